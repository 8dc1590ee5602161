"""Adafruit's real libraries, on register-level fakes."""

import ctypes
import math
import os
import signal
import subprocess
import sys
import time
from types import SimpleNamespace

import numpy as np
import pytest
import smbus2

import gyrostat
from fsw.config.settings import SettingError
from fsw.drivers.circuitpython import CircuitPython
from fsw.drivers.circuitpython.board import PartsBoard
from fsw.drivers.circuitpython.bus import LinuxBus
from fsw.drivers.circuitpython.chips import ChipError
from fsw.drivers.circuitpython.options import PARTS, PartOptions, plan_chips
from fsw.drivers.codecs.link.messages import Command, Hello, Parser, Poll, Refusal, Status, encode
from fsw.host.exchange import Exchange
from hil.benches.emulators.circuitpython.bus import FakeBus
from tests.support.desk import bench_file
from tests.support.tools import ROOT

if os.environ.get("CI") != "true":
    pytest.importorskip("adafruit_pca9685")

VEHICLE = {
    "duration_s": 1,
    "vehicle": {"inertia_kg_m2": [1, 1, 1]},
    "environment": {"magnetic_field": True},
    "orbit": {"epoch": "2026-03-20T12:00:00Z", "altitude_km": 500},
    "flight": {"rate_hz": 10},
    "gyro": [{"name": "gyro"}],
    "magnetometer": [{"name": "magnetometer"}],
    "photodiode": [{"name": "cell", "normal": [1, 0, 0]}],
    "magnetorquer": [{"name": "coil", "axis": [1, 0, 0], "max_dipole_a_m2": 0.2}],
}
SCENARIO = SimpleNamespace(
    orbit=gyrostat.load_scenario(VEHICLE), desk=gyrostat.load_scenario("air_bearing")
)
COIL = {"part": "pca9685", "pins": [3, 4], "enable_pin": 2}
# A true value, and the coarsest count of any part at its library's default range.
TRUTHS = {
    "gyro": ((0.1, -0.2, 0.3), math.radians(1 / 65)),
    "accelerometer": ((1.0, -2.0, 9.0), 9.81 / 4096),
    "magnetometer": ((20e-6, -30e-6, 40e-6), 0.15e-6),
}


@pytest.fixture(autouse=True)
def no_waiting_for_chips(monkeypatch):
    for name in ("mpu6050", "icm20x", "lsm6ds", "lis3mdl"):
        monkeypatch.setattr(f"adafruit_{name}.sleep", lambda _: None)


def channels(**devices):
    """By kind, or by name."""
    found = []
    for name, keys in devices.items():
        is_on_desk = name == "accelerometer"
        exchange = Exchange(SCENARIO.desk if is_on_desk else SCENARIO.orbit)
        name = SCENARIO.desk.accelerometer[0].name if is_on_desk else name
        found.append(exchange.channel(name, PartOptions.model_validate(keys)))
    return found


class Breadboard:
    def __init__(self, **devices):
        self.now, self.true = 0.0, channels(**devices)
        for channel in self.true:
            if channel.kind in TRUTHS:
                channel.publish(0.0, *TRUTHS[channel.kind][0])
        self.bus = FakeBus(self.true, lambda: self.now)
        self.board = PartsBoard(self.bus.plans, self.bus, 0.1)

    def start(self):
        self.board.start()
        self.ask(Hello(0, 0, 0))
        return self

    def ask(self, *requests):
        return Parser().feed(b"".join(self.board.serve(b"".join(map(encode, requests)))))

    def poll(self, channel=0):
        return self.ask(Poll(channel, 0, 0))[0]

    def drive(self, dipole):
        return self.ask(Command(0, 0, 0, 1, (dipole,), True))[0]

    def wait(self, seconds):
        self.now += seconds
        self.board.tick()

    @property
    def dipole(self):
        return self.true[0].command.dipole


@pytest.mark.parametrize(
    ("part", "kind"), [(name, k) for name, each in PARTS.items() for k in each.kinds if k in TRUTHS]
)
def test_each_sensor_reads_the_truth_in_si_to_one_count(part, kind):
    reading = Breadboard(**{kind: {"part": part}}).start().poll()
    assert reading.status == Status.VALID
    assert reading.values == pytest.approx(TRUTHS[kind][0], abs=TRUTHS[kind][1])


