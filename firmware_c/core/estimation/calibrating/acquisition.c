/* Starts the filter from whatever is in view, confirms the start, and notices when it is lost. */
#include <string.h>

#include "estimation/calibrating/calibrating.h"
#include "estimation/estimation.h"
#include "events.h"
#include "math/matrices.h"
#include "math/quaternions.h"
#include "sensing/sensing.h"

void gs_reset_part(const gs_calibrating_params *params, gs_calibrating_state *state, int index)
{
    const gs_part_model *model = &params->part[index];
    gs_part_state *part = &state->part[index];
    if (model->first >= 0) {
        part->value = part->kept;
        const double variance = part->kept_variance > 0.0 ? part->kept_variance : model->variance;
        gs_fade_part(&state->covariance, (int)model->first, 0.0, uniform_vector(variance));
    }
}

/* Start from an attitude, with the kept calibrations and their first uncertainty. */
static void begin_filter(const gs_calibrating_params *params, gs_calibrating_state *state,
                         int64_t fix, gs_quat q, gs_vec3 rate)
{
    memset(&state->covariance, 0, sizeof state->covariance);
    memset(&state->history, 0, sizeof state->history);
    memset(&state->watch, 0, sizeof state->watch);
    state->covariance.states = params->states;
    for (int index = GS_PART_ROTOR_ERROR; index < PARTS; index++) {
        gs_reset_part(params, state, index);
    }
    for (int slot = 0; slot < GS_MAX_SENSORS; slot++) {
        state->trust[slot].refused_for = 0.0;
        state->trust[slot].tried_at = state->time;
    }
    state->fix = fix;
    state->q = aligned(q, state->q);
    state->part[GS_PART_RATE].value = rate;
    state->smoothed_rate = rate;
    state->steady_rate = rate;
    state->acceleration = ZERO;
    state->holds_rotor_error = 0;
    state->memory = LONGEST_START_S;
    state->started_at = state->time;
    state->kept_at = state->time;
    double start = fix == GS_FIX_KIND_TRACKER ? TRACKER_START_VARIANCE : COARSE_START_VARIANCE;
    gs_write_block(&state->covariance, ATTITUDE_AT, ATTITUDE_AT, diagonal(start));
    start = state->failures % 2 ? FAST_START_VARIANCE : SLOW_START_VARIANCE;
    if (fix == GS_FIX_KIND_ONE_DIRECTION && !state->has_gyro) {
        start = state->failures % 4 == 3 ? SLOW_START_VARIANCE : DETUMBLED_VARIANCE;
    }
    start += START_RATE_SHARE * dot(rate, rate);
    gs_write_block(&state->covariance, RATE_AT, RATE_AT, diagonal(start));
}

void gs_seed_calibrating(const gs_calibrating_params *params, gs_calibrating_state *state,
                         const gs_estimate *estimate, const gs_allocation *allocation, double now)
{
    state->layout = params->layout;
    state->time = now;
    state->stored_momentum = allocation->stored_momentum;
    if (estimate->valid) {
        begin_filter(params, state, GS_FIX_KIND_TWO_DIRECTIONS, estimate->q, estimate->rate);
        const double variance = TRACKER_START_VARIANCE + dot(estimate->sigma, estimate->sigma);
        gs_write_block(&state->covariance, ATTITUDE_AT, ATTITUDE_AT, diagonal(variance));
        state->confirmed = 1;
        state->was_confirmed = 1;
    }
}

gs_vec3 gs_first_rate(const gs_calibrating_state *state, const gs_sensor_suite *sensors,
                      const gs_measurements *measurements, const gs_allocation *allocation)
{
    const int64_t gyro = state->gyro - 1;
    if (state->has_gyro) {
        const gs_vec3 bias =
            rotate(sensors->sensor[gyro].mounting, state->part[GS_PART_GYRO_BIAS].kept);
        return subtract(measurements->sensor[gyro].vector, bias);
    }
    const double squared = dot(allocation->magnetic, allocation->magnetic);
    if (squared > WEAKEST_FIELD_SQUARED) {
        return scale(1.0 / squared, cross(allocation->magnetic_rate, allocation->magnetic));
    }
    return ZERO;
}

