import numpy as np
import pytest

from fsw.config.description.device import Device
from fsw.drivers.codecs.link.kinds import DeviceKind
from fsw.drivers.codecs.link.messages import Command, Hello, Identity, Parser, Poll, Reading, encode
from fsw.drivers.driver import Channel, DeviceFault
from fsw.drivers.link import Link, LinkDevice
from fsw.drivers.link_layout import ChannelLayout
from fsw.flight.actuation.actuators import ActuatorCommands, ActuatorSamples
from fsw.host.exchange import Exchange
from hil.benches.emulators.link import BoardOptions, LinkBoard
from tests.support.scenarios import scenario

WHEELS = [{"name": name, "axis": [0, 0, 1], "inertia_kg_m2": 1e-4} for name in ("a", "b")]
LOADED = scenario(wheel=WHEELS, gyro=[{"name": "imu"}])


def channels(*names, **numbered):
    exchange, numbers = Exchange(LOADED), {**dict.fromkeys(names), **numbered}
    return [exchange.channel(name, LinkDevice(channel=number)) for name, number in numbers.items()]


def greeted(devices, *offered, period_s=0.01, **keys):
    driver = Link(None, devices, period_s)
    driver.reset(0.0)
    for number, (kind, name) in enumerate(offered):
        driver.receive(encode(Identity(number, 0, 0, kind, name, len(offered), **keys)), 0.0)
    return driver


def requests(driver):
    return Parser().feed(driver.take_outgoing())


@pytest.mark.parametrize("table", ActuatorCommands.fields, ids=lambda field: field.name)
def test_every_number_of_every_actuator_crosses_the_link(table):
    sampled = {field.devices: field.element for field in ActuatorSamples.fields}

    def layout():
        sample = sampled[table.devices]() if table.devices in sampled else None
        return ChannelLayout(
            Channel(Device(name="x"), table.devices, None, sample, table.element())
        )

    near, far = layout(), layout()
    for record in filter(None, (near.channel.command, near.channel.sample)):
        for field in record.fields:
            if field.name not in ("time", "valid"):
                setattr(record, field.name, 1 if field.holds_integers else 0.25 + field.offset)
    far.set_command(*near.get_command())
    far.set_reading(near.get_reading())
    assert repr(far.channel) == repr(near.channel)
    far.set_command(0)
    assert not far.channel.command.words.any()


@pytest.mark.parametrize(
    ("devices", "names", "expected"),
    [
        (channels("a", "b"), ("wheel", "wheel"), [1, 2]),
        (channels("a", "b"), ("b", "a"), [2, 1]),
        (channels("a", "b"), ("b", "other"), [2, 1]),
        (channels("a", b=1), ("a", "b"), [2, 1]),
    ],
)
def test_channels_go_by_number_then_name_then_kind(devices, names, expected):
    driver = greeted(devices, (DeviceKind.GYRO, "g"), *((DeviceKind.WHEEL, name) for name in names))
    for torque, device in enumerate(devices):
        device.command.drive, device.command.torque = 1, torque
    driver.command(0.0)
    assert [
        each.channel for each in sorted(requests(driver), key=lambda each: each.values)
    ] == expected


@pytest.mark.parametrize(
    ("kind", "keys", "message"),
    [
        (DeviceKind.GYRO, {}, "no channel fits the wheel a; the device has 0: gyro 'x'"),
        (200, {}, "device of kind 200"),
        (DeviceKind.WHEEL, {"version": 2}, "speaks version 2"),
        (DeviceKind.WHEEL, {"watchdog_ms": 10}, "raise flight.rate_hz above 100"),
    ],
)
def test_the_wrong_device_is_refused(kind, keys, message):
    with pytest.raises(DeviceFault, match=message):
        greeted(channels("a"), (kind, "x"), **keys)


def test_answers_16_ms_late_are_measured_and_dated_from_their_own_requests():
    (wheel,) = channels("a")
    driver, in_transit = greeted([wheel], (DeviceKind.WHEEL, "a")), []
    for cycle in range(100):
        driver.poll(cycle / 100)
        in_transit += requests(driver)
        if cycle:
            asked = (cycle - 1) / 100
            answer = Reading(0, in_transit.pop(0).sequence, cycle, values=(cycle - 1.0,))
            driver.receive(encode(answer), asked + 0.016)
            assert (wheel.sample.time, wheel.sample.speed) == (asked, cycle - 1)
    assert driver.counts["late_answers"] == 99
    assert driver.latency.percentile(50) == pytest.approx(0.016)


