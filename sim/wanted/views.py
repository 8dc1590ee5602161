"""The true angles of the keep-out cones, and the vehicle as the ground site sees it."""

import math
from collections.abc import Sequence

from fsw.base.kernel import clear, kernel
from fsw.base.records import Quat, Record, Vec3, field
from fsw.flight.environment.earth import earth_axes
from fsw.flight.limits import MAX_CONES
from fsw.flight.math.matrices import apply
from fsw.flight.math.quaternions import rotate, turned
from fsw.flight.math.vectors import angle_between, norm, scale, subtract
from sim.plant import Plant
from sim.wanted.goals import WGS84_RADIUS, Direction, Towards

NO_SENSOR = -1
# A turn is sampled at this many attitudes, to tell whether it passes a cone.
TURN_SAMPLES = 180


class WatchedAxis(Record):
    axis: Vec3 = field("", "the body axis of a keep-out cone")
    wide_angle: float = field("rad", "a turn that takes the Sun this near may need a detour")
    sensor: int = field("", "the slot of a star tracker, whose true axis counts instead, or -1")


class WatchedAxes(Record):
    count: int = field("", "number of watched axes")
    each: Sequence[WatchedAxis] = field("", "keep-out cones, then trackers", shape=MAX_CONES)


class ConeTruth(Record):
    sun_angle: float = field("deg", "true angle from the axis to the Sun, in eclipse too")
    earth_angle: float = field(
        "deg",
        "true angle from the axis to the Earth's limb; negative on the disc, 180 in free space",
    )


class SiteTruth(Record):
    number: int = field("", "counts the times that a ground site has become the target; 0 for none")
    latitude: float = field("deg", "geodetic latitude of the site")
    longitude: float = field("deg", "east longitude of the site")
    elevation: float = field("deg", "the vehicle's elevation at the site; -90 with no site")
    range: float = field("m", "true distance to the site; 0 with no site")


@kernel
def observe_cone(watched: WatchedAxis, plant: Plant, truth: ConeTruth) -> None:
    axis, body = watched.axis, plant.body
    if watched.sensor != NO_SENSOR:
        axis = rotate(plant.sensors.sensor[watched.sensor].mounting, (0.0, 0.0, 1.0))
    axis, radius = rotate(body.q, axis), norm(body.position)
    truth.sun_angle = math.degrees(angle_between(axis, plant.outside.surroundings.now.sun))
    truth.earth_angle = 180.0
    if radius > WGS84_RADIUS:
        from_centre = angle_between(axis, scale(-1.0, body.position))
        truth.earth_angle = math.degrees(from_centre - math.asin(WGS84_RADIUS / radius))


@kernel
def observe_site(target: Direction, number: int, plant: Plant, truth: SiteTruth) -> None:
    if target.towards != Towards.GROUND:
        clear(truth)
        truth.elevation = -90.0
        return
    latitude, longitude, _ = target.place
    level = math.cos(latitude)
    zenith = (level * math.cos(longitude), level * math.sin(longitude), math.sin(latitude))
    axes = earth_axes(plant.outside.surroundings.earth, plant.time)
    sight = subtract(apply(axes, plant.body.position), target.vector)
    truth.number = number
    truth.latitude = math.degrees(latitude)
    truth.longitude = math.degrees(longitude)
    truth.elevation = 90.0 - math.degrees(angle_between(sight, zenith))
    truth.range = norm(sight)


@kernel
def passes_a_cone(watched: WatchedAxes, sun: Vec3, origin: Quat, turn: Vec3) -> bool:
    for index in range(watched.count):
        cone = watched.each[index]
        for sample in range(TURN_SAMPLES + 1):
            q = turned(origin, scale(sample / TURN_SAMPLES, turn))
            if angle_between(rotate(q, cone.axis), sun) < cone.wide_angle:
                return True
    return False
