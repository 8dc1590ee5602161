"""The flight end of the ground link. Threads do all its I/O; the loop only touches queues."""

import math
import os
import secrets
import threading
import warnings
from collections import deque
from dataclasses import dataclass
from typing import Any

from fsw.base.errors import Halted, InputError
from fsw.base.kernel import clear, copy
from fsw.compile.backends import FlightCode
from fsw.config.description.spacecraft import Spacecraft
from fsw.config.supervision.timeline import device_address
from fsw.flight.events import Cause, Subject
from fsw.flight.sensing.measurements import TIME_TOLERANCE
from fsw.flight.telecommand import CommandKind, Telecommand
from fsw.ground import packets
from fsw.ground.commands import COMMANDS
from fsw.ground.downlink import Downlink
from fsw.ground.packets import Apid, Gatekeeper, Refused, name_id, packer
from fsw.ground.telemetry import StatusLayout
from fsw.ground.transports import (
    TELEMETRY_PORT,
    open_transport,
    read_key,
    require_key_unless_local,
    udp_address,
)
from fsw.recording.capture import describe_event

POLL_S = 0.02
HIGHEST_RATE_HZ = 100
# In the first byte of a CCSDS header.
_IS_TELECOMMAND = 0x10
MOST_WAITING_COMMANDS = 16
# Status takes at most this share of a serial line, which leaves room for answers and events.
STATUS_SHARE = 0.8


@dataclass(frozen=True)
class Ground:
    """Where the ground link is. An address is `udp`, `udp:PORT`, `udp:HOST:PORT` or a serial port."""

    commands: str = "udp"
    """Where commands are listened for. Over a serial port, telemetry goes there too."""
    telemetry: str | None = None
    """Where UDP telemetry is sent; by default port 10015 on loopback."""
    key_file: str | os.PathLike[str] | None = None
    """The shared key, which any address but loopback needs."""
    rate_hz: float = 1.0
    """Status packets a second."""


