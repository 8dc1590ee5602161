"""`gyrostat firmware`, and the builds that a user makes from what it writes."""

import math
import subprocess
from pathlib import Path

import numpy as np
import pytest

import hil
from fsw.config.guards import Guards
from fsw.flight.program import Outputs
from fsw.recording.columns import columns_of
from hil.benches.firmware.computer import computer_tables
from hil.benches.firmware.parameters import FirmwareParameters
from hil.benches.firmware.sources import MOTOR_SETTINGS
from hil.benches.firmware_export import export_firmware
from tests.support.scenarios import flight_code, gyrostat, input_words
from tests.support.tools import ROOT, need


def cmake(folder, *definitions):
    build = folder / "build"
    for arguments in (["-S", folder, "-B", build, *definitions], ["--build", build]):
        done = subprocess.run([need("cmake"), *arguments], capture_output=True, check=False)
        assert (done.returncode, done.stderr.decode()) == (0, "")
    return build


def test_the_library_builds_alone_and_its_example_flies_the_scenario(tmp_path):
    folder = tmp_path / "my firmware [v2]"
    assert gyrostat("firmware", folder, "--set", "flight.rate_hz=20").returncode == 0
    build = cmake(folder, "-DCMAKE_BUILD_TYPE=Debug", "-DCMAKE_C_FLAGS=-Wall -Wextra -Wpedantic")
    lines = subprocess.check_output([build / "gyrostat_example"], text=True).splitlines()
    code = flight_code(hil.load_scenario("starter", {"flight.rate_hz": 20}), "c")
    gyro, tracker = code.inputs.sensor[:2]
    tracker.value[:4] = math.cos(math.radians(5)), 0, 0, math.sin(math.radians(5))
    assert len(lines) == 5
    for step, line in enumerate(lines):
        code.inputs.time = step / 20
        for sample in (gyro, tracker, *code.inputs.actuators.wheel[:3]):
            sample.time, sample.valid = step / 20, 1
        code.step()
        torques = [wheel.torque for wheel in code.outputs.commands.wheel[:3]]
        assert list(map(float, line.split()[-3:])) == pytest.approx(torques, rel=1e-6)
    assert torques[2] > 1e-5


def test_the_core_on_64_bit_arm_repeats_a_recording(tmp_path):
    compiler, emulator = need("aarch64-linux-gnu-gcc"), need("qemu-aarch64")
    cut = {"duration_s": 300, "record.rate_hz": 10, "require": []}
    scenario = hil.load_scenario("cubesat_nadir", cut)
    hil.run(scenario, backend="c", out=tmp_path / "run")
    recording = hil.open_run(tmp_path / "run")
    folder = export_firmware(tmp_path / "firmware", scenario, any_scenario=True)
    build = cmake(folder, "-DCMAKE_SYSTEM_NAME=Linux", f"-DCMAKE_C_COMPILER={compiler}")
    sources = [ROOT / "tests/firmware_c/replay.c", build / "libgyrostat.a"]
    program = tmp_path / "replay"
    subprocess.run(
        [compiler, "-static", f"-I{folder}/core", *sources, "-lm", "-o", program], check=True
    )
    params = flight_code(scenario, "c").params.words
    stream = params.tobytes() + input_words(scenario, recording).tobytes()
    words = np.frombuffer(subprocess.check_output([emulator, program], input=stream), np.int64)
    for column in columns_of(Outputs, scenario):
        recorded = recording[column.name]
        computed = words.reshape(-1, Outputs.size)[:, column.word].view(recorded.dtype)
        tolerance = 1e-9 * np.abs(recorded).max()
        np.testing.assert_allclose(computed, recorded, 0, tolerance, err_msg=column.name)


def test_parameters_for_other_records_do_not_compile_and_names_stay_comments(tmp_path):
    named = hil.load_scenario("starter", {"name": "a */ b", "wheel.y.name": "/* y */"})
    source = export_firmware(tmp_path, named) / "scenario/scenario.c"
    assert 'wheel[2] is "z"' in source.read_text()
    check = [need("cc"), "-Wall", "-Werror", "-fsyntax-only", source]
    subprocess.run(check, check=True)
    source.write_text(source.read_text().replace("INT64_C(0x", "INT64_C(0x1"))
    assert b"for other records" in subprocess.run(check, capture_output=True, check=False).stderr


def test_the_flight_computers_tables_can_be_derived_for_every_example():
    for name in hil.list_examples():
        scenario = hil.load_scenario(name)
        tables = computer_tables(scenario, FirmwareParameters(scenario), Guards())
        assert tables[Path("computer/tables.c")].count(b".kind = GS_LINK_") == len(scenario.devices)


def test_a_bench_file_sets_the_limits_of_the_guards(tmp_path):
    (bench := tmp_path / "desk.toml").write_text("[guards]\nmax_wheel_speed_rad_s = 123.5")
    tables = export_firmware(tmp_path / "out", bench=bench) / "computer/tables.c"
    assert tables.read_text().count(".max_speed = 123.5,") == 3
    bench.write_text("[guards]\nmax_wheel_speed = 1")
    with pytest.raises(hil.InputError, match="max_wheel_speed"):
        export_firmware(tmp_path / "other", bench=bench)


def test_no_file_of_the_users_is_lost(tmp_path):
    folder = export_firmware(tmp_path / "firmware")
    (folder / MOTOR_SETTINGS).write_text("mine")
    (folder / "core/retired.c").write_text("old")
    with pytest.raises(hil.InputError, match="--force"):
        export_firmware(folder)
    (folder / "CMakeLists.txt").write_text("edited")
    with pytest.warns(UserWarning, match="renamed: CMakeLists.txt.old, core/retired.c.old$"):
        export_firmware(folder, hil.load_scenario("cubesat_nadir"), force=True)
    assert (folder / "CMakeLists.txt.old").read_text() == "edited"
    assert (folder / MOTOR_SETTINGS).read_text() == "mine"
    assert [path.name for path in folder.glob("core/retired*")] == ["retired.c.old"]
    assert "nadir" in (folder / "scenario/scenario.c").read_text()
    with pytest.raises(hil.InputError, match="holds other files"):
        export_firmware(tmp_path, force=True)
    with pytest.raises(hil.InputError, match="cannot be written"):
        export_firmware(folder / "CMakeLists.txt")
