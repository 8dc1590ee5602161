/* The linear-quadratic regulator along a planned slew, with gains from a table made at set-up.
 *
 *     tau = M dw_d + w_d x J w_d + w x h_stored - Kw(t) (w - w_d) - Ka(t) a
 */
#include "control/control.h"
#include "math/matrices.h"

/* Interpolate the gains for the share of the slew that is gone. */
void gs_scheduled_gains(const gs_lqr_tracking_params *params, double progress,
                        gs_feedback_gains *gains)
{
    const int knots = SLEW_KNOTS;
    const double place = clamp(progress, 0.0, 1.0) * (knots - 1);
    const int knot = place < knots - 2 ? (int)place : knots - 2;
    *gains = params->steady.gains;
    for (int index = 0; index < SHAPES; index++) {
        const gs_gain_shape *shape = &params->variation[index];
        const double before = shape->weight[knot], after = shape->weight[knot + 1];
        const double weight = before + (place - knot) * (after - before);
        gains->stiffness = matrix_add(gains->stiffness, weight, shape->gains.stiffness);
        gains->damping = matrix_add(gains->damping, weight, shape->gains.damping);
    }
}

gs_vec3 gs_lqr_tracking(const gs_lqr_tracking_params *params, gs_lqr_tracking_state *state,
                        const gs_vehicle_model *vehicle, const gs_estimate *estimate,
                        const gs_reference *reference, const gs_allocation *allocation)
{
    state->error =
        gs_signed_error(reference->q, estimate->q, state->error, params->steady.hysteresis);
    gs_scheduled_gains(params, reference->progress, &state->gains);
    const gs_vec3 rate_error = subtract(estimate->rate, reference->rate);
    const gs_vec3 feedback = gs_spring_and_damper(&state->gains, gs_gibbs_error(state->error),
                                                  rate_error, params->steady.max_rate);
    const gs_vec3 gyroscopic = add(cross(reference->rate, apply(vehicle->inertia, reference->rate)),
                                   cross(estimate->rate, allocation->stored_momentum));
    return add(add(apply(vehicle->control_inertia, reference->acceleration), gyroscopic), feedback);
}
