"""A campaign's summary, its table of runs and its JUnit cases."""

import csv
import shlex
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from fsw import __version__
from fsw.compile.backends import BACKENDS
from hil.campaign.journal import Entry
from hil.campaign.statistics import CONFIDENCE, Tally, pass_rate_bound
from hil.files import kinds
from hil.files.writing import as_spreadsheet_text, replacing
from hil.results.junit import NOTHING_JUDGED, Case
from hil.results.requirements import Verdict
from hil.scenario.model import Scenario
from hil.scenario.requirement import Requirement

CAMPAIGN_FORMAT = 1


@dataclass(frozen=True)
class CampaignResult:
    summary: dict[str, Any]
    """The content of `summary.json`."""
    folder: Path

    @property
    def passed(self) -> bool:
        """Whether every run that was asked for was flown, and met every requirement."""
        return bool(self.summary["passed"])

    @property
    def stopped(self) -> str | None:
        """Why the campaign ended before its last run, or None."""
        cause: str | None = self.summary["stopped"]
        return cause


def worded(requirement: Requirement) -> Verdict:
    """An empty verdict, whose `subject` and `bound` put the requirement in words."""
    return Verdict(value=None, passed=False, **requirement.model_dump())


def campaign_command(folder: Path, backend: str) -> str:
    """The start of a command that resumes this campaign or reruns one of its cases."""
    # A leading dash would read as an option.
    place = f"./{folder}" if str(folder).startswith("-") else str(folder)
    choice = ["--backend", backend] if backend in BACKENDS else []
    return shlex.join(["gyrostat", "campaign", place, *choice])


def _rate(passed: int, runs: int) -> dict[str, Any]:
    return {
        "passed_runs": passed,
        "pass_rate": passed / runs if runs else None,
        "pass_rate_lower_bound": pass_rate_bound(passed, runs),
    }


def summarise(tally: Tally, backend: str, planned: int, stopped: str | None) -> dict[str, Any]:
    scenario = tally.scenario
    return {
        "format": CAMPAIGN_FORMAT,
        "kind": "campaign",
        "version": __version__,
        "name": scenario.name,
        "backend": backend,
        "bench": "sil",
        "seed": scenario.seed,
        "passed": tally.passed == planned,
        "stopped": stopped,
        "planned_runs": planned,
        "runs": tally.runs,
        "incomplete_runs": tally.incomplete,
        "first_failed_case": tally.failures[0].case if tally.failures else None,
        **_rate(tally.passed, tally.runs),
        "confidence": CONFIDENCE,
        "requirements": [_requirement(tally, index) for index in range(len(scenario.require))],
        "failure_drivers": [driver._asdict() for driver in tally.failure_drivers()],
    }


def _requirement(tally: Tally, index: int) -> dict[str, Any]:
    case, value = tally.worst(index) or (None, None)
    return {
        **tally.scenario.require[index].model_dump(),
        "passed": bool(0 < tally.runs == tally.met[index]),
        **_rate(int(tally.met[index]), tally.runs),
        "median_value": None if value is None else float(np.nanmedian(tally.values(index))),
        "worst_value": value,
        "worst_case": case,
    }


def rate_in_words(counts: dict[str, Any], runs: int) -> str:
    return (
        f"{counts['passed_runs']:,} of {runs:,} runs; the pass rate is at least "
        f"{as_percent(counts['pass_rate_lower_bound'])} with {CONFIDENCE:.0%} confidence"
    )


def outcome_in_words(summary: dict[str, Any]) -> str:
    if summary["requirements"]:
        return f"Passed in {rate_in_words(summary, summary['runs'])}"
    return (
        "Nothing was judged: no requirements were given. "
        f"{summary['passed_runs']:,} of {summary['runs']:,} runs reached their end"
    )


def as_percent(share: float) -> str:
    """Rounded down, so that a bound stays a bound."""
    return f"{int(share * 1e4 + 1e-9) / 100:g}%"


def junit_cases(tally: Tally, summary: dict[str, Any]) -> list[Case]:
    cases = [
        Case(
            f"{worded(requirement).subject} is {worded(requirement).bound}",
            None if counts["passed"] else "failure",
            f"met in {rate_in_words(counts, tally.runs)}"
            + (f"; the worst is case {counts['worst_case']}" if counts["worst_case"] else ""),
        )
        for requirement, counts in zip(tally.scenario.require, summary["requirements"], strict=True)
    ]
    fault = summary["stopped"]
    if first := tally.first_incomplete:
        fault = fault or f"{tally.incomplete:,} did not; case {first.case}: {first.outcome.fault}"
    cases = cases or [NOTHING_JUDGED]
    return [*cases, Case("every run completes", "error" if fault else None, fault or "completed")]


def write_table(path: Path, scenario: Scenario, entries: Iterable[Entry]) -> None:
    subjects = [worded(each).subject for each in scenario.require]
    # Two requirements may bound one value.
    columns = {subject: subjects.index(subject) for subject in subjects}
    with replacing(path, kinds.CAMPAIGN_TABLE) as file:
        table = csv.writer(file, lineterminator="\n")
        for row, (case, seed, numbers, outcome) in enumerate(entries):
            if row == 0:
                header = ("case", "seed", "passed", *columns, *numbers, "fault")
                table.writerow(map(as_spreadsheet_text, header))
            values = [outcome.values[index] for index in columns.values()]
            fault = as_spreadsheet_text(outcome.fault)
            table.writerow([case, seed, int(outcome.passed), *values, *numbers.values(), fault])
