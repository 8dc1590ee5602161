"""Release 1 as programs and files met it. The folder release-1 was written by it, and never changes."""

import csv
import shutil
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

import gyrostat
import hil
from fsw import __version__
from fsw.drivers.codecs.link import messages as link
from fsw.flight.telecommand import CommandKind
from fsw.ground import packets
from fsw.ground.telemetry import StatusLayout
from fsw.recording.reader import Recording
from tests.formats.surface import surface
from tests.support.scenarios import gyrostat as command
from tests.support.tools import need

RELEASE = Path(__file__).with_name("release-1")
NADIR, WHEEL = 0x26500D55, 0x99948A27


def test_every_name_option_key_and_column_is_still_there():
    released = set((RELEASE / "surface.txt").read_text(encoding="utf-8").splitlines())
    assert sorted(released - surface()) == []


def test_both_imports_give_the_same_objects():
    assert gyrostat.__all__ == hil.__all__
    assert all(getattr(gyrostat, name) is getattr(hil, name) for name in hil.__all__)
    from hil import attitudes

    assert all(getattr(gyrostat.attitudes, n) is getattr(attitudes, n) for n in attitudes.__all__)


def test_its_c_example_builds_unedited_and_commands_the_same_torques(tmp_path):
    folder = hil.export_firmware(tmp_path / "out", hil.load_scenario(RELEASE / "starter.toml"))
    shutil.copy(RELEASE / "example.c", folder / "example/main.c")
    sources = [path for name in ("core", "scenario") for path in (folder / name).rglob("*.c")]
    sources += [folder / "example/main.c", RELEASE / "records.c"]
    build = [need("cc"), "-std=c11", "-ffp-contract=off", f"-I{folder / 'core'}", *sources]
    subprocess.run([*build, "-lm", "-o", tmp_path / "example"], check=True)
    lines = subprocess.check_output([tmp_path / "example"], text=True).splitlines()
    torques = np.array([line.split()[-3:] for line in lines], float)
    about_z = [1.408437e-04, 1.422382e-04, 1.436327e-04, 1.450272e-04, 1.464216e-04]
    np.testing.assert_allclose(torques, [[0, 0, each] for each in about_z], atol=1e-12)


@pytest.fixture
def run_1(tmp_path):
    return shutil.copytree(RELEASE / "run", tmp_path / "run")


def test_a_run_of_format_1_opens_whole(run_1, tmp_path):
    result = hil.open_run(run_1)
    assert result["time_s"].tolist() == [0, 0.1, 0.2, 0.3, 0.4, 0.5]
    assert (result["q_w"][0], result["rw2.speed_rad_s"][0]) == pytest.approx((0.8, -209.4395))
    assert [(each.signal, each.value, each.passed) for each in result.requirements] == [
        ("mode", 3, True)
    ]
    assert Recording(run_1).events() == result.events
    assert result.events[0] == {
        "time_s": 0,
        "name": "mode_changed",
        "mode": "nadir",
        "cause": "start",
    }
    assert hil.export_csv(run_1, tmp_path / "run.csv") == 6
    assert "Wheel failure" in hil.write_report(run_1).read_text(encoding="utf-8")


def test_its_scenario_still_loads_and_its_inputs_still_replay(run_1):
    replayed = hil.replay(run_1)
    assert replayed.steps == 6
    assert replayed.largest_differences.get("rw1.command.torque_n_m", 0) < 1e-9


