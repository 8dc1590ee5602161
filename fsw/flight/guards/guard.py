"""The guards' entry point. A host calls it after each flight step, before the commands go out.

It reads only the inputs and the outputs, so it guards a user's own flight code as well.
"""

from collections.abc import Sequence

from fsw.base.kernel import clear, kernel
from fsw.base.records import Ints, Mat3, Record, Vec3, field
from fsw.flight.events import Cause, Event, EventCode, EventList, Subject, raise_caused_event
from fsw.flight.guards.body_guard import (
    CrossCheckParams,
    RunawayState,
    UnseenState,
    forget_unseen_turn,
    rate_gained_against_drive,
    stood_still,
    turns_unseen,
)
from fsw.flight.guards.gyro_guard import (
    GyroGuardParams,
    GyroGuardState,
    body_rate_of,
    gains_implausibly,
    has_frozen_axis,
    reads_too_much,
)
from fsw.flight.guards.mounting_guard import MountingState, fading_sum, is_backwards
from fsw.flight.guards.rig_guard import RigGuardParams, RigGuardState, guard_rig
from fsw.flight.guards.wheel_guard import (
    LONGEST_SAMPLE_GAP_S,
    WheelGuardParams,
    WheelGuardState,
    guard_wheel,
    note_wheel_command,
)
from fsw.flight.limits import MAX_EVENTS, MAX_GYROS, MAX_RIGS, MAX_SENSORS, MAX_WHEELS
from fsw.flight.math.matrices import apply
from fsw.flight.math.vectors import ZERO, add, add_scaled, cross, dot, norm, scale, subtract
from fsw.flight.program import Inputs, Outputs
from fsw.flight.sensing.measurements import FASTEST_RATE, TIME_TOLERANCE

# A wheel's fault must last this many seconds, so that no single sample trips.
WHEEL_PERSISTENCE_S = 0.25
# A gyro may send impossible values for this many seconds.
GYRO_PERSISTENCE_S = 1.0
# With FDIR, a device's fault must last this many seconds, so that FDIR drops it first.
FDIR_PERSISTENCE_S = 3.0
# The gyro may fail to show this share of max_rate_gain. It can be strict, as no push looks alike.
UNSEEN_SHARE = 0.65
# A change of rate over one window is uncertain by this many sigmas of a gyro sample.
CHANGE_SIGMAS = 4.0
# Even with an ideal gyro, a window's change of rate is uncertain by this, in rad/s.
LEAST_RATE_UNCERTAINTY = 5e-4
# The body's own gyroscopic motion is uncertain by this share, as its inertia is.
GYROSCOPIC_UNCERTAINTY = 0.3


class GuardParams(Record):
    """Finished at set-up. All zero guards nothing."""

    has_protection: int = field("", "1 if FDIR may drop a failed device first")
    wheels: int = field("", "count of the wheels")
    guards_wheel: Ints = field("", "1 for each wheel that can trip", shape=MAX_WHEELS)
    wheel: Sequence[WheelGuardParams] = field("", "each wheel's guard", shape=MAX_WHEELS)
    rigs: int = field("", "count of the rigs")
    rig: Sequence[RigGuardParams] = field("", "each rig's guard", shape=MAX_RIGS)
    gyros: int = field("", "count of the gyros by which the body is guarded")
    gyro: Sequence[GyroGuardParams] = field("", "the gyros, best first", shape=MAX_GYROS)
    cross_checks: int = field("", "count of the sensors of attitude or of a direction")
    cross_check: Sequence[CrossCheckParams] = field("", "what checks the gyro", shape=MAX_SENSORS)
    by_commands: int = field(
        "", "1 takes the drive from the allocation, and 0 from the tachometers"
    )
    inertia: Mat3 = field("kg m^2", "inertia of the vehicle, with the rotors locked")
    inverse_inertia: Mat3 = field("1/(kg m^2)", "inverse of the inertia, on the axes that are free")
    drive_uncertainty: float = field("rad/s", "error of the drive from the tachometers' noise")
    max_rate_gain: float = field("rad/s", "the most that the body may gain against the drive")


class BodyGuardState(Record):
    """Starts afresh with each change of gyro, and whenever nothing is driven."""

    gyro: int = field("", "one more than the index of the gyro in use, or 0")
    samples: GyroGuardState = field("", "the tests of the gyro's single samples")
    healthy_at: float = field("s", "the last time at which the gyro's samples were plausible")
    start: float = field("s", "start of the present window")
    start_rate: Vec3 = field("rad/s", "the gyro's reading at the start of the window")
    start_driven: Vec3 = field("rad/s", "the drive's total change of rate at the window's start")
    runaway: RunawayState = field("", "rate gained against the drive")
    unseen: UnseenState = field("", "rate that the gyro has not seen")
    unexplained: Vec3 = field("rad/s", "the gyro's recent change, less the drive's")
    mounting: Sequence[MountingState] = field("", "each wheel's mounting test", shape=MAX_WHEELS)
    backwards: int = field("", "one more than the index of a wheel found backwards, or 0")


