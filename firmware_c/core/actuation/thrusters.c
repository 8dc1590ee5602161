/* Thrusters: from a body torque to on-times. A pulse too short to fire is owed until it is not. */
#include "actuation/actuation.h"
#include "actuation/feedback.h"
#include "math/vectors.h"

/* Rounding leaves on-times that differ by less than this. */
#define INSTANT 1e-9

void gs_read_thrusters(const gs_thrusters_params *params, gs_thrusters_state *state,
                       const gs_thruster_sample *samples, double now, double timeout)
{
    for (int index = 0; index < params->count; index++) {
        const gs_thruster_sample *sample = &samples[index];
        gs_thruster_state *known = &state->thruster[index];
        if (is_timely(sample->valid, sample->time, now, timeout) &&
            fabs(sample->fired) < LARGEST_READING) {
            known->healthy = 1;
            known->time = sample->time;
        } else if (now - known->time > timeout) {
            known->healthy = 0;
        }
    }
}

double gs_plan_thrusters(const gs_thrusters_params *params, const gs_thrusters_state *state,
                         gs_effectors *effectors, gs_vec3 torque, double period,
                         gs_thruster_command *commands, gs_allocation *allocation)
{
    effectors->count = params->count;
    for (int index = 0; index < params->count; index++) {
        const gs_vec3 full = params->thruster[index].torque;
        const gs_thruster_state *known = &state->thruster[index];
        gs_effector *effector = &effectors->effector[index];
        effector->axis = known->healthy && !known->dropped ? unit(full) : ZERO;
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

void gs_fire_thrusters(const gs_thrusters_params *params, gs_thrusters_state *state, bool firing,
                       double period, gs_thruster_command *commands, gs_allocation *allocation)
{
    for (int index = 0; index < params->count; index++) {
        const gs_thruster_params *thruster = &params->thruster[index];
        gs_thruster_state *known = &state->thruster[index];
        gs_thruster_command *command = &commands[index];
        const double planned = command->on_time;
        known->owed = firing && known->healthy && !known->dropped ? known->owed + planned : 0.0;
        const double shortest =
            known->open ? INSTANT : larger(thruster->min_pulse - INSTANT, INSTANT);
        command->on_time = known->owed >= shortest ? smaller(known->owed, period) : 0.0;
        known->owed -= command->on_time;
        known->open = command->on_time > period - INSTANT;
        const double excess = (command->on_time - planned) / period;
        allocation->torque = add_scaled(allocation->torque, excess, thruster->torque);
    }
}
