/* Carries out commands. Each is checked whole first, so one that is refused changes nothing. */
#include <string.h>

#include "actuation/actuation.h"
#include "events.h"
#include "fdir/fdir.h"
#include "math/quaternions.h"
#include "navigation/navigation.h"
#include "supervision/supervision.h"
#include "telecommand.h"

static int64_t command_mode(const gs_params *params, gs_state *state, int64_t index, double now,
                            gs_event_list *events)
{
    const gs_modes_params *table = &params->supervisor.modes;
    if (table->count == 1 || index < 0 || index >= table->count) {
        return GS_CAUSE_NO_SUCH_MODE;
    }
    state->supervisor.modes.held = table->mode[index].role == GS_ROLE_SUN_SAFE;
    state->supervisor.modes.recovering = 0;
    gs_enter_mode(params, state, index, GS_CAUSE_COMMANDED, now, events);
    return GS_CAUSE_NONE;
}

/* Enable or disable a device. Either way, its record of faults starts afresh. */
int64_t gs_command_device(const gs_params *params, gs_state *state, int64_t subject, int64_t index,
                          bool disabled)
{
    if (subject == GS_SUBJECT_SENSOR && 0 <= index && index < params->sensors.count) {
        state->measurements.sensor[index].dropped = disabled;
        if (GS_IS(params->sensors.sensor[index].kind, SENSOR_KIND_GNSS)) {
            state->navigator.gate.confirmed = 0;
        }
    } else {
        const int64_t place = gs_status_index(&params->actuators, subject, index);
        if (place < 0) {
            return GS_CAUSE_NO_SUCH_DEVICE;
        }
        state->actuators.status[place].dropped = disabled;
    }
    if (gs_is_watched(subject)) {
        gs_health *health = gs_device_health(&state->supervisor.protection, subject, index);
        memset(health, 0, sizeof *health);
        health->availability = disabled ? GS_AVAILABILITY_DISABLED : GS_AVAILABILITY_IN_SERVICE;
    }
    return GS_CAUSE_NONE;
}

static void execute(const gs_params *params, gs_state *state, const gs_telecommand *command,
                    double now, gs_outputs *outputs)
{
    const gs_estimate *estimate = &outputs->estimate;
    gs_event_list *events = &outputs->events;
    const int64_t kind = command->kind;
    const bool names_target = kind == GS_COMMAND_KIND_TARGET || kind == GS_COMMAND_KIND_SITE;
    gs_receipt *receipt = &state->supervisor.receipt;
    int64_t refusal = GS_CAUSE_UNKNOWN_COMMAND;
    if (kind == GS_COMMAND_KIND_MODE) {
        refusal = command_mode(params, state, command->index, now, events);
    } else if (names_target && !is_well_formed(command, kind)) {
        refusal = GS_CAUSE_OUT_OF_RANGE;
    } else if (kind == GS_COMMAND_KIND_TARGET) {
        refusal = gs_command_target(params, state, command->value, estimate, now);
    } else if (kind == GS_COMMAND_KIND_SITE) {
        refusal = gs_command_site(params, state, vector_part(command->value), estimate, now);
    } else if (kind == GS_COMMAND_KIND_GAIN) {
        refusal = gs_set_gain(&state->supervisor.active.law, params, command->gain,
                              vector_part(command->value));
    } else if (kind == GS_COMMAND_KIND_ORBIT) {
        refusal = gs_command_orbit(&params->navigator, &state->navigator, command->value.w,
                                   vector_part(command->value), command->velocity);
    } else if (kind == GS_COMMAND_KIND_CLOCK) {
        refusal = gs_command_clock(&params->navigator, &state->navigator, command->value.w);
    } else if (is_timed(kind)) {
        refusal = gs_add_command(params, state, command, now, events);
    } else if (kind == GS_COMMAND_KIND_RESUME) {
        refusal = GS_CAUSE_NONE;
        gs_resume_timeline(state, events);
    } else if (kind == GS_COMMAND_KIND_CLEAR_TIMELINE) {
        refusal = GS_CAUSE_NONE;
        gs_clear_timeline(params, state, events);
    } else if (is_device_command(kind)) {
        refusal = gs_command_device(params, state, command->subject, command->index,
                                    kind == GS_COMMAND_KIND_DISABLE);
    }
    receipt->refusal = refusal;
    if (refusal != GS_CAUSE_NONE) {
        receipt->refused++;
        gs_raise_caused_event(events, GS_EVENT_CODE_COMMAND_REFUSED, GS_SUBJECT_NONE, 0, refusal);
        return;
    }
    receipt->accepted++;
    if (is_device_command(kind)) {
        const int64_t code = kind == GS_COMMAND_KIND_ENABLE ? GS_EVENT_CODE_DEVICE_RESTORED
                                                            : GS_EVENT_CODE_DEVICE_DROPPED;
        gs_raise_caused_event(events, code, command->subject, command->index, GS_CAUSE_COMMANDED);
    } else if (kind == GS_COMMAND_KIND_ORBIT || kind == GS_COMMAND_KIND_CLOCK) {
        const int64_t code =
            kind == GS_COMMAND_KIND_ORBIT ? GS_EVENT_CODE_ORBIT_LOADED : GS_EVENT_CODE_CLOCK_SET;
        gs_raise_caused_event(events, code, GS_SUBJECT_NONE, 0, GS_CAUSE_COMMANDED);
    } else if (names_target || kind == GS_COMMAND_KIND_GAIN) {
        const int64_t code =
            names_target ? GS_EVENT_CODE_TARGET_CHANGED : GS_EVENT_CODE_GAIN_CHANGED;
        gs_raise_caused_event(events, code, GS_SUBJECT_NONE, 0, GS_CAUSE_COMMANDED);
    }
}

/* Execute what is due in the timeline, then the ground's command, which the receipt answers. */
void gs_execute_commands(const gs_params *params, gs_state *state, const gs_inputs *inputs,
                         gs_outputs *outputs)
{
    gs_supervisor_state *supervisor = &state->supervisor;
    const double now = inputs->time;
    gs_event_list *events = &outputs->events;
    if (gs_is_running(state)) {
        const double mode_time = gs_last_mode_due(params, state, now);
        while (gs_take_due_command(params, state, now)) {
            if (!gs_is_superseded(&supervisor->timeline.due, mode_time, params->vehicle.period)) {
                execute(params, state, &supervisor->timeline.due, now, outputs);
            }
        }
    }
    if (inputs->command.kind != GS_COMMAND_KIND_NONE) {
        execute(params, state, &inputs->command, now, outputs);
        const bool is_safe = gs_active_role(params, state) == GS_ROLE_SUN_SAFE;
        if (inputs->command.kind == GS_COMMAND_KIND_MODE && is_safe &&
            !supervisor->receipt.refusal) {
            gs_suspend_timeline(params, state, GS_CAUSE_COMMANDED, events);
        }
    }
    outputs->receipt = supervisor->receipt;
}
