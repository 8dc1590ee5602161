"""All that flight code is told about the vehicle that it flies."""

import warnings
from typing import Self

import numpy as np
from pydantic import model_validator

from fsw.base.errors import ScenarioWarning
from fsw.base.records import Floats
from fsw.config.description.actuators import ActuatorTables
from fsw.config.description.device import Device
from fsw.config.description.environment import Environment
from fsw.config.description.flexibility import (
    LEAST_HUB_SHARE,
    MAX_FLEXIBLE_MODES,
    FlexibleMode,
    swinging_inertia,
)
from fsw.config.description.laboratory import Laboratory
from fsw.config.description.orbit import Orbit
from fsw.config.description.sensors import SensorTables
from fsw.config.description.timeline import TimedCommand
from fsw.config.description.vehicle import Vehicle
from fsw.config.settings import SettingError, key, table
from fsw.flight.limits import MAX_SENSORS, MAX_TIMELINE

# A damper may have this share of the least principal moment, so that the body keeps some.
MOST_DAMPER_SHARE = 0.999


class Spacecraft(ActuatorTables, SensorTables):
    vehicle: Vehicle = key("The rigid body")
    flexible_mode: tuple[FlexibleMode, ...] = key(
        "Bending modes of panels and booms", (), max_length=MAX_FLEXIBLE_MODES
    )
    orbit: Orbit | None = key(
        "The orbit at time zero; without one the vehicle floats in free space", None
    )
    laboratory: Laboratory | None = key("An air-bearing table, instead of an orbit", None)
    environment: Environment = table(
        "Forces, torques and fields of the environment, all off by default", Environment
    )
    command: tuple[TimedCommand, ...] = key(
        "The timeline of commands, loaded before flight", (), max_length=MAX_TIMELINE
    )

    @property
    def devices(self) -> tuple[Device, ...]:
        return (*self.sensor, *self.actuator)

    @property
    def mode_names(self) -> list[str]:
        """The names that the `mode` column indexes. Only a whole scenario has modes."""
        return []

    @property
    def features(self) -> set[str]:
        """The optional columns that are in use. Only a whole scenario has any."""
        return set()

    @property
    def cones(self) -> tuple[Device, ...]:
        """The axes whose angles from the Sun and the Earth are recorded. Only a whole scenario has any."""
        return ()

    def control_inertia(self) -> Floats:
        """M = J - sum Jw a a': the inertia that control torque acts on."""
        inertia = np.array(self.vehicle.inertia_kg_m2)
        for wheel in self.wheel:
            inertia -= wheel.inertia_kg_m2 * np.outer(wheel.axis, wheel.axis)
        return inertia

    @model_validator(mode="after")
    def _devices_fit(self) -> Self:
        if len(self.sensor) > MAX_SENSORS:
            raise ValueError(
                f"there are {len(self.sensor)} sensors; the limit is {MAX_SENSORS} in all"
            )
        names = [device.name for device in (*self.devices, *self.flexible_mode)]
        if repeated := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"two devices are named {repeated[0]!r}; give each its own name")
        least_moment = np.linalg.eigvalsh(self.control_inertia())[0]
        if least_moment <= 1e-9 * np.max(self.vehicle.inertia_kg_m2):
            raise SettingError(
                "vehicle.inertia_kg_m2",
                "is no more than that of the wheels' rotors; it must include them",
            )
        damper = self.vehicle.damper
        if damper and damper.inertia_kg_m2 >= MOST_DAMPER_SHARE * least_moment:
            raise SettingError(
                "vehicle.damper.inertia_kg_m2",
                "must be less than the vehicle's smallest principal moment, which includes it",
            )
        return self

    @model_validator(mode="after")
    def _modes_leave_a_hub(self) -> Self:
        if not self.flexible_mode:
            return self
        damper = self.vehicle.damper
        inertia = self.control_inertia() - (damper.inertia_kg_m2 if damper else 0.0) * np.eye(3)
        for count, mode in enumerate(self.flexible_mode, 1):
            swinging = swinging_inertia(self.flexible_mode[:count])
            share = np.linalg.eigvals(np.linalg.solve(inertia, swinging)).real.max()
            if share > 1 - LEAST_HUB_SHARE:
                raise SettingError(
                    f"flexible_mode.{mode.name}.coupling_kg_m2",
                    f"makes the modes {share:.0%} of the vehicle's inertia about one axis, and the "
                    f"limit is {1 - LEAST_HUB_SHARE:.0%}; vehicle.inertia_kg_m2 must include the "
                    "appendages",
                )
        return self

    @model_validator(mode="after")
    def _laboratory_stands_alone(self) -> Self:
        if self.laboratory is None:
            if self.accelerometer:
                raise SettingError(
                    "accelerometer", "feels no gravity in free fall; add a [laboratory] table"
                )
            return self
        if self.orbit is not None:
            raise SettingError("laboratory", "stands on the ground; remove it or the [orbit]")
        if switched_on := self.environment.switched_on:
            raise SettingError(
                f"environment.{switched_on[0]}",
                "is for space; in a laboratory remove it, and give any field as laboratory.field_ut",
            )
        if any(self.laboratory.center_of_mass_m) and self.vehicle.mass_kg is None:
            raise SettingError(
                "vehicle.mass_kg", "is missing; laboratory.center_of_mass_m needs it"
            )
        return self

    @model_validator(mode="after")
    def _environment_has_what_it_needs(self) -> Self:
        switched_on = self.environment.switched_on
        if self.orbit is None:
            needs_orbit = [
                f"environment.{name}" for name in switched_on if name != "solar_pressure"
            ]
            needs_orbit += [name for name in ("horizon_sensor", "gnss") if getattr(self, name)]
            if needs_orbit:
                raise SettingError(needs_orbit[0], "needs an orbit; add an [orbit] table")
        for effect in ("drag", "solar_pressure"):
            for name in ("mass_kg", "size_m"):
                if effect in switched_on and getattr(self.vehicle, name) is None:
                    raise SettingError(
                        f"vehicle.{name}", f"is missing; environment.{effect} needs it"
                    )
        if self.magnetometer and not (self.environment.magnetic_field or self.laboratory):
            message = "magnetometer: it reads zero unless environment.magnetic_field = true"
            warnings.warn(message, ScenarioWarning, stacklevel=1)
        return self
