"""The keys of `calibrating`, and the noise figures that it derives from the vehicle."""

import math
from typing import Literal

import numpy as np

from fsw.config.description.sensors import with_quantisation
from fsw.config.description.spacecraft import Spacecraft
from fsw.config.estimation.mekf import RATE_WALK_FLOOR, starting_bias_sigma
from fsw.config.navigation.pressure import configure_pressure, feels_pressure
from fsw.config.sensing.measurements import LINK_ALLOWANCE_S
from fsw.config.settings import (
    NonNegative,
    Positive,
    SettingError,
    Settings,
    Switch,
    as_matrix,
    as_vector,
    key,
)
from fsw.config.setup import Setup
from fsw.config.units import DEGREE
from fsw.flight.environment.earth import EARTH_MU, EARTH_RADIUS
from fsw.flight.estimation.calibrating.records import CalibratingParams, Part
from fsw.flight.limits import GYRO_HISTORY

# Errors of the field model last about this long in low orbit.
FIELD_ERROR_S = 200.0
# Errors of the photodiodes' model last about this long in low orbit.
LIGHT_ERROR_S = 600.0
# A few kilometres of orbit error move the predicted field by this much.
LEAST_FIELD_ERROR_T = 50e-9
# Temperature and age move a calibration by its whole first uncertainty in about this time.
CALIBRATION_DRIFT_S = 3e8
# The steady torque changes with the air's density, by its own size in about this time.
TORQUE_DRIFT_S = 1e5
# The varying torque counts as white noise, whose mean over this time is as large as the steady
# torque.
TORQUE_NOISE_S = 2.0
# A vehicle built with ordinary care has this much residual dipole for each kilogram.
DIPOLE_A_M2_PER_KG = 0.004
# The centre of pressure is off by about this share of the longest edge.
LEVER_SHARE = 0.03
# The learnt centre also takes up the error in the air's density, and wanders by its sigma in this time.
CENTER_DRIFT_S = 1e6
# A box with one centre of pressure, in air of a steady density, misses this share of their torque.
UNMODELLED_SHARE = 0.2
# The drag on a square metre at 400 km, under a mean Sun.
DRAG_AT_400_KM_PA = 2.4e-4
# The scale height of the air near 400 km.
DRAG_SCALE_HEIGHT_M = 60e3
# The force of sunlight on a square metre of a usual surface.
USUAL_SUNLIGHT_PA = 6e-6
# A vehicle that states no size or mass is given the density of a CubeSat.
USUAL_DENSITY_KG_M3 = 1300.0


