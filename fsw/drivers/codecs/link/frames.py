"""Frames: a header, a payload and a CRC-32, COBS-encoded between two zero bytes."""

import struct
import zlib
from typing import NamedTuple

from cobs import cobs

MAX_PAYLOAD = 128
SEQUENCE_WRAP = 1 << 16
TIME_WRAP = 1 << 32

_HEADER = struct.Struct("<BBHI")
_CRC_BYTES = 4
# COBS adds one byte to anything shorter than 254.
_LONGEST = _HEADER.size + MAX_PAYLOAD + _CRC_BYTES + 1


class Frame(NamedTuple):
    type: int
    channel: int
    sequence: int
    time_us: int
    payload: bytes = b""


def encode_frame(frame: Frame) -> bytes:
    """The sequence number and the time may have outgrown their fields; they wrap here."""
    if len(frame.payload) > MAX_PAYLOAD:
        raise ValueError(f"a frame holds {MAX_PAYLOAD} bytes at most, not {len(frame.payload)}")
    counters = frame.sequence % SEQUENCE_WRAP, frame.time_us % TIME_WRAP
    body = _HEADER.pack(frame.type, frame.channel, *counters) + frame.payload
    # The leading zero ends whatever noise came before, so that it cannot spoil this frame.
    return b"\0%b\0" % cobs.encode(body + zlib.crc32(body).to_bytes(_CRC_BYTES, "little"))


class FrameParser:
    """Takes a stream in pieces of any size. `damaged` counts the stretches that were no frame."""

    def __init__(self) -> None:
        self.damaged = 0
        self._unfinished = b""

    def feed(self, data: bytes) -> list[Frame]:
        *pieces, rest = (self._unfinished + data).split(b"\0")
        # One byte too many is enough to remember that it is too long.
        self._unfinished = rest[: _LONGEST + 1]
        frames = []
        for piece in filter(None, pieces):
            if frame := _decode(piece):
                frames.append(frame)
            else:
                self.damaged += 1
        return frames


def _decode(piece: bytes) -> Frame | None:
    if not _HEADER.size + _CRC_BYTES < len(piece) <= _LONGEST:
        return None
    try:
        raw = cobs.decode(piece)
    except cobs.DecodeError:
        return None
    body, crc = raw[:-_CRC_BYTES], raw[-_CRC_BYTES:]
    if zlib.crc32(body) != int.from_bytes(crc, "little"):
        return None
    return Frame._make((*_HEADER.unpack_from(body), body[_HEADER.size :]))


class ClockUnwrapper:
    """Unwraps a device's clock, which starts again every 71.6 minutes. Make a new one on a reboot."""

    def __init__(self) -> None:
        self._last_us: int | None = None

    def unwrap_us(self, time_us: int) -> int:
        """Right as long as each time is within 35 minutes of the one before, earlier or later."""
        if self._last_us is None:
            self._last_us = time_us
        self._last_us += (time_us - self._last_us + TIME_WRAP // 2) % TIME_WRAP - TIME_WRAP // 2
        return self._last_us
