"""A room on the ground, with the vehicle on an air bearing or in someone's hand."""

import math

from pydantic import field_validator

from fsw.base.records import Vec3
from fsw.config.settings import Axis, NonNegative, Positive, Settings, Vector, key
from fsw.flight.estimation.compass import LEAST_HORIZONTAL_SHARE
from fsw.flight.math.vectors import ZERO, norm

STANDARD_GRAVITY = 9.80665
# A room's field outside this range, in tesla, was probably typed in the wrong unit.
WEAKEST_FIELD, STRONGEST_FIELD = 1e-7, 5e-3


class Laboratory(Settings):
    """Instead of an orbit: the vehicle turns about a fixed pivot, in an east-north-up frame."""

    gravity_m_s2: Positive = key("Local gravity", STANDARD_GRAVITY, ge=0.1, le=100)
    field_t: Vector | None = key(
        "The room's magnetic field: east, north, up. Without it, north is wherever the field "
        "points",
        None,
    )
    free_axis: Axis | None = key(
        "The only body axis about which the bearing turns; default: it turns about all three", None
    )
    center_of_mass_m: Vector = key("Centre of mass from the pivot, in body axes", ZERO)
    viscous_friction_n_m_s: NonNegative = key(
        "Friction torque of the bearing and the air, for each rad/s", 0.0
    )

    @field_validator("field_t")
    @classmethod
    def _gives_a_heading(cls, field: Vec3 | None) -> Vec3 | None:
        if field is not None and not WEAKEST_FIELD <= norm(field) <= STRONGEST_FIELD:
            raise ValueError(
                f"is {norm(field) * 1e6:.4g} uT, far from the Earth's 50; check the unit"
            )
        if field is not None and math.hypot(*field[:2]) < LEAST_HORIZONTAL_SHARE * norm(field):
            raise ValueError("is vertical, so it gives no heading; give its east and north parts")
        return field
