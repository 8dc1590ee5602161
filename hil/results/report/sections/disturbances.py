"""The torques from outside, and the momentum that they left."""

import math
import re
from collections.abc import Iterator
from typing import Any

from fsw.flight.math.quaternions import rotate
from fsw.recording.capture import Rows
from hil.results.report.blocks import Cell, Table
from hil.results.report.plots import Line, Planned, Plot
from hil.results.report.signals import Reader, length, quaternion, vector
from hil.results.report.survey import Survey


def disturbances(survey: Survey) -> Iterator[Planned]:
    found = (re.fullmatch(r"disturbance\.(.+)_x_n_m", name) for name in survey.columns)
    patterns = {each[1].replace("_", " "): f"disturbance.{each[1]}_*_n_m" for each in found if each}
    if not patterns or not survey.has("q_w"):
        return
    sizes = {source: survey.follow(length(pattern)) for source, pattern in patterns.items()}
    inertial = {
        source: [survey.follow(_in_inertial_axes(pattern, axis), drawn=False) for axis in range(3)]
        for source, pattern in patterns.items()
    }
    lines = [Line(source, track, index) for index, (source, track) in enumerate(sizes.items())]
    yield Plot("Size of each torque", "N m", lines, log_y=True)

    def row(source: str) -> list[Cell]:
        impulse = survey.end_s * math.hypot(*(track.mean for track in inertial[source]))
        return [
            source,
            *(f"{each:.2e}" for each in (sizes[source].peak, sizes[source].mean, impulse)),
        ]

    def budget() -> Table | None:
        rows = [row(source) for source, track in sizes.items() if track.peak]
        header = ["Source", "Peak (N m)", "Mean (N m)", "Net impulse (N m s)"]
        note = "The net impulse is summed in inertial axes over the whole run."
        return Table("Budget", header, rows, note=note, half_width=True) if rows else None

    yield budget


def _in_inertial_axes(pattern: str, axis: int) -> Reader:
    def reader(rows: Rows) -> Any:
        return rotate(quaternion(rows, ""), vector(rows, pattern))[axis]

    return reader
