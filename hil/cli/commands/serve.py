from typing import Annotated

import typer

from hil.cli import options


def command(
    scenario: options.ScenarioName,
    listen: Annotated[
        str | None, typer.Option(metavar="tcp:PORT", help="Wait for a client on this computer.")
    ] = None,
    port: Annotated[
        str | None, typer.Option(metavar="URL", help="A serial port, or any pyserial URL.")
    ] = None,
    baud: Annotated[
        int | None, typer.Option(help="The serial port's baud rate. Default: 115200.")
    ] = None,
    lockstep: Annotated[
        bool,
        typer.Option("--lockstep", help="Follow the time in each request, not the wall clock."),
    ] = False,
    lost_after_s: Annotated[
        float, typer.Option(help="In lockstep, abort when the client has been gone for this long.")
    ] = 10.0,
    assignments: options.Assignments = None,
    seed: options.Seed = None,
    out: options.Out = None,
    force: options.Force = False,
) -> None:
    """Be the sensors and actuators of your own flight software."""
    from hil.cli.display import show_run
    from hil.running.serving import serve

    loaded = options.load(scenario, assignments)
    folder = options.results_folder(out, loaded.source.stem)
    status = show_run(
        lambda progress, **_: serve(
            loaded,
            listen=listen,
            port=port,
            baud=baud,
            lockstep=lockstep,
            lost_after_s=lost_after_s,
            seed=seed,
            out=folder,
            force=force,
            progress=progress,
        )
    )
    raise typer.Exit(status)
