/* Commands that change the target, and the choice between plain and planned guidance. */
#include <string.h>

#include "guidance/guidance.h"
#include "math/quaternions.h"
#include "navigation/navigation.h"
#include "supervision/supervision.h"

/* Coils alone cannot follow a planned slew. */
static bool can_follow_plans(const gs_state *state)
{
    const int64_t kind = state->supervisor.active.law.kind;
    return kind != GS_LAW_KIND_MAGNETIC_POINTING && kind != GS_LAW_KIND_MAGNETIC_SPIN;
}

static bool can_plan(const gs_state *state, const gs_guidance_params *guidance,
                     const gs_estimate *estimate)
{
    const bool is_lost = state->navigator.lost && gs_needs_orbit(guidance);
    return estimate->valid && !is_lost && can_follow_plans(state);
}

/* Why the guidance in the planner's working space cannot be reached, if that can be told now. */
static int64_t try_plan(const gs_params *params, gs_state *state, const gs_estimate *estimate,
                        double now)
{
    gs_planner_state *planner = &state->planner;
    const gs_navigator_state *navigation = &state->navigator;
    if (!can_plan(state, &planner->work.guidance, estimate)) {
        return GS_CAUSE_NONE;
    }
    const gs_vec3 sun =
        gs_sun_direction(&params->navigator, now + navigation->clock, navigation->orbit.position);
    gs_prepare_intercept(&params->planner, planner, estimate, sun, now);
    return gs_plan_intercept(&planner->work, &params->planner.keep_out, &params->navigator,
                             navigation, now);
}

/* A gain schedule is made for one planned slew, and fits no other. */
static void drop_gain_schedule(gs_law_params *law)
{
    if (GS_IS(law->kind, LAW_KIND_LQR_TRACKING)) {
        memset(law->of.lqr_tracking.variation, 0, sizeof law->of.lqr_tracking.variation);
    }
}

/* A slew starts again from the estimate. Any other guidance gives way to holding the target. */
void gs_aim_at_attitude(gs_guidance_params *guidance, gs_law_params *law, gs_quat target)
{
    if (GS_IS(guidance->kind, GUIDANCE_KIND_SLEW)) {
        gs_slew_params *slew = &guidance->of.slew;
        slew->has_origin = 0;
        slew->has_target = 1;
        slew->target = target;
        slew->start = 0.0;
        slew->keeps_duration = 0;
    } else {
        guidance->kind = GS_GUIDANCE_KIND_INERTIAL;
        guidance->of.inertial.q = target;
    }
    drop_gain_schedule(law);
}

static void restart_guidance(gs_state *state)
{
    memset(&state->guidance, 0, sizeof state->guidance);
    state->supervisor.modes.handover = GS_HANDOVER_PENDING;
}

int64_t gs_command_target(const gs_params *params, gs_state *state, gs_quat q,
                          const gs_estimate *estimate, double now)
{
    gs_active *active = &state->supervisor.active;
    const gs_quat target = normalized(q);
    if (gs_active_role(params, state) != GS_ROLE_POINTING) {
        return GS_CAUSE_NOT_APPLICABLE;
    }
    if (GS_USES_PLANNER && params->planner.keep_out.strict) {
        state->planner.work.guidance.kind = GS_GUIDANCE_KIND_INERTIAL;
        state->planner.work.guidance.of.inertial.q = target;
        const int64_t refusal = try_plan(params, state, estimate, now);
        if (refusal != GS_CAUSE_NONE) {
            return refusal;
        }
    }
    gs_aim_at_attitude(&active->guidance, &active->law, target);
    restart_guidance(state);
    return GS_CAUSE_NONE;
}

/* Aim the mode's own guidance at a latitude, longitude and altitude. */
int64_t gs_command_site(const gs_params *params, gs_state *state, gs_vec3 place,
                        const gs_estimate *estimate, double now)
{
    const gs_modes_params *table = &params->supervisor.modes;
    const gs_mode_params *mode = &table->mode[state->supervisor.modes.mode];
    gs_intercept *work = &state->planner.work;
    if (!GS_USES_PLANNER || mode->role != GS_ROLE_POINTING || !params->navigator.in_orbit ||
        !can_follow_plans(state)) {
        return GS_CAUSE_NOT_APPLICABLE;
    }
    if (gs_has_orbit(&state->navigator) &&
        !gs_comes_into_view(place, params->planner.least_elevation, &params->navigator,
                            &state->navigator, now, &work->orbit)) {
        return GS_CAUSE_BELOW_HORIZON;
    }
    work->guidance = mode->guidance ? table->pooled_guidance[mode->guidance - 1] : params->guidance;
    gs_aim_at_site(&work->guidance, params->planner.boresight, gs_site_vector(place));
    const int64_t refusal = try_plan(params, state, estimate, now);
    if (refusal == GS_CAUSE_NONE) {
        state->supervisor.active.guidance = work->guidance;
        state->planner.engaged = 1;
        drop_gain_schedule(&state->supervisor.active.law);
        restart_guidance(state);
    }
    return refusal;
}

void gs_choose_reference(const gs_params *params, gs_state *state, double now, gs_outputs *outputs)
{
    const gs_guidance_params *guidance = &state->supervisor.active.guidance;
    gs_planner_state *planner = &state->planner;
    gs_modes_state *modes = &state->supervisor.modes;
    const gs_estimate *estimate = &outputs->estimate;
    if (GS_USES_PLANNER && (params->planner.always || planner->engaged)) {
        const int64_t role = gs_active_role(params, state);
        const bool points = role == GS_ROLE_POINTING || role == GS_ROLE_SUN_SAFE;
        if (fabs(now - planner->last.time) > params->vehicle.period + LONGEST_PLAN_GAP_S) {
            planner->phase = GS_PLANNER_PHASE_IDLE;
        }
        if (points && can_plan(state, guidance, estimate)) {
            gs_guide_by_plan(&params->planner, planner, guidance, &state->guidance,
                             &params->navigator, &state->navigator, estimate, now,
                             &outputs->reference, &outputs->events);
            modes->en_route = planner->phase != GS_PLANNER_PHASE_TRACKING;
            return;
        }
        planner->phase = GS_PLANNER_PHASE_IDLE;
        memset(&planner->last, 0, sizeof planner->last);
        modes->en_route = 0;
    }
    gs_guide(guidance, &state->guidance, &params->navigator, &state->navigator, estimate, now,
             &outputs->reference);
}
