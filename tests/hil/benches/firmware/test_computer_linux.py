"""The C flight computer on Linux, against `gyrostat serve` and against a board on a serial port."""

import os
import re
import select
import signal
import struct
import subprocess
from contextlib import closing, contextmanager
from pathlib import Path

import pytest

import gyrostat
from fsw.flight.events import Cause
from fsw.flight.telecommand import CommandKind
from fsw.ground import packets
from fsw.ground.packets import Apid, packer
from fsw.ground.telemetry import StatusLayout
from fsw.ground.transports import framed, take_frame
from hil.benches.firmware_export import export_firmware
from tests.hil.benches.firmware.computer_flights import (
    KEY,
    assert_same_flight,
    starter,
    torques,
    with_mishaps,
)
from tests.hil.benches.firmware.serial_board import Board
from tests.support.computer import (
    build,
    running,
    serving,
)
from tests.support.tools import PATIENCE_S, need, wait_until
from tests.support.udp import address_of, free_udp_address, udp_socket


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return export_firmware(tmp_path_factory.mktemp("linux"), gyrostat.load_scenario("starter"))


@pytest.fixture(scope="module")
def program(folder):
    return build(folder, "sound", "-DCMAKE_BUILD_TYPE=None")


@contextmanager
def flying(program, devices, *options):
    piped = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    # A loaded machine may hold any process up for longer than the watchdog allows.
    patient = () if "--watchdog-s" in options else ("--watchdog-s", PATIENCE_S)
    with running(program, "--devices", devices, *patient, *options, **piped) as process:
        yield process


def fly_in_lockstep(program, scenario, *options):
    """The served result, the exit status and what the program printed."""
    with (
        serving(scenario, lost_after_s=3) as (port, result),
        flying(program, f"tcp:{port}", "--lockstep", *options) as process,
    ):
        said = process.communicate(timeout=PATIENCE_S)[0]
        return result(), process.returncode, said


def test_on_linux_the_whole_of_starter_is_flown_as_in_sil(program, tmp_path):
    scenario = gyrostat.load_scenario("starter", {"duration_s": 220})
    served, status, _ = fly_in_lockstep(program, scenario, "--state", tmp_path / "state")
    assert (status, served.passed, len(served.requirements)) == (0, True, 2)
    assert_same_flight(served, gyrostat.run(scenario, backend="c"), 1e-9)
    assert not (tmp_path / "state").exists()


def test_a_vehicle_with_modes_coils_a_blinded_tracker_and_a_fault_is_flown_as_in_sil(tmp_path):
    early = {"duration_s": 30, "require": [], "fault.0.at_s": 10}
    scenario = gyrostat.load_scenario("wheel_failure", early)
    program = build(export_firmware(tmp_path, scenario), "sound", "-DCMAKE_BUILD_TYPE=None")
    (served, _, said), sil = fly_in_lockstep(program, scenario), gyrostat.run(scenario, backend="c")
    assert not sil["st2.valid"].any()
    assert re.findall(r"device_dropped (\w+)", said) == [scenario.fault[0].device]
    assert_same_flight(served, sil, 1e-9)


def test_one_program_can_hold_both_the_loop_board_and_the_scenario(folder, program):
    """Two cores with different records would be mixed without a word from the linker."""
    (folder / "both.c").write_text(
        '#include "scenario/scenario.h"\n'
        "int main(void) { return gs_layout() != GS_LAYOUT || gs_check_params(gs_scenario_params); }"
    )
    with (folder / "CMakeLists.txt").open("a") as lists:
        lists.write("add_executable(both both.c)\n")
        lists.write("target_link_libraries(both gyrostat_pil gyrostat_scenario)\n")
    place = folder / "build"
    for arguments in (["-S", folder, "-B", place], ["--build", place, "--target", "both"]):
        subprocess.run([need("cmake"), *arguments], check=True)
    assert subprocess.run([place / "both"], check=False).returncode == 0


def test_status_packets_hold_the_columns_of_a_sil_run(program):
    scenario = starter(2)
    layout, sil = StatusLayout(scenario), gyrostat.run(scenario, backend="c")
    with udp_socket() as listener:
        ground = "--ground", free_udp_address(), "--telemetry", address_of(listener)
        fly_in_lockstep(program, scenario, *ground)
        heard = (packets.unpack(listener.recv(8192)) for _ in iter(int, 1))
        statuses = (each for each in heard if each.apid == Apid.STATUS)
        codes = "".join("q" if column.integer else "d" for column in layout.columns)
        for second in range(3):
            packet = next(statuses)
            layout_id, *values = struct.unpack(f">I{codes}", packet.data)
            assert (layout_id, packet.sequence) == (layout.id, second)
            for column, value in zip(layout.columns, values, strict=True):
                wanted = 0 if column.name.endswith(".service") else sil[column.name][10 * second]
                assert value == pytest.approx(wanted, rel=1e-9, abs=1e-15), column.name


