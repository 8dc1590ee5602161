"""Each actuator against its limits."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from fsw.base.records import Floats
from fsw.recording.capture import Rows
from hil.results.gimbals import jacobian_columns
from hil.results.report.blocks import Cell, Limit, Table
from hil.results.report.plots import Line, Planned, Plot, axes
from hil.results.report.signals import TO_DEGREES, TO_RPM, Reader, column, names
from hil.results.report.survey import Survey


class Quantity(NamedTuple):
    table: str  # The devices' table in the scenario.
    title: str
    column: str  # After the device's name; `*` stands for each axis.
    limit: str = ""  # The device's key that limits it.
    unit: str = ""  # Instead of the column's.
    factor: float = 1.0
    signed: bool = True
    only_with: str = "name"  # A key that the device must have set.


QUANTITIES = (
    Quantity("wheel", "Wheel speed", "speed_rad_s", "max_speed_rad_s", "rpm", TO_RPM),
    Quantity("wheel", "Wheel torque", "torque_n_m", "max_torque_n_m"),
    Quantity("cmg", "Gimbal angle", "angle_rad", "max_angle_rad", "deg", TO_DEGREES),
    Quantity("cmg", "Gimbal rate", "rate_rad_s", "max_rate_rad_s", "deg/s", TO_DEGREES),
    Quantity(
        "cmg",
        "Outer gimbal angle",
        "outer_angle_rad",
        "max_outer_angle_rad",
        "deg",
        TO_DEGREES,
        only_with="double_gimbal",
    ),
    Quantity(
        "cmg",
        "Outer gimbal rate",
        "outer_rate_rad_s",
        "max_rate_rad_s",
        "deg/s",
        TO_DEGREES,
        only_with="double_gimbal",
    ),
    Quantity("thruster", "On-time in a step", "on_time_s", "longest_pulse_s", signed=False),
    Quantity("thruster", "Total on-time", "fired_s"),
    Quantity("thruster", "Propellant used", "propellant_kg"),
    Quantity("magnetorquer", "Coil dipole", "dipole_a_m2", "max_dipole_a_m2"),
    Quantity("torque_actuator", "Actuator torque", "torque_*_n_m", "max_torque_n_m"),
    Quantity("force_actuator", "Actuator force", "force_*_n", "max_force_n"),
    Quantity("rig", "Rig angle", "angle_rad", "", "deg", TO_DEGREES),
    Quantity("rig", "Rig torque", "torque_n_m", "max_torque_n_m"),
    Quantity("rig", "Error from the reference", "error_rad", "", "deg", TO_DEGREES),
    Quantity("rig", "Offset from the first rig", "offset_rad", "", "deg", TO_DEGREES),
)
# A column's prefix and its title's suffix, best first. A run on real devices has no truth.
_SOURCES = {"": "", "measured.": ", measured", "command.": ", commanded"}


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
        devices = [
            each for each in survey.scenario.get(quantity.table, []) if each.get(quantity.only_with)
        ]
        found = [usage for device in devices for usage in _usages(survey, quantity, device)]
        if found:
            usages += found if quantity.limit else []
            lines = [usage.line for usage in found]
            yield Plot(found[0].quantity, found[0].unit, lines, _limits(found, quantity.signed))
    if survey.scenario.get("cmg"):
        measure = Line("", survey.follow(_singularity_measure(survey)), 0)
        yield Plot(
            "Distance from a singularity", "√det AAᵀ / H³", [measure], [Limit("singular", 0)]
        )
    yield Plot("Torque asked for by the law", "N m", axes(survey, "torque_*_n_m"), close_up=True)
    yield Plot("Stored momentum", "N m s", axes(survey, "allocation.stored_momentum_*_n_m_s"))
    if usages and survey.has("allocation.saturated"):
        saturated = survey.follow(column("allocation.saturated"), drawn=False)

        def margins() -> Table | None:
            header = ["Device", "Quantity", "Peak", "Limit", "Used"]
            share = f"{100 * saturated.mean:.3g}%" if saturated.peak else "none"
            note = f"A limit cut the law's torque short in {share} of the recorded rows."
            rows = [usage.row() for usage in usages]
            return Table("Margins", header, rows, note=note) if survey.rows else None

        yield margins


def _usages(survey: Survey, quantity: Quantity, device: dict[str, Any]) -> Iterator[Usage]:
    # A thruster's limit is to be on for the whole step.
    period = 1 / survey.flight["rate_hz"]
    device = device | {"longest_pulse_s": max(period, device.get("min_pulse_s", 0))}
    limit = device.get(quantity.limit)
    parts = "xyz" if "*" in quantity.column else [""]
    for part, suffix in zip(parts, names(quantity.column), strict=False):
        candidates = {f"{device['name']}.{each}{suffix}": each for each in _SOURCES}
        if name := survey.first(*candidates):
            yield Usage(
                quantity.title + _SOURCES[candidates[name]],
                quantity.unit or survey.columns[name].unit,
                Line(
                    f"{device['name']} {part}".strip(), survey.follow(column(name, quantity.factor))
                ),
                limit and limit * quantity.factor,
            )


def _singularity_measure(survey: Survey) -> Reader:
    """Zero throughout, and so not drawn, for a cluster that cannot act about three axes."""
    units = survey.scenario["cmg"]
    source = "" if survey.has(f"{units[0]['name']}.angle_rad") else "measured."
    largest = max(unit["momentum_n_m_s"] for unit in units)

    def measure(rows: Rows) -> Floats:
        columns = []
        for unit in units:
            inner, outer = (f"{unit['name']}.{source}{each}angle_rad" for each in ("", "outer_"))
            columns += jacobian_columns(
                unit, rows[inner], rows[outer] if survey.has(outer) else 0.0
            )
        jacobian = np.stack(columns, axis=2) / largest
        return np.array(np.sqrt(np.abs(np.linalg.det(jacobian @ jacobian.mT)).round(12)))

    return measure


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
