"""What a run gives back, and how it is read again from its folder."""

import json
import os
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from functools import cached_property
from pathlib import Path
from types import NoneType
from typing import Any

from numpy.typing import NDArray

from fsw.base.errors import InputError
from fsw.recording.capture import Rows
from fsw.recording.reader import Recording
from hil.results.requirements import Verdict

SUMMARY_FORMAT = 1
_NUMBER = int | float
_MISSING = object()
# The keys of summary.json that are read again, in the notation of `_fits`.
_SHAPE = {
    **dict.fromkeys(("name", "version", "bench", "backend"), str),
    "format": int,
    "seed": int,
    "duration_s": _NUMBER,
    "passed": bool,
    "aborted": (NoneType, {"time_s": _NUMBER, "cause": str}),
    "requirements": [
        {
            **dict.fromkeys(("signal", "statistic"), str),
            **dict.fromkeys(("to_s?", "below?", "above?", "band?", "value"), _NUMBER | None),
            "from_s?": _NUMBER,
            "settled_s?": _NUMBER | None,
            **dict.fromkeys(("window_s?", "confidence?"), _NUMBER | None),
            "boresight?": (NoneType, [_NUMBER]),
            "mode?": str | None,
            "note?": str,
            "unjudged_targets?": int,
            "seconds_in_mode?": {"*": _NUMBER},
            "passed": bool,
        }
    ],
    "unjudged_signals?": [str],
    "steps": int,
    "loop_cpu_s?": _NUMBER,
    "modes?": [str],
    "timing?": dict,
    "links?": {"*": dict},
    "events": [{"time_s": _NUMBER, "name": str}],
}


@dataclass(frozen=True)
class RunResult:
    summary: dict[str, Any]
    """The content of `summary.json`."""
    folder: Path | None
    _read_rows: Callable[[], Rows] = field(repr=False, compare=False)

    @property
    def passed(self) -> bool:
        """It finished and no requirement failed. `judged` tells whether there was any."""
        return bool(self.summary["passed"])

    @property
    def judged(self) -> bool:
        """At least one requirement got a verdict."""
        return bool(self.summary["requirements"])

    @property
    def aborted(self) -> str | None:
        """When and why the run stopped early, or None."""
        stop = self.summary["aborted"]
        return f"aborted at {stop['time_s']:g} s: {stop['cause']}" if stop else None

    @property
    def requirements(self) -> list[Verdict]:
        names = [each.name for each in fields(Verdict)]
        return [
            Verdict(**{k: v for k, v in each.items() if k in names})
            for each in self.summary["requirements"]
        ]

    @property
    def events(self) -> list[dict[str, Any]]:
        return list(self.summary["events"])

    @cached_property
    def signals(self) -> dict[str, NDArray[Any]]:
        """Every exported column as an array, at the recording rate."""
        rows = self._read_rows()
        return {name: rows[name] for name in rows.dtype.names or ()}

    def __getitem__(self, column: str) -> NDArray[Any]:
        return self.signals[column]


def open_run(folder: str | os.PathLike[str]) -> RunResult:
    """The result of an earlier run. One that crashed before writing its summary counts as aborted."""
    recording = Recording(Path(folder))
    path = recording.path.with_name("summary.json")
    if recording.path.name != "run.mcap" or not path.exists():
        return RunResult(
            _summary_without_verdicts(recording), recording.path.parent, recording.rows
        )
    try:
        summary = json.loads(path.read_bytes())
        version = summary["format"]
    except (OSError, ValueError, KeyError, TypeError, RecursionError) as error:
        raise InputError(
            f"{path}: is damaged ({error}); remove it to open the recording alone"
        ) from None
    if isinstance(version, int) and version > SUMMARY_FORMAT:
        raise InputError(
            f"{path}: format {version} is newer than this version reads; upgrade gyrostat"
        )
    if key := _misshapen_key(summary):
        raise InputError(
            f"{path}: is damaged ({key} is missing or of the wrong kind); "
            "remove it to open the recording alone"
        )
    return RunResult(summary, recording.path.parent, recording.rows)


def _misshapen_key(summary: dict[str, Any]) -> str | None:
    misfits = (key for key, shape in _SHAPE.items() if not _fits(summary, {key: shape}))
    return next((key.rstrip("?") for key in misfits), None)


def _entries(table: dict[str, Any], key: str) -> list[Any]:
    """`name?` may be absent, and `*` stands for every key."""
    if key == "*":
        return list(table.values())
    name = key.rstrip("?")
    return [table[name]] if name in table else [] if key.endswith("?") else [_MISSING]


def _fits(value: Any, shape: Any) -> bool:
    """A shape is a type, a table of shapes, a list of one shape, or a tuple of alternatives."""
    if isinstance(shape, dict):
        return isinstance(value, dict) and all(
            _fits(entry, inner) for key, inner in shape.items() for entry in _entries(value, key)
        )
    if isinstance(shape, list):
        return isinstance(value, list) and all(_fits(item, shape[0]) for item in value)
    if isinstance(shape, tuple):
        return any(_fits(value, each) for each in shape)
    return isinstance(value, shape)


def _summary_without_verdicts(recording: Recording) -> dict[str, Any]:
    end = 0.0
    for rows in recording.batches():
        end = float(rows["time_s"][-1])
    return {
        **recording.identity,
        "passed": False,
        "aborted": {
            "time_s": end,
            "cause": "the recording ends here, and has no summary.json beside it",
        },
        "requirements": [],
        "events": recording.events(),
    }


def tally_in_words(result: RunResult) -> str:
    """How many requirements were met, and which could not be judged."""
    verdicts, unjudged = result.requirements, ", ".join(result.summary.get("unjudged_signals", ()))
    if not verdicts:
        cause = f"this bench has no {unjudged}" if unjudged else "no requirements were given"
        return f"Nothing was judged: {cause}"
    met = f"{sum(each.passed for each in verdicts)} of {len(verdicts)} requirements met"
    return f"{met}; those on {unjudged} could not be judged" if unjudged else met
