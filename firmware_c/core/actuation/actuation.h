/* From a body torque to device commands. */
#ifndef GS_ACTUATION_H
#define GS_ACTUATION_H

#include <stdbool.h>

#include "records.h"

gs_mat3 gs_free_inverse(const gs_effectors *effectors);
/* Unpin every effector, and return the `inverse` that the functions below take. */
gs_mat3 gs_free_all(gs_effectors *effectors);
/* Set the free effectors' slopes towards `wanted`, and return what they then make. */
gs_vec3 gs_aim(gs_effectors *effectors, gs_mat3 inverse, gs_vec3 wanted);
/* Move along the slopes until a bound, pinning what meets it. Returns the distance moved. */
double gs_advance_to_bound(gs_effectors *effectors, double distance);
/* Give the effectors the largest share s of `wanted`, up to 1, that their bounds allow; return s.
 */
double gs_distribute_by(gs_effectors *effectors, gs_mat3 inverse, gs_vec3 wanted);
double gs_distribute(gs_effectors *effectors, gs_vec3 wanted);
/* Take the slopes as wishes, and add as much of their null-space part as the bounds allow. */
void gs_add_null_motion(gs_effectors *effectors, gs_mat3 inverse);

/* The motor torque that friction takes. At rest it opposes whichever way the motor pushes. */
double gs_wheel_friction(const gs_wheel_params *wheel, double speed, double torque);
/* Take in the tachometers, and return the momentum that the wheels hold. */
gs_vec3 gs_read_wheels(const gs_wheels_params *params, gs_wheels_state *state,
                       gs_actuator_status *status, const gs_wheel_sample *samples, double now,
                       double timeout, gs_event_list *events);
/* Follow each wheel's friction, and correct the commands of those that have the speed loop. */
void gs_overcome_friction(const gs_wheels_params *params, const gs_wheels_state *wheels,
                          gs_friction_state *states, bool by_law, double period,
                          gs_wheel_command *commands);
/* Command the wheels, and add the body torque that they give to `allocation`. */
void gs_drive_wheels(const gs_wheels_params *params, gs_wheels_state *state,
                     const gs_actuator_status *status, gs_effectors *effectors,
                     const gs_demand *demand, gs_vec3 missing, double period,
                     gs_wheel_command *commands, gs_allocation *allocation);
void gs_drive_torque_actuators(const gs_torque_actuators_params *params,
                               const gs_actuator_status *status, gs_vec3 torque,
                               gs_torque_command *commands, gs_allocation *allocation);

/* Mark as already seen each magnetometer sample that a coil may have spoilt. */
void gs_skip_blinded_samples(const gs_coils_params *params, const gs_coils_state *state,
                             const gs_sensor_suite *sensors, const gs_sample *samples,
                             gs_measurements *measured, double now);
void gs_follow_tumble(const gs_tumble_params *params, gs_tumble_state *state,
                      const gs_measurement *measurement, double clean_from, double now,
                      gs_allocation *allocation);
/* Keep the field and its rate, and start the coils' next turn when a clean sample arrives. */
void gs_follow_field(const gs_coils_params *params, gs_coils_state *state,
                     const gs_sensor_suite *sensors, const gs_measurements *measured, double now,
                     gs_allocation *allocation);
/* The least dipole whose torque is the part of `torque` across the field. */
gs_vec3 gs_dipole_for(gs_vec3 torque, gs_vec3 magnetic);
/* The direction of the dipole that a positive command gives. */
gs_vec3 gs_coil_axis(const gs_coils_params *params, const gs_coils_state *state, int index);
/* Whether every coil should have been off at that time. */
bool gs_is_clean(const gs_coils_state *state, double time);
/* The direction in which no dipole can be given while just two coils work, and otherwise zero. */
gs_vec3 gs_missing_axis(const gs_coils_params *params, const gs_actuator_status *status);
/* Add a mean dipole to the commands, if it is the coils' turn; return the share achieved. */
double gs_drive_coils(const gs_coils_params *params, gs_coils_state *state,
                      const gs_actuator_status *status, gs_effectors *effectors, gs_vec3 dipole,
                      double now, gs_coil_command *commands, gs_allocation *allocation);

