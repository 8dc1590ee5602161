"""Several runs laid over each other on one page."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from fsw.base.errors import InputError
from hil.files import kinds
from hil.files.writing import check_output
from hil.results.report.blocks import Block, Cell, Table
from hil.results.report.page import write_page
from hil.results.report.plots import Line, Plot, section
from hil.results.report.run_report import outcome_of, verdict_of
from hil.results.report.sections.pointing import (
    body_rate,
    knowledge_error,
    other_required_signals,
    pointing_error,
)
from hil.results.report.signals import TO_DEGREES, Reader, column, length, names
from hil.results.report.survey import MOST_POINTS, Survey
from hil.scenario.messages import suggestion
from hil.scenario.overrides import all_values, join_key

MOST_RUNS = 8  # As many as there are colours.
MOST_DIFFERENCES = 200


def compare_runs(
    runs: Sequence[str | os.PathLike[str]],
    out: str | os.PathLike[str] = "comparison.html",
    *,
    signals: Sequence[str] = (),
) -> Path:
    """Write a page of the runs' verdicts, differing keys and signals. `signals` adds columns."""
    if not 2 <= len(runs) <= MOST_RUNS:
        raise InputError(f"compare takes from 2 to {MOST_RUNS} runs, not {len(runs)}")
    check_output(Path(out), kinds.PAGE)
    surveys = [Survey(run) for run in runs]
    labels = _labels([survey.recording.path for survey in surveys])
    choices = list({name for survey in surveys for name in survey.columns})
    for name in signals:
        if name not in choices:
            fix = suggestion(name, choices) or "`gyrostat check --signals` lists them"
            raise InputError(f"{name!r} is no column of these runs; {fix}")
    required = [name for survey in surveys for name in other_required_signals(survey)]
    extra = list(dict.fromkeys([*signals, *required]))

    lines: dict[tuple[str, str, bool], list[Line]] = {}
    for index, (label, survey) in enumerate(zip(labels, surveys, strict=True)):
        for title, unit, log_y, reader in _signals(survey, extra):
            line = Line(label, survey.follow(reader), index)
            lines.setdefault((title, unit, log_y), []).append(line)
        survey.read(MOST_POINTS // len(surveys))
    plots = [
        Plot(title, unit, each, log_y=log_y, half_width=False)
        for (title, unit, log_y), each in lines.items()
    ]
    blocks: list[Block] = [_outcomes(labels, surveys), *_requirements(labels, surveys)]
    with np.errstate(all="ignore"):
        blocks += section("Differences", [lambda: _differences(labels, surveys)])
        blocks += section("Signals", plots)
    outcomes = [outcome_of(survey.result) for survey in surveys]
    unjudged = f"; {outcomes.count(None)} judged nothing" if None in outcomes else ""
    return write_page(
        Path(out),
        " against ".join(dict.fromkeys(survey.result.summary["name"] for survey in surveys)),
        blocks,
        passed=False if False in outcomes else None if unjudged else True,
        verdict=f"{outcomes.count(True)} of {len(surveys)} runs passed{unjudged}",
    )


def _labels(recordings: Sequence[Path]) -> list[str]:
    """As little of the end of each path as tells them apart."""
    paths = [(each.parent if each.name == "run.mcap" else each).resolve() for each in recordings]
    if repeated := [path for path in paths if paths.count(path) > 1]:
        raise InputError(f"{repeated[0]}: is named twice; give different runs")
    depth = 1
    while len({path.parts[-depth:] for path in paths}) < len(paths):
        depth += 1
    return [str(Path(*path.parts[-depth:])) for path in paths]


def _signals(survey: Survey, extra: Sequence[str]) -> Iterator[tuple[str, str, bool, Reader]]:
    """Each one's title and unit, whether its axis is logarithmic, and its reader."""
    if error := pointing_error(survey):
        yield "Pointing error", "deg", True, error[1]
    if knowledge := knowledge_error(survey):
        yield "Knowledge error", "deg", True, knowledge
    for title, unit, log_y, pattern, factor in (
        ("Size of the body rate", "deg/s", False, body_rate(survey)[1], TO_DEGREES),
        ("Size of the torque asked for", "N m", True, "torque_*_n_m", 1.0),
        ("Size of the stored momentum", "N m s", False, "allocation.stored_momentum_*_n_m_s", 1.0),
    ):
        if survey.has(*names(pattern)):
            yield title, unit, log_y, length(pattern, factor)
    for name in filter(survey.has, extra):
        yield name, survey.columns[name].unit, False, column(name)


def _outcomes(labels: Sequence[str], surveys: Sequence[Survey]) -> Table:
    rows: list[list[Cell]] = []
    for label, survey in zip(labels, surveys, strict=True):
        result, remarks = survey.result, ""
        if not survey.has("q_w"):
            remarks += ". It has no truth, so its estimate is drawn"
        if not survey.recording.complete:
            remarks += f". Its recording is cut short or damaged after {survey.end_s:g} s"
        where = [str(result.summary[name]) for name in ("bench", "backend", "seed")]
        rows.append([outcome_of(result), label, *where, verdict_of(result) + remarks])
    return Table("", ["Verdict", "Run", "Bench", "Backend", "Seed", "Outcome"], rows)


def _requirements(labels: Sequence[str], surveys: Sequence[Survey]) -> Iterator[Table]:
    outcomes = [
        {
            (v.subject, v.bound): v.outcome + ("" if v.passed else " (FAIL)")
            for v in survey.result.requirements
        }
        for survey in surveys
    ]
    wanted = dict.fromkeys(key for each in outcomes for key in each)
    if rows := [[*key, *(each.get(key) for each in outcomes)] for key in wanted]:
        yield Table("", ["Requirement", "Must be", *labels], rows)


def _differences(labels: Sequence[str], surveys: Sequence[Survey]) -> Table:
    tables = [
        {
            join_key(parts): _as_text(value)
            for parts, value in all_values(survey.scenario)
            if parts[0] != "require"
        }
        for survey in surveys
    ]
    keys = dict.fromkeys(key for table in tables for key in table)
    rows = [[key, *(table.get(key) for table in tables)] for key in keys]
    rows = [row for row in rows if len(set(row[1:])) > 1]
    note = "" if rows else "The scenarios are the same, requirements aside."
    if len(rows) > MOST_DIFFERENCES:
        note = f"The first {MOST_DIFFERENCES} of {len(rows):,}."
    return Table("", ["Key", *labels] if rows else [], rows[:MOST_DIFFERENCES], note=note)


def _as_text(value: Any) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)
