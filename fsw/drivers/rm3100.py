"""PNI RM3100 magnetometer on I2C, one measurement at a time."""

import itertools
from collections.abc import Sequence
from typing import Any

from fsw.config.settings import Integer, Settings, key
from fsw.drivers.codecs import i2c
from fsw.drivers.codecs import rm3100 as codec
from fsw.drivers.codecs.rm3100 import Register
from fsw.drivers.driver import Channel
from fsw.drivers.i2c_bus import i2c_ask, open_bus_or_port
from fsw.drivers.polling import Cue, Member, PollingDriver, Script, distinct
from fsw.drivers.streaming import sensor_of

# The unit is set up again when a measurement is this much overdue.
OVERDUE_S = 0.1


class Rm3100DeviceOptions(Settings):
    address: Integer = key("I2C address, which two pins of the chip set", 0x20, ge=0x20, le=0x23)
    cycle_count: Integer = key(
        "Oscillations in each measurement; more give finer but slower readings", 200, ge=30, le=1000
    )


class Rm3100(PollingDriver):
    DeviceOptions = Rm3100DeviceOptions
    kinds = ("magnetometer",)

    def __init__(self, options: Any, channels: Sequence[Channel], period_s: float) -> None:
        super().__init__(options, channels, period_s)
        distinct(channels, "address")
        self._tags = itertools.cycle(range(256))
        periods = (sensor_of(channel).period_s(period_s) for channel in channels)
        self.silence_s = max(self.silence_s, 3 * min(periods))

    @classmethod
    def open_stream(cls, url: str, baud: int) -> Any:
        return open_bus_or_port(url, baud)

    def new_decoder(self) -> i2c.Decoder:
        return i2c.Decoder()

    def serve(self, member: Member) -> Script[None]:
        if not (yield from self._set_up(member)):
            return
        sensor = sensor_of(member.channel)
        member.is_up, self.identity = True, "PNI RM3100"
        due_at, cue = self.now, None
        while True:
            while cue != Cue.POLL or self.now + self.period_s / 2 < due_at:
                cue = yield None
            due_at = max(due_at, self.now - self.period_s / 2) + sensor.period_s(self.period_s)
            if (cue := (yield from self._sample(member))) is None:
                return

    def _set_up(self, member: Member) -> Script[bool]:
        options = member.channel.options
        member.problem = f"nothing answers at the I2C address 0x{options.address:02X}"
        revision = yield from self._transfer(member, Register.REVISION, count=1)
        if revision is None:
            return False
        if revision[0] != codec.REVISION:
            member.problem = (
                f"its revision is 0x{revision[0]:02X}, not an RM3100's 0x{codec.REVISION:02X}"
            )
            return False
        # While continuous mode runs, a request for one measurement is ignored.
        for register, data in (
            (Register.CONTINUOUS_MODE, b"\0"),
            (Register.CYCLE_COUNTS, codec.cycle_counts(options.cycle_count)),
            (Register.SELF_TEST, bytes([codec.SELF_TEST])),
        ):
            if (yield from self._transfer(member, register, data)) is None:
                return False
        if (yield from self._measure(member)) is None:
            return False
        verdict = yield from self._transfer(member, Register.SELF_TEST, count=1)
        if (
            verdict is None
            or (yield from self._transfer(member, Register.SELF_TEST, b"\0")) is None
        ):
            return False
        failed = [axis for bit, axis in enumerate("xyz", 4) if not verdict[0] >> bit & 1]
        member.problem = f"the self-test fails on {', '.join(failed)}" if failed else ""
        return not failed

    def _measure(self, member: Member) -> Script[tuple[float, Cue] | None]:
        """Waits for a new result. Returns the middle of the measurement, and the last cue."""
        member.problem = "it does not finish a measurement"
        if (yield from self._transfer(member, Register.POLL, bytes([codec.ALL_AXES]))) is None:
            return None
        duration_s = codec.measuring_time_s(member.channel.options.cycle_count)
        end = self.asked_at + duration_s
        while True:
            cue = yield None
            if self.now >= end:
                status = yield from self._transfer(member, Register.STATUS, count=1)
                if status and status[0] & codec.READY:
                    return end - duration_s / 2, cue
                if self.now > end + OVERDUE_S:
                    return None

    def _sample(self, member: Member) -> Script[Cue | None]:
        """Returns the cue on which it ended, or None if the unit must be set up again."""
        if (measured := (yield from self._measure(member))) is None:
            return None
        (time, cue), cycles = measured, member.channel.options.cycle_count
        result = yield from self._transfer(member, Register.RESULT, count=9, tries=1)
        # A dip in the supply restores the default count, and with it another scale.
        counts = yield from self._transfer(member, Register.CYCLE_COUNTS, count=6)
        if counts != codec.cycle_counts(cycles):
            member.problem = "it has lost its settings"
            return None
        if result is not None:
            field = codec.field(result, cycles)
            member.channel.publish(time, *field, valid=max(map(abs, field)) <= codec.RANGE_T)
        return cue

    def _transfer(
        self, member: Member, register: Register, data: bytes = b"", count: int = 0, tries: int = 2
    ) -> Script[bytes | None]:
        address = member.channel.options.address
        for tag in itertools.islice(self._tags, tries):
            outcome = yield i2c_ask(
                i2c.Transaction(tag, address, count, 0, bytes([register]) + data)
            )
            if outcome and outcome.acknowledged and len(outcome.data) == count:
                return bytes(outcome.data)
            self.counts["failed_transfers"] += 1
        return None


DRIVER = Rm3100
