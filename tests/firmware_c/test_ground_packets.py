"""The C command parser against the Python one, under the sanitizers."""

import random
import subprocess
from pathlib import Path

import numpy as np
import pytest

import gyrostat
from fsw.flight.events import Cause
from fsw.flight.telecommand import Telecommand
from fsw.ground import packets
from fsw.ground.commands import COMMANDS, NAME_FIELDS
from fsw.ground.endpoint import GroundEndpoint
from fsw.ground.packets import Apid, Gatekeeper, Refused, name_id
from fsw.ground.transports import framed
from hil.benches.firmware_export import export_firmware
from tests.firmware_c.test_core import SANITIZERS
from tests.support.tools import need

SESSION = 7


@pytest.fixture(scope="module", params=["starter", "wheel_failure"])
def built(request, tmp_path_factory):
    scenario = gyrostat.load_scenario(request.param)
    folder = export_firmware(tmp_path_factory.mktemp("packets"), scenario)
    sources = [folder / f"computer/{name}.c" for name in ("packets", "sha256", "tables")]
    sources.append(Path(__file__).with_name("ground_packets.c"))
    subprocess.run(
        [need("cc"), *SANITIZERS, f"-I{folder}", *sources, "-o", folder / "parse"], check=True
    )
    return scenario, folder / "parse"


def some_packets(scenario, key, draw):
    names = ["standby", "nothing", *scenario.mode_names, *(each.name for each in scenario.devices)]
    for count in range(1, 1500):
        kind = draw.choice(list(COMMANDS))
        arguments = [
            name_id(draw.choice(names))
            if name in NAME_FIELDS
            else draw.gauss(0, 1e3)
            if code == "d"
            else draw.randrange(256)
            for name, code in COMMANDS[kind].layout
        ]
        data = packets.command_data(kind, *arguments)
        data = draw.choice(
            [data] * 5 + [data + b"\0", data[:-1] or data, draw.randbytes(draw.randint(1, 66))]
        )
        if key and draw.random() < 0.9:
            packet = bytearray(
                packets.sealed_command(key, SESSION, count - draw.choice([0, 0, 1]), count, data)
            )
        else:
            packet = bytearray(packets.pack(Apid.COMMAND, count, data))
        if draw.random() < 0.2:
            # Any bit but those of the length, without which there is no frame.
            packet[draw.choice([*range(4), *range(6, len(packet))])] ^= 1 << draw.randrange(8)
        yield bytes(packet)


@pytest.mark.parametrize("key", [None, b"k" * 16, b"0123456789abcdef" * 4, b"long" * 30])
def test_it_answers_as_python_does_whatever_came_before_a_frame(built, key):
    (scenario, program), draw = built, random.Random(1)
    endpoint = object.__new__(GroundEndpoint)
    endpoint._spacecraft, keeper = scenario, Gatekeeper(key, SESSION)
    stream, expected = b"", []
    for packet in some_packets(scenario, key, draw):
        frame = framed(packet)
        cut, damaged = frame[: draw.randrange(len(frame) - 2)], frame[:-1] + bytes([frame[-1] ^ 1])
        stream += draw.choice([b"", draw.randbytes(9), cut, damaged]) + frame
        try:
            expected.append([0, *endpoint._telecommand(keeper.admit(packet)).words])
        except Refused as refusal:
            expected.append([refusal.cause, *Telecommand().words])
    written = subprocess.check_output([program, *filter(None, [key])], input=stream)
    np.testing.assert_array_equal(
        np.frombuffer(written, np.int64).reshape(len(expected), -1), expected
    )
    seen = {row[0] for row in expected}
    assert seen >= {Cause.NONE, Cause.MALFORMED, Cause.UNKNOWN_COMMAND, Cause.NO_SUCH_DEVICE}
    assert not key or seen >= {Cause.UNAUTHENTICATED, Cause.REPLAYED}
