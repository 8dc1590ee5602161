/* Gates and fuses each sample, and widens the covariance when the model has missed a torque. */
#include "estimation/calibrating/calibrating.h"
#include "math/matrices.h"
#include "math/quaternions.h"
#include "sensing/sensing.h"

/* Report each row's innovation and sigma, and say whether all are within the gate. */
static bool is_within_gate(double gate, const gs_calibrating_state *state, int rows,
                           gs_sensor_report *report)
{
    double seen[3] = {0.0, 0.0, 0.0}, sigma[3] = {0.0, 0.0, 0.0};
    report->gate_ratio = 0.0;
    for (int index = 0; index < rows; index++) {
        seen[index] = state->row[index].residual;
        sigma[index] = sqrt(fabs(gs_expected_variance(&state->covariance, &state->row[index])));
        report->gate_ratio = larger(fabs(seen[index]) / (gate * sigma[index]), report->gate_ratio);
    }
    report->innovation = (gs_vec3){seen[0], seen[1], seen[2]};
    report->innovation_sigma = (gs_vec3){sigma[0], sigma[1], sigma[2]};
    return report->gate_ratio <= 1.0;
}

/* Fuse one sample's rows, and move the estimate by their correction. */
static void fuse_rows(const gs_calibrating_params *params, gs_calibrating_state *state, int rows)
{
    gs_covariance *covariance = &state->covariance;
    double *correction = covariance->correction;
    gs_rate_watch *watch = &state->watch;
    for (int index = 0; index < covariance->states; index++) {
        correction[index] = 0.0;
    }
    const gs_vec3 before = gs_part_variances(covariance, RATE_AT);
    for (int index = 0; index < rows; index++) {
        gs_fuse_row(covariance, &state->row[index]);
    }
    gs_vec3 rate_change = ZERO, rotor_change = ZERO;
    for (int index = 0; index < PARTS; index++) {
        const int64_t at = params->part[index].first;
        if (at < 0) {
            continue;
        }
        const gs_vec3 change = {correction[at], correction[at + 1], correction[at + 2]};
        if (index == GS_PART_ATTITUDE) {
            state->q = normalized(multiply(from_rotation_vector(change), state->q));
        } else {
            state->part[index].value = add(state->part[index].value, change);
        }
        if (index == GS_PART_RATE) {
            rate_change = change;
        } else if (index == GS_PART_ROTOR_ERROR) {
            rotor_change = change;
        }
    }
    gs_revise_turns(&state->history, rate_change, state->memory, rotor_change,
                    state->rotor_error_age);
    watch->total = add(watch->total, rate_change);
    watch->variance =
        add(watch->variance, subtract(before, gs_part_variances(covariance, RATE_AT)));
}

/* Widen the covariance for an unknown torque that changed the rate by `missed` in `span`. */
static void allow_for_torque(const gs_calibrating_params *params, gs_calibrating_state *state,
                             gs_mat3 inertia, gs_vec3 missed, double span)
{
    gs_add_rate_noise(params, state, to_matrix(state->q), uniform_vector(dot(missed, missed)),
                      span);
    const int first = (int)params->part[GS_PART_TORQUE].first;
    const gs_vec3 torque = scale(1.0 / span, apply(inertia, missed));
    if (first >= 0) {
        gs_widen_part(&state->covariance, first, each_times(torque, torque));
    }
    state->watch.total = ZERO;
    state->watch.variance = ZERO;
}

void gs_watch_rate(const gs_calibrating_params *params, gs_calibrating_state *state,
                   gs_mat3 inertia, double dt)
{
    gs_rate_watch *watch = &state->watch;
    const double kept = WATCH_S / (WATCH_S + dt);
    const gs_vec3 excess = add_scaled(each_times(watch->total, watch->total),
                                      -params->gate * params->gate, watch->variance);
    if (state->confirmed && larger(excess.x, larger(excess.y, excess.z)) > 0.0) {
        /* The corrections have removed the same share of the rate's error as of its variance. */
        const double remaining = component_sum(gs_part_variances(&state->covariance, RATE_AT));
        const gs_vec3 missed =
            scale(1.0 + remaining / component_sum(watch->variance), watch->total);
        allow_for_torque(params, state, inertia, missed, ONSET_S);
    }
    watch->total = scale(kept, watch->total);
    watch->variance = scale(kept * kept, watch->variance);
}

void gs_use_gyro(const gs_calibrating_params *params, gs_calibrating_state *state, gs_mat3 inertia,
                 const gs_sensor_suite *sensors, gs_measurement *measurement, int slot)
{
    const gs_sensor_params *sensor = &sensors->sensor[slot];
    gs_sensor_report *report = &measurement->report;
    double window = measurement->time - state->gyro_time;
    if (!(0.0 < window && window < LONGEST_WINDOW * sensor->period)) {
        window = sensor->period;
    }
    state->gyro_time = measurement->time;
    state->gyro_lag = larger(0.0, state->time - measurement->time);
    state->holds_rotor_error = 0;
    const double span = state->gyro_lag + window;
    const bool averages = !((params->instantaneous >> slot) & 1);
    gs_gyro_rows(params, state, sensor, measurement, averages ? window : 0.0);
    const gs_vec3 missed = {state->row[0].residual, state->row[1].residual, state->row[2].residual};
    if (!params->dynamics) {
        state->memory = span;
        const double variance = GYRO_ALONE_FACTOR * (dot(missed, missed) + state->row[0].variance);
        gs_add_rate_noise(params, state, to_matrix(state->q), uniform_vector(variance), span);
    } else if (!is_within_gate(params->gate, state, 3, report)) {
        const bool is_first = state->time - state->watch.surprised_at > WATCH_S + sensor->timeout;
        state->watch.surprised_at = state->time;
        if (is_first && state->confirmed) {
            report->gated++;
            return;
        }
        allow_for_torque(params, state, inertia, missed, span + window);
    }
    fuse_rows(params, state, 3);
    report->fused++;
}

