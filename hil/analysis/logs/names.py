"""What a column's heading says that it holds, and in which unit."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from fsw.base.errors import InputError
from fsw.config.description.laboratory import STANDARD_GRAVITY
from fsw.config.units import DEGREE, spelling
from hil.analysis.logs.text import plain


class Quantity(NamedTuple):
    axes: tuple[str, ...]
    units: dict[str, float]
    names: str  # A pattern.


def _units(key: str, **more: float) -> dict[str, float]:
    return {**spelling(key).family, **more}


_XYZ = ("x", "y", "z")
# About the Earth's field, in tesla, which devices that report "arbitrary units" scale to 1.
EARTH_FIELD_T = 5e-5
_RATES = _units("_rad_s", dps=DEGREE, mdps=DEGREE / 1e3, mdeg_s=DEGREE / 1e3, mrad_s=1e-3)
# A sample counter is divided by the rate once that is known.
_TIMES = _units("_s", ns=1e-9, counts=1.0) | {"100us": 1e-4}
_FIELDS = _units("_t", g=1e-4, mg=1e-7, mgauss=1e-7, a_u=EARTH_FIELD_T)
_FORCES = {"m_s2": 1.0, "g": STANDARD_GRAVITY, "mg": STANDARD_GRAVITY / 1e3}
QUANTITIES = {
    "time": Quantity(("",), _TIMES, "time|t|time_?stamp|date_?time|utc|time_utc"),
    "gyro": Quantity(_XYZ, _RATES, "gyro|gyr|gyroscope|g"),
    "accel": Quantity(_XYZ, _FORCES, "accel|acc|accelerometer|a"),
    "mag": Quantity(_XYZ, _FIELDS, "mag|magnetometer|m"),
    "sun": Quantity(_XYZ, {"": 1.0}, "sun"),
    "q": Quantity(("w", *_XYZ), {"": 1.0}, "q|quat|quaternion"),
    "speed": Quantity(("",), _RATES, "speed|wheel_speed"),
    "torque": Quantity(("",), _units("_n_m", nm=1.0, mnm=1e-3), "torque|torque_command"),
}
_SPELLINGS = (
    ("[μµ]|micro_?", "u"),
    ("milli_?", "m"),
    ("nano_?", "n"),
    ("°|degrees?", "deg"),
    ("radians?", "rad"),
    ("teslas?", "t"),
    ("_per_", "_"),
    ("seconds?|secs?", "s"),
    ("_s_s$|_s_2$", "_s2"),
    ("_s_1$", "_s"),
)


class Meaning(NamedTuple):
    quantity: str
    axis: str
    unit: str  # Empty if the heading gives none.
    sign: float = 1.0

    @property
    def name(self) -> str:
        return f"{self.quantity}_{self.axis}".rstrip("_")


def words(text: str) -> str:
    """`Gyro X (°/s)` as `gyro_x_°_s`."""
    return re.sub(r"(?:[^\w°]|_)+", "_", plain(text).casefold().replace("^", "")).strip("_")


def unit_named(text: str) -> str:
    unit = words(text)
    for pattern, short in _SPELLINGS:
        unit = re.sub(pattern, short, unit)
    return unit


def meaning_of(heading: str) -> Meaning | None:
    text = words(heading)
    for name, quantity in QUANTITIES.items():
        axis = "()" if len(quantity.axes) == 1 else f"_?([{''.join(quantity.axes)}])"
        if parts := re.fullmatch(rf"(?:{quantity.names}){axis}(?:_(?:in_)?(.*))?", text):
            unit = unit_named(parts[2] or "")
            return Meaning(name, parts[1], "" if unit in ("utc", "iso") else unit)
    return None


def mapped_meanings(columns: Mapping[str, str]) -> dict[str, Meaning]:
    """From our names with the log's, as `--column` gives them, to the meaning of each of the log's."""
    meanings = {}
    for ours, theirs in columns.items():
        if not _is_known_name(ours) and _is_known_name(theirs):
            ours, theirs = theirs, ours
        if not _is_known_name(ours):
            raise InputError(
                f"--column {ours}={theirs}: {ours!r} is no known name with its unit; write, say, "
                "time_ms=..., gyro_x_deg_s=..., accel_x_g=..., mag_x_ut=... or q_w=..."
            )
        sign = -1.0 if theirs.strip().startswith("-") else 1.0
        for axis in "wxyz" if "*" in ours else "x":
            if meaning := meaning_of(ours.replace("*", axis)):
                meanings[words(theirs.replace("*", axis))] = meaning._replace(sign=sign)
    return meanings


def _is_known_name(name: str) -> bool:
    meaning = meaning_of(name.replace("*", "x"))
    return meaning is not None and meaning.unit in ("", *QUANTITIES[meaning.quantity].units)
