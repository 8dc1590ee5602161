"""A VectorNav VN-100 with factory settings. Its own filter is not modelled: its attitude stays level."""

import re
import struct
from collections.abc import Sequence
from typing import Literal

from fsw.config.settings import Integer, Settings, Switch, key
from fsw.drivers.codecs.checksums import crc16_xmodem, xor_of
from fsw.drivers.codecs.framing import Lines
from hil.benches.emulators.emulator import Emulator
from hil.benches.emulators.sensing import Signal, Ticker

BOOT_S = 0.2
# What the unit's filter takes for its bias, and removes from the compensated rate.
BELIEVED_BIAS_RAD_S = (0.019, -0.028, -0.011)
YMR, IMU = 14, 19
INTERNAL_RATE_HZ = 800
# Register 85: the samples averaged for field, acceleration, rate, temperature and pressure; then for
# each, whether that applies to the uncompensated (1) and the compensated (2) value.
FACTORY_FILTERS = (0, 4, 4, 4, 0, 0, 3, 3, 3, 0)

_COMMAND = re.compile(rb"\$([ -)+-~]*)\*(\w+)$")
_TEXT_RATES_HZ = (0, 1, 2, 4, 5, 10, 20, 25, 40, 50, 100, 200)
_LINE_BYTES = {0: 0, YMR: 122, IMU: 111}
# By group and bit. Asking for any other field is refused here, though a real unit has more.
_FIELDS = {
    (0, 0): "time",
    (0, 5): "compensated",
    (0, 8): "acceleration",
    (2, 1): "field",
    (2, 2): "acceleration",
    (2, 3): "rate",
    (2, 4): "temperature",
}


class Vn100Options(Settings):
    baud: Integer = key(
        "The unit's baud rate, which limits the output that it accepts", 115200, ge=9600
    )
    crc: Switch = key("Text lines carry a CRC, both ways", False)
    unit_port: Literal[1, 2] = key("Which of the unit's two serial ports is wired", 1)


class RefusedError(Exception):
    """With the code of a `VNERR` line."""


