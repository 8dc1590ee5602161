"""Other ways to write an attitude, and how each changes at a body rate w. This module is public.

Quaternions are the flight step's: Hamilton, scalar first, body to reference. An Euler sequence such
as "ZYX" turns about the body's own axes, in that order. SciPy does the conversions that it knows.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

from fsw.base.errors import InputError
from fsw.base.records import Floats
from fsw.config.settings import as_vector
from fsw.flight.math import quaternions
from fsw.flight.math.cones import cone_crossing
from fsw.flight.math.matrices import skew
from fsw.flight.math.vectors import angle_between

__all__ = [
    "EULER_SEQUENCES",
    "axis_angle_rate",
    "axis_from_cones",
    "euler_rate",
    "from_axis_angle",
    "from_euler",
    "from_gibbs",
    "from_matrix",
    "from_mrp",
    "from_rotation_vector",
    "gibbs_rate",
    "interpolate",
    "matrix_rate",
    "mrp_rate",
    "quaternion_rate",
    "rotation_vector_rate",
    "shadow_mrp",
    "shortest_rotation",
    "to_axis_angle",
    "to_euler",
    "to_gibbs",
    "to_matrix",
    "to_mrp",
    "to_rotation_vector",
]

EULER_SEQUENCES = tuple(a + b + c for a in "XYZ" for b in "XYZ" for c in "XYZ" if a != b != c)
# A divisor below this is taken for zero.
SINGULAR = 1e-12
# Noise can part two cones that touch. They count as touching if they miss by less than this.
CONE_MISS_RAD = math.radians(1)


def _rotation(q: ArrayLike) -> Any:
    return Rotation.from_quat(np.array(q, float), scalar_first=True)


def _quaternion(rotation: Any) -> Floats:
    return np.asarray(rotation.as_quat(canonical=True, scalar_first=True))


def _sequence(sequence: str) -> str:
    """SciPy reads lower case as turns about fixed axes, so it is not passed on."""
    if sequence not in EULER_SEQUENCES:
        raise InputError(f"{sequence!r} is not one of the sequences {', '.join(EULER_SEQUENCES)}")
    return sequence


def _direction(vector: ArrayLike) -> Floats:
    length = np.linalg.norm(vector)
    if not length > 0:
        raise InputError("a vector of zero length has no direction")
    return np.asarray(vector, float) / float(length)


def to_matrix(q: ArrayLike) -> Floats:
    return np.asarray(_rotation(q).as_matrix())


def from_matrix(matrix: ArrayLike) -> Floats:
    return _quaternion(Rotation.from_matrix(matrix))


def to_euler(q: ArrayLike, sequence: str) -> Floats:
    return np.asarray(_rotation(q).as_euler(_sequence(sequence)))


def from_euler(angles: ArrayLike, sequence: str) -> Floats:
    return _quaternion(Rotation.from_euler(_sequence(sequence), angles))


def to_rotation_vector(q: ArrayLike) -> Floats:
    return np.asarray(_rotation(q).as_rotvec())


def from_rotation_vector(vector: ArrayLike) -> Floats:
    return _quaternion(Rotation.from_rotvec(np.array(vector, float)))


def to_axis_angle(q: ArrayLike) -> tuple[Floats, float]:
    """The angle is from 0 to pi. With no turn the axis is +x."""
    vector = to_rotation_vector(q)
    angle = float(np.linalg.norm(vector))
    return (vector / angle if angle else np.eye(3)[0]), angle


def from_axis_angle(axis: ArrayLike, angle: float) -> Floats:
    return from_rotation_vector(angle * _direction(axis))


def to_gibbs(q: ArrayLike) -> Floats:
    """The axis times tan(angle / 2)."""
    unit = _quaternion(_rotation(q))
    if unit[0] < SINGULAR:
        raise InputError("half a turn has no Gibbs vector; use modified Rodrigues parameters")
    return np.asarray(unit[1:] / unit[0])


def from_gibbs(gibbs: ArrayLike) -> Floats:
    return _direction(np.insert(np.asarray(gibbs, float), 0, 1.0))


def to_mrp(q: ArrayLike) -> Floats:
    """Modified Rodrigues parameters, the axis times tan(angle / 4): the set no longer than 1."""
    return np.asarray(_rotation(q).as_mrp())


def from_mrp(mrp: ArrayLike) -> Floats:
    """From either set."""
    return _quaternion(Rotation.from_mrp(np.array(mrp, float)))


def shadow_mrp(mrp: ArrayLike) -> Floats:
    """The other set, which reaches the same attitude the other way round."""
    length = np.linalg.norm(mrp)
    if not length > 0:
        raise InputError("the shadow of no turn at all is infinite")
    return np.asarray(mrp, float) / -float(length**2)


def quaternion_rate(q: Sequence[float], rate: ArrayLike) -> Floats:
    w, x, y, z = q
    return np.array(quaternions.multiply((w, x, y, z), (0.0, *as_vector(rate)))) / 2


def matrix_rate(matrix: ArrayLike, rate: ArrayLike) -> Floats:
    return np.asarray(np.matmul(matrix, skew(as_vector(rate))), float)


def euler_rate(angles: Sequence[float], sequence: str, rate: ArrayLike) -> Floats:
    """Solves w = the sum of each angle's rate times its axis, as the body sees that axis."""
    first, second, third = (np.eye(3)["XYZ".index(axis)] for axis in _sequence(sequence))
    undo_second, undo_third = Rotation.from_rotvec([-angles[1] * second, -angles[2] * third])
    axes = undo_third.apply([undo_second.apply(first), second, third]).T
    if abs(np.linalg.det(axes)) < SINGULAR:
        raise InputError(f"the sequence {sequence} is in gimbal lock here; use another")
    return np.asarray(np.linalg.solve(axes, np.asarray(rate, float)), float)