/* A recent direction that is well apart from `inertial`, in body and inertial axes, or zeros. */
static gs_pair second_direction(const gs_calibrating_state *state, const gs_sensor_suite *sensors,
                                const gs_measurements *measurements, gs_vec3 inertial, gs_vec3 sun)
{
    for (int slot = 0; slot < sensors->count; slot++) {
        const gs_measurement *other = &measurements->sensor[slot];
        const bool recent = other->usable && state->time - other->time <= START_SPAN_S;
        const bool apart = gs_sine_squared(other->inertial, inertial) > LEAST_START_SPREAD;
        if (recent && gs_has_direction(&sensors->sensor[slot], other) && apart) {
            return (gs_pair){unit(other->vector), other->inertial, 0.0};
        }
    }
    if (gs_sine_squared(sun, inertial) > LEAST_START_SPREAD && gs_is_sunlit(&state->scene, sun)) {
        return (gs_pair){gs_coarse_sun(sensors, measurements), sun, 0.0};
    }
    return (gs_pair){ZERO, ZERO, 0.0};
}

void gs_seek_start(const gs_calibrating_params *params, gs_calibrating_state *state,
                   const gs_sensor_suite *sensors, const gs_measurements *measurements,
                   const gs_allocation *allocation, gs_vec3 sun)
{
    const gs_vec3 rate = gs_first_rate(state, sensors, measurements, allocation);
    for (int slot = 0; slot < sensors->count; slot++) {
        const gs_sensor_params *sensor = &sensors->sensor[slot];
        const gs_measurement *measurement = &measurements->sensor[slot];
        if (!measurement->fresh || state->fix == GS_FIX_KIND_TRACKER) {
            continue;
        }
        const gs_vec3 turn = scale(state->time - measurement->time, rate);
        if (GS_IS(sensor->kind, SENSOR_KIND_STAR_TRACKER)) {
            begin_filter(params, state, GS_FIX_KIND_TRACKER, turned(measurement->q, turn), rate);
        } else if (state->fix != GS_FIX_KIND_TWO_DIRECTIONS &&
                   gs_has_direction(sensor, measurement)) {
            const gs_vec3 body = unit(measurement->vector), inertial = measurement->inertial;
            const gs_pair other = second_direction(state, sensors, measurements, inertial, sun);
            const double spread = gs_sine_squared(body, other.body);
            double roll_variance = 0.0;
            if (spread > LEAST_START_SPREAD) {
                const gs_quat in_body = conjugate(gs_triad_frame(body, other.body));
                const gs_quat q = multiply(gs_triad_frame(inertial, other.inertial), in_body);
                begin_filter(params, state, GS_FIX_KIND_TWO_DIRECTIONS, turned(q, turn), rate);
                roll_variance = COARSE_START_VARIANCE / spread;
            } else if (state->fix == GS_FIX_KIND_NONE &&
                       GS_IS(sensor->kind, SENSOR_KIND_MAGNETOMETER)) {
                const gs_vec3 guess = scale(GOLDEN_ANGLE * (double)state->failures, body);
                const gs_quat q = turned(shortest_rotation(body, inertial), guess);
                begin_filter(params, state, GS_FIX_KIND_ONE_DIRECTION, turned(q, turn), rate);
                roll_variance = UNSEEN_TURN_VARIANCE;
            }
            if (roll_variance > 0.0) {
                const gs_mat3 block = matrix_add(diagonal(COARSE_START_VARIANCE), roll_variance,
                                                 outer(inertial, inertial));
                gs_write_block(&state->covariance, ATTITUDE_AT, ATTITUDE_AT, block);
            }
        }
    }
}

