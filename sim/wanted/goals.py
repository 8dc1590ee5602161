"""What the vehicle is asked to point at, and how far a true attitude is from that."""

import math
from enum import IntEnum

from fsw.base.kernel import kernel
from fsw.base.records import Quat, Record, Vec3, field
from fsw.flight.environment.earth import earth_axes
from fsw.flight.math.matrices import apply_transposed
from fsw.flight.math.quaternions import (
    from_axes,
    multiply,
    relative,
    rotate,
    to_rotation_vector,
    unrotate,
)
from fsw.flight.math.vectors import (
    angle_between,
    cross,
    dot,
    perpendicular,
    scale,
    subtract,
    unit,
)
from sim.plant import Plant
from sim.wanted.slews import SlewRules

# Two directions within this angle of one line, in rad, fix no roll, so the roll is not judged.
ONE_LINE = math.radians(1.1)
WGS84_RADIUS = 6378137.0
WGS84_ECCENTRICITY_SQUARED = 6.69437999014e-3


class Towards(IntEnum):
    FIXED = 0
    SUN = 1
    NADIR = 2
    VELOCITY = 3
    ORBIT_NORMAL = 4
    GROUND = 5


class Direction(Record):
    towards: Towards = field("", "what lies in this direction")
    vector: Vec3 = field("", "a fixed inertial direction, or a site in Earth-fixed metres")
    place: Vec3 = field("", "a site's latitude and longitude in rad, and altitude in m")


class GoalKind(IntEnum):
    ATTITUDE = 0
    ONE_AXIS = 1
    TWO_AXES = 2


class Goal(Record):
    kind: GoalKind = field("", "how much of the attitude is asked for")
    q: Quat = field("", "the attitude to hold; with two axes, the body within their triad")
    boresight: Vec3 = field("", "the body axis to point")
    primary: Direction = field("", "where the boresight must point")
    secondary: Direction = field("", "the direction that fixes the roll")
    slew: SlewRules = field("", "how the goal is to be reached")


@kernel
def site_position(latitude: float, longitude: float, altitude: float) -> Vec3:
    """A geodetic place on WGS 84, in Earth-fixed metres."""
    sine = math.sin(latitude)
    normal = WGS84_RADIUS / math.sqrt(1.0 - WGS84_ECCENTRICITY_SQUARED * sine * sine)
    from_pole = (normal + altitude) * math.cos(latitude)
    north = (normal * (1.0 - WGS84_ECCENTRICITY_SQUARED) + altitude) * sine
    return from_pole * math.cos(longitude), from_pole * math.sin(longitude), north


@kernel
def set_site(direction: Direction, place: Vec3) -> None:
    direction.towards = Towards.GROUND
    direction.place = place
    direction.vector = site_position(place[0], place[1], place[2])


@kernel
def true_direction(direction: Direction, plant: Plant) -> Vec3:
    """A vector of any length in inertial axes, from the true orbit, Sun and time."""
    body, surroundings = plant.body, plant.outside.surroundings
    vector = direction.vector
    if direction.towards == Towards.SUN:
        vector = surroundings.now.sun
    elif direction.towards == Towards.NADIR:
        vector = scale(-1.0, body.position)
    elif direction.towards == Towards.VELOCITY:
        vector = body.velocity
    elif direction.towards == Towards.ORBIT_NORMAL:
        vector = cross(body.position, body.velocity)
    elif direction.towards == Towards.GROUND:
        site = apply_transposed(earth_axes(surroundings.earth, plant.time), vector)
        vector = subtract(site, body.position)
    return vector


@kernel
def triad(first: Vec3, second: Vec3) -> Quat:
    """The frame with x along `first`, and y leaning towards `second`."""
    x, normal = unit(first), unit(cross(first, second))
    return from_axes(x, cross(normal, x), normal)


@kernel
def error_from(wanted: Quat, q: Quat) -> Vec3:
    """The rotation vector from `wanted` to `q`, in body axes."""
    return to_rotation_vector(relative(wanted, q))


@kernel
def error_from_goal(goal: Goal, plant: Plant, q: Quat) -> Vec3:
    """The least turn that takes the goal to the attitude `q`."""
    if goal.kind == GoalKind.ATTITUDE:
        return error_from(goal.q, q)
    first = true_direction(goal.primary, plant)
    if goal.kind == GoalKind.TWO_AXES:
        second = true_direction(goal.secondary, plant)
        across = cross(first, second)
        if dot(across, across) > ONE_LINE * ONE_LINE * dot(first, first) * dot(second, second):
            return error_from(multiply(triad(first, second), goal.q), q)
    axis = cross(unrotate(q, first), goal.boresight)
    if not dot(axis, axis) > 0.0:
        axis = perpendicular(goal.boresight)
    return scale(angle_between(rotate(q, goal.boresight), first), unit(axis))
