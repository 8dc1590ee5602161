/* A planned slew as legs in a row: brake to rest, turn from rest to rest, and run up to a rate.
 *
 * With s the share of a leg that is done, r its rotation in the body and t its twist about the
 * Sun u,
 *
 *     q = exp(s t u) q_0 exp(s r)     w = ds (r + t u_B)     dw = dds (r + t u_B) + ds t u_B x w
 */
#include "guidance/guidance.h"
#include "math/matrices.h"
#include "math/quaternions.h"

/* The time in which a leg sheds or gains that rate. */
static double ramp_time(const gs_slew_limits *limits, gs_vec3 rate)
{
    const double torque = RAMP_SHARE * smaller(limits->least_torque, limits->braking_torque);
    return larger(SHORTEST_SLEW, norm(apply(limits->inertia, rate)) / torque);
}

gs_vec3 gs_ramp_rotation(const gs_slew_limits *limits, gs_vec3 rate)
{
    return scale(0.5 * ramp_time(limits, rate), rate);
}

static gs_quat leg_attitude(const gs_leg *leg, gs_vec3 sun, double share)
{
    const gs_quat q = turned(leg->turn.origin, scale(share, leg->turn.rotation));
    return turned(q, scale(share * leg->twist, unrotate(q, sun)));
}

static void add_leg(gs_slew_plan *plan, int64_t shape, gs_vec3 rotation, double twist)
{
    gs_leg *leg = &plan->leg[plan->count];
    leg->shape = shape;
    leg->twist = twist;
    leg->turn.origin = plan->final;
    leg->turn.rotation = rotation;
    plan->final = leg_attitude(leg, plan->sun, 1.0);
    plan->count++;
}

void gs_add_ramp(gs_slew_plan *plan, int64_t shape, gs_vec3 rate)
{
    plan->leg[plan->count].turn.duration = ramp_time(&plan->limits, rate);
    add_leg(plan, shape, gs_ramp_rotation(&plan->limits, rate), 0.0);
}

void gs_begin_plan(gs_slew_plan *plan, const gs_reference *origin)
{
    plan->count = 0;
    plan->final = origin->q;
    gs_add_ramp(plan, GS_LEG_SHAPE_BRAKE, origin->rate);
}

/* Add a rest-to-rest turn. The twist is at right angles to it, so their sum's size is constant. */
void gs_add_turn(gs_slew_plan *plan, gs_vec3 rotation, double twist)
{
    gs_slew_state *turn = &plan->leg[plan->count].turn;
    turn->rotation = add_scaled(rotation, twist, unrotate(plan->final, plan->sun));
    gs_plan_slew(&plan->limits, plan->profile, true, plan->momentum, turn);
    add_leg(plan, GS_LEG_SHAPE_TURN, rotation, twist);
}

double gs_twist_needed(const gs_slew_plan *plan, const gs_route *route, gs_quat goal)
{
    gs_quat q = plan->final;
    const gs_waypoint *here = &route->point[0];
    for (int turn = 0; turn < route->point[route->end].turns; turn++) {
        const gs_waypoint *there = &route->point[here->link];
        q = turned(q, gs_swing_between(here->sun, there->sun));
        here = there;
    }
    return dot(to_rotation_vector(relative(q, goal)), route->point[route->end].sun);
}

/* Add the route's turns, and share the twist among them by their lengths. */
void gs_add_route(gs_slew_plan *plan, const gs_route *route, double twist)
{
    const gs_waypoint *here = &route->point[0], *end = &route->point[route->end];
    for (int turn = 0; turn < end->turns; turn++) {
        const gs_waypoint *there = &route->point[here->link];
        const double share = (there->cost - here->cost) / end->cost;
        gs_add_turn(plan, gs_swing_between(here->sun, there->sun), share * twist);
        here = there;
    }
}

void gs_time_legs(gs_slew_plan *plan, double now, double earliest, double stretch)
{
    plan->leg[0].turn.start = now;
    plan->arrival = larger(now + plan->leg[0].turn.duration, earliest);
    for (int index = 1; index < plan->count; index++) {
        gs_slew_state *turn = &plan->leg[index].turn;
        if (plan->leg[index].shape == GS_LEG_SHAPE_TURN) {
            turn->duration *= stretch;
        }
        turn->start = plan->arrival;
        plan->arrival += turn->duration;
    }
}

double gs_turning_time(const gs_slew_plan *plan)
{
    double total = 0.0;
    for (int index = 0; index < plan->count; index++) {
        if (plan->leg[index].shape == GS_LEG_SHAPE_TURN) {
            total += plan->leg[index].turn.duration;
        }
    }
    return total;
}

/* The share done, and its two derivatives by the share of the time. A ramp's rate is a cubic. */
static gs_vec3 leg_progress(const gs_leg *leg, int64_t profile, double now)
{
    double x = (now - leg->turn.start) / leg->turn.duration;
    if (leg->shape == GS_LEG_SHAPE_TURN) {
        return gs_slew_progress(profile, &leg->turn, x);
    }
    x = clamp(x, 0.0, 1.0);
    const double share = x * x * x * (2.0 - x), slope = x * x * (6.0 - 4.0 * x);
    const double curvature = 12.0 * x * (1.0 - x);
    if (leg->shape == GS_LEG_SHAPE_RUN_UP) {
        return (gs_vec3){share, slope, curvature};
    }
    return (gs_vec3){2.0 * x - share, 2.0 - slope, -curvature};
}

void gs_follow_plan(const gs_slew_plan *plan, double now, gs_reference *reference)
{
    int index = 0;
    while (index + 1 < plan->count && plan->leg[index + 1].turn.start <= now) {
        index++;
    }
    const gs_leg *leg = &plan->leg[index];
    const gs_vec3 made = leg_progress(leg, plan->profile, now);
    const double share = made.x, speed = made.y / leg->turn.duration, curvature = made.z;
    reference->q = leg_attitude(leg, plan->sun, share);
    const gs_vec3 sun = unrotate(reference->q, plan->sun);
    const gs_vec3 whole = add_scaled(leg->turn.rotation, leg->twist, sun);
    reference->rate = scale(speed, whole);
    reference->acceleration =
        add_scaled(scale(curvature / (leg->turn.duration * leg->turn.duration), whole),
                   speed * leg->twist, cross(sun, reference->rate));
}
