"""How much torque and momentum the actuators have in each direction, for planning at set-up."""

import itertools
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from fsw.base.records import Floats
from fsw.config.actuation.geometry import stored_momentum
from fsw.config.settings import LARGEST_NUMBER, as_vector, unlimited
from fsw.config.setup import Setup
from fsw.flight.actuation.cmgs import rotor_axes
from fsw.flight.math.vectors import norm, unit

# A component of a unit vector below this is rounding.
NEGLIGIBLE = 1e-9
# No actuator gives this much: a larger capacity means that the scenario states no limit.
NO_LIMIT = 1e20
# A CMG cluster keeps clear of its singularities within this share of one rotor's momentum.
CLUSTER_MOMENTUM_SHARE = 0.7
# A CMG cluster is planned with this share of the torque of one unit.
CLUSTER_TORQUE_SHARE = 0.5
# Friction and bias leave a wheel at least this share of its torque and momentum to plan with.
LEAST_WHEEL_SHARE = 0.01
# A scissored pair is planned up to this gimbal angle, where it still has half of its torque.
PAIR_ANGLE = math.pi / 3


class Envelope:
    """All sums of u_i a_i with |u_i| <= size_i. Directions that no axis serves count as unlimited.

    Each face of such a body is parallel to two of the axes. With `one_way` no u_i is negative, and
    only what can be given in both directions counts, since a slew must brake too.
    """

    def __init__(self, axes: ArrayLike, sizes: Sequence[float], one_way: bool = False) -> None:
        given = np.reshape(axes, (-1, 3))
        strengths, directions = np.linalg.eigh(given.T @ given)
        unserved = directions.T[strengths < NEGLIGIBLE]
        every = np.vstack([given, unserved])
        crossed = [np.cross(a, b) for a, b in itertools.combinations(every, 2)]
        lengths = np.linalg.norm(crossed, axis=1)
        self._normals = (
            np.array(crossed)[lengths > NEGLIGIBLE] / lengths[lengths > NEGLIGIBLE, None]
        )
        reach = self._normals @ given.T
        reach = np.where(np.abs(reach) > NEGLIGIBLE, reach, 0) * sizes
        forward, backward = reach.clip(min=0).sum(axis=1), -reach.clip(max=0).sum(axis=1)
        self._distances = np.minimum(forward, backward) if one_way else forward + backward
        open_ended = (np.abs(self._normals @ unserved.T) > NEGLIGIBLE).any(axis=1)
        self._distances[open_ended | (self._distances == 0)] = LARGEST_NUMBER

    def along(self, direction: ArrayLike | None = None) -> float:
        """How far it reaches along a unit vector or, without one, in the worst direction."""
        facing = (
            np.ones(len(self._normals)) if direction is None else np.abs(self._normals @ direction)
        )
        nearest = self._distances[facing > NEGLIGIBLE] / facing[facing > NEGLIGIBLE]
        return float(nearest.min(initial=LARGEST_NUMBER))


def envelopes(setup: Setup, idle_too: bool = False) -> tuple[Envelope, Envelope]:
    """Torque and momentum of the first kind in use: ideal actuators, CMGs, wheels or thrusters."""
    spacecraft, no_limit = setup.spacecraft if idle_too else setup.torque_givers(), Envelope([], [])
    cmgs = spacecraft.cmg
    if spacecraft.torque_actuator:
        torque = sum(unlimited(each.max_torque_n_m) for each in spacecraft.torque_actuator)
        return Envelope(np.eye(3), [torque] * 3), no_limit
    if cmgs and 2 * sum(bool(each.mirrors) for each in cmgs) == len(cmgs):
        return _pair_envelopes(setup)
    if cmgs:
        torque = min(each.momentum_n_m_s * unlimited(each.max_rate_rad_s) for each in cmgs)
        rotors = [each.momentum_n_m_s for each in cmgs]
        stored = float(np.linalg.norm(initial_stored_momentum(setup)))
        momentum = min(stored + CLUSTER_MOMENTUM_SHARE * min(rotors), sum(rotors))
        torque *= CLUSTER_TORQUE_SHARE
        return Envelope(np.eye(3), [torque] * 3), Envelope(np.eye(3), [momentum] * 3)
    if spacecraft.wheel:
        return _wheel_envelopes(setup)
    torques = [each.torque for each in spacecraft.thruster if any(each.torque)]
    return Envelope([*map(unit, torques)], [*map(norm, torques)], one_way=True), no_limit


def _pair_envelopes(setup: Setup) -> tuple[Envelope, Envelope]:
    """Each scissored pair holds 2 h sin(angle) along one axis, with no singularity on the way."""
    cmgs = {each.name: each for each in setup.spacecraft.cmg}
    axes, torques, momenta = [], [], []
    for pair in ((cmgs[each.mirrors], each) for each in cmgs.values() if each.mirrors):
        first, second = (rotor_axes(*each.axes, 0.0, 0.0)[1] for each in pair)
        column = np.subtract(first, second)
        size = float(np.linalg.norm(column)) * min(each.momentum_n_m_s for each in pair)
        angle = min(PAIR_ANGLE, *(unlimited(each.max_angle_rad) for each in pair))
        axes.append(unit(as_vector(column)))
        torques.append(
            size * math.cos(angle) * min(unlimited(each.max_rate_rad_s) for each in pair)
        )
        momenta.append(size * math.sin(angle))
    return Envelope(axes, torques), Envelope(axes, momenta)


def _wheel_envelopes(setup: Setup) -> tuple[Envelope, Envelope]:
    """A wheel's friction is taken off its torque, and its null-space bias off its speed."""
    spacecraft = setup.spacecraft
    axes = np.array([each.axis for each in spacecraft.wheel])
    bias = np.array([each.inertia_kg_m2 * each.bias_speed for each in spacecraft.wheel])
    idle = np.abs(bias - axes @ np.linalg.pinv(axes) @ bias)
    torques, momenta = [], []
    for wheel, held in zip(spacecraft.wheel, idle, strict=True):
        viscous = wheel.viscous_friction_n_m_s * (wheel.max_speed_rad_s or 0)
        torque, friction = unlimited(wheel.max_torque_n_m), wheel.coulomb_friction_n_m + viscous
        momentum = wheel.inertia_kg_m2 * unlimited(wheel.max_speed_rad_s)
        torques.append(max(torque - friction, LEAST_WHEEL_SHARE * torque))
        momenta.append(max(momentum - held, LEAST_WHEEL_SHARE * momentum))
    return Envelope(axes, torques), Envelope(axes, momenta)


def initial_stored_momentum(setup: Setup) -> Floats:
    speeds = (wheel.initial_speed_rad_s for wheel in setup.spacecraft.wheel)
    return np.array(stored_momentum(setup.spacecraft, speeds))


def most_stored_momentum(setup: Setup) -> float:
    """The most that the rotors can hold. A wheel with no speed limit counts at its initial speed."""
    held = [
        np.multiply(
            each.inertia_kg_m2 * (each.max_speed_rad_s or each.initial_speed_rad_s), each.axis
        )
        for each in setup.spacecraft.wheel
    ]
    signs = np.array(list(itertools.product((-1, 1), repeat=len(held))))
    in_wheels = float(np.linalg.norm(signs @ np.reshape(held, (-1, 3)), axis=1).max())
    return in_wheels + sum(each.momentum_n_m_s for each in setup.spacecraft.cmg)
