/* The orbit, the Sun and the magnetic field. Positions are in GCRS. */
#ifndef GS_NAVIGATION_H
#define GS_NAVIGATION_H

#include "records.h"

#define EARTH_MU 3.986004418e14
#define EARTH_RADIUS 6378137.0
#define EARTH_RATE 7.292115146706979e-5
#define ASTRONOMICAL_UNIT 1.495978707e11

/* The matrix that takes GCRS vectors to Earth-fixed axes. */
gs_mat3 gs_earth_axes(const gs_earth *earth, double time);
/* Acceleration from the point mass and J2, about the true pole. */
gs_vec3 gs_gravity(const gs_earth *earth, gs_vec3 position);

/* The apparent Sun from the Earth's centre. */
gs_vec3 gs_sun_position(const gs_earth *earth, double time);
/* The share of the Sun's disc that the Earth's disc leaves uncovered. */
double gs_sunlit_fraction(gs_vec3 position, gs_vec3 sun);

gs_vec3 gs_field_earth_fixed(const gs_field_model *model, gs_vec3 position);
gs_vec3 gs_field_inertial(const gs_field_model *model, const gs_earth *earth, double time,
                          gs_vec3 position);

void gs_set_orbit(const gs_earth *earth, gs_orbit_state *orbit, gs_vec3 position, gs_vec3 velocity);
void gs_propagate_orbit(const gs_earth *earth, gs_orbit_state *orbit, double span);
/* Where the vehicle was a short while ago. */
gs_vec3 gs_position_before(const gs_orbit_state *orbit, double lag);

gs_vec3 gs_sun_direction(const gs_navigator_params *params, double time, gs_vec3 position);
void gs_navigate(const gs_navigator_params *params, gs_navigator_state *state,
                 const gs_sensor_suite *sensors, gs_measurements *measurements, double now);

#endif
