"""Hamilton quaternions, scalar first, that take body vectors to the reference frame."""

import math

from fsw.base.kernel import kernel
from fsw.base.records import Mat3, Quat, Vec3
from fsw.flight.math.vectors import (
    add_scaled,
    angle_between,
    cross,
    dot,
    norm,
    perpendicular,
    scale,
)

IDENTITY: Quat = (1.0, 0.0, 0.0, 0.0)
# Below this squared angle, three terms of a series are exact to double precision.
SMALL_ANGLE_SQUARED = 1e-4
# This near to unit length, one Newton step normalises exactly to double precision.
NEARLY_UNIT = 1e-8
# Below this, the direction of the cross product of two unit vectors is mostly rounding.
PARALLEL_SINE = 1e-11


@kernel
def vector_part(q: Quat) -> Vec3:
    return q[1], q[2], q[3]


@kernel
def from_parts(scalar: float, vector: Vec3) -> Quat:
    return scalar, vector[0], vector[1], vector[2]


@kernel
def conjugate(q: Quat) -> Quat:
    return q[0], -q[1], -q[2], -q[3]


@kernel
def quat_scale(k: float, q: Quat) -> Quat:
    return k * q[0], k * q[1], k * q[2], k * q[3]


@kernel
def quat_add(a: Quat, k: float, b: Quat) -> Quat:
    """a + k b"""
    return a[0] + k * b[0], a[1] + k * b[1], a[2] + k * b[2], a[3] + k * b[3]


@kernel
def quat_dot(a: Quat, b: Quat) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3]


@kernel
def normalized(q: Quat) -> Quat:
    squared = quat_dot(q, q)
    if abs(squared - 1.0) < NEARLY_UNIT:
        return quat_scale(1.5 - 0.5 * squared, q)
    return quat_scale(1.0 / math.sqrt(squared), q) if squared > 0.0 else IDENTITY


@kernel
def multiply(a: Quat, b: Quat) -> Quat:
    return (
        a[0] * b[0] - a[1] * b[1] - a[2] * b[2] - a[3] * b[3],
        a[0] * b[1] + a[1] * b[0] + a[2] * b[3] - a[3] * b[2],
        a[0] * b[2] - a[1] * b[3] + a[2] * b[0] + a[3] * b[1],
        a[0] * b[3] + a[1] * b[2] - a[2] * b[1] + a[3] * b[0],
    )


@kernel
def relative(origin: Quat, q: Quat) -> Quat:
    """origin* q: the attitude q as seen from the frame `origin`."""
    return multiply(conjugate(origin), q)


@kernel
def aligned(q: Quat, previous: Quat) -> Quat:
    """q or -q, whichever is nearer `previous`."""
    return quat_scale(-1.0, q) if quat_dot(q, previous) < 0.0 else q


@kernel
def canonical(q: Quat) -> Quat:
    """The one of q and -q whose first non-zero component is positive, so half turns agree too."""
    leading = q[0] if q[0] != 0.0 else q[1] if q[1] != 0.0 else q[2] if q[2] != 0.0 else q[3]
    return quat_scale(-1.0, q) if leading < 0.0 else q


@kernel
def rotate(q: Quat, v: Vec3) -> Vec3:
    """R(q) v: from body axes to the reference frame."""
    twice = scale(2.0, cross(vector_part(q), v))
    return add_scaled(cross(vector_part(q), twice), 1.0, add_scaled(v, q[0], twice))


@kernel
def unrotate(q: Quat, v: Vec3) -> Vec3:
    """R(q)' v: from the reference frame to body axes."""
    return rotate(conjugate(q), v)


@kernel
def from_rotation_vector(v: Vec3) -> Quat:
    squared = dot(v, v)
    if squared < SMALL_ANGLE_SQUARED:
        scalar = 1.0 + squared * (squared * (1.0 / 384.0) - 0.125)
        return from_parts(scalar, scale(0.5 + squared * (squared * (1.0 / 3840.0) - 1.0 / 48.0), v))
    angle = math.sqrt(squared)
    return from_parts(math.cos(0.5 * angle), scale(math.sin(0.5 * angle) / angle, v))


@kernel
def to_rotation_vector(q: Quat) -> Vec3:
    """The shorter of the two rotations that reach q."""
    short = canonical(q)
    squared = dot(vector_part(short), vector_part(short))
    if squared < 0.1 * SMALL_ANGLE_SQUARED * short[0] * short[0]:
        inverse = 1.0 / short[0]
        tangent_squared = squared * inverse * inverse
        series = 1.0 + tangent_squared * (0.2 * tangent_squared - 1.0 / 3.0)
        return scale(2.0 * inverse * series, vector_part(short))
    sine = math.sqrt(squared)
    ratio = 2.0 * math.atan2(sine, short[0]) / sine if sine > 0.0 else 2.0
    return scale(ratio, vector_part(short))


@kernel
def turned(q: Quat, rotation_body: Vec3) -> Quat:
    """q after a rotation about its own axes."""
    return normalized(multiply(q, from_rotation_vector(rotation_body)))


@kernel
def rotation_angle(q: Quat) -> float:
    return 2.0 * math.atan2(norm(vector_part(q)), abs(q[0]))


@kernel
def to_matrix(q: Quat) -> Mat3:
    """R(q). The length of q does not matter, as long as it is not zero."""
    return matrix_by_factor(q, 2.0 / quat_dot(q, q))


@kernel
def unit_to_matrix(q: Quat) -> Mat3:
    """R(q) with no division, for a q of unit length."""
    return matrix_by_factor(q, 2.0)


@kernel
def matrix_by_factor(q: Quat, k: float) -> Mat3:
    w, x, y, z = q
    return (
        (1.0 - k * (y * y + z * z), k * (x * y - w * z), k * (x * z + w * y)),
        (k * (x * y + w * z), 1.0 - k * (x * x + z * z), k * (y * z - w * x)),
        (k * (x * z - w * y), k * (y * z + w * x), 1.0 - k * (x * x + y * y)),
    )


@kernel
def from_axes(x: Vec3, y: Vec3, z: Vec3) -> Quat:
    """The attitude whose body axes lie along these orthonormal vectors.

    Each branch is the quaternion times four of one component; the largest is best conditioned.
    """
    total = x[0] + y[1] + z[2]
    if total >= x[0] and total >= y[1] and total >= z[2]:
        return normalized((1.0 + total, y[2] - z[1], z[0] - x[2], x[1] - y[0]))
    if x[0] >= y[1] and x[0] >= z[2]:
        return normalized((y[2] - z[1], 1.0 + 2.0 * x[0] - total, x[1] + y[0], z[0] + x[2]))
    if y[1] >= z[2]:
        return normalized((z[0] - x[2], x[1] + y[0], 1.0 + 2.0 * y[1] - total, y[2] + z[1]))
    return normalized((x[1] - y[0], z[0] + x[2], y[2] + z[1], 1.0 + 2.0 * z[2] - total))


@kernel
def shortest_rotation(a: Vec3, b: Vec3) -> Quat:
    """The least rotation that takes the unit vector a to b. For opposite ones, some half turn."""
    normal = cross(a, b)
    sine = norm(normal)
    axis = scale(1.0 / sine, normal) if sine > PARALLEL_SINE else perpendicular(a)
    # Near half a turn, rounding tilts the cross product towards a.
    return from_rotation_vector(scale(angle_between(a, b), add_scaled(axis, -dot(axis, a), a)))
