"""arcsec Sagitta messages: SLIP frames that end in a seeded xxHash32."""

import struct
from enum import IntEnum
from typing import NamedTuple

import xxhash

from fsw.base.records import Quat
from fsw.drivers.codecs.framing import Slip, slip

LONGEST_MESSAGE = 1024
BOOT, SUBSCRIPTION, SOLUTION = 1, 18, 24

_HASH_SEED = 1425
_SUBSCRIPTIONS = 16
# How far the squared length of a good quaternion may be from 1.
_UNIT_TOLERANCE = 1e-3
# Status, counter, time and attitude; then, past the diagnostics, the flag that says they are valid.
_SOLUTION = struct.Struct("<BIQ4f45xB5x")


class Kind(IntEnum):
    SET_PARAMETER = 0x00
    REQUEST_TELEMETRY = 0x02
    ACTION = 0x03
    PARAMETER_SET = 0x80
    TELEMETRY = 0x82
    ACTION_DONE = 0x83
    SUBSCRIBED_TELEMETRY = 0x84


class Message(NamedTuple):
    address: int
    kind: int
    identifier: int
    data: bytes = b""


class Solution(NamedTuple):
    status: int
    counter: int
    time_us: int
    attitude: Quat  # Scalar first; takes sensor vectors to the inertial frame.
    valid: bool


def encode(message: Message) -> bytes:
    body = bytes(message[:3]) + message.data
    return slip(body + _hash(body))


def boot(address: int) -> bytes:
    return encode(Message(address, Kind.ACTION, BOOT, b"\x01"))


def subscribe(address: int, *telemetry: int) -> bytes:
    slots = bytes(telemetry).ljust(_SUBSCRIPTIONS, b"\0")
    return encode(Message(address, Kind.SET_PARAMETER, SUBSCRIPTION, slots))


def solution(data: bytes) -> Solution | None:
    """None if the length shows another firmware's layout."""
    if len(data) != _SOLUTION.size:
        return None
    status, counter, time_us, w, x, y, z, flag = _SOLUTION.unpack(data)
    is_unit = abs(w * w + x * x + y * y + z * z - 1) < _UNIT_TOLERANCE
    return Solution(status, counter, time_us, (w, x, y, z), status == 0 and flag == 1 and is_unit)


def _hash(body: bytes) -> bytes:
    return xxhash.xxh32_intdigest(body, _HASH_SEED).to_bytes(4, "little")


class Decoder(Slip):
    def __init__(self) -> None:
        super().__init__(LONGEST_MESSAGE)

    def feed(self, data: bytes) -> list[Message]:
        frames = self.split(data)
        good = [each for each in frames if len(each) >= 7 and _hash(each[:-4]) == each[-4:]]
        self.errors += len(frames) - len(good)
        return [Message(each[0], each[1], each[2], each[3:-4]) for each in good]
