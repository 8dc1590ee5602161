"""The project's own link protocol, for any mix of sensors and actuators on one port."""

from collections.abc import Sequence
from typing import Any

from fsw.config.settings import Integer, SettingError, Settings, key
from fsw.drivers.codecs.link.frames import SEQUENCE_WRAP, TIME_WRAP
from fsw.drivers.codecs.link.kinds import DeviceKind
from fsw.drivers.codecs.link.messages import (
    OFF,
    VERSION,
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
)
from fsw.drivers.driver import BOOTLOADER_QUIET_S, NO_WATCHDOG, Channel, DeviceFault, Driver
from fsw.drivers.link_layout import ChannelLayout

HELLO_EVERY_S = 0.25
ANSWER_WITHIN_S = 1.0
_TROUBLES = {Status.WATCHDOG: "watchdog_readings", Status.FAULT: "fault_readings"}
_ANY_TROUBLE = int(Status.WATCHDOG | Status.FAULT)
_VALID, _FAULT = int(Status.VALID), int(Status.FAULT)


class LinkDevice(Settings):
    channel: Integer | None = key(
        "The board's channel; default: that of the same name, or else the next of the same kind",
        None,
        ge=0,
        le=254,
    )


def _kind_name(kind: int) -> str:
    return DeviceKind(kind).name.lower() if kind in list(DeviceKind) else f"device of kind {kind}"


def _listed(identities: dict[int, Identity]) -> str:
    return ", ".join(
        f"{number}: {_kind_name(each.kind)} {each.name!r}"
        for number, each in sorted(identities.items())
    )


