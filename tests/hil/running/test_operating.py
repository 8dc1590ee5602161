"""What the operator is told, how a flight is stopped, and flights without end."""

import json
import os
import select
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

import hil
from fsw.base.errors import RunAborted
from fsw.drivers.codecs.link.messages import Reading, Status
from fsw.ground.endpoint import Ground
from fsw.recording.reader import Recording
from fsw.recording.rotation import earlier_files
from hil.benches.buses import open_bus
from hil.benches.hardware import lockstep_hazard
from hil.benches.wiring import load_wiring
from hil.cli.display import show_run
from hil.ground.sending import send_command
from hil.running import flying
from tests.support.desk import at_rest, bench_file, desk
from tests.support.scenarios import command_line
from tests.support.tools import wait_until
from tests.support.udp import free_udp_address


def starter(duration_s, **more):
    return hil.load_scenario("starter", {"duration_s": duration_s, "require": [], **more})


@pytest.fixture
def board(tmp_path):
    with desk(tmp_path, starter(1)) as made:
        made.bench = bench_file(tmp_path, {"url": made.url, "lost_after_s": 600})
        yield made


@pytest.mark.parametrize(
    ("channel", "change", "words"),
    [
        (0, {"values": (np.nan, 0, 0)}, "imu (it sends values that are not finite"),
        (0, {"values": (0, 0)}, "imu (it sends 2 values, not 3)"),
        (0, {"status": 0}, "imu (it sends no valid sample)"),
        (2, {"status": Status.VALID | Status.FAULT}, "x (it has set its fault bit)"),
        (2, {"values": (np.nan,)}, "x (it sends values that are not finite)"),
        (2, {"age_us": 600_000}, "x (its samples are late"),
    ],
    ids=["nan", "short", "invalid", "fault_bit", "nan_speed", "late"],
)
def test_a_device_fault_is_told_at_once_and_in_the_summary(board, capsys, channel, change, words):
    emulator = board.terminal.emulator
    answer = emulator._answer

    def spoilt(request, now):
        reply = answer(request, now)
        if isinstance(reply, Reading) and reply.channel == channel and 2 <= now < 2.6:
            return replace(reply, **change)
        return reply

    emulator._answer = spoilt
    show_run(
        lambda **shown: hil.run(starter(6), backend="c", bench=board.bench, lockstep=True, **shown)
    )
    summary, live = capsys.readouterr()
    for text in (summary, live):
        (line,) = (each for each in text.splitlines() if "device fault" in each)
        assert words in line
        assert 2 <= float(line.split()[0]) <= 2.4
        is_fatal = words.startswith("x (it sends values")
        assert ("guard tripped" if is_fatal else "fault cleared") in text


def test_a_wheel_that_seizes_is_named():
    seized = {"device": "y", "kind": "seized", "at_s": 2}
    result = hil.run(starter(5, fault=[seized]), backend="c", bench="virtual", lockstep=True)
    assert "the wheel y " in result.aborted
    assert "seized" in result.aborted
    assert result.summary["aborted"]["time_s"] < 2.5


@pytest.mark.parametrize("words", [("stop",), ("mode", "standby")])
def test_the_ground_stops_a_flight_without_end_and_it_stays_stopped(board, tmp_path, words):
    ground, state = Ground(free_udp_address(), free_udp_address()), tmp_path / "state.json"
    keys = {"backend": "c", "out": tmp_path / "out", "state_file": state, "forever": True}

    def stop():
        wait_until(lambda: board.is_driven and board.now > 0.5)
        return send_command(*words, to=ground.commands, timeout_s=120)

    with ThreadPoolExecutor() as pool:
        refusal = pool.submit(stop)
        result = hil.fly(starter(0.2), board.bench, ground=ground, **keys)
    assert (refusal.result(), board.is_driven) == (None, False)
    assert "stopped by a command from the ground" in result.aborted
    with pytest.raises(hil.InputError, match=r"from the ground\. Remove this file"):
        hil.fly(starter(0.2), board.bench, **keys)


