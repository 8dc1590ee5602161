/* The contraction tracking law of Hernandez Ramirez (UNAM, 2016).
 *
 *     tau = M dw_r - h x (w_r - c z) - Kc s - Ki z        s = w - w_r        z = integral(s)
 *
 * The term in c keeps stored momentum from stalling the integral.
 */
#include "control/control.h"
#include "math/matrices.h"
#include "math/quaternions.h"

/* The decay rate of the slower root of M p^2 + Kc p + Ki, on one axis. */
static double integral_decay(double inertia, double damping, double stiffness)
{
    if (stiffness == 0.0) {
        return 0.0;
    }
    const double discriminant = damping * damping - 4.0 * inertia * stiffness;
    if (discriminant <= 0.0) {
        return 0.5 * damping / inertia;
    }
    return 2.0 * stiffness / (damping + sqrt(discriminant));
}

/* The body torque of the contraction law. The integral is frozen in saturation. */
gs_vec3 gs_contraction(const gs_contraction_params *params, gs_contraction_state *state,
                       const gs_vehicle_model *vehicle, const gs_estimate *estimate,
                       const gs_reference *reference, const gs_allocation *allocation)
{
    if (params->shortest_path) {
        state->error = gs_signed_error(reference->q, estimate->q, state->error, params->hysteresis);
    } else {
        state->error = relative(reference->q, estimate->q);
    }
    gs_vec3 rate, acceleration;
    gs_wanted_rate(state->error, params->attitude_gain, params->max_rate, estimate, reference,
                   &rate, &acceleration);
    const gs_vec3 s = subtract(estimate->rate, rate);
    if (!allocation->saturated) {
        state->integral = add_scaled(state->integral, vehicle->period, s);
    }
    const gs_mat3 *inertia = &vehicle->control_inertia;
    const gs_mat3 *kc = &params->rate_gain, *ki = &params->integral_gain;
    double decay = smaller(smaller(integral_decay(inertia->row[0].x, kc->row[0].x, ki->row[0].x),
                                   integral_decay(inertia->row[1].y, kc->row[1].y, ki->row[1].y)),
                           integral_decay(inertia->row[2].z, kc->row[2].z, ki->row[2].z));
    if (is_longer(apply(params->attitude_gain, vector_part(state->error)), params->max_rate)) {
        decay = 0.0;
    }
    const gs_vec3 gyroscopic = cross(estimate->momentum, add_scaled(rate, -decay, state->integral));
    const gs_vec3 model = subtract(apply(*inertia, acceleration), gyroscopic);
    return subtract(model, add(apply(*kc, s), apply(*ki, state->integral)));
}
