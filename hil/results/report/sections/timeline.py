"""Modes and events."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from hil.results.report.blocks import Chart, Series, Table
from hil.results.report.plots import TIME_LABEL, Planned, time_text
from hil.results.report.signals import column
from hil.results.report.survey import MOST_BINS, Survey, Track

MOST_LISTED = 500
_DETAILS = ("device", "port", "mode", "cause")


def timeline(survey: Survey) -> Iterator[Planned]:
    events = survey.result.events
    if survey.has("mode"):
        mode = survey.follow(column("mode"))
        yield lambda: _modes(survey, mode)
    if events:
        yield lambda: _marks(survey, events)
        yield lambda: _listed(survey, events)


def _modes(survey: Survey, mode: Track) -> Chart | None:
    if not survey.rows or not (survey.modes or mode.peak):
        return None
    times, values = np.append(mode.times, survey.end_s), np.append(mode.values, mode.values[-1])
    series = [Series("", times, values, "steps")]
    return Chart("Mode", TIME_LABEL, "", series, y_names=survey.modes, on_timeline=True)


def _marks(survey: Survey, events: list[dict[str, Any]]) -> Chart:
    """A row of marks for each kind of event. Those that would fall on one spot are drawn once."""
    end_s = max(survey.end_s, *(event["time_s"] for event in events)) or 1.0
    spots: dict[str, dict[int, float]] = defaultdict(dict)
    for event in events:
        spots[event["name"]].setdefault(int(event["time_s"] / end_s * MOST_BINS), event["time_s"])
    series = [
        Series("", list(times.values()), [row] * len(times), "points", row)
        for row, times in enumerate(spots.values())
    ]
    return Chart("Events", TIME_LABEL, "", series, y_names=list(spots), on_timeline=True)


def _listed(survey: Survey, events: list[dict[str, Any]]) -> Table:
    half, note = MOST_LISTED // 2, ""
    if len(events) > MOST_LISTED:
        note = f"The first and last {half} of the {len(events):,} in summary.json."
        events = events[:half] + events[-half:]
    details = [name for name in _DETAILS if any(name in event for event in events)]
    rows = [
        [f"{event['time_s']:.10g}", event["name"], *(event.get(name) for name in details)]
        for event in events
    ]
    header = ["Time (s)", "Event", *map(str.capitalize, details)]
    if survey.is_long:
        header.insert(1, "h:mm:ss")
        for row, event in zip(rows, events, strict=True):
            row.insert(1, time_text(survey, event["time_s"]))
    return Table("", header, rows, note=note)
