/* What flight code must remember across a restart, and how it goes on from that. */
#include "restart.h"

#include <string.h>

#include "estimation/calibrating/calibrating.h"
#include "fdir/fdir.h"
#include "math/quaternions.h"
#include "navigation/navigation.h"
#include "supervision/supervision.h"

static void note_devices(const gs_params *params, const gs_state *state, gs_saved_state *saved)
{
    /* The look-up serves writers too. Here its answer is only read. */
    gs_protection_state *watch = (gs_protection_state *)&state->supervisor.protection;
    const int64_t *first = params->actuators.first_status;
    for (int slot = 0; slot < params->sensors.count; slot++) {
        saved->sensor[slot] = gs_device_health(watch, GS_SUBJECT_SENSOR, slot)->availability;
    }
    for (int subject = GS_SUBJECT_WHEEL; subject <= LAST_ACTUATOR; subject++) {
        for (int64_t place = first[subject]; place < first[subject + 1]; place++) {
            if (gs_is_watched(subject)) {
                const gs_health *health = gs_device_health(watch, subject, place - first[subject]);
                saved->actuator[place] = health->availability;
            } else if (state->actuators.status[place].dropped) {
                saved->actuator[place] = GS_AVAILABILITY_DISABLED;
            }
        }
    }
    saved->reversed_coils = state->actuators.coils.reversed;
}

/* The steady torque belongs to one attitude, so it is learnt anew. */
static void note_calibrations(const gs_calibrating_params *params,
                              const gs_calibrating_state *state, gs_saved_state *saved)
{
    saved->gyro = state->gyro;
    saved->magnetometer = state->magnetometer;
    for (int index = GS_PART_GYRO_BIAS; index < GS_PART_TORQUE; index++) {
        const gs_part_model *model = &params->part[index];
        const gs_part_state *learnt = &state->part[index];
        gs_saved_part *part = &saved->part[index];
        if (model->first < 0) {
            continue;
        }
        part->valid = 1;
        if (state->confirmed) {
            const gs_vec3 variances = gs_part_variances(&state->covariance, (int)model->first);
            part->value = learnt->value;
            part->variance = larger(variances.x, larger(variances.y, variances.z));
        } else {
            part->value = learnt->kept;
            part->variance = learnt->kept_variance != 0.0 ? learnt->kept_variance : model->variance;
        }
    }
}

void gs_note_state(const gs_params *params, const gs_state *state, double now,
                   gs_saved_state *saved)
{
    const gs_supervisor_state *supervisor = &state->supervisor;
    const gs_navigator_state *navigator = &state->navigator;
    const gs_slew_state *slew = &state->guidance.slew;
    memset(saved, 0, sizeof *saved);
    saved->time = now;
    saved->mode = supervisor->modes.started ? supervisor->modes.mode : -1;
    saved->held = supervisor->modes.held;
    saved->guidance = supervisor->active.guidance;
    saved->law = supervisor->active.law;
    if (GS_IS(saved->guidance.kind, GUIDANCE_KIND_SLEW) && slew->planned && now >= slew->start) {
        /* Begun again as it was given, a slew would swing back to its origin, or turn twice. */
        const gs_slew_params *given = &saved->guidance.of.slew;
        const gs_quat target =
            given->has_target ? given->target : turned(slew->origin, slew->rotation);
        gs_aim_at_attitude(&saved->guidance, &saved->law, target);
    }
    saved->plans_slews = state->planner.engaged;
    saved->next_command = supervisor->next_command;
    saved->timeline = supervisor->timeline;
    note_devices(params, state, saved);
    const gs_estimator_params *estimator = &supervisor->active.estimator;
    if (GS_IS(estimator->kind, ESTIMATOR_KIND_MEKF)) {
        saved->gyro = state->estimator.mekf.gyro + 1;
        saved->gyro_bias = state->estimator.mekf.kalman.bias;
    } else if (GS_IS(estimator->kind, ESTIMATOR_KIND_CALIBRATING)) {
        note_calibrations(&estimator->calibrating, &state->estimator.calibrating, saved);
    }
    saved->has_orbit = gs_has_orbit(navigator);
    saved->position = navigator->orbit.position;
    saved->velocity = navigator->orbit.velocity;
    saved->clock = navigator->clock;
    saved->correction = navigator->correction;
}

