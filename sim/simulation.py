"""A simulated vehicle with flight code in the loop."""

import time

from fsw.base.errors import RunAborted
from fsw.compile.native import bind
from fsw.config.description.spacecraft import Spacecraft
from fsw.config.description.world import World
from fsw.config.flight import Flight
from fsw.flight.program import Params, State
from fsw.recording.capture import Batch, Collector
from sim.faults.reboots import build_computer
from sim.loop import Opaque, Snapshot, run_batch
from sim.plant import FAILURE_CAUSES, Failure, build_plant
from sim.truth import ERROR_FIELDS, Truth
from sim.wanted.planning import build_wanted


def _needs_all_truth(collector: Collector) -> bool:
    """A bench that takes one step a batch may read any of it, and so may a requirement."""
    marked = Snapshot()
    marked.words[collector.watched_words] = 1
    return collector.steps_per_batch == 1 or any(
        marked.truth.words[each.offset : each.offset + each.size].any()
        for each in Truth.fields
        if each.name not in ERROR_FIELDS
    )


class Simulation:
    """`world` is the truth, and `nominal` is the vehicle as flight code knows it."""

    def __init__(
        self,
        world: World,
        flight: Flight,
        seed: int,
        nominal: Spacecraft,
        step_address: int,
        params: Params,
        collector: Collector,
    ) -> None:
        self.plant, samples, commands = build_plant(
            world, flight.rate_hz, flight.command_delay_s, seed
        )
        self.state, self.snapshot, self.collector = State(), Snapshot(), collector
        self.snapshot.always_whole = _needs_all_truth(collector)
        self.loop_cpu_s = 0.0
        self.computer, outages = build_computer(world, flight)
        # A Python law lives only as long as its parameters.
        self._params, self._step_address = params, step_address
        self._run_batch = bind(
            run_batch,
            Opaque(params.words),
            Opaque(self.state.words),
            self.state.words,
            outages,
            self.computer,
            self.plant,
            samples,
            commands,
            *build_wanted(nominal, flight),
            self.snapshot,
            self.snapshot.words,
            *collector.arguments,
        )

    def run_batch(self) -> Batch:
        """Fly until the collector is full. Raises `RunAborted` once the last good step is out."""
        if self.plant.failure:
            raise RunAborted(self.plant.time, FAILURE_CAUSES[Failure(self.plant.failure)])
        started = time.thread_time()
        self._run_batch(self._step_address)
        self.loop_cpu_s += time.thread_time() - started
        return self.collector.take()
