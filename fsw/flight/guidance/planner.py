"""Makes each change of target a planned slew, and keeps the reference out of the cones throughout.

Guidance says where the target is. The planner slews there and then tracks it. While the target is in
a cone it waits outside, and tries again.
"""

from enum import IntEnum

from fsw.base.kernel import clear, copy, kernel
from fsw.base.records import Quat, Record, Vec3, field
from fsw.flight.estimation.estimate import Estimate
from fsw.flight.events import Cause, EventCode, EventList, Subject, raise_caused_event, raise_event
from fsw.flight.guidance.free_roll import add_roll, best_roll
from fsw.flight.guidance.guides import (
    GuidanceKind,
    GuidanceParams,
    GuidanceState,
    guide,
    reference_along,
)
from fsw.flight.guidance.intercept import Intercept, has_free_roll, plan_intercept
from fsw.flight.guidance.keep_out import KeepOut, is_clear_turn, sun_clearance
from fsw.flight.guidance.legs import (
    SlewPlan,
    add_route,
    begin_plan,
    follow_plan,
    ramp_rotation,
    time_legs,
)
from fsw.flight.guidance.reference import Reference
from fsw.flight.guidance.route import find_route
from fsw.flight.guidance.slew_plan import SlewLimits, SlewProfile, SlewState, plan_slew
from fsw.flight.limits import MAX_LEGS, MAX_WAYPOINTS
from fsw.flight.math.matrices import apply
from fsw.flight.math.quaternions import (
    aligned,
    relative,
    rotation_angle,
    to_rotation_vector,
    turned,
    unrotate,
)
from fsw.flight.math.vectors import ZERO, add_scaled, dot, norm, scale, subtract
from fsw.flight.navigation.navigator import sun_direction
from fsw.flight.navigation.onboard_orbit import NavigatorParams, NavigatorState

# Within this angle of its reference, in rad, the vehicle is following it.
FOLLOWING_ANGLE = 0.02
# Within this rate of its reference, in rad/s, the vehicle is following it.
FOLLOWING_RATE = 0.01
# A blocked target is tried again, and the free roll is reviewed, after this many seconds.
REVIEW_PERIOD = 5.0
# Tracking stops early enough that braking keeps this share of the cones' margin.
BRAKING_MARGIN = 0.5
# A waiting vehicle moves away from a cone that has less than this share of the margin.
RETREAT_MARGIN = 0.25
# A roll takes this many times its least duration, since the target's own motion adds to it.
ROLL_SLOWNESS = 1.5
# A roll takes at least this many seconds, so that the usual small one disturbs little.
SHORTEST_ROLL = 45.0
# A roll is chosen for where the target will be in this many seconds, since it takes time.
ROLL_LOOK_AHEAD = 40.0


class PlannerPhase(IntEnum):
    IDLE = 0
    SLEWING = 1
    TRACKING = 2
    WAITING = 3


class PlannerParams(Record):
    always: int = field(
        "", "0 to plan only from the first command of a ground site", enables="PLANNER"
    )
    legs: int = field("", "legs that fitted firmware needs room for", counts=MAX_LEGS)
    waypoints: int = field(
        "", "waypoints that fitted firmware needs room for", counts=MAX_WAYPOINTS
    )
    profile: SlewProfile = field("", "shape of the angle against time")
    limits: SlewLimits = field("", "limits that plans keep within")
    keep_out: KeepOut = field("", "the cones")
    boresight: Vec3 = field("", "the body axis for a site, where the mode names none")
    least_elevation: float = field("", "sine of the elevation at which a site sees the vehicle")


class PlannerState(Record):
    engaged: int = field("", "1 once a ground site has been commanded")
    phase: PlannerPhase = field("", "what the reference is doing")
    strayed: int = field("", "1 from replanning for a vehicle off its path until it is back on it")
    review_at: float = field("s", "time of the next look at a blocked target or the free roll")
    last: Reference = field("", "the reference at the last step")
    plan: SlewPlan = field("", "the legs being flown")
    unrolled: Quat = field("", "the tracking reference, less the roll that is under way")
    roll: SlewState = field("", "the roll that is under way, if it is planned")
    work: Intercept = field("", "working space")


@kernel
def is_following(reference: Reference, estimate: Estimate) -> bool:
    is_near = rotation_angle(relative(reference.q, estimate.q)) < FOLLOWING_ANGLE
    return is_near and norm(subtract(reference.rate, estimate.rate)) < FOLLOWING_RATE


@kernel
def attitude_after(reference: Reference, dt: float) -> Quat:
    mean_rate = add_scaled(reference.rate, 0.5 * dt, reference.acceleration)
    return turned(reference.q, scale(dt, mean_rate))


@kernel
def prepare_intercept(
    params: PlannerParams, state: PlannerState, estimate: Estimate, sun: Vec3, now: float
) -> None:
    """Start from the reference, which has no noise, unless the vehicle is somewhere else."""
    work, last, dt = state.work, state.last, now - state.last.time
    work.origin.rate = add_scaled(last.rate, dt, last.acceleration)
    work.origin.q = attitude_after(last, dt)
    if state.phase == PlannerPhase.IDLE or not is_following(work.origin, estimate):
        work.origin.q = estimate.q
        work.origin.rate = estimate.rate
    work.earliest = now
    work.least_time = 0.0
    work.plan.profile = params.profile
    copy(work.plan.limits, params.limits)
    work.plan.momentum = norm(estimate.momentum)
    work.plan.sun = sun


