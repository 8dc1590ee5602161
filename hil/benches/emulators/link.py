"""A board that speaks the project's own link protocol, with a channel for each of its devices."""

import math
from collections.abc import Sequence
from typing import Any

from fsw.config.settings import NonNegative, SettingError, Settings, key
from fsw.drivers.codecs.link.messages import (
    LONGEST_WATCHDOG_MS,
    OFF,
    Command,
    Hello,
    Identity,
    Message,
    Parser,
    Poll,
    Reading,
    Reason,
    Refusal,
    Status,
    encode,
    usual_watchdog_s,
)
from fsw.drivers.driver import Channel
from fsw.drivers.link_layout import ChannelLayout
from hil.benches.emulators.emulator import Emulator

BOOT_TEXT = b"gyrostat emulated board\r\n"


class BoardOptions(Settings):
    boot_s: NonNegative = key(
        "How long the board neither hears nor sends after power-on", 0.0, le=60
    )


class LinkBoard(Emulator):
    Options = BoardOptions

    def __init__(
        self, options: Any, driver_options: Any, channels: Sequence[Channel], period_s: float
    ) -> None:
        super().__init__(options, driver_options, channels, period_s)
        given = {
            each.options.channel: each for each in channels if each.options.channel is not None
        }
        if max(given, default=0) >= len(channels):
            raise SettingError(
                "devices", f"the emulator's channels count from 0 to {len(channels) - 1}"
            )
        others = (each for each in channels if each.options.channel is None)
        self._layouts = [
            ChannelLayout(given.get(number) or next(others)) for number in range(len(channels))
        ]
        self._watchdog_s = usual_watchdog_s(period_s)

    def power_on(self, now: float) -> None:
        self._parser, self._greeted, self._booted = Parser(), False, False
        self._powered_at = now
        self._commanded_at: dict[int, float] = {}
        self._timed_out: set[int] = set()

    def tick(self, now: float) -> None:
        if not self._booted and now >= self._powered_at + self.options.boot_s:
            self._booted = True
            if self.options.boot_s:
                self.send(BOOT_TEXT)
        for number, commanded_at in list(self._commanded_at.items()):
            if now - commanded_at > self._watchdog_s:
                self._layouts[number].set_command(OFF)
                self._timed_out.add(number)
                del self._commanded_at[number]

    def receive(self, data: bytes, now: float) -> None:
        if now < self._powered_at + self.options.boot_s:
            return
        for request in self._parser.feed(data):
            if isinstance(request, Hello):
                self._greet(request, now)
            elif isinstance(request, Poll | Command):
                self.send(encode(self._answer(request, now)))

    def _clock_us(self, time: float) -> int:
        return round((time - self._powered_at) * 1e6)

    def _greet(self, hello: Hello, now: float) -> None:
        self._greeted = True
        watchdog_ms = round(self._watchdog_s * 1e3)
        for number, layout in enumerate(self._layouts):
            layout.set_command(OFF)
            has_watchdog = layout.channel.command is not None and watchdog_ms <= LONGEST_WATCHDOG_MS
            header = number, hello.sequence, self._clock_us(now)
            described = layout.kind, layout.channel.name, len(self._layouts)
            self.send(encode(Identity(*header, *described, watchdog_ms if has_watchdog else 0)))

    def _answer(self, request: Poll | Command, now: float) -> Message:
        number, now_us = request.channel, self._clock_us(now)
        header = number, request.sequence, now_us
        if not self._greeted:
            return Refusal(*header, Reason.NOT_GREETED)
        if number >= len(self._layouts):
            return Refusal(*header, Reason.NO_SUCH_CHANNEL)
        layout = self._layouts[number]
        if isinstance(request, Command):
            enough = len(request.values) >= len(layout.command_words)
            usable = (
                request.mode < layout.modes and enough and all(map(math.isfinite, request.values))
            )
            if request.mode != OFF and not usable:
                layout.set_command(OFF)
                return Refusal(*header, Reason.BAD_VALUE)
            layout.set_command(request.mode, request.values)
            self._commanded_at[number] = now
            self._timed_out.discard(number)
        sample = layout.channel.sample
        status = Status.WATCHDOG.value if number in self._timed_out else 0
        if sample is None:
            return Reading(*header, status, wide=True)
        measured_us = self._clock_us(sample.time)
        # The simulator may be a moment ahead of this board's clock.
        now_us = max(now_us, measured_us)
        values = layout.get_reading() if sample.valid else ()
        status |= Status.VALID.value if sample.valid else 0
        return Reading(number, request.sequence, now_us, status, values, now_us - measured_us, True)


EMULATOR = LinkBoard
