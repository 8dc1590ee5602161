"""`mekf`: the multiplicative extended Kalman filter, with what flight needs around its algebra.

It starts by itself, gates each sample, uses each once at its own time, and starts again when it
has disagreed with a sensor for too long.
"""

import math
from collections.abc import Sequence
from typing import Literal

from fsw.description.sensors import Gyro, SensorKind
from fsw.design import Design
from fsw.estimation.estimate import Estimate, sigmas
from fsw.estimation.gyro_history import GyroHistory, follow_gyro, mark_spacing, turn_since
from fsw.estimation.kalman import Kalman, Observations, innovation_variance, propagate, update
from fsw.estimation.observations import observe_attitude, observe_direction
from fsw.estimation.quest import quest
from fsw.estimation.single_frame import directions_needed, gather_pairs, kinds_of_direction
from fsw.estimation.wahba import Fix, Pairs
from fsw.events import EventCode, EventList, Subject, raise_event
from fsw.kernel import kernel
from fsw.limits import MAX_GYROS, MAX_SENSORS
from fsw.math.matrices import ZERO_MATRIX, diagonal, matrix_add
from fsw.math.quaternions import (
    aligned,
    canonical,
    from_rotation_vector,
    relative,
    rotate,
    rotation_angle,
    turned,
)
from fsw.math.vectors import ZERO, add_scaled, angle_between, cross, dot, scale, subtract
from fsw.records import Floats, Record, field
from fsw.sensing.measurements import Measurements, SensorReport, SensorSuite, with_quantisation
from fsw.sensing.selection import has_direction, tracker_covariance
from fsw.settings import Positive, SettingError, Settings, key

# Floors for an ideal gyro, far below any that flies.
ANGLE_WALK_FLOOR = 1e-7
RATE_WALK_FLOOR = 1e-11
BIAS_SIGMA_FLOOR = 1e-7
# With no gyro the rate is a guess, so the attitude must be left to the other sensors.
COASTING_SV_SQUARED = 1e-4


class GyroNoise(Record):
    sv_squared: float = field("rad^2/s", "angle random walk")
    su_squared: float = field("rad^2/s^3", "rate random walk")
    bias_variance: float = field("rad^2/s^2", "before any measurement")


class MekfParams(Record):
    gate: float = field("", "in sigmas")
    restart_after: float = field("s", "of refusing one sensor")
    mark_spacing: float = field("s", "of the gyro history")
    gyro: Sequence[GyroNoise] = field("", "by slot: gyros come first", shape=MAX_GYROS)


class MekfState(Record):
    started: int = field("", "1 once there is an attitude")
    gyro: int = field("", "slot of the gyro whose bias is estimated")
    kalman: Kalman = field("", "at the gyro history's clock")
    tracker_time: float = field("s", "of the last start, or tracker sample fused")
    refused_for: Floats = field(
        "s", "how long each sensor's samples have been gated", shape=MAX_SENSORS
    )
    observations: Observations = field("", "working space")
    fix: Fix = field("", "working space")


class Mekf(Settings):
    """Attitude and gyro bias from every attitude sensor. Its noise figures are the sensors' own."""

    kind: Literal["mekf"] = "mekf"
    gate_sigmas: Positive = key(
        "Refuse a sample this far from the prediction on any axis", 5.0, ge=1
    )
    restart_after_s: Positive = key("Start again after refusing a sensor for this long", 10.0)

    def configure(self, params: MekfParams, design: Design) -> None:
        if not design.spacecraft.gyro:
            raise SettingError("kind", "mekf needs a rate sensor; add a [[gyro]]")
        if not design.spacecraft.star_tracker and kinds_of_direction(design) < 2:
            raise SettingError(
                "kind",
                f"mekf cannot find an attitude; add a star_tracker, or {directions_needed(design)}",
            )
        params.gate = self.gate_sigmas
        params.restart_after = self.restart_after_s
        params.mark_spacing = mark_spacing(design)
        for noise, gyro in zip(params.gyro, design.spacecraft.gyro, strict=False):
            _configure_noise(noise, gyro, gyro.period_s(design.period_s))


