"""Faults for the simulator to inject. Flight code is never told of them."""

from typing import Literal, Self

from pydantic import model_validator

from fsw.config.settings import AnyPerAxis, NonNegative, Number, SettingError, Settings, key

MAX_FAULTS = 64
COMPUTER = "computer"
SIZE_UNITS = {
    "size_rad": "rad",
    "size_rad_s": "rad/s",
    "size_t": "T",
    "size_m": "m",
    "size_m_s": "m/s",
    "size_m_s2": "m/s^2",
    "size_n_m": "N m",
    "size_n": "N",
    "size_a_m2": "A m^2",
    "size_s": "s",
    "size_suns": "",
}
Size = AnyPerAxis | None


class Fault(Settings):
    """An injected fault. The unit of its size chooses which of the device's quantities it affects."""

    device: str = key("Name of the device that fails, or `computer` for a reboot")
    kind: Literal["off", "stuck", "bias", "spike", "noise", "friction", "seized", "reboot"] = key(
        "What goes wrong"
    )
    at_s: NonNegative = key("When the fault starts")
    end_s: Number | None = key("When the fault ends; default: never, or at once for a reboot", None)
    size_rad: Size = key(
        "Size of the fault in a star tracker, a direction sensor or an encoder", None
    )
    size_rad_s: Size = key("Size of the fault in a gyro, a tachometer or a gimbal's rate", None)
    size_t: Size = key("Size of the fault in a magnetometer", None)
    size_m: Size = key("Size of the fault in a GNSS position", None)
    size_m_s: Size = key("Size of the fault in a GNSS velocity", None)
    size_m_s2: Size = key("Size of the fault in an accelerometer", None)
    size_n_m: Size = key(
        "Size of the fault in a commanded torque, or a wheel's extra friction", None
    )
    size_n: Size = key("Size of the fault in a commanded force", None)
    size_a_m2: Size = key("Size of the fault in a commanded dipole", None)
    size_s: Size = key("Size of the fault in a thruster's on-time", None)
    size_suns: Size = key("Size of the fault in a photodiode, in units of its reading", None)

    @property
    def sizes_given(self) -> list[str]:
        return [name for name in SIZE_UNITS if getattr(self, name) is not None]

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.end_s is not None and self.end_s <= self.at_s:
            raise SettingError("end_s", "must be later than at_s")
        if self.kind == "reboot" and self.device != COMPUTER:
            raise SettingError("device", f'must be "{COMPUTER}" for a reboot; a device can be off')
        if self.kind in ("off", "stuck", "seized", "reboot") and self.sizes_given:
            raise SettingError(self.sizes_given[0], f"a fault of kind {self.kind} has no size")
        if len(self.sizes_given) > 1:
            raise SettingError(
                self.sizes_given[1], "give one size; a second quantity needs a second fault"
            )
        return self
