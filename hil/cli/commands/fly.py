from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from fsw.base.errors import InputError
from hil.cli import options


def command(
    scenario: options.ScenarioName,
    bench: Annotated[
        str,
        typer.Option(metavar="FILE", help="The bench file, which must put every device on a port."),
    ],
    backend: Annotated[
        options.BackendName | None,
        typer.Option(
            help="Which build of the flight code flies. Default: numba if available, else c."
        ),
    ] = None,
    assignments: options.Assignments = None,
    out: options.Out = None,
    force: options.Force = False,
    ground: options.GroundAddress = None,
    telemetry: options.TelemetryAddress = None,
    telemetry_rate_hz: options.TelemetryRate = 1.0,
    key_file: options.KeyFile = None,
    state: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Save the flight state here, and resume from it after a restart."
        ),
    ] = None,
    forever: Annotated[
        bool, typer.Option("--forever", help="Fly until stopped. The scenario needs no duration.")
    ] = False,
    disk_budget_mb: Annotated[
        float | None,
        typer.Option(
            help="Delete the oldest recordings beyond this size. Default with --forever: 1000."
        ),
    ] = None,
    wait_for_ports: Annotated[
        bool, typer.Option("--wait-for-ports", help="Wait for a port that is absent or silent.")
    ] = False,
) -> None:
    """Run on real devices only, with no simulator."""
    from hil.cli.display import show_run
    from hil.running.flying import fly

    # A scenario needs a duration to be valid, so one is added. An endless flight ignores it.
    try:
        loaded = options.load(scenario, assignments)
    except InputError as error:
        if not (forever and "duration_" in str(error)):
            raise
        loaded = options.load(scenario, [*(assignments or ()), "duration_days=1"])
    folder = options.results_folder(out, loaded.source.stem)
    flight = partial(
        fly,
        loaded,
        bench,
        backend=backend,
        out=folder,
        force=force,
        ground=options.ground(ground, telemetry, key_file, telemetry_rate_hz),
        state_file=state,
        forever=forever,
        disk_budget_mb=disk_budget_mb,
        wait_for_ports=wait_for_ports,
    )
    raise typer.Exit(show_run(flight))
