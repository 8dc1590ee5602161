/* The force of air and sunlight on the vehicle's box, which acts at its centre of pressure. */
#include "environment/environment.h"
#include "math/quaternions.h"
#include "navigation/navigation.h"

gs_vec3 gs_pressure_force(const gs_pressure_params *params, const gs_navigator_params *navigator,
                          const gs_orbit_state *orbit, double time, gs_quat q)
{
    gs_vec3 force = ZERO;
    if (params->drag_coefficient > 0.0) {
        const gs_vec3 flow = unrotate(q, gs_air_flow(&navigator->earth, orbit));
        const double density = gs_air_density(&navigator->drag, &navigator->earth, orbit);
        force = scale(-0.5 * params->drag_coefficient * density *
                          gs_projected_area(params->faces, flow),
                      flow);
    }
    if (params->light > 0.0) {
        const gs_vec3 sun = gs_sun_position(&navigator->earth, time);
        const gs_vec3 toward = unrotate(q, unit(sun));
        const double light = params->light * gs_sunlit_fraction(orbit->position, sun);
        force = add_scaled(force, -light * gs_projected_area(params->faces, toward), toward);
    }
    return force;
}
