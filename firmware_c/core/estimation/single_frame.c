/* Attitude from the direction sensors alone, carried between solutions by the gyro. */
#include "estimation/estimate.h"
#include "estimation/estimation.h"
#include "math/matrices.h"
#include "math/quaternions.h"
#include "sensing/sensing.h"

/* Keep only the horizontal part of a room's field, so that it cannot tilt the solution. */
static bool level_pair(gs_pair *pair, gs_vec3 up)
{
    const gs_vec3 level = add_scaled(pair->body, -dot(pair->body, up), up);
    if (dot(level, level) < LEAST_SINE_SQUARED || dot(up, up) == 0.0) {
        return false;
    }
    pair->body = unit(level);
    pair->inertial = unit((gs_vec3){pair->inertial.x, pair->inertial.y, 0.0});
    pair->variance /= dot(level, level);
    return true;
}

bool gs_gather_pairs(gs_pairs *pairs, const gs_sensor_suite *sensors,
                     const gs_measurements *measurements, const gs_gyro_history *history,
                     gs_vec3 bias)
{
    bool any_fresh = false;
    for (int slot = 0; slot < sensors->count; slot++) {
        if (measurements->sensor[slot].fresh && sensors->sensor[slot].sees_direction) {
            any_fresh = true;
        }
    }
    pairs->count = 0;
    if (!any_fresh) {
        return false;
    }
    gs_vec3 up = ZERO;
    const bool in_lab = sensors->gravity > 0.0;
    const int accelerometer =
        in_lab ? gs_first_usable(sensors, measurements, GS_SENSOR_KIND_ACCELEROMETER) : -1;
    if (accelerometer >= 0) {
        const gs_measurement *force = &measurements->sensor[accelerometer];
        up = gs_carried_vector(history, unit(force->vector), force->time, bias);
    }
    for (int slot = 0; slot < sensors->count; slot++) {
        const gs_measurement *measurement = &measurements->sensor[slot];
        if (measurement->usable && gs_has_direction(&sensors->sensor[slot], measurement) &&
            pairs->count < GS_MAX_PAIRS) {
            gs_pair *pair = &pairs->pair[pairs->count];
            pair->body =
                gs_carried_vector(history, unit(measurement->vector), measurement->time, bias);
            pair->inertial = measurement->inertial;
            pair->variance = gs_direction_variance(measurement);
            const bool is_lab_field =
                in_lab && GS_IS(sensors->sensor[slot].kind, SENSOR_KIND_MAGNETOMETER);
            if (!is_lab_field || level_pair(pair, up)) {
                pairs->count++;
            }
        }
    }
    return true;
}

/* Whether any two directions fix the turn about them in spite of their errors. */
static bool are_well_apart(const gs_pairs *pairs)
{
    for (int index = 0; index < pairs->count; index++) {
        for (int other = 0; other < index; other++) {
            const gs_pair *first = &pairs->pair[index], *second = &pairs->pair[other];
            double variance = first->variance + second->variance;
            variance += UNMODELLED_DIRECTION_ERROR * UNMODELLED_DIRECTION_ERROR;
            const double least =
                smaller(AMPLE_SINE_SQUARED, variance / (LARGEST_ROLL_SIGMA * LARGEST_ROLL_SIGMA));
            const double measured = gs_sine_squared(first->body, second->body);
            if (measured > least && gs_sine_squared(first->inertial, second->inertial) > least) {
                return true;
            }
        }
    }
    return false;
}

/* Solve for the attitude at each new direction sample, and carry it by the gyro in between. */
void gs_single_frame(const gs_single_frame_params *params, gs_single_frame_state *state,
                     gs_gyro_history *history, gs_pairs *pairs, const gs_sensor_suite *sensors,
                     const gs_measurements *measurements, double now, gs_estimate *estimate)
{
    const double dt = gs_follow_gyro(history, params->mark_spacing, sensors, measurements, now);
    gs_fix *fix = &state->fix;
    fix->q = turned(fix->q, scale(dt, history->rate));
    state->drift += dt * (history->gyro >= 0 ? params->gyro_bias : UNMEASURED_RATE);
    const gs_quat carried = fix->q;
    if (gs_gather_pairs(pairs, sensors, measurements, history, ZERO) && are_well_apart(pairs)) {
        bool solved;
        if (params->method == GS_WAHBA_METHOD_TRIAD) {
            solved = gs_triad(pairs, fix);
        } else if (params->method == GS_WAHBA_METHOD_DAVENPORT) {
            solved = gs_davenport(pairs, &state->problem, fix);
        } else {
            solved = gs_quest(pairs, fix);
        }
        if (solved) {
            fix->q = aligned(fix->q, carried);
            state->started = 1;
            state->drift = 0.0;
        }
    }
    estimate->rate_valid = history->gyro >= 0;
    estimate->rate = history->rate;
    if (state->started) {
        estimate->valid = 1;
        estimate->q = turned(fix->q, scale(now - history->time, history->rate));
        estimate->sigma = sigmas(add_diagonal(fix->covariance, state->drift * state->drift));
    }
}
