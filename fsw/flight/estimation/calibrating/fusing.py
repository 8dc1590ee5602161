"""Gates and fuses each sample, and widens the covariance when the model has missed a torque."""

import math

from fsw.base.kernel import kernel
from fsw.base.records import Mat3, Vec3
from fsw.flight.estimation.calibrating.covariance import (
    PARTS,
    expected_variance,
    fuse_row,
    part_variances,
    widen_part,
)
from fsw.flight.estimation.calibrating.history import revise_turns
from fsw.flight.estimation.calibrating.measurement_models import (
    direction_rows,
    gyro_rows,
    magnetometer_rows,
    photodiode_row,
    tracker_rows,
)
from fsw.flight.estimation.calibrating.prediction import add_rate_noise
from fsw.flight.estimation.calibrating.records import (
    RATE_AT,
    CalibratingParams,
    CalibratingState,
    Part,
)
from fsw.flight.estimation.calibrating.scene import is_sunlit
from fsw.flight.math.matrices import apply
from fsw.flight.math.quaternions import from_rotation_vector, multiply, normalized, to_matrix
from fsw.flight.math.vectors import (
    ZERO,
    add,
    add_scaled,
    component_sum,
    dot,
    each_times,
    scale,
    subtract,
    uniform_vector,
)
from fsw.flight.sensing.measurements import (
    Measurement,
    Measurements,
    SensorKind,
    SensorReport,
    SensorSuite,
)
from fsw.flight.sensing.selection import has_direction

# The rate's corrections are summed over this many seconds, to find a torque that the model lacks.
WATCH_S = 10.0
# An unknown torque is taken to have begun this many seconds before it was found.
ONSET_S = 2.0
# A photodiode counts as gated only beyond this many times the gate, which bright clouds can exceed.
FAULTY_CELL_RATIO = 2.0
# Another tracker supports the dynamics if it was fused within this share of the time for which one
# has been refused.
RECENT_TRACKER_SHARE = 0.75
# With no dynamics, this many times a gyro's squared innovation is added to the rate's variance, so
# that the rate follows the gyro alone.
GYRO_ALONE_FACTOR = 1e3
# Magnetometers and photodiodes have errors that last for minutes, so each is fused at most once in
# this many seconds.
COARSE_INTERVAL_S = 0.99
# To shorten the longest step, a photodiode waits up to this many seconds for a step with no
# magnetometer sample. After that, one photodiode a step is fused beside the magnetometer.
LONGEST_WAIT_S = 2.5
# A gyro's sample is the mean since its last sample, unless that is this many periods old.
LONGEST_WINDOW = 1.9


@kernel
def is_within_gate(gate: float, state: CalibratingState, rows: int, report: SensorReport) -> bool:
    """Report each row's innovation and sigma, and say whether all are within the gate."""
    row, covariance = state.row, state.covariance
    seen = (
        row[0].residual,
        row[1].residual if rows > 1 else 0.0,
        row[2].residual if rows > 2 else 0.0,
    )
    sigma = (
        math.sqrt(abs(expected_variance(covariance, row[0]))),
        math.sqrt(abs(expected_variance(covariance, row[1]))) if rows > 1 else 0.0,
        math.sqrt(abs(expected_variance(covariance, row[2]))) if rows > 2 else 0.0,
    )
    report.innovation = seen
    report.innovation_sigma = sigma
    report.gate_ratio = 0.0
    for index in range(rows):
        report.gate_ratio = max(abs(seen[index]) / (gate * sigma[index]), report.gate_ratio)
    return report.gate_ratio <= 1.0


