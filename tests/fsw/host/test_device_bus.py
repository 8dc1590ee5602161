import gc
import os
import socket
import threading
from itertools import islice
from types import SimpleNamespace

import numpy as np
import pytest

from fsw.base.errors import RunAborted
from fsw.drivers.driver import Driver
from fsw.flight.program import Inputs, Outputs
from fsw.host import streams
from fsw.host.device_bus import DeviceBus
from fsw.host.exchange import Exchange
from fsw.host.port import Port, readable
from fsw.host.realtime import Realtime, punctual_thread
from tests.support.scenarios import scenario

WHEEL = {"wheel": [{"name": "rw", "axis": [0, 0, 1], "inertia_kg_m2": 1e-4}]}


class FakeClock:
    def __init__(self, overshoot_s=0.0, stall_at=np.inf, stall_s=0.0):
        self.time, self.overshoot_s = 0.0, overshoot_s
        self.stall_at, self.stall_s = stall_at, stall_s

    def now(self):
        return self.time

    def wait(self, until, ports, punctual=False):
        self.time = max(self.time, until) + self.overshoot_s
        if self.time > self.stall_at:
            self.time, self.stall_at = self.time + self.stall_s, np.inf

    def settle(self, ports):
        pass


class Chatty(Driver):
    """Ready at once. Each command is a numbered line."""

    lines, received, silence_s = 0, b"", np.inf

    def reset(self, now):
        pass

    def receive(self, data, now):
        self.received += data

    def poll(self, now):
        self.ready = True

    def command(self, now):
        self.lines += 1
        self.send(b"%0999d\n" % self.lines)


def bus_on(clock, ports=(), exchange=None):
    exchange = exchange or Exchange(scenario(**WHEEL))
    return DeviceBus(exchange, ports, clock, 100.0, 0.005, Inputs(), Outputs())


def socket_port(driver):
    near, far = socket.socketpair()
    near.setblocking(False)
    return Port("p", driver, lambda: near, 10.0), far


def test_overshooting_sleeps_and_a_stall_leave_no_drift_and_no_bunch():
    clock = FakeClock(overshoot_s=2e-4, stall_at=100.0, stall_s=0.05)
    bus = bus_on(clock)
    steps, starts = np.transpose([(step, clock.time) for step in bus.cycles(36_000)])
    assert starts[-1] - starts[0] == pytest.approx(360, abs=1e-6)
    assert bus.missed_cycles == 36_001 - len(steps) == 5
    assert np.diff(starts).min() > 0.009
    assert bus.lateness.percentile(99) == pytest.approx(2e-4, rel=0.02)


@pytest.mark.parametrize(("work_s", "overshoot_s"), [(0.027, 0.0), (0.0, 0.013)])
def test_a_machine_that_is_always_too_slow_still_flies_to_the_end(work_s, overshoot_s):
    clock, steps = FakeClock(overshoot_s), []
    bus = bus_on(clock)
    for step in bus.cycles(1000):
        steps.append(step)
        assert bus.inputs.time == step / 100
        clock.time += work_s
    assert steps[-1] == 1000
    assert 100 < len(steps) == 1001 - bus.missed_cycles < 500


def test_a_stop_is_heard_in_the_middle_of_a_long_period():
    clock = FakeClock()
    bus = DeviceBus(Exchange(scenario()), [], clock, 0.01, 0.02, Inputs(), Outputs())
    assert list(bus.cycles(5, stopping=lambda: clock.time > 30)) == [0]
    assert clock.time < 30.2


def test_a_port_that_takes_nothing_blocks_nothing_and_no_command_is_cut():
    port, far = socket_port(Chatty(None, [], 0.01))
    bus = bus_on(FakeClock(), [port])
    bus.connect()
    received = b""
    for step in bus.cycles(3000):
        bus.send()
        if step >= 2000:
            received += far.recv(1 << 20)
    assert port.counts["bytes_not_sent"] > 0
    assert {len(line) for line in received.splitlines()} == {999}
    assert int(received.splitlines()[-1]) == port.driver.lines


def test_an_opening_that_hangs_blocks_nothing():
    first, far = socket.socketpair()
    released, opened = threading.Event(), [first]
    port = Port(
        "p",
        Chatty(None, [], 0.01),
        lambda: opened.pop() if opened else released.wait() and far,
        3.0,
    )
    bus = bus_on(FakeClock(), [port])
    bus.connect()
    far.close()
    steps = []
    with pytest.raises(RunAborted, match="link p was lost for 3 s: the port has closed"):
        for step in bus.cycles(1000):
            bus.send()
            steps.append(step)
    released.set()
    assert steps == list(range(len(steps)))
    assert len(steps) in (301, 302)


