/* Attitude and rate from measurements. */
#ifndef GS_ESTIMATION_H
#define GS_ESTIMATION_H

#include <math.h>
#include <stdbool.h>

#include "records.h"

/* Directions within 0.06 degrees of one line do not fix the rotation about it. */
#define LEAST_SINE_SQUARED 1e-6

static inline gs_vec3 sigmas(gs_mat3 covariance)
{
    const gs_vec3 *row = covariance.row;
    return (gs_vec3){sqrt(fabs(row[0].x)), sqrt(fabs(row[1].y)), sqrt(fabs(row[2].z))};
}

/* Take in this step's gyro sample, and return how far the history's clock advanced. */
double gs_follow_gyro(gs_gyro_history *history, double spacing, const gs_sensor_suite *sensors,
                      const gs_measurements *measurements, double now);
/* The body's rotation from `time` to the history's clock. Beyond either end, at the last rate. */
gs_vec3 gs_turn_since(const gs_gyro_history *history, double time, gs_vec3 bias);

double gs_sine_squared(gs_vec3 a, gs_vec3 b);
bool gs_are_apart(const gs_pair *first, const gs_pair *second);
/* Whether every pair is finite and they do not all lie on one line. */
bool gs_is_solvable(const gs_pairs *pairs);
gs_mat3 gs_attitude_profile(const gs_pairs *pairs);
gs_vec3 gs_profile_vector(gs_mat3 profile);
gs_mat3 gs_optimal_covariance(const gs_pairs *pairs);

/* Each returns false, and leaves the fix alone, if the pairs determine no attitude. */
bool gs_triad(const gs_pairs *pairs, gs_fix *fix);
bool gs_davenport(const gs_pairs *pairs, gs_eigenproblem *problem, gs_fix *fix);
bool gs_quest(const gs_pairs *pairs, gs_fix *fix);

/* Bring every usable direction to the history's clock. False, with none, if none is new. */
bool gs_gather_pairs(gs_pairs *pairs, const gs_sensor_suite *sensors,
                     const gs_measurements *measurements, const gs_gyro_history *history,
                     gs_vec3 bias);

void gs_propagate(gs_kalman *kalman, gs_vec3 turn, double dt, double sv_squared, double su_squared);
double gs_innovation_variance(const gs_kalman *kalman, const gs_observations *observations,
                              int index);
void gs_update(gs_kalman *kalman, const gs_observations *observations);
void gs_observe_attitude(gs_observations *observations, const gs_sensor_params *sensor,
                         const gs_measurement *measurement, gs_quat q, gs_quat turn);
void gs_observe_direction(gs_observations *observations, const gs_measurement *measurement,
                          gs_quat q, gs_quat turn);

void gs_direct(gs_direct_state *state, const gs_sensor_suite *sensors,
               const gs_measurements *measurements, gs_estimate *estimate);
void gs_single_frame(const gs_single_frame_params *params, gs_single_frame_state *state,
                     gs_gyro_history *history, gs_pairs *pairs, const gs_sensor_suite *sensors,
                     const gs_measurements *measurements, double now, gs_estimate *estimate);
void gs_mekf(const gs_mekf_params *params, gs_mekf_state *state, gs_gyro_history *history,
             gs_pairs *pairs, const gs_sensor_suite *sensors, gs_measurements *measurements,
             double now, gs_estimate *estimate, gs_event_list *events);

void gs_run_estimator(const gs_estimator_params *params, gs_estimator_state *state,
                      const gs_vehicle_model *vehicle, const gs_sensor_suite *sensors,
                      gs_measurements *measurements, const gs_allocation *allocation, double now,
                      gs_estimate *estimate, gs_event_list *events);

#endif
