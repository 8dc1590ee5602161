"""`triad`, `davenport` and `quest`: attitude from the direction sensors alone, with no filter.

The gyro, if there is one, brings samples of different ages to one instant and carries the attitude
between solutions.
"""

from enum import IntEnum

from fsw.base.kernel import kernel
from fsw.base.records import Record, Vec3, field
from fsw.flight.estimation.davenport import Eigenproblem, davenport
from fsw.flight.estimation.estimate import UNMEASURED_RATE, Estimate, sigmas
from fsw.flight.estimation.gyro_history import GyroHistory, carried_vector, follow_gyro
from fsw.flight.estimation.quest import quest
from fsw.flight.estimation.triad import triad
from fsw.flight.estimation.wahba import LEAST_SINE_SQUARED, Fix, Pair, Pairs, sine_squared
from fsw.flight.limits import MAX_PAIRS
from fsw.flight.math.matrices import add_diagonal
from fsw.flight.math.quaternions import aligned, turned
from fsw.flight.math.vectors import ZERO, add_scaled, dot, scale, unit
from fsw.flight.sensing.measurements import Measurements, SensorKind, SensorSuite
from fsw.flight.sensing.selection import direction_variance, first_usable, has_direction

# Beyond its noise, a direction may be off by this much, in rad, through an offset or the models.
UNMODELLED_DIRECTION_ERROR = 0.0175
# Directions are too near one line if their errors leave the turn about it off by this much, in rad.
LARGEST_ROLL_SIGMA = 0.15
# Directions 30 degrees from one line are far enough apart, however noisy they are.
AMPLE_SINE_SQUARED = 0.25


class WahbaMethod(IntEnum):
    TRIAD = 1
    DAVENPORT = 2
    QUEST = 3


class SingleFrameParams(Record):
    method: WahbaMethod = field("", "the solver of Wahba's problem")
    mark_spacing: float = field("s", "spacing of the gyro history")
    gyro_bias: float = field("rad/s", "one sigma of the gyro's bias, which is not learnt")


class SingleFrameState(Record):
    started: int = field("", "1 after the first solution")
    fix: Fix = field("", "the last solution, carried to the gyro history's clock")
    drift: float = field("rad", "one sigma of the error that carrying the solution has added")
    problem: Eigenproblem = field("", "working space for Davenport's method")


@kernel
def level_pair(pair: Pair, up: Vec3) -> bool:
    """Keep only the horizontal part of a room's field, so that it cannot tilt the solution."""
    level = add_scaled(pair.body, -dot(pair.body, up), up)
    if dot(level, level) < LEAST_SINE_SQUARED or dot(up, up) == 0.0:
        return False
    pair.body = unit(level)
    pair.inertial = unit((pair.inertial[0], pair.inertial[1], 0.0))
    pair.variance /= dot(level, level)
    return True


@kernel
def gather_pairs(
    pairs: Pairs, sensors: SensorSuite, measurements: Measurements, history: GyroHistory, bias: Vec3
) -> bool:
    """Bring every usable direction to the history's clock. Returns false if none of them is new."""
    any_fresh = False
    for slot in range(sensors.count):
        if measurements.sensor[slot].fresh and sensors.sensor[slot].sees_direction:
            any_fresh = True
    pairs.count = 0
    if not any_fresh:
        return False
    up, in_lab = ZERO, sensors.gravity > 0.0
    accelerometer = first_usable(sensors, measurements, SensorKind.ACCELEROMETER) if in_lab else -1
    if accelerometer >= 0:
        force = measurements.sensor[accelerometer]
        up = carried_vector(history, unit(force.vector), force.time, bias)
    for slot in range(sensors.count):
        measurement = measurements.sensor[slot]
        if (
            measurement.usable
            and has_direction(sensors.sensor[slot], measurement)
            and pairs.count < MAX_PAIRS
        ):
            pair = pairs.pair[pairs.count]
            pair.body = carried_vector(history, unit(measurement.vector), measurement.time, bias)
            pair.inertial = measurement.inertial
            pair.variance = direction_variance(measurement)
            is_lab_field = in_lab and sensors.sensor[slot].kind == SensorKind.MAGNETOMETER
            if not is_lab_field or level_pair(pair, up):
                pairs.count += 1
    return True


@kernel
def are_well_apart(pairs: Pairs) -> bool:
    """Whether any two directions fix the turn about them in spite of their errors."""
    for index in range(pairs.count):
        for other in range(index):
            first, second = pairs.pair[index], pairs.pair[other]
            variance = first.variance + second.variance
            variance += UNMODELLED_DIRECTION_ERROR * UNMODELLED_DIRECTION_ERROR
            least = min(AMPLE_SINE_SQUARED, variance / (LARGEST_ROLL_SIGMA * LARGEST_ROLL_SIGMA))
            measured = sine_squared(first.body, second.body)
            if measured > least and sine_squared(first.inertial, second.inertial) > least:
                return True
    return False


@kernel
def single_frame(
    params: SingleFrameParams,
    state: SingleFrameState,
    history: GyroHistory,
    pairs: Pairs,
    sensors: SensorSuite,
    measurements: Measurements,
    now: float,
    estimate: Estimate,
) -> None:
    """Solve for the attitude at each new direction sample, and carry it by the gyro in between."""
    dt = follow_gyro(history, params.mark_spacing, sensors, measurements, now)
    fix = state.fix
    fix.q = turned(fix.q, scale(dt, history.rate))
    state.drift += dt * (params.gyro_bias if history.gyro >= 0 else UNMEASURED_RATE)
    carried = fix.q
    if gather_pairs(pairs, sensors, measurements, history, ZERO) and are_well_apart(pairs):
        if params.method == WahbaMethod.TRIAD:
            solved = triad(pairs, fix)
        elif params.method == WahbaMethod.DAVENPORT:
            solved = davenport(pairs, state.problem, fix)
        else:
            solved = quest(pairs, fix)
        if solved:
            fix.q = aligned(fix.q, carried)
            state.started = 1
            state.drift = 0.0
    estimate.rate_valid = history.gyro >= 0
    estimate.rate = history.rate
    if state.started:
        estimate.valid = 1
        estimate.q = turned(fix.q, scale(now - history.time, history.rate))
        estimate.sigma = sigmas(add_diagonal(fix.covariance, state.drift * state.drift))
