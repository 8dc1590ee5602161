"""Miscalibration is reported and lived with, every rejection ends, and old faults are forgiven."""

import numpy as np
import pytest

from benchmarks import _fault_cases as cases
from tests.support.events import event_times, events_named
from tests.support.scenarios import fly, vector

WHEELS = ("rw1", "rw2", "rw3", "rw4")


def said(result, name):
    return [(each["device"], each["cause"]) for each in events_named(result, name)]


def six_u(duration_s, overrides, backend="c"):
    return cases.fly("6U", {"duration_s": duration_s, **overrides}, backend)


def test_cold_wheels_are_reported_and_point_as_if_unprotected(backend):
    cold = {f"truth.wheel.{name}.coulomb_friction_n_m": 8e-5 for name in WHEELS}
    cold |= {f"truth.wheel.{name}.viscous_friction_n_m_s": 4e-7 for name in WHEELS}
    on, off = (
        six_u(600, {**cold, "flight.protection.enabled": on}, backend) for on in (True, False)
    )
    assert cases.blamed(on) == dict.fromkeys(WHEELS, "degraded (friction)")
    assert cases.blamed(off) == {}
    np.testing.assert_array_equal(on["pointing_error_deg"], off["pointing_error_deg"])
    assert on["pointing_error_deg"][-1] < 0.03


def test_a_magnetometer_too_coarse_for_the_filter_still_unloads(backend):
    loaded = {"truth.magnetometer.mag.bias_ut": [2, -2, 2], "wheel.rw1.bias_speed_rpm": 2000}
    result = six_u(3000, {**loaded, "wheel.rw1.initial_speed_rpm": 4000}, backend)
    assert cases.blamed(result) == {"mag": "degraded (disagrees)"}
    stored = np.linalg.norm(vector(result, "allocation.stored_momentum_{}_n_m_s"), axis=1)
    assert stored[-1] < 0.5 * stored[4]
    assert result["mag.fused"][-1] + result["mag.gated"][-1] < 300


def test_a_gyro_is_not_blamed_for_its_scale_in_slews():
    turns = [[0, 1, 0, 0], [0, 0, 0.6, 0.8], [1, 0, 0, 0], [0.6, 0, 0.8, 0]]
    slews = [{"at_s": 200 * n + 100, "target_wxyz": q} for n, q in enumerate(turns)]
    result = six_u(900, {"truth.gyro.imu.scale_matrix": [1.01, 0.99, 1.01], "command": slews})
    assert len(event_times(result, "estimator_restarted")) >= 2
    assert said(result, "device_dropped") == []
    assert len(event_times(result, "mode_changed")) == 1


@pytest.mark.parametrize(("size_deg", "verdict"), [(0.1, "degraded"), (0.4, "dropped")])
def test_a_tracker_is_dropped_only_beyond_its_tolerance(backend, size_deg, verdict):
    fault = {"device": "st2", "kind": "bias", "at_s": 200, "size_deg": [size_deg, 0, 0]}
    result = six_u(300, {"fault": [fault]}, backend)
    assert cases.blamed(result) == {"st2": f"{verdict} (disagrees)"}


def test_a_tracker_that_is_wrong_from_the_start_is_outvoted(backend):
    fault = {"device": "st1", "kind": "bias", "at_s": 0, "size_deg": 15}
    result = six_u(280, {"fault": [fault]}, backend)
    assert said(result, "device_dropped") == [("st1", "disagrees")]
    assert cases.off_nadir_deg(result)[-1] < 0.1


def test_a_passing_offset_is_forgiven(backend):
    fault = {"device": "mag", "kind": "bias", "at_s": 100, "end_s": 200, "size_ut": 3}
    result = six_u(700, {"fault": [fault], "flight.protection.forgive_after_s": 400}, backend)
    assert event_times(result, "device_recovered") == pytest.approx([504], abs=2)
    assert result["mag.fused"][-1] == pytest.approx(400, abs=10)


