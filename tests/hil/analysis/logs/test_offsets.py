"""`estimate --calibrate` finds the offsets that the simulator planted, from the log alone."""

import tomllib
from datetime import timedelta

import numpy as np
import pytest

import hil
from fsw.base.errors import InputError
from tests.support.logs import error_deg, estimated, table
from tests.support.scenarios import attitude, fly, gyrostat, vector

OFFSET_UT, BIAS_DEG_S, SCALE = [6, -9, 3], [0.05, -0.2, 0.1], [1.02, 0.985, 1]
HEADER = "time,gx_rad_s,gy_rad_s,gz_rad_s,mx_t,my_t,mz_t,sun_x,sun_y,sun_z"


@pytest.fixture(scope="module")
def flight():
    orbit = hil.load_scenario("cubesat_nadir").orbit
    result = fly(
        duration_s=6000,
        orbit={"tle": orbit.tle},
        environment={"j2": True, "magnetic_field": True, "field_error_nt": 100},
        initial={"rate_deg_s": [1, -0.5, 0.7]},
        gyro=[{"name": "g", "angle_random_walk_deg_rt_h": 0.15, "bias_deg_s": BIAS_DEG_S}],
        magnetometer=[
            {"name": "m", "noise_nt": 200, "offset_ut": OFFSET_UT, "scale_matrix": SCALE}
        ],
        sun_sensor=[{"name": "s", "noise_deg": 0.3}],
        flight={"rate_hz": 1},
    )
    times = [
        (orbit.start().epoch + timedelta(seconds=each)).isoformat() for each in result["time_s"]
    ]
    patterns = ("g.rate_{}_rad_s", "m.field_{}_t", "s.direction_{}")
    return (
        table(HEADER, times, *(vector(result, each) for each in patterns)),
        orbit.tle,
        attitude(result),
    )


def run(folder, flight, **options):
    (folder / "sat.tle").write_text("\n".join(flight[1]))
    return estimated(folder, flight[0], tle=folder / "sat.tle", **options)


@pytest.mark.parametrize(
    ("options", "limit_deg"),
    [
        ({"calibrate": True}, 1),
        ({"ignore": ["sun"]}, 2),
        (
            {
                "calibrate": True,
                "overrides": {
                    "magnetometer.mag.offset_ut": [5, 0, 0],
                    "magnetometer.mag.scale_matrix": 1.01,
                },
            },
            1,
        ),
    ],
)
def test_the_offsets_are_found_whole(flight, options, limit_deg, tmp_path):
    found, summary = run(tmp_path, flight, **options)
    assert error_deg(found, flight[2]) < limit_deg and not summary.warnings
    assert summary.keys["gyro"]["offset_deg_s"] == pytest.approx(BIAS_DEG_S, abs=0.02)
    assert summary.keys["magnetometer"]["offset_ut"] == pytest.approx(OFFSET_UT, abs=0.2)
    np.testing.assert_allclose(
        summary.keys["magnetometer"]["scale_matrix"], np.diag(SCALE), atol=0.006
    )


def test_the_printed_keys_fix_the_mekf_which_asks_for_them(flight, tmp_path):
    try:
        said = run(tmp_path, flight)[1].text.splitlines()[0]
    except InputError as error:
        said = str(error)
    assert "--calibrate" in said
    arguments = ("log.csv", "--tle", "sat.tle", "--calibrate", "--out", "out.csv")
    keys = tomllib.loads(gyrostat("estimate", *arguments, cwd=tmp_path).stdout)
    pasted = {f"magnetometer.mag.{name}": value for name, value in keys["magnetometer"][0].items()}
    found, summary = run(tmp_path, flight, overrides=pasted)
    assert error_deg(found, flight[2]) < 2 and not summary.warnings
