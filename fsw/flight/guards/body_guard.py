"""Finds a body that speeds up under the loop's own drive, whether or not its gyro sees that.

Over each short window, the gyro's change is compared with what the actuators gave the body. A
miswired loop makes a change of the right size in the wrong direction. So, for a moment, does a hand
that the loop resists; but a push comes before the loop's answer, so its ratio starts high and falls.
"""

from collections.abc import Sequence

from fsw.base.kernel import kernel
from fsw.base.records import Quat, Record, Vec3, field
from fsw.flight.limits import MAX_SENSORS
from fsw.flight.math.quaternions import (
    from_parts,
    normalized,
    relative,
    rotate,
    rotation_angle,
    vector_part,
)
from fsw.flight.math.vectors import (
    ZERO,
    add,
    add_scaled,
    angle_between,
    cross,
    dot,
    norm,
    scale,
    subtract,
    unit,
)
from fsw.flight.sensing.measurements import Sample

# The gyro has answered the drive if it changed by at least this share of what was expected.
LEAST_BODY_RESPONSE = 0.3
# A change over this many times what was expected is not the drive's, even with a poor inertia.
MOST_BODY_RESPONSE = 5.0
# A change is in the wrong direction if its cosine with the expected one is below this.
CONTRARY_COSINE = 0.75
# A push shows as a ratio of the gyro's change to the drive's that passes this and then falls.
PUSH_RATIO = 1.5
# A ratio of the gyro's change to the drive's above this is taken for a push at once.
SURE_PUSH_RATIO = 2.5
# A push has ended when its ratio of change to drive is below this share of its peak.
PUSH_FALL = 0.7
# The body may speed up against the drive for this many seconds after a push.
LONGEST_PUSH_S = 5.0
# One window counts for at most this, in rad/s, so a knock that is over within it cannot trip.
MOST_WINDOW_GAIN = 0.12
# Rate that the gyro has not seen is forgotten with this time constant, in seconds.
UNSEEN_MEMORY_S = 100.0
# While the unseen rate is below this, in rad/s, the other sensors are not asked.
UNSEEN_RATE_FLOOR = 0.015
# Another sensor can tell that the body stood still once it would have turned by this, in rad.
CROSS_CHECK_ANGLE = 0.035
# The body stood still if another sensor saw less than this share of the unseen turn.
CROSS_CHECK_SHARE = 0.6
# An unseen turn trips only beyond this angle, in rad, so that other sensors can refute it.
UNSEEN_TRIP_ANGLE = 0.125
# One window adds at most this share of the limit to the unseen rate, so no glitch can trip.
MOST_UNSEEN_SHARE = 0.4


class RunawayState(Record):
    gained: float = field("rad/s", "rate gained against the drive")
    peak: float = field("", "the highest ratio of change to drive while the rate has grown")
    growing_for: float = field("s", "time against the drive since the rate began to grow")
    excused_for: float = field("s", "what is left of the time allowed for a push")


class CrossCheckParams(Record):
    """A sensor of attitude or of one direction, which can tell that the body has not turned."""

    slot: int = field("", "slot of the sensor")
    is_tracker: int = field("", "1 if it reads an attitude, and 0 if a vector")
    mounting: Quat = field("", "takes sensor vectors to the body")
    offset: Vec3 = field("", "the calibrated offset of a vector, in the sensor's unit and axes")


class CrossCheckState(Record):
    anchored: int = field("", "1 once the anchor holds a sample")
    anchor: Quat = field("", "its attitude, or its vector in x, y and z, as the unseen turn began")


class UnseenState(Record):
    rate: Vec3 = field("rad/s", "rate that the drive gave the body and the gyro did not see")
    angle: Vec3 = field("rad", "turn that the unseen rate would have made")
    path: float = field("rad", "turn that the gyro has seen over the same time")
    cross_check: Sequence[CrossCheckState] = field("", "each sensor's anchor", shape=MAX_SENSORS)


