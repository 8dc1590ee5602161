"""`open_loop`: constant torques, with no feedback."""

from typing import Literal, Self

from pydantic import model_validator

from fsw.actuation.demand import Demand
from fsw.control.law import Law
from fsw.design import Design
from fsw.kernel import copy, kernel
from fsw.math.vectors import ZERO, add_scaled
from fsw.records import Record, field
from fsw.settings import Number, SettingError, Vector, key


class OpenLoopParams(Record):
    demand: Demand = field("", "the same at every step")


class OpenLoop(Law):
    """Constant torques, for checking a plant or a wheel."""

    needs = ()

    kind: Literal["open_loop"] = "open_loop"
    wheel_torque_n_m: tuple[Number, ...] | None = key(
        "One motor torque for each wheel, in order", None
    )
    torque_n_m: Vector | None = key("Instead: a body torque, which is allocated", None)

    @model_validator(mode="after")
    def _one_kind_of_torque(self) -> Self:
        if (self.wheel_torque_n_m is None) == (self.torque_n_m is None):
            raise ValueError("give exactly one of wheel_torque_n_m and torque_n_m")
        return self

    def configure(self, params: OpenLoopParams, design: Design) -> None:
        demand, wheels = params.demand, design.spacecraft.wheel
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


@kernel
def open_loop(params: OpenLoopParams, demand: Demand) -> None:
    copy(demand, params.demand)
