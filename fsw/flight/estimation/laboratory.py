"""What the MEKF adds in a laboratory: gravity for tilt, the field for heading, rests for the bias.

The compass holds the heading and its variance, except while a tracker or a Sun sensor is seeing.
"""

from fsw.base.kernel import kernel
from fsw.base.records import Record, Vec3, field
from fsw.flight.environment.earth import UP
from fsw.flight.estimation.compass import Compass, carry_compass, fuse_field
from fsw.flight.estimation.gravity import (
    SETTLING_S,
    GravityFilter,
    apply_correction,
    carry_gravity,
    fuse_gravity,
    smooth_gravity,
)
from fsw.flight.estimation.gyro_history import GyroHistory, carried_vector
from fsw.flight.estimation.kalman import Kalman, correct
from fsw.flight.estimation.rest import REST_WINDOW_S, Rest, watch_rest
from fsw.flight.math.matrices import (
    add_diagonal,
    apply,
    diagonal,
    matrix_add,
    outer,
    product,
    projector_across,
    symmetrized,
    trace,
)
from fsw.flight.math.quaternions import from_rotation_vector, multiply, rotate, unrotate
from fsw.flight.math.vectors import ZERO, cross, dot, norm, scale, subtract, unit
from fsw.flight.sensing.measurements import Measurements, SensorKind, SensorSuite
from fsw.flight.sensing.selection import first_usable

# A MEMS gyro's scale and alignment errors add this attitude variance for each radian turned.
TURN_NOISE = 6e-6
# Fast turns add this attitude variance each second, for each (rad/s)^2.
FAST_TURN_NOISE = 1e-6
# The heading gains this variance for each radian turned.
HEADING_TURN_NOISE = 2e-5
# The heading gains this variance each second.
HEADING_NOISE = 2.5e-7
# Above this rate, in rad/s, a steady field is evidence that no magnet is near.
TURNING_RATE = 0.1
# The share of a still window's scatter that does not average out.
REST_SCATTER_SHARE = 0.01
# Rests are not looked for across a longer gap between gyro samples: a fifth of a window.
LONGEST_REST_STEP_S = 0.2 * REST_WINDOW_S


class LabFilters(Record):
    gravity: GravityFilter = field("", "the filter that estimates the tilt")
    compass: Compass = field("", "the filter that estimates the heading")
    rest: Rest = field("", "the detector of rests, which show the gyro's bias")
    sighted_for: float = field("s", "how much longer the main filter holds the heading")


@kernel
def take_heading_variance(kalman: Kalman, up: Vec3) -> float:
    """Remove the heading's variance and return it. Left in, it would grow and leak into the tilt."""
    variance = dot(up, apply(kalman.attitude_covariance, up))
    level = projector_across(up)
    kalman.attitude_covariance = symmetrized(
        product(product(level, kalman.attitude_covariance), level)
    )
    kalman.cross_covariance = product(level, kalman.cross_covariance)
    kalman.unobserved = 0.0
    return variance


@kernel
def return_heading(lab: LabFilters, kalman: Kalman, span: float) -> None:
    """Give the heading back to the main filter, for a sensor that sees it."""
    compass, up = lab.compass, unrotate(kalman.q, UP)
    kalman.attitude_covariance = matrix_add(
        kalman.attitude_covariance, compass.variance, outer(up, up)
    )
    compass.variance, compass.covariance, compass.drift = 0.0, 0.0, 0.0
    lab.sighted_for = span


@kernel
def carry_lab(lab: LabFilters, kalman: Kalman, turn: Vec3, dt: float, su_squared: float) -> None:
    """Follow the main filter's step, in which the body made `turn`."""
    angle, up = norm(turn), unrotate(kalman.q, UP)
    carry_gravity(lab.gravity, turn, dt)
    noise = angle * (TURN_NOISE + FAST_TURN_NOISE * angle / dt)
    kalman.attitude_covariance = add_diagonal(kalman.attitude_covariance, noise)
    lab.sighted_for = max(lab.sighted_for - dt, 0.0)
    if lab.sighted_for == 0.0:
        noise = take_heading_variance(kalman, up) + HEADING_NOISE * dt + HEADING_TURN_NOISE * angle
        bias_variance = dot(up, apply(kalman.bias_covariance, up))
        kalman.q = multiply(from_rotation_vector(scale(-dt * lab.compass.drift, UP)), kalman.q)
        carry_compass(lab.compass, dt, noise, norm(cross(up, turn)) / dt, bias_variance, su_squared)


