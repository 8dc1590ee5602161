"""How the loop kept time, and how its links behaved."""

from collections.abc import Iterator
from typing import Any

from hil.results.report.blocks import Cell, Limit, Table
from hil.results.report.plots import Line, Planned, Plot
from hil.results.report.signals import column
from hil.results.report.survey import Survey

DURATIONS = {
    "lateness": "Lateness of a cycle's start",
    "step": "Flight step",
    "cycle": "Whole cycle",
}
_STATISTICS = ("p50", "p99", "max")


def timing(survey: Survey) -> Iterator[Planned]:
    summary = survey.result.summary
    clock, links = summary.get("timing", {}), summary.get("links", {})
    lines = [
        Line(label, survey.follow(column(f"timing.{name}_s", 1e6)))
        for name, label in DURATIONS.items()
        if survey.has(f"timing.{name}_s")
    ]
    if lines:
        period = Limit("period", 1e6 / survey.flight["rate_hz"])
        yield Plot("Each cycle", "µs", lines, [period], log_y=True)
    if survey.has("timing.missed_cycles"):
        missed = Line("", survey.follow(column("timing.missed_cycles")), "fail", "steps")
        yield Plot("Cycles missed so far", "", [missed])
    if clock:
        rows = [
            [label, *(clock.get(f"{name}_{each}_us") for each in _STATISTICS)]
            for name, label in DURATIONS.items()
        ]
        yield lambda: Table(
            "On the wall clock, in µs", ["", "Median", "99%", "Longest"], rows, half_width=True
        )
    if "loop_cpu_s" in summary:
        yield lambda: Table("The loop", ["Figure", "Value"], _totals(summary), half_width=True)
    if links:
        keys = dict.fromkeys(key for link in links.values() for key in link)
        figures = [[key, *(_cell(link.get(key)) for link in links.values())] for key in keys]
        yield lambda: Table("Links", ["Port", *links], figures)


def _totals(summary: dict[str, Any]) -> list[list[Cell]]:
    steps, clock = summary["steps"], summary.get("timing", {})
    totals = {
        "Steps": steps,
        "Processor time a step": f"{1e6 * summary['loop_cpu_s'] / max(steps, 1):,.1f} µs",
        "Missed cycles": clock.get("missed_cycles"),
        "Real-time settings granted": clock.get("realtime"),
        "Actuators that did not confirm their stop": summary.get("unconfirmed_stops"),
    }
    return [[label, _cell(value)] for label, value in totals.items() if value is not None]


def _cell(value: Any) -> Cell:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return ", ".join(map(str, value)) or "none"
    return value if value is None or isinstance(value, int | float) else str(value)