/* Fill the rows for a sample of any sensor but a gyro, and return their number. */
static int sensor_rows(const gs_calibrating_params *params, gs_calibrating_state *state,
                       const gs_sensor_suite *sensors, const gs_measurement *measurement, int slot,
                       gs_vec3 sun)
{
    const gs_sensor_params *sensor = &sensors->sensor[slot];
    if (GS_IS(sensor->kind, SENSOR_KIND_STAR_TRACKER)) {
        gs_tracker_rows(params, state, sensor, measurement, slot - params->first_tracker);
        return 3;
    }
    if (GS_IS(sensor->kind, SENSOR_KIND_PHOTODIODE)) {
        const bool usable = dot(sun, sun) > 0.0 && gs_is_sunlit(&state->scene, sun);
        return usable && gs_photodiode_row(params, state, sensor, measurement, sun) ? 1 : 0;
    }
    if (!gs_has_direction(sensor, measurement)) {
        return 0;
    }
    if (sensor->kind != GS_SENSOR_KIND_MAGNETOMETER) {
        gs_direction_rows(params, state, measurement);
        return 2;
    }
    if (slot + 1 != state->magnetometer) {
        return 0;
    }
    gs_magnetometer_rows(params, state, sensor, measurement);
    return 3;
}

/* Whether no other sensor is being refused, so that the fault is likely to be this one's. */
static bool is_alone(const gs_calibrating_state *state, const gs_sensor_suite *sensors, int slot)
{
    for (int other = 0; other < sensors->count; other++) {
        if (other != slot && state->trust[other].refused_for > 0.0) {
            return false;
        }
    }
    return true;
}

/* Believe a tracker that is refused again, unless another sensor supports the dynamics. */
static void follow_tracker(const gs_calibrating_params *params, gs_calibrating_state *state,
                           gs_mat3 inertia, double span, gs_sensor_report *report)
{
    const bool supported =
        state->has_gyro || state->time - state->tracked_at < RECENT_TRACKER_SHARE * span;
    if (params->dynamics && !supported && !is_within_gate(params->gate, state, 3, report)) {
        allow_for_torque(params, state, inertia, scale(1.0 / span, report->innovation), span);
    }
}

void gs_use_sensors(const gs_calibrating_params *params, gs_calibrating_state *state,
                    gs_mat3 inertia, const gs_sensor_suite *sensors, gs_measurements *measurements,
                    gs_vec3 sun)
{
    int cell_rows = 0;
    for (int slot = 0; slot < sensors->count; slot++) {
        const gs_sensor_params *sensor = &sensors->sensor[slot];
        gs_measurement *measurement = &measurements->sensor[slot];
        gs_sensor_trust *trust = &state->trust[slot];
        gs_sensor_report *report = &measurement->report;
        if (!measurement->usable) {
            trust->refused_for = 0.0;
        }
        if (!measurement->fresh) {
            continue;
        }
        const bool is_cell = GS_IS(sensor->kind, SENSOR_KIND_PHOTODIODE);
        const bool is_coarse = is_cell || GS_IS(sensor->kind, SENSOR_KIND_MAGNETOMETER);
        const double interval = state->time - trust->tried_at;
        if (is_coarse && state->confirmed && trust->refused_for == 0.0 &&
            interval < COARSE_INTERVAL_S) {
            continue;
        }
        const bool is_busy =
            state->magnetometer > 0 && measurements->sensor[state->magnetometer - 1].fresh != 0;
        if (is_cell && is_busy && (interval < LONGEST_WAIT_S || cell_rows > 0)) {
            continue;
        }
        const int rows = sensor_rows(params, state, sensors, measurement, slot, sun);
        cell_rows += is_cell ? rows : 0;
        if (GS_IS(sensor->kind, SENSOR_KIND_STAR_TRACKER) && trust->refused_for > 0.0) {
            follow_tracker(params, state, inertia, trust->refused_for + sensor->period, report);
        }
        trust->tried_at = state->time;
        if (rows == 0) {
            trust->refused_for = 0.0;
        } else if (is_within_gate(params->gate, state, rows, report)) {
            fuse_rows(params, state, rows);
            report->fused++;
            trust->refused_for = larger(0.0, trust->refused_for - interval);
            if (GS_IS(sensor->kind, SENSOR_KIND_STAR_TRACKER)) {
                state->tracked_at = state->time;
            }
        } else {
            trust->refused_for += smaller(larger(interval, sensor->period), sensor->timeout);
            const bool is_gross = report->gate_ratio > FAULTY_CELL_RATIO;
            if (state->confirmed && (!is_cell || (is_gross && is_alone(state, sensors, slot)))) {
                report->gated++;
            }
        }
    }
}
