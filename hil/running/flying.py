"""Flight on real devices alone. Nothing here imports the simulator."""

import math
import os
import time
import warnings
from pathlib import Path
from typing import Any

from fsw.base.errors import InputError, ScenarioWarning
from fsw.compile.native import is_available
from fsw.flight.step import step
from fsw.ground.endpoint import Ground
from fsw.host.device_bus import PortUnavailable
from fsw.host.flight_loop import FlightSnapshot
from fsw.recording.rotation import EARLIER_FOLDER, retire
from hil.benches.bench import BENCHES, Job, Monitor, Progress
from hil.benches.live import Live
from hil.benches.warm_restart import read_checkpoint, restart_time
from hil.results.folder import claimed_folder
from hil.results.result import RunResult
from hil.running.checking import checked_bench
from hil.running.runner import execute
from hil.scenario.model import Scenario

DEFAULT_BUDGET_MB = 1000.0
# Less would not hold a few files, each with its header.
SMALLEST_BUDGET_MB = 1.0
PORT_RETRY_S = 2.0


def fly(
    scenario: Scenario,
    bench: str | os.PathLike[str],
    *,
    backend: str | None = None,
    out: str | os.PathLike[str] | None = None,
    force: bool = False,
    progress: Progress | None = None,
    monitor: Monitor | None = None,
    ground: Ground | None = None,
    state_file: str | os.PathLike[str] | None = None,
    forever: bool = False,
    disk_budget_mb: float | None = None,
    wait_for_ports: bool = False,
) -> RunResult:
    """Like `run`, on the devices of a bench file. The backend is numba where that is available, else c.

    There is no truth, so requirements on it are left out, with a warning. With `state_file` the
    flight goes on from that file if it exists, keeps it current, and removes it on reaching its end.
    `forever` ignores the scenario's duration. `disk_budget_mb` bounds the recordings in `out`, over
    restarts too, by deleting the oldest; it is 1000 for a flight without end.
    """
    backend = backend or ("numba" if is_available(step) else "c")
    path = None if state_file is None else Path(state_file)
    budget = _budget_bytes(disk_budget_mb, forever, out)
    while True:
        # Read afresh at each attempt, since flight time goes on meanwhile.
        saved = read_checkpoint(path, scenario, forever) if path else None
        chosen = checked_bench(
            scenario,
            backend,
            os.fspath(bench),
            progress,
            FlightBench,
            monitor=monitor,
            ground=ground,
            state_file=path,
            restart=saved,
            start_time_s=restart_time(saved) if saved else 0.0,
            forever=forever,
            disk_budget_bytes=budget,
        )
        if out is not None and budget is not None and Path(out, EARLIER_FOLDER).is_dir():
            # The folder of an earlier start is gone on with, so that one budget covers them all.
            with claimed_folder(Path(out), True, scenario):
                retire(Path(out, "run.mcap"))
            force = True
        try:
            result = execute(chosen, out, force)
            break
        except PortUnavailable as error:
            if not wait_for_ports:
                raise
            warnings.warn(f"{error}; waiting for it", stacklevel=1)
            time.sleep(PORT_RETRY_S)
    if path is not None and not result.aborted:
        path.unlink(missing_ok=True)
    return result


def _budget_bytes(megabytes: float | None, forever: bool, out: object) -> int | None:
    if megabytes is None and not forever:
        return None
    if out is None:
        raise InputError("a flight without end or with a disk budget needs a folder; give out")
    megabytes = DEFAULT_BUDGET_MB if megabytes is None else megabytes
    if not SMALLEST_BUDGET_MB <= megabytes < math.inf:
        raise InputError(f"the disk budget must be at least {SMALLEST_BUDGET_MB:g} MB, and finite")
    return int(megabytes * 1e6)


class FlightBench(Live):
    """Real devices only."""

    has_simulator = False

    def __init__(self, job: Job) -> None:
        if job.bench in BENCHES:
            raise InputError(
                f"the bench {job.bench} is simulated; give a bench file, or use `gyrostat run`"
            )
        super().__init__(job, FlightSnapshot())
        source = self.wiring.source
        if self.wiring.emulated:
            raise InputError(
                f"{source}: port.{self.wiring.emulated[0].settings.name}: an emulator needs the "
                "simulator; give the port's url, or use `gyrostat run`"
            )
        if absent := [
            each.name for each in job.scenario.devices if each.name not in self.wiring.on_ports
        ]:
            raise InputError(
                f"{source}: no port has {', '.join(absent)}; in flight every device of the "
                "scenario needs one. `gyrostat run` simulates those that have none"
            )
        names = () if job.forever else {column.name for column in self.columns}
        self.requirements = [each for each in job.scenario.require if each.signal in names]
        if unjudged := ", ".join(self.unjudged_signals):
            message = (
                "a flight without end judges no requirement"
                if job.forever
                else f"flight has no column {unjudged}; those requirements are not judged"
            )
            warnings.warn(message, ScenarioWarning, stacklevel=1)

    def summary(self) -> dict[str, Any]:
        return {**super().summary(), "unjudged_signals": self.unjudged_signals}
