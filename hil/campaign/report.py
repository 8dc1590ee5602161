"""A campaign as one offline page."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from hil.campaign.case import envelope_signals
from hil.campaign.journal import Entry
from hil.campaign.results import as_percent, campaign_command, outcome_in_words, worded
from hil.campaign.statistics import CONFIDENCE, SAMPLE_RUNS, Tally, margin
from hil.results.report.blocks import Band, Block, Chart, Heading, Limit, Listing, Series, Table
from hil.results.report.page import write_page
from hil.scenario.model import Scenario
from hil.scenario.requirement import Requirement

MOST_REQUIREMENTS_CHARTED = 12
# A signal that spans more than this ratio, and is never negative, gets a logarithmic axis.
WIDE_RANGE = 100


def write_campaign_report(folder: Path, tally: Tally, summary: dict[str, Any]) -> None:
    scenario = tally.scenario
    dispersions = {"disperse": scenario.as_table().get("disperse", [])}
    worst = [each["worst_case"] for each in summary["requirements"]]
    case = next(filter(None, [summary["first_failed_case"], *worst]), 1)
    blocks = [
        *_verdicts(tally, summary),
        Listing(
            "Rerun one case in full",
            f"{campaign_command(folder, summary['backend'])} --case {case}",
            note="With any case's number, this records every step and writes that run's own report. "
            "runs.csv lists every case.",
        ),
        *_failures(tally),
        *_envelopes(tally),
        *_spreads(tally),
        Heading("Dispersions", "Each run also has its own noise."),
        Listing("As resolved", tomli_w.dumps(dispersions), folded=True),
    ]
    verdict = f"{outcome_in_words(summary)}."
    if summary["stopped"]:
        verdict = (
            f"Unfinished, of {summary['planned_runs']:,} runs: {summary['stopped']}. {verdict}"
        )
    facts = ["Monte Carlo campaign", f"{summary['backend']} backend", f"seed {scenario.seed}"]
    write_page(
        folder / "report.html",
        scenario.name,
        blocks,
        passed=None if summary["passed"] and not scenario.require else summary["passed"],
        verdict=verdict,
        facts=facts,
    )


def _verdicts(tally: Tally, summary: dict[str, Any]) -> Iterator[Block]:
    header = [
        "Verdict",
        "Requirement",
        "Bound",
        "Met in",
        "Rate at least",
        "Median",
        "Worst",
        "Case",
    ]
    rows = [
        [
            counts["passed"],
            worded(requirement).subject,
            worded(requirement).bound,
            f"{counts['passed_runs']:,} of {tally.runs:,}",
            as_percent(counts["pass_rate_lower_bound"]),
            counts["median_value"],
            counts["worst_value"],
            str(counts["worst_case"] or ""),
        ]
        for requirement, counts in zip(tally.scenario.require, summary["requirements"], strict=True)
    ]
    note = f"The rates are one-sided Clopper-Pearson bounds, at {CONFIDENCE:.0%} confidence."
    if tally.incomplete:
        note += f" {tally.incomplete:,} of the runs did not reach their end, and so met nothing."
    yield Heading("Requirements", note if rows else "None were given.")
    if rows:
        yield Table("", header, rows)


def _why(scenario: Scenario, entry: Entry) -> str:
    outcome = entry.outcome
    return outcome.fault or "; ".join(
        f"{worded(requirement).subject} " + ("has no value" if value is None else f"is {value:.4g}")
        for requirement, value, met in zip(
            scenario.require, outcome.values, outcome.met, strict=True
        )
        if not met
    )


def _failures(tally: Tally) -> Iterator[Block]:
    if not tally.failures:
        return
    yield Heading("Failures", _sample_note(tally, "The causes"))
    passed, drawn, drivers = tally.sample_passed, tally.sample_drawn, tally.failure_drivers()
    if drivers:
        yield Table(
            "What drives them",
            ["Parameter", "Separation", "Evidence", "Median if failed", "Median if passed"],
            [
                [
                    name,
                    round(strength, 2),
                    "beyond chance" if beyond_chance else "may be chance",
                    float(np.median(drawn[name][~passed])),
                    float(np.median(drawn[name][passed])),
                ]
                for name, strength, beyond_chance in drivers
            ],
            note="Separation is the Kolmogorov-Smirnov distance between the draws of failed and of "
            "passed runs: 0 if they are alike, 1 if they do not overlap.",
        )
    if len(drivers) > 1:
        x, y = drivers[0].parameter, drivers[1].parameter
        yield Chart("The two strongest", x, y, _by_verdict(drawn[x], drawn[y], passed))
    count = tally.runs - tally.passed
    yield Table(
        "Failed runs",
        ["Case", "Why"],
        [[str(entry.case), _why(tally.scenario, entry)] for entry in tally.failures],
        note=f"The first {len(tally.failures)} of {count:,}."
        if count > len(tally.failures)
        else "",
    )


def _by_verdict(x: np.ndarray, y: np.ndarray, passed: np.ndarray) -> list[Series]:
    groups = [
        Series("passed", x[passed], y[passed], "points", "pass"),
        Series("failed", x[~passed], y[~passed], "points", "fail"),
    ]
    return [group for group in groups if np.size(group.x)]


def _sample_note(tally: Tally, what: str) -> str:
    return f"{what} come from the first {SAMPLE_RUNS:,} runs." if tally.runs > SAMPLE_RUNS else ""


def _bounds(requirement: Requirement) -> list[float]:
    return [each for each in (requirement.above, requirement.below) if each is not None]


def _envelopes(tally: Tally) -> Iterator[Block]:
    scenario = tally.scenario
    if np.isnan(tally.envelope).all():
        return
    note = "From every flight step, so no peak is lost. " + _sample_note(tally, "The inner bands")
    yield Heading("Envelopes", note)
    edges = np.linspace(0, scenario.duration_s, tally.envelope.shape[2] + 1)
    times = np.repeat(edges, 2)[1:-1]
    for index, signal in enumerate(envelope_signals(scenario)):
        low, high = tally.envelope[index]
        bands = {
            "all runs": (low, high),
            "5th to 95th percentile": tally.typical_envelope(index, 95),
        }
        series: list[Series | Band] = [
            Band(name, times, np.repeat(lower, 2), np.repeat(upper, 2), colour=0)
            for name, (lower, upper) in bands.items()
        ]
        median = np.repeat(tally.typical_envelope(index, 50)[1], 2)
        series.append(Series("median of the highest", times, median, colour=0))
        series += _bound_lines(scenario, signal)
        peaks = high[np.isfinite(high)]
        logarithmic = (
            len(peaks) > 0 and np.nanmin(low) >= 0 and 0 < WIDE_RANGE * peaks.min() < peaks.max()
        )
        yield Chart(signal, "time (s)", signal, series, log_y=bool(logarithmic), on_timeline=True)


def _bound_lines(scenario: Scenario, signal: str) -> Iterator[Series]:
    """Only bounds that every step must keep can be read against an envelope."""
    for each in scenario.require:
        levels = {
            "max": [each.below],
            "min": [each.above],
            "max_abs": [each.below, each.below and -each.below],
        }
        window = [each.from_s, min(each.to_s or np.inf, scenario.duration_s)]
        for level in levels.get(each.statistic, []) if each.signal == signal else []:
            if level is not None:
                yield Series("bound", window, [level, level], "dashed", "fail")


def _spreads(tally: Tally) -> Iterator[Block]:
    charts = [
        chart
        for index in range(min(len(tally.scenario.require), MOST_REQUIREMENTS_CHARTED))
        for chart in _spread(tally, index)
    ]
    if charts:
        yield Heading("Spread of each requirement", _sample_note(tally, "The scatter plots"))
        yield from charts


def _spread(tally: Tally, index: int) -> Iterator[Chart]:
    requirement, values = tally.scenario.require[index], tally.values(index)
    finite, subject = values[np.isfinite(values)], worded(requirement).subject
    if not len(finite):
        return
    # Values that differ by rounding alone cannot be split into bins.
    reach = 1e-6 * np.abs(finite).max() or 0.5
    bins = min(60, 2 * int(np.sqrt(len(finite))))
    counts, edges = np.histogram(finite, bins, (finite.min() - reach, finite.max() + reach))
    yield Chart(
        subject,
        "value",
        "runs",
        [Series("", (edges[:-1] + edges[1:]) / 2, counts, "bars")],
        limits=[Limit("bound", each, "x") for each in _bounds(requirement)],
        note=f"It has a value in {len(finite):,} of {tally.runs:,} runs.",
        half_width=True,
    )
    if drivers := tally.value_drivers(index):
        name, strength, beyond_chance = drivers[0]
        sample = values[:SAMPLE_RUNS]
        yield Chart(
            "Against the parameter that it follows most",
            name,
            "value",
            _by_verdict(tally.sample_drawn[name], sample, margin(requirement, sample) > 0),
            limits=[Limit("bound", each) for each in _bounds(requirement)],
            note=f"Rank correlation {strength:.2f}{'' if beyond_chance else ', which may be chance'}.",
            half_width=True,
        )
