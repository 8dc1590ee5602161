import shlex
from typing import Annotated

import typer

from hil.scenario.shipped import STARTER, init_scenario


def command(
    name: Annotated[str, typer.Argument(help="The scenario's name. NAME.toml is written.")],
    example: Annotated[
        str,
        typer.Option(
            "--from",
            metavar="EXAMPLE",
            help="The example to copy. Satellites as teams build them: "
            "coils_2u (coils alone), sun_spin, momentum_bias (one wheel), "
            "wheels_3u (no star tracker), cubesat_nadir (a 6U with trackers).",
        ),
    ] = STARTER,
) -> None:
    """Start a commented scenario from an example."""
    path = init_scenario(name, example)
    print(f"Wrote {path}. Fly it with: gyrostat run {shlex.quote(str(path))}")
    if example == STARTER:
        print("For a satellite with no star tracker, add --from coils_2u or --from wheels_3u.")
