/* Ideal force actuators, which act through the centre of mass. */
#include "actuation/actuation.h"
#include "actuation/status.h"
#include "math/vectors.h"

/* Each actuator gives what is still missing, scaled to its limit without changing direction. */
void gs_drive_force_actuators(const gs_force_actuators_params *params,
                              const gs_actuator_status *status, gs_vec3 force,
                              gs_force_command *commands)
{
    for (int index = 0; index < params->count; index++) {
        if (in_service(&status[index])) {
            const double largest = larger(fabs(force.x), larger(fabs(force.y), fabs(force.z)));
            const double most = params->max_force[index];
            commands[index].force = largest > most ? scale(most / largest, force) : force;
            force = subtract(force, commands[index].force);
        }
    }
}
