/* Decides what is at fault when the estimator keeps refusing a sensor.
 *
 * A sensor is blamed only if others vote for the estimate, and dropped only if its error is beyond
 * ordinary miscalibration. The gyro is blamed if it has just jumped, or if the estimate drifts
 * steadily away from a tracker.
 */
#include "fdir/fdir.h"
#include "math/vectors.h"
#include "sensing/sensing.h"

static bool is_recent(double time, double span, double now)
{
    return time > 0.0 && 0.0 <= now - time && now - time <= span;
}

/* The error of a healthy gyro at this body rate. */
double gs_gyro_tolerance(const gs_sensor_monitor_params *params, double rate)
{
    return BIAS_TOLERANCE + params->gyro_scale_tolerance * rate;
}

/* Whether a sensor of this kind is in service, in a slot other than `but`. */
bool gs_others_in_service(const gs_sensor_monitor_state *state, const gs_sensor_suite *sensors,
                          int64_t kind, int but)
{
    for (int slot = 0; slot < sensors->count; slot++) {
        const bool in_service =
            state->watch[slot].health.availability == GS_AVAILABILITY_IN_SERVICE;
        if (slot != but && sensors->sensor[slot].kind == kind && in_service) {
            return true;
        }
    }
    return false;
}

/* Follow the first tracker to be refused. An error fixed in space turns with the body. */
void gs_follow_drift(const gs_sensor_monitor_params *params, gs_drift *drift, int slot,
                     const gs_sensor_report *report, double timeout, double rate, double now)
{
    if (!is_recent(drift->seen_at, timeout, now)) {
        drift->slot = slot;
        drift->began_at = now;
        drift->first = report->innovation;
        drift->path = 0.0;
        drift->allowed = 0.0;
    } else if (slot == drift->slot) {
        const double noise = INNOVATION_STEP_SIGMAS * norm(report->innovation_sigma);
        drift->path += norm(subtract(report->innovation, drift->last)) - noise;
        drift->allowed +=
            (now - drift->seen_at) * (gs_gyro_tolerance(params, rate) + rate * norm(drift->last));
    } else {
        return;
    }
    drift->seen_at = now;
    drift->last = report->innovation;
}

static bool is_drifting(const gs_sensor_monitor_params *params, const gs_drift *drift)
{
    const double net = norm(subtract(drift->last, drift->first));
    const double least = drift->allowed + DRIFT_SHARE * params->tracker_tolerance;
    return net > least && drift->path < DRIFT_DIRECTNESS * net;
}

static int64_t direction_kind(int64_t kind)
{
    return GS_IS(kind, SENSOR_KIND_PHOTODIODE) ? GS_SENSOR_KIND_SUN_SENSOR : kind;
}

/* Find the other sensors that agree with the estimate.
 * Sensors of one direction all miss an error about it, so against another they count once. */
void gs_count_votes(gs_sensor_monitor_state *state, const gs_sensor_suite *sensors,
                    const gs_measurements *measurements, int suspect, double now)
{
    gs_votes found = {0, 0, 0.0};
    const int64_t suspected = direction_kind(sensors->sensor[suspect].kind);
    int64_t counted = suspected;
    for (int slot = 0; slot < sensors->count; slot++) {
        const gs_sensor_params *sensor = &sensors->sensor[slot];
        const gs_measurement *measurement = &measurements->sensor[slot];
        const bool agrees = is_recent(state->watch[slot].agreed_at, sensor->timeout, now);
        if (slot == suspect || measurement->dropped || measurement->excluded || !agrees) {
            continue;
        }
        if (GS_IS(sensor->kind, SENSOR_KIND_STAR_TRACKER)) {
            found.tracker = slot + 1;
        } else if (sensor->sees_direction || GS_IS(sensor->kind, SENSOR_KIND_PHOTODIODE)) {
            const int64_t kind = direction_kind(sensor->kind);
            if (found.directions == 0 || kind != counted ||
                (kind == suspected && sensor->sees_direction)) {
                found.directions++;
            }
            counted = kind;
            found.uncertainty = larger(found.uncertainty, VOTE_SIGMAS * measurement->sigma);
        }
    }
    state->votes = found;
}

/* The last gyro is dropped only if something can take over. Otherwise the filter restarts. */
bool gs_drop_gyro(const gs_sensor_monitor_params *params, gs_sensor_monitor_state *state,
                  const gs_sensor_suite *sensors, int gyro, double now, gs_event_list *events)
{
    gs_health *health = &state->watch[gyro].health;
    if (params->has_gyroless || gs_others_in_service(state, sensors, GS_SENSOR_KIND_GYRO, gyro)) {
        gs_drop(health, GS_CAUSE_DISAGREES, GS_SUBJECT_SENSOR, gyro, now, events);
        state->jumped_at = 0.0;
        for (int slot = 0; slot < sensors->count; slot++) {
            if (state->watch[slot].health.availability == GS_AVAILABILITY_IN_SERVICE) {
                state->watch[slot].health.fault_count = 0.0;
            }
        }
    } else {
        gs_degrade(health, GS_CAUSE_DISAGREES, GS_SUBJECT_SENSOR, gyro, now, events);
    }
    return health->availability != GS_AVAILABILITY_IN_SERVICE;
}

