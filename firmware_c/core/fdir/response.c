/* The one test of every actuator: its output less its command, over the last few seconds. */
#include "fdir/fdir.h"
#include "math/vectors.h"

/* The share of the sums that one step keeps. It is zero after a stall of the flight loop. */
double gs_residual_kept(double lag, double dt)
{
    const double memory = larger(RESIDUAL_MEMORY_S, RESIDUAL_MEMORY_LAGS * lag);
    return 0.0 < dt && dt <= lag ? memory / (memory + dt) : 0.0;
}

/* `total` is the integral of the output, and `asked` the command that held for `dt`. */
void gs_follow_response(gs_response *response, double total, double asked, double kept, double dt)
{
    const double gained = total - response->total;
    response->total = total;
    response->residual = kept > 0.0 ? kept * response->residual + gained - asked * dt : 0.0;
    response->effort = kept * response->effort + fabs(asked) * dt;
    response->span = kept * response->span + dt;
    response->peak = larger(kept * response->peak, fabs(asked));
}

/* The output's mean error beyond that of a healthy actuator. `age` is the last sample's. */
double gs_shortfall(const gs_response *response, double lag, double age, double noise)
{
    const double allowed =
        SCALE_TOLERANCE * response->effort + (0.5 * lag + age) * response->peak + noise;
    const double excess = fabs(response->residual) - allowed;
    return excess > 0.0 && response->span > 0.0 ? excess / response->span : 0.0;
}

void gs_follow_output(gs_output_watch *output, double command, double total, double reading,
                      double lag, double dt)
{
    const double kept = gs_residual_kept(lag, dt);
    gs_follow_response(&output->response, total, command, kept, dt);
    output->command_travel = kept * output->command_travel + fabs(command - output->command);
    output->reading_travel = kept * output->reading_travel + fabs(reading - output->reading);
    output->command = command;
    output->reading = reading;
}

bool gs_is_unresponsive(const gs_output_watch *output)
{
    return output->reading_travel < LEAST_TRAVEL_SHARE * output->command_travel;
}

/* Score an actuator by the cause of its failing, if any, and drop it once that has lasted. */
void gs_judge_actuator(const gs_protection_params *limits, const gs_protection_state *state,
                       gs_health *health, gs_actuator_status *status, int64_t cause,
                       int64_t subject, int index, gs_event_list *events)
{
    const double now = state->time;
    if (!status->responding) {
        cause = now - state->sensors.started_at > START_UP_S ? GS_CAUSE_STALE : GS_CAUSE_NONE;
    }
    gs_score(health, cause != GS_CAUSE_NONE,
             smaller(MOST_FAULT_STEP, state->dt / ACTUATOR_PERSISTENCE_S));
    if (cause != GS_CAUSE_NONE && health->fault_count >= 1.0) {
        gs_drop(health, cause, subject, index, now, events);
    }
    gs_forgive(health, limits->forgive_after, subject, index, now, events);
    status->dropped = health->availability != GS_AVAILABILITY_IN_SERVICE;
}

/* An output that is off its command but still responds is kept, since feedback can use it. */
void gs_judge_output(const gs_protection_params *limits, const gs_protection_state *state,
                     gs_health *health, gs_actuator_status *status, bool is_off, bool has_failed,
                     int64_t subject, int index, gs_event_list *events)
{
    if (gs_is_retry_due(health, limits->retry_after, true, state->time)) {
        gs_restore(health, subject, index, state->time, events);
    }
    if (is_off && !has_failed && status->responding) {
        gs_degrade(health, GS_CAUSE_IGNORES_COMMANDS, subject, index, state->time, events);
    }
    const int64_t cause = is_off && has_failed ? GS_CAUSE_IGNORES_COMMANDS : GS_CAUSE_NONE;
    gs_judge_actuator(limits, state, health, status, cause, subject, index, events);
}
