"""The ground link on a live run. Every socket here is the test's own, on loopback."""

import os
import random
import select
import socket
import threading
import time
from contextlib import closing, contextmanager, suppress

import numpy as np
import pytest
import space_packet_parser

import hil
from fsw.base.errors import Halted, RunAborted
from fsw.flight.events import Cause
from fsw.flight.telecommand import CommandKind
from fsw.ground import packets
from fsw.ground.endpoint import Ground, GroundEndpoint
from fsw.ground.packets import Apid, Gatekeeper, Refused, name_id
from fsw.ground.transports import (
    SYNC_MARKER,
    UdpTransport,
    framed,
    is_local,
    take_frame,
    udp_address,
)
from hil.benches.rebooting import RebootingCode
from hil.ground.sending import send_command
from hil.running.checking import checked_bench
from hil.running.replaying import replay
from hil.running.runner import execute
from tests.support.remote_port import remote_port
from tests.support.scenarios import flight_code, gyrostat
from tests.support.udp import address_of, free_udp_address, udp_socket

KEY = b"0123456789abcdef0123456789abcdef"
STANDBY = packets.command_data(CommandKind.MODE, name_id("standby"))
PATIENT = 120
LOADED = hil.load_scenario("wheel_failure", {"require": [], "fault": [], "record.rate_hz": 10})


@contextmanager
def stepping(ground):
    """Flight code with no devices, stepped beside the link in a thread."""
    code, link, done = flight_code(LOADED, "c"), GroundEndpoint(ground, LOADED), threading.Event()

    def fly():
        while not done.wait(0.005):
            link.before_step(code)
            code.step()
            link.after_step(code)

    thread = threading.Thread(target=fly)
    thread.start()
    try:
        yield code
    finally:
        done.set()
        thread.join()
        link.close()


@pytest.fixture
def ground(tmp_path):
    (tmp_path / "key").write_bytes(KEY + b"\r\n")
    with udp_socket() as station:
        yield lambda **more: Ground(free_udp_address(), address_of(station), **more)


def test_an_independent_parser_decodes_a_live_run_from_the_dictionary_alone(tmp_path):
    assert gyrostat("dictionary", "wheel_failure", "--out", tmp_path / "xtce.xml").returncode == 0
    definition = space_packet_parser.load_xtce(tmp_path / "xtce.xml")
    heard, commands, finished = [], free_udp_address(), threading.Event()

    class Pacer:
        def before_step(self, code):
            if finished.wait(0.02):
                raise RunAborted(code.inputs.time, "heard enough")

        def after_step(self, code):
            pass

    def operate(station):
        try:
            heard.append(definition.parse_bytes(station.recv(9999)))
            heard.append(send_command("mode", "sun_safe", to=commands, timeout_s=PATIENT))
            heard.append(send_command("disable", "rw3", to=commands, timeout_s=PATIENT))
            while (packet := definition.parse_bytes(station.recv(9999))).get("rw3_service") != 2:
                heard.append(packet)
            heard.append(packet)
        finally:
            finished.set()

    with udp_socket() as station:
        link = Ground(commands, address_of(station))
        job = {"lockstep": True, "ground": link, "attachments": [Pacer()]}
        bench = checked_bench(LOADED, "c", "virtual", None, **job)
        station.settimeout(5 * PATIENT)
        operator = threading.Thread(target=operate, args=[station])
        operator.start()
        result = execute(bench, tmp_path / "run")
        operator.join()
    assert heard[1:3] == [None, None]
    status = heard[-1]
    row = np.flatnonzero(result["time_s"] == status["time_s"])[0]
    assert status["mode"] == "sun_safe"
    for name in (
        "estimate.q_x",
        "imu.rate_z_rad_s",
        "rw1.command.torque_n_m",
        "st1.fused",
        "navigation.position_y_m",
    ):
        assert status[name.replace(".", "_")] == result[name][row]
    events = [
        (each["event"], each["event_subject"], each["event_cause"])
        for each in heard[3:]
        if "event" in each
    ]
    assert events[-2:] == [
        ("mode_changed", "sun_safe", "commanded"),
        ("device_dropped", "rw3", "commanded"),
    ]
    assert [each["ack_refusal"] for each in heard[3:] if "ack_refusal" in each] == ["none", "none"]
    assert replay(tmp_path / "run").identical


def test_send_shows_the_acknowledgement(ground):
    with stepping(link := ground()) as code:
        done = gyrostat(
            "send", "target_wxyz", 1, 0, -1, 0, "--to", link.commands, "--timeout-s", PATIENT
        )
        assert (done.returncode, done.stdout) == (0, "target_wxyz 1 0 -1 0: accepted\n")
        assert code.state.supervisor.active.guidance.of.inertial.q == pytest.approx(
            (0.5**0.5, 0, -(0.5**0.5), 0)
        )
        done = gyrostat(
            "send", "rate_gain_n_m_s", 50, "--to", link.commands, "--timeout-s", PATIENT
        )
        assert (done.returncode, done.stdout) == (1, "rate_gain_n_m_s 50: refused: out of range\n")
        assert (
            send_command("enable", "nothing", to=link.commands, timeout_s=PATIENT)
            == "no_such_device"
        )
    assert (
        gyrostat("send", "mode", "nadir", "--to", link.commands, "--timeout-s", 0.1).returncode == 3
    )
    with pytest.raises(hil.InputError, match="a command is mode NAME"):
        send_command("target_wxyz", 1, 0, to=link.commands)


