"""What the estimator learnt of the sensors and the vehicle, and whether it has settled."""

from collections.abc import Iterator

import numpy as np

from fsw.flight.estimation.estimate import Estimate
from fsw.recording.columns import with_unit
from hil.results.report.blocks import Cell, Table
from hil.results.report.plots import Planned, Plot, axes
from hil.results.report.signals import TO_DEGREES, names, vector
from hil.results.report.survey import Survey

# The unit in which each kind of quantity reads best, and the factor that leads to it.
_SHOWN_AS = {
    "": ("%", 100.0),
    "T": ("µT", 1e6),
    "rad": ("arcsec", 3600 * TO_DEGREES),
    "rad/s": ("deg/h", 3600 * TO_DEGREES),
    "N m": ("µN m", 1e6),
    "A m^2": ("A m²", 1.0),
}
_TITLES = {"bias": "gyro bias", "dipole": "residual dipole", "torque": "steady torque"}


def calibrations(survey: Survey) -> Iterator[Planned]:
    found = {
        _TITLES.get(field.name, field.name.replace("_", " ")): (
            pattern,
            *_SHOWN_AS.get(field.unit, (field.unit, 1.0)),
        )
        for field in Estimate.fields
        if field.feature or field.name == "bias"
        if survey.has(*names(pattern := with_unit(f"estimate.{field.name}_*", field.unit)))
    }

    def table() -> Table | None:
        times = survey.frames["time_s"]
        rows: list[list[Cell]] = []
        for title, (pattern, unit, factor) in found.items():
            values = factor * np.array(vector(survey.frames, pattern))
            if values.any():
                late = values[:, int(0.75 * len(times)) :]
                figures = [*values[:, -1], np.ptp(late, axis=1).max()]
                rows.append([title, unit, *(f"{each:.4g}" for each in figures)])
        header = ["Estimate at the end", "Unit", "x", "y", "z", "Range in the last quarter"]
        note = "A wide range means that the estimate has not settled, or that the quantity drifts."
        return Table("", header, rows, note=note) if rows else None

    yield table
    for title, (pattern, unit, factor) in found.items():
        survey.sampled.update(names(pattern))
        yield Plot(f"Estimated {title}", unit, axes(survey, pattern, factor), close_up=True)
