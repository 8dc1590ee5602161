"""How well coils alone can hold an attitude: the linear loop of `magnetic_pointing` over a day.

The state is the angle from the reference, the relative rate, and 1 for the torques that act there.
The gains come from the nominal inertia and the torques that flight code learns, and fly the true one.
"""

import math
from collections.abc import Iterator

import numpy as np

from fsw.base.records import Floats
from fsw.config.actuation.geometry import TORQUE_SOURCES, span
from fsw.config.control.magnetic import MagneticPointing
from fsw.config.description.world import World
from fsw.config.guidance.guides import GuidanceSettings
from fsw.config.guidance.nadir import Nadir
from fsw.flight.environment.earth import EARTH_MU
from hil.analysis.decay.body import skew_rows
from hil.analysis.sizing.disturbances import (
    gradient_torque,
    held_attitudes,
    in_body,
    lasting_torque,
    surface_force,
)
from hil.analysis.sizing.figure import Figure
from hil.analysis.sizing.track import Track
from hil.scenario.model import Scenario

# The share of the day at each end that is left out: the motion and the Riccati sweep settle there.
ENDS_SHARE = 0.15


def _steps(
    inertia: Floats,
    rate: Floats,
    up: Floats,
    field: Floats,
    torque: Floats,
    stiffness: Floats,
    spans: Floats,
) -> Floats:
    """For each span, the matrix [F G] that takes the state and a held dipole to the next state."""
    from scipy.linalg import expm

    inverse, turning, momentum = np.linalg.inv(inertia), skew_rows(rate), rate @ inertia
    strength = 3 * EARTH_MU / np.linalg.norm(up, axis=1)[:, None, None] ** 5
    gyroscopic = skew_rows(momentum) - turning @ inertia
    gradient = strength * (skew_rows(up) @ inertia - skew_rows(up @ inertia)) @ skew_rows(up)
    slopes = np.zeros((len(up), 10, 10))
    slopes[:, :3, 3:6] = np.eye(3)
    slopes[:, 3:6, :3] = inverse @ (gyroscopic @ turning + gradient + stiffness)
    slopes[:, 3:6, 3:6] = inverse @ gyroscopic - turning
    slopes[:, 3:6, 6] = (np.cross(momentum, rate) + gradient_torque(inertia, up) + torque) @ inverse
    slopes[:, 3:6, 7:] = -inverse @ skew_rows(field)
    return np.array(expm(0.5 * (slopes[:-1] + slopes[1:]) * spans[:, None, None])[:, :7])


def _gains(steps: Floats, spans: Floats, weights: tuple[float, float, float]) -> list[Floats]:
    angle, rate, dipole = weights
    state_cost, to_go, gains = np.diag([angle] * 3 + [rate] * 3 + [0]), np.zeros((7, 7)), []
    for step, dt in zip(steps[::-1], spans[::-1], strict=True):
        free, driven = step[:, :7], step[:, 7:]
        effort = dt / dipole**2 * np.eye(3) + driven.T @ to_go @ driven
        gains.append(np.linalg.solve(effort, driven.T @ to_go @ free))
        to_go = dt * state_cost + free.T @ to_go @ (free - driven @ gains[-1])
        to_go = (to_go + to_go.T) / 2
    return gains[::-1]


def coil_pointing_figures(
    scenario: Scenario, world: World, guidance: GuidanceSettings, track: Track
) -> Iterator[Figure]:
    """For a vehicle with three coils and nothing else, at an attitude that guidance holds."""
    others = any(getattr(world, name) for name in TORQUE_SOURCES if name != "magnetorquer")
    if others or len(span(coil.axis for coil in world.magnetorquer)) < 3:
        return
    if (attitudes := held_attitudes(guidance, track)) is None:
        return
    up, field = in_body(attitudes, track.position), in_body(attitudes, track.field)
    rate = np.cross(up, in_body(attitudes, track.velocity)) / (up * up).sum(1, keepdims=True)
    rate *= isinstance(guidance, Nadir)
    nominal, true = (np.array(each.vehicle.inertia_kg_m2) for each in (scenario, world))
    torque, spans = lasting_torque(world, attitudes, track), np.diff(track.time)
    learnt = torque + gradient_torque(true - nominal, up).mean(axis=0)
    center = np.array([world.vehicle.center_of_pressure_m])
    stiffness = skew_rows(center) @ skew_rows(surface_force(world, attitudes, track))
    laws = [scenario.flight.controller, *(mode.controller for mode in scenario.flight.mode)]
    law = next((each for each in laws if isinstance(each, MagneticPointing)), MagneticPointing())
    planned = _steps(nominal, rate, up, field, learnt, stiffness, spans)
    gains = _gains(planned, spans, law.weights(scenario))
    state, angles, dipoles = np.eye(7)[6], [], []
    for step, gain in zip(
        _steps(true, rate, up, field, torque, stiffness, spans), gains, strict=True
    ):
        dipole = -gain @ state
        state = step @ np.concatenate([state, dipole])
        angles.append(min(math.hypot(*state[:3]), math.pi))
        dipoles.append(math.hypot(*(dipole - world.vehicle.residual_dipole_a_m2)))
    kept = slice(ends := int(ENDS_SHARE * len(spans)), -ends)
    rms = math.degrees(math.sqrt(np.average(np.square(angles[kept]), weights=spans[kept])))
    yield Figure(
        "coil.pointing_error_deg", "Rms error on coils alone, with an exact estimate", rms, "deg"
    )
    yield Figure(
        "coil.pointing_dipole_a_m2", "Largest dipole for that", max(dipoles[kept]), "A m^2"
    )
