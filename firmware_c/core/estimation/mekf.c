/* The multiplicative extended Kalman filter, with what flight needs around its algebra:
 * self-start, gating, late samples, and a restart after long disagreement. */
#include "estimation/estimate.h"
#include "estimation/estimation.h"
#include "events.h"
#include "math/matrices.h"
#include "math/quaternions.h"
#include "sensing/sensing.h"

static void forget_bias(gs_kalman *kalman, double variance)
{
    kalman->cross_covariance = ZERO_MATRIX;
    kalman->bias_covariance = diagonal(variance);
}

/* Widen the covariance for a gap in the gyro's samples, over which the turn was a guess. */
static void bridge_gap(gs_mekf_state *state, const gs_gyro_history *history, double dt)
{
    gs_kalman *kalman = &state->kalman;
    const gs_vec3 rate = subtract(history->rate, kalman->bias);
    const gs_vec3 change = subtract(history->rate, history->previous_rate);
    const double wander = GAP_WANDER + GAP_WANDER_PER_RATE * dot(rate, rate);
    /* The rate is taken to have changed by half of `change` in the mean. */
    const double missed = dt * dt * (0.25 * dot(change, change) + wander * dt);
    kalman->attitude_covariance = add_diagonal(kalman->attitude_covariance, missed);
    if (missed > LONGEST_GAP_VARIANCE) {
        state->started = 0;
    }
}

/* Propagate attitude and covariance by the gyro, with a coning correction. */
static void predict(const gs_mekf_params *params, gs_mekf_state *state,
                    const gs_gyro_history *history, const gs_sensor_suite *sensors, double dt)
{
    gs_kalman *kalman = &state->kalman;
    if (history->gyro >= 0 && history->gyro != state->gyro) {
        state->gyro = history->gyro;
        kalman->bias = ZERO;
        forget_bias(kalman, params->gyro[state->gyro].bias_variance);
    }
    state->blind_for = history->gyro >= 0 ? 0.0 : state->blind_for + dt;
    state->unconfirmed_for += dt;
    if (state->started && dt > 0.0) {
        const gs_gyro_noise *noise = &params->gyro[state->gyro];
        const gs_vec3 rate = subtract(history->rate, kalman->bias);
        const gs_vec3 coning = cross(subtract(history->previous_rate, kalman->bias), rate);
        const gs_vec3 turn = scale(dt, add_scaled(rate, dt * (1.0 / 12.0), coning));
        const double sv_squared = history->gyro >= 0 ? noise->sv_squared : COASTING_SV_SQUARED;
        gs_propagate(kalman, turn, dt, sv_squared, noise->su_squared);
        if (history->gyro >= 0 && dt > sensors->sensor[history->gyro].timeout) {
            bridge_gap(state, history, dt);
        }
        if (GS_USES_LABORATORY && sensors->gravity > 0.0) {
            gs_carry_lab(&state->lab, kalman, turn, dt, noise->su_squared);
        }
    }
}

/* Gate one sensor's new sample, and update the filter with it as of the sample's own time. */
static void fuse(const gs_mekf_params *params, gs_mekf_state *state, const gs_gyro_history *history,
                 const gs_sensor_suite *sensors, gs_measurements *measurements, int slot)
{
    const gs_sensor_params *sensor = &sensors->sensor[slot];
    gs_measurement *measurement = &measurements->sensor[slot];
    const bool is_tracker = GS_IS(sensor->kind, SENSOR_KIND_STAR_TRACKER);
    if (!(is_tracker || gs_has_direction(sensor, measurement))) {
        state->refused_for[slot] = 0.0;
        return;
    }
    gs_kalman *kalman = &state->kalman;
    gs_observations *observations = &state->observations;
    if (GS_USES_LABORATORY && sensors->gravity > 0.0) {
        if (!(is_tracker || GS_IS(sensor->kind, SENSOR_KIND_SUN_SENSOR))) {
            return;
        }
        gs_return_heading(&state->lab, kalman, sensor->timeout + params->restart_after);
    }
    const gs_quat turn =
        from_rotation_vector(gs_turn_since(history, measurement->time, kalman->bias));
    observations->lag = history->time - measurement->time;
    const double sv_squared = params->gyro[state->gyro].sv_squared;
    observations->carry_variance = gs_carry_variance(history, sv_squared, observations->lag);
    if (is_tracker) {
        gs_observe_attitude(observations, sensor, measurement, kalman->q, turn);
    } else {
        gs_observe_direction(observations, measurement, kalman->q, turn);
    }
    if (gs_passes_gate(params->gate, kalman, observations, &measurement->report)) {
        gs_update(kalman, observations);
        measurement->report.fused++;
        state->unconfirmed_for = 0.0;
        state->refused_for[slot] = 0.0;
        if (is_tracker) {
            state->tracker_time = history->time;
            state->blind_for = 0.0;
        }
    } else {
        measurement->report.gated++;
        state->refused_for[slot] += sensor->period;
    }
}