def test_a_guard_halts_a_reversed_wheel_and_the_halt_is_kept(program, tmp_path):
    state = tmp_path / "state"
    served, status, said = fly_in_lockstep(
        program, starter(10, **{"truth.wheel.y.torque_scale": -1}), "--state", state
    )
    assert (status, "flight_halted y (reversed)" in said) == (3, True)
    assert served["time_s"][-1] < 1.2
    assert torques(served)[-2].any()
    assert not torques(served)[-1].any()
    whole = state.read_bytes()
    for damaged_at in (0, len(whole) // 4, 3 * len(whole) // 4):
        stored = bytearray(whole)
        stored[damaged_at] ^= damaged_at > 0
        state.write_bytes(stored)
        with closing(Board()) as board, flying(program, board.path, "--state", state) as process:
            assert "was halted (reversed); remove the file" in process.stdout.readline()
            assert process.wait(PATIENCE_S) == 2


@pytest.fixture
def hindered(tmp_path, monkeypatch):
    source, library = Path(__file__).with_name("hindrances.c"), tmp_path / "hindrances.so"
    subprocess.run([need("cc"), "-shared", "-fPIC", source, "-o", library], check=True)
    monkeypatch.setenv("LD_PRELOAD", str(library))


def test_the_state_is_flushed_in_flight_and_at_the_end_and_a_stuck_disk_holds_up_no_step(
    program, hindered, tmp_path
):
    options = "--lockstep", "--state", tmp_path / "state"
    with closing(Board()) as board, flying(program, board.path, *options) as process:
        wait_until(lambda: process.stdout.readline() == "stuck\n")
        board.answer_until_driven()
        process.terminate()
        board.answer_until_stopped()
        assert "flushed" in process.stdout.read()
        assert process.wait(PATIENCE_S) == 3


@pytest.mark.parametrize(
    ("mishaps", "told"),
    [
        (
            {"hang": 0.5, "nan": 1.0},
            ["(watchdog)", "0.60 s: flight_resumed", "1.00 s: flight_halted y (malformed)"],
        ),
        ({"always": 0.55}, ["flight_halted (processor_fault)"]),
    ],
)
def test_a_failing_step_leaves_the_wheels_off(folder, program, mishaps, told):
    failing = build(folder, "failing", with_mishaps(folder, [need("cc")], **mishaps))
    served, status, said = fly_in_lockstep(failing, starter(10), "--watchdog-s", 2)
    assert status == 3
    assert [each for each in told if each not in said] == [], said
    assert torques(served)[4].any()
    assert not torques(served)[-1].any()


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGUSR1])
def test_on_a_serial_board_that_restarts_it_binds_again_and_a_signal_stops_it(program, ending):
    with closing(Board()) as board, flying(program, board.path, "--lockstep") as process:
        board.answer_until_driven()
        assert max(board.modes, key=lambda name: abs(board.modes[name][1])) == "z"
        board.is_greeted, board.modes = False, {}
        board.answer_until_driven()
        process.send_signal(ending)
        board.answer_until_stopped()
        assert process.wait(PATIENCE_S) == 3


def test_every_stop_in_one_read_is_answered_and_the_commands_around_them_are_refused(program):
    stop, resume = (packets.command_data(kind) for kind in (CommandKind.STOP, CommandKind.RESUME))
    sent = [
        framed(packets.pack(Apid.COMMAND, *each))
        for each in enumerate([resume, stop, stop, resume])
    ]
    with closing(Board()) as board, closing(Board()) as line:
        with flying(program, board.path, "--lockstep", "--ground", line.path) as process:
            board.answer_until_driven()
            os.write(line.descriptor, b"".join(sent))
            assert "flight_halted (commanded)" in board.answer_until_it_ends(process)
        received, answers = bytearray(), []
        while select.select([line.descriptor], [], [], 0.1)[0]:
            received += os.read(line.descriptor, 4096)
    while raw := take_frame(received, stalled=False):
        if (packet := packets.unpack(raw)).apid == Apid.ACKNOWLEDGEMENT:
            answers.append(packer(packets.ACKNOWLEDGEMENT).unpack(packet.data)[:2])
    assert sorted(answers) == list(enumerate([Cause.HALTED, Cause.NONE, Cause.NONE, Cause.HALTED]))


def test_a_wheel_that_refuses_commands_neither_keeps_the_guards_off_nor_confirms_a_stop(program):
    with closing(Board()) as board, flying(program, board.path, "--lockstep") as process:
        board.refuses = ("x",)
        said = board.answer_until_it_ends(process)
    assert "flight_halted z (ignores_commands)" in said
    assert "did not confirm the stop" in said


def test_wheels_are_not_driven_blind_when_only_the_answers_are_lost(program):
    with closing(Board()) as board, flying(program, board.path) as process:
        board.answer_until_driven()
        board.is_mute, board.commands = True, 0
        while board.commands < 3 * 20:
            board.answer()
        assert board.modes == dict.fromkeys("xyz", (0, 0))
        wait_until(lambda: "link_down (stale)" in process.stdout.readline())


