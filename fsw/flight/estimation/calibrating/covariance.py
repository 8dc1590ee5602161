"""The filter's covariance, and scalar updates of it.

The error state is made of parts, each of three entries. Only the parts in use are stored, so one
that is switched off costs nothing. A part is named by its first entry, which is -1 when it is off.
"""

from fsw.base.kernel import kernel
from fsw.base.records import Floats, Ints, Mat3, Record, Vec3, field
from fsw.flight.limits import FILTER_PARTS, MAX_COVARIANCES

# The number of parts that the error state can have.
PARTS = FILTER_PARTS
# The number of entries in the error state when every part is on.
MOST_STATES = 3 * PARTS
# No measurement depends on more than five parts.
MOST_TERMS = 15


class Covariance(Record):
    states: int = field("", "number of entries in the error state")
    entry: Floats = field("", "the lower triangle of P, row after row", shape=MAX_COVARIANCES)
    correction: Floats = field(
        "", "what the sample being fused adds to the state", shape=MOST_STATES
    )
    with_row: Floats = field("", "working space for P h", shape=MOST_STATES)


class Row(Record):
    """One scalar measurement, with the entries of its sensitivity h that are not zero."""

    terms: int = field("", "number of entries of h in use")
    index: Ints = field("", "each term's place in the error state", shape=MOST_TERMS)
    weight: Floats = field("", "each term's value in h", shape=MOST_TERMS)
    residual: float = field("", "the measured less the predicted value")
    variance: float = field("", "variance of the measurement's own noise")


@kernel
def place_of(row: int, column: int) -> int:
    """The index of an entry of the symmetric matrix in its stored triangle."""
    return row * (row + 1) // 2 + column if row >= column else column * (column + 1) // 2 + row


@kernel
def read_part(covariance: Covariance, first: int, column: int) -> Vec3:
    """The covariance of a part with one entry of the state."""
    entry = covariance.entry
    return (
        entry[place_of(first, column)],
        entry[place_of(first + 1, column)],
        entry[place_of(first + 2, column)],
    )


@kernel
def write_part(covariance: Covariance, first: int, column: int, values: Vec3) -> None:
    covariance.entry[place_of(first, column)] = values[0]
    covariance.entry[place_of(first + 1, column)] = values[1]
    covariance.entry[place_of(first + 2, column)] = values[2]


@kernel
def part_block(covariance: Covariance, first: int, other: int) -> Mat3:
    """The block with rows for the part at `first`, and columns for the part at `other`."""
    return (
        read_part(covariance, other, first),
        read_part(covariance, other, first + 1),
        read_part(covariance, other, first + 2),
    )


@kernel
def write_block(covariance: Covariance, first: int, other: int, block: Mat3) -> None:
    write_part(covariance, other, first, block[0])
    write_part(covariance, other, first + 1, block[1])
    write_part(covariance, other, first + 2, block[2])


@kernel
def part_variances(covariance: Covariance, first: int) -> Vec3:
    entry = covariance.entry
    return (
        entry[place_of(first, first)],
        entry[place_of(first + 1, first + 1)],
        entry[place_of(first + 2, first + 2)],
    )


@kernel
def widen_part(covariance: Covariance, first: int, variances: Vec3) -> None:
    covariance.entry[place_of(first, first)] += variances[0]
    covariance.entry[place_of(first + 1, first + 1)] += variances[1]
    covariance.entry[place_of(first + 2, first + 2)] += variances[2]


@kernel
def fade_part(covariance: Covariance, first: int, factor: float, variances: Vec3) -> None:
    """Scale a part's error by `factor` and add new noise. A factor of zero resets the part."""
    for index in range(first, first + 3):
        for column in range(covariance.states):
            covariance.entry[place_of(index, column)] *= factor
        covariance.entry[place_of(index, index)] *= factor
    widen_part(covariance, first, variances)


@kernel
def begin_row(row: Row, residual: float, variance: float) -> None:
    row.terms = 0
    row.residual = residual
    row.variance = variance


@kernel
def add_term(row: Row, first: int, axis: int, weight: float) -> None:
    """Add a sensitivity to one axis of the part at `first`, unless that part is off."""
    if first >= 0 and weight != 0.0:
        row.index[row.terms] = first + axis
        row.weight[row.terms] = weight
        row.terms += 1


@kernel
def add_terms(row: Row, first: int, weights: Vec3) -> None:
    add_term(row, first, 0, weights[0])
    add_term(row, first, 1, weights[1])
    add_term(row, first, 2, weights[2])


@kernel
def expected_variance(covariance: Covariance, row: Row) -> float:
    """The variance of a row's innovation, h P h' + R."""
    total = row.variance
    for term in range(row.terms):
        index, off_diagonal = row.index[term], 0.0
        for other in range(term):
            off_diagonal += row.weight[other] * covariance.entry[place_of(index, row.index[other])]
        on_diagonal = row.weight[term] * covariance.entry[place_of(index, index)]
        total += row.weight[term] * (on_diagonal + 2.0 * off_diagonal)
    return total


@kernel
def fuse_row(covariance: Covariance, row: Row) -> None:
    """Update the covariance, and add to the correction that earlier rows have made."""
    size, entry, with_row = covariance.states, covariance.entry, covariance.with_row
    for column in range(size):
        with_row[column] = 0.0
    residual, variance = row.residual, row.variance
    for term in range(row.terms):
        index, weight = row.index[term], row.weight[term]
        residual -= weight * covariance.correction[index]
        place = place_of(index, 0)
        for column in range(size):
            with_row[column] += weight * entry[place]
            place += 1 if column < index else column + 1
    for term in range(row.terms):
        variance += row.weight[term] * with_row[row.index[term]]
    inverse, place = 1.0 / variance, 0
    for index in range(size):
        gain = inverse * with_row[index]
        covariance.correction[index] += gain * residual
        for column in range(index + 1):
            entry[place + column] -= gain * with_row[column]
        place += index + 1
