"""Starts the filter from whatever is in view, confirms the start, and notices when it is lost."""

from fsw.base.kernel import clear, kernel
from fsw.base.records import Quat, Vec3
from fsw.flight.actuation.allocation import Allocation
from fsw.flight.actuation.coils import WEAKEST_FIELD_SQUARED
from fsw.flight.estimation.calibrating.covariance import (
    PARTS,
    fade_part,
    part_variances,
    write_block,
)
from fsw.flight.estimation.calibrating.records import (
    ATTITUDE_AT,
    RATE_AT,
    CalibratingParams,
    CalibratingState,
    FixKind,
    Part,
)
from fsw.flight.estimation.calibrating.scene import is_sunlit
from fsw.flight.estimation.estimate import Estimate
from fsw.flight.estimation.triad import triad_frame
from fsw.flight.estimation.wahba import sine_squared
from fsw.flight.events import Cause, EventCode, EventList, Subject, raise_caused_event, raise_event
from fsw.flight.limits import MAX_SENSORS
from fsw.flight.math.matrices import diagonal, matrix_add, outer
from fsw.flight.math.quaternions import (
    aligned,
    conjugate,
    multiply,
    rotate,
    shortest_rotation,
    turned,
)
from fsw.flight.math.vectors import (
    ZERO,
    component_sum,
    cross,
    dot,
    scale,
    subtract,
    uniform_vector,
    unit,
)
from fsw.flight.sensing.measurements import Measurements, SensorKind, SensorSuite
from fsw.flight.sensing.photodiodes import coarse_sun
from fsw.flight.sensing.selection import has_direction

# The attitude's variance at a start from a star tracker, in rad^2.
TRACKER_START_VARIANCE = 2.5e-3
# The attitude's variance at a start from directions, in rad^2.
COARSE_START_VARIANCE = 0.04
# A start from one direction adds this variance about that direction, in rad^2.
UNSEEN_TURN_VARIANCE = 1.0
# Two directions give a start only if the squared sine between them is above this.
LEAST_START_SPREAD = 0.1
# Two directions give a start only if they were measured within this many seconds.
START_SPAN_S = 1.5
# Each new start from one direction is turned about it by this angle, in rad, so none repeats.
GOLDEN_ANGLE = 2.399963229728653
# The rate's variance at the first start and every other one after it, in rad^2/s^2.
SLOW_START_VARIANCE = 1e-4
# The rate's variance at the starts in between, in case the body is tumbling, in rad^2/s^2.
FAST_START_VARIANCE = 1e-2
# The field alone hides the rate about itself for minutes. With no gyro, three such starts in four
# assume the low rate that detumbling leaves, with this variance in rad^2/s^2.
DETUMBLED_VARIANCE = 4e-6
# This share of the squared starting rate is added to the rate's variance.
START_RATE_SHARE = 0.1
# A start from two directions can be confirmed after this many seconds.
TWO_DIRECTIONS_WAIT_S = 30.0
# A start from the field alone must wait this many seconds, for the field to turn far enough.
ONE_DIRECTION_WAIT_S = 1500.0
# A start is given up if it is not confirmed in this many seconds, which is two low orbits.
LONGEST_START_S = 12000.0
# A start is confirmed only below this summed variance of the attitude, in rad^2: 8 degrees.
CONFIRMING_VARIANCE = 0.02
# A confirmed filter is lost above this summed variance of the attitude, in rad^2: 30 degrees.
LOST_VARIANCE = 0.27
# An unconfirmed start is given up above this summed variance of the attitude, in rad^2.
FAILED_START_VARIANCE = 10.0
# The rate counts as known below this summed variance, in rad^2/s^2: 0.3 deg/s.
KNOWN_RATE_VARIANCE = 2.7e-5
# One coarse sensor may itself be faulty, so alone it must be refused this many times longer before
# the filter is lost.
LONE_SENSOR_FACTOR = 12.0
# The calibrations are kept for a restart after this many seconds with no disagreement.
KEEP_AFTER_S = 600.0
# The kept calibrations are forgotten after this many failed starts in a row.
FORGET_AFTER_FAILURES = 3


@kernel
def reset_part(params: CalibratingParams, state: CalibratingState, index: int) -> None:
    """Return a part to its kept value, uncorrelated with the other parts."""
    model, part = params.part[index], state.part[index]
    if model.first >= 0:
        part.value = part.kept
        variance = part.kept_variance if part.kept_variance > 0.0 else model.variance
        fade_part(state.covariance, model.first, 0.0, uniform_vector(variance))


