"""Where the vehicle pointed and how it turned."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from fsw.base.records import Floats
from fsw.flight.math.quaternions import rotate
from hil.results.report.blocks import Chart, Playback
from hil.results.report.plots import ROUNDING_DEG, Line, Planned, Plot, axes, required_bounds
from hil.results.report.signals import (
    TO_DEGREES,
    Reader,
    column,
    error_about,
    error_angle,
    length,
    names,
    only_when,
    quaternion,
    vector,
)
from hil.results.report.survey import Survey, Track

MOST_OTHER_SIGNALS = 16
# The playback interpolates between frames only if the body turns less than this between them.
LARGEST_SMOOTH_TURN = np.pi / 2


def has_target(survey: Survey) -> bool:
    """False when the reference is only the default of a vehicle that nothing steers."""
    return (
        "controller" in survey.flight
        or bool(survey.modes)
        or survey.flight.get("guidance", {}).get("kind", "inertial") != "inertial"
        or any(each.signal == "pointing_error_deg" for each in survey.result.requirements)
    )


def pointing_error(survey: Survey) -> tuple[str, Reader] | None:
    """A title and the signal. With no truth, the estimate stands in."""
    if not has_target(survey):
        return None
    if survey.has("pointing_error_deg"):
        return "Pointing error", column("pointing_error_deg")
    if survey.has("estimate.valid", "reference.q_w"):
        whole_angle = only_when("estimate.valid", error_angle("reference.", "estimate."))
        return "Estimated pointing error", whole_angle
    return None


def knowledge_error(survey: Survey) -> Reader | None:
    if not survey.has("knowledge_error_deg", "estimate.valid"):
        return None
    return only_when("estimate.valid", column("knowledge_error_deg"))


def body_rate(survey: Survey) -> tuple[str, str]:
    """A title and the pattern of the best rate that was recorded."""
    if survey.has("rate_x_rad_s"):
        return "Body rate", "rate_*_rad_s"
    gyros = survey.scenario.get("gyro", [])
    if gyros and "estimator" not in survey.flight:
        return f"Rate measured by {gyros[0]['name']}", f"{gyros[0]['name']}.rate_*_rad_s"
    return "Estimated body rate", "estimate.rate_*_rad_s"


def pointing(survey: Survey) -> Iterator[Planned]:
    if error := pointing_error(survey):
        title, reader = error
        line = Line("error", survey.follow(reader), 0)
        bounds = required_bounds(survey, "pointing_error_deg")
        yield Plot(title, "deg", [line], bounds=bounds, log_y=True)
    if actual := knowledge_error(survey):
        expected = only_when("estimate.valid", length("estimate.sigma_*_rad", 3 * TO_DEGREES))
        lines = [Line("error", survey.follow(actual), 0), Line("3σ", survey.follow(expected), 1)]
        bounds = required_bounds(survey, "knowledge_error_deg")
        knowledge = Plot("Knowledge error", "deg", lines, bounds=bounds, log_y=True)
        yield lambda: knowledge() if lines[0].track.peak > ROUNDING_DEG else None
    title, pattern = body_rate(survey)
    yield Plot(title, "deg/s", axes(survey, pattern, TO_DEGREES), close_up=survey.is_long)
    yield from _planned_playback(survey)
    if error and survey.has("q_w", "reference.q_w"):
        lines = [
            Line(axis, survey.follow(error_about(index, "reference.", "")), index)
            for index, axis in enumerate("xyz")
        ]
        yield Plot("Attitude against the reference", "deg", lines, close_up=True)
    bends = [
        Line(name.removesuffix(".deflection_rad"), survey.follow(column(name, TO_DEGREES)))
        for name in survey.ending_in(".deflection_rad")
    ]
    yield Plot("Deflection of the flexible modes", "deg", bends)


def other_required_signals(survey: Survey) -> list[str]:
    required = dict.fromkeys(each.signal for each in survey.result.requirements)
    drawn_anyway = ("pointing_error_deg", "knowledge_error_deg")
    others = [name for name in required if name not in drawn_anyway and survey.has(name)]
    return others[:MOST_OTHER_SIGNALS]


def required_signals(survey: Survey) -> Iterator[Planned]:
    for name in other_required_signals(survey):
        of_a_site = name.startswith("site.") and survey.has("site.number")
        reader = only_when("site.number", column(name)) if of_a_site else column(name)
        yield partial(_required_signal, survey, name, survey.follow(reader))


def _required_signal(survey: Survey, name: str, track: Track) -> Chart | None:
    bounds = required_bounds(survey, name, signed=bool(np.any(track.values < 0)))
    unit, lines = survey.columns[name].unit, [Line("", track, 0)]
    return Plot(name, unit, lines, bounds=bounds, close_up=True)()


def _planned_playback(survey: Survey) -> Iterator[Planned]:
    if (first := survey.first("q_w", "estimate.q_w")) is None:
        return
    prefix = first.removesuffix("q_w")
    orbit = "navigation.position_*_m" if prefix else "position_*_m"
    wanted = [*names(prefix + "q_*", "wxyz"), *names("reference.q_*", "wxyz"), *names(orbit)]
    survey.sampled.update(filter(survey.has, [*wanted, *names("sun_*"), "sunlit"]))
    pattern = body_rate(survey)[1]
    speed = survey.follow(length(pattern), drawn=False) if survey.has(*names(pattern)) else None
    yield lambda: _playback(survey, prefix, orbit, speed)


def _playback(survey: Survey, prefix: str, orbit: str, speed: Track | None) -> Playback | None:
    frames = survey.frames
    times, attitude = frames["time_s"], quaternion(frames, prefix)
    if not any(np.any(part != part[:1]) for part in attitude):
        return None
    directions: list[tuple[str, Floats]] = []
    if survey.has_eclipses and survey.has("sun_x"):
        sun = np.column_stack(rotate(attitude, vector(frames, "sun_*")))
        directions.append(("Sun", sun * (frames["sunlit"] > 0)[:, None]))
    if "orbit" in survey.scenario and survey.has(*names(orbit)):
        directions.append(("Earth", -np.column_stack(vector(frames, orbit))))
    with_reference = has_target(survey) and survey.has("reference.q_w")
    spacing = float(np.median(np.diff(times)))
    smooth = speed is not None and speed.peak * spacing < LARGEST_SMOOTH_TURN
    note = "Dashed axes are the reference. " * with_reference + "Drag to look round."
    if not smooth:
        note += f" The frames are {spacing:.3g} s apart, too far to fill in the turn between them."
    return Playback(
        "Estimated attitude" if prefix else "True attitude",
        times,
        np.column_stack(attitude),
        _box(survey),
        reference=np.column_stack(quaternion(frames, "reference.")) if with_reference else None,
        directions=directions,
        smooth=smooth,
        half_width=True,
        note=note,
    )


def _box(survey: Survey) -> list[float]:
    """The vehicle's size, or else the shape of a uniform box with its inertia."""
    vehicle = survey.scenario.get("vehicle", {})
    moments = np.diag(vehicle.get("inertia_kg_m2", np.eye(3)))
    edges = np.array(vehicle.get("size_m", np.sqrt(np.maximum(moments.sum() - 2 * moments, 0))))
    return list(np.maximum(edges / (edges.max() or 1.0), 0.1))