def test_a_command_that_is_not_finite_reaches_no_port():
    port, _far = socket_port(Chatty(None, [], 0.01))
    bus = bus_on(FakeClock(), [port])
    bus.connect()
    sent = port.driver.lines
    bus.outputs.commands.wheel[0].torque = np.nan
    with pytest.raises(RunAborted, match=r"rw\.command\.torque_n_m is not finite"):
        bus.send()
    assert port.driver.lines == sent


def test_one_broken_driver_does_not_keep_the_others_from_stopping():
    class Broken(Chatty):
        def make_safe(self, now):
            raise ZeroDivisionError

    exchange = Exchange(scenario(**WHEEL))
    channels = [exchange.channel("rw", None)]
    (broken, _far), (good, _other) = (
        socket_port(each(None, channels, 0.01)) for each in (Broken, Chatty)
    )
    bus = bus_on(FakeClock(), [broken, good], exchange)
    bus.connect()
    sent = good.driver.lines
    bus.close()
    assert good.driver.lines - sent >= 3
    assert bus.unconfirmed == ["p"]


def test_a_sample_read_after_the_deadline_is_not_from_the_future_and_is_new_only_once():
    exchange = Exchange(scenario(**WHEEL))
    channel, clock = exchange.channel("rw", None), FakeClock()
    port, _far = socket_port(Chatty(None, [channel], 0.01))
    bus = bus_on(clock, [port], exchange)
    bus.connect()
    channel.publish(clock.time + 0.0103, speed=1.0)
    assert [bus.channel("rw").sample.time for _ in islice(bus.cycles(9), 3)] == [0.0] * 3


def test_a_url_without_a_descriptor_is_served_by_a_thread():
    port = Port(
        "p", Chatty(None, [], 0.01), lambda: streams.open_stream(Chatty, "loop://", 115200), 10.0
    )
    port.open(0.0)
    port.poll(0.0)
    port.command(0.0)
    while len(port.driver.received) < 1000:
        assert readable([port], 60)
        port.receive(0.0)
    port.close()
    assert int(port.driver.received) == 1


def test_a_usb_serial_number_is_looked_up_anew_each_time(monkeypatch):
    from serial.tools.list_ports_common import ListPortInfo

    def plug(**numbers):
        ports = [ListPortInfo(name, skip_link_detection=True) for name in numbers]
        for port in ports:
            port.serial_number = numbers[port.device]
        monkeypatch.setattr(streams.list_ports, "comports", lambda: ports)

    plug(a="A5", b="B7", c=None)
    assert streams.port_with_usb_serial("B7") == "b"
    plug(a="B7", b="A5")
    assert streams.port_with_usb_serial("B7") == "a"
    with pytest.raises(OSError, match="those present: A5, B7"):
        streams.port_with_usb_serial("C1")
    plug(a="B7", b="B7")
    with pytest.raises(OSError, match="a and b share"):
        streams.port_with_usb_serial("B7")


def test_the_thread_is_set_up_and_the_interpreter_restored():
    seen, core = {}, min(os.sched_getaffinity(0))

    def fly(settings):
        with punctual_thread(settings) as granted:
            seen.update(granted=granted, cores=os.sched_getaffinity(0), collecting=gc.isenabled())

    before = os.sched_getaffinity(0)
    thread = threading.Thread(target=fly, args=(Realtime(core=core),))
    thread.start()
    thread.join()
    assert seen == {"granted": ["core"], "cores": {core}, "collecting": False}
    assert (os.sched_getaffinity(0), gc.isenabled(), gc.get_freeze_count()) == (before, True, 0)
    with pytest.warns(UserWarning, match=r"realtime\.core was refused"):
        fly(Realtime(core=4000))
    assert seen["granted"] == []


def test_the_hosts_own_stall_is_not_taken_for_the_devices_silence():
    port, _far = socket_port(Chatty(None, [], 0.01))
    port.driver.silence_s = 1.0
    port.open(0.0)
    for now in (0.0, 0.01, 5.0, 5.01):
        port.poll(now)
    assert port.counts["outages"] == 0
    for now in (5.02, 5.03, 5.04):
        port.poll(now)
    assert port.counts["outages"] == 1


def test_a_sample_that_is_offered_early_is_dated_by_the_time_that_it_shows():
    exchange = Exchange(scenario(**WHEEL))
    channel = exchange.channel("rw", None)
    stand_in = SimpleNamespace(
        early_devices=["rw"],
        before_poll=lambda step, origin, flying: channel.publish(origin + step / 100 - 0.03),
        complete=lambda step, inputs: None,
        take=lambda commands: None,
    )
    port, _far = socket_port(Chatty(None, [channel], 0.01))
    bus = DeviceBus(exchange, [port], FakeClock(), 100.0, 0.005, Inputs(), Outputs(), stand_in)
    bus.connect()
    ages = [bus.inputs.time - bus.channel("rw").sample.time for _ in bus.cycles(3)]
    assert ages == pytest.approx([0.03] * 4)
