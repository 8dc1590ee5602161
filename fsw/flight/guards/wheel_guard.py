"""Compares a wheel's tachometer with its commands.

Friction only ever slows a rotor, and a tachometer that works does not repeat itself under torque.
Neither fact needs a good model, so the tests are far looser than those of fault protection.
"""

from fsw.base.kernel import kernel
from fsw.base.records import Record, Vec3, field
from fsw.flight.actuation.wheels import FASTEST_WHEEL, WheelCommand, WheelDrive, WheelSample
from fsw.flight.events import Cause
from fsw.flight.math.vectors import clamp, sign

# After a longer gap between samples, in seconds, nothing is concluded from the change.
LONGEST_SAMPLE_GAP_S = 1.0
# A motor and its tachometer may lag by this much more than the scenario says, in seconds.
UNDECLARED_LAG_S = 0.2
# A healthy wheel gains at least this share of the speed asked of it, after friction.
LEAST_WHEEL_RESPONSE = 0.25
# A motor may run out of voltage, and so of torque, above this share of its speed limit.
FADING_SPEED_SHARE = 0.7
# No rotor changes speed this many times faster than its motor can make it.
IMPOSSIBLE_ACCELERATION = 2.0
# Each sample has this weight in the running measure of a tachometer's jitter.
JITTER_WEIGHT = 0.1
# The speed's margin is this many times the jitter, which is six sigma of white noise.
JITTER_MARGIN = 3.0


class WheelGuardParams(Record):
    axis: Vec3 = field("", "spin axis in the body")
    inertia: float = field("kg m^2", "inertia of the rotor")
    gain: float = field("rad/(s^2 N m)", "acceleration for each unit of commanded torque")
    max_acceleration: float = field("rad/s^2", "what the motor's torque limit gives")
    max_speed: float = field("rad/s", "the wheel must not speed up beyond this")
    response: float = field("s", "time by which a command has had its effect")
    margin: float = field("rad/s", "a change of speed that is too small to judge")
    stiction: float = field("rad/s^2", "a smaller command may leave the reading unchanged")
    creep: float = field("rad/s^2", "the most that a healthy rotor may gain against its torque")
    friction: float = field("rad/s^2", "the most that friction may slow a healthy rotor")
    viscous: float = field("1/s", "the most viscous friction, over the rotor's inertia")
    stuck_speed: float = field("rad/s", "speed that may be asked of a reading that has stopped")
    backwards_speed: float = field("rad/s", "the most that a wheel which seems reversed may gain")


class WheelGuardState(Record):
    seen: int = field("", "1 once a sample has been taken")
    has_moved: int = field("", "1 once the reading has changed")
    time: float = field("s", "time of the last sample")
    speed: float = field("rad/s", "the last plausible reading")
    change: float = field("rad/s", "difference of the last two plausible readings")
    jitter: float = field("rad/s", "mean size of the reading's second difference")
    driven: int = field("", "1 if the last command drives the wheel")
    asked: float = field("rad/s^2", "acceleration asked by the last command")
    asked_since: float = field("s", "when the asked acceleration took its present sign")
    shortfall: float = field("rad/s", "speed missed since the asked acceleration took its sign")
    unanswered: float = field("rad/s", "speed asked while the reading has not changed")
    lowest_excess: float = field("rad/s", "the lowest speed since passing the limit, or zero")
    cause: Cause = field("", "what the last sample showed to be wrong, or 0")
    healthy_at: float = field("s", "the last time at which nothing was wrong")


@kernel
def note_wheel_command(
    wheel: WheelGuardParams, state: WheelGuardState, command: WheelCommand, now: float
) -> None:
    """A speed command asks at least that its gap be closed within the response time."""
    asked = 0.0
    if command.drive == WheelDrive.TORQUE:
        asked = wheel.gain * command.torque
    elif command.drive == WheelDrive.SPEED:
        asked = (command.speed - state.speed) / wheel.response
    if asked * state.asked <= 0.0:
        state.asked_since = now
        state.shortfall = 0.0
    state.driven = command.drive != WheelDrive.OFF
    state.asked = clamp(asked, -wheel.max_acceleration, wheel.max_acceleration)


