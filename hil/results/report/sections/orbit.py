"""Where the vehicle was, how well it knew that, and where the Sun and the Earth stood."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

import numpy as np

from fsw.base.records import Floats
from fsw.config.astronomy.frames import gcrs_to_earth_fixed
from fsw.config.description.orbit import Orbit
from fsw.flight.environment.earth import EARTH_FLATTENING, EARTH_RADIUS, EARTH_RATE, UP
from fsw.flight.math.quaternions import rotate
from fsw.recording.capture import Rows
from hil.results.report.blocks import Chart, Colour, Limit, Series, Style
from hil.results.report.grouping import Breakdown
from hil.results.report.plots import Line, Planned, Plot
from hil.results.report.signals import TO_DEGREES, Reader, column, names, vector
from hil.results.report.survey import Survey

# Points of a ground track that are further apart than this, in degrees, are not joined.
LONGEST_JOIN = 15.0
MOST_SITES = 600
# An onboard orbit that is the simulator's own leaves no more error than this, in metres.
ROUNDING_M = 1e-3


def orbit_and_sun(survey: Survey) -> Iterator[Planned]:
    if "orbit" not in survey.scenario:
        return
    yield from _planned_ground_track(survey)
    yield from _angles(survey)
    if survey.has(*names("position_*_m"), *names("navigation.position_*_m")):
        line = Line("", survey.follow(_orbit_error), 0)
        yield Plot("Error of the onboard orbit", "m", [line], least=ROUNDING_M)


def _orbit_error(rows: Rows) -> Floats:
    onboard = np.array(vector(rows, "navigation.position_*_m"))
    error = np.linalg.norm(onboard - vector(rows, "position_*_m"), axis=0)
    return np.where(onboard.any(axis=0), error, np.nan)


def _angles(survey: Survey) -> Iterator[Planned]:
    """The Sun's angles are worked out here, so that recordings without their columns show them too."""
    flight, trackers = survey.flight, survey.scenario.get("star_tracker", [])
    cones = flight.get("keep_out", [])
    if survey.has(*names("sun_*")):
        axes = {each["name"]: each["axis"] for each in cones} or _pointed_axes(flight)
        readers = {name: _from_the_sun(axis) for name, axis in axes.items()}
        yield _angle_plot(survey, "Sun angle", readers, cones, "sun_rad")
        readers = {t["name"]: _from_the_sun(rotate(t["mounting_wxyz"], UP)) for t in trackers}
        yield _angle_plot(survey, "Trackers from the Sun", readers, trackers, "sun_exclusion_rad")
    recorded = {each["name"]: f"{each['name']}.earth_angle_deg" for each in trackers}
    readers = {tracker: column(name) for tracker, name in recorded.items() if survey.has(name)}
    title = "Trackers from the Earth's limb"
    yield _angle_plot(survey, title, readers, trackers, "earth_exclusion_rad")


def _angle_plot(
    survey: Survey, title: str, readers: dict[str, Reader], tables: list[dict[str, Any]], key: str
) -> Plot:
    lines = [Line(name, survey.follow(each), k) for k, (name, each) in enumerate(readers.items())]
    angles = dict.fromkeys(TO_DEGREES * each[key] for each in tables if each.get(key))
    return Plot(title, "deg", lines, [Limit(f"limit {angle:.4g}°", angle) for angle in angles])


def _pointed_axes(flight: dict[str, Any]) -> dict[str, Any]:
    guides = [each.get("guidance", {}) for each in (flight, *flight.get("mode", []))]
    axes = [each.get("boresight", UP) for each in guides if each]
    return {f"body {_axis_name(axis)}": axis for axis in axes}


def _axis_name(axis: Any) -> str:
    along = [f"{part:+g}"[0] + name for name, part in zip("xyz", axis, strict=True) if part]
    return along[0] if len(along) == 1 else f"[{', '.join(f'{part:.3g}' for part in axis)}]"


def _from_the_sun(axis: Any) -> Reader:
    return lambda rows: TO_DEGREES * np.arccos(np.clip(np.dot(axis, vector(rows, "sun_*")), -1, 1))


