/* Entering a mode, changing the estimator, and handing the torque over without a step. */
#include <string.h>

#include "estimation/calibrating/calibrating.h"
#include "estimation/estimation.h"
#include "events.h"
#include "math/matrices.h"
#include "modes.h"
#include "supervision/supervision.h"

int64_t gs_active_role(const gs_params *params, const gs_state *state)
{
    return params->supervisor.modes.mode[state->supervisor.modes.mode].role;
}

/* Load a mode's guidance and law, clear their state and restart the transitions' timers. */
void gs_enter_mode(const gs_params *params, gs_state *state, int64_t index, int64_t cause,
                   double now, gs_event_list *events)
{
    const gs_modes_params *table = &params->supervisor.modes;
    const gs_mode_params *mode = &table->mode[index];
    gs_modes_state *modes = &state->supervisor.modes;
    gs_active *active = &state->supervisor.active;
    active->guidance = params->guidance;
    active->law = params->law;
    if (mode->guidance) {
        active->guidance = table->pooled_guidance[mode->guidance - 1];
    }
    if (mode->law) {
        active->law = table->pooled_law[mode->law - 1];
    }
    memset(&state->guidance, 0, sizeof state->guidance);
    memset(&state->law, 0, sizeof state->law);
    const bool stops_pointing =
        gs_active_role(params, state) == GS_ROLE_POINTING && mode->role != GS_ROLE_POINTING;
    modes->handover = modes->started ? GS_HANDOVER_PENDING : GS_HANDOVER_NONE;
    modes->started = 1;
    modes->mode = index;
    modes->error = -1.0;
    modes->captured = modes->slipped = 0;
    gs_restart_transition_timers(modes, now);
    if (mode->role == GS_ROLE_SUN_SAFE) {
        active->law.needs_attitude = 0;
    }
    if (table->count > 1) {
        gs_raise_caused_event(events, GS_EVENT_CODE_MODE_CHANGED, GS_SUBJECT_MODE, index, cause);
    }
    const bool is_planned =
        gs_is_progress(cause) || cause == GS_CAUSE_COMMANDED || cause == GS_CAUSE_START;
    if (stops_pointing && !is_planned && !modes->recovering) {
        gs_suspend_timeline(params, state, cause, events);
    }
}

/* A new kind of estimator starts from the last one's estimate, so that control goes on. */
void gs_use_estimator(const gs_params *params, gs_state *state, int64_t number,
                      const gs_estimate *estimate, double now)
{
    gs_estimator_params *active = &state->supervisor.active.estimator;
    gs_estimator_state *filters = &state->estimator;
    const int64_t previous = active->kind;
    *active = params->estimator;
    if (number) {
        *active = params->supervisor.modes.pooled_estimator[number - 1];
    }
    state->supervisor.modes.estimator = number;
    if (active->kind == previous) {
        return;
    }
    memset(filters, 0, sizeof *filters);
    /* What the last estimator expected of each sensor must not pass for the new one's. */
    for (int slot = 0; slot < params->sensors.count; slot++) {
        gs_sensor_report *report = &state->measurements.sensor[slot].report;
        report->innovation = ZERO;
        report->innovation_sigma = ZERO;
        report->gate_ratio = 0.0;
    }
    if (GS_IS(active->kind, ESTIMATOR_KIND_CONTRACTION_OBSERVER)) {
        gs_seed_observer(&filters->contraction_observer, estimate, now);
    } else if (GS_IS(active->kind, ESTIMATOR_KIND_CALIBRATING)) {
        gs_seed_calibrating(&active->calibrating, &filters->calibrating, estimate,
                            &state->actuators.allocation, now);
    } else if (GS_IS(active->kind, ESTIMATOR_KIND_MEKF) && estimate->valid) {
        const double variance = HANDED_OVER_VARIANCE + dot(estimate->sigma, estimate->sigma);
        filters->mekf.started = 1;
        filters->mekf.tracker_time = now;
        filters->mekf.kalman.q = estimate->q;
        filters->mekf.kalman.attitude_covariance = diagonal(variance);
        filters->mekf.kalman.bias_covariance = diagonal(active->mekf.gyro[0].bias_variance);
    }
}

/* Start a zeroed state in this mode, at power-on or at a warm restart. */
void gs_start_in_mode(const gs_params *params, gs_state *state, int64_t mode,
                      const gs_estimate *estimate, double now, gs_event_list *events)
{
    state->supervisor.protection.time = now;
    state->supervisor.protection.sensors.started_at = now;
    gs_enter_mode(params, state, mode, GS_CAUSE_START, now, events);
    gs_use_estimator(params, state, params->supervisor.modes.mode[mode].estimator, estimate, now);
}

/* Start from the torque that was acting, and fade linearly into the new law's. */
void gs_hand_over(double span, gs_modes_state *modes, gs_vec3 last_torque, double now,
                  gs_demand *demand)
{
    if (modes->handover == GS_HANDOVER_NONE || !demand->active) {
        return;
    }
    if (modes->handover == GS_HANDOVER_PENDING) {
        modes->handover = GS_HANDOVER_FADING;
        modes->fade_start = now;
        modes->fade_torque = subtract(last_torque, demand->torque);
    }
    if (now - modes->fade_start < span) {
        demand->torque =
            add_scaled(demand->torque, 1.0 - (now - modes->fade_start) / span, modes->fade_torque);
    } else {
        modes->handover = GS_HANDOVER_NONE;
    }
}
