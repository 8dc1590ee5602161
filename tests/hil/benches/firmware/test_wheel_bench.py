"""The whole path: flight code, the link driver, a serial port, and the firmware in simavr."""

import os
import select
import subprocess
import time
import tty
from contextlib import suppress

import numpy as np
import pytest

import hil
from hil.benches.firmware.uno_wheel import WheelUno, build_wheel_sketch
from tests.support.desk import bench_file
from tests.support.scenarios import attitude, command_line, gyrostat
from tests.support.tools import need


@pytest.fixture(autouse=True)
def tools():
    need("arduino-builder")
    need("simavr")


def uno_bench(folder, **port):
    return bench_file(folder, {"name": "uno", "devices": ["rw"], **port})


@pytest.mark.parametrize("command", ["speed", "torque"])
def test_the_firmware_turns_the_table_by_30_degrees(tmp_path, command):
    changes = ["--set", f'wheel.rw.command="{command}"', "--backend", "c", "--out", tmp_path]
    done = gyrostat("run", "single_wheel_bench", "--bench", "uno_wheel", "--lockstep", *changes)
    assert done.returncode == 0, done.stdout + done.stderr
    result = hil.open_run(tmp_path)
    yaw = np.degrees(attitude(result).as_rotvec()[:, 2])
    assert np.abs(yaw[result["time_s"] >= 10] - 30).max() < 1
    # A quintic's peak rate is 15/8 of its mean, and the table has 200 times the wheel's inertia.
    peak = 200 * 15 / 8 * np.radians(30) / 8
    assert result["rw.speed_rad_s"].min() == pytest.approx(-peak, rel=0.1)
    link = result.summary["links"]["uno"]
    assert (link["bad_frames"], link["lost_answers"], link["refusals"]) == (0, 0, 0)


def test_a_reboot_in_mid_slew_is_ridden_out(tmp_path):
    fault = {"kind": "reboot", "at_s": 5}
    bench = uno_bench(tmp_path, emulator={"kind": "uno_wheel"}, fault=[fault])
    scenario = hil.load_scenario("single_wheel_bench")
    result = hil.run(scenario, backend="c", bench=bench, lockstep=True)
    assert result.passed
    assert result.summary["links"]["uno"]["outages"] == 1


def test_a_missing_sketch_is_bad_input(tmp_path):
    path = uno_bench(tmp_path, emulator={"kind": "uno_wheel", "sketch": "nowhere"})
    with pytest.raises(hil.InputError, match="nowhere: holds no uno_wheel"):
        hil.run(hil.load_scenario("single_wheel_bench"), backend="c", bench=path, lockstep=True)


def recorded_s(folder):
    with suppress(hil.InputError):
        return hil.open_run(folder)["time_s"].max(initial=0)
    return 0


def test_after_sigkill_the_watchdog_acts_within_half_a_second_and_the_recording_opens(tmp_path):
    uno, folder = WheelUno(build_wheel_sketch()), tmp_path / "run"
    far, near = os.openpty()
    tty.setraw(near)
    bench = uno_bench(tmp_path, url=os.ttyname(near))
    changes = ["--set", "duration_s=600", "--set", "flight.guidance.start_s=0", "--backend", "c"]

    def serve(seconds):
        """Follows the wall clock, but the verdict below is on the chip's own."""
        start_us, started = uno.time_us, time.monotonic()
        while (elapsed := time.monotonic() - started) < seconds:
            uno.run_until(start_us + round(elapsed * 1e6))
            if select.select([far], [], [], 0.01)[0]:
                os.write(far, uno.exchange(os.read(far, 4096), uno.time_us + 50_000))

    arguments = command_line("run", "single_wheel_bench", "--bench", bench, *changes)
    with subprocess.Popen([*arguments, "--out", folder], stderr=subprocess.PIPE) as host:
        try:
            while not (uno.motor.driven and recorded_s(folder) > 0.5):
                assert host.poll() is None, host.stderr.read()
                serve(0.25)
        finally:
            host.kill()
    killed_us = uno.time_us
    while select.select([far], [], [], 0)[0]:
        uno.send(os.read(far, 4096))
        killed_us = uno.time_us  # A busy machine left these unread; the host sent them while alive.
    assert uno.motor.driven
    uno.run_until(killed_us + 500_000)
    assert (uno.motor.driven, uno.motor.volts) == (0, 0)
    result = hil.open_run(folder)
    assert result.aborted
    assert result["rw.command.speed_rad_s"].min() < 0
    os.close(far)
    os.close(near)
