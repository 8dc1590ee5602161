"""Values that are valid but probably not meant: a wrong unit, a lost digit, a stale table."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from fsw.config.description.world import World
from fsw.config.units import DEGREE, RPM, spelling
from fsw.flight.environment.earth import EARTH_MU, EARTH_RADIUS, LOWEST_ALTITUDE
from fsw.flight.math.vectors import dot, norm
from fsw.flight.navigation.propagator import perigee_radius
from hil.scenario.messages import spelt
from hil.scenario.model import Scenario
from hil.scenario.overrides import all_values, plain

# A key's path, and what is doubtful about its value.
Doubt = tuple[tuple[str | int, ...], str]
Values = dict[tuple[str, ...], Any]

# For each table and key: the largest value that real hardware has, in SI, and the usual unit.
_LARGEST = {
    ("star_tracker", "noise_rad"): (2 * DEGREE, "arcsec"),
    ("star_tracker", "resolution_rad"): (2 * DEGREE, "arcsec"),
    ("star_tracker", "max_rate_rad_s"): (50 * DEGREE, "deg_s"),
    ("sun_sensor", "noise_rad"): (25 * DEGREE, "deg"),
    ("horizon_sensor", "noise_rad"): (25 * DEGREE, "deg"),
    ("gyro", "angle_random_walk_rad_rt_s"): (1 * DEGREE, "deg_rt_h"),
    ("gyro", "bias_rad_s"): (25 * DEGREE, "deg_h"),
    ("gyro", "bias_sigma_rad_s"): (10 * DEGREE, "deg_h"),
    ("gyro", "bias_instability_rad_s"): (1 * DEGREE, "deg_h"),
    ("gyro", "max_rate_rad_s"): (5000 * DEGREE, "deg_s"),
    ("magnetometer", "noise_t"): (20e-6, "nt"),
    ("magnetometer", "bias_t"): (200e-6, "nt"),
    ("magnetometer", "resolution_t"): (20e-6, "nt"),
    ("wheel", "max_speed_rad_s"): (25_000 * RPM, "rpm"),
    ("wheel", "initial_speed_rad_s"): (25_000 * RPM, "rpm"),
    ("wheel", "time_constant_s"): (10.0, "ms"),
    ("initial", "rate_rad_s"): (3.0, "deg_s"),
    ("flight", "max_rate_rad_s"): (1.9, "deg_s"),
}
# These angles repeat after one turn, so a value of more than a turn suggests degrees.
_CYCLIC = ("raan", "argument_of_perigee", "true_anomaly", "mean_anomaly", "phase", "angle")
# The least and the greatest radius of gyration of 1 kg, in metres: solid tungsten, and a solar sail.
GYRATION_RADII = (0.012, 1.0)
# The least and the greatest mean density, in kg/m³: an inflatable, and more than any metal.
DENSITIES = (0.5, 25_000.0)
# No reaction wheel's motor accelerates its rotor faster than this, in rad/s².
FASTEST_ROTOR = 20_000.0
# No real disturbance torque accelerates a body faster than this, in rad/s².
STRONGEST_DISTURBANCE = 20.0
# The largest residual dipole and coil dipole, in A m² for each kg of vehicle. The first allows for
# the magnet of a passively stabilised vehicle.
MOST_DIPOLE, MOST_COIL_DIPOLE = 2.0, 5.0
# A smaller exclusion angle was probably typed in radians under a key in degrees.
LEAST_EXCLUSION = math.pi / 2 * DEGREE
# No ground is higher than this, in metres.
HIGHEST_GROUND = 9000.0
# An altitude that exceeds the Earth's radius by so much, in metres, is probably a low orbit's radius.
LOW_ORBITS = (150e3, 1500e3)
# A true value that differs from the nominal one by more than this factor is beyond any tolerance.
TRUTH_FACTOR = 2.0
# A true axis or mounting further than this from the nominal one is beyond any misalignment.
TRUTH_ANGLE = 20 * DEGREE
_TOLERANCED = (
    *("inertia_kg_m2", "mass_kg", "size_m", "momentum_n_m_s", "force_n"),
    *("max_torque_n_m", "max_force_n", "max_speed_rad_s", "max_dipole_a_m2"),
)


def implausible_values(scenario: Scenario, truth: World) -> Iterator[Doubt]:
    table = scenario.as_table()
    nominal = dict(all_values(table))
    true = plain(truth.model_dump(include=set(World.model_fields), exclude_none=True))
    changed = {path: value for path, value in all_values(true) if value != nominal.get(path)}
    # A run's folder has everything in SI, whatever the user typed.
    if scenario._given != table:
        yield from _units(scenario, nominal, ())
        yield from _units(scenario, changed, ("truth",))
    for check in (_sizes, _dipoles, _exclusions, _sites, _orbit):
        yield from check(scenario)
    yield from _truth(nominal, changed)


def _units(scenario: Scenario, values: Values, prefix: tuple[str, ...]) -> Iterator[Doubt]:
    for path, value in values.items():
        stem, unit, family = spelling(path[-1])
        largest, usual = _LARGEST.get((path[0], path[-1]), (math.inf, ""))
        if stem in _CYCLIC and unit == "rad" and "synchronization" not in path:
            largest, usual = math.tau * (1 + 1e-9), "deg"
        if not usual or path[0] == "truth" or (size := float(np.abs(value).max())) <= largest:
            continue
        typed = spelling(spelt(scenario._given, prefix + path)).unit
        # Whoever writes the usual unit, or gives a spin in rpm, means the value.
        if typed != "rpm" and family.get(typed, 1) > family[usual]:
            shown = usual.replace("_rt_", "/rt-").replace("_", "/")
            doubt = f"is {size / family[usual]:.4g} {shown}, which is implausible"
            yield prefix + path, f"{doubt}; was {stem}_{usual} meant?"


def _sizes(scenario: Scenario) -> Iterator[Doubt]:
    vehicle, inertia = scenario.vehicle, ("vehicle", "inertia_kg_m2")
    largest = float(np.linalg.eigvalsh(vehicle.inertia_kg_m2)[-1])
    if mass := vehicle.mass_kg:
        radius = math.sqrt(largest / mass)
        least, most = (each * mass ** (1 / 3) for each in GYRATION_RADII)
        if not least <= radius <= most:
            doubt = f"{largest:.4g} kg m2 on {mass:g} kg puts the mass {radius:.3g} m from the axis"
            yield inertia, f"{doubt}; check the units, since CAD often gives kg_mm2 or g_cm2"
        volume = math.prod(vehicle.size_m or (0.0,))
        if volume and not DENSITIES[0] <= mass / volume <= DENSITIES[1]:
            doubt = f"gives a density of {mass / volume:.3g} kg/m3"
            yield ("vehicle", "size_m"), f"{doubt}; check its unit and that of the mass"
    if vehicle.size_m and norm(vehicle.center_of_pressure_m) > 2 * norm(vehicle.size_m) > 0:
        yield ("vehicle", "center_of_pressure_m"), "lies far outside size_m; was it in mm or cm?"
    for index, disturbance in enumerate(scenario.disturbance):
        for name in ("torque", "amplitude"):
            if (
                acceleration := norm(getattr(disturbance, f"{name}_n_m")) / largest
            ) > STRONGEST_DISTURBANCE:
                doubt = f"speeds the body up by {acceleration / DEGREE:,.0f} deg/s each second"
                yield ("disturbance", index, f"{name}_n_m"), f"{doubt}; was {name}_un_m meant?"
    for index, wheel in enumerate(scenario.wheel):
        if not wheel.max_torque_n_m:
            continue
        if (acceleration := wheel.max_torque_n_m / wheel.inertia_kg_m2) > FASTEST_ROTOR:
            doubt = f"speeds its rotor up by {acceleration / RPM:,.0f} rpm a second"
            yield ("wheel", index, "max_torque_n_m"), f"{doubt}; was max_torque_mn_m meant?"
        if max(wheel.coulomb_friction_n_m, wheel.static_friction_n_m) >= wheel.max_torque_n_m:
            yield (
                ("wheel", index, "max_torque_n_m"),
                "cannot overcome the friction; check the units",
            )


def _dipoles(scenario: Scenario) -> Iterator[Doubt]:
    mass = scenario.vehicle.mass_kg
    if mass and (dipole := norm(scenario.vehicle.residual_dipole_a_m2)) > MOST_DIPOLE * mass:
        doubt = f"{dipole:.4g} A m2 is implausible on {mass:g} kg; was it in mA m2?"
        yield ("vehicle", "residual_dipole_a_m2"), doubt
    for index, coil in enumerate(scenario.magnetorquer):
        if mass and (dipole := coil.max_dipole_a_m2 or 0.0) > MOST_COIL_DIPOLE * mass:
            doubt = f"{dipole:.4g} A m2 is implausible on {mass:g} kg; was it in mA m2?"
            yield ("magnetorquer", index, "max_dipole_a_m2"), doubt


def _exclusions(scenario: Scenario) -> Iterator[Doubt]:
    for index, tracker in enumerate(scenario.star_tracker):
        for stem in ("sun_exclusion", "earth_exclusion"):
            if 0 < (angle := getattr(tracker, f"{stem}_rad") or 0.0) < LEAST_EXCLUSION:
                doubt = f"is {angle / DEGREE:.3g} deg, less than any baffle gives"
                yield ("star_tracker", index, f"{stem}_rad"), f"{doubt}; was it in radians?"
    for index, cone in enumerate(scenario.flight.keep_out):
        if cone.sun_rad < LEAST_EXCLUSION:
            doubt = f"is {cone.sun_rad / DEGREE:.3g} deg, which is hardly a cone"
            yield ("flight", "keep_out", index, "sun_rad"), f"{doubt}; was it in radians?"


def _sites(scenario: Scenario) -> Iterator[Doubt]:
    for index, command in enumerate(scenario.command):
        height, path = command.altitude_m or 0.0, ("command", index, "altitude_m")
        if height > HIGHEST_GROUND and spelling(spelt(scenario._given, path)).unit == "km":
            yield path, f"puts the site {height / 1e3:g} km up; if that is meant, use altitude_m"


def _orbit(scenario: Scenario) -> Iterator[Doubt]:
    if (orbit := scenario.orbit) is None or orbit.tle:
        return
    if LOW_ORBITS[0] < (height := (orbit.altitude_m or 0.0) - EARTH_RADIUS) < LOW_ORBITS[1]:
        doubt = f"is the radius of an orbit at {height / 1e3:.0f} km"
        yield ("orbit", "altitude_m"), f"{doubt}; was semi_major_axis_km meant?"
    _, position, velocity = orbit.start()
    speed, circular = norm(velocity), math.sqrt(EARTH_MU / norm(position))
    energy = dot(velocity, velocity) / 2 - circular**2
    perigee = perigee_radius(position, velocity) - EARTH_RADIUS
    key = "velocity_m_s" if orbit.velocity_m_s else "eccentricity"
    fix = (
        f"a circular orbit there takes {circular / 1e3:.4g} km/s"
        if orbit.velocity_m_s
        else "the altitude or semi-major axis is the orbit's mean, not its perigee"
    )
    if energy >= 0:
        yield ("orbit", key), f"at {speed / 1e3:.4g} km/s the vehicle escapes the Earth; {fix}"
    elif perigee < LOWEST_ALTITUDE:
        where = "hits the ground" if perigee < 0 else "re-enters"
        yield (
            ("orbit", key),
            f"the orbit {where}, with its perigee at {perigee / 1e3:.0f} km; {fix}",
        )


def _truth(nominal_values: Values, changed: Values) -> Iterator[Doubt]:
    for path, nominal in nominal_values.items():
        if path not in changed:
            continue
        true, name = changed[path], path[-1]
        if name in _TOLERANCED:
            sizes = [np.diag(each) if np.ndim(each) == 2 else each for each in (true, nominal)]
            with np.errstate(all="ignore"):
                ratios = np.nan_to_num(np.abs(np.atleast_1d(np.divide(*sizes))), nan=1.0)
                worst = ratios[np.abs(np.log(ratios)).argmax()]
            is_far, gap = not 1 / TRUTH_FACTOR <= worst <= TRUTH_FACTOR, f"{worst:.3g} times"
        elif name in ("axis", "direction", "normal", "mounting_wxyz"):
            cosine = float(np.clip(np.dot(true, nominal), -1, 1))
            angle = 2 * math.acos(abs(cosine)) if len(true) == 4 else math.acos(cosine)
            is_far, gap = angle > TRUTH_ANGLE, f"{angle / DEGREE:.0f} deg from"
        else:
            continue
        if is_far:
            doubt = f"is {gap} the nominal value, and it is what the simulator flies"
            yield ("truth", *path), f"{doubt}; if you changed one, change the other too"
