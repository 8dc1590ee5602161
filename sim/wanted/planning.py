"""Reads the goals, the modes and the timeline from the scenario's keys, not from flight's tables."""

import math
from typing import assert_never

import numpy as np

from fsw.base.kernel import copy
from fsw.base.records import RecordArray, Vec3
from fsw.config.description.spacecraft import Spacecraft
from fsw.config.flight import Flight, setup_of
from fsw.config.guidance.capacity import envelopes
from fsw.config.guidance.guides import GuidanceSettings
from fsw.config.guidance.inertial import Inertial
from fsw.config.guidance.nadir import Nadir
from fsw.config.guidance.planning import KeepOutCone, Targeting
from fsw.config.guidance.pointing import (
    Boresight,
    GroundTarget,
    PairedPointing,
    Pointing,
    SitePointing,
    Sun,
    TwoAxis,
    Velocity,
)
from fsw.config.guidance.slew import Slew
from fsw.config.settings import unlimited
from fsw.config.setup import Setup
from fsw.config.supervision.settings import DETUMBLE, STANDBY, SUN_SAFE, Transition
from fsw.config.supervision.transition_table import transition_rows
from fsw.flight.events import Cause
from fsw.flight.math.quaternions import IDENTITY, conjugate, unrotate
from fsw.flight.math.vectors import scale
from sim.wanted.goals import Direction, Goal, GoalKind, Towards, set_site, triad
from sim.wanted.orders import NO_MODE, Aim, Order
from sim.wanted.schedule import ModeRules, Wanted
from sim.wanted.views import NO_SENSOR, WatchedAxes

NOT_POINTING = (STANDBY, DETUMBLE, SUN_SAFE)
# A transition with one of these causes advances the mission. Any other is a fall-back.
PROGRESS = (Cause.ELAPSED, Cause.ERROR_BELOW, Cause.RATE_BELOW)
# Flight code's estimate of the Sun's angle from a cone may be wrong by this much, in rad.
CONE_ANGLE_ERROR = math.radians(2)


def build_wanted(nominal: Spacecraft, flight: Flight) -> tuple[Wanted, RecordArray[Order]]:
    """What is wanted at time zero, and the timeline of changes to it."""
    setup = setup_of(nominal, flight)
    wanted = Wanted(modes=max(1, len(flight.mode_names)), mission=1)
    targeting = flight.targeting or Targeting()
    _set_goals(wanted.rules[0], flight.guidance, targeting, setup)
    wanted.rules[0].takes_targets = not flight.mode
    for rules, mode in zip(wanted.rules[1:], flight.mode, strict=False):
        default = Sun() if mode.name == SUN_SAFE else flight.guidance
        _set_goals(rules, mode.guidance or default, targeting, setup)
        rules.is_sun_safe = mode.name == SUN_SAFE
        rules.takes_targets = mode.name not in NOT_POINTING
    if flight.mode:
        _set_transitions(wanted, flight)
    copy(wanted.goal, wanted.rules[wanted.mode].goal)
    _set_watched(wanted.watched, nominal, flight, targeting)
    return wanted, _timeline(nominal, flight.mode_names)


def _set_watched(
    watched: WatchedAxes, nominal: Spacecraft, flight: Flight, targeting: Targeting
) -> None:
    cones, slots = flight.cones(nominal), [sensor.name for sensor in nominal.sensor]
    watched.count = len(cones)
    for each, cone in zip(watched.each, cones, strict=False):
        if isinstance(cone, KeepOutCone):
            each.axis, each.sensor = cone.axis, NO_SENSOR
            each.wide_angle = cone.sun_rad + targeting.margin_rad + CONE_ANGLE_ERROR
        else:
            each.sensor = slots.index(cone.name)


def _set_goals(
    rules: ModeRules, guidance: GuidanceSettings, targeting: Targeting, setup: Setup
) -> None:
    """A commanded site uses the mode's axes, unless it has none or points them at the Sun."""
    _set_goal(rules.goal, guidance, setup)
    if rules.goal.kind == GoalKind.ATTITUDE or rules.goal.primary.towards == Towards.SUN:
        rules.on_site.kind, rules.on_site.boresight = GoalKind.ONE_AXIS, targeting.boresight
    else:
        copy(rules.on_site, rules.goal)