@kernel
def passes_speed_limit(wheel: WheelGuardParams, state: WheelGuardState, margin: float) -> bool:
    """A wheel that starts too fast may be braked; it must only not gain."""
    speed = abs(state.speed)
    if speed <= wheel.max_speed:
        state.lowest_excess = 0.0
    elif state.lowest_excess == 0.0 or speed < state.lowest_excess:
        state.lowest_excess = speed
    return state.lowest_excess > 0.0 and speed > state.lowest_excess + margin


@kernel
def is_stuck(wheel: WheelGuardParams, state: WheelGuardState, span: float) -> bool:
    """A reading that has moved before gets far longer, since rotors do stick at zero speed."""
    if state.change != 0.0:
        state.has_moved = 1
        state.unanswered = 0.0
        return False
    excess = abs(state.asked) - wheel.stiction - wheel.viscous * abs(state.speed)
    state.unanswered += sign(state.asked) * max(0.0, excess) * span
    least = wheel.stuck_speed if state.has_moved else wheel.margin
    return abs(state.unanswered) > least + abs(state.asked) * wheel.response


@kernel
def falls_short(
    wheel: WheelGuardParams, state: WheelGuardState, span: float, margin: float
) -> bool:
    """Sum what the wheel fails to gain while its torque keeps one sign."""
    if state.time - state.asked_since < wheel.response + UNDECLARED_LAG_S:
        return False
    way = sign(state.asked)
    drag = wheel.creep
    if way * state.speed > -0.5 * wheel.margin:
        drag = wheel.friction + wheel.viscous * abs(state.speed)
    due = (LEAST_WHEEL_RESPONSE * abs(state.asked) - drag) * span
    state.shortfall = max(0.0, state.shortfall + due - way * state.change)
    return state.shortfall > margin


@kernel
def judge_wheel_sample(
    wheel: WheelGuardParams, state: WheelGuardState, sample: WheelSample, body_rate: float
) -> Cause:
    """Take in a new sample, and say what it shows to be wrong."""
    span, change = sample.time - state.time, sample.speed - state.speed
    state.time = sample.time
    if not abs(sample.speed) < FASTEST_WHEEL:
        return Cause.MALFORMED
    # The tachometer reads relative to the body, so a push shows in it.
    margin = wheel.margin + JITTER_MARGIN * state.jitter + 2.0 * body_rate
    if not (state.seen and state.driven) or span > LONGEST_SAMPLE_GAP_S:
        state.seen = 1
        state.speed = sample.speed
        state.shortfall = 0.0
        state.unanswered = 0.0
        return Cause.NONE
    largest = IMPOSSIBLE_ACCELERATION * wheel.max_acceleration * (span + UNDECLARED_LAG_S)
    if abs(change) > largest + margin:
        return Cause.JUMPED
    state.jitter += JITTER_WEIGHT * (abs(change - state.change) - state.jitter)
    state.speed = sample.speed
    state.change = change
    if passes_speed_limit(wheel, state, margin):
        return Cause.OVERSPEED
    along = sign(state.asked) * state.speed
    if along > FADING_SPEED_SHARE * wheel.max_speed:
        state.shortfall = 0.0
        return Cause.NONE
    stuck, is_short = is_stuck(wheel, state, span), falls_short(wheel, state, span, margin)
    if is_short and along < -margin and state.asked * change < 0.0:
        return Cause.REVERSED
    return Cause.IGNORES_COMMANDS if stuck or is_short else Cause.NONE


@kernel
def guard_wheel(
    wheel: WheelGuardParams,
    state: WheelGuardState,
    sample: WheelSample,
    body_rate: float,
    persistence: float,
    now: float,
) -> Cause:
    """What has been wrong with a driven wheel for `persistence`, or 0."""
    is_new = sample.valid != 0 and (sample.time > state.time or not state.seen)
    if is_new:
        state.cause = judge_wheel_sample(wheel, state, sample, body_rate)
    if not state.driven:
        state.cause = Cause.NONE
    if state.cause == Cause.NONE:
        state.healthy_at = now
    # One bad sample before a silence is no evidence, so only a new one can trip.
    if is_new and now - state.healthy_at > persistence:
        return state.cause
    return Cause.NONE
