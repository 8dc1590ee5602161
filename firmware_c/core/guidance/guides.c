/* Runs the guidance that the scenario chose. */
#include "guidance/guidance.h"
#include "math/quaternions.h"

void gs_guide(const gs_guidance_params *params, gs_guidance_state *state,
              const gs_navigator_params *navigator, const gs_navigator_state *navigation,
              const gs_estimate *estimate, double now, gs_reference *reference)
{
    if (params->kind == GS_GUIDANCE_KIND_NADIR && navigator->in_orbit) {
        gs_nadir(&params->of.nadir, &navigation->orbit, reference);
    } else if (params->kind == GS_GUIDANCE_KIND_SLEW) {
        gs_slew(&params->of.slew, &state->slew, estimate, now, reference);
    } else if (params->kind == GS_GUIDANCE_KIND_POINTING) {
        gs_pointing(&params->of.pointing, navigator, &navigation->orbit, estimate, now, reference);
    } else {
        gs_inertial(&params->of.inertial, reference);
    }
    reference->q = aligned(reference->q, state->previous);
    reference->time = now;
    state->previous = reference->q;
}
