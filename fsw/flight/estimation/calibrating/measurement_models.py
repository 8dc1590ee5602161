"""Turns each kind of sample into rows for the filter, as of the time at which it was taken."""

import math

from fsw.base.kernel import kernel
from fsw.base.records import Quat, Vec3
from fsw.flight.estimation.calibrating.covariance import (
    Row,
    add_term,
    add_terms,
    begin_row,
    part_block,
    part_variances,
)
from fsw.flight.estimation.calibrating.history import turn_during
from fsw.flight.estimation.calibrating.records import (
    ATTITUDE_AT,
    RATE_AT,
    CalibratingParams,
    CalibratingState,
    Part,
)
from fsw.flight.estimation.calibrating.scene import earth_light
from fsw.flight.estimation.observations import direction_error
from fsw.flight.math.matrices import apply, trace, transpose
from fsw.flight.math.quaternions import (
    relative,
    rotate,
    to_matrix,
    to_rotation_vector,
    turned,
    unrotate,
)
from fsw.flight.math.vectors import (
    add,
    add_scaled,
    component_sum,
    cross,
    dot,
    each_times,
    norm,
    perpendicular,
    scale,
    subtract,
    unit,
)
from fsw.flight.sensing.measurements import Measurement, SensorParams
from fsw.flight.sensing.selection import direction_variance, tracker_variance

# Even an ideal gyro is given this angle random walk, squared, in rad^2/s.
LEAST_GYRO_NOISE = 1e-14
# The skew of a gyro's axes is not learnt. It counts as noise, with this share of the scale's
# variance.
SKEW_SHARE = 0.01
# The error from a gyro's skew is correlated over a radian of turning, or at most this many seconds.
SKEW_S = 60.0
# A change of rate is real if its square is this many times the variance of the noise.
REAL_CHANGE = 50.0
# A photodiode departs from its cosine law by this share.
CELL_GAIN_ERROR = 0.02
# The Earth's light on a photodiode is known to this share.
EARTH_LIGHT_ERROR = 0.5
# The least error of a photodiode's model, in units of full sunlight.
LEAST_LIGHT_ERROR = 0.005
# Near the terminator the model misses the lit ground in view, by this share of the light at noon.
TWILIGHT_SHARE = 0.15
# A photodiode is used if the predicted cosine of the Sun's incidence is above this.
GRAZING_COSINE = 0.03
# Until a start is confirmed, a photodiode is also used if it reads this much more than twice the
# Earth's light.
SURELY_LIT = 0.2


@kernel
def attitude_before(state: CalibratingState, lag: float) -> Quat:
    if lag <= 0.0:
        return state.q
    turn = turn_during(state.history, lag, state.part[Part.RATE.value].value, True)
    return turned(state.q, scale(-1.0, turn))


@kernel
def add_attitude_terms(
    params: CalibratingParams, state: CalibratingState, row: Row, q: Quat, axis: Vec3, lag: float
) -> None:
    """Make a row sensitive to a turn about the body's `axis`, as it stood at `q`, `lag` ago."""
    add_terms(row, ATTITUDE_AT, rotate(q, axis))
    if lag > 0.0:
        add_terms(row, RATE_AT, scale(-min(lag, state.memory), axis))
        rotor_error = params.part[Part.ROTOR_ERROR.value].first
        if rotor_error >= 0:
            variances = part_variances(state.covariance, rotor_error)
            row.variance += lag * lag * dot(each_times(axis, axis), variances)


@kernel
def curvature_variance(state: CalibratingState, direction: Vec3) -> float:
    """The variance of a direction's second-order error a × (a × r), for an attitude error a.

    Without it, the filter could become sure of a poor start.
    """
    block = part_block(state.covariance, ATTITUDE_AT, ATTITUDE_AT)
    return min(trace(block), 1.0) * max(0.0, trace(block) - dot(direction, apply(block, direction)))


@kernel
def gyro_rows(
    params: CalibratingParams,
    state: CalibratingState,
    sensor: SensorParams,
    measurement: Measurement,
    window: float,
) -> None:
    """Three rows for a gyro's mean rate over `window`, which ends at the sample's time."""
    rate, lag = state.part[Part.RATE.value].value, state.gyro_lag
    mean = add_scaled(rate, -lag, state.acceleration)
    if window > 0.0:
        whole = turn_during(state.history, lag + window, rate, False)
        mean = scale(1.0 / window, subtract(whole, turn_during(state.history, lag, rate, False)))
    mean = add(mean, state.part[Part.ROTOR_ERROR.value].value)
    axes = transpose(to_matrix(sensor.mounting))
    bias = state.part[Part.GYRO_BIAS.value].value
    scale_error = state.part[Part.GYRO_SCALE.value].value
    skew = SKEW_SHARE * params.part[Part.GYRO_SCALE.value].variance * dot(mean, mean)
    density = LEAST_GYRO_NOISE + skew / (norm(mean) + 1.0 / SKEW_S)
    variance = sensor.noise[0] * sensor.noise[0] + density / sensor.period
    # The scale shows only when the rate changes. Noise must not pass for such a change.
    change = subtract(mean, state.steady_rate)
    if dot(change, change) > REAL_CHANGE * (variance + component_sum(params.tachometer_variance)):
        state.steady_rate = mean
    for index in range(3):
        row, axis, gain = state.row[index], axes[index], 1.0 + scale_error[index]
        predicted = gain * dot(axis, mean) + bias[index]
        begin_row(row, dot(axis, measurement.vector) - predicted, variance)
        add_terms(row, RATE_AT, scale(gain, axis))
        add_terms(row, params.part[Part.ROTOR_ERROR.value].first, scale(gain, axis))
        add_term(row, params.part[Part.GYRO_BIAS.value].first, index, 1.0)
        add_term(row, params.part[Part.GYRO_SCALE.value].first, index, dot(axis, state.steady_rate))


