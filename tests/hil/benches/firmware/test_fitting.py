"""Firmware fitted to one scenario: smaller than the host's build, and otherwise the same."""

import ctypes
import os
import re
import select
import subprocess
from pathlib import Path

import numpy as np
import pytest

import hil
from fsw.base.records import WORD_BYTES
from fsw.compile.fitting import fit_for
from fsw.compile.header import header_text
from fsw.compile.user_library import LIBRARY
from fsw.flight.control.laws import LawKind
from fsw.flight.program import Inputs, Outputs, Params, State
from fsw.flight.telecommand import CommandKind
from hil.benches.firmware.parameters import FirmwareParameters
from hil.benches.firmware.remote_step import RemoteStep
from hil.benches.firmware_export import export_firmware
from tests.support.desk import bench_file, desk
from tests.support.kernels import assert_same_words
from tests.support.scenarios import damaged, every_step, flight_code, gyrostat, replay
from tests.support.tools import ROOT, need

STRICT = ["-std=c11", "-Wall", "-Wextra", "-Wpedantic", "-Wconversion", "-Werror"]


def shared_library(folder, *parts):
    sources = [path for part in parts for path in (folder / part).rglob("*.c")]
    build = [need("cc"), *STRICT, "-ffp-contract=off", "-shared", "-fPIC", f"-I{folder}/core"]
    subprocess.run([*build, *sources, "-lm", "-o", folder / "libfitted.so"], check=True)
    return folder / "libfitted.so"


def compiled_params(library):
    return ctypes.c_void_p.in_dll(ctypes.CDLL(library), "gs_scenario_params")


@pytest.mark.parametrize(
    "name", ["gyro_failure", "coils_2u", "open_loop_wheels", "cmg_scissored_pair"]
)
def test_the_compiler_reads_every_bit_of_the_parameters_back(tmp_path, name):
    loaded = hil.load_scenario(name)
    library = shared_library(export_firmware(tmp_path, loaded), "scenario")
    exported = FirmwareParameters(loaded)
    size = exported.fit.size(Params) * WORD_BYTES
    words = np.frombuffer(ctypes.string_at(compiled_params(library), size), np.int64)
    assert words.tolist() == exported.fit.pack(exported.params).tolist()


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    """A scenario, inputs that take it through every mode, and a library that is fitted to it."""
    loaded, inputs = every_step("gyro_failure", 400, {"fault.0.at_s": 15})
    for mode, row in zip((2, 3, 0, 3), inputs[50::70], strict=False):
        Inputs(row).command.kind, Inputs(row).command.index = CommandKind.MODE, mode
    Inputs(inputs[300]).command.kind = CommandKind.TARGET
    Inputs(inputs[300]).command.value = (0.6, 0.8, 0, 0)
    folder = export_firmware(tmp_path_factory.mktemp("fitted"), loaded)
    return loaded, inputs, shared_library(folder, "core", "scenario")


def test_a_fitted_library_flies_as_the_host_does_and_refuses_another_scenario(fitted):
    loaded, inputs, library = fitted
    for rows in (inputs, damaged(loaded, inputs)):
        outputs = replay(flight_code(loaded, f"{LIBRARY}{library}"), rows)
        assert_same_words(outputs.ravel(), replay(flight_code(loaded, "c"), rows).ravel())
    with pytest.raises(hil.InputError, match="-DGS_ANY_SCENARIO"):
        flight_code(hil.load_scenario("starter"), f"{LIBRARY}{library}")
    short = {"duration_s": 2, "require": [], "fault.0.at_s": 1}
    own = hil.load_scenario("gyro_failure", {**short, "flight.library": str(library)})
    built_in = hil.run(hil.load_scenario("gyro_failure", short), backend="c")
    assert hil.run(own)["rate_x_rad_s"].tolist() == built_in["rate_x_rad_s"].tolist()


def test_a_fitted_library_refuses_a_state_file(fitted, tmp_path):
    short = {"duration_s": 2, "require": [], "fault.0.at_s": 1, "flight.library": str(fitted[2])}
    loaded = hil.load_scenario("gyro_failure", short)
    with desk(tmp_path, loaded) as board, pytest.raises(hil.InputError, match="that is fitted"):
        bench = bench_file(tmp_path, {"url": board.url})
        hil.fly(loaded, bench, backend="c", state_file=tmp_path / "state")
    assert not (tmp_path / "state").exists()


def test_a_fitted_build_keeps_every_slot_of_the_released_inputs_and_outputs(tmp_path):
    """A released program may drive all of its board's coils, whether the scenario has them or not."""
    samples = {"wheel": 8, "magnetorquer": 4, "cmg": 4, "thruster": 8, "rig": 8}
    tables = {"in.sensor": 16, "out.sensor": 16, "out.rig": 8, "out.commands.torque_actuator": 2}
    for name, slots in samples.items():
        tables |= {f"in.actuators.{name}": slots, f"out.commands.{name}": slots}
    folder = export_firmware(tmp_path, hil.load_scenario("starter"))
    program = '#include "gyrostat.h"\ngs_inputs in; gs_outputs out;\n' + "".join(
        f'_Static_assert(sizeof {name} / sizeof *{name} >= {slots}, "{name}");\n'
        for name, slots in tables.items()
    )
    for flags in ([], ["-DGS_ANY_SCENARIO"]):
        check = [need("cc"), *flags, f"-I{folder}/core", "-fsyntax-only", "-xc", "-"]
        subprocess.run(check, input=program, text=True, check=True)


