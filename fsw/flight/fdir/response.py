"""The one test of every actuator: its output less its command, over the last few seconds.

The residual is allowed a share of what was asked, the lag and the noise. What is left is a shortfall.
"""

from fsw.base.kernel import kernel
from fsw.flight.actuation.status import ActuatorStatus
from fsw.flight.events import Cause, EventList, Subject
from fsw.flight.fdir.health import (
    MOST_FAULT_STEP,
    START_UP_S,
    Availability,
    Health,
    degrade,
    drop,
    forgive,
    is_retry_due,
    restore,
    score,
)
from fsw.flight.fdir.records import OutputWatch, ProtectionParams, ProtectionState, Response

# An actuator's residual fades over at least this many seconds.
RESIDUAL_MEMORY_S = 2.0
# An actuator's residual fades over at least this many of its response times.
RESIDUAL_MEMORY_LAGS = 5.0
# A healthy actuator gives what was asked to within this share.
SCALE_TOLERANCE = 0.4
# An actuator is dropped after failing for this long, in s.
ACTUATOR_PERSISTENCE_S = 1.0
# An output that moves by less than this share of what its command does has failed.
LEAST_TRAVEL_SHARE = 0.25


@kernel
def residual_kept(lag: float, dt: float) -> float:
    """The share of the sums that one step keeps. It is zero after a stall of the flight loop."""
    memory = max(RESIDUAL_MEMORY_S, RESIDUAL_MEMORY_LAGS * lag)
    return memory / (memory + dt) if 0.0 < dt <= lag else 0.0


@kernel
def follow_response(response: Response, total: float, asked: float, kept: float, dt: float) -> None:
    """`total` is the integral of the output, and `asked` the command that held for `dt`."""
    gained = total - response.total
    response.total = total
    response.residual = kept * response.residual + gained - asked * dt if kept > 0.0 else 0.0
    response.effort = kept * response.effort + abs(asked) * dt
    response.span = kept * response.span + dt
    response.peak = max(kept * response.peak, abs(asked))


@kernel
def shortfall(response: Response, lag: float, age: float, noise: float) -> float:
    """The output's mean error beyond that of a healthy actuator. `age` is the last sample's."""
    allowed = SCALE_TOLERANCE * response.effort + (0.5 * lag + age) * response.peak + noise
    excess = abs(response.residual) - allowed
    return excess / response.span if excess > 0.0 and response.span > 0.0 else 0.0


@kernel
def follow_output(
    output: OutputWatch, command: float, total: float, reading: float, lag: float, dt: float
) -> None:
    kept = residual_kept(lag, dt)
    follow_response(output.response, total, command, kept, dt)
    output.command_travel = kept * output.command_travel + abs(command - output.command)
    output.reading_travel = kept * output.reading_travel + abs(reading - output.reading)
    output.command = command
    output.reading = reading


@kernel
def is_unresponsive(output: OutputWatch) -> bool:
    return output.reading_travel < LEAST_TRAVEL_SHARE * output.command_travel


@kernel
def judge_actuator(
    limits: ProtectionParams,
    state: ProtectionState,
    health: Health,
    status: ActuatorStatus,
    cause: Cause,
    subject: Subject,
    index: int,
    events: EventList,
) -> None:
    """Score an actuator by the cause of its failing, if any, and drop it once that has lasted."""
    now = state.time
    if not status.responding:
        cause = Cause.STALE if now - state.sensors.started_at > START_UP_S else Cause.NONE
    score(health, cause != Cause.NONE, min(MOST_FAULT_STEP, state.dt / ACTUATOR_PERSISTENCE_S))
    if cause != Cause.NONE and health.fault_count >= 1.0:
        drop(health, cause, subject, index, now, events)
    forgive(health, limits.forgive_after, subject, index, now, events)
    status.dropped = health.availability != Availability.IN_SERVICE


@kernel
def judge_output(
    limits: ProtectionParams,
    state: ProtectionState,
    health: Health,
    status: ActuatorStatus,
    is_off: bool,
    has_failed: bool,
    subject: Subject,
    index: int,
    events: EventList,
) -> None:
    """An output that is off its command but still responds is kept, since feedback can use it."""
    if is_retry_due(health, limits.retry_after, True, state.time):
        restore(health, subject, index, state.time, events)
    if is_off and not has_failed and status.responding:
        degrade(health, Cause.IGNORES_COMMANDS, subject, index, state.time, events)
    cause = Cause.IGNORES_COMMANDS if is_off and has_failed else Cause.NONE
    judge_actuator(limits, state, health, status, cause, subject, index, events)
