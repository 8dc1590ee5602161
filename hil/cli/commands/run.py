import sys
from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

from fsw.base.errors import InputError
from hil.cli import options

if TYPE_CHECKING:
    from hil.scenario.model import Scenario

_M_ARENA_MAX = -8  # From glibc's malloc.h.


def command(
    scenario: options.ScenarioName,
    backend: options.Backend = "numba",
    bench: Annotated[
        str,
        typer.Option(help="sil, virtual, pil, basilisk, a shipped bench's name or a bench file."),
    ] = "sil",
    lockstep: Annotated[
        bool, typer.Option("--lockstep", help="Free emulated devices from the wall clock.")
    ] = False,
    assignments: options.Assignments = None,
    seed: options.Seed = None,
    out: options.Out = None,
    force: options.Force = False,
    ground: options.GroundAddress = None,
    telemetry: options.TelemetryAddress = None,
    telemetry_rate_hz: options.TelemetryRate = 1.0,
    key_file: options.KeyFile = None,
) -> None:
    """Close the loop on a simulated vehicle."""
    from hil.cli.display import show_run
    from hil.running.runner import run

    loaded = options.load(scenario, assignments)
    if lockstep and sys.stdin is not None and sys.stdin.isatty():
        _ask_before_lockstep(loaded, bench)
    if bench == "sil":
        _share_one_heap()
    folder = options.results_folder(out, loaded.source.stem)
    flight = partial(
        run,
        loaded,
        backend=backend,
        bench=bench,
        lockstep=lockstep,
        seed=seed,
        out=folder,
        force=force,
        ground=options.ground(ground, telemetry, key_file, telemetry_rate_hz),
    )
    raise typer.Exit(show_run(flight))


def _share_one_heap() -> None:
    """glibc would give the recorder's thread a heap of its own, which the report cannot reuse."""
    import ctypes

    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        mallopt(_M_ARENA_MAX, 1)


def _ask_before_lockstep(scenario: "Scenario", bench: str) -> None:
    from hil.benches.bench import BENCHES
    from hil.benches.hardware import lockstep_hazard
    from hil.benches.wiring import load_wiring

    if bench.partition(":")[0] in BENCHES:
        return
    hazard = lockstep_hazard(load_wiring(bench, scenario, lockstep=True), scenario)
    if hazard and not typer.confirm(f"{hazard}. Go on?", err=True):
        raise InputError("nothing was driven; leave out --lockstep for real motors")
