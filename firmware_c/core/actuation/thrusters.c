/* Thrusters: from a body torque to on-times. Pulses too short to fire add up until they can. */
#include "actuation/actuation.h"
#include "actuation/status.h"
#include "math/vectors.h"

double gs_plan_thrusters(const gs_thrusters_params *params, const gs_actuator_status *status,
                         gs_effectors *effectors, gs_vec3 torque, double period,
                         gs_thruster_command *commands, gs_allocation *allocation)
{
    effectors->count = params->count;
    for (int index = 0; index < params->count; index++) {
        const gs_vec3 full = params->thruster[index].torque;
        gs_effector *effector = &effectors->effector[index];
        effector->axis = in_service(&status[index]) ? unit(full) : ZERO;
        effector->low = 0.0;
        effector->high = norm(full) * larger(0.0, 1.0 - commands[index].on_time / period);
    }
    const double share = gs_distribute(effectors, torque);
    for (int index = 0; index < params->count; index++) {
        const gs_effector *effector = &effectors->effector[index];
        if (effector->value > 0.0) {
            commands[index].on_time +=
                period * effector->value / norm(params->thruster[index].torque);
            allocation->torque = add_scaled(allocation->torque, effector->value, effector->axis);
        }
    }
    return share;
}

void gs_fire_thrusters(const gs_thrusters_params *params, gs_thrusters_state *state,
                       const gs_actuator_status *status, bool firing, double period,
                       gs_thruster_command *commands, gs_allocation *allocation)
{
    for (int index = 0; index < params->count; index++) {
        const gs_thruster_params *thruster = &params->thruster[index];
        gs_thruster_state *thruster_state = &state->thruster[index];
        gs_thruster_command *command = &commands[index];
        const double planned = command->on_time;
        thruster_state->owed =
            firing && in_service(&status[index]) ? thruster_state->owed + planned : 0.0;
        const double shortest =
            thruster_state->open ? INSTANT : larger(thruster->min_pulse - INSTANT, INSTANT);
        command->on_time =
            thruster_state->owed >= shortest ? smaller(thruster_state->owed, period) : 0.0;
        thruster_state->owed -= command->on_time;
        thruster_state->open = command->on_time > period - INSTANT;
        const double excess = (command->on_time - planned) / period;
        allocation->torque = add_scaled(allocation->torque, excess, thruster->torque);
    }
}
