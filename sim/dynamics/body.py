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
from fsw.flight.math.matrices import apply, apply_transposed
from fsw.flight.math.quaternions import (
    rotate,
)
from fsw.flight.math.vectors import ZERO, add, add_scaled, cross, dot, norm, scale, subtract
from sim.dynamics.damper import DamperModel, configure_damper
from sim.dynamics.flexure import Flexure, configure_flexure


class Body(Record):
    inertia: Mat3 = field("kg m^2", "M: the vehicle less its rotors' spin inertia and its modes")
    inverse_inertia: Mat3 = field("1/(kg m^2)", "takes momentum to rate")
    inverse_volume: float = field("1/(kg m^2)^3", "1 / det M")
    inverse_mass: float = field("1/kg", "zero if no mass is given")
    q: Quat = field("", "attitude")
    momentum: Vec3 = field("N m s", "total angular momentum H")
    position: Vec3 = field("m", "position in GCRS")
    velocity: Vec3 = field("m/s", "velocity in GCRS")
    pull: Vec3 = field("m/s^2", "gravity at that position; zero in free space")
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
    is_plain: int = field("", "1 with no damper, flexible mode or bearing")


class Effect(Record):
    """What the actuators do to the body during one substep."""

    stored_middle: Vec3 = field("N m s", "rotor momentum halfway through")
    stored_end: Vec3 = field("N m s", "rotor momentum at the end")
    torque: Vec3 = field("N m", "mean outside torque, in body axes")
    force: Vec3 = field("N", "mean force, in body axes")
    dipole: Vec3 = field("A m^2", "mean commanded dipole, in body axes")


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
    give = largest_inverse_inertia(body)
    decay = give * (body.bearing_friction + body.damper.friction)
    if body.damper.inertia > 0.0:
        decay += body.damper.friction / body.damper.inertia
    # Decay bears longer steps than swinging does, since its errors die away with it.
    body.stiffness = max(0.25 * decay, math.sqrt(give * norm(body.unbalance)))
    if world.flexible_mode:
        # A mode then turns 0.16 rad in a substep, which adds under 1e-6 to its damping.
        body.stiffness = max(body.stiffness, 0.25 * _fastest_flexing(body))
    body.is_plain = not (body.damper.inertia or world.flexible_mode or body.pivoted)


def largest_inverse_inertia(body: Body) -> float:
    """The angular acceleration for each unit of torque, about the axis that turns most easily."""
    return float(np.linalg.eigvalsh(body.inverse_inertia)[-1])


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
