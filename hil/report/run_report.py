"""One run as a self-contained HTML page."""

import html
import os
import re
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import jinja2

from fsw.runtime.recording import Recording
from hil.files import replacing
from hil.report.thinning import Thinner
from hil.results.result import open_run


class Chart(NamedTuple):
    title: str
    unit: str
    columns: str  # A regular expression for the columns to draw.
    logarithmic: bool = False


CHARTS = (
    Chart(
        "Pointing and knowledge error", "deg", r"(pointing|knowledge)_error_deg", logarithmic=True
    ),
    Chart("Body rate", "rad/s", r"rate_[xyz]_rad_s"),
    Chart("Torque asked for", "N m", r"torque_[xyz]_n_m"),
    Chart("Wheel speeds", "rad/s", r".*(?<!\.measured)(?<!\.command)\.speed_rad_s"),
)


def write_report(run: str | os.PathLike[str]) -> Path:
    """Write `report.html` beside a run's recording, and return its path."""
    result, recording = open_run(run), Recording(Path(run))
    drawn = {
        chart: [c.name for c in recording.columns if re.fullmatch(chart.columns, c.name)]
        for chart in CHARTS
    }
    end_s = (result.summary["aborted"] or {}).get("time_s") or result.summary["duration_s"]
    thinner = Thinner([name for names in drawn.values() for name in names], end_s)
    for rows in recording.batches():
        thinner.add(rows)
    charts = [
        {**chart._asdict(), "traces": [_trace(thinner, name) for name in names]}
        for chart, names in drawn.items()
        if names
    ]
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True
    )
    path = recording.path.with_name("report.html")
    with replacing(path) as file:
        file.write(
            templates.get_template("run.html").render(
                result=result, charts=charts, plotly=_plotly()
            )
        )
    return path


def _trace(thinner: Thinner, name: str) -> dict[str, Any]:
    times, values = thinner.series(name)
    # Plotly reads markup in names.
    return {
        "name": html.escape(name, quote=False),
        "x": times.tolist(),
        "y": [float(f"{v:.6g}") for v in values],
    }


def _plotly() -> str:
    """Only its JavaScript is used; importing the Python package would take longer than the run."""
    package = find_spec("plotly")
    assert package is not None and package.origin is not None
    return (Path(package.origin).parent / "package_data" / "plotly.min.js").read_text(
        encoding="utf-8"
    )
