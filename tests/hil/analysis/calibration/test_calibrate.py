"""Each calibration finds errors that were planted in the simulator, from logs and on emulated devices."""

import tomllib

import numpy as np
import pytest

from fsw.base.errors import InputError, RunAborted
from fsw.config.units import RPM
from hil.analysis.calibration import procedures
from hil.analysis.calibration.axes import ReferenceSensor, check_sensor_axes
from hil.analysis.calibration.gyro import allan_variance, fit_gyro
from hil.analysis.calibration.magnetometer import fit_magnetometer
from hil.analysis.calibration.result import Samples
from hil.analysis.calibration.sources import BenchSource, LogSource
from hil.analysis.calibration.wheel import fit_wheel
from tests.support.logs import axes, table
from tests.support.scenarios import fly, gyrostat, scenario, vector

SOFT_IRON = np.array([[1.12, 0.06, -0.04], [0.06, 0.9, 0.08], [-0.04, 0.08, 1.05]])
HARD_IRON = [25, -60, 11]
SWAPPED = [[0, 1, 0], [1, 0, 0], [0, 0, 1]]
# Shaken about every axis by torques from outside, as if by hand.
WAVED = {
    "duration_s": 60,
    "laboratory": {"field_ut": [0, 20, -44], "viscous_friction_n_m_s": 0.1},
    "disturbance": [{"amplitude_n_m": [0.1, 0.1, 0.1], "frequency_hz": [0.11, 0.07, 0.05]}],
    "gyro": [{"name": "gyro", "angle_random_walk_deg_rt_h": 0.5, "bias_deg_s": [0.5, 0, -1]}],
    "accelerometer": [{"name": "accel", "noise_m_s2": 0.05, "position_m": [0.05, 0, 0]}],
    "magnetometer": [{"name": "mag", "noise_ut": 0.4}],
    "flight": {"rate_hz": 20},
}
IRON = {
    "truth.magnetometer.mag.scale_matrix": SOFT_IRON,
    "truth.magnetometer.mag.offset_ut": HARD_IRON,
}
WHEEL = {
    "name": "rw",
    "axis": [0, 0, 1],
    "inertia_kg_m2": 5e-5,
    "max_torque_mn_m": 6,
    "max_speed_rpm": 6000,
    "speed_noise_rpm": 2,
}
FAULTY_WHEEL = {
    "time_constant_s": 0.08,
    "viscous_friction_n_m_s": 1e-6,
    "coulomb_friction_n_m": 1.5e-4,
}


def samples(result, pattern):
    return Samples(result["time_s"], vector(result, pattern))


def on_bench(overrides, tables, **options):
    return BenchSource(scenario(overrides, **tables), "virtual", lockstep=True, **options)


def test_the_allan_variance_of_a_ramp_has_its_closed_form():
    tau, variance = allan_variance(np.outer(np.arange(1000) * 0.1, [1, 2, 3]), 0.1)
    np.testing.assert_allclose(variance, np.outer(tau, [1, 2, 3]) ** 2 / 2)


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_gyros_bias_and_noise_figures(seed):
    planted = {
        "angle_random_walk_deg_rt_h": 0.3,
        "rate_random_walk_deg_h_rt_h": 40,
        "offset_deg_s": [0.5, -1, 2],
    }
    result = fly(duration_s=7200, seed=seed, gyro=[{"name": "g", **planted}], flight={"rate_hz": 5})
    found = fit_gyro(samples(result, "g.rate_{}_rad_s"))
    for name, value in planted.items():
        np.testing.assert_allclose(found.keys[name], value, rtol=0.1)


def test_a_short_live_record_claims_no_rate_random_walk():
    tables = {"gyro": [{"name": "g", "angle_random_walk_deg_rt_h": 0.3, "bias_deg_s": [1, 2, -1]}]}
    found = procedures.calibrate_gyro(on_bench({}, tables, duration_s=40))
    assert found.keys == {
        "offset_deg_s": pytest.approx([1, 2, -1], rel=0.01),
        "angle_random_walk_deg_rt_h": pytest.approx(0.3, rel=0.1),
    }


def test_a_gyro_that_moved_is_refused():
    with pytest.raises(InputError, match="moving"):
        fit_gyro(samples(fly(**WAVED), "gyro.rate_{}_rad_s"))