class Calibrating(Settings):
    """Attitude, rate and calibrations from every sensor and the dynamics. A sigma of 0 is off."""

    kind: Literal["calibrating"] = "calibrating"
    dynamics: Switch | None = key(
        "Predict the rate by Euler's equation; default: true, unless a vehicle with a gyro has "
        "flexible modes, or rotors beside thrusters or ideal actuators",
        None,
    )
    magnetometer_offset_sigma_t: NonNegative = key(
        "How far the magnetometer's offset may be off", 3e-6, le=1e-4
    )
    magnetometer_scale_sigma: NonNegative = key(
        "How far the magnetometer's scale may be off, as a share", 0.01, le=0.3
    )
    gyro_scale_sigma: NonNegative = key(
        "How far the gyro's scale may be off, as a share", 0.01, le=0.3
    )
    photodiode_gain_sigma: NonNegative = key(
        "How far each photodiode's gain may be off, as a share", 0.03, le=0.3
    )
    tracker_alignment_sigma_rad: NonNegative = key(
        "How far the second star tracker may be turned from its mounting", 0.2 * DEGREE, le=0.1
    )
    dipole_sigma_a_m2: NonNegative | None = key(
        "How large the residual dipole may be; default: from the mass", None, le=1e4
    )
    center_of_pressure_sigma_m: NonNegative | None = key(
        "How far the centre of pressure may be from the centre of mass; default: from the size",
        None,
        le=100,
    )
    torque_sigma_n_m: NonNegative | None = key(
        "How large a steady body torque may be; default: from the size and the orbit", None, le=1e3
    )
    inertia_sigma: NonNegative = key(
        "How far the inertia and the actuators' gains may be off, as a share", 0.05, le=1
    )
    gate_sigmas: Positive = key(
        "Refuse a sample this far from the prediction on any axis", 5.0, ge=1
    )
    restart_after_s: Positive = key(
        "Restart after refusing a tracker, or two other sensors, for this long", 10.0
    )

    def uses_dynamics(self, spacecraft: Spacecraft) -> bool:
        if self.dynamics is not None:
            return self.dynamics
        pushed = spacecraft.thruster or spacecraft.torque_actuator
        # The model is rigid, so it would take the ringing of a mode for a faulty gyro.
        is_unfit = spacecraft.flexible_mode or (pushed and _has_rotors(spacecraft))
        return not (spacecraft.gyro and is_unfit)

    def _center_sigma(self, spacecraft: Spacecraft) -> float:
        if not (feels_pressure(spacecraft) and self.uses_dynamics(spacecraft)):
            return 0.0
        if self.center_of_pressure_sigma_m is None:
            return LEVER_SHARE * _mass_and_size(spacecraft)[1][-1]
        return self.center_of_pressure_sigma_m

    def _unexplained_torque(self, spacecraft: Spacecraft) -> float:
        # With a tracker a tight model gains little, and it is slower to follow a sudden torque.
        is_tight = self._center_sigma(spacecraft) and not spacecraft.star_tracker
        return _usual_torque(spacecraft, UNMODELLED_SHARE if is_tight else 1.0)

    def parts(self, spacecraft: Spacecraft) -> dict[Part, tuple[float, float]]:
        """Each part in use, with its first sigma and the `walk` of its `PartModel`."""
        dynamics, gyros = self.uses_dynamics(spacecraft), spacecraft.gyro
        has_field = spacecraft.environment.magnetic_field
        sees_field = has_field and bool(spacecraft.magnetometer)
        dipole, torque = self.dipole_sigma_a_m2, self.torque_sigma_n_m
        if dipole is None:
            known = math.hypot(*spacecraft.vehicle.residual_dipole_a_m2)
            dipole = max(DIPOLE_A_M2_PER_KG * _mass_and_size(spacecraft)[0], known)
        sigmas = {
            Part.GYRO_SCALE: self.gyro_scale_sigma * bool(gyros),
            Part.MAGNETOMETER_OFFSET: self.magnetometer_offset_sigma_t * sees_field,
            Part.MAGNETOMETER_SCALE: self.magnetometer_scale_sigma * sees_field,
            Part.TRACKER_ALIGNMENT: self.tracker_alignment_sigma_rad
            * (len(spacecraft.star_tracker) > 1),
            Part.PLUS_CELL_GAIN: self.photodiode_gain_sigma * bool(spacecraft.photodiode),
            Part.MINUS_CELL_GAIN: self.photodiode_gain_sigma * bool(spacecraft.photodiode),
            Part.DIPOLE: dipole * dynamics * has_field,
        }
        parts = {Part.ATTITUDE: (0.0, 0.0), Part.RATE: (0.0, 0.0)}
        parts |= {
            part: (sigma, sigma**2 / CALIBRATION_DRIFT_S) for part, sigma in sigmas.items() if sigma
        }
        torque = self._unexplained_torque(spacecraft) if torque is None else torque
        if dynamics and torque:
            parts[Part.TORQUE] = torque, torque**2 / TORQUE_DRIFT_S
        if center := self._center_sigma(spacecraft):
            parts[Part.CENTER_OF_PRESSURE] = center, center**2 / CENTER_DRIFT_S
        if dynamics and _has_rotors(spacecraft):
            parts[Part.ROTOR_ERROR] = 0.0, 0.0
        if sees_field:
            error = math.hypot(spacecraft.environment.field_error_t, LEAST_FIELD_ERROR_T)
            parts[Part.FIELD_ERROR] = error, 1 / FIELD_ERROR_S
        if spacecraft.photodiode:
            parts[Part.LIGHT_ERROR] = 1.0, 1 / LIGHT_ERROR_S
        if gyros:
            walk = max(RATE_WALK_FLOOR, *(each.bias_walk for each in gyros))
            parts[Part.GYRO_BIAS] = max(map(starting_bias_sigma, gyros)), walk**2
        return dict(sorted(parts.items()))

    def configure(self, params: CalibratingParams, setup: Setup) -> None:
        spacecraft = setup.spacecraft
        self._check_sensors(spacecraft)
        for model in params.part:
            model.first = -1
        for part, (sigma, walk) in self.parts(spacecraft).items():
            model = params.part[part]
            model.first, model.variance, model.walk = params.states, sigma**2, walk
            params.states += 3
            params.layout |= 1 << part
        params.covariances = params.states * (params.states + 1) // 2
        params.gate, params.restart_after = self.gate_sigmas, self.restart_after_s
        params.dynamics = self.uses_dynamics(spacecraft)
        params.has_gradient = spacecraft.environment.gravity_gradient
        params.has_albedo = spacecraft.environment.albedo
        params.torque_is_external = not _has_rotors(spacecraft)
        params.instantaneous = sum(
            gyro.instantaneous << slot for slot, gyro in enumerate(spacecraft.gyro)
        )
        params.first_tracker = len(spacecraft.gyro)
        reach = LINK_ALLOWANCE_S + max(
            each.latency_s + (each.period_s(setup.period_s) if each in spacecraft.gyro else 0)
            for each in spacecraft.sensor
        )
        params.marks = min(GYRO_HISTORY, math.ceil(reach / setup.period_s) + 2)
        params.mark_spacing = reach / (GYRO_HISTORY - 2)
        self._configure_dynamics(params, spacecraft)
        if self._center_sigma(spacecraft):
            configure_pressure(params.pressure, spacecraft)

    def _configure_dynamics(self, params: CalibratingParams, spacecraft: Spacecraft) -> None:
        inverse = np.linalg.inv(spacecraft.vehicle.inertia_kg_m2)
        params.inverse_inertia = as_matrix(inverse)
        params.inertia_variance = self.inertia_sigma**2
        torque = self.torque_sigma_n_m or self._unexplained_torque(spacecraft)
        # A slender body gives the air little lever about its long axis.
        moments = np.diag(spacecraft.vehicle.inertia_kg_m2)
        shares = moments / moments.max()
        params.torque_shares = as_vector(shares)
        params.rate_noise = as_vector(TORQUE_NOISE_S * torque**2 * inverse**2 @ shares)
        variances = np.zeros(3)
        for wheel in spacecraft.wheel:
            noise = with_quantisation(wheel.speed_noise_rad_s, wheel.speed_resolution_rad_s)
            variances += (inverse @ wheel.axis * wheel.inertia_kg_m2 * noise) ** 2
        params.tachometer_variance = as_vector(variances)

    def _check_sensors(self, spacecraft: Spacecraft) -> None:
        if spacecraft.laboratory:
            raise SettingError("kind", 'calibrating is for space; in a laboratory use "mekf"')
        sees_field = spacecraft.magnetometer and spacecraft.environment.magnetic_field
        sees_sun = spacecraft.sun_sensor or spacecraft.photodiode
        if not (spacecraft.star_tracker or sees_field or (sees_sun and spacecraft.horizon_sensor)):
            raise SettingError(
                "kind",
                "calibrating cannot find an attitude; add a star_tracker, or a magnetometer with "
                "environment.magnetic_field, or a horizon_sensor with a sun_sensor or photodiodes",
            )
        if not (spacecraft.gyro or self.uses_dynamics(spacecraft)):
            raise SettingError("dynamics", "must be true on a vehicle that has no [[gyro]]")


