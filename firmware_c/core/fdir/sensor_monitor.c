/* Finds a sensor that is stale, frozen, malformed or refused, and restores it once it is well. */
#include "fdir/fdir.h"
#include "math/vectors.h"

/* Keep samples that are out of range from being used. */
void gs_screen_samples(const double *largest, const gs_sensor_suite *sensors,
                       gs_measurements *measurements)
{
    for (int slot = 0; slot < sensors->count; slot++) {
        gs_measurement *measurement = &measurements->sensor[slot];
        if (measurement->arrived && norm(measurement->vector) > largest[slot]) {
            measurement->report.malformed++;
            measurement->fresh = 0;
            measurement->usable = 0;
        }
    }
}

/* Whether the sensor has repeated the same sample exactly, many times in a row. */
static bool is_frozen(gs_sensor_watch *watch, const gs_sample *sample)
{
    const double digest = sample->value[0] + 3.0 * sample->value[1] + 7.0 * sample->value[2];
    watch->repeats = digest == watch->digest ? watch->repeats + 1 : 0;
    watch->digest = digest;
    return watch->repeats >= FROZEN_REPEATS;
}

/* Whether a dropped gyro, which the filter no longer gates, disagrees with the estimated rate.
 * That rate is poor, so only a gyro that was lately found wrong must match it closely.
 */
static bool is_off_the_estimate(const gs_protection_params *limits, const gs_health *health,
                                double noise, const gs_measurement *gyro,
                                const gs_estimate *estimate, double now)
{
    double allowed = JUMP_SIGMAS * noise + limits->sensors.gyro_bias + JUMP_FLOOR;
    allowed += limits->sensors.gyro_scale_tolerance * norm(estimate->rate);
    const double longest_wait = limits->retry_after * LONGEST_WAIT_FACTOR;
    if (health->cause != GS_CAUSE_DISAGREES || now - health->dropped_at > longest_wait) {
        allowed += WILD_JUMP;
    }
    return estimate->valid && norm(subtract(gyro->vector, estimate->rate)) > allowed;
}

/* Whether a magnetometer in orbit misreads the field's strength. This test needs no votes. */
static bool has_wrong_strength(const gs_measurement *measurement)
{
    const double expected = measurement->strength;
    return expected > 0.0 &&
           fabs(norm(measurement->vector) - expected) > STRENGTH_TOLERANCE * expected;
}

/* Restore a sensor when that is due. With no tracker or no attitude, every sensor is needed. */
static void retry_sensor(const gs_protection_params *limits, gs_sensor_monitor_state *state,
                         const gs_sensor_suite *sensors, gs_measurements *measurements,
                         const gs_estimate *estimate, int slot, double now, gs_event_list *events)
{
    gs_health *health = &state->watch[slot].health;
    gs_measurement *measurement = &measurements->sensor[slot];
    const bool needed = !(estimate->valid &&
                          gs_others_in_service(state, sensors, GS_SENSOR_KIND_STAR_TRACKER, slot));
    if (!estimate->valid) {
        health->failures = health->failures < 1 ? health->failures : 1;
        measurement->excluded = 0;
    }
    bool is_due = gs_is_retry_due(health, limits->retry_after, needed, now);
    const bool is_tracker = GS_IS(sensors->sensor[slot].kind, SENSOR_KIND_STAR_TRACKER);
    if (is_due && is_tracker && health->cause == GS_CAUSE_DISAGREES && !needed) {
        /* With the other tracker blinded, the filter would follow this one unchecked. */
        gs_count_votes(state, sensors, measurements, slot, now);
        const double longest_wait = limits->retry_after * LONGEST_WAIT_FACTOR;
        is_due = state->votes.tracker != 0 || now - health->dropped_at >= longest_wait;
    }
    if (is_due) {
        gs_restore(health, GS_SUBJECT_SENSOR, slot, now, events);
    }
    /* With no tracker in view, the filter might follow an excluded sensor instead of judging it. */
    if (measurement->excluded && now - health->troubled_at >= limits->retry_after) {
        gs_count_votes(state, sensors, measurements, slot, now);
        measurement->excluded = !(needed || state->votes.tracker);
    }
}

