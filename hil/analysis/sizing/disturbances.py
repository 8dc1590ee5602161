"""Disturbance torques at the worst attitude, and the momentum that builds up at the held one.

gravity gradient    3 mu (Imax - Imin) / (2 r³)
drag, sunlight      pressure × coefficient × the largest A(u) |c × u| over directions u
residual dipole     |m| |B|
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fsw.base.records import Floats
from fsw.config.description.world import World
from fsw.config.guidance.guides import GuidanceSettings
from fsw.config.guidance.inertial import Inertial
from fsw.config.guidance.nadir import Nadir
from fsw.flight.environment.earth import EARTH_MU
from fsw.flight.math.quaternions import to_matrix
from hil.analysis.sizing.envelopes import half_sphere
from hil.analysis.sizing.figure import Figure
from hil.analysis.sizing.track import Track

SOURCES = {
    "gravity_gradient": "Gravity gradient",
    "drag": "Drag",
    "solar": "Sunlight",
    "magnetic": "Residual dipole",
    "applied": "The scenario's own disturbances",
}


class MomentumBuildup(NamedTuple):
    """Momentum from the disturbances at a held attitude, in GCRS."""

    secular: Floats  # The gain in one orbit.
    cyclic: float  # The farthest that it strays from the steady growth.


def _pressure_moment(world: World, flow: Floats) -> Floats:
    """-A |flow| c × flow, for rows of flow in body axes."""
    swept = np.abs(flow) @ world.vehicle.face_areas_m2
    return np.array(-swept[:, None] * np.cross(world.vehicle.center_of_pressure_m, flow))


def worst_torques(world: World, track: Track) -> dict[str, Floats]:
    """Each source at each sample of the track, whether or not the scenario switches it on."""
    vehicle = world.vehicle
    radius = np.linalg.norm(track.position, axis=1)
    spread = np.ptp(np.linalg.eigvalsh(vehicle.inertia_kg_m2))
    moment = np.linalg.norm(_pressure_moment(world, half_sphere(180)), axis=1).max()
    dynamic_pressure = 0.5 * track.density * np.square(track.airflow).sum(axis=1)
    applied = sum(
        float(np.linalg.norm(np.abs(each.torque_n_m) + np.abs(each.amplitude_n_m)))
        for each in world.disturbance
    )
    return {
        "gravity_gradient": 1.5 * EARTH_MU * spread / radius**3,
        "drag": dynamic_pressure * vehicle.drag_coefficient * moment,
        "solar": track.light_pressure * vehicle.solar_pressure_coefficient * moment,
        "magnetic": np.linalg.norm(vehicle.residual_dipole_a_m2)
        * np.linalg.norm(track.field, axis=1),
        "applied": np.full_like(radius, applied),
    }


def held_attitudes(guidance: GuidanceSettings, track: Track) -> Floats | None:
    """Matrices from body axes to GCRS."""
    if isinstance(guidance, Inertial):
        return np.tile(to_matrix(guidance.attitude_wxyz), (len(track.time), 1, 1))
    if not isinstance(guidance, Nadir):
        return None
    y, z = np.cross(track.velocity, track.position), -track.position
    frames = np.stack([np.cross(y, z), y, z], axis=2)
    unit_frames = frames / np.linalg.norm(frames, axis=1, keepdims=True)
    return np.array(unit_frames @ to_matrix(guidance.offset_wxyz))


def in_body(attitudes: Floats, vectors: Floats) -> Floats:
    return np.array(np.einsum("nij,ni->nj", attitudes, vectors))


def gradient_torque(inertia: Floats, up: Floats) -> Floats:
    """`up` holds positions in body axes."""
    strength = 3 * EARTH_MU / np.linalg.norm(up, axis=1, keepdims=True) ** 5
    return np.array(strength * np.cross(up, up @ inertia))


def surface_force(world: World, attitudes: Floats, track: Track) -> Floats:
    """The force of the air and sunlight, in body axes."""
    vehicle, faces = world.vehicle, world.vehicle.face_areas_m2
    air, sun = in_body(attitudes, track.airflow), in_body(attitudes, track.sun)
    drag = 0.5 * vehicle.drag_coefficient * track.density * (np.abs(air) @ faces)
    light = vehicle.solar_pressure_coefficient * track.light_pressure * (np.abs(sun) @ faces)
    return np.array(-drag[:, None] * air - light[:, None] * sun)


def lasting_torque(world: World, attitudes: Floats, track: Track) -> Floats:
    """The torque of the air, sunlight and the scenario's lasting disturbances, in body axes."""
    return np.array(
        np.cross(world.vehicle.center_of_pressure_m, surface_force(world, attitudes, track))
        + sum(np.array(each.torque_n_m) for each in world.disturbance if each.to_s is None)
    )


def momentum_buildup(
    world: World, guidance: GuidanceSettings, track: Track
) -> MomentumBuildup | None:
    """None unless guidance holds one attitude, inertially or in the orbit frame."""
    if (attitudes := held_attitudes(guidance, track)) is None:
        return None
    torque = (
        gradient_torque(np.array(world.vehicle.inertia_kg_m2), in_body(attitudes, track.position))
        + lasting_torque(world, attitudes, track)
        + np.cross(world.vehicle.residual_dipole_a_m2, in_body(attitudes, track.field))
    )
    momentum = track.integral(np.einsum("nij,nj->ni", attitudes, torque))
    momentum = momentum.round(12)  # So that an attitude of balance shows no gain at all.
    steady = np.outer(track.time / track.time[-1], momentum[-1])
    return MomentumBuildup(
        momentum[-1] / track.orbits, float(np.linalg.norm(momentum - steady, axis=1).max())
    )


def disturbance_figures(
    world: World, track: Track, buildup: MomentumBuildup | None
) -> Iterator[Figure]:
    torques = worst_torques(world, track)
    for source, torque in torques.items():
        if source in ("drag", "solar") and world.vehicle.size_m is None:
            yield Figure(
                f"disturbance.{source}_n_m", f"{SOURCES[source]}: needs vehicle.size_m", None
            )
        elif source != "applied" or world.disturbance:
            yield Figure(f"disturbance.{source}_n_m", SOURCES[source], torque.max(), "N m")
    total = np.sum(list(torques.values()), axis=0)
    yield Figure("disturbance.total_n_m", "All acting together", total.max(), "N m")
    bound = track.mean(total) * track.period
    yield Figure(
        "momentum.worst_per_orbit_n_m_s",
        "Mean gain in an orbit, at the worst attitudes",
        bound,
        "N m s",
    )
    if buildup:
        secular = np.linalg.norm(buildup.secular)
        yield Figure(
            "momentum.secular_per_orbit_n_m_s",
            "Mean gain in an orbit, at the held attitude",
            secular,
            "N m s",
        )
        yield Figure(
            "momentum.cyclic_n_m_s", "Largest swing about that growth", buildup.cyclic, "N m s"
        )
