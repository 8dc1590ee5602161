"""A Kalman filter on GNSS fixes. Its state is the onboard orbit's position and velocity.

Between fixes the error follows d²r/dt² = G r + noise, with G the gradient of central gravity.
A fix that is far beyond what the filter expects restarts it, so a force that it does not know of
never leaves it further behind than a few times the receiver's noise.
"""

import math

from fsw.base.kernel import kernel
from fsw.base.records import Mat3, Record, Vec3, field
from fsw.flight.environment.earth import EARTH_MU, Earth
from fsw.flight.math.matrices import (
    ZERO_MATRIX,
    add_diagonal,
    apply,
    apply_transposed,
    diagonal,
    matrix_add,
    matrix_scale,
    outer,
    product,
    symmetric_inverse,
    symmetrized,
    trace,
    transpose,
)
from fsw.flight.math.vectors import add, dot, norm, subtract
from fsw.flight.navigation.propagator import OrbitState, set_orbit
from fsw.flight.sensing.measurements import Measurement

# Across a longer gap between fixes, in seconds, the transition's short series is too coarse.
LONGEST_FIX_GAP_S = 60.0
# The filter restarts above this chi-squared of three axes, which noise reaches once in a million.
SURPRISING_FIX = 30.7


class OrbitFilterParams(Record):
    position_variance: float = field("m^2", "variance of a fix on each axis; zero for no filtering")
    velocity_variance: float = field("m^2/s^2", "variance of a fix's velocity on each axis")
    acceleration_noise: float = field("m^2/s^3", "spectral density of the forces left unmodelled")


class OrbitFilterState(Record):
    started: int = field("", "1 while the onboard orbit stems from a GNSS fix")
    time: float = field("s", "time of the last fix that was used, on the flight clock")
    position: Mat3 = field("m^2", "covariance of the position")
    mixed: Mat3 = field("m^2/s", "covariance of the position with the velocity")
    velocity: Mat3 = field("m^2/s^2", "covariance of the velocity")


@kernel
def velocity_sigma(state: OrbitFilterState) -> float:
    """One sigma of the onboard velocity, as the root mean square over the three axes."""
    return math.sqrt(abs(trace(state.velocity)) / 3.0)


@kernel
def age_covariance(state: OrbitFilterState, position: Vec3, noise: float, dt: float) -> None:
    """Propagate the covariance by leapfrog: a half drift, gravity's gradient, and a half drift."""
    squared = dot(position, position)
    pull = dt * EARTH_MU / (squared * math.sqrt(squared))
    kick = matrix_add(diagonal(-pull), 3.0 * pull / squared, outer(position, position))
    drift_covariance(state, 0.5 * dt)
    kicked = matrix_add(state.mixed, 1.0, product(state.position, kick))
    gained = matrix_add(product(kick, kicked), 1.0, transpose(product(kick, state.mixed)))
    state.mixed = kicked
    state.velocity = matrix_add(state.velocity, 1.0, symmetrized(gained))
    state.velocity = add_diagonal(state.velocity, noise * abs(dt))
    drift_covariance(state, 0.5 * dt)


@kernel
def drift_covariance(state: OrbitFilterState, dt: float) -> None:
    midway = matrix_add(state.mixed, 0.5 * dt, state.velocity)
    state.position = matrix_add(state.position, 2.0 * dt, symmetrized(midway))
    state.mixed = matrix_add(state.mixed, dt, state.velocity)


@kernel
def innovation_weight(covariance: Mat3, variance: float) -> Mat3:
    """The inverse of the innovation's covariance."""
    return symmetric_inverse(add_diagonal(covariance, variance))


@kernel
def fuse_fix(
    params: OrbitFilterParams,
    state: OrbitFilterState,
    earth: Earth,
    orbit: OrbitState,
    fix: Measurement,
) -> bool:
    """Update by the position, then by the velocity. Returns false if either is an outlier."""
    miss = subtract(fix.inertial, orbit.position)
    weight = innovation_weight(state.position, params.position_variance)
    weighted = apply(weight, miss)
    surprise = dot(miss, weighted)
    position = add(orbit.position, apply(state.position, weighted))
    velocity = add(orbit.velocity, apply_transposed(state.mixed, weighted))
    shared = product(weight, state.mixed)
    state.velocity = matrix_add(state.velocity, -1.0, product(transpose(state.mixed), shared))
    state.mixed = matrix_scale(params.position_variance, shared)
    state.position = matrix_scale(params.position_variance, product(weight, state.position))

    miss = subtract(fix.vector, velocity)
    weight = innovation_weight(state.velocity, params.velocity_variance)
    weighted = apply(weight, miss)
    position = add(position, apply(state.mixed, weighted))
    velocity = add(velocity, apply(state.velocity, weighted))
    shared = product(state.mixed, weight)
    explained = product(shared, transpose(state.mixed))
    state.position = symmetrized(matrix_add(state.position, -1.0, explained))
    state.mixed = matrix_scale(params.velocity_variance, shared)
    state.velocity = symmetrized(
        matrix_scale(params.velocity_variance, product(weight, state.velocity))
    )
    set_orbit(earth, orbit, position, velocity)
    return surprise < SURPRISING_FIX and dot(miss, weighted) < SURPRISING_FIX


@kernel
def filter_fix(
    params: OrbitFilterParams,
    state: OrbitFilterState,
    earth: Earth,
    orbit: OrbitState,
    fix: Measurement,
) -> None:
    """Take a fix into `orbit`, which stands at the fix's time or is all zero."""
    dt = fix.time - state.time
    continues = state.started != 0 and abs(dt) <= LONGEST_FIX_GAP_S and norm(orbit.position) > 0.0
    state.started = 1
    state.time = fix.time
    if continues and params.position_variance > 0.0:
        age_covariance(state, orbit.position, params.acceleration_noise, dt)
        if fuse_fix(params, state, earth, orbit, fix):
            return
    set_orbit(earth, orbit, fix.inertial, fix.vector)
    state.position = diagonal(params.position_variance)
    state.mixed = ZERO_MATRIX
    state.velocity = diagonal(params.velocity_variance)
