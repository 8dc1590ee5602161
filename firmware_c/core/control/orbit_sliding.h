/* Orbit keeping. */
#ifndef GS_ORBIT_SLIDING_H
#define GS_ORBIT_SLIDING_H

#include "records.h"

/* The local frame: x along the velocity, y along r x v. */
gs_quat gs_orbit_frame(const gs_orbit_state *orbit);
/* dP/dt under the orbit's acceleration. */
gs_quat gs_orbit_quaternion_rate(gs_quat frame, const gs_orbit_state *orbit);
/* The force, in inertial axes. */
gs_vec3 gs_orbit_sliding(const gs_orbit_sliding_params *params, const gs_orbit_state *orbit,
                         const gs_orbit_state *reference);
/* Move the reference orbit on, and ask for a force while an attitude law runs. */
void gs_keep_orbit(const gs_orbit_sliding_params *params, gs_orbit_sliding_state *state,
                   const gs_navigator_params *navigator, const gs_orbit_state *orbit,
                   const gs_estimate *estimate, double now, gs_demand *demand,
                   gs_orbit_error *error);

#endif