/* Whether a tracker with a steady offset from the estimate is the one that is wrong. */
static bool is_outvoted(const gs_sensor_monitor_state *state, const gs_sensor_suite *sensors,
                        int slot, int64_t directions)
{
    for (int other = 0; other < sensors->count; other++) {
        const gs_sensor_watch *watch = &state->watch[other];
        const bool is_refused =
            watch->agreed_at == 0.0 && watch->health.fault_count > REFUSED_FAULT_COUNT;
        const bool is_tracker = GS_IS(sensors->sensor[other].kind, SENSOR_KIND_STAR_TRACKER);
        const bool in_service = watch->health.availability == GS_AVAILABILITY_IN_SERVICE;
        if (other != slot && is_tracker && is_refused && in_service) {
            return false;
        }
    }
    const bool has_spare = gs_others_in_service(state, sensors, GS_SENSOR_KIND_STAR_TRACKER, slot);
    return directions > 0 || (has_spare && state->watch[slot].health.failures > 0);
}

/* Whether a direction sensor shares a tracker's large error, so the fused tracker is wrong. */
static bool is_error_shared(const gs_sensor_monitor_params *params,
                            const gs_sensor_monitor_state *state, const gs_sensor_suite *sensors,
                            const gs_measurements *measurements, double error)
{
    for (int slot = 0; error > params->direction_tolerance && slot < sensors->count; slot++) {
        const double shared = norm(measurements->sensor[slot].report.innovation) / error;
        const bool is_refused =
            sensors->sensor[slot].sees_direction && state->watch[slot].agreed_at == 0.0;
        if (is_refused && fabs(shared - 1.0) < SHARED_ERROR_TOLERANCE) {
            return true;
        }
    }
    return false;
}

/* A sensor has been refused for its whole persistence: blame it, or the gyro, or nothing. */
void gs_isolate_disagreement(const gs_sensor_monitor_params *params, gs_sensor_monitor_state *state,
                             const gs_sensor_suite *sensors, gs_measurements *measurements,
                             int slot, double now, gs_event_list *events)
{
    const gs_sensor_params *sensor = &sensors->sensor[slot];
    gs_measurement *measurement = &measurements->sensor[slot];
    gs_health *health = &state->watch[slot].health;
    const double error = norm(measurement->report.innovation);
    const int gyro = (int)gs_first_usable(sensors, measurements, GS_SENSOR_KIND_GYRO);
    gs_count_votes(state, sensors, measurements, slot, now);
    const gs_votes votes = state->votes;
    const double evidence_span =
        EVIDENCE_PERSISTENCES * larger(params->persistence, sensor->timeout);
    const bool jumped = is_recent(state->jumped_at, evidence_span, now);
    /* One direction is enough against a sensor that was outvoted before. */
    const int quorum =
        health->failures > 0 && health->cause == GS_CAUSE_DISAGREES ? 1 : DIRECTION_QUORUM;
    bool gyro_failed = false, failed = false, degraded = false;
    if (GS_IS(sensor->kind, SENSOR_KIND_GNSS)) {
        failed = true;
    } else if (gyro >= 0 && jumped && !votes.tracker) {
        gyro_failed = true;
    } else if (GS_IS(sensor->kind, SENSOR_KIND_STAR_TRACKER)) {
        const bool beyond = error > params->tracker_tolerance + state->gyro_error;
        if (votes.tracker && votes.directions == 0 &&
            is_error_shared(params, state, sensors, measurements, error)) {
            slot = (int)votes.tracker - 1;
            health = &state->watch[slot].health;
            failed = true;
            state->gyro_error = UNTRACKED_ERROR;
        } else if (votes.tracker) {
            failed = beyond;
            degraded = true;
        } else if (beyond && now - state->drift.began_at >= DRIFT_SHARE * params->persistence) {
            gyro_failed = gyro >= 0 && is_drifting(params, &state->drift);
            failed = is_outvoted(state, sensors, slot, votes.directions);
        }
    } else if (!sensor->sees_direction) {
        failed = true;
    } else if (votes.tracker || (votes.directions >= quorum &&
                                 error > params->direction_tolerance + votes.uncertainty)) {
        const bool is_field = GS_IS(sensor->kind, SENSOR_KIND_MAGNETOMETER);
        failed = error > (is_field ? USABLE_FIELD_ERROR : params->direction_tolerance);
        degraded = true;
        measurement->excluded = !failed;
    }

    if (gyro_failed) {
        (void)gs_drop_gyro(params, state, sensors, gyro, now, events);
    } else if (failed) {
        gs_drop(health, GS_CAUSE_DISAGREES, GS_SUBJECT_SENSOR, slot, now, events);
    } else if (degraded) {
        gs_degrade(health, GS_CAUSE_DISAGREES, GS_SUBJECT_SENSOR, slot, now, events);
    }
}