def rows(folder):
    with (folder / "runs.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_its_campaign_repeats_a_case(tmp_path):
    folder = shutil.copytree(RELEASE / "campaign", tmp_path / "campaign")
    done = command("campaign", "campaign", "--backend", "c", "--case", 3, cwd=tmp_path)
    assert (done.returncode, "0.0212479" in done.stdout) == (1, True)
    assert rows(folder) == rows(RELEASE / "campaign")


def test_its_campaign_goes_on_with_every_stored_case(tmp_path):
    folder = shutil.copytree(RELEASE / "campaign", tmp_path / "campaign")
    # Cases from different versions are never mixed, so this stands in for a run by this version.
    with closing(sqlite3.connect(folder / "cases.sqlite")) as database, database:
        update = "UPDATE campaign SET value = ? WHERE name = 'version of gyrostat'"
        database.execute(update, [__version__])
    hil.run_campaign(hil.load_scenario(folder / "scenario.toml"), 5, folder, backend="c", jobs=1)
    assert rows(folder)[:4] == rows(RELEASE / "campaign")
    assert len(rows(folder)) == 5


@pytest.mark.parametrize(
    ("message", "wire"),
    [
        (link.Hello(0, 1, 2, 1), "0002010201020201010601af68c25a00"),
        (
            link.Identity(1, 1, 2, 32, "rw1", 2, 250, 1),
            "00048101010202010105010220fa08727731799c29ee00",
        ),
        (link.Poll(1, 7, 100_000), "000402010704a08601056eacbd2d00"),
        (
            link.Command(0, 8, 200_000, 2, (0.5, -100.0)),
            "000203020804400d030302040101023f0107c8c2a398a48300",
        ),
        (
            link.Reading(0, 8, 300_000, 5, (1.5,), 250),
            "000282020804e093040305fa010102040107c03f44b7557700",
        ),
        (
            link.Reading(3, 9, 0, 1, (0.1, 0.2, 0.3), 0, True),
            "00048203090101010102010101011e089a9999999999b93f9a9999999999c93f"
            "333333333333d33f2117da6500",
        ),
        (link.Refusal(9, 10, 11, 2), "0004ff090a020b01010602bd0ca78d00"),
    ],
)
def test_its_link_bytes(message, wire):
    assert link.encode(message).hex() == wire
    assert link.Parser().feed(bytes.fromhex(wire)) == [message]


@pytest.mark.parametrize(
    ("kind", "arguments", "wire"),
    [
        ("MODE", (NADIR,), "1020c00500040126500d55"),
        ("TARGET", (1, 0, 0, 0), "1020c0050020023ff0" + "00" * 30),
        (
            "GAIN",
            (2, 0.5, 0.25, 1),
            "1020c005001903023fe00000000000003fd00000000000003ff0000000000000",
        ),
        ("ENABLE", (WHEEL,), "1020c00500040499948a27"),
        ("DISABLE", (WHEEL,), "1020c00500040599948a27"),
    ],
)
def test_its_ground_commands(kind, arguments, wire):
    data = packets.command_data(CommandKind[kind], *arguments)
    assert packets.pack(packets.Apid.COMMAND, 5, data).hex() == wire
    admitted = packets.Gatekeeper(None, 0).admit(bytes.fromhex(wire))
    assert packets.parse_command(admitted) == (CommandKind[kind], arguments)


def test_its_sealed_command_and_its_telemetry():
    assert (packets.name_id("nadir"), packets.name_id("rw1")) == (NADIR, WHEEL)
    sealed = "1020c005001c0126500d5500000000000000012e8691ea6b99c50eff3c4b2fa20630cd"
    assert packets.Gatekeeper(b"k" * 32, 7).admit(bytes.fromhex(sealed)).hex() == "0126500d55"
    event = packets.packer(packets.EVENT).pack(1.5, 22, WHEEL, 20)
    assert packets.pack(packets.Apid.EVENT, 3, event).hex() == (
        "0011c003000f3ff8000000000000001699948a270014"
    )
    answer = packets.packer(packets.ACKNOWLEDGEMENT).pack(5, 31, 7, 1)
    assert packets.pack(packets.Apid.ACKNOWLEDGEMENT, 4, answer).hex() == (
        "0012c00400130005001f00000000000000070000000000000001"
    )
    # The id is a hash of the columns in order, so a dictionary written by release 1 still fits.
    status = StatusLayout(hil.load_scenario(Recording(RELEASE / "run").scenario))
    assert (status.id, len(status.columns)) == (0x23022847, 182)
