"""Tilt from an accelerometer that is also being shaken and carried about.

A body in a room cannot accelerate one way for long. So the specific force is smoothed in a frame that
the gyro holds still, by two first-order stages, and what is left is gravity (the idea of Laidig and
Seel's VQF). The smoothed vector y shows the attitude error a as it was a little while ago, which
with a bias error b is

    y × up^ / |y| = a + S b        dS/dt = I - [w^] S, and each sample enters with S = 0

The noise of y is measured by how much a third stage would still change it.
"""

import math
from collections.abc import Sequence

from fsw.base.kernel import kernel
from fsw.base.records import Mat3, Record, Vec3, field
from fsw.flight.environment.earth import UP
from fsw.flight.estimation.kalman import Kalman, correct
from fsw.flight.estimation.observations import direction_error
from fsw.flight.math.matrices import (
    ZERO_MATRIX,
    add_diagonal,
    apply,
    apply_transposed,
    diagonal,
    matrix_add,
    matrix_scale,
    outer,
    product,
    projector_across,
    trace,
)
from fsw.flight.math.quaternions import conjugate, from_rotation_vector, to_matrix, turned, unrotate
from fsw.flight.math.vectors import (
    ZERO,
    add,
    add_scaled,
    cross,
    dot,
    norm,
    perpendicular,
    scale,
    unit,
)
from fsw.flight.sensing.measurements import SensorReport

# The time constant of each low-pass stage of the specific force.
SMOOTHING_S = 1.0
# For this long after a start, samples only level the attitude.
SETTLING_S = 2.0
# The least noise density of the smoothed specific force's direction, in rad^2 s.
TILT_DENSITY_FLOOR = 4e-6
# Recent shaking adds noise density with this weight.
UNREST_WEIGHT_S = 0.3
# Shaking is forgotten with this time constant.
UNREST_MEMORY_S = 3.0


class GravityStage(Record):
    force: Vec3 = field("", "y: smoothed specific force in body axes, in units of gravity")
    sensitivity: Mat3 = field("s", "S: derivative of the force's direction by the bias error")


class GravityFilter(Record):
    age: float = field("s", "time spanned by the samples since the filter started")
    stage: Sequence[GravityStage] = field("", "two low-pass stages in series", shape=2)
    trend: Vec3 = field("", "the smoothed force after a third stage")
    unrest: float = field("rad^2", "shaking: fading peak of the squared angle from the trend")


@kernel
def carry_gravity(gravity: GravityFilter, turn: Vec3, dt: float) -> None:
    """Hold the stages still in the room while the body makes `turn`."""
    back = to_matrix(conjugate(from_rotation_vector(turn)))
    gravity.trend = apply(back, gravity.trend)
    for index in range(2):
        stage = gravity.stage[index]
        stage.force = apply(back, stage.force)
        stage.sensitivity = add_diagonal(product(back, stage.sensitivity), dt)


@kernel
def apply_correction(gravity: GravityFilter, kalman: Kalman, rotation: Vec3, change: Vec3) -> None:
    """Correct attitude and bias, and make the stages as if the bias had always included `change`."""
    kalman.q = turned(kalman.q, rotation)
    kalman.bias = add(kalman.bias, change)
    for index in range(2):
        stage = gravity.stage[index]
        stage.force = add(stage.force, cross(apply(stage.sensitivity, change), stage.force))


@kernel
def smooth_gravity(gravity: GravityFilter, force: Vec3, period: float) -> None:
    """Pass a sample through both low-pass stages, each of which starts as a running mean."""
    gravity.age += period
    share = period / min(gravity.age, SMOOTHING_S + period)
    sensitivity = ZERO_MATRIX
    for index in range(2):
        stage = gravity.stage[index]
        force = add_scaled(scale(1.0 - share, stage.force), share, force)
        sensitivity = matrix_add(matrix_scale(1.0 - share, stage.sensitivity), share, sensitivity)
        stage.force = force
        stage.sensitivity = sensitivity
    gravity.trend = add_scaled(scale(1.0 - share, gravity.trend), share, force)
    gap = cross(gravity.trend, force)
    faded = gravity.unrest * UNREST_MEMORY_S / (UNREST_MEMORY_S + period)
    gravity.unrest = max(min(dot(gap, gap), 1.0), faded)


@kernel
def fuse_gravity(
    gravity: GravityFilter,
    kalman: Kalman,
    sigma: float,
    period: float,
    gate: float,
    report: SensorReport,
) -> None:
    """Correct tilt and gyro bias from the smoothed specific force."""
    smoothed, covariance = gravity.stage[1], kalman.attitude_covariance
    up = unrotate(kalman.q, UP)
    first = perpendicular(up)
    second = cross(up, first)
    level = projector_across(up)
    error = direction_error(unit(smoothed.force), up)
    density = sigma * sigma * period + TILT_DENSITY_FLOOR + UNREST_WEIGHT_S * gravity.unrest
    noise = density / min(gravity.age, SMOOTHING_S) + gravity.unrest
    expected = math.sqrt(0.5 * abs(trace(product(level, covariance))) + noise)
    report.innovation = (dot(first, error), dot(second, error), 0.0)
    report.innovation_sigma = (expected, expected, 0.0)
    report.gate_ratio = norm(error) / (gate * expected)
    report.fused += 1
    if gravity.age < SETTLING_S + period:
        # Too few samples yet to say how good they are: level by them, and learn nothing else.
        kalman.q = turned(kalman.q, error)
        up = unrotate(kalman.q, UP)
        kalman.attitude_covariance = matrix_add(diagonal(noise), -noise, outer(up, up))
        kalman.cross_covariance = ZERO_MATRIX
        return
    if report.gate_ratio > 1.0:
        # Gravity has not moved, so the gyro has missed a turn. That is no evidence of a bias.
        kalman.attitude_covariance = add_diagonal(covariance, dot(error, error))
    rotation, change = ZERO, ZERO
    for index in range(2):
        axis = second if index else first
        on_bias = apply_transposed(smoothed.sensitivity, axis)
        rotation, change = correct(
            kalman, axis, on_bias, dot(axis, error), density / period, rotation, change
        )
    apply_correction(gravity, kalman, rotation, change)
