/* One contraction observer (Hernandez Ramirez, UNAM, 2016), in a form that suits sampled trackers.
 *
 *     M dw^/dt = h^ x w^ + tau + Ko G(q_f)' (dq/dt - G(q) w^ / 2) + Kq G(q^)' q / 2
 *     dq^/dt   = G(q) w^ / 2 + Ko2 (q - q^)
 *
 * The bracket, integrated between samples, is the new sample less the old one carried on at w^.
 */
#include "estimation/estimation.h"
#include "math/matrices.h"
#include "math/quaternions.h"

/* The total momentum in body axes: as given, or from the rate and the rotors. */
gs_vec3 gs_observed_momentum(const gs_observer_params *params, const gs_vehicle_model *vehicle,
                             const gs_allocation *allocation, gs_quat q, gs_vec3 rate)
{
    if (params->knows_momentum) {
        return unrotate(q, params->momentum);
    }
    return add(apply(vehicle->inertia, rate), allocation->stored_momentum);
}

static void turn_node(gs_observer_node *node, gs_vec3 rotation)
{
    const gs_quat moved = turned(node->measured, rotation);
    node->q = quat_add(moved, 1.0, quat_add(node->q, -1.0, node->measured));
    node->measured = moved;
}

gs_vec3 gs_coast_node(const gs_observer_params *params, gs_observer_node *node,
                      const gs_vehicle_model *vehicle, const gs_allocation *allocation,
                      gs_vec3 disturbance, double dt)
{
    gs_vec3 midway = node->rate, gained = ZERO;
    for (int pass = 0; pass < 2; pass++) {
        const gs_vec3 momentum =
            gs_observed_momentum(params, vehicle, allocation, node->measured, midway);
        const gs_vec3 torque = add(cross(momentum, midway), add(allocation->torque, disturbance));
        gained = scale(dt, apply(vehicle->control_inverse, torque));
        midway = add_scaled(node->rate, 0.5, gained);
    }
    turn_node(node, scale(dt, midway));
    node->rate = add(node->rate, gained);
    return gained;
}

/* Correct the rate as of the sample's time, and add the turn that this implies since then. */
void gs_revise_rate(gs_observer_node *node, gs_vec3 change)
{
    node->rate = add(node->rate, change);
    turn_node(node, scale(node->lag, change));
}

gs_vec3 gs_correct_node(const gs_observer_params *params, gs_observer_node *node,
                        const gs_vehicle_model *vehicle, gs_quat filtered, gs_quat sample,
                        double interval)
{
    double share = 1.0;
    if (params->order != GS_OBSERVER_ORDER_REDUCED) {
        share -= exp(-params->attitude_gain * interval);
    }
    const gs_quat frame = params->order == GS_OBSERVER_ORDER_FILTER_FREE ? node->q : filtered;
    const double feedback = share * params->attitude_feedback;
    const gs_mat3 gains = add_diagonal(params->rate_gain, feedback);
    const gs_mat3 inertia = matrix_add(vehicle->control_inertia, 0.5 * interval, gains);
    const gs_vec3 surprise = vector_part(relative(frame, quat_add(sample, -1.0, node->measured)));
    const gs_vec3 impulse = add_scaled(apply(params->rate_gain, surprise), feedback,
                                       vector_part(relative(node->q, sample)));
    const gs_quat unexplained = quat_add(sample, -1.0, node->q);
    node->q = quat_add(node->q, share, unexplained);
    node->measured = sample;
    if (params->order != GS_OBSERVER_ORDER_FILTER_FREE) {
        const gs_vec3 left = scale(1.0 - share, vector_part(relative(frame, unexplained)));
        node->noise = solve(inertia, apply(params->rate_gain, left));
    }
    const gs_vec3 change = solve(inertia, impulse);
    gs_revise_rate(node, change);
    return change;
}