/* Score a new sample by what became of it, and act once its fault count is full or cleared. */
static void judge_sample(const gs_protection_params *limits, gs_sensor_monitor_state *state,
                         const gs_sensor_suite *sensors, gs_measurements *measurements,
                         const gs_estimate *estimate, int slot, double now, gs_event_list *events)
{
    const gs_sensor_monitor_params *params = &limits->sensors;
    const gs_sensor_params *sensor = &sensors->sensor[slot];
    const gs_measurement *measurement = &measurements->sensor[slot];
    const gs_sensor_report *report = &measurement->report;
    gs_sensor_watch *watch = &state->watch[slot];
    gs_health *health = &watch->health;
    const bool is_tracker = GS_IS(sensor->kind, SENSOR_KIND_STAR_TRACKER);
    const bool malformed = report->malformed != watch->malformed;
    bool gated = report->gated != watch->gated;
    if (GS_IS(sensor->kind, SENSOR_KIND_GYRO) && measurement->dropped) {
        gated = is_off_the_estimate(limits, health, sensor->noise.x, measurement, estimate, now);
    }
    if (gated) {
        watch->agreed_at = 0.0;
        if (is_tracker) {
            gs_follow_drift(params, &state->drift, slot, report, sensor->timeout,
                            norm(estimate->rate), now);
        }
    } else if (report->fused != watch->fused) {
        watch->agreed_at = now;
        if (is_tracker) {
            state->gyro_error = state->drift.seen_at = 0.0;
        }
    }
    gs_score(health, malformed || gated,
             smaller(MOST_FAULT_STEP, sensor->period / params->persistence));
    if (!(malformed || gated)) {
        if (measurement->dropped || measurement->excluded) {
            retry_sensor(limits, state, sensors, measurements, estimate, slot, now, events);
        }
        gs_forgive(health, limits->forgive_after, GS_SUBJECT_SENSOR, slot, now, events);
    } else if (health->fault_count >= 1.0 && malformed) {
        gs_drop(health, GS_CAUSE_MALFORMED, GS_SUBJECT_SENSOR, slot, now, events);
    } else if (health->fault_count >= 1.0 && health->availability == GS_AVAILABILITY_IN_SERVICE) {
        gs_isolate_disagreement(params, state, sensors, measurements, slot, now, events);
        if (has_wrong_strength(measurement)) {
            gs_degrade(health, GS_CAUSE_OUT_OF_RANGE, GS_SUBJECT_SENSOR, slot, now, events);
        }
    }
}

void gs_monitor_sensors(const gs_protection_params *limits, gs_sensor_monitor_state *state,
                        const gs_sensor_suite *sensors, const gs_sample *samples,
                        gs_measurements *measurements, const gs_estimate *estimate, double dt,
                        double now, gs_event_list *events)
{
    state->gyro_error += dt * gs_gyro_tolerance(&limits->sensors, norm(estimate->rate));
    for (int index = 0; index < events->count; index++) {
        const int64_t code = events->entry[index].code;
        if (code == GS_EVENT_CODE_ESTIMATOR_STARTED || code == GS_EVENT_CODE_ESTIMATOR_RESTARTED) {
            state->gyro_error = UNTRACKED_ERROR;
        }
    }
    for (int slot = 0; slot < sensors->count; slot++) {
        const gs_measurement *measurement = &measurements->sensor[slot];
        const gs_sensor_report *report = &measurement->report;
        gs_sensor_watch *watch = &state->watch[slot];
        const bool is_noisy = limits->sensors.noisy >> slot & 1;
        /* A sensor without a solution still reports, so only silence makes it stale. */
        const double heard_at = larger(
            larger(state->started_at + START_UP_S, measurement->seen_time), samples[slot].time);
        if (now - heard_at > sensors->sensor[slot].timeout + SILENCE_S) {
            gs_drop(&watch->health, GS_CAUSE_STALE, GS_SUBJECT_SENSOR, slot, now, events);
        } else if (measurement->arrived && is_noisy && is_frozen(watch, &samples[slot])) {
            gs_drop(&watch->health, GS_CAUSE_FROZEN, GS_SUBJECT_SENSOR, slot, now, events);
        } else if (measurement->arrived || report->malformed != watch->malformed) {
            judge_sample(limits, state, sensors, measurements, estimate, slot, now, events);
        }
        watch->malformed = report->malformed;
        watch->gated = report->gated;
        watch->fused = report->fused;
    }
    for (int slot = 0; slot < sensors->count; slot++) {
        measurements->sensor[slot].dropped =
            state->watch[slot].health.availability != GS_AVAILABILITY_IN_SERVICE;
    }
}
