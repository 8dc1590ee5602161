"""Getting back to the mission after a reboot, or a jump of the flight clock."""

from fsw.base.kernel import clear, kernel
from fsw.flight.estimation.estimate import Estimate
from fsw.flight.events import (
    LAST_ACTUATOR,
    Cause,
    EventCode,
    EventList,
    Subject,
    raise_caused_event,
    raise_event,
)
from fsw.flight.fdir.devices import device_health, is_watched
from fsw.flight.fdir.health import Availability
from fsw.flight.math.vectors import ZERO
from fsw.flight.modes import Handover, Role, has_next_mode, is_able, restart_transition_timers
from fsw.flight.navigation.onboard_orbit import LARGEST_CLOCK_OFFSET_S
from fsw.flight.program import Inputs, Params, State
from fsw.flight.supervision.commands import command_device
from fsw.flight.telecommand import CommandKind, is_device_command

# A step that comes this much more than a period late, in s, is a jump of the clock or a long stall.
FORWARD_JUMP_S = 10.0
# A clock that goes back by less than this, in s, soon catches up with itself.
BACKWARD_JUMP_S = 1.0
# A recovery may give up pointing this many times, and only the last of them waits for the ground.
RECOVERY_TRIES = 3
# A recovery ends once a pointing mode is within this angle, in rad.
RECOVERED_ERROR = 0.35
# A recovery also ends after this many seconds, in a mode that leads no further.
RECOVERY_TIMEOUT_S = 1800.0


@kernel
def forget_times(params: Params, state: State, now: float, jump: float) -> None:
    """After the clock has gone back, reset every state that holds a time.

    The mode, what was commanded, the place in the timeline and the orbit are kept.
    """
    watch, first = state.supervisor.protection, params.actuators.first_status
    for subject in range(Subject.SENSOR.value, LAST_ACTUATOR + 1):
        is_sensor = subject == Subject.SENSOR
        count = params.sensors.count if is_sensor else int(first[subject + 1] - first[subject])
        for index in range(count if is_watched(subject) else 0):
            availability = device_health(watch, subject, index).availability
            command_device(params, state, subject, index, availability == Availability.DISABLED)
    clear(watch.gyro)
    clear(watch.filter)
    watch.time = now
    watch.sensors.started_at = now
    for slot in range(params.sensors.count):
        measurement = state.measurements.sensor[slot]
        measurement.seen = 0
        measurement.seen_time = now - params.sensors.sensor[slot].timeout
        measurement.usable = 0
        measurement.excluded = 0
    clear(state.estimator)
    clear(state.law)
    clear(state.supervisor.safe.coarse)
    coils = state.actuators.coils
    coils.turn_start = now
    coils.turn_end = now
    coils.was_clean_from = now + params.actuators.coils.quiet
    coils.clean_from = coils.was_clean_from
    state.actuators.allocation.magnetic = ZERO
    clear(state.actuators.synchronization)
    state.supervisor.modes.handover = Handover.NONE
    state.guidance.slew.start += jump
    state.orbit_keeping.time += jump


@kernel
def redo_device_commands(params: Params, state: State, now: float) -> None:
    """Disable at once what the timeline had disabled, so that the recovery does not use it."""
    for index in range(params.supervisor.scheduled):
        stored = params.supervisor.timeline[index]
        if stored.at <= now and is_device_command(stored.kind):
            disables = stored.kind == CommandKind.DISABLE
            command_device(params, state, stored.subject, stored.index, disables)


@kernel
def begin_recovery(params: Params, state: State, now: float) -> None:
    modes = state.supervisor.modes
    modes.recovering = RECOVERY_TRIES if params.supervisor.modes.count > 1 else 0
    modes.recovering_since = now
    restart_transition_timers(modes, now)


@kernel
def watch_clock(params: Params, state: State, inputs: Inputs, events: EventList) -> None:
    """Notice a start in mid-flight, and a clock that has jumped."""
    clock, now, period = state.supervisor.clock, inputs.time, params.vehicle.period
    has_lead = abs(inputs.calendar_lead) < LARGEST_CLOCK_OFFSET_S
    calendar = now + inputs.calendar_lead if has_lead else clock.calendar + (now - clock.time)
    clock.elapsed = now - clock.time
    if not clock.running:
        if now > period + FORWARD_JUMP_S:
            # A warm restart has entered its mode already, but it too has lost the attitude.
            if not state.supervisor.modes.started:
                raise_event(events, EventCode.COLD_START, Subject.NONE, 0)
                redo_device_commands(params, state, now)
            begin_recovery(params, state, now)
        clock.elapsed = period
    elif not -BACKWARD_JUMP_S <= clock.elapsed <= period + FORWARD_JUMP_S:
        cause = Cause.BACKWARD if clock.elapsed < 0.0 else Cause.FORWARD
        raise_caused_event(events, EventCode.CLOCK_JUMPED, Subject.NONE, 0, cause)
        if cause == Cause.BACKWARD:
            forget_times(params, state, now, clock.elapsed - period)
        # A jump forward may be a stall, in which the vehicle has flown on. Time never runs back, so
        # the calendar is corrected by whatever the jumps have taken off it in all.
        corrected = max(0.0, -clock.jumped)
        clock.jumped += calendar - clock.calendar - period
        state.navigator.correction += max(0.0, -clock.jumped) - corrected
        state.navigator.filter.started = 0
        begin_recovery(params, state, now)
        clock.elapsed = period
    clock.elapsed = max(0.0, clock.elapsed)
    clock.running = 1
    clock.time = now
    clock.calendar = calendar


@kernel
def watch_recovery(params: Params, state: State, estimate: Estimate, now: float) -> None:
    """End the recovery, and so the timeline's wait, once the modes have gone as far as they will."""
    table, modes = params.supervisor.modes, state.supervisor.modes
    has_waited = now - modes.recovering_since > RECOVERY_TIMEOUT_S
    if table.mode[modes.mode].role == Role.POINTING:
        is_back = is_able(table, modes, modes.mode) and modes.error < RECOVERED_ERROR
    elif has_next_mode(table, modes):
        return
    else:
        is_back = estimate.valid != 0
    if is_back or (has_waited and is_able(table, modes, modes.mode)):
        modes.recovering = 0
