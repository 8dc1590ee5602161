"""How well the vehicle did in each mode and on each target."""

import math
from collections.abc import Iterator

import numpy as np

from fsw.base.records import Floats
from fsw.config.supervision.settings import DETUMBLE, STANDBY
from fsw.flight.sensing.measurements import TIME_TOLERANCE
from fsw.recording.capture import Rows
from hil.results.report.blocks import Cell, Table
from hil.results.report.grouping import Breakdown
from hil.results.report.plots import Planned, time_text
from hil.results.report.sections.pointing import body_rate, knowledge_error, pointing_error
from hil.results.report.signals import (
    TO_DEGREES,
    Reader,
    column,
    in_eclipse,
    length,
    names,
)
from hil.results.report.survey import Survey

MOST_TARGETS = 600


class Stays:
    """The times between changes of mode or target, and the part of each that counts as settled."""

    def __init__(self, survey: Survey) -> None:
        events = survey.result.events

        def times_of(*kinds: str) -> Floats:
            return np.unique([each["time_s"] for each in events if each["name"] in kinds])

        self.has_targets = len(times_of("target_changed")) > 0
        self.starts = np.union1d([0.0], times_of("mode_changed", "target_changed"))
        self.ends = np.append(self.starts[1:], max(survey.flown_s, self.starts[-1]))
        arrivals = np.append(times_of("target_reached"), math.inf)
        arrival = arrivals[np.searchsorted(arrivals, self.starts)]
        self.slews_s = np.where(arrival < self.ends, arrival - self.starts, np.nan)
        required = [each for each in survey.result.requirements if each.settled_s]
        waits = [each.settled_s or 0.0 for each in required if each.signal == "pointing_error_deg"]
        if waits:
            waited = np.fmax(self.slews_s, min(waits))
            self.rule = f"from {min(waits):g} s after each change of mode or target, as required"
        else:
            waited = np.fmax(self.slews_s, (self.ends - self.starts) / 2)
            self.rule = "in the second half of each stay in a mode or on a target"
        self.rule += ", and after any slew" if len(arrivals) > 1 else ""
        self._settled_at = self.starts + waited

    def index(self, rows: Rows) -> Floats:
        return np.asarray(np.searchsorted(self.starts, rows["time_s"], side="right") - 1)

    def once_settled(self, reader: Reader) -> Reader:
        def settled(rows: Rows) -> Floats:
            since = self._settled_at[self.index(rows).astype(int)] - TIME_TOLERANCE
            return np.where(rows["time_s"] >= since, reader(rows), np.nan)

        return settled


def modes_and_targets(survey: Survey) -> Iterator[Planned]:
    stays, modes = Stays(survey), survey.modes
    signals = {"time": column("time_s")}
    if error := pointing_error(survey):
        settled = stays.once_settled(error[1])
        aimless = [index for index, name in enumerate(modes) if name in (STANDBY, DETUMBLE)]
        signals["pointing"] = _except_in(aimless, settled) if survey.has("mode") else settled
    if knowledge := knowledge_error(survey):
        signals["knowledge"] = stays.once_settled(knowledge)
    for name, pattern, factor in (
        ("rate", body_rate(survey)[1], TO_DEGREES),
        ("momentum", "allocation.stored_momentum_*_n_m_s", 1.0),
    ):
        if survey.has(*names(pattern)):
            signals[name] = length(pattern, factor)
    if survey.has_eclipses:
        signals["dark"] = in_eclipse
    if modes and survey.has("mode"):
        by_mode = Breakdown(column("mode"), len(modes), signals)
        survey.watchers.append(by_mode.add)
        yield lambda: _mode_table(survey, stays, by_mode)
    if stays.has_targets:
        extra = [name for name in survey.columns if name.startswith("site.") or name == "mode"]
        extra += _cones(survey).values()
        by_stay = Breakdown(stays.index, len(stays.starts), signals | {n: column(n) for n in extra})
        survey.watchers.append(by_stay.add)
        yield lambda: _target_table(survey, stays, by_stay, of_sites=True)
        yield lambda: _target_table(survey, stays, by_stay, of_sites=False)


def _except_in(modes: list[int], reader: Reader) -> Reader:
    return lambda rows: np.where(np.isin(rows["mode"], modes), np.nan, reader(rows))


def _texts(values: Floats, form: str = ".3g") -> list[Cell]:
    return [format(value, form) if math.isfinite(value) else "" for value in values]


