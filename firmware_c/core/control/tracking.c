/* The tracking error, and the rate w_r that would bring it to zero.
 *
 *     e    = q_d* q, signed for the way round        w_b = R(e)' w_d        w_e = w - w_b
 *     w_r  = w_b - L e_v
 *     dw_r = R(e)' dw_d - w_e x w_b - L (e_0 w_e + e_v x w_e) / 2
 */
#include "control/control.h"
#include "math/matrices.h"
#include "math/quaternions.h"

gs_quat gs_signed_error(gs_quat reference, gs_quat q, gs_quat previous, double hysteresis)
{
    const gs_quat error = aligned(canonical(relative(reference, q)), previous);
    return error.w < -hysteresis ? quat_scale(-1.0, error) : error;
}

void gs_wanted_rate(gs_quat error, gs_mat3 gain, double max_rate, const gs_estimate *estimate,
                    const gs_reference *reference, gs_vec3 *rate, gs_vec3 *acceleration)
{
    const gs_vec3 reference_rate = unrotate(error, reference->rate);
    const gs_vec3 rate_error = subtract(estimate->rate, reference_rate);
    const gs_vec3 error_rate =
        add_scaled(cross(vector_part(error), rate_error), error.w, rate_error);
    gs_vec3 closing = apply(gain, vector_part(error));
    gs_vec3 closing_rate = scale(0.5, apply(gain, error_rate));
    const double speed = norm(closing);
    if (speed > max_rate) {
        const double lengthening = dot(closing, closing_rate) / (speed * speed);
        closing_rate = scale(max_rate / speed, add_scaled(closing_rate, -lengthening, closing));
        closing = scale(max_rate / speed, closing);
    }
    const gs_vec3 feed_forward =
        subtract(unrotate(error, reference->acceleration), cross(rate_error, reference_rate));
    *rate = subtract(reference_rate, closing);
    *acceleration = subtract(feed_forward, closing_rate);
}
