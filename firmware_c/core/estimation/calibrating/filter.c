/* One step of the calibrating filter. */
#include <string.h>

#include "estimation/calibrating/calibrating.h"
#include "estimation/estimate.h"
#include "math/matrices.h"
#include "math/quaternions.h"
#include "navigation/navigation.h"
#include "sensing/sensing.h"

/* Choose the sensor to calibrate, and return its slot plus one. `before` is the last choice.
 * When another sensor takes over, the offset at `part` and the scale that follows it are reset. */
static int64_t choose_sensor(const gs_calibrating_params *params, gs_calibrating_state *state,
                             int64_t before, int slot, int part)
{
    if (slot < 0) {
        return before;
    }
    if (before != 0 && before != slot + 1) {
        for (int index = part; index < part + 2; index++) {
            state->part[index].kept = ZERO;
            state->part[index].kept_variance = 0.0;
            gs_reset_part(params, state, index);
        }
    }
    return slot + 1;
}

/* Copy out the calibrations, and the attitude once it is confirmed. */
static void publish(const gs_calibrating_params *params, const gs_calibrating_state *state,
                    const gs_sensor_suite *sensors, gs_estimate *estimate)
{
    const gs_part_state *part = state->part;
    if (state->gyro) {
        estimate->bias =
            rotate(sensors->sensor[state->gyro - 1].mounting, part[GS_PART_GYRO_BIAS].value);
    }
    estimate->gyro_scale = part[GS_PART_GYRO_SCALE].value;
    estimate->magnetometer_offset = part[GS_PART_MAGNETOMETER_OFFSET].value;
    estimate->magnetometer_scale = part[GS_PART_MAGNETOMETER_SCALE].value;
    estimate->tracker_alignment = part[GS_PART_TRACKER_ALIGNMENT].value;
    estimate->plus_cell_gain = part[GS_PART_PLUS_CELL_GAIN].value;
    estimate->minus_cell_gain = part[GS_PART_MINUS_CELL_GAIN].value;
    estimate->dipole = part[GS_PART_DIPOLE].value;
    estimate->center_of_pressure = part[GS_PART_CENTER_OF_PRESSURE].value;
    estimate->torque = part[GS_PART_TORQUE].value;
    if (state->confirmed) {
        const gs_mat3 to_inertial = to_matrix(state->q);
        const gs_mat3 block = gs_part_block(&state->covariance, ATTITUDE_AT, ATTITUDE_AT);
        estimate->valid = 1;
        estimate->q = state->q;
        estimate->sigma = sigmas(product(transpose(to_inertial), product(block, to_inertial)));
        if (params->part[GS_PART_FIELD_ERROR].first >= 0) {
            const gs_vec3 magnetic =
                add(gs_field_at(&state->scene, state->time), part[GS_PART_FIELD_ERROR].value);
            estimate->field = unrotate(state->q, magnetic);
        }
    }
}

/* Predict, start if need be, fuse each new sample, judge the result and publish it. */
void gs_calibrating(const gs_calibrating_params *params, gs_calibrating_state *state,
                    const gs_vehicle_model *vehicle, const gs_navigator_params *navigator,
                    const gs_navigator_state *navigation, const gs_sensor_suite *sensors,
                    gs_measurements *measurements, const gs_allocation *allocation, double now,
                    gs_estimate *estimate, gs_event_list *events)
{
    if (state->layout != params->layout) {
        memset(state, 0, sizeof *state);
        state->layout = params->layout;
    }
    const int gyro = gs_first_usable(sensors, measurements, GS_SENSOR_KIND_GYRO);
    const int magnetometer = gs_first_usable(sensors, measurements, GS_SENSOR_KIND_MAGNETOMETER);
    state->has_gyro = gyro >= 0;
    state->gyro = choose_sensor(params, state, state->gyro, gyro, GS_PART_GYRO_BIAS);
    state->magnetometer = choose_sensor(params, state, state->magnetometer, magnetometer,
                                        GS_PART_MAGNETOMETER_OFFSET);
    if (magnetometer >= 0) {
        const gs_measurement *sample = &measurements->sensor[magnetometer];
        if (sample->fresh && gs_has_direction(&sensors->sensor[magnetometer], sample)) {
            gs_note_field(&state->scene, scale(sample->strength, sample->inertial), sample->time);
        }
    }
    gs_follow_scene(&state->scene, navigator, navigation, now);
    gs_vec3 sun = ZERO;
    const bool has_position = dot(state->scene.up, state->scene.up) > 0.0 || !navigator->in_orbit;
    if (params->part[GS_PART_LIGHT_ERROR].first >= 0 && has_position) {
        sun = gs_sun_direction(navigator, now + navigation->clock, navigation->orbit.position);
    }

    const double dt = now - state->time;
    if (state->fix != GS_FIX_KIND_NONE && !(0.0 <= dt && dt <= vehicle->period + LONGEST_STALL_S)) {
        gs_give_up(state, GS_CAUSE_STALE, events);
    }
    if (gyro < 0) {
        state->holds_rotor_error = 0;
        state->gyro_lag = 0.0;
    }
    if (state->fix != GS_FIX_KIND_NONE && dt > 0.0) {
        if (params->part[GS_PART_CENTER_OF_PRESSURE].first >= 0 && has_position) {
            const gs_quat midway =
                turned(state->q, scale(0.5 * dt, state->part[GS_PART_RATE].value));
            state->scene.force = gs_pressure_force(&params->pressure, navigator, &navigation->orbit,
                                                   now + navigation->clock, midway);
        }
        gs_advance_filter(params, state, vehicle, allocation, dt);
        if (params->dynamics) {
            gs_watch_rate(params, state, vehicle->inertia, dt);
        } else if (gyro < 0) {
            const gs_vec3 wander = uniform_vector(BLIND_RATE_NOISE * dt);
            gs_add_rate_noise(params, state, state->transition.to_inertial, wander, dt);
        }
    }
    state->time = now;
    state->stored_momentum = allocation->stored_momentum;

    if (!state->confirmed) {
        gs_seek_start(params, state, sensors, measurements, allocation, sun);
    }
    if (state->fix != GS_FIX_KIND_NONE) {
        if (gyro >= 0 && measurements->sensor[gyro].fresh) {
            gs_use_gyro(params, state, vehicle->inertia, sensors, &measurements->sensor[gyro],
                        gyro);
        }
        gs_use_sensors(params, state, vehicle->inertia, sensors, measurements, sun);
        gs_judge_filter(params, state, sensors, events);
    }

    publish(params, state, sensors, estimate);
    bool has_rate = state->fix != GS_FIX_KIND_NONE && gs_knows_rate(state);
    if (!state->confirmed) {
        const bool has_waited = now - state->started_at >= TWO_DIRECTIONS_WAIT_S;
        has_rate = has_rate && has_waited && gs_disagreement(params, state, sensors) == 0.0;
    }
    if (has_rate || (state->confirmed && gyro >= 0)) {
        estimate->rate_valid = 1;
        estimate->rate =
            add(state->part[GS_PART_RATE].value, state->part[GS_PART_ROTOR_ERROR].value);
    } else if (gyro >= 0) {
        estimate->rate_valid = 1;
        estimate->rate = gs_first_rate(state, sensors, measurements, allocation);
    }
}
