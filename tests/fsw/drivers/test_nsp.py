"""What is particular to Sinclair wheels."""

import pytest

from tests.fsw.drivers.motors import pair, spinning


def test_nsp_wheels_hold_their_torque_when_the_computer_dies():
    loop = spinning("RW4-12", echo=True)
    for _ in range(100):
        loop.advance()
    assert loop.truth["a"].command.torque == pytest.approx(1e-3)


def test_a_dead_nsp_wheel_does_not_hold_up_its_neighbour():
    loop = spinning("RW4-12")
    dead = loop.emulator._wheels.pop(0x20)
    loop.run(0.4)
    for _ in range(100):
        loop.run(0.02)
        assert loop.now - loop.seen["b"].sample.time < 0.07
    assert loop.driver.ready and not loop.seen["a"].sample.valid
    assert "a: no wheel answers in time at the address 0x20" in loop.driver.problem
    assert not loop.stop() and not loop.is_driven("b")
    loop.emulator._wheels[0x20] = dead
    assert loop.stop() and not loop.is_driven("a")


def test_an_nsp_wheel_that_falls_mute_is_idled_while_its_neighbour_flies():
    loop = spinning("RW4-12")
    loop.up = lambda data: b"" if data.startswith(b"\xc0\x11\x20") else data
    loop.run(0.2)
    assert not loop.is_driven("a") and loop.is_driven("b")


def test_an_nsp_wheel_says_why_it_does_not_start():
    with pytest.raises(AssertionError, match="bootloader; is it an RW4-12"):
        pair("RW4-12", model="RW-0.003").start()
    with pytest.raises(AssertionError, match="reports a fault"):
        pair("RW-0.003", fault=True).start()
