/* Ideal torque actuators, which supply whatever the other actuators have left. */
#include "actuation/actuation.h"
#include "math/vectors.h"

/* Each actuator gives what is still missing, scaled to its limit without changing direction. */
void gs_drive_torque_actuators(const gs_torque_actuators_params *params,
                               const gs_actuator_status *status, gs_vec3 torque,
                               gs_torque_command *commands, gs_allocation *allocation)
{
    for (int index = 0; index < params->count; index++) {
        if (status[index].dropped) {
            continue;
        }
        gs_vec3 missing = subtract(torque, allocation->torque);
        const double largest = larger(fabs(missing.x), larger(fabs(missing.y), fabs(missing.z)));
        allocation->saturated = largest > params->max_torque[index];
        if (allocation->saturated) {
            missing = scale(params->max_torque[index] / largest, missing);
        }
        commands[index].torque = missing;
        allocation->torque = add(allocation->torque, missing);
    }
}
