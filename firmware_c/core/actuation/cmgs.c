/* Control moment gyros: their momentum, and gimbal rates that respect every limit.
 *
 *     h = H (cos d (cos d_o s - sin d_o g) + sin d o)        o = g x s        tau = -A dd/dt
 */
#include <string.h>

#include "actuation/actuation.h"
#include "actuation/status.h"
#include "math/matrices.h"

/* Rows: the rotor's direction, and its derivatives over the gimbal angle and the outer angle. */
static gs_mat3 rotor_axes(const gs_cmg_params *cmg, const gs_cmg_state *cmg_state)
{
    const double sine = sin(cmg_state->angle), cosine = cos(cmg_state->angle);
    const double outer_sine = sin(cmg_state->outer_angle),
                 outer_cosine = cos(cmg_state->outer_angle);
    const gs_vec3 outer_axis = cross(cmg->gimbal_axis, cmg->spin_axis);
    const gs_vec3 level =
        add_scaled(scale(outer_cosine, cmg->spin_axis), -outer_sine, cmg->gimbal_axis);
    return from_rows(add_scaled(scale(cosine, level), sine, outer_axis),
                     add_scaled(scale(-sine, level), cosine, outer_axis),
                     scale(cosine, cross(outer_axis, level)));
}

gs_vec3 gs_read_cmgs(const gs_cmgs_params *params, gs_cmgs_state *state, gs_actuator_status *status,
                     const gs_cmg_sample *samples, double now, double timeout)
{
    gs_vec3 stored = ZERO;
    for (int index = 0; index < params->count; index++) {
        const gs_cmg_params *cmg = &params->cmg[index];
        const gs_cmg_sample *sample = &samples[index];
        gs_cmg_state *cmg_state = &state->cmg[index];
        const double outer_angle = cmg->max_outer_angle > 0.0 ? sample->outer_angle : 0.0;
        const bool possible = fabs(sample->angle) + fabs(outer_angle) < LARGEST_READING;
        if (accept_sample(&status[index], sample->valid, sample->time, possible, now, timeout)) {
            cmg_state->angle = sample->angle;
            cmg_state->outer_angle = outer_angle;
        }
        stored = add_scaled(stored, cmg->momentum, rotor_axes(cmg, cmg_state).row[0]);
    }
    return stored;
}

/* The fastest rate from which the servo still stops within `travel`, on half its braking. */
static double rate_towards_stop(const gs_cmg_params *cmg, double travel)
{
    if (travel < STOP_MARGIN) {
        return 0.0;
    }
    return smaller(cmg->max_rate,
                   smaller(travel / cmg->response, sqrt(cmg->max_acceleration * travel)));
}

/* Bound a gimbal's rate in each direction, so that it can still halt before its stops. */
void gs_bound_gimbal(const gs_cmg_params *cmg, double stop, double angle, gs_effector *gimbal)
{
    gimbal->low = -rate_towards_stop(cmg, stop + angle);
    gimbal->high = rate_towards_stop(cmg, stop - angle);
}

/* Two effectors for each unit, whose axes are A's columns. A scissored pair makes one column. */
static void lay_out_gimbals(const gs_cmgs_params *params, const gs_cmgs_state *state,
                            const gs_actuator_status *status, gs_effectors *gimbals)
{
    memset(gimbals, 0, sizeof *gimbals);
    gimbals->count = 2 * params->count;
    for (int index = 0; index < params->count; index++) {
        const gs_cmg_params *cmg = &params->cmg[index];
        const gs_cmg_state *cmg_state = &state->cmg[index];
        gs_effector *inner = &gimbals->effector[2 * index];
        gs_effector *outside = &gimbals->effector[2 * index + 1];
        if (!in_service(&status[index])) {
            continue;
        }
        const double size = cmg->momentum / params->momentum;
        const gs_mat3 axes = rotor_axes(cmg, cmg_state);
        inner->axis = scale(size, axes.row[1]);
        gs_bound_gimbal(cmg, cmg->max_angle, cmg_state->angle, inner);
        if (cmg->max_outer_angle > 0.0) {
            outside->axis = scale(size, axes.row[2]);
            gs_bound_gimbal(cmg, cmg->max_outer_angle, cmg_state->outer_angle, outside);
        }
        if (cmg->mirrors >= 0 && in_service(&status[cmg->mirrors])) {
            gs_effector *leader = &gimbals->effector[2 * cmg->mirrors];
            leader->axis = subtract(leader->axis, inner->axis);
            leader->low = larger(leader->low, -inner->high);
            leader->high = smaller(leader->high, -inner->low);
            inner->axis = ZERO;
        }
    }
}

