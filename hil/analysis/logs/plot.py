"""The page of plots that `gyrostat estimate --plot` writes."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from fsw.config.units import DEGREE
from hil.analysis.logs.filtering import Estimates
from hil.analysis.logs.reading import Block
from hil.results.report.blocks import Chart, Listing, Series
from hil.results.report.page import write_page
from hil.results.report.thinning import Thinner

STRETCHES = 1500
# Where each chart's signals start among those that are kept.
_ANGLES, _BIAS, _SIGMA, _REFUSED = 0, 3, 6, 9


class Plot:
    """Keeps the extremes of each stretch of the log, so its size does not grow with the log's."""

    def __init__(self, sensors: Sequence[str], zero: float) -> None:
        self._sensors, self._zero = [name for name in sensors if name != "gyro"], zero
        self._thinner = Thinner(_REFUSED + len(self._sensors), STRETCHES)

    def add(self, block: Block, found: Estimates) -> None:
        w, x, y, z = found.q.T
        angles = [
            np.arctan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z)),
            np.arcsin(np.clip(2 * (w * y - x * z), -1, 1)),
            # From -135 to 225 degrees, so that a body with z down does not flicker at the seam.
            (np.arctan2(2 * (w * x + y * z), 1 - 2 * (x * x + y * y)) + 0.75 * np.pi) % (2 * np.pi)
            - 0.75 * np.pi,
        ]
        signals = np.vstack([*angles, found.bias.T, found.sigma.T]) / DEGREE
        signals = np.vstack([signals, *(found.refused[name] for name in self._sensors)])
        if (rows := np.isfinite(block["clock"])).any():
            self._thinner.add(block["clock"][rows] - self._zero, signals[:, rows])

    def write(self, path: Path, title: str, frame: str, text: str, warnings: Sequence[str]) -> None:
        def chart(name: str, unit: str, first: int, names: Sequence[str], note: str) -> Chart:
            series = [
                Series(each, *self._thinner.series(first + index))
                for index, each in enumerate(names)
            ]
            log_y = first == _SIGMA
            return Chart(name, "time, s", unit, series, note=note, on_timeline=True, log_y=log_y)

        turns = f"About z, y and x in turn, from {frame}."
        climbs = "A line climbs while the filter refuses that sensor."
        charts = [
            chart("Attitude", "deg", _ANGLES, ["yaw", "pitch", "roll"], turns),
            chart("Gyro bias", "deg/s", _BIAS, "xyz", "In body axes."),
            chart("Sigma", "deg", _SIGMA, "xyz", "The filter's own uncertainty, about body axes."),
            chart("Refused samples", "so far", _REFUSED, self._sensors, climbs),
        ]
        verdict = warnings[0] if warnings else ""
        blocks: list[Listing | Chart] = [Listing("Summary", text), *charts]
        write_page(path, title, blocks, passed=False if warnings else None, verdict=verdict)
