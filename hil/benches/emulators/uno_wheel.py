"""The wheel firmware's real ATmega328P binary in simavr, with a motor of its own, for `link`."""

from collections.abc import Sequence
from typing import Any

from fsw.config.settings import SettingError
from fsw.drivers.driver import Channel
from hil.benches.emulators.uno import UnoEmulator
from hil.benches.firmware.uno_wheel import WheelUno, build_wheel_sketch


class UnoWheel(UnoEmulator):
    has_own_physics = True

    def __init__(
        self, options: Any, driver_options: Any, channels: Sequence[Channel], period_s: float
    ) -> None:
        super().__init__(options, driver_options, channels, period_s)
        if [channel.kind for channel in channels] != ["wheel"]:
            raise SettingError("devices", "an emulated Uno plays one wheel and nothing else")
        self._build = build_wheel_sketch(self.users_sketch)
        self._uno: WheelUno | None = None

    def power_on(self, now: float) -> None:
        speed = self._uno.motor.speed_rad_s if self._uno else 0.0
        self._uno, self.booted_at = WheelUno(self._build), now
        self._uno.motor.speed_rad_s = speed

    def receive(self, data: bytes, now: float) -> None:
        self.send(self._caught_up(now).exchange(data, self.answer_by_us(now)))

    def tick(self, now: float) -> None:
        self.send(self._caught_up(now).receive())

    def _caught_up(self, now: float) -> WheelUno:
        assert self._uno, "not powered"
        self._uno.run_until(self.board_us(now))
        return self._uno


EMULATOR = UnoWheel