def test_any_scenario_keeps_the_hosts_records_beside_the_scenarios_parameters(tmp_path):
    done = gyrostat("firmware", tmp_path, "--scenario", "gyro_failure", "--any-scenario")
    assert done.returncode == 0
    assert (tmp_path / "core/records.h").read_text() == header_text()
    assert "GS_SCENARIO_MODE_SUN_SAFE" in (tmp_path / "scenario/names.h").read_text()


def test_a_fitted_build_passes_its_own_parameters_and_not_a_law_that_it_lacks(fitted):
    loaded, _, library = fitted
    assert ctypes.CDLL(library).gs_check_params(compiled_params(library)) == 0
    exported, in_range = FirmwareParameters(loaded), ctypes.CDLL(library).gs_params_in_range
    words, in_range.restype = exported.fit.pack(exported.params), ctypes.c_bool
    assert in_range(ctypes.c_void_p(words.ctypes.data))
    words[exported.fit.words(exported.params).tolist().index(Params.law.offset)] = LawKind.LQR
    assert not in_range(ctypes.c_void_p(words.ctypes.data))


class Piped:
    def __init__(self, process):
        self.write, self._output = process.stdin.write, process.stdout.fileno()

    def read(self, timeout_s):
        ready = select.select([self._output], [], [], timeout_s)[0]
        return os.read(self._output, 1 << 16) if ready else b""


def test_a_fitted_board_in_the_loop_flies_its_scenario_and_refuses_another(fitted):
    loaded, inputs, library = fitted
    folder, code, outputs = library.parent, flight_code(loaded, "c"), Outputs()
    sources = [Path(__file__).with_name("piped_board.c"), *folder.glob("pil/*.c")]
    sources += [*folder.glob("link/*.c"), library]
    subprocess.run([need("cc"), f"-I{folder}", *sources, "-o", folder / "board"], check=True)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
    with subprocess.Popen([folder / "board"], **pipes) as process:
        board = RemoteStep(Piped(process), 30)
        with pytest.raises(OSError, match="for this scenario or for none"):
            board.connect(flight_code(hil.load_scenario("starter"), "c").params)
        board.connect(code.params)
        for row, expected in zip(inputs, replay(code, inputs[:130]), strict=False):
            board.step(np.concatenate([code.params.words, row]), outputs.words)
            assert_same_words(outputs.words, expected)


def test_tables_and_switches_follow_the_scenario():
    fit = fit_for(flight_code(hil.load_scenario("starter"), "c").params)
    sizes = [
        fit.limits[f"MAX_{each}"] for each in ("SENSORS", "WHEELS", "ACTUATORS", "CMGS", "MODES")
    ]
    assert sizes == [2, 3, 3, 1, 1]
    assert {
        "CMGS",
        "PROTECTION",
        "ESTIMATOR_KIND_CALIBRATING",
        "LAW_KIND_MAGNETIC_SPIN",
    } <= fit.unused
    # The ground can command an inertial target in any scenario.
    assert not {"WHEELS", "LAW_KIND_CONTRACTION", "GUIDANCE_KIND_INERTIAL"} & fit.unused
    assert fit.size(State) < State.size / 2
    with_spare_coils = fit_for(flight_code(hil.load_scenario("wheel_failure"), "c").params)
    assert "LAW_KIND_MAGNETIC_SPIN" not in with_spare_coils.unused


def test_parameters_have_names_and_units_and_devices_have_distinct_names():
    renamed = {"wheel.rw1.name": "rw-2", "wheel.rw2.name": "RW 2", "wheel.rw3.name": "轮"}
    exported = FirmwareParameters(hil.load_scenario("detumble_to_nadir", renamed))
    source = exported.source()
    assert re.search(r"\.period = 0\.1, /\* \[s\] time between flight steps", source)
    assert ".initial = GS_SCENARIO_MODE_DETUMBLE," in source
    assert ".kind = GS_LAW_KIND_BDOT," in source
    assert re.findall(r"GS_SCENARIO_WHEEL_(\w+ = \d)", exported.names_header()) == [
        "RW_2 = 0",
        "RW_2_2 = 1",
        "UNNAMED = 2",
        "RW4 = 3",
    ]


def test_the_caller_in_the_manual_compiles(tmp_path):
    manual = (ROOT / "docs/firmware/c-library.md").read_text(encoding="utf-8")
    folder = export_firmware(tmp_path, hil.load_scenario("gyro_failure"))
    (folder / "mine.c").write_text(re.findall(r"```c\n(.*?)```", manual, re.DOTALL)[0])
    subprocess.run([need("cc"), *STRICT, "-fsyntax-only", folder / "mine.c"], check=True)


def test_the_scenario_says_how_many_commands_the_ground_can_add():
    for overrides, room in (({}, 16), ({"flight.added_commands": 100}, 100)):
        assert (
            FirmwareParameters(hil.load_scenario("starter", overrides)).fit.limits["MAX_ADDED"]
            == room
        )
