/* The two uses of network.c: laboratory rigs that follow a reference, and a scissored CMG pair. */
#include "actuation/actuation.h"
#include "actuation/status.h"
#include "math/vectors.h"

int64_t gs_rig_count(const gs_synchronization_params *params)
{
    return params->network.servos ? 0 : params->network.count;
}

void gs_read_rigs(const gs_synchronization_params *params, gs_network_state *state,
                  gs_actuator_status *status, const gs_rig_sample *samples, double now,
                  double timeout)
{
    for (int index = 0; index < gs_rig_count(params); index++) {
        const gs_rig_sample *sample = &samples[index];
        gs_node_state *node = &state->node[index];
        const bool possible = fabs(sample->angle) < LARGEST_READING;
        if (accept_sample(&status[index], sample->valid, sample->time, possible, now, timeout)) {
            /* A rig may keep turning while its observer is stopped. */
            if (!node->running && 0.0 < node->time && node->time < sample->time) {
                node->rate = (sample->angle - node->angle) / (sample->time - node->time);
            }
            node->time = sample->time;
            node->angle = sample->angle;
        }
    }
}

/* Move the reference on, command each rig's motor to follow it, and report the errors. */
void gs_drive_rigs(const gs_synchronization_params *params, gs_network_state *state,
                   const gs_actuator_status *status, gs_effectors *efforts, double period,
                   double now, gs_rig_command *commands, gs_rig_report *reports)
{
    const gs_network_params *network = &params->network;
    if (gs_rig_count(params) == 0) {
        return;
    }
    const double phase = params->frequency * now;
    const double swing = params->amplitude * sin(phase);
    state->angle = params->angle + params->rate * now + swing;
    state->rate = params->rate + params->amplitude * params->frequency * cos(phase);
    state->acceleration = -params->frequency * params->frequency * swing;
    for (int index = 0; index < network->count; index++) {
        gs_start_or_stop(&state->node[index], in_service(&status[index]));
        efforts->effector[index].low = -network->node[index].max_effort;
        efforts->effector[index].high = network->node[index].max_effort;
    }
    gs_run_network(network, state, efforts, period, now);
    for (int index = 0; index < network->count; index++) {
        commands[index].torque = efforts->effector[index].value;
        reports[index].error = state->node[index].angle / network->node[index].ratio - state->angle;
        reports[index].offset = reports[index].error - reports[0].error;
    }
}

void gs_synchronize_gimbals(const gs_synchronization_params *params, gs_network_state *state,
                            const gs_cmgs_params *cmgs, const gs_cmgs_state *cmgs_state,
                            const gs_actuator_status *status, gs_effectors *efforts, bool steering,
                            double period, double now, gs_cmg_command *commands)
{
    const int64_t first = params->cmg[0], second = params->cmg[1];
    if (!(steering && in_service(&status[first]) && in_service(&status[second]))) {
        state->node[0] = state->node[1] = (gs_node_state){0};
        return;
    }
    if (!state->node[0].running) {
        state->angle = 0.5 * (cmgs_state->cmg[first].angle - cmgs_state->cmg[second].angle);
        state->rate = 0.0;
    }
    state->acceleration = params->network.node[0].effect * (commands[first].rate - state->rate);
    for (int index = 0; index < 2; index++) {
        const gs_cmg_params *cmg = &cmgs->cmg[params->cmg[index]];
        const gs_cmg_state *gimbal = &cmgs_state->cmg[params->cmg[index]];
        state->node[index].time = status[params->cmg[index]].time;
        state->node[index].angle = gimbal->angle;
        gs_start_or_stop(&state->node[index], true);
        gs_bound_gimbal(cmg, cmg->max_angle, gimbal->angle, &efforts->effector[index]);
    }
    gs_run_network(&params->network, state, efforts, period, now);
    commands[first].rate = efforts->effector[0].value;
    commands[second].rate = efforts->effector[1].value;
    const double stop = cmgs->cmg[first].max_angle;
    const double travel = period * (state->rate + 0.5 * period * state->acceleration);
    state->angle = clamp(state->angle + travel, -stop, stop);
    state->rate += period * state->acceleration;
}
