/* From a body torque to device commands. */
#ifndef GS_ACTUATION_H
#define GS_ACTUATION_H

#include "records.h"

/* Give the effectors the largest share s of `wanted`, up to 1, that their bounds allow; return s.
 */
double gs_distribute(gs_effectors *effectors, gs_vec3 wanted);
/* Take the slopes as wishes, and add as much of their null-space part as the bounds allow. */
void gs_add_null_motion(gs_effectors *effectors);

/* Take in the tachometers, and return the momentum that the wheels hold. */
gs_vec3 gs_read_wheels(const gs_wheels_params *params, gs_wheels_state *state,
                       const gs_wheel_sample *samples, double now, gs_event_list *events);
/* Command the wheels, and add the body torque that they give to `allocation`. */
void gs_drive_wheels(const gs_wheels_params *params, gs_wheels_state *state,
                     const gs_demand *demand, double period, gs_wheel_command *commands,
                     gs_allocation *allocation);
void gs_drive_torque_actuators(const gs_torque_actuators_params *params, gs_vec3 torque,
                               gs_torque_command *commands, gs_allocation *allocation);

void gs_read_actuators(const gs_actuator_params *params, gs_actuator_state *state,
                       const gs_actuator_samples *samples, double now, gs_event_list *events);
void gs_allocate(const gs_actuator_params *params, gs_actuator_state *state,
                 const gs_vehicle_model *vehicle, const gs_demand *demand,
                 gs_actuator_commands *commands);

#endif
