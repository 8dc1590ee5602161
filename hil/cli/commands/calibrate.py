import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fsw.base.errors import InputError
from fsw.config.units import RPM
from hil.cli import options
from hil.files import kinds
from hil.files.writing import check_output

if TYPE_CHECKING:
    from hil.analysis.calibration.procedures import Source
    from hil.analysis.calibration.result import Calibration

command = typer.Typer(
    no_args_is_help=True, help="Calibrate or check a device, from a log or live on a bench."
)

Sources = Annotated[
    list[str],
    typer.Argument(metavar="SOURCE...", help="The files of a log; or, with --bench, a scenario."),
]
Bench = Annotated[
    str | None, typer.Option(metavar="FILE", help="A bench file, to read live devices.")
]
Device = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="Which device, if the scenario or log has several."),
]
Duration = Annotated[float, typer.Option(help="How long to record a live sensor.")]
Lockstep = Annotated[
    bool, typer.Option("--lockstep", help="Free emulated devices from the wall clock.")
]
Page = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="The page of plots. Default: a new calibration-KIND.html."),
]
Speed = Annotated[
    float | None,
    typer.Option(help="The top speed of the test. Default: half of the wheel's limit."),
]
Torque = Annotated[
    float | None, typer.Option(help="The torque to command. Default: half of the wheel's limit.")
]
Yes = Annotated[bool, typer.Option("--yes", help="Spin the wheel without asking first.")]


def _say(text: str) -> None:
    typer.echo(text, err=True)


def _source(context: typer.Context) -> "Source":
    from hil.analysis.calibration.sources import BenchSource, LogSource
    from hil.scenario.shipped import list_examples

    given = context.params

    def confirm(plan: str) -> bool:
        _say(plan)
        if not given["yes"] and not sys.stdin.isatty():
            raise InputError("nothing was spun: there is no terminal to ask on; add --yes to agree")
        return bool(given["yes"]) or typer.confirm("Go on?", err=True)

    source, *more = given["source"]
    if given["bench"] is None:
        is_example = not Path(source).exists() and source in list_examples()
        if is_example or source.lower().endswith(".toml") or given["assignments"]:
            raise InputError("a scenario's devices are read through a bench; add --bench FILE")
        columns = options.column_map(given["columns"])
        return LogSource([source, *more], columns, given["rate_hz"], given["device"])
    if more or given.get("rate_hz") is not None:
        raise InputError("--bench takes one scenario; several files and --rate-hz are for logs")
    scenario = options.load(source, given["assignments"])
    duration = given.get("duration_s", 60.0)
    return BenchSource(
        scenario, given["bench"], given.get("device"), duration, given["lockstep"], confirm, _say
    )


def _finish(context: typer.Context, procedure: Callable[..., "Calibration"], *more: Any) -> None:
    given, name = context.params, f"calibration-{context.info_name}"
    unused = (Path(f"{name}{f'-{number}' * (number > 1)}.html") for number in range(1, 10**6))
    page = Path(given["out"] or next(each for each in unused if not each.exists()))
    check_output(page, kinds.PAGE, [Path(each) for each in given["source"]])
    found = procedure(_source(context), *more)
    print(found.text, flush=True)
    found.write_page(page)
    _say(f"The plots are in {page}")
    raise typer.Exit(options.ExitStatus.PASSED if found.passed else options.ExitStatus.FAILED)


def _scaled(value: float | None, factor: float) -> float | None:
    return None if value is None else value * factor


# ruff: noqa: ARG001
# Each command declares its options, and the shared ones are read from the context.


@command.command()
def gyro(
    context: typer.Context,
    source: Sources,
    columns: options.Columns = None,
    rate_hz: options.LogRate = None,
    bench: Bench = None,
    device: Device = None,
    duration_s: Duration = 120.0,
    lockstep: Lockstep = False,
    assignments: options.Assignments = None,
    out: Page = None,
) -> None:
    """Bias, Allan deviation and noise figures of a gyro at rest."""
    from hil.analysis.calibration.procedures import calibrate_gyro

    _finish(context, calibrate_gyro)


@command.command()
def magnetometer(
    context: typer.Context,
    source: Sources,
    field_ut: Annotated[
        float | None, typer.Option(help="The field's true strength, to find the overall scale too.")
    ] = None,
    columns: options.Columns = None,
    rate_hz: options.LogRate = None,
    bench: Bench = None,
    device: Device = None,
    duration_s: Duration = 60.0,
    lockstep: Lockstep = False,
    assignments: options.Assignments = None,
    out: Page = None,
) -> None:
    """Hard and soft iron of a magnetometer that is turned every way."""
    from hil.analysis.calibration.procedures import calibrate_magnetometer

    _finish(context, calibrate_magnetometer, _scaled(field_ut, 1e-6))


@command.command()
def photodiodes(
    context: typer.Context,
    source: Annotated[
        list[str], typer.Argument(metavar="SCENARIO", help="It gives the photodiodes' normals.")
    ],
    bench: Annotated[str, typer.Option(metavar="FILE", help="A bench file, to read live devices.")],
    duration_s: Duration = 120.0,
    lockstep: Lockstep = False,
    assignments: options.Assignments = None,
    out: Page = None,
) -> None:
    """Gain and noise of every photodiode, while the vehicle is turned every way in one light."""
    from hil.analysis.calibration.procedures import calibrate_photodiodes

    _finish(context, calibrate_photodiodes)


@command.command()
def wheel(
    context: typer.Context,
    source: Sources,
    inertia_kg_m2: Annotated[
        float | None, typer.Option(help="The rotor's inertia. Default: the scenario's.")
    ] = None,
    columns: options.Columns = None,
    rate_hz: options.LogRate = None,
    bench: Bench = None,
    device: Device = None,
    max_speed_rpm: Speed = None,
    max_torque_mn_m: Torque = None,
    yes: Yes = False,
    lockstep: Lockstep = False,
    assignments: options.Assignments = None,
    out: Page = None,
) -> None:
    """Torque scale, direction, lag and friction of a wheel. On a bench this SPINS it."""
    from hil.analysis.calibration.procedures import calibrate_wheel

    _finish(
        context,
        calibrate_wheel,
        inertia_kg_m2,
        _scaled(max_speed_rpm, RPM),
        _scaled(max_torque_mn_m, 1e-3),
    )


@command.command()
def axes(
    context: typer.Context,
    source: Sources,
    wheels: Annotated[
        bool,
        typer.Option(
            "--wheels", help="Check the wheels instead: SPINS each while the body is free."
        ),
    ] = False,
    columns: options.Columns = None,
    rate_hz: options.LogRate = None,
    bench: Bench = None,
    device: Annotated[
        str | None, typer.Option(metavar="NAME", help="The gyro, if there are several.")
    ] = None,
    duration_s: Duration = 60.0,
    max_speed_rpm: Speed = None,
    max_torque_mn_m: Torque = None,
    yes: Yes = False,
    lockstep: Lockstep = False,
    assignments: options.Assignments = None,
    out: Page = None,
) -> None:
    """Find swapped, reversed or mis-scaled axes before closing the loop. Status 1 if there are any."""
    from hil.analysis.calibration.procedures import check_axes, check_wheel_axes

    if not wheels:
        _finish(context, check_axes)
    if bench is None:
        raise InputError("--wheels needs a scenario and --bench FILE")
    _finish(context, check_wheel_axes, _scaled(max_speed_rpm, RPM), _scaled(max_torque_mn_m, 1e-3))
