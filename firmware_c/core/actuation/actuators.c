/* All the actuators together: their samples in, their commands out. */
#include "actuation/actuation.h"
#include "math/vectors.h"

void gs_read_actuators(const gs_actuator_params *params, gs_actuator_state *state,
                       const gs_actuator_samples *samples, const gs_sensor_suite *sensors,
                       const gs_measurements *measured, double now, gs_event_list *events)
{
    gs_allocation *allocation = &state->allocation;
    allocation->stored_momentum = gs_read_wheels(&params->wheels, &state->wheels, samples->wheel,
                                                 now, params->timeout, events);
    if (params->coils.count) {
        gs_read_coils(&params->coils, &state->coils, samples->magnetorquer, now, params->timeout);
        gs_follow_field(&params->coils, &state->coils, sensors, measured, now, allocation);
    }
}

/* Unloading goes first. Then each kind in turn supplies what it can of the torque still missing. */
void gs_allocate(const gs_actuator_params *params, gs_actuator_state *state,
                 const gs_vehicle_model *vehicle, const gs_demand *demand, double now,
                 gs_actuator_commands *commands)
{
    gs_allocation *allocation = &state->allocation;
    gs_effectors *effectors = &state->effectors;
    const bool allocating = demand->active && !demand->drives_wheels && !demand->drives_coils;
    allocation->torque = ZERO;
    allocation->saturated = 0;
    if (allocating && params->unloading.actuator == GS_UNLOADER_MAGNETORQUER) {
        const gs_vec3 drain =
            gs_unloading_torque(&params->unloading, &state->unloading, allocation->stored_momentum);
        (void)gs_drive_coils(&params->coils, &state->coils, effectors,
                             gs_dipole_for(drain, allocation->magnetic), now,
                             commands->magnetorquer, allocation);
    }
    gs_drive_wheels(&params->wheels, &state->wheels, effectors, demand,
                    subtract(demand->torque, allocation->torque), vehicle->period, commands->wheel,
                    allocation);
    if (allocating) {
        gs_drive_torque_actuators(&params->torque_actuators, state->torque_actuator, demand->torque,
                                  commands->torque_actuator, allocation);
    }
    if (demand->drives_coils) {
        allocation->saturated =
            gs_drive_coils(&params->coils, &state->coils, effectors, demand->dipole, now,
                           commands->magnetorquer, allocation) < 1.0;
    }
}
