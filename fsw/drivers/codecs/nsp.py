"""The Nanosatellite Protocol of Sinclair and Rocket Lab wheels, on a serial line and on I2C."""

import struct
from enum import IntEnum
from typing import NamedTuple

from fsw.drivers.codecs.checksums import crc16_mcrf4xx
from fsw.drivers.codecs.framing import Slip, slip

HOST = 0x11
POLL, SUCCESS, COMMAND_BITS = 0x80, 0x20, 0x1F
LONGEST_MESSAGE = 1024
MODE_FILE, SPEED_FILE = 0x00, 0x15


class Command(IntEnum):
    PING = 0x00
    INIT = 0x01
    READ_FILE = 0x07
    WRITE_FILE = 0x08


class Mode(IntEnum):
    IDLE = 0x00
    SPEED = 0x03
    TORQUE = 0x12


class Message(NamedTuple):
    destination: int
    source: int
    control: int
    data: bytes = b""

    @property
    def command(self) -> int:
        return self.control & COMMAND_BITS

    @property
    def succeeded(self) -> bool:
        return bool(self.control & SUCCESS)

    def answers(self, request: "Message") -> bool:
        """False for an adapter's echo, another wheel's reply and a late reply about another file."""
        if (self.destination, self.source) != (request.source, request.destination):
            return False
        if self.command == Command.READ_FILE and self.succeeded and self.data[:1] != request.data:
            return False
        return self.command == request.command


def request(wheel: int, command: Command, data: bytes = b"") -> Message:
    return Message(wheel, HOST, POLL | command, data)


def init(wheel: int, application: int) -> Message:
    return request(wheel, Command.INIT, application.to_bytes(4, "little"))


def read_file(wheel: int, file: int) -> Message:
    return request(wheel, Command.READ_FILE, bytes([file]))


def set_mode(wheel: int, mode: Mode, value: float = 0.0) -> Message:
    return request(wheel, Command.WRITE_FILE, struct.pack("<BBf", MODE_FILE, mode, value))


def file_value(reply: Message) -> float | None:
    return struct.unpack("<xf", reply.data)[0] if reply.succeeded and len(reply.data) == 5 else None


def _checked(message: Message) -> bytes:
    body = bytes(message[:3]) + message.data
    return body + crc16_mcrf4xx(body)


def _message(frame: bytes) -> Message | None:
    if len(frame) < 5 or crc16_mcrf4xx(frame[:-2]) != frame[-2:]:
        return None
    return Message(frame[0], frame[1], frame[2], frame[3:-2])


def encode(message: Message) -> bytes:
    return slip(_checked(message))


def encode_i2c(message: Message) -> bytes:
    """The bus carries the destination, which still counts in the CRC. No end mark leads."""
    return slip(_checked(message)[1:])[1:]


def decode_i2c(wheel: int, data: bytes) -> Message | None:
    """A reply leaves out both addresses, and whatever is read past its end mark is filling."""
    frames = Slip(LONGEST_MESSAGE).split(data)
    return _message(bytes([HOST, wheel]) + frames[0]) if frames else None


class Decoder(Slip):
    def __init__(self) -> None:
        super().__init__(LONGEST_MESSAGE)

    def feed(self, data: bytes) -> list[Message]:
        messages = [_message(frame) for frame in self.split(data)]
        self.errors += messages.count(None)
        return [each for each in messages if each is not None]
