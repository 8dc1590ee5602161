from pathlib import Path
from typing import Annotated

import typer

from hil.cli import options
from hil.scenario.shipped import STARTER


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new or empty folder.")],
    scenario: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="The file or example whose parameters go into C, and to which the library is "
            f"fitted. Without it the library flies any scenario, and the parameters are {STARTER}'s.",
        ),
    ] = None,
    assignments: options.Assignments = None,
    any_scenario: Annotated[
        bool,
        typer.Option("--any-scenario", help="Do not fit the library to the scenario."),
    ] = False,
    bench: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="A bench file whose guards the flight computer takes."),
    ] = None,
    force: Annotated[
        bool, typer.Option("--force", help="Replace an earlier export, except motor.h and coils.h.")
    ] = False,
) -> None:
    """Write the C flight library, the flight computer and the Arduino sketches, ready to build."""
    from hil.benches.firmware.sources import COIL_SKETCH, WHEEL_SKETCH
    from hil.benches.firmware_export import export_firmware

    loaded = options.load(scenario or STARTER, assignments)
    any_scenario = any_scenario or scenario is None
    export_firmware(folder, loaded, force=force, any_scenario=any_scenario, bench=bench)
    print(f"Wheel sketch, for the Arduino IDE: {folder / WHEEL_SKETCH / 'uno_wheel.ino'}")
    print(f"Coil and photodiode sketch:        {folder / COIL_SKETCH / 'uno_coils.ino'}")
    print(f"Clients for `gyrostat serve`:      {folder / 'client'}")
    print(f"Flight library, for CMake:         {folder / 'CMakeLists.txt'}")
    print(f"Flight computer and its boards:    {folder / 'computer'}, {folder / 'boards'}")
    print(f"The scenario's parameters:         {folder / 'scenario' / 'scenario.c'}")
