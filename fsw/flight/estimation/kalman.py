"""The algebra of the multiplicative extended Kalman filter.

The error state is a rotation vector a in body axes, q = q^ dq(a), and the bias error b:

    da/dt = -[w^] a - b - noise(sv)        db/dt = noise(su)

Its covariance is held as blocks [[A, B], [B', C]]. Every measurement is up to three scalar
observations of the attitude error about some axis, so no matrix is ever inverted.
"""

import math
from collections.abc import Sequence

from fsw.base.kernel import kernel
from fsw.base.records import Mat3, Quat, Record, Vec3, field
from fsw.flight.math.matrices import (
    add_diagonal,
    apply,
    apply_transposed,
    matrix_add,
    mirrored,
    outer,
    product,
    transpose,
)
from fsw.flight.math.quaternions import SMALL_ANGLE_SQUARED, turned
from fsw.flight.math.vectors import ZERO, add, add_scaled, clamp, dot, scale


class Kalman(Record):
    q: Quat = field("", "attitude")
    bias: Vec3 = field("rad/s", "gyro bias in body axes")
    attitude_covariance: Mat3 = field("rad^2", "attitude block A of the covariance")
    cross_covariance: Mat3 = field("rad^2/s", "attitude-bias block B of the covariance")
    bias_covariance: Mat3 = field("rad^2/s^2", "bias block C of the covariance")
    unobserved: float = field("rad^2", "recent gyro noise that is still in A whole, on each axis")


class Observation(Record):
    axis: Vec3 = field("", "unit vector in body axes")
    residual: float = field("rad", "measured attitude error about the axis")
    variance: float = field("rad^2", "variance of the sensor's noise")


class Observations(Record):
    """One sample, carried forward to the filter's time by the gyro."""

    count: int = field("", "rows in use")
    lag: float = field("s", "how far it was carried")
    carry_variance: float = field("rad^2", "the gyro noise that this added on each axis")
    row: Sequence[Observation] = field("", "independent of each other", shape=3)


@kernel
def turn_polynomial(turn: Vec3, constant: float, linear: float, square: float) -> Mat3:
    """constant I + linear [t] + square [t]², by way of [t]² = t t' - |t|² I."""
    x, y, z = scale(linear, turn)
    even = add_diagonal(outer(scale(square, turn), turn), constant - square * dot(turn, turn))
    xy, xz, yz = even[0][1], even[0][2], even[1][2]
    return (even[0][0], xy - z, xz + y), (xy + z, even[1][1], yz - x), (xz - y, yz + x, even[2][2])


@kernel
def propagate(kalman: Kalman, turn: Vec3, dt: float, sv_squared: float, su_squared: float) -> None:
    """Advance through the rotation `turn`, with the closed-form transition [[F, G], [0, I]]."""
    kalman.q = turned(kalman.q, turn)
    squared = dot(turn, turn)
    if squared < SMALL_ANGLE_SQUARED:
        second = 0.5 + squared * (squared * (1.0 / 720.0) - 1.0 / 24.0)
        third = 1.0 / 6.0 + squared * (squared * (1.0 / 5040.0) - 1.0 / 120.0)
    else:
        angle = math.sqrt(squared)
        second = (1.0 - math.cos(angle)) / squared
        third = (angle - math.sin(angle)) / (squared * angle)
    f = turn_polynomial(turn, 1.0, third * squared - 1.0, second)
    g = turn_polynomial(turn, -dt, dt * second, -dt * third)

    a, b, c = kalman.attitude_covariance, kalman.cross_covariance, kalman.bias_covariance
    upper_left = matrix_add(product(f, a), 1.0, product(g, transpose(b)))
    upper_right = matrix_add(product(f, b), 1.0, product(g, c))
    spread = matrix_add(product(upper_left, transpose(f)), 1.0, product(upper_right, transpose(g)))
    angle_noise = dt * (sv_squared + su_squared * dt * dt * (1.0 / 3.0))
    kalman.attitude_covariance = add_diagonal(mirrored(spread), angle_noise)
    kalman.cross_covariance = add_diagonal(upper_right, -0.5 * su_squared * dt * dt)
    kalman.bias_covariance = add_diagonal(c, su_squared * dt)
    kalman.unobserved += sv_squared * dt


@kernel
def shared_noise(kalman: Kalman, observations: Observations) -> float:
    """Gyro noise that is in both the state and a late sample, and so cancels in the residual."""
    return (
        clamp(observations.carry_variance, 0.0, kalman.unobserved)
        if observations.lag > 0.0
        else 0.0
    )


