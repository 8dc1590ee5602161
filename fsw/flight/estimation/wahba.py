"""Wahba's problem: the attitude that best takes body directions b_i to inertial ones r_i.

Holds what TRIAD, Davenport's method and QUEST share. Covariances are of the rotation vector in
body axes.
"""

from collections.abc import Sequence

from fsw.base.kernel import kernel
from fsw.base.records import Mat3, Quat, Record, Vec3, field
from fsw.flight.limits import MAX_PAIRS
from fsw.flight.math.matrices import (
    ZERO_MATRIX,
    matrix_add,
    matrix_scale,
    outer,
    projector_across,
    symmetric_inverse,
)
from fsw.flight.math.vectors import cross, dot

# Directions within 0.06 degrees of one line do not fix the rotation about it.
LEAST_SINE_SQUARED = 1e-6
# A pair with a smaller variance, in rad^2, is refused, so that no weight overflows.
LEAST_PAIR_VARIANCE = 1e-30
# A pair with a larger variance, in rad^2, is refused, so that no weight vanishes.
MOST_PAIR_VARIANCE = 1e30


class Pair(Record):
    body: Vec3 = field("", "measured direction, as a unit vector in body axes")
    inertial: Vec3 = field("", "predicted direction, as a unit vector in inertial axes")
    variance: float = field("rad^2", "noise variance on each axis across the direction")


class Pairs(Record):
    count: int = field("", "number of pairs in use")
    pair: Sequence[Pair] = field("", "the pairs, in any order", shape=MAX_PAIRS)


class Fix(Record):
    """An attitude found from one instant's measurements."""

    q: Quat = field("", "attitude")
    covariance: Mat3 = field("rad^2", "covariance of the attitude error, about body axes")


@kernel
def sine_squared(a: Vec3, b: Vec3) -> float:
    normal = cross(a, b)
    return dot(normal, normal)


@kernel
def are_apart(first: Pair, second: Pair) -> bool:
    return (
        sine_squared(first.body, second.body) > LEAST_SINE_SQUARED
        and sine_squared(first.inertial, second.inertial) > LEAST_SINE_SQUARED
    )


@kernel
def is_solvable(pairs: Pairs) -> bool:
    """Whether every pair is finite and they do not all lie on one line."""
    apart = False
    for index in range(pairs.count):
        pair = pairs.pair[index]
        lengths = dot(pair.body, pair.body) * dot(pair.inertial, pair.inertial)
        if not (0.5 < lengths < 2.0 and LEAST_PAIR_VARIANCE < pair.variance < MOST_PAIR_VARIANCE):
            return False
        apart = apart or are_apart(pairs.pair[0], pair)
    return apart


@kernel
def attitude_profile(pairs: Pairs) -> Mat3:
    """B = sum a_i b_i r_i', with weights a_i that go as 1 / variance and sum to 1."""
    profile, total = ZERO_MATRIX, 0.0
    for index in range(pairs.count):
        pair = pairs.pair[index]
        profile = matrix_add(profile, 1.0 / pair.variance, outer(pair.body, pair.inertial))
        total += 1.0 / pair.variance
    return matrix_scale(1.0 / total, profile)


@kernel
def profile_vector(profile: Mat3) -> Vec3:
    """z = sum a_i b_i × r_i"""
    return (
        profile[1][2] - profile[2][1],
        profile[2][0] - profile[0][2],
        profile[0][1] - profile[1][0],
    )


@kernel
def optimal_covariance(pairs: Pairs) -> Mat3:
    """(sum (I - b_i b_i') / variance_i)^-1"""
    information = ZERO_MATRIX
    for index in range(pairs.count):
        pair = pairs.pair[index]
        information = matrix_add(information, 1.0 / pair.variance, projector_across(pair.body))
    return symmetric_inverse(information)
