/* The tracking error, and the rate w_r that would bring it to zero.
 *
 *     e    = q_d* q, signed for the way round        w_b = R(e)' w_d        w_e = w - w_b
 *     dw_b = R(e)' dw_d - w_e x w_b
 *     w_r  = w_b - L e_v
 *     dw_r = dw_b - L (e_0 w_e + e_v x w_e) / 2
 */
#include "control/control.h"
#include "math/matrices.h"
#include "math/quaternions.h"

gs_quat gs_signed_error(gs_quat reference, gs_quat q, gs_quat previous, double hysteresis)
{
    const gs_quat error = aligned(canonical(relative(reference, q)), previous);
    return error.w < -hysteresis ? quat_scale(-1.0, error) : error;
}

gs_vec3 gs_relative_rate(gs_quat error, const gs_estimate *estimate, const gs_reference *reference)
{
    return subtract(estimate->rate, unrotate(error, reference->rate));
}

gs_vec3 gs_reference_acceleration(gs_quat error, gs_vec3 rate_error, const gs_reference *reference)
{
    const gs_vec3 turning = cross(rate_error, unrotate(error, reference->rate));
    return subtract(unrotate(error, reference->acceleration), turning);
}

gs_vec3 gs_vector_part_rate(gs_quat error, gs_vec3 rate_error)
{
    return scale(0.5, add_scaled(cross(vector_part(error), rate_error), error.w, rate_error));
}

gs_vec3 gs_limited(gs_vec3 v, double longest)
{
    return is_longer(v, longest) ? scale(longest / norm(v), v) : v;
}

gs_vec3 gs_limited_rate(gs_vec3 v, gs_vec3 rate, double longest)
{
    if (is_longer(v, longest)) {
        return scale(longest / norm(v), add_scaled(rate, -dot(v, rate) / dot(v, v), v));
    }
    return rate;
}

void gs_wanted_rate(gs_quat error, gs_mat3 gain, double max_rate, const gs_estimate *estimate,
                    const gs_reference *reference, gs_vec3 *rate, gs_vec3 *acceleration)
{
    const gs_vec3 rate_error = gs_relative_rate(error, estimate, reference);
    const gs_vec3 closing = apply(gain, vector_part(error));
    const gs_vec3 closing_rate =
        gs_limited_rate(closing, apply(gain, gs_vector_part_rate(error, rate_error)), max_rate);
    *rate = subtract(unrotate(error, reference->rate), gs_limited(closing, max_rate));
    *acceleration = subtract(gs_reference_acceleration(error, rate_error, reference), closing_rate);
}
