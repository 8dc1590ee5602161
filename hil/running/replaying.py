"""Feeds a recording's inputs to the flight code again, and compares what comes out."""

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fsw import __version__
from fsw.base.errors import InputError
from fsw.compile.backends import FlightCode
from fsw.config.flight import configure
from fsw.flight.events import HOST_EVENTS, EventCode
from fsw.flight.program import Inputs, Outputs, Params
from fsw.host.checkpoint import Checkpoint, resume
from fsw.recording.capture import Rows, describe_event
from fsw.recording.columns import Column, columns_of
from fsw.recording.reader import Recording
from hil.benches.bench import Progress
from hil.benches.rebooting import RebootingCode
from hil.files.reading import parse_toml
from hil.scenario.loading import build_scenario
from hil.scenario.messages import explained
from hil.scenario.model import Scenario
from hil.scenario.user_files import backend_for, code_files

_MOST_NAMED = 3
_FLIGHT_EVENTS = {code.name.lower() for code in EventCode if code not in HOST_EVENTS}


class Difference(NamedTuple):
    time_s: float
    signal: str
    """A column's name, or `events`."""
    recorded: float | str
    replayed: float | str


@dataclass(frozen=True)
class ReplayResult:
    backend: str
    steps: int
    compared: list[str]
    """The output columns that both the recording and this version have."""
    first_difference: Difference | None
    largest_differences: dict[str, float]
    """By column, for those that differ at all, in the order in which they began to."""
    notes: list[str]
    """Whatever limits the comparison, or may explain a difference."""

    @property
    def identical(self) -> bool:
        return self.first_difference is None


def replay(
    run: str | os.PathLike[str],
    *,
    backend: str | None = None,
    overrides: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
) -> ReplayResult:
    """Replay a run's folder or recording, on its own backend or library unless one is named.

    `overrides` changes the recorded scenario, as `--set` does. Nothing is written. Raises `InputError`.
    """
    recording = Recording(Path(run))
    if "continued" in recording.metadata:
        raise InputError(
            f"{recording.path}: begins in mid-flight, where the flight code's state is not known; "
            "only the first file after each start can be replayed"
        )
    flown = json.loads(recording.metadata["run"])
    if flown["bench"] == "serve":
        raise InputError(
            f"{recording.path}: `gyrostat serve` recorded it, so the flight code was the client's "
            "and there are no outputs of gyrostat's to compare"
        )
    table = parse_toml(recording.metadata["scenario"], recording.path)
    original = build_scenario(table, recording.path, {})
    _refuse_if_thinned(recording, original)
    scenario = build_scenario(table, recording.path, overrides or {})
    inputs, unrecorded = _inputs(recording, original, scenario)
    with explained(scenario.source, scenario._given):
        params = configure(scenario, scenario.flight)
        backend = backend or backend_for(scenario.flight, params, flown["backend"], "replay")
    changes_nothing = bool(overrides) and _is_same_flight(params, scenario, original)
    if progress and (files := code_files(scenario.flight)):
        progress(f"loading the code that the recording names: {', '.join(files)}", 0.0)
    # Only a simulator injects reboots. Recordings that do not say come from a release without them.
    was_simulated = flown.get("has_simulator", True)
    code = (
        RebootingCode(scenario, params, backend) if was_simulated else FlightCode(params, backend)
    )
    comparison = _Comparison(recording, scenario)
    for rows in recording.batches():
        if "restart" in flown and not comparison.steps:
            saved = Checkpoint.model_validate(flown["restart"])
            resume(saved, scenario, code.params, code.state, float(rows["time_s"][0]))
        comparison.add(rows, _outputs(code, rows, inputs))
        if progress:
            progress("replaying", float(rows["time_s"][-1]) / original.duration_s)
    if not comparison.steps:
        raise InputError(f"{recording.path}: holds no flight step, so there is nothing to replay")
    notes = _notes(recording, flown, unrecorded, comparison.unrecorded)
    if changes_nothing:
        notes.append("the changed keys make no difference to the flight code's parameters")
    return ReplayResult(
        backend,
        comparison.steps,
        [column.name for column in comparison.columns],
        comparison.first_difference(),
        comparison.largest,
        notes,
    )


def _is_same_flight(params: Params, scenario: Scenario, original: Scenario) -> bool:
    if code_files(scenario.flight) != code_files(original.flight):
        return False  # The original's may be gone.
    return np.array_equal(params.words, configure(original, original.flight).words)


def _refuse_if_thinned(recording: Recording, scenario: Scenario) -> None:
    if scenario.record_stride > 1:
        raise InputError(
            f"{recording.path}: holds one flight step in {scenario.record_stride:,}, and replay "
            f"needs them all; run it again with --set record.rate_hz={scenario.flight.rate_hz!r}"
        )


