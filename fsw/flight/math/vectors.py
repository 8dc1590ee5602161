"""Scalars and three-vectors."""

import math

from fsw.base.kernel import kernel
from fsw.base.records import Vec3

ZERO: Vec3 = (0.0, 0.0, 0.0)


@kernel
def clamp(value: float, low: float, high: float) -> float:
    if value < low:
        return low
    return high if value > high else value


@kernel
def sign(value: float) -> float:
    if value < 0.0:
        return -1.0
    return 1.0 if value > 0.0 else 0.0


@kernel
def add(a: Vec3, b: Vec3) -> Vec3:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@kernel
def subtract(a: Vec3, b: Vec3) -> Vec3:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@kernel
def scale(k: float, v: Vec3) -> Vec3:
    return k * v[0], k * v[1], k * v[2]


@kernel
def add_scaled(a: Vec3, k: float, b: Vec3) -> Vec3:
    """a + k b"""
    return a[0] + k * b[0], a[1] + k * b[1], a[2] + k * b[2]


@kernel
def uniform_vector(value: float) -> Vec3:
    return value, value, value


@kernel
def each_times(a: Vec3, b: Vec3) -> Vec3:
    """The product component by component."""
    return a[0] * b[0], a[1] * b[1], a[2] * b[2]


@kernel
def component_sum(v: Vec3) -> float:
    return v[0] + v[1] + v[2]


@kernel
def dot(a: Vec3, b: Vec3) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@kernel
def cross(a: Vec3, b: Vec3) -> Vec3:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@kernel
def norm(v: Vec3) -> float:
    return math.sqrt(dot(v, v))


@kernel
def is_longer(v: Vec3, length: float) -> bool:
    """It compares squares, which saves a square root. A NaN is neither longer nor shorter."""
    return dot(v, v) > length * length


@kernel
def is_shorter(v: Vec3, length: float) -> bool:
    return dot(v, v) < length * length


@kernel
def unit(v: Vec3) -> Vec3:
    """The direction of v, or zero if it has none."""
    length = norm(v)
    return scale(1.0 / length, v) if length > 0.0 else ZERO


@kernel
def perpendicular(v: Vec3) -> Vec3:
    """Some unit vector at right angles to v."""
    if abs(v[0]) > abs(v[2]):
        return unit((-v[1], v[0], 0.0))
    return unit((0.0, -v[2], v[1]))


@kernel
def angle_between(a: Vec3, b: Vec3) -> float:
    return math.atan2(norm(cross(a, b)), dot(a, b))


@kernel
def is_finite(v: Vec3) -> bool:
    return math.isfinite(dot(v, v))
