/* Modes, fault protection and commands. */
#ifndef GS_SUPERVISION_H
#define GS_SUPERVISION_H

#include <stdbool.h>

#include "records.h"

/* Of the noise on one axis: the length of a difference of two samples stays well below this. */
#define JUMP_SIGMAS 12.0
#define JUMP_FLOOR 1e-3

/* Bits of what the vehicle can do at present. */
enum { ABILITY_ATTITUDE = 1, ABILITY_RATE = 2, ABILITY_COILS = 4 };

void gs_take_from_shelf(const gs_modes_params *params, int64_t place, void *record, uint64_t size);
/* The first row whose condition has held for long enough and whose mode may be entered, or -1. */
int gs_due_transition(const gs_modes_params *params, gs_modes_state *state, double rate,
                      double now);

void gs_enter_mode(const gs_params *params, gs_state *state, int64_t index, int64_t cause,
                   double now, gs_event_list *events);
void gs_use_estimator(const gs_params *params, gs_state *state, int64_t place,
                      const gs_estimate *estimate, double now);
void gs_hand_over(double span, gs_modes_state *modes, gs_vec3 last_torque, double now,
                  gs_demand *demand);
void gs_search_for_sun(const gs_sensor_suite *sensors, const gs_measurements *measurements,
                       const gs_estimate *estimate, gs_reference *reference);

/* `share` is this sample's part of the persistence. */
void gs_score(gs_health *health, bool bad, double share);
void gs_drop(gs_health *health, int64_t cause, int64_t subject, int64_t index, double now,
             gs_event_list *events);
bool gs_is_retry_due(const gs_health *health, double retry_after, double now);
void gs_restore(gs_health *health, int64_t subject, int64_t index, gs_event_list *events);

void gs_screen_samples(const gs_screening_params *params, gs_screening_state *state,
                       const double *largest, const gs_sensor_suite *sensors,
                       gs_measurements *measurements, const gs_navigator_state *navigation);
/* By how much a new sample of the working gyro changed too much, or zero. */
double gs_unexplained_jump(gs_gyro_watch *watch, const gs_vehicle_model *vehicle,
                           const gs_allocation *allocation, const gs_sensor_suite *sensors,
                           const gs_measurements *measurements, double response, double dt);
bool gs_blame_gyro(const gs_sensor_monitor_params *params, gs_sensor_monitor_state *state,
                   const gs_sensor_suite *sensors, int gyro, double now, gs_event_list *events);
void gs_monitor_sensors(const gs_sensor_monitor_params *params, gs_sensor_monitor_state *state,
                        const gs_sensor_suite *sensors, const gs_sample *samples,
                        gs_measurements *measurements, const gs_estimate *estimate, double now,
                        gs_event_list *events);
void gs_monitor_wheel(const gs_wheel_params *wheel, gs_wheel_state *known, gs_wheel_watch *watch,
                      double tolerance, double retry_after, double body_rate, double dt, int index,
                      double now, gs_event_list *events);
void gs_monitor_filter(gs_filter_watch *watch, gs_mekf_state *mekf, const gs_estimate *estimate,
                       double max_sigma, double dt, double now, gs_event_list *events);

/* False, with nothing changed, if there is no such actuator. */
bool gs_set_actuator_dropped(const gs_actuator_params *params, gs_actuator_state *state,
                             int64_t subject, int64_t index, bool dropped);
/* Returns why not, or GS_CAUSE_NONE. */
int64_t gs_set_gain(gs_law_params *law, const gs_params *params, int64_t name, gs_vec3 value);
void gs_obey(const gs_params *params, gs_state *state, const gs_inputs *inputs,
             gs_outputs *outputs);

void gs_screen(const gs_params *params, gs_state *state, double now, gs_event_list *events);
void gs_protect(const gs_params *params, gs_state *state, const gs_inputs *inputs,
                gs_outputs *outputs);

void gs_prepare(const gs_params *params, gs_state *state, double now, gs_outputs *outputs);
void gs_supervise(const gs_params *params, gs_state *state, const gs_inputs *inputs,
                  gs_outputs *outputs);
void gs_watch_pointing(const gs_params *params, gs_state *state, gs_outputs *outputs);

#endif
