"""What is particular to SimpleFOC and its emulator."""

import pytest

from fsw.config.settings import SettingError
from fsw.drivers.driver import DeviceFault
from tests.fsw.drivers.loopback import WHEEL, Loopback
from tests.fsw.drivers.motors import KT, pair, spinning, talk


def test_the_simplefoc_emulator_answers_as_the_library_was_seen_to():
    loop = Loopback(
        "simplefoc", {"a": ("wheel", WHEEL, KT)}, None, {"torque_controller": "voltage"}
    )
    for _ in range(101):
        loop.advance()
    loop.emulator.take_outgoing()
    loop.truth["a"].sample.speed = 12.5
    assert b"Warn" in talk(loop, b"M\r\n")
    for sent, reply in {
        "@3": "@machine",
        "?": "?M:wheel",
        "MC1": "MCvel",
        "MC0": "MCtorque",
        "MT0": "MTvolt",
        "ME0": "ME0",
        "ME1": "ME1",
        "MLU6": "MLU6.000",
        "M10.5": "M10.500",
        "MMG5": "MMG12.500",
        "MMG7": "MMG10.500;0.000;0.000;0.000;0.000;12.500;0.000",
        "MZ": "MZerr",
        "X1": "",
        "M1.23456789012345678M99": "M99.000",
        "M1x5": "M1.000",
        "M-": "M0.000",
        "M.5": "M.err",
    }.items():
        assert talk(loop, sent.encode() + b"\n").decode().strip() == reply


def test_a_damaged_simplefoc_target_is_put_right_in_the_same_cycle():
    loop, spoilt = spinning("simplefoc", monitor=True), [b"M5.0500\n"]
    loop.down = lambda data: spoilt.pop() if data == b"M0.0500\n" and spoilt else data
    loop.run(0.02)
    assert loop.truth["a"].command.torque == pytest.approx(1e-3)
    assert loop.driver.counts["wrong_echoes"] == 1


def test_a_simplefoc_limit_that_noise_has_raised_is_restored():
    loop = pair("simplefoc", "speed").start()
    loop.order("a", speed=10.05)
    loop.run(0.1)
    assert talk(loop, b"M10. 500\nMLC\n").split()[-1] == b"MLC500.0000"
    loop.run(1.1)
    assert talk(loop, b"MLC\n") == b"MLC2.0000\r\n"


@pytest.mark.parametrize("damaged", [b"MTx\n", b"MC1\n", b"MEx\n"])
def test_a_simplefoc_mode_that_noise_has_changed_is_restored(damaged):
    loop = spinning("simplefoc")
    talk(loop, damaged)
    loop.run(0.04)
    assert loop.truth["a"].command.torque != pytest.approx(1e-3)
    loop.run(1.1)
    assert loop.truth["a"].command.torque == pytest.approx(1e-3)


def test_a_simplefoc_sketch_that_restarts_unheard_is_switched_off_at_once():
    loop = spinning("simplefoc")
    loop.reboot()
    for _ in range(101):
        loop.advance()
    loop.run(0.02)
    assert not loop.driver.ready and not loop.is_driven("a")


def test_simplefocs_estimated_current_needs_the_kv_rating():
    estimated = {"torque_controller": "estimated_current"}
    with pytest.raises(DeviceFault, match="KV_rating"):
        pair("simplefoc", kv_rating=False, **estimated).start()
    assert pair("simplefoc", "speed", kv_rating=False, **estimated).start()
    loop = spinning("simplefoc", **estimated)
    loop.run(1)
    assert loop.truth["a"].command.torque == pytest.approx(1e-3)


def test_a_simplefoc_motor_with_no_enable_pin_brakes_when_it_is_off():
    loop = spinning("simplefoc", enable_pin=False)
    assert loop.stop()
    shorted = -(0.02**2) * loop.truth["a"].sample.speed / 5
    assert loop.truth["a"].command.torque == pytest.approx(shorted) and shorted < 0


def test_simplefoc_torque_needs_amperes():
    with pytest.raises(DeviceFault, match="controls voltage"):
        pair("simplefoc", torque_controller="voltage").start()
    assert pair("simplefoc", "speed", torque_controller="voltage").start()
    with pytest.raises(SettingError, match="amperes"):
        Loopback("simplefoc", {"a": ("wheel", WHEEL, {})})
