/* The timeline: the commands stored before flight and those that the ground adds, by time. */
#include <string.h>

#include "actuation/actuation.h"
#include "events.h"
#include "math/vectors.h"
#include "supervision/supervision.h"
#include "telecommand.h"

bool gs_is_running(const gs_state *state)
{
    return !state->supervisor.timeline.suspended && !state->supervisor.modes.recovering;
}

/* Say that commands are waiting, if any are. */
static void report_suspension(const gs_params *params, const gs_state *state, int64_t cause,
                              gs_event_list *events)
{
    const gs_timeline_state *timeline = &state->supervisor.timeline;
    const bool has_commands =
        state->supervisor.next_command < params->supervisor.scheduled || timeline->count > 0;
    if (timeline->suspended && has_commands) {
        gs_raise_caused_event(events, GS_EVENT_CODE_TIMELINE_SUSPENDED, GS_SUBJECT_NONE, 0, cause);
    }
}

void gs_suspend_timeline(const gs_params *params, gs_state *state, int64_t cause,
                         gs_event_list *events)
{
    if (!state->supervisor.timeline.suspended) {
        state->supervisor.timeline.suspended = 1;
        report_suspension(params, state, cause, events);
    }
}

void gs_resume_timeline(gs_state *state, gs_event_list *events)
{
    if (state->supervisor.timeline.suspended) {
        state->supervisor.timeline.suspended = 0;
        state->supervisor.timeline.overruled = 1;
        gs_raise_caused_event(events, GS_EVENT_CODE_TIMELINE_RESUMED, GS_SUBJECT_NONE, 0,
                              GS_CAUSE_COMMANDED);
    }
}

void gs_clear_timeline(const gs_params *params, gs_state *state, gs_event_list *events)
{
    state->supervisor.next_command = params->supervisor.scheduled;
    state->supervisor.timeline.count = 0;
    gs_raise_caused_event(events, GS_EVENT_CODE_TIMELINE_CLEARED, GS_SUBJECT_NONE, 0,
                          GS_CAUSE_COMMANDED);
}

/* Store a timed command, to follow any others of the same time. */
int64_t gs_add_command(const gs_params *params, gs_state *state, const gs_telecommand *command,
                       double now, gs_event_list *events)
{
    gs_timeline_state *timeline = &state->supervisor.timeline;
    if (!is_well_formed(command, command->kind - TIMED)) {
        return GS_CAUSE_OUT_OF_RANGE;
    }
    if (command->at < now - TIME_TOLERANCE) {
        return GS_CAUSE_TOO_LATE;
    }
    if (timeline->count >= GS_MAX_ADDED) {
        return GS_CAUSE_TIMELINE_FULL;
    }
    int64_t place = timeline->count;
    while (place > 0 && timeline->added[place - 1].at <= command->at) {
        timeline->added[place] = timeline->added[place - 1];
        place--;
    }
    timeline->added[place] = *command;
    timeline->added[place].kind = command->kind - TIMED;
    timeline->count++;
    gs_raise_caused_event(events, GS_EVENT_CODE_COMMAND_STORED, GS_SUBJECT_NONE, 0,
                          GS_CAUSE_COMMANDED);
    report_suspension(params, state, GS_CAUSE_NONE, events);
    return GS_CAUSE_NONE;
}

/* The time of the latest mode command that is due, or zero. */
double gs_last_mode_due(const gs_params *params, const gs_state *state, double now)
{
    const gs_timeline_state *timeline = &state->supervisor.timeline;
    double latest = 0.0;
    for (int64_t index = state->supervisor.next_command; index < params->supervisor.scheduled;
         index++) {
        const gs_telecommand *stored = &params->supervisor.timeline[index];
        if (stored->at > now + TIME_TOLERANCE) {
            break;
        }
        if (stored->kind == GS_COMMAND_KIND_MODE) {
            latest = stored->at;
        }
    }
    for (int64_t index = timeline->count - 1; index >= 0; index--) {
        const gs_telecommand *added = &timeline->added[index];
        if (added->at > now + TIME_TOLERANCE) {
            break;
        }
        if (added->kind == GS_COMMAND_KIND_MODE) {
            latest = larger(latest, added->at);
        }
    }
    return latest;
}

/* Whether a later mode command that is also due undoes this one, as after a suspension. */
bool gs_is_superseded(const gs_telecommand *command, double mode_time, double period)
{
    return !is_device_command(command->kind) && command->at < mode_time - period;
}

/* Move the next command to `timeline.due`, if its time has come. */
bool gs_take_due_command(const gs_params *params, gs_state *state, double now)
{
    gs_supervisor_state *supervisor = &state->supervisor;
    gs_timeline_state *timeline = &supervisor->timeline;
    double latest = now + TIME_TOLERANCE;
    const bool added_is_due =
        timeline->count > 0 && timeline->added[timeline->count - 1].at <= latest;
    if (added_is_due) {
        latest = timeline->added[timeline->count - 1].at;
    }
    if (supervisor->next_command < params->supervisor.scheduled) {
        const gs_telecommand *stored = &params->supervisor.timeline[supervisor->next_command];
        if (stored->at <= latest) {
            timeline->due = *stored;
            supervisor->next_command++;
            return true;
        }
    }
    if (added_is_due) {
        timeline->count--;
        timeline->due = timeline->added[timeline->count];
        memset(&timeline->added[timeline->count], 0, sizeof timeline->due);
    }
    return added_is_due;
}

static bool asks_for_slew(const gs_telecommand *command)
{
    const int64_t kind = command->kind;
    return kind == GS_COMMAND_KIND_MODE || kind == GS_COMMAND_KIND_TARGET ||
           kind == GS_COMMAND_KIND_SITE;
}

/* Coils that stand in for a wheel can hold a target, but cannot make the slews still to come. */
bool gs_can_fly_timeline(const gs_params *params, gs_state *state)
{
    gs_timeline_state *timeline = &state->supervisor.timeline;
    if (params->actuators.uses.magnetorquer ||
        !gs_coils_give_torque(&params->actuators, &state->actuators)) {
        timeline->short_for = 0.0;
        timeline->overruled = 0;
        return true;
    }
    timeline->short_for += state->supervisor.clock.elapsed;
    if (timeline->short_for < SHORT_OF_WHEELS_S || timeline->suspended || timeline->overruled) {
        return true;
    }
    int slews = 0;
    for (int64_t index = state->supervisor.next_command; index < params->supervisor.scheduled;
         index++) {
        slews += asks_for_slew(&params->supervisor.timeline[index]);
    }
    for (int64_t index = 0; index < timeline->count; index++) {
        slews += asks_for_slew(&timeline->added[index]);
    }
    return slews == 0;
}
