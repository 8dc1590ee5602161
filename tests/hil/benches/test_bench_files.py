import os
import re

import pytest

import hil
from fsw.drivers.link import Link
from hil.benches.buses import open_bus
from hil.benches.probing import probe
from hil.benches.wiring import SHIPPED_BENCHES, load_wiring
from hil.running.flying import fly
from tests.support.desk import bench_file, desk
from tests.support.scenarios import gyrostat

STARTER = hil.load_scenario("starter", {"require": []})
REAL, EMULATED = {"url": "nowhere"}, {"emulator": True}


@pytest.mark.parametrize(
    ("ports", "keys", "message"),
    [
        ([REAL], {"format": 2, "novel": 1}, "format: this version reads format 1, not 2; upgrade"),
        ([], {}, "port: is empty"),
        ([REAL], {"vehicle": {}}, "this is a scenario"),
        ([REAL], {"poll_lead_ms": 100}, "poll_lead_ms: must be less than the flight period"),
        ([REAL], {"realtime": {"priority": 100}}, "realtime.priority: must be at most 99"),
        ([{}], {}, "port.p0: give one of url, usb_serial and emulator"),
        ([{**REAL, **EMULATED}], {}, "not url and emulator"),
        ([{"emulator": "yes"}], {}, "port.p0.emulator: must be true, or a table"),
        ([{"emulator": {"kind": "nope"}}], {}, "there is no emulator 'nope'"),
        ([{"emulator": {"boot": 1}}], {}, "port.p0.emulator.boot: the key needs its unit"),
        (
            [{**REAL, "driver": "lnk"}],
            {},
            "port.p0.driver: there is no driver 'lnk'; did you mean link?",
        ),
        ([{**REAL, "driver": "driver"}], {}, "there is no driver 'driver'"),
        ([{**REAL, "baudrate": 9600}], {}, "port.p0.baudrate: unknown key"),
        ([{**REAL, "options": {"a": 1}}], {}, "port.p0.options.a: link takes no keys here"),
        ([{**REAL, "devices": ["imuu"]}], {}, "no device 'imuu'; did you mean imu?"),
        ([{**REAL, "devices": []}], {}, "port.p0.devices: no device"),
        ([{**REAL, "devices": "x"}], {}, "port.p0.devices: must be a list"),
        ([{**REAL, "devices": [3]}], {}, "must be a name in quotes"),
        (
            [{**REAL, "devices": [{"name": "x", "channel": 999}]}],
            {},
            "devices.x.channel: must be at most",
        ),
        ([{**REAL, "devices": [{"name": n, "channel": 0} for n in "xy"]}], {}, "the same channel"),
        ([{**REAL, "devices": ["x"]}, {**EMULATED, "devices": ["x"]}], {}, "x is listed twice"),
        ([{**REAL, "devices": ["x"]}, REAL], {}, "two ports have the url 'nowhere'"),
        ([REAL, EMULATED], {}, "only one port may leave out"),
        ([{**REAL, "fault": [{"kind": "unplug"}]}], {}, "only an emulated port"),
        (
            [{**EMULATED, "fault": [{"kind": "drop"}]}],
            {},
            "fault.0.share: a fault of kind drop needs it",
        ),
        (
            [{**EMULATED, "fault": [{"kind": "unplug", "at_s": 2, "end_s": 1}]}],
            {},
            "must be after at_s",
        ),
    ],
)
def test_a_faulty_bench_file_names_the_file_the_key_and_the_fix(tmp_path, ports, keys, message):
    with pytest.raises(hil.InputError, match=rf"bench\.toml: .*{re.escape(message)}"):
        hil.run(STARTER, bench=bench_file(tmp_path, *ports, **keys))


@pytest.mark.parametrize("bench", ["sil", "pil", "virtual"])
def test_every_bench_refuses_a_fault_on_an_unknown_device_as_bad_input(bench):
    loaded = hil.load_scenario("starter", {"fault": [{"device": "w", "kind": "off", "at_s": 1}]})
    with pytest.raises(
        hil.InputError, match=r"starter\.toml: fault\.0\.device: there is no device"
    ):
        hil.run(loaded, backend="c", bench=bench)


def test_an_unknown_bench_gets_a_suggestion():
    with pytest.raises(hil.InputError, match="did you mean virtual"):
        hil.run(STARTER, bench="virtul")


def test_flight_refuses_whatever_needs_a_simulator(tmp_path):
    for bench, message in [
        ("sil", "is simulated"),
        ("virtual", "an emulator needs the simulator"),
        (bench_file(tmp_path, {**REAL, "devices": ["imu", "x", "y"]}), "no port has st, z"),
    ]:
        with pytest.raises(hil.InputError, match=message):
            fly(STARTER, bench)


@pytest.mark.parametrize("name", ["virtual", "noisy_link", "one_real_wheel", "flatsat"])
def test_shipped_benches_fit_the_starter_however_they_are_saved(tmp_path, name):
    text = (SHIPPED_BENCHES / f"{name}.toml").read_text()
    (tmp_path / "saved.toml").write_bytes(text.replace("\n", "\r\n").encode("utf-16"))
    assert load_wiring(tmp_path / "saved.toml", STARTER).wires == load_wiring(name, STARTER).wires


def test_a_silent_port_and_a_busy_one_are_explained(tmp_path, monkeypatch):
    with desk(tmp_path, STARTER) as board:
        bench = bench_file(tmp_path, {"url": board.url})
        with open_bus(STARTER, bench):
            assert "another program has it open" in probe([board.url], driver="link")[0].identity
        board.mute = True
        monkeypatch.setattr(Link, "startup_s", 0.3)
        with pytest.raises(hil.InputError, match=r"not ready after .* nothing answers"):
            fly(STARTER, bench, backend="c")


def test_probe_names_what_answers_and_moves_nothing(tmp_path):
    with desk(tmp_path, STARTER, ["imu", "x"]) as board:
        done = gyrostat("probe", board.url, tmp_path / "absent")
    assert (
        f"{board.url}\n  driver = \"link\"\n  baud = 115200\n  # 0: gyro 'imu', 1: wheel 'x'\n"
        in done.stdout
    )
    assert "there is no such port" in done.stdout
    assert not board.commands


def test_probe_lists_every_port_but_asks_only_those_on_usb(monkeypatch):
    from serial.tools import list_ports, list_ports_common

    pairs = [os.openpty() for _ in range(2)]
    on_usb, built_in = (list_ports_common.ListPortInfo(os.ttyname(far)) for _, far in pairs)
    on_usb.vid, on_usb.serial_number = 0x2341, "A5"
    monkeypatch.setattr(list_ports, "comports", lambda: [on_usb, built_in])
    found = {each.url: each for each in probe(baud=115200, patience_s=0)}
    assert (found[on_usb.device].usb_serial, found[on_usb.device].identity) == (
        "A5",
        "nothing answers",
    )
    assert "not asked" in found[built_in.device].identity
    assert Link.greeting in os.read(pairs[0][0], 4096)
    os.set_blocking(pairs[1][0], False)
    with pytest.raises(BlockingIOError):
        os.read(pairs[1][0], 1)
    for descriptor in (*pairs[0], *pairs[1]):
        os.close(descriptor)
