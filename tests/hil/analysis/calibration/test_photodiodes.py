import numpy as np
import pytest

from fsw.base.errors import InputError
from hil.analysis.calibration import procedures
from hil.analysis.calibration.sources import BenchSource
from tests.support.scenarios import gyrostat, scenario

NORMALS = np.vstack([np.eye(3), -np.eye(3)]).tolist()
CELLS = [{"name": f"p{index}", "normal": each, "noise": 0.01} for index, each in enumerate(NORMALS)]
GAINS = [1.1, 0.9, 1.0, 0.8, 1.25, 1.05]
SHAKEN = [
    {
        "amplitude_n_m": [0.006, 0.007, 0.004],
        "frequency_hz": [0.021, 0.034, 0.047],
        "phase_deg": [90, 90, 90],
    }
]


def bench(overrides=None, **tables):
    tables = {"photodiode": CELLS, "gyro": [{"name": "imu"}], "disturbance": SHAKEN, **tables}
    return BenchSource(scenario(overrides, **tables), "virtual", duration_s=120, lockstep=True)


def test_planted_gains_and_noise_are_found_over_the_link():
    planted = {f"truth.photodiode.p{index}.gain": gain for index, gain in enumerate(GAINS)}
    keys = procedures.calibrate_photodiodes(bench(planted)).keys
    assert [keys[f"photodiode.p{index}.gain"] for index in range(6)] == pytest.approx(
        GAINS, rel=0.01
    )
    assert keys["photodiode.p2.noise"] == pytest.approx(0.01, rel=0.3)


@pytest.mark.parametrize(
    ("overrides", "tables", "message"),
    [
        ({}, {"photodiode": CELLS[:3]}, "on all sides"),
        (
            {},
            {"disturbance": [], "initial": {"rate_deg_s": [0, 0, 10]}},
            "stayed dark|does not show",
        ),
        ({"truth.photodiode.p0.normal": [0, 1, 0]}, {}, "off those of cosine cells"),
    ],
)
def test_what_cannot_be_calibrated_is_refused(overrides, tables, message):
    with pytest.raises(InputError, match=message):
        procedures.calibrate_photodiodes(bench(overrides, **tables))


def test_the_axis_check_finds_two_cells_swapped():
    assert procedures.check_axes(bench()).passed
    swapped = {"truth.photodiode.p0.normal": NORMALS[3], "truth.photodiode.p3.normal": NORMALS[0]}
    found = procedures.check_axes(bench(swapped))
    assert not found.passed
    assert "photodiodes" in found.text


def test_the_command_prints_keys(tmp_path):
    tumble = ["--set", "initial.rate_deg_s=[9,-4,14]", "--set", "environment.albedo=false"]
    done = gyrostat(
        *("calibrate", "photodiodes", "wheels_3u", "--bench", "virtual", "--lockstep", *tumble),
        *("--duration-s", 300),
        cwd=tmp_path,
    )
    assert done.returncode == 0, done.stderr
    assert "photodiode.px.gain = 1.0" in done.stdout
