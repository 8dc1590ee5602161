"""I2C transactions as a stream of SLIP frames, so that a bus can stand where a serial port does.

Like the bus itself, the frames have no checksum. The tag ties each outcome to its transaction.
"""

from typing import NamedTuple

from fsw.drivers.codecs.framing import Slip, slip

LONGEST_FRAME = 300


class Transaction(NamedTuple):
    """A write and then a read, each ended by a stop, and either of which may be empty."""

    tag: int
    address: int
    read_count: int
    pause_ms: int
    written: bytes


class Outcome(NamedTuple):
    tag: int
    acknowledged: bool
    data: bytes


def encode(message: Transaction | Outcome) -> bytes:
    if isinstance(message, Transaction):
        return slip(bytes(message[:4]) + message.written)
    return slip(bytes(message[:2]) + message.data)


class Transactions(Slip):
    def __init__(self) -> None:
        super().__init__(LONGEST_FRAME)

    def feed(self, data: bytes) -> list[Transaction]:
        frames = [frame for frame in self.split(data) if len(frame) >= 4]
        return [Transaction(each[0], each[1], each[2], each[3], each[4:]) for each in frames]


class Decoder(Slip):
    def __init__(self) -> None:
        super().__init__(LONGEST_FRAME)

    def feed(self, data: bytes) -> list[Outcome]:
        frames = [frame for frame in self.split(data) if len(frame) >= 2]
        return [Outcome(each[0], each[1] == 1, each[2:]) for each in frames]
