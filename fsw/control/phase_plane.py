"""`phase_plane`: on-off control, axis by axis, with acceleration U.

    s = angle + rate |rate| / (2 U)

is where the axis would stop if it braked now. It fires against s outside the dead band, and goes on
until s is back inside by the hysteresis. With a coast rate it never speeds up beyond that.
"""

from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from fsw.control.law import Law
from fsw.design import Design
from fsw.estimation.estimate import Estimate
from fsw.guidance.reference import Reference
from fsw.kernel import kernel
from fsw.math.quaternions import canonical, relative, to_rotation_vector, unrotate
from fsw.math.vectors import sign, subtract
from fsw.records import Floats, Record, Vec3, field
from fsw.settings import NonNegative, PerAxis, Positive, SettingError, key, unlimited


class PhasePlaneParams(Record):
    torque: Floats = field("N m", "when firing, on each axis", shape=3)
    acceleration: Floats = field("rad/s^2", "U, on each axis", shape=3)
    dead_band: float = field("rad", "|s| at which firing starts")
    release: float = field("rad", "|s| at which it ends")
    coast_rate: float = field("rad/s", "fastest that firing may make the rate")
    lead: float = field("s", "from the estimate to the middle of the command's effect")


class PhasePlaneState(Record):
    firing: Floats = field("", "-1, 0 or 1 on each axis", shape=3)


class PhasePlane(Law):
    """On-off control for jets: the least time, or with a coast rate the least fuel for the time."""

    kind: Literal["phase_plane"] = "phase_plane"
    torque_n_m: PerAxis = key("When firing; no more than the actuators give on all axes at once")
    dead_band_rad: NonNegative = key("Error that is left alone", le=1)
    hysteresis_rad: NonNegative = key("How far back inside the dead band firing goes on", 0.0)
    coast_rate_rad_s: Positive | None = key("Without it, turns take the least time", None)

    @model_validator(mode="after")
    def _can_fire_and_stop(self) -> Self:
        if self.hysteresis_rad > self.dead_band_rad:
            raise SettingError("hysteresis_rad", "must be no more than the dead band")
        if max(self.torque_n_m) == 0:
            raise SettingError("torque_n_m", "must be more than 0 on some axis")
        return self

    def configure(self, params: PhasePlaneParams, design: Design) -> None:
        params.torque[:] = self.torque_n_m
        params.acceleration[:] = params.torque / np.diag(design.spacecraft.control_inertia())
        params.dead_band = self.dead_band_rad
        params.release = self.dead_band_rad - self.hysteresis_rad
        params.coast_rate = unlimited(self.coast_rate_rad_s)
        params.lead = design.period_s / 2 + design.command_delay_s


@kernel
def phase_plane(
    params: PhasePlaneParams, state: PhasePlaneState, estimate: Estimate, reference: Reference
) -> Vec3:
    error = canonical(relative(reference.q, estimate.q))
    angles = to_rotation_vector(error)
    rates = subtract(estimate.rate, unrotate(error, reference.rate))
    torque, firing = params.torque, state.firing
    for axis in range(3):
        if torque[axis] > 0.0:
            rate = rates[axis]
            braking = rate * abs(rate) / (2.0 * params.acceleration[axis])
            s = angles[axis] + params.lead * rate + braking
            threshold = params.release if firing[axis] * s < 0.0 else params.dead_band
            fires = abs(s) > threshold and -sign(s) * rate < params.coast_rate
            firing[axis] = -sign(s) if fires else 0.0
    return firing[0] * torque[0], firing[1] * torque[1], firing[2] * torque[2]