@kernel
def rate_gained_against_drive(
    state: RunawayState,
    rate: Vec3,
    read: Vec3,
    change: Vec3,
    expected: Vec3,
    uncertainty: float,
    span: float,
) -> float:
    """`read` is the gyro's change over one window, and `change` that less the body's own motion.

    A miswired vehicle's own motion is modelled wrongly, so it may only explain a change away.
    """
    lesser = read if norm(read) < norm(change) else change
    size, drive = norm(lesser), norm(expected)
    growth = norm(rate) - norm(subtract(rate, lesser))
    state.excused_for = max(0.0, state.excused_for - span)
    if growth <= 0.0:
        state.gained = max(0.0, state.gained + growth)
        state.peak = 0.0
        state.growing_for = 0.0
        return state.gained
    is_contrary = dot(change, expected) < CONTRARY_COSINE * norm(change) * drive
    if is_contrary and size > uncertainty:
        state.growing_for += span
    state.peak = max(state.peak, size / (drive + uncertainty))
    has_fallen = state.peak > PUSH_RATIO and size < PUSH_FALL * state.peak * drive
    if (has_fallen or state.peak > SURE_PUSH_RATIO) and state.growing_for < LONGEST_PUSH_S:
        state.excused_for = LONGEST_PUSH_S - state.growing_for
        state.peak = 0.0
        state.gained = 0.0
    if (
        state.excused_for == 0.0
        and LEAST_BODY_RESPONSE * drive < size < MOST_BODY_RESPONSE * drive
        and is_contrary
    ):
        state.gained += min(growth, MOST_WINDOW_GAIN)
    return state.gained


@kernel
def unseen_part(change: float, expected: float, most: float) -> float:
    if abs(change) >= LEAST_BODY_RESPONSE * abs(expected):
        return 0.0
    return max(-most, min(expected - change, most))


@kernel
def stood_still(
    check: CrossCheckParams,
    anchor: CrossCheckState,
    unseen: UnseenState,
    sample: Sample,
    now: float,
) -> bool:
    """Whether this sensor shows that the unseen turn did not happen: something holds the body."""
    value = sample.value
    vector = subtract((value[0], value[1], value[2]), check.offset)
    reading = from_parts(0.0, vector)
    if check.is_tracker:
        reading = normalized((value[0], value[1], value[2], value[3]))
    if not anchor.anchored:
        anchor.anchored = 1
        anchor.anchor = reading
        return False
    angle = add_scaled(unseen.angle, sample.time - now, unseen.rate)
    if check.is_tracker:
        seen, expected = rotation_angle(relative(anchor.anchor, reading)), norm(angle)
    else:
        seen = angle_between(vector_part(anchor.anchor), vector)
        expected = norm(cross(angle, rotate(check.mounting, unit(vector))))
    is_timely = dot(angle, unseen.angle) > 0.0
    is_clear = is_timely and expected > CROSS_CHECK_ANGLE
    return is_clear and seen - unseen.path < CROSS_CHECK_SHARE * expected


@kernel
def forget_unseen_turn(unseen: UnseenState) -> None:
    unseen.angle = ZERO
    unseen.path = 0.0
    for index in range(MAX_SENSORS):
        unseen.cross_check[index].anchored = 0


@kernel
def turns_unseen(
    unseen: UnseenState, rate: Vec3, change: Vec3, expected: Vec3, limit: float, span: float
) -> bool:
    """Sum, axis by axis, the drive that the gyro has not answered over one window."""
    most = MOST_UNSEEN_SHARE * limit
    missed = (
        unseen_part(change[0], expected[0], most),
        unseen_part(change[1], expected[1], most),
        unseen_part(change[2], expected[2], most),
    )
    kept = scale(UNSEEN_MEMORY_S / (UNSEEN_MEMORY_S + span), unseen.rate)
    unseen.angle = add_scaled(unseen.angle, span, add_scaled(kept, 0.5, missed))
    unseen.rate = add(kept, missed)
    unseen.path += norm(rate) * span
    if norm(unseen.rate) < UNSEEN_RATE_FLOOR:
        forget_unseen_turn(unseen)
    return norm(unseen.rate) > limit and norm(unseen.angle) > UNSEEN_TRIP_ANGLE
