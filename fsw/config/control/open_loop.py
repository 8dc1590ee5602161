"""The keys of `open_loop`."""

from typing import Literal, Self

from pydantic import model_validator

from fsw.config.control.law import Law
from fsw.config.settings import Number, SettingError, Vector, key
from fsw.config.setup import Setup
from fsw.flight.control.open_loop import OpenLoopParams
from fsw.flight.math.vectors import ZERO, add_scaled


class OpenLoop(Law):
    """Constant torques, for checking a plant or a wheel."""

    needs = ()

    kind: Literal["open_loop"] = "open_loop"
    wheel_torque_n_m: tuple[Number, ...] | None = key(
        "One motor torque for each wheel, in order", None
    )
    torque_n_m: Vector | None = key(
        "A body torque to allocate, instead of the wheels' torques", None
    )

    @model_validator(mode="after")
    def _one_kind_of_torque(self) -> Self:
        if (self.wheel_torque_n_m is None) == (self.torque_n_m is None):
            raise ValueError("give exactly one of wheel_torque_n_m and torque_n_m")
        return self

    def configure(self, params: OpenLoopParams, setup: Setup) -> None:
        demand, wheels = params.demand, setup.spacecraft.wheel
        demand.active = 1
        demand.torque = self.torque_n_m or ZERO
        if self.wheel_torque_n_m is None:
            return
        if len(self.wheel_torque_n_m) != len(wheels):
            raise SettingError(
                "wheel_torque_n_m",
                f"has {len(self.wheel_torque_n_m)} entries for {len(wheels)} wheels; give one for each",
            )
        demand.drives_wheels = 1
        demand.wheel_torque[: len(wheels)] = self.wheel_torque_n_m
        for wheel, torque in zip(wheels, self.wheel_torque_n_m, strict=True):
            demand.torque = add_scaled(demand.torque, -torque, wheel.axis)