def _planned_ground_track(survey: Survey) -> Iterator[Planned]:
    if (first := survey.first("position_x_m", "navigation.position_x_m")) is None:
        return
    pattern = first.replace("_x_", "_*_")
    survey.sampled.update(filter(survey.has, [*names(pattern), "sunlit", "site.number"]))
    places = {name: column(f"site.{name}_deg") for name in ("longitude", "latitude")}
    sites = Breakdown(lambda rows: rows["site.number"] - 1, MOST_SITES, places)
    if survey.has("site.number"):
        survey.watchers.append(sites.add)
    yield lambda: _ground_track(survey, pattern, sites)


def _over_the_ground(
    frames: dict[str, Floats], pattern: str, epoch: datetime
) -> tuple[Floats, Floats]:
    """Longitude and geodetic latitude, in degrees."""
    x, y, z = gcrs_to_earth_fixed(epoch) @ np.array(vector(frames, pattern))
    longitude = TO_DEGREES * (np.arctan2(y, x) - EARTH_RATE * frames["time_s"])
    flattened = (
        EARTH_FLATTENING * (2 - EARTH_FLATTENING) * EARTH_RADIUS / np.hypot(np.hypot(x, y), z)
    )
    return (longitude + 180) % 360 - 180, TO_DEGREES * np.arctan2(
        z, np.hypot(x, y) * (1 - flattened)
    )


def _ground_track(survey: Survey, pattern: str, sites: Breakdown) -> Chart | None:
    frames = survey.frames
    if survey.rows < 2:
        return None
    try:
        epoch = Orbit.model_validate(survey.scenario["orbit"]).start().epoch
    except ValueError:
        return None  # Another version's keys should cost only the map.
    longitude, latitude = _over_the_ground(frames, pattern, epoch)
    position = np.array(vector(frames, pattern))
    position /= np.linalg.norm(position, axis=0)
    apart = TO_DEGREES * np.linalg.norm(np.diff(position), axis=0)
    style: Style = "line" if np.median(apart) < LONGEST_JOIN else "points"

    def part(name: str, chosen: Any, colour: Colour, style: Style = style) -> list[Series]:
        # One point more closes the gap to the next part.
        joined = chosen | np.append(False, chosen[:-1])
        x, y = (np.where(joined, each, np.nan) for each in (longitude, latitude))
        x, y = (x, y) if style == "points" else _cut_at_the_edges(x, y)
        return [Series(name, x, y, style, colour)] if chosen.any() else []

    if "sunlit" in frames:
        lit = frames["sunlit"] > 0
        series = [*part("in sunlight", lit, 0), *part("in eclipse", ~lit, "grey")]
    else:
        series = part("track", np.isfinite(latitude), 0)
    if "site.number" in frames:
        series += part("pointing at a site", frames["site.number"] > 0, 1, "heavy")
        seen = np.flatnonzero(sites.of["latitude"].count)
        x, y = (sites.of[name].mean[seen] for name in ("longitude", "latitude"))
        series.append(Series("site", x, y, "points", "fail", [str(each + 1) for each in seen]))
    series.append(Series("start", longitude[:1], latitude[:1], "points", 2))
    title = "Ground track" + (", from the onboard orbit" if pattern.startswith("nav") else "")
    is_short = bool(apart.sum() < 180)
    return Chart(
        title, "longitude (deg)", "latitude (deg)", series, is_map=True, half_width=is_short
    )


def _cut_at_the_edges(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Where a line passes 180°, it runs off one edge of the map and comes in at the other."""
    after = np.flatnonzero(np.abs(np.diff(x)) > 180) + 1
    edge = np.copysign(180, x[after - 1])
    share = (edge - x[after - 1]) / (x[after] + 2 * edge - x[after - 1])
    crossing, gap = y[after - 1] + share * (y[after] - y[after - 1]), np.nan * edge
    places = np.repeat(after, 3)
    return (
        np.insert(x, places, np.column_stack([edge, gap, -edge]).ravel()),
        np.insert(y, places, np.column_stack([crossing, gap, crossing]).ravel()),
    )
