/* A spring and a damper, which need no model of the vehicle.
 *
 *     tau = -k e_v - C w_e
 */
#include "control/control.h"
#include "math/matrices.h"
#include "math/quaternions.h"

gs_vec3 gs_spring_and_damper(const gs_feedback_gains *gains, gs_vec3 angle, gs_vec3 rate,
                             double max_rate)
{
    const gs_vec3 spring = apply(gains->stiffness, angle);
    const double speed = norm(solve(gains->damping, spring));
    const double share = speed > max_rate ? max_rate / speed : 1.0;
    return add_scaled(scale(-share, spring), -1.0, apply(gains->damping, rate));
}

gs_vec3 gs_quaternion_feedback(const gs_feedback_params *params, gs_feedback_state *state,
                               const gs_estimate *estimate, const gs_reference *reference)
{
    state->error = gs_signed_error(reference->q, estimate->q, state->error, params->hysteresis);
    const gs_vec3 rate_error = gs_relative_rate(state->error, estimate, reference);
    return gs_spring_and_damper(&params->gains, vector_part(state->error), rate_error,
                                params->max_rate);
}
