"""Arguments that several commands share."""

from enum import IntEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

if TYPE_CHECKING:
    from hil.scenario.model import Scenario


class ExitStatus(IntEnum):
    PASSED = 0
    FAILED = 1
    BAD_INPUT = 2
    ABORTED = 3


ScenarioName = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A file, or a shipped example's name.")
]
RunFolder = Annotated[Path, typer.Argument(metavar="RUN", help="A run's folder, or its run.mcap.")]
Backend = Annotated[
    Literal["numba", "c"], typer.Option(help="Which build of the flight code flies.")
]
Assignments = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Change a key, as in wheel.rw1.max_torque_n_m=0.002."
    ),
]
Seed = Annotated[int | None, typer.Option(help="Instead of the scenario's.")]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Default: a new folder under runs/.")]
Force = Annotated[bool, typer.Option("--force", help="Replace the results that are already there.")]


def overrides(assignments: list[str] | None) -> dict[str, Any]:
    from hil.scenario.overrides import parse_assignment

    return dict(map(parse_assignment, assignments or []))


def load(scenario: str, assignments: list[str] | None) -> "Scenario":
    from hil.scenario.loading import load_scenario

    return load_scenario(scenario, overrides(assignments))
