/* Turns each kind of sample into rows for the filter, as of the time at which it was taken. */
#include "estimation/calibrating/calibrating.h"
#include "estimation/estimation.h"
#include "math/matrices.h"
#include "math/quaternions.h"
#include "sensing/sensing.h"

static double component(gs_vec3 v, int index)
{
    return index == 0 ? v.x : index == 1 ? v.y : v.z;
}

static gs_quat attitude_before(const gs_calibrating_state *state, double lag)
{
    if (lag <= 0.0) {
        return state->q;
    }
    const gs_vec3 turn =
        gs_turn_during(&state->history, lag, state->part[GS_PART_RATE].value, true);
    return turned(state->q, scale(-1.0, turn));
}

/* Make a row sensitive to a turn about the body's `axis`, as it stood at `q`, `lag` ago. */
static void add_attitude_terms(const gs_calibrating_params *params,
                               const gs_calibrating_state *state, gs_row *row, gs_quat q,
                               gs_vec3 axis, double lag)
{
    gs_add_terms(row, ATTITUDE_AT, rotate(q, axis));
    if (lag > 0.0) {
        gs_add_terms(row, RATE_AT, scale(-smaller(lag, state->memory), axis));
        const int rotor_error = (int)params->part[GS_PART_ROTOR_ERROR].first;
        if (rotor_error >= 0) {
            const gs_vec3 variances = gs_part_variances(&state->covariance, rotor_error);
            row->variance += lag * lag * dot(each_times(axis, axis), variances);
        }
    }
}

/* The variance of a direction's second-order error a x (a x r), for an attitude error a. Without
 * it, the filter could become sure of a poor start. */
static double curvature_variance(const gs_calibrating_state *state, gs_vec3 direction)
{
    const gs_mat3 block = gs_part_block(&state->covariance, ATTITUDE_AT, ATTITUDE_AT);
    return smaller(trace(block), 1.0) *
           larger(0.0, trace(block) - dot(direction, apply(block, direction)));
}

void gs_gyro_rows(const gs_calibrating_params *params, gs_calibrating_state *state,
                  const gs_sensor_params *sensor, const gs_measurement *measurement, double window)
{
    const gs_vec3 rate = state->part[GS_PART_RATE].value;
    const double lag = state->gyro_lag;
    gs_vec3 mean = add_scaled(rate, -lag, state->acceleration);
    if (window > 0.0) {
        const gs_vec3 whole = gs_turn_during(&state->history, lag + window, rate, false);
        mean =
            scale(1.0 / window, subtract(whole, gs_turn_during(&state->history, lag, rate, false)));
    }
    mean = add(mean, state->part[GS_PART_ROTOR_ERROR].value);
    const gs_mat3 axes = transpose(to_matrix(sensor->mounting));
    const gs_vec3 bias = state->part[GS_PART_GYRO_BIAS].value;
    const gs_vec3 scale_error = state->part[GS_PART_GYRO_SCALE].value;
    const double skewed = SKEW_SHARE * params->part[GS_PART_GYRO_SCALE].variance * dot(mean, mean);
    const double density = LEAST_GYRO_NOISE + skewed / (norm(mean) + 1.0 / SKEW_S);
    const double variance = sensor->noise.x * sensor->noise.x + density / sensor->period;
    /* The scale shows only when the rate changes. Noise must not pass for such a change. */
    const gs_vec3 change = subtract(mean, state->steady_rate);
    if (dot(change, change) >
        REAL_CHANGE * (variance + component_sum(params->tachometer_variance))) {
        state->steady_rate = mean;
    }
    for (int index = 0; index < 3; index++) {
        gs_row *row = &state->row[index];
        const gs_vec3 axis = axes.row[index];
        const double gain = 1.0 + component(scale_error, index);
        const double predicted = gain * dot(axis, mean) + component(bias, index);
        gs_begin_row(row, dot(axis, measurement->vector) - predicted, variance);
        gs_add_terms(row, RATE_AT, scale(gain, axis));
        gs_add_terms(row, params->part[GS_PART_ROTOR_ERROR].first, scale(gain, axis));
        gs_add_term(row, params->part[GS_PART_GYRO_BIAS].first, index, 1.0);
        gs_add_term(row, params->part[GS_PART_GYRO_SCALE].first, index,
                    dot(axis, state->steady_rate));
    }
}

void gs_tracker_rows(const gs_calibrating_params *params, gs_calibrating_state *state,
                     const gs_sensor_params *sensor, const gs_measurement *measurement,
                     int64_t rank)
{
    const double lag = state->time - measurement->time;
    const gs_part_model *model = &params->part[GS_PART_TRACKER_ALIGNMENT];
    const gs_quat q = attitude_before(state, lag);
    const gs_quat seen = rank == 1 ? turned(q, state->part[GS_PART_TRACKER_ALIGNMENT].value) : q;
    const gs_vec3 error = to_rotation_vector(relative(seen, measurement->q));
    const gs_mat3 axes = transpose(to_matrix(sensor->mounting));
    for (int index = 0; index < 3; index++) {
        gs_row *row = &state->row[index];
        const double variance = gs_tracker_variance(component(sensor->noise, index));
        gs_begin_row(row, dot(axes.row[index], error),
                     variance + (rank > 1 ? model->variance : 0.0));
        add_attitude_terms(params, state, row, q, axes.row[index], lag);
        if (rank == 1) {
            gs_add_terms(row, model->first, axes.row[index]);
        }
    }
}

