from pathlib import Path
from typing import Annotated

import typer

from hil.cli import options


def command(
    scenario: options.ScenarioName,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The XTCE file to write.")],
    assignments: options.Assignments = None,
) -> None:
    """Write the XTCE dictionary of a scenario's commands and telemetry."""
    from hil.ground.dictionary import write_dictionary

    write_dictionary(options.load(scenario, assignments), out)
    print(f"Wrote {out}")