def rotation_vector_rate(vector: ArrayLike, rate: ArrayLike) -> Floats:
    """Bortz's equation."""
    v, w = np.asarray(vector, float), np.asarray(rate, float)
    angle = float(np.linalg.norm(v))
    small = angle < 1e-2
    weight = 1 / 12 + angle**2 / 720 if small else (1 - angle / 2 / math.tan(angle / 2)) / angle**2
    return np.asarray(w + np.cross(v, w) / 2 + weight * np.cross(v, np.cross(v, w)))


def axis_angle_rate(axis: ArrayLike, angle: float, rate: ArrayLike) -> tuple[Floats, float]:
    if abs(math.sin(angle / 2)) < SINGULAR:
        raise InputError("with no turn the axis has no rate; use the rotation vector")
    n, w = _direction(axis), np.asarray(rate, float)
    return (np.cross(n, w) - np.cross(n, np.cross(n, w)) / math.tan(angle / 2)) / 2, float(n @ w)


def gibbs_rate(gibbs: ArrayLike, rate: ArrayLike) -> Floats:
    g, w = np.asarray(gibbs, float), np.asarray(rate, float)
    return np.asarray((w + np.cross(g, w) + g * (g @ w)) / 2)


def mrp_rate(mrp: ArrayLike, rate: ArrayLike) -> Floats:
    """For either set."""
    p, w = np.asarray(mrp, float), np.asarray(rate, float)
    return np.asarray(((1 - p @ p) * w + 2 * np.cross(p, w) + 2 * p * (p @ w)) / 4)


def interpolate(start: ArrayLike, end: ArrayLike, share: float) -> Floats:
    """The attitude that share of the way along the shortest turn."""
    return _quaternion(_rotation(start) * (_rotation(start).inv() * _rotation(end)) ** share)


def shortest_rotation(start: ArrayLike, end: ArrayLike) -> Floats:
    """The least turn that takes one direction to another. For opposite ones, some half turn."""
    return np.array(
        quaternions.shortest_rotation(as_vector(_direction(start)), as_vector(_direction(end)))
    )


def axis_from_cones(
    first: ArrayLike,
    first_angle: float,
    second: ArrayLike,
    second_angle: float,
    prior: ArrayLike | None = None,
) -> Floats:
    """The axes at these angles from two directions: both, as rows, or the one nearer to `prior`."""
    a, b = as_vector(_direction(first)), as_vector(_direction(second))
    if not (0 <= first_angle <= math.pi and 0 <= second_angle <= math.pi):
        raise InputError("a cone's angle must be from 0 to pi radians")
    cosines = math.cos(first_angle), math.cos(second_angle)
    both = np.array([cone_crossing(a, cosines[0], b, cosines[1], side) for side in (1.0, -1.0)])
    if not both.any():
        raise InputError("the two directions lie along one line, so their cones fix no axis")
    apart, total = angle_between(a, b), first_angle + second_angle
    miss = max(abs(first_angle - second_angle) - apart, apart - min(total, math.tau - total))
    if miss > CONE_MISS_RAD:
        raise InputError(f"the cones miss each other by {math.degrees(miss):.3g} deg")
    return both if prior is None else np.array(both[np.argmax(both @ _direction(prior))])
