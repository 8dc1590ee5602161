"""What emulated sensors share: a sampling clock of their own, and the simulator's samples at its ticks."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from fsw.drivers.driver import Channel
from fsw.drivers.streaming import sensor_of
from fsw.flight.sensing.measurements import TIME_TOLERANCE

# After a pause, ticks that are older than this are skipped.
LONGEST_BACKLOG_S = 2.0


class Ticker:
    def __init__(self, first: float, period_s: float) -> None:
        self._first, self._period_s, self._count = first, period_s, 0

    def due(self, now: float) -> Iterator[float]:
        """The times of the ticks since the last call."""
        oldest = math.ceil((now - LONGEST_BACKLOG_S - self._first) / self._period_s)
        self._count = max(self._count, oldest)
        while (time := self._first + self._count * self._period_s) <= now + TIME_TOLERANCE:
            self._count += 1
            yield time


class _Point(NamedTuple):
    time: float
    value: Sequence[float] | None


class Signal:
    """A sensor's quantity between the simulator's samples.

    It is as `late` as the scenario says, unless the device's protocol makes its own delay.
    """

    def __init__(self, channel: Channel, late: bool = True) -> None:
        self._channel, self._points = channel, deque[_Point](maxlen=64)
        self._latency_s = sensor_of(channel).latency_s if late else 0.0

    def update(self) -> None:
        sample, sensor = self._channel.sample, sensor_of(self._channel)
        time = sample.time + self._latency_s
        while self._points and self._points[-1].time >= time:
            self._points.pop()
        value = sample.value[: len(sensor.quantities)].tolist() if sample.valid else None
        self._points.append(_Point(time, value))

    def at(self, time: float) -> Sequence[float] | None:
        """None while the simulator has no valid sample."""
        later = self._points[-1]
        for earlier in reversed(self._points):
            if earlier.time < time - TIME_TOLERANCE:
                break
            later = earlier
        # A gyro's sample is the mean over the whole interval before it.
        if earlier is later or self._channel.kind == "gyro" or not (earlier.value and later.value):
            return later.value
        pairs = list(zip(earlier.value, later.value, strict=True))
        if self._channel.kind == "star_tracker" and sum(old * new for old, new in pairs) < 0:
            pairs = [(-old, new) for old, new in pairs]
        share = (time - earlier.time) / (later.time - earlier.time)
        return [old + share * (new - old) for old, new in pairs]


def counted(value: float, bits: int) -> int:
    """Rounded, and clipped to a signed integer."""
    most = 2 ** (bits - 1)
    return round(max(-most, min(value, most - 1))) if not math.isnan(value) else 0
