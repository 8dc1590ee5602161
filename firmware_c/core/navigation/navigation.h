/* The onboard orbit, and the inertial direction that each sensor should see. */
#ifndef GS_NAVIGATION_H
#define GS_NAVIGATION_H

#include <stdbool.h>

#include "records.h"

void gs_set_orbit(const gs_earth *earth, gs_orbit_state *orbit, gs_vec3 position, gs_vec3 velocity);
/* One step of fourth-order Runge-Kutta-Nystrom. */
void gs_step_orbit(const gs_earth *earth, gs_orbit_state *orbit, double dt);
void gs_propagate_orbit(const gs_earth *earth, gs_orbit_state *orbit, double span);
/* The lowest radius of the two-body path through this position and velocity. */
double gs_perigee_radius(gs_vec3 position, gs_vec3 velocity);
/* Where the vehicle was a short while ago. */
gs_vec3 gs_position_before(const gs_orbit_state *orbit, double lag);

/* The velocity through the air. */
gs_vec3 gs_air_flow(const gs_earth *earth, const gs_orbit_state *orbit);
double gs_air_density(const gs_drag_params *params, const gs_earth *earth,
                      const gs_orbit_state *orbit);
/* The area that a box shows to a flow, times the length of `flow`. */
double gs_projected_area(gs_vec3 faces, gs_vec3 flow);
/* The force of air and sunlight, in body axes. */
gs_vec3 gs_pressure_force(const gs_pressure_params *params, const gs_navigator_params *navigator,
                          const gs_orbit_state *orbit, double time, gs_quat q);
/* The acceleration by drag, in GCRS. `shown` is the share of each face that meets the flow. */
gs_vec3 gs_drag_acceleration(const gs_drag_params *params, const gs_earth *earth,
                             const gs_orbit_state *orbit, gs_vec3 shown);

/* Withhold and count a fix that does not fit `orbit`, which stands at the fix's time. */
void gs_gate_fix(const gs_fix_gate_params *params, gs_fix_gate_state *state, const gs_earth *earth,
                 const gs_orbit_state *orbit, bool from_fix, int slot, gs_measurement *fix,
                 gs_event_list *events);
/* Take a fix into `orbit`, which stands at the fix's time or is all zero. */
void gs_filter_fix(const gs_orbit_filter_params *params, gs_orbit_filter_state *state,
                   const gs_earth *earth, gs_orbit_state *orbit, const gs_measurement *fix);
/* One sigma of the onboard velocity, as the root mean square over the three axes. */
double gs_velocity_sigma(const gs_orbit_filter_state *state);

bool gs_has_orbit(const gs_navigator_state *state);
void gs_catch_up(const gs_navigator_params *params, gs_navigator_state *state);
void gs_load_orbit(const gs_navigator_params *params, gs_navigator_state *state, double time,
                   gs_vec3 position, gs_vec3 velocity);
/* Bring the onboard orbit to the present, by way of each new GNSS fix. */
void gs_follow_orbit(const gs_navigator_params *params, gs_navigator_state *state,
                     const gs_sensor_suite *sensors, gs_measurements *measurements, double now,
                     double calendar_lead, gs_event_list *events);
/* Work out the acceleration until the next step, from the air and the commanded body force. */
void gs_note_forces(const gs_navigator_params *params, gs_navigator_state *state,
                    bool knows_attitude, gs_quat q, gs_vec3 force);

/* Each returns why it refused the command, or 0. */
int64_t gs_command_orbit(const gs_navigator_params *params, gs_navigator_state *state, double utc,
                         gs_vec3 position, gs_vec3 velocity);
/* `utc` is the time of this step. The calendar follows from the next step on. */
int64_t gs_command_clock(const gs_navigator_params *params, gs_navigator_state *state, double utc);

gs_vec3 gs_sun_direction(const gs_navigator_params *params, double time, gs_vec3 position);
void gs_navigate(const gs_navigator_params *params, gs_navigator_state *state,
                 const gs_sensor_suite *sensors, gs_measurements *measurements, double now,
                 double calendar_lead, gs_event_list *events);

#endif
