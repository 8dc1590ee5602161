"""Sinclair and Rocket Lab reaction wheels. They have no watchdog, so a stop is repeated until confirmed."""

import itertools
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

from fsw.config.settings import Integer, SettingError, Settings, key
from fsw.drivers.codecs import i2c
from fsw.drivers.codecs import nsp as codec
from fsw.drivers.codecs.framing import Decoder
from fsw.drivers.driver import Channel
from fsw.drivers.i2c_bus import i2c_ask, open_bus_or_port
from fsw.drivers.motors import demand_of
from fsw.drivers.polling import Ask, Cue, Member, PollingDriver, PollingOptions, Script, distinct
from fsw.flight.actuation.wheels import WheelDrive

ADDRESS = 0x20
HIGHEST_I2C_ADDRESS = 0x77
# The time that a wheel is given to start its application.
INIT_S = 3.0
FAULT_CHECK_S = 1.0
# Every model has this file, though with different meanings. Its value is not used.
HOUSEKEEPING_FILE = 0x03
I2C_PAUSE_MS = 2
# A reply with every byte escaped; a ping's text is longer.
I2C_REPLY_BYTES, I2C_PING_BYTES = 20, 128

_MODES = {WheelDrive.TORQUE: codec.Mode.TORQUE, WheelDrive.SPEED: codec.Mode.SPEED}


class Model(NamedTuple):
    application: int
    on_i2c: bool
    fault_file: int | None


MODELS = {"RW4-12": Model(0x20050000, False, None), "RW-0.003": Model(0x00001000, True, 0x19)}


class NspOptions(PollingOptions):
    model: Literal["RW4-12", "RW-0.003"] = key("The model of all the wheels on this port")
    application_address: Integer | None = key(
        "Where the wheel's application starts, from its interface document; default: the model's",
        None,
        ge=0,
        lt=2**32,
    )


class NspDeviceOptions(Settings):
    address: Integer = key("The wheel's NSP address", ADDRESS, ge=1, le=255)


