"""The rigid body and its orbit.

The state holds the total angular momentum H in inertial axes, not the body rate:

    dH/dt = R(q) tau_outside        w = M^-1 (R(q)' H - stored)        dq/dt = q (0, w) / 2

`stored` is the absolute momentum of the rotors, which the actuator models advance by themselves.
Whatever they do, friction and limits included, they cannot change H. A damper's sphere is a body of
its own, in neither M nor H. Flexible modes count as rotors on springs: their momentum is in H, and their
inertia is not in M. A bearing that frees only the axis a replaces M^-1 by a a' / (a' M a).
"""

import math

import numpy as np

from fsw.base.kernel import kernel
from fsw.base.records import Floats, Mat3, Quat, Record, Vec3, field
from fsw.config.description.flexibility import swinging_inertia
from fsw.config.description.world import World
from fsw.config.settings import as_matrix
from fsw.flight.environment.earth import gravity
from fsw.flight.math.matrices import apply, apply_transposed
from fsw.flight.math.quaternions import (
    from_parts,
    normalized,
    quat_add,
    rotate,
    unit_to_matrix,
    vector_part,
)
from fsw.flight.math.vectors import ZERO, add, add_scaled, cross, dot, norm, scale, subtract
from sim.dynamics.damper import DamperModel, configure_damper, damper_torque
from sim.dynamics.flexure import Flexure, advance_flexure, configure_flexure
from sim.environment.disturbances import Disturbances, disturbance_torque
from sim.environment.loads import Loads, total_load
from sim.environment.surroundings import Surroundings, interpolate_ambient


class Body(Record):
    inertia: Mat3 = field("kg m^2", "M: the vehicle less its rotors' spin inertia and its modes")
    inverse_inertia: Mat3 = field("1/(kg m^2)", "takes momentum to rate")
    inverse_volume: float = field("1/(kg m^2)^3", "1 / det M")
    inverse_mass: float = field("1/kg", "zero if no mass is given")
    q: Quat = field("", "attitude")
    momentum: Vec3 = field("N m s", "total angular momentum H")
    position: Vec3 = field("m", "position in GCRS")
    velocity: Vec3 = field("m/s", "velocity in GCRS")
    acceleration: Vec3 = field("m/s^2", "mean acceleration over the last substep")
    stored: Vec3 = field("N m s", "absolute momentum of the rotors, in body axes")
    rate: Vec3 = field("rad/s", "follows from the state")
    stray_field: Vec3 = field("T", "field of the vehicle's own coils, in body axes")
    turn: Vec3 = field("rad", "integral of the rate since the last flight step")
    damper: DamperModel = field("", "all zero without one")
    pivoted: int = field("", "1 on an air bearing")
    one_axis: int = field("", "1 if the bearing frees only one axis")
    unbalance: Vec3 = field("N m", "weight times the centre of mass's place from the pivot")
    bearing_friction: float = field("N m s", "viscous friction of the air bearing")
    stiffness: float = field("1/s", "the quickest of swinging and of viscous decay")
    flexure: Flexure = field("", "all zero in a rigid vehicle")


class Effect(Record):
    """What the actuators do to the body during one substep."""

    stored_middle: Vec3 = field("N m s", "rotor momentum halfway through")
    stored_end: Vec3 = field("N m s", "rotor momentum at the end")
    torque: Vec3 = field("N m", "mean outside torque, in body axes")
    force: Vec3 = field("N", "mean force, in body axes")
    dipole: Vec3 = field("A m^2", "mean commanded dipole, in body axes")


class Outside(Record):
    """All that acts on the vehicle from outside."""

    surroundings: Surroundings = field("", "Sun, field and air")
    loads: Loads = field("", "how the vehicle feels them")
    disturbances: Disturbances = field("", "the scenario's own torques")


