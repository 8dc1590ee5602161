"""The coil firmware's real ATmega328P binary in simavr, for `link`."""

from collections.abc import Sequence
from typing import Any

from fsw.config.settings import SettingError
from fsw.drivers.driver import Channel
from hil.benches.emulators.uno import UnoEmulator
from hil.benches.firmware.uno_coils import COILS, CoilUno, build_coil_sketch


class UnoCoils(UnoEmulator):
    def __init__(
        self, options: Any, driver_options: Any, channels: Sequence[Channel], period_s: float
    ) -> None:
        super().__init__(options, driver_options, channels, period_s)
        self._build = build_coil_sketch(self.users_sketch)
        self.power_on(0.0)
        names = self._uno.names
        self._coils = self._matched("magnetorquer", names[:COILS])
        self._photodiodes = self._matched("photodiode", names[COILS:])
        if len(self._coils) + len(self._photodiodes) < len(channels):
            raise SettingError(
                "devices",
                f"this emulated Uno plays only the coils {', '.join(names[:COILS])} and the "
                f"photodiodes {', '.join(names[COILS:])}; the names are in its coils.h",
            )

    def power_on(self, now: float) -> None:
        self._uno, self.booted_at = CoilUno(self._build), now

    def receive(self, data: bytes, now: float) -> None:
        self.tick(now)
        self.send(self._uno.exchange(data, self.answer_by_us(now)))
        self._read_coils()

    def tick(self, now: float) -> None:
        for index, channel in self._photodiodes.items():
            self._uno.shine(index, channel.sample.value[0])
        self._uno.run_until(self.board_us(now))
        self.send(self._uno.receive())
        self._read_coils()

    def _matched(self, kind: str, names: list[str]) -> dict[int, Channel]:
        fitting = (each for each in self.channels if each.kind == kind and each.name in names)
        return {names.index(each.name): each for each in fitting}

    def _read_coils(self) -> None:
        for index, channel in self._coils.items():
            channel.command.dipole = self._uno.dipole(index)


EMULATOR = UnoCoils
