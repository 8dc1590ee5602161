"""One run of a campaign, flown without a recording."""

from typing import Any, NamedTuple

import numpy as np

from fsw.base.errors import InputError
from fsw.recording.capture import Batch
from hil.running.checking import checked_bench
from hil.running.runner import fly_and_judge, jury_of
from hil.scenario.loading import case_scenario
from hil.scenario.model import Scenario

MOST_STRETCHES = 240
MOST_ENVELOPES = 6
# Nothing is kept of the rows, so as few are made as a scenario allows.
_NO_RECORDING = {("record", "rate_hz"): 1e-7}


class Task(NamedTuple):
    scenario: Scenario
    backend: str
    changes: dict[tuple[str, ...], Any]


class Outcome(NamedTuple):
    values: list[float | None]  # One for each requirement.
    met: list[bool]
    fault: str = ""  # Why the run did not reach its end.
    envelope: bytes = b""  # Little-endian singles, in the shape of `envelope_shape`.

    @property
    def passed(self) -> bool:
        return not self.fault and all(self.met)


def envelope_signals(scenario: Scenario) -> list[str]:
    signals = [each.signal for each in scenario.require] or ["pointing_error_deg"]
    return list(dict.fromkeys(signals))[:MOST_ENVELOPES]


def envelope_shape(scenario: Scenario) -> tuple[int, int, int]:
    """For each signal, its lowest and its highest value in each equal stretch of the run."""
    return len(envelope_signals(scenario)), 2, min(MOST_STRETCHES, scenario.last_step)


def not_flown(task: Task, fault: str) -> Outcome:
    count = len(task.scenario.require)
    return Outcome([None] * count, [False] * count, " ".join(fault.split()))


def fly_case(task: Task) -> Outcome:
    """Whatever goes wrong in one run is that run's failure, and not the campaign's."""
    try:
        return _fly(task)
    except InputError as error:
        # The file's path would make the result depend on where the campaign was started.
        message = str(error).replace(f"{task.scenario.source}: ", "")
        return not_flown(task, f"the drawn values were refused: {message}")
    except Exception as error:  # noqa: BLE001
        return not_flown(task, f"crashed: {type(error).__name__}: {error}")


def _fly(task: Task) -> Outcome:
    scenario = case_scenario(task.scenario, task.changes | _NO_RECORDING)
    signals = envelope_signals(scenario)
    envelope = np.full(envelope_shape(task.scenario), np.nan, "<f4")

    def widen_envelope(batch: Batch) -> None:
        count = envelope.shape[2]
        share = batch.watched["time_s"] / scenario.duration_s
        stretch = np.minimum((share * count + 1e-9).astype(int), count - 1)
        starts = np.flatnonzero(np.diff(stretch, prepend=-1))
        for signal, extremes in zip(signals, envelope, strict=True):
            for extreme, kept in zip((np.fmin, np.fmax), extremes, strict=True):
                new = extreme.reduceat(batch.watched[signal], starts)
                kept[stretch[starts]] = extreme(kept[stretch[starts]], new)

    bench = checked_bench(scenario, task.backend, "sil", None)
    bench.prepare([*signals, *jury_of(bench).signals])
    summary = fly_and_judge(bench, widen_envelope, [])
    verdicts, stop = summary["requirements"], summary["aborted"]
    return Outcome(
        [None if stop else each["value"] for each in verdicts],
        [each["passed"] for each in verdicts],
        f"aborted at {stop['time_s']:g} s: {stop['cause']}" if stop else "",
        envelope.tobytes(),
    )
