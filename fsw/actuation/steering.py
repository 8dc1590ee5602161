"""CMG steering laws (Wie, 2005), for a wanted momentum rate y, with A and y divided by H.

    dd/dt = W A' (A W A' + V)^-1 y
    l = l0 exp(-mu det(A A'))        e_k = e0 sin(f t + (k - 1) pi / 2)
    V = l [[1, e3, e2], [e3, 1, e1], [e2, e1, 1]]        W = diag(W_i), with l off the diagonal

The singularity-robust inverse has e = 0 and W = I. The pseudo-inverse also has l = 0.
"""

import math
from collections.abc import Sequence
from enum import IntEnum
from typing import Literal

from fsw.actuation.distribution import Effectors, advance_to_bound, aim
from fsw.description.cmgs import Cmg
from fsw.kernel import kernel
from fsw.limits import MAX_CMGS
from fsw.math.matrices import ZERO_MATRIX, apply, cofactors, determinant, matrix_add, outer
from fsw.math.vectors import ZERO, add, dot, is_finite, scale
from fsw.records import Floats, Mat3, Record, Vec3, field
from fsw.settings import NonNegative, Positive, SettingError, Settings, key

# Unequal weights break the symmetry that would hold a cluster in its singularity.
USUAL_WEIGHTS = (1.0, 1.0, 2.0, 3.0)
# Keeps the matrix invertible where l has underflowed.
LEAST_DAMPING = 1e-9


class SteeringKind(IntEnum):
    PSEUDO_INVERSE = 0
    SINGULARITY_ROBUST = 1
    SINGULARITY_ESCAPE = 2


class SteeringParams(Record):
    kind: SteeringKind = field("", "the law in use")
    damping: float = field("", "l0")
    decay: float = field("", "mu")
    dither: float = field("", "e0")
    dither_rate: float = field("rad/s", "f")
    null_gain: float = field("rad/s", "on the gradient of det(A A')")
    weight: Floats = field("", "W_i, two for each unit", shape=2 * MAX_CMGS)


class Steering(Settings):
    """How control moment gyros turn a torque into gimbal rates."""

    kind: Literal["pseudo_inverse", "singularity_robust", "singularity_escape"] = key(
        "Exact but helpless at a singularity; damped there; or also dithered out of it",
        "singularity_escape",
    )
    damping: Positive = key("l0: the damping at a singularity", 0.01, ge=1e-6, le=0.5)
    decay: NonNegative = key("mu: how fast the damping fades as det(A A') grows", 10.0)
    dither: NonNegative = key("e0, for singularity_escape", 0.01, le=0.4)
    dither_rate_rad_s: NonNegative = key("f, for singularity_escape", math.pi / 2)
    weights: tuple[Positive, ...] | None = key(
        "W_i, for singularity_escape: one for each gimbal, from 1 to 100; default 1, 1, 2, 3 repeated",
        None,
    )
    null_gain_rad_s: NonNegative = key("Of null motion up the gradient of det(A A')", 0.0)

    def configure(self, params: SteeringParams, cmgs: Sequence[Cmg]) -> None:
        places = [
            2 * index + outer
            for index, cmg in enumerate(cmgs)
            for outer in range(1 + cmg.double_gimbal)
        ]
        weights = (2 * USUAL_WEIGHTS)[: len(places)] if self.weights is None else self.weights
        if len(weights) != len(places) or not all(1 <= weight <= 100 for weight in weights):
            raise SettingError(
                "weights", f"must be {len(places)} numbers from 1 to 100, one for each gimbal"
            )
        if self.null_gain_rad_s and any(cmg.mirrors for cmg in cmgs):
            raise SettingError("null_gain_rad_s", "must be 0: a scissored pair has no null motion")
        params.kind = SteeringKind[self.kind.upper()]
        params.damping, params.decay = self.damping, self.decay
        params.null_gain = self.null_gain_rad_s
        params.weight[:] = 1.0
        if params.kind == SteeringKind.SINGULARITY_ESCAPE:
            params.dither, params.dither_rate = self.dither, self.dither_rate_rad_s
            params.weight[places] = weights


@kernel
def gram_matrix(gimbals: Effectors) -> Mat3:
    """A A'."""
    gram = ZERO_MATRIX
    for index in range(gimbals.count):
        gram = matrix_add(
            gram, 1.0, outer(gimbals.effector[index].axis, gimbals.effector[index].axis)
        )
    return gram


@kernel
def aim_with_damping(params: SteeringParams, gimbals: Effectors, wanted: Vec3, now: float) -> None:
    """Set the slopes to W A' (A W A' + V)^-1 y."""
    fading = math.exp(-params.decay * abs(determinant(gram_matrix(gimbals))))
    damping = max(params.damping * fading, LEAST_DAMPING)
    mixing = damping if params.kind == SteeringKind.SINGULARITY_ESCAPE else 0.0
    e1 = params.dither * math.sin(params.dither_rate * now)
    e2 = params.dither * math.cos(params.dither_rate * now)
    matrix = matrix_add(ZERO_MATRIX, damping, ((1.0, -e1, e2), (-e1, 1.0, e1), (e2, e1, 1.0)))
    total = ZERO
    for index in range(gimbals.count):
        axis = gimbals.effector[index].axis
        matrix = matrix_add(matrix, params.weight[index] - mixing, outer(axis, axis))
        total = add(total, axis)
    matrix = matrix_add(matrix, mixing, outer(total, total))
    multiplier = scale(1.0 / determinant(matrix), apply(cofactors(matrix), wanted))
    if not is_finite(multiplier):
        multiplier = ZERO
    for index in range(gimbals.count):
        gimbal = gimbals.effector[index]
        own = (params.weight[index] - mixing) * dot(gimbal.axis, multiplier)
        moves = dot(gimbal.axis, gimbal.axis) > 0.0
        gimbal.slope = own + mixing * dot(total, multiplier) if moves else 0.0


@kernel
def steer(params: SteeringParams, gimbals: Effectors, wanted: Vec3, now: float) -> None:
    """Set the rates, scaled together to their bounds. A gimbal that pushes on its stop is left out."""
    for _ in range(gimbals.count + 1):
        if params.kind == SteeringKind.PSEUDO_INVERSE:
            aim(gimbals, wanted)
        else:
            aim_with_damping(params, gimbals, wanted, now)
        blocked = False
        for index in range(gimbals.count):
            gimbal = gimbals.effector[index]
            if gimbal.slope != 0.0 and (gimbal.high if gimbal.slope > 0.0 else gimbal.low) == 0.0:
                gimbal.axis = ZERO
                blocked = True
        if not blocked:
            break
    advance_to_bound(gimbals, 1.0)