def test_pasted_magnetometer_keys_take_the_iron_out_in_flight(tmp_path):
    result = fly(overrides=IRON, **WAVED)
    text = table("time_s," + axes("mag_*_t"), *samples(result, "mag.field_{}_t"))
    (tmp_path / "log.csv").write_text(text)
    done = gyrostat("calibrate", "magnetometer", "log.csv", "--field-ut", 48.33, cwd=tmp_path)
    keys = tomllib.loads(done.stdout)
    np.testing.assert_allclose(keys["offset_ut"], HARD_IRON, rtol=0.02)
    np.testing.assert_allclose(keys["scale_matrix"] - np.eye(3), SOFT_IRON - np.eye(3), rtol=0.1)
    assert keys["noise_ut"] == pytest.approx(0.4, rel=0.1)
    assert "Seen along z" in (tmp_path / "calibration-magnetometer.html").read_text("utf-8")
    flown = {**IRON, "flight.estimator.kind": "mekf"}
    pasted = {f"magnetometer.mag.{name}": value for name, value in keys.items()}
    assert fly(overrides=flown, **WAVED)["knowledge_error_deg"][-200:].min() > 5
    assert fly(overrides=flown | pasted, **WAVED)["knowledge_error_deg"][-200:].max() < 1


def test_a_live_magnetometer_and_the_axis_check_before_and_after():
    assert not procedures.check_axes(on_bench(IRON, WAVED)).passed
    keys = procedures.calibrate_magnetometer(on_bench(IRON, WAVED)).keys
    np.testing.assert_allclose(keys["scale_matrix"], SOFT_IRON, atol=0.004)
    pasted = {f"magnetometer.mag.{name}": value for name, value in keys.items()}
    assert procedures.check_axes(on_bench(IRON | pasted, WAVED)).passed


@pytest.mark.parametrize(
    "motion",
    [
        {"laboratory.free_axis": [0, 0, 1]},
        {"disturbance.0.amplitude_n_m": [0.008, 0.005, 0.1]},
        {"disturbance.0.amplitude_n_m": [0.02, 0.015, 0.01]},
        {"disturbance": []},
    ],
)
def test_poor_coverage_is_refused(motion):
    with pytest.raises(InputError, match="about all three axes"):
        fit_magnetometer(samples(fly(overrides=IRON | motion, **WAVED), "mag.field_{}_t"))


def axis_check(overrides):
    result = fly(overrides=overrides, **WAVED)
    references = {
        "accel": ReferenceSensor(samples(result, "accel.force_{}_m_s2"), 9.80665),
        "mag": ReferenceSensor(samples(result, "mag.field_{}_t")),
    }
    return check_sensor_axes("gyro", samples(result, "gyro.rate_{}_rad_s"), references)


@pytest.mark.parametrize(
    ("key", "value", "finding"),
    [
        ("gyro.gyro.scale_matrix", 1, None),
        ("gyro.gyro.scale_matrix", [1, -1, 1], "gyro: y is reversed"),
        ("gyro.gyro.scale_matrix", SWAPPED, "gyro: x reads y (swapped); y reads x (swapped)"),
        ("gyro.gyro.scale_matrix", [1, 1, 1.2], "gyro: z is mis-scaled: it reads 1.2"),
        ("gyro.gyro.scale_matrix", 57.3, "gyro: x is mis-scaled: it reads 57"),
        (
            "gyro.gyro.scale_matrix",
            [[0, 1, 0], [-1, 0, 0], [0, 0, 1]],
            "gyro: x reads y (swapped); y reads -x",
        ),
        ("magnetometer.mag.scale_matrix", [1, 1, -1], "mag: z is reversed"),
        (
            "magnetometer.mag.scale_matrix",
            np.multiply(SWAPPED, [1, 1, -1]),
            "mag: x reads y (swapped); y reads x (swapped); z is",
        ),
        ("magnetometer.mag.scale_matrix", [2, 1, 1], "mag: x is mis-scaled: it reads 2"),
        ("magnetometer.mag.mounting_wxyz", [1, 0, 0, 0.18], "mag: it is turned about 2"),
        ("accelerometer.accel.scale_matrix", 0.5, "accel: x is mis-scaled: it reads 0.5"),
    ],
)
def test_the_axis_check_names_the_fault_and_blames_no_other(key, value, finding):
    found = axis_check({key: value})
    faults = [each for each in found.findings if not each.endswith(": ok")]
    assert found.passed == (finding is None)
    assert [each[: len(finding)] for each in faults] == ([finding] if finding else [])


def test_the_axis_check_does_not_pass_what_it_could_not_see():
    with pytest.raises(InputError, match="little change of rate about x, y"):
        axis_check({"laboratory.free_axis": [0, 0, 1]})


