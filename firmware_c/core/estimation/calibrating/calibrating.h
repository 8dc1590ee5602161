/* A Kalman filter that carries the dynamics and calibrates the vehicle in flight. */
#ifndef GS_CALIBRATING_H
#define GS_CALIBRATING_H

#include <stdbool.h>

#include "constants.h"

/* The covariance of a part with one entry of the state. */
gs_vec3 gs_read_part(const gs_covariance *covariance, int first, int column);
void gs_write_part(gs_covariance *covariance, int first, int column, gs_vec3 values);
/* The block with rows for the part at `first`, and columns for the part at `other`. */
gs_mat3 gs_part_block(const gs_covariance *covariance, int first, int other);
void gs_write_block(gs_covariance *covariance, int first, int other, gs_mat3 block);
gs_vec3 gs_part_variances(const gs_covariance *covariance, int first);
void gs_widen_part(gs_covariance *covariance, int first, gs_vec3 variances);
/* Scale a part's error by `factor` and add new noise. A factor of zero resets the part. */
void gs_fade_part(gs_covariance *covariance, int first, double factor, gs_vec3 variances);
void gs_begin_row(gs_row *row, double residual, double variance);
/* Add a sensitivity to one axis of the part at `first`, unless that part is off. */
void gs_add_term(gs_row *row, int64_t first, int axis, double weight);
void gs_add_terms(gs_row *row, int64_t first, gs_vec3 weights);
/* The variance of a row's innovation, h P h' + R. */
double gs_expected_variance(const gs_covariance *covariance, const gs_row *row);
/* Update the covariance, and add to the correction that earlier rows have made. */
void gs_fuse_row(gs_covariance *covariance, const gs_row *row);

/* Add a step to a ring of `length` marks, which are at least `spacing` apart. */
void gs_record_turn(gs_turn_history *history, int64_t length, double spacing, gs_vec3 rate,
                    gs_vec3 rotor_error, double dt);
/* Apply a correction of the rate to the last `memory` seconds of the history. A correction of
 * the rotor error applies to the last `window` seconds. */
void gs_revise_turns(gs_turn_history *history, gs_vec3 rate, double memory, gs_vec3 rotor_error,
                     double window);
/* The turn in the last `age` seconds. Before the oldest mark, the body turned at `rate`. */
gs_vec3 gs_turn_during(const gs_turn_history *history, double age, gs_vec3 rate,
                       bool with_rotor_error);

/* Store a newer value of the model's field, and its rate of change since the last value. */
void gs_note_field(gs_scene *scene, gs_vec3 magnetic, double time);
gs_vec3 gs_field_at(const gs_scene *scene, double time);
/* Update the geometry from the onboard orbit, and the field if it has grown old. */
void gs_follow_scene(gs_scene *scene, const gs_navigator_params *navigator,
                     const gs_navigator_state *navigation, double now);
/* Whether the whole Sun is surely in view. */
bool gs_is_sunlit(const gs_scene *scene, gs_vec3 sun);
/* The Earth's light on a photodiode, in units of full sunlight, with the Sun overhead. The view
 * factor from a plate to a sphere is exact for a plate that faces the centre, the horizon or the
 * sky, with a parabola between. */
double gs_earth_light(const gs_scene *scene, gs_vec3 normal);

/* Widen the covariance for an unknown change of the rate within the last `span`. An averaging
 * gyro shows the whole turn, as if the change came at the start. An instantaneous gyro cannot
 * tell when it came, so half of the variance is put at each end. */
void gs_add_rate_noise(const gs_calibrating_params *params, gs_calibrating_state *state,
                       gs_mat3 to_inertial, gs_vec3 variances, double span);
/* The prediction: carry the estimate, its history and its covariance over `dt`. */
void gs_advance_filter(const gs_calibrating_params *params, gs_calibrating_state *state,
                       const gs_vehicle_model *vehicle, const gs_allocation *allocation, double dt);

/* Three rows for a gyro's mean rate over `window`, which ends at the sample's time. */
void gs_gyro_rows(const gs_calibrating_params *params, gs_calibrating_state *state,
                  const gs_sensor_params *sensor, const gs_measurement *measurement, double window);
