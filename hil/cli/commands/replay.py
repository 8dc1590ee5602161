from typing import Annotated

import typer

from hil.cli import options

MOST_COLUMNS_SHOWN = 10


def command(
    run: options.RunFolder,
    backend: Annotated[
        options.BackendName | None,
        typer.Option(help="Which build replays. Default: the recorded one."),
    ] = None,
    assignments: options.Assignments = None,
) -> None:
    """Feed a run's recorded inputs to the flight code again, and compare its outputs.

    Exit status: 0 they are identical, 1 they differ, 2 bad input.
    """
    from hil.cli.display import progress_display
    from hil.running.replaying import replay

    with progress_display() as progress:
        result = replay(
            run, backend=backend, overrides=options.overrides(assignments), progress=progress
        )
    for note in result.notes:
        typer.echo(f"note: {note}", err=True)
    scope = f"{result.steps:,} steps on the {result.backend} backend"
    if (first := result.first_difference) is None:
        typer.echo(f"Identical: {len(result.compared)} outputs and the events, for {scope}")
        return
    typer.echo(f"First difference at {first.time_s:.10g} s, in {first.signal}")
    typer.echo(f"  recorded  {first.recorded}\n  replayed  {first.replayed}")
    gaps = result.largest_differences
    typer.echo(f"{len(gaps)} of {len(result.compared)} outputs differ in {scope}")
    for name in list(gaps)[:MOST_COLUMNS_SHOWN]:
        typer.echo(f"  {name:<40} by up to {gaps[name]:.3g}")
    raise typer.Exit(options.ExitStatus.FAILED)
