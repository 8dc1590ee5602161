"""Thins long signals for plotting, keeping the extremes of every stretch."""

from collections.abc import Sequence

import numpy as np

from fsw.records import Floats
from fsw.runtime.capture import Rows

STRETCHES = 1000


class Thinner:
    """Keeps each signal's lowest and highest sample in each stretch of time, in fixed memory."""

    def __init__(self, names: Sequence[str], duration_s: float) -> None:
        self._names, self._duration_s = list(names), duration_s
        # The lowest is kept as the highest of the negated signal.
        self._extremes = np.full((2, STRETCHES, len(names)), -np.inf)
        self._times = np.zeros_like(self._extremes)

    def add(self, rows: Rows) -> None:
        times = rows["time_s"]
        values = np.column_stack([rows[name] for name in self._names])
        signed = np.nan_to_num(np.stack([-values, values]), nan=-np.inf, neginf=-np.inf)
        stretch = np.minimum(times / self._duration_s * STRETCHES, STRETCHES - 1).astype(int)
        starts = np.flatnonzero(np.diff(stretch, prepend=-1))
        best = np.maximum.reduceat(signed, starts, axis=1)
        is_best = signed == np.repeat(best, np.diff(starts, append=len(times)), axis=1)
        best_times = np.minimum.reduceat(np.where(is_best, times[:, None], np.inf), starts, axis=1)
        touched = stretch[starts]
        better = best > self._extremes[:, touched]
        self._times[:, touched] = np.where(better, best_times, self._times[:, touched])
        self._extremes[:, touched] = np.where(better, best, self._extremes[:, touched])

    def series(self, name: str) -> tuple[Floats, Floats]:
        """Times and values, in order of time."""
        column = self._names.index(name)
        values = (self._extremes[:, :, column] * [[-1], [1]]).ravel()
        filled = np.isfinite(values)
        times, first = np.unique(self._times[:, :, column].ravel()[filled], return_index=True)
        return times, values[filled][first]
