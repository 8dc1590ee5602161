import json
import os
import re
import signal
import subprocess
import sys
import threading
import tomllib

import numpy as np
import pytest
from rich.console import Console

import hil
from fsw.base.errors import ScenarioWarning
from fsw.compile.backends import step_address
from fsw.recording import spool
from fsw.recording.reader import Recording
from hil.benches.buses import open_bus
from hil.cli.live_view import LiveView
from hil.running.checking import checked_bench
from hil.running.flying import FlightBench, fly
from hil.running.replaying import replay
from hil.running.runner import execute
from tests.support.desk import bench_file, desk
from tests.support.scenarios import command_line, gyrostat
from tests.support.tools import ROOT, wait_until

QUICK = {"require": [], "flight.rate_hz": 20}
ENDLESS = ("--set", "duration_days=1", "--set", "require=[]", "--backend", "c")


def starter(duration_s, **more):
    return hil.load_scenario("starter", {**QUICK, "duration_s": duration_s, **more})


@pytest.fixture
def board(tmp_path):
    with desk(tmp_path, starter(1)) as made:
        made.bench = bench_file(tmp_path, {"url": made.url, "lost_after_s": 600})
        yield made


def assert_stopped_and_whole(board, folder):
    wait_until(lambda: not board.is_driven)
    recording = Recording(folder)
    rows = recording.rows()
    assert recording.complete
    assert (
        rows["x.command.drive"].sum()
        == sum(each.mode for each in board.commands if each.channel == 2)
        > 0
    )
    assert [each.mode for each in board.commands[-3:]] == [0, 0, 0]
    assert json.loads((folder / "summary.json").read_text())["steps"] == len(rows)


class Hook:
    def __init__(self, before=None, after=None):
        self.before_step = before or (lambda code: None)
        self.after_step = after or (lambda code: None)


def fly_with(board, loaded, hook, out=None, **job):
    return execute(
        checked_bench(loaded, "c", str(board.bench), None, FlightBench, attachments=[hook], **job),
        out,
    )


