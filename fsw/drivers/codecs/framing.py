"""Three ways to find frames in a stream that arrives in any pieces. Each holds a bounded buffer."""

import re
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Sequence
from typing import Any, ClassVar, Protocol

SLIP_END = b"\xc0"
_SLIP_ESCAPE = b"\xdb"
_BAD_ESCAPE = re.compile(rb"\xdb(?![\xdc\xdd])")


class Decoder(Protocol):
    """What each codec offers under this name."""

    errors: int

    def feed(self, data: bytes) -> Sequence[Any]: ...


def decode(decoder: Decoder, data: bytes, counts: Counter[str]) -> Sequence[Any]:
    """The messages that `data` completes. Damaged ones are added to a driver's counts."""
    messages = decoder.feed(data)
    counts["bad_frames"] += decoder.errors
    decoder.errors = 0
    return messages


class Splitter:
    """Cuts at a delimiter. A piece longer than `longest` is dropped whole, and counted."""

    def __init__(self, delimiter: bytes, longest: int) -> None:
        self.errors = 0
        self._delimiter = re.compile(delimiter)
        self._longest = longest
        self._rest = b""

    def split(self, data: bytes) -> list[bytes]:
        *pieces, rest = self._delimiter.split(self._rest + data)
        self._rest = rest[: self._longest + 1]
        self.errors += sum(len(piece) > self._longest for piece in pieces)
        return [piece for piece in pieces if 0 < len(piece) <= self._longest]


class Lines(Splitter):
    """Text lines with any ending."""

    def __init__(self, longest: int) -> None:
        super().__init__(rb"[\r\n]", longest)


def slip(message: bytes) -> bytes:
    escaped = message.replace(_SLIP_ESCAPE, b"\xdb\xdd").replace(SLIP_END, b"\xdb\xdc")
    return SLIP_END + escaped + SLIP_END


class Slip(Splitter):
    """Frames of RFC 1055, unescaped."""

    def __init__(self, longest: int) -> None:
        super().__init__(SLIP_END, 2 * longest)

    def split(self, data: bytes) -> list[bytes]:
        messages = []
        for piece in super().split(data):
            if _BAD_ESCAPE.search(piece):
                self.errors += 1
            else:
                unescaped = piece.replace(b"\xdb\xdc", SLIP_END).replace(b"\xdb\xdd", _SLIP_ESCAPE)
                messages.append(unescaped)
        return messages


class Scanner(ABC):
    """For formats without escaping, in which a start byte may just as well be data.

    A false start costs one byte, and one that promises a long frame holds back no whole frame
    behind it. `errors` counts the damaged stretches, however many false starts each holds.
    """

    start: ClassVar[re.Pattern[bytes]]

    def __init__(self) -> None:
        self.errors = 0
        self._rest = b""
        self._is_synchronised = True

    @abstractmethod
    def length(self, buffer: bytes, at: int) -> int:
        """Of the frame that would start here: 0 if none can, past the end if it is too soon to say."""

    @abstractmethod
    def intact(self, frame: bytes) -> bool: ...

    def scan(self, data: bytes) -> list[bytes]:
        buffer, frames = self._rest + data, []
        at, unfinished = 0, len(buffer)
        while found := self.start.search(buffer, at):
            at = found.start()
            end = at + self.length(buffer, at)
            if end > len(buffer):
                unfinished = min(unfinished, at)
            elif end > at and self.intact(buffer[at:end]):
                frames.append(buffer[at:end])
                at, unfinished, self._is_synchronised = end, len(buffer), True
                continue
            elif self._is_synchronised and at < unfinished:
                self.errors += 1
                self._is_synchronised = False
            at += 1
        self._rest = buffer[unfinished:]
        return frames


def int24s(data: bytes, at: int = 0) -> tuple[int, int, int]:
    """Three signed numbers of three bytes each, high byte first."""
    return (
        int.from_bytes(data[at : at + 3], signed=True),
        int.from_bytes(data[at + 3 : at + 6], signed=True),
        int.from_bytes(data[at + 6 : at + 9], signed=True),
    )
