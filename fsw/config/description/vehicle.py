"""The rigid body."""

import warnings

import numpy as np
from pydantic import field_validator

from fsw.base.errors import ScenarioWarning
from fsw.base.records import Mat3, Vec3
from fsw.config.settings import (
    NonNegative,
    PerAxis,
    Positive,
    PositiveDefinite,
    Settings,
    Vector,
    key,
)
from fsw.flight.math.vectors import ZERO


class Damper(Settings):
    """A sphere that turns in viscous fluid. The vehicle's inertia includes it."""

    inertia_kg_m2: Positive = key("Inertia of the sphere about any axis", ge=1e-15)
    viscous_friction_n_m_s: NonNegative = key("Friction torque for each rad/s relative to the body")
    initial_rate_rad_s: Vector = key(
        "Rate of the sphere relative to the body at time zero, in body axes", ZERO
    )


class Vehicle(Settings):
    inertia_kg_m2: PositiveDefinite = key(
        "Inertia about the centre of mass, with the rotors locked"
    )
    mass_kg: Positive | None = key(
        "Mass, which is needed wherever a force moves the orbit", None, ge=1e-6
    )
    size_m: PerAxis | None = key("Edges of the box that air and sunlight press on", None)
    center_of_pressure_m: Vector = key("Centre of pressure, from the centre of mass", ZERO)
    drag_coefficient: NonNegative = key("Drag coefficient on the box's projected area", 2.2)
    solar_pressure_coefficient: NonNegative = key(
        "Radiation pressure coefficient: 1 absorbs all light, 2 reflects it all", 1.3
    )
    residual_dipole_a_m2: Vector = key("The vehicle's own magnetic moment", ZERO)
    damper: Damper | None = key("A nutation damper", None)

    @field_validator("inertia_kg_m2")
    @classmethod
    def _warn_if_no_body_has_it(cls, inertia: Mat3) -> Mat3:
        small, middle, large = np.linalg.eigvalsh(inertia)
        if small + middle < large * (1 - 1e-9):
            warnings.warn(
                f"vehicle.inertia_kg_m2: the principal moments {small:.4g}, {middle:.4g} and "
                f"{large:.4g} break the triangle inequality, so no real body has them",
                ScenarioWarning,
                stacklevel=1,
            )
        return inertia

    @property
    def face_areas_m2(self) -> Vec3:
        """The area of the box across each body axis, or zeros if it has no size."""
        x, y, z = self.size_m or ZERO
        return y * z, x * z, x * y
