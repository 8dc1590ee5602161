"""The SimpleFOC Commander with prefixed replies. It has no checksum, so every form is read strictly."""

import re
from typing import NamedTuple

from fsw.drivers.codecs.framing import Lines

DECIMALS = 4
LONGEST_LINE = 256
# A line of more than 20 bytes would have its tail run as a command of its own.
LARGEST_NUMBER = 1e9

_NUMBER = re.compile(r"-?\d+\.\d+")


class State(NamedTuple):
    target: float
    speed: float
    angle: float


def line(text: str) -> bytes:
    """LF alone: a CR would draw a warning."""
    return f"{text}\n".encode()


def number(value: float) -> str:
    """With its leading zero, without an exponent, and short enough for any command."""
    return f"{max(-LARGEST_NUMBER, min(value, LARGEST_NUMBER)):z.{DECIMALS}f}"


def value(reply: str, prefix: str) -> float | None:
    found = _NUMBER.fullmatch(reply, len(prefix)) if reply.startswith(prefix) else None
    return float(found[0]) if found else None


def setting(reply: str, prefix: str) -> float | None:
    """A motor constant. One that the sketch has not set is printed as a bare 0."""
    return 0.0 if reply == f"{prefix}0" else value(reply, prefix)


def echoes(echoed: float | None, sent: float) -> bool:
    """Whether the controller took the number that was sent, to single precision."""
    return echoed is not None and abs(echoed - sent) <= 2 * 10**-DECIMALS + 4e-7 * abs(sent)


def state(reply: str, motor: str, decimals: int = DECIMALS) -> State | None:
    """The answer to `MG7`. Counting the decimals catches most lost and doubled bytes."""
    numbers = reply.removeprefix(f"{motor}MG").split(";")
    if not reply.startswith(f"{motor}MG") or len(numbers) != 7:
        return None
    if not all(re.fullmatch(rf"-?\d+\.\d{{{decimals}}}", each) for each in numbers):
        return None
    return State(float(numbers[0]), float(numbers[5]), float(numbers[6]))


class Decoder(Lines):
    def __init__(self) -> None:
        super().__init__(LONGEST_LINE)

    def feed(self, data: bytes) -> list[str]:
        return [text.decode("ascii", "replace") for text in self.split(data)]
