"""Compares a laboratory rig's encoder with its commands.

A rig may carry any load, so it is judged only while it is away from its reference.
"""

from fsw.base.kernel import clear, kernel
from fsw.base.records import Record, field
from fsw.flight.actuation.status import LARGEST_READING
from fsw.flight.actuation.synchronization import RigSample
from fsw.flight.events import Cause
from fsw.flight.guards.wheel_guard import LONGEST_SAMPLE_GAP_S

# A rig's speed is measured over at least this many seconds.
RIG_WINDOW_S = 0.049
# A rig's fault must last this many seconds.
RIG_PERSISTENCE_S = 0.25
# A rig's fault must also last this many windows.
RIG_PERSISTENCE_WINDOWS = 3.0
# A rig may gain this much speed against its torque, in rad/s, as when it takes up a load.
RIG_SPEED_MARGIN = 5.0
# An encoder that stands still is dead once the torque would have turned the rig by this, in rad.
RIG_STUCK_ANGLE = 1.0


class RigGuardParams(Record):
    gain: float = field("rad/(s^2 N m)", "acceleration for each unit of torque; 0 guards nothing")
    max_error: float = field("rad", "the rig is judged only further than this from its reference")


class RigGuardState(Record):
    windows: int = field("", "0 before the first sample, 1 after it, and 2 once there is a speed")
    time: float = field("s", "time of the sample that ended the last window")
    angle: float = field("rad", "the reading that ended the last window")
    speed: float = field("rad/s", "the mean speed over the last window")
    gained: float = field("rad/s", "speed gained against the torque")
    unanswered: float = field("rad/s", "speed asked while the reading has not changed")
    unseen: float = field("rad", "turn asked while the reading has not changed")
    faulty_for: float = field("s", "how long the rig has been reversed or still")


@kernel
def guard_rig(
    rig: RigGuardParams, state: RigGuardState, sample: RigSample, torque: float, error: float
) -> Cause:
    """`error` is the rig's distance from its reference."""
    span = sample.time - state.time
    if not (sample.valid and abs(sample.angle) < LARGEST_READING):
        return Cause.NONE
    if state.windows == 0 or not 0.0 <= span <= LONGEST_SAMPLE_GAP_S:
        clear(state)
        state.windows = 1
        state.time = sample.time
        state.angle = sample.angle
        return Cause.NONE
    if span < RIG_WINDOW_S:
        return Cause.NONE
    speed, asked = (sample.angle - state.angle) / span, rig.gain * torque
    is_judged = state.windows == 2 and abs(error) > rig.max_error
    growth = abs(speed) - abs(state.speed)
    is_reversed = is_judged and asked * speed < 0.0 and growth > 0.0
    is_still = is_judged and asked != 0.0 and speed == 0.0
    state.gained = state.gained + growth if is_reversed else 0.0
    state.unanswered = state.unanswered + asked * span if is_still else 0.0
    state.unseen = state.unseen + state.unanswered * span if is_still else 0.0
    state.faulty_for = state.faulty_for + span if is_reversed or is_still else 0.0
    state.windows = 2
    state.time = sample.time
    state.angle = sample.angle
    state.speed = speed
    if state.faulty_for < max(RIG_PERSISTENCE_S, RIG_PERSISTENCE_WINDOWS * span):
        return Cause.NONE
    if state.gained > RIG_SPEED_MARGIN:
        return Cause.REVERSED
    return Cause.IGNORES_COMMANDS if abs(state.unseen) > RIG_STUCK_ANGLE else Cause.NONE
