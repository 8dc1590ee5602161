"""The timeline: the commands stored before flight and those that the ground adds, by time."""

from fsw.base.kernel import clear, copy, kernel
from fsw.flight.actuation.actuators import coils_give_torque
from fsw.flight.events import Cause, EventCode, EventList, Subject, raise_caused_event
from fsw.flight.limits import MAX_ADDED
from fsw.flight.program import Params, State
from fsw.flight.sensing.measurements import TIME_TOLERANCE
from fsw.flight.telecommand import (
    TIMED,
    CommandKind,
    Telecommand,
    is_device_command,
    is_well_formed,
)

# Once the coils have stood in for a wheel for this many seconds, its retry has failed too.
SHORT_OF_WHEELS_S = 600.0


@kernel
def is_running(state: State) -> bool:
    return state.supervisor.timeline.suspended == 0 and state.supervisor.modes.recovering == 0


@kernel
def report_suspension(params: Params, state: State, cause: Cause, events: EventList) -> None:
    """Say that commands are waiting, if any are."""
    timeline = state.supervisor.timeline
    has_commands = state.supervisor.next_command < params.supervisor.scheduled or timeline.count > 0
    if timeline.suspended and has_commands:
        raise_caused_event(events, EventCode.TIMELINE_SUSPENDED, Subject.NONE, 0, cause)


@kernel
def suspend_timeline(params: Params, state: State, cause: Cause, events: EventList) -> None:
    if not state.supervisor.timeline.suspended:
        state.supervisor.timeline.suspended = 1
        report_suspension(params, state, cause, events)


@kernel
def resume_timeline(state: State, events: EventList) -> None:
    if state.supervisor.timeline.suspended:
        state.supervisor.timeline.suspended = 0
        state.supervisor.timeline.overruled = 1
        raise_caused_event(events, EventCode.TIMELINE_RESUMED, Subject.NONE, 0, Cause.COMMANDED)


@kernel
def clear_timeline(params: Params, state: State, events: EventList) -> None:
    state.supervisor.next_command = params.supervisor.scheduled
    state.supervisor.timeline.count = 0
    raise_caused_event(events, EventCode.TIMELINE_CLEARED, Subject.NONE, 0, Cause.COMMANDED)


@kernel
def add_command(
    params: Params, state: State, command: Telecommand, now: float, events: EventList
) -> Cause:
    """Store a timed command, to follow any others of the same time."""
    timeline = state.supervisor.timeline
    if not is_well_formed(command, command.kind - TIMED):
        return Cause.OUT_OF_RANGE
    if command.at < now - TIME_TOLERANCE:
        return Cause.TOO_LATE
    if timeline.count >= MAX_ADDED:
        return Cause.TIMELINE_FULL
    place = timeline.count
    while place > 0 and timeline.added[place - 1].at <= command.at:
        copy(timeline.added[place], timeline.added[place - 1])
        place -= 1
    copy(timeline.added[place], command)
    timeline.added[place].kind = command.kind - TIMED  # type: ignore[assignment]
    timeline.count += 1
    raise_caused_event(events, EventCode.COMMAND_STORED, Subject.NONE, 0, Cause.COMMANDED)
    report_suspension(params, state, Cause.NONE, events)
    return Cause.NONE


@kernel
def last_mode_due(params: Params, state: State, now: float) -> float:
    """The time of the latest mode command that is due, or zero."""
    timeline, latest = state.supervisor.timeline, 0.0
    for index in range(state.supervisor.next_command, params.supervisor.scheduled):
        stored = params.supervisor.timeline[index]
        if stored.at > now + TIME_TOLERANCE:
            break
        if stored.kind == CommandKind.MODE:
            latest = stored.at
    for index in range(timeline.count - 1, -1, -1):
        added = timeline.added[index]
        if added.at > now + TIME_TOLERANCE:
            break
        if added.kind == CommandKind.MODE:
            latest = max(latest, added.at)
    return latest


@kernel
def is_superseded(command: Telecommand, mode_time: float, period: float) -> bool:
    """Whether a later mode command that is also due undoes this one, as after a suspension."""
    return not is_device_command(command.kind) and command.at < mode_time - period


@kernel
def take_due_command(params: Params, state: State, now: float) -> bool:
    """Move the next command to `timeline.due`, if its time has come."""
    supervisor, timeline = state.supervisor, state.supervisor.timeline
    latest = now + TIME_TOLERANCE
    added_is_due = timeline.count > 0 and timeline.added[timeline.count - 1].at <= latest
    if added_is_due:
        latest = timeline.added[timeline.count - 1].at
    if supervisor.next_command < params.supervisor.scheduled:
        stored = params.supervisor.timeline[supervisor.next_command]
        if stored.at <= latest:
            copy(timeline.due, stored)
            supervisor.next_command += 1
            return True
    if added_is_due:
        timeline.count -= 1
        copy(timeline.due, timeline.added[timeline.count])
        clear(timeline.added[timeline.count])
    return added_is_due


@kernel
def asks_for_slew(command: Telecommand) -> bool:
    kind = command.kind
    return kind == CommandKind.MODE or kind == CommandKind.TARGET or kind == CommandKind.SITE


@kernel
def can_fly_timeline(params: Params, state: State) -> bool:
    """Coils that stand in for a wheel can hold a target, but cannot make the slews still to come."""
    timeline = state.supervisor.timeline
    if params.actuators.uses.magnetorquer or not coils_give_torque(
        params.actuators, state.actuators
    ):
        timeline.short_for = 0.0
        timeline.overruled = 0
        return True
    timeline.short_for += state.supervisor.clock.elapsed
    if timeline.short_for < SHORT_OF_WHEELS_S or timeline.suspended or timeline.overruled:
        return True
    slews = 0
    for index in range(state.supervisor.next_command, params.supervisor.scheduled):
        slews += asks_for_slew(params.supervisor.timeline[index])
    for index in range(timeline.count):
        slews += asks_for_slew(timeline.added[index])
    return slews == 0