@kernel
def earlier_attitude_covariance(kalman: Kalman, lag: float) -> Mat3:
    """The covariance of a + lag b, which is the attitude error of `lag` seconds ago."""
    b = kalman.cross_covariance
    change = matrix_add(matrix_add(b, lag, kalman.bias_covariance), 1.0, transpose(b))
    return mirrored(matrix_add(kalman.attitude_covariance, lag, change))


@kernel
def shift_covariance(kalman: Kalman, lag: float, gyro_noise: float) -> None:
    """Take the covariance back by `lag`, and the gyro noise of that time out of it."""
    kalman.attitude_covariance = add_diagonal(earlier_attitude_covariance(kalman, lag), -gyro_noise)
    kalman.cross_covariance = matrix_add(kalman.cross_covariance, lag, kalman.bias_covariance)


@kernel
def innovation_variances(kalman: Kalman, observations: Observations) -> Vec3:
    """h P h' + R for each of the three rows, with h = (axis, lag axis)."""
    a, row = earlier_attitude_covariance(kalman, observations.lag), observations.row
    carried = observations.carry_variance - 2.0 * shared_noise(kalman, observations)
    return (
        dot(row[0].axis, apply(a, row[0].axis)) + (row[0].variance + carried),
        dot(row[1].axis, apply(a, row[1].axis)) + (row[1].variance + carried),
        dot(row[2].axis, apply(a, row[2].axis)) + (row[2].variance + carried),
    )


@kernel
def update(kalman: Kalman, observations: Observations) -> None:
    """Fuse a sample as at its own time: take the covariance back there, update it, and return."""
    shared, lag = shared_noise(kalman, observations), observations.lag
    shift_covariance(kalman, lag, shared)
    a, b, c = kalman.attitude_covariance, kalman.cross_covariance, kalman.bias_covariance
    older = kalman.unobserved - shared
    rotation, bias_change = ZERO, ZERO
    for index in range(observations.count):
        row = observations.row[index]
        with_attitude, with_bias = apply_transposed(a, row.axis), apply_transposed(b, row.axis)
        noise = row.variance + (observations.carry_variance - shared)
        weight = 1.0 / (dot(row.axis, with_attitude) + noise)
        attitude_gain, bias_gain = scale(weight, with_attitude), scale(weight, with_bias)
        residual = row.residual - dot(row.axis, rotation)
        rotation = add_scaled(rotation, residual, attitude_gain)
        bias_change = add_scaled(bias_change, residual, bias_gain)
        a = mirrored(matrix_add(a, -1.0, outer(attitude_gain, with_attitude)))
        b = matrix_add(b, -1.0, outer(attitude_gain, with_bias))
        c = mirrored(matrix_add(c, -1.0, outer(bias_gain, with_bias)))
        # No direction of P shrinks by more than this, so what is taken out next time is there.
        older *= noise * weight
    kalman.q = turned(kalman.q, add_scaled(rotation, -lag, bias_change))
    kalman.bias = add(kalman.bias, bias_change)
    kalman.attitude_covariance, kalman.cross_covariance, kalman.bias_covariance = a, b, c
    shift_covariance(kalman, -lag, -shared)
    kalman.unobserved = shared + older


@kernel
def correct(
    kalman: Kalman,
    on_attitude: Vec3,
    on_bias: Vec3,
    residual: float,
    variance: float,
    rotation: Vec3,
    bias_change: Vec3,
) -> tuple[Vec3, Vec3]:
    """Fuse one scalar with any h = (on_attitude, on_bias), adding to the corrections so far."""
    a, b, c = kalman.attitude_covariance, kalman.cross_covariance, kalman.bias_covariance
    with_attitude = add(apply(a, on_attitude), apply(b, on_bias))
    with_bias = add(apply_transposed(b, on_attitude), apply(c, on_bias))
    weight = 1.0 / (dot(on_attitude, with_attitude) + dot(on_bias, with_bias) + variance)
    gain = weight * (residual - dot(on_attitude, rotation) - dot(on_bias, bias_change))
    kalman.attitude_covariance = matrix_add(a, -weight, outer(with_attitude, with_attitude))
    kalman.cross_covariance = matrix_add(b, -weight, outer(with_attitude, with_bias))
    kalman.bias_covariance = matrix_add(c, -weight, outer(with_bias, with_bias))
    return add_scaled(rotation, gain, with_attitude), add_scaled(bias_change, gain, with_bias)
