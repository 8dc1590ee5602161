/* All the actuators together: their samples in, their commands out. */
#include "actuation/actuation.h"
#include "math/vectors.h"

void gs_read_actuators(const gs_actuator_params *params, gs_actuator_state *state,
                       const gs_actuator_samples *samples, double now, gs_event_list *events)
{
    state->allocation.stored_momentum =
        gs_read_wheels(&params->wheels, &state->wheels, samples->wheel, now, events);
}

/* Each kind of actuator in turn supplies what it can of the torque still missing. */
void gs_allocate(const gs_actuator_params *params, gs_actuator_state *state,
                 const gs_vehicle_model *vehicle, const gs_demand *demand,
                 gs_actuator_commands *commands)
{
    gs_allocation *allocation = &state->allocation;
    allocation->torque = ZERO;
    allocation->saturated = 0;
    gs_drive_wheels(&params->wheels, &state->wheels, demand, vehicle->period, commands->wheel,
                    allocation);
    if (demand->active && !demand->drives_wheels) {
        gs_drive_torque_actuators(&params->torque_actuators, demand->torque,
                                  commands->torque_actuator, allocation);
    }
}