def _has_rotors(spacecraft: Spacecraft) -> bool:
    return bool(spacecraft.wheel or spacecraft.cmg)


def _mass_and_size(spacecraft: Spacecraft) -> tuple[float, list[float]]:
    """The stated mass and edges, shortest first, or else those of a cube with this inertia."""
    vehicle = spacecraft.vehicle
    edge = float(2 * np.trace(vehicle.inertia_kg_m2) / USUAL_DENSITY_KG_M3) ** 0.2
    size = sorted(vehicle.size_m) if vehicle.size_m and any(vehicle.size_m) else [edge] * 3
    return vehicle.mass_kg or USUAL_DENSITY_KG_M3 * edge**3, size


def _usual_torque(spacecraft: Spacecraft, pressure_share: float) -> float:
    """The likely torque from air, sunlight and the unknown part of the gravity gradient."""
    _, (_, middle, longest) = _mass_and_size(spacecraft)
    pressure, gradient = USUAL_SUNLIGHT_PA, 0.0
    if spacecraft.orbit is not None:
        radius = math.hypot(*spacecraft.orbit.start().position)
        height = radius - EARTH_RADIUS - 400e3
        pressure += DRAG_AT_400_KM_PA * math.exp(-height / DRAG_SCALE_HEIGHT_M)
        gradient = 3 * EARTH_MU / radius**3 * LEVER_SHARE * np.max(spacecraft.vehicle.inertia_kg_m2)
    return math.hypot(
        pressure_share * pressure * middle * longest * LEVER_SHARE * longest, gradient
    )
