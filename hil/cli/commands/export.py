from pathlib import Path
from typing import Annotated

import typer

from hil.cli import options


def command(
    run: options.RunFolder,
    csv: Annotated[Path, typer.Option(metavar="FILE", help="The table to write.")],
) -> None:
    """Write a run's recording as a table."""
    from hil.results.export import export_csv

    typer.echo(f"Wrote {export_csv(run, csv):,} rows to {csv}", err=True)
