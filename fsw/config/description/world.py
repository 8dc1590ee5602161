"""What the simulator is told on top of the spacecraft. Flight code never reads these tables."""

from typing import Self

from pydantic import model_validator

from fsw.config.description.faults import MAX_FAULTS, Fault
from fsw.config.description.spacecraft import Spacecraft
from fsw.config.description.uplink import Clock, Uplink
from fsw.config.settings import (
    Attitude,
    NonNegative,
    Number,
    PerAxis,
    SettingError,
    Settings,
    Vector,
    key,
    table,
)
from fsw.flight.math.quaternions import IDENTITY
from fsw.flight.math.vectors import ZERO, cross, norm

MAX_DISTURBANCES = 8


class Initial(Settings):
    attitude_wxyz: Attitude = key(
        "Attitude at time zero: the rotation from body axes to the inertial frame", IDENTITY
    )
    rate_rad_s: Vector = key("Body rate at time zero, in body axes", ZERO)


class Disturbance(Settings):
    """A body torque: torque + amplitude sin(2 pi frequency t + phase) on each axis."""

    torque_n_m: Vector = key("Constant part of the torque, in body axes", ZERO)
    amplitude_n_m: Vector = key("Amplitude of the sine", ZERO)
    frequency_hz: PerAxis = key("Frequency of the sine", ZERO)
    phase_rad: Vector = key("Phase of the sine at time zero", ZERO)
    from_s: NonNegative = key("Acts from the first flight step at or after this time", 0.0)
    to_s: Number | None = key("Acts until the first flight step at or after this time", None)

    @model_validator(mode="after")
    def _window_is_open(self) -> Self:
        if self.to_s is not None and self.to_s <= self.from_s:
            raise SettingError("to_s", "must be later than from_s")
        return self


class World(Spacecraft):
    initial: Initial = table("The true state at time zero", Initial)
    disturbance: tuple[Disturbance, ...] = key(
        "External torques, constant or sinusoidal", (), max_length=MAX_DISTURBANCES
    )
    fault: tuple[Fault, ...] = key("Faults to inject", (), max_length=MAX_FAULTS)
    clock: Clock | None = key("Errors of the flight computer's calendar clock", None)
    uplink: Uplink | None = key(
        "A simulated ground station that sends the orbit and the time", None
    )

    @model_validator(mode="after")
    def _uplink_and_clock_have_an_orbit(self) -> Self:
        for name in ("uplink", "clock"):
            if getattr(self, name) is not None and self.orbit is None:
                raise SettingError(name, "needs an orbit; add an [orbit] table")
        return self

    @model_validator(mode="after")
    def _starts_as_the_bearing_allows(self) -> Self:
        axis, rate = self.laboratory and self.laboratory.free_axis, self.initial.rate_rad_s
        if axis and norm(cross(axis, rate)) > 1e-6 * norm(rate):
            raise SettingError("initial.rate_rad_s", "must lie along laboratory.free_axis")
        return self
