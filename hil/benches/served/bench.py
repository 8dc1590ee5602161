"""The bench of `gyrostat serve`: a simulated vehicle whose flight code is the client's."""

import math
import time
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import replace
from typing import Any

from fsw.base.errors import RunAborted, ScenarioWarning
from fsw.base.kernel import copy
from fsw.drivers.codecs.link.frames import FrameParser
from fsw.drivers.codecs.link.messages import Command, Hello, Poll, decode
from fsw.host.exchange import Exchange
from fsw.recording.capture import Batch
from hil.benches.bench import Bench, Job
from hil.benches.compiling import compile_kernels
from hil.benches.served.board import ServedBoard
from hil.benches.served.connection import Connection
from hil.benches.served.knowledge import is_judged, known_columns
from hil.benches.served.pacing import LockstepPace, WallPace
from hil.scenario.loading import true_world
from sim.faults.planning import check_faults
from sim.loop import Snapshot
from sim.stepper import Stepper, run_phase

ANSWER_BIT = 0x80
# The longest wall-clock time between batches, and between looks for a request to stop.
BATCH_PERIOD_S = 0.25
# In lockstep the last step is served like any other, until the client is quiet for this long.
LAST_STEP_QUIET_S = 0.5


class Served(Bench):
    """A step is recorded when time leaves it, with the last commands that came during it."""

    has_ports = True
    heeds_stops = True

    def __init__(
        self, job: Job, connection: Connection, lost_after_s: float, ready: Callable[[str], None]
    ) -> None:
        super().__init__(replace(job, backend="external"))
        scenario = job.scenario
        self._connection, self._lost_after_s, self._ready = connection, lost_after_s, ready
        self._rate_hz = scenario.flight.rate_hz
        self._pace = LockstepPace() if job.lockstep else WallPace()
        self._snapshot, self._parser = Snapshot(), FrameParser()
        self._exchange = Exchange(scenario, self._snapshot.inputs, self._snapshot.outputs.commands)
        self._board = ServedBoard(self._exchange, 1 / self._rate_hz)
        self._restarts, self._outages, self._cpu_s = 0, 0, 0.0
        self._is_flying = self._is_up = False
        self.columns = known_columns(scenario)
        check_faults(scenario)
        if any(fault.kind == "reboot" for fault in scenario.fault):
            message = (
                "the computer's reboots are not injected, since the flight code is the client's"
            )
            warnings.warn(message, ScenarioWarning, stacklevel=1)
        self.requirements = [each for each in scenario.require if is_judged(each, scenario)]
        if self.unjudged_signals:
            message = (
                f"{len(scenario.require) - len(self.requirements)} of the requirements, on "
                f"{', '.join(self.unjudged_signals)}, are not judged, "
                "since they need what only the client knows: its estimate, reference, orbit or mode"
            )
            warnings.warn(message, ScenarioWarning, stacklevel=1)

    def prepare(self, watched: Sequence[str]) -> None:
        scenario, snapshot = self.job.scenario, self._snapshot
        self._collector = self.new_collector(watched)
        compile_kernels(self.job, run_phase)
        self._stepper = Stepper(
            true_world(scenario),
            scenario.flight,
            scenario.seed,
            snapshot.outputs,
            snapshot.truth,
            scenario,
        )
        copy(snapshot.inputs, self._stepper.samples)
        # Only now, so that a client that can connect is also answered at once.
        self._connection.open()

    def batches(self) -> Generator[Batch, None, None]:
        self.job.progress(f"waiting for a client on {self._connection.address}", 0.0)
        self._ready(self._connection.address)
        failure, cpu_began = None, time.thread_time()
        try:
            yield from self._serve()
        except RunAborted as error:
            failure = error
        finally:
            self._cpu_s = time.thread_time() - cpu_began
            self._is_up = self._connection.is_up
            self.close()
        yield self._take()
        if failure is not None:
            raise failure

    def summary(self) -> dict[str, Any]:
        link = {
            "driver": "link",
            "emulated": False,
            "identity": self._connection.address,
            "devices": [channel.name for channel in self._board.channels],
            "up": self._is_up,
            "outages": self._outages,
            "restarts": self._restarts,
            "bad_frames": self._parser.damaged,
            **self._board.counts,
            **self._connection.counts,
        }
        return {
            "loop_cpu_s": self._cpu_s,
            "lockstep": self.job.lockstep,
            "links": {"client": link},
            "unjudged_signals": self.unjudged_signals,
        }

    def close(self) -> None:
        self._connection.close()

    @property
    def _now(self) -> float:
        """The board's clock, which is never behind its samples."""
        return max(self._pace.now(), self._stepper.step / self._rate_hz)

    def _serve(self) -> Iterator[Batch]:
        connection, openings = self._connection, 0
        heard_at = handed_at = time.monotonic()
        while not self._collector.finished:
            self.abort_if_stopped(self._now)
            data = connection.read(self._longest_wait_s())
            yield from self._advance()
            if (connection.is_up, connection.openings) != (self._is_up, openings):
                self._follow_connection()
                openings, heard_at = connection.openings, time.monotonic()
            if data:
                yield from self._answer(data)
                heard_at = time.monotonic()
            elif self.job.lockstep and self._pace.has_started:
                yield from self._handle_silence(time.monotonic() - heard_at)
            if self._pace.has_started and time.monotonic() - handed_at > BATCH_PERIOD_S:
                yield self._take()
                handed_at = time.monotonic()

    def _longest_wait_s(self) -> float:
        if self.job.lockstep or not self._pace.has_started:
            return BATCH_PERIOD_S
        next_step_s = (self._stepper.step + 1 - self._pace.early_share) / self._rate_hz
        return min(max(0.0, next_step_s - self._pace.now()), BATCH_PERIOD_S)

    def _follow_connection(self) -> None:
        if self._pace.has_started:
            if self._is_up:
                self._outages += 1
                self._board.log(self._now, "link_down", port="client", cause="the client has gone")
            if self._connection.is_up:
                self._board.log(self._now, "link_up", port="client")
        self._is_up = self._connection.is_up
        # The zero ends whatever frame the last client left unfinished.
        self._parser.feed(b"\0")
        self._board.forget_client()

    def _answer(self, data: bytes) -> Iterator[Batch]:
        for frame in self._parser.feed(data):
            if frame.type & ANSWER_BIT:
                continue  # A port that echoes would otherwise never fall quiet.
            request = decode(frame)
            if isinstance(request, Hello):
                self._pace.note_hello()
                if self._is_flying:
                    self._is_flying, self._restarts = False, self._restarts + 1
                    self._board.log(self._now, "client_restarted", port="client")
            elif isinstance(request, Poll | Command) and self._board.is_greeted:
                self._is_flying = True
                self._pace.note_request(request.time_us)
                yield from self._advance()
            if self._collector.finished:
                break
            self._board.serve(frame, request, self._now)
        self._connection.write(self._board.take_outgoing())

    def _handle_silence(self, silent_s: float) -> Iterator[Batch]:
        """A client that is still connected may be at a breakpoint, so it is waited for."""
        steps_left = self.job.scenario.last_step - self._stepper.step
        is_gone = not self._connection.is_up
        if (is_gone and steps_left <= 1) or (steps_left == 0 and silent_s > LAST_STEP_QUIET_S):
            yield from self._advance_to(self.job.scenario.last_step + 1)
        elif is_gone and silent_s > self._lost_after_s:
            raise RunAborted(
                self._now, f"the client left, and did not come back within {self._lost_after_s:g} s"
            )

    def _advance(self) -> Iterator[Batch]:
        due = math.floor(self._pace.now() * self._rate_hz + self._pace.early_share)
        return self._advance_to(due)

    def _advance_to(self, step: int) -> Iterator[Batch]:
        stepper, snapshot, collector = self._stepper, self._snapshot, self._collector
        while stepper.step < step and not collector.finished:
            self.abort_if_stopped(snapshot.inputs.time)
            copy(stepper.commands, snapshot.outputs.commands)
            stepper.command()
            stepper.observe()
            collector.add(
                stepper.step, snapshot.inputs.time, snapshot.outputs.events, snapshot.words
            )
            if collector.finished:
                return
            stepper.advance_to(stepper.step + 1)
            copy(snapshot.inputs, stepper.samples)
            self._board.tick(snapshot.inputs.time)
            if not collector.has_space:
                yield self._take()

    def _take(self) -> Batch:
        batch = self._collector.take()
        batch.events.extend(self._board.events)
        self._board.events.clear()
        return batch