def test_a_sample_reported_twice_keeps_its_time_while_the_counters_wrap():
    (gyro,) = channels("imu")
    driver, times = greeted([gyro], (DeviceKind.GYRO, "imu")), []
    driver._sequence = 65_530
    for cycle in range(20):
        driver.poll(cycle / 100)
        (poll,) = requests(driver)
        device_us, age_us = 2**32 - 55_000 + 10_001 * cycle, 2000 + 10_001 * (cycle % 2)
        driver.receive(
            encode(Reading(0, poll.sequence, device_us, 1, (1.0, 2.0, 3.0), age_us)), cycle / 100
        )
        times.append(gyro.sample.time)
    assert times == [cycle // 2 * 2 / 100 - 0.002 for cycle in range(20)]


@pytest.mark.parametrize("bad", [{"status": 0}, {"values": (1.0,)}])
def test_a_reading_that_is_not_good_withdraws_the_sample(bad):
    (gyro,) = channels("imu")
    driver = greeted([gyro], (DeviceKind.GYRO, "imu"))
    for cycle, keys in enumerate([{}, bad]):
        driver.poll(0.0)
        driver.receive(encode(Reading(0, cycle, cycle, **{"values": (1.0, 2.0, 3.0), **keys})), 0.0)
        assert gyro.sample.valid == (not keys)


def test_a_sensor_without_a_solution_is_still_dated_across_the_link():
    (near,), (far,) = channels("imu"), channels("imu")
    board, driver = LinkBoard(BoardOptions(), None, [far], 0.1), Link(None, [near], 0.1)
    board.power_on(0.0)
    far.publish(4.75, valid=False)
    for _ in ("Hello", "Poll"):
        driver.poll(5.0)
        board.receive(driver.take_outgoing(), 5.0)
        driver.receive(board.take_outgoing(), 5.0)
    assert (near.sample.valid, near.sample.time) == (0, 4.75)


def test_a_stop_counts_only_when_the_stop_itself_is_answered():
    (wheel,) = channels("a")
    driver = greeted([wheel], (DeviceKind.WHEEL, "a"))
    wheel.command.drive = 1
    driver.command(0.0)
    wheel.command.drive = 0
    driver.make_safe(0.0)
    for request, is_safe in zip(requests(driver), (False, True), strict=True):
        driver.receive(encode(Reading(0, request.sequence, 0, values=(0.0,))), 0.0)
        assert driver.is_safe == is_safe


def test_both_ends_survive_damage_and_no_wrong_number_gets_through():
    random, near, far = np.random.default_rng(1), channels("a"), channels("a")
    driver, board = Link(None, near, 0.01), LinkBoard(BoardOptions(), None, far, 0.01)

    def damaged(data):
        kept = (byte ^ 0x10 * (random.random() < 0.01) for byte in data if random.random() > 0.01)
        return random.bytes(random.integers(3)) + bytes(kept)

    driver.reset(0.0)
    board.power_on(0.0)
    near[0].command.drive, near[0].command.torque, speeds, torques = 1, 0.5, set(), set()
    for now in np.arange(500) / 100:
        far[0].publish(now, speed=7.0)
        driver.poll(now)
        driver.command(now)
        board.receive(damaged(driver.take_outgoing()), now)
        driver.receive(damaged(board.take_outgoing()), now)
        speeds.add(near[0].sample.speed)
        torques.add(far[0].command.torque)
    assert (speeds - {0}, torques - {0}) == ({7.0}, {0.5})
    assert min(driver.counts[name] for name in ("frames", "bad_frames", "lost_answers")) > 100


def test_the_emulated_board_refuses_what_a_board_must_and_has_a_watchdog():
    (wheel,) = channels("a")
    board = LinkBoard(BoardOptions(), None, [wheel], 0.01)
    board.power_on(0.0)
    drive = Command(0, 0, 0, 1, (0.5, 0.0))
    for request in (
        drive,
        Hello(0, 0, 0),
        Poll(1, 0, 0),
        Command(0, 0, 0, 3),
        Command(0, 0, 0, 1, (np.nan, 0)),
        drive,
    ):
        board.receive(encode(request), 0.0)
    assert [getattr(each, "reason", 0) for each in requests(board)] == [1, 0, 2, 4, 4, 0]
    board.tick(0.24)
    assert wheel.command.torque == 0.5
    board.tick(0.26)
    assert not wheel.command.words.any()
