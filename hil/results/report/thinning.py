"""Thins long signals for plotting, keeping the extremes of every bin."""

import numpy as np

from fsw.base.records import Floats

_SIGNS = np.array([-1.0, 1.0])[:, None, None]


class Thinner:
    """Keeps each signal's lowest and highest sample in each bin of rows, in fixed memory.

    The length need not be known: when the bins run out, neighbours merge.
    """

    def __init__(self, signals: int, bins: int) -> None:
        self._rows, self._rows_in_bin = 0, 1
        # The lowest is kept as the highest of the negated signal.
        self._extremes = np.full((2, signals, bins + bins % 2), -np.inf)
        self._times = np.full_like(self._extremes, np.nan)

    def add(self, times: Floats, values: Floats) -> None:
        """`values` has a row for each signal."""
        rows = self._rows + np.arange(len(times))
        self._rows += len(times)
        while self._rows > self._rows_in_bin * self._extremes.shape[2]:
            self._merge_neighbours()
        bins = rows // self._rows_in_bin
        starts = np.flatnonzero(np.diff(bins, prepend=-1))
        signed = np.where(np.isfinite(values), _SIGNS * values, -np.inf)
        best = np.maximum.reduceat(signed, starts, axis=2)
        is_best = signed == np.repeat(best, np.diff(starts, append=len(times)), axis=2)
        best_times = np.minimum.reduceat(np.where(is_best, times, np.inf), starts, axis=2)
        touched = np.s_[:, :, bins[0] : bins[-1] + 1]
        better = (best > self._extremes[touched]) | np.isnan(self._times[touched])
        np.copyto(self._times[touched], best_times, where=better)
        np.copyto(self._extremes[touched], best, where=better)

    def _merge_neighbours(self) -> None:
        later = self._extremes[:, :, 1::2] > self._extremes[:, :, ::2]
        half = later.shape[2]
        for kept, empty in ((self._extremes, -np.inf), (self._times, np.nan)):
            kept[:, :, :half] = np.where(later, kept[:, :, 1::2], kept[:, :, ::2])
            kept[:, :, half:] = empty
        self._rows_in_bin *= 2

    def series(self, signal: int) -> tuple[Floats, Floats]:
        """Times and values, in order of time. A bin with no finite sample gives a NaN."""
        times = self._times[:, signal].ravel()
        values = (_SIGNS[:, 0] * self._extremes[:, signal]).ravel()
        used = ~np.isnan(times)
        times, first = np.unique(times[used], return_index=True)
        values = values[used][first]
        return times, np.where(np.isfinite(values), values, np.nan)
