"""A sketch that prints lines of numbers, on a board that resets when its port opens."""

import math

from fsw.config.settings import Integer, NonNegative, Positive, Settings, key
from fsw.drivers.codecs.checksums import xor_of
from fsw.drivers.lines import CLOCK_WRAP, TIME_UNITS, numbers_per_line, to_si
from hil.benches.emulators.emulator import Emulator
from hil.benches.emulators.sensing import Signal, Ticker

BOOT_S = 2.0


class SketchOptions(Settings):
    rate_hz: Positive = key("Lines a second", 100.0, le=2000)
    decimals: Integer = key(
        "Decimal places of each number; Arduino's own default is 2", 6, ge=0, le=12
    )
    clock_start_s: NonNegative = key("What the board's clock reads at first", 0.0)


class Sketch(Emulator):
    Options = SketchOptions

    def power_on(self, now: float) -> None:
        self._started_at, self._greeted = now, False
        self._ticker = Ticker(now + BOOT_S, 1 / self.options.rate_hz)
        self._count = numbers_per_line(self.driver_options, self.channels)
        self._sensors = [
            (each.options.columns, to_si(each), Signal(each)) for each in self.channels
        ]

    def receive(self, data: bytes, now: float) -> None:
        """The sketch reads nothing."""

    def tick(self, now: float) -> None:
        for _, _, signal in self._sensors:
            signal.update()
        for time in self._ticker.due(now):
            if not self._greeted:
                self._greeted = True
                self.send(b"Sensor 1 found at 0x68\r\n")
            self.send(self._line(time).encode() + b"\r\n")

    def _line(self, time: float) -> str:
        layout, words = self.driver_options, ["0"] * self._count
        for columns, factor, signal in self._sensors:
            values = signal.at(time) or [math.nan] * len(columns)
            for column, value in zip(columns, values, strict=True):
                words[column - 1] = f"{value / factor:.{self.options.decimals}f}"
        if layout.time_column is not None:
            clock_s = time - self._started_at + self.options.clock_start_s
            ticks = clock_s / TIME_UNITS[layout.time_unit]
            clock = f"{ticks:.4f}" if layout.time_unit == "s" else str(round(ticks) % CLOCK_WRAP)
            words[layout.time_column - 1] = clock
        line = layout.prefix + ",".join(words)
        return f"{line}*{xor_of(line.removeprefix('$').encode()):02X}" if layout.checksum else line


EMULATOR = Sketch