def _set_goal(goal: Goal, guidance: GuidanceSettings, setup: Setup) -> None:
    match guidance:
        case Inertial():
            goal.q = guidance.attitude_wxyz
        case Slew():
            _set_slew(goal, guidance, setup)
        case Nadir():
            goal.boresight = unrotate(guidance.offset_wxyz, (0.0, 0.0, 1.0))
            goal.primary.towards, goal.secondary.towards = Towards.NADIR, Towards.ORBIT_NORMAL
            _fix_roll(goal, unrotate(guidance.offset_wxyz, (0.0, -1.0, 0.0)))
        case Boresight() | TwoAxis():
            _set_axes(goal, guidance, guidance.target)
        case Sun() | Velocity():
            _set_axes(goal, guidance, guidance.kind)
        case GroundTarget():
            _set_axes(goal, guidance, "ground")
        case _:
            assert_never(guidance)


def _set_axes(goal: Goal, guidance: Pointing, target: Vec3 | str) -> None:
    goal.kind, goal.boresight = GoalKind.ONE_AXIS, guidance.boresight
    _set_direction(goal.primary, target, guidance)
    if isinstance(guidance, PairedPointing) and guidance.secondary_axis is not None:
        _set_direction(goal.secondary, guidance.secondary_target, guidance)
        _fix_roll(goal, guidance.secondary_axis)


def _fix_roll(goal: Goal, secondary_axis: Vec3) -> None:
    goal.kind, goal.q = GoalKind.TWO_AXES, conjugate(triad(goal.boresight, secondary_axis))


def _set_direction(direction: Direction, target: Vec3 | str, guidance: Pointing) -> None:
    if not isinstance(target, str):
        direction.vector = target
        return
    direction.towards = Towards[target.upper()]
    if direction.towards == Towards.GROUND and isinstance(guidance, SitePointing):
        place = (guidance.latitude_rad or 0.0, guidance.longitude_rad or 0.0, guidance.altitude_m)
        set_site(direction, place)


def _set_slew(goal: Goal, slew: Slew, setup: Setup) -> None:
    rules, (torque, momentum) = goal.slew, envelopes(setup)
    goal.q = slew.to_wxyz or IDENTITY
    rules.planned, rules.start, rules.duration = 1, slew.start_s, slew.duration_s or 0.0
    rules.is_timed = slew.duration_s is not None and slew.profile == "quintic"
    rules.has_origin, rules.origin = slew.from_wxyz is not None, slew.from_wxyz or IDENTITY
    if slew.axis is not None and slew.angle_rad is not None:
        rules.is_relative, rules.turn = 1, scale(slew.angle_rad, slew.axis)
    rules.inertia = np.linalg.eigvalsh(setup.spacecraft.vehicle.inertia_kg_m2)[-1]
    rules.torque = min(
        slew.max_torque_n_m or slew.actuator_share * torque.along(),
        unlimited(slew.max_braking_torque_n_m),
    )
    rules.capacity, rules.share = momentum.along(), slew.actuator_share
    rules.rate = unlimited(slew.max_rate_rad_s)


def _set_transitions(wanted: Wanted, flight: Flight) -> None:
    names, rows = flight.mode_names, transition_rows(flight)

    def bits(modes: set[str]) -> int:
        return sum(1 << index for index, name in enumerate(names) if name in modes)

    for rules, name in zip(wanted.rules, names, strict=False):
        exits = [row for row in rows if name in row.leave]
        rules.may_enter = bits({*NOT_POINTING, *(row.enter for row in exits)})
        # A command to Sun-safe holds the vehicle there.
        rules.leads_to = bits({name} if name == SUN_SAFE else _destinations(name, rows))
        rules.planned_after[:] = math.inf
        for row in exits:
            if row.condition[0] in PROGRESS:
                index = names.index(row.enter)
                rules.planned_after[index] = min(rules.planned_after[index], row.for_s)
    first = flight.initial_mode or next(n for n in (DETUMBLE, SUN_SAFE, *names[1:]) if n in names)
    wanted.mode, wanted.mission = names.index(first), bits(_destinations(first, rows))


def _destinations(start: str, rows: list[Transition]) -> set[str]:
    """The first pointing modes that the plan leads to from `start`, or else `start` itself."""
    reached = {start}
    for _ in NOT_POINTING:
        passing = reached.intersection(NOT_POINTING)
        reached |= {
            row.enter for row in rows if row.condition[0] in PROGRESS and passing & set(row.leave)
        }
    return reached.difference(NOT_POINTING) or {start}


def _timeline(nominal: Spacecraft, mode_names: list[str]) -> RecordArray[Order]:
    commands = sorted(nominal.command, key=lambda command: command.at_s)
    timeline = RecordArray(Order, len(commands))
    for index, command in enumerate(commands):
        order = timeline[index]
        order.time = command.at_s
        order.mode = NO_MODE if command.mode is None else mode_names.index(command.mode)
        if command.target_wxyz is not None:
            order.aim, order.q = Aim.ATTITUDE, command.target_wxyz
        elif command.place is not None:
            order.aim, order.place = Aim.SITE, command.place
    return timeline
