"""The C flight computer, on an emulated STM32F405 and on Linux, against `gyrostat serve`."""

import math
import os
import re
import select
import signal
import socket
import struct
import subprocess
import tty
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import gyrostat
from fsw.config.guards import Guards
from fsw.drivers.codecs.link.kinds import DeviceKind
from fsw.drivers.codecs.link.messages import (
    Command,
    Hello,
    Identity,
    Parser,
    Reading,
    Reason,
    Refusal,
    Status,
    encode,
)
from fsw.flight.events import Cause
from fsw.flight.telecommand import CommandKind
from fsw.ground import packets
from fsw.ground.packets import Apid, packer
from fsw.ground.telemetry import StatusLayout
from hil.benches.firmware.computer import computer_tables
from hil.benches.firmware.parameters import FirmwareParameters
from hil.benches.firmware_export import export_firmware
from tests.support.computer import (
    STM32,
    build,
    emulated_stm32,
    running,
    serving,
)
from tests.support.tools import PATIENCE_S, need, wait_until

KEY = b"0123456789abcdef" * 5
NEVER = 1e9
TURN_DEG = 2.0
TARGET = [math.cos(math.radians(TURN_DEG / 2)), math.sin(math.radians(TURN_DEG / 2)), 0, 0]


def starter(duration_s, **changes):
    cut = {"duration_s": duration_s, "require": [], "record.rate_hz": 10}
    return gyrostat.load_scenario("starter", {**cut, **changes})


def with_mishaps(folder, compiler, hang=NEVER, fault=NEVER, always=NEVER, nan=NEVER):
    """The definition that links them in. Only the last step of the build is done again."""
    times = {"HANG_AT": hang, "FAULT_AT": fault, "ALWAYS_FAULTS_FROM": always, "NAN_AT": nan}
    made = folder / f"mishaps-{hang}-{fault}-{always}-{nan}.o"
    defined = [f"-D{name}_S={time}" for name, time in times.items()]
    source = Path(__file__).with_name("mishaps.c")
    subprocess.run([*compiler, "-c", *defined, f"-I{folder}/core", source, "-o", made], check=True)
    return f"-DCMAKE_EXE_LINKER_FLAGS=-Wl,--wrap=gs_step {made}"


def assert_same_flight(served, sil, tolerance):
    assert not served.aborted
    for name, values in served.signals.items():
        if name.startswith("wanted."):
            continue  # These follow flight code's mode, which the simulator is not told.
        scale = np.nanmax(np.abs(sil[name]), initial=0)
        np.testing.assert_allclose(values, sil[name], 0, tolerance * scale, err_msg=name)


def torques(result):
    return np.array([result[f"{wheel}.command.torque_n_m"] for wheel in "xyz"]).T


def test_the_tables_can_be_derived_for_every_example():
    for name in gyrostat.list_examples():
        scenario = gyrostat.load_scenario(name)
        tables = computer_tables(scenario, FirmwareParameters(scenario), Guards())
        assert tables[Path("computer/tables.c")].count(b".kind = GS_LINK_") == len(scenario.devices)


def test_a_bench_file_sets_the_limits_of_the_guards(tmp_path):
    (bench := tmp_path / "desk.toml").write_text("[guards]\nmax_wheel_speed_rad_s = 123.5")
    tables = export_firmware(tmp_path / "out", bench=bench) / "computer/tables.c"
    assert tables.read_text().count(".max_speed = 123.5,") == 3
    bench.write_text("[guards]\nmax_wheel_speed = 1")
    with pytest.raises(gyrostat.InputError, match="max_wheel_speed"):
        export_firmware(tmp_path / "other", bench=bench)


@pytest.fixture(scope="module")
def images(tmp_path_factory):
    folder = export_firmware(tmp_path_factory.mktemp("stm32"), gyrostat.load_scenario("starter"))
    (folder / "link.key").write_bytes(b"\xef\xbb\xbf " + KEY + b"\r\n")
    compiler = [need("arm-none-eabi-gcc"), "-mcpu=cortex-m4", "-mfloat-abi=hard"]
    mishaps = with_mishaps(folder, compiler, hang=1.0, fault=2.0)
    return {
        "key": folder / "link.key",
        "timed": build(folder, "timed", STM32, f"-DGS_KEY_FILE={folder}/link.key"),
        "lockstep": build(folder, "lockstep", "-DGS_LOCKSTEP=ON", "-DGS_KEY_FILE="),
        "failing": build(folder, "failing", mishaps),
    }


def test_in_lockstep_the_stm32_agrees_with_sil(images):
    scenario = starter(10)
    with serving(scenario) as (port, result), emulated_stm32(images["lockstep"], port):
        # Its libm rounds the last bit of a sine differently.
        assert_same_flight(result(), gyrostat.run(scenario, backend="c"), 1e-9)


