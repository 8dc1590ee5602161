"""The chips on one bus, answering the link protocol. Every method may block."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress

from fsw.drivers.circuitpython.bus import Bus
from fsw.drivers.circuitpython.chips import MOST_FAILURES, Chip, ChipError, CoilDriver, make_chip
from fsw.drivers.circuitpython.options import ChipPlan
from fsw.drivers.codecs.link.kinds import DeviceKind
from fsw.drivers.codecs.link.messages import (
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

# The handshake cannot declare a much longer watchdog.
LONGEST_WATCHDOG_S = 65.0


class PartsBoard:
    def __init__(self, plans: Sequence[ChipPlan], bus: Bus, period_s: float) -> None:
        chips = [make_chip(plan, bus) for plan in plans]
        self._coil_drivers = [chip for chip in chips if isinstance(chip, CoilDriver)]
        # Coils come first, since an earlier program may have left them on.
        self._chips = sorted(chips, key=lambda chip: chip not in self._coil_drivers)
        self._channels = [(chip, device) for chip in chips for device in chip.plan.devices]
        self._clock, self._parser, self._is_greeted = bus.clock, Parser(), False
        self._watchdog_s = min(usual_watchdog_s(period_s), LONGEST_WATCHDOG_S)
        self._commanded_at, self._has_timed_out = -math.inf, False

    @property
    def coils_are_off(self) -> bool:
        return all(chip.is_off for chip in self._coil_drivers)

    def start(self) -> None:
        """Raises `ChipError`."""
        for chip in self._chips:
            chip.set_up()

    def stop_coils(self) -> None:
        for chip in self._coil_drivers:
            for _ in range(MOST_FAILURES + 1):
                with suppress(ChipError):
                    if not chip.is_off and not chip.is_up:
                        chip.set_up()
                    for device in () if chip.is_off else chip.plan.devices:
                        chip.drive(device, 0.0)

    def tick(self) -> None:
        """Runs the watchdog, and tries lost chips again."""
        self._watch()
        for chip in self._chips:
            if not chip.is_up and self._clock() >= chip.retry_at:
                with suppress(ChipError, OSError):
                    self._revive(chip)

    def serve(self, data: bytes) -> Iterator[bytes]:
        """Each answer, as soon as it is ready.

        A bus that falls behind finds several requests for one channel waiting. It serves only the
        newest, so that no backlog grows. A magnetometer then waits for a turn without coils, since
        a late command may have left one on when the loop believes it off.
        """
        requests = self._parser.feed(data)
        newest = {(type(each), each.channel): each for each in requests}
        has_commands = any(isinstance(each, Command) for each in requests)
        is_disturbed = False
        for request in requests:
            is_disturbed = is_disturbed or (has_commands and not self.coils_are_off)
            if newest[type(request), request.channel] is not request:
                continue
            if isinstance(request, Hello):
                yield self._greet(request)
            elif isinstance(request, Poll | Command):
                self._watch()
                if not (is_disturbed and self._kind(request.channel) == "magnetometer"):
                    yield encode(self._answer(request))

    def _revive(self, chip: Chip) -> None:
        """Setting up blocks the watchdog, so the coils go off first, if the chip answers at all."""
        chip.retry_at = self._clock() + chip.retry_s
        if chip.plan.part.address is not None:
            chip.bus.transfer(chip.plan.part.address, b"", 1)
        self.stop_coils()
        chip.set_up()

    def _kind(self, channel: int) -> str | None:
        return self._channels[channel][1].kind if channel < len(self._channels) else None

    def _watch(self) -> None:
        if not self.coils_are_off and self._clock() - self._commanded_at > self._watchdog_s:
            self._has_timed_out = True
            self.stop_coils()

    def _header(self, channel: int, request: Message) -> tuple[int, int, int]:
        return channel, request.sequence, round(self._clock() * 1e6)

    def _greet(self, hello: Hello) -> bytes:
        self.stop_coils()
        self._is_greeted = True
        identities = (
            Identity(
                *self._header(number, hello),
                DeviceKind[device.kind.upper()],
                device.name,
                len(self._channels),
                round(self._watchdog_s * 1e3) if isinstance(chip, CoilDriver) else 0,
            )
            for number, (chip, device) in enumerate(self._channels)
        )
        return b"".join(map(encode, identities))

    def _answer(self, request: Poll | Command) -> Message:
        header = self._header(request.channel, request)
        if not self._is_greeted:
            return Refusal(*header, Reason.NOT_GREETED)
        if request.channel >= len(self._channels):
            return Refusal(*header, Reason.NO_SUCH_CHANNEL)
        (chip, device), status = self._channels[request.channel], Status(0)
        if isinstance(request, Command):
            dipole = 0.0 if request.mode == OFF else next(iter(request.values), math.nan)
            if not isinstance(chip, CoilDriver) or not math.isfinite(dipole):
                self.stop_coils()
                return Refusal(*header, Reason.BAD_VALUE)
            status |= Status.WATCHDOG if self._has_timed_out else 0
            self._commanded_at, self._has_timed_out = self._clock(), False
            try:
                status |= Status.LIMITED if chip.drive(device, dipole) else 0
            except ChipError:
                # A Reading would tell the loop that a stop has been carried out.
                return Refusal(*header, Reason.BAD_VALUE)
        try:
            values = chip.read(device)
        except ChipError:
            return Reading(*header, status if chip.is_up else status | Status.FAULT)
        if all(map(math.isfinite, values)):
            status |= Status.VALID
        return Reading(*header, status, values, wide=True)
