"""How simulated time moves: with the wall clock, or with the time in the client's requests."""

import time
from abc import ABC, abstractmethod

from fsw.drivers.codecs.link.frames import TIME_WRAP, ClockUnwrapper

# After a Hello, a clock that reads less has restarted, unless it can have wrapped within this time.
LONGEST_WRAP_GAP_US = 60_000_000


class Pace(ABC):
    # A request that comes this share of a period before a step is served at that step.
    early_share: float
    has_started = False

    @abstractmethod
    def now(self) -> float:
        """Seconds since the first Poll or Command. It never goes back."""

    @abstractmethod
    def note_request(self, time_us: int) -> None: ...

    def note_hello(self) -> None:  # noqa: B027
        pass


class WallPace(Pace):
    # Time zero puts a client of the same rate on the edge of every step. Without a margin,
    # its jitter would make it read one sample twice and miss the next.
    early_share = 0.25

    def __init__(self) -> None:
        self._zero = 0.0

    def now(self) -> float:
        return time.monotonic() - self._zero if self.has_started else 0.0

    def note_request(self, time_us: int) -> None:  # noqa: ARG002
        if not self.has_started:
            self.has_started, self._zero = True, time.monotonic()


class LockstepPace(Pace):
    # Enough for a time that was rounded down to whole microseconds.
    early_share = 0.01

    def __init__(self) -> None:
        self._clock, self._was_greeted = ClockUnwrapper(), False
        self._now_us = self._last_us = self._offset_us = 0

    def now(self) -> float:
        return self._now_us / 1e6

    def note_hello(self) -> None:
        self._was_greeted = True

    def note_request(self, time_us: int) -> None:
        has_restarted = (
            self._was_greeted
            and time_us < self._last_us
            and (time_us - self._last_us) % TIME_WRAP > LONGEST_WRAP_GAP_US
        )
        if has_restarted or not self.has_started:
            self._clock, self._offset_us = ClockUnwrapper(), self._now_us - time_us
        self.has_started, self._was_greeted, self._last_us = True, False, time_us
        self._now_us = max(self._now_us, self._clock.unwrap_us(time_us) + self._offset_us)
