"""What theory promises of a law or an observer with its gains, as `gyrostat check` reports it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike


class Condition(NamedTuple):
    holds: bool
    statement: str


@dataclass(frozen=True)
class Guarantee:
    """Errors decay at least as fast as exp(-rate_per_s t), within `scope`, if every condition holds.

    A rate of zero promises nothing, and `scope` then says why.
    """

    kind: str
    rate_per_s: float
    scope: str
    conditions: tuple[Condition, ...] = ()

    @property
    def holds(self) -> bool:
        return all(condition.holds for condition in self.conditions)


def gain_range(gain: ArrayLike) -> tuple[float, float]:
    """The least eigenvalue of a gain's symmetric part, but not below zero, and the gain's norm."""
    matrix = np.asarray(gain, float)
    least = float(np.linalg.eigvalsh(matrix + matrix.T)[0]) / 2
    return max(least, 0.0), float(np.linalg.norm(matrix, 2))
