"""The commands that load an orbit and set the clock. Their times are UTC, in seconds from 1970."""

from fsw.base.kernel import kernel
from fsw.base.records import Vec3
from fsw.flight.environment.earth import EARTH_MU, EARTH_RADIUS
from fsw.flight.events import Cause
from fsw.flight.math.vectors import dot, norm
from fsw.flight.navigation.onboard_orbit import (
    LARGEST_CLOCK_OFFSET_S,
    OLDEST_ORBIT_S,
    NavigatorParams,
    NavigatorState,
    load_orbit,
)
from fsw.flight.navigation.propagator import perigee_radius
from fsw.flight.sensing.measurements import FARTHEST_FIX


@kernel
def is_orbit(position: Vec3, velocity: Vec3) -> bool:
    """Whether the path is closed and stays above the ground. NaN fails every comparison here."""
    radius = norm(position)
    is_closed = radius < FARTHEST_FIX and radius * dot(velocity, velocity) < 2.0 * EARTH_MU
    return is_closed and perigee_radius(position, velocity) > EARTH_RADIUS


@kernel
def command_orbit(
    params: NavigatorParams, state: NavigatorState, utc: float, position: Vec3, velocity: Vec3
) -> Cause:
    if not params.in_orbit:
        return Cause.NOT_APPLICABLE
    if not is_orbit(position, velocity):
        return Cause.OUT_OF_RANGE
    if not abs(utc - params.epoch - state.time) <= OLDEST_ORBIT_S:
        return Cause.FAR_FROM_CLOCK
    load_orbit(params, state, utc - params.epoch, position, velocity)
    return Cause.NONE


@kernel
def command_clock(params: NavigatorParams, state: NavigatorState, utc: float) -> Cause:
    """`utc` is the time of this step. The calendar follows from the next step on."""
    if not params.in_orbit:
        return Cause.NOT_APPLICABLE
    correction = state.correction + (utc - params.epoch - state.time)
    if not abs(correction) < LARGEST_CLOCK_OFFSET_S:
        return Cause.OUT_OF_RANGE
    state.correction = correction
    return Cause.NONE
