import shlex
from typing import Annotated

import typer

from hil.scenario.shipped import STARTER, init_scenario


def command(
    name: Annotated[str, typer.Argument(help="NAME.toml is written.")],
    example: Annotated[
        str, typer.Option("--from", metavar="EXAMPLE", help="The example to copy.")
    ] = STARTER,
) -> None:
    """Start a commented scenario from an example."""
    path = init_scenario(name, example)
    print(f"Wrote {path}. Fly it with: gyrostat run {shlex.quote(str(path))}")
