"""A planned slew as legs in a row: brake to rest, turn from rest to rest, and run up to a rate.

With s the share of a leg that is done, r its rotation in the body and t its twist about the Sun u,

    q = exp(s t u) q_0 exp(s r)        w = ds (r + t u_B)        dw = dds (r + t u_B) + ds t u_B × w
"""

from collections.abc import Sequence
from enum import IntEnum

from fsw.base.kernel import kernel
from fsw.base.records import Quat, Record, Vec3, field
from fsw.flight.guidance.reference import Reference
from fsw.flight.guidance.route import Route, swing_between
from fsw.flight.guidance.slew_plan import (
    SHORTEST_SLEW,
    SlewLimits,
    SlewProfile,
    SlewState,
    plan_slew,
    slew_progress,
)
from fsw.flight.limits import MAX_LEGS
from fsw.flight.math.matrices import apply
from fsw.flight.math.quaternions import relative, to_rotation_vector, turned, unrotate
from fsw.flight.math.vectors import add_scaled, clamp, cross, dot, norm, scale

# Braking and running up use this share of the torque on average, which leaves little to settle.
RAMP_SHARE = 0.25


class LegShape(IntEnum):
    TURN = 0
    BRAKE = 1
    RUN_UP = 2


class Leg(Record):
    shape: LegShape = field("", "how the angle grows with time")
    turn: SlewState = field("", "the leg's times, origin and rotation")
    twist: float = field("rad", "turn about the Sun line during the leg")


class SlewPlan(Record):
    """The first leg is always the brake."""

    profile: SlewProfile = field("", "shape of the turns' angle against time")
    limits: SlewLimits = field("", "limits that the legs keep within")
    momentum: float = field("N m s", "size of the total momentum, which the wheels carry round")
    sun: Vec3 = field("", "direction of the Sun, in inertial axes")
    final: Quat = field("", "where the last leg ends")
    arrival: float = field("s", "when the last leg ends")
    count: int = field("", "number of legs")
    leg: Sequence[Leg] = field("", "the legs, in order of time", shape=MAX_LEGS)


@kernel
def ramp_time(limits: SlewLimits, rate: Vec3) -> float:
    """The time in which a leg sheds or gains that rate."""
    torque = RAMP_SHARE * min(limits.least_torque, limits.braking_torque)
    return max(SHORTEST_SLEW, norm(apply(limits.inertia, rate)) / torque)


@kernel
def ramp_rotation(limits: SlewLimits, rate: Vec3) -> Vec3:
    """How far the body turns while it sheds or gains that rate."""
    return scale(0.5 * ramp_time(limits, rate), rate)


@kernel
def leg_attitude(leg: Leg, sun: Vec3, share: float) -> Quat:
    q = turned(leg.turn.origin, scale(share, leg.turn.rotation))
    return turned(q, scale(share * leg.twist, unrotate(q, sun)))


@kernel
def add_leg(plan: SlewPlan, shape: LegShape, rotation: Vec3, twist: float) -> None:
    leg = plan.leg[plan.count]
    leg.shape = shape
    leg.twist = twist
    leg.turn.origin = plan.final
    leg.turn.rotation = rotation
    plan.final = leg_attitude(leg, plan.sun, 1.0)
    plan.count += 1


@kernel
def add_ramp(plan: SlewPlan, shape: LegShape, rate: Vec3) -> None:
    plan.leg[plan.count].turn.duration = ramp_time(plan.limits, rate)
    add_leg(plan, shape, ramp_rotation(plan.limits, rate), 0.0)


@kernel
def begin_plan(plan: SlewPlan, origin: Reference) -> None:
    plan.count = 0
    plan.final = origin.q
    add_ramp(plan, LegShape.BRAKE, origin.rate)


@kernel
def add_turn(plan: SlewPlan, rotation: Vec3, twist: float) -> None:
    """Add a rest-to-rest turn. The twist is at right angles to it, so their sum's size is constant."""
    turn = plan.leg[plan.count].turn
    turn.rotation = add_scaled(rotation, twist, unrotate(plan.final, plan.sun))
    plan_slew(plan.limits, plan.profile, True, plan.momentum, turn)
    add_leg(plan, LegShape.TURN, rotation, twist)


@kernel
def twist_needed(plan: SlewPlan, route: Route, goal: Quat) -> float:
    """The turn about the Sun line that the route's swings leave between their end and the goal."""
    q, index = plan.final, 0
    for _ in range(route.point[route.end].turns):
        here = route.point[index]
        q, index = turned(q, swing_between(here.sun, route.point[here.link].sun)), here.link
    return dot(to_rotation_vector(relative(q, goal)), route.point[route.end].sun)


@kernel
def add_route(plan: SlewPlan, route: Route, twist: float) -> None:
    """Add the route's turns, and share the twist among them by their lengths."""
    end, index = route.point[route.end], 0
    for _ in range(end.turns):
        here = route.point[index]
        there, index = route.point[here.link], here.link
        share = (there.cost - here.cost) / end.cost
        add_turn(plan, swing_between(here.sun, there.sun), share * twist)


@kernel
def time_legs(plan: SlewPlan, now: float, earliest: float, stretch: float) -> None:
    """Brake now, and make the other legs from `earliest`, with each turn lengthened by `stretch`."""
    plan.leg[0].turn.start = now
    plan.arrival = max(now + plan.leg[0].turn.duration, earliest)
    for index in range(1, plan.count):
        turn = plan.leg[index].turn
        if plan.leg[index].shape == LegShape.TURN:
            turn.duration *= stretch
        turn.start = plan.arrival
        plan.arrival += turn.duration


@kernel
def turning_time(plan: SlewPlan) -> float:
    total = 0.0
    for index in range(plan.count):
        if plan.leg[index].shape == LegShape.TURN:
            total += plan.leg[index].turn.duration
    return total


@kernel
def leg_progress(leg: Leg, profile: SlewProfile, now: float) -> Vec3:
    """The share done, and its two derivatives by the share of the time. A ramp's rate is a cubic."""
    x = (now - leg.turn.start) / leg.turn.duration
    if leg.shape == LegShape.TURN:
        return slew_progress(profile, leg.turn, x)
    x = clamp(x, 0.0, 1.0)
    share, slope = x * x * x * (2.0 - x), x * x * (6.0 - 4.0 * x)
    curvature = 12.0 * x * (1.0 - x)
    if leg.shape == LegShape.RUN_UP:
        return share, slope, curvature
    return 2.0 * x - share, 2.0 - slope, -curvature


@kernel
def follow_plan(plan: SlewPlan, now: float, reference: Reference) -> None:
    index = 0
    while index + 1 < plan.count and plan.leg[index + 1].turn.start <= now:
        index += 1
    leg = plan.leg[index]
    share, slope, curvature = leg_progress(leg, plan.profile, now)
    speed = slope / leg.turn.duration
    reference.q = leg_attitude(leg, plan.sun, share)
    sun = unrotate(reference.q, plan.sun)
    whole = add_scaled(leg.turn.rotation, leg.twist, sun)
    reference.rate = scale(speed, whole)
    reference.acceleration = add_scaled(
        scale(curvature / (leg.turn.duration * leg.turn.duration), whole),
        speed * leg.twist,
        cross(sun, reference.rate),
    )
