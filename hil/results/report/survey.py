"""One pass over a recording, in fixed memory, for all that a page wants to know of it.

Sections first say which signals they will follow. After `read`, each `Track` holds its answer.
"""

import math
import os
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from fsw.base.records import Floats
from fsw.recording.capture import Rows
from fsw.recording.reader import Recording
from hil.results.report.blocks import HOURS_FROM_S
from hil.results.report.signals import Reader
from hil.results.report.thinning import Thinner
from hil.results.result import open_run

# A drawn signal keeps two points in each bin of rows.
MOST_BINS = 1200
MOST_POINTS = 150_000  # With Plotly's 4.8 MB, this keeps any page under 10 MB.
# The most samples for the playback and the ground track.
MOST_FRAMES = 3000


@dataclass
class Track:
    """A thinned signal. Its statistics are of every recorded row that has a value."""

    reader: Reader
    drawn: bool
    times: Floats = field(default_factory=lambda: np.zeros(0))
    values: Floats = field(default_factory=lambda: np.zeros(0))
    peak: float = 0.0
    mean: float = math.nan
    rms: float = math.nan


class Survey:
    def __init__(self, run: str | os.PathLike[str]) -> None:
        self.result, self.recording = open_run(run), Recording(Path(run))
        self.columns = {column.name: column for column in self.recording.columns}
        self.scenario = self.recording.scenario
        summary = self.result.summary
        self.flight: dict[str, Any] = self.scenario.get("flight", {})
        self.modes: list[str] = summary.get("modes", [])
        self.flown_s: float = (summary["aborted"] or {}).get("time_s", summary["duration_s"])
        """When the run ended. `end_s`, the last recorded time, is known only after `read`."""
        self.is_long = self.flown_s >= HOURS_FROM_S
        self.has_eclipses = "orbit" in self.scenario and self.has("sunlit")
        self.rows, self.start_s, self.end_s = 0, 0.0, 0.0
        self.frames: dict[str, Floats] = {}
        """Evenly spaced samples of the columns in `sampled`."""
        self.sampled = {"time_s"}
        self.watchers: list[Callable[[Rows], None]] = []
        """Each is given every batch of rows."""
        self._tracks: list[Track] = []

    def has(self, *names: str) -> bool:
        return all(name in self.columns for name in names)

    def first(self, *names: str) -> str | None:
        return next((name for name in names if name in self.columns), None)

    def ending_in(self, suffix: str) -> list[str]:
        return [name for name in self.columns if name.endswith(suffix)]

    def follow(self, reader: Reader, drawn: bool = True) -> Track:
        self._tracks.append(Track(reader, drawn))
        return self._tracks[-1]

    def read(self, most_points: int = MOST_POINTS) -> None:
        tracks = sorted(self._tracks, key=lambda track: not track.drawn)
        drawn = sum(track.drawn for track in tracks)
        thinner = Thinner(drawn, min(MOST_BINS, most_points // (2 * drawn + 1) + 1))
        count, total, squares, peak = np.zeros((4, len(tracks)))
        names, stride = sorted(self.sampled), 1
        frames = last = np.zeros((0, len(names)))
        # A run that diverged holds numbers of any size.
        with np.errstate(all="ignore"):
            for rows in self.recording.batches():
                for watch in self.watchers:
                    watch(rows)
                self.start_s = self.start_s if self.rows else float(rows["time_s"][0])
                values = np.array([track.reader(rows) for track in tracks], float)
                values = values.reshape(len(tracks), len(rows))
                thinner.add(rows["time_s"], values[:drawn])
                finite = np.isfinite(values)
                values[~finite] = 0.0
                count += finite.sum(axis=1)
                total += values.sum(axis=1)
                squares += np.einsum("ij,ij->i", values, values)
                peak = np.maximum(peak, np.abs(values).max(axis=1))

                samples = np.column_stack([rows[name] for name in names])
                frames, last = np.vstack([frames, samples[-self.rows % stride :: stride]]), samples
                while len(frames) > MOST_FRAMES:
                    frames, stride = frames[::2], 2 * stride
                self.rows, self.end_s = self.rows + len(rows), float(rows["time_s"][-1])
            statistics = np.column_stack([peak, total / count, np.sqrt(squares / count)]).tolist()
        if (self.rows - 1) % stride:
            frames = np.vstack([frames, last[-1:]])
        self.frames = dict(zip(names, frames.T, strict=True))
        for index, track in enumerate(tracks):
            track.peak, track.mean, track.rms = statistics[index]
            if track.drawn:
                track.times, track.values = thinner.series(index)
