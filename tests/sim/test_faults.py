import numpy as np
import pytest

import hil
from tests.support.scenarios import attitude, fly, fly_example, vector

WINDOW = {"at_s": 2, "end_s": 6}
DURING = slice(20, 60)


def gyro_with(**fault):
    tables = {
        "gyro": [{"name": "g", "rate_hz": 5, "instantaneous": True}],
        "disturbance": [{"torque_n_m": [1e-3, 0, 0]}],
    }
    return fly(fault=[{"device": "g", **WINDOW, **fault}], **tables), fly(**tables)


def test_off_is_silent_and_stuck_goes_on_reporting():
    (off, healthy), (stuck, _) = gyro_with(kind="off"), gyro_with(kind="stuck")
    for result in (off, stuck):
        assert result["g.rate_x_rad_s"][DURING] == pytest.approx(0.018)
        np.testing.assert_array_equal(result["g.rate_x_rad_s"][60:], healthy["g.rate_x_rad_s"][60:])
    assert set(off["g.time_s"][DURING]) == {1.8}
    np.testing.assert_array_equal(stuck["g.time_s"], healthy["g.time_s"])


@pytest.mark.parametrize(("kind", "rows"), [("bias", range(20, 60)), ("spike", range(20, 22))])
def test_an_error_is_added_once_to_each_sample(kind, rows):
    faulty, healthy = gyro_with(kind=kind, size_rad_s=[0.5, 0, -1])
    error = vector(faulty, "g.rate_{}_rad_s") - vector(healthy, "g.rate_{}_rad_s")
    np.testing.assert_allclose(error, np.outer(np.isin(range(101), rows), [0.5, 0, -1]), atol=1e-12)


def test_noise_and_a_trackers_bias_have_their_sizes():
    faults = [
        {"device": "g", "kind": "noise", "at_s": 0, "size_rad_s": [1, 2, 3]},
        {"device": "st", "kind": "bias", "at_s": 0, "size_deg": [0, 5, 0]},
    ]
    result = fly(duration_s=500, gyro=[{"name": "g"}], star_tracker=[{"name": "st"}], fault=faults)
    np.testing.assert_allclose(vector(result, "g.rate_{}_rad_s").std(axis=0), [1, 2, 3], rtol=0.04)
    np.testing.assert_allclose(
        attitude(result, "st.").as_rotvec(degrees=True)[[0, -1]], [[0, 5, 0]] * 2, atol=1e-12
    )


@pytest.mark.parametrize(
    ("fault", "speed_at_the_end"),
    [
        ({"kind": "off"}, 20),
        ({"kind": "stuck"}, 60),
        ({"kind": "bias", "size_mn_m": 1}, 100),
        ({"kind": "friction", "size_mn_m": 0.25}, 50),
        ({"kind": "seized"}, 0),
    ],
)
def test_wheel_faults_act_in_their_window_and_conserve_momentum(fault, speed_at_the_end):
    result = fly(
        vehicle={"inertia_kg_m2": 100},
        wheel=[{"name": "w", "axis": [0, 0, 1], "inertia_kg_m2": 1e-4}],
        flight={"controller": {"kind": "open_loop", "wheel_torque_n_m": [1e-3]}},
        fault=[{"device": "w", **WINDOW, **fault}],
    )
    speed = result["w.speed_rad_s"]
    assert speed[[20, 60, 100]] == pytest.approx(
        [20, speed_at_the_end, speed_at_the_end + 40], abs=1e-3
    )
    np.testing.assert_allclose(100 * result["rate_z_rad_s"] + 1e-4 * speed, 0, atol=1e-15)


@pytest.mark.parametrize(
    ("example", "table", "fault", "column", "expected"),
    [
        ("cmg_pyramid_slew", "cmg", {"kind": "seized"}, "rate_rad_s", 0),
        ("cmg_pyramid_slew", "cmg", {"kind": "bias", "size_rad": 0.5}, "measured.angle_rad", None),
        ("magnetic_detumble", "magnetorquer", {"kind": "off"}, "dipole_a_m2", 0),
        ("magnetic_detumble", "magnetorquer", {"kind": "bias", "size_a_m2": 9}, "dipole_a_m2", 0.2),
        (
            "thruster_phase_plane",
            "thruster",
            {"kind": "bias", "size_s": 1},
            "measured.fired_s",
            None,
        ),
        ("sphere_sliding", "torque_actuator", {"kind": "off"}, "torque_x_n_m", 0),
        (
            "wheel_synchronization",
            "rig",
            {"kind": "noise", "size_deg": 5},
            "measured.angle_rad",
            None,
        ),
    ],
)
def test_every_kind_of_actuator_can_fail(example, table, fault, column, expected):
    name = getattr(hil.load_scenario(example), table)[0].name
    cut = {"duration_s": 6, "require": []}
    healthy = fly_example(example, "c", cut)[f"{name}.{column}"]
    faulty = fly_example(example, "c", {**cut, "fault": [{"device": name, "at_s": 1, **fault}]})[
        f"{name}.{column}"
    ]
    assert faulty[0] == healthy[0]
    assert (
        faulty[-1] != healthy[-1]
        if expected is None
        else faulty[-1] == pytest.approx(expected, abs=1e-6)
    )
