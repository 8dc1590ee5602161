import json
import math
from itertools import groupby
from typing import Annotated, Any

import typer

from hil.cli import options

JSON_FORMAT = 1


def command(
    scenario: options.ScenarioName,
    assignments: options.Assignments = None,
    slew_deg: Annotated[
        float, typer.Option(help="The angle of the slew whose duration is worked out.")
    ] = 90.0,
    coning_deg: Annotated[
        float | None, typer.Option(help="How far a coning manoeuvre turns the spin axis.")
    ] = None,
    coning_steps: Annotated[
        int, typer.Option(help="How many half cones that manoeuvre takes.")
    ] = 1,
    yo_yo_mass_kg: Annotated[
        float | None, typer.Option(help="The mass of both yo-yo weights together.")
    ] = None,
    yo_yo_radius_m: Annotated[
        float | None, typer.Option(help="The radius on which the yo-yo cords are wound.")
    ] = None,
    yo_yo_final_rpm: Annotated[
        float, typer.Option(help="The spin that the yo-yo should leave.")
    ] = 0.0,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print the figures for a script.")
    ] = False,
) -> None:
    """Size the actuators, and work out passive stability."""
    from hil.analysis.sizing.calculations import TOPICS, design_figures

    figures = design_figures(
        options.load(scenario, assignments),
        slew_deg=slew_deg,
        coning_deg=coning_deg,
        coning_steps=coning_steps,
        yo_yo_mass_kg=yo_yo_mass_kg,
        yo_yo_radius_m=yo_yo_radius_m,
        yo_yo_final_rpm=yo_yo_final_rpm,
    )
    if as_json:
        values = {key: _finite(figure.value) for key, figure in figures.items()}
        typer.echo(json.dumps({"format": JSON_FORMAT, **values}, indent=2))
        return
    if not figures:
        typer.echo("Nothing to work out: give an orbit, an actuator, an attitude sensor or a spin.")
    width = max((len(figure.meaning) for figure in figures.values()), default=0)
    for topic, members in groupby(figures.values(), lambda figure: figure.key.split(".")[0]):
        typer.secho(TOPICS[topic], bold=True)
        for figure in members:
            typer.echo(
                f"  {figure.meaning:<{width}}  {_shown(figure.value)} {figure.unit}".rstrip()
            )


def _finite(value: Any) -> Any:
    if isinstance(value, list):
        return [_finite(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _shown(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(_shown, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    if value is None or isinstance(value, str):
        return value or ""
    return f"{value:,.0f}" if 1e3 <= abs(value) < 1e9 else f"{value:.4g}"