/* Set the slopes along the gradient of det(A A'), which is 2 sum (adj(A A') a_i) . da_i/dd. */
static void climb_from_singularity(const gs_cmgs_params *params, const gs_cmgs_state *state,
                                   gs_effectors *gimbals)
{
    const gs_mat3 adjugate = cofactors(gs_gram_matrix(gimbals));
    for (int index = 0; index < params->count; index++) {
        const gs_cmg_params *cmg = &params->cmg[index];
        gs_effector *inner = &gimbals->effector[2 * index];
        gs_effector *outside = &gimbals->effector[2 * index + 1];
        const gs_mat3 axes = rotor_axes(cmg, &state->cmg[index]);
        const gs_vec3 outer_axis = cross(cmg->gimbal_axis, cmg->spin_axis);
        const gs_vec3 by_inner = apply(adjugate, inner->axis);
        const gs_vec3 by_outer = apply(adjugate, outside->axis);
        const gs_vec3 mixed = cross(outer_axis, axes.row[1]);
        const double gain = 2.0 * params->steering.null_gain * cmg->momentum / params->momentum;
        inner->slope = outside->slope = 0.0;
        if (dot(inner->axis, inner->axis) > 0.0) {
            inner->slope = gain * (dot(by_outer, mixed) - dot(by_inner, axes.row[0]));
        }
        if (dot(outside->axis, outside->axis) > 0.0) {
            outside->slope =
                gain * (dot(by_inner, mixed) + dot(by_outer, cross(outer_axis, axes.row[2])));
        }
    }
}

void gs_drive_cmgs(const gs_cmgs_params *params, const gs_cmgs_state *state,
                   const gs_actuator_status *status, gs_effectors *gimbals, gs_vec3 torque,
                   double now, gs_cmg_command *commands, gs_allocation *allocation)
{
    lay_out_gimbals(params, state, status, gimbals);
    gs_steer(&params->steering, gimbals, scale(-1.0 / params->momentum, torque), now);
    if (params->steering.null_gain > 0.0) {
        climb_from_singularity(params, state, gimbals);
        gs_add_null_motion(gimbals, gs_free_all(gimbals));
    }
    gs_vec3 made = ZERO;
    for (int index = 0; index < gimbals->count; index++) {
        gs_effector *gimbal = &gimbals->effector[index];
        gimbal->value = clamp(gimbal->value, gimbal->low, gimbal->high);
        made = add_scaled(made, -params->momentum * gimbal->value, gimbal->axis);
    }
    for (int index = 0; index < params->count; index++) {
        const int64_t leader = params->cmg[index].mirrors;
        commands[index].rate = gimbals->effector[2 * index].value;
        commands[index].outer_rate = gimbals->effector[2 * index + 1].value;
        if (leader >= 0 && in_service(&status[index]) && in_service(&status[leader])) {
            commands[index].rate = -commands[leader].rate;
        }
    }
    const gs_vec3 shortfall = subtract(torque, made);
    if (dot(shortfall, shortfall) > SHORTFALL_SQUARED * dot(torque, torque)) {
        allocation->saturated = 1;
    }
    allocation->torque = add(allocation->torque, made);
}