@kernel
def fuse_rows(params: CalibratingParams, state: CalibratingState, rows: int) -> None:
    """Fuse one sample's rows, and move the estimate by their correction."""
    covariance, correction, watch = state.covariance, state.covariance.correction, state.watch
    for index in range(covariance.states):
        correction[index] = 0.0
    before = part_variances(covariance, RATE_AT)
    for index in range(rows):
        fuse_row(covariance, state.row[index])
    rate_change, rotor_change = ZERO, ZERO
    for index in range(PARTS):
        at = params.part[index].first
        if at < 0:
            continue
        change = (correction[at], correction[at + 1], correction[at + 2])
        if index == Part.ATTITUDE.value:
            state.q = normalized(multiply(from_rotation_vector(change), state.q))
        else:
            state.part[index].value = add(state.part[index].value, change)
        if index == Part.RATE.value:
            rate_change = change
        elif index == Part.ROTOR_ERROR.value:
            rotor_change = change
    revise_turns(state.history, rate_change, state.memory, rotor_change, state.rotor_error_age)
    watch.total = add(watch.total, rate_change)
    watch.variance = add(watch.variance, subtract(before, part_variances(covariance, RATE_AT)))


@kernel
def allow_for_torque(
    params: CalibratingParams, state: CalibratingState, inertia: Mat3, missed: Vec3, span: float
) -> None:
    """Widen the covariance for an unknown torque that changed the rate by `missed` in `span`."""
    add_rate_noise(params, state, to_matrix(state.q), uniform_vector(dot(missed, missed)), span)
    first, torque = params.part[Part.TORQUE.value].first, scale(1.0 / span, apply(inertia, missed))
    if first >= 0:
        widen_part(state.covariance, first, each_times(torque, torque))
    state.watch.total = ZERO
    state.watch.variance = ZERO


@kernel
def watch_rate(
    params: CalibratingParams, state: CalibratingState, inertia: Mat3, dt: float
) -> None:
    """Look for an unknown torque, which shows as corrections that keep pushing the rate one way."""
    watch, kept = state.watch, WATCH_S / (WATCH_S + dt)
    excess = add_scaled(
        each_times(watch.total, watch.total), -params.gate * params.gate, watch.variance
    )
    if state.confirmed and max(excess[0], max(excess[1], excess[2])) > 0.0:
        # The corrections have removed the same share of the rate's error as of its variance.
        remaining = component_sum(part_variances(state.covariance, RATE_AT))
        missed = scale(1.0 + remaining / component_sum(watch.variance), watch.total)
        allow_for_torque(params, state, inertia, missed, ONSET_S)
    watch.total = scale(kept, watch.total)
    watch.variance = scale(kept * kept, watch.variance)


@kernel
def use_gyro(
    params: CalibratingParams,
    state: CalibratingState,
    inertia: Mat3,
    sensors: SensorSuite,
    measurement: Measurement,
    slot: int,
) -> None:
    """Fuse a gyro's sample. One outlier is refused, but a second is believed over the dynamics."""
    sensor, report = sensors.sensor[slot], measurement.report
    window = measurement.time - state.gyro_time
    if not 0.0 < window < LONGEST_WINDOW * sensor.period:
        window = sensor.period
    state.gyro_time = measurement.time
    state.gyro_lag = max(0.0, state.time - measurement.time)
    state.holds_rotor_error = 0
    span = state.gyro_lag + window
    averages = not (params.instantaneous >> slot) & 1
    gyro_rows(params, state, sensor, measurement, window if averages else 0.0)
    missed = (state.row[0].residual, state.row[1].residual, state.row[2].residual)
    if not params.dynamics:
        state.memory = span
        variance = GYRO_ALONE_FACTOR * (dot(missed, missed) + state.row[0].variance)
        add_rate_noise(params, state, to_matrix(state.q), uniform_vector(variance), span)
    elif not is_within_gate(params.gate, state, 3, report):
        is_first = state.time - state.watch.surprised_at > WATCH_S + sensor.timeout
        state.watch.surprised_at = state.time
        if is_first and state.confirmed:
            report.gated += 1
            return
        allow_for_torque(params, state, inertia, missed, span + window)
    fuse_rows(params, state, 3)
    report.fused += 1