/* Whether a sensor has long been refused while no tracker has agreed with the filter. */
static bool is_lost(const gs_mekf_params *params, const gs_mekf_state *state,
                    const gs_gyro_history *history, const gs_sensor_suite *sensors)
{
    if (history->time - state->tracker_time >= params->restart_after) {
        for (int slot = 0; slot < sensors->count; slot++) {
            if (state->refused_for[slot] >= params->restart_after) {
                return true;
            }
        }
    }
    return false;
}

static void start_lab(const gs_mekf_params *params, gs_mekf_state *state, bool level)
{
    gs_lab_filters *lab = &state->lab;
    lab->gravity.age = 0.0;
    lab->compass.variance = level ? params->first_heading_variance : 0.0;
    lab->compass.covariance = 0.0;
    lab->compass.drift_variance = params->gyro[state->gyro].bias_variance;
    lab->sighted_for = level ? 0.0 : params->restart_after;
}

/* Start or restart the filter on the fix, with the bias's covariance reset. */
static void start_from_fix(const gs_mekf_params *params, gs_mekf_state *state, double time,
                           gs_event_list *events)
{
    gs_kalman *kalman = &state->kalman;
    double bias_variance = params->gyro[state->gyro].bias_variance;
    if (state->started) {
        /* A bias beyond the gyro's stated figures may be what lost the filter: allow for it. */
        const double drift =
            rotation_angle(relative(kalman->q, state->fix.q)) / params->restart_after;
        bias_variance += drift * drift;
        kalman->q = aligned(canonical(state->fix.q), kalman->q);
        gs_raise_event(events, GS_EVENT_CODE_ESTIMATOR_RESTARTED, GS_SUBJECT_NONE, 0);
    } else {
        kalman->q = canonical(state->fix.q);
        gs_raise_event(events, GS_EVENT_CODE_ESTIMATOR_STARTED, GS_SUBJECT_NONE, 0);
    }
    kalman->attitude_covariance = state->fix.covariance;
    kalman->unobserved = 0.0;
    forget_bias(kalman, bias_variance);
    state->started = 1;
    state->tracker_time = time;
    state->unconfirmed_for = 0.0;
    for (int slot = 0; slot < GS_MAX_SENSORS; slot++) {
        state->refused_for[slot] = 0.0;
    }
}

/* On each axis, what the covariance misses: a turn at a guessed rate, or samples all refused. */
static double unmodelled_variance(const gs_mekf_state *state, const gs_sensor_suite *sensors,
                                  const gs_measurements *measurements)
{
    double doubt = UNMEASURED_RATE * state->blind_for;
    const bool unconfirmed = state->unconfirmed_for > UNCONFIRMED_AFTER_S;
    for (int slot = 0; unconfirmed && slot < sensors->count; slot++) {
        if (state->refused_for[slot] > 0.0) {
            doubt = larger(doubt, norm(measurements->sensor[slot].report.innovation));
        }
    }
    return doubt * doubt * (1.0 / 3.0);
}

/* Start from a tracker, gravity or two directions. Returns a bit for each slot that this used. */
static int64_t try_to_start(const gs_mekf_params *params, gs_mekf_state *state,
                            const gs_gyro_history *history, gs_pairs *pairs,
                            const gs_sensor_suite *sensors, const gs_measurements *measurements,
                            gs_event_list *events)
{
    gs_fix *fix = &state->fix;
    const gs_vec3 bias = state->kalman.bias;
    const int tracker =
        gs_fix_from_tracker(fix, &params->gyro[state->gyro], bias, history, sensors, measurements);
    int64_t used = 0;
    bool level = false;
    if (tracker >= 0) {
        used = (int64_t)1 << tracker;
    } else if (params->starts_level && !state->started) {
        level = gs_fix_from_gravity(fix, state->kalman.q, sensors, measurements);
    } else if (gs_gather_pairs(pairs, sensors, measurements, history, bias)) {
        used = gs_fix_from_directions(fix, params->gate, pairs) ? EVERY_SLOT : 0;
    }
    if (used || level) {
        start_from_fix(params, state, history->time, events);
        start_lab(params, state, level);
    }
    return used;
}