/* A device that was dropped waits `retry_after` again before it is tried. */
static void resume_device(const gs_params *params, gs_state *state, int64_t subject, int64_t index,
                          int64_t availability, double now)
{
    if (availability == GS_AVAILABILITY_IN_SERVICE) {
        return;
    }
    (void)gs_command_device(params, state, subject, index, true);
    if (availability == GS_AVAILABILITY_DROPPED && gs_is_watched(subject)) {
        gs_health *health = gs_device_health(&state->supervisor.protection, subject, index);
        health->availability = GS_AVAILABILITY_DROPPED;
        health->failures = 1;
        health->dropped_at = now;
    }
}

static void resume_calibrations(const gs_calibrating_params *params, gs_calibrating_state *state,
                                const gs_saved_state *saved)
{
    for (int index = GS_PART_GYRO_BIAS; index < GS_PART_TORQUE; index++) {
        const gs_part_model *model = &params->part[index];
        gs_part_state *learnt = &state->part[index];
        const gs_saved_part *part = &saved->part[index];
        if (part->valid && model->first >= 0) {
            const double share = index == GS_PART_GYRO_BIAS ? 1.0 : OUTAGE_SHARE * OUTAGE_SHARE;
            learnt->value = part->value;
            learnt->kept = part->value;
            learnt->kept_variance =
                smaller(model->variance, part->variance + share * model->variance);
            state->gyro = saved->gyro;
            state->magnetometer = saved->magnetometer;
        }
    }
}

/* Catch up the orbit over a few minutes of the outage. The steps that follow do the rest. */
static void resume_navigation(const gs_params *params, gs_state *state, const gs_saved_state *saved,
                              double now)
{
    gs_navigator_state *navigator = &state->navigator;
    navigator->started = 1;
    navigator->time = now + saved->clock;
    navigator->clock = saved->clock;
    navigator->correction = saved->correction;
    if (saved->has_orbit) {
        const double then = saved->time + saved->clock;
        gs_load_orbit(&params->navigator, navigator, then, saved->position, saved->velocity);
        gs_catch_up(&params->navigator, navigator);
    }
    /* After so long a gap, orbit keeping takes the present orbit as its reference. */
    state->orbit_keeping.started = 1;
    state->orbit_keeping.time = now - 2.0 * LONGEST_SPAN;
    for (int slot = 0; slot < params->sensors.count; slot++) {
        const bool is_receiver = GS_IS(params->sensors.sensor[slot].kind, SENSOR_KIND_GNSS);
        if (is_receiver && saved->sensor[slot] == GS_AVAILABILITY_DROPPED) {
            navigator->gate.confirmed = 1;
            navigator->gate.used_at = saved->time;
            navigator->gate.heard_at = now;
            navigator->filter.started = gs_has_orbit(navigator);
            navigator->filter.time = saved->time;
        }
    }
}

void gs_resume_state(const gs_params *params, gs_state *state, const gs_saved_state *saved,
                     double now, const gs_estimate *no_estimate, gs_event_list *events)
{
    gs_supervisor_state *supervisor = &state->supervisor;
    const int64_t *first = params->actuators.first_status;
    gs_start_in_mode(params, state, saved->mode, no_estimate, now, events);
    supervisor->modes.held = saved->held;
    supervisor->active.guidance = saved->guidance;
    /* Safe mode may have had the coils standing in. It decides that anew. */
    if (saved->law.kind == supervisor->active.law.kind) {
        supervisor->active.law = saved->law;
    }
    state->planner.engaged = saved->plans_slews;
    supervisor->next_command = saved->next_command;
    supervisor->timeline = saved->timeline;
    for (int slot = 0; slot < params->sensors.count; slot++) {
        resume_device(params, state, GS_SUBJECT_SENSOR, slot, saved->sensor[slot], now);
    }
    for (int subject = GS_SUBJECT_WHEEL; subject <= LAST_ACTUATOR; subject++) {
        for (int64_t place = first[subject]; place < first[subject + 1]; place++) {
            const int64_t index = place - first[subject];
            resume_device(params, state, subject, index, saved->actuator[place], now);
        }
    }
    state->actuators.coils.reversed = saved->reversed_coils;
    const gs_estimator_params *estimator = &supervisor->active.estimator;
    if (GS_IS(estimator->kind, ESTIMATOR_KIND_MEKF) && saved->gyro > 0) {
        state->estimator.mekf.gyro = saved->gyro - 1;
        state->estimator.mekf.kalman.bias = saved->gyro_bias;
    } else if (GS_IS(estimator->kind, ESTIMATOR_KIND_CALIBRATING)) {
        resume_calibrations(&estimator->calibrating, &state->estimator.calibrating, saved);
    }
    if (GS_USES_ORBIT && params->navigator.in_orbit) {
        resume_navigation(params, state, saved, now);
    }
}
