"""Keep-out cones about body axes. They depend only on where the Sun and the Earth are in the body."""

import math
from collections.abc import Sequence

from fsw.base.kernel import kernel
from fsw.base.records import Record, Vec3, field
from fsw.flight.limits import MAX_CONES
from fsw.flight.math.vectors import angle_between, cross, dot, norm, unit

# A turn may come this much nearer to a cone, as a cosine, to allow for rounding.
CONE_TOLERANCE = 1e-9


class Cone(Record):
    axis: Vec3 = field("", "the cone's axis, in the body")
    sun: float = field("rad", "least angle from the Sun, or 0")
    earth: float = field("rad", "least angle from the Earth's limb, or negative for none")


class KeepOut(Record):
    """The strict cones come first. The rest are star trackers', which are avoided if possible."""

    count: int = field("", "number of cones", counts=MAX_CONES)
    strict: int = field("", "number of cones that must never be entered", counts=MAX_CONES)
    margin: float = field("rad", "plans keep this far outside a cone")
    cone: Sequence[Cone] = field("", "the cones, with the strict ones first", shape=MAX_CONES)


@kernel
def sun_clearance(keep_out: KeepOut, count: int, sun: Vec3) -> float:
    """How far the Sun, in body axes, lies outside the nearest of the first `count` cones."""
    least = math.pi
    for index in range(count):
        cone = keep_out.cone[index]
        if cone.sun > 0.0:
            least = min(least, angle_between(cone.axis, sun) - cone.sun)
    return least


@kernel
def nearest_in_turn(axis: Vec3, sun: Vec3, rotation: Vec3) -> float:
    """The greatest cosine between a body axis and the Sun, while the body makes that rotation.

    After the angle t the cosine is fixed + along cos t + across sin t.
    """
    angle, pivot = norm(rotation), unit(rotation)
    fixed = dot(pivot, axis) * dot(pivot, sun)
    along, across = dot(axis, sun) - fixed, dot(cross(pivot, axis), sun)
    peak = math.atan2(across, along)
    if (peak if peak >= 0.0 else peak + 2.0 * math.pi) <= angle:
        return fixed + math.sqrt(along * along + across * across)
    return fixed + max(along, along * math.cos(angle) + across * math.sin(angle))


@kernel
def is_clear_turn(keep_out: KeepOut, count: int, margin: float, sun: Vec3, rotation: Vec3) -> bool:
    """Whether a turn keeps that margin from the cones. One that starts nearer must get no nearer."""
    for index in range(count):
        cone = keep_out.cone[index]
        if cone.sun > 0.0:
            limit = max(math.cos(cone.sun + margin), dot(cone.axis, sun))
            if nearest_in_turn(cone.axis, sun, rotation) > limit + CONE_TOLERANCE:
                return False
    return True
