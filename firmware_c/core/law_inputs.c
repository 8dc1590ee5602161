/* Gives the field, the Sun and the orbit to the few laws that use them. Others pay nothing. */
#include "law_inputs.h"

#include "control/control.h"
#include "environment/environment.h"
#include "math/quaternions.h"
#include "navigation/navigation.h"
#include "sensing/sensing.h"

/* The last clean sample, turned with the body to the middle of the coming period. */
static gs_vec3 predicted_field(const gs_params *params, const gs_state *state,
                               const gs_estimate *estimate, double now)
{
    const double age = now + 0.5 * params->vehicle.period - state->actuators.coils.field_time;
    const gs_quat turn = from_rotation_vector(scale(age, estimate->rate));
    return unrotate(turn, state->actuators.allocation.magnetic);
}

/* Where the spin axis should be, in body axes. The Sun can be found with no attitude. */
static gs_vec3 spin_target(const gs_params *params, const gs_state *state,
                           const gs_estimate *estimate, const gs_reference *reference)
{
    const gs_guidance_params *guidance = &state->supervisor.active.guidance;
    const gs_measurements *measured = &state->measurements;
    if (estimate->valid) {
        const gs_vec3 axis = state->supervisor.active.law.of.magnetic_spin.axis;
        return unrotate(relative(reference->q, estimate->q), axis);
    }
    if (params->supervisor.modes.mode[state->supervisor.modes.mode].role == GS_ROLE_SUN_SAFE) {
        return state->supervisor.safe.search.sun;
    }
    if (guidance->kind != GS_GUIDANCE_KIND_POINTING ||
        guidance->of.pointing.primary.kind != GS_TARGET_KIND_SUN) {
        return ZERO;
    }
    const int64_t slot = gs_first_usable(&params->sensors, measured, GS_SENSOR_KIND_SUN_SENSOR);
    return slot >= 0 ? unit(measured->sensor[slot].vector)
                     : gs_coarse_sun(&params->sensors, measured);
}

static void inform_python_law(const gs_params *params, gs_state *state, const gs_estimate *estimate)
{
    gs_python_law_state *law = &state->law.python;
    const gs_navigator_params *navigator = &params->navigator;
    const gs_navigator_state *navigation = &state->navigator;
    const gs_vec3 position = navigation->orbit.position;
    const double time = navigation->time;
    const int64_t slot =
        gs_first_usable(&params->sensors, &state->measurements, GS_SENSOR_KIND_MAGNETOMETER);
    law->magnetic = slot >= 0 ? state->measurements.sensor[slot].vector : ZERO;
    law->sun = unrotate(estimate->q, gs_sun_direction(navigator, time, position));
    law->sunlit = 1.0;
    if (gs_has_orbit(navigation)) {
        law->sunlit = gs_sunlit_fraction(position, gs_sun_position(&navigator->earth, time));
    }
    law->position = position;
    law->velocity = navigation->orbit.velocity;
}

void gs_inform_law(const gs_params *params, gs_state *state, const gs_estimate *estimate,
                   const gs_reference *reference, double now)
{
    const gs_active *active = &state->supervisor.active;
    gs_coils_state *coils = &state->actuators.coils;
    coils->predicted = ZERO;
    if (GS_IS(active->law.kind, LAW_KIND_MAGNETIC_POINTING) && estimate->valid) {
        gs_magnetic_pointing_state *pointing = &state->law.magnetic_pointing;
        pointing->time = state->navigator.time;
        pointing->magnetic = predicted_field(params, state, estimate, now);
        coils->predicted = estimate->field;
        gs_plan_ahead(&active->law.of.magnetic_pointing.plan, &pointing->plan, &params->vehicle,
                      &active->guidance, &params->navigator, &state->navigator, estimate,
                      state->actuators.allocation.stored_momentum);
    } else if (GS_IS(active->law.kind, LAW_KIND_MAGNETIC_SPIN)) {
        coils->predicted = predicted_field(params, state, estimate, now);
        state->law.magnetic_spin.magnetic = coils->predicted;
        state->law.magnetic_spin.cycle = params->actuators.coils.cycle;
        state->law.magnetic_spin.target = spin_target(params, state, estimate, reference);
    } else if (GS_IS(active->law.kind, LAW_KIND_PYTHON)) {
        inform_python_law(params, state, estimate);
    }
}
