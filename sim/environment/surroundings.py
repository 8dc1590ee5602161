"""The Sun, the field and the air at the vehicle.

They change slowly and cost much, so they are computed about once a second, ahead along the orbit,
and interpolated. In low orbit that moves the field by less than 0.2 nT.
"""

from collections.abc import Sequence

from fsw.base.kernel import copy, kernel
from fsw.base.records import Record, Vec3, field
from fsw.config.astronomy.frames import configure_earth
from fsw.config.astronomy.igrf import configure_field, decimal_year
from fsw.config.description.world import World
from fsw.flight.environment.earth import Earth
from fsw.flight.environment.magnetic_field import FieldModel, field_inertial
from fsw.flight.environment.sun import (
    ASTRONOMICAL_UNIT,
    FREE_SPACE_SUN,
    sun_position,
    sunlit_fraction,
)
from fsw.flight.math.vectors import ZERO, add, add_scaled, dot, scale, subtract, unit
from sim.environment.albedo import Albedo, configure_albedo
from sim.environment.atmosphere import Atmosphere, air_density, configure_atmosphere
from sim.environment.waves import Pattern, draw_pattern, pattern_value

KNOT_SPACING = 1.0
# 1361 W/m² over the speed of light.
SOLAR_PRESSURE = 4.54e-6
# For a laboratory that states none: that of middle northern latitudes.
TYPICAL_ROOM_FIELD = (0.0, 20e-6, -44e-6)
# Currents in the ionosphere and rock in the crust pass under a low orbit in this time.
FIELD_ERROR_PERIODS_S = (240.0, 3600.0)


class Ambient(Record):
    time: float = field("s", "time of these values")
    magnetic: Vec3 = field("T", "field in the reference frame")
    sun: Vec3 = field("", "direction in GCRS")
    sunlit: float = field("", "share of the Sun's disc in view")
    light_pressure: float = field("N/m^2", "pressure on a black surface, after eclipse")
    density: float = field("kg/m^3", "air density")
    gravity: float = field("m/s^2", "gravity in a laboratory")


class Surroundings(Record):
    in_orbit: int = field("", "0 in free space")
    has_field: int = field("", "0 when the field is switched off")
    earth: Earth = field("", "orientation and gravity")
    magnetic: FieldModel = field("", "IGRF-14 at time zero")
    lab_field: Vec3 = field("T", "in a laboratory: east, north and up")
    field_error: Sequence[Pattern] = field("T", "the true field less IGRF, by axis", shape=3)
    albedo: Albedo = field("", "the Earth's light")
    atmosphere: Atmosphere = field("", "the air")
    before: Ambient = field("", "the last knot")
    after: Ambient = field("", "the next knot")
    now: Ambient = field("", "interpolated")


def configure_surroundings(surroundings: Surroundings, world: World, seed: int) -> None:
    if world.laboratory is not None:
        surroundings.now.gravity = world.laboratory.gravity_m_s2
        surroundings.lab_field = world.laboratory.field_t or TYPICAL_ROOM_FIELD
        surroundings.has_field = 1
    if world.orbit is not None:
        epoch = world.orbit.start().epoch
        surroundings.in_orbit = 1
        configure_earth(surroundings.earth, epoch, world.environment.j2)
        if world.environment.magnetic_field:
            surroundings.has_field = 1
            configure_field(surroundings.magnetic, decimal_year(epoch))
        if sigma := world.environment.field_error_t:
            for axis, pattern in zip("xyz", surroundings.field_error, strict=True):
                draw_pattern(pattern, seed, f"/field/{axis}", sigma, FIELD_ERROR_PERIODS_S)
        configure_atmosphere(surroundings.atmosphere, world)
        configure_albedo(surroundings.albedo, world, seed)


@kernel
def compute_ambient(
    surroundings: Surroundings, time: float, position: Vec3, ambient: Ambient
) -> None:
    sun = FREE_SPACE_SUN
    ambient.time = time
    ambient.sunlit = 1.0
    if surroundings.in_orbit:
        sun = sun_position(surroundings.earth, time)
        ambient.sunlit = sunlit_fraction(position, sun)
        ambient.density = air_density(surroundings.atmosphere, surroundings.earth, position, sun)
    ambient.magnetic = surroundings.lab_field
    if surroundings.has_field and surroundings.in_orbit:
        ambient.magnetic = field_inertial(surroundings.magnetic, surroundings.earth, time, position)
        error = surroundings.field_error
        if error[0].amplitude > 0.0:
            x, y = pattern_value(error[0], ZERO, time), pattern_value(error[1], ZERO, time)
            ambient.magnetic = add(ambient.magnetic, (x, y, pattern_value(error[2], ZERO, time)))
    to_sun = scale(1.0 / ASTRONOMICAL_UNIT, subtract(sun, position))
    ambient.sun = unit(to_sun)
    ambient.light_pressure = ambient.sunlit * SOLAR_PRESSURE / dot(to_sun, to_sun)


@kernel
def cover_span(
    surroundings: Surroundings, time: float, span: float, position: Vec3, velocity: Vec3, pull: Vec3
) -> None:
    """Make the knots reach from `time` to `span` later, which is at most their spacing."""
    if time + span <= surroundings.after.time + 1e-9:
        return
    if time > 0.0 and surroundings.after.time <= time + 1e-9:
        copy(surroundings.before, surroundings.after)
    else:
        compute_ambient(surroundings, time, position, surroundings.before)
    ahead = add_scaled(position, KNOT_SPACING, add_scaled(velocity, 0.5 * KNOT_SPACING, pull))
    compute_ambient(surroundings, time + KNOT_SPACING, ahead, surroundings.after)


@kernel
def interpolate_ambient(surroundings: Surroundings, time: float) -> None:
    before, after, now = surroundings.before, surroundings.after, surroundings.now
    share = (time - before.time) / (after.time - before.time)
    now.time = time
    now.magnetic = add_scaled(before.magnetic, share, subtract(after.magnetic, before.magnetic))
    now.sun = add_scaled(before.sun, share, subtract(after.sun, before.sun))
    now.sunlit = before.sunlit + share * (after.sunlit - before.sunlit)
    now.light_pressure = before.light_pressure + share * (
        after.light_pressure - before.light_pressure
    )
    now.density = before.density + share * (after.density - before.density)
