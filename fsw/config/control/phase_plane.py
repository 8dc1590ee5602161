"""The keys and gains of `phase_plane`."""

from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from fsw.config.control.law import Law
from fsw.config.settings import NonNegative, PerAxis, Positive, SettingError, key, unlimited
from fsw.config.setup import Setup
from fsw.flight.control.phase_plane import PhasePlaneParams


class PhasePlane(Law):
    """On-off control for jets: the least time, or with a coast rate the least fuel for the time."""

    kind: Literal["phase_plane"] = "phase_plane"
    torque_n_m: PerAxis = key(
        "Torque when firing; no more than the actuators give on all axes at once"
    )
    dead_band_rad: NonNegative = key("Attitude error within which nothing fires", le=1)
    hysteresis_rad: NonNegative = key("How far back inside the dead band firing goes on", 0.0)
    coast_rate_rad_s: Positive | None = key(
        "Rate at which a turn coasts; without it, turns take the least time", None
    )

    @model_validator(mode="after")
    def _can_fire_and_stop(self) -> Self:
        if self.hysteresis_rad > self.dead_band_rad:
            raise SettingError("hysteresis_rad", "must be no more than the dead band")
        if max(self.torque_n_m) == 0:
            raise SettingError("torque_n_m", "must be more than 0 on some axis")
        return self

    def configure(self, params: PhasePlaneParams, setup: Setup) -> None:
        params.torque[:] = self.torque_n_m
        params.acceleration[:] = params.torque / np.diag(setup.spacecraft.control_inertia())
        params.dead_band = self.dead_band_rad
        params.release = self.dead_band_rad - self.hysteresis_rad
        params.coast_rate = unlimited(self.coast_rate_rad_s)
        params.lead = setup.period_s / 2 + setup.command_delay_s