/* Three rows for a tracker. Rank 0 defines the body axes, and rank 1's alignment is learnt. */
void gs_tracker_rows(const gs_calibrating_params *params, gs_calibrating_state *state,
                     const gs_sensor_params *sensor, const gs_measurement *measurement,
                     int64_t rank);
/* Two rows, about axes across the predicted direction. */
void gs_direction_rows(const gs_calibrating_params *params, gs_calibrating_state *state,
                       const gs_measurement *measurement);
/* Three rows, as shares of the field's strength. The strength helps to find an offset. */
void gs_magnetometer_rows(const gs_calibrating_params *params, gs_calibrating_state *state,
                          const gs_sensor_params *sensor, const gs_measurement *measurement);
/* One row for a photodiode. Returns false in the shade, which says nothing about the Sun. */
bool gs_photodiode_row(const gs_calibrating_params *params, gs_calibrating_state *state,
                       const gs_sensor_params *sensor, const gs_measurement *measurement,
                       gs_vec3 sun);

/* Look for an unknown torque, which shows as corrections that keep pushing the rate one way. */
void gs_watch_rate(const gs_calibrating_params *params, gs_calibrating_state *state,
                   gs_mat3 inertia, double dt);
/* Fuse a gyro's sample. One outlier is refused, but a second is believed over the dynamics. */
void gs_use_gyro(const gs_calibrating_params *params, gs_calibrating_state *state, gs_mat3 inertia,
                 const gs_sensor_suite *sensors, gs_measurement *measurement, int slot);
/* Gate and fuse each new sample but the gyro's. Only a confirmed filter counts one as gated. */
void gs_use_sensors(const gs_calibrating_params *params, gs_calibrating_state *state,
                    gs_mat3 inertia, const gs_sensor_suite *sensors, gs_measurements *measurements,
                    gs_vec3 sun);

/* Return a part to its kept value, uncorrelated with the other parts. */
void gs_reset_part(const gs_calibrating_params *params, gs_calibrating_state *state, int index);
/* Start a cleared state from another estimator's estimate, so that control goes on. */
void gs_seed_calibrating(const gs_calibrating_params *params, gs_calibrating_state *state,
                         const gs_estimate *estimate, const gs_allocation *allocation, double now);
/* The rate to start from: the gyro's, or else the part of the rate that turns the field. */
gs_vec3 gs_first_rate(const gs_calibrating_state *state, const gs_sensor_suite *sensors,
                      const gs_measurements *measurements, const gs_allocation *allocation);
/* Start from a new sample, if it gives a better fix than the one that awaits confirmation. */
void gs_seek_start(const gs_calibrating_params *params, gs_calibrating_state *state,
                   const gs_sensor_suite *sensors, const gs_measurements *measurements,
                   const gs_allocation *allocation, gs_vec3 sun);
/* Drop the estimate and return to the kept calibrations, so that the filter starts again. */
void gs_give_up(gs_calibrating_state *state, int64_t cause, gs_event_list *events);
bool gs_knows_rate(const gs_calibrating_state *state);
/* How long sensors have been refused, as a share of the time after which the filter is lost. A
 * confirmed filter needs a tracker or two sensors against it, or one sensor for much longer. It
 * is never lost to one photodiode. */
double gs_disagreement(const gs_calibrating_params *params, const gs_calibrating_state *state,
                       const gs_sensor_suite *sensors);
/* Confirm a start, keep the calibrations, or give the estimate up. */
void gs_judge_filter(const gs_calibrating_params *params, gs_calibrating_state *state,
                     const gs_sensor_suite *sensors, gs_event_list *events);

void gs_calibrating(const gs_calibrating_params *params, gs_calibrating_state *state,
                    const gs_vehicle_model *vehicle, const gs_navigator_params *navigator,
                    const gs_navigator_state *navigation, const gs_sensor_suite *sensors,
                    gs_measurements *measurements, const gs_allocation *allocation, double now,
                    gs_estimate *estimate, gs_event_list *events);

#endif
