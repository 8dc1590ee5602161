/* Getting back to the mission after a reboot, or a jump of the flight clock. */
#include <string.h>

#include "events.h"
#include "fdir/fdir.h"
#include "math/vectors.h"
#include "modes.h"
#include "supervision/supervision.h"
#include "telecommand.h"

/* After the clock has gone back, reset every state that holds a time.
 * The mode, what was commanded, the place in the timeline and the orbit are kept. */
static void forget_times(const gs_params *params, gs_state *state, double now, double jump)
{
    gs_protection_state *watch = &state->supervisor.protection;
    const int64_t *first = params->actuators.first_status;
    for (int subject = GS_SUBJECT_SENSOR; subject <= LAST_ACTUATOR; subject++) {
        const bool is_sensor = subject == GS_SUBJECT_SENSOR;
        const int64_t count =
            is_sensor ? params->sensors.count : first[subject + 1] - first[subject];
        for (int index = 0; gs_is_watched(subject) && index < count; index++) {
            const int64_t availability = gs_device_health(watch, subject, index)->availability;
            gs_command_device(params, state, subject, index,
                              availability == GS_AVAILABILITY_DISABLED);
        }
    }
    memset(&watch->gyro, 0, sizeof watch->gyro);
    memset(&watch->filter, 0, sizeof watch->filter);
    watch->time = now;
    watch->sensors.started_at = now;
    for (int slot = 0; slot < params->sensors.count; slot++) {
        gs_measurement *measurement = &state->measurements.sensor[slot];
        measurement->seen = 0;
        measurement->seen_time = now - params->sensors.sensor[slot].timeout;
        measurement->usable = 0;
        measurement->excluded = 0;
    }
    memset(&state->estimator, 0, sizeof state->estimator);
    memset(&state->law, 0, sizeof state->law);
    memset(&state->supervisor.safe.coarse, 0, sizeof state->supervisor.safe.coarse);
    gs_coils_state *coils = &state->actuators.coils;
    coils->turn_start = now;
    coils->turn_end = now;
    coils->was_clean_from = now + params->actuators.coils.quiet;
    coils->clean_from = coils->was_clean_from;
    state->actuators.allocation.magnetic = ZERO;
    memset(&state->actuators.synchronization, 0, sizeof state->actuators.synchronization);
    state->supervisor.modes.handover = GS_HANDOVER_NONE;
    state->guidance.slew.start += jump;
    state->orbit_keeping.time += jump;
}

/* Disable at once what the timeline had disabled, so that the recovery does not use it. */
static void redo_device_commands(const gs_params *params, gs_state *state, double now)
{
    for (int index = 0; index < params->supervisor.scheduled; index++) {
        const gs_telecommand *stored = &params->supervisor.timeline[index];
        if (stored->at <= now && is_device_command(stored->kind)) {
            const bool disables = stored->kind == GS_COMMAND_KIND_DISABLE;
            gs_command_device(params, state, stored->subject, stored->index, disables);
        }
    }
}

static void begin_recovery(const gs_params *params, gs_state *state, double now)
{
    gs_modes_state *modes = &state->supervisor.modes;
    modes->recovering = params->supervisor.modes.count > 1 ? RECOVERY_TRIES : 0;
    modes->recovering_since = now;
    gs_restart_transition_timers(modes, now);
}

/* Notice a start in mid-flight, and a clock that has jumped. */
void gs_watch_clock(const gs_params *params, gs_state *state, const gs_inputs *inputs,
                    gs_event_list *events)
{
    gs_clock_state *clock = &state->supervisor.clock;
    const double now = inputs->time, period = params->vehicle.period;
    const bool has_lead = fabs(inputs->calendar_lead) < LARGEST_CLOCK_OFFSET_S;
    const double calendar =
        has_lead ? now + inputs->calendar_lead : clock->calendar + (now - clock->time);
    clock->elapsed = now - clock->time;
    if (!clock->running) {
        if (now > period + FORWARD_JUMP_S) {
            /* A warm restart has entered its mode already, but it too has lost the attitude. */
            if (!state->supervisor.modes.started) {
                gs_raise_event(events, GS_EVENT_CODE_COLD_START, GS_SUBJECT_NONE, 0);
                redo_device_commands(params, state, now);
            }
            begin_recovery(params, state, now);
        }
        clock->elapsed = period;
    } else if (!(-BACKWARD_JUMP_S <= clock->elapsed && clock->elapsed <= period + FORWARD_JUMP_S)) {
        const int64_t cause = clock->elapsed < 0.0 ? GS_CAUSE_BACKWARD : GS_CAUSE_FORWARD;
        gs_raise_caused_event(events, GS_EVENT_CODE_CLOCK_JUMPED, GS_SUBJECT_NONE, 0, cause);
        if (cause == GS_CAUSE_BACKWARD) {
            forget_times(params, state, now, clock->elapsed - period);
        }
        /* A jump forward may be a stall, in which the vehicle has flown on. Time never runs back,
         * so the calendar is corrected by whatever the jumps have taken off it in all. */
        const double corrected = larger(0.0, -clock->jumped);
        clock->jumped += calendar - clock->calendar - period;
        state->navigator.correction += larger(0.0, -clock->jumped) - corrected;
        state->navigator.filter.started = 0;
        begin_recovery(params, state, now);
        clock->elapsed = period;
    }
    clock->elapsed = larger(0.0, clock->elapsed);
    clock->running = 1;
    clock->time = now;
    clock->calendar = calendar;
}

/* End the recovery, and so the timeline's wait, once the modes have gone as far as they will. */
void gs_watch_recovery(const gs_params *params, gs_state *state, const gs_estimate *estimate,
                       double now)
{
    const gs_modes_params *table = &params->supervisor.modes;
    gs_modes_state *modes = &state->supervisor.modes;
    const bool has_waited = now - modes->recovering_since > RECOVERY_TIMEOUT_S;
    bool is_back;
    if (table->mode[modes->mode].role == GS_ROLE_POINTING) {
        is_back = gs_is_able(table, modes, modes->mode) && modes->error < RECOVERED_ERROR;
    } else if (gs_has_next_mode(table, modes)) {
        return;
    } else {
        is_back = estimate->valid != 0;
    }
    if (is_back || (has_waited && gs_is_able(table, modes, modes->mode))) {
        modes->recovering = 0;
    }
}