def test_flight_needs_only_the_flight_requirements_and_no_simulator(board, tmp_path):
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    everything = {re.split("[><;]", each)[0] for each in declared}
    flight = set((ROOT / "flight-requirements.txt").read_text().splitlines()[1:])
    assert flight < everything
    step_address("numba")  # An install has it compiled already.
    absent = [*(everything - flight), "numba", "llvmlite", "sim"]
    program = (
        f"import sys; sys.modules.update(dict.fromkeys({absent}));"
        "from hil.cli.app import main; main()"
    )
    arguments = [
        "fly",
        "starter",
        "--bench",
        board.bench,
        "--set",
        "duration_s=2",
        "--out",
        tmp_path / "out",
    ]
    done = subprocess.run(
        [sys.executable, "-c", program, *arguments], capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr
    assert "no column pointing_error_deg; those requirements are not judged" in done.stderr
    assert "numba backend" in done.stdout
    assert not (tmp_path / "out/report.html").exists()
    assert hil.write_report(tmp_path / "out").exists()
    assert_stopped_and_whole(board, tmp_path / "out")
    assert replay(tmp_path / "out").identical


def test_the_c_port_flies_where_the_kernels_cannot_be_compiled(board, monkeypatch):
    monkeypatch.setattr("hil.running.flying.is_available", lambda _entry: False)
    brief = hil.load_scenario("starter", {"duration_s": 0.5, "require": []})
    assert hil.fly(brief, board.bench).summary["backend"] == "c"


def test_a_scenarios_reboot_is_injected_neither_in_flight_nor_in_its_replay(board, tmp_path):
    reboot = {"device": "computer", "kind": "reboot", "at_s": 0.2, "end_s": 9}
    result = fly(starter(0.5, fault=[reboot]), board.bench, backend="c", out=tmp_path / "out")
    assert result["estimate.q_w"][-1] != 0
    assert replay(tmp_path / "out").identical


def test_requirements_on_what_flight_knows_are_judged(board):
    require = [
        {"signal": signal, "statistic": "final", "below": 0.5} for signal in ("estimate.q_w", "q_w")
    ]
    with pytest.warns(ScenarioWarning, match="no column q_w"):
        result = fly(starter(1, require=require), board.bench, backend="c")
    assert [(each.signal, each.passed) for each in result.requirements] == [("estimate.q_w", False)]
    assert result.summary["unjudged_signals"] == ["q_w"]


@pytest.mark.parametrize(
    ("verb", "number"), [("fly", signal.SIGINT), ("run", signal.SIGTERM), ("fly", signal.SIGTSTP)]
)
def test_a_signal_stops_the_actuators_and_keeps_every_step(board, tmp_path, verb, number):
    line = command_line(
        verb, "starter", "--bench", board.bench, *ENDLESS, "--out", tmp_path / "out"
    )
    with subprocess.Popen(line, stderr=subprocess.PIPE, text=True) as process:
        wait_until(lambda: board.is_driven or process.poll() is not None, 600)
        process.send_signal(number)
        assert f"stopped by {number.name}" in process.communicate()[1]
    assert process.returncode == 3
    assert_stopped_and_whole(board, tmp_path / "out")


def test_ctrl_c_spares_the_emulators_until_they_have_heard_the_stop(tmp_path):
    line = command_line(
        "run", "starter", "--bench", "virtual", "--lockstep", *ENDLESS, "--out", tmp_path
    )
    with subprocess.Popen(
        line, stderr=subprocess.PIPE, text=True, start_new_session=True
    ) as process:
        next(each for each in process.stderr if "flying" in each)
        os.killpg(process.pid, signal.SIGINT)
        assert "Traceback" not in process.communicate()[1]
    result = hil.open_run(tmp_path)
    assert (process.returncode, result.summary["unconfirmed_stops"]) == (3, [])


def test_after_sigkill_the_recording_opens_and_no_process_is_left(tmp_path):
    line = command_line("run", "starter", "--bench", "virtual", *ENDLESS, "--out", tmp_path / "out")
    environment = {**os.environ, "TMPDIR": str(tmp_path)}
    with subprocess.Popen(line, stderr=subprocess.PIPE, text=True, env=environment) as process:
        next(each for each in process.stderr if "flying" in each)
        wait_until(
            lambda: (
                (tmp_path / "out/run.mcap").stat().st_size
                and len(Recording(tmp_path / "out").rows()) > 5
            )
        )
        assert list(tmp_path.glob("gyrostat-*"))
        process.kill()
        process.communicate(timeout=120)  # The emulators' process holds this pipe until it ends.
    assert not list(tmp_path.glob("gyrostat-*"))
    assert hil.open_run(tmp_path / "out").aborted
    assert replay(tmp_path / "out").identical


def test_an_exception_in_the_loop_stops_the_actuators(board, tmp_path):
    hook = Hook(after=lambda code: 1 / (not code.outputs.commands.wheel[0].drive))
    result = fly_with(board, starter(600), hook, tmp_path / "out")
    assert "ZeroDivisionError: division by zero (test_flying.py, line" in result.aborted
    assert_stopped_and_whole(board, tmp_path / "out")


def test_an_exception_outside_the_loop_stops_the_actuators(board):
    with pytest.raises(ZeroDivisionError):
        fly(
            starter(600),
            board.bench,
            backend="c",
            monitor=lambda row, _: 1 / (not row["x.command.drive"]),
        )
    wait_until(lambda: not board.is_driven)
    assert "flight" not in [each.name for each in threading.enumerate()]


def test_a_device_that_cannot_be_heard_is_still_told_to_stop(board, tmp_path):
    def fall_silent(code):
        board.mute = board.mute or board.is_driven

    board.bench = bench_file(tmp_path, {"url": board.url, "lost_after_s": 0.5})
    result = fly_with(board, starter(600), Hook(after=fall_silent), tmp_path / "out")
    assert "the link p0 was lost for 0.5 s: nothing valid came for 1 s" in result.aborted
    assert result.summary["unconfirmed_stops"] == ["p0"]
    assert not result["x.measured.valid"][-1]
    assert_stopped_and_whole(board, tmp_path / "out")


def test_a_full_disk_does_not_stop_the_loop(board, tmp_path):
    program = (
        "import resource; from fsw.compile.backends import c_core; c_core();"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000)); from hil.cli.app import main; main()"
    )
    arguments = [
        "fly",
        "starter",
        "--bench",
        board.bench,
        "--backend",
        "c",
        "--out",
        tmp_path / "out",
    ]
    cut = ["--set", "duration_s=3", "--set", "flight.rate_hz=50"]
    done = subprocess.run(
        [sys.executable, "-Bc", program, *arguments, *cut],
        capture_output=True,
        text=True,
        check=False,
    )
    assert (done.returncode, "Traceback" in done.stderr) == (3, False)
    assert "error: the recording is cut short: File too large" in done.stderr
    result = hil.open_run(tmp_path / "out")
    assert (result.aborted, board.now >= 3, board.is_driven) == (None, True, False)
    assert len(result["time_s"]) < result.summary["steps"]