def _configure_noise(noise: GyroNoise, gyro: Gyro, period: float) -> None:
    walk = with_quantisation(
        gyro.angle_random_walk_rad_rt_s, gyro.resolution_rad_s * math.sqrt(period)
    )
    noise.sv_squared = max(walk, ANGLE_WALK_FLOOR) ** 2
    noise.su_squared = max(gyro.rate_random_walk_rad_s_rt_s, RATE_WALK_FLOOR) ** 2
    noise.bias_variance = math.hypot(gyro.bias_sigma_rad_s, *gyro.bias_rad_s, BIAS_SIGMA_FLOOR) ** 2


@kernel
def forget_bias(kalman: Kalman, variance: float) -> None:
    kalman.cross_covariance = ZERO_MATRIX
    kalman.bias_covariance = diagonal(variance)


@kernel
def predict(params: MekfParams, state: MekfState, history: GyroHistory, dt: float) -> None:
    kalman = state.kalman
    if history.gyro >= 0 and history.gyro != state.gyro:
        state.gyro = history.gyro
        kalman.bias = ZERO
        forget_bias(kalman, params.gyro[state.gyro].bias_variance)
    if state.started and dt > 0.0:
        noise = params.gyro[state.gyro]
        rate = subtract(history.rate, kalman.bias)
        coning = cross(subtract(history.previous_rate, kalman.bias), rate)
        turn = scale(dt, add_scaled(rate, dt * (1.0 / 12.0), coning))
        sv_squared = noise.sv_squared if history.gyro >= 0 else COASTING_SV_SQUARED
        propagate(kalman, turn, dt, sv_squared, noise.su_squared)


@kernel
def carry_variance(params: MekfParams, state: MekfState, history: GyroHistory, lag: float) -> float:
    """A sample newer than the gyro's last is carried at a rate that may since have changed."""
    change = subtract(history.rate, history.previous_rate)
    guess = lag * lag * dot(change, change) if lag < 0.0 else 0.0
    return params.gyro[state.gyro].sv_squared * abs(lag) + guess


@kernel
def passes_gate(
    gate: float, kalman: Kalman, observations: Observations, report: SensorReport
) -> bool:
    rows = observations.row
    third = observations.count > 2
    report.innovation = (rows[0].residual, rows[1].residual, rows[2].residual if third else 0.0)
    report.innovation_sigma = (
        math.sqrt(innovation_variance(kalman, observations, 0)),
        math.sqrt(innovation_variance(kalman, observations, 1)),
        math.sqrt(innovation_variance(kalman, observations, 2)) if third else 0.0,
    )
    seen, sigma = report.innovation, report.innovation_sigma
    worst = max(abs(seen[0]) / sigma[0], abs(seen[1]) / sigma[1])
    report.gate_ratio = max(worst, abs(seen[2]) / sigma[2] if third else 0.0) / gate
    return report.gate_ratio <= 1.0


@kernel
def fuse(
    params: MekfParams,
    state: MekfState,
    history: GyroHistory,
    sensors: SensorSuite,
    measurements: Measurements,
    slot: int,
) -> None:
    sensor, measurement = sensors.sensor[slot], measurements.sensor[slot]
    is_tracker = sensor.kind == SensorKind.STAR_TRACKER
    if not (is_tracker or has_direction(sensor, measurement)):
        return
    kalman, observations = state.kalman, state.observations
    turn = from_rotation_vector(turn_since(history, measurement.time, kalman.bias))
    observations.lag = history.time - measurement.time
    observations.carry_variance = carry_variance(params, state, history, observations.lag)
    if is_tracker:
        observe_attitude(observations, sensor, measurement, kalman.q, turn)
    else:
        observe_direction(observations, measurement, kalman.q, turn)
    if passes_gate(params.gate, kalman, observations, measurement.report):
        update(kalman, observations)
        measurement.report.fused += 1
        state.refused_for[slot] = 0.0
        if is_tracker:
            state.tracker_time = history.time
    else:
        measurement.report.gated += 1
        state.refused_for[slot] += sensor.period