@pytest.mark.parametrize("part", ["mpu6050", "icm20948", "lsm6dsox"])
def test_a_setting_reaches_the_chip(part):
    rates = []
    for name in ("RANGE_250_DPS", "RANGE_2000_DPS"):
        parts = Breadboard(
            gyro={"part": part, "settings": {"gyro_range": f"GyroRange.{name}"}}
        ).start()
        parts.true[0].publish(0.0, 20.0, 0.0, 0.0)
        rates.append(parts.poll().values[0])
    assert rates[0] < math.radians(290)
    assert rates[1] == pytest.approx(20.0, abs=2e-3)


def test_any_library_of_the_convention_is_read(monkeypatch):
    library = SimpleNamespace(Compass=lambda bus: SimpleNamespace(magnetic=(1.0, 2.0, 3.0)))
    monkeypatch.setitem(sys.modules, "compasses", library)
    parts = Breadboard(magnetometer={"part": "lis3mdl"})
    plans = plan_chips(channels(magnetometer={"part": "compasses.Compass"}))
    parts.board = PartsBoard(plans, parts.bus, 0.1)
    assert parts.start().poll().values == pytest.approx((1e-6, 2e-6, 3e-6))


def test_a_photodiode_reads_its_share_of_full_sunlight():
    parts = Breadboard(cell={"part": "ads1115", "pin": 2, "full_sun_v": 1.0, "dark_v": 3.0}).start()
    parts.true[0].publish(0.0, 0.25)
    assert parts.poll().values == pytest.approx([0.25], abs=1e-4)
    assert parts.bus.chips[0x48].words[0] == 20_000  # 2.5 V at 125 µV a count.


def test_a_coil_gets_its_dipole_as_duty_on_one_side_of_the_bridge():
    parts = Breadboard(coil=COIL).start()
    chip = parts.bus.chips[0x40]
    for dipole, duties in ((0.05, [1, 0.25, 0]), (-0.1, [1, 0, 0.5]), (9, [1, 1, 0]), (0, [0] * 3)):
        answer = parts.drive(dipole)
        assert [chip.duty(pin) for pin in (2, 3, 4)] == pytest.approx(duties, abs=3e-4)
        assert answer.values[0] == pytest.approx(min(dipole, 0.2), abs=1e-4)
        assert bool(answer.status & Status.LIMITED) == (dipole > 0.2)


@pytest.mark.parametrize(
    "cause",
    [
        lambda parts: parts.wait(0.31),
        lambda parts: parts.ask(Hello(0, 0, 0)),
        lambda parts: parts.drive(math.nan),
        lambda parts: PartsBoard(parts.bus.plans, parts.bus, 0.1).start(),
    ],
    ids=["silence", "hello", "nan", "a new program"],
)
def test_the_coils_turn_off(cause):
    parts = Breadboard(coil=COIL).start()
    parts.drive(0.2)
    parts.wait(0.29)
    assert parts.dipole == 0.2
    cause(parts)
    assert parts.dipole == 0


def test_a_stop_that_cannot_be_delivered_is_not_confirmed_but_is_retried():
    parts = Breadboard(coil=COIL).start()
    parts.drive(0.2)
    chip = parts.bus.chips.pop(0x40)
    assert all(isinstance(parts.drive(0.0), Refusal) for _ in range(5))
    parts.wait(1.0)
    parts.bus.chips[0x40] = chip
    parts.wait(0.02)
    assert parts.dipole == 0


@pytest.mark.parametrize(
    "devices",
    [{"gyro": {"part": "mpu6050"}}, {"magnetometer": {"part": "lis3mdl"}}, {"coil": COIL}],
    ids=str,
)
def test_a_chip_that_loses_power_is_noticed_and_set_up_again(devices):
    parts = Breadboard(**devices).start()
    before = parts.poll().values
    next(iter(parts.bus.chips.values())).power_on()
    statuses = [parts.poll().status for _ in range(3)]
    assert not any(each & Status.VALID for each in statuses)
    assert statuses[-1] & Status.FAULT
    parts.wait(1.1)
    assert (parts.poll().status, parts.poll().values) == (Status.VALID, before)