@pytest.mark.parametrize(
    ("options", "told"),
    [
        ("--ground udp:0.0.0.0:{port}", "is not on loopback, so it needs a shared key"),
        ("--ground udp:{port} --telemetry udp:0.0.0.0:{port}", "is not on loopback, so it needs"),
        ("--devices tcp:0.0.0.0:{port}", "over TCP it stays on this computer"),
    ],
)
def test_an_address_beyond_loopback_is_refused_before_any_socket_is_made(
    program, hindered, tmp_path, options, told
):
    given = options.format(port=free_udp_address()[4:]).split()
    with flying(program, tmp_path / "missing", *given) as process:
        assert told in process.communicate(timeout=PATIENCE_S)[0]
        assert process.returncode == 2


@pytest.mark.parametrize(
    ("board", "told"),
    [
        ({"names": ("gyro", "camera", "x", "z")}, "link_down y (no_such_device)"),
        ({"watchdog_ms": 100}, "link_down x (watchdog)"),
    ],
)
def test_a_board_that_does_not_fit_is_named_and_never_driven(program, board, told):
    with closing(Board(**board)) as board, flying(program, board.path) as process:
        os.set_blocking(process.stdout.fileno(), False)
        said = b""
        while told.encode() not in said:
            board.answer()
            said += process.stdout.buffer.read() or b""
        assert not board.modes


def test_sealed_commands_pass_once_and_a_state_file_outlives_a_kill(program, tmp_path):
    key_file, address = tmp_path / "link.key", free_udp_address()
    key_file.write_bytes(KEY + b"\n")
    sealed = {"to": address, "key_file": key_file, "timeout_s": PATIENCE_S}
    with udp_socket() as listener, udp_socket() as sender:
        options = ["--lockstep", "--state", tmp_path / "state", "--key-file", key_file]
        options += ["--ground", address, "--telemetry", address_of(listener)]
        options += ["--telemetry-rate-hz", 0.001]

        def exchange(packet):
            sender.sendto(packet, ("127.0.0.1", int(address[4:])))
            return packer(packets.ACKNOWLEDGEMENT).unpack(packets.unpack(sender.recv(99)).data)[1:]

        # It has no disturbances, so it can fly on for as long as the test takes.
        calm = {
            "environment": {},
            "initial": {},
            "record.rate_hz": 1,
            "star_tracker.st.earth_exclusion_deg": 0,
        }
        with serving(starter(1e5, **calm), lost_after_s=5) as (port, result):
            with flying(program, f"tcp:{port}", *options):
                wait_until(lambda: packets.unpack(listener.recv(8192)).apid == Apid.STATUS)
                refusal, session, counter = exchange(packets.pack(Apid.COMMAND, 0, b"\6"))
                assert (refusal, counter) == (Cause.UNAUTHENTICATED, 0)
                data = packets.command_data(CommandKind.DISABLE, packets.name_id("y"))
                recorded = packets.sealed_command(KEY, session, 1, 1, data)
                assert [exchange(recorded)[0] for _ in range(2)] == [Cause.NONE, Cause.REPLAYED]
                assert gyrostat.send_command("mode", "nadir", **sealed) == "no_such_mode"
            with flying(program, f"tcp:{port}", *options) as process:
                wait_until(lambda: "flight_resumed" in process.stdout.readline())
                assert exchange(recorded)[0] == Cause.UNAUTHENTICATED
                while (status := packets.unpack(listener.recv(8192))).apid != Apid.STATUS:
                    pass
                assert struct.unpack(">5q", status.data[-40:]) == (0, 0, 0, 2, 0)
                assert gyrostat.send_command("stop", **sealed) is None
                assert process.wait(PATIENCE_S) == 3
            assert result().summary["links"]["client"]["restarts"] == 1


@pytest.mark.parametrize(
    ("options", "told"),
    [
        (["--devices", "tcp:99999"], "a port from 1 to 65535"),
        (["--devices", "{file}"], "cannot be opened as a serial port"),
        (["--devices", "{file}@12345"], "the baud rate"),
        (["--state", "{file}"], "remove it to start cold"),
        (["--ground", "udp:{port}", "--key-file", "{file}"], "a key is 16 to 1024 bytes"),
        (["--telemetry-rate-hz", "nan"], "must be a number"),
    ],
)
def test_bad_input_is_named_and_no_file_is_lost(program, tmp_path, options, told):
    (file := tmp_path / "notes").write_text("mine")
    given = [each.format(file=file, port=free_udp_address()[4:]) for each in options]
    with closing(Board()) as board, flying(program, board.path, *given) as process:
        assert told in process.communicate(timeout=PATIENCE_S)[0]
        assert (process.returncode, file.read_text()) == (2, "mine")