static void use_laboratory(const gs_mekf_params *params, gs_mekf_state *state,
                           const gs_gyro_history *history, const gs_sensor_suite *sensors,
                           gs_measurements *measurements, double dt)
{
    gs_lab_filters *lab = &state->lab;
    gs_kalman *kalman = &state->kalman;
    gs_use_gravity(lab, kalman, history, sensors, measurements, params->gate);
    gs_use_field(lab, kalman, history, sensors, measurements, params->gate);
    if (params->rest_rate > 0.0) {
        gs_use_rest(lab, kalman, history, sensors, measurements, params->gate, dt,
                    params->rest_rate, params->gyro[state->gyro].sv_squared);
    }
}

/* Fill in the estimate, carried from the gyro's last sample to the present. */
static void publish_mekf(const gs_mekf_params *params, const gs_mekf_state *state,
                         const gs_gyro_history *history, const gs_sensor_suite *sensors,
                         const gs_measurements *measurements, double now, gs_estimate *estimate)
{
    const gs_kalman *kalman = &state->kalman;
    gs_mat3 covariance = kalman->attitude_covariance;
    estimate->rate_valid = history->gyro >= 0;
    estimate->bias = kalman->bias;
    if (GS_USES_LABORATORY && sensors->gravity > 0.0 && state->started) {
        const gs_vec3 up = unrotate(kalman->q, UP);
        const gs_compass *compass = &state->lab.compass;
        estimate->bias = add_scaled(kalman->bias, compass->drift, up);
        covariance = matrix_add(covariance, compass->variance, outer(up, up));
    } else {
        covariance = add_diagonal(covariance, unmodelled_variance(state, sensors, measurements));
    }
    estimate->rate = subtract(history->rate, estimate->bias);
    if (state->started) {
        const double lag = now - history->time;
        estimate->valid = 1;
        estimate->q = lag == 0.0 ? kalman->q : turned(kalman->q, scale(lag, estimate->rate));
        if (lag > TIME_TOLERANCE && history->gyro >= 0) {
            const double sv_squared = params->gyro[state->gyro].sv_squared;
            const double period = sensors->sensor[history->gyro].period;
            const gs_mat3 guess = gs_extrapolation_variance(history, sv_squared, lag, period);
            covariance = matrix_add(covariance, 1.0, guess);
        }
        estimate->sigma = sigmas(covariance);
    }
}

/* One step: predict, start from a fix if need be, fuse each new sample and publish. */
void gs_mekf(const gs_mekf_params *params, gs_mekf_state *state, gs_gyro_history *history,
             gs_pairs *pairs, const gs_sensor_suite *sensors, gs_measurements *measurements,
             double now, gs_estimate *estimate, gs_event_list *events)
{
    const double dt = gs_follow_gyro(history, params->mark_spacing, sensors, measurements, now);
    predict(params, state, history, sensors, dt);
    for (int slot = 0; slot < sensors->count; slot++) {
        if (!measurements->sensor[slot].usable) {
            state->refused_for[slot] = 0.0;
        }
    }
    int64_t used = 0;
    if (!state->started || is_lost(params, state, history, sensors)) {
        used = try_to_start(params, state, history, pairs, sensors, measurements, events);
    }
    if (state->started) {
        if (GS_USES_LABORATORY && sensors->gravity > 0.0) {
            use_laboratory(params, state, history, sensors, measurements, dt);
        }
        for (int slot = 0; slot < sensors->count; slot++) {
            /* The samples that gave a fix are not fused as well. */
            if (measurements->sensor[slot].fresh && !((used >> slot) & 1)) {
                fuse(params, state, history, sensors, measurements, slot);
            }
        }
    }
    publish_mekf(params, state, history, sensors, measurements, now, estimate);
}