def wheel_bench(planted, wheel=WHEEL, **options):
    overrides = {f"truth.wheel.rw.{name}": value for name, value in planted.items()}
    tables = {
        "wheel": [wheel],
        "gyro": [{"name": "g", "angle_random_walk_deg_rt_h": 0.5}],
        "flight": {"rate_hz": 20},
    }
    return on_bench(overrides, tables, **{"confirm": lambda plan: True, **options})


@pytest.mark.parametrize("scale", [0.7, -8])
def test_a_live_wheel_is_announced_kept_in_limits_and_identified(scale):
    planted, plans = {**FAULTY_WHEEL, "torque_scale": scale}, []
    source = wheel_bench(planted, confirm=lambda plan: plans.append(plan) is None)
    found = procedures.calibrate_wheel(source, max_speed_rad_s=2000 * RPM)
    assert found.keys == pytest.approx(planted, rel=0.1)
    assert ("REVERSED" in found.text) == (scale < 0)
    assert "rw will SPIN, at up to 2,000 rpm and 3 mN m" in plans[0]
    speed, torque = (found.charts[index].series[0].y for index in (0, 2))
    assert 1000 < np.abs(speed).max() < 2000 and np.abs(torque).max() <= 3
    assert abs(speed[-1]) < 100


def test_a_wheel_from_a_log(tmp_path):
    time = np.arange(3000) / 50
    torque = 1e-3 * np.sign(np.sin(0.25 * time + 0.1)) * (time % 3 < 2)
    motor, speed = 0.0, [0.0]
    for command in np.repeat(torque, 20):
        motor += (command - motor) * (1 - np.exp(-1e-3 / 0.08))
        speed.append(
            speed[-1] + 1e-3 * (1.3 * motor - 1e-6 * speed[-1] - 1.5e-4 * np.sign(speed[-1])) / 5e-5
        )
    measured = np.round(np.array(speed[:-1:20]) / RPM / 5) * 5
    (tmp_path / "log.csv").write_text(table("time_s,torque_n_m,speed_rpm", time, torque, measured))
    log = LogSource(tmp_path / "log.csv")
    assert procedures.calibrate_wheel(log, 5e-5).keys == pytest.approx(
        {**FAULTY_WHEEL, "torque_scale": 1.3}, rel=0.1
    )
    with pytest.raises(InputError, match="cannot be told apart"):
        fit_wheel(Samples(time, np.full((3000, 1), 1e-3)), Samples(time, time[:, None]), 5e-5)


@pytest.mark.parametrize("confirm", [None, lambda plan: False])
def test_no_port_is_opened_without_consent(confirm, monkeypatch):
    monkeypatch.setattr(BenchSource, "connected", lambda self: pytest.fail("it connected"))
    for procedure in (procedures.calibrate_wheel, procedures.check_wheel_axes):
        with pytest.raises(InputError, match="nothing was spun"):
            procedure(wheel_bench({}, confirm=confirm))


def test_the_command_spins_nothing_unasked(tmp_path):
    done = gyrostat(
        "calibrate", "wheel", "air_bearing", "--bench", "virtual", "--device", "z", cwd=tmp_path
    )
    assert done.returncode == 2 and "z will SPIN" in done.stderr and "--yes" in done.stderr


def test_limits_must_be_stated_and_within_the_wheels():
    with pytest.raises(InputError, match="give --max-speed-rpm"):
        procedures.calibrate_wheel(wheel_bench({}, {**WHEEL, "max_speed_rpm": None}))
    with pytest.raises(InputError, match="within the scenario's limit"):
        procedures.calibrate_wheel(wheel_bench({}), max_torque_n_m=0.007)


def test_a_seized_wheel_is_given_up():
    with pytest.raises(RunAborted, match="check its power"):
        procedures.calibrate_wheel(wheel_bench({"static_friction_n_m": 1}))


@pytest.mark.parametrize(
    ("command", "planted", "finding"),
    [
        ("speed", {}, "ok"),
        ("torque", {"axis": [0, 0, -1]}, "its axis is reversed"),
        ("torque", {"axis": [1, 0, 0]}, "its axis seems to be [1. 0. 0.]"),
        (
            "torque",
            {"torque_scale": -1, "inertia_kg_m2": 1e-4},
            "its motor is reversed against its tachometer; `gyrostat calibrate wheel` fixes that; "
            "it is mis-scaled",
        ),
    ],
)
def test_a_wheels_axis_shows_in_the_bodys_recoil(command, planted, finding):
    found = procedures.check_wheel_axes(wheel_bench(planted, {**WHEEL, "command": command}))
    assert found.findings[0].startswith(f"rw: {finding}") and found.passed == (finding == "ok")