def test_malformed_packets_are_refused_and_change_nothing(ground):
    good, seeded = packets.pack(Apid.COMMAND, 1, STANDBY), random.Random(0)
    damaged = [good[:length] for length in range(6, len(good))] + [good + b"\0"]
    damaged += [
        packets.pack(Apid.COMMAND, 1, seeded.randbytes(seeded.randint(1, 40))) for _ in range(30)
    ]
    with stepping(link := ground()) as code, udp_socket() as sender:
        for raw in damaged:
            sender.sendto(raw, ("127.0.0.1", int(link.commands[4:])))
            assert (
                packets.packer(packets.ACKNOWLEDGEMENT).unpack(sender.recv(99)[6:])[1] != Cause.NONE
            )
        assert code.state.supervisor.receipt.accepted == 0


def test_with_a_key_only_sealed_commands_pass(ground, tmp_path):
    (tmp_path / "other").write_bytes(KEY[::-1])
    with stepping(link := ground(key_file=tmp_path / "key")) as code:
        answers = [
            send_command("mode", "standby", to=link.commands, key_file=key, timeout_s=PATIENT)
            for key in (None, tmp_path / "other", tmp_path / "key", tmp_path / "key")
        ]
        assert answers == ["unauthenticated", "unauthenticated", None, None]
        assert code.state.supervisor.receipt.accepted == 2


def test_a_sealed_command_passes_once_unchanged_and_not_after_a_restart():
    keeper, sealed = Gatekeeper(KEY, 7), packets.sealed_command(KEY, 7, 5, 0, STANDBY)
    for bit in range(8 * len(sealed)):
        with pytest.raises(Refused):
            keeper.admit((int.from_bytes(sealed) ^ 1 << bit).to_bytes(len(sealed)))
    assert keeper.admit(sealed) == STANDBY
    for old in (sealed, packets.sealed_command(KEY, 7, 4, 1, STANDBY)):
        with pytest.raises(Refused, match="replayed"):
            keeper.admit(old)
    with pytest.raises(Refused, match="unauthenticated"):
        Gatekeeper(KEY, 8).admit(sealed)


def test_the_link_is_on_loopback_unless_there_is_a_key(monkeypatch):
    monkeypatch.setattr(socket, "socket", lambda *_: pytest.fail("a socket was made"))
    assert all(
        map(is_local, ("udp", "udp:9", "udp:localhost:9", "udp://127.0.0.2:9", "/dev/ttyUSB0"))
    )
    assert not any(
        map(is_local, ("udp:0.0.0.0:9", "udp:flatsat.invalid:9", "socket://flatsat.invalid:9"))
    )
    for refused in (Ground("udp:0.0.0.0:9"), Ground(telemetry="udp:flatsat.invalid:9")):
        with pytest.raises(hil.InputError, match="needs a shared key"):
            GroundEndpoint(refused, LOADED)
    with pytest.raises(hil.InputError, match="has no ground link"):
        hil.run(LOADED, ground=Ground())


def test_over_a_serial_port_through_noise():
    ours, theirs = os.openpty()
    received, acknowledged = bytearray(), False
    with stepping(Ground(os.ttyname(theirs))) as code:
        os.write(
            ours,
            b"boot\n"
            + SYNC_MARKER
            + b"\x10\x20\xc0\x00\x01\x00"
            + framed(packets.pack(Apid.COMMAND, 9, STANDBY)),
        )
        while not acknowledged and select.select([ours], [], [], PATIENT)[0]:
            received += os.read(ours, 9999)
            while raw := take_frame(received, False):
                acknowledged |= packets.unpack(raw).apid == Apid.ACKNOWLEDGEMENT
        assert (acknowledged, code.state.supervisor.modes.mode) == (True, 0)
    os.close(ours)
    os.close(theirs)


def test_a_command_is_answered_though_telemetry_cannot_be_sent(ground, monkeypatch):
    link, send = ground(rate_hz=100), UdpTransport.send

    def with_no_route(channel, packet, to):
        if to == udp_address(link.telemetry, 0):
            raise OSError("Network is unreachable")
        send(channel, packet, to)

    monkeypatch.setattr(UdpTransport, "send", with_no_route)
    with stepping(link):
        assert send_command("mode", "standby", to=link.commands, timeout_s=PATIENT) is None


