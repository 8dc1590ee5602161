"""The onboard orbit propagator."""

import math

from fsw.base.kernel import kernel
from fsw.base.records import Record, Vec3, field
from fsw.flight.environment.earth import EARTH_MU, Earth, gravity
from fsw.flight.math.vectors import add, add_scaled, cross, dot, norm, scale, subtract, unit

# A propagation is cut into steps of at most this many seconds.
LONGEST_ORBIT_STEP = 5.0
# A propagation takes at most this many steps, which bounds the work of a flight step.
MOST_ORBIT_STEPS = 64.0
# One propagation is accurate over at most this many seconds.
LONGEST_SPAN = LONGEST_ORBIT_STEP * MOST_ORBIT_STEPS


class OrbitState(Record):
    position: Vec3 = field("m", "onboard position in GCRS")
    velocity: Vec3 = field("m/s", "onboard velocity in GCRS")
    acceleration: Vec3 = field("m/s^2", "gravity at the onboard position", logged=False)


@kernel
def set_orbit(earth: Earth, orbit: OrbitState, position: Vec3, velocity: Vec3) -> None:
    orbit.position = position
    orbit.velocity = velocity
    orbit.acceleration = gravity(earth, position)


@kernel
def step_orbit(earth: Earth, orbit: OrbitState, dt: float) -> None:
    """One step of fourth-order Runge-Kutta-Nyström."""
    start = orbit.acceleration
    coasted = add_scaled(orbit.position, dt, orbit.velocity)
    halfway = add_scaled(orbit.position, 0.5 * dt, orbit.velocity)
    middle = gravity(earth, add_scaled(halfway, 0.125 * dt * dt, start))
    end = gravity(earth, add_scaled(coasted, 0.5 * dt * dt, middle))
    sixth = dt * (1.0 / 6.0)
    position = add_scaled(coasted, dt * sixth, add_scaled(start, 2.0, middle))
    velocity = add_scaled(orbit.velocity, sixth, add_scaled(add(start, end), 4.0, middle))
    set_orbit(earth, orbit, position, velocity)


@kernel
def propagate_orbit(earth: Earth, orbit: OrbitState, span: float) -> None:
    if span == 0.0:
        return
    steps, dt = 1, span
    if abs(span) > LONGEST_ORBIT_STEP:
        steps = math.ceil(min(abs(span) / LONGEST_ORBIT_STEP, MOST_ORBIT_STEPS))
        dt = span / steps
    for _ in range(steps):
        step_orbit(earth, orbit, dt)


@kernel
def perigee_radius(position: Vec3, velocity: Vec3) -> float:
    """The lowest radius of the two-body path through this position and velocity."""
    momentum = cross(position, velocity)
    eccentricity = norm(subtract(scale(1.0 / EARTH_MU, cross(velocity, momentum)), unit(position)))
    return dot(momentum, momentum) / (EARTH_MU * (1.0 + eccentricity))


@kernel
def position_before(orbit: OrbitState, lag: float) -> Vec3:
    """Where the vehicle was a short while ago."""
    coasted = add_scaled(orbit.position, -lag, orbit.velocity)
    return add_scaled(coasted, 0.5 * lag * lag, orbit.acceleration)