def _performance(survey: Survey, found: Breakdown) -> dict[str, list[Cell]]:
    error = "Error" if survey.has("pointing_error_deg") else "Estimated error"
    columns: dict[str, list[Cell]] = {}
    for title, name, figure, form in (
        (f"{error}, rms (deg)", "pointing", "rms", ".3g"),
        (f"{error}, peak (deg)", "pointing", "highest", ".3g"),
        ("Knowledge, rms (deg)", "knowledge", "rms", ".3g"),
        ("Peak rate (deg/s)", "rate", "highest", ".3g"),
        ("Peak stored (N\u00a0m\u00a0s)", "momentum", "highest", ".3g"),
        ("In eclipse", "dark", "mean", ".0%"),
    ):
        if name in found.of and np.nanmax(found.of[name].highest, initial=0) > 0:
            columns[title] = _texts(getattr(found.of[name], figure), form)
    return columns


def _table(title: str, columns: dict[str, list[Cell]], shown: Floats, note: str) -> Table | None:
    """A column with nothing in it is left out."""
    places = np.flatnonzero(shown)
    if len(places) > MOST_TARGETS:
        places, note = places[:MOST_TARGETS], f"The first {MOST_TARGETS} of {len(places):,}. {note}"
    kept = {name: cells for name, cells in columns.items() if any(cells[k] for k in places)}
    rows = [[cells[place] for cells in kept.values()] for place in places]
    return Table(title, list(kept), rows, note=note) if rows else None


def _mode_table(survey: Survey, stays: Stays, found: Breakdown) -> Table | None:
    modes, time = survey.modes, found.of["time"]
    changes = [each for each in survey.result.events if each["name"] == "mode_changed"]
    entries = [[each["time_s"] for each in changes if each.get("mode") == name] for name in modes]
    share = time.count / survey.rows
    columns: dict[str, list[Cell]] = {
        "Mode": list(modes),
        "First at": [
            time_text(survey, min([*times, seen]))
            for times, seen in zip(entries, time.lowest, strict=True)
        ],
        "Entries": [len(times) for times in entries],
        "Time": [time_text(survey, each * (survey.end_s - survey.start_s)) for each in share],
        "Share": _texts(share, ".1%"),
    }
    note = f"Errors are taken {stays.rule}."
    return _table("Modes", columns | _performance(survey, found), time.count, note)


def _target_table(survey: Survey, stays: Stays, found: Breakdown, of_sites: bool) -> Table | None:
    """The stays on ground sites, or all the others."""
    modes, of = survey.modes, found.of
    nothing = np.full(len(stays.starts), np.nan)
    held, site = (of[name].lowest if name in of else nothing for name in ("mode", "site.number"))
    columns: dict[str, list[Cell]] = {}
    if of_sites and "site.number" in of:
        places = zip(of["site.latitude_deg"].mean, of["site.longitude_deg"].mean, strict=True)
        columns |= {"Site": _texts(site, ".0f"), "Place": [_place(*each) for each in places]}
    columns["From"] = [time_text(survey, each) for each in stays.starts]
    columns["For"] = [time_text(survey, each) for each in stays.ends - stays.starts]
    if "Site" in columns:
        columns["Peak elevation (deg)"] = _texts(of["site.elevation_deg"].highest, ".1f")
        columns["Least range (km)"] = _texts(of["site.range_m"].lowest / 1e3, ".0f")
    else:
        columns["Mode"] = [modes[int(each)] if 0 <= each < len(modes) else "" for each in held]
    columns["Slew (s)"] = _texts(stays.slews_s, ".0f")
    columns |= _performance(survey, found)
    for cone, name in _cones(survey).items():
        columns[f"Least Sun angle of {cone} (deg)"] = _texts(of[name].lowest, ".1f")
    title = "Ground sites" if of_sites else "Other targets" if (site > 0).any() else "Targets"
    shown = of["time"].count * ((site > 0) == of_sites)
    return _table(title, columns, shown, f"A row for each stay. Errors are taken {stays.rule}.")


def _cones(survey: Survey) -> dict[str, str]:
    """Each keep-out cone's column, by the cone's name."""
    cones = [each["name"] for each in survey.flight.get("keep_out", [])]
    return {cone: name for cone in cones if survey.has(name := f"{cone}.sun_angle_deg")}


def _place(latitude: float, longitude: float) -> str:
    if math.isnan(latitude):
        return ""
    north, east = "S" if latitude < 0 else "N", "W" if longitude < 0 else "E"
    return f"{abs(latitude):.2f}°{north}\u00a0{abs(longitude):.2f}°{east}"