@kernel
def begin_filter(
    params: CalibratingParams, state: CalibratingState, fix: FixKind, q: Quat, rate: Vec3
) -> None:
    """Start from an attitude, with the kept calibrations and their first uncertainty."""
    clear(state.covariance)
    clear(state.history)
    clear(state.watch)
    state.covariance.states = params.states
    for index in range(Part.ROTOR_ERROR.value, PARTS):
        reset_part(params, state, index)
    for slot in range(MAX_SENSORS):
        state.trust[slot].refused_for = 0.0
        state.trust[slot].tried_at = state.time
    state.fix = fix
    state.q = aligned(q, state.q)
    state.part[Part.RATE.value].value = rate
    state.smoothed_rate = rate
    state.steady_rate = rate
    state.acceleration = ZERO
    state.holds_rotor_error = 0
    state.memory = LONGEST_START_S
    state.started_at = state.time
    state.kept_at = state.time
    start = TRACKER_START_VARIANCE if fix == FixKind.TRACKER else COARSE_START_VARIANCE
    write_block(state.covariance, ATTITUDE_AT, ATTITUDE_AT, diagonal(start))
    start = FAST_START_VARIANCE if state.failures % 2 else SLOW_START_VARIANCE
    if fix == FixKind.ONE_DIRECTION and not state.has_gyro:
        start = SLOW_START_VARIANCE if state.failures % 4 == 3 else DETUMBLED_VARIANCE
    start += START_RATE_SHARE * dot(rate, rate)
    write_block(state.covariance, RATE_AT, RATE_AT, diagonal(start))


@kernel
def seed_calibrating(
    params: CalibratingParams,
    state: CalibratingState,
    estimate: Estimate,
    allocation: Allocation,
    now: float,
) -> None:
    """Start a cleared state from another estimator's estimate, so that control goes on."""
    state.layout = params.layout
    state.time = now
    state.stored_momentum = allocation.stored_momentum
    if estimate.valid:
        begin_filter(params, state, FixKind.TWO_DIRECTIONS, estimate.q, estimate.rate)
        variance = TRACKER_START_VARIANCE + dot(estimate.sigma, estimate.sigma)
        write_block(state.covariance, ATTITUDE_AT, ATTITUDE_AT, diagonal(variance))
        state.confirmed = 1
        state.was_confirmed = 1


@kernel
def first_rate(
    state: CalibratingState,
    sensors: SensorSuite,
    measurements: Measurements,
    allocation: Allocation,
) -> Vec3:
    """The rate to start from: the gyro's, or else the part of the rate that turns the field."""
    gyro = state.gyro - 1
    if state.has_gyro:
        bias = rotate(sensors.sensor[gyro].mounting, state.part[Part.GYRO_BIAS.value].kept)
        return subtract(measurements.sensor[gyro].vector, bias)
    squared = dot(allocation.magnetic, allocation.magnetic)
    if squared > WEAKEST_FIELD_SQUARED:
        return scale(1.0 / squared, cross(allocation.magnetic_rate, allocation.magnetic))
    return ZERO


@kernel
def second_direction(
    state: CalibratingState,
    sensors: SensorSuite,
    measurements: Measurements,
    inertial: Vec3,
    sun: Vec3,
) -> tuple[Vec3, Vec3]:
    """A recent direction that is well apart from `inertial`, in body and inertial axes, or zeros."""
    for slot in range(sensors.count):
        other = measurements.sensor[slot]
        recent = other.usable != 0 and state.time - other.time <= START_SPAN_S
        apart = sine_squared(other.inertial, inertial) > LEAST_START_SPREAD
        if recent and has_direction(sensors.sensor[slot], other) and apart:
            return unit(other.vector), other.inertial
    if sine_squared(sun, inertial) > LEAST_START_SPREAD and is_sunlit(state.scene, sun):
        return coarse_sun(sensors, measurements), sun
    return ZERO, ZERO


