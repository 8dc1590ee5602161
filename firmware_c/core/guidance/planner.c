/* Makes each change of target a planned slew, and keeps the reference out of the cones throughout.
 *
 * Guidance says where the target is. The planner slews there and then tracks it. While the target
 * is in a cone it waits outside, and tries again.
 */
#include <string.h>

#include "events.h"
#include "guidance/guidance.h"
#include "math/matrices.h"
#include "math/quaternions.h"
#include "navigation/navigation.h"

static bool is_following(const gs_reference *reference, const gs_estimate *estimate)
{
    const bool is_near = rotation_angle(relative(reference->q, estimate->q)) < FOLLOWING_ANGLE;
    return is_near && norm(subtract(reference->rate, estimate->rate)) < FOLLOWING_RATE;
}

static gs_quat attitude_after(const gs_reference *reference, double dt)
{
    const gs_vec3 mean_rate = add_scaled(reference->rate, 0.5 * dt, reference->acceleration);
    return turned(reference->q, scale(dt, mean_rate));
}

/* Start from the reference, which has no noise, unless the vehicle is somewhere else. */
void gs_prepare_intercept(const gs_planner_params *params, gs_planner_state *state,
                          const gs_estimate *estimate, gs_vec3 sun, double now)
{
    gs_intercept *work = &state->work;
    const gs_reference *last = &state->last;
    const double dt = now - last->time;
    work->origin.rate = add_scaled(last->rate, dt, last->acceleration);
    work->origin.q = attitude_after(last, dt);
    if (state->phase == GS_PLANNER_PHASE_IDLE || !is_following(&work->origin, estimate)) {
        work->origin.q = estimate->q;
        work->origin.rate = estimate->rate;
    }
    work->earliest = now;
    work->least_time = 0.0;
    work->plan.profile = params->profile;
    work->plan.limits = params->limits;
    work->plan.momentum = norm(estimate->momentum);
    work->plan.sun = sun;
}

/* Whether braking keeps clear of the cones, from where a plan would start after dt. */
static bool can_stop(const gs_planner_params *params, const gs_reference *reference, double dt,
                     gs_vec3 sun)
{
    const gs_keep_out *keep_out = &params->keep_out;
    const gs_vec3 rate = add_scaled(reference->rate, dt, reference->acceleration);
    const double margin = BRAKING_MARGIN * keep_out->margin;
    const gs_vec3 braking = gs_ramp_rotation(&params->limits, rate);
    const gs_vec3 seen = unrotate(attitude_after(reference, dt), sun);
    return gs_is_clear_turn(keep_out, keep_out->strict, margin, seen, braking);
}

/* Brake and hold. If that is in a cone, leave it by the shortest way. */
static void wait_outside(const gs_keep_out *keep_out, gs_planner_state *state, int64_t cause,
                         double now, gs_event_list *events)
{
    gs_intercept *work = &state->work;
    gs_slew_plan *plan = &work->plan;
    gs_begin_plan(plan, &work->origin);
    const gs_vec3 sun = unrotate(plan->final, plan->sun);
    const bool is_too_near =
        gs_sun_clearance(keep_out, keep_out->strict, sun) < RETREAT_MARGIN * keep_out->margin;
    if (is_too_near && gs_find_route(&work->route, keep_out, keep_out->strict, sun, ZERO)) {
        gs_add_route(plan, &work->route, 0.0);
    }
    if (state->phase != GS_PLANNER_PHASE_WAITING) {
        gs_raise_caused_event(events, GS_EVENT_CODE_TARGET_BLOCKED, GS_SUBJECT_NONE, 0, cause);
    }
    if (state->phase != GS_PLANNER_PHASE_WAITING || plan->count > 1) {
        gs_time_legs(plan, now, now, 1.0);
        state->plan = *plan;
    }
    state->phase = GS_PLANNER_PHASE_WAITING;
    state->review_at = larger(now + REVIEW_PERIOD, state->plan.arrival);
}

/* Whether the guidance `slew` clears the cones by itself, from the attitude q. */
static bool is_clear_slew(const gs_keep_out *keep_out, const gs_slew_state *slew, gs_quat q,
                          gs_vec3 sun)
{
    const int64_t strict = keep_out->strict;
    const double margin = keep_out->margin;
    const gs_vec3 approach = to_rotation_vector(relative(q, slew->origin));
    const gs_vec3 end = unrotate(turned(slew->origin, slew->rotation), sun);
    return gs_is_clear_turn(keep_out, strict, margin, unrotate(q, sun), approach) &&
           gs_is_clear_turn(keep_out, strict, margin, unrotate(slew->origin, sun),
                            slew->rotation) &&
           gs_sun_clearance(keep_out, strict, end) >= margin;
}

