import csv
import errno
import gc
import json
import signal
import subprocess
import time
import weakref
from xml.etree import ElementTree

import numpy as np
import pytest
from mcap.reader import make_reader
from mcap_ros2.decoder import DecoderFactory

import hil
from fsw.recording.reader import Recording
from fsw.recording.recorder import Recorder, ros_field_names
from hil.results.folder import RUN_FILES
from hil.running.checking import checked_bench
from tests.support.scenarios import command_line, fly_example, gyrostat

HOSTILE = '=<img src=x onerror=alert(1)>, "[b]"'


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    out = tmp_path_factory.mktemp("run")
    overrides = {"name": HOSTILE, "wheel.y.name": HOSTILE, "record.rate_hz": 10}
    hil.run(hil.load_scenario("starter", overrides), backend="c", out=out)
    return out


@pytest.mark.parametrize(
    "name", ["pointing_error_deg", "knowledge_error_deg", "control_error_deg", "rw1.speed_rad_s"]
)
def test_steps_that_are_not_recorded_are_judged_too(name):
    required = [{"signal": name, "statistic": "mean", "below": 1e9}]
    every, few = (
        fly_example(
            "cubesat_nadir", overrides={"duration_s": 21, "record.rate_hz": hz, "require": required}
        )
        for hz in (10, 0.25)
    )
    assert few.requirements[0].value == pytest.approx(every[name].mean(), rel=1e-12)
    for column in (name, "q_w", "rw2.torque_n_m", "field_x_t"):
        np.testing.assert_array_equal(few[column], [*every[column][::40], every[column][-1]])


def test_a_failed_write_is_not_lost_in_the_recorder_thread(tmp_path, monkeypatch):
    def full(*_arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Recorder, "write", full)
    with pytest.raises((OSError, hil.InputError), match="No space"):
        hil.run(hil.load_scenario("starter"), backend="c", out=tmp_path / "run")


def test_a_run_from_the_command_line(tmp_path, backend):
    assert gyrostat("init", "mine", cwd=tmp_path).returncode == 0
    assert "already exists" in gyrostat("init", "mine", cwd=tmp_path).stderr
    done = gyrostat(
        "run",
        "mine.toml",
        "--backend",
        backend,
        "--seed",
        7,
        "--set",
        "duration_min=5",
        cwd=tmp_path,
    )
    assert (done.returncode, done.stdout.count("PASS")) == (0, 2)
    out = tmp_path / "runs/mine"
    assert sorted(path.name for path in out.iterdir()) == sorted(RUN_FILES)
    summary = json.loads((out / "summary.json").read_text())
    expected = {
        "format": 1,
        "passed": True,
        "backend": backend,
        "bench": "sil",
        "seed": 7,
        "steps": 3001,
    }
    assert expected.items() <= summary.items()
    assert summary["events"][0] == {"time_s": 0.1, "name": "estimator_started"}
    again = hil.run(
        hil.load_scenario(out / "scenario.toml"), backend=backend, out=tmp_path / "again"
    )
    assert (again.folder / "run.mcap").read_bytes() == (out / "run.mcap").read_bytes()


def test_exit_statuses_and_that_nothing_is_overwritten(tmp_path):
    run = ("run", "starter", "--backend", "c", "--out", tmp_path / "out")
    assert gyrostat(*run, "--set", "seed=-1").returncode == 2
    assert not (tmp_path / "out").exists()
    assert gyrostat(*run, "--set", "require.1.below=1e-9").returncode == 1
    assert ElementTree.parse(tmp_path / "out/junit.xml").getroot().attrib == {
        "tests": "2",
        "failures": "1",
        "errors": "0",
    }
    (tmp_path / "out/notes.txt").write_text("mine")
    refused = gyrostat(*run)
    assert (refused.returncode, "--force" in refused.stderr) == (2, True)
    falling = ("--set", "orbit.eccentricity=0.5", "--set", "orbit.true_anomaly_deg=-115")
    aborted = gyrostat(*run, "--force", *falling)
    assert (aborted.returncode, "below 100 km" in aborted.stderr) == (3, True)
    assert len(hil.open_run(tmp_path / "out")["time_s"]) > 10
    assert (tmp_path / "out/notes.txt").read_text() == "mine"


