"""3x3 matrices, as three rows."""

from fsw.base.kernel import kernel
from fsw.base.records import Mat3, Vec3
from fsw.flight.math.vectors import ZERO, add_scaled, cross, dot, scale

ZERO_MATRIX: Mat3 = (ZERO, ZERO, ZERO)


@kernel
def diagonal(k: float) -> Mat3:
    """k I"""
    return (k, 0.0, 0.0), (0.0, k, 0.0), (0.0, 0.0, k)


@kernel
def outer(a: Vec3, b: Vec3) -> Mat3:
    """a b'"""
    return scale(a[0], b), scale(a[1], b), scale(a[2], b)


@kernel
def skew(v: Vec3) -> Mat3:
    """[v], for which [v] x = v × x"""
    return (0.0, -v[2], v[1]), (v[2], 0.0, -v[0]), (-v[1], v[0], 0.0)


@kernel
def transpose(m: Mat3) -> Mat3:
    return (m[0][0], m[1][0], m[2][0]), (m[0][1], m[1][1], m[2][1]), (m[0][2], m[1][2], m[2][2])


@kernel
def trace(m: Mat3) -> float:
    return m[0][0] + m[1][1] + m[2][2]


@kernel
def apply(m: Mat3, v: Vec3) -> Vec3:
    """M v"""
    return dot(m[0], v), dot(m[1], v), dot(m[2], v)


@kernel
def apply_transposed(m: Mat3, v: Vec3) -> Vec3:
    """M' v"""
    return add_scaled(add_scaled(scale(v[0], m[0]), v[1], m[1]), v[2], m[2])


@kernel
def product(a: Mat3, b: Mat3) -> Mat3:
    """A B"""
    return apply_transposed(b, a[0]), apply_transposed(b, a[1]), apply_transposed(b, a[2])


@kernel
def matrix_scale(k: float, m: Mat3) -> Mat3:
    return scale(k, m[0]), scale(k, m[1]), scale(k, m[2])


@kernel
def matrix_add(a: Mat3, k: float, b: Mat3) -> Mat3:
    """A + k B"""
    return add_scaled(a[0], k, b[0]), add_scaled(a[1], k, b[1]), add_scaled(a[2], k, b[2])


@kernel
def add_diagonal(m: Mat3, k: float) -> Mat3:
    """M + k I"""
    x, y, z = m
    return (x[0] + k, x[1], x[2]), (y[0], y[1] + k, y[2]), (z[0], z[1], z[2] + k)


@kernel
def mirrored(m: Mat3) -> Mat3:
    """The symmetric matrix with M's upper triangle. A compiler drops the work for the lower one."""
    x, y, z = m
    return x, (x[1], y[1], y[2]), (x[2], y[2], z[2])


@kernel
def symmetrized(m: Mat3) -> Mat3:
    return matrix_scale(0.5, matrix_add(m, 1.0, transpose(m)))


@kernel
def cofactors(m: Mat3) -> Mat3:
    """The transposed adjugate: for a symmetric matrix, its inverse times its determinant."""
    return cross(m[1], m[2]), cross(m[2], m[0]), cross(m[0], m[1])


@kernel
def determinant(m: Mat3) -> float:
    return dot(m[0], cross(m[1], m[2]))


@kernel
def solve(m: Mat3, v: Vec3) -> Vec3:
    """M^-1 v, for a matrix that is known to have an inverse."""
    return scale(1.0 / determinant(m), apply_transposed(cofactors(m), v))


@kernel
def symmetric_inverse(m: Mat3) -> Mat3:
    """M^-1, for a symmetric matrix that is known to have an inverse."""
    return matrix_scale(1.0 / determinant(m), cofactors(m))


@kernel
def projector_across(u: Vec3) -> Mat3:
    """I - u u', which removes a vector's part along the unit vector u."""
    return matrix_add(diagonal(1.0), -1.0, outer(u, u))
