"""What the runner needs from every bench."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from fsw.errors import InputError
from fsw.program import Params
from fsw.runtime.capture import Batch
from fsw.runtime.columns import Column
from hil.scenario.model import Scenario

# Called with what is going on, and the share of the run that is done.
Progress = Callable[[str, float], None]

# Imported only when chosen, so that a bench costs nothing to those who do not use it.
BENCHES = {
    "sil": "hil.benches.sil:Sil",
    "pil": "hil.benches.pil:Pil",
    "basilisk": "hil.benches.basilisk:Basilisk",
}


@dataclass(frozen=True)
class Job:
    scenario: Scenario
    params: Params
    backend: str
    bench: str
    progress: Progress


class Bench(ABC):
    """Making one checks the job and does nothing else."""

    columns: Sequence[Column]

    def __init__(self, job: Job) -> None:
        self.job = job

    @abstractmethod
    def prepare(self, watched: Sequence[str]) -> None:
        """Compile and connect. `watched` names the columns wanted at every step."""

    @abstractmethod
    def batches(self) -> Generator[Batch, None, None]:
        """Fly. Raises `RunAborted` if it cannot go on. However it ends, the actuators are left safe."""

    @abstractmethod
    def summary(self) -> dict[str, Any]:
        """The bench's own entries for `summary.json`, with `loop_cpu_s` among them."""


def open_bench(job: Job) -> Bench:
    """A bench may take an argument after a colon, as in `pil:/dev/ttyACM0`."""
    kind = job.bench.partition(":")[0]
    if kind not in BENCHES:
        raise InputError(f"there is no bench {job.bench!r}; choose from {', '.join(BENCHES)}")
    module, name = BENCHES[kind].split(":")
    bench: Bench = getattr(import_module(module), name)(job)
    return bench
