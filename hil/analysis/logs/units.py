"""Which units a column's own numbers allow, and the options that would name them."""

import math
import shlex
from collections.abc import Sequence

import numpy as np

from fsw.base.records import Floats
from fsw.config.description.laboratory import STANDARD_GRAVITY
from fsw.config.units import DEGREE
from hil.analysis.logs.names import EARTH_FIELD_T, QUANTITIES
from hil.analysis.samples import finite_rows

# Times in seconds that lie between these are taken to count from 1970.
UNIX_TIMES = (9e8, 4e9)
# Loggers sample between these periods, in seconds.
SHORTEST_PERIOD_S, LONGEST_PERIOD_S = 5e-5, 120.0
# Steps shorter than this are seconds, since as milliseconds they would mean over 2 kHz.
SURELY_SECONDS = 0.5
# The unit that makes the period nearest to this is the likeliest.
USUAL_PERIOD_S = 0.02
# Few vehicles or hands turn faster than this, in rad/s, and many gyros saturate there.
FASTEST_USUAL_RATE = 1000 * DEGREE
# No common gyro has a wider range than this, in rad/s.
FASTEST_RATE = 4000 * DEGREE
COMMON_UNITS = {
    "time": ("s", "ms", "us", "ns"),
    "gyro": ("deg_s", "rad_s", "mdps"),
    "accel": ("m_s2", "g", "mg"),
    "mag": ("ut", "gauss", "mgauss", "nt", "t"),
}
# What each sensor reads on the ground, and the factor by which shaking or offsets may change that.
_USUAL_SIZES = {"accel": (STANDARD_GRAVITY, 1.5), "mag": (EARTH_FIELD_T, 10.0)}


def likely_units(quantity: str, values: Floats) -> tuple[list[str], bool]:
    """The units that `values` do not refute, likeliest first, and whether the first is sure."""
    values = values[finite_rows(values)]
    factors = QUANTITIES[quantity].units
    units = list(COMMON_UNITS.get(quantity) or list(factors)[:3])
    sizes = np.linalg.norm(values, axis=1)
    if len(values) < 2 or not sizes.any():
        return units, False
    if quantity == "time":
        return _time_units(values[:, 0])
    if quantity == "gyro":
        peak = np.quantile(sizes, 0.95)
        return [each for each in units if is_plausible(each, peak * factors[each])], False
    if quantity not in _USUAL_SIZES:
        return units, False
    usual, tolerance = _USUAL_SIZES[quantity]
    size = float(np.median(sizes[sizes > 0]))
    misses = {each: abs(math.log(size * factors[each] / usual)) for each in units}
    # Microtesla with a large offset are commoner than milligauss in a weak field.
    misses["ut"] = misses.get("ut", 0.0) / 2
    units = sorted(
        (each for each in units if misses[each] < math.log(tolerance)), key=misses.__getitem__
    )
    return units, bool(units)


def is_plausible(unit: str, peak_rate: float) -> bool:
    """Whether a gyro can be in `unit`, which would make its peak `peak_rate` rad/s.

    A fast rate in rad/s is far more often a modest one in deg/s.
    """
    return peak_rate < (FASTEST_USUAL_RATE if unit == "rad_s" else FASTEST_RATE)


def _time_units(times: Floats) -> tuple[list[str], bool]:
    factors = {each: QUANTITIES["time"].units[each] for each in COMMON_UNITS["time"]}
    steps = np.diff(np.unique(times))
    if not len(steps):
        return ["s"], True  # No unit makes such a clock advance, and the reader says so.
    step = float(np.median(steps))
    units = [
        each
        for each, size in factors.items()
        if SHORTEST_PERIOD_S <= step * size <= LONGEST_PERIOD_S
    ]
    for unit in units:
        if UNIX_TIMES[0] < np.median(times) * factors[unit] < UNIX_TIMES[1]:
            return [unit], True
    units.sort(key=lambda each: abs(math.log(step * factors[each] / USUAL_PERIOD_S)))
    return units, bool(units) and step < SURELY_SECONDS


def column_options(quantity: str, unit: str, headings: Sequence[str]) -> str:
    """The `--column` options that read `headings`, one for each axis, in `unit`."""
    axes = QUANTITIES[quantity].axes
    pairs = list(zip(axes, headings, strict=True))
    for place in range(len(headings[0]) * (len(axes) > 1)):
        pattern = f"{headings[0][:place]}*{headings[0][place + 1 :]}"
        if all(pattern.replace("*", axis).lower() == each.lower() for axis, each in pairs):
            pairs = [("*", pattern)]
            break
    return " ".join(
        "--column " + shlex.quote(f"{'_'.join(filter(None, [quantity, axis, unit]))}={heading}")
        for axis, heading in pairs
    )


def unit_advice(quantity: str, units: Sequence[str], headings: Sequence[str]) -> str:
    if not units:
        return "its numbers fit no known unit, so convert them, as from raw counts"
    options = [column_options(quantity, each, headings) for each in units]
    return "give " + (" or ".join(options) + ", whichever is true" * (len(units) > 1))
