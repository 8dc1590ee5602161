"""VectorNav VN-100 inertial unit. It is set up anew at each start, and nothing is saved in it."""

from collections.abc import Sequence
from typing import Any, Literal, Self

from pydantic import model_validator

from fsw.config.settings import Positive, SettingError, Settings, key
from fsw.drivers.codecs import vn100 as codec
from fsw.drivers.codecs.framing import decode
from fsw.drivers.driver import Channel, DeviceFault, Driver
from fsw.drivers.streaming import DeviceClock, Downsampler, one_of_each_kind

RESEND_S = 0.2
INTERNAL_RATE_HZ = 800
TEXT_RATES_HZ = (1, 2, 4, 5, 10, 20, 25, 40, 50, 100, 200)
BINARY_REGISTERS = (75, 76, 77)

_SET_FILTERS = "VNWRG,85"
_QUANTITY = {"gyro": "rate", "accelerometer": "acceleration", "magnetometer": "field"}
_BAD_CHECKSUM, _BAD_REGISTER = 0x03, 0x08
_RESTARTS = (0x01, 0x0A)
_REFUSALS = (0x05, 0x06, 0x07, _BAD_REGISTER, 0x09, 0x0C)


class Vn100Options(Settings):
    output: Literal["binary", "text"] = key(
        "Format of the stream; only binary carries the unit's own time", "binary"
    )
    rate_hz: Positive | None = key("Rate of the stream; default: 100 in binary, 50 in text", None)
    unit_port: Literal[1, 2] = key("Which of the unit's two serial ports is wired", 1)

    @property
    def stream_hz(self) -> float:
        return self.rate_hz or (100 if self.output == "binary" else 50)

    @model_validator(mode="after")
    def _rate_exists(self) -> Self:
        if self.output == "text" and self.stream_hz not in TEXT_RATES_HZ:
            raise SettingError("rate_hz", f"must be one of {', '.join(map(str, TEXT_RATES_HZ))}")
        if self.stream_hz < 1 or not (INTERNAL_RATE_HZ / self.stream_hz).is_integer():
            raise SettingError("rate_hz", f"must divide {INTERNAL_RATE_HZ}, and be at least 1")
        return self


def _set_up(options: Vn100Options) -> list[str]:
    """Every other stream stops first, since the unit refuses more than its baud rate can carry.

    Both streams hold the uncompensated values: the flight filter estimates the bias itself.
    """
    commands = ["VNRRG,01", "VNWRG,06,0"]
    commands += [f"VNWRG,{register},0,8,01,0001" for register in BINARY_REGISTERS]
    divisor = INTERNAL_RATE_HZ / options.stream_hz
    # The unit averages acceleration and rate over a whole period, or vibration would alias. The
    # field is not averaged, so that no reading under a magnetorquer's field blends into a clean one.
    commands.append(f"{_SET_FILTERS},0,{divisor:.0f},{divisor:.0f},4,0,0,3,3,3,0")
    if options.output == "text":
        return [*commands, f"VNWRG,07,{options.stream_hz:.0f}", "VNWRG,06,19"]
    return [*commands, f"VNWRG,75,{options.unit_port},{divisor:.0f},05,0001,000E"]


class Vn100(Driver):
    Options = Vn100Options
    kinds = tuple(_QUANTITY)
    bauds = (115200, 921600, 460800, 230400, 57600)
    greeting = codec.command("VNRRG,01")

    def __init__(self, options: Any, channels: Sequence[Channel], period_s: float) -> None:
        super().__init__(options, channels, period_s)
        one_of_each_kind(channels, "VN-100")
        self.silence_s = max(self.silence_s, 3 / options.stream_hz)
        self._downsamplers = [Downsampler(channel, period_s) for channel in channels]
        self._clock, self._decoder = DeviceClock(), codec.Decoder()
        self._commands: list[str] = []
        self._device_time = self._resend_at = 0.0
        self._crc = False

    def reset(self, now: float) -> None:
        self._decoder = codec.Decoder()
        self._start_again(now, "")

    def receive(self, data: bytes, now: float) -> None:
        for message in decode(self._decoder, data, self.counts):
            self.heard(now)
            if isinstance(message, codec.Reading):
                self._take(message, now)
            elif isinstance(message, codec.Error):
                self._handle(message, now)
            elif self._commands and self._answers(message, self._commands[0]):
                self._go_on(now)

    def poll(self, now: float) -> None:
        if self._commands and now >= self._resend_at:
            self._send_command(now)
        elif self.ready:
            for downsampler in self._downsamplers:
                downsampler.publish(now, self._clock.ours(self._device_time))

    @classmethod
    def identify(cls, data: bytes) -> str | None:
        messages = codec.Decoder().feed(data)
        for each in messages:
            if isinstance(each, codec.Reply) and each.register == 1 and each.values:
                return f"VectorNav {each.values[0]}"
        # A lone short packet passes its CRC by chance too often.
        return "VectorNav" if len(messages) > 1 else None

    def _start_again(self, now: float, problem: str) -> None:
        self.ready, self.problem = False, problem
        self._commands, self._resend_at = _set_up(self.options), now
        for downsampler in self._downsamplers:
            downsampler.clear()

    def _send_command(self, now: float) -> None:
        self.send(codec.command(self._commands[0], self._crc))
        self._resend_at = now + RESEND_S

    def _go_on(self, now: float) -> None:
        del self._commands[0]
        if self._commands:
            self.problem = f"the VN-100 does not answer {self._commands[0]}"
            self._send_command(now)
        else:
            self.problem = "the VN-100 is set up, but its stream does not come; check unit_port"

    def _answers(self, reply: codec.Reply, command: str) -> bool:
        keyword, register, *values = command.split(",")
        if (reply.keyword, reply.register) != (keyword, int(register)) or not reply.values:
            return False
        if not values:
            self.identity = f"VectorNav {reply.values[0]}"
        # A register is written twice, so a late answer to the first write must not pass for the second.
        return not values or reply.values[0].lstrip("0") == values[0].lstrip("0")

    def _handle(self, error: codec.Error, now: float) -> None:
        self.counts["device_errors"] += 1
        if error.code in _RESTARTS:
            self._start_again(now, f"the VN-100 reports {error}")
        elif not self._commands:
            return
        elif error.code == _BAD_CHECKSUM:
            # Register 30 may have been saved as either kind.
            self._crc = not self._crc
        elif error.code == _BAD_REGISTER and self._commands[0].endswith(",0,8,01,0001"):
            # Firmware without binary output has none to stop.
            self._go_on(now)
        elif error.code == _BAD_REGISTER and self._commands[0].startswith(_SET_FILTERS):
            for channel in self.channels:
                self.cautions[channel.name] = (
                    "is on a VN-100 that cannot average, so vibration aliases"
                )
            self._go_on(now)
        elif error.code in _REFUSALS:
            raise DeviceFault(f"the VN-100 refuses {self._commands[0]} with {error}")

    def _take(self, reading: codec.Reading, now: float) -> None:
        if self._commands:
            self.problem = self.problem or "the VN-100 streams, but does not answer"
        elif reading.rate is None or reading.filtered_rate is not None:
            if self.ready:
                self._start_again(now, "the VN-100 has restarted")
        else:
            self.ready, self.problem = True, ""
            self._device_time = now if reading.time_s is None else reading.time_s
            self._clock.observe(self._device_time, now)
            for downsampler in self._downsamplers:
                downsampler.add(getattr(reading, _QUANTITY[downsampler.channel.kind]))


DRIVER = Vn100
