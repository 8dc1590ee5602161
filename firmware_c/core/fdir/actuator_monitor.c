/* Compares coil currents, gimbal angles and valve times with their commands. */
#include "fdir/fdir.h"
#include "math/vectors.h"

typedef struct {
    bool is_off, has_failed;
} finding;

static double sane_reading(double reading, int64_t valid, double last)
{
    return valid && fabs(reading) < LARGEST_READING ? reading : last;
}

static bool is_opposite(double reading, double command)
{
    return fabs(reading + command) < SCALE_TOLERANCE * fabs(command);
}

/* Both the current and its step must oppose the command, which no offset or lag can imitate. */
static bool current_is_reversed(gs_coil_watch *watch, double command, double reading, double least)
{
    const gs_output_watch *output = &watch->output;
    const double step = command - output->command;
    if (smaller(fabs(step), fabs(command)) > least) {
        const bool opposed =
            is_opposite(reading, command) && is_opposite(reading - output->reading, step);
        watch->opposed = opposed ? watch->opposed + 1 : 0;
    }
    return watch->opposed >= OPPOSED_SWITCHINGS;
}

void gs_monitor_coil(const gs_protection_params *limits, gs_protection_state *state,
                     const gs_actuator_params *params, gs_actuator_state *actuators,
                     const gs_coil_sample *sample, int index, gs_event_list *events)
{
    gs_coil_watch *watch = &state->coil[index];
    gs_actuator_status *status =
        &actuators->status[params->first_status[GS_SUBJECT_MAGNETORQUER] + index];
    gs_output_watch *output = &watch->output;
    const double least = DIPOLE_TOLERANCE * params->coils.coil[index].max_dipole;
    const double lag = limits->command_lag + params->coils.quiet;
    double reading = watch->reads_reversed ? -sample->dipole : sample->dipole;
    reading = sane_reading(reading, sample->valid, output->reading);
    const double command = actuators->commands.magnetorquer[index].dipole;
    if (current_is_reversed(watch, command, reading, least)) {
        watch->reads_reversed = 1 - watch->reads_reversed;
        watch->opposed = 0;
        output->response.residual = 0.0;
        if (watch->reads_reversed != (actuators->coils.reversed >> index & 1)) {
            gs_reverse_coil(state, &actuators->coils, index, events);
        }
    }
    output->response.total = 0.0;
    gs_follow_output(output, command, reading * state->dt, reading, lag, state->dt);
    const bool is_off =
        gs_shortfall(&output->response, lag, state->time - status->time, 0.0) > least;
    gs_judge_output(limits, state, &watch->health, status, is_off, gs_is_unresponsive(output),
                    GS_SUBJECT_MAGNETORQUER, index, events);
}

static finding check_gimbal(const gs_cmg_params *cmg, gs_output_watch *output, double command,
                            double angle, double rate, double noise, double age, double dt)
{
    const gs_response *response = &output->response;
    const double lag = cmg->response + 2.0 * response->peak / cmg->max_acceleration;
    gs_follow_output(output, command, angle, rate, lag, dt);
    const bool backwards = fabs(response->residual) > BACKWARDS_RESIDUAL * response->effort &&
                           response->effort > BACKWARDS_RATE_SHARE * cmg->max_rate * response->span;
    const bool is_off = gs_shortfall(response, lag, age, noise) > GIMBAL_RATE_TOLERANCE;
    return (finding){is_off, is_off && (backwards || gs_is_unresponsive(output))};
}

void gs_monitor_cmg(const gs_protection_params *limits, gs_protection_state *state,
                    const gs_actuator_params *params, gs_actuator_state *actuators,
                    const gs_cmg_sample *sample, int index, gs_event_list *events)
{
    const gs_cmg_params *cmg = &params->cmgs.cmg[index];
    const gs_cmg_state *angles = &actuators->cmgs.cmg[index];
    gs_cmg_watch *watch = &state->cmg[index];
    gs_actuator_status *status = &actuators->status[params->first_status[GS_SUBJECT_CMG] + index];
    const double noise = limits->gimbal_noise, age = state->time - status->time, dt = state->dt;
    const gs_cmg_command *command = &actuators->commands.cmg[index];
    double rate = sane_reading(sample->rate, sample->valid, watch->inner.reading);
    const finding inner =
        check_gimbal(cmg, &watch->inner, command->rate, angles->angle, rate, noise, age, dt);
    rate = sane_reading(sample->outer_rate, sample->valid, watch->outer.reading);
    const finding outer = check_gimbal(cmg, &watch->outer, command->outer_rate, angles->outer_angle,
                                       rate, noise, age, dt);
    gs_judge_output(limits, state, &watch->health, status, inner.is_off || outer.is_off,
                    inner.has_failed || outer.has_failed, GS_SUBJECT_CMG, index, events);
}

void gs_monitor_thruster(const gs_protection_params *limits, gs_protection_state *state,
                         const gs_actuator_params *params, gs_actuator_state *actuators,
                         const gs_thruster_sample *sample, int index, gs_event_list *events)
{
    gs_thruster_watch *watch = &state->thruster[index];
    gs_actuator_status *status =
        &actuators->status[params->first_status[GS_SUBJECT_THRUSTER] + index];
    gs_output_watch *output = &watch->output;
    gs_response *response = &output->response;
    const double pulse = params->thrusters.thruster[index].min_pulse, lag = limits->command_lag;
    const double fired = sane_reading(sample->fired, sample->valid, response->total);
    /* The first report, and one after a silence, hold valve time from before. */
    if (!(0.0 <= fired - response->total && fired - response->total <= params->timeout)) {
        response->total = fired;
    }
    const double duty = state->dt > 0.0 ? (fired - response->total) / state->dt : 0.0;
    const double command = actuators->commands.thruster[index].on_time / limits->period;
    gs_follow_output(output, command, fired, duty, lag, state->dt);
    const double missed = gs_shortfall(response, lag, state->time - status->time, pulse);
    const bool failed =
        gs_is_unresponsive(output) || (response->residual > 0.0 && missed > LEAK_DUTY);
    gs_judge_output(limits, state, &watch->health, status, missed > DUTY_TOLERANCE, failed,
                    GS_SUBJECT_THRUSTER, index, events);
}
