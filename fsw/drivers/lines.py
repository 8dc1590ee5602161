"""Any sensor behind a sketch of one's own that prints a line of numbers for each reading."""

import math
from collections.abc import Sequence
from typing import Annotated, Any, Literal

from pydantic import Field

from fsw.config.description.laboratory import STANDARD_GRAVITY
from fsw.config.settings import Integer, Number, SettingError, Settings, Switch, key
from fsw.config.units import spelling
from fsw.drivers.codecs import lines as codec
from fsw.drivers.codecs.framing import decode
from fsw.drivers.driver import Channel, Driver
from fsw.drivers.streaming import DeviceClock, Downsampler

# `millis()` and `micros()` count in 32 bits.
CLOCK_WRAP = 2**32
TIME_UNITS = spelling("time_s").family

Column = Annotated[Integer, Field(ge=1, le=100)]
_UNITS: dict[str, dict[str, float]] = {
    "gyro": spelling("rate_rad_s").family,
    "magnetometer": spelling("field_t").family,
    "accelerometer": {"m_s2": 1, "g": STANDARD_GRAVITY},
    "gnss": spelling("position_m").family,
    "star_tracker": {},
    "sun_sensor": {},
    "horizon_sensor": {},
    "photodiode": {},
}


class LinesOptions(Settings):
    prefix: str = key("Only lines that start with this are read", "", pattern=r"^([!-~][ -~]*)?$")
    count: Column | None = key("Numbers in a line; default: the last column in use", None)
    checksum: Switch = key("Lines end in * and two hex digits, as NMEA sentences do", False)
    time_column: Column | None = key(
        "Which number of a line is the board's clock; the first is 1", None
    )
    time_unit: Literal["s", "ms", "us"] = key("Unit of the board's clock", "ms")


class LinesDeviceOptions(Settings):
    columns: tuple[Column, ...] = key(
        "Which numbers of a line hold x, y, z, or w, x, y, z; the first is 1"
    )
    unit: str | None = key("Unit of the numbers, such as deg_s, ut or g", None)
    scale: Number = key("Multiplies each number first, to turn raw counts into that unit", 1.0)


def to_si(channel: Channel) -> float:
    """The factor from a device's printed numbers to SI."""
    units, unit = _UNITS[channel.kind], channel.options.unit
    if units and unit not in units:
        raise SettingError(f"devices.{channel.name}.unit", f"must be one of {', '.join(units)}")
    if unit is not None and not units:
        raise SettingError(f"devices.{channel.name}.unit", f"a {channel.kind} has none")
    if not channel.options.scale:
        raise SettingError(f"devices.{channel.name}.scale", "must not be 0")
    return float(channel.options.scale * units.get(unit, 1.0))


def numbers_per_line(options: LinesOptions, channels: Sequence[Channel]) -> int:
    used = [] if options.time_column is None else [options.time_column]
    for channel in channels:
        wanted, path = len(channel.description.quantities), f"devices.{channel.name}.columns"
        if len(channel.options.columns) != wanted:
            raise SettingError(path, f"a {channel.kind} needs {wanted} columns")
        for column in channel.options.columns:
            if column in used:
                raise SettingError(path, f"column {column} is used twice")
            used.append(column)
    if options.count is not None and options.count < max(used):
        raise SettingError("options.count", f"is less than the column {max(used)}, which is in use")
    return options.count or max(used)


class NumberLines(Driver):
    Options, DeviceOptions = LinesOptions, LinesDeviceOptions
    kinds = tuple(_UNITS)
    bauds = (115200, 9600, 57600)
    silence_s = 3.0

    def __init__(self, options: Any, channels: Sequence[Channel], period_s: float) -> None:
        super().__init__(options, channels, period_s)
        self._count = numbers_per_line(options, channels)
        self._readers = [(Downsampler(channel, period_s), to_si(channel)) for channel in channels]
        self._clock, self._device_time = DeviceClock(), 0.0
        self._ticks: float | None = None
        self._decoder = codec.Decoder(options.prefix, options.checksum)

    def reset(self, now: float) -> None:  # noqa: ARG002
        self._decoder = codec.Decoder(self.options.prefix, self.options.checksum)
        self._ticks, self.problem = None, ""
        self._clock.reset()
        for downsampler, _ in self._readers:
            downsampler.clear()

    def receive(self, data: bytes, now: float) -> None:
        for row in decode(self._decoder, data, self.counts):
            if len(row) != self._count or not self._follow_clock(row, now):
                self.counts["bad_frames"] += 1
                continue
            self.heard(now)
            self.ready, self.identity = True, f"lines of {self._count} numbers"
            for downsampler, factor in self._readers:
                columns = downsampler.channel.options.columns
                downsampler.add([factor * row[column - 1] for column in columns])
        if self.ready:
            self.problem = ""
        elif line := self._decoder.last_line:
            self.problem = (
                f"no line holds {self._count} numbers as set; the last was {line[:100]!a}"
            )

    def poll(self, now: float) -> None:
        for downsampler, _ in self._readers:
            downsampler.publish(now, self._clock.ours(self._device_time))

    def _follow_clock(self, row: Sequence[float], now: float) -> bool:
        if self.options.time_column is None:
            self._device_time = now
        else:
            ticks = row[self.options.time_column - 1]
            if not math.fabs(ticks) < 2**63:
                return False
            # A step back of less than half the range is a restart, which resets the clock.
            step = math.remainder(
                ticks - (ticks if self._ticks is None else self._ticks), CLOCK_WRAP
            )
            self._device_time += step * TIME_UNITS[self.options.time_unit]
            self._ticks = ticks
        self._clock.observe(self._device_time, now)
        return True


DRIVER = NumberLines
