"""Advances the body through one substep: first its attitude, and then its orbit."""

from fsw.base.kernel import kernel
from fsw.base.records import Mat3, Quat, Record, Vec3, field
from fsw.flight.environment.earth import Earth, gravity
from fsw.flight.math.matrices import apply
from fsw.flight.math.quaternions import (
    from_parts,
    normalized,
    quat_add,
    rotate,
    to_matrix,
    turned,
    unit_to_matrix,
    vector_part,
)
from fsw.flight.math.vectors import ZERO, add, add_scaled, cross, dot, is_shorter, scale
from sim.dynamics.body import Body, Effect, bearing_torque, rate_at, with_modes
from sim.dynamics.damper import damper_torque
from sim.dynamics.flexure import advance_flexure
from sim.environment.disturbances import Disturbances, disturbance_torque
from sim.environment.loads import Loads, total_load
from sim.environment.surroundings import Surroundings, interpolate_ambient

# Radians of the fastest motion in one substep. Runge-Kutta then errs by about 1e-8 of each radian.
SUBSTEP_ANGLE = 0.04
# Through less than this, as in steady pointing, the midpoint rule errs by under 1e-6 of each radian.
MIDPOINT_ANGLE = 0.002


class Outside(Record):
    """All that acts on the vehicle from outside."""

    surroundings: Surroundings = field("", "Sun, field and air")
    loads: Loads = field("", "how the vehicle feels them")
    disturbances: Disturbances = field("", "the scenario's own torques")


@kernel
def attitude_rate(q: Quat, rate: Vec3) -> Quat:
    """q (0, w) / 2"""
    half, axis = scale(0.5, rate), vector_part(q)
    return from_parts(-dot(axis, half), add_scaled(cross(axis, half), q[0], half))


@kernel
def load_after(
    body: Body, outside: Outside, effect: Effect, to_inertial: Mat3, time: float, span: float
) -> tuple[Vec3, Vec3]:
    """The torque and force from outside at `span` after `time`, in inertial axes."""
    interpolate_ambient(outside.surroundings, time + span)
    position = add_scaled(body.position, span, add_scaled(body.velocity, 0.5 * span, body.pull))
    velocity = add_scaled(body.velocity, span, body.pull)
    torque, force = total_load(
        outside.loads, outside.surroundings, effect.dipole, to_inertial, position, velocity
    )
    applied = add(effect.torque, disturbance_torque(outside.disturbances, time + span))
    return apply(to_inertial, add(torque, applied)), apply(to_inertial, add(force, effect.force))


@kernel
def turn_by_runge_kutta(
    body: Body, outside: Outside, effect: Effect, time: float, dt: float
) -> Vec3:
    """One classical step. Returns the mean force, in inertial axes."""
    q, momentum, stored, sphere = body.q, body.momentum, body.stored, body.damper.momentum
    q_sum, torque_sum, rate_sum, force_sum = (0.0, 0.0, 0.0, 0.0), ZERO, ZERO, ZERO
    viscous, viscous_sum, reach = ZERO, ZERO, 0.0
    for stage in range(4):
        # A stage leaves the unit sphere, where any smooth rule keeps the method's order.
        to_inertial = unit_to_matrix(q)
        rate = rate_at(body, to_inertial, momentum, stored)
        q_rate = attitude_rate(q, rate)
        torque, force = load_after(body, outside, effect, to_inertial, time, reach)
        if body.pivoted:
            torque = add(torque, apply(to_inertial, bearing_torque(body, to_inertial, rate)))
        if body.damper.inertia > 0.0:
            viscous = damper_torque(body.damper, sphere, apply(to_inertial, rate))
            torque = add(torque, viscous)
        if body.flexure.count:
            advance_flexure(body.flexure, rate, stage, dt)

        weight = 1.0 if stage in (0, 3) else 2.0
        q_sum = quat_add(q_sum, weight, q_rate)
        torque_sum = add_scaled(torque_sum, weight, torque)
        viscous_sum = add_scaled(viscous_sum, weight, viscous)
        rate_sum = add_scaled(rate_sum, weight, rate)
        force_sum = add_scaled(force_sum, weight, force)

        reach = 0.5 * dt if stage < 2 else dt
        stored = effect.stored_middle if stage < 2 else effect.stored_end
        q = quat_add(body.q, reach, q_rate)
        momentum = add_scaled(body.momentum, reach, torque)
        sphere = add_scaled(body.damper.momentum, -reach, viscous)

    sixth = dt * (1.0 / 6.0)
    body.q = normalized(quat_add(body.q, sixth, q_sum))
    body.momentum = add_scaled(body.momentum, sixth, torque_sum)
    body.damper.momentum = add_scaled(body.damper.momentum, -sixth, viscous_sum)
    body.turn = add_scaled(body.turn, sixth, rate_sum)
    return scale(1.0 / 6.0, force_sum)


