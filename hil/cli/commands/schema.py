from typing import Annotated, Literal

import typer


def command(
    kind: Annotated[
        Literal["scenario", "bench"], typer.Argument(help="The kind of file.")
    ] = "scenario",
) -> None:
    """Print the JSON Schema of scenario or bench files, for an editor."""
    from hil.schema.building import json_schema, schema_text

    print(schema_text(json_schema(kind)))
