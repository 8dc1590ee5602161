"""Davenport's q-method: the attitude is the leading eigenvector of

    K = [[t, z'], [z, S - t I]]        t = tr B, S = B + B'

found here by Jacobi rotations, which stay accurate when eigenvalues are close.
"""

import math

from fsw.base.kernel import kernel
from fsw.base.records import Floats, Record, Vec3, field
from fsw.flight.estimation.wahba import (
    Fix,
    Pairs,
    attitude_profile,
    is_solvable,
    optimal_covariance,
    profile_vector,
)
from fsw.flight.math.matrices import add_diagonal, matrix_add, trace, transpose
from fsw.flight.math.quaternions import canonical, normalized

# This many Jacobi sweeps diagonalise Davenport's matrix to double precision.
JACOBI_SWEEPS = 8
# An entry of Davenport's matrix below this size counts as zero.
NEGLIGIBLE_JACOBI_ENTRY = 1e-30


class Eigenproblem(Record):
    """Working space for the Jacobi rotations."""

    matrix: Floats = field("", "Davenport's matrix K, as it is diagonalised", shape=(4, 4))
    vectors: Floats = field("", "the eigenvectors, as rows", shape=(4, 4))


@kernel
def set_row(problem: Eigenproblem, row: int, first: float, rest: Vec3) -> None:
    problem.matrix[row, 0] = first
    problem.matrix[row, 1] = rest[0]
    problem.matrix[row, 2] = rest[1]
    problem.matrix[row, 3] = rest[2]
    for column in range(4):
        problem.vectors[row, column] = 1.0 if column == row else 0.0


@kernel
def jacobi_rotation(problem: Eigenproblem, p: int, q: int) -> None:
    """Zero the entry (p, q)."""
    k, vectors = problem.matrix, problem.vectors
    if abs(k[p, q]) < NEGLIGIBLE_JACOBI_ENTRY:
        return
    cotangent = (k[q, q] - k[p, p]) / (2.0 * k[p, q])
    tangent = math.copysign(1.0, cotangent) / (
        abs(cotangent) + math.sqrt(cotangent * cotangent + 1.0)
    )
    c = 1.0 / math.sqrt(tangent * tangent + 1.0)
    s = tangent * c
    for i in range(4):
        k[i, p], k[i, q] = c * k[i, p] - s * k[i, q], s * k[i, p] + c * k[i, q]
    for i in range(4):
        k[p, i], k[q, i] = c * k[p, i] - s * k[q, i], s * k[p, i] + c * k[q, i]
        along_p, along_q = vectors[p, i], vectors[q, i]
        vectors[p, i], vectors[q, i] = c * along_p - s * along_q, s * along_p + c * along_q


@kernel
def davenport(pairs: Pairs, problem: Eigenproblem, fix: Fix) -> bool:
    if not is_solvable(pairs):
        return False
    profile = attitude_profile(pairs)
    t, z = trace(profile), profile_vector(profile)
    lower = add_diagonal(matrix_add(profile, 1.0, transpose(profile)), -t)
    set_row(problem, 0, t, z)
    set_row(problem, 1, z[0], lower[0])
    set_row(problem, 2, z[1], lower[1])
    set_row(problem, 3, z[2], lower[2])
    for _ in range(JACOBI_SWEEPS):
        for p in range(3):
            for q in range(p + 1, 4):
                jacobi_rotation(problem, p, q)
    top = 0
    for index in range(1, 4):
        if problem.matrix[index, index] > problem.matrix[top, top]:
            top = index
    vectors = problem.vectors
    fix.q = canonical(
        normalized((vectors[top, 0], vectors[top, 1], vectors[top, 2], vectors[top, 3]))
    )
    fix.covariance = optimal_covariance(pairs)
    return True
