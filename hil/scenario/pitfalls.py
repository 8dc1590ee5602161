"""Valid scenarios that will not test, or not do, what they seem to."""

import math
from collections.abc import Iterator
from itertools import pairwise

from fsw.config.actuation.coils import configure_coils
from fsw.config.control.bdot import Bdot
from fsw.config.flight import setup_of
from fsw.config.guidance.slew import Slew
from fsw.config.settings import SettingError
from fsw.config.supervision.settings import DETUMBLE
from fsw.config.units import DEGREE
from fsw.flight.actuation.coils import CoilsParams
from fsw.flight.actuation.tumble import OLDEST_PHASE
from fsw.flight.math.vectors import norm
from hil.scenario.implausible import Doubt
from hil.scenario.model import Scenario

_SUN_COLUMNS = ("sun_x", "sun_y", "sun_z")


def pitfalls(scenario: Scenario) -> Iterator[Doubt]:
    for check in (_windows, _too_late, _too_brief, _tumble, _unguarded_axes):
        yield from check(scenario)


def _windows(scenario: Scenario) -> Iterator[Doubt]:
    end = scenario.duration_s
    for index, requirement in enumerate(scenario.require):
        if requirement.from_s <= end < (requirement.to_s or 0.0):
            doubt = f"is after the run's end at {end:g} s, so the requirement will fail"
            yield ("require", index, "to_s"), f"{doubt}; shorten it, or lengthen duration_s"
        judged = min(end, requirement.to_s or end) - requirement.from_s
        if 0 <= judged < (requirement.window_s or 0.0):
            doubt = f"is longer than the {judged:g} s that are judged, so the requirement will fail"
            yield ("require", index, "window_s"), doubt


def _too_late(scenario: Scenario) -> Iterator[Doubt]:
    """The requirements would pass without the trial that the scenario seems to describe."""
    if not scenario.require:
        return
    end, guidance = scenario.duration_s, scenario.flight.guidance
    starts: dict[tuple[str | int, ...], float] = {
        (table, index, name): getattr(each, name)
        for table, name in (("fault", "at_s"), ("command", "at_s"), ("disturbance", "from_s"))
        for index, each in enumerate(getattr(scenario, table))
    }
    if isinstance(guidance, Slew):
        starts["flight", "guidance", "start_s"] = guidance.start_s
    late = [path for path, time in starts.items() if time > end]
    if late:
        others = f", like {len(late) - 1} more," * (len(late) > 1)
        yield late[0], f"is{others} after the run's end at {end:g} s, so no verdict covers it"
    elif isinstance(guidance, Slew) and guidance.start_s + (guidance.duration_s or 0.0) > end:
        doubt = f"ends the slew after the run's end at {end:g} s, so its arrival is not judged"
        yield ("flight", "guidance", "duration_s"), doubt


def _too_brief(scenario: Scenario) -> Iterator[Doubt]:
    """A target that is replaced within `settled_s` could be missed, or refused, under a PASS."""
    changes = sorted(
        (each.at_s, index)
        for index, each in enumerate(scenario.command)
        if each.mode or each.place or each.target_wxyz
    )
    brief = []
    for (start, index), (end, _) in pairwise(changes):
        command = scenario.command[index]
        waits = [
            each.settled_s or 0.0
            for each in scenario.require
            if each.signal == "pointing_error_deg"
            and (None in (each.mode, command.mode) or each.mode == command.mode)
        ]
        if (command.place or command.target_wxyz) and waits and end - start <= min(waits):
            brief.append((index, end - start, min(waits)))
    if brief:
        (index, span, wait), others = brief[0], f", like {len(brief) - 1} more," * (len(brief) > 1)
        doubt = f"sets a target that{others} lasts only {span:g} s, and settled_s is {wait:g} s"
        yield ("command", index, "at_s"), f"{doubt}, so no verdict covers it"


def _tumble(scenario: Scenario) -> Iterator[Doubt]:
    flight, rate = scenario.flight, norm(scenario.initial.rate_rad_s)
    laws = [flight.controller, *(mode.controller for mode in flight.mode)]
    by_default = any(mode.name == DETUMBLE and not mode.controller for mode in flight.mode)
    has_coils = scenario.magnetorquer and scenario.magnetometer
    if not has_coils or not (by_default or any(isinstance(law, Bdot) for law in laws)):
        return
    setup = setup_of(scenario, flight)
    try:
        configure_coils(coils := CoilsParams(), setup, flight.allocation.coil_cycle_s)
    except SettingError:
        return  # The check that follows refuses it.
    tumble, path = coils.tumble, ("initial", "rate_rad_s")
    youngest = tumble.baseline / 2 + scenario.magnetometer[0].latency_s + tumble.lead
    most, at_full_duty = (OLDEST_PHASE / age / DEGREE for age in (youngest, tumble.cycle_lag))
    fix = "raise flight.rate_hz and the magnetometer's rate, or shorten flight.allocation.coil_cycle_s"
    if rate / DEGREE > most:
        yield path, f"B-dot cannot slow {rate / DEGREE:.0f} deg/s, only up to {most:.0f}; {fix}"
    elif rate / DEGREE > at_full_duty:
        doubt = (
            f"at {rate / DEGREE:.0f} deg/s B-dot can drive the coils only in bursts, which is slow"
        )
        yield path, f"{doubt}; its full strength lasts up to {at_full_duty:.0f} deg/s; {fix}"


def _unguarded_axes(scenario: Scenario) -> Iterator[Doubt]:
    """A bound on the Sun's place in the body, which flight code has not been told of."""
    for index, each in enumerate(() if scenario.flight.keep_out else scenario.require):
        side, bound = (-1, each.above) if each.statistic == "min" else (1, each.below)
        is_extreme = each.statistic in ("max", "min", "max_abs")
        if each.signal in _SUN_COLUMNS and is_extreme and bound and 0 < side * bound < 1:
            axis = [side * (name == each.signal) for name in _SUN_COLUMNS]
            angle = math.ceil(10 * math.degrees(math.acos(side * bound))) / 10
            advice = (
                "flight code does not know to keep this axis from the Sun; add "
                f'flight.keep_out = [{{ name = "camera", axis = {axis}, sun_deg = {angle:g} }}]'
            )
            yield ("require", index, "signal"), advice
