"""Arguments that several commands share, and their conversion for the Python calls."""

from enum import IntEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from fsw.base.errors import InputError

if TYPE_CHECKING:
    from fsw.ground.endpoint import Ground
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
BackendName = Literal["numba", "c"]
Backend = Annotated[BackendName, typer.Option(help="Which build of the flight code flies.")]
Assignments = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Change a key, as in wheel.rw1.max_torque_n_m=0.002."
    ),
]
Seed = Annotated[int | None, typer.Option(help="The random seed, instead of the scenario's.")]
Out = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="Where the results go. Default: a new folder under runs/."),
]
Force = Annotated[bool, typer.Option("--force", help="Replace the results that are already there.")]
GroundAddress = Annotated[
    str | None,
    typer.Option(
        "--ground",
        metavar="ADDRESS",
        help="Take commands on udp, udp:PORT, udp:HOST:PORT or a serial port.",
    ),
]
TelemetryAddress = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Where UDP telemetry goes. Default: udp:10015."),
]
TelemetryRate = Annotated[float, typer.Option(help="How many status packets are sent each second.")]
KeyFile = Annotated[Path | None, typer.Option(metavar="FILE", help="The ground link's shared key.")]
Columns = Annotated[
    list[str] | None,
    typer.Option(
        "--column",
        metavar="OURS=YOURS",
        help="Name a column, as in time_ms=millis or 'gyro_*_deg_s=w*'. YOURS may be its number, "
        "and a minus before it reverses it.",
    ),
]
LogRate = Annotated[float | None, typer.Option(help="The sample rate of a log that has no times.")]


def column_map(assignments: list[str] | None) -> dict[str, str]:
    for text in assignments or []:
        if "=" not in text:
            raise InputError(f"--column {text}: write OURS=YOURS, as in gyro_x_deg_s=GX")
    return {ours: yours for ours, _, yours in (text.partition("=") for text in assignments or [])}


def ground(
    address: str | None, telemetry: str | None, key_file: Path | None, rate_hz: float
) -> "Ground | None":
    if address is None:
        if telemetry or key_file:
            raise InputError("--telemetry and --key-file need --ground, which turns the link on")
        return None
    from fsw.ground.endpoint import Ground

    return Ground(address, telemetry, key_file, rate_hz)


def overrides(assignments: list[str] | None) -> dict[str, Any]:
    from hil.scenario.overrides import parse_assignment

    return dict(map(parse_assignment, assignments or []))


def load(scenario: str, assignments: list[str] | None) -> "Scenario":
    from hil.scenario.loading import load_scenario

    return load_scenario(scenario, overrides(assignments))


def results_folder(out: Path | None, name: str) -> Path:
    from hil.results.folder import unused_folder

    return out or unused_folder(Path("runs"), name)
