"""Every design calculation that a scenario has the data for."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fsw.base.errors import InputError
from fsw.config.guidance.guides import GuidanceSettings
from fsw.config.guidance.nadir import Nadir
from fsw.config.units import RPM
from fsw.flight.math.quaternions import IDENTITY
from hil.analysis.sizing.actuators import actuator_figures
from hil.analysis.sizing.coil_pointing import coil_pointing_figures
from hil.analysis.sizing.coils import coil_figures
from hil.analysis.sizing.disturbances import disturbance_figures, momentum_buildup
from hil.analysis.sizing.figure import Figure
from hil.analysis.sizing.knowledge import knowledge_figures
from hil.analysis.sizing.libration import libration_figures
from hil.analysis.sizing.spin import coning_figures, spin_figures, spinner, yo_yo_figures
from hil.analysis.sizing.track import follow_orbit, orbit_figures
from hil.scenario.loading import true_world
from hil.scenario.model import Scenario

# A rate of this many rpm is a spin even on a vehicle with a controller.
SPIN_RPM = 1
# With no controller, this many times the orbit rate is a spin. Below it the gravity gradient rules.
SLOWEST_SPIN = 10
TOPICS = {
    "orbit": "Orbit",
    "disturbance": "Disturbance torques, at the worst attitude and place",
    "momentum": "Momentum from the disturbances",
    "wheel": "Wheels",
    "cmg": "CMGs: torque at the initial gimbal angles, momentum at most",
    "thruster": "Thrusters",
    "torque_actuator": "Torque actuators",
    "coil": "Coils",
    "knowledge": "Attitude knowledge, with every sensor in view",
    "libration": "Gravity-gradient stability about the orbit frame",
    "spin": "Spin",
    "dual_spin": "Dual spin: rotor momentum, in the sense of the spin",
    "coning": "Coning the spin axis",
    "yo_yo": "Yo-yo despin",
}


def _usual_guidance(scenario: Scenario) -> GuidanceSettings:
    """The guidance of the first pointing mode, or of the flight if it has no modes."""
    pointing = [mode for mode in scenario.flight.mode if mode.name not in ("detumble", "sun_safe")]
    return (pointing[0].guidance if pointing else None) or scenario.flight.guidance


def design_figures(
    scenario: Scenario,
    *,
    slew_deg: float = 90.0,
    coning_deg: float | None = None,
    coning_steps: int = 1,
    yo_yo_mass_kg: float | None = None,
    yo_yo_radius_m: float | None = None,
    yo_yo_final_rpm: float = 0.0,
) -> dict[str, Figure]:
    """Sizing and stability figures by key, for the vehicle as simulated. Raises `InputError`."""
    for name, value, low, high in (
        ("slew-deg", slew_deg, 1e-6, 3600),
        ("coning-deg", coning_deg, 1e-6, 180),
        ("coning-steps", coning_steps, 1, 1e6),
        ("yo-yo-mass-kg", yo_yo_mass_kg, 1e-6, 1e4),
        ("yo-yo-radius-m", yo_yo_radius_m, 1e-4, 100),
    ):
        if value is not None and not low <= value <= high:
            raise InputError(f"--{name}: must be from {low:g} to {high:g}, not {value}")
    if coning_steps != 1 and coning_deg is None:
        raise InputError("--coning-steps needs --coning-deg")
    if (yo_yo_mass_kg or yo_yo_radius_m or yo_yo_final_rpm) and not (
        yo_yo_mass_kg and yo_yo_radius_m
    ):
        raise InputError("a yo-yo needs both --yo-yo-mass-kg and --yo-yo-radius-m")
    world = true_world(scenario)
    spin = math.hypot(*world.initial.rate_rad_s)
    if (coning_deg or yo_yo_mass_kg) and not spin:
        raise InputError(
            f"{scenario.source}: initial.rate_rpm: is zero; coning and a yo-yo need a spin"
        )

    def figures() -> Iterator[Figure]:
        guidance, track, buildup = _usual_guidance(scenario), None, None
        if world.orbit is not None:
            track = follow_orbit(world)
            buildup = momentum_buildup(world, guidance, track)
            yield from orbit_figures(track)
            yield from disturbance_figures(world, track, buildup)
        yield from actuator_figures(world, math.radians(slew_deg), buildup)
        if track:
            yield from coil_figures(world, track, buildup)
            yield from coil_pointing_figures(scenario, world, guidance, track)
        yield from knowledge_figures(world, 1 / scenario.flight.rate_hz, track)
        orbit_rate = math.tau / track.period if track else 0.0
        if track:
            offset = guidance.offset_wxyz if isinstance(guidance, Nadir) else IDENTITY
            yield from libration_figures(world, orbit_rate, offset)
        controlled = scenario.flight.controller or scenario.flight.mode
        spins_freely = not controlled and spin > SLOWEST_SPIN * orbit_rate
        if spins_freely or spin / RPM >= SPIN_RPM:
            yield from spin_figures(world, spinner(world))
        if coning_deg:
            yield from coning_figures(spinner(world), math.radians(coning_deg), coning_steps)
        if yo_yo_mass_kg and yo_yo_radius_m:
            final_rate = yo_yo_final_rpm * RPM
            yield from yo_yo_figures(spinner(world), yo_yo_mass_kg, yo_yo_radius_m, final_rate)

    return {each.key: replace(each, value=np.asarray(each.value).tolist()) for each in figures()}
