/* The supervisor's parts of the step: before the estimator, after it, and after guidance. */
#include "actuation/actuation.h"
#include "estimation/estimate.h"
#include "events.h"
#include "math/quaternions.h"
#include "modes.h"
#include "supervision/supervision.h"

/* Enter the first mode at power-on, and screen this step's samples. */
void gs_prepare(const gs_params *params, gs_state *state, double now, gs_outputs *outputs)
{
    if (!state->supervisor.modes.started) {
        const int64_t initial = params->supervisor.modes.initial;
        gs_start_in_mode(params, state, initial, &outputs->estimate, now, &outputs->events);
    }
    if (GS_USES_PROTECTION && params->supervisor.protection.enabled) {
        gs_screen(params, state, now, &outputs->events);
    }
}

/* Whether any sensor of this kind is in service. */
static bool has_sensor(const gs_params *params, const gs_state *state, int64_t kind)
{
    for (int slot = 0; slot < params->sensors.count; slot++) {
        if (params->sensors.sensor[slot].kind == kind &&
            !state->measurements.sensor[slot].dropped) {
            return true;
        }
    }
    return false;
}

/* The Ability bits that hold at this step. */
static int64_t abilities(const gs_params *params, gs_state *state, const gs_outputs *outputs)
{
    int64_t found = state->navigator.lost ? 0 : GS_ABILITY_ORBIT;
    if (gs_can_fly_timeline(params, state) && !state->supervisor.modes.slipped) {
        found += GS_ABILITY_SLEWS;
    }
    if (outputs->estimate.valid) {
        found += GS_ABILITY_ATTITUDE;
    }
    if (outputs->estimate.rate_valid) {
        found += GS_ABILITY_RATE;
    }
    const int coils =
        gs_count_in_service(&params->actuators, &state->actuators, GS_SUBJECT_MAGNETORQUER);
    if (coils > 0 && has_sensor(params, state, GS_SENSOR_KIND_MAGNETOMETER)) {
        found += GS_ABILITY_COILS;
    }
    return found;
}

static void change_mode_when_due(const gs_params *params, gs_state *state, double now,
                                 gs_outputs *outputs)
{
    const gs_modes_params *table = &params->supervisor.modes;
    const gs_estimate *estimate = &outputs->estimate;
    gs_modes_state *modes = &state->supervisor.modes;
    double rate = estimate->rate_valid ? norm(estimate->rate) : -1.0;
    if (state->supervisor.safe.uses_coarse) {
        rate = norm(state->supervisor.safe.coarse.rate);
    }
    const int due = gs_due_transition(table, modes, rate, now);
    if (due >= 0) {
        const gs_transition_row *row = &table->row[due];
        /* Only a command may resume pointing now, or the modes could cycle for ever. */
        const bool gave_up =
            row->condition == GS_CAUSE_UNABLE || row->condition == GS_CAUSE_ERROR_ABOVE;
        if (gave_up && gs_active_role(params, state) == GS_ROLE_POINTING) {
            modes->recovering = modes->recovering > 0 ? modes->recovering - 1 : 0;
            modes->held = table->mode[row->enter].role != GS_ROLE_POINTING && !modes->recovering;
        }
        gs_enter_mode(params, state, row->enter, row->condition, now, &outputs->events);
    }
}

/* Run fault protection, commands and mode transitions, then choose the estimator. */
void gs_supervise(const gs_params *params, gs_state *state, const gs_inputs *inputs,
                  gs_outputs *outputs)
{
    const gs_modes_params *table = &params->supervisor.modes;
    const gs_protection_params *limits = &params->supervisor.protection;
    const gs_modes_state *modes = &state->supervisor.modes;
    if (GS_USES_PROTECTION && limits->enabled) {
        gs_protect(params, state, inputs, outputs);
        if (state->supervisor.protection.filter.distrusted) {
            withdraw_attitude(&outputs->estimate);
        }
    }
    gs_execute_commands(params, state, inputs, outputs);
    if (GS_USES_SAFE_MODE && params->supervisor.safe.enabled) {
        gs_find_safe_rate(params, state, &outputs->estimate, inputs->time);
    }
    if (GS_MAX_MODES > 1 && table->count > 1) {
        state->supervisor.modes.abilities = abilities(params, state, outputs);
        change_mode_when_due(params, state, inputs->time, outputs);
    }

    int64_t number = table->mode[modes->mode].estimator, cause = GS_CAUSE_MODE;
    if (limits->gyroless_estimator && !has_sensor(params, state, GS_SENSOR_KIND_GYRO)) {
        number = limits->gyroless_estimator;
        cause = GS_CAUSE_NO_GYRO;
    } else if (limits->gyroless_estimator && modes->estimator == limits->gyroless_estimator) {
        cause = GS_CAUSE_RETRY;
    }
    if (number != modes->estimator) {
        gs_use_estimator(params, state, number, &outputs->estimate, inputs->time);
        gs_raise_caused_event(&outputs->events, GS_EVENT_CODE_ESTIMATOR_CHANGED, GS_SUBJECT_NONE, 0,
                              cause);
    }
    outputs->mode = modes->mode;
}

/* Latch a lost target if a coil is faulty: the error comes and goes, so no row would fire. */
static void watch_coil_pointing(const gs_params *params, gs_state *state)
{
    gs_modes_state *modes = &state->supervisor.modes;
    const int working =
        gs_count_in_service(&params->actuators, &state->actuators, GS_SUBJECT_MAGNETORQUER);
    bool is_faulty = working < params->actuators.coils.count;
    for (int index = 0; index < params->actuators.coils.count; index++) {
        const gs_health *health = &state->supervisor.protection.coil[index].health;
        is_faulty = is_faulty || health->degraded != 0 || health->failures > 0;
    }
    if (0.0 <= modes->error && modes->error < CAPTURED_ERROR) {
        modes->captured = 1;
    }
    const bool has_strayed = modes->captured != 0 && modes->error > SLIPPED_ERROR;
    modes->slipped = is_faulty && (has_strayed || modes->slipped != 0);
}

/* Note the pointing error for the transitions, keep Sun-safe going, and end a recovery. */
void gs_watch_pointing(const gs_params *params, gs_state *state, gs_outputs *outputs)
{
    const gs_estimate *estimate = &outputs->estimate;
    gs_modes_state *modes = &state->supervisor.modes;
    const gs_reference *reference = &outputs->reference;
    if (GS_MAX_MODES == 1 || params->supervisor.modes.count == 1) {
        return;
    }
    const gs_quat error = relative(reference->q, estimate->q);
    if (!estimate->valid) {
        modes->error = -1.0;
    } else if (dot(reference->boresight, reference->boresight) > 0.0) {
        modes->error = angle_between(rotate(error, reference->boresight), reference->boresight);
    } else {
        modes->error = rotation_angle(error);
    }
    const double now = state->supervisor.clock.time;
    if (GS_USES_SAFE_MODE && gs_active_role(params, state) == GS_ROLE_SUN_SAFE) {
        gs_keep_safe(params, state, now, outputs);
    } else if (GS_IS(state->supervisor.active.law.kind, LAW_KIND_MAGNETIC_POINTING)) {
        watch_coil_pointing(params, state);
    }
    if (modes->recovering) {
        gs_watch_recovery(params, state, estimate, now);
    }
}