def test_the_operator_is_told_which_chip_is_lost():
    parts = Breadboard(gyro={"part": "mpu6050"}).start()
    driver = CircuitPython(None, channels(gyro={"part": "mpu6050"}), 0.1)
    parts.bus.chips.clear()
    for cycle in range(4):
        driver.poll(0.1 * cycle)
        driver.receive(b"".join(parts.board.serve(driver.take_outgoing())), 0.1 * cycle)
    assert "mpu6050 at 0x68 does not answer" in driver.faults["gyro"]


def test_a_conversion_that_never_ends_does_not_hang_the_bus(monkeypatch):
    parts = Breadboard(cell={"part": "ads1115", "pin": 0, "full_sun_v": 1}).start()

    def stuck(_written, count):
        parts.now += 0.001
        return bytes(count)

    monkeypatch.setattr(parts.bus.chips[0x48], "transfer", stuck)
    assert not parts.poll().status & Status.VALID
    assert parts.now < 0.3


def test_a_backlog_is_served_once_and_gives_no_field_of_a_coil():
    parts = Breadboard(
        coil=COIL, gyro={"part": "mpu6050"}, magnetometer={"part": "lis3mdl"}
    ).start()
    backlog = [
        request
        for cycle, dipole in enumerate((0.2, 0.1, 0.0))
        for request in (Command(0, cycle, 0, 1, (dipole,)), Poll(1, cycle, 0), Poll(2, cycle, 0))
    ]
    parts.drive(0.2)
    assert [(each.channel, each.sequence) for each in parts.ask(*backlog)] == [(0, 2), (1, 2)]
    assert parts.dipole == 0
    assert [each.channel for each in parts.ask(*backlog)] == [0, 1, 2]


@pytest.mark.parametrize(
    ("devices", "message"),
    [
        ({"gyro": {"part": "mpu6500"}}, "there is no part"),
        ({"gyro": {"part": "lis3mdl"}}, "lis3mdl is no gyro"),
        ({"gyro": {"part": "mpu6050", "pin": 1}}, "belongs to a photodiode"),
        ({"gyro": {"part": "other.Gyro"}}, "is not emulated"),
        ({"coil": {"part": "pca9685"}}, "pins: a magnetorquer needs it"),
        ({"coil": {**COIL, "enable_pin": 3}}, "pin 3 .* is used twice"),
        ({"cell": {"part": "ads1115", "pin": 0, "full_sun_v": 0}}, "must differ"),
        ({"gyro": {"part": "mpu6050", "address": 0x40}, "coil": COIL}, "taken by the mpu6050"),
        ({"gyro": {"part": "mpu6050", "settings": {"range": 1}}}, "no setting 'range'"),
        ({"gyro": {"part": "mpu6050", "settings": {"gyro_range": "Big"}}}, "no constant Big"),
    ],
)
def test_a_mistake_is_named(devices, message):
    with pytest.raises((SettingError, ChipError), match=message):
        Breadboard(**devices).start()


def test_the_linux_bus_writes_then_reads_in_one_transfer(monkeypatch):
    parts = Breadboard(gyro={"part": "mpu6050"})

    def i2c_rdwr(*messages):
        written = b"".join(bytes(each) for each in messages if not each.flags)
        read = [each for each in messages if each.flags]
        data = parts.bus.transfer(messages[0].addr, written, sum(each.len for each in read))
        for each in read:
            ctypes.memmove(each.buf, data, each.len)

    monkeypatch.setattr(smbus2, "SMBus", lambda _: SimpleNamespace(i2c_rdwr=i2c_rdwr))
    parts.board = PartsBoard(parts.bus.plans, LinuxBus("i2c-1", lambda: 0.0), 0.1)
    assert parts.start().poll().values == pytest.approx(TRUTHS["gyro"][0], abs=3e-4)
    parts.bus.chips.clear()
    with pytest.raises(ChipError, match="mpu6050 at 0x68: No I2C device"):
        parts.board.start()


def test_a_missing_bus_is_bad_input(tmp_path):
    port = {"driver": "circuitpython", "url": str(tmp_path / "i2c-1")}
    bench = bench_file(tmp_path, {**port, "devices": [{"name": "coil", **COIL}]})
    with pytest.raises(gyrostat.InputError, match="turn I2C on"):
        gyrostat.run(SCENARIO.orbit, backend="c", bench=bench)
    with pytest.raises(gyrostat.InputError, match="leave out --lockstep"):
        gyrostat.run(SCENARIO.orbit, backend="c", bench=bench, lockstep=True)


