"""Whether the estimator's errors were as small as it believed."""

from collections.abc import Iterator

import numpy as np

from fsw.base.records import Floats
from fsw.recording.capture import Rows
from hil.results.report.blocks import Cell, Limit, Table
from hil.results.report.plots import ROUNDING_DEG, Line, Planned, Plot, axes
from hil.results.report.signals import TO_DEGREES, Reader, column, error_about, only_when
from hil.results.report.survey import Survey, Track

_COUNTERS = ("fused", "gated", "malformed")
# A consistent filter has 0.3% of its errors outside 3σ. Errors last for many steps, so a short run
# can show a few per cent by chance.
MOST_OUTSIDE = 0.05


def estimation(survey: Survey) -> Iterator[Planned]:
    if not survey.has("estimate.valid", "estimate.sigma_x_rad"):
        return
    if survey.has("q_w"):
        insides = [_inside_three_sigma(survey, index) for index in range(3)]
        yield lambda: _consistency(insides)
        yield from (_against_three_sigma(survey, index, insides[index]) for index in range(3))
    else:
        sigmas = axes(survey, "estimate.sigma_*_rad", 3 * TO_DEGREES)
        yield Plot("Three sigma of the estimate", "deg", sigmas, log_y=True)


def _error_and_bound(index: int) -> tuple[Reader, Reader]:
    sigma = column(f"estimate.sigma_{'xyz'[index]}_rad", 3 * TO_DEGREES)
    error = error_about(index, "estimate.", "")
    return only_when("estimate.valid", error), only_when("estimate.valid", sigma)


def _inside_three_sigma(survey: Survey, index: int) -> Track:
    error, bound = _error_and_bound(index)

    def is_inside(rows: Rows) -> Floats:
        return np.where(bound(rows) > 0, np.abs(error(rows)) <= bound(rows), np.nan)

    return survey.follow(is_inside, drawn=False)


def _consistency(insides: list[Track]) -> Table | None:
    outside = [1 - track.mean for track in insides]
    if np.isnan(outside).any():
        return None
    is_bad = max(outside) > MOST_OUTSIDE
    header = ["Filter", *(f"Outside 3σ about {axis}" for axis in "xyz")]
    row: list[Cell] = ["overconfident" if is_bad else "consistent", *(f"{x:.1%}" for x in outside)]
    note = (
        f"A consistent filter has about 0.3% outside; over {MOST_OUTSIDE:.0%} about any axis is bad. "
        "To make it a requirement, bound the mean of outside_3_sigma."
    )
    if is_bad:
        note += (
            " A steady offset below is often a misalignment, which the filter cannot see;"
            " state its size as flight.alignment_sigma_deg."
        )
        header, row = ["Check", *header], [False, *row]
    return Table("", header, [row], note=note)


def _against_three_sigma(survey: Survey, index: int, inside: Track) -> Planned:
    axis, (error, bound) = "xyz"[index], _error_and_bound(index)
    lines, envelope = (
        [Line("error", survey.follow(error), index)],
        Line("±3σ", survey.follow(bound), index),
    )

    def title() -> str:
        share = "" if np.isnan(inside.mean) else f": {inside.mean:.1%} within 3σ"
        return f"Knowledge error about {axis}{share}"

    return lambda: Plot(
        title(), "deg", lines, envelope=envelope, close_up=True, least=ROUNDING_DEG
    )()


def sensors(survey: Survey) -> Iterator[Planned]:
    found = [name.removesuffix(".malformed") for name in survey.ending_in(".malformed")]
    found = [name for name in found if survey.has(f"{name}.valid")]
    valid = {name: survey.follow(column(f"{name}.valid"), drawn=False) for name in found}
    counts = {
        column_name: survey.follow(column(column_name), drawn=False)
        for name in found
        for counter in _COUNTERS
        if survey.has(column_name := f"{name}.{counter}")
    }
    innovations = {
        name: [survey.follow(_in_sigmas(name, axis)) for axis in "xyz"]
        for name in found
        if survey.has(f"{name}.innovation_x_rad", f"{name}.innovation_sigma_x_rad")
    }

    def row(name: str) -> list[Cell]:
        counted = [counts.get(f"{name}.{counter}") for counter in _COUNTERS]
        return [
            name,
            f"{valid[name].mean:.1%}",
            *(int(each.peak) if each else None for each in counted),
            _spread(innovations.get(name, [])),
        ]

    def table() -> Table | None:
        header = ["Sensor", "Valid", "Fused", "Refused by the gate", "Malformed"]
        note = "In a well-tuned filter the innovations have an RMS near 1σ."
        if not found or not survey.rows:
            return None
        return Table("", [*header, "Innovation RMS, in σ"], list(map(row, found)), note=note)

    yield table
    limits = [Limit("±3σ", sigmas, colour="grey") for sigmas in (3, -3)]
    for name, tracks in innovations.items():
        lines = [Line(f"axis {k + 1}", track, k) for k, track in enumerate(tracks)]
        yield Plot(f"Innovations of {name}", "σ", lines, limits, close_up=True)


def _in_sigmas(name: str, axis: str) -> Reader:
    innovation, sigma = f"{name}.innovation_{axis}_rad", f"{name}.innovation_sigma_{axis}_rad"

    def when_new(rows: Rows) -> Floats:
        # An innovation stays in its column while no sample is fused, as on a cell in the dark.
        is_new = np.diff(rows[innovation], prepend=np.nan) != 0
        is_new[0] = is_new[1:2].all()
        return np.where(is_new, rows[innovation] / rows[sigma], np.nan)

    return only_when(f"{name}.valid", when_new)


def _spread(tracks: list[Track]) -> str:
    return ", ".join(f"{track.rms:.2f}" for track in tracks if not np.isnan(track.rms))
