"""All the ports of a bench at a fixed rate: samples in before each step, commands out after it."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any, Protocol

import numpy as np

from fsw.base.errors import InputError, RunAborted, with_its_line
from fsw.base.histogram import Histogram
from fsw.base.kernel import copy
from fsw.config.description.spacecraft import Spacecraft
from fsw.drivers.driver import Channel, DeviceFault
from fsw.flight.actuation.actuators import ActuatorCommands
from fsw.flight.program import Inputs, Outputs
from fsw.host.clocks import Clock, Schedule
from fsw.host.exchange import Exchange
from fsw.host.port import Port
from fsw.recording.columns import columns_of

# A request to stop is looked for at least this often.
LONGEST_WAIT_S = 0.1
# Emulators get their samples this many poll leads before a step, so that what they stream arrives
# before their driver is polled.
OFFER_LEADS = 1.25
# A stop is repeated in case one is damaged: until it is confirmed, within these counts.
FEWEST_STOPS, MOST_STOPS = 3, 50
STOP_SPACING_S = 0.02


class PortUnavailable(InputError):  # noqa: N818
    """A port is absent or silent. Unlike other bad input, that may pass by itself."""


class StandIn(Protocol):
    """Supplies whatever is not real. There is none in flight."""

    # Devices whose ports give a step's samples ahead of that step's time.
    early_devices: Sequence[str]

    def before_poll(self, step: int, origin: float, flying: bool) -> None:
        """The ports will soon be asked for the samples of `step`. Its time counts from `origin`."""

    def complete(self, step: int, inputs: Inputs) -> None:
        """Add the samples that came through no port."""

    def take(self, commands: ActuatorCommands) -> None: ...


class DeviceBus:
    """`connect`, then for each of `cycles` read `inputs`, fill `outputs` and `send`. Always `close`."""

    def __init__(
        self,
        exchange: Exchange,
        ports: Sequence[Port],
        clock: Clock,
        rate_hz: float,
        poll_lead_s: float,
        inputs: Inputs,
        outputs: Outputs,
        stand_in: StandIn | None = None,
    ) -> None:
        self.ports, self.clock, self.inputs, self.outputs = ports, clock, inputs, outputs
        self.lateness, self.late_by, self.missed_cycles = Histogram(), 0.0, 0
        # After `close`, the ports whose actuators may still be driven.
        self.unconfirmed: list[str] = []
        self._exchange, self._stand_in, self._closed = exchange, stand_in, False
        self._rate_hz, self._poll_lead_s = rate_hz, poll_lead_s
        self._offer_lead_s = OFFER_LEADS * poll_lead_s
        self._tick_s, self._origin = min(1 / rate_hz, LONGEST_WAIT_S), 0.0
        bound = [channel.name for port in ports for channel in port.driver.channels]
        self._sample_words = exchange.sample_words(bound)
        self._time_words = exchange.time_words(bound)
        early = exchange.time_words(stand_in.early_devices if stand_in else ())
        # Their drivers date those samples too early, by the lead of the offer.
        self._early_by = self._offer_lead_s * np.isin(self._time_words, early)
        self._input_numbers = inputs.words.view(np.float64)
        self._sample_numbers = exchange.samples.words.view(np.float64)
        self._command_numbers = exchange.commands.words.view(np.float64)
        self._command_columns = _real_numbers(exchange.spacecraft)
        self._command_words = np.array(list(self._command_columns), np.int64)

    def channel(self, name: str) -> Channel:
        """A device on a port, with its places in `inputs` and `outputs`."""
        seen = Exchange(self._exchange.spacecraft, self.inputs, self.outputs.commands)
        for port in self.ports:
            for channel in port.driver.channels:
                if channel.name == name:
                    return seen.channel(name, channel.options)
        raise InputError(f"the bench file puts no device named {name!r} on a port")

    def connect(self) -> None:
        """Open every port and wait for every handshake. Raises `InputError`."""
        try:
            self._connect()
        except (InputError, RunAborted):
            raise
        except DeviceFault as fault:
            raise InputError(str(fault)) from None
        except Exception as error:
            # Most likely it is a mistake in a user's driver.
            raise InputError(f"the handshake raised {with_its_line(error)}") from error

    def _connect(self) -> None:
        for port in self.ports:
            try:
                port.open(self.clock.now())
            except OSError as error:
                raise PortUnavailable(f"port {port.name}: {error}") from None
        started = self.clock.now()
        while waiting := [port for port in self.ports if not port.is_up]:
            now = self.clock.now()
            for port in waiting:
                if now - started > port.driver.startup_s or port.descriptor is None:
                    raise PortUnavailable(
                        f"port {port.name}: not ready after {now - started:.1f} s: {port.problem}"
                    )
            self._offer(0, now, flying=False)
            self._poll()
            # All zero, for those that are ready and have watchdogs to feed.
            self._command()
            self.clock.wait(now + self._tick_s, self.ports)
        for port in self.ports:
            for name, caution in port.driver.cautions.items():
                warnings.warn(f"{name} {caution}", stacklevel=1)

    def cycles(
        self, last_step: int, first_step: int = 0, stopping: Callable[[], object] = bool
    ) -> Iterator[int]:
        """Yields each step's number when it is due and `inputs` is filled. Late steps are skipped.

        Raises `RunAborted` when a link has been down for too long.
        """
        self._origin = self.clock.now() + self._tick_s - first_step / self._rate_hz
        schedule = Schedule(self._rate_hz, self._origin, last_step)
        for port in self.ports:
            port.driver.origin, port.driver.heard_at = self._origin, self.clock.now()
        wanted = first_step
        while wanted <= last_step:
            step = schedule.first_in_reach(wanted, self.clock.now())
            if not self._await(schedule, step, stopping):
                return
            # Only once: a machine that is always late must still get to fly some steps.
            if (later := schedule.first_in_reach(step, self.clock.now())) > step:
                if not self._await(schedule, later, stopping):
                    return
                step = schedule.current(later, self.clock.now())
            self.late_by = max(0.0, self.clock.now() - schedule.due(step))
            self.lateness.add(self.late_by)
            self.missed_cycles += step - wanted
            self._gather(step)
            yield step
            self._check_links()
            wanted = step + 1

    def send(self, instead: ActuatorCommands | None = None) -> None:
        """The commands in `outputs`, unless others are given."""
        commands = instead or self.outputs.commands
        copy(self._exchange.commands, commands)
        finite = np.isfinite(self._command_numbers[self._command_words])
        if not finite.all():
            name = self._command_columns[self._command_words[finite.argmin()]]
            raise RunAborted(self.inputs.time, f"{name} is not finite")
        self._command()
        if self._stand_in is not None:
            self._stand_in.take(commands)

    def take_events(self) -> list[dict[str, Any]]:
        events = []
        for port in self.ports:
            events += [
                {"time_s": max(0.0, round(at - self._origin, 6)), **change}
                for at, change in port.changes
            ]
            port.changes.clear()
        return events

    def close(self) -> None:
        """Stop every actuator, whatever else fails, and close the ports. A second call does nothing."""
        if self._closed:
            return
        self._closed = True
        driving = [
            port
            for port in self.ports
            if port.was_ever_up and any(each.command is not None for each in port.driver.channels)
        ]
        told: list[Port] = []
        try:
            for attempt in range(1, MOST_STOPS + 1):
                told = self._stop_once(driving)
                if not told or (
                    attempt >= FEWEST_STOPS and all(port.driver.is_safe for port in told)
                ):
                    break
        finally:
            self.unconfirmed = [
                port.name
                for port in driving
                if not (port in told and port.is_up and port.driver.is_safe)
            ]
            for port in self.ports:
                port.close()

    def _stop_once(self, ports: Sequence[Port]) -> list[Port]:
        """Returns those that could be told. One driver's exception must not keep the others from it."""
        told = []
        for port in ports:
            with suppress(Exception):
                port.make_safe(self.clock.now())
                told.append(port)
        with suppress(Exception):
            self.clock.settle(self.ports)
        with suppress(Exception):
            self.clock.wait(self.clock.now() + STOP_SPACING_S, ports)
        return [port for port in told if port.descriptor is not None]

    def _await(self, schedule: Schedule, step: int, stopping: Callable[[], object]) -> bool:
        clock, due = self.clock, schedule.due(step)
        while not stopping() and due - self._offer_lead_s - clock.now() > 2 * LONGEST_WAIT_S:
            clock.wait(clock.now() + LONGEST_WAIT_S, self.ports)
        if stopping():
            return False
        if self._stand_in is not None:
            clock.wait(due - self._offer_lead_s, self.ports)
            self._offer(step, self._origin - self._offer_lead_s, flying=True)
        clock.wait(due - self._poll_lead_s, self.ports)
        self._poll()
        clock.wait(due, self.ports, punctual=True)
        return True

    def _offer(self, step: int, origin: float, flying: bool) -> None:
        if self._stand_in is not None:
            self._stand_in.before_poll(step, origin, flying)
            self.clock.settle(self.ports)

    def _poll(self) -> None:
        now = self.clock.now()
        for port in self.ports:
            port.poll(now)
        self.clock.settle(self.ports)

    def _command(self) -> None:
        now = self.clock.now()
        for port in self.ports:
            port.command(now)
        self.clock.settle(self.ports)

    def _gather(self, step: int) -> None:
        self.inputs.time = now = step / self._rate_hz
        # What was read after the deadline must not seem to come from the step's future.
        origins = self._origin - self._early_by
        times = np.minimum(self._sample_numbers[self._time_words], origins + now)
        self._sample_numbers[self._time_words] = times
        self.inputs.words[self._sample_words] = self._exchange.samples.words[self._sample_words]
        self._input_numbers[self._time_words] = times - origins
        if self._stand_in is not None:
            self._stand_in.complete(step, self.inputs)

    def _check_links(self) -> None:
        for port in self.ports:
            if not port.is_up and self.clock.now() - port.down_since > port.lost_after_s:
                raise RunAborted(
                    self.inputs.time,
                    f"the link {port.name} was lost for {port.lost_after_s:g} s: {port.problem}",
                )


def _real_numbers(spacecraft: Spacecraft) -> dict[int, str]:
    columns = columns_of(ActuatorCommands, spacecraft)
    return {column.word: column.name for column in columns if not column.integer}
