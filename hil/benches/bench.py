"""What the runner needs from every bench."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fsw.base.errors import RunAborted
from fsw.flight.program import Params
from fsw.recording.capture import ROWS_PER_BATCH, Batch, Collector
from fsw.recording.columns import Column
from gyrostat._packages import require_packages
from hil.scenario.model import Scenario
from hil.scenario.requirement import Requirement

if TYPE_CHECKING:
    from fsw.ground.endpoint import Ground
    from fsw.host.checkpoint import Checkpoint
    from fsw.host.flight_loop import Attachment

# Called with what is going on, and the share of the run that is done.
Progress = Callable[[str, float], None]
# Called a few times a second with the latest value of each column, and the bench's summary so far.
# The summary's `events` are those since the last call.
Monitor = Callable[[dict[str, float], dict[str, Any]], None]

# Imported only when chosen, so that a bench costs nothing to those who do not use it.
BENCHES = {
    "sil": "hil.benches.sil:Sil",
    "pil": "hil.benches.pil:Pil",
    "basilisk": "hil.benches.basilisk:Basilisk",
}
# No flight reaches this step, and a float still counts to it exactly.
NO_LAST_STEP = 2**53


@dataclass(frozen=True)
class Job:
    scenario: Scenario
    params: Params
    backend: str
    bench: str
    progress: Progress
    # The rest matters only on a bench with ports.
    lockstep: bool = False
    monitor: Monitor | None = None
    attachments: Sequence["Attachment"] = ()
    start_time_s: float = 0.0
    ground: "Ground | None" = None
    state_file: Path | None = None
    restart: "Checkpoint | None" = None
    forever: bool = False
    disk_budget_bytes: int | None = None

    @property
    def last_step(self) -> int:
        return NO_LAST_STEP if self.forever else self.scenario.last_step


class Bench(ABC):
    """The constructor only checks the job. Nothing is opened or compiled before `prepare`."""

    columns: Sequence[Column]
    # Only a simulator injects the scenario's faults, so replay must know whether there was one.
    has_simulator = True
    # With ports, Python runs in each cycle. A ground link can then run too, and the disk is spooled.
    has_ports = False
    on_wall_clock = False
    # The bench watches `stops` itself, and ends `batches` once its last step has been handed on.
    heeds_stops = False
    # The names of the signals that have asked the run to stop.
    stops: Sequence[str] = ()

    def __init__(self, job: Job) -> None:
        self.job = job
        # Those that this bench judges. A bench that cannot know a signal leaves some out.
        self.requirements: Sequence[Requirement] = job.scenario.require

    @property
    def unjudged_signals(self) -> list[str]:
        required = self.job.scenario.require
        return sorted({each.signal for each in required if each not in self.requirements})

    @abstractmethod
    def prepare(self, watched: Sequence[str]) -> None:
        """Compile and connect. `watched` names the columns wanted at every step."""

    @abstractmethod
    def batches(self) -> Generator[Batch, None, None]:
        """Fly. Raises `RunAborted` if it cannot go on. However it ends, the actuators are left safe."""

    @abstractmethod
    def summary(self) -> dict[str, Any]:
        """The bench's own entries for `summary.json`, with `loop_cpu_s` among them."""

    def close(self) -> None:  # noqa: B027
        """Undo `prepare`, whether or not it finished and `batches` ran."""

    def abort_if_stopped(self, time_s: float) -> None:
        if self.stops:
            raise RunAborted(time_s, f"stopped by {self.stops[0]}")

    def new_collector(self, watched: Sequence[str], steps: int = ROWS_PER_BATCH) -> Collector:
        """Buffers for this bench's columns, which hold up to `steps` steps."""
        scenario, last_step = self.job.scenario, self.job.last_step
        return Collector(scenario, self.columns, watched, last_step, scenario.record_stride, steps)


def open_bench(job: Job) -> Bench:
    """A bench may take an argument, as in `pil:/dev/ttyACM0`. Any other name is a bench file."""
    require_packages("sim")
    kind = job.bench.partition(":")[0]
    module, name = BENCHES.get(kind, "hil.benches.mixed:Mixed").split(":")
    bench: Bench = getattr(import_module(module), name)(job)
    return bench
