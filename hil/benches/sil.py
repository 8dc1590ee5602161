"""Software in the loop: every device simulated, as fast as the machine goes."""

from collections.abc import Generator, Sequence
from typing import Any

from fsw.recording.capture import STEPS_PER_BATCH, Batch
from fsw.recording.columns import columns_of
from hil.benches.bench import Bench, Job
from hil.scenario.loading import true_world
from sim.faults.planning import check_faults
from sim.loop import Snapshot, run_batch


class Sil(Bench):
    steps_per_batch = STEPS_PER_BATCH

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self.columns = columns_of(Snapshot, job.scenario)
        check_faults(job.scenario)

    def prepare(self, watched: Sequence[str]) -> None:
        # These are imported here so that `gyrostat check` does not wait for them.
        from hil.benches.compiling import compile_kernels
        from sim.simulation import Simulation

        job, scenario = self.job, self.job.scenario
        compile_kernels(job, run_batch)
        self.simulation = Simulation(
            true_world(scenario),
            scenario.flight,
            scenario.seed,
            scenario,
            self._load_flight_step(),
            job.params,
            self.new_collector(watched, self.steps_per_batch),
        )

    def _load_flight_step(self) -> int:
        """The address of the function that the compiled loop calls as the flight step."""
        from fsw.compile.backends import step_address

        return step_address(self.job.backend, self.job.params)

    def batches(self) -> Generator[Batch, None, None]:
        while not self.simulation.collector.finished:
            yield self.simulation.run_batch()

    def summary(self) -> dict[str, Any]:
        return {"loop_cpu_s": self.simulation.loop_cpu_s}
