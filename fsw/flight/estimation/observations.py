"""Turns a tracker's or a direction sensor's measurement into scalar observations, and gates them."""

import math

from fsw.base.kernel import kernel
from fsw.base.records import Quat, Vec3
from fsw.flight.estimation.kalman import Kalman, Observation, Observations, innovation_variances
from fsw.flight.math.matrices import transpose
from fsw.flight.math.quaternions import (
    conjugate,
    multiply,
    relative,
    to_rotation_vector,
    unit_to_matrix,
    unrotate,
)
from fsw.flight.math.vectors import cross, dot, norm, perpendicular, scale, unit
from fsw.flight.sensing.measurements import Measurement, SensorParams, SensorReport
from fsw.flight.sensing.selection import direction_variance, tracker_variance

# Below this sine, the cross product of two directions gives no axis.
NO_AXIS_SINE = 1e-12


@kernel
def set_observation(row: Observation, axis: Vec3, error: Vec3, variance: float) -> None:
    row.axis = axis
    row.residual = dot(axis, error)
    row.variance = variance


@kernel
def observe_attitude(
    observations: Observations, sensor: SensorParams, measurement: Measurement, q: Quat, turn: Quat
) -> None:
    """Three rows, about the axes that the tracker had before the body made `turn`."""
    error = to_rotation_vector(relative(q, multiply(measurement.q, turn)))
    axes = transpose(unit_to_matrix(multiply(conjugate(turn), sensor.mounting)))
    observations.count = 3
    set_observation(observations.row[0], axes[0], error, tracker_variance(sensor.noise[0]))
    set_observation(observations.row[1], axes[1], error, tracker_variance(sensor.noise[1]))
    set_observation(observations.row[2], axes[2], error, tracker_variance(sensor.noise[2]))


@kernel
def direction_error(measured: Vec3, predicted: Vec3) -> Vec3:
    """The least attitude error that explains a measured direction."""
    normal = cross(measured, predicted)
    sine = norm(normal)
    # The angle, not its sine, so that a reversed direction is no perfect match.
    angle = math.atan2(sine, dot(measured, predicted))
    return (
        scale(angle / sine, normal)
        if sine > NO_AXIS_SINE
        else scale(angle, perpendicular(predicted))
    )


@kernel
def observe_direction(
    observations: Observations, measurement: Measurement, q: Quat, turn: Quat
) -> None:
    """Two rows, across the predicted direction: H = [R(q)' r] with its empty row dropped."""
    measured = unrotate(turn, unit(measurement.vector))
    predicted = unrotate(q, measurement.inertial)
    first = perpendicular(predicted)
    error = direction_error(measured, predicted)
    variance = direction_variance(measurement)
    observations.count = 2
    set_observation(observations.row[0], first, error, variance)
    set_observation(observations.row[1], cross(predicted, first), error, variance)


@kernel
def passes_gate(
    gate: float, kalman: Kalman, observations: Observations, report: SensorReport
) -> bool:
    """Report each row's innovation and sigma, and say whether all are within the gate."""
    row, variance = observations.row, innovation_variances(kalman, observations)
    third = observations.count > 2
    seen = (row[0].residual, row[1].residual, row[2].residual if third else 0.0)
    sigma = math.sqrt(variance[0]), math.sqrt(variance[1]), math.sqrt(variance[2]) if third else 0.0
    worst = max(abs(seen[0]) / (gate * sigma[0]), abs(seen[1]) / (gate * sigma[1]))
    report.innovation, report.innovation_sigma = seen, sigma
    report.gate_ratio = max(worst, abs(seen[2]) / (gate * sigma[2]) if third else 0.0)
    return report.gate_ratio <= 1.0
