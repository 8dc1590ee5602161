"""Follows the working gyro and remembers how the body has turned, so late samples can be used.

The history's clock is the gyro's: it stands at the time of the last gyro sample.
"""

from collections.abc import Sequence

from fsw.base.kernel import kernel
from fsw.base.records import Mat3, Record, Vec3, field
from fsw.flight.limits import GYRO_HISTORY
from fsw.flight.math.matrices import add_diagonal, outer
from fsw.flight.math.quaternions import from_rotation_vector, unrotate
from fsw.flight.math.vectors import add_scaled, dot, scale, subtract
from fsw.flight.sensing.measurements import Measurements, SensorKind, SensorSuite
from fsw.flight.sensing.selection import first_usable


class GyroNoise(Record):
    sv_squared: float = field("rad^2/s", "square of the angle random walk")
    su_squared: float = field("rad^2/s^3", "square of the rate random walk")
    bias_variance: float = field("rad^2/s^2", "variance of the bias before any measurement")


class GyroMark(Record):
    time: float = field("s", "time of this mark")
    angle: Vec3 = field("rad", "integral of the measured rate until then")


class GyroHistory(Record):
    gyro: int = field("", "slot of the gyro in use, or -1 while the last rate is held")
    time: float = field("s", "time up to which the rate is integrated")
    angle: Vec3 = field("rad", "integral of the measured rate")
    rate: Vec3 = field("rad/s", "rate measured over the last interval")
    previous_rate: Vec3 = field("rad/s", "rate measured over the interval before the last")
    count: int = field("", "number of marks made so far")
    mark: Sequence[GyroMark] = field("", "ring buffer of past integrals", shape=GYRO_HISTORY)


@kernel
def follow_gyro(
    history: GyroHistory,
    spacing: float,
    sensors: SensorSuite,
    measurements: Measurements,
    now: float,
) -> float:
    """Take in this step's gyro sample, and return how far the history's clock advanced."""
    history.gyro = first_usable(sensors, measurements, SensorKind.GYRO)
    time, rate = now, history.rate
    if history.gyro >= 0:
        time, rate = (
            measurements.sensor[history.gyro].time,
            measurements.sensor[history.gyro].vector,
        )
    if history.count == 0:
        history.time = time
        history.rate = rate
    elif time <= history.time:
        return 0.0
    dt = time - history.time
    history.time = time
    history.previous_rate = history.rate
    history.rate = rate
    history.angle = add_scaled(history.angle, dt, rate)
    if (
        history.count == 0
        or time - history.mark[(history.count - 1) % GYRO_HISTORY].time >= spacing
    ):
        mark = history.mark[history.count % GYRO_HISTORY]
        mark.time = time
        mark.angle = history.angle
        history.count += 1
    return dt


@kernel
def turn_since(history: GyroHistory, time: float, bias: Vec3) -> Vec3:
    """The body's rotation from `time` to the history's clock. Beyond either end, at the last rate."""
    later_time, later_angle = history.time, history.angle
    rate = history.rate
    if time < history.time:
        for age in range(min(history.count, GYRO_HISTORY)):
            mark = history.mark[(history.count - 1 - age) % GYRO_HISTORY]
            if mark.time <= time:
                rate = scale(1.0 / (later_time - mark.time), subtract(later_angle, mark.angle))
                break
            later_time, later_angle = mark.time, mark.angle
    measured = add_scaled(subtract(history.angle, later_angle), later_time - time, rate)
    return add_scaled(measured, time - history.time, bias)


@kernel
def carried_vector(history: GyroHistory, vector: Vec3, time: float, bias: Vec3) -> Vec3:
    """A vector that was measured at `time`, in the body axes of the history's clock."""
    return unrotate(from_rotation_vector(turn_since(history, time, bias)), vector)


@kernel
def carry_variance(history: GyroHistory, sv_squared: float, lag: float) -> float:
    """The variance that carrying a sample by `lag` adds, from gyro noise and a changing rate."""
    change = subtract(history.rate, history.previous_rate)
    guess = lag * lag * dot(change, change) if lag < 0.0 else 0.0
    return sv_squared * abs(lag) + guess


@kernel
def extrapolation_variance(
    history: GyroHistory, sv_squared: float, lag: float, period: float
) -> Mat3:
    """What holding a late gyro's last rate for `lag` adds: its noise, and a rate that changes.

    The change between two samples holds their noise as well, so only half of its square counts.
    """
    reach = lag * (lag + period) / (2.0 * period)
    turn = scale(reach, subtract(history.rate, history.previous_rate))
    return add_diagonal(outer(scale(0.5, turn), turn), sv_squared * lag * lag / period)
