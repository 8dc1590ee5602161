"""How the loop kept time, and how its links behaved."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

from hil.report.blocks import Cell, Table
from hil.report.plots import Line, Planned, Plot
from hil.report.signals import column
from hil.report.survey import Survey


def timing(survey: Survey) -> Iterator[Planned]:
    summary = survey.result.summary
    figures: dict[str, Any] = {
        name: summary[name] for name in ("steps", "loop_cpu_s") if name in summary
    }
    if len(figures) == 2 and figures["steps"]:
        figures["loop_cpu_per_step_us"] = 1e6 * figures["loop_cpu_s"] / figures["steps"]
    figures |= summary.get("timing") or {}
    for name, each in survey.columns.items():
        if name.startswith("timing."):
            line = Line("", survey.follow(column(name)), 0)
            yield Plot(each.meaning.capitalize(), each.unit, [line])
    rows = [[name, _cell(value)] for name, value in figures.items() if not _is_nested(value)]
    if rows:
        yield lambda: Table("The loop", ["Figure", "Value"], rows)
    for name, value in {"links": summary.get("links"), **figures}.items():
        if value and _is_nested(value):
            yield partial(_one_row_each, name.capitalize(), value)


def _is_nested(value: Any) -> bool:
    return isinstance(value, dict | list)


def _one_row_each(title: str, members: Mapping[str, Any] | list[Any]) -> Table:
    if isinstance(members, Mapping):
        members = [{"name": name} | _keyed(member) for name, member in members.items()]
    keyed = [_keyed(member) for member in members]
    keys = list(dict.fromkeys(key for member in keyed for key in member))
    rows = [[_cell(member.get(key)) for key in keys] for member in keyed]
    return Table(title, [key.replace("_", " ") for key in keys], rows)


def _keyed(member: Any) -> dict[str, Any]:
    return member if isinstance(member, dict) else {"value": member}


def _cell(value: Any) -> Cell:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return ", ".join(map(str, value))
    return value if value is None or isinstance(value, int | float) else str(value)