def test_a_disk_that_stalls_for_the_whole_flight_does_not_stop_the_loop(
    board, tmp_path, monkeypatch
):
    landed, write_waiting = threading.Event(), spool.Spool._write_waiting
    monkeypatch.setattr(
        spool.Spool, "_write_waiting", lambda self: landed.wait(300) and write_waiting(self)
    )
    hook = Hook(after=lambda code: code.inputs.time == 1 and landed.set())
    result = fly_with(board, starter(1), hook, tmp_path / "out")
    assert (landed.is_set(), result["time_s"][-1], "disk_fault" in result.summary) == (
        True,
        1,
        False,
    )


def test_when_the_spool_overflows_the_loss_is_stated(board, tmp_path, monkeypatch):
    monkeypatch.setattr(spool, "MOST_WAITING_BYTES", -1)
    result = fly(starter(0.5), board.bench, backend="c", out=tmp_path / "out")
    assert f"lacks {result.summary['steps']} steps" in result.summary["disk_fault"]


def test_an_attachment_sees_each_step_and_the_clock_may_start_late(board):
    seen = []

    def spoil(code):
        code.inputs.actuators.wheel[1].speed = 123.0

    def look(code):
        seen.append((code.inputs.time, code.state.actuators.wheels.wheel[1].speed))

    result = fly_with(board, starter(1001), Hook(spoil, look), start_time_s=1000.0)
    assert [time for time, _ in seen] == result["time_s"].tolist()
    assert (seen[0][0] >= 1000, seen[-1]) == (True, (1001, 123))
    np.testing.assert_array_equal(result["y.measured.speed_rad_s"], 123.0)


def test_the_live_view_shows_the_vehicle_and_its_links(board):
    view, console = LiveView(), Console(width=120, record=True)
    fly(starter(1), board.bench, backend="c", progress=view.progress, monitor=view.monitor)
    console.print(view._picture())
    shown = console.export_text()
    assert f"{np.degrees(2 * np.arccos(0.8)):.3f} deg from the reference" in shown
    assert all(text in shown for text in ("1.0 s", "+0.0 rpm", "port p0", "up:", "cycles missed"))


def test_a_port_that_cannot_be_used_is_bad_input_and_nothing_is_written(board, tmp_path):
    def refusal(*ports):
        done = gyrostat(
            "fly",
            "starter",
            "--bench",
            bench_file(tmp_path, *ports),
            *ENDLESS,
            "--out",
            tmp_path / "out",
        )
        assert (done.returncode, (tmp_path / "out").exists()) == (2, False)
        return done.stderr

    assert "there is no such port" in refusal({"url": str(tmp_path / "absent")})
    swapped = [{"name": "imu", "channel": 2}, "st", "x", "y", "z"]
    assert "port p0: no channel fits the gyro imu" in refusal(
        {"url": board.url, "devices": swapped}
    )
    assert not board.commands


def test_a_bus_without_the_flight_step_is_stopped_by_sigterm_too(board):
    with pytest.raises(KeyboardInterrupt), open_bus(starter(1), board.bench) as bus:
        for _ in bus.cycles(10_000):
            bus.channel("x").command.drive = 1
            bus.send()
            if board.is_driven:
                signal.raise_signal(signal.SIGTERM)
    wait_until(lambda: not board.is_driven)