void gs_give_up(gs_calibrating_state *state, int64_t cause, gs_event_list *events)
{
    if (state->confirmed) {
        gs_raise_caused_event(events, GS_EVENT_CODE_FILTER_DIVERGED, GS_SUBJECT_NONE, 0, cause);
    }
    state->failures = state->confirmed ? 0 : state->failures + 1;
    for (int index = 0; index < PARTS; index++) {
        if (state->failures == FORGET_AFTER_FAILURES) {
            state->part[index].kept = ZERO;
        }
        state->part[index].value = state->part[index].kept;
        state->part[index].kept_variance = 0.0;
    }
    state->fix = GS_FIX_KIND_NONE;
    state->confirmed = 0;
}

bool gs_knows_rate(const gs_calibrating_state *state)
{
    return component_sum(gs_part_variances(&state->covariance, RATE_AT)) < KNOWN_RATE_VARIANCE;
}

double gs_disagreement(const gs_calibrating_params *params, const gs_calibrating_state *state,
                       const gs_sensor_suite *sensors)
{
    double longest = 0.0, runner_up = 0.0, lone = 0.0;
    for (int slot = 0; slot < sensors->count; slot++) {
        const double refused_for = state->trust[slot].refused_for;
        runner_up = larger(runner_up, smaller(longest, refused_for));
        if (GS_IS(sensors->sensor[slot].kind, SENSOR_KIND_STAR_TRACKER) || !state->confirmed) {
            runner_up = larger(runner_up, refused_for);
        }
        if (sensors->sensor[slot].kind != GS_SENSOR_KIND_PHOTODIODE) {
            lone = larger(lone, refused_for);
        }
        longest = larger(longest, refused_for);
    }
    return larger(runner_up, lone / LONE_SENSOR_FACTOR) / params->restart_after;
}

void gs_judge_filter(const gs_calibrating_params *params, gs_calibrating_state *state,
                     const gs_sensor_suite *sensors, gs_event_list *events)
{
    const double variance = component_sum(gs_part_variances(&state->covariance, ATTITUDE_AT));
    const double most = state->confirmed ? LOST_VARIANCE : FAILED_START_VARIANCE;
    const double age = state->time - state->started_at,
                 refusal = gs_disagreement(params, state, sensors);
    if (refusal > 0.0) {
        state->kept_at = state->time;
    }
    if (refusal >= 1.0 && state->time - state->tracked_at >= params->restart_after) {
        gs_give_up(state, GS_CAUSE_DISAGREES, events);
    } else if (!(0.0 < variance && variance < most)) {
        gs_give_up(state, GS_CAUSE_UNCERTAIN, events);
    } else if (!state->confirmed) {
        const double wait =
            state->fix == GS_FIX_KIND_ONE_DIRECTION ? ONE_DIRECTION_WAIT_S : TWO_DIRECTIONS_WAIT_S;
        const bool is_proven = state->fix == GS_FIX_KIND_TRACKER || (age >= wait && refusal == 0.0);
        if (is_proven && variance < CONFIRMING_VARIANCE && gs_knows_rate(state)) {
            const int64_t code = state->was_confirmed ? GS_EVENT_CODE_ESTIMATOR_RESTARTED
                                                      : GS_EVENT_CODE_ESTIMATOR_STARTED;
            gs_raise_event(events, code, GS_SUBJECT_NONE, 0);
            state->confirmed = 1;
            state->was_confirmed = 1;
        } else if (age > LONGEST_START_S) {
            gs_give_up(state, GS_CAUSE_UNCERTAIN, events);
        }
    } else if (state->time - state->kept_at > KEEP_AFTER_S) {
        state->kept_at = state->time;
        for (int index = GS_PART_GYRO_BIAS; index < GS_PART_TORQUE; index++) {
            state->part[index].kept = state->part[index].value;
        }
    }
}