class GuardState(Record):
    """All zero at power-on. A trip is latched until the record is cleared."""

    trip: Event = field("", "the trip, with its device and cause; all zero until there is one")
    time: float = field("s", "time of the last call")
    torque: Vec3 = field("N m", "body torque commanded at the last call")
    impulse: Vec3 = field("N m s", "the integral of the commanded body torque")
    dropped: Ints = field("", "1 for each sensor slot that is out of service", shape=MAX_SENSORS)
    wheel: Sequence[WheelGuardState] = field("", "each wheel's guard", shape=MAX_WHEELS)
    rig: Sequence[RigGuardState] = field("", "each rig's guard", shape=MAX_RIGS)
    body: BodyGuardState = field("", "the guard of the body and its gyro")


@kernel
def trip(state: GuardState, subject: Subject, index: int, cause: Cause, events: EventList) -> None:
    """Latch the first trip, and report it even if the step's events are full."""
    if cause != Cause.NONE and state.trip.code == 0:
        state.trip.code = EventCode.GUARD_TRIPPED
        state.trip.subject = subject
        state.trip.index = index
        state.trip.cause = cause
        events.count = min(events.count, MAX_EVENTS - 1)
        raise_caused_event(events, EventCode.GUARD_TRIPPED, subject, index, cause)


@kernel
def note_dropped_sensors(state: GuardState, events: EventList) -> None:
    for index in range(min(events.count, MAX_EVENTS)):
        event = events.entry[index]
        if event.subject == Subject.SENSOR and 0 <= event.index < MAX_SENSORS:
            if event.code == EventCode.DEVICE_DROPPED:
                state.dropped[event.index] = 1
            elif event.code == EventCode.DEVICE_RESTORED:
                state.dropped[event.index] = 0


@kernel
def chosen_gyro(params: GuardParams, state: GuardState, inputs: Inputs) -> int:
    """The first gyro in service, or else one that FDIR may have dropped for a miswiring, or -1."""
    chosen = -1
    for index in range(params.gyros):
        gyro = params.gyro[index]
        sample = inputs.sensor[gyro.slot]
        if sample.valid and -TIME_TOLERANCE <= inputs.time - sample.time <= gyro.timeout:
            if not state.dropped[gyro.slot]:
                return index
            if chosen < 0:
                chosen = index
    return chosen


@kernel
def gyroscopic_change(params: GuardParams, rate: Vec3, stored: Vec3, span: float) -> Vec3:
    """The change of rate over `span` by Euler's equation without torque."""
    momentum = add(apply(params.inertia, rate), stored)
    return scale(span, apply(params.inverse_inertia, cross(momentum, rate)))


@kernel
def judge_mountings(
    params: GuardParams, state: GuardState, turn: Vec3, missed: Vec3, span: float
) -> None:
    body, inverse = state.body, params.inverse_inertia
    body.unexplained = fading_sum(body.unexplained, missed, span)
    for index in range(0 if params.by_commands else params.wheels):
        wheel, watch, mounting = params.wheel[index], state.wheel[index], body.mounting[index]
        if is_backwards(wheel, watch, mounting, inverse, turn, body.unexplained, span):
            body.backwards = index + 1
        if body.runaway.excused_for > 0.0:
            mounting.matched = 0.0  # A push along a wheel's axis can look the same.


@kernel
def judge_window(
    params: GuardParams, state: GuardState, inputs: Inputs, stored: Vec3, in_service: bool
) -> Cause:
    """Compare the gyro's change since the window began with the drive's, and begin the next."""
    body = state.body
    rate, span = body.samples.rate, body.samples.time - body.start
    middle = scale(0.5, add(rate, body.start_rate))
    gyroscopic = gyroscopic_change(params, middle, stored, span)
    read = subtract(rate, body.start_rate)
    change = subtract(read, gyroscopic)
    expected = subtract(body.samples.driven, body.start_driven)
    noise = CHANGE_SIGMAS * params.gyro[body.gyro - 1].noise + params.drive_uncertainty
    uncertainty = noise + LEAST_RATE_UNCERTAINTY + GYROSCOPIC_UNCERTAINTY * norm(gyroscopic)
    body.start = body.samples.time
    body.start_rate = rate
    body.start_driven = body.samples.driven
    judge_mountings(params, state, scale(span, middle), subtract(change, expected), span)
    if gains_implausibly(body.samples, read, expected):
        return Cause.READS_TOO_MUCH
    gain = rate_gained_against_drive(body.runaway, rate, read, change, expected, uncertainty, span)
    if gain > params.max_rate_gain:
        return Cause.RUNAWAY
    limit = UNSEEN_SHARE * params.max_rate_gain
    is_unseen = turns_unseen(body.unseen, rate, change, expected, limit, span)
    for index in range(params.cross_checks):
        check, anchor = params.cross_check[index], body.unseen.cross_check[index]
        sample = inputs.sensor[check.slot]
        if sample.valid and stood_still(check, anchor, body.unseen, sample, inputs.time):
            is_unseen = False
            body.unseen.rate = ZERO
    if not in_service or norm(body.unseen.rate) == 0.0:
        body.unseen.rate = ZERO
        forget_unseen_turn(body.unseen)
        return Cause.NONE
    return Cause.READS_TOO_LITTLE if is_unseen else Cause.NONE