def test_a_command_is_answered_while_telemetry_blocks(ground, monkeypatch):
    link, send, released = ground(rate_hz=100), UdpTransport.send, threading.Event()

    def stuck(channel, packet, to):
        if to == udp_address(link.telemetry, 0):
            released.wait()
        send(channel, packet, to)

    monkeypatch.setattr(UdpTransport, "send", stuck)
    with stepping(link):
        try:
            assert send_command("mode", "standby", to=link.commands, timeout_s=PATIENT) is None
        finally:
            released.set()


def test_status_is_thinned_to_the_line_and_an_answer_overtakes_it():
    ours, theirs = os.openpty()
    code, received, heard = flight_code(LOADED, "c"), bytearray(), []
    with pytest.warns(UserWarning, match="thinned from 10 Hz to at most 0.5"):
        link = GroundEndpoint(Ground(f"{os.ttyname(theirs)}@9600", rate_hz=10), LOADED)
    os.write(ours, framed(packets.pack(Apid.COMMAND, 9, STANDBY)))
    # Flight time races ahead, so that hundreds of status packets are offered to a line that is busy.
    started = time.monotonic()
    while not code.state.supervisor.receipt.accepted or code.inputs.time < 1000:
        code.inputs.time += 2
        link.before_step(code)
        code.step()
        link.after_step(code)
    while Apid.ACKNOWLEDGEMENT not in heard:
        received += os.read(ours, 9999)
        while raw := take_frame(received, False):
            heard.append(packets.unpack(raw).apid)
    # Each takes the line for 1.5 s.
    assert heard.count(Apid.STATUS) <= 1 + (time.monotonic() - started) / 1.5
    link.close()
    os.close(ours)
    os.close(theirs)


def test_both_ends_work_through_rfc2217():
    def splice(one, other):
        with suppress(OSError):
            while data := one.recv(4096):
                other.sendall(data)

    with remote_port() as (flight, up), remote_port() as (desk, down):
        for ends in ((up, down), (down, up)):
            threading.Thread(target=splice, args=ends, daemon=True).start()
        with stepping(Ground(flight)):
            assert send_command("mode", "standby", to=desk, timeout_s=PATIENT) is None


def test_send_fills_clears_and_resumes_the_timeline(ground):
    with stepping(link := ground()) as code:
        timeline = code.state.supervisor.timeline

        def send(words):
            return send_command(*words.split(), to=link.commands, timeout_s=PATIENT)

        assert send("ground_target 91 0") == "out_of_range"
        assert send("at -5 mode nadir") == "too_late"
        assert send("at 50 mode nowhere") == "no_such_mode"
        for words in ("ground_target -30 90 100", "disable rw2", "rate_gain_n_m_s 0.04"):
            assert send(f"at 50 {words}") is None
        gain, device, site = timeline.added[:3]
        assert (site.kind, site.at) == (CommandKind.SITE, 50)
        assert site.value == pytest.approx((0, -np.pi / 6, np.pi / 2, 100))
        assert (device.index, gain.value[3]) == (1, 0.04)
        assert send("mode sun_safe") is None and timeline.suspended
        assert send("resume") is None and not timeline.suspended
        assert send("clear_timeline") is None and not timeline.count


def answers_at(station):
    """The sequence number and the refusal of each answer that has arrived."""
    answers = []
    while select.select([station], [], [], 0)[0]:
        if (packet := packets.unpack(station.recv(9999))).apid == Apid.ACKNOWLEDGEMENT:
            answers.append(packets.packer(packets.ACKNOWLEDGEMENT).unpack(packet.data)[:2])
    return answers


@contextmanager
def link_that_has_heard(station, *commands):
    """The commands have the sequence numbers 1, 2 and so on."""
    address = free_udp_address()
    with closing(GroundEndpoint(Ground(address, address_of(station)), LOADED)) as link:
        for sequence, data in enumerate([*commands, b"\xff"], 1):
            station.sendto(packets.pack(Apid.COMMAND, sequence, data), udp_address(address, 0))
        station.recv(9999)  # The last is refused at once, and so shows that all have been heard.
        yield link


def test_every_stop_is_answered_and_the_commands_that_wait_are_refused():
    stop = packets.command_data(CommandKind.STOP)
    with udp_socket() as station:
        with link_that_has_heard(station, STANDBY, stop, stop) as link, pytest.raises(Halted):
            link.before_step(flight_code(LOADED, "c"))
        assert sorted(answers_at(station)) == [(1, Cause.HALTED), (2, Cause.NONE), (3, Cause.NONE)]


def test_a_command_that_is_lost_in_a_reboot_is_not_acknowledged():
    outage = {"device": "computer", "kind": "reboot", "at_s": 1, "end_s": 2}
    loaded = hil.load_scenario("wheel_failure", {"fault": [outage]})
    code = RebootingCode(loaded, flight_code(loaded, "c").params, "c")
    with udp_socket() as station:
        with link_that_has_heard(station, STANDBY, STANDBY, STANDBY) as link:
            for code.inputs.time in (0, 1, 2):
                link.before_step(code)
                code.step()
                link.after_step(code)
        assert answers_at(station) == [(1, Cause.NONE), (3, Cause.NONE)]