class GroundEndpoint:
    def __init__(self, ground: Ground, spacecraft: Spacecraft) -> None:
        key = read_key(ground.key_file)
        for address in (ground.commands, ground.telemetry or "udp"):
            require_key_unless_local(address, key)
        over_udp = udp_address(ground.commands, 1) is not None
        self._listener = (
            udp_address(ground.telemetry or "udp", TELEMETRY_PORT) if over_udp else None
        )
        if ground.telemetry and self._listener is None:
            raise InputError("telemetry can have its own address only when both are udp")
        if not 0 < ground.rate_hz <= HIGHEST_RATE_HZ:
            raise InputError(f"the telemetry rate must be above 0 and at most {HIGHEST_RATE_HZ} Hz")
        self._spacecraft, self._status = spacecraft, StatusLayout(spacecraft)
        self._period_s, self._status_due = 1 / ground.rate_hz, -math.inf
        self._gatekeeper = Gatekeeper(key, secrets.randbits(63))
        self._commands: deque[tuple[Telecommand, int, Any]] = deque()
        self._executing: tuple[int, Any] | None = None
        self._stops: deque[tuple[int, Any]] = deque(maxlen=MOST_WAITING_COMMANDS)
        self._is_stopped = False
        self._closing = threading.Event()
        self._transport = open_transport(ground.commands, listen=True)
        status_s = self._transport.seconds_for(packets.HEADER_BYTES + self._status.size)
        if status_s > STATUS_SHARE * self._period_s:
            self._period_s = status_s / STATUS_SHARE
            warnings.warn(
                f"{ground.commands}: a status packet takes {status_s:.2g} s, so status is thinned "
                f"from {ground.rate_hz:g} Hz to at most {1 / self._period_s:.2g} Hz; a faster line "
                "is written PORT@BAUD",
                stacklevel=1,
            )
        self._downlink = Downlink(self._transport, self._listener)
        self._thread = threading.Thread(target=self._serve, name="ground", daemon=True)
        self._thread.start()

    def before_step(self, code: FlightCode) -> None:
        clear(code.inputs.command)
        if self._stops:
            self._is_stopped = True
            self._answer_those_waiting()
            raise Halted(code.inputs.time, "stopped by a command from the ground")
        if self._commands:
            command, sequence, sender = self._commands.popleft()
            copy(code.inputs.command, command)
            self._executing = sequence, sender

    def after_step(self, code: FlightCode) -> None:
        now, events = code.inputs.time, code.outputs.events
        if not code.is_running:
            self._executing = None  # A computer that is down answers nothing and reports nothing.
            return
        if self._executing is not None:
            self._acknowledge(*self._executing, code.outputs.receipt.refusal)
            self._executing = None
        for event in events.entry[: events.count]:
            named = describe_event(now, event, self._spacecraft)
            subject = (
                0
                if event.subject == Subject.NONE
                else name_id(named.get("mode") or named["device"])
            )
            data = packer(packets.EVENT).pack(now, event.code, subject, event.cause)
            self._downlink.report(Apid.EVENT, data)
        if now + TIME_TOLERANCE >= self._status_due:
            self._status_due = now + self._period_s
            self._downlink.report(
                Apid.STATUS, self._status.data(code.inputs, code.outputs, code.state)
            )

    def close(self) -> None:
        self._closing.set()
        self._thread.join()
        self._answer_those_waiting()
        self._downlink.close()
        self._transport.close()

    def _answer_those_waiting(self) -> None:
        """No step will come. A stop is refused if the flight ended otherwise, since it may restart."""
        while self._stops:
            refusal = Cause.NONE if self._is_stopped else Cause.HALTED
            self._acknowledge(*self._stops.popleft(), refusal)
        while self._commands:
            self._acknowledge(*self._commands.popleft()[1:], Cause.HALTED)

    def _acknowledge(self, sequence: int, sender: Any, refusal: Cause) -> None:
        keeper = self._gatekeeper
        data = packer(packets.ACKNOWLEDGEMENT).pack(
            sequence, refusal, keeper.session, keeper.counter
        )
        self._downlink.answer(data, sender)

    def _serve(self) -> None:
        while not self._closing.is_set():
            if received := self._transport.receive(POLL_S):
                self._take(*received)

    def _take(self, raw: bytes, sender: Any) -> None:
        # Answering telemetry that came back to this port would never end.
        if len(raw) < packets.HEADER_BYTES or not raw[0] & _IS_TELECOMMAND:
            return
        sequence = int.from_bytes(raw[2:4], "big") % packets.SEQUENCE_COUNTS
        try:
            command = self._telecommand(self._gatekeeper.admit(raw))
            if command.kind == CommandKind.STOP:
                self._stops.append((sequence, sender))  # It waits behind no other command.
                return
            if len(self._commands) >= MOST_WAITING_COMMANDS:
                raise Refused(Cause.BUSY)
            self._commands.append((command, sequence, sender))
        except Refused as refusal:
            self._acknowledge(sequence, sender, refusal.cause)

    def _telecommand(self, data: bytes) -> Telecommand:
        """Names become indices here. The flight step checks the values."""
        kind, arguments = packets.parse_command(data)
        has_modes = bool(self._spacecraft.mode_names)
        if kind == CommandKind.MODE and not has_modes and arguments[0] == name_id("standby"):
            return Telecommand(kind=CommandKind.STOP)
        form, numbers = COMMANDS[kind], []
        fields: dict[str, Any] = {}
        for (name, _), value in zip(form.layout, arguments, strict=True):
            if name == "mode":
                fields["index"] = self._mode_index(value)
            elif name == "device":
                fields["subject"], fields["index"] = self._device_address(value)
            else:
                numbers.append(value)
        return Telecommand(kind=kind, **fields, **form.record(tuple(numbers)))

    def _mode_index(self, wanted: float) -> int:
        for index, name in enumerate(self._spacecraft.mode_names):
            if name_id(name) == wanted:
                return index
        raise Refused(Cause.NO_SUCH_MODE)

    def _device_address(self, wanted: float) -> tuple[Subject, int]:
        for device in self._spacecraft.devices:
            if name_id(device.name) == wanted and (
                address := device_address(self._spacecraft, device.name)
            ):
                return address
        raise Refused(Cause.NO_SUCH_DEVICE)