@kernel
def can_stop(params: PlannerParams, reference: Reference, dt: float, sun: Vec3) -> bool:
    """Whether braking keeps clear of the cones, from where a plan would start after dt."""
    keep_out, rate = params.keep_out, add_scaled(reference.rate, dt, reference.acceleration)
    margin, braking = BRAKING_MARGIN * keep_out.margin, ramp_rotation(params.limits, rate)
    seen = unrotate(attitude_after(reference, dt), sun)
    return is_clear_turn(keep_out, keep_out.strict, margin, seen, braking)


@kernel
def wait_outside(
    keep_out: KeepOut, state: PlannerState, cause: Cause, now: float, events: EventList
) -> None:
    """Brake and hold. If that is in a cone, leave it by the shortest way."""
    work, plan = state.work, state.work.plan
    begin_plan(plan, work.origin)
    sun = unrotate(plan.final, plan.sun)
    is_too_near = sun_clearance(keep_out, keep_out.strict, sun) < RETREAT_MARGIN * keep_out.margin
    if is_too_near and find_route(work.route, keep_out, keep_out.strict, sun, ZERO):
        add_route(plan, work.route, 0.0)
    if state.phase != PlannerPhase.WAITING:
        raise_caused_event(events, EventCode.TARGET_BLOCKED, Subject.NONE, 0, cause)
    if state.phase != PlannerPhase.WAITING or plan.count > 1:
        time_legs(plan, now, now, 1.0)
        copy(state.plan, plan)
    state.phase = PlannerPhase.WAITING
    state.review_at = max(now + REVIEW_PERIOD, state.plan.arrival)


@kernel
def is_clear_slew(keep_out: KeepOut, slew: SlewState, q: Quat, sun: Vec3) -> bool:
    """Whether the guidance `slew` clears the cones by itself, from the attitude q."""
    strict, margin = keep_out.strict, keep_out.margin
    approach = to_rotation_vector(relative(q, slew.origin))
    end = unrotate(turned(slew.origin, slew.rotation), sun)
    return (
        is_clear_turn(keep_out, strict, margin, unrotate(q, sun), approach)
        and is_clear_turn(keep_out, strict, margin, unrotate(slew.origin, sun), slew.rotation)
        and sun_clearance(keep_out, strict, end) >= margin
    )


@kernel
def take_over_slew(work: Intercept, slew: SlewState) -> None:
    """Replace the guidance's slew by a plan to the same end, within the slew's own limits."""
    rules = work.guidance.of.slew
    work.earliest = slew.start
    work.least_time = rules.duration
    work.plan.profile = rules.profile
    copy(work.plan.limits, rules.limits)
    slew.origin = turned(slew.origin, slew.rotation)
    slew.rotation = ZERO
    work.guidance.kind = GuidanceKind.INERTIAL
    work.guidance.of.inertial.q = slew.origin


@kernel
def plan_anew(
    params: PlannerParams,
    state: PlannerState,
    guidance: GuidanceParams,
    guidance_state: GuidanceState,
    navigator: NavigatorParams,
    navigation: NavigatorState,
    now: float,
    events: EventList,
) -> None:
    work, keep_out, is_new = state.work, params.keep_out, not guidance_state.has_plan
    guidance_state.has_plan = 1
    state.review_at = now
    clear(state.roll)
    if is_new:
        state.phase = PlannerPhase.TRACKING
        state.strayed = 0
    copy(work.guidance, guidance)
    if guidance.kind == GuidanceKind.SLEW:
        if is_new and is_clear_slew(keep_out, guidance_state.slew, work.origin.q, work.plan.sun):
            return
        take_over_slew(work, guidance_state.slew)
    refusal = plan_intercept(work, keep_out, navigator, navigation, now)
    if refusal == Cause.NONE:
        copy(state.plan, work.plan)
        state.phase = PlannerPhase.SLEWING
    else:
        wait_outside(keep_out, state, refusal, now, events)


@kernel
def steer_roll(
    params: PlannerParams,
    state: PlannerState,
    position: Vec3,
    momentum: float,
    sun: Vec3,
    now: float,
    reference: Reference,
) -> None:
    """Hold the roll, and change it by a planned turn when that clears the cones better."""
    roll = state.roll
    state.unrolled = reference.q
    if not roll.planned and now >= state.review_at:
        state.review_at = now + REVIEW_PERIOD
        ahead = turned(reference.q, scale(ROLL_LOOK_AHEAD, reference.rate))
        roll.rotation = best_roll(params.keep_out, ahead, reference.boresight, sun, position, True)
        roll.planned = dot(roll.rotation, roll.rotation) > 0.0
        roll.start = now
        plan_slew(params.limits, params.profile, True, momentum, roll)
        roll.duration = max(SHORTEST_ROLL, ROLL_SLOWNESS * roll.duration)
    if roll.planned:
        add_roll(roll, params.profile, now, reference)
        if now >= roll.start + roll.duration:
            roll.planned = 0
            state.unrolled = reference.q


