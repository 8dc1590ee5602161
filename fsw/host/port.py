"""The I/O around one driver: opening, reading, writing, noticing silence and reconnecting."""

import select
import threading
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from contextlib import suppress
from typing import Any

from fsw.base.kernel import clear
from fsw.drivers.driver import DeviceFault, Driver
from fsw.host.streams import Stream, read_some, write_some

# A port that has closed is tried again this often.
REOPEN_S = 0.25
# A link is silent only after this many polls without an answer.
SILENT_CYCLES = 5


class Port:
    """A thread reopens and closes the stream, so no method blocks, unless `in_background` is off."""

    def __init__(
        self,
        name: str,
        driver: Driver,
        opener: Callable[[], Stream],
        lost_after_s: float,
        in_background: bool = True,
    ) -> None:
        self.name, self.driver, self.lost_after_s = name, driver, lost_after_s
        self.descriptor: int | None = None
        self.is_up = self.was_ever_up = False
        self.down_since = 0.0
        self.failure = ""  # Why it last went down, or cannot be opened.
        self.changes: list[tuple[float, dict[str, Any]]] = []  # Events for the bus to collect.
        self.counts = Counter(outages=0, bytes_sent=0, bytes_received=0, bytes_not_sent=0)
        self._opener, self._in_background = opener, in_background
        self._stream: Stream | None = None
        self._opening: Future[Stream] | None = None
        self._reopen_at = self._greeted_at = self._polled_at = 0.0
        self._silent_polls = 0
        self._unsent = b""

    @property
    def problem(self) -> str:
        """Why it is not up."""
        if self.descriptor is None:
            return self.failure or "it has not opened"
        return self.driver.problem or self.failure or "nothing answers"

    def open(self, now: float) -> None:
        """The first opening, which blocks. Raises `OSError`."""
        self._attach(self._opener(), now)

    def poll(self, now: float) -> None:
        driver = self.driver
        # Counted as well as timed, since a host that has stalled has asked nothing meanwhile.
        self._silent_polls = 0 if driver.heard_at >= self._polled_at else self._silent_polls + 1
        self._polled_at = now
        is_silent = self._silent_polls >= SILENT_CYCLES and now - driver.heard_at > driver.silence_s
        if self.descriptor is None:
            self._reopen(now)
        elif self.is_up and is_silent:
            self.restart(now, f"nothing valid came for {driver.silence_s:g} s")
        elif self.was_ever_up and not self.is_up and now - self._greeted_at > driver.startup_s:
            self._detach(now, self.problem)
        if self.descriptor is not None:
            self._call(now, driver.poll, now)

    def receive(self, now: float) -> None:
        """Call it when the descriptor is readable."""
        if self.descriptor is None:
            return
        try:
            data = read_some(self.descriptor)
        except OSError:
            self._detach(now, "the port has closed")
            return
        self.counts["bytes_received"] += len(data)
        self._call(now, self.driver.receive, data, now)

    def command(self, now: float) -> None:
        if self.is_up:
            self._call(now, self.driver.command, now)

    def make_safe(self, now: float) -> None:
        """Also while the link is down, since a device that cannot be heard may still be listening."""
        for channel in self.driver.channels:
            if channel.command is not None:
                clear(channel.command)
        if self.was_ever_up and self.descriptor is not None:
            with suppress(DeviceFault):
                self.driver.make_safe(now)
            self._flush(now)

    def restart(self, now: float, cause: str) -> None:
        self.make_safe(now)
        self._go_down(now, cause)
        self._greet(now)

    def close(self) -> None:
        if self._opening is not None:
            self._opening.add_done_callback(_close_if_opened)
        if self._stream is not None:
            with suppress(OSError):
                self._stream.close()
        self._opening = self._stream = self.descriptor = None

    def summary(self) -> dict[str, Any]:
        driver = self.driver
        return {
            "identity": driver.identity,
            "devices": [channel.name for channel in driver.channels],
            "up": self.is_up,
            **self.counts,
            **driver.counts,
            **(driver.latency.summary("latency") if driver.latency.count else {}),
        }

    def _call(self, now: float, method: Callable[..., None], *arguments: Any) -> None:
        try:
            method(*arguments)
        except DeviceFault as fault:
            if not self.was_ever_up:
                raise DeviceFault(f"port {self.name}: {fault}") from None
            self.restart(now, str(fault))
        if self.driver.ready and not self.is_up:
            if self.was_ever_up:
                self.changes.append((now, {"name": "link_up", "port": self.name}))
            self.is_up = self.was_ever_up = True
            self.driver.heard_at, self.failure = now, ""
        elif self.is_up and not self.driver.ready:
            self._go_down(now, self.driver.problem or "the device has restarted")
            self._greeted_at = now
        self._flush(now)

    def _flush(self, now: float) -> None:
        """What has begun is finished, since half a command can be another. What would queue is dropped."""
        data = self.driver.take_outgoing()
        try:
            self._write_unsent()
            if self._unsent:
                self.counts["bytes_not_sent"] += len(data)
            else:
                self._unsent = data
                self._write_unsent()
        except OSError:
            self._detach(now, "the port has closed")

    def _write_unsent(self) -> None:
        if self._unsent and self.descriptor is not None:
            count = write_some(self.descriptor, self._unsent)
            self.counts["bytes_sent"] += count
            self._unsent = self._unsent[count:]

    def _greet(self, now: float) -> None:
        self._greeted_at = now
        self.driver.ready = False
        self.driver.reset(now)

    def _go_down(self, now: float, cause: str) -> None:
        self.failure, self.driver.ready = cause, False
        if self.is_up:
            self.is_up, self.down_since = False, now
            self.counts["outages"] += 1
            self.changes.append((now, {"name": "link_down", "port": self.name, "cause": cause}))
            for channel in self.driver.channels:
                if channel.sample is not None:
                    channel.sample.valid = 0

    def _attach(self, stream: Stream, now: float) -> None:
        self._stream, self.descriptor, self._unsent = stream, stream.fileno(), b""
        self.driver.take_outgoing()
        self._greet(now)

    def _detach(self, now: float, cause: str) -> None:
        self._go_down(now, cause)
        if self._stream is not None:
            self._start(self._stream.close)
        self._stream = self.descriptor = None
        self._reopen_at = now + REOPEN_S

    def _reopen(self, now: float) -> None:
        if self._opening is None and now >= self._reopen_at:
            self._opening = self._start(self._opener)
        if self._opening is not None and self._opening.done():
            opening, self._opening = self._opening, None
            try:
                self._attach(opening.result(), now)
            except OSError:
                self._reopen_at = now + REOPEN_S

    def _start(self, work: Callable[[], Any]) -> Future[Any]:
        outcome: Future[Any] = Future()

        def attempt() -> None:
            try:
                outcome.set_result(work())
            except Exception as error:  # noqa: BLE001
                outcome.set_exception(error)

        if self._in_background:
            # Not an executor's thread: an opening that hangs must not hold up the program's exit.
            threading.Thread(target=attempt, name=self.name, daemon=True).start()
        else:
            attempt()
        return outcome


def _close_if_opened(opening: Future[Stream]) -> None:
    if opening.exception() is None:
        opening.result().close()


def readable(ports: Sequence[Port], timeout_s: float) -> list[Port]:
    """Sleeps until some port has bytes or has closed, or for the timeout."""
    opened = {port.descriptor: port for port in ports if port.descriptor is not None}
    return [opened[each] for each in select.select(opened, [], [], timeout_s)[0]]