def test_the_space_bar_stops_everything(board, tmp_path):
    ours, theirs = os.openpty()
    line = command_line("fly", "starter", "--bench", board.bench, "--backend", "c")
    shown = bytearray()

    def has_shown(text):
        while select.select([ours], [], [], 0)[0]:
            shown.extend(os.read(ours, 1 << 16))
        return text in shown

    with subprocess.Popen(
        ["setsid", "--ctty", "--wait", *line, "--set", "duration_s=60", "--out", tmp_path / "out"],
        **dict.fromkeys(("stdin", "stdout", "stderr"), theirs),
        env={**os.environ, "TERM": "xterm"},
    ) as process:
        wait_until(lambda: has_shown(b"the space bar stops everything") and board.is_driven)
        os.write(ours, b" ")
        wait_until(lambda: has_shown(b"Stopped with the space bar"))
    os.close(ours)
    os.close(theirs)
    assert (process.returncode, board.is_driven) == (3, False)


def test_a_missing_watchdog_is_told_before_anything_is_driven(board):
    board.terminal.emulator._watchdog_s = 1e6  # Too long to declare.
    with pytest.warns(UserWarning, match="has no watchdog"), open_bus(starter(1), board.bench):
        assert not any(each.mode for each in board.commands)


def test_lockstep_is_a_hazard_only_for_actuators_on_hardware(board, tmp_path):
    def hazard(lockstep=True, **port):
        return lockstep_hazard(
            load_wiring(bench_file(tmp_path, port), starter(1), lockstep), starter(1)
        )

    # No port is opened here. The null device stands for any device that is no pseudo-terminal.
    assert "x, y, z would get" in hazard(url=os.devnull)
    assert hazard(usb_serial="ABC")
    assert not hazard(url=os.devnull, lockstep=False)
    assert not hazard(url=os.devnull, devices=["imu"])
    assert not hazard(url=board.url)
    assert not hazard(emulator=True)


def test_a_restart_after_months_says_so_and_shares_the_folder(board, tmp_path):
    state, out, start = tmp_path / "state.json", tmp_path / "out", 200 * 86400

    def crash(row, _summary):
        if row["x.command.drive"]:
            raise RunAborted(row["time_s"], "crashed")

    keys = {"backend": "c", "out": out, "state_file": state, "forever": True, "monitor": crash}
    hil.fly(starter(1), board.bench, **keys)
    saved = json.loads(state.read_text()) | {"time_s": start, "unix_time_s": time.time() + 3600}
    state.write_text(json.dumps(saved))
    with pytest.warns(UserWarning, match="in the future"):
        result = hil.fly(starter(1), board.bench, **keys)
    assert (result.events[0]["name"], result.events[0]["time_s"]) == ("flight_resumed", start)
    assert result["time_s"][0] >= start
    assert result["x.command.drive"].any()
    (earlier,) = earlier_files(out / "run.mcap")
    assert Recording(earlier).rows()["time_s"][-1] < 600
    assert (out / "report.html").exists()


def test_a_port_can_be_waited_for(board, tmp_path, monkeypatch):
    late = tmp_path / "late"
    monkeypatch.setattr(flying, "PORT_RETRY_S", 0.0)
    attempts = []

    def plug_in_at_the_second_attempt(stage, _share):
        attempts.extend([stage] * (stage == "connecting"))
        if len(attempts) == 2 and not late.exists():
            late.symlink_to(board.url)

    with pytest.warns(UserWarning, match="no such port.*waiting for it"):
        result = hil.fly(
            starter(0.2),
            bench_file(tmp_path, {"url": str(late)}),
            backend="c",
            progress=plug_in_at_the_second_attempt,
            wait_for_ports=True,
        )
    assert (result.aborted, len(attempts)) == (None, 2)


def test_calibration_does_not_run_away_with_a_dead_tachometer(board):
    rotor = {"speed": 0.0}

    def dead(channel, now, span):
        if channel.name != "z":
            return at_rest(channel, now, span)
        rotor["speed"] += channel.command.torque / 2e-5 * span
        return channel.publish(now, speed=0.0)

    board.physics = dead
    source = hil.BenchSource(starter(1), board.bench, "z", lockstep=True, confirm=lambda _: True)
    with pytest.raises(RunAborted, match="does not change under torque"):
        hil.calibrate_wheel(source)
    assert 0 < rotor["speed"] < 3500 * np.pi / 30