def configure_body(body: Body, world: World, stored: Vec3) -> None:
    configure_damper(body.damper, world)
    inertia = world.control_inertia() + _pivot_inertia(world) - body.damper.inertia * np.eye(3)
    inertia -= swinging_inertia(world.flexible_mode)
    configure_flexure(body.flexure, world)
    body.inertia = as_matrix(inertia)
    body.inverse_inertia = as_matrix(np.linalg.inv(inertia))
    body.inverse_volume = float(1 / np.linalg.det(inertia))
    body.inverse_mass = 1 / world.vehicle.mass_kg if world.vehicle.mass_kg else 0.0
    body.q = world.initial.attitude_wxyz
    body.rate = world.initial.rate_rad_s
    body.stored = stored
    body.momentum = rotate(body.q, add(apply(body.inertia, body.rate), with_modes(body, stored)))
    if world.orbit is not None:
        _, body.position, body.velocity = world.orbit.start()
    if lab := world.laboratory:
        body.pivoted, body.inverse_mass = 1, 0.0
        weight = (world.vehicle.mass_kg or 0.0) * lab.gravity_m_s2
        body.unbalance = scale(weight, lab.center_of_mass_m)
        body.bearing_friction = lab.viscous_friction_n_m_s
        if lab.free_axis is not None:
            axis = np.array(lab.free_axis)
            body.inverse_inertia = as_matrix(np.outer(axis, axis) / (axis @ inertia @ axis))
            body.one_axis, body.inverse_volume = 1, 0.0
    give = float(np.linalg.eigvalsh(body.inverse_inertia)[-1])
    decay = give * (body.bearing_friction + body.damper.friction)
    if body.damper.inertia > 0.0:
        decay += body.damper.friction / body.damper.inertia
    # Decay bears longer steps than swinging does, since its errors die away with it.
    body.stiffness = max(0.25 * decay, math.sqrt(give * norm(body.unbalance)))
    if world.flexible_mode:
        # A mode then turns 0.16 rad in a substep, which adds under 1e-6 to its damping.
        body.stiffness = max(body.stiffness, 0.25 * _fastest_flexing(body))


def _fastest_flexing(body: Body) -> float:
    """A bound, in 1/s, on the poles of the modes with the hub free to turn."""
    modes = body.flexure.mode[: body.flexure.count]
    axes = np.array([mode.axis for mode in modes])
    give = np.eye(len(modes)) + axes @ body.inverse_inertia @ axes.T * [m.inertia for m in modes]
    springs = np.abs(np.linalg.eigvals(give * [mode.stiffness for mode in modes])).max()
    friction = np.abs(np.linalg.eigvals(give * [mode.friction for mode in modes])).max()
    return max(math.sqrt(springs), float(friction))


def _pivot_inertia(world: World) -> Floats:
    """What turning about a bearing's pivot, not the centre of mass, adds."""
    arm = np.array(world.laboratory.center_of_mass_m if world.laboratory else ZERO)
    added: Floats = (world.vehicle.mass_kg or 0.0) * (arm @ arm * np.eye(3) - np.outer(arm, arm))
    return added


@kernel
def with_modes(body: Body, stored: Vec3) -> Vec3:
    """All the momentum that is not the hub's, given that of the rotors."""
    return add(stored, body.flexure.momentum) if body.flexure.count else stored


@kernel
def rate_at(body: Body, to_inertial: Mat3, momentum: Vec3, stored: Vec3) -> Vec3:
    of_hub = subtract(apply_transposed(to_inertial, momentum), with_modes(body, stored))
    return apply(body.inverse_inertia, of_hub)


@kernel
def fastest_motion(body: Body) -> float:
    """The rate of turning plus that of nutation about the total momentum, in rad/s."""
    total = add(apply(body.inertia, body.rate), with_modes(body, body.stored))
    return norm(body.rate) + math.sqrt(dot(total, apply(body.inertia, total)) * body.inverse_volume)


@kernel
def bearing_torque(body: Body, to_inertial: Mat3, rate: Vec3) -> Vec3:
    """From weight and friction on an air bearing, in body axes."""
    return add_scaled(cross(to_inertial[2], body.unbalance), -body.bearing_friction, rate)


@kernel
def load_midway(
    body: Body, outside: Outside, coil_dipole: Vec3, time: float, dt: float
) -> tuple[Vec3, Vec3]:
    """Nature's torque and force halfway through a substep, where the present motion leads."""
    interpolate_ambient(outside.surroundings, time + 0.5 * dt)
    to_inertial = unit_to_matrix(quat_add(body.q, 0.5 * dt, attitude_rate(body.q, body.rate)))
    position = add_scaled(body.position, 0.5 * dt, body.velocity)
    velocity = add_scaled(body.velocity, 0.5 * dt, body.acceleration)
    return total_load(
        outside.loads, outside.surroundings, coil_dipole, to_inertial, position, velocity
    )


