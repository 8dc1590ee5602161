"""A Safran STIM300, as it would come for any order."""

import math
from typing import Literal

from fsw.config.description.laboratory import STANDARD_GRAVITY
from fsw.config.settings import Integer, Settings, Switch, key
from fsw.drivers.codecs.checksums import crc32_mpeg2
from fsw.drivers.codecs.framing import Lines
from hil.benches.emulators.emulator import Emulator
from hil.benches.emulators.sensing import Signal, Ticker, counted

SILENT_S, STARTING_S = 0.3, 0.7
FILTER_DELAY_S, LATENCY_US = 2.2e-3, 500
GYRO_RANGE_DEG_S = 400
CHANNEL_FAULT, OVERLOAD, STARTING = 0x08, 0x10, 0x40

_RATES_HZ = (125, 250, 500, 1000, 2000)
_OUTPUTS = ("latest", "increment", "mean", "integral")
# The code of each range, and the power of two that it has as counts for 1 g.
_RANGES = {5: (3, 20), 10: (0, 19), 30: (4, 18), 80: (6, 16)}


class Stim300Options(Settings):
    rate_hz: Literal[125, 250, 500, 1000, 2000] = key("Datagrams a second", 125)
    output: Literal["latest", "increment", "mean", "integral"] = key(
        "The form of output, for every sensor", "mean"
    )
    range_g: Literal[5, 10, 30, 80] = key("Range of the accelerometers", 10)
    acceleration: Switch = key("The datagram holds the accelerometers", True)
    temperature: Switch = key("The datagram holds temperatures", False)
    line_ends: Switch = key("CR LF follows each datagram", False)
    gyro_status: Integer = key("Bits that stay set in the gyros' status byte", 0, ge=0, le=255)


class Stim300(Emulator):
    Options = Stim300Options

    def power_on(self, now: float) -> None:
        self._started_at, self._commands = now, Lines(32)
        self._ticker = Ticker(now + SILENT_S, 1 / self.options.rate_hz)
        self._signals = {channel.kind: Signal(channel) for channel in self.channels}
        self._integrals = {"gyro": [0.0] * 3, "accelerometer": [0.0] * 3}
        self._special = [b"N", b"I", b"C"]

    def receive(self, data: bytes, now: float) -> None:
        if now < self._started_at + SILENT_S:
            return
        for command in self._commands.split(data):
            if command == b"R":
                self.power_on(now)
            elif command in (b"N", b"I", b"C"):
                self._special.append(command)

    def tick(self, now: float) -> None:
        for signal in self._signals.values():
            signal.update()
        for time in self._ticker.due(now):
            measured = self._datagram(time)
            # A special datagram takes the place of a measurement.
            body = self._special_datagram(self._special.pop(0)) if self._special else measured
            self.send(body + crc32_mpeg2(body.ljust(math.ceil(len(body) / 4) * 4, b"\0")))
            self.send(b"\r\n" if self.options.line_ends else b"")

    def _datagram(self, time: float) -> bytes:
        options, age = self.options, time - self._started_at
        identifier = (0x90, 0x91, 0x94, 0xA5)[options.acceleration + 2 * options.temperature]
        status = STARTING if age < STARTING_S else 0
        body = bytes([identifier]) + self._block("gyro", time, status | options.gyro_status)
        if options.acceleration:
            body += self._block("accelerometer", time, status)
        if options.temperature:
            body += (3 * (25 * 256).to_bytes(2) + bytes([status])) * (1 + options.acceleration)
        return body + bytes([round(age * 2000) % 256]) + LATENCY_US.to_bytes(2)

    def _block(self, kind: str, time: float, status: int) -> bytes:
        options, period_s = self.options, 1 / self.options.rate_hz
        sensed = self._sensed(kind, time - FILTER_DELAY_S - LATENCY_US * 1e-6, period_s)
        if sensed is None:
            sensed, status = [0.0] * 3, status | CHANNEL_FAULT | 7
        if kind == "gyro":
            unit, limit = math.radians(1), GYRO_RANGE_DEG_S
            rate_counts, step_counts = 2**14, 2.0**21
        else:
            power = _RANGES[options.range_g][1]
            unit, limit = STANDARD_GRAVITY, options.range_g
            rate_counts, step_counts = 2**power, STANDARD_GRAVITY * 2 ** (power + 3)
        block = b""
        for axis, value in enumerate(sensed):
            if not abs(value / unit) <= limit:
                value, status = math.copysign(limit * unit, value), status | OVERLOAD | 1 << axis
            step = value / unit * period_s * step_counts
            self._integrals[kind][axis] += step
            if options.output == "integral":
                count = round(self._integrals[kind][axis])
            else:
                count = counted(
                    step if options.output == "increment" else value / unit * rate_counts, 24
                )
            block += (count % 2**24).to_bytes(3)
        return block + bytes([status])

    def _sensed(self, kind: str, time: float, period_s: float) -> list[float] | None:
        if kind not in self._signals:
            return [0.0] * 3
        # Four points of the period stand in for the unit's internal samples.
        shares = (0.0,) if self.options.output == "latest" else (0.125, 0.375, 0.625, 0.875)
        values = [self._signals[kind].at(time - share * period_s) for share in shares]
        valid = [value for value in values if value is not None]
        if len(valid) < len(values):
            return None
        return [sum(axis) / len(valid) for axis in zip(*valid, strict=True)]

    def _special_datagram(self, command: bytes) -> bytes:
        options = self.options
        if command == b"N":
            return bytes([0xB1 + 2 * options.line_ends]) + bytes(15)
        if command == b"I":
            return bytes([0xB5 + 2 * options.line_ends]) + bytes(15)
        content = 8 * options.temperature + 2 * options.acceleration + options.line_ends
        unit = _OUTPUTS.index(options.output)
        gyros = bytes([0x70 | unit, 0x44, 0x40])
        # Of the two units for an integral of acceleration, this is m/s.
        others = bytes([0x70 | (4 if options.output == "integral" else unit), 0x44, 0x40])
        code = _RANGES[options.range_g][0]
        return (
            bytes([0xBC + options.line_ends, ord("H"), 0])
            + bytes([_RATES_HZ.index(options.rate_hz) << 5 | content, 0x20])
            + gyros
            + 2 * others
            + bytes([0x0C, 0, 0, 0x11 * code, code << 4, 0, 0, 0])
        )


EMULATOR = Stim300
