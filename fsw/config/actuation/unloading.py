"""The `[flight.unloading]` table."""

from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from fsw.config.actuation.coils import require_coils
from fsw.config.actuation.geometry import (
    both_ways,
    missing_torque,
    span,
    stored_momentum,
    torque_axes,
)
from fsw.config.settings import NonNegative, Positive, SettingError, Settings, key, unlimited
from fsw.config.setup import Setup
from fsw.flight.actuation.unloading import Unloader, UnloadingParams

# The time constant of unloading is at least this many flight periods.
QUICKEST_PERIODS = 10


class Unloading(Settings):
    """Sheds the momentum that rotors hold beyond their bias, while any attitude law runs."""

    actuator: Literal["magnetorquer", "thruster"] = key(
        "The kind of actuator that gives the unloading torque", "magnetorquer"
    )
    time_constant_s: Positive = key(
        "Time constant 1 / k with which the excess momentum decays", 500.0
    )
    start_n_m_s: NonNegative = key("Excess momentum at which unloading starts", 0.0)
    stop_n_m_s: NonNegative = key("Excess momentum at which unloading stops", 0.0)
    max_torque_n_m: Positive | None = key(
        "Limit on the unloading torque; keep it within what the rotors can absorb", None
    )

    @model_validator(mode="after")
    def _stops_below_its_start(self) -> Self:
        if self.stop_n_m_s > self.start_n_m_s:
            raise SettingError("stop_n_m_s", "must not be above start_n_m_s")
        return self

    def configure(self, params: UnloadingParams, setup: Setup) -> None:
        spacecraft = setup.spacecraft
        stores = span(np.vstack(torque_axes(spacecraft, ("wheel", "cmg"))))
        if not len(stores):
            raise SettingError("actuator", "nothing stores momentum; add a [[wheel]] or a [[cmg]]")
        if self.actuator == "magnetorquer":
            require_coils(setup, "actuator", "unloading by coils")
        if missing := missing_torque(spacecraft, [self.actuator], both_ways(stores)):
            raise SettingError(
                "actuator", f"no [[{self.actuator}]] gives {missing} in body axes; add one"
            )
        least = QUICKEST_PERIODS * setup.period_s
        if self.time_constant_s < least:
            raise SettingError(
                "time_constant_s",
                f"must be at least {QUICKEST_PERIODS} flight periods, {least:g} s",
            )
        params.actuator = Unloader[self.actuator.upper()]
        params.gain = 1 / self.time_constant_s
        params.start, params.stop = self.start_n_m_s, self.stop_n_m_s
        params.max_torque = unlimited(self.max_torque_n_m)
        params.bias = stored_momentum(spacecraft, (wheel.bias_speed for wheel in spacecraft.wheel))
