from pathlib import Path
from typing import Annotated

import typer

from hil.cli import options


def command(
    run: options.RunFolder,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="The page to write. Default: report.html in the run's folder."
        ),
    ] = None,
) -> None:
    """Write a run's report again, as after a crash."""
    from hil.results.report.run_report import write_report

    typer.echo(f"Wrote {write_report(run, out)}")
