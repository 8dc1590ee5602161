"""Benches with ports: the flight step is called from Python, between reading and writing them."""

import math
import shlex
from collections.abc import Generator, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path
from typing import Any

from fsw.base.errors import Halted, InputError
from fsw.compile.backends import FlightCode
from fsw.compile.user_library import flies_fitted_library
from fsw.config.guards import configure_guards
from fsw.ground.endpoint import GroundEndpoint
from fsw.host.checkpoint import resume
from fsw.host.device_watch import DeviceWatch
from fsw.host.flight_loop import FlightLoop
from fsw.host.guarding import Guarding
from fsw.recording.capture import Batch
from fsw.recording.columns import columns_of
from hil.benches.bench import Bench, Job
from hil.benches.buses import built_bus
from hil.benches.compiling import compile_kernels
from hil.benches.warm_restart import StateKeeper, mark_halted, resumption
from hil.benches.wiring import load_wiring
from hil.scenario.model import RecordSettings

# A batch is about what a crash can lose.
BATCH_PERIOD_S = 0.25
STEPS_PER_LOCKSTEP_BATCH = 128


class Live(Bench):
    """`snapshot` has inputs, outputs and timing, and a truth if the bench has a simulator."""

    has_ports = True
    heeds_stops = True

    def __init__(self, job: Job, snapshot: Any) -> None:
        self.wiring = load_wiring(job.bench, job.scenario, job.lockstep)
        self.on_wall_clock = not job.lockstep
        if self.on_wall_clock or len(self.wiring.emulated) < len(self.wiring.wires):
            # Such a run can never be repeated, so it keeps every step for replay.
            job = replace(
                job, scenario=job.scenario.model_copy(update={"record": RecordSettings()})
            )
        super().__init__(job)
        self.columns = [
            column
            for column in columns_of(type(snapshot), job.scenario)
            if self.on_wall_clock or not column.name.startswith("timing.")
        ]
        self._first_step = math.ceil(job.start_time_s * job.scenario.flight.rate_hz - 1e-9)
        if not 0 <= self._first_step <= job.last_step:
            raise InputError(
                f"the start at {job.start_time_s:g} s lies outside the scenario; raise duration_s"
            )
        self._snapshot, self._resources = snapshot, ExitStack()
        self._unshown: list[dict[str, Any]] = []

    def prepare(self, watched: Sequence[str]) -> None:
        job, scenario, snapshot = self.job, self.job.scenario, self._snapshot
        truth, attachments = snapshot.truth if self.has_simulator else None, list(job.attachments)
        if job.ground is not None:
            attachments.append(
                self._resources.enter_context(closing(GroundEndpoint(job.ground, scenario)))
            )
        guards = self._guards()
        if truth is None:
            compile_kernels(job)
            code = FlightCode(job.params, job.backend, snapshot.inputs, snapshot.outputs)
        else:
            from hil.benches.rebooting import RebootingCode
            from sim.stepper import run_phase

            compile_kernels(job, run_phase)
            code = RebootingCode(
                scenario, job.params, job.backend, snapshot.inputs, snapshot.outputs
            )
            code.on_restart = guards.note_restart
        bus = self._resources.enter_context(
            built_bus(scenario, self.wiring, snapshot.inputs, snapshot.outputs, truth)
        )
        collector = self.new_collector(watched)
        if job.state_file is not None:
            attachments.append(self._keep_state(job.state_file, code))
        watch = DeviceWatch(bus.ports, scenario, job.params, snapshot.inputs, snapshot.outputs)
        self.loop = FlightLoop(
            code, bus, snapshot, collector, guards, watch, attachments, self._first_step
        )
        if job.restart is not None:
            self.loop.events.append(resumption(job.restart, job.start_time_s))
        job.progress("connecting", 0.0)
        try:
            bus.connect()
        except InputError as error:
            raise type(error)(f"{self.wiring.source}: {error}") from None

    def _guards(self) -> Guarding:
        job, wiring = self.job, self.wiring
        return Guarding(
            configure_guards(wiring.settings.guards, job.scenario, job.params, wiring.on_ports),
            job.scenario,
            self._snapshot.inputs,
            self._snapshot.outputs,
            shlex.join([str(job.scenario.source), "--bench", job.bench]),
            job.restart.out_of_service if job.restart else (),
        )

    def _keep_state(self, path: Path, code: FlightCode) -> StateKeeper:
        job, now = self.job, self._first_step / self.job.scenario.flight.rate_hz
        if flies_fitted_library(code.params):
            raise InputError(
                f"{path}: cannot hold the state of a library that is fitted to one scenario; "
                "build it with -DGS_ANY_SCENARIO"
            )
        if job.restart is not None:
            try:
                resume(job.restart, job.scenario, code.params, code.state, now)
            except InputError as error:
                raise InputError(f"{path}: {error}; remove the file to start cold") from None
        return self._resources.enter_context(closing(StateKeeper(path, job.scenario, code.params)))

    def batches(self) -> Generator[Batch, None, None]:
        loop, state_file = self.loop, self.job.state_file
        if self.on_wall_clock:
            steps = math.floor(BATCH_PERIOD_S * self.job.scenario.flight.rate_hz)
            batches = loop.batches_from_thread(
                lambda: self.stops, steps, self.wiring.settings.realtime
            )
        else:
            batches = loop.batches(lambda: self.stops, STEPS_PER_LOCKSTEP_BATCH)
        with closing(self), closing(batches):
            try:
                for batch in batches:
                    yield batch
                    self._show(batch)
            except Halted as halt:
                if state_file is not None:
                    mark_halted(state_file, halt)
                raise
        self.abort_if_stopped(loop.code.inputs.time)

    def _show(self, batch: Batch) -> None:
        if self.job.monitor is None:
            return
        self._unshown += batch.events
        if len(batch.recorded):
            names = (column.name for column in self.columns)
            row = dict(zip(names, batch.recorded[-1].tolist(), strict=True))
            news = {"modes": self.job.scenario.mode_names, "events": self._unshown}
            self._unshown = []
            self.job.monitor(row, {**news, **self.summary()})

    def summary(self) -> dict[str, Any]:
        bus = self.loop.bus
        links = {
            port.name: {
                "driver": wire.settings.driver,
                "emulated": bool(wire.emulator),
                **port.summary(),
            }
            for port, wire in zip(bus.ports, self.wiring.wires, strict=True)
        }
        return {
            "loop_cpu_s": self.loop.cpu_s,
            **({"timing": self.loop.timing()} if self.on_wall_clock else {}),
            "links": links,
            "unconfirmed_stops": bus.unconfirmed,
        }

    def close(self) -> None:
        self._resources.close()
