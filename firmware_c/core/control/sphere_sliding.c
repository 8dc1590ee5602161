/* Sliding-mode pointing of one axis (Gomez Cortes, Castanos and Davila).
 *
 *     sigma = w_e + L Gm x Gd        K = k1 |w|^2 + k2 |w| + k3
 *
 *     sign              tau = M dw_b - K sigma / |sigma|
 *     boundary_layer    tau = M dw_b - K sigma / max(|sigma|, width)
 *     implicit          tau = M dw_b - v min(1, K / |v|)        v = M sigma / reach_time + f
 *
 * Guidance that fixes all three axes is served by 2 e_0 e_v in place of Gm x Gd.
 */
#include "control/control.h"
#include "math/matrices.h"
#include "math/quaternions.h"

/* The body torque that drives sigma to zero, by the chosen kind of switching. */
gs_vec3 gs_sphere_sliding(const gs_sphere_sliding_params *params, gs_sphere_sliding_state *state,
                          const gs_vehicle_model *vehicle, const gs_estimate *estimate,
                          const gs_reference *reference)
{
    const gs_quat error = canonical(relative(reference->q, estimate->q));
    const gs_vec3 boresight = reference->boresight, axis = vector_part(error);
    const gs_vec3 rate_error = gs_relative_rate(error, estimate, reference);
    gs_vec3 swing, swing_rate;
    if (dot(boresight, boresight) > 0.0) {
        const gs_vec3 target = unrotate(error, boresight);
        swing = cross(target, boresight);
        swing_rate = cross(cross(target, rate_error), boresight);
    } else {
        swing = scale(2.0 * error.w, axis);
        swing_rate = add_scaled(scale(2.0 * error.w, gs_vector_part_rate(error, rate_error)),
                                -dot(axis, rate_error), axis);
    }
    /* The antipode is an equilibrium. Keep to one way out, or noise would choose anew each step. */
    if (error.w < FAR_SCALAR_PART && norm(swing) < params->escape_sine) {
        if (dot(state->escape, state->escape) == 0.0) {
            state->escape = unit(axis);
        }
        swing = scale(params->escape_sine, state->escape);
        swing_rate = ZERO;
    } else {
        state->escape = ZERO;
    }

    const gs_vec3 closing = scale(params->attitude_gain, swing);
    const gs_vec3 sigma = add(rate_error, gs_limited(closing, params->max_rate));
    const double speed = norm(estimate->rate);
    const double gain =
        (params->quadratic_gain * speed + params->linear_gain) * speed + params->constant_gain;
    gs_vec3 switched;
    if (params->switching == GS_SWITCHING_IMPLICIT) {
        const gs_vec3 closing_rate =
            gs_limited_rate(closing, scale(params->attitude_gain, swing_rate), params->max_rate);
        const gs_vec3 change = add_scaled(closing_rate, 1.0 / params->reach_time, sigma);
        const gs_vec3 gyroscopic = cross(estimate->momentum, estimate->rate);
        switched = gs_limited(add(apply(vehicle->control_inertia, change), gyroscopic), gain);
    } else {
        const double size = larger(norm(sigma), params->width);
        switched = size > 0.0 ? scale(gain / size, sigma) : ZERO;
    }
    const gs_vec3 feed_forward = gs_reference_acceleration(error, rate_error, reference);
    return subtract(apply(vehicle->control_inertia, feed_forward), switched);
}