@kernel
def tracker_rows(
    params: CalibratingParams,
    state: CalibratingState,
    sensor: SensorParams,
    measurement: Measurement,
    rank: int,
) -> None:
    """Three rows for a tracker. Rank 0 defines the body axes, and rank 1's alignment is learnt."""
    lag, model = state.time - measurement.time, params.part[Part.TRACKER_ALIGNMENT.value]
    q = attitude_before(state, lag)
    seen = turned(q, state.part[Part.TRACKER_ALIGNMENT.value].value) if rank == 1 else q
    error = to_rotation_vector(relative(seen, measurement.q))
    axes = transpose(to_matrix(sensor.mounting))
    for index in range(3):
        row, variance = state.row[index], tracker_variance(sensor.noise[index])
        begin_row(row, dot(axes[index], error), variance + (model.variance if rank > 1 else 0.0))
        add_attitude_terms(params, state, row, q, axes[index], lag)
        if rank == 1:
            add_terms(row, model.first, axes[index])


@kernel
def direction_rows(
    params: CalibratingParams, state: CalibratingState, measurement: Measurement
) -> None:
    """Two rows, about axes across the predicted direction."""
    lag = state.time - measurement.time
    q = attitude_before(state, lag)
    predicted = unrotate(q, measurement.inertial)
    error = direction_error(unit(measurement.vector), predicted)
    variance = direction_variance(measurement) + curvature_variance(state, measurement.inertial)
    axis = perpendicular(predicted)
    for index in range(2):
        begin_row(state.row[index], dot(axis, error), variance)
        add_attitude_terms(params, state, state.row[index], q, axis, lag)
        axis = cross(predicted, axis)


@kernel
def magnetometer_rows(
    params: CalibratingParams,
    state: CalibratingState,
    sensor: SensorParams,
    measurement: Measurement,
) -> None:
    """Three rows, as shares of the field's strength. The strength helps to find an offset."""
    lag, share = state.time - measurement.time, 1.0 / measurement.strength
    q = attitude_before(state, lag)
    error = state.part[Part.FIELD_ERROR.value].value
    predicted = unrotate(q, add_scaled(measurement.inertial, share, error))
    offset = state.part[Part.MAGNETOMETER_OFFSET.value].value
    scale_error = state.part[Part.MAGNETOMETER_SCALE.value].value
    variance = direction_variance(measurement) + curvature_variance(state, measurement.inertial)
    axes = transpose(to_matrix(sensor.mounting))
    for index in range(3):
        row, along = state.row[index], dot(axes[index], predicted)
        axis = scale(1.0 + scale_error[index], axes[index])
        measured = share * (dot(axes[index], measurement.vector) - offset[index])
        begin_row(row, measured - dot(axis, predicted), variance)
        add_attitude_terms(params, state, row, q, cross(axis, predicted), lag)
        add_terms(row, params.part[Part.FIELD_ERROR.value].first, scale(share, rotate(q, axis)))
        add_term(row, params.part[Part.MAGNETOMETER_OFFSET.value].first, index, share)
        add_term(row, params.part[Part.MAGNETOMETER_SCALE.value].first, index, along)


@kernel
def photodiode_row(
    params: CalibratingParams,
    state: CalibratingState,
    sensor: SensorParams,
    measurement: Measurement,
    sun: Vec3,
) -> bool:
    """One row for a photodiode. Returns false in the shade, which says nothing about the Sun."""
    lag = state.time - measurement.time
    q = attitude_before(state, lag)
    normal, reading = rotate(q, sensor.normal), dot(sensor.normal, measurement.vector)
    cosine = dot(normal, sun)
    if cosine < GRAZING_COSINE and (state.confirmed or reading < SURELY_LIT):
        return False
    noon = earth_light(state.scene, normal) if params.has_albedo else 0.0
    earth = noon * max(0.0, dot(sun, state.scene.up))
    if cosine < GRAZING_COSINE and reading < SURELY_LIT + 2.0 * earth:
        return False
    gain_error = CELL_GAIN_ERROR * cosine
    albedo_error = EARTH_LIGHT_ERROR * earth + TWILIGHT_SHARE * noon + LEAST_LIGHT_ERROR
    sigma = scale(math.sqrt(gain_error * gain_error + albedo_error * albedo_error), sensor.normal)
    facing = (max(0.0, sensor.normal[0]), max(0.0, sensor.normal[1]), max(0.0, sensor.normal[2]))
    plus = scale(cosine + earth, each_times(facing, facing))
    minus = subtract(scale(cosine + earth, each_times(sensor.normal, sensor.normal)), plus)
    predicted = cosine + earth + dot(sigma, state.part[Part.LIGHT_ERROR.value].value)
    predicted += dot(plus, state.part[Part.PLUS_CELL_GAIN.value].value)
    predicted += dot(minus, state.part[Part.MINUS_CELL_GAIN.value].value)
    variance = sensor.noise[0] * sensor.noise[0] + LEAST_LIGHT_ERROR * LEAST_LIGHT_ERROR
    row = state.row[0]
    begin_row(row, reading - predicted, variance + curvature_variance(state, sun))
    add_attitude_terms(params, state, row, q, cross(sensor.normal, unrotate(q, sun)), lag)
    add_terms(row, params.part[Part.LIGHT_ERROR.value].first, sigma)
    add_terms(row, params.part[Part.PLUS_CELL_GAIN.value].first, plus)
    add_terms(row, params.part[Part.MINUS_CELL_GAIN.value].first, minus)
    return True
