"""Each actuator against its limits."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from hil.report.blocks import Cell, Limit, Table
from hil.report.plots import Line, Planned, Plot, axes
from hil.report.signals import RPM, column, names
from hil.report.survey import Survey


class Quantity(NamedTuple):
    table: str  # Of the scenario.
    title: str
    column: str  # After the device's name; `*` stands for each axis.
    limit: str = ""  # The device's key.
    unit: str = ""  # Instead of the column's.
    factor: float = 1.0
    signed: bool = True


QUANTITIES = (
    Quantity("wheel", "Wheel speed", "speed_rad_s", "max_speed_rad_s", "rpm", RPM),
    Quantity("wheel", "Wheel torque", "torque_n_m", "max_torque_n_m"),
    Quantity("torque_actuator", "Actuator torque", "torque_*_n_m", "max_torque_n_m"),
)
# A run on real devices has no truth, and shows the next best.
_SOURCES = ("", "measured.", "command.")


class Usage(NamedTuple):
    quantity: str
    unit: str
    line: Line
    limit: float | None

    def row(self) -> list[Cell]:
        peak = self.line.track.peak
        limit = f"{self.limit:.4g} {self.unit}" if self.limit else "none"
        used = f"{peak / self.limit:.0%}" if self.limit else None
        return [self.line.name, self.quantity, f"{peak:.4g} {self.unit}", limit, used]


def actuators(survey: Survey) -> Iterator[Planned]:
    usages: list[Usage] = []
    for quantity in QUANTITIES:
        devices = survey.scenario.get(quantity.table, [])
        found = [usage for device in devices for usage in _usages(survey, quantity, device)]
        if found:
            usages += found
            lines = [usage.line for usage in found]
            yield Plot(found[0].quantity, found[0].unit, lines, _limits(found, quantity.signed))
    yield Plot("Torque asked for by the law", "N m", axes(survey, "torque_*_n_m"), close_up=True)
    yield Plot("Stored momentum", "N m s", axes(survey, "allocation.stored_momentum_*_n_m_s"))
    if usages and survey.has("allocation.saturated"):
        saturated = survey.follow(column("allocation.saturated"), drawn=False)

        def margins() -> Table | None:
            header = ["Device", "Quantity", "Peak", "Limit", "Used"]
            share = f"{100 * saturated.mean:.3g}%" if saturated.peak else "none"
            note = f"A limit cut the torque short in {share} of the recorded rows."
            rows = [usage.row() for usage in usages]
            return Table("Margins", header, rows, note=note) if survey.rows else None

        yield margins


def _usages(survey: Survey, quantity: Quantity, device: dict[str, Any]) -> Iterator[Usage]:
    limit = device.get(quantity.limit)
    parts = "xyz" if "*" in quantity.column else [""]
    for part, suffix in zip(parts, names(quantity.column), strict=False):
        candidates = {f"{device['name']}.{source}{suffix}": source for source in _SOURCES}
        if name := survey.first(*candidates):
            source = {"": "", "measured.": ", measured", "command.": ", commanded"}[
                candidates[name]
            ]
            yield Usage(
                quantity.title + source,
                quantity.unit or survey.columns[name].unit,
                Line(
                    f"{device['name']} {part}".strip(), survey.follow(column(name, quantity.factor))
                ),
                limit and limit * quantity.factor,
            )


def _limits(usages: list[Usage], signed: bool) -> list[Limit]:
    """One line for a limit that all share; otherwise each device's own, in its colour."""
    shared = len({usage.limit for usage in usages}) == 1
    return [
        Limit("limit", sign * usage.limit)
        if shared
        else Limit("", sign * usage.limit, colour=index)
        for index, usage in enumerate(usages[:1] if shared else usages)
        if usage.limit
        for sign in ((1, -1) if signed else (1,))
    ]