@kernel
def guard_body(
    params: GuardParams, state: GuardState, inputs: Inputs, index: int, driven: Vec3, stored: Vec3
) -> Cause:
    """`driven` is the change of rate that the actuators have given the body since power-on."""
    body, gyro, now = state.body, params.gyro[index], inputs.time
    samples, sample = body.samples, inputs.sensor[gyro.slot]
    rate, span = body_rate_of(gyro, sample), sample.time - samples.time
    is_possible, in_service = norm(rate) < FASTEST_RATE, state.dropped[gyro.slot] == 0
    if body.gyro != index + 1 or span > LONGEST_SAMPLE_GAP_S + gyro.window:
        clear(body)
        body.gyro = index + 1
        body.healthy_at = now
        body.start = samples.time = sample.time
        body.start_rate = samples.rate = rate if is_possible else ZERO
        body.start_driven = samples.driven = driven
        for wheel in range(params.wheels):
            body.mounting[wheel].speed = state.wheel[wheel].speed
        return Cause.NONE
    if span <= 0.0:
        return Cause.NONE
    samples.time = sample.time
    cause, persistence = Cause.MALFORMED, GYRO_PERSISTENCE_S
    if is_possible:
        change, expected = subtract(rate, samples.rate), subtract(driven, samples.driven)
        cause, persistence = Cause.NONE, 0.0
        if has_frozen_axis(gyro, samples, sample, expected, span):
            cause = Cause.FROZEN
        tumbling = gyroscopic_change(params, scale(0.5, add(rate, samples.rate)), stored, span)
        if reads_too_much(gyro, samples, change, expected, tumbling, span):
            return Cause.READS_TOO_MUCH  # A wrong unit is not left to FDIR.
        samples.rate = rate
        samples.driven = driven
    if cause == Cause.NONE or not in_service:
        body.healthy_at = now
    elif now - body.healthy_at > (FDIR_PERSISTENCE_S if params.has_protection else persistence):
        return cause
    if is_possible and sample.time - body.start >= gyro.window:
        return judge_window(params, state, inputs, stored, in_service)
    return Cause.NONE


@kernel
def guard(params: GuardParams, state: GuardState, inputs: Inputs, outputs: Outputs) -> bool:
    """Whether the commands may go out. After a trip they never may: stop every actuator instead."""
    now, events, stored = inputs.time, outputs.events, ZERO
    state.impulse = add_scaled(state.impulse, now - state.time, state.torque)
    state.time = now
    state.torque = outputs.allocation.torque
    is_driving = dot(state.torque, state.torque) > 0.0
    note_dropped_sensors(state, events)
    persistence = FDIR_PERSISTENCE_S if params.has_protection else WHEEL_PERSISTENCE_S
    body_rate = norm(state.body.samples.rate)
    for index in range(params.wheels):
        wheel, watch = params.wheel[index], state.wheel[index]
        tachometer = inputs.actuators.wheel[index]
        cause = guard_wheel(wheel, watch, tachometer, body_rate, persistence, now)
        if params.guards_wheel[index]:
            trip(state, Subject.WHEEL, index, cause, events)
        note_wheel_command(wheel, watch, outputs.commands.wheel[index], now)
        stored = add_scaled(stored, wheel.inertia * watch.speed, wheel.axis)
        is_driving = is_driving or watch.driven != 0
    for index in range(params.rigs):
        torque, error = outputs.commands.rig[index].torque, outputs.rig[index].error
        sample = inputs.actuators.rig[index]
        cause = guard_rig(params.rig[index], state.rig[index], sample, torque, error)
        trip(state, Subject.RIG, index, cause, events)
    gyro = chosen_gyro(params, state, inputs)
    impulse = scale(-1.0, stored)
    if params.by_commands:
        # Jets rest between pulses, which must not start the guard afresh.
        impulse, stored = state.impulse, outputs.allocation.stored_momentum
        is_driving = is_driving or outputs.demand.active != 0
    if not is_driving:
        state.body.gyro = 0
    elif gyro >= 0:
        driven = apply(params.inverse_inertia, impulse)
        cause = guard_body(params, state, inputs, gyro, driven, stored)
        if state.body.backwards:
            trip(state, Subject.WHEEL, state.body.backwards - 1, Cause.RUNAWAY, events)
        trip(state, Subject.SENSOR, params.gyro[gyro].slot, cause, events)
    return state.trip.code == 0
