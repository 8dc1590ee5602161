"""What is particular to the ODrive and its emulator."""

import math

import pytest

from fsw.config.settings import SettingError
from fsw.drivers.codecs import odrive
from fsw.drivers.driver import DeviceFault
from tests.fsw.drivers.loopback import WHEEL, Loopback
from tests.fsw.drivers.motors import KT, pair, speed, spinning, talk


def test_the_odrive_watchdog_acts_within_half_a_second_and_is_left_off():
    loop = spinning("odrive")
    for _ in range(20):
        loop.advance()
    assert not loop.is_driven("a") and not loop.is_driven("b")
    assert talk(loop, b"r axis1.error\n") == b"2048\r\n"
    loop.run(1)
    assert loop.is_driven("a") and loop.driver.counts["disarmed"] == 2
    assert loop.stop()
    assert talk(loop, b"r axis0.config.enable_watchdog\n") == b"0\r\n"
    assert not any(line.startswith((b"ss", b"se")) for line in loop.sent.splitlines())


def test_an_odrive_axis_is_not_armed_again_after_a_fault():
    loop = spinning("odrive")
    loop.truth["a"].sample.speed = 800
    loop.run(0.2)
    loop.truth["a"].sample.speed = 100
    loop.driver.reset(loop.now)
    loop.run(2)
    assert not loop.is_driven("a") and not loop.seen["a"].sample.valid
    assert "overspeed" in loop.driver.problem
    assert loop.is_driven("b")


@pytest.mark.parametrize("opened_after_s", [0, 2, 6, 8])
def test_an_odrives_encoder_scan_is_left_to_finish(opened_after_s):
    loop = pair("odrive", scan_at_start=True)
    for _ in range(opened_after_s * 50):
        loop.advance()
    loop.start()
    assert loop.now > 109.5
    loop.order("a", torque=1e-3)
    loop.run(0.1)
    assert loop.truth["a"].command.torque == pytest.approx(1e-3)


def test_an_odrive_that_reboots_in_a_run_scans_undisturbed_even_by_a_stop():
    loop = spinning("odrive", scan_at_start=True)
    loop.reboot()
    loop.run(6)
    assert "calibrating" in loop.driver.problem
    assert not loop.stop(attempts=5)
    loop.driver.reset(loop.now)
    loop.run(5)
    loop.order("a", torque=1e-3)
    loop.run(0.1)
    assert loop.truth["a"].command.torque == pytest.approx(1e-3)


def test_the_odrive_emulator_reverses_its_torque_if_the_scan_is_cut_short():
    loop = pair("odrive", scan_at_start=True)
    for _ in range(300):
        loop.advance()
    talk(loop, b"w axis0.requested_state 1\n")
    loop.start().order("a", torque=1e-3)
    loop.run(0.1)
    assert loop.truth["a"].command.torque == pytest.approx(-1e-3)


@pytest.mark.parametrize("firmware", ["0.5.4", "0.5.6"])
def test_an_odrive_motor_that_overheats_is_not_armed_again(firmware):
    loop = spinning("odrive", firmware=firmware, overheats_after_s=3)
    loop.run(10)
    assert loop.sent.count(b"w axis0.requested_state 8") == 1
    assert "motor too hot" in loop.driver.faults["a"] and firmware in loop.driver.identity


def test_an_odrives_gimbal_motor_type_serves_only_speed_commands():
    with pytest.raises(DeviceFault, match="gimbal motor type"):
        pair("odrive", motor_type="gimbal").start()
    loop = pair("odrive", "speed", motor_type="gimbal").start()
    assert talk(loop, b"r axis0.motor.config.torque_lim\n") == b"inf\r\n"
    assert "torque limit" in loop.driver.cautions["a"]


def test_an_odrive_speed_command_clears_the_torque_before_it():
    loop = spinning("odrive")
    loop.order("a", speed=100)
    loop.run(0.04)
    assert speed(loop, "a") == pytest.approx(100, rel=1e-6)
    talk(loop, b"c 0 0.005\nv 0 1\n")
    assert loop.truth["a"].command.speed > 1.01 * math.tau


def test_a_lost_star_does_not_turn_a_checksum_into_torque():
    loop = pair("odrive").start()
    talk(loop, odrive.speed_command(0, math.tau).replace(b"*", b""))
    assert loop.truth["a"].command.speed == pytest.approx(math.tau)


def test_an_odrive_that_is_not_fit_to_fly_is_refused():
    with pytest.raises(DeviceFault, match="energy of braking"):
        pair("odrive", brake_resistor=False).start()
    with pytest.raises(AssertionError, match="not calibrated"):
        pair("odrive", calibrated=False).start()
    with pytest.raises(DeviceFault, match="torque_constant_n_m_a"):
        Loopback("odrive", {"a": ("wheel", WHEEL, {})}).start()
    with pytest.raises(SettingError, match="needs a speed limit"):
        Loopback("odrive", {"a": ("wheel", {**WHEEL, "max_speed_rad_s": None}, KT)})
    with pytest.raises(SettingError, match="two cycles"):
        pair("odrive", options={"watchdog_s": 0.03})
    newer = pair("odrive")
    newer.down = lambda data: data.replace(b"motor.config", b"config.motor")
    with pytest.raises(DeviceFault, match="needs a v3 board"):
        newer.start()


def test_the_odrive_emulator_has_the_firmwares_habits():
    loop = pair("odrive")
    for _ in range(30):
        loop.advance()
    loop.emulator.take_outgoing()
    assert talk(loop, b"r vbus_voltage *93\n") == odrive.line("24.000000")[:-1] + b"\r\n"
    assert talk(loop, b"r vbus_voltage *94\n") == b""
    assert talk(loop, b"c 0!f 2;x\rq\n").splitlines() == [
        b"invalid command format",
        b"invalid motor 2",
        b"unknown command",
    ]
    name = b"axis0.controller.config.vel_limit"
    assert (
        talk(loop, b"r %s\nw %s 1234.5\nr %s\n" % (name, name, name))
        == b"2.000000\r\n1234.5000\r\n"
    )
    talk(loop, b"w axis0.config.watchdog_timeout 9\nw axis0.config.enable_watchdog 1\n")
    assert talk(loop, b"r axis0.error\n") == b"2048\r\n"
