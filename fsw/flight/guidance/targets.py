"""Things to point at. A track is a vector with its first two derivatives, in inertial axes."""

from enum import IntEnum

from fsw.base.kernel import kernel
from fsw.base.records import Mat3, Record, Vec3, field
from fsw.flight.environment.earth import EARTH_RATE, earth_axes
from fsw.flight.math.matrices import ZERO_MATRIX, apply_transposed, matrix_add, matrix_scale
from fsw.flight.math.vectors import ZERO, add, add_scaled, cross, dot, norm, scale, subtract
from fsw.flight.navigation.navigator import sun_direction
from fsw.flight.navigation.onboard_orbit import NavigatorParams
from fsw.flight.navigation.propagator import OrbitState

Track = Mat3


class TargetKind(IntEnum):
    FIXED = 0
    SUN = 1
    NADIR = 2
    VELOCITY = 3
    ORBIT_NORMAL = 4
    GROUND = 5


class Target(Record):
    """All zero is no target."""

    kind: TargetKind = field("", "the kind of target")
    vector: Vec3 = field("", "a fixed inertial direction, or a site in Earth-fixed metres")


@kernel
def cross_track(a: Track, b: Track) -> Track:
    outer_terms = add(cross(a[2], b[0]), cross(a[0], b[2]))
    return (
        cross(a[0], b[0]),
        add(cross(a[1], b[0]), cross(a[0], b[1])),
        add_scaled(outer_terms, 2.0, cross(a[1], b[1])),
    )


@kernel
def unit_track(track: Track) -> Track:
    """The track of the vector's direction, or zero if it has none."""
    length = norm(track[0])
    if not length > 0.0:
        return ZERO_MATRIX
    u, velocity, acceleration = matrix_scale(1.0 / length, track)
    growth = dot(u, velocity)
    rate = add_scaled(velocity, -growth, u)
    along = dot(u, acceleration) + dot(rate, rate)
    return u, rate, add_scaled(add_scaled(acceleration, -2.0 * growth, rate), -along, u)


@kernel
def velocity_track(orbit: OrbitState) -> Track:
    """The velocity and its two derivatives. The jerk is that of a central field."""
    r, v = orbit.position, orbit.velocity
    squared = dot(r, r)
    jerk = scale(dot(orbit.acceleration, r) / squared, add_scaled(v, -3.0 * dot(r, v) / squared, r))
    return v, orbit.acceleration, jerk


@kernel
def target_track(
    target: Target, navigator: NavigatorParams, orbit: OrbitState, now: float
) -> Track:
    """The direction from the vehicle to the target."""
    vehicle = (orbit.position, orbit.velocity, orbit.acceleration)
    track = (target.vector, ZERO, ZERO)
    if target.kind == TargetKind.SUN:
        sun = sun_direction(navigator, now, orbit.position)
        later = sun_direction(navigator, now + 1.0, add(orbit.position, orbit.velocity))
        track = (sun, subtract(later, sun), ZERO)
    elif target.kind == TargetKind.NADIR:
        track = matrix_scale(-1.0, vehicle)
    elif target.kind == TargetKind.VELOCITY:
        track = velocity_track(orbit)
    elif target.kind == TargetKind.ORBIT_NORMAL:
        track = cross_track(vehicle, velocity_track(orbit))
    elif target.kind == TargetKind.GROUND:
        axes = earth_axes(navigator.earth, now)
        site, spin = apply_transposed(axes, target.vector), scale(EARTH_RATE, axes[2])
        velocity = cross(spin, site)
        track = matrix_add((site, velocity, cross(spin, velocity)), -1.0, vehicle)
    return unit_track(track)
