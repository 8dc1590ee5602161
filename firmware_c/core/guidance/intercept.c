/* Plans a slew that meets a moving target, with its rate, and goes round the keep-out cones.
 *
 * The time of arrival is found by iteration: predict the target then, plan the way there, and try a
 * later time if that takes too long. The turns are then slowed to arrive exactly on time.
 */
#include <string.h>

#include "guidance/guidance.h"
#include "math/matrices.h"
#include "math/quaternions.h"
#include "navigation/navigation.h"

bool gs_has_free_roll(const gs_guidance_params *guidance, const gs_reference *reference)
{
    const bool one_axis = dot(reference->boresight, reference->boresight) > 0.0;
    return one_axis && guidance->of.pointing.spin_rate == 0.0;
}

/* Predict the target `span` from now. A free roll is chosen near the plan's last attitude. */
static void predict_goal(gs_intercept *work, const gs_keep_out *keep_out,
                         const gs_navigator_params *navigator, const gs_navigator_state *navigation,
                         double now, double span)
{
    gs_reference *goal = &work->goal;
    gs_orbit_state *orbit = &work->orbit;
    *orbit = navigation->orbit;
    if (gs_has_orbit(navigation)) {
        gs_propagate_orbit(&navigator->earth, orbit, span);
    }
    memset(goal, 0, sizeof *goal);
    work->roll_origin.q = work->plan.final;
    const double time = now + navigation->clock + span;
    gs_reference_along(&work->guidance, navigator, orbit, &work->roll_origin, time, goal);
    if (gs_has_free_roll(&work->guidance, goal)) {
        const gs_vec3 roll = gs_best_roll(keep_out, goal->q, goal->boresight, work->plan.sun,
                                          orbit->position, false);
        goal->q = turned(goal->q, roll);
        goal->rate = unrotate(from_rotation_vector(roll), goal->rate);
    } else if (dot(goal->boresight, goal->boresight) > 0.0) {
        /* The spin was asked for about the axis where it is now, and not where it will be. */
        const gs_vec3 across = unrotate(relative(work->roll_origin.q, goal->q), goal->boresight);
        const double spin = work->guidance.of.pointing.spin_rate;
        goal->rate = add_scaled(goal->rate, spin, subtract(goal->boresight, across));
    }
}

/* Add turns to `goal` that clear the first `count` cones. Returns whether such turns exist. */
static bool add_path(gs_intercept *work, const gs_keep_out *keep_out, int64_t count, gs_quat goal)
{
    gs_slew_plan *plan = &work->plan;
    const gs_vec3 start = unrotate(plan->final, plan->sun), end = unrotate(goal, plan->sun);
    const gs_vec3 direct = to_rotation_vector(relative(plan->final, goal));
    if (gs_sun_clearance(keep_out, count, end) < keep_out->margin) {
        return false;
    }
    if (gs_is_clear_turn(keep_out, count, keep_out->margin, start, direct)) {
        gs_add_turn(plan, direct, 0.0);
        return true;
    }
    if (!gs_find_route(&work->route, keep_out, count, start, end)) {
        return false;
    }
    gs_add_route(plan, &work->route, gs_twist_needed(plan, &work->route, goal));
    return true;
}

/* An unreachable goal gets the direct turn, so that its time of arrival is still known. */
static int64_t add_legs_to_goal(gs_intercept *work, const gs_keep_out *keep_out)
{
    gs_slew_plan *plan = &work->plan;
    const gs_reference *goal = &work->goal;
    int64_t refusal = GS_CAUSE_NONE;
    const gs_vec3 run_up = gs_ramp_rotation(&plan->limits, goal->rate);
    const gs_quat rest = turned(goal->q, scale(-1.0, run_up));
    const gs_vec3 sun = unrotate(rest, plan->sun);
    /* There must be room to run up, and as much again to brake. */
    if (gs_sun_clearance(keep_out, keep_out->strict, sun) < keep_out->margin ||
        !gs_is_clear_turn(keep_out, keep_out->strict, keep_out->margin, sun, scale(2.0, run_up))) {
        refusal = GS_CAUSE_KEEP_OUT;
    } else if (!(add_path(work, keep_out, keep_out->count, rest) ||
                 add_path(work, keep_out, keep_out->strict, rest))) {
        refusal = GS_CAUSE_NO_PATH;
    }
    if (refusal != GS_CAUSE_NONE) {
        gs_add_turn(plan, to_rotation_vector(relative(plan->final, rest)), 0.0);
    } else if (norm(apply(plan->limits.inertia, goal->rate)) > plan->limits.least_momentum) {
        refusal = GS_CAUSE_TOO_FAST;
    }
    gs_add_ramp(plan, GS_LEG_SHAPE_RUN_UP, goal->rate);
    return refusal;
}

int64_t gs_plan_intercept(gs_intercept *work, const gs_keep_out *keep_out,
                          const gs_navigator_params *navigator,
                          const gs_navigator_state *navigation, double now)
{
    gs_slew_plan *plan = &work->plan;
    double span = larger(work->earliest - now, 0.0) + work->least_time;
    for (int attempt = 0; attempt < ARRIVAL_TRIES; attempt++) {
        gs_begin_plan(plan, &work->origin);
        predict_goal(work, keep_out, navigator, navigation, now, span);
        const int64_t refusal = add_legs_to_goal(work, keep_out);
        gs_time_legs(plan, now, work->earliest, 1.0);
        const double needed = plan->arrival - now;
        if (needed <= span || GS_IS(work->guidance.kind, GUIDANCE_KIND_INERTIAL)) {
            const double stretch = 1.0 + larger(span - needed, 0.0) / gs_turning_time(plan);
            gs_time_legs(plan, now, work->earliest, stretch);
            return refusal;
        }
        span = needed * (1.0 + ARRIVAL_SLACK * (attempt + 1));
    }
    return GS_CAUSE_TOO_FAST;
}
