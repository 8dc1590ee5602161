/* A body rate for safe mode that needs no attitude, no orbit and no healthy gyro. */
#include <string.h>

#include "estimation/estimation.h"
#include "math/matrices.h"
#include "math/quaternions.h"
#include "sensing/sensing.h"

gs_vec3 gs_sight_sun(const gs_sensor_suite *sensors, const gs_measurements *measurements)
{
    int slot = gs_first_usable(sensors, measurements, GS_SENSOR_KIND_SUN_SENSOR);
    if (slot >= 0) {
        return measurements->sensor[slot].fresh ? unit(measurements->sensor[slot].vector) : ZERO;
    }
    slot = gs_first_usable(sensors, measurements, GS_SENSOR_KIND_PHOTODIODE);
    const bool is_new = slot >= 0 && measurements->sensor[slot].fresh;
    return is_new ? gs_coarse_sun(sensors, measurements) : ZERO;
}

void gs_seed_coarse_rate(gs_coarse_rate_state *state, gs_vec3 rate, const gs_allocation *allocation)
{
    memset(state, 0, sizeof *state);
    state->rate = rate;
    state->proven_for = 2.0 * COARSE_RATE_PROOF_S;
    state->stored_momentum = allocation->stored_momentum;
}

/* Euler's equation by the midpoint rule. Rotors are measured, so only other torques count. */
static gs_vec3 coasted_rate(const gs_coarse_rate_state *state, const gs_vehicle_model *vehicle,
                            const gs_allocation *allocation, double dt)
{
    const bool has_rotors = dot(allocation->stored_momentum, allocation->stored_momentum) > 0.0;
    const gs_vec3 torque = has_rotors ? allocation->coil_torque : allocation->torque;
    const gs_vec3 momentum =
        add_scaled(add(apply(vehicle->inertia, state->rate), state->stored_momentum), dt, torque);
    gs_vec3 rate = state->rate;
    for (int pass = 0; pass < 2; pass++) {
        const gs_quat turn = from_rotation_vector(scale(0.5 * dt, add(state->rate, rate)));
        rate = solve(vehicle->inertia,
                     subtract(unrotate(turn, momentum), allocation->stored_momentum));
    }
    return rate;
}

/* Carry a direction over the step, and correct it and the rate by `seen`, unless that is zero.
 * The rate is corrected about the axis `only_about` alone, unless that is zero. */
static void follow_sighting(gs_coarse_rate_state *state, gs_sighting *sighting, gs_vec3 seen,
                            gs_vec3 only_about, double now, double dt)
{
    const double span = now - sighting->time;
    const gs_vec3 predicted =
        unrotate(from_rotation_vector(scale(dt, state->rate)), sighting->direction);
    sighting->direction = span <= LONGEST_SIGHTING_GAP_S ? predicted : ZERO;
    if (dot(seen, seen) == 0.0 || !(span > 0.0)) {
        return;
    }
    sighting->time = now;
    if (dot(sighting->direction, sighting->direction) == 0.0) {
        sighting->direction = seen;
        return;
    }
    const double miss = angle_between(seen, predicted);
    gs_vec3 error = cross(seen, predicted);
    if (dot(only_about, only_about) > 0.0) {
        error = scale(dot(error, only_about), only_about);
    }
    const double gain = state->gyro ? SIGHTING_GAIN_WITH_GYRO : SIGHTING_GAIN_WITHOUT_GYRO;
    const double alpha = gain * span / (1.0 + gain * span);
    const double credit = miss < SIGHTING_MISS ? span : -SIGHTING_MISS_WEIGHT * span;
    if (state->proven_for + credit < 0.0) {
        /* The filter cannot converge from so far off, so it restarts here with a higher gain. */
        state->rate = add_scaled(state->rate, alpha / span, error);
        sighting->direction = seen;
    } else {
        state->rate = add_scaled(state->rate, alpha * alpha / ((2.0 - alpha) * span), error);
        sighting->direction = unit(add_scaled(predicted, alpha, subtract(seen, predicted)));
    }
    state->proven_for = clamp(state->proven_for + credit, 0.0, 2.0 * COARSE_RATE_PROOF_S);
}

bool gs_follow_coarse_rate(gs_coarse_rate_state *state, const gs_vehicle_model *vehicle,
                           const gs_sensor_suite *sensors, const gs_measurements *measurements,
                           const gs_allocation *allocation, bool prefers_gyro, double now,
                           double dt)
{
    const int gyro = gs_first_usable(sensors, measurements, GS_SENSOR_KIND_GYRO);
    if (gyro >= 0) {
        const gs_vec3 reading = measurements->sensor[gyro].vector;
        if (state->gyro == gyro + 1) {
            state->rate = add(state->rate, subtract(reading, state->gyro_reading));
        } else if (state->proven_for == 0.0) {
            state->rate = reading;
        }
        state->gyro_reading = reading;
    } else {
        state->rate = coasted_rate(state, vehicle, allocation, dt);
    }
    state->gyro = gyro + 1;
    state->stored_momentum = allocation->stored_momentum;
    if (!(norm(state->rate) < FASTEST_RATE)) {
        memset(state, 0, sizeof *state);
    }

    gs_vec3 magnetic = ZERO;
    const int slot = gs_first_usable(sensors, measurements, GS_SENSOR_KIND_MAGNETOMETER);
    if (slot >= 0 && measurements->sensor[slot].fresh) {
        const gs_measurement *sample = &measurements->sensor[slot];
        const gs_quat since = from_rotation_vector(scale(now - sample->time, state->rate));
        magnetic = unrotate(since, unit(sample->vector));
    }
    const gs_vec3 carried = state->rate;
    follow_sighting(state, &state->magnetic, magnetic, state->sun.direction, now, dt);
    const bool is_dark = norm(state->sun.direction) == 0.0;
    if (prefers_gyro && gyro >= 0 && is_dark && state->proven_for >= COARSE_RATE_PROOF_S) {
        state->rate = carried;
    }
    follow_sighting(state, &state->sun, gs_sight_sun(sensors, measurements), ZERO, now, dt);
    if (norm(state->magnetic.direction) + norm(state->sun.direction) == 0.0) {
        state->proven_for = larger(0.0, state->proven_for - dt);
    }
    return state->proven_for >= COARSE_RATE_PROOF_S;
}
