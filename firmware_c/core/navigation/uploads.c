/* The commands that load an orbit and set the clock. Their times are UTC, in seconds from 1970. */
#include "math/vectors.h"
#include "navigation/navigation.h"

/* Whether the path is closed and stays above the ground. NaN fails every comparison here. */
static bool is_orbit(gs_vec3 position, gs_vec3 velocity)
{
    const double radius = norm(position);
    const bool is_closed =
        radius < FARTHEST_FIX && radius * dot(velocity, velocity) < 2.0 * EARTH_MU;
    return is_closed && gs_perigee_radius(position, velocity) > EARTH_RADIUS;
}

int64_t gs_command_orbit(const gs_navigator_params *params, gs_navigator_state *state, double utc,
                         gs_vec3 position, gs_vec3 velocity)
{
    if (!params->in_orbit) {
        return GS_CAUSE_NOT_APPLICABLE;
    }
    if (!is_orbit(position, velocity)) {
        return GS_CAUSE_OUT_OF_RANGE;
    }
    if (!(fabs(utc - params->epoch - state->time) <= OLDEST_ORBIT_S)) {
        return GS_CAUSE_FAR_FROM_CLOCK;
    }
    gs_load_orbit(params, state, utc - params->epoch, position, velocity);
    return GS_CAUSE_NONE;
}

int64_t gs_command_clock(const gs_navigator_params *params, gs_navigator_state *state, double utc)
{
    if (!params->in_orbit) {
        return GS_CAUSE_NOT_APPLICABLE;
    }
    const double correction = state->correction + (utc - params->epoch - state->time);
    if (!(fabs(correction) < LARGEST_CLOCK_OFFSET_S)) {
        return GS_CAUSE_OUT_OF_RANGE;
    }
    state->correction = correction;
    return GS_CAUSE_NONE;
}