@kernel
def seek_start(
    params: CalibratingParams,
    state: CalibratingState,
    sensors: SensorSuite,
    measurements: Measurements,
    allocation: Allocation,
    sun: Vec3,
) -> None:
    """Start from a new sample, if it gives a better fix than the one that awaits confirmation."""
    rate = first_rate(state, sensors, measurements, allocation)
    for slot in range(sensors.count):
        sensor, measurement = sensors.sensor[slot], measurements.sensor[slot]
        if not measurement.fresh or state.fix == FixKind.TRACKER:
            continue
        turn = scale(state.time - measurement.time, rate)
        if sensor.kind == SensorKind.STAR_TRACKER:
            begin_filter(params, state, FixKind.TRACKER, turned(measurement.q, turn), rate)
        elif state.fix != FixKind.TWO_DIRECTIONS and has_direction(sensor, measurement):
            body, inertial = unit(measurement.vector), measurement.inertial
            other, other_inertial = second_direction(state, sensors, measurements, inertial, sun)
            spread, roll_variance = sine_squared(body, other), 0.0
            if spread > LEAST_START_SPREAD:
                in_body = conjugate(triad_frame(body, other))
                q = multiply(triad_frame(inertial, other_inertial), in_body)
                begin_filter(params, state, FixKind.TWO_DIRECTIONS, turned(q, turn), rate)
                roll_variance = COARSE_START_VARIANCE / spread
            elif state.fix == FixKind.NONE and sensor.kind == SensorKind.MAGNETOMETER:
                guess = scale(GOLDEN_ANGLE * state.failures, body)
                q = turned(shortest_rotation(body, inertial), guess)
                begin_filter(params, state, FixKind.ONE_DIRECTION, turned(q, turn), rate)
                roll_variance = UNSEEN_TURN_VARIANCE
            if roll_variance > 0.0:
                block = matrix_add(
                    diagonal(COARSE_START_VARIANCE), roll_variance, outer(inertial, inertial)
                )
                write_block(state.covariance, ATTITUDE_AT, ATTITUDE_AT, block)


@kernel
def give_up(state: CalibratingState, cause: Cause, events: EventList) -> None:
    """Drop the estimate and return to the kept calibrations, so that the filter starts again."""
    if state.confirmed:
        raise_caused_event(events, EventCode.FILTER_DIVERGED, Subject.NONE, 0, cause)
    state.failures = 0 if state.confirmed else state.failures + 1
    for index in range(PARTS):
        if state.failures == FORGET_AFTER_FAILURES:
            state.part[index].kept = ZERO
        state.part[index].value = state.part[index].kept
        state.part[index].kept_variance = 0.0
    state.fix = FixKind.NONE
    state.confirmed = 0


@kernel
def knows_rate(state: CalibratingState) -> bool:
    return component_sum(part_variances(state.covariance, RATE_AT)) < KNOWN_RATE_VARIANCE


@kernel
def disagreement(params: CalibratingParams, state: CalibratingState, sensors: SensorSuite) -> float:
    """How long sensors have been refused, as a share of the time after which the filter is lost.

    A confirmed filter needs a tracker or two sensors against it, or one sensor for much longer. It
    is never lost to one photodiode.
    """
    longest, runner_up, lone = 0.0, 0.0, 0.0
    for slot in range(sensors.count):
        kind, refused_for = sensors.sensor[slot].kind, state.trust[slot].refused_for
        runner_up = max(runner_up, min(longest, refused_for))
        if kind == SensorKind.STAR_TRACKER or not state.confirmed:
            runner_up = max(runner_up, refused_for)
        if kind != SensorKind.PHOTODIODE:
            lone = max(lone, refused_for)
        longest = max(longest, refused_for)
    return max(runner_up, lone / LONE_SENSOR_FACTOR) / params.restart_after


@kernel
def judge_filter(
    params: CalibratingParams, state: CalibratingState, sensors: SensorSuite, events: EventList
) -> None:
    """Confirm a start, keep the calibrations, or give the estimate up."""
    variance = component_sum(part_variances(state.covariance, ATTITUDE_AT))
    age, refusal = state.time - state.started_at, disagreement(params, state, sensors)
    if refusal > 0.0:
        state.kept_at = state.time
    if refusal >= 1.0 and state.time - state.tracked_at >= params.restart_after:
        give_up(state, Cause.DISAGREES, events)
    elif not 0.0 < variance < (LOST_VARIANCE if state.confirmed else FAILED_START_VARIANCE):
        give_up(state, Cause.UNCERTAIN, events)
    elif not state.confirmed:
        wait = ONE_DIRECTION_WAIT_S if state.fix == FixKind.ONE_DIRECTION else TWO_DIRECTIONS_WAIT_S
        is_proven = state.fix == FixKind.TRACKER or (age >= wait and refusal == 0.0)
        if is_proven and variance < CONFIRMING_VARIANCE and knows_rate(state):
            code = (
                EventCode.ESTIMATOR_RESTARTED
                if state.was_confirmed
                else EventCode.ESTIMATOR_STARTED
            )
            raise_event(events, code, Subject.NONE, 0)
            state.confirmed = 1
            state.was_confirmed = 1
        elif age > LONGEST_START_S:
            give_up(state, Cause.UNCERTAIN, events)
    elif state.time - state.kept_at > KEEP_AFTER_S:
        state.kept_at = state.time
        for index in range(Part.GYRO_BIAS.value, Part.TORQUE.value):
            state.part[index].kept = state.part[index].value