class NspWheels(PollingDriver):
    Options, DeviceOptions = NspOptions, NspDeviceOptions
    kinds = ("wheel",)
    greeting = codec.encode(codec.request(ADDRESS, codec.Command.PING)) + b"\n"

    def __init__(self, options: Any, channels: Sequence[Channel], period_s: float) -> None:
        self._model = MODELS[options.model]
        super().__init__(options, channels, period_s)
        distinct(channels, "address")
        self._tags = itertools.cycle(range(256))
        for channel in channels:
            path = f"devices.{channel.name}.address"
            if channel.options.address == codec.HOST:
                raise SettingError(path, f"0x{codec.HOST:02X} is the computer's own")
            if self._model.on_i2c and channel.options.address > HIGHEST_I2C_ADDRESS:
                raise SettingError(path, "must be an I2C address of seven bits, at most 0x77")

    @classmethod
    def open_stream(cls, url: str, baud: int) -> Any:
        return open_bus_or_port(url, baud)

    @classmethod
    def identify(cls, data: bytes) -> str | None:
        for message in codec.Decoder().feed(data):
            if message.destination == codec.HOST and message.command == codec.Command.PING:
                return f"NSP device at address 0x{message.source:02X}: {_text(message)}"
        return None

    def new_decoder(self) -> Decoder:
        return i2c.Decoder() if self._model.on_i2c else codec.Decoder()

    def blind_stop(self) -> bytes:
        return b"".join(self._blind_idle(each.options.address) for each in self.channels)

    def stop(self, member: Member) -> Script[None]:
        """A refusal comes from the bootloader, which drives nothing."""
        idle = codec.set_mode(member.channel.options.address, codec.Mode.IDLE)
        while not ((yield from self._ping(member)) and (yield from self._exchange(idle))):
            yield None

    def serve(self, member: Member) -> Script[None]:
        if not (yield from self._start(member)):
            return
        member.is_up = True
        channel, check_at = member.channel, self.now + FAULT_CHECK_S
        while True:
            if (yield None) == Cue.POLL:
                reply = yield from self._read_speed(member)
            else:
                drive, value = demand_of(channel)
                mode = _MODES.get(drive, codec.Mode.IDLE)
                reply = yield from self._exchange(
                    codec.set_mode(channel.options.address, mode, value)
                )
                if reply and reply.succeeded and self.now >= check_at:
                    check_at = self.now + FAULT_CHECK_S
                    if (yield from self._has_fault(member)):
                        return
            if reply is None:
                if not (yield from self._catch_up(member)):
                    return
            elif not reply.succeeded:
                member.problem = "it refuses commands, as it does after a reset"
                self.counts["refusals"] += 1
                return

    def _start(self, member: Member) -> Script[bool]:
        """Leaves the bootloader, but does not restart a wheel that already runs."""
        address, application = member.channel.options.address, self.options.application_address
        idle = codec.set_mode(address, codec.Mode.IDLE)
        if not (yield from self._ping(member, self._blind_idle(address))):
            return False
        reply = (yield from self._exchange(idle)) or (yield from self._exchange(idle))
        if not (reply and reply.succeeded):
            member.problem = f"it stays in its bootloader; is it an {self.options.model}?"
            yield from self._exchange(
                codec.init(address, self._model.application if application is None else application)
            )
            yield from self.pause(INIT_S)
            reply = yield from self._exchange(idle)
        if not (reply and reply.succeeded) or (yield from self._has_fault(member)):
            return False
        member.problem = "it does not report its speed"
        reply = yield from self._read_speed(member)
        return bool(reply and reply.succeeded)

    def _ping(self, member: Member, first: bytes = b"") -> Script[bool]:
        address = member.channel.options.address
        if reply := (yield from self._exchange(codec.request(address, codec.Command.PING), first)):
            self.identity = _text(reply)
        else:
            member.problem = f"no wheel answers in time at the address 0x{address:02X}"
        return reply is not None

    def _catch_up(self, member: Member) -> Script[bool]:
        """Replies come in order, so after one to a new kind of question no late one can pass for fresh."""
        if (yield from self._ping(member)):
            return True
        address = member.channel.options.address
        # A wheel that cannot be heard may still be listening, and would hold its torque for ever.
        other = codec.read_file(address, HOUSEKEEPING_FILE)
        return (yield from self._exchange(other, self._blind_idle(address))) is not None

    def _read_speed(self, member: Member) -> Script[codec.Message | None]:
        request = codec.read_file(member.channel.options.address, codec.SPEED_FILE)
        reply = yield from self._exchange(request)
        if reply and (speed := codec.file_value(reply)) is not None:
            member.channel.publish(self.asked_at, speed=speed)
        return reply

    def _has_fault(self, member: Member) -> Script[bool]:
        """A wheel in fault is left idle, since each attempt to start it begins so."""
        if self._model.fault_file is None:
            return False
        request = codec.read_file(member.channel.options.address, self._model.fault_file)
        reply = yield from self._exchange(request)
        if not (reply and codec.file_value(reply)):
            return False
        member.problem = "it reports a fault"
        return True

    def _blind_idle(self, address: int) -> bytes:
        """Without the poll bit, so that it draws no reply to collide with another."""
        idle = codec.set_mode(address, codec.Mode.IDLE)._replace(control=codec.Command.WRITE_FILE)
        return i2c.encode(self._transaction(idle, 0)) if self._model.on_i2c else codec.encode(idle)

    def _transaction(self, request: codec.Message, count: int) -> i2c.Transaction:
        data = codec.encode_i2c(request)
        return i2c.Transaction(next(self._tags), request.destination, count, I2C_PAUSE_MS, data)

    def _exchange(self, request: codec.Message, first: bytes = b"") -> Script[codec.Message | None]:
        reply: codec.Message | None
        if not self._model.on_i2c:
            reply = yield Ask(
                first + codec.encode(request), lambda got: got if got.answers(request) else None
            )
            return reply
        count = I2C_PING_BYTES if request.command == codec.Command.PING else I2C_REPLY_BYTES
        ask = i2c_ask(self._transaction(request, count))
        outcome = yield ask._replace(data=first + ask.data)
        reply = outcome and codec.decode_i2c(request.destination, outcome.data)
        if reply and reply.answers(request):
            return reply
        self.counts["failed_transfers"] += 1
        return None


def _text(reply: codec.Message) -> str:
    return "".join(chr(byte) for byte in reply.data if 32 <= byte < 127)


DRIVER = NspWheels
