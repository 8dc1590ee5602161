"""TRIAD: the first direction is met exactly, and the second fixes the rotation about it.

P = s1² I + ((s2² - s1²) b1 b1' + s1² (b1.b2) (b1 b2' + b2 b1')) / |b1 × b2|²
"""

from fsw.base.kernel import kernel
from fsw.base.records import Quat, Vec3
from fsw.flight.estimation.wahba import Fix, Pairs, are_apart, is_solvable, sine_squared
from fsw.flight.math.matrices import diagonal, matrix_add, outer, symmetrized
from fsw.flight.math.quaternions import canonical, conjugate, from_axes, multiply
from fsw.flight.math.vectors import cross, dot, unit


@kernel
def triad_frame(first: Vec3, second: Vec3) -> Quat:
    """The frame with x along the unit vector `first`, and y normal to both directions."""
    normal = unit(cross(first, second))
    return from_axes(first, normal, cross(first, normal))


@kernel
def triad(pairs: Pairs, fix: Fix) -> bool:
    """Trust the most accurate pair, and add the one that says most about the rotation around it."""
    if not is_solvable(pairs):
        return False
    best, partner, most_information = 0, -1, 0.0
    for index in range(pairs.count):
        if pairs.pair[index].variance < pairs.pair[best].variance:
            best = index
    first = pairs.pair[best]
    for index in range(pairs.count):
        information = sine_squared(first.body, pairs.pair[index].body) / pairs.pair[index].variance
        if information > most_information and are_apart(first, pairs.pair[index]):
            partner, most_information = index, information
    if partner < 0:
        return False
    second = pairs.pair[partner]
    b1, b2 = first.body, second.body
    in_inertial = triad_frame(first.inertial, second.inertial)
    fix.q = canonical(multiply(in_inertial, conjugate(triad_frame(b1, b2))))
    spread = sine_squared(b1, b2)
    about_first = (second.variance - first.variance) / spread
    coupling = 2.0 * first.variance * dot(b1, b2) / spread
    covariance = matrix_add(diagonal(first.variance), about_first, outer(b1, b1))
    fix.covariance = matrix_add(covariance, coupling, symmetrized(outer(b1, b2)))
    return True
