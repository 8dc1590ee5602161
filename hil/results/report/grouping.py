"""Statistics for groups of rows, and the spans in which a signal keeps its value, in fixed memory."""

from collections.abc import Mapping

import numpy as np

from fsw.base.records import Floats
from fsw.recording.capture import Rows
from hil.results.report.signals import Reader

# A chart cannot show more changes than this apart.
MOST_CHANGES = 2400


class GroupStatistics:
    """One signal's statistics by group. They are NaN for a group with no value."""

    def __init__(self, groups: int) -> None:
        self.lowest, self.highest = np.full((2, groups), np.nan)
        self.count, self._sum, self._squares = np.zeros((3, groups))

    def add(self, groups: Floats, values: Floats) -> None:
        size = len(self.count)
        kept = np.isfinite(values) & (groups >= 0) & (groups < size)
        places, values = groups[kept].astype(int), values[kept].astype(float)
        np.fmin.at(self.lowest, places, values)
        np.fmax.at(self.highest, places, values)
        self.count += np.bincount(places, minlength=size)
        self._sum += np.bincount(places, values, size)
        self._squares += np.bincount(places, values * values, size)

    @property
    def mean(self) -> Floats:
        return np.asarray(self._sum / self.count)

    @property
    def rms(self) -> Floats:
        return np.asarray(np.sqrt(self._squares / self.count))


class Breakdown:
    """Several signals, split into the groups that `group` numbers from 0."""

    def __init__(self, group: Reader, groups: int, signals: Mapping[str, Reader]) -> None:
        self._group, self._signals = group, signals
        self.of = {name: GroupStatistics(groups) for name in signals}

    def add(self, rows: Rows) -> None:
        groups = self._group(rows)
        for name, reader in self._signals.items():
            self.of[name].add(groups, reader(rows))


class Spans:
    def __init__(self, reader: Reader) -> None:
        self._reader, self._end_s = reader, 0.0
        self._changes: list[tuple[float, float]] = []

    def add(self, rows: Rows) -> None:
        times, values = rows["time_s"], self._reader(rows).astype(float)
        self._end_s, before = float(times[-1]), self._changes[-1][1] if self._changes else np.nan
        if len(self._changes) <= MOST_CHANGES:
            changed = np.flatnonzero(np.diff(values, prepend=before) != 0)
            self._changes += zip(times[changed].tolist(), values[changed].tolist(), strict=True)

    def where(self, value: float) -> list[tuple[float, float]]:
        """The start and end of each span with this value. A signal that flickers has none."""
        if len(self._changes) > MOST_CHANGES:
            return []
        ends = [*(time for time, _ in self._changes[1:]), self._end_s]
        pairs = zip(self._changes, ends, strict=False)
        return [(start, end) for (start, held), end in pairs if held == value]
