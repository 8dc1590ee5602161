/* Attitude and rate from measurements. */
#ifndef GS_ESTIMATION_H
#define GS_ESTIMATION_H

#include <math.h>
#include <stdbool.h>

#include "records.h"

/* Take in this step's gyro sample, and return how far the history's clock advanced. */
double gs_follow_gyro(gs_gyro_history *history, double spacing, const gs_sensor_suite *sensors,
                      const gs_measurements *measurements, double now);
/* The body's rotation from `time` to the history's clock. Beyond either end, at the last rate. */
gs_vec3 gs_turn_since(const gs_gyro_history *history, double time, gs_vec3 bias);
/* A vector that was measured at `time`, in the body axes of the history's clock. */
gs_vec3 gs_carried_vector(const gs_gyro_history *history, gs_vec3 vector, double time,
                          gs_vec3 bias);
/* The variance that carrying a sample by `lag` adds, from gyro noise and a changing rate. */
double gs_carry_variance(const gs_gyro_history *history, double sv_squared, double lag);
/* What holding a late gyro's last rate for `lag` adds: its noise, and a rate that changes. */
gs_mat3 gs_extrapolation_variance(const gs_gyro_history *history, double sv_squared, double lag,
                                  double period);

double gs_sine_squared(gs_vec3 a, gs_vec3 b);
bool gs_are_apart(const gs_pair *first, const gs_pair *second);
/* Whether every pair is finite and they do not all lie on one line. */
bool gs_is_solvable(const gs_pairs *pairs);
gs_mat3 gs_attitude_profile(const gs_pairs *pairs);
gs_vec3 gs_profile_vector(gs_mat3 profile);
gs_mat3 gs_optimal_covariance(const gs_pairs *pairs);

/* The frame with x along the unit vector `first`, and y normal to both directions. */
gs_quat gs_triad_frame(gs_vec3 first, gs_vec3 second);
/* Each returns false, and leaves the fix alone, if the pairs determine no attitude. */
bool gs_triad(const gs_pairs *pairs, gs_fix *fix);
bool gs_davenport(const gs_pairs *pairs, gs_eigenproblem *problem, gs_fix *fix);
bool gs_quest(const gs_pairs *pairs, gs_fix *fix);

/* Bring every usable direction to the history's clock. Returns false if none of them is new. */
bool gs_gather_pairs(gs_pairs *pairs, const gs_sensor_suite *sensors,
                     const gs_measurements *measurements, const gs_gyro_history *history,
                     gs_vec3 bias);

/* Returns the slot of the tracker that gave the fix, or -1. */
int gs_fix_from_tracker(gs_fix *fix, const gs_gyro_noise *gyro, gs_vec3 bias,
                        const gs_gyro_history *history, const gs_sensor_suite *sensors,
                        const gs_measurements *measurements);
/* QUEST, unless the directions contradict each other. */
bool gs_fix_from_directions(gs_fix *fix, double gate, const gs_pairs *pairs);
/* Start from the last attitude, which the gravity filter and the compass then correct. */
bool gs_fix_from_gravity(gs_fix *fix, gs_quat last, const gs_sensor_suite *sensors,
                         const gs_measurements *measurements);

void gs_propagate(gs_kalman *kalman, gs_vec3 turn, double dt, double sv_squared, double su_squared);
gs_vec3 gs_innovation_variances(const gs_kalman *kalman, const gs_observations *observations);
void gs_update(gs_kalman *kalman, const gs_observations *observations);
/* Fuse one scalar with any h = (on_attitude, on_bias), adding to the corrections so far. */
void gs_correct(gs_kalman *kalman, gs_vec3 on_attitude, gs_vec3 on_bias, double residual,
                double variance, gs_vec3 *rotation, gs_vec3 *bias_change);
/* The least attitude error that explains a measured direction. */
gs_vec3 gs_direction_error(gs_vec3 measured, gs_vec3 predicted);
void gs_observe_attitude(gs_observations *observations, const gs_sensor_params *sensor,
                         const gs_measurement *measurement, gs_quat q, gs_quat turn);
void gs_observe_direction(gs_observations *observations, const gs_measurement *measurement,
                          gs_quat q, gs_quat turn);
/* Report each row's innovation and sigma, and say whether all are within the gate. */
bool gs_passes_gate(double gate, const gs_kalman *kalman, const gs_observations *observations,
                    gs_sensor_report *report);

/* Hold the stages still in the room while the body makes `turn`. */
void gs_carry_gravity(gs_gravity_filter *gravity, gs_vec3 turn, double dt);
/* Correct attitude and bias, and make the stages as if the bias had always included `change`. */
void gs_apply_correction(gs_gravity_filter *gravity, gs_kalman *kalman, gs_vec3 rotation,
                         gs_vec3 change);
void gs_smooth_gravity(gs_gravity_filter *gravity, gs_vec3 force, double period);
void gs_fuse_gravity(gs_gravity_filter *gravity, gs_kalman *kalman, double sigma, double period,
                     double gate, gs_sensor_report *report);