@kernel
def turn_by_midpoint(
    body: Body, outside: Outside, effect: Effect, time: float, dt: float
) -> tuple[bool, Vec3]:
    """The same with one evaluation of the load, and Simpson's rule for the rotors' momentum.

    Returns False, with the body unchanged, if a sudden torque makes the turn too large for that.
    """
    to_inertial = to_matrix(quat_add(body.q, 0.5 * dt, attitude_rate(body.q, body.rate)))
    torque, force = load_after(body, outside, effect, to_inertial, time, 0.5 * dt)
    ends = add(body.stored, effect.stored_end)
    stored = scale(1.0 / 6.0, add_scaled(ends, 4.0, effect.stored_middle))
    turn = scale(
        dt, rate_at(body, to_inertial, add_scaled(body.momentum, 0.5 * dt, torque), stored)
    )
    if not is_shorter(turn, MIDPOINT_ANGLE):
        return False, force
    body.q = turned(body.q, turn)
    body.momentum = add_scaled(body.momentum, dt, torque)
    body.turn = add(body.turn, turn)
    # The sensors read the surroundings as they are at the end.
    interpolate_ambient(outside.surroundings, time + dt)
    return True, force


@kernel
def fall(body: Body, earth: Earth, push: Vec3, dt: float) -> None:
    """One fourth-order Runge-Kutta-Nyström step, under gravity and a steady acceleration."""
    start = add(body.pull, push)
    halfway = add_scaled(body.position, 0.5 * dt, add_scaled(body.velocity, 0.25 * dt, start))
    middle = add(gravity(earth, halfway), push)
    beyond = add_scaled(body.position, dt, add_scaled(body.velocity, 0.5 * dt, middle))
    end, sixth = add(gravity(earth, beyond), push), dt * (1.0 / 6.0)
    mean_velocity = add_scaled(body.velocity, sixth, add_scaled(start, 2.0, middle))
    body.position = add_scaled(body.position, dt, mean_velocity)
    body.velocity = add_scaled(body.velocity, sixth, add_scaled(add(start, end), 4.0, middle))
    body.pull = gravity(earth, body.position)


@kernel
def advance_body(
    body: Body, outside: Outside, effect: Effect, time: float, dt: float, fastest: float
) -> None:
    """`fastest` is the rate of the fastest motion, in rad/s."""
    has_turned, force = False, ZERO
    if body.is_plain and fastest * dt < MIDPOINT_ANGLE:
        has_turned, force = turn_by_midpoint(body, outside, effect, time, dt)
    if not has_turned:
        force = turn_by_runge_kutta(body, outside, effect, time, dt)
    body.stored = effect.stored_end
    body.rate = rate_at(body, unit_to_matrix(body.q), body.momentum, body.stored)
    if body.one_axis:
        # The bearing has taken up whatever torque lay across its axis.
        total = add(apply(body.inertia, body.rate), with_modes(body, body.stored))
        body.momentum = rotate(body.q, total)
    push = scale(body.inverse_mass, force)
    if outside.surroundings.in_orbit:
        fall(body, outside.surroundings.earth, push, dt)
    else:
        body.position = add_scaled(body.position, dt, add_scaled(body.velocity, 0.5 * dt, push))
        body.velocity = add_scaled(body.velocity, dt, push)
