"""The attitude that the MEKF starts from, with its covariance."""

import math

from fsw.base.kernel import kernel
from fsw.base.records import Quat, Vec3
from fsw.flight.estimation.gyro_history import GyroHistory, GyroNoise, carry_variance, turn_since
from fsw.flight.estimation.quest import quest
from fsw.flight.estimation.wahba import Fix, Pairs
from fsw.flight.math.matrices import ZERO_MATRIX, add_diagonal
from fsw.flight.math.quaternions import normalized, rotate, turned
from fsw.flight.math.vectors import angle_between
from fsw.flight.sensing.measurements import Measurements, SensorKind, SensorSuite
from fsw.flight.sensing.selection import first_usable, tracker_covariance


@kernel
def fix_from_tracker(
    fix: Fix,
    gyro: GyroNoise,
    bias: Vec3,
    history: GyroHistory,
    sensors: SensorSuite,
    measurements: Measurements,
) -> int:
    """Returns the slot of the tracker that gave the fix, or -1."""
    for slot in range(sensors.count):
        measurement = measurements.sensor[slot]
        if measurement.fresh and sensors.sensor[slot].kind == SensorKind.STAR_TRACKER:
            lag = history.time - measurement.time
            carried = carry_variance(history, gyro.sv_squared, lag) + lag * lag * gyro.bias_variance
            fix.q = turned(measurement.q, turn_since(history, measurement.time, bias))
            fix.covariance = add_diagonal(tracker_covariance(sensors.sensor[slot]), carried)
            return slot
    return -1


@kernel
def fix_from_directions(fix: Fix, gate: float, pairs: Pairs) -> bool:
    """QUEST, unless the directions contradict each other."""
    if not quest(pairs, fix):
        return False
    for index in range(pairs.count):
        pair = pairs.pair[index]
        if angle_between(rotate(fix.q, pair.body), pair.inertial) > gate * math.sqrt(pair.variance):
            return False
    return True


@kernel
def fix_from_gravity(
    fix: Fix, last: Quat, sensors: SensorSuite, measurements: Measurements
) -> bool:
    """Start from the last attitude, which the gravity filter and the compass then correct."""
    slot = first_usable(sensors, measurements, SensorKind.ACCELEROMETER)
    fix.q = normalized(last)
    fix.covariance = ZERO_MATRIX
    return slot >= 0 and measurements.sensor[slot].fresh != 0
