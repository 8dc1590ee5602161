"""Which goal is in force: that of the mode, as changed by the timeline and the ground.

The mission is the mode that the scenario and the commands ask for. Flight code may leave it by
itself, and the goal is then the new mode's; the mission stays, so that a verdict can tell.
"""

from collections.abc import Sequence

from fsw.base.kernel import clear, copy, kernel
from fsw.base.records import Floats, Record, RecordArray, field
from fsw.flight.limits import MAX_MODES
from fsw.flight.sensing.measurements import TIME_TOLERANCE
from fsw.flight.telecommand import CommandKind, Telecommand
from sim.wanted.goals import Goal, GoalKind, Towards, set_site
from sim.wanted.orders import Aim, Order, Orders, take_due, take_from_ground
from sim.wanted.slews import SlewProgress
from sim.wanted.views import WatchedAxes

STANDBY_INDEX = 0


class ModeRules(Record):
    goal: Goal = field("", "what the mode points at")
    on_site: Goal = field("", "the goal once a ground site is commanded, with the site left blank")
    is_sun_safe: int = field("", "1 in Sun-safe")
    takes_targets: int = field("", "1 in a pointing mode")
    leads_to: int = field("", "a bit for each mode that a command to enter this one asks for")
    may_enter: int = field("", "a bit for each mode that flight code may change to by itself")
    planned_after: Floats = field(
        "s", "time in this mode after which a change to each mode is progress", shape=MAX_MODES
    )


class Wanted(Record):
    modes: int = field("", "number of modes; 1 in a scenario without any")
    rules: Sequence[ModeRules] = field("", "the rules of each mode, by its index", shape=MAX_MODES)
    orders: Orders = field("", "the timeline, as the ground has changed it")
    target: Order = field("", "the last target that was asked of this mission, if any")
    mode: int = field("", "the mode whose goal is in force")
    mission: int = field("", "a bit for each mode that the scenario and the commands ask for")
    has_reported: int = field("", "1 once flight code has named a mode other than standby")
    entered_at: float = field("s", "time of the last change of mode")
    changed_at: float = field("s", "time of the last change of mode or target")
    goal: Goal = field("", "the goal in force")
    slew: SlewProgress = field("", "the planned slew to the goal in force")
    sites: int = field("", "how many times a ground site has become the target")
    counted: int = field("", "1 once the present target has been counted in `sites`")
    watched: WatchedAxes = field("", "the axes whose angles are logged")


@kernel
def enter(wanted: Wanted, mode: int, now: float) -> None:
    """Standby points at nothing, so there the error is still measured from the last goal."""
    wanted.mode = mode
    wanted.entered_at = now
    wanted.changed_at = now
    if mode != STANDBY_INDEX:
        copy(wanted.goal, wanted.rules[mode].goal)
        clear(wanted.slew)


@kernel
def mission_mode(wanted: Wanted) -> int:
    """The mode in force if the mission includes it, or else the mission's first mode."""
    if not (wanted.mission >> wanted.mode) & 1:
        for mode in range(wanted.modes):
            if (wanted.mission >> mode) & 1:
                return mode
    return wanted.mode


@kernel
def retarget(wanted: Wanted, now: float) -> None:
    """Make the commanded target the goal, even if flight code refuses it. A slew is timed anew."""
    goal, target, rules = wanted.goal, wanted.target, wanted.rules[wanted.mode]
    if target.aim == Aim.NONE or not rules.takes_targets:
        return
    if target.aim == Aim.SITE:
        copy(goal, rules.on_site)
        set_site(goal.primary, target.place)
    else:
        goal.kind = GoalKind.ATTITUDE
        goal.q = target.q
        clear(goal.primary)
        goal.slew.start = 0.0
        goal.slew.is_timed = 0
        goal.slew.has_origin = 0
        goal.slew.is_relative = 0
    clear(wanted.slew)
    wanted.changed_at = now


@kernel
def carry_out(wanted: Wanted, order: Order, now: float) -> None:
    if wanted.modes > 1 and 0 <= order.mode < wanted.modes:
        wanted.mission = wanted.rules[order.mode].leads_to
        clear(wanted.target)
        wanted.counted = 0
        enter(wanted, order.mode, now)
    if order.aim != Aim.NONE:
        copy(wanted.target, order)
        wanted.counted = 0
        retarget(wanted, now)


@kernel
def follow_flight_code(wanted: Wanted, reported: int, now: float) -> None:
    """Enter the mode that flight code reports, if it may. Code that reports none has the mission's."""
    if reported != STANDBY_INDEX:
        wanted.has_reported = 1
    mode = reported if wanted.has_reported else mission_mode(wanted)
    if mode == wanted.mode or not 0 <= mode < wanted.modes:
        return
    rules = wanted.rules[wanted.mode]
    if not ((rules.may_enter | wanted.mission) >> mode) & 1:
        return
    is_planned = now - wanted.entered_at >= rules.planned_after[mode] - TIME_TOLERANCE
    if (wanted.mission >> mode) & 1:
        wanted.mission = 1 << mode
    elif is_planned and (wanted.mission >> wanted.mode) & 1:
        wanted.mission = 1 << mode
        clear(wanted.target)
        wanted.counted = 0
    enter(wanted, mode, now)
    if (wanted.mission >> mode) & 1:
        retarget(wanted, now)


@kernel
def update_goal(
    wanted: Wanted, timeline: RecordArray[Order], ground: Telecommand, reported: int, now: float
) -> None:
    """Call it once a step, after flight code has run."""
    if not wanted.has_reported and reported == STANDBY_INDEX:
        follow_flight_code(wanted, reported, now)
    orders = wanted.orders
    while take_due(orders, timeline, now):
        carry_out(wanted, orders.due, now)
    if ground.kind != CommandKind.NONE and take_from_ground(orders, len(timeline), ground, now):
        carry_out(wanted, orders.due, now)
        if orders.due.mode == wanted.mode and wanted.rules[wanted.mode].is_sun_safe:
            orders.suspended = 1
    follow_flight_code(wanted, reported, now)
    if wanted.goal.primary.towards == Towards.GROUND and not wanted.counted:
        wanted.sites += 1
        wanted.counted = 1