def test_on_its_own_clock_the_stm32_obeys_a_command_and_keeps_to_it_over_a_reset(images):
    """The image aims elsewhere, so only the command can meet the simulator's requirement."""
    pointed = {"signal": "pointing_error_deg", "statistic": "max", "from_s": 36, "below": 0.1}
    at_rest = {"initial": {}, "flight.guidance.attitude_wxyz": TARGET}
    with (
        serving(starter(40, require=[pointed], **at_rest), lockstep=False) as (port, result),
        emulated_stm32(images["timed"], port) as (station, reset),
    ):
        wait_until(lambda: station.statuses)
        assert station.send("target_wxyz", *TARGET, key_file=images["key"]) is None
        reset()
        wait_until(lambda: station.named("flight_resumed"))
        assert station.send("stop") == "unauthenticated"
        flown = result()
    assert flown.passed, (flown.requirements, station.events)
    assert flown["pointing_error_deg"][0] == pytest.approx(TURN_DEG)
    assert flown.summary["links"]["client"]["restarts"] == 1
    assert not station.named("flight_halted")


def test_a_hang_and_a_fault_each_restart_the_stm32_warm(images):
    with (
        serving(starter(4)) as (port, result),
        emulated_stm32(images["failing"], port) as (station, _),
    ):
        flown = result()
        causes = [cause for cause, _ in station.named("computer_started")]
    assert causes == ["none", "watchdog", "processor_fault"]
    assert [time_s for _, time_s in station.named("flight_resumed")] == [1.1, 2.1]
    assert not torques(flown)[[10, 20]].any()
    assert torques(flown)[[9, 19, 39]].any(axis=1).all()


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


def udp_socket():
    listener = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    listener.bind(("127.0.0.1", 0))
    listener.settimeout(PATIENCE_S)
    return listener


def address_of(listener):
    return f"udp:{listener.getsockname()[1]}"


def free_udp_address():
    with udp_socket() as probe:
        return address_of(probe)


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


class Board:
    """The starter's devices on a pseudo-terminal, which hold still 10 degrees off the target."""

    def __init__(self, names=("z", "camera", "y", "gyro", "x"), watchdog_ms=300):
        self.descriptor, self._other = os.openpty()
        tty.setraw(self._other)
        self.path, self.names, self.watchdog_ms = os.ttyname(self._other), names, watchdog_ms
        self.is_greeted, self.modes, self._parser = False, {}, Parser()
        self.refuses, self.is_mute, self.commands = (), False, 0

    def answer(self):
        for request in self._parser.feed(os.read(self.descriptor, 4096)):
            for answer in self._answers(request):
                if not self.is_mute:
                    os.write(self.descriptor, encode(answer))

    def _answers(self, request):
        kinds = {"gyro": DeviceKind.GYRO, "camera": DeviceKind.STAR_TRACKER}
        header = request.channel, request.sequence, request.time_us
        if isinstance(request, Hello):
            self.is_greeted, self.modes = True, {}
            for number, name in enumerate(self.names):
                kind = kinds.get(name, DeviceKind.WHEEL)
                yield Identity(number, *header[1:], kind, name, len(self.names), self.watchdog_ms)
        elif not self.is_greeted:
            yield Refusal(*header, Reason.NOT_GREETED)
        elif isinstance(request, Command) and self.names[request.channel] in self.refuses:
            yield Refusal(*header, Reason.UNSUPPORTED)
        else:
            name = self.names[request.channel]
            if isinstance(request, Command):
                self.modes[name] = request.mode, request.values[0]
                self.commands += 1
            q = Rotation.from_euler("z", 10, degrees=True).as_quat()[[3, 0, 1, 2]]
            values = {"gyro": (0.0, 0.0, 0.0), "camera": tuple(q)}.get(name, (0.0,))
            status = Status.VALID | Status.WATCHDOG if name in self.refuses else Status.VALID
            yield Reading(*header, status, values, 0, False)

    def answer_until_driven(self):
        while len(self.modes) < 3 or not all(mode for mode, _ in self.modes.values()):
            self.answer()

    def answer_until_stopped(self):
        while any(mode for mode, _ in self.modes.values()):
            self.answer()

    def answer_until_it_ends(self, process):
        while process.poll() is None:
            assert self.commands < 300, "it flew on"
            if select.select([self.descriptor], [], [], 0.05)[0]:
                self.answer()
        return process.stdout.read()

    def close(self):
        os.close(self.descriptor)
        os.close(self._other)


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
        options = (
            "--lockstep",
            "--state",
            tmp_path / "state",
            "--key-file",
            key_file,
            "--ground",
            address,
            "--telemetry",
            address_of(listener),
            "--telemetry-rate-hz",
            0.001,
        )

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
