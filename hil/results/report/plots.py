"""Charts against time, planned before the recording is read and made after."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from hil.results.report.blocks import (
    Band,
    Block,
    Chart,
    Colour,
    Heading,
    Limit,
    Playback,
    Series,
    Style,
    Table,
)
from hil.results.report.signals import column, names
from hil.results.report.survey import Survey, Track

Planned = Callable[[], Block | None]
"""Called once the survey is read. It gives None when there is nothing to show."""
# Ideal sensors leave no more knowledge error than this.
ROUNDING_DEG = 1e-9
# A close-up's y axis reaches this multiple of the size that this share of the points stays within.
CLOSE_UP_FACTOR, CLOSE_UP_SHARE = 2.2, 0.9
# A logarithmic y axis leaves out this share of the smallest points.
LOG_FLOOR_SHARE = 0.02
TIME_LABEL = "time (s)"


class Line(NamedTuple):
    name: str
    track: Track
    colour: Colour | None = None
    style: Style = "line"


@dataclass(frozen=True)
class Plot:
    title: str
    unit: str
    lines: Sequence[Line]
    limits: Sequence[Limit] = ()
    bounds: Sequence[Series] = ()
    envelope: Line | None = None
    """Shaded on both sides of zero."""
    log_y: bool = False
    close_up: bool = False
    """Fit the y axis to the bulk of the run, which a large start would flatten."""
    half_width: bool = True
    least: float = 0.0
    """With no peak above this, there is nothing to show."""

    def __call__(self) -> Chart | None:
        lines = [each for each in self.lines if each.track.peak or not self.log_y]
        lines = [each for each in lines if np.isfinite(each.track.values).any()]
        peak = max((each.track.peak for each in lines), default=0.0)
        if peak <= self.least:
            return None
        series: list[Series | Band] = [
            Series(name, track.times, track.values, style, colour)
            for name, track, colour, style in lines
        ]
        if self.envelope and self.envelope.track.peak:
            lines.append(self.envelope)
            track = self.envelope.track
            finite = np.isfinite(track.values)
            edge = track.values[finite]
            name, colour = self.envelope.name, self.envelope.colour
            series.insert(0, Band(name, track.times[finite], -edge, edge, colour))
        y_range = self._range([each.track for each in lines])
        cut = f"A peak of {peak:.3g} {self.unit} is off the scale; double-click to see it."
        return Chart(
            self.title,
            TIME_LABEL,
            self.unit.replace("^2", "²"),
            [*series, *self.bounds],
            limits=self.limits,
            note=cut if y_range and y_range[1] < peak else "",
            log_y=self.log_y,
            y_range=y_range,
            half_width=self.half_width,
            on_timeline=True,
        )

    def _range(self, tracks: Sequence[Track]) -> tuple[float, float] | None:
        peak = max(track.peak for track in tracks)
        values = [track.values[np.isfinite(track.values)] for track in tracks]
        sizes = [np.abs(each) for each in values]
        marks = [abs(float(np.max(each.y))) for each in self.bounds]
        if self.close_up:
            usual = (float(np.quantile(each, CLOSE_UP_SHARE)) for each in sizes)
            bulk = CLOSE_UP_FACTOR * max([*marks, *usual])
            return (-bulk, bulk) if 1e-6 * peak < bulk < peak / 2 else None
        if self.limits and not self.log_y:
            ends = np.concatenate([*values, [0.0, *(limit.value for limit in self.limits)]])
            margin = 0.06 * float(np.ptp(ends))
            return float(ends.min()) - margin, float(ends.max()) + margin
        if not self.log_y:
            return None
        # A signal that passes through zero would otherwise stretch the axis by many decades.
        floor = min(float(np.quantile(each[each > 0], LOG_FLOOR_SHARE)) for each in sizes) / 2
        marks = [each for each in (*marks, *(limit.value for limit in self.limits)) if each > 0]
        return min([floor, *(each / 2 for each in marks)]), 2 * max([peak, *marks])


def axes(survey: Survey, pattern: str, factor: float = 1.0) -> list[Line]:
    """A line for each axis of a vector, if it was recorded."""
    return [
        Line(axis, survey.follow(column(name, factor)), index)
        for index, (axis, name) in enumerate(zip("xyz", names(pattern), strict=True))
        if survey.has(name)
    ]


def time_text(survey: Survey, seconds: float) -> str:
    """For a table: hours, minutes and seconds in a long run."""
    if not math.isfinite(seconds):
        return ""
    if not survey.is_long:
        return f"{seconds:.5g} s"
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}"


def required_bounds(survey: Survey, signal: str, signed: bool = False) -> list[Series]:
    """Each requirement on a signal as a dashed line over its window."""
    end_s, bounds = survey.flown_s, list[Series]()
    for each in survey.result.requirements:
        window = [each.from_s, min(end_s, end_s if each.to_s is None else each.to_s)]
        # A bound on a window's mean, or on the departure from it, is no level of the signal.
        if each.signal != signal or window[0] > window[1] or each.window_s:
            continue
        if each.statistic == "settling_time":
            levels = {"settling band": each.band}
        else:
            levels = {f"{each.statistic} below": each.below, f"{each.statistic} above": each.above}
        two_sided = signed and each.statistic in ("max_abs", "rms", "settling_time")
        colour: Colour = "pass" if each.passed else "fail"
        when = (f" in {each.mode}" if each.mode else "") + (", settled" if each.settled_s else "")
        bounds += [
            Series(f"{name} {level:g}{when}", window, [sign * level] * 2, "dashed", colour)
            for name, level in levels.items()
            if level is not None
            for sign in ((1, -1) if two_sided else (1,))
        ]
    return bounds


def section(title: str, planned: Iterable[Planned]) -> Iterator[Block]:
    """Nothing if none has anything to show. A half-width block with no neighbour is widened."""
    blocks = [block for each in planned if (block := each()) is not None]
    if blocks and title:
        yield Heading(title)
    waiting: Chart | Table | Playback | None = None
    for block in [*blocks, None]:
        if isinstance(block, Chart | Table | Playback) and block.half_width:
            if waiting:
                yield from (waiting, block)
            waiting = None if waiting else block
            continue
        if waiting:
            yield replace(waiting, half_width=False)
        waiting = None
        if block:
            yield block