class Vn100(Emulator):
    Options = Vn100Options

    def power_on(self, now: float) -> None:
        self._started_at, self._lines = now, Lines(256)
        self._signals = {channel.kind: Signal(channel) for channel in self.channels}
        self._message, self._text_hz = YMR, 40
        self._filters: Sequence[int] = FACTORY_FILTERS
        self._text = Ticker(now + BOOT_S, 1 / self._text_hz)
        self._binary: dict[int, tuple[Ticker, float, bytes, list[str]]] = {}

    def receive(self, data: bytes, now: float) -> None:
        if now < self._started_at + BOOT_S:
            return
        for line in self._lines.split(data):
            if found := _COMMAND.search(line):
                try:
                    if found[2].decode().upper() not in ("XX", self._check(found[1])):
                        raise RefusedError(0x03)
                    self._send_line(self._execute(found[1].decode(), now))
                except RefusedError as error:
                    self._send_line(f"VNERR,{error.args[0]:02X}")
                except ValueError:
                    self._send_line("VNERR,07")

    def tick(self, now: float) -> None:
        for signal in self._signals.values():
            signal.update()
        for time in self._text.due(now):
            if self._message and self._text_hz:
                self._send_line(self._streamed_line(time))
        for ticker, _, header, fields in self._binary.values():
            for time in ticker.due(now):
                body = header + b"".join(self._packed(name, time) for name in fields)
                self.send(b"\xfa" + body + crc16_xmodem(body))

    def _execute(self, body: str, now: float) -> str:
        keyword, *words = body.split(",")
        if keyword not in ("VNRRG", "VNWRG"):
            raise RefusedError(0x04)
        if len(words) < (1 if keyword == "VNRRG" else 2):
            raise RefusedError(0x05)
        register = int(words[0])
        if keyword == "VNRRG":
            values = {1: "VN-100S-CR", 4: "3.1.0.0", 6: self._message, 7: self._text_hz}
            if register not in values:
                raise RefusedError(0x08)
            return f"VNRRG,{register:02},{values[register]}"
        if register == 6:
            self._set_text(int(words[1]), self._text_hz, now)
        elif register == 7:
            self._set_text(self._message, int(words[1]), now)
        elif register in (75, 76, 77):
            self._set_binary(register, words[1:], now)
        elif register == 85:
            if len(words) - 1 != len(FACTORY_FILTERS):
                raise RefusedError(0x05 if len(words) <= len(FACTORY_FILTERS) else 0x06)
            self._filters = [int(word) for word in words[1:]]
        else:
            raise RefusedError(0x09 if register in (1, 4) else 0x08)
        return body

    def _set_text(self, message: int, rate_hz: int, now: float) -> None:
        if message not in _LINE_BYTES or rate_hz not in _TEXT_RATES_HZ:
            raise RefusedError(0x07)
        self._fit(_LINE_BYTES[message] * rate_hz + sum(each[1] for each in self._binary.values()))
        self._message, self._text_hz = message, rate_hz
        self._text = Ticker(now, 1 / max(rate_hz, 1))

    def _set_binary(self, register: int, words: Sequence[str], now: float) -> None:
        if len(words) < 3:
            raise RefusedError(0x05)
        ports, divisor, groups = int(words[0]), int(words[1]), int(words[2], 16)
        chosen = [group for group in range(8) if groups >> group & 1]
        if len(words) - 3 != len(chosen):
            raise RefusedError(0x05 if len(words) - 3 < len(chosen) else 0x06)
        masks = [int(word, 16) for word in words[3:]]
        places = [
            (g, bit)
            for g, mask in zip(chosen, masks, strict=True)
            for bit in range(16)
            if mask >> bit & 1
        ]
        if any(place not in _FIELDS for place in places) or (ports and divisor < 1):
            raise RefusedError(0x07)
        others = {number: each for number, each in self._binary.items() if number != register}
        if ports & self.options.unit_port:
            header = bytes([groups & 0xFF]) + b"".join(
                (each & 0xFFFF).to_bytes(2, "little") for each in masks
            )
            fields = [_FIELDS[place] for place in places]
            sizes = ({"time": 8, "temperature": 4}.get(each, 12) for each in fields)
            bytes_per_s = (3 + len(header) + sum(sizes)) * INTERNAL_RATE_HZ / divisor
            others[register] = (
                Ticker(now, divisor / INTERNAL_RATE_HZ),
                bytes_per_s,
                header,
                fields,
            )
        self._fit(
            _LINE_BYTES[self._message] * self._text_hz + sum(each[1] for each in others.values())
        )
        self._binary = others

    def _fit(self, bytes_per_s: float) -> None:
        if 10 * bytes_per_s > self.options.baud:
            raise RefusedError(0x0C)

    def _mean(self, kind: str, time: float, window: int) -> Sequence[float]:
        if kind not in self._signals:
            return (0.0, 0.0, 0.0)
        # The unit has no flag for a bad reading.
        samples = [
            self._signals[kind].at(time - back / INTERNAL_RATE_HZ) or (float("nan"),) * 3
            for back in range(window)
        ]
        return [sum(axis) / window for axis in zip(*samples, strict=True)]

    def _vector(self, name: str, time: float) -> Sequence[float]:
        kind = {"field": "magnetometer", "acceleration": "accelerometer"}.get(name, "gyro")
        place = ("magnetometer", "accelerometer", "gyro").index(kind)
        is_filtered = self._filters[5 + place] & (2 if name == "compensated" else 1)
        value = self._mean(kind, time, max(self._filters[place], 1) if is_filtered else 1)
        if name == "compensated":
            return [each - bias for each, bias in zip(value, BELIEVED_BIAS_RAD_S, strict=True)]
        return [each * 1e4 for each in value] if name == "field" else value

    def _packed(self, name: str, time: float) -> bytes:
        if name == "time":
            return struct.pack("<Q", round((time - self._started_at) * 1e9))
        return (
            struct.pack("<f", 25)
            if name == "temperature"
            else struct.pack("<3f", *self._vector(name, time))
        )

    def _streamed_line(self, time: float) -> str:
        numbers = [f"{each:+08.4f}" for each in self._vector("field", time)]
        numbers += [f"{each:+07.3f}" for each in self._vector("acceleration", time)]
        rate = self._vector("rate" if self._message == IMU else "compensated", time)
        numbers += [f"{each:+010.6f}" for each in rate]
        if self._message == IMU:
            return ",".join(["VNIMU", *numbers, "+25.0", "+101.325"])
        return ",".join(["VNYMR", *3 * ["+000.000"], *numbers])

    def _check(self, body: bytes) -> str:
        return crc16_xmodem(body).hex().upper() if self.options.crc else f"{xor_of(body):02X}"

    def _send_line(self, body: str) -> None:
        self.send(f"${body}*{self._check(body.encode())}\r\n".encode())


EMULATOR = Vn100
