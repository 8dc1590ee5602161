/* A rest-to-rest turn about one axis. */
#include "guidance/guidance.h"
#include "math/quaternions.h"

typedef struct {
    double share, slope, curvature;
} progress;

/* The share of the angle turned when the share x of the time is gone, and two derivatives. */
static progress slew_progress(int64_t profile, double x)
{
    if (x < 0.0) {
        return (progress){0.0, 0.0, 0.0};
    }
    if (x >= 1.0) {
        return (progress){1.0, 0.0, 0.0};
    }
    const double left = 1.0 - x;
    if (profile == GS_SLEW_PROFILE_MINIMUM_ENERGY) {
        return (progress){x * x * (3.0 - 2.0 * x), 6.0 * x * left, 6.0 * (left - x)};
    }
    const double share = x * x * x * (10.0 + x * (6.0 * x - 15.0));
    return (progress){share, 30.0 * x * x * left * left, 60.0 * x * left * (left - x)};
}

void gs_slew(const gs_slew_params *params, gs_slew_state *state, const gs_estimate *estimate,
             double now, gs_reference *reference)
{
    if (!state->planned) {
        state->planned = params->has_origin || estimate->valid;
        state->start = larger(params->start, now);
        state->origin = params->has_origin ? params->origin : estimate->q;
        state->rotation = params->rotation;
        if (params->has_target) {
            state->rotation = to_rotation_vector(relative(state->origin, params->target));
        }
    }
    const progress made = slew_progress(params->profile, (now - state->start) / params->duration);
    reference->q = turned(state->origin, scale(made.share, state->rotation));
    reference->rate = scale(made.slope / params->duration, state->rotation);
    reference->acceleration =
        scale(made.curvature / (params->duration * params->duration), state->rotation);
}