@kernel
def sensor_rows(
    params: CalibratingParams,
    state: CalibratingState,
    sensors: SensorSuite,
    measurement: Measurement,
    slot: int,
    sun: Vec3,
) -> int:
    """Fill the rows for a sample of any sensor but a gyro, and return their number."""
    sensor = sensors.sensor[slot]
    if sensor.kind == SensorKind.STAR_TRACKER:
        tracker_rows(params, state, sensor, measurement, slot - params.first_tracker)
        return 3
    if sensor.kind == SensorKind.PHOTODIODE:
        usable = dot(sun, sun) > 0.0 and is_sunlit(state.scene, sun)
        return 1 if usable and photodiode_row(params, state, sensor, measurement, sun) else 0
    if not has_direction(sensor, measurement):
        return 0
    if sensor.kind != SensorKind.MAGNETOMETER:
        direction_rows(params, state, measurement)
        return 2
    if slot + 1 != state.magnetometer:
        return 0
    magnetometer_rows(params, state, sensor, measurement)
    return 3


@kernel
def is_alone(state: CalibratingState, sensors: SensorSuite, slot: int) -> bool:
    """Whether no other sensor is being refused, so that the fault is likely to be this one's."""
    for other in range(sensors.count):
        if other != slot and state.trust[other].refused_for > 0.0:
            return False
    return True


@kernel
def follow_tracker(
    params: CalibratingParams,
    state: CalibratingState,
    inertia: Mat3,
    span: float,
    report: SensorReport,
) -> None:
    """Believe a tracker that is refused again, unless another sensor supports the dynamics."""
    supported = state.has_gyro != 0 or state.time - state.tracked_at < RECENT_TRACKER_SHARE * span
    if params.dynamics and not supported and not is_within_gate(params.gate, state, 3, report):
        allow_for_torque(params, state, inertia, scale(1.0 / span, report.innovation), span)


@kernel
def use_sensors(
    params: CalibratingParams,
    state: CalibratingState,
    inertia: Mat3,
    sensors: SensorSuite,
    measurements: Measurements,
    sun: Vec3,
) -> None:
    """Gate and fuse each new sample but the gyro's. Only a confirmed filter counts one as gated."""
    cell_rows = 0
    for slot in range(sensors.count):
        sensor, measurement = sensors.sensor[slot], measurements.sensor[slot]
        trust, report = state.trust[slot], measurement.report
        if not measurement.usable:
            trust.refused_for = 0.0
        if not measurement.fresh:
            continue
        is_cell, interval = sensor.kind == SensorKind.PHOTODIODE, state.time - trust.tried_at
        is_coarse = is_cell or sensor.kind == SensorKind.MAGNETOMETER
        if (
            is_coarse
            and state.confirmed
            and trust.refused_for == 0.0
            and interval < COARSE_INTERVAL_S
        ):
            continue
        is_busy = state.magnetometer > 0 and measurements.sensor[state.magnetometer - 1].fresh != 0
        if is_cell and is_busy and (interval < LONGEST_WAIT_S or cell_rows > 0):
            continue
        rows = sensor_rows(params, state, sensors, measurement, slot, sun)
        cell_rows += rows if is_cell else 0
        if sensor.kind == SensorKind.STAR_TRACKER and trust.refused_for > 0.0:
            follow_tracker(params, state, inertia, trust.refused_for + sensor.period, report)
        trust.tried_at = state.time
        if rows == 0:
            trust.refused_for = 0.0
        elif is_within_gate(params.gate, state, rows, report):
            fuse_rows(params, state, rows)
            report.fused += 1
            trust.refused_for = max(0.0, trust.refused_for - interval)
            if sensor.kind == SensorKind.STAR_TRACKER:
                state.tracked_at = state.time
        else:
            trust.refused_for += min(max(interval, sensor.period), sensor.timeout)
            is_gross = report.gate_ratio > FAULTY_CELL_RATIO
            if state.confirmed and (not is_cell or (is_gross and is_alone(state, sensors, slot))):
                report.gated += 1
