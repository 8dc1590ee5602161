/* From a body torque to device commands. */
#ifndef GS_ACTUATION_H
#define GS_ACTUATION_H

#include "records.h"

/* A field below a nanotesla gives no torque worth asking for. */
#define WEAKEST_FIELD_SQUARED 1e-18

/* Give the effectors the largest share s of `wanted`, up to 1, that their bounds allow; return s.
 */
double gs_distribute(gs_effectors *effectors, gs_vec3 wanted);
/* Take the slopes as wishes, and add as much of their null-space part as the bounds allow. */
void gs_add_null_motion(gs_effectors *effectors);

/* Take in the tachometers, and return the momentum that the wheels hold. */
gs_vec3 gs_read_wheels(const gs_wheels_params *params, gs_wheels_state *state,
                       const gs_wheel_sample *samples, double now, double timeout,
                       gs_event_list *events);
/* Command the wheels, and add the body torque that they give to `allocation`. */
void gs_drive_wheels(const gs_wheels_params *params, gs_wheels_state *state,
                     gs_effectors *effectors, const gs_demand *demand, gs_vec3 missing,
                     double period, gs_wheel_command *commands, gs_allocation *allocation);
void gs_drive_torque_actuators(const gs_torque_actuators_params *params,
                               const gs_torque_actuator_state *states, gs_vec3 torque,
                               gs_torque_command *commands, gs_allocation *allocation);

/* Mark as already seen each magnetometer sample that a coil may have spoilt. */
void gs_skip_blinded_samples(const gs_coils_params *params, const gs_coils_state *state,
                             const gs_sensor_suite *sensors, const gs_sample *samples,
                             gs_measurements *measured, double now);
void gs_read_coils(const gs_coils_params *params, gs_coils_state *state,
                   const gs_coil_sample *samples, double now, double timeout);
/* Keep the field and its rate, and start the coils' next turn when a clean sample arrives. */
void gs_follow_field(const gs_coils_params *params, gs_coils_state *state,
                     const gs_sensor_suite *sensors, const gs_measurements *measured, double now,
                     gs_allocation *allocation);
/* The least dipole whose torque is the part of `torque` across the field. */
gs_vec3 gs_dipole_for(gs_vec3 torque, gs_vec3 magnetic);
/* Add a mean dipole to the commands, if it is the coils' turn; return the share that fitted. */
double gs_drive_coils(const gs_coils_params *params, gs_coils_state *state, gs_effectors *effectors,
                      gs_vec3 dipole, double now, gs_coil_command *commands,
                      gs_allocation *allocation);

/* The outside torque that would drain the excess momentum. */
gs_vec3 gs_unloading_torque(const gs_unloading_params *params, gs_unloading_state *state,
                            gs_vec3 stored);

void gs_read_actuators(const gs_actuator_params *params, gs_actuator_state *state,
                       const gs_actuator_samples *samples, const gs_sensor_suite *sensors,
                       const gs_measurements *measured, double now, gs_event_list *events);
void gs_allocate(const gs_actuator_params *params, gs_actuator_state *state,
                 const gs_vehicle_model *vehicle, const gs_demand *demand, double now,
                 gs_actuator_commands *commands);

#endif
