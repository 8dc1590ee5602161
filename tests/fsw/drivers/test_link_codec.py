import math
import re
import tracemalloc

import pytest

from fsw.drivers.codecs.link.frames import ClockUnwrapper, Frame, FrameParser, encode_frame
from fsw.drivers.codecs.link.kinds import CONTENTS, DeviceKind
from fsw.drivers.codecs.link.messages import (
    Command,
    Hello,
    Identity,
    Parser,
    Poll,
    Reading,
    Refusal,
    encode,
)
from tests.support.tools import ROOT

MANUAL = (ROOT / "docs/firmware/link-protocol.md").read_text(encoding="utf-8")
EXAMPLES = [
    Hello(0, 1, 0),
    Identity(0, 1, 2_000_000, DeviceKind.WHEEL, "wheel", 1, 250),
    Command(0, 2, 50_000, 1, (2**-10, 0.0)),
    Reading(0, 2, 2_050_000, 1, (100.0,), 1000),
    Poll(3, 3, 100_000),
    Refusal(3, 3, 2_100_000, 2),
]


def documented_frames():
    return [bytes.fromhex(each) for each in re.findall(r"`(00(?: [0-9a-f]{2})+)`", MANUAL)]


def test_the_manuals_frames_are_what_is_sent_and_read():
    assert documented_frames() == list(map(encode, EXAMPLES))
    stream = b"".join(documented_frames())
    for cut in range(len(stream)):
        parser = Parser()
        assert parser.feed(stream[:cut]) + parser.feed(stream[cut:]) == EXAMPLES


def test_a_frame_built_from_the_manuals_words_alone_is_the_same():
    body = bytes([0x03, 0, 2, 0, 0x50, 0xC3, 0, 0, 1, 4, 0, 0, 0x80, 0x3A, 0, 0, 0, 0])
    crc = 0xFFFFFFFF
    for byte in body:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (0xEDB88320 if crc & 1 else 0)
    runs = (body + (crc ^ 0xFFFFFFFF).to_bytes(4, "little")).split(b"\0")
    stuffed = b"".join(bytes([len(run) + 1]) + run for run in runs)
    assert b"\0" + stuffed + b"\0" == documented_frames()[2]


@pytest.mark.parametrize("kind", DeviceKind)
def test_the_manual_lists_every_kind_as_it_is(kind):
    reading, command, modes = (", ".join(each) for each in CONTENTS[kind])
    row = f"| {kind.value} | {kind.name.lower()} | {reading} | {command} | {modes} |"
    assert row.replace("  ", " ") in MANUAL


def test_counters_wrap_on_the_wire_and_the_clock_unwraps_them():
    clock, parser = ClockUnwrapper(), Parser()
    times = [2**32 - 1500, 2**32 - 500, 2**32 + 500, 2**32 - 100]
    times += range(2**32, 4 * 2**32, 2_000_000_000)
    for sequence, time_us in enumerate(times, 65534):
        (poll,) = parser.feed(encode(Poll(0, sequence, time_us)))
        assert (poll.sequence, clock.unwrap_us(poll.time_us)) == (sequence % 65536, time_us)


def test_what_does_not_fit_is_cut_cleanly_or_refused():
    (command,) = Parser().feed(encode(Command(0, 0, 0, 1, (1e300, -1e300))))
    assert command.values == (math.inf, -math.inf)
    (identity,) = Parser().feed(encode(Identity(0, 0, 0, 1, "x" + "é" * 64)))
    assert identity.name == "x" + "é" * 31
    with pytest.raises(ValueError, match="12 values at most"):
        encode(Reading(0, 0, 0, 1, (0.0,) * 13))
    with pytest.raises(ValueError, match="128 bytes at most"):
        encode_frame(Frame(1, 0, 0, 0, bytes(129)))


def test_a_stream_without_zeros_fills_no_memory():
    parser, babble = FrameParser(), b"x" * 10_000
    tracemalloc.start()
    for _ in range(1000):
        parser.feed(babble)
    _, most = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert most < 1_000_000
    assert (len(parser.feed(encode(EXAMPLES[0]))), parser.damaged) == (1, 1)
