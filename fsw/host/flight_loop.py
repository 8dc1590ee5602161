"""The flight step on a bus: one cycle after another, handed on in batches."""

import gc
import queue
import threading
import time
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from typing import Any, Protocol

from fsw.base.errors import Halted, RunAborted, with_its_line
from fsw.base.histogram import Histogram
from fsw.base.records import Record, field
from fsw.compile.backends import FlightCode
from fsw.flight.actuation.actuators import ActuatorCommands
from fsw.flight.program import Inputs, Outputs
from fsw.host.device_bus import DeviceBus
from fsw.host.device_watch import DeviceWatch
from fsw.host.guarding import Guarding
from fsw.host.realtime import Realtime, punctual_thread
from fsw.recording.capture import Batch, Collector


class Timing(Record):
    lateness: float = field("s", "delay from the cycle's deadline to its start")
    step: float = field("s", "time taken by the flight step")
    missed_cycles: int = field("", "cycles skipped so far")


class FlightSnapshot(Record):
    """Everything that a cycle can log without a simulator."""

    inputs: Inputs = field("", "to the flight step", prefix="")
    outputs: Outputs = field("", "from the flight step", prefix="")
    timing: Timing = field("", "on the wall clock")


class Attachment(Protocol):
    """Is called in every cycle, so it must not block. It may raise `RunAborted`."""

    def before_step(self, code: FlightCode) -> None:
        """The inputs are filled. What it changes in them is recorded."""

    def after_step(self, code: FlightCode) -> None:
        """The commands have been sent."""


class FlightLoop:
    """`snapshot` holds the inputs and outputs of `code` and `bus`, and a `timing`."""

    def __init__(
        self,
        code: FlightCode,
        bus: DeviceBus,
        snapshot: Any,
        collector: Collector,
        guards: Guarding,
        watch: DeviceWatch,
        attachments: Sequence[Attachment] = (),
        first_step: int = 0,
    ) -> None:
        self.code, self.bus, self.cpu_s = code, bus, 0.0
        self._snapshot, self._collector = snapshot, collector
        self._guards, self._watch = guards, watch
        # The host's own events, which go out with the next batch.
        self.events: list[dict[str, Any]] = []
        self._attachments, self._first_step = attachments, first_step
        self._step_time, self._cycle_time = Histogram(), Histogram()
        self._granted: list[str] = []

    def batches(self, stopping: Callable[[], object], steps: int) -> Generator[Batch, None, None]:
        """A batch every `steps`. However it ends, the actuators are stopped before the last one."""
        failure = None
        try:
            with closing(self.bus):
                yield from self._cycles(stopping, steps)
        except RunAborted as error:
            failure = error
        except Exception as error:  # noqa: BLE001
            failure = RunAborted(self.code.inputs.time, with_its_line(error))
            failure.__cause__ = error
        yield self._take()
        if failure is not None:
            raise failure

    def batches_from_thread(
        self, stopping: Callable[[], object], steps: int, realtime: Realtime
    ) -> Generator[Batch, None, None]:
        """Like `batches`, with the loop in a thread of its own, so that the caller cannot hold it up."""
        handed: queue.SimpleQueue[Batch | BaseException | None] = queue.SimpleQueue()
        abandoned = threading.Event()

        def fly() -> None:
            try:
                with punctual_thread(realtime) as self._granted:
                    for batch in self.batches(lambda: stopping() or abandoned.is_set(), steps):
                        gc.collect()
                        handed.put(batch)
                handed.put(None)
            except BaseException as error:  # noqa: BLE001
                handed.put(error)

        thread = threading.Thread(target=fly, name="flight")
        thread.start()
        try:
            while (item := handed.get()) is not None:
                if isinstance(item, BaseException):
                    raise item
                yield item
        finally:
            abandoned.set()
            thread.join()

    def timing(self) -> dict[str, Any]:
        return {
            "cycles": self.bus.lateness.count,
            "missed_cycles": self.bus.missed_cycles,
            **self.bus.lateness.summary("lateness"),
            **self._step_time.summary("step"),
            **self._cycle_time.summary("cycle"),
            "realtime": self._granted,
        }

    def _cycles(self, stopping: Callable[[], object], steps: int) -> Generator[Batch, None, None]:
        collector, batch_began, cpu_began = self._collector, self._first_step, time.thread_time()
        try:
            for step in self.bus.cycles(collector.capture.last_step, self._first_step, stopping):
                self._cycle(step)
                if not collector.has_space or step + 1 - batch_began >= steps:
                    self.cpu_s += time.thread_time() - cpu_began
                    yield self._take()
                    batch_began, cpu_began = step + 1, time.thread_time()
        finally:
            self.cpu_s += time.thread_time() - cpu_began

    def _cycle(self, step: int) -> None:
        code, bus, timing = self.code, self.bus, self._snapshot.timing
        began = time.perf_counter()
        for attachment in self._attachments:
            attachment.before_step(code)
        stepping = time.perf_counter()
        code.step()
        took = time.perf_counter() - stepping
        try:
            is_allowed = self._guards.allows()
            bus.send(None if is_allowed else ActuatorCommands())
            self.events += self._watch.look()
            for attachment in self._attachments:
                attachment.after_step(code)
            if not is_allowed:
                raise Halted(code.inputs.time, self._guards.explanation())
        finally:
            timing.lateness, timing.step = bus.late_by, took
            timing.missed_cycles = bus.missed_cycles
            self._collector.add(step, code.inputs.time, code.outputs.events, self._snapshot.words)
            self._step_time.add(took)
            self._cycle_time.add(time.perf_counter() - began)

    def _take(self) -> Batch:
        batch = self._collector.take()
        batch.events[:] = [*self.events, *batch.events, *self.bus.take_events()]
        self.events = []
        batch.events.sort(key=lambda event: event["time_s"])
        return batch