/* Replace the guidance's slew by a plan to the same end, within the slew's own limits. */
static void take_over_slew(gs_intercept *work, gs_slew_state *slew)
{
    const gs_slew_params *rules = &work->guidance.of.slew;
    work->earliest = slew->start;
    work->least_time = rules->duration;
    work->plan.profile = rules->profile;
    work->plan.limits = rules->limits;
    slew->origin = turned(slew->origin, slew->rotation);
    slew->rotation = ZERO;
    work->guidance.kind = GS_GUIDANCE_KIND_INERTIAL;
    work->guidance.of.inertial.q = slew->origin;
}

static void plan_anew(const gs_planner_params *params, gs_planner_state *state,
                      const gs_guidance_params *guidance, gs_guidance_state *guidance_state,
                      const gs_navigator_params *navigator, const gs_navigator_state *navigation,
                      double now, gs_event_list *events)
{
    gs_intercept *work = &state->work;
    const gs_keep_out *keep_out = &params->keep_out;
    const bool is_new = !guidance_state->has_plan;
    guidance_state->has_plan = 1;
    state->review_at = now;
    memset(&state->roll, 0, sizeof state->roll);
    if (is_new) {
        state->phase = GS_PLANNER_PHASE_TRACKING;
        state->strayed = 0;
    }
    work->guidance = *guidance;
    if (GS_IS(guidance->kind, GUIDANCE_KIND_SLEW)) {
        if (is_new &&
            is_clear_slew(keep_out, &guidance_state->slew, work->origin.q, work->plan.sun)) {
            return;
        }
        take_over_slew(work, &guidance_state->slew);
    }
    const int64_t refusal = gs_plan_intercept(work, keep_out, navigator, navigation, now);
    if (refusal == GS_CAUSE_NONE) {
        state->plan = work->plan;
        state->phase = GS_PLANNER_PHASE_SLEWING;
    } else {
        wait_outside(keep_out, state, refusal, now, events);
    }
}

/* Hold the roll, and change it by a planned turn when that clears the cones better. */
static void steer_roll(const gs_planner_params *params, gs_planner_state *state, gs_vec3 position,
                       double momentum, gs_vec3 sun, double now, gs_reference *reference)
{
    gs_slew_state *roll = &state->roll;
    state->unrolled = reference->q;
    if (!roll->planned && now >= state->review_at) {
        state->review_at = now + REVIEW_PERIOD;
        const gs_quat ahead = turned(reference->q, scale(ROLL_LOOK_AHEAD, reference->rate));
        roll->rotation =
            gs_best_roll(&params->keep_out, ahead, reference->boresight, sun, position, true);
        roll->planned = dot(roll->rotation, roll->rotation) > 0.0;
        roll->start = now;
        gs_plan_slew(&params->limits, params->profile, true, momentum, roll);
        roll->duration = larger(SHORTEST_ROLL, ROLL_SLOWNESS * roll->duration);
    }
    if (roll->planned) {
        gs_add_roll(roll, params->profile, now, reference);
        if (now >= roll->start + roll->duration) {
            roll->planned = 0;
            state->unrolled = reference->q;
        }
    }
}

/* Whether the reference is too fast to follow, as when a secondary target passes the boresight. */
static bool outruns_vehicle(const gs_slew_limits *limits, const gs_reference *last,
                            const gs_reference *reference, double dt)
{
    return norm(apply(limits->inertia, reference->acceleration)) > limits->least_torque ||
           norm(apply(limits->inertia, reference->rate)) > limits->least_momentum ||
           rotation_angle(relative(attitude_after(last, dt), reference->q)) > FOLLOWING_ANGLE;
}

/* Why the target cannot be tracked for another step. A slew's turn was checked beforehand. */
static int64_t reason_to_stop(const gs_planner_params *params, const gs_guidance_params *guidance,
                              const gs_reference *last, const gs_reference *reference, gs_vec3 sun,
                              double now)
{
    const gs_keep_out *keep_out = &params->keep_out;
    const bool is_slew = GS_IS(guidance->kind, GUIDANCE_KIND_SLEW);
    const double dt = now - last->time;
    if (!keep_out->strict || (is_slew && reference->progress < 1.0)) {
        return GS_CAUSE_NONE;
    }
    if (!is_slew && outruns_vehicle(&params->limits, last, reference, dt)) {
        return GS_CAUSE_TOO_FAST;
    }
    const double clearance =
        gs_sun_clearance(keep_out, keep_out->strict, unrotate(reference->q, sun));
    if (clearance < BRAKING_MARGIN * keep_out->margin || !can_stop(params, reference, dt, sun)) {
        return GS_CAUSE_KEEP_OUT;
    }
    return GS_CAUSE_NONE;
}

