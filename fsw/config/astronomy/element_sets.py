"""SGP4 element sets: checking two-line sets, and the state in GCRS that a set stands for."""

import math
import re
import warnings
from datetime import datetime, timedelta
from typing import Any

from fsw.base.errors import MistakeWarning
from fsw.base.records import Vec3
from fsw.config.astronomy.frames import J2000, J2000_JULIAN_DATE, teme_to_gcrs, utc_days
from fsw.config.settings import as_vector

LINE_LENGTH = 69
# A set in low orbit is some tens of kilometres off after this many days, and soon hundreds.
STALE_DAYS = 14
# A mean orbit that SGP4 has swollen by this factor comes from its drag series, not from nature.
MOST_GROWTH = 1.05
# Decay is looked for at times that shrink by this factor, from the wanted one back to the set's own.
DECAY_SEARCH_FACTOR = 1.05
_ANGLE = r"[ \d]{2}\d\.\d{4}"
_EXPONENTIAL = r"[ +-][ \d]{5}[ +-]\d"
# The sgp4 package reads by column and reports nothing when columns have moved, so check each.
_FIELDS = (
    (
        ("epoch", 18, 32, r"\d\d[ \d]{2}\d\.\d{8}"),
        ("first derivative of the mean motion", 33, 43, r"[ +\-0]\.\d{8}"),
        ("second derivative of the mean motion", 44, 52, _EXPONENTIAL),
        ("drag term", 53, 61, _EXPONENTIAL),
    ),
    (
        ("inclination", 8, 16, _ANGLE),
        ("ascending node", 17, 25, _ANGLE),
        ("eccentricity", 26, 33, r"[ \d]{6}\d"),
        ("argument of perigee", 34, 42, _ANGLE),
        ("mean anomaly", 43, 51, _ANGLE),
        ("mean motion", 52, 63, r"[ \d]\d\.\d{8}"),
    ),
)


def clean_tle(text: str) -> tuple[str, str]:
    """The two checked lines of an element set, as pasted from anywhere."""
    lines = [re.sub(r"\s", " ", line).replace("\u2212", "-").strip() for line in text.splitlines()]
    lines = [line for line in lines if line and not line.startswith("#")]
    sets = sum(line.startswith("2 ") for line in lines)
    if sets > 1:
        raise ValueError(f"holds {sets} element sets; keep only the one to fly")
    if len(lines) not in (2, 3):
        raise ValueError(f"needs the two lines of an element set, but has {len(lines)}")
    first, second = lines[-2:]
    _check_line(1, first)
    _check_line(2, second)
    if first[2:7] != second[2:7]:
        raise ValueError(f"line 1 is for satellite {first[2:7]} and line 2 for {second[2:7]}")
    check_ephemeris_type(first[62])
    return first, second


def check_ephemeris_type(number: str) -> None:
    """Types 2 and 3 are old names for SGP4 and its deep-space part."""
    if (number := number.strip().removesuffix(".0")) not in ("", "0", "2", "3", "SGP", "SGP4"):
        theory = ", SGP4-XP" if number == "4" else ""
        raise ValueError(
            f"has the ephemeris type {number}{theory}, whose elements SGP4 would misread; "
            "use a set of type 0"
        )


def _check_line(number: int, line: str) -> None:
    if not line.startswith(f"{number} ") or not line.isascii():
        raise ValueError(
            f"line {number} must be plain ASCII and start with '{number} ': {line[:80]!r}"
        )
    if len(line) != LINE_LENGTH:
        raise ValueError(
            f"line {number} has {len(line)} characters, not {LINE_LENGTH}; spaces were probably "
            "lost or added in copying, so paste it again from its source"
        )
    for name, start, end, pattern in _FIELDS[number - 1]:
        if not re.fullmatch(" " + pattern, line[start - 1 : end]):
            raise ValueError(
                f"line {number}, columns {start + 1} to {end}: {line[start:end]!r} is no valid {name}"
            )
    checksum = sum(int(each) if each.isdigit() else each == "-" for each in line[:-1]) % 10
    if line[-1] != str(checksum):
        raise ValueError(
            f"line {number} ends in the checksum {line[-1]}, but its digits give {checksum}"
        )


def tle_state(lines: tuple[str, str], epoch: datetime | None) -> tuple[datetime, Vec3, Vec3]:
    from sgp4.api import Satrec

    return satellite_state(Satrec.twoline2rv(*lines), epoch)


def satellite_state(satellite: Any, epoch: datetime | None) -> tuple[datetime, Vec3, Vec3]:
    """Position and velocity of an sgp4 `Satrec` at `epoch`, or at its own if that is None."""
    from sgp4.api import SGP4_ERRORS

    whole_days = timedelta(days=satellite.jdsatepoch - J2000_JULIAN_DATE)
    own_epoch = J2000 + whole_days + timedelta(days=satellite.jdsatepochF)
    epoch = epoch or own_epoch
    age_days = (epoch - own_epoch) / timedelta(days=1)
    age = (
        f"{epoch:%Y-%m-%d} is {abs(age_days):,.0f} days {'after' if age_days > 0 else 'before'} "
        f"the element set's epoch, {own_epoch:%Y-%m-%d}"
    )
    if loss := _loss_on_the_way(satellite, age_days):
        raise ValueError(f"{age}, and {loss}; use a set from nearer that time")
    fault, position_km, velocity_km_s = satellite.sgp4(J2000_JULIAN_DATE, utc_days(epoch))
    if fault or not all(map(math.isfinite, position_km)):
        cause = SGP4_ERRORS.get(fault, "the result is not finite")
        raise ValueError(f"SGP4 cannot use this element set at {epoch:%Y-%m-%d %H:%M}: {cause}")
    if abs(age_days) > STALE_DAYS:
        message = f"orbit: {age}, so the position may be far off; use a set from nearer that time"
        warnings.warn(message, MistakeWarning, stacklevel=1)
    to_gcrs_m = 1e3 * teme_to_gcrs(epoch)
    return epoch, as_vector(to_gcrs_m @ position_km), as_vector(to_gcrs_m @ velocity_km_s)


def _loss_on_the_way(satellite: Any, age_days: float) -> str | None:
    """Past a decay, SGP4's series in time turns round, and gives a huge orbit with no fault."""
    if abs(age_days) <= 1 or satellite.sgp4_tsince(0.0)[0]:
        return None
    size = satellite.am
    steps = math.ceil(math.log(abs(age_days), DECAY_SEARCH_FACTOR))
    for days in (age_days / DECAY_SEARCH_FACTOR**back for back in range(steps, -1, -1)):
        if satellite.sgp4_tsince(1440 * days)[0] or satellite.am > MOST_GROWTH * size:
            fate = "has the satellite decayed" if days > 0 else "gives no orbit"
            return f"SGP4 {fate} after about {abs(days):,.0f} days"
    return None
