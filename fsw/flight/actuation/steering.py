"""CMG steering laws (Wie, 2005), for a wanted momentum rate y, with A and y divided by H.

    dd/dt = W A' (A W A' + V)^-1 y
    l = l0 exp(-mu det(A A'))        e_k = e0 sin(f t + (k - 1) pi / 2)
    V = l [[1, e3, e2], [e3, 1, e1], [e2, e1, 1]]        W = diag(W_i), with l off the diagonal

The singularity-robust inverse has e = 0 and W = I. The pseudo-inverse also has l = 0.
"""

import math
from enum import IntEnum

from fsw.base.kernel import kernel
from fsw.base.records import Floats, Mat3, Record, Vec3, field
from fsw.flight.actuation.distribution import Effectors, advance_to_bound, aim, free_inverse
from fsw.flight.limits import MAX_CMGS
from fsw.flight.math.matrices import ZERO_MATRIX, apply, cofactors, determinant, matrix_add, outer
from fsw.flight.math.vectors import ZERO, add, dot, is_finite, scale

# The steering law's damping l is at least this, which keeps its matrix invertible.
LEAST_DAMPING = 1e-9


class SteeringKind(IntEnum):
    PSEUDO_INVERSE = 0
    SINGULARITY_ROBUST = 1
    SINGULARITY_ESCAPE = 2


class SteeringParams(Record):
    kind: SteeringKind = field("", "the steering law in use")
    damping: float = field("", "damping l0 at a singularity")
    decay: float = field("", "decay mu of the damping with det(A A')")
    dither: float = field("", "dither amplitude e0")
    dither_rate: float = field("rad/s", "dither frequency f")
    null_gain: float = field("rad/s", "gain of null motion up the gradient of det(A A')")
    weight: Floats = field("", "gimbal weights W_i, two for each CMG", shape=2 * MAX_CMGS)


@kernel
def gram_matrix(gimbals: Effectors) -> Mat3:
    """A A', the Gram matrix of the gimbals' axes."""
    gram = ZERO_MATRIX
    for index in range(gimbals.count):
        axis = gimbals.effector[index].axis
        gram = matrix_add(gram, 1.0, outer(axis, axis))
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
        weighted = (params.weight[index] - mixing) * dot(gimbal.axis, multiplier)
        moves = dot(gimbal.axis, gimbal.axis) > 0.0
        gimbal.slope = weighted + mixing * dot(total, multiplier) if moves else 0.0


@kernel
def steer(params: SteeringParams, gimbals: Effectors, wanted: Vec3, now: float) -> None:
    """Set the rates, scaled together to their bounds. A gimbal that pushes on its stop is left out."""
    for _ in range(gimbals.count + 1):
        if params.kind == SteeringKind.PSEUDO_INVERSE:
            aim(gimbals, free_inverse(gimbals), wanted)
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
