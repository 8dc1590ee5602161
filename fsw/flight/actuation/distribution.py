"""Shares a vector among bounded effectors on fixed axes, never changing its direction.

Finds u with sum a_i u_i = s y and low_i <= u_i <= high_i, for the largest s up to 1. It follows the
pseudo-inverse until an effector reaches a bound, pins that one and goes on with the rest, which
spends the null space. Once the rest cannot push along y, it frees any pinned effector that could
help; if there is none, no larger s exists. Where the axes do not span y, y is their part of it.
"""

from collections.abc import Sequence

from fsw.base.kernel import kernel
from fsw.base.records import Mat3, Record, Vec3, field
from fsw.flight.limits import MAX_EFFECTORS
from fsw.flight.math.matrices import (
    ZERO_MATRIX,
    apply,
    cofactors,
    determinant,
    diagonal,
    matrix_add,
    matrix_scale,
    mirrored,
    outer,
    trace,
)
from fsw.flight.math.vectors import ZERO, add_scaled, dot, subtract

# Axes within about a milliradian of a plane, or of a line, count as lying in it.
RANK_TOLERANCE = 1e-7
# A share of a vector's squared length that counts as none of it.
NEGLIGIBLE_SQUARED = 1e-12
# Each move pins or frees one effector. This bounds the work, far above what is ever needed.
MOST_MOVES = 4 * MAX_EFFECTORS


class Effector(Record):
    axis: Vec3 = field("", "unit vector, or zero when out of service")
    low: float = field("", "bound, at most zero")
    high: float = field("", "bound, at least zero")
    value: float = field("", "this effector's share of the demand")
    pinned: int = field("", "-1 or 1 while held at the low or high bound")
    slope: float = field("", "working space: change of the value along the current move")


class Effectors(Record):
    count: int = field("", "effectors in use")
    effector: Sequence[Effector] = field("", "in any order", shape=MAX_EFFECTORS)


@kernel
def free_inverse(effectors: Effectors) -> Mat3:
    """X for which a_i . X y is the least-norm solution over the unpinned effectors.

    X inverts G = sum a a' on its range, by the Cayley-Hamilton theorem for its rank.
    """
    gram = ZERO_MATRIX
    for index in range(effectors.count):
        effector = effectors.effector[index]
        if not effector.pinned:
            gram = mirrored(matrix_add(gram, 1.0, outer(effector.axis, effector.axis)))
    adjugate = mirrored(cofactors(gram))
    length, area, volume = trace(gram), trace(adjugate), determinant(gram)
    if area > RANK_TOLERANCE * length:
        if volume > RANK_TOLERANCE * area:
            return matrix_scale(1.0 / volume, adjugate)
        return matrix_scale(1.0 / area, matrix_add(diagonal(length), -1.0, gram))
    return diagonal(1.0 / length) if length > 0.0 else ZERO_MATRIX


@kernel
def free_all(effectors: Effectors) -> Mat3:
    """Unpin every effector, and return their `free_inverse`."""
    for index in range(effectors.count):
        effectors.effector[index].pinned = 0
    return free_inverse(effectors)


@kernel
def aim(effectors: Effectors, inverse: Mat3, wanted: Vec3) -> Vec3:
    """Set the free effectors' slopes towards `wanted`, and return what they then make."""
    multiplier = apply(inverse, wanted)
    made = ZERO
    for index in range(effectors.count):
        effector = effectors.effector[index]
        effector.slope = 0.0 if effector.pinned else dot(effector.axis, multiplier)
        made = add_scaled(made, effector.slope, effector.axis)
    return made


@kernel
def advance_to_bound(effectors: Effectors, distance: float) -> float:
    """Move along the slopes until a bound, pinning what meets it. Returns the distance moved."""
    blocker = -1
    for index in range(effectors.count):
        effector = effectors.effector[index]
        to_bound = (effector.high if effector.slope > 0.0 else effector.low) - effector.value
        if abs(effector.slope) * distance > abs(to_bound):
            distance, blocker = abs(to_bound / effector.slope), index
    for index in range(effectors.count):
        effector = effectors.effector[index]
        effector.value += distance * effector.slope
        if index == blocker:
            effector.pinned = 1 if effector.slope > 0.0 else -1
    return distance


@kernel
def unpin_useful_effector(effectors: Effectors, missing: Vec3) -> bool:
    """Unpin an effector that would supply some of `missing` by leaving its bound."""
    for index in range(effectors.count):
        effector = effectors.effector[index]
        along = effector.pinned * dot(effector.axis, missing)
        if along < 0.0 and along * along > NEGLIGIBLE_SQUARED * dot(missing, missing):
            effector.pinned = 0
            return True
    return False


@kernel
def distribute_by(effectors: Effectors, inverse: Mat3, wanted: Vec3) -> float:
    """Set every value, and return s. `inverse` is from `free_all`."""
    for index in range(effectors.count):
        effectors.effector[index].value = 0.0
    reachable = aim(effectors, inverse, wanted)
    missing, left = ZERO, 1.0
    for _ in range(MOST_MOVES):
        if dot(missing, missing) <= NEGLIGIBLE_SQUARED * dot(reachable, reachable):
            left -= advance_to_bound(effectors, left)
            if left <= 0.0:
                return 1.0
        elif not unpin_useful_effector(effectors, missing):
            break
        missing = subtract(reachable, aim(effectors, free_inverse(effectors), reachable))
    return 1.0 - left


@kernel
def distribute(effectors: Effectors, wanted: Vec3) -> float:
    return distribute_by(effectors, free_all(effectors), wanted)


@kernel
def add_null_motion(effectors: Effectors, inverse: Mat3) -> None:
    """Take the slopes as wishes, and add as much of their null-space part as the bounds allow.

    `inverse` is from `free_all`.
    """
    side_effect = ZERO
    for index in range(effectors.count):
        effector = effectors.effector[index]
        effector.pinned = 0
        side_effect = add_scaled(side_effect, effector.slope, effector.axis)
    multiplier = apply(inverse, side_effect)
    for index in range(effectors.count):
        effector = effectors.effector[index]
        effector.slope -= dot(effector.axis, multiplier)
    advance_to_bound(effectors, 1.0)