@kernel
def is_lost(
    params: MekfParams, state: MekfState, history: GyroHistory, sensors: SensorSuite
) -> bool:
    """Some sensor has long been refused, and no tracker vouches for the filter."""
    if history.time - state.tracker_time >= params.restart_after:
        for slot in range(sensors.count):
            if state.refused_for[slot] >= params.restart_after:
                return True
    return False


@kernel
def fix_from_tracker(
    params: MekfParams,
    state: MekfState,
    history: GyroHistory,
    sensors: SensorSuite,
    measurements: Measurements,
) -> int:
    """Returns the slot of the tracker that gave the fix, or -1."""
    for slot in range(sensors.count):
        measurement = measurements.sensor[slot]
        if measurement.fresh and sensors.sensor[slot].kind == SensorKind.STAR_TRACKER:
            lag = history.time - measurement.time
            carried = carry_variance(params, state, history, lag)
            carried += lag * lag * params.gyro[state.gyro].bias_variance
            state.fix.q = turned(
                measurement.q, turn_since(history, measurement.time, state.kalman.bias)
            )
            state.fix.covariance = matrix_add(
                tracker_covariance(sensors.sensor[slot]), carried, diagonal(1.0)
            )
            return slot
    return -1


@kernel
def fix_from_directions(gate: float, pairs: Pairs, fix: Fix) -> bool:
    """QUEST, unless the directions contradict each other."""
    if not quest(pairs, fix):
        return False
    for index in range(pairs.count):
        pair = pairs.pair[index]
        if angle_between(rotate(fix.q, pair.body), pair.inertial) > gate * math.sqrt(pair.variance):
            return False
    return True


@kernel
def start_from_fix(params: MekfParams, state: MekfState, time: float, events: EventList) -> None:
    kalman = state.kalman
    bias_variance = params.gyro[state.gyro].bias_variance
    if state.started:
        # A bias beyond the gyro's stated figures may be what lost the filter: allow for it.
        drift = rotation_angle(relative(kalman.q, state.fix.q)) / params.restart_after
        bias_variance += drift * drift
        kalman.q = aligned(canonical(state.fix.q), kalman.q)
        raise_event(events, EventCode.ESTIMATOR_RESTARTED, Subject.NONE, 0)
    else:
        kalman.q = canonical(state.fix.q)
        raise_event(events, EventCode.ESTIMATOR_STARTED, Subject.NONE, 0)
    kalman.attitude_covariance = state.fix.covariance
    kalman.unobserved = 0.0
    forget_bias(kalman, bias_variance)
    state.started = 1
    state.tracker_time = time
    for slot in range(MAX_SENSORS):
        state.refused_for[slot] = 0.0


@kernel
def mekf(
    params: MekfParams,
    state: MekfState,
    history: GyroHistory,
    pairs: Pairs,
    sensors: SensorSuite,
    measurements: Measurements,
    now: float,
    estimate: Estimate,
    events: EventList,
) -> None:
    kalman = state.kalman
    predict(
        params,
        state,
        history,
        follow_gyro(history, params.mark_spacing, sensors, measurements, now),
    )

    # The samples that give a fix are not fused as well.
    tracker, from_directions = -1, False
    if not state.started or is_lost(params, state, history, sensors):
        tracker = fix_from_tracker(params, state, history, sensors, measurements)
        if tracker < 0 and gather_pairs(pairs, sensors, measurements, history, kalman.bias):
            from_directions = fix_from_directions(params.gate, pairs, state.fix)
        if tracker >= 0 or from_directions:
            start_from_fix(params, state, history.time, events)
    if state.started and not from_directions:
        for slot in range(sensors.count):
            if measurements.sensor[slot].fresh and slot != tracker:
                fuse(params, state, history, sensors, measurements, slot)

    estimate.rate_valid = history.gyro >= 0
    estimate.rate = subtract(history.rate, kalman.bias)
    estimate.bias = kalman.bias
    if state.started:
        estimate.valid = 1
        estimate.q = turned(kalman.q, scale(now - history.time, estimate.rate))
        estimate.sigma = sigmas(kalman.attitude_covariance)
