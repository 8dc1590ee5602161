/* Plans the gains of `magnetic_pointing` along the orbit ahead, a little at each flight step. */
#include <string.h>

#include "control/control.h"
#include "environment/environment.h"
#include "guidance/guidance.h"
#include "math/matrices.h"
#include "math/quaternions.h"
#include "navigation/navigation.h"

int64_t gs_ring_index(int64_t number)
{
    return (int64_t)((uint64_t)number & (PLANNED_KNOTS - 1));
}

/* Step the cost to go back over one knot, and store the gains if that knot is flown soon. */
static void sweep_back(const gs_gain_plan_params *params, gs_gain_plan *plan,
                       const gs_vehicle_model *vehicle, const gs_guidance_params *guidance,
                       const gs_navigator_params *navigator, const gs_estimate *estimate,
                       gs_vec3 stored)
{
    gs_cost_to_go *cost = &plan->cost;
    gs_reference *reference = &plan->reference;
    const gs_vec3 position = plan->orbit.position;
    const double dt = params->spacing, time = (double)plan->at * dt;
    const gs_mat3 inverse = vehicle->control_inverse;
    memset(reference, 0, sizeof *reference);
    gs_reference_along(guidance, navigator, &plan->orbit, estimate, time, reference);
    gs_vec3 magnetic = gs_coarse_field(&navigator->magnetic, &navigator->earth, time, position);
    magnetic = unrotate(reference->q, magnetic);
    cost->angle = add_diagonal(cost->angle, params->angle_weight * dt);
    cost->rate = add_diagonal(cost->rate, params->rate_weight * dt);
    gs_sweep_drift(cost, 0.5 * dt);
    const gs_vec3 up = unrotate(reference->q, position);
    const gs_vec3 force =
        gs_pressure_force(&params->pressure, navigator, &plan->orbit, time, reference->q);
    const gs_vec3 torque = add(plan->torque, cross(estimate->center_of_pressure, force));
    const gs_mat3 stiffness = product(skew(estimate->center_of_pressure), skew(force));
    gs_sweep_torques(cost, vehicle, reference, up, stored, torque, stiffness, dt);
    gs_sweep_coils(cost, inverse, magnetic, params->dipole, dt);
    if (plan->at < plan->start + PLANNED_KNOTS) {
        gs_knot *knot = &plan->knot[gs_ring_index(plan->at)];
        /* The best dipole is -dipole^2 b x M^-1 dV/dw. */
        const gs_mat3 gain =
            matrix_scale(-params->dipole * params->dipole, product(skew(magnetic), inverse));
        knot->angle = product(gain, transpose(cost->mixed));
        knot->rate = product(gain, cost->rate);
        knot->offset = apply(gain, cost->rate_slope);
    }
    gs_sweep_drift(cost, 0.5 * dt);
    gs_step_orbit(&navigator->earth, &plan->orbit, -dt);
    plan->at--;
}

void gs_plan_ahead(const gs_gain_plan_params *params, gs_gain_plan *plan,
                   const gs_vehicle_model *vehicle, const gs_guidance_params *guidance,
                   const gs_navigator_params *navigator, const gs_navigator_state *navigation,
                   const gs_estimate *estimate, gs_vec3 stored)
{
    if (!gs_has_orbit(navigation)) {
        memset(plan, 0, sizeof *plan);
        return;
    }
    const int64_t present = (int64_t)floor(navigation->time / params->spacing);
    if (plan->direction && !(plan->start <= present && present < plan->start + PLANNED_KNOTS)) {
        plan->direction = 0;
    }
    if (!plan->direction && !(plan->first <= present && present < plan->last - PLANNED_KNOTS / 2)) {
        plan->orbit = navigation->orbit;
        gs_step_orbit(&navigator->earth, &plan->orbit,
                      (double)present * params->spacing - navigation->time);
        memset(&plan->cost, 0, sizeof plan->cost);
        plan->direction = 1;
        plan->start = present;
        plan->at = present;
    }
    for (int done = 0; done < params->pace; done++) {
        if (plan->direction > 0) {
            for (int knot = 0; knot < FORWARD_KNOTS; knot++) {
                gs_step_orbit(&navigator->earth, &plan->orbit, params->spacing);
            }
            plan->at += FORWARD_KNOTS;
            plan->direction = plan->at < plan->start + params->horizon ? 1 : -1;
        } else if (plan->direction < 0) {
            sweep_back(params, plan, vehicle, guidance, navigator, estimate, stored);
            if (plan->at < plan->start) {
                plan->direction = 0;
                plan->first = plan->start;
                plan->last = plan->start + PLANNED_KNOTS - 1;
            }
        }
    }
}