void gs_carry_compass(gs_compass *compass, double dt, double noise, double tilting,
                      double bias_variance, double su_squared);
/* Gate and fuse a sample, and return the correction of the heading, as a turn about up. `seen`
 * is the field in the estimated level frame, whose y axis is magnetic north. */
double gs_fuse_field(gs_compass *compass, gs_vec3 seen, double sigma, double period,
                     double tilt_variance, bool turning, double gate, gs_sensor_report *report);
/* After a still window, sets its mean rate and returns its squared scatter; otherwise -1. */
double gs_watch_rest(gs_rest *rest, gs_vec3 rate, gs_vec3 force, gs_vec3 magnetic, gs_vec3 bias,
                     double dt, double limit, gs_vec3 *mean);

/* Give the heading back to the main filter, for a sensor that sees it. */
void gs_return_heading(gs_lab_filters *lab, gs_kalman *kalman, double span);
/* Follow the main filter's step, in which the body made `turn`. */
void gs_carry_lab(gs_lab_filters *lab, gs_kalman *kalman, gs_vec3 turn, double dt,
                  double su_squared);
void gs_use_gravity(gs_lab_filters *lab, gs_kalman *kalman, const gs_gyro_history *history,
                    const gs_sensor_suite *sensors, gs_measurements *measurements, double gate);
void gs_use_field(gs_lab_filters *lab, gs_kalman *kalman, const gs_gyro_history *history,
                  const gs_sensor_suite *sensors, gs_measurements *measurements, double gate);
void gs_use_rest(gs_lab_filters *lab, gs_kalman *kalman, const gs_gyro_history *history,
                 const gs_sensor_suite *sensors, const gs_measurements *measurements, double gate,
                 double dt, double limit, double sv_squared);

void gs_direct(gs_direct_state *state, const gs_sensor_suite *sensors,
               const gs_measurements *measurements, gs_estimate *estimate);
void gs_single_frame(const gs_single_frame_params *params, gs_single_frame_state *state,
                     gs_gyro_history *history, gs_pairs *pairs, const gs_sensor_suite *sensors,
                     const gs_measurements *measurements, double now, gs_estimate *estimate);
void gs_mekf(const gs_mekf_params *params, gs_mekf_state *state, gs_gyro_history *history,
             gs_pairs *pairs, const gs_sensor_suite *sensors, gs_measurements *measurements,
             double now, gs_estimate *estimate, gs_event_list *events);

void gs_run_estimator(const gs_estimator_params *params, gs_estimator_state *state,
                      const gs_vehicle_model *vehicle, const gs_navigator_params *navigator,
                      const gs_navigator_state *navigation, const gs_sensor_suite *sensors,
                      gs_measurements *measurements, const gs_allocation *allocation, double now,
                      gs_estimate *estimate, gs_event_list *events);

gs_vec3 gs_observed_momentum(const gs_observer_params *params, const gs_vehicle_model *vehicle,
                             const gs_allocation *allocation, gs_quat q, gs_vec3 rate);
/* Follow the model by the midpoint rule, and return the rate gained. */
gs_vec3 gs_coast_node(const gs_observer_params *params, gs_observer_node *node,
                      const gs_vehicle_model *vehicle, const gs_allocation *allocation,
                      gs_vec3 disturbance, double dt);
void gs_revise_rate(gs_observer_node *node, gs_vec3 change);
/* Correct a node by a sample, and return the change in rate. The step is implicit, so no gap
 * makes it overshoot. */
gs_vec3 gs_correct_node(const gs_observer_params *params, gs_observer_node *node,
                        const gs_vehicle_model *vehicle, gs_quat filtered, gs_quat sample,
                        double interval);

/* Take over from another estimator. The next tracker sample then replaces the attitude. */
void gs_seed_observer(gs_observer_state *state, const gs_estimate *estimate, double now);
void gs_contraction_observer(const gs_observer_params *params, gs_observer_state *state,
                             const gs_vehicle_model *vehicle, const gs_sensor_suite *sensors,
                             gs_measurements *measurements, const gs_allocation *allocation,
                             double now, gs_estimate *estimate, gs_event_list *events);

/* The Sun in body axes from a Sun sensor, or else the photodiodes. Zero with no new sample. */
gs_vec3 gs_sight_sun(const gs_sensor_suite *sensors, const gs_measurements *measurements);
/* Take the rate of a healthy filter, so that control goes on if that filter is lost. */
void gs_seed_coarse_rate(gs_coarse_rate_state *state, gs_vec3 rate,
                         const gs_allocation *allocation);
/* Advance by one step, and return whether the rate is known. With `prefers_gyro`, the field does
 * not correct a proven gyro's bias during an eclipse. */
bool gs_follow_coarse_rate(gs_coarse_rate_state *state, const gs_vehicle_model *vehicle,
                           const gs_sensor_suite *sensors, const gs_measurements *measurements,
                           const gs_allocation *allocation, bool prefers_gyro, double now,
                           double dt);

#endif
