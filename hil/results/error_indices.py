"""Absolute, mean and relative error as ECSS-E-ST-60-10 defines them, on a stream of error vectors.

    ape = |e(t)|        mpe = |mean of e over a window|        rpe = |e(t) - that mean|, t in the window

The value is the size that is not exceeded for a share of the time, the confidence level.
"""

import math

import numpy as np

from fsw.base.records import Floats

# The windows of rpe overlap, so that each step is judged in this many of them.
OVERLAP = 16
# Steps are gathered until there are this many new ones, so that short batches cost no more.
LEAST_NEW_STEPS = 4096
# Sizes are counted by the leading bits of their floating-point form: 12 bits make bins of 0.025%.
DROPPED_BITS = 52 - 12
SMALLEST_SIZE, LARGEST_SIZE = 2.0**-60, 2.0**60
# A window this near to a whole number of periods is that number.
WHOLE_TOLERANCE = 1e-6


def window_periods(statistic: str, periods: float) -> int:
    """The window in whole periods, rounded to the stricter side.

    A longer window shows more drift, and a shorter one more bias.
    """
    if statistic == "rpe":
        return math.ceil(periods - WHOLE_TOLERANCE)
    return math.floor(periods + WHOLE_TOLERANCE)


def _bins(sizes: Floats) -> np.ndarray:
    first = np.float64(SMALLEST_SIZE).view(np.int64)
    return np.asarray(
        (sizes.clip(SMALLEST_SIZE, LARGEST_SIZE).view(np.int64) - first) >> DROPPED_BITS
    )


class SizeDistribution:
    """Quantiles in fixed memory. They are rounded up, but never past the largest size."""

    def __init__(self) -> None:
        self._counts = np.zeros(_bins(np.array([LARGEST_SIZE]))[0] + 1, np.int64)
        self._largest = 0.0

    def add(self, vectors: Floats) -> None:
        """The first index runs over the components."""
        sizes = np.sqrt(np.square(vectors).sum(axis=0)).ravel()
        if len(sizes):
            self._largest = max(self._largest, float(sizes.max()))
            np.add.at(self._counts, _bins(sizes), 1)

    def quantile(self, share: float) -> float | None:
        reached = np.cumsum(self._counts)
        if not reached[-1]:
            return None
        place = int(np.searchsorted(reached, max(1, math.ceil(share * reached[-1] - 1e-6))))
        if place == len(reached) - 1:
            return self._largest
        edge = np.float64(SMALLEST_SIZE).view(np.int64) + ((place + 1) << DROPPED_BITS)
        return min(float(edge.view(np.float64)), self._largest) if place else 0.0


class ErrorIndex:
    """A window is `periods` flight periods long, with both ends, and never spans a gap."""

    def __init__(self, statistic: str, periods: int) -> None:
        self._statistic, self._periods = statistic, periods
        self._hop = max(1, periods // OVERLAP) if statistic == "rpe" else 1
        self._sizes = SizeDistribution()
        self._pending: list[Floats] = []
        self._new_steps = 0
        self._first_is_judged = False
        self.short_stretches = 0
        """How many stretches held no whole window, and so were not judged."""

    def extend(self, errors: Floats) -> None:
        """The next steps of an unbroken stretch, with one row for each component."""
        if self._statistic == "ape":
            self._sizes.add(errors)
            return
        self._pending.append(errors)
        self._new_steps += errors.shape[1]
        if self._new_steps >= max(LEAST_NEW_STEPS, self._periods // OVERLAP):
            self._judge_windows(is_end=False)

    def end_stretch(self) -> None:
        if self._pending:
            self._judge_windows(is_end=True)
            self.short_stretches += not self._first_is_judged
        self._pending, self._first_is_judged = [], False

    def value(self, confidence: float) -> float | None:
        """None if no window was whole."""
        self.end_stretch()
        return self._sizes.quantile(confidence)

    def _judge_windows(self, is_end: bool) -> None:
        errors, periods = np.concatenate(self._pending, axis=1), self._periods
        self._pending, self._new_steps = [errors], 0
        last_start = errors.shape[1] - 1 - periods
        starts = np.arange(self._hop if self._first_is_judged else 0, last_start + 1, self._hop)
        if is_end and last_start > 0 and last_start % self._hop:
            starts = np.append(starts, last_start)
        if not len(starts):
            return
        # The trapezoidal rule. Taking off the first error keeps a large bias from costing digits.
        changes = errors - errors[:, :1]
        area = np.cumsum(changes, axis=1) - changes / 2
        means = (area[:, starts + periods] - area[:, starts]) / periods
        if self._statistic == "mpe":
            self._sizes.add(errors[:, :1] + means)
        else:
            windows = np.lib.stride_tricks.sliding_window_view(changes, periods + 1, axis=1)
            self._sizes.add(windows[:, starts] - means[:, :, None])
        self._pending, self._first_is_judged = [errors[:, starts[-1] :]], True
