"""The messages between a host and the devices on one port.

A device speaks only when asked, and its answer repeats the request's sequence number. `time_us` is
the sender's clock; a host sends its flight time.
"""

import math
import struct
from dataclasses import dataclass
from enum import IntEnum, IntFlag

from fsw.drivers.codecs.link.frames import TIME_WRAP, Frame, FrameParser, encode_frame

VERSION = 1
MAX_VALUES = 12
MAX_NAME_BYTES = 64
OFF = 0
# An `Identity` cannot declare a longer watchdog.
LONGEST_WATCHDOG_MS = 0xFFFF

_IDENTITY = struct.Struct("<BBBH")
_READING = struct.Struct("<BI")
_FLOAT32_MAX = 3.4028234663852886e38


class MessageType(IntEnum):
    """An answer has the top bit set. The last five serve a flight computer."""

    HELLO = 0x01
    POLL = 0x02
    COMMAND = 0x03
    IDENTITY = 0x81
    READING = 0x82
    REFUSAL = 0xFF
    START = 0x10
    WRITE = 0x11
    STEP = 0x12
    WORDS = 0x91
    DONE = 0x92


class Status(IntFlag):
    VALID = 1
    WATCHDOG = 2
    LIMITED = 4
    FAULT = 8


class Reason(IntEnum):
    NOT_GREETED = 1
    NO_SUCH_CHANNEL = 2
    UNSUPPORTED = 3
    BAD_VALUE = 4


@dataclass(frozen=True, slots=True)
class Message:
    channel: int
    sequence: int
    time_us: int


@dataclass(frozen=True, slots=True)
class Hello(Message):
    """Turns every actuator on the port off. Each channel answers with its `Identity`."""

    version: int = VERSION


@dataclass(frozen=True, slots=True)
class Identity(Message):
    """Channels count from 0 to `channels - 1`. A `watchdog_ms` of 0 means that there is none."""

    kind: int
    name: str
    channels: int = 1
    watchdog_ms: int = 0
    version: int = VERSION


@dataclass(frozen=True, slots=True)
class Poll(Message):
    """Asks for a `Reading`. It does not feed the watchdog."""


@dataclass(frozen=True, slots=True)
class Command(Message):
    """Holds until the next one, or until the watchdog acts. It is answered with a `Reading`."""

    mode: int = OFF
    values: tuple[float, ...] = ()
    wide: bool = False


@dataclass(frozen=True, slots=True)
class Reading(Message):
    """The latest sample, taken `age_us` before `time_us`. `wide` sends 64-bit floats, not 32."""

    status: int = Status.VALID
    values: tuple[float, ...] = ()
    age_us: int = 0
    wide: bool = False


@dataclass(frozen=True, slots=True)
class Refusal(Message):
    """`NOT_GREETED` after a handshake means that the device has restarted."""

    reason: int


def usual_watchdog_s(period_s: float) -> float:
    """The boards written in Python stop after three periods without a command, or 0.25 s if longer."""
    return max(0.25, 3 * period_s)


def encode(message: Message) -> bytes:
    kind, payload = _payload(message)
    return encode_frame(Frame(kind, message.channel, message.sequence, message.time_us, payload))


def _payload(message: Message) -> tuple[MessageType, bytes]:
    match message:
        case Poll():
            return MessageType.POLL, b""
        case Command(mode=mode, values=values, wide=wide):
            return MessageType.COMMAND, bytes([mode]) + _pack(values, wide)
        case Reading(status=status, age_us=age_us, values=values, wide=wide):
            start = _READING.pack(status, min(age_us, TIME_WRAP - 1))
            return MessageType.READING, start + _pack(values, wide)
        case Hello(version=version):
            return MessageType.HELLO, bytes([version])
        case Identity(version=version, channels=channels, kind=kind, watchdog_ms=watchdog_ms):
            start = _IDENTITY.pack(version, channels, kind, watchdog_ms)
            name = message.name.encode()[:MAX_NAME_BYTES].decode(errors="ignore")
            return MessageType.IDENTITY, start + name.encode()
        case Refusal(reason=reason):
            return MessageType.REFUSAL, bytes([reason])
    raise TypeError(f"{type(message).__name__} is no message of the link")


def _pack(values: tuple[float, ...], wide: bool) -> bytes:
    if len(values) > MAX_VALUES:
        raise ValueError(f"a message holds {MAX_VALUES} values at most, not {len(values)}")
    if wide:
        return struct.pack(f"<B{len(values)}d", 8, *values)
    narrow = (each * math.inf if abs(each) > _FLOAT32_MAX else each for each in values)
    return struct.pack(f"<B{len(values)}f", 4, *narrow)


def _unpack(data: bytes) -> tuple[tuple[float, ...], bool]:
    width = data[0]
    if width not in (4, 8) or len(data) > 1 + MAX_VALUES * width:
        raise struct.error("no list of values")
    count = (len(data) - 1) // width
    return struct.unpack(f"<{count}{'d' if width == 8 else 'f'}", data[1:]), width == 8


def decode(frame: Frame) -> Message | None:
    """None if the type is unknown or the payload does not fit it."""
    header, payload = (frame.channel, frame.sequence, frame.time_us), frame.payload
    try:
        match frame.type:
            case MessageType.READING:
                status, age_us = _READING.unpack_from(payload)
                values, wide = _unpack(payload[_READING.size :])
                return Reading(*header, status, values, age_us, wide)
            case MessageType.COMMAND:
                return Command(*header, payload[0], *_unpack(payload[1:]))
            case MessageType.POLL:
                return Poll(*header)
            case MessageType.HELLO:
                return Hello(*header, payload[0])
            case MessageType.IDENTITY:
                version, channels, kind, watchdog_ms = _IDENTITY.unpack_from(payload)
                name = payload[_IDENTITY.size :].decode(errors="replace")
                return Identity(*header, kind, name, channels, watchdog_ms, version)
            case MessageType.REFUSAL:
                return Refusal(*header, payload[0])
    except (IndexError, struct.error):
        pass
    return None


class Parser:
    """Bytes in, in pieces of any size; messages out. It never raises."""

    def __init__(self) -> None:
        self._frames = FrameParser()
        self._unreadable = 0

    @property
    def damaged(self) -> int:
        """Stretches of bytes that were no frame, and frames that were no message."""
        return self._frames.damaged + self._unreadable

    def feed(self, data: bytes) -> list[Message]:
        decoded = [decode(frame) for frame in self._frames.feed(data)]
        messages = [message for message in decoded if message is not None]
        self._unreadable += len(decoded) - len(messages)
        return messages
