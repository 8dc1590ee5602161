"""The sketch's real ATmega328P binary, in simavr. All times here are the emulated chip's."""

import math
import random
import struct
import subprocess

import numpy as np
import pytest

from fsw.base.errors import InputError
from fsw.drivers.codecs.link.kinds import DeviceKind
from fsw.drivers.codecs.link.messages import Command, Hello, Parser, Poll, Reason, Status, encode
from hil.benches.firmware.sources import MOTOR_SETTINGS, WHEEL_SKETCH
from hil.benches.firmware.uno_wheel import COULOMB_N_M, VISCOUS_N_M_S, WheelUno, build_wheel_sketch
from hil.benches.firmware_export import export_firmware
from tests.support.tools import need

OFF, TORQUE, SPEED = range(3)


@pytest.fixture(scope="module")
def build():
    need("arduino-builder")
    need("simavr")
    return build_wheel_sketch()


@pytest.fixture
def uno(build):
    board = WheelUno(build)
    ask(board, Hello(0, 0, 0))
    return board


def ask(uno, request):
    (answer,) = Parser().feed(uno.exchange(encode(request), uno.time_us + 20_000))
    return answer


def hold(uno, seconds, mode, torque=0.0, speed=0.0, wide=False):
    """Command it at 20 Hz, and return its readings."""
    readings = []
    for step in range(round(seconds * 20)):
        next_us = uno.time_us + 50_000
        readings.append(ask(uno, Command(0, step, 0, mode, (torque, speed), wide)))
        uno.run_until(next_us)
    return readings


def symbols(build):
    listing = subprocess.check_output([need("avr-nm"), build / "sketch.elf"], text=True)
    rows = (line.split() for line in listing.splitlines())
    return {row[2]: int(row[0], 16) & 0xFFFF for row in rows if len(row) == 3}


def poke(uno, address, data):
    for offset, byte in enumerate(data):
        uno.motor.memory[address + offset] = byte


def test_it_says_what_it_is_and_drives_nothing_before_that(build):
    uno = WheelUno(build)
    assert hold(uno, 0.1, TORQUE, 0.005)[-1].reason == Reason.NOT_GREETED
    assert (uno.motor.driven, uno.motor.speed_rad_s) == (0, 0)
    identity = ask(uno, Hello(0, 9, 0))
    assert (identity.kind, identity.sequence, identity.watchdog_ms) == (DeviceKind.WHEEL, 9, 250)


@pytest.mark.parametrize(("torque", "wide"), [(0.004, False), (-0.004, True)])
def test_torque_follows_the_closed_form_with_friction(uno, torque, wide):
    hold(uno, 1, TORQUE, torque, wide=wide)
    net = torque - math.copysign(COULOMB_N_M, torque)
    expected = net / VISCOUS_N_M_S * -math.expm1(-VISCOUS_N_M_S / 1e-4)
    assert uno.motor.speed_rad_s == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("speed", [3, -40, 290])
def test_speed_is_reached_and_reported(uno, speed):
    reading = hold(uno, 1.5 + abs(speed) / 100, SPEED, speed=speed)[-1]
    assert reading.status == Status.VALID
    assert (uno.motor.speed_rad_s, *reading.values) == pytest.approx((speed, speed), 2e-3, 0.05)


@pytest.mark.parametrize("value", [math.nan, math.inf, -1e300])
def test_a_wide_value_that_the_chip_cannot_hold_is_refused(uno, value):
    assert ask(uno, Command(0, 0, 0, TORQUE, (value, 0.0), True)).reason == Reason.BAD_VALUE


@pytest.mark.parametrize("chatter", [b"", encode(Poll(0, 0, 0)), random.Random(0).randbytes(64)])
def test_only_commands_feed_the_watchdog_and_the_rotor_then_coasts(uno, chatter):
    hold(uno, 0.5, TORQUE, 0.008)
    last_command_us = uno.time_us - 50_000
    while uno.motor.driven and uno.time_us < last_command_us + 500_000:
        uno.send(chatter)
        uno.run_until(uno.time_us + 100)
    assert 250_000 < uno.time_us - last_command_us < 265_000
    speed = uno.motor.speed_rad_s
    uno.run_until(uno.time_us + 100_000)
    friction = COULOMB_N_M + VISCOUS_N_M_S * speed
    assert speed - uno.motor.speed_rad_s == pytest.approx(0.1 * friction / 1e-4, rel=0.01)
    uno.receive()
    first, second = hold(uno, 0.1, TORQUE, 0.001)
    assert (first.status, second.status) == (Status.VALID | Status.WATCHDOG, Status.VALID)
    assert uno.motor.driven


