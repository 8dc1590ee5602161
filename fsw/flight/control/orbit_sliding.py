"""`orbit_sliding`: orbit keeping by a sliding mode on the orbit quaternion.

The local frame has x along the velocity and y along r × v. P is its attitude times the square root
of the speed v. With position r and acceleration a in that frame:

    dP/dt = P (Gamma a)        Gamma a = (a_x, a_y r_x / r_z, -a_z, a_y) / (2 v)
    force = m (pinv(Gamma) P^-1 (dP_ref/dt - k sat((P - P_ref) / width)) - gravity)
"""

import math

from fsw.base.kernel import copy, kernel
from fsw.base.records import Quat, Record, Vec3, field
from fsw.flight.actuation.demand import Demand
from fsw.flight.estimation.estimate import Estimate
from fsw.flight.math.quaternions import (
    aligned,
    from_axes,
    multiply,
    quat_add,
    quat_scale,
    relative,
    rotate,
    unrotate,
)
from fsw.flight.math.vectors import clamp, cross, is_finite, norm, scale, subtract, unit
from fsw.flight.navigation.onboard_orbit import NavigatorParams, NavigatorState, has_orbit
from fsw.flight.navigation.orbit_filter import velocity_sigma
from fsw.flight.navigation.propagator import LONGEST_SPAN, OrbitState, propagate_orbit, set_orbit

# The boundary layer widens by this many sigmas of the onboard velocity, so that the first, noisy
# estimates of the orbit filter spend no propellant.
LAYER_SIGMAS = 3.0


class OrbitSlidingParams(Record):
    mass: float = field(
        "kg", "the vehicle's mass; zero without orbit keeping", enables="ORBIT_KEEPING"
    )
    gain: float = field("m^0.5/s^1.5", "switching gain k")
    width: float = field("m^0.5/s^0.5", "width of the boundary layer")


class OrbitSlidingState(Record):
    started: int = field("", "1 once the reference orbit is loaded")
    time: float = field("s", "time of the reference orbit's state")
    reference: OrbitState = field("", "where the vehicle would be with gravity alone")


class OrbitError(Record):
    distance: float = field("m", "distance of the onboard position from the reference orbit's")
    speed: float = field("m/s", "size of the onboard velocity less the reference orbit's")


@kernel
def orbit_frame(orbit: OrbitState) -> Quat:
    along, normal = unit(orbit.velocity), unit(cross(orbit.position, orbit.velocity))
    return from_axes(along, normal, cross(along, normal))


@kernel
def orbit_quaternion_rate(frame: Quat, orbit: OrbitState) -> Quat:
    """dP/dt under the orbit's acceleration."""
    r, a = unrotate(frame, orbit.position), unrotate(frame, orbit.acceleration)
    turning = (a[0], a[1] * r[0] / r[2], -a[2], a[1])
    return quat_scale(0.5 / math.sqrt(norm(orbit.velocity)), multiply(frame, turning))


@kernel
def orbit_sliding(
    params: OrbitSlidingParams, orbit: OrbitState, reference: OrbitState, speed_margin: float
) -> Vec3:
    """The force, in inertial axes. `speed_margin` widens the boundary layer."""
    wanted_frame = orbit_frame(reference)
    frame, root = aligned(orbit_frame(orbit), wanted_frame), math.sqrt(norm(orbit.velocity))
    error = quat_add(quat_scale(root, frame), -math.sqrt(norm(reference.velocity)), wanted_frame)
    w, x, y, z = quat_scale(1.0 / (params.width + 0.5 * speed_margin / root), error)
    switch = (clamp(w, -1.0, 1.0), clamp(x, -1.0, 1.0), clamp(y, -1.0, 1.0), clamp(z, -1.0, 1.0))
    rate = quat_add(orbit_quaternion_rate(wanted_frame, reference), -params.gain, switch)
    turning = quat_scale(2.0 * root, relative(frame, rate))
    r = unrotate(frame, orbit.position)
    slope = r[0] / r[2]
    local = (turning[0], (slope * turning[1] + turning[3]) / (1.0 + slope * slope), -turning[2])
    return scale(params.mass, subtract(rotate(frame, local), orbit.acceleration))


@kernel
def keep_orbit(
    params: OrbitSlidingParams,
    state: OrbitSlidingState,
    navigator: NavigatorParams,
    navigation: NavigatorState,
    estimate: Estimate,
    now: float,
    demand: Demand,
    error: OrbitError,
) -> None:
    """Move the reference orbit on, and ask for a force while an attitude law runs."""
    if params.mass == 0.0:
        return
    orbit = navigation.orbit
    if not state.started:
        set_orbit(navigator.earth, state.reference, navigator.position, navigator.velocity)
        state.started = 1
    if not has_orbit(navigation):
        return
    if abs(now - state.time) > LONGEST_SPAN:
        # After a reset or a jump in time, the orbit to keep is the one that the vehicle is on.
        copy(state.reference, orbit)
        state.time = now
    propagate_orbit(navigator.earth, state.reference, now - state.time)
    state.time = now
    error.distance = norm(subtract(orbit.position, state.reference.position))
    error.speed = norm(subtract(orbit.velocity, state.reference.velocity))
    if demand.active and estimate.valid and not demand.drives_coils:
        speed_margin = LAYER_SIGMAS * velocity_sigma(navigation.filter)
        force = unrotate(estimate.q, orbit_sliding(params, orbit, state.reference, speed_margin))
        if is_finite(force):
            demand.force = force
