/* Fault detection, isolation and recovery: the monitors, and the health that they keep. */
#ifndef GS_FDIR_H
#define GS_FDIR_H

#include <stdbool.h>

#include "records.h"

/* Add `share` to the fault count for a bad sample, or take some off for a good one. */
void gs_score(gs_health *health, bool bad, double share);
void gs_degrade(gs_health *health, int64_t cause, int64_t subject, int64_t index, double now,
                gs_event_list *events);
void gs_drop(gs_health *health, int64_t cause, int64_t subject, int64_t index, double now,
             gs_event_list *events);
bool gs_is_retry_due(const gs_health *health, double retry_after, bool needed, double now);
void gs_restore(gs_health *health, int64_t subject, int64_t index, double now,
                gs_event_list *events);
void gs_forgive(gs_health *health, double after, int64_t subject, int64_t index, double now,
                gs_event_list *events);

/* Ideal actuators and rigs have no monitor, so no health either. */
bool gs_is_watched(int64_t subject);
/* The device must exist, and be of a kind that is watched. */
gs_health *gs_device_health(gs_protection_state *state, int64_t subject, int64_t index);

void gs_screen_samples(const double *largest, const gs_sensor_suite *sensors,
                       gs_measurements *measurements);
/* How far a new sample of the working gyro changed beyond what torques explain, or zero. */
double gs_unexplained_jump(gs_gyro_watch *watch, const gs_vehicle_model *vehicle,
                           const gs_allocation *allocation, const gs_sensor_suite *sensors,
                           const gs_measurements *measurements, double loop_lag, double dt);
double gs_gyro_tolerance(const gs_sensor_monitor_params *params, double rate);
bool gs_others_in_service(const gs_sensor_monitor_state *state, const gs_sensor_suite *sensors,
                          int64_t kind, int but);
void gs_follow_drift(const gs_sensor_monitor_params *params, gs_drift *drift, int slot,
                     const gs_sensor_report *report, double timeout, double rate, double now);
void gs_count_votes(gs_sensor_monitor_state *state, const gs_sensor_suite *sensors,
                    const gs_measurements *measurements, int suspect, double now);
bool gs_drop_gyro(const gs_sensor_monitor_params *params, gs_sensor_monitor_state *state,
                  const gs_sensor_suite *sensors, int gyro, double now, gs_event_list *events);
void gs_isolate_disagreement(const gs_sensor_monitor_params *params, gs_sensor_monitor_state *state,
                             const gs_sensor_suite *sensors, gs_measurements *measurements,
                             int slot, double now, gs_event_list *events);
void gs_monitor_sensors(const gs_protection_params *limits, gs_sensor_monitor_state *state,
                        const gs_sensor_suite *sensors, const gs_sample *samples,
                        gs_measurements *measurements, const gs_estimate *estimate, double dt,
                        double now, gs_event_list *events);
void gs_monitor_filter(gs_filter_watch *watch, gs_mekf_state *mekf,
                       const gs_measurements *measurements, const gs_estimate *estimate,
                       double max_sigma, double dt, double now, gs_event_list *events);

double gs_residual_kept(double lag, double dt);
void gs_follow_response(gs_response *response, double total, double asked, double kept, double dt);
double gs_shortfall(const gs_response *response, double lag, double age, double noise);
void gs_follow_output(gs_output_watch *output, double command, double total, double reading,
                      double lag, double dt);
bool gs_is_unresponsive(const gs_output_watch *output);
void gs_judge_actuator(const gs_protection_params *limits, const gs_protection_state *state,
                       gs_health *health, gs_actuator_status *status, int64_t cause,
                       int64_t subject, int index, gs_event_list *events);
void gs_judge_output(const gs_protection_params *limits, const gs_protection_state *state,
                     gs_health *health, gs_actuator_status *status, bool is_off, bool has_failed,
                     int64_t subject, int index, gs_event_list *events);

void gs_monitor_wheel(const gs_protection_params *limits, gs_protection_state *state,
                      const gs_actuator_params *params, gs_actuator_state *actuators,
                      double body_rate, int index, gs_event_list *events);
void gs_monitor_coil(const gs_protection_params *limits, gs_protection_state *state,
                     const gs_actuator_params *params, gs_actuator_state *actuators,
                     const gs_coil_sample *sample, int index, gs_event_list *events);
void gs_monitor_cmg(const gs_protection_params *limits, gs_protection_state *state,
                    const gs_actuator_params *params, gs_actuator_state *actuators,
                    const gs_cmg_sample *sample, int index, gs_event_list *events);
void gs_monitor_thruster(const gs_protection_params *limits, gs_protection_state *state,
                         const gs_actuator_params *params, gs_actuator_state *actuators,
                         const gs_thruster_sample *sample, int index, gs_event_list *events);
/* Correct a new field sample, and total the steady dipole that faulty coils give unasked. */
void gs_allow_for_idle_coils(const gs_coils_params *params, gs_coils_state *coils,
                             gs_protection_state *state, const gs_coil_sample *samples,
                             gs_measurement *magnetometer);
void gs_reverse_coil(gs_protection_state *state, gs_coils_state *coils, int index,
                     gs_event_list *events);
void gs_monitor_polarity(const gs_coils_params *params, gs_protection_state *state, gs_mat3 inertia,
                         gs_actuator_state *actuators, const gs_estimate *estimate, bool damping,
                         gs_event_list *events);

#endif
