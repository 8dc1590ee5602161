"""Signals that are worked out from recorded columns.

The flight code's vector functions serve here too, given a column for each component.
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from fsw.base.records import Floats
from fsw.flight.math.quaternions import conjugate, multiply
from fsw.flight.math.vectors import dot
from fsw.recording.capture import Rows

Reader = Callable[[Rows], Floats]
"""Works out a signal from a batch of rows, with NaN where it has no value."""
# Factors from SI.
TO_DEGREES = 180 / np.pi
TO_RPM = 30 / np.pi


def names(pattern: str, axes: str = "xyz") -> list[str]:
    """`*` stands for the axis. Only the last one does, since a device's name may hold another."""
    return [axis.join(pattern.rsplit("*", 1)) for axis in axes]


def vector(rows: Rows | Mapping[str, Floats], pattern: str, axes: str = "xyz") -> Any:
    return tuple(rows[name] for name in names(pattern, axes))


def quaternion(rows: Rows | Mapping[str, Floats], prefix: str) -> Any:
    return vector(rows, prefix + "q_*", "wxyz")


def column(name: str, factor: float = 1.0) -> Reader:
    return lambda rows: factor * rows[name]


def length(pattern: str, factor: float = 1.0) -> Reader:
    return lambda rows: factor * np.sqrt(dot(vector(rows, pattern), vector(rows, pattern)))


def in_eclipse(rows: Rows) -> Floats:
    """From the Sun's disc, since older recordings have no column for it."""
    return np.asarray(rows["sunlit"] <= 0, float)


def only_when(flag: str, reader: Reader) -> Reader:
    return lambda rows: np.where(rows[flag] != 0, reader(rows), np.nan)


def _error_deg(rows: Rows, wanted: str, actual: str) -> Floats:
    """The rotation vector from one attitude to another, in body axes, as three rows."""
    scalar, *part = multiply(conjugate(quaternion(rows, wanted)), quaternion(rows, actual))
    sine = np.maximum(np.linalg.norm(part, axis=0), 1e-300)
    angle = np.copysign(2 * TO_DEGREES * np.arctan2(sine, np.abs(scalar)), scalar)
    return np.array(angle / sine * part)


def error_about(axis: int, wanted: str, actual: str) -> Reader:
    return lambda rows: _error_deg(rows, wanted, actual)[axis]


def error_angle(wanted: str, actual: str) -> Reader:
    return lambda rows: np.linalg.norm(_error_deg(rows, wanted, actual), axis=0)
