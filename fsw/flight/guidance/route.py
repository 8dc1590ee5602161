"""The way round the cones, as a path of the Sun over the body's sphere.

A turn about the Sun line changes no cone's angle, so the search has two dimensions and not three.
Each cone is ringed with waypoints, and Dijkstra's method joins them with great circles.
"""

import math
from collections.abc import Sequence

from fsw.base.kernel import kernel
from fsw.base.records import Record, Vec3, field
from fsw.flight.guidance.keep_out import Cone, KeepOut, is_clear_turn, sun_clearance
from fsw.flight.limits import MAX_TURNS, MAX_WAYPOINTS, RING_POINTS
from fsw.flight.math.quaternions import shortest_rotation, to_rotation_vector
from fsw.flight.math.vectors import add_scaled, angle_between, cross, dot, perpendicular, scale

# The sides of a ring pass this far, in rad, outside the cone's margin.
RING_GAP = 0.003
# A stop at a waypoint counts as a path of this many radians.
STOP_COST = 0.3
# The cost of a waypoint to which no way is known.
UNREACHED = 1e9


class Waypoint(Record):
    sun: Vec3 = field("", "direction of the Sun, in body axes")
    cost: float = field("rad", "length of the best path to the waypoint, with its stops")
    turns: int = field("", "number of turns on the best path to the waypoint")
    link: int = field("", "the waypoint before this one; in the finished route, the one after")
    settled: int = field("", "1 once no shorter path to the waypoint can be found")


class Route(Record):
    """Waypoint 0 is the start."""

    count: int = field("", "number of waypoints")
    end: int = field("", "the last waypoint of the finished route")
    point: Sequence[Waypoint] = field("", "the start, the goal and the rings", shape=MAX_WAYPOINTS)


@kernel
def swing_between(sun: Vec3, later_sun: Vec3) -> Vec3:
    """The least rotation of the body that moves the Sun from one place in it to another."""
    return to_rotation_vector(shortest_rotation(later_sun, sun))


@kernel
def add_waypoint(route: Route, sun: Vec3) -> None:
    point = route.point[route.count]
    point.sun = sun
    point.cost = UNREACHED if route.count else 0.0
    point.turns = 0
    point.link = 0
    point.settled = 0
    route.count += 1


@kernel
def add_ring(route: Route, keep_out: KeepOut, count: int, cone: Cone) -> None:
    """The corners of a polygon about the cone, less those that lie in another."""
    inner, sector = cone.sun + keep_out.margin + RING_GAP, math.pi / RING_POINTS
    radius = max(inner, math.atan2(math.sin(inner), math.cos(inner) * math.cos(sector)))
    first = perpendicular(cone.axis)
    second = cross(cone.axis, first)
    for corner in range(RING_POINTS):
        bearing = 2.0 * sector * corner
        outwards = add_scaled(scale(math.cos(bearing), first), math.sin(bearing), second)
        sun = add_scaled(scale(math.cos(radius), cone.axis), math.sin(radius), outwards)
        if sun_clearance(keep_out, count, sun) >= keep_out.margin:
            add_waypoint(route, sun)


@kernel
def nearest_open(route: Route) -> int:
    """The cheapest waypoint that has been reached and not yet settled, or -1."""
    nearest, least = -1, UNREACHED
    for index in range(route.count):
        point = route.point[index]
        if not point.settled and point.cost < least:
            nearest, least = index, point.cost
    return nearest


@kernel
def reach_from(route: Route, keep_out: KeepOut, count: int, origin: int) -> None:
    here = route.point[origin]
    for index in range(route.count):
        there = route.point[index]
        cost = here.cost + STOP_COST + angle_between(here.sun, there.sun)
        if cost < there.cost and is_clear_turn(
            keep_out, count, keep_out.margin, here.sun, swing_between(here.sun, there.sun)
        ):
            there.cost = cost
            there.turns = here.turns + 1
            there.link = origin


@kernel
def link_forwards(route: Route, end: int) -> None:
    route.end = end
    index, after = end, end
    for _ in range(route.point[end].turns + 1):
        before = route.point[index].link
        route.point[index].link = after
        index, after = before, index


@kernel
def find_route(route: Route, keep_out: KeepOut, count: int, start: Vec3, goal: Vec3) -> bool:
    """Find the shortest way round the first `count` cones. A zero goal is any place outside them."""
    has_goal = dot(goal, goal) > 0.0
    route.count = 0
    add_waypoint(route, start)
    if has_goal:
        add_waypoint(route, goal)
    for index in range(count):
        if keep_out.cone[index].sun > 0.0:
            add_ring(route, keep_out, count, keep_out.cone[index])
    for _ in range(route.count):
        nearest = nearest_open(route)
        if nearest < 0:
            break
        if nearest == 1 or (nearest > 0 and not has_goal):
            link_forwards(route, nearest)
            return True
        route.point[nearest].settled = 1
        if route.point[nearest].turns < MAX_TURNS:
            reach_from(route, keep_out, count, nearest)
    return False
