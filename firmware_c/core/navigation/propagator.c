/* The onboard orbit propagator. */
#include "environment/environment.h"
#include "math/vectors.h"
#include "navigation/navigation.h"

void gs_set_orbit(const gs_earth *earth, gs_orbit_state *orbit, gs_vec3 position, gs_vec3 velocity)
{
    orbit->position = position;
    orbit->velocity = velocity;
    orbit->acceleration = gs_gravity(earth, position);
}

void gs_step_orbit(const gs_earth *earth, gs_orbit_state *orbit, double dt)
{
    const gs_vec3 start = orbit->acceleration;
    const gs_vec3 coasted = add_scaled(orbit->position, dt, orbit->velocity);
    const gs_vec3 halfway = add_scaled(orbit->position, 0.5 * dt, orbit->velocity);
    const gs_vec3 middle = gs_gravity(earth, add_scaled(halfway, 0.125 * dt * dt, start));
    const gs_vec3 end = gs_gravity(earth, add_scaled(coasted, 0.5 * dt * dt, middle));
    const double sixth = dt * (1.0 / 6.0);
    const gs_vec3 position = add_scaled(coasted, dt * sixth, add_scaled(start, 2.0, middle));
    const gs_vec3 velocity =
        add_scaled(orbit->velocity, sixth, add_scaled(add(start, end), 4.0, middle));
    gs_set_orbit(earth, orbit, position, velocity);
}

void gs_propagate_orbit(const gs_earth *earth, gs_orbit_state *orbit, double span)
{
    if (span == 0.0) {
        return;
    }
    int steps = 1;
    double dt = span;
    if (fabs(span) > LONGEST_ORBIT_STEP) {
        steps = (int)ceil(smaller(fabs(span) / LONGEST_ORBIT_STEP, MOST_ORBIT_STEPS));
        dt = span / steps;
    }
    for (int step = 0; step < steps; step++) {
        gs_step_orbit(earth, orbit, dt);
    }
}

double gs_perigee_radius(gs_vec3 position, gs_vec3 velocity)
{
    const gs_vec3 momentum = cross(position, velocity);
    const double eccentricity =
        norm(subtract(scale(1.0 / EARTH_MU, cross(velocity, momentum)), unit(position)));
    return dot(momentum, momentum) / (EARTH_MU * (1.0 + eccentricity));
}

gs_vec3 gs_position_before(const gs_orbit_state *orbit, double lag)
{
    const gs_vec3 coasted = add_scaled(orbit->position, -lag, orbit->velocity);
    return add_scaled(coasted, 0.5 * lag * lag, orbit->acceleration);
}