def test_check_and_examples():
    assert "cubesat_nadir" in gyrostat("examples").stdout
    assert "valid" in gyrostat("check", "cubesat_nadir").stdout
    assert "rw1.speed_rad_s" in gyrostat("check", "cubesat_nadir", "--signals").stdout
    missing = gyrostat("check", "cubesat_nadr")
    assert (missing.returncode, "did you mean cubesat_nadir" in missing.stderr) == (2, True)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_stopped_run_keeps_its_recording(tmp_path, number):
    long = ("--set", "duration_days=30", "--set", "record.rate_hz=0.01", "--backend", "c")
    with subprocess.Popen(
        command_line("run", "starter", *long, "--out", tmp_path), stderr=subprocess.PIPE, text=True
    ) as process:
        for line in process.stderr:
            if "flying" in line:
                break
        time.sleep(0.05)
        process.send_signal(number)
        process.communicate()
    assert process.returncode == (-number if number == signal.SIGKILL else 3)
    result = hil.open_run(tmp_path)
    assert result.aborted
    assert result["time_s"][-1] >= 800


def test_a_ros_decoder_reads_the_recording(folder):
    recording = Recording(folder)
    with recording.path.open("rb") as file:
        decoded = list(
            make_reader(file, decoder_factories=[DecoderFactory()]).iter_decoded_messages(
                ending_before=int(5e9)
            )
        )
    steps = [each.decoded_message for each in decoded if each.channel.topic == "/gyrostat/step"]
    names = ros_field_names(recording.columns)
    assert [tuple(getattr(step, name) for name in names) for step in steps] == recording.rows()[
        :50
    ].tolist()
    assert steps[0].rate_x_rad_s == pytest.approx(np.radians(1))
    events = [
        json.loads(each.decoded_message.data)
        for each in decoded
        if each.channel.topic == "/gyrostat/event"
    ]
    assert events == recording.events() == hil.open_run(folder).events


def test_export_keeps_every_digit_and_names_stay_text(folder, tmp_path):
    assert gyrostat("export", folder, "--csv", tmp_path / "a.csv").returncode == 0
    with (tmp_path / "a.csv").open(newline="") as file:
        names, *rows = csv.reader(file)
    assert f"'{HOSTILE}.speed_rad_s" in names
    assert (rows[0][0], rows[-1][0], len(rows)) == ("0.0", "600.0", 6001)
    np.testing.assert_array_equal(
        np.array(rows, float).T, list(hil.open_run(folder).signals.values())
    )
    with pytest.raises(hil.InputError, match="own files"):
        hil.export_csv(folder, folder / "run.mcap")


def test_a_recording_cut_anywhere_opens_up_to_the_cut(folder, tmp_path):
    whole, rows, counts = (folder / "run.mcap").read_bytes(), Recording(folder).rows(), []
    for share in (0.1, 0.5, 0.93):
        (tmp_path / "run.mcap").write_bytes(whole[: int(share * len(whole))] + bytes(100))
        kept = Recording(tmp_path).rows()
        assert kept.tobytes() == rows[: len(kept)].tobytes()
        counts.append(len(kept))
    assert counts[0] < counts[1] < counts[2] < len(rows)
    with pytest.warns(UserWarning, match="cut short"):
        hil.export_csv(tmp_path, tmp_path / "a.csv")
    (tmp_path / "run.mcap").write_text("something else")
    with pytest.raises(hil.InputError, match="no gyrostat recording"):
        hil.open_run(tmp_path)


def simulation_of(loaded, backend):
    bench = checked_bench(loaded, backend, "sil", None)
    bench.prepare([])
    return bench.simulation


def test_nothing_keeps_a_finished_run_alive():
    simulation = simulation_of(hil.load_scenario("starter"), "c")
    simulation.run_batch()
    held = [
        weakref.ref(each)
        for each in (simulation.plant.words, simulation.state.words, simulation.collector)
    ]
    del simulation
    gc.collect()
    assert [each() for each in held] == [None] * 3
