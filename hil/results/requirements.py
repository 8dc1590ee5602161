"""Judges requirements on a stream of steps, without keeping the stream."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from fsw.base.records import Floats, Ints
from fsw.flight.sensing.measurements import TIME_TOLERANCE
from fsw.recording.capture import Batch, Rows
from hil.results.error_indices import ErrorIndex, window_periods
from hil.results.modes import Flags, ModeHistory, TargetCount
from hil.scenario.model import Scenario
from hil.scenario.requirement import ERROR_INDICES, Requirement

# The settling band, as a share of the signal's peak.
DEFAULT_BAND = 0.02
# These follow the target of whichever mode flies, so they look good in a safe mode too.
POINTING_SIGNALS = ("pointing_error_deg", "control_error_deg")


@dataclass(frozen=True)
class Verdict:
    signal: str
    statistic: str
    value: float | None
    """None if the statistic has no value; `note` then says why."""
    passed: bool
    from_s: float = 0.0
    to_s: float | None = None
    below: float | None = None
    above: float | None = None
    band: float | None = None
    note: str = ""
    """Why the requirement failed, where the value does not show it."""
    mode: str | None = None
    settled_s: float | None = None
    seconds_in_mode: dict[str, float] = field(default_factory=dict, hash=False)
    """How the window was spent; empty in a scenario without modes."""
    window_s: float | None = None
    confidence: float | None = None
    boresight: Sequence[float] | None = field(default=None, hash=False)
    unjudged_targets: int = 0
    """The targets and modes in the window that were too brief for `settled_s` or `window_s`."""

    @property
    def subject(self) -> str:
        window = (f" from {self.from_s:g} s" if self.from_s else "") + (
            "" if self.to_s is None else f" to {self.to_s:g} s"
        )
        band = "" if self.band is None else f" within {self.band:g}"
        mode = "" if self.mode is None else f" in {self.mode}"
        settled = f" once settled for {self.settled_s:g} s" if self.settled_s else ""
        over = "" if self.window_s is None else f" over {self.window_s:g} s"
        level = "" if self.confidence is None else f" at {100 * self.confidence:g}%"
        axis = ", ".join(f"{each:.3g}" for each in self.boresight or ())
        signal = f"{self.signal} across [{axis}]" if axis else self.signal
        return f"{self.statistic}{over}{level} of {signal}{band}{mode}{window}{settled}"

    @property
    def bound(self) -> str:
        limits = {"above": self.above, "below": self.below}
        return " and ".join(
            f"{word} {limit:g}" for word, limit in limits.items() if limit is not None
        )

    @property
    def outcome(self) -> str:
        return self.note if self.value is None else f"{self.value:.6g}"

    @property
    def remarks(self) -> str:
        """What the outcome leaves unsaid: why a good value failed, and how the window was spent."""
        spent = ", ".join(f"{time:g} s in {mode}" for mode, time in self.seconds_in_mode.items())
        unjudged = f"targets or modes too brief to be judged: {self.unjudged_targets}"
        parts = (
            "" if self.value is None else self.note,
            spent,
            unjudged * (self.unjudged_targets > 0),
        )
        return "; ".join(filter(None, parts))


class Judge:
    """One requirement. Only `p99` keeps values, and then just the top hundredth."""

    def __init__(self, requirement: Requirement, most_steps: int, rate_hz: float = 1.0) -> None:
        self.requirement = requirement
        self._index: ErrorIndex | None = None
        if requirement.statistic in ERROR_INDICES:
            periods = window_periods(requirement.statistic, (requirement.window_s or 0.0) * rate_hz)
            self._index = ErrorIndex(requirement.statistic, periods)
        self._steps_seen, self._last_judged = 0, -1
        self._count, self._sum, self._squares = 0, 0.0, 0.0
        self._lowest, self._highest, self._last = math.inf, -math.inf, math.nan
        self._finite = True
        self._top, self._top_size = np.zeros(0), most_steps // 100 + 2
        self._settled_at: float | None = None

    def watch(self, rows: Rows, counts: Flags | None = None) -> None:
        """`counts` picks the rows that may be judged; by default all of them."""
        wanted, times = self.requirement, rows["time_s"]
        end = math.inf if wanted.to_s is None else wanted.to_s
        window: slice | Ints = slice(
            *np.searchsorted(times, [wanted.from_s - TIME_TOLERANCE, end + TIME_TOLERANCE])
        )
        if counts is not None:
            window = np.arange(len(rows))[window][counts[window]]
        if self._index is not None:
            self._follow_index(self._index, rows, np.arange(len(rows))[window])
            return
        values = rows[wanted.signal][window].astype(float)
        self._finite = self._finite and bool(np.isfinite(values).all())
        if not len(values) or not self._finite:
            return
        self._count += len(values)
        self._sum += float(values.sum())
        self._squares += float(np.square(values).sum())
        self._lowest = min(self._lowest, float(values.min()))
        self._highest = max(self._highest, float(values.max()))
        self._last = float(values[-1])
        if wanted.statistic == "p99":
            self._keep_top(values)
        elif wanted.statistic == "settling_time":
            self._follow_settling(times[window], values)

    def _follow_index(self, index: ErrorIndex, rows: Rows, judged: Ints) -> None:
        wanted, steps = self.requirement, self._steps_seen + judged
        self._steps_seen += len(rows)
        errors = np.array([rows[column][judged] for column in wanted.columns], float)
        self._finite = self._finite and bool(np.isfinite(errors).all())
        if not len(judged) or not self._finite:
            return
        if wanted.boresight is not None:
            errors -= np.outer(wanted.boresight, wanted.boresight @ errors)
        gaps = np.flatnonzero(np.diff(steps, prepend=self._last_judged) > 1)
        self._count, self._last_judged = self._count + len(judged), int(steps[-1])
        for number, stretch in enumerate(np.split(errors, gaps, axis=1)):
            if number:
                index.end_stretch()
            index.extend(stretch)

    def _keep_top(self, values: Floats) -> None:
        self._top = np.concatenate([self._top, values])
        if len(self._top) > 2 * self._top_size:
            self._top = np.partition(self._top, -self._top_size)[-self._top_size :]

    def _follow_settling(self, times: Floats, values: Floats) -> None:
        # A band from the peak so far is exact: a higher peak later restarts the settling anyway.
        band = self.requirement.band or DEFAULT_BAND * max(self._highest, -self._lowest)
        outside = np.flatnonzero(np.abs(values) > band)
        if len(outside):
            self._settled_at = (
                float(times[outside[-1] + 1]) if outside[-1] + 1 < len(times) else None
            )
        elif self._settled_at is None:
            self._settled_at = float(times[0])

    def _value(self) -> float | None:
        statistic = self.requirement.statistic
        if self._index is not None:
            return self._index.value(self.requirement.confidence or 1.0)
        if statistic == "settling_time":
            return None if self._settled_at is None else self._settled_at - self.requirement.from_s
        if statistic == "p99":
            from_top = 0.01 * (self._count - 1)
            return float(np.interp(from_top, np.arange(len(self._top)), np.sort(self._top)[::-1]))
        return {
            "max": self._highest,
            "min": self._lowest,
            "mean": self._sum / self._count,
            "rms": math.sqrt(self._squares / self._count),
            "final": self._last,
            "max_abs": max(self._highest, -self._lowest),
        }[statistic]

    def verdict(self, finished: bool) -> Verdict:
        """A run that ended early passes nothing, whatever it had shown until then."""
        wanted = self.requirement
        value = self._value() if self._count and self._finite else None
        if value is not None:
            note = ""
        elif not self._finite:
            note = "not finite"
        elif not self._count:
            note = "no step in the window"
        else:
            note = "never settled" if self._index is None else "no stretch as long as window_s"
        passed = (
            finished
            and value is not None
            and (wanted.below is None or value < wanted.below)
            and (wanted.above is None or value > wanted.above)
        )
        keys = wanted.model_dump() | {"boresight": wanted.boresight and list(wanted.boresight)}
        short = self._index.short_stretches if self._index and value is not None else 0
        return Verdict(value=value, passed=passed, note=note, unjudged_targets=short, **keys)


class Jury:
    """All the requirements of a run, with what they need to know of its modes."""

    def __init__(
        self, scenario: Scenario, requirements: Sequence[Requirement], columns: Collection[str]
    ) -> None:
        self._duration_s = scenario.duration_s
        self._judges = [
            Judge(each, scenario.last_step + 1, scenario.flight.rate_hz) for each in requirements
        ]
        self._history = ModeHistory(scenario, columns)
        self._targets = [TargetCount(each) for each in requirements]
        self.signals = [
            *(name for each in requirements for name in each.columns),
            *self._history.signals,
        ]
        """The columns that `watch` needs at every step."""

    def watch(self, batch: Batch) -> None:
        rows, (mode, age_s) = batch.watched, self._history.watch(batch)
        for judge, targets in zip(self._judges, self._targets, strict=True):
            wanted = judge.requirement
            if wanted.mode is None and wanted.settled_s is None:
                judge.watch(rows)
                continue
            in_mode = np.ones(len(rows), bool)
            if wanted.mode is not None:
                in_mode = mode == self._history.names.index(wanted.mode)
            settled = age_s >= (wanted.settled_s or 0.0) - TIME_TOLERANCE
            targets.watch(rows["time_s"], age_s, in_mode, settled)
            judge.watch(rows, in_mode & settled)

    def verdicts(self, finished: bool, start_s: float = 0.0) -> list[Verdict]:
        """`start_s` is where a resumed flight took over; what came before was not seen."""
        verdicts = (self._in_context(judge.verdict(finished), start_s) for judge in self._judges)
        return [
            replace(verdict, unjudged_targets=verdict.unjudged_targets + each.unjudged)
            for verdict, each in zip(verdicts, self._targets, strict=True)
        ]

    def _in_context(self, verdict: Verdict, start_s: float) -> Verdict:
        history, end = self._history, math.inf if verdict.to_s is None else verdict.to_s
        fault = ""
        if verdict.mode is not None or verdict.signal in POINTING_SIGNALS:
            fault = history.shortfall(verdict.from_s, end, verdict.mode, verdict.settled_s or 0.0)
        if verdict.to_s is not None and verdict.to_s > self._duration_s + TIME_TOLERANCE:
            fault = f"the run ends at {self._duration_s:g} s, before the window does"
        return replace(
            verdict,
            from_s=max(verdict.from_s, start_s) if start_s <= end else verdict.from_s,
            passed=verdict.passed and not fault,
            note=verdict.note or fault,
            seconds_in_mode=history.seconds_in_modes(verdict.from_s, end),
        )