def test_the_speed_holds_while_the_chips_clock_and_count_wrap(build):
    uno, address = WheelUno(build), symbols(build)
    poke(uno, address["timer0_overflow_count"], struct.pack("<I", (2**32 - 2_000_000) // 1024))
    poke(uno, address["_ZL5count"], struct.pack("<I", 2**32 - 2500))
    ask(uno, Hello(0, 0, 0))
    readings = hold(uno, 3, SPEED, speed=20)[20:]
    assert readings[0].time_us > 2**31 > readings[-1].time_us
    assert uno.motor.memory[address["_ZL5count"] + 3] == 0
    assert [each.values[0] for each in readings] == pytest.approx([20] * 40, abs=0.1)
    assert {each.status for each in readings} == {Status.VALID}


def test_the_stack_stays_well_clear_of_the_variables(build, uno):
    free = range(symbols(build)["__bss_end"], 0x700)
    poke(uno, free.start, b"\xa5" * len(free))
    ask(uno, Hello(0, 0, 0))
    hold(uno, 1, SPEED, speed=100, wide=True)
    assert bytes(uno.motor.memory[free.start : free.start + 512]) == b"\xa5" * 512


def strongest(uno, seconds, *command):
    """Command it at 20 Hz. Returns the greatest mean torque over 20 ms, and the last reading."""
    torques = []
    for _ in range(round(seconds * 20)):
        next_us = uno.time_us + 50_000
        reading = ask(uno, Command(0, 0, 0, TORQUE, (*command, 0.0), False))
        while uno.time_us < next_us:
            uno.run_until(uno.time_us + 1000)
            torques.append(uno.motor.torque_n_m)
    return np.abs(np.convolve(torques, [0.05] * 20)).max(), reading


@pytest.mark.parametrize(
    "errors", [(1.05, 1, 1), (1.3, 1, 1), (1.3, 0.7, 0.7), (0.7, 1.3, 0.7)], ids=str
)
def test_limits_hold_with_a_wrong_supply_and_motor(uno, errors):
    motor = uno.motor
    motor.supply_scale, motor.constant_scale, motor.resistance_scale = errors
    motor.speed_rad_s = 200
    hold(uno, 0.05, OFF)
    hold(uno, 0.2, TORQUE, 0.0)
    assert strongest(uno, 0.3, 0.0)[0] < 0.0015
    torque, reading = strongest(uno, 1.4, 1.0)
    assert 0.009 < torque < 0.0115
    assert reading.status == Status.VALID | Status.LIMITED
    assert 270 < motor.speed_rad_s < 303


@pytest.mark.parametrize("encoder_scale", [0, -1], ids=["dead", "reversed"])
@pytest.mark.parametrize(("speed", "within_s"), [(0, 1.6), (-30, 0.1), (250, 0.1)])
def test_it_coasts_with_a_latched_fault_when_the_encoder_fails(uno, encoder_scale, speed, within_s):
    uno.motor.speed_rad_s = speed
    hold(uno, 0.05, OFF)
    assert hold(uno, 0.2, TORQUE, 0.0)[-1].status == Status.VALID
    uno.motor.encoder_scale = encoder_scale
    torque, _ = strongest(uno, within_s, 0.002)
    assert torque < 0.01 and not uno.motor.driven
    uno.motor.encoder_scale = 1
    assert hold(uno, 0.1, TORQUE, 0.002)[-1].status == Status.FAULT
    assert not uno.motor.driven


def edited_sketch(folder, path, old, new):
    export_firmware(folder)
    text = (folder / path).read_text()
    assert old in text
    (folder / path).write_text(text.replace(old, new))
    return folder / WHEEL_SKETCH


def test_the_chips_own_watchdog_lets_go_if_the_sketch_hangs(build, tmp_path):
    hang = 'wdt_reset(); while (motor.enabled && motor.encoder.speed > 5) { asm volatile(""); }'
    sketch = edited_sketch(
        tmp_path / "my wheel", WHEEL_SKETCH / "uno_wheel.ino", "wdt_reset();", hang
    )
    uno = WheelUno(build_wheel_sketch(sketch))
    ask(uno, Hello(0, 0, 0))
    hold(uno, 0.05, TORQUE, 0.01)
    uno.run_until(uno.time_us + 50_000)
    assert uno.motor.driven
    uno.run_until(uno.time_us + 120_000)
    assert not uno.motor.driven
    assert ask(uno, Poll(0, 0, 0)).reason == Reason.NOT_GREETED


def test_a_users_motor_is_followed_up_to_30000_counts_a_second(build, tmp_path):
    uno = WheelUno(build_wheel_sketch(edited_sketch(tmp_path, MOTOR_SETTINGS, "400.0f", "1885.0f")))
    ask(uno, Hello(0, 0, 0))
    reading = hold(uno, 2, SPEED, speed=100)[-1]
    assert (uno.motor.speed_rad_s, *reading.values) == pytest.approx((100, 100), rel=2e-3)


def test_a_users_mistake_comes_back_in_the_compilers_words(build, tmp_path):
    with pytest.raises(InputError, match=r"holds no uno_wheel\.ino"):
        build_wheel_sketch(tmp_path)
    with pytest.raises(InputError, match=r"(?s)did not build.*motor\.h.*twelve"):
        build_wheel_sketch(edited_sketch(tmp_path, MOTOR_SETTINGS, "12.0f", "twelve"))
