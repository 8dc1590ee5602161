/* Three axes on coils alone.
 *
 *     m = R' (Ka a + Kw M^-1 R M w + m0) - d       with the planned gains
 *     m = b x (-M kd w) / |b|^2 - d                until there is a plan
 */
#include "actuation/actuation.h"
#include "control/control.h"
#include "math/matrices.h"
#include "math/quaternions.h"

static gs_vec3 knot_demand(const gs_knot *knot, gs_vec3 angle, gs_vec3 rate)
{
    return add(add(apply(knot->angle, angle), apply(knot->rate, rate)), knot->offset);
}

void gs_magnetic_pointing(const gs_magnetic_pointing_params *params,
                          gs_magnetic_pointing_state *state, const gs_vehicle_model *vehicle,
                          const gs_estimate *estimate, const gs_reference *reference,
                          gs_demand *demand)
{
    gs_gain_plan *plan = &state->plan;
    const gs_quat error = canonical(relative(reference->q, estimate->q));
    const gs_vec3 momentum =
        apply(vehicle->control_inertia, gs_relative_rate(error, estimate, reference));
    if (error.w > NEAR_HALF_COSINE) {
        /* The plan takes the torque to last for orbits, so it must not follow the noise. */
        state->near_for += vehicle->period;
        const double share =
            vehicle->period / smaller(params->least_memory + state->near_for, params->most_memory);
        plan->torque = add_scaled(plan->torque, share, subtract(estimate->torque, plan->torque));
    }
    const double place = state->time / params->plan.spacing, whole = floor(place);
    gs_vec3 dipole;
    if ((double)plan->first <= whole && whole < (double)plan->last) {
        const int64_t number = (int64_t)whole;
        const gs_vec3 angle = scale(2.0, vector_part(error));
        const gs_vec3 rate = apply(vehicle->control_inverse, rotate(error, momentum));
        const gs_vec3 before = knot_demand(&plan->knot[gs_ring_index(number)], angle, rate);
        const gs_vec3 after = knot_demand(&plan->knot[gs_ring_index(number + 1)], angle, rate);
        dipole = unrotate(error, add_scaled(before, place - whole, subtract(after, before)));
    } else {
        dipole = gs_dipole_for(scale(-params->damping, momentum), state->magnetic);
    }
    demand->drives_coils = 1;
    demand->dipole = subtract(dipole, estimate->dipole);
}
