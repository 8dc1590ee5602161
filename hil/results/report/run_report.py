"""One run as a self-contained HTML page."""

import os
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from hil.files import kinds
from hil.files.writing import check_output
from hil.results.report.blocks import HOURS_FROM_S, Block, Cell, Heading, Listing, Table
from hil.results.report.page import write_page
from hil.results.report.plots import section
from hil.results.report.sections.actuators import actuators
from hil.results.report.sections.calibrations import calibrations
from hil.results.report.sections.disturbances import disturbances
from hil.results.report.sections.estimation import estimation, sensors
from hil.results.report.sections.orbit import orbit_and_sun
from hil.results.report.sections.pointing import pointing, required_signals
from hil.results.report.sections.stays import modes_and_targets
from hil.results.report.sections.timeline import timeline
from hil.results.report.sections.timing import timing
from hil.results.report.shading import shading
from hil.results.report.survey import Survey
from hil.results.requirements import Verdict
from hil.results.result import RunResult, tally_in_words

SECTIONS = {
    "Modes and targets": modes_and_targets,
    "Pointing": pointing,
    "Required signals": required_signals,
    "Orbit and Sun": orbit_and_sun,
    "Estimation": estimation,
    "Calibrations": calibrations,
    "Actuators": actuators,
    "Timeline": timeline,
    "Sensors": sensors,
    "Disturbances": disturbances,
    "Timing": timing,
}


def write_report(run: str | os.PathLike[str], out: str | os.PathLike[str] | None = None) -> Path:
    """Write a run's report, by default as `report.html` beside its recording. Returns its path."""
    survey = Survey(run)
    result, recording = survey.result, survey.recording.path
    name = "report" if recording.name == "run.mcap" else recording.stem
    path = recording.with_name(f"{name}.html") if out is None else Path(out)
    check_output(path, kinds.PAGE)
    planned = {title: list(plan(survey)) for title, plan in SECTIONS.items()}
    shades = shading(survey)
    survey.read()

    blocks: list[Block] = []
    if result.judged:
        blocks.append(_verdicts(result))
    with np.errstate(all="ignore"):
        for title, parts in planned.items():
            blocks += section(title, parts)
    blocks += [
        Heading("Scenario"),
        Listing(
            "scenario.toml, with every default resolved",
            survey.recording.metadata["scenario"],
            folded=True,
        ),
    ]
    return write_page(
        path,
        result.summary["name"],
        blocks,
        passed=outcome_of(result),
        verdict=verdict_of(result),
        facts=_facts(survey),
        shades=shades(),
    )


def verdict_of(result: RunResult) -> str:
    if result.aborted:
        return "A" + result.aborted[1:]
    if not result.judged:
        return tally_in_words(result)
    return f"{'Passed' if result.passed else 'Failed'}: {tally_in_words(result)}"


def outcome_of(result: RunResult) -> bool | None:
    """None for a run that judged nothing, which has neither passed nor failed."""
    return result.passed if result.judged or result.aborted else None


def _with_hours(text: str) -> str:
    """Long times in seconds, each followed by the hours that the charts show."""

    def both(found: re.Match[str]) -> str:
        seconds = float(found[1].replace(",", ""))
        return f"{found[0]} ({seconds / 3600:.4g} h)" if seconds >= HOURS_FROM_S else found[0]

    return re.sub(r"(\d[\d,]*(?:\.\d+)?(?:e[+-]\d+)?) s\b", both, text)


def _remarks(verdict: Verdict) -> str:
    """The table of modes says how the whole run was spent, so that is not repeated on each row."""
    is_whole_run = not verdict.from_s and verdict.to_s is None
    return (replace(verdict, seconds_in_mode={}) if is_whole_run else verdict).remarks


def _verdicts(result: RunResult) -> Table:
    header = ["Verdict", "Requirement", "Value", "Must be", "Remarks"]
    rows: list[list[Cell]] = [
        [v.passed, _with_hours(v.subject), v.outcome, v.bound, _with_hours(_remarks(v))]
        for v in result.requirements
    ]
    width = len(header) if any(row[-1] for row in rows) else len(header) - 1
    return Table("", header[:width], [row[:width] for row in rows])


def _facts(survey: Survey) -> list[str]:
    summary = survey.result.summary
    facts = [f"{summary[name]} {name}" for name in ("bench", "backend")]
    facts += [f"seed {summary['seed']}", f"gyrostat {summary['version']}"]
    steps = summary.get("steps", survey.rows)
    if not survey.recording.complete:
        return [*facts, f"the recording is cut short or damaged after {survey.end_s:g} s"]
    facts.append(_with_hours(f"{survey.end_s:,.10g} s in {steps:,} steps"))
    if survey.rows < steps:
        facts.append(f"verdicts use every step, charts the {survey.rows:,} recorded")
    return facts
