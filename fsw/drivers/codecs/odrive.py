"""The ODrive ASCII protocol, always with its checksum. The wire counts in turns."""

import math
import re

from fsw.drivers.codecs.checksums import xor_of
from fsw.drivers.codecs.framing import Lines

TURN = 2 * math.pi
LONGEST_LINE = 256
IDLE, CLOSED_LOOP, LOCK_IN_SPIN = 1, 8, 9

_AXIS_ERRORS = {
    0x1: "motor or encoder not calibrated",
    0x40: "motor fault",
    0x100: "encoder fault",
    0x200: "controller fault, such as overspeed",
    0x800: "watchdog expired",
}
# Each part of an axis has errors of its own. Firmware 0.5.4 shows them nowhere else.
PART_ERRORS = {
    "motor": {
        0x8: "gate driver fault",
        0x1000: "current over its limit",
        0x20000: "motor too hot",
        0x40000: "transistors too hot",
    },
    "encoder": {0x2: "wrong cpr or pole pairs", 0x4: "no response", 0x10: "illegal Hall state"},
    "controller": {0x1: "overspeed", 0x80: "spin-out"},
}
# A reply is cut to 9 characters, so the bits of a number this large are not known.
_CUT_FROM = 10**8
_CHECKED = re.compile(rb"([ -)+-~]*)\*(\d{1,3})")
_FEEDBACK = re.compile(r"(-?\d+\.\d{6}) (-?\d+\.\d{6})")


def line(text: str) -> bytes:
    return f"{text}*{xor_of(text.encode())}\n".encode()


def request(text: str) -> bytes:
    """With a space before the star: were the star lost, the checksum would become more digits."""
    return line(text + " ")


def torque_command(axis: int, torque: float) -> bytes:
    return request(f"c {axis} {torque:.7g}")


def speed_command(axis: int, speed: float) -> bytes:
    # Without the zero, a torque left by an earlier command would stay on as feed-forward.
    return request(f"v {axis} {speed / TURN:.7g} 0")


def feedback(reply: str) -> tuple[float, float] | None:
    """The angle and the speed, if this is an answer to `f`."""
    found = _FEEDBACK.fullmatch(reply)
    return (float(found[1]) * TURN, float(found[2]) * TURN) if found else None


def describe_error(error: int, part: str = "axis") -> str:
    if error >= _CUT_FROM:
        return f"an error whose decimal code starts with {error}"
    meanings = PART_ERRORS.get(part, _AXIS_ERRORS)
    causes = ", ".join(text for bit, text in meanings.items() if error & bit)
    return f"error 0x{error:X}" + (f" ({causes})" if causes else "")


class Decoder(Lines):
    """The replies, without their checksums. The firmware's debug text has none, and is dropped."""

    def __init__(self) -> None:
        super().__init__(LONGEST_LINE)

    def feed(self, data: bytes) -> list[str]:
        replies = []
        for text in self.split(data):
            found = _CHECKED.fullmatch(text)
            if found and xor_of(found[1]) == int(found[2]):
                replies.append(found[1].decode())
            elif b"*" in text:
                self.errors += 1
        return replies
