"""Which mode a run was in, which it should have been in, and when that last changed."""

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fsw.base.records import Floats, Ints
from fsw.flight.sensing.measurements import TIME_TOLERANCE
from fsw.recording.capture import Batch
from hil.scenario.model import Scenario
from hil.scenario.requirement import Requirement

Flags = NDArray[np.bool_]


class Stretch(NamedTuple):
    """A time in one mode, during which one mode was wanted: the mission mode."""

    start_s: float
    mode: int
    mission: int


class TargetCount:
    """Counts the targets that a requirement's `settled_s` leaves with no step to judge."""

    def __init__(self, requirement: Requirement) -> None:
        self._requirement = requirement
        self._met = self._judged = 0
        self._last_met = self._last_judged = -math.inf

    @property
    def unjudged(self) -> int:
        return self._met - self._judged

    def watch(self, times: Floats, age_s: Floats, in_mode: Flags, settled: Flags) -> None:
        wanted = self._requirement
        if not wanted.settled_s:
            return
        end = math.inf if wanted.to_s is None else wanted.to_s
        # A target that is set on the window's last step belongs to what follows.
        met = (times >= wanted.from_s - TIME_TOLERANCE) & (times < end - TIME_TOLERANCE)
        met &= in_mode
        judged, set_at = met & settled, times - age_s
        self._met += _new_values(set_at[met], self._last_met)
        self._judged += _new_values(set_at[judged], self._last_judged)
        self._last_met = set_at[met].max(initial=self._last_met)
        self._last_judged = set_at[judged].max(initial=self._last_judged)


def _new_values(rising: Floats, last: float) -> int:
    return int((np.diff(rising, prepend=last) > TIME_TOLERANCE).sum())


class ModeHistory:
    """The modes of a run, as the simulator saw them, or without one as flight code reported them."""

    def __init__(self, scenario: Scenario, columns: Collection[str]) -> None:
        self.names = scenario.mode_names
        has_truth = "wanted.mode" in columns
        self._mode, self._mission = ("wanted.mode", "wanted.mission") if has_truth else ["mode"] * 2
        self._needs_age = any(each.settled_s is not None for each in scenario.require)
        self.signals = [
            *((self._mode, self._mission) if self.names else ()),
            *(["wanted.age_s"] if has_truth and self._needs_age else ()),
        ]
        self._stretches: list[Stretch] = []
        self._changed_at = -math.inf
        self.first_s, self.last_s = math.inf, -math.inf

    def watch(self, batch: Batch) -> tuple[Ints, Floats]:
        """For each step: the mode, and the time since the last change of mode or target."""
        rows, times = batch.watched, batch.watched["time_s"]
        mode = rows[self._mode] if self.names else np.zeros(len(rows), np.int64)
        if len(rows):
            self.first_s, self.last_s = min(self.first_s, float(times[0])), float(times[-1])
        if len(rows) and self.names:
            mission = rows[self._mission]
            changes = np.flatnonzero(np.diff(mode) | np.diff(mission)) + 1
            for row in (0, *changes):
                stretch = Stretch(float(times[row]), int(mode[row]), int(mission[row]))
                if not self._stretches or self._stretches[-1][1:] != stretch[1:]:
                    self._stretches.append(stretch)
        if "wanted.age_s" in self.signals:
            return mode, rows["wanted.age_s"]
        return mode, self._ages_from_events(batch) if self._needs_age else times

    def _ages_from_events(self, batch: Batch) -> Floats:
        changes = [self._changed_at] + [
            event["time_s"]
            for event in batch.events
            if event["name"] in ("mode_changed", "target_changed")
        ]
        self._changed_at, times = changes[-1], batch.watched["time_s"]
        latest = np.array(changes)[np.searchsorted(changes, times, side="right") - 1]
        return np.asarray(times - np.maximum(latest, self.first_s))

    def _within(self, from_s: float, to_s: float) -> list[tuple[int, float]]:
        """The index of each stretch that the window meets, and the seconds that they share."""
        ends = [*(each.start_s for each in self._stretches[1:]), math.inf]
        return [
            (index, max(0.0, min(end, to_s, self.last_s) - max(stretch.start_s, from_s)))
            for index, (stretch, end) in enumerate(zip(self._stretches, ends, strict=False))
            if stretch.start_s <= to_s + TIME_TOLERANCE
            and from_s < end - TIME_TOLERANCE
            and from_s <= self.last_s + TIME_TOLERANCE
        ]

    def _name(self, mode: int) -> str:
        return self.names[mode] if 0 <= mode < len(self.names) else f"mode {mode}"

    def seconds_in_modes(self, from_s: float, to_s: float) -> dict[str, float]:
        spent: dict[str, float] = {}
        for index, seconds in self._within(from_s, to_s):
            name = self._name(self._stretches[index].mode)
            spent[name] = round(spent.get(name, 0.0) + seconds, 6)
        return spent

    def shortfall(self, from_s: float, to_s: float, only: str | None, settled_s: float = 0) -> str:
        """How the vehicle fell short of a mission mode in the window, or nothing if it did not.

        It did if it was out of that mode when the window ended, or when another was commanded.
        It also did if it came back too late to be settled, since that target would go unjudged.
        """
        met = [index for index, _ in self._within(from_s, to_s)]
        for index in met:
            _, mode, mission = self._stretches[index]
            goes_on = index != met[-1] and self._stretches[index + 1].mission == mission
            if goes_on or only not in (None, self._name(mission)):
                continue
            left_at = self._left_at(index)
            if mode == mission:
                end_s = self.last_s if index == met[-1] else self._stretches[index + 1].start_s
                if (
                    left_at is None
                    or min(end_s, to_s) - self._stretches[index].start_s >= settled_s
                ):
                    continue
            if left_at is not None:
                return f"gave up {self._name(mission)} at {left_at:g} s"
            if index == met[-1]:
                return f"had not reached {self._name(mission)}"
        return ""

    def _left_at(self, index: int) -> float | None:
        """When the vehicle was last in the mission mode of that stretch, if it ever was."""
        mission = self._stretches[index].mission
        while index > 0 and self._stretches[index - 1].mission == mission:
            if self._stretches[index - 1].mode == mission:
                return self._stretches[index].start_s
            index -= 1
        return None
