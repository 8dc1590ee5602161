"""Safran STIM300 datagrams. Only the configuration datagram says what their numbers mean."""

import re
from enum import IntEnum
from typing import NamedTuple

from fsw.config.description.laboratory import STANDARD_GRAVITY
from fsw.config.units import DEGREE
from fsw.drivers.codecs.checksums import crc32_mpeg2
from fsw.drivers.codecs.framing import Scanner, int24s

INTERNAL_RATE_HZ = 2000
REQUEST_CONFIGURATION = b"C\r"

STARTING = 0x40
_STATUS_BITS = (
    (0x80, "integrity fault"),
    (STARTING, "starting up"),
    (0x20, "outside its operating limits"),
    (0x10, "overload"),
    (0x08, "channel fault"),
)

# In each row bit 0 of the place adds accelerometers, bit 1 inclinometers and bit 2 temperatures.
_PLAIN = bytes.fromhex("90 91 92 93 94 A5 A6 A7")
_WITH_AUX = bytes.fromhex("98 99 9A 9B 9C AD AE AF")
_WITH_PPS = bytes.fromhex("F0 F1 F2 F3 F4 F5 F6 F7")
_CONFIGURATION = b"\xbc\xbd"
_PART_NUMBER = b"\xb1\xb3"
_SPECIAL = {_PART_NUMBER: 20, b"\xb5\xb7": 20, _CONFIGURATION: 26, b"\xd1\xd2": 40, b"\xbe\xbf": 21}
_CONTENT = {each: place for row in (_PLAIN, _WITH_AUX, _WITH_PPS) for place, each in enumerate(row)}


def _length(identifier: int) -> int:
    content = _CONTENT[identifier]
    blocks = 1 + (content & 3).bit_count()
    return 8 + blocks * (17 if content & 4 else 10) + (0 if identifier in _PLAIN else 4)


_LENGTHS = {each: _length(each) for each in _CONTENT} | {
    each: length for pair, length in _SPECIAL.items() for each in pair
}

_RATES_HZ = (125, 250, 500, 1000, 2000)
# By the code of the low-pass filter: 16, 33, 66, 131 and 262 Hz.
_GYRO_DELAYS_S = (24.7e-3, 12.7e-3, 6.7e-3, 3.7e-3, 2.2e-3)
_DELAYED, _EXTRA_DELAY_S = 8, 4e-3
# By the code of the range: 10, 5, 30 and 80 g. Increments have eight times as many counts.
_COUNTS_PER_G = {0: 2**19, 3: 2**20, 4: 2**18, 6: 2**16}


class Output(IntEnum):
    LATEST = 0
    INCREMENT = 1
    MEAN = 2
    INTEGRAL = 3


class Scale(NamedTuple):
    """How to read one triad of sensors."""

    output: Output
    per_count: float  # rad/s or m/s^2; for increments and integrals, rad or m/s.
    complete: bool  # All three axes are switched on.


class Configuration(NamedTuple):
    rate_hz: int | None  # None on an external trigger.
    gyro: Scale
    accelerometer: Scale | None
    gyro_delay_s: float


class Triad(NamedTuple):
    counts: tuple[int, int, int]
    status: int


class Datagram(NamedTuple):
    gyro: Triad
    accelerometer: Triad | None
    counter: int  # Of internal samples, modulo 256.
    latency_s: float


class Unreadable(NamedTuple):
    """A configuration with a code that the datasheet does not define."""

    payload: bytes


class PoweredUp(NamedTuple):
    """The part number, which a unit sends unasked only when it starts."""


def describe_status(status: int) -> str:
    axes = [axis for bit, axis in enumerate("xyz") if status >> bit & 1]
    faults = ", ".join(text for bit, text in _STATUS_BITS if status & bit) or "fault"
    return f"{faults} on {', '.join(axes)}" if axes else faults


def _accelerometer(frame: bytes) -> Scale:
    code, ranges = frame[8] & 15, {frame[17] >> 4, frame[17] & 15, frame[18] >> 4}
    (counts,) = (_COUNTS_PER_G[each] for each in ranges)
    # Integrals come in g s (code 3) or m/s (code 4).
    in_g, output = code not in (1, 4), Output.INTEGRAL if code == 4 else Output(code)
    if output in (Output.INCREMENT, Output.INTEGRAL):
        counts *= 8
    return Scale(output, (STANDARD_GRAVITY if in_g else 1) / counts, frame[8] & 0x70 == 0x70)


def _configuration(frame: bytes) -> Configuration | Unreadable:
    rate, unit = frame[3] >> 5, frame[5] & 15
    try:
        output = Output(unit & ~_DELAYED)
        counts = 2**14 if output in (Output.LATEST, Output.MEAN) else 2**21
        return Configuration(
            _RATES_HZ[rate] if rate < len(_RATES_HZ) else None,
            Scale(output, DEGREE / counts, frame[5] & 0x70 == 0x70),
            _accelerometer(frame) if frame[3] & 2 else None,
            _GYRO_DELAYS_S[frame[6] >> 4 & 7] + (_EXTRA_DELAY_S if unit & _DELAYED else 0.0),
        )
    except (ValueError, LookupError):
        return Unreadable(frame[1:-4])


def _datagram(frame: bytes) -> Datagram:
    return Datagram(
        Triad(int24s(frame, 1), frame[10]),
        Triad(int24s(frame, 11), frame[20]) if _CONTENT[frame[0]] & 1 else None,
        frame[-7],
        int.from_bytes(frame[-6:-4]) * 1e-6,
    )


class Decoder(Scanner):
    """Reads every content, so that a unit set up otherwise than expected is no stream of errors."""

    start = re.compile(b"[" + re.escape(bytes(_LENGTHS)) + b"]")

    def length(self, buffer: bytes, at: int) -> int:
        return _LENGTHS[buffer[at]]

    def intact(self, frame: bytes) -> bool:
        # The CRC runs over whole words; the zeros that fill the last are not sent.
        return crc32_mpeg2(frame[:-4] + bytes(-len(frame) % 4)) == frame[-4:]

    def feed(self, data: bytes) -> list[Datagram | Configuration | Unreadable | PoweredUp]:
        messages: list[Datagram | Configuration | Unreadable | PoweredUp] = []
        for frame in self.scan(data):
            if frame[0] in _CONTENT:
                messages.append(_datagram(frame))
            elif frame[0] in _CONFIGURATION:
                messages.append(_configuration(frame))
            elif frame[0] in _PART_NUMBER:
                messages.append(PoweredUp())
        return messages
