"""`orbit.tle_file`: a two-line element set, plain or in JSON, or a CCSDS OMM as JSON, XML, KVN or CSV."""

import csv
import json
import math
import re
import unicodedata
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from typing import Any

from fsw.base.errors import InputError
from fsw.config.astronomy.element_sets import check_ephemeris_type, clean_tle, satellite_state
from fsw.config.description.orbit import in_utc
from hil.files.reading import read_text

_SGP4_DAY_ZERO = datetime(1949, 12, 31, tzinfo=UTC)
_MEAN_MOTION = re.compile("MEAN[_ ]MOTION", re.IGNORECASE)
_COMMENT = re.compile(r"^[^\S\n]*(```|//).*", re.MULTILINE)
# A row with fewer numbers than this holds units or comments.
_LEAST_NUMBERS = 5
_EXPECTED = {
    "REF_FRAME": ("TEME",),
    "TIME_SYSTEM": ("UTC",),
    "MEAN_ELEMENT_THEORY": ("SGP4", "SGP/SGP4", "TLE"),
}


def orbit_keys(path: Path, epoch: Any) -> dict[str, Any]:
    """Keys that say the same as the file, so that a run's scenario stands without it."""
    text = read_text(path)
    try:
        if not _MEAN_MOTION.search(text):
            return {"tle": list(clean_tle(_tle_text(text)))}
        at, position, velocity = satellite_state(
            _satellite(_omm_fields(text)), epoch and in_utc(epoch)
        )
    except json.JSONDecodeError as error:
        raise InputError(f"{path}: is not valid JSON: {error}") from None
    except (ValueError, csv.Error, RecursionError) as error:
        raise InputError(f"{path}: {error}") from None
    return {"epoch": at, "position_m": list(position), "velocity_m_s": list(velocity)}


def _tle_text(text: str) -> str:
    """SatNOGS and other services wrap the two lines in JSON, each under names of its own."""
    text = _COMMENT.sub("", text)
    if not re.match(r"\s*(\[\s*)?\{", text):
        return text
    values: list[Any] = []
    json.loads(text, object_hook=lambda table: values.extend(table.values()))
    lines = [line for each in values if isinstance(each, str) for line in each.splitlines()]
    return "\n".join(sorted(line.strip() for line in lines if re.match(r"\s*[12] .{40}", line)))


def _epoch(text: str | None) -> datetime:
    """CCSDS also allows the day of the year, as in 2025-010T12:00:00."""
    if by_day := re.fullmatch(r"(\d{4})-(\d{3})([T ].*)?", text or ""):
        day = date(int(by_day[1]), 1, 1) + timedelta(days=int(by_day[2]) - 1)
        text = f"{day}{by_day[3] or ''}" if day.year == int(by_day[1]) else None
    return in_utc(text)


def _omm_fields(text: str) -> dict[str, str]:
    text = _COMMENT.sub("", unicodedata.normalize("NFKC", text))
    start = text.lstrip()[:1]
    if start in "[{":
        loaded = json.loads(text)
        sets = loaded if isinstance(loaded, list) else [loaded]
        pairs = [pair for each in sets if isinstance(each, dict) for pair in each.items()]
    elif start == "<":
        pairs = re.findall(r"<(?:\w+:)?(\w+)(?:\s[^<>]*)?>([^<]+)</", text)
    elif re.search(r"^\s*MEAN_MOTION\s*=", text, re.MULTILINE):
        pairs = re.findall(r"^[^\S\n]*(\w+)[^\S\n]*=([^\[\n]*)", text, re.MULTILINE)
    else:
        pairs = _table_pairs(text)
    named = [("_".join(name.upper().split()), str(value).strip()) for name, value in pairs]
    sets_found = sum(name == "MEAN_MOTION" for name, _ in named)
    if sets_found != 1:
        raise ValueError(f"holds {sets_found} element sets; it must hold just the one to fly")
    return dict(named)


def _table_pairs(text: str) -> list[tuple[str, str]]:
    lines = text.splitlines()
    lines = lines[next((at for at, line in enumerate(lines) if _MEAN_MOTION.search(line)), 0) :]
    separator = max(",;\t|", key=lines[0].count)
    names, *rows = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    rows = [row for row in rows if sum(map(_starts_as_number, row)) >= _LEAST_NUMBERS]
    decimal = "," if separator != "," else "."
    return [
        (name, cell.replace(decimal, "."))
        for row in rows
        for name, cell in zip(names, row, strict=False)
    ]


def _starts_as_number(cell: str) -> bool:
    return re.match(r"\s*[-+\u2212]?[.,]?\d", cell) is not None


def _satellite(fields: dict[str, str]) -> Any:
    from sgp4.api import WGS72, Satrec

    for name, allowed in _EXPECTED.items():
        if fields.get(name, allowed[0]).upper() not in allowed:
            raise ValueError(f"{name} is {fields[name]}; only {allowed[0]} element sets are read")

    check_ephemeris_type(fields.get("EPHEMERIS_TYPE", "").replace("None", ""))

    def number(name: str) -> float:
        try:
            value = float(fields[name].replace("\u2212", "-"))
        except (KeyError, ValueError):
            value = math.nan
        if not math.isfinite(value):
            raise ValueError(f"{name} must be a number, but is {fields.get(name, 'missing')!r}")
        return value

    try:
        epoch = _epoch(fields.get("EPOCH"))
    except ValueError as error:
        raise ValueError(f"EPOCH {error}, but is {fields.get('EPOCH', 'missing')!r}") from None
    angles = ("ARG_OF_PERICENTER", "INCLINATION", "MEAN_ANOMALY")
    satellite = Satrec()
    # SGP4 ignores the catalogue number and the mean motion's derivatives.
    satellite.sgp4init(
        WGS72,
        "i",
        0,
        (epoch - _SGP4_DAY_ZERO) / timedelta(days=1),
        number("BSTAR"),
        0.0,
        0.0,
        number("ECCENTRICITY"),
        *(math.radians(number(name)) for name in angles),
        number("MEAN_MOTION") * math.tau / 1440,
        math.radians(number("RA_OF_ASC_NODE")),
    )
    return satellite
