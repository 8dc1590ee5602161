"""QUEST (Shuster and Oh, 1981): Davenport's eigenvalue by Newton's method, then a closed form.

    (x² - A) (x² - C) - D (x - t) - z' S² z = 0
    A = t² - tr adj S        C = t² + z'z        D = det S + z' S z

The polynomial is kept in factors, since multiplied out it loses weak directions to rounding.
"""

from fsw.base.kernel import kernel
from fsw.base.records import Mat3, Quat
from fsw.flight.estimation.wahba import (
    Fix,
    Pairs,
    attitude_profile,
    is_solvable,
    optimal_covariance,
    profile_vector,
)
from fsw.flight.math.matrices import (
    apply,
    cofactors,
    determinant,
    matrix_add,
    product,
    trace,
    transpose,
)
from fsw.flight.math.quaternions import (
    IDENTITY,
    canonical,
    from_parts,
    multiply,
    normalized,
    to_matrix,
)
from fsw.flight.math.vectors import add_scaled, dot, scale

# QUEST takes at most this many Newton steps. It needs many only near a double root.
NEWTON_STEPS = 60
# QUEST stops at a Newton step this small, which is below the rounding of its eigenvalue.
LEAST_NEWTON_STEP = 1e-16


@kernel
def largest_eigenvalue(profile: Mat3) -> float:
    """The largest root of the characteristic polynomial, by Newton's method from 1."""
    t, z = trace(profile), profile_vector(profile)
    s = matrix_add(profile, 1.0, transpose(profile))
    sz = apply(s, z)
    a = t * t - trace(cofactors(s))
    c = t * t + dot(z, z)
    d = determinant(s) + dot(z, sz)
    x = 1.0
    for _ in range(NEWTON_STEPS):
        value = (x * x - a) * (x * x - c) - d * (x - t) - dot(sz, sz)
        slope = 2.0 * x * (2.0 * x * x - a - c) - d
        # From above the root both stay positive, so anything else is rounding.
        if not (slope > 0.0 and value > LEAST_NEWTON_STEP * slope):
            break
        x -= value / slope
    return x


@kernel
def unscaled_solution(profile: Mat3, eigenvalue: float) -> Quat:
    """The eigenvector times its own scalar part, so it vanishes at a half turn."""
    t, z = trace(profile), profile_vector(profile)
    s = matrix_add(profile, 1.0, transpose(profile))
    sz = apply(s, z)
    alpha = eigenvalue * eigenvalue - t * t + trace(cofactors(s))
    vector = add_scaled(add_scaled(scale(alpha, z), eigenvalue - t, sz), 1.0, apply(s, sz))
    return from_parts((eigenvalue + t) * alpha - determinant(s), vector)


@kernel
def quest(pairs: Pairs, fix: Fix) -> bool:
    """Solve in the inertial frame and in its three half turns, and keep the best conditioned."""
    if not is_solvable(pairs):
        return False
    profile = attitude_profile(pairs)
    eigenvalue = largest_eigenvalue(profile)
    best, largest = IDENTITY, 0.0
    for k in range(4):
        frame = (
            1.0 if k == 0 else 0.0,
            1.0 if k == 1 else 0.0,
            1.0 if k == 2 else 0.0,
            1.0 if k == 3 else 0.0,
        )
        solution = unscaled_solution(product(profile, to_matrix(frame)), eigenvalue)
        if abs(solution[0]) > largest:
            best, largest = multiply(frame, solution), abs(solution[0])
    if largest == 0.0:
        return False
    fix.q = canonical(normalized(best))
    fix.covariance = optimal_covariance(pairs)
    return True