@pytest.mark.parametrize(("apart_s", "waits"), [(2500, [300, 300, 300]), (700, [300, 600, 1200])])
def test_the_wait_doubles_only_for_faults_that_come_close_together(apart_s, waits):
    starts = 100 + apart_s * np.arange(3)
    faults = [
        {"device": "rw1", "kind": "off", "at_s": at, "end_s": at + 3} for at in starts.tolist()
    ]
    result = six_u(int(starts[-1]) + waits[-1] + 20, {"fault": faults})
    out = event_times(result, "device_restored") - event_times(result, "device_dropped")
    assert out == pytest.approx(waits, abs=3)


def test_a_needed_wheel_returns_as_soon_as_it_answers(backend):
    fault = {"device": "rw1", "kind": "off", "at_s": 100, "end_s": 103}
    result = six_u(150, {"fault": [fault], "command": [{"at_s": 0, "disable": "rw4"}]}, backend)
    assert event_times(result, "device_restored") == pytest.approx([107], abs=1)


def test_a_needed_wheel_that_drags_is_kept_and_one_that_seizes_is_not(backend):
    faults = [
        {"device": "rw1", "kind": "friction", "at_s": 100, "size_mn_m": 0.6},
        {"device": "rw1", "kind": "seized", "at_s": 400},
    ]
    result = six_u(450, {"fault": faults, "command": [{"at_s": 0, "disable": "rw4"}]}, backend)
    assert event_times(result, "device_dropped")[1:] == pytest.approx([405], abs=5)
    assert result["pointing_error_deg"][result["time_s"] == 350] < 0.05


def test_a_gyro_that_was_silent_returns_though_the_observer_is_poor():
    fault = {"device": "imu", "kind": "off", "at_s": 600, "end_s": 700}
    result = six_u(950, {**cases.ordinary_errors("6U", 7), "fault": [fault]})
    assert said(result, "device_restored") == [("imu", "retry")]


def test_a_silent_wheel_coasts_in_the_model(backend):
    result = six_u(1200, {"fault": [{"device": "rw1", "kind": "off", "at_s": 100}]}, backend)
    wheels = cases.load("6U").wheel
    true = sum(np.outer(result[f"{w.name}.speed_rad_s"], w.axis) * w.inertia_kg_m2 for w in wheels)
    assert result["rw1.speed_rad_s"][-1] == pytest.approx(0, abs=1e-3)
    assert np.abs(vector(result, "allocation.stored_momentum_{}_n_m_s") - true).max() < 5e-5


def test_a_disabled_magnetometer_leaves_no_grudge_in_the_filter(backend):
    faults = [{"device": "mag", "kind": "bias", "at_s": 100, "size_ut": 5}]
    faults += [{"device": n, "kind": "off", "at_s": 500, "end_s": 530} for n in ("st1", "st2")]
    overrides = {"fault": faults, "command": [{"at_s": 130, "disable": "mag"}]}
    result = six_u(900, {**overrides, "flight.protection.persistence_s": 60}, backend)
    assert {each["name"] for each in result.events} == {
        "mode_changed",
        "estimator_started",
        "device_dropped",
        "device_restored",
    }


@pytest.mark.parametrize(
    "fault",
    [{"kind": "spike", "at_s": 0}, {"kind": "bias", "at_s": 0, "end_s": 50}],
    ids=["one bad fix", "an orbit from bad fixes"],
)
def test_a_healthy_receiver_is_not_locked_out(fault):
    result = six_u(1500, {"fault": [{"device": "gps", "size_km": 5, **fault}]})
    assert len(said(result, "device_dropped")) == len(said(result, "device_restored"))
    assert result["orbit_error_m"][-1] < 20


def test_two_rigs_ride_through_a_gap_in_one_encoder(backend):
    discs = [{"name": n, "inertia_kg_m2": 0.002, "max_torque_n_m": 0.2} for n in ("a", "b")]
    result = fly(
        backend,
        duration_s=10,
        rig=discs,
        flight={"rate_hz": 500, "synchronization": {"rate_rad_s": 50}},
        fault=[{"device": "b", "kind": "off", "at_s": 8, "end_s": 8.2}],
        record={"rate_hz": 100},
    )
    late = result["time_s"] > 7
    assert result["b.rate_rad_s"][late] == pytest.approx(50, abs=0.5)
    assert result["b.angle_rad"][late] == pytest.approx(50 * result["time_s"][late], abs=0.1)