# Blinka's `board`, for the process that owns the bus. It notes the dipole, and waits while told to.
BOARD = """
import os, pathlib, time
from hil.benches.emulators.circuitpython.bus import FakeBus
from fsw.drivers.circuitpython.options import PartOptions
from fsw.host.exchange import Exchange
import gyrostat

HERE = pathlib.Path(__file__).parent
coil = Exchange(gyrostat.load_scenario({vehicle})).channel("coil", PartOptions(**{coil}))

class Bus(FakeBus):
    def transfer(self, *arguments):
        while (HERE / "stall").exists():
            time.sleep(0.01)
        read = super().transfer(*arguments)
        (HERE / "next").write_text(f"{{os.getpid()}} {{coil.command.dipole}}")
        (HERE / "next").replace(HERE / "state")
        return read

def I2C():
    return Bus([coil], time.monotonic)
"""
LOOP = """
import sys, time
from fsw.drivers.circuitpython import CircuitPython
from fsw.drivers.codecs.link.messages import *
import board, os
process = CircuitPython(None, [board.coil], 20.0).start_process("board")
os.write(process.fileno(), encode(Hello(0, 0, 0)) + encode(Command(0, 1, 0, 1, (1.0,))))
time.sleep(100)
"""


@pytest.fixture
def blinka(tmp_path, monkeypatch):
    """Returns a wait for a dipole, which gives the number of the process on the bus."""
    (tmp_path / "board.py").write_text(BOARD.format(vehicle=VEHICLE, coil=COIL))
    monkeypatch.syspath_prepend(tmp_path)

    def wait_for(dipole):
        give_up_at, state = time.monotonic() + 50, tmp_path / "state"
        while not (state.exists() and float(state.read_text().split()[1]) == dipole):
            assert time.monotonic() < give_up_at
            time.sleep(0.01)
        return int(state.read_text().split()[0])

    return wait_for


@pytest.mark.parametrize("victim", ["loop", "bus"])
def test_coils_go_off_when_a_process_is_ended(tmp_path, blinka, victim):
    """The watchdog here is a minute, so it is not what stops them."""
    environment = {**os.environ, "PYTHONPATH": f"{tmp_path}:{ROOT}"}
    loop = subprocess.Popen([sys.executable, "-c", LOOP], env=environment)
    try:
        bus = blinka(0.2)
        os.kill(*((loop.pid, signal.SIGKILL) if victim == "loop" else (bus, signal.SIGTERM)))
        blinka(0.0)
    finally:
        loop.kill()
        loop.wait()


def test_the_loop_goes_on_while_the_bus_hangs(tmp_path, blinka):
    port = {"driver": "circuitpython", "url": "board", "devices": [{"name": "coil", **COIL}]}

    def stall(stage, _share):
        if stage == "flying":
            (tmp_path / "stall").touch()
            if _share == 1:
                (tmp_path / "stall").unlink()

    try:
        result = gyrostat.run(
            SCENARIO.orbit, backend="c", bench=bench_file(tmp_path, port), progress=stall
        )
    finally:
        (tmp_path / "stall").unlink(missing_ok=True)
    assert not result.aborted
    assert result["time_s"][-1] == 1
    link = result.summary["links"]["p0"]
    assert link["late_answers"] + link["lost_answers"] > 0


def test_the_hobby_flatsat_rehearses_like_its_simulation():
    scenario = gyrostat.load_scenario("hobby_flatsat", {"duration_s": 100, "require": []})
    rehearsed = gyrostat.run(scenario, backend="c", bench="hobby_flatsat", lockstep=True)
    simulated = gyrostat.run(scenario, backend="c")
    assert (rehearsed.aborted, rehearsed.summary["unconfirmed_stops"]) == (None, [])
    assert np.ptp(simulated["imu.rate_y_rad_s"]) > 0.01
    for name, within in (("imu.rate_y_rad_s", 1e-3), ("px.light", 0.03), ("mz.light", 0.03)):
        np.testing.assert_allclose(rehearsed[name], simulated[name], atol=within)
