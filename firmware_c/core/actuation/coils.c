/* Magnetorquers, which take turns with the magnetometers.
 *
 * A clean field sample starts the coils' turn, which ends in time for the sample one cycle later to
 * be clean again. Samples are judged by the time at which they were taken.
 */
#include "actuation/actuation.h"
#include "actuation/status.h"
#include "math/vectors.h"
#include "sensing/sensing.h"

bool gs_is_clean(const gs_coils_state *state, double time)
{
    return time >= state->clean_from ||
           (state->was_clean_from <= time && time <= state->turn_start);
}

void gs_skip_blinded_samples(const gs_coils_params *params, const gs_coils_state *state,
                             const gs_sensor_suite *sensors, const gs_sample *samples,
                             gs_measurements *measured, double now)
{
    for (int slot = 0; params->count && slot < sensors->count; slot++) {
        const double time = samples[slot].time;
        gs_measurement *measurement = &measured->sensor[slot];
        if (GS_IS(sensors->sensor[slot].kind, SENSOR_KIND_MAGNETOMETER) && samples[slot].valid) {
            if (!gs_is_clean(state, time) && measurement->seen_time < time &&
                time <= now + TIME_TOLERANCE) {
                measurement->seen = 1;
                measurement->seen_time = time;
            }
        }
    }
}

void gs_follow_field(const gs_coils_params *params, gs_coils_state *state,
                     const gs_sensor_suite *sensors, const gs_measurements *measured, double now,
                     gs_allocation *allocation)
{
    const int64_t slot = gs_first_usable(sensors, measured, GS_SENSOR_KIND_MAGNETOMETER);
    if (slot < 0) {
        allocation->magnetic = ZERO;
        allocation->magnetic_rate = ZERO;
        return;
    }
    const gs_measurement *measurement = &measured->sensor[slot];
    if (!measurement->fresh || measurement->time < state->clean_from || now <= state->turn_end) {
        return;
    }
    const double span = measurement->time - state->field_time;
    const bool comparable =
        slot == state->field_slot && dot(allocation->magnetic, allocation->magnetic) > 0.0;
    allocation->magnetic_rate = ZERO;
    if (comparable && TIME_TOLERANCE < span && span < COMPARABLE_CYCLES * params->cycle) {
        const gs_vec3 change = subtract(measurement->vector, allocation->magnetic);
        allocation->magnetic_rate = scale(1.0 / span, change);
    }
    allocation->magnetic = measurement->vector;
    state->field_slot = slot;
    state->field_time = measurement->time;
    state->was_clean_from = state->clean_from;
    state->turn_start = now;
    state->turn_end = measurement->time + params->cycle - params->quiet + TIME_TOLERANCE;
}

gs_vec3 gs_dipole_for(gs_vec3 torque, gs_vec3 magnetic)
{
    const double squared = dot(magnetic, magnetic);
    return squared > WEAKEST_FIELD_SQUARED ? scale(1.0 / squared, cross(magnetic, torque)) : ZERO;
}

gs_vec3 gs_coil_axis(const gs_coils_params *params, const gs_coils_state *state, int index)
{
    const gs_vec3 axis = params->coil[index].axis;
    return state->reversed >> index & 1 ? scale(-1.0, axis) : axis;
}

gs_vec3 gs_missing_axis(const gs_coils_params *params, const gs_actuator_status *status)
{
    int working = 0;
    gs_vec3 normal = ZERO;
    for (int index = 0; index < params->count; index++) {
        if (in_service(&status[index])) {
            const gs_vec3 axis = params->coil[index].axis;
            normal = working ? cross(normal, axis) : axis;
            working++;
        }
    }
    return working == 2 ? unit(normal) : ZERO;
}

/* A dipole along the field gives no torque, so add one that puts `dipole` in the coils' plane. */
static gs_vec3 within_two_coils(gs_vec3 normal, gs_vec3 dipole, gs_vec3 magnetic)
{
    if (dot(normal, normal) == 0.0) {
        return dipole;
    }
    const gs_vec3 along = unit(magnetic);
    const double out = dot(normal, along);
    return add_scaled(dipole, -dot(normal, dipole) * out / (out * out + IN_PLANE_SQUARED), along);
}

double gs_drive_coils(const gs_coils_params *params, gs_coils_state *state,
                      const gs_actuator_status *status, gs_effectors *effectors, gs_vec3 dipole,
                      double now, gs_coil_command *commands, gs_allocation *allocation)
{
    if (now > state->turn_end || !(0.0 < dot(dipole, dipole) && is_finite(dipole))) {
        return 1.0;
    }
    effectors->count = params->count;
    for (int index = 0; index < params->count; index++) {
        const gs_coil_params *coil = &params->coil[index];
        gs_effector *effector = &effectors->effector[index];
        effector->axis = in_service(&status[index]) ? gs_coil_axis(params, state, index) : ZERO;
        effector->low = -coil->max_dipole - commands[index].dipole;
        effector->high = coil->max_dipole - commands[index].dipole;
    }
    const gs_vec3 magnetic =
        dot(state->predicted, state->predicted) > 0.0 ? state->predicted : allocation->magnetic;
    dipole = within_two_coils(gs_missing_axis(params, status), dipole, magnetic);
    const double share = gs_distribute(effectors, scale(1.0 / params->duty, dipole));
    for (int index = 0; index < params->count; index++) {
        const double most = params->coil[index].max_dipole;
        const gs_effector *effector = &effectors->effector[index];
        commands[index].dipole = clamp(commands[index].dipole + effector->value, -most, most);
        const gs_vec3 arm = cross(effector->axis, allocation->magnetic);
        allocation->torque = add_scaled(allocation->torque, effector->value, arm);
        allocation->dipole = add_scaled(allocation->dipole, effector->value, effector->axis);
    }
    allocation->coil_torque = cross(allocation->dipole, allocation->magnetic);
    state->clean_from = now + params->quiet - 2.0 * TIME_TOLERANCE;
    return share;
}