@kernel
def fuse_rest(lab: LabFilters, kalman: Kalman, mean: Vec3, variance: float, gate: float) -> None:
    """Take the mean rate of a still window as a measurement of the gyro bias, if it passes the gate."""
    compass, error, up = lab.compass, subtract(mean, kalman.bias), unrotate(kalman.q, UP)
    surprise = dot(up, error) - compass.drift
    if dot(error, error) > gate * gate * (trace(kalman.bias_covariance) + variance):
        return
    if surprise * surprise > gate * gate * (compass.drift_variance + variance):
        return
    rotation, change = ZERO, ZERO
    for index in range(3):
        axis = diagonal(1.0)[index]
        rotation, change = correct(kalman, ZERO, axis, dot(axis, error), variance, rotation, change)
    apply_correction(lab.gravity, kalman, rotation, change)
    if lab.sighted_for == 0.0:
        kept = variance / (variance + compass.drift_variance)
        compass.drift += (1.0 - kept) * surprise - dot(up, change)
        compass.drift_variance *= kept
        compass.covariance *= kept


@kernel
def use_gravity(
    lab: LabFilters,
    kalman: Kalman,
    history: GyroHistory,
    sensors: SensorSuite,
    measurements: Measurements,
    gate: float,
) -> None:
    """Smooth a new accelerometer sample, and correct the tilt by it."""
    slot = first_usable(sensors, measurements, SensorKind.ACCELEROMETER)
    if slot >= 0 and measurements.sensor[slot].fresh:
        measurement, period = measurements.sensor[slot], sensors.sensor[slot].period
        force = carried_vector(history, measurement.vector, measurement.time, kalman.bias)
        smooth_gravity(lab.gravity, scale(1.0 / sensors.gravity, force), period)
        if lab.sighted_for == 0.0 or lab.gravity.age >= SETTLING_S + period:
            fuse_gravity(lab.gravity, kalman, measurement.sigma, period, gate, measurement.report)


@kernel
def use_field(
    lab: LabFilters,
    kalman: Kalman,
    history: GyroHistory,
    sensors: SensorSuite,
    measurements: Measurements,
    gate: float,
) -> None:
    """Correct the heading by a new magnetometer sample, unless another sensor holds the heading."""
    slot = first_usable(sensors, measurements, SensorKind.MAGNETOMETER)
    if slot >= 0 and measurements.sensor[slot].fresh and lab.sighted_for == 0.0:
        measurement = measurements.sensor[slot]
        magnetic = carried_vector(history, measurement.vector, measurement.time, kalman.bias)
        seen = rotate(kalman.q, magnetic)
        north = unit((measurement.inertial[0], measurement.inertial[1], 0.0))
        turn = fuse_field(
            lab.compass,
            (cross(seen, north)[2], dot(seen, north), seen[2]),
            measurement.sigma,
            sensors.sensor[slot].period,
            0.5 * abs(trace(kalman.attitude_covariance)),
            norm(subtract(history.rate, kalman.bias)) > TURNING_RATE,
            gate,
            measurement.report,
        )
        kalman.q = multiply(from_rotation_vector(scale(turn, UP)), kalman.q)


@kernel
def use_rest(
    lab: LabFilters,
    kalman: Kalman,
    history: GyroHistory,
    sensors: SensorSuite,
    measurements: Measurements,
    gate: float,
    dt: float,
    limit: float,
    sv_squared: float,
) -> None:
    """Watch for a still window, and learn the gyro bias from it."""
    accelerometer = first_usable(sensors, measurements, SensorKind.ACCELEROMETER)
    magnetometer = first_usable(sensors, measurements, SensorKind.MAGNETOMETER)
    if accelerometer >= 0 and history.gyro >= 0 and 0.0 < dt < LONGEST_REST_STEP_S:
        force = unit(measurements.sensor[accelerometer].vector)
        magnetic = unit(measurements.sensor[magnetometer].vector) if magnetometer >= 0 else ZERO
        mean, scatter = watch_rest(lab.rest, history.rate, force, magnetic, kalman.bias, dt, limit)
        if scatter >= 0.0:
            variance = sv_squared / REST_WINDOW_S + REST_SCATTER_SHARE * scatter
            fuse_rest(lab, kalman, mean, variance, gate)
