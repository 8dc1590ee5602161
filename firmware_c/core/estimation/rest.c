/* Finds the times at which the body lies still, when a gyro reads nothing but its bias. A slow turn
 * looks the same to the gyro, so lines fitted to gravity and to the field must be flat too. */
#include "estimation/estimation.h"
#include "math/vectors.h"

/* The least-squares slope of a direction over the window. */
static gs_vec3 fitted_slope(const gs_rest *rest, gs_vec3 trend, gs_vec3 direction)
{
    return scale(12.0 / (rest->span * rest->span * rest->span),
                 add_scaled(trend, -rest->moment, direction));
}

double gs_watch_rest(gs_rest *rest, gs_vec3 rate, gs_vec3 force, gs_vec3 magnetic, gs_vec3 bias,
                     double dt, double limit, gs_vec3 *mean)
{
    if (norm(subtract(rate, bias)) > REST_ENDING_RATIO * limit) {
        *rest = (gs_rest){0};
        return -1.0;
    }
    const double length = rest->was_steady ? 2.0 * REST_WINDOW_S : REST_WINDOW_S;
    const double weight = dt * (rest->span + 0.5 * (dt - length));
    rest->span += dt;
    rest->moment += weight;
    rest->rate = add_scaled(rest->rate, dt, rate);
    rest->rate_squared += dt * dot(rate, rate);
    rest->force = add_scaled(rest->force, weight, force);
    rest->magnetic = add_scaled(rest->magnetic, weight, magnetic);
    if (rest->span < length) {
        return -1.0;
    }
    *mean = scale(1.0 / rest->span, rest->rate);
    const double scatter = fabs(rest->rate_squared / rest->span - dot(*mean, *mean));
    const bool steady =
        norm(subtract(*mean, bias)) < limit && scatter < STEADY_SCATTER_SHARE * limit * limit;
    const gs_vec3 east = cross(magnetic, force);
    const bool tilting = norm(fitted_slope(rest, rest->force, force)) > SLOWEST_TURN;
    const double eastward = dot(fitted_slope(rest, rest->magnetic, magnetic), east);
    const bool veering = fabs(eastward) > SLOWEST_TURN * dot(east, east);
    *rest = (gs_rest){.was_steady = steady};
    return steady && !(tilting || veering) ? scatter : -1.0;
}
