/* The reference attitude, with its rate and acceleration. */
#ifndef GS_GUIDANCE_H
#define GS_GUIDANCE_H

#include <stdbool.h>

#include "records.h"

void gs_inertial(const gs_inertial_params *params, gs_reference *reference);
void gs_nadir(const gs_nadir_params *params, const gs_orbit_state *orbit, gs_reference *reference);
/* Find the duration of `state->rotation`. `momentum` is the size of the total momentum. */
void gs_plan_slew(const gs_slew_limits *limits, int64_t profile, bool any_axis, double momentum,
                  gs_slew_state *state);
/* The share of the angle turned when the share x of the time is gone, and two derivatives. */
gs_vec3 gs_slew_progress(int64_t profile, const gs_slew_state *state, double x);
void gs_slew(const gs_slew_params *params, gs_slew_state *state, const gs_estimate *estimate,
             double now, gs_reference *reference);

/* A track is a vector with its first two derivatives, as the rows of a matrix. */
gs_mat3 gs_cross_track(gs_mat3 a, gs_mat3 b);
/* The track of the vector's direction, or zero if it has none. */
gs_mat3 gs_unit_track(gs_mat3 track);
gs_mat3 gs_target_track(const gs_target *target, const gs_navigator_params *navigator,
                        const gs_orbit_state *orbit, double now);
void gs_pointing(const gs_pointing_params *params, const gs_navigator_params *navigator,
                 const gs_orbit_state *orbit, const gs_estimate *estimate, double now,
                 gs_reference *reference);

bool gs_needs_orbit(const gs_guidance_params *params);
/* The reference at any point of the orbit and any calendar time, for all but a slew. */
void gs_reference_along(const gs_guidance_params *params, const gs_navigator_params *navigator,
                        const gs_orbit_state *orbit, const gs_estimate *estimate, double time,
                        gs_reference *reference);
void gs_guide(const gs_guidance_params *params, gs_guidance_state *state,
              const gs_navigator_params *navigator, const gs_navigator_state *navigation,
              const gs_estimate *estimate, double now, gs_reference *reference);

/* Take a new sighting, or else propagate the last one with the body rate. */
void gs_follow_sun(gs_sun_search_state *state, gs_vec3 seen, gs_vec3 rate, double dt);
/* Where the first Sun sensor or photodiode in service looks, or else the boresight. */
gs_vec3 gs_seeing_axis(const gs_sensor_suite *sensors, const gs_measurements *measurements,
                       gs_vec3 boresight);
/* Go on with the search, and return the body axis to turn about. */
gs_vec3 gs_sweep_axis(gs_sun_search_state *state, gs_vec3 seeing, double dt);

/* How far the Sun, in body axes, lies outside the nearest of the first `count` cones. */
double gs_sun_clearance(const gs_keep_out *keep_out, int64_t count, gs_vec3 sun);
/* Whether a turn keeps that margin from the cones. One that starts nearer must get no nearer. */
bool gs_is_clear_turn(const gs_keep_out *keep_out, int64_t count, double margin, gs_vec3 sun,
                      gs_vec3 rotation);
/* The least rotation of the body that moves the Sun from one place in it to another. */
gs_vec3 gs_swing_between(gs_vec3 sun, gs_vec3 later_sun);
/* Find the shortest way round the first `count` cones. A zero goal is any place outside them. */
bool gs_find_route(gs_route *route, const gs_keep_out *keep_out, int64_t count, gs_vec3 start,
                   gs_vec3 goal);

/* How far the body turns while it sheds or gains that rate. */
gs_vec3 gs_ramp_rotation(const gs_slew_limits *limits, gs_vec3 rate);
void gs_begin_plan(gs_slew_plan *plan, const gs_reference *origin);
void gs_add_ramp(gs_slew_plan *plan, int64_t shape, gs_vec3 rate);
void gs_add_turn(gs_slew_plan *plan, gs_vec3 rotation, double twist);
/* The turn about the Sun line that the route's swings leave between their end and the goal. */
double gs_twist_needed(const gs_slew_plan *plan, const gs_route *route, gs_quat goal);
void gs_add_route(gs_slew_plan *plan, const gs_route *route, double twist);
/* Brake now, and make the other legs from `earliest`, with each turn lengthened by `stretch`. */
void gs_time_legs(gs_slew_plan *plan, double now, double earliest, double stretch);
double gs_turning_time(const gs_slew_plan *plan);
void gs_follow_plan(const gs_slew_plan *plan, double now, gs_reference *reference);

/* The roll of least cost. With `check_path`, the turn itself must clear the strict cones. */
gs_vec3 gs_best_roll(const gs_keep_out *keep_out, gs_quat q, gs_vec3 boresight, gs_vec3 sun,
                     gs_vec3 position, bool check_path);
/* Lay a planned roll over the reference's own motion. */
void gs_add_roll(const gs_slew_state *roll, int64_t profile, double now, gs_reference *reference);
bool gs_has_free_roll(const gs_guidance_params *guidance, const gs_reference *reference);
/* Fill in `work->plan`, or say why the target cannot be reached. */
int64_t gs_plan_intercept(gs_intercept *work, const gs_keep_out *keep_out,
                          const gs_navigator_params *navigator,
                          const gs_navigator_state *navigation, double now);
void gs_prepare_intercept(const gs_planner_params *params, gs_planner_state *state,
                          const gs_estimate *estimate, gs_vec3 sun, double now);
/* Replaces `gs_guide`. It needs a valid estimate, and an orbit if the guidance does. */
void gs_guide_by_plan(const gs_planner_params *params, gs_planner_state *state,
                      const gs_guidance_params *guidance, gs_guidance_state *guidance_state,
                      const gs_navigator_params *navigator, const gs_navigator_state *navigation,
                      const gs_estimate *estimate, double now, gs_reference *reference,
                      gs_event_list *events);

/* A latitude, longitude and altitude on WGS 84, in Earth-fixed metres. */
gs_vec3 gs_site_vector(gs_vec3 place);
/* Whether a site soon sees the vehicle. `least_elevation` is a sine; `orbit` is working space. */
bool gs_comes_into_view(gs_vec3 place, double least_elevation, const gs_navigator_params *navigator,
                        const gs_navigator_state *navigation, double now, gs_orbit_state *orbit);
/* Point the guidance's axis at a site, or `boresight` if it has none or it is on the Sun. */
void gs_aim_at_site(gs_guidance_params *guidance, gs_vec3 boresight, gs_vec3 site);

#endif
