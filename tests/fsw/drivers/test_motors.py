"""What every motor's driver must do, against its emulator."""

import math

import pytest

from fsw.config.settings import SettingError
from fsw.drivers.driver import all_drivers
from fsw.flight.actuation.wheels import WheelDrive
from tests.fsw.drivers.loopback import WHEEL, Loopback, cut, damage, delay, whole
from tests.fsw.drivers.motors import PAIRS, pair, speed, spinning, talk
from tests.fsw.drivers.test_sensors import SENSORS

every_motor = pytest.mark.parametrize("kind", PAIRS)


@every_motor
@pytest.mark.parametrize("command", ["torque", "speed"])
def test_a_millinewton_metre_for_a_second_gives_ten_radians_a_second(kind, command):
    loop = pair(kind, command).start()
    assert not loop.is_driven("a") and speed(loop, "a") == 0
    for name, sign in (("a", 1), ("b", -1)):
        loop.order(name, **{command: sign * (1e-3 if command == "torque" else 10)})
    loop.run(1.02)
    assert (speed(loop, "a"), speed(loop, "b")) == pytest.approx((10, -10), rel=1e-4)
    assert loop.driver.counts["timeouts"] < 100 and loop.driver.counts["bad_frames"] == 0
    loop.seen["a"].command.drive = WheelDrive.OFF
    loop.run(0.1)
    assert not loop.is_driven("a") and loop.is_driven("b")
    assert speed(loop, "a") == pytest.approx(10, rel=0.03)


@every_motor
def test_commands_stay_within_the_scenarios_limits(kind):
    loop = pair(kind).start()
    loop.order("a", torque=1e9)
    loop.order("b", speed=-1e9)
    loop.run(0.02)
    assert loop.truth["a"].command.torque == pytest.approx(0.01)
    assert loop.truth["b"].command.speed == pytest.approx(-600)


@every_motor
@pytest.mark.parametrize("seed", range(4))
def test_a_stop_is_confirmed_only_when_it_has_happened(kind, seed):
    loop = spinning(kind)
    loop.down = cut
    assert not loop.stop(attempts=seed + 1) and loop.is_driven("a")
    loop.down, loop.up = damage(seed, 0.01), damage(seed + 9, 0.005)
    assert loop.stop()
    assert not loop.is_driven("a") and not loop.is_driven("b")


@every_motor
def test_motors_that_cannot_be_heard_are_still_stopped(kind):
    loop = spinning(kind)
    loop.up = cut
    loop.run(0.02)
    assert not loop.stop(attempts=1)
    assert not loop.is_driven("a") and not loop.is_driven("b")


@every_motor
def test_a_new_start_stops_what_an_earlier_program_left_running(kind):
    loop = spinning(kind)
    loop.driver.ready = False
    loop.driver.reset(loop.now)
    loop.settle()
    assert not loop.is_driven("a") and not loop.is_driven("b")


@every_motor
def test_motors_come_back_after_damage_and_after_a_reboot(kind):
    loop = spinning(kind)
    loop.order("a", torque=1e-4)
    loop.order("b", torque=-1e-4)
    loop.down, loop.up = damage(1, 0.002), damage(2, 0.002)
    loop.run(4)
    loop.down = loop.up = whole
    for disturb in (lambda: None, loop.reboot):
        disturb()
        loop.run(6)
        for name, torque in (("a", 1e-4), ("b", -1e-4)):
            assert speed(loop, name) == pytest.approx(loop.truth[name].sample.speed, abs=1e-3)
            assert loop.truth[name].command.torque == pytest.approx(torque, rel=1e-3)


@every_motor
@pytest.mark.parametrize("delay_s", [0.02, 0.08, 0.1, 0.14, 0.2])
def test_no_late_reply_passes_for_a_fresh_one_or_for_another_wheels(kind, delay_s):
    loop, history = spinning(kind), {}
    loop.up = delay(loop, delay_s)
    for _ in range(100):
        loop.run(0.02)
        history[round(loop.now, 6)] = {k: each.sample.speed for k, each in loop.truth.items()}
        for name, channel in loop.seen.items():
            if channel.sample.valid and (then := history.get(round(channel.sample.time, 6))):
                assert channel.sample.speed == pytest.approx(then[name], abs=1e-3)
    assert loop.driver.ready == (delay_s < 0.05)


@pytest.mark.parametrize(("kind", "query"), [("odrive", b"f 0\n"), ("simplefoc", b"MMG6\n")])
def test_a_geared_gimbal_follows_its_rate(kind, query):
    keys = {"momentum_n_m_s": 0.1, "gimbal_axis": [1, 0, 0], "spin_axis": [0, 1, 0]}
    keys["max_rate_rad_s"] = 1
    loop = Loopback(kind, {"g": ("cmg", keys, {"gear_ratio": -50, "zero_deg": 90})}).start()
    gimbal = loop.seen["g"]
    gimbal.command.rate = 3
    loop.run(0.52)
    assert (gimbal.sample.angle, gimbal.sample.rate) == pytest.approx((0.5, 1), abs=1e-5)
    on_the_wire = float(talk(loop, query).lstrip(b"MG").split()[0])
    assert on_the_wire * (math.tau if kind == "odrive" else 1) == pytest.approx(
        math.pi / 2 - 25, abs=1e-3
    )
    assert loop.stop() and loop.truth["g"].command.rate == 0
    with pytest.raises(SettingError, match="two gimbals"):
        Loopback(kind, {"g": ("cmg", {**keys, "double_gimbal": True}, {})})


@every_motor
def test_two_devices_cannot_share_an_address(kind):
    driver, options, first, _ = PAIRS[kind]
    with pytest.raises(SettingError, match="a has the same"):
        Loopback(driver, dict.fromkeys("ab", ("wheel", WHEEL, first)), options)


@pytest.mark.parametrize("kind", ["RW4-12", "odrive", "simplefoc", "stim300", "vn100", "sagitta"])
def test_probing_names_the_device_and_moves_nothing(kind):
    loop = (pair(kind) if kind in PAIRS else SENSORS[kind][0]()).start()
    answers = b"".join(talk(loop, driver.greeting) for driver in all_drivers().values())
    loop.advance()
    answers += loop.emulator.take_outgoing()
    found = [name for name, driver in all_drivers().items() if driver.identify(answers)]
    assert found == [PAIRS.get(kind, [kind])[0]]
    assert kind not in PAIRS or not loop.is_driven("a")
