"""Carries out commands. Each is checked whole first, so one that is refused changes nothing."""

from fsw.base.kernel import clear, copy, kernel
from fsw.flight.actuation.actuators import status_index
from fsw.flight.events import Cause, EventCode, EventList, Subject, raise_caused_event
from fsw.flight.fdir.devices import device_health, is_watched
from fsw.flight.fdir.health import Availability
from fsw.flight.math.quaternions import vector_part
from fsw.flight.modes import Role
from fsw.flight.navigation.uploads import command_clock, command_orbit
from fsw.flight.program import Inputs, Outputs, Params, State
from fsw.flight.sensing.measurements import SensorKind
from fsw.flight.supervision.aiming import command_site, command_target
from fsw.flight.supervision.gains import set_gain
from fsw.flight.supervision.switching import active_role, enter_mode
from fsw.flight.supervision.timeline import (
    add_command,
    clear_timeline,
    is_running,
    is_superseded,
    last_mode_due,
    resume_timeline,
    suspend_timeline,
    take_due_command,
)
from fsw.flight.telecommand import (
    CommandKind,
    Telecommand,
    is_device_command,
    is_timed,
    is_well_formed,
)


@kernel
def command_mode(params: Params, state: State, index: int, now: float, events: EventList) -> Cause:
    table = params.supervisor.modes
    if table.count == 1 or not 0 <= index < table.count:
        return Cause.NO_SUCH_MODE
    state.supervisor.modes.held = table.mode[index].role == Role.SUN_SAFE
    state.supervisor.modes.recovering = 0
    enter_mode(params, state, index, Cause.COMMANDED, now, events)
    return Cause.NONE


@kernel
def command_device(params: Params, state: State, subject: int, index: int, disabled: bool) -> Cause:
    """Enable or disable a device. Either way, its record of faults starts afresh."""
    if subject == Subject.SENSOR and 0 <= index < params.sensors.count:
        state.measurements.sensor[index].dropped = disabled
        if params.sensors.sensor[index].kind == SensorKind.GNSS:
            state.navigator.gate.confirmed = 0
    else:
        place = status_index(params.actuators, int(subject), index)
        if place < 0:
            return Cause.NO_SUCH_DEVICE
        state.actuators.status[place].dropped = disabled
    if is_watched(int(subject)):
        health = device_health(state.supervisor.protection, int(subject), index)
        clear(health)
        health.availability = Availability.DISABLED if disabled else Availability.IN_SERVICE
    return Cause.NONE


@kernel
def execute(
    params: Params, state: State, command: Telecommand, now: float, outputs: Outputs
) -> None:
    estimate, events = outputs.estimate, outputs.events
    refusal, kind, receipt = Cause.UNKNOWN_COMMAND, command.kind, state.supervisor.receipt
    names_target = kind == CommandKind.TARGET or kind == CommandKind.SITE
    if kind == CommandKind.MODE:
        refusal = command_mode(params, state, command.index, now, events)
    elif names_target and not is_well_formed(command, int(kind)):
        refusal = Cause.OUT_OF_RANGE
    elif kind == CommandKind.TARGET:
        refusal = command_target(params, state, command.value, estimate, now)
    elif kind == CommandKind.SITE:
        refusal = command_site(params, state, vector_part(command.value), estimate, now)
    elif kind == CommandKind.GAIN:
        refusal = set_gain(
            state.supervisor.active.law, params, command.gain, vector_part(command.value)
        )
    elif kind == CommandKind.ORBIT:
        utc, position = command.value[0], vector_part(command.value)
        refusal = command_orbit(params.navigator, state.navigator, utc, position, command.velocity)
    elif kind == CommandKind.CLOCK:
        refusal = command_clock(params.navigator, state.navigator, command.value[0])
    elif is_timed(kind):
        refusal = add_command(params, state, command, now, events)
    elif kind == CommandKind.RESUME:
        refusal = Cause.NONE
        resume_timeline(state, events)
    elif kind == CommandKind.CLEAR_TIMELINE:
        refusal = Cause.NONE
        clear_timeline(params, state, events)
    elif is_device_command(kind):
        refusal = command_device(
            params, state, command.subject, command.index, kind == CommandKind.DISABLE
        )
    receipt.refusal = refusal
    if refusal != Cause.NONE:
        receipt.refused += 1
        raise_caused_event(events, EventCode.COMMAND_REFUSED, Subject.NONE, 0, refusal)
        return
    receipt.accepted += 1
    if is_device_command(kind):
        code = EventCode.DEVICE_RESTORED if kind == CommandKind.ENABLE else EventCode.DEVICE_DROPPED
        raise_caused_event(events, code, command.subject, command.index, Cause.COMMANDED)
    elif kind == CommandKind.ORBIT or kind == CommandKind.CLOCK:
        code = EventCode.ORBIT_LOADED if kind == CommandKind.ORBIT else EventCode.CLOCK_SET
        raise_caused_event(events, code, Subject.NONE, 0, Cause.COMMANDED)
    elif names_target or kind == CommandKind.GAIN:
        code = EventCode.TARGET_CHANGED if names_target else EventCode.GAIN_CHANGED
        raise_caused_event(events, code, Subject.NONE, 0, Cause.COMMANDED)


@kernel
def execute_commands(params: Params, state: State, inputs: Inputs, outputs: Outputs) -> None:
    """Execute what is due in the timeline, then the ground's command, which the receipt answers."""
    supervisor, now, events = state.supervisor, inputs.time, outputs.events
    if is_running(state):
        mode_time = last_mode_due(params, state, now)
        while take_due_command(params, state, now):
            if not is_superseded(supervisor.timeline.due, mode_time, params.vehicle.period):
                execute(params, state, supervisor.timeline.due, now, outputs)
    if inputs.command.kind != CommandKind.NONE:
        execute(params, state, inputs.command, now, outputs)
        is_safe = active_role(params, state) == Role.SUN_SAFE
        if inputs.command.kind == CommandKind.MODE and is_safe and not supervisor.receipt.refusal:
            suspend_timeline(params, state, Cause.COMMANDED, events)
    copy(outputs.receipt, supervisor.receipt)
