"""Plans a slew that meets a moving target, with its rate, and goes round the keep-out cones.

The time of arrival is found by iteration: predict the target then, plan the way there, and try a
later time if that takes too long. The turns are then slowed to arrive exactly on time.
"""

from fsw.base.kernel import clear, copy, kernel
from fsw.base.records import Quat, Record, field
from fsw.flight.estimation.estimate import Estimate
from fsw.flight.events import Cause
from fsw.flight.guidance.free_roll import best_roll
from fsw.flight.guidance.guides import GuidanceKind, GuidanceParams, reference_along
from fsw.flight.guidance.keep_out import KeepOut, is_clear_turn, sun_clearance
from fsw.flight.guidance.legs import (
    LegShape,
    SlewPlan,
    add_ramp,
    add_route,
    add_turn,
    begin_plan,
    ramp_rotation,
    time_legs,
    turning_time,
    twist_needed,
)
from fsw.flight.guidance.reference import Reference
from fsw.flight.guidance.route import Route, find_route
from fsw.flight.math.matrices import apply
from fsw.flight.math.quaternions import (
    from_rotation_vector,
    relative,
    to_rotation_vector,
    turned,
    unrotate,
)
from fsw.flight.math.vectors import add_scaled, dot, norm, scale, subtract
from fsw.flight.navigation.onboard_orbit import NavigatorParams, NavigatorState, has_orbit
from fsw.flight.navigation.propagator import OrbitState, propagate_orbit

# A target that outruns this many tries at the time of arrival is too fast.
ARRIVAL_TRIES = 10
# Each try allows this share more time than the last needed, times the number of the try.
ARRIVAL_SLACK = 0.04


class Intercept(Record):
    """The inputs, the result and the working space of `plan_intercept`."""

    guidance: GuidanceParams = field("", "the guidance to meet, of any kind but slew")
    origin: Reference = field("", "the attitude and the rate to start from")
    earliest: float = field("s", "no turn starts before this time")
    least_time: float = field("s", "least time from the earliest start to the arrival")
    plan: SlewPlan = field("", "the result; its limits, momentum and Sun are inputs")
    goal: Reference = field("", "the target at the time of arrival")
    orbit: OrbitState = field("", "the orbit at the time of arrival")
    roll_origin: Estimate = field("", "the attitude that a free roll is taken from")
    route: Route = field("", "the way round the cones")


@kernel
def has_free_roll(guidance: GuidanceParams, reference: Reference) -> bool:
    one_axis = dot(reference.boresight, reference.boresight) > 0.0
    return one_axis and guidance.of.pointing.spin_rate == 0.0


@kernel
def predict_goal(
    work: Intercept,
    keep_out: KeepOut,
    navigator: NavigatorParams,
    navigation: NavigatorState,
    now: float,
    span: float,
) -> None:
    """Predict the target `span` from now. A free roll is chosen near the plan's last attitude."""
    goal, orbit = work.goal, work.orbit
    copy(orbit, navigation.orbit)
    if has_orbit(navigation):
        propagate_orbit(navigator.earth, orbit, span)
    clear(goal)
    work.roll_origin.q = work.plan.final
    time = now + navigation.clock + span
    reference_along(work.guidance, navigator, orbit, work.roll_origin, time, goal)
    if has_free_roll(work.guidance, goal):
        roll = best_roll(keep_out, goal.q, goal.boresight, work.plan.sun, orbit.position, False)
        goal.q = turned(goal.q, roll)
        goal.rate = unrotate(from_rotation_vector(roll), goal.rate)
    elif dot(goal.boresight, goal.boresight) > 0.0:
        # The spin was asked for about the axis where it is now, and not where it will be.
        across = unrotate(relative(work.roll_origin.q, goal.q), goal.boresight)
        spin = work.guidance.of.pointing.spin_rate
        goal.rate = add_scaled(goal.rate, spin, subtract(goal.boresight, across))


@kernel
def add_path(work: Intercept, keep_out: KeepOut, count: int, goal: Quat) -> bool:
    """Add turns to `goal` that clear the first `count` cones. Returns whether such turns exist."""
    plan = work.plan
    start, end = unrotate(plan.final, plan.sun), unrotate(goal, plan.sun)
    direct = to_rotation_vector(relative(plan.final, goal))
    if sun_clearance(keep_out, count, end) < keep_out.margin:
        return False
    if is_clear_turn(keep_out, count, keep_out.margin, start, direct):
        add_turn(plan, direct, 0.0)
        return True
    if not find_route(work.route, keep_out, count, start, end):
        return False
    add_route(plan, work.route, twist_needed(plan, work.route, goal))
    return True


@kernel
def add_legs_to_goal(work: Intercept, keep_out: KeepOut) -> Cause:
    """An unreachable goal gets the direct turn, so that its time of arrival is still known."""
    plan, goal, refusal = work.plan, work.goal, Cause.NONE
    run_up = ramp_rotation(plan.limits, goal.rate)
    rest = turned(goal.q, scale(-1.0, run_up))
    sun = unrotate(rest, plan.sun)
    # There must be room to run up, and as much again to brake.
    if sun_clearance(keep_out, keep_out.strict, sun) < keep_out.margin or not is_clear_turn(
        keep_out, keep_out.strict, keep_out.margin, sun, scale(2.0, run_up)
    ):
        refusal = Cause.KEEP_OUT
    elif not (
        add_path(work, keep_out, keep_out.count, rest)
        or add_path(work, keep_out, keep_out.strict, rest)
    ):
        refusal = Cause.NO_PATH
    if refusal != Cause.NONE:
        add_turn(plan, to_rotation_vector(relative(plan.final, rest)), 0.0)
    elif norm(apply(plan.limits.inertia, goal.rate)) > plan.limits.least_momentum:
        refusal = Cause.TOO_FAST
    add_ramp(plan, LegShape.RUN_UP, goal.rate)
    return refusal


@kernel
def plan_intercept(
    work: Intercept,
    keep_out: KeepOut,
    navigator: NavigatorParams,
    navigation: NavigatorState,
    now: float,
) -> Cause:
    """Fill in `work.plan`, or say why the target cannot be reached."""
    plan, span = work.plan, max(work.earliest - now, 0.0) + work.least_time
    for attempt in range(ARRIVAL_TRIES):
        begin_plan(plan, work.origin)
        predict_goal(work, keep_out, navigator, navigation, now, span)
        refusal = add_legs_to_goal(work, keep_out)
        time_legs(plan, now, work.earliest, 1.0)
        needed = plan.arrival - now
        if needed <= span or work.guidance.kind == GuidanceKind.INERTIAL:
            stretch = 1.0 + max(span - needed, 0.0) / turning_time(plan)
            time_legs(plan, now, work.earliest, stretch)
            return refusal
        span = needed * (1.0 + ARRIVAL_SLACK * (attempt + 1))
    return Cause.TOO_FAST
