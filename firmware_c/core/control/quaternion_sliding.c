/* Sliding-mode tracking of the whole attitude, with a boundary layer.
 *
 *     tau = M dw_r - h x w - M (k sat(s / width) + p)        s = w - w_r
 *
 * The perturbation p is the low-passed difference between measured and modelled acceleration.
 */
#include "control/control.h"
#include "math/matrices.h"
#include "math/quaternions.h"

/* Update the perturbation estimate, and return the body torque that drives s to zero. */
gs_vec3 gs_quaternion_sliding(const gs_quaternion_sliding_params *params,
                              gs_quaternion_sliding_state *state, const gs_vehicle_model *vehicle,
                              const gs_estimate *estimate, const gs_reference *reference,
                              const gs_allocation *allocation)
{
    const gs_vec3 gyroscopic = cross(estimate->momentum, estimate->rate);
    if (quat_dot(state->error, state->error) > 0.0) {
        const gs_vec3 measured =
            scale(1.0 / vehicle->period, subtract(estimate->rate, state->rate));
        const gs_vec3 modelled =
            apply(vehicle->control_inverse, add(gyroscopic, allocation->torque));
        const gs_vec3 innovation = subtract(subtract(measured, modelled), state->perturbation);
        state->perturbation = add_scaled(state->perturbation, params->filter_share, innovation);
    }
    state->rate = estimate->rate;
    state->error = gs_signed_error(reference->q, estimate->q, state->error, params->hysteresis);
    gs_vec3 rate, acceleration;
    gs_wanted_rate(state->error, params->attitude_gain, params->max_rate, estimate, reference,
                   &rate, &acceleration);
    const double k =
        params->switching_gain +
        params->model_error * (norm(acceleration) + dot(estimate->rate, estimate->rate));
    const gs_vec3 linear = scale(params->corner, subtract(estimate->rate, rate));
    const gs_vec3 switched = {clamp(linear.x, -k, k), clamp(linear.y, -k, k),
                              clamp(linear.z, -k, k)};
    const gs_vec3 wanted = subtract(acceleration, add(switched, state->perturbation));
    return subtract(apply(vehicle->control_inertia, wanted), gyroscopic);
}
