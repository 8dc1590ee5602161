"""How much torque and momentum the actuators have in each direction, for planning at set-up."""

import itertools
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from fsw.design import Design
from fsw.records import Floats
from fsw.settings import LARGEST_NUMBER, unlimited

NEGLIGIBLE = 1e-9


class Envelope:
    """All sums of u_i a_i with |u_i| <= size_i. Directions that no axis serves count as unlimited.

    Each face of such a body is parallel to two of the axes.
    """

    def __init__(self, axes: ArrayLike, sizes: Sequence[float]) -> None:
        given = np.reshape(axes, (-1, 3))
        strengths, directions = np.linalg.eigh(given.T @ given)
        unserved = directions.T[strengths < NEGLIGIBLE]
        every = np.vstack([given, unserved])
        crossed = [np.cross(a, b) for a, b in itertools.combinations(every, 2)]
        lengths = np.linalg.norm(crossed, axis=1)
        self._normals = (
            np.array(crossed)[lengths > NEGLIGIBLE] / lengths[lengths > NEGLIGIBLE, None]
        )
        reach = np.abs(self._normals @ every.T)
        self._distances = np.where(reach > NEGLIGIBLE, reach, 0) @ [
            *sizes,
            *[LARGEST_NUMBER] * len(unserved),
        ]

    def along(self, direction: ArrayLike | None = None) -> float:
        """How far it reaches along a unit vector or, without one, in the worst direction."""
        facing = (
            np.ones(len(self._normals)) if direction is None else np.abs(self._normals @ direction)
        )
        nearest = self._distances[facing > NEGLIGIBLE] / facing[facing > NEGLIGIBLE]
        return float(nearest.min(initial=LARGEST_NUMBER))


def envelopes(design: Design) -> tuple[Envelope, Envelope]:
    """Of torque and of momentum: from the torque actuators if there are any, else from the wheels.

    A wheel's friction is taken off its torque, and its null-space bias off its speed.
    """
    spacecraft = design.spacecraft
    if spacecraft.torque_actuator or not spacecraft.wheel:
        torque = sum(unlimited(each.max_torque_n_m) for each in spacecraft.torque_actuator)
        return Envelope(np.eye(3), [torque or LARGEST_NUMBER] * 3), Envelope([], [])
    axes = np.array([each.axis for each in spacecraft.wheel])
    bias = np.array([each.inertia_kg_m2 * each.bias_speed for each in spacecraft.wheel])
    idle = np.abs(bias - axes @ np.linalg.pinv(axes) @ bias)
    torques, momenta = [], []
    for wheel, held in zip(spacecraft.wheel, idle, strict=True):
        friction = wheel.coulomb_friction_n_m + wheel.viscous_friction_n_m_s * (
            wheel.max_speed_rad_s or 0
        )
        torque, momentum = (
            unlimited(wheel.max_torque_n_m),
            wheel.inertia_kg_m2 * unlimited(wheel.max_speed_rad_s),
        )
        torques.append(max(torque - friction, 0.01 * torque))
        momenta.append(max(momentum - held, 0.01 * momentum))
    return Envelope(axes, torques), Envelope(axes, momenta)


def initial_stored_momentum(design: Design) -> Floats:
    held = [
        np.multiply(each.inertia_kg_m2 * each.initial_speed_rad_s, each.axis)
        for each in design.spacecraft.wheel
    ]
    return np.asarray(np.sum([np.zeros(3), *held], axis=0))


def most_stored_momentum(design: Design) -> float:
    """At the wheels' speed limits or, where there are none, their initial speeds."""
    held = [
        np.multiply(
            each.inertia_kg_m2 * (each.max_speed_rad_s or each.initial_speed_rad_s), each.axis
        )
        for each in design.spacecraft.wheel
    ]
    signs = np.array(list(itertools.product((-1, 1), repeat=len(held))))
    return float(np.linalg.norm(signs @ np.reshape(held, (-1, 3)), axis=1).max())
