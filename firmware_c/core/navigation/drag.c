/* Air drag on the onboard orbit, from one exponential layer of air that turns with the Earth. */
#include "environment/environment.h"
#include "math/vectors.h"
#include "navigation/navigation.h"

gs_vec3 gs_air_flow(const gs_earth *earth, const gs_orbit_state *orbit)
{
    return add_scaled(orbit->velocity, -EARTH_RATE, cross(earth->axes.row[2], orbit->position));
}

double gs_air_density(const gs_drag_params *params, const gs_earth *earth,
                      const gs_orbit_state *orbit)
{
    const double depth =
        (params->altitude - gs_altitude(earth, orbit->position)) / params->scale_height;
    return params->density * exp(smaller(depth, DEEPEST_AIR));
}

double gs_projected_area(gs_vec3 faces, gs_vec3 flow)
{
    return dot(faces, (gs_vec3){fabs(flow.x), fabs(flow.y), fabs(flow.z)});
}

gs_vec3 gs_drag_acceleration(const gs_drag_params *params, const gs_earth *earth,
                             const gs_orbit_state *orbit, gs_vec3 shown)
{
    const double density = gs_air_density(params, earth, orbit);
    const gs_vec3 flow = gs_air_flow(earth, orbit);
    return scale(-0.5 * density * gs_projected_area(params->faces, shown) * norm(flow), flow);
}