def _inputs(
    recording: Recording, original: Scenario, scenario: Scenario
) -> tuple[list[Column], list[str]]:
    """The input columns that were recorded, and the names of those added to the program since."""
    recorded, wanted = set(recording.dtype.fields or ()), columns_of(Inputs, scenario)
    unrecorded = [column.name for column in wanted if column.name not in recorded]
    recorded_inputs = {column.name for column in columns_of(Inputs, original)}
    if added := [name for name in unrecorded if name not in recorded_inputs]:
        raise InputError(
            f"{recording.path}: has no {added[0]}; --set cannot add or rename a device in a replay"
        )
    return [column for column in wanted if column.name in recorded], unrecorded


def _outputs(code: FlightCode, rows: Rows, columns: Sequence[Column]) -> np.ndarray:
    inputs = np.zeros((len(rows), Inputs.size), np.int64)
    for column in columns:
        inputs[:, column.word] = rows[column.name].astype(_kind(column)).view(np.int64)
    outputs = np.empty((len(rows), Outputs.size), np.int64)
    for given, produced in zip(inputs, outputs, strict=True):
        code.inputs.words[:] = given
        code.step()
        produced[:] = code.outputs.words
    return outputs


def _kind(column: Column) -> type[np.generic]:
    return np.int64 if column.integer else np.float64


class _Comparison:
    def __init__(self, recording: Recording, scenario: Scenario) -> None:
        recorded, columns = set(recording.dtype.fields or ()), columns_of(Outputs, scenario)
        self.columns = [column for column in columns if column.name in recorded]
        self.unrecorded = [column.name for column in columns if column.name not in recorded]
        self.steps, self.largest = 0, dict[str, float]()
        self._recording, self._scenario, self._end_s = recording, scenario, 0.0
        self._first: Difference | None = None
        self._events: list[dict[str, Any]] = []

    def add(self, rows: Rows, outputs: np.ndarray) -> None:
        times = rows["time_s"]
        self.steps, self._end_s = self.steps + len(rows), float(times[-1])
        found = []
        for column in self.columns:
            old, new = rows[column.name], outputs[:, column.word].view(_kind(column))
            differing = np.flatnonzero((old != new) & ~(np.isnan(old) & np.isnan(new)))
            if len(differing):
                at = differing[0]
                with np.errstate(all="ignore"):
                    gaps = np.nan_to_num(np.abs(old - new)[differing], nan=np.inf, posinf=np.inf)
                first = Difference(float(times[at]), column.name, old[at].item(), new[at].item())
                found.append((first, float(gaps.max())))
        for difference, gap in sorted(found, key=lambda each: each[0].time_s):
            self._first = self._first or difference
            self.largest[difference.signal] = max(gap, self.largest.get(difference.signal, 0.0))
        count = vars(Outputs)["events"].offset  # The list starts with its count.
        for row in np.flatnonzero(outputs[:, count]):
            raised = Outputs(outputs[row]).events
            self._events += [
                describe_event(float(times[row]), event, self._scenario)
                for event in raised.entry[: raised.count]
            ]

    def first_difference(self) -> Difference | None:
        # Benches add events of their own, and a recording that is cut short may lose its last ones.
        recorded = [
            each
            for each in self._recording.events()
            if each["name"] in _FLIGHT_EVENTS and each["time_s"] <= self._end_s
        ]
        replayed = self._events if self._recording.complete else self._events[: len(recorded)]
        for old, new in zip_longest(recorded, replayed):
            if old is None or new is None or not old.items() <= new.items():
                time_s = min(each["time_s"] for each in (old, new) if each)
                if self._first is None or time_s < self._first.time_s:
                    return Difference(time_s, "events", _told(old, time_s), _told(new, time_s))
                break
        return self._first


def _told(event: dict[str, Any] | None, time_s: float) -> str:
    if event is None or event["time_s"] != time_s:
        return "nothing"
    return " ".join(str(value) for name, value in event.items() if name != "time_s")


def _notes(
    recording: Recording, flown: dict[str, Any], inputs: list[str], outputs: list[str]
) -> list[str]:
    def some(names: list[str]) -> str:
        more = len(names) - _MOST_NAMED
        return ", ".join(names[:_MOST_NAMED]) + (f" and {more} more" if more > 0 else "")

    version = recording.metadata["version"]
    notes = {
        f"it was recorded by gyrostat {version}, and this is {__version__}": version != __version__,
        f"these inputs were not recorded, and were left at zero: {some(inputs)}": inputs,
        f"these outputs were not recorded, and were not compared: {some(outputs)}": outputs,
        "the recording is cut short; the steps until then were replayed": not recording.complete,
        "it was flown on another processor, whose mathematics library may round differently": (
            flown["bench"].partition(":")[0] == "pil"
        ),
    }
    return [note for note, applies in notes.items() if applies]