class Link(Driver):
    """An answer is matched to its request by the sequence number, and dated from that request."""

    DeviceOptions = LinkDevice
    greeting = encode(Hello(0, 0, 0))
    carries_time = True
    quiet_s = BOOTLOADER_QUIET_S

    def __init__(self, options: Any, channels: Sequence[Channel], period_s: float) -> None:
        super().__init__(options, channels, period_s)
        self._layouts = [ChannelLayout(channel) for channel in channels]
        given = [each.options.channel for each in channels if each.options.channel is not None]
        if len(set(given)) < len(given):
            raise SettingError("devices", "two devices have the same channel")
        self.counts.update(late_answers=0, lost_answers=0, refusals=0)
        self._parser, self._sequence = Parser(), 0
        self._forget()

    def _forget(self) -> None:
        self.ready, self._wide = False, False
        self._identities: dict[int, Identity] = {}
        self._bound: dict[int, ChannelLayout] = {}
        self._asked_at: dict[int, float] = {}
        self._measured_us: dict[int, int] = {}
        self._stops: dict[int, int] = {}  # Channels by the sequence number of a stop sent to them.
        self._driven: set[int] = set()
        self._next_hello = 0.0

    def reset(self, now: float) -> None:
        self._forget()
        self._next_hello = now

    def poll(self, now: float) -> None:
        while self._asked_at:
            sequence, asked_at = next(iter(self._asked_at.items()))
            if now - asked_at <= ANSWER_WITHIN_S and len(self._asked_at) < SEQUENCE_WRAP // 2:
                break
            del self._asked_at[sequence]
            self.counts["lost_answers"] += 1
        if self.ready:
            for number, layout in self._bound.items():
                if layout.channel.sample is not None:
                    self._ask(Poll(number, self._sequence, self._time_us(now)), now)
        elif now >= self._next_hello:
            self._next_hello = now + HELLO_EVERY_S
            self.send(encode(Hello(0, 0, self._time_us(now))))

    def command(self, now: float) -> None:
        for number, layout in self._bound.items():
            if layout.channel.command is not None:
                mode, values = layout.get_command()
                if mode != OFF:
                    self._driven.add(number)
                message = Command(
                    number, self._sequence, self._time_us(now), mode, values, self._wide
                )
                self._ask(message, now)

    def make_safe(self, now: float) -> None:
        if not self.ready:
            self.send(self.greeting)
        first = self._sequence
        self.command(now)
        commanded = (n for n, each in self._bound.items() if each.channel.command is not None)
        for offset, number in enumerate(commanded):
            self._stops[(first + offset) % SEQUENCE_WRAP] = number

    @property
    def is_safe(self) -> bool:
        return not self._driven

    @property
    def awaits_answer(self) -> bool:
        return bool(self._asked_at)

    def receive(self, data: bytes, now: float) -> None:
        damaged = self._parser.damaged
        messages = self._parser.feed(data)
        self.counts["bad_frames"] += self._parser.damaged - damaged
        for message in messages:
            if isinstance(message, Reading | Refusal):
                self._take_answer(message, now)
            elif isinstance(message, Identity) and not self.ready:
                self.heard(now)
                self._take_identity(message)

    @classmethod
    def identify(cls, data: bytes) -> str | None:
        answers = {each.channel: each for each in Parser().feed(data) if isinstance(each, Identity)}
        return _listed(answers) or None

    def _time_us(self, now: float) -> int:
        return 0 if self.origin is None else max(0, round((now - self.origin) * 1e6))

    def _ask(self, message: Message, now: float) -> None:
        self._asked_at[self._sequence] = now
        self._sequence = (self._sequence + 1) % SEQUENCE_WRAP
        self.send(encode(message))

    def _take_answer(self, answer: Reading | Refusal, now: float) -> None:
        asked_at = self._asked_at.pop(answer.sequence, None)
        if asked_at is None or answer.channel not in self._bound:
            self.counts["late_answers"] += 1
            return
        self.heard(now, asked_at)
        if now - asked_at > self.period_s:
            self.counts["late_answers"] += 1
        if isinstance(answer, Reading):
            self._wide = answer.wide
            if self._stops.pop(answer.sequence, None) == answer.channel:
                self._driven.discard(answer.channel)
            self._take_reading(answer, self._bound[answer.channel], asked_at)
        elif answer.reason == Reason.NOT_GREETED:
            self.reset(now)
            self.problem = ""
        else:
            self.counts["refusals"] += 1

    def _take_reading(self, reading: Reading, layout: ChannelLayout, asked_at: float) -> None:
        status = int(reading.status)
        if status & _ANY_TROUBLE:
            self.counts.update(name for bit, name in _TROUBLES.items() if status & bit)
        is_short = status & _VALID and len(reading.values) < len(layout.reading_words)
        if status & _FAULT:
            self.faults[layout.channel.name] = "it has set its fault bit"
        elif is_short:
            self.faults[layout.channel.name] = (
                f"it sends {len(reading.values)} values, not {len(layout.reading_words)}"
            )
        else:
            self.faults.pop(layout.channel.name, None)
        measured_us = (reading.time_us - reading.age_us) % TIME_WRAP
        if layout.channel.sample is None:
            return
        if is_short or (status & _FAULT and not status & _VALID):
            layout.channel.sample.valid = 0
        elif not status & _VALID:
            # Its time tells fault protection that the device is alive, though without a solution.
            layout.channel.publish(asked_at - reading.age_us * 1e-6, valid=False)
        elif measured_us != self._measured_us.get(reading.channel):
            # A sample that is reported twice keeps its first time, or it would be used twice.
            self._measured_us[reading.channel] = measured_us
            layout.channel.publish(asked_at - reading.age_us * 1e-6)
            layout.set_reading(reading.values)

    def _take_identity(self, identity: Identity) -> None:
        if identity.version != VERSION:
            raise DeviceFault(
                f"the device speaks version {identity.version} of the link protocol, not {VERSION}"
            )
        self._identities[identity.channel] = identity
        if all(number in self._identities for number in range(identity.channels)):
            self._bound = self._matched()
            self.identity, self.problem, self.ready = _listed(self._identities), "", True
        else:
            self.problem = (
                f"only {len(self._identities)} of its {identity.channels} channels answer"
            )

    def _matched(self) -> dict[int, ChannelLayout]:
        """By number where one is given, then by name, then by kind."""
        names = {each.name: number for number, each in self._identities.items()}
        bound: dict[int, ChannelLayout] = {}
        for layout in sorted(
            self._layouts,
            key=lambda each: (each.channel.options.channel is None, each.channel.name not in names),
        ):
            channel = layout.channel
            free = [
                number
                for number, each in sorted(self._identities.items())
                if each.kind == layout.kind
                and number not in bound
                and channel.options.channel in (None, number)
            ]
            if not free:
                raise DeviceFault(
                    f"no channel fits the {channel.kind} {channel.name}; "
                    f"the device has {_listed(self._identities)}"
                )
            number = names[channel.name] if names.get(channel.name) in free else free[0]
            watchdog_s = self._identities[number].watchdog_ms / 1e3
            if channel.command is not None and 0 < watchdog_s <= self.period_s:
                raise DeviceFault(
                    f"{channel.name} stops after {watchdog_s:g} s without a command; "
                    f"raise flight.rate_hz above {1 / watchdog_s:g}"
                )
            if channel.command is not None and not watchdog_s:
                self.cautions[channel.name] = NO_WATCHDOG
            bound[number] = layout
        return bound


DRIVER = Link
