"""What the onboard models say of the vehicle's surroundings, as far as the filter needs it."""

import math

from fsw.base.kernel import kernel
from fsw.base.records import Record, Vec3, field
from fsw.flight.environment.earth import EARTH_MU, EARTH_RADIUS
from fsw.flight.environment.magnetic_field import field_inertial
from fsw.flight.math.vectors import ZERO, add_scaled, cross, dot, norm, scale, subtract
from fsw.flight.navigation.onboard_orbit import NavigatorParams, NavigatorState

# After this many seconds with no magnetometer sample, the filter evaluates the field model itself.
OLDEST_FIELD_S = 12.0
# The Earth reflects this share of sunlight, on average.
MEAN_ALBEDO = 0.3
# The Sun counts as risen when the cosine of its zenith angle is this far above the limb's. In low
# orbit that covers 200 km of orbit error.
SUNRISE_MARGIN = 0.03


class Scene(Record):
    up: Vec3 = field("", "direction from the Earth's centre, in GCRS; zero with no orbit")
    earth_sine: float = field("", "sine of the Earth's angular radius")
    gradient: float = field("1/s^2", "three times mu over the radius cubed")
    orbit_rate: Vec3 = field("rad/s", "angular velocity of the orbit, in GCRS")
    field_time: float = field("s", "when the model's field was last worked out")
    magnetic: Vec3 = field("T", "the model's field at field_time, in GCRS")
    magnetic_rate: Vec3 = field("T/s", "rate of change of the model's field, in GCRS")
    force: Vec3 = field("N", "force of air and sunlight, in body axes")


@kernel
def note_field(scene: Scene, magnetic: Vec3, time: float) -> None:
    """Store a newer value of the model's field, and its rate of change since the last value."""
    span = time - scene.field_time
    if span > 0.0 or dot(scene.magnetic, scene.magnetic) == 0.0:
        follows = 0.0 < span < 2.0 * OLDEST_FIELD_S and dot(scene.magnetic, scene.magnetic) > 0.0
        scene.magnetic_rate = (
            scale(1.0 / span, subtract(magnetic, scene.magnetic)) if follows else ZERO
        )
        scene.magnetic = magnetic
        scene.field_time = time


@kernel
def field_at(scene: Scene, time: float) -> Vec3:
    return add_scaled(scene.magnetic, time - scene.field_time, scene.magnetic_rate)


@kernel
def follow_scene(
    scene: Scene, navigator: NavigatorParams, navigation: NavigatorState, now: float
) -> None:
    """Update the geometry from the onboard orbit, and the field if it has grown old."""
    position, radius = navigation.orbit.position, norm(navigation.orbit.position)
    inverse = 1.0 / radius if radius > EARTH_RADIUS else 0.0
    scene.up = scale(inverse, position)
    scene.earth_sine = EARTH_RADIUS * inverse
    scene.gradient = 3.0 * EARTH_MU * inverse * inverse * inverse
    scene.orbit_rate = scale(inverse, cross(scene.up, navigation.orbit.velocity))
    if abs(now - scene.field_time) > OLDEST_FIELD_S:
        magnetic = ZERO
        if inverse > 0.0:
            time = now + navigation.clock
            magnetic = field_inertial(navigator.magnetic, navigator.earth, time, position)
        scene.field_time = min(scene.field_time, now - OLDEST_FIELD_S)
        note_field(scene, magnetic, now)


@kernel
def is_sunlit(scene: Scene, sun: Vec3) -> bool:
    """Whether the whole Sun is surely in view."""
    limb = math.sqrt(1.0 - scene.earth_sine * scene.earth_sine)
    return dot(sun, scene.up) > SUNRISE_MARGIN - limb


@kernel
def earth_light(scene: Scene, normal: Vec3) -> float:
    """The Earth's light on a photodiode, in units of full sunlight, with the Sun overhead.

    The view factor from a plate to a sphere is exact for a plate that faces the centre, the horizon
    or the sky, with a parabola between.
    """
    sine, facing = scene.earth_sine, -dot(normal, scene.up)
    if facing <= -sine or sine == 0.0:
        return 0.0
    view = sine * sine * facing
    if facing < sine:
        cosine = math.sqrt(1.0 - sine * sine)
        edge_on = (math.atan2(sine, cosine) - sine * cosine) / math.pi
        view = 0.5 * view + edge_on + (0.5 * sine - edge_on / (sine * sine)) * facing * facing
    return MEAN_ALBEDO * max(0.0, view)
