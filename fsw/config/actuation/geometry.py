"""Which torques the actuators can give, so that a vehicle that cannot fly is refused beforehand."""

from collections.abc import Iterable, Sequence
from typing import Literal, get_args

import numpy as np

from fsw.base.records import Floats, Vec3
from fsw.config.description.cmgs import Cmg
from fsw.config.description.spacecraft import Spacecraft
from fsw.config.settings import as_vector
from fsw.flight.actuation.cmgs import rotor_axes
from fsw.flight.actuation.distribution import Effectors, distribute
from fsw.flight.math.vectors import ZERO, add_scaled, subtract

TorqueSource = Literal["cmg", "wheel", "torque_actuator", "thruster", "magnetorquer"]
TORQUE_SOURCES: tuple[TorqueSource, ...] = get_args(TorqueSource)
# An axis that gets less than this share of the actuators' torque counts as getting none.
NEGLIGIBLE = 2e-3


def span(vectors: Iterable[Vec3 | Floats]) -> Floats:
    """Orthonormal rows that span the vectors, whose lengths are about 1."""
    _, sizes, rows = np.linalg.svd(np.reshape([*vectors, (0.0, 0.0, 0.0)], (-1, 3)))
    basis: Floats = rows[: np.count_nonzero(sizes > NEGLIGIBLE)]
    return basis


def _across(axes: Iterable[Vec3]) -> list[Floats]:
    return [row for axis in axes for row in np.eye(3) - np.outer(axis, axis)]


def _initial_axes(cmg: Cmg) -> tuple[Vec3, Vec3, Vec3]:
    return rotor_axes(*cmg.axes, cmg.initial_angle_rad, cmg.initial_outer_angle_rad)


def stored_momentum(spacecraft: Spacecraft, wheel_speeds: Iterable[float]) -> Vec3:
    """The rotors' momentum with the wheels at these speeds, and the gimbals as they start."""
    stored = ZERO
    for wheel, speed in zip(spacecraft.wheel, wheel_speeds, strict=True):
        stored = add_scaled(stored, wheel.inertia_kg_m2 * speed, wheel.axis)
    for cmg in spacecraft.cmg:
        stored = add_scaled(stored, cmg.momentum_n_m_s, _initial_axes(cmg)[0])
    return stored


def _cmg_axes(spacecraft: Spacecraft) -> list[Floats]:
    """Three free gimbals reach wherever their rotors can point; fewer, only along their columns."""
    columns: dict[str, Vec3] = {}
    for cmg in spacecraft.cmg:
        _, inner, outer = _initial_axes(cmg)
        columns[cmg.mirrors or cmg.name] = (
            subtract(columns[cmg.mirrors], inner) if cmg.mirrors else inner
        )
        if cmg.double_gimbal:
            columns[f"{cmg.name}\nouter"] = outer
    if len(columns) < 3 or any(cmg.mirrors for cmg in spacecraft.cmg):
        return [np.array(column) for column in columns.values()]
    if any(cmg.double_gimbal for cmg in spacecraft.cmg):
        return list(np.eye(3))
    return _across(cmg.axes[0] for cmg in spacecraft.cmg)


def torque_axes(spacecraft: Spacecraft, sources: Sequence[str]) -> tuple[Floats, Floats]:
    """The directions in which torque can be given either way, and those of the thrusters."""
    either_way = {
        "cmg": _cmg_axes(spacecraft),
        "wheel": [np.array(wheel.axis) for wheel in spacecraft.wheel],
        "torque_actuator": list(np.eye(3)) if spacecraft.torque_actuator else [],
        # Over an orbit the field turns, and with it the one axis that coils lack.
        "magnetorquer": _across(coil.axis for coil in spacecraft.magnetorquer),
    }
    one_way = [
        each.torque for each in spacecraft.thruster if "thruster" in sources and any(each.torque)
    ]
    return (
        np.reshape([axis for name in sources for axis in either_way.get(name, [])], (-1, 3)),
        np.reshape([np.divide(torque, np.linalg.norm(torque)) for torque in one_way], (-1, 3)),
    )


def missing_torque(
    spacecraft: Spacecraft, sources: Sequence[str], asked: Iterable[Floats]
) -> str | None:
    """Names a torque among the unit vectors `asked` that the sources cannot give, if there is one."""
    free_axis = spacecraft.laboratory and spacecraft.laboratory.free_axis
    # A one-axis bearing takes up whatever lies across its axis.
    felt = np.outer(free_axis, free_axis) if free_axis else np.eye(3)
    either_way, one_way = (axes @ felt for axes in torque_axes(spacecraft, sources))
    wanted = [torque @ felt for torque in asked]
    reached = span([*either_way, *one_way])
    beyond = span(torque - torque @ reached.T @ reached for torque in wanted)
    if len(beyond):
        nearest = max(np.eye(3) @ beyond.T @ beyond, key=lambda axis: round(axis @ axis, 9))
        return f"torque about {_named(nearest).lstrip('+')}"
    rest = np.eye(3) - span(either_way).T @ span(either_way)
    for torque in wanted:
        if np.linalg.norm(torque @ rest) > NEGLIGIBLE and not _in_cone(
            one_way @ rest, torque @ rest
        ):
            return f"torque about {_named(torque)} (thrusters push only one way)"
    return None


def _in_cone(axes: Floats, torque: Floats) -> bool:
    effectors = Effectors(count=len(axes))
    for effector, axis in zip(effectors.effector, axes, strict=False):
        effector.axis, effector.high = axis, 1 / NEGLIGIBLE
    return distribute(effectors, as_vector(torque)) == 1.0


def _named(direction: Floats) -> str:
    direction = (direction / float(np.linalg.norm(direction))).round(3) + 0.0
    if np.count_nonzero(direction) == 1:
        index = int(np.abs(direction).argmax())
        return f"{'+' if direction[index] > 0 else '-'}{'xyz'[index]}"
    return f"[{', '.join(f'{each:g}' for each in direction)}]"


def both_ways(axes: Iterable[Vec3 | Floats]) -> list[Floats]:
    return [way * axis for axis in np.reshape(list(axes), (-1, 3)) for way in (1, -1)]


def usual_sources(spacecraft: Spacecraft, asked: Sequence[Floats]) -> list[TorqueSource]:
    """Rotors and ideal actuators. Thrusters, then coils, join only if a torque is still missing."""
    sources = [name for name in TORQUE_SOURCES[:3] if getattr(spacecraft, name)]
    if spacecraft.thruster and missing_torque(spacecraft, sources, asked):
        sources.append("thruster")
    if (
        spacecraft.magnetorquer
        and spacecraft.magnetometer
        and missing_torque(spacecraft, sources, asked)
    ):
        sources.append("magnetorquer")
    return sources