@kernel
def attitude_rate(q: Quat, rate: Vec3) -> Quat:
    """q (0, w) / 2"""
    half, axis = scale(0.5, rate), vector_part(q)
    return from_parts(-dot(axis, half), add_scaled(cross(axis, half), q[0], half))


@kernel
def advance_body(
    body: Body, outside: Outside, effect: Effect, time: float, dt: float, holds_load: bool
) -> None:
    """One classical Runge-Kutta step. With `holds_load`, nature's load is evaluated only once."""
    q, momentum, position, velocity = body.q, body.momentum, body.position, body.velocity
    loads, surroundings = outside.loads, outside.surroundings
    q_sum, torque_sum, rate_sum = (0.0, 0.0, 0.0, 0.0), ZERO, ZERO
    velocity_sum, acceleration_sum = ZERO, ZERO
    stored, applied, natural, force = body.stored, ZERO, ZERO, ZERO
    sphere, viscous, viscous_sum = body.damper.momentum, ZERO, ZERO
    if holds_load:
        natural, force = load_midway(body, outside, effect.dipole, time, dt)
    for stage in range(4):
        if stage != 2:
            stage_time = time + (0.0 if stage == 0 else 0.5 * dt if stage == 1 else dt)
            applied = add(effect.torque, disturbance_torque(outside.disturbances, stage_time))
            # The sensors read what the last stage leaves.
            if stage == 3 or not holds_load:
                interpolate_ambient(surroundings, stage_time)
        # A stage leaves the unit sphere, where any smooth rule keeps the method's order.
        to_inertial = unit_to_matrix(q)
        rate = rate_at(body, to_inertial, momentum, stored)
        if not holds_load:
            natural, force = total_load(
                loads, surroundings, effect.dipole, to_inertial, position, velocity
            )
        torque = add(natural, applied)
        if body.pivoted:
            torque = add(torque, bearing_torque(body, to_inertial, rate))
        q_rate = attitude_rate(q, rate)
        torque = apply(to_inertial, torque)
        if body.damper.inertia > 0.0:
            viscous = damper_torque(body.damper, sphere, apply(to_inertial, rate))
            torque = add(torque, viscous)
        if body.flexure.count:
            advance_flexure(body.flexure, rate, stage, dt)
        acceleration = scale(body.inverse_mass, apply(to_inertial, add(force, effect.force)))
        if surroundings.in_orbit:
            acceleration = add(acceleration, gravity(surroundings.earth, position))

        weight = 1.0 if stage in (0, 3) else 2.0
        q_sum = quat_add(q_sum, weight, q_rate)
        torque_sum = add_scaled(torque_sum, weight, torque)
        viscous_sum = add_scaled(viscous_sum, weight, viscous)
        rate_sum = add_scaled(rate_sum, weight, rate)
        velocity_sum = add_scaled(velocity_sum, weight, velocity)
        acceleration_sum = add_scaled(acceleration_sum, weight, acceleration)

        reach = 0.5 * dt if stage < 2 else dt
        stored = effect.stored_middle if stage < 2 else effect.stored_end
        q = quat_add(body.q, reach, q_rate)
        momentum = add_scaled(body.momentum, reach, torque)
        sphere = add_scaled(body.damper.momentum, -reach, viscous)
        position = add_scaled(body.position, reach, velocity)
        velocity = add_scaled(body.velocity, reach, acceleration)

    sixth = dt * (1.0 / 6.0)
    body.q = normalized(quat_add(body.q, sixth, q_sum))
    body.momentum = add_scaled(body.momentum, sixth, torque_sum)
    body.damper.momentum = add_scaled(body.damper.momentum, -sixth, viscous_sum)
    body.position = add_scaled(body.position, sixth, velocity_sum)
    body.velocity = add_scaled(body.velocity, sixth, acceleration_sum)
    body.acceleration = scale(1.0 / 6.0, acceleration_sum)
    body.turn = add_scaled(body.turn, sixth, rate_sum)
    body.stored = stored
    body.rate = rate_at(body, unit_to_matrix(body.q), body.momentum, stored)
    if body.one_axis:
        # The bearing has taken up whatever torque lay across its axis.
        total = add(apply(body.inertia, body.rate), with_modes(body, stored))
        body.momentum = rotate(body.q, total)
