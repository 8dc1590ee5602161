"""Compares a gyro's readings with the momentum that the actuators have given the body."""

from fsw.base.kernel import kernel
from fsw.base.records import Floats, Mat3, Record, Vec3, field
from fsw.flight.math.matrices import apply
from fsw.flight.math.vectors import add, dot, norm, scale, subtract
from fsw.flight.sensing.measurements import Sample

# An axis is frozen if it repeats itself while the drive would change its rate by this, in rad/s.
FROZEN_RATE_CHANGE = 0.02
# A frozen axis has repeated itself at least this many times.
REPEATS_WHEN_FROZEN = 8
# At most this many repeats count in a second, so a fast gyro may repeat itself for as long.
MOST_REPEATS_PER_S = 10.0
# A gyro in the wrong unit changes at least this many times more than the drive can explain.
WRONG_UNIT_RATIO = 15.0
# Smaller changes between samples, in rad/s, may be vibration, and say nothing of the unit.
WRONG_UNIT_CHANGE = 0.02
# A change within this share of the body's own gyroscopic motion says nothing of the gyro's unit.
TUMBLING_UNCERTAINTY = 0.7
# The changes of a gyro in the wrong unit are parallel to the drive's, to within this cosine.
WRONG_UNIT_COSINE = 0.9
# A gyro in the wrong unit keeps its ratio to the drive to within this share. A push does not.
WRONG_UNIT_SPREAD = 0.3
# The unit is wrong once large changes that fit it outlast those that do not by this many seconds.
WRONG_UNIT_S = 1.0
# No hand adds this much rate, in rad/s, to a driven vehicle. A gyro that sends deg/s shows it at
# 4 deg/s, whatever else is miswired.
IMPLAUSIBLE_RATE_GAIN = 4.0
# One window adds at most this share of the implausible gain, so one jump to full scale cannot trip.
MOST_IMPLAUSIBLE_SHARE = 0.45


class GyroGuardParams(Record):
    slot: int = field("", "slot of the gyro")
    to_body: Mat3 = field("", "takes a reading, less the offset, to body axes")
    to_sensor: Mat3 = field("", "the inverse of to_body")
    offset: Vec3 = field("rad/s", "the calibrated bias, in the gyro's axes")
    noise: float = field("rad/s", "one sigma of a sample")
    is_noisy: int = field("", "1 if the gyro's noise exceeds its resolution")
    clips_at: float = field("rad/s", "a reading this large may be clipped, and so repeat")
    mean_share: float = field("", "share of a change that shows a sample late: 0.5 for a mean rate")
    timeout: float = field("s", "age at which a sample is too old to use")
    window: float = field("s", "the shortest span over which the gyro follows the drive")


class GyroGuardState(Record):
    time: float = field("s", "time of the last sample")
    rate: Vec3 = field("rad/s", "the last plausible reading, in body axes")
    driven: Vec3 = field("rad/s", "the drive's total change of rate at the last sample")
    expected: Vec3 = field("rad/s", "the drive's change of rate before the last sample")
    ratio: float = field("", "the last sample's change over the drive's")
    wrong_unit: float = field("s", "evidence that the unit is wrong")
    undriven: float = field("rad/s", "rate gained far faster than the drive can cause")
    reading: Floats = field("rad/s", "the last reading of each axis", shape=3)
    repeats: Floats = field("", "samples for which each axis has repeated itself", shape=3)
    missed: Floats = field("rad/s", "the drive's change of each axis while it repeated", shape=3)


@kernel
def body_rate_of(gyro: GyroGuardParams, sample: Sample) -> Vec3:
    reading = (sample.value[0], sample.value[1], sample.value[2])
    return apply(gyro.to_body, subtract(reading, gyro.offset))


@kernel
def has_frozen_axis(
    gyro: GyroGuardParams, state: GyroGuardState, sample: Sample, expected: Vec3, span: float
) -> bool:
    """Whether some axis has repeated itself exactly while the body should have turned about it."""
    frozen, change = False, apply(gyro.to_sensor, expected)
    for axis in range(3):
        reading = sample.value[axis]
        if reading == state.reading[axis] and abs(reading) < gyro.clips_at and gyro.is_noisy:
            state.repeats[axis] += min(1.0, MOST_REPEATS_PER_S * span)
            state.missed[axis] += change[axis]
        else:
            state.repeats[axis] = 0.0
            state.missed[axis] = 0.0
        state.reading[axis] = reading
        if (
            state.repeats[axis] >= REPEATS_WHEN_FROZEN
            and abs(state.missed[axis]) > FROZEN_RATE_CHANGE
        ):
            frozen = True
    return frozen


@kernel
def reads_too_much(
    gyro: GyroGuardParams,
    state: GyroGuardState,
    change: Vec3,
    expected: Vec3,
    tumbling: Vec3,
    span: float,
) -> bool:
    """Whether the reading keeps following the drive at one ratio, far above 1.

    `tumbling` is the change that the body would make by itself.
    """
    shown = add(scale(1.0 - gyro.mean_share, expected), scale(gyro.mean_share, state.expected))
    size, drive = norm(change), norm(shown)
    ratio = size / drive if drive > 0.0 else 0.0
    if norm(subtract(change, tumbling)) > WRONG_UNIT_CHANGE + TUMBLING_UNCERTAINTY * norm(tumbling):
        follows = (
            ratio > WRONG_UNIT_RATIO
            and abs(ratio - state.ratio) < WRONG_UNIT_SPREAD * ratio
            and dot(change, shown) > WRONG_UNIT_COSINE * size * drive
        )
        state.wrong_unit = max(0.0, state.wrong_unit + (span if follows else -span))
    state.ratio = ratio
    state.expected = expected
    return state.wrong_unit > WRONG_UNIT_S


@kernel
def gains_implausibly(state: GyroGuardState, read: Vec3, expected: Vec3) -> bool:
    """`read` is the gyro's change over one window. Its direction does not matter here."""
    growth = norm(state.rate) - norm(subtract(state.rate, read))
    if growth < 0.0 or norm(read) > WRONG_UNIT_RATIO * norm(expected):
        most = MOST_IMPLAUSIBLE_SHARE * IMPLAUSIBLE_RATE_GAIN
        state.undriven = max(0.0, state.undriven + min(growth, most))
    return state.undriven > IMPLAUSIBLE_RATE_GAIN