/* Whether the shortest turn back to the reference crosses a cone. Only one new plan is made. More
 * would hide the pointing error that sends a vehicle to safe mode. */
static bool has_strayed(const gs_keep_out *keep_out, gs_planner_state *state,
                        const gs_estimate *estimate, gs_vec3 sun)
{
    const gs_vec3 back = to_rotation_vector(relative(estimate->q, state->last.q));
    if (norm(back) < FOLLOWING_ANGLE) {
        if (state->phase == GS_PLANNER_PHASE_TRACKING) {
            state->strayed = 0;
        }
        return false;
    }
    if (state->strayed ||
        gs_is_clear_turn(keep_out, keep_out->strict, 0.0, unrotate(estimate->q, sun), back)) {
        return false;
    }
    state->strayed = 1;
    return true;
}

static bool needs_plan(const gs_planner_params *params, gs_planner_state *state,
                       const gs_guidance_state *guidance_state, const gs_estimate *estimate,
                       gs_vec3 sun, double now)
{
    if (state->phase == GS_PLANNER_PHASE_IDLE) {
        return true;
    }
    if (!guidance_state->has_plan) {
        /* Braking in the middle of a leg could carry the vehicle into a cone that the leg goes
         * round. */
        const bool is_on_leg =
            state->phase != GS_PLANNER_PHASE_TRACKING && now < state->plan.arrival;
        return !is_on_leg || can_stop(params, &state->last, now - state->last.time, sun);
    }
    if (state->phase == GS_PLANNER_PHASE_WAITING && now >= state->review_at) {
        return true;
    }
    return params->keep_out.strict > 0 && has_strayed(&params->keep_out, state, estimate, sun);
}

void gs_guide_by_plan(const gs_planner_params *params, gs_planner_state *state,
                      const gs_guidance_params *guidance, gs_guidance_state *guidance_state,
                      const gs_navigator_params *navigator, const gs_navigator_state *navigation,
                      const gs_estimate *estimate, double now, gs_reference *reference,
                      gs_event_list *events)
{
    const double time = now + navigation->clock;
    const gs_vec3 position = navigation->orbit.position;
    const gs_vec3 sun = params->keep_out.count ? gs_sun_direction(navigator, time, position) : ZERO;
    gs_guide(guidance, guidance_state, navigator, navigation, estimate, now, reference);
    if (needs_plan(params, state, guidance_state, estimate, sun, now)) {
        gs_prepare_intercept(params, state, estimate, sun, now);
        plan_anew(params, state, guidance, guidance_state, navigator, navigation, now, events);
    }
    if (state->phase == GS_PLANNER_PHASE_SLEWING && now >= state->plan.arrival) {
        state->phase = GS_PLANNER_PHASE_TRACKING;
        state->unrolled = state->plan.final;
        gs_raise_event(events, GS_EVENT_CODE_TARGET_REACHED, GS_SUBJECT_NONE, 0);
    }
    if (state->phase == GS_PLANNER_PHASE_TRACKING) {
        if (params->keep_out.count && gs_has_free_roll(guidance, reference)) {
            gs_estimate *roll_origin = &state->work.roll_origin;
            roll_origin->q = state->unrolled;
            gs_reference_along(guidance, navigator, &navigation->orbit, roll_origin, time,
                               reference);
            steer_roll(params, state, position, norm(estimate->momentum), sun, now, reference);
        } else {
            state->unrolled = reference->q;
        }
        const int64_t cause = reason_to_stop(params, guidance, &state->last, reference, sun, now);
        if (cause != GS_CAUSE_NONE) {
            gs_prepare_intercept(params, state, estimate, sun, now);
            wait_outside(&params->keep_out, state, cause, now, events);
        }
    }
    if (state->phase != GS_PLANNER_PHASE_TRACKING) {
        memset(reference, 0, sizeof *reference);
        gs_follow_plan(&state->plan, now, reference);
    }
    reference->q = aligned(reference->q, state->last.q);
    reference->time = now;
    state->last = *reference;
}