@kernel
def outruns_vehicle(limits: SlewLimits, last: Reference, reference: Reference, dt: float) -> bool:
    """Whether the reference is too fast to follow, as when a secondary target passes the boresight."""
    return (
        norm(apply(limits.inertia, reference.acceleration)) > limits.least_torque
        or norm(apply(limits.inertia, reference.rate)) > limits.least_momentum
        or rotation_angle(relative(attitude_after(last, dt), reference.q)) > FOLLOWING_ANGLE
    )


@kernel
def reason_to_stop(
    params: PlannerParams,
    guidance: GuidanceParams,
    last: Reference,
    reference: Reference,
    sun: Vec3,
    now: float,
) -> Cause:
    """Why the target cannot be tracked for another step. A slew's turn was checked beforehand."""
    keep_out, is_slew, dt = params.keep_out, guidance.kind == GuidanceKind.SLEW, now - last.time
    if not keep_out.strict or (is_slew and reference.progress < 1.0):
        return Cause.NONE
    if not is_slew and outruns_vehicle(params.limits, last, reference, dt):
        return Cause.TOO_FAST
    clearance = sun_clearance(keep_out, keep_out.strict, unrotate(reference.q, sun))
    if clearance < BRAKING_MARGIN * keep_out.margin or not can_stop(params, reference, dt, sun):
        return Cause.KEEP_OUT
    return Cause.NONE


@kernel
def has_strayed(keep_out: KeepOut, state: PlannerState, estimate: Estimate, sun: Vec3) -> bool:
    """Whether the shortest turn back to the reference crosses a cone.

    Only one new plan is made. More would hide the pointing error that sends a vehicle to safe mode.
    """
    back = to_rotation_vector(relative(estimate.q, state.last.q))
    if norm(back) < FOLLOWING_ANGLE:
        if state.phase == PlannerPhase.TRACKING:
            state.strayed = 0
        return False
    if state.strayed or is_clear_turn(
        keep_out, keep_out.strict, 0.0, unrotate(estimate.q, sun), back
    ):
        return False
    state.strayed = 1
    return True


@kernel
def needs_plan(
    params: PlannerParams,
    state: PlannerState,
    guidance_state: GuidanceState,
    estimate: Estimate,
    sun: Vec3,
    now: float,
) -> bool:
    if state.phase == PlannerPhase.IDLE:
        return True
    if not guidance_state.has_plan:
        # Braking in the middle of a leg could carry the vehicle into a cone that the leg goes round.
        is_on_leg = state.phase != PlannerPhase.TRACKING and now < state.plan.arrival
        return not is_on_leg or can_stop(params, state.last, now - state.last.time, sun)
    if state.phase == PlannerPhase.WAITING and now >= state.review_at:
        return True
    return params.keep_out.strict > 0 and has_strayed(params.keep_out, state, estimate, sun)


@kernel
def guide_by_plan(
    params: PlannerParams,
    state: PlannerState,
    guidance: GuidanceParams,
    guidance_state: GuidanceState,
    navigator: NavigatorParams,
    navigation: NavigatorState,
    estimate: Estimate,
    now: float,
    reference: Reference,
    events: EventList,
) -> None:
    """Replaces `guide`. It needs a valid estimate, and an orbit if the guidance does."""
    time, position, sun = now + navigation.clock, navigation.orbit.position, ZERO
    if params.keep_out.count:
        sun = sun_direction(navigator, time, position)
    guide(guidance, guidance_state, navigator, navigation, estimate, now, reference)
    if needs_plan(params, state, guidance_state, estimate, sun, now):
        prepare_intercept(params, state, estimate, sun, now)
        plan_anew(params, state, guidance, guidance_state, navigator, navigation, now, events)
    if state.phase == PlannerPhase.SLEWING and now >= state.plan.arrival:
        state.phase = PlannerPhase.TRACKING
        state.unrolled = state.plan.final
        raise_event(events, EventCode.TARGET_REACHED, Subject.NONE, 0)
    if state.phase == PlannerPhase.TRACKING:
        if params.keep_out.count and has_free_roll(guidance, reference):
            roll_origin = state.work.roll_origin
            roll_origin.q = state.unrolled
            reference_along(guidance, navigator, navigation.orbit, roll_origin, time, reference)
            steer_roll(params, state, position, norm(estimate.momentum), sun, now, reference)
        else:
            state.unrolled = reference.q
        cause = reason_to_stop(params, guidance, state.last, reference, sun, now)
        if cause != Cause.NONE:
            prepare_intercept(params, state, estimate, sun, now)
            wait_outside(params.keep_out, state, cause, now, events)
    if state.phase != PlannerPhase.TRACKING:
        clear(reference)
        follow_plan(state.plan, now, reference)
    reference.q = aligned(reference.q, state.last.q)
    reference.time = now
    copy(state.last, reference)
