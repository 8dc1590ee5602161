"""What the emulators share that run a sketch's real ATmega328P binary in simavr."""

from pathlib import Path

from fsw.config.settings import Settings, key
from hil.benches.emulators.emulator import Emulator
from hil.benches.firmware.avr import BOOT_US


class UnoOptions(Settings):
    sketch: str = key(
        "Your own sketch's folder, relative to the current folder; default: the shipped sketch", ""
    )


class UnoEmulator(Emulator):
    Options = UnoOptions
    booted_at = 0.0

    @property
    def users_sketch(self) -> Path | None:
        return Path(self.options.sketch) if self.options.sketch else None

    def board_us(self, now: float) -> int:
        return BOOT_US + round((now - self.booted_at) * 1e6)

    def answer_by_us(self, now: float) -> int:
        """In lockstep `now` stands still until the answer is in, so the board runs ahead to give it."""
        return self.board_us(now + self.period_s)
