"""A ground site as a command: where it is, whether it comes into view, and the guidance for it."""

import math

from fsw.base.kernel import clear, copy, kernel
from fsw.base.records import Vec3
from fsw.flight.environment.earth import EARTH_FLATTENING, EARTH_RADIUS, earth_axes
from fsw.flight.guidance.guides import GuidanceKind, GuidanceParams
from fsw.flight.guidance.targets import TargetKind
from fsw.flight.math.matrices import apply
from fsw.flight.math.quaternions import from_axes, multiply, unrotate
from fsw.flight.math.vectors import dot, subtract, unit
from fsw.flight.navigation.onboard_orbit import NavigatorParams, NavigatorState
from fsw.flight.navigation.propagator import OrbitState, step_orbit

# A commanded site must come into view within this many steps of the predicted orbit.
SITE_LOOKS = 45
# The orbit is predicted in steps of this many seconds, to tell whether a site comes into view.
SITE_LOOK_STEP = 20.0


@kernel
def site_zenith(place: Vec3) -> Vec3:
    """The ellipsoid's normal at a latitude, longitude and altitude, in Earth-fixed axes."""
    level = math.cos(place[0])
    return level * math.cos(place[1]), level * math.sin(place[1]), math.sin(place[0])


@kernel
def site_vector(place: Vec3) -> Vec3:
    """A latitude, longitude and altitude on WGS 84, in Earth-fixed metres."""
    x, y, z = site_zenith(place)
    squashing = (1.0 - EARTH_FLATTENING) * (1.0 - EARTH_FLATTENING)
    normal = EARTH_RADIUS / math.sqrt(x * x + y * y + squashing * z * z)
    return (normal + place[2]) * x, (normal + place[2]) * y, (squashing * normal + place[2]) * z


@kernel
def comes_into_view(
    place: Vec3,
    least_elevation: float,
    navigator: NavigatorParams,
    navigation: NavigatorState,
    now: float,
    orbit: OrbitState,
) -> bool:
    """Whether a site soon sees the vehicle. `least_elevation` is a sine; `orbit` is working space."""
    site, zenith = site_vector(place), site_zenith(place)
    copy(orbit, navigation.orbit)
    for look in range(SITE_LOOKS + 1):
        axes = earth_axes(navigator.earth, now + navigation.clock + look * SITE_LOOK_STEP)
        if dot(unit(subtract(apply(axes, orbit.position), site)), zenith) >= least_elevation:
            return True
        step_orbit(navigator.earth, orbit, SITE_LOOK_STEP)
    return False


@kernel
def aim_at_site(guidance: GuidanceParams, boresight: Vec3, site: Vec3) -> None:
    """Point the guidance's axis at a site, or `boresight` if it has none or it is on the Sun."""
    aim = guidance.of.pointing
    if guidance.kind == GuidanceKind.NADIR:
        offset = guidance.of.nadir.offset
        clear(aim)
        aim.boresight = unrotate(offset, (0.0, 0.0, 1.0))
        # The orbit frame within the triad of nadir and the orbit's normal.
        frame = from_axes((0.0, 0.0, 1.0), (0.0, -1.0, 0.0), (1.0, 0.0, 0.0))
        aim.offset = multiply(frame, offset)
        aim.secondary.kind = TargetKind.ORBIT_NORMAL
    elif guidance.kind != GuidanceKind.POINTING or aim.primary.kind == TargetKind.SUN:
        clear(guidance)
        aim.boresight = boresight
    guidance.kind = GuidanceKind.POINTING
    aim.spin_rate = 0.0
    aim.primary.kind = TargetKind.GROUND
    aim.primary.vector = site