void gs_direction_rows(const gs_calibrating_params *params, gs_calibrating_state *state,
                       const gs_measurement *measurement)
{
    const double lag = state->time - measurement->time;
    const gs_quat q = attitude_before(state, lag);
    const gs_vec3 predicted = unrotate(q, measurement->inertial);
    const gs_vec3 error = gs_direction_error(unit(measurement->vector), predicted);
    const double variance =
        gs_direction_variance(measurement) + curvature_variance(state, measurement->inertial);
    gs_vec3 axis = perpendicular(predicted);
    for (int index = 0; index < 2; index++) {
        gs_begin_row(&state->row[index], dot(axis, error), variance);
        add_attitude_terms(params, state, &state->row[index], q, axis, lag);
        axis = cross(predicted, axis);
    }
}

void gs_magnetometer_rows(const gs_calibrating_params *params, gs_calibrating_state *state,
                          const gs_sensor_params *sensor, const gs_measurement *measurement)
{
    const double lag = state->time - measurement->time, share = 1.0 / measurement->strength;
    const gs_quat q = attitude_before(state, lag);
    const gs_vec3 error = state->part[GS_PART_FIELD_ERROR].value;
    const gs_vec3 predicted = unrotate(q, add_scaled(measurement->inertial, share, error));
    const gs_vec3 offset = state->part[GS_PART_MAGNETOMETER_OFFSET].value;
    const gs_vec3 scale_error = state->part[GS_PART_MAGNETOMETER_SCALE].value;
    const double variance =
        gs_direction_variance(measurement) + curvature_variance(state, measurement->inertial);
    const gs_mat3 axes = transpose(to_matrix(sensor->mounting));
    for (int index = 0; index < 3; index++) {
        gs_row *row = &state->row[index];
        const double along = dot(axes.row[index], predicted);
        const gs_vec3 axis = scale(1.0 + component(scale_error, index), axes.row[index]);
        const double measured =
            share * (dot(axes.row[index], measurement->vector) - component(offset, index));
        gs_begin_row(row, measured - dot(axis, predicted), variance);
        add_attitude_terms(params, state, row, q, cross(axis, predicted), lag);
        gs_add_terms(row, params->part[GS_PART_FIELD_ERROR].first, scale(share, rotate(q, axis)));
        gs_add_term(row, params->part[GS_PART_MAGNETOMETER_OFFSET].first, index, share);
        gs_add_term(row, params->part[GS_PART_MAGNETOMETER_SCALE].first, index, along);
    }
}

bool gs_photodiode_row(const gs_calibrating_params *params, gs_calibrating_state *state,
                       const gs_sensor_params *sensor, const gs_measurement *measurement,
                       gs_vec3 sun)
{
    const double lag = state->time - measurement->time;
    const gs_quat q = attitude_before(state, lag);
    const gs_vec3 normal = rotate(q, sensor->normal);
    const double reading = dot(sensor->normal, measurement->vector), cosine = dot(normal, sun);
    if (cosine < GRAZING_COSINE && (state->confirmed || reading < SURELY_LIT)) {
        return false;
    }
    const double noon = params->has_albedo ? gs_earth_light(&state->scene, normal) : 0.0;
    const double earth = noon * larger(0.0, dot(sun, state->scene.up));
    if (cosine < GRAZING_COSINE && reading < SURELY_LIT + 2.0 * earth) {
        return false;
    }
    const double gain_error = CELL_GAIN_ERROR * cosine;
    const double albedo_error =
        EARTH_LIGHT_ERROR * earth + TWILIGHT_SHARE * noon + LEAST_LIGHT_ERROR;
    const gs_vec3 sigma =
        scale(sqrt(gain_error * gain_error + albedo_error * albedo_error), sensor->normal);
    const gs_vec3 facing = {larger(0.0, sensor->normal.x), larger(0.0, sensor->normal.y),
                            larger(0.0, sensor->normal.z)};
    const gs_vec3 plus = scale(cosine + earth, each_times(facing, facing));
    const gs_vec3 minus =
        subtract(scale(cosine + earth, each_times(sensor->normal, sensor->normal)), plus);
    double predicted = cosine + earth + dot(sigma, state->part[GS_PART_LIGHT_ERROR].value);
    predicted += dot(plus, state->part[GS_PART_PLUS_CELL_GAIN].value);
    predicted += dot(minus, state->part[GS_PART_MINUS_CELL_GAIN].value);
    const double variance =
        sensor->noise.x * sensor->noise.x + LEAST_LIGHT_ERROR * LEAST_LIGHT_ERROR;
    gs_row *row = &state->row[0];
    gs_begin_row(row, reading - predicted, variance + curvature_variance(state, sun));
    add_attitude_terms(params, state, row, q, cross(sensor->normal, unrotate(q, sun)), lag);
    gs_add_terms(row, params->part[GS_PART_LIGHT_ERROR].first, sigma);
    gs_add_terms(row, params->part[GS_PART_PLUS_CELL_GAIN].first, plus);
    gs_add_terms(row, params->part[GS_PART_MINUS_CELL_GAIN].first, minus);
    return true;
}
