"""Speed and memory of cubesat_nadir, side by side with a similar case in Basilisk.

Loop times are CPU time and whole commands are wall time, each the best of ten tries.
"""

import compileall
import json
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

import hil
from benchmarks._measure import Cost, gyrostat, python, show
from fsw.base.kernel import call_step, kernel
from fsw.base.records import Ints, RecordArray
from fsw.compile.backends import BACKENDS, step_address
from fsw.compile.cache import ROOT
from fsw.compile.native import bind, package
from fsw.config.flight import configure
from fsw.flight.program import Inputs, Outputs, Params, State
from fsw.flight.step import step
from sim.loop import run_batch
from sim.stepper import run_phase
from tests.support.scenarios import every_step

EXAMPLE = "cubesat_nadir"
TRIES = 10
SHORT_RUNS = 1000
REPLAYED_STEPS = 10_000
BUFFERED_STEPS = 200
# For "no more memory": the allocator's own scatter.
MEMORY_ALLOWANCE = 1.03
# Prints the resident memory, in MB, after each of two numbers of runs.
_SHORT_RUNS = """
import gc, sys, hil, psutil
scenario = hil.load_scenario(sys.argv[1], {"duration_s": 10, "require": []})
marks, resident = list(map(int, sys.argv[2:])), []
for run in range(1, marks[-1] + 1):
    hil.run(scenario, seed=run)
    if run in marks:
        gc.collect()
        resident.append(psutil.Process().memory_info().rss / 1e6)
print(resident)
"""


def basilisk() -> tuple[float, Cost]:
    """Its time for a step, in µs, and the cost of its process."""
    cost = python(Path(__file__).with_name("_basilisk_case.py"))
    result = json.loads(cost.last_line)
    if not result["error_deg"] < 0.1:
        raise RuntimeError("Basilisk's loop did not converge, so it is no fair comparison")
    return 1e6 * result["loop_cpu_s"] / result["steps"], cost


def as_installed() -> None:
    """Bring the checkout's machine code and byte code up to date, as installing would."""
    package([step, run_batch, run_phase], ROOT)
    for name in ("fsw", "sim", "hil", "gyrostat"):
        compileall.compile_dir(ROOT / name, quiet=1)


def command(folder: Path, *options: object, **environment: str) -> tuple[float, Cost]:
    """The same for `gyrostat run`, with its recording and report."""
    arguments = ("run", EXAMPLE, "--out", folder, "--force", *options)
    cost = gyrostat(*arguments, statuses=(0, 1), **environment)
    summary = json.loads((folder / "summary.json").read_text())
    return 1e6 * summary["loop_cpu_s"] / summary["steps"], cost


def first_run(folder: Path) -> tuple[float, Cost]:
    with tempfile.TemporaryDirectory() as cache:
        return command(folder, GYROSTAT_CACHE=cache)


def best_of(tries: Sequence[tuple[float, Cost]]) -> tuple[float, Cost]:
    return min(step for step, _ in tries), min(cost for _, cost in tries)


def against_basilisk(folder: Path) -> None:
    """The three take turns, so that a busy spell of the machine slows them alike."""
    turns = [
        (basilisk(), first_run(folder), command(folder, "--backend", "c")) for _ in range(TRIES)
    ]
    (their_step, theirs), (in_numba, ours), (in_c, _) = map(best_of, zip(*turns, strict=True))
    show("Basilisk: a step", their_step, "µs")
    show("  its process", theirs.wall_s, "s")
    show("  peak memory", theirs.peak_mb, "MB")
    show("The first run, with an empty cache", ours.wall_s, "s")
    show("  times Basilisk's speed", theirs.wall_s / ours.wall_s, "", least=3)
    show("  peak memory", ours.peak_mb, "MB", most=150)
    for backend, our_step in (("numba", in_numba), ("c", in_c)):
        show(f"A step of the loop, {backend}", our_step, "µs")
        show("  times Basilisk's speed", their_step / our_step, "", least=15)
    _, long = command(folder, "--set", f"duration_s={10 * hil.load_scenario(EXAMPLE).duration_s}")
    show("Ten times the duration: time", long.wall_s / ours.wall_s, "times", most=10)
    show("  peak memory", long.peak_mb / ours.peak_mb, "times", most=MEMORY_ALLOWANCE)


@kernel
def step_through(
    address: int, params: Params, state: State, inputs: RecordArray[Inputs], outputs: Outputs
) -> None:
    for row in range(len(inputs)):
        call_step(address, params, state, inputs[row], outputs)


def time_to_replay(address: int, params: Params, words: Ints) -> float:
    """Inputs go by way of a small buffer, so that they are in the cache, as in a real loop."""
    inputs = RecordArray(Inputs, BUFFERED_STEPS)
    compiled, spent = bind(step_through, params, State(), inputs, Outputs()), 0.0
    for rows in words[:REPLAYED_STEPS].reshape(-1, *inputs.words.shape):
        inputs.words[:] = rows
        started = time.perf_counter()
        compiled(address)
        spent += time.perf_counter() - started
    return spent


def flight_step_alone() -> None:
    """The mean over recorded inputs, from power-on through the turn to steady pointing."""
    scenario, words = every_step(EXAMPLE, REPLAYED_STEPS)
    params = configure(scenario, scenario.flight)
    for backend in BACKENDS:
        best = min(time_to_replay(step_address(backend), params, words) for _ in range(2 * TRIES))
        show(f"The flight step alone, {backend}", 1e6 * best / REPLAYED_STEPS, "µs", most=1)


def many_short_runs() -> None:
    """In a fresh process, where no memory that is free already can hide a leak.

    The allocator takes a few MB over the first several hundred runs, so those are not counted.
    """
    early, late = SHORT_RUNS, 2 * SHORT_RUNS
    before, after = json.loads(python("-c", _SHORT_RUNS, EXAMPLE, early, late).last_line)
    show(f"Memory gained from short run {early:,} to {late:,}", after - before, "MB", most=2)


def main() -> None:
    as_installed()
    with tempfile.TemporaryDirectory() as name:
        against_basilisk(Path(name, "run"))
    for arguments in (["--help"], ["check", EXAMPLE]):
        best = min(gyrostat(*arguments) for _ in range(TRIES))
        show(f"gyrostat {' '.join(arguments)}", best.wall_s, "s", most=0.3)
    flight_step_alone()
    many_short_runs()