/* A A', the Gram matrix of the gimbals' axes. */
gs_mat3 gs_gram_matrix(const gs_effectors *gimbals);
/* Set the rates, scaled together to their bounds. A gimbal that pushes on its stop is left out. */
void gs_steer(const gs_steering_params *params, gs_effectors *gimbals, gs_vec3 wanted, double now);
/* Take in the encoders, and return the momentum that the cluster holds. */
gs_vec3 gs_read_cmgs(const gs_cmgs_params *params, gs_cmgs_state *state, gs_actuator_status *status,
                     const gs_cmg_sample *samples, double now, double timeout);
void gs_bound_gimbal(const gs_cmg_params *cmg, double stop, double angle, gs_effector *gimbal);
/* Command the gimbals, and add the body torque that they give to `allocation`. */
void gs_drive_cmgs(const gs_cmgs_params *params, const gs_cmgs_state *state,
                   const gs_actuator_status *status, gs_effectors *gimbals, gs_vec3 torque,
                   double now, gs_cmg_command *commands, gs_allocation *allocation);

/* Add to the on-times as if any pulse could be fired; return the share achieved. */
double gs_plan_thrusters(const gs_thrusters_params *params, const gs_actuator_status *status,
                         gs_effectors *effectors, gs_vec3 torque, double period,
                         gs_thruster_command *commands, gs_allocation *allocation);
/* Turn the planned on-times into pulses that the valves can give, and correct `allocation`. */
void gs_fire_thrusters(const gs_thrusters_params *params, gs_thrusters_state *state,
                       const gs_actuator_status *status, bool firing, double period,
                       gs_thruster_command *commands, gs_allocation *allocation);
void gs_drive_force_actuators(const gs_force_actuators_params *params,
                              const gs_actuator_status *status, gs_vec3 force,
                              gs_force_command *commands);

void gs_start_or_stop(gs_node_state *node_state, bool available);
void gs_watch_saturation(const gs_network_params *params, gs_network_state *state, double now,
                         gs_event_list *events);
/* Set each node's effort, within the bounds that `efforts` holds. Call gs_start_or_stop first. */
void gs_run_network(const gs_network_params *params, gs_network_state *state, gs_effectors *efforts,
                    double period, double now);
int64_t gs_rig_count(const gs_synchronization_params *params);
void gs_read_rigs(const gs_synchronization_params *params, gs_network_state *state,
                  gs_actuator_status *status, const gs_rig_sample *samples, double now,
                  double timeout);
void gs_drive_rigs(const gs_synchronization_params *params, gs_network_state *state,
                   const gs_actuator_status *status, gs_effectors *efforts, double period,
                   double now, gs_rig_command *commands, gs_rig_report *reports);
/* Correct the pair's rate commands, so that both gimbals move as a nominal one would. */
void gs_synchronize_gimbals(const gs_synchronization_params *params, gs_network_state *state,
                            const gs_cmgs_params *cmgs, const gs_cmgs_state *cmgs_state,
                            const gs_actuator_status *status, gs_effectors *efforts, bool steering,
                            double period, double now, gs_cmg_command *commands);

/* The outside torque that would drain the excess momentum. */
gs_vec3 gs_unloading_torque(const gs_unloading_params *params, gs_unloading_state *state,
                            gs_vec3 stored);

/* Where an actuator's status lies in the table, or -1 if there is no such actuator. */
int64_t gs_status_index(const gs_actuator_params *params, int64_t subject, int64_t index);
/* How many actuators of one kind may be driven. */
int gs_count_in_service(const gs_actuator_params *params, const gs_actuator_state *state,
                        int subject);

void gs_read_actuators(const gs_actuator_params *params, gs_actuator_state *state,
                       const gs_actuator_samples *samples, const gs_sensor_suite *sensors,
                       const gs_measurements *measured, double now, gs_event_list *events);
bool gs_coils_give_torque(const gs_actuator_params *params, const gs_actuator_state *state);
void gs_allocate(const gs_actuator_params *params, gs_actuator_state *state,
                 const gs_vehicle_model *vehicle, const gs_demand *demand, double now,
                 gs_actuator_commands *commands, gs_rig_report *rigs);

#endif
