"""Uses the free roll about a boresight to keep star trackers from the Sun and the Earth."""

import math

from fsw.base.kernel import kernel
from fsw.base.records import Quat, Vec3
from fsw.flight.environment.earth import EARTH_RADIUS
from fsw.flight.guidance.keep_out import KeepOut, is_clear_turn, sun_clearance
from fsw.flight.guidance.reference import Reference
from fsw.flight.guidance.slew_plan import SlewProfile, SlewState, slew_progress
from fsw.flight.math.quaternions import from_rotation_vector, turned, unrotate
from fsw.flight.math.vectors import add, add_scaled, angle_between, clamp, cross, norm, scale

# Rolls are tried in this many steps each way, up to half a turn.
ROLL_STEPS = 12
# A cone that is cleared by this angle, in rad, gives no reason to roll.
AMPLE_CLEARANCE = 0.25
# A cone that is entered costs this much, where one that is only touched costs 1.
ENTERED_COST = 2.0
# A radian of roll costs this much, so that a small gain moves nothing.
ROLL_COST = 0.3
# The cost of an attitude that breaks a strict cone.
FORBIDDEN = 1e9


@kernel
def attitude_cost(keep_out: KeepOut, q: Quat, sun_inertial: Vec3, position: Vec3) -> float:
    """The cost of an attitude: nothing while every cone has ample clearance."""
    sun, nadir = unrotate(q, sun_inertial), unrotate(q, scale(-1.0, position))
    if sun_clearance(keep_out, keep_out.strict, sun) < keep_out.margin:
        return FORBIDDEN
    radius, cost = norm(position), 0.0
    for index in range(keep_out.count):
        cone, clearance = keep_out.cone[index], math.pi
        if cone.sun > 0.0:
            clearance = angle_between(cone.axis, sun) - cone.sun
        if cone.earth >= 0.0 and radius > EARTH_RADIUS:
            limb = math.asin(EARTH_RADIUS / radius)
            clearance = min(clearance, angle_between(cone.axis, nadir) - limb - cone.earth)
        nearness = clamp(1.0 - clearance / AMPLE_CLEARANCE, 0.0, 1.0)
        cost += nearness if clearance > 0.0 else ENTERED_COST
    return cost


@kernel
def best_roll(
    keep_out: KeepOut, q: Quat, boresight: Vec3, sun: Vec3, position: Vec3, check_path: bool
) -> Vec3:
    """The roll of least cost. With `check_path`, the turn itself must clear the strict cones."""
    best, least = 0.0, attitude_cost(keep_out, q, sun, position)
    for trial in range(2 * ROLL_STEPS):
        size = (trial // 2 + 1) * math.pi / ROLL_STEPS
        if not ROLL_COST * size < least:
            break
        angle = -size if trial % 2 else size
        roll = scale(angle, boresight)
        cost = ROLL_COST * size + attitude_cost(keep_out, turned(q, roll), sun, position)
        if cost < least and (
            not check_path
            or is_clear_turn(keep_out, keep_out.strict, keep_out.margin, unrotate(q, sun), roll)
        ):
            best, least = angle, cost
    return scale(best, boresight)


@kernel
def add_roll(roll: SlewState, profile: SlewProfile, now: float, reference: Reference) -> None:
    """Lay a planned roll over the reference's own motion."""
    share, slope, curvature = slew_progress(profile, roll, (now - roll.start) / roll.duration)
    rolled = from_rotation_vector(scale(share, roll.rotation))
    carried, spin = unrotate(rolled, reference.rate), scale(slope / roll.duration, roll.rotation)
    reference.q = turned(reference.q, scale(share, roll.rotation))
    reference.rate = add(carried, spin)
    reference.acceleration = add_scaled(
        add(unrotate(rolled, reference.acceleration), cross(carried, spin)),
        curvature / (roll.duration * roll.duration),
        roll.rotation,
    )
