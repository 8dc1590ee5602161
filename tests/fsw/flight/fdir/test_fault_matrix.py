"""Every single fault on every device of the 6U."""

import numpy as np
import pytest

import hil
from benchmarks._fault_cases import off_nadir_deg
from tests.support.events import events_named
from tests.support.scenarios import fly_example

SIX_U = hil.load_scenario("wheel_failure")
SUN_SAFE, NADIR = (SIX_U.mode_names.index(name) for name in ("sun_safe", "nadir"))
SIZES = {
    "gyro": [{"size_deg_s": [0.3, -0.3, 0.3]}, {"size_deg_s": 0.02}, {"size_deg_s": [0, 30, 0]}],
    "star_tracker": [{"size_deg": [0.5, 0, 0.2]}, {"size_deg": 20}],
    "magnetometer": [{"size_ut": 10}, {"size_ut": 500}],
    "sun_sensor": [{"size_deg": 20}],
    "gnss": [{"size_km": 30}, {"size_m_s": 50}],
    "wheel": [{"size_mn_m": 1}, {"size_rad_s": 50}],
    "magnetorquer": [{"size_a_m2": 0.1}],
}
FAULTS = [
    {"device": device.name, "kind": kind, **size}
    for table, sizes in SIZES.items()
    for device in getattr(SIX_U, table)
    for kind, size in [
        ("off", {}),
        ("stuck", {}),
        *((kind, size) for kind in ("bias", "spike", "noise") for size in sizes),
        *([("friction", {"size_mn_m": 1}), ("seized", {})] if table == "wheel" else []),
    ]
]


def test_the_matrix_leaves_no_device_out():
    assert {fault["device"] for fault in FAULTS} == {device.name for device in SIX_U.devices}


def every_step_within_limits():
    limits = {f"{each.name}.command.torque_n_m": each.max_torque_n_m for each in SIX_U.wheel}
    limits |= {
        f"{each.name}.command.dipole_a_m2": each.max_dipole_a_m2 for each in SIX_U.magnetorquer
    }
    return [
        {"signal": name, "statistic": "max_abs", "below": np.nextafter(limit, np.inf)}
        for name, limit in limits.items()
    ]


def fly_with(fault, at_s, duration_s):
    overrides = {
        "fault": [{**fault, "at_s": at_s}],
        "duration_s": duration_s,
        "record.rate_hz": 0.1,
    }
    return fly_example("wheel_failure", "c", {**overrides, "require": every_step_within_limits()})


@pytest.mark.parametrize("fault", FAULTS, ids=lambda fault: "-".join(map(str, fault.values())))
@pytest.mark.parametrize("at_s", [500, 2600], ids=["eclipse", "sunlight"])
def test_it_ends_pointing_or_sun_safe_with_every_command_finite_and_within_limits(fault, at_s):
    result = fly_with(fault, at_s, at_s + 1300)
    assert result.passed, (result.aborted, result.requirements)
    if result["mode"][-1] == SUN_SAFE:
        assert np.degrees(np.arccos(result["sun_x"][-10:])).max() < 5, result.events
    else:
        assert result["mode"][-1] == NADIR, result.events
        assert off_nadir_deg(result)[-10:].max() < 0.1, result.events
        assert result["pointing_error_deg"][-10:].max() < 0.1, result.events


@pytest.mark.parametrize(("name", "device"), [("wheel_failure", "rw2"), ("gyro_failure", "imu")])
def test_the_examples_isolate_within_ten_seconds_for_ten_seeds(name, device):
    loaded = hil.load_scenario(name, {"duration_s": 2000})
    for seed in range(1, 11):
        result = hil.run(loaded, backend="c", seed=seed)
        dropped = [(e["device"], e["time_s"]) for e in events_named(result, "device_dropped")]
        assert result.passed
        assert dropped == [(device, pytest.approx(1005, abs=5))]


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ({"device": "imu", "kind": "off"}, "stale"),
        ({"device": "imu", "kind": "stuck"}, "frozen"),
        ({"device": "imu", "kind": "bias", "size_deg_s": 20}, "disagrees"),
        ({"device": "mag", "kind": "bias", "size_ut": 500}, "malformed"),
        ({"device": "st1", "kind": "bias", "size_deg": 0.3}, "disagrees"),
        ({"device": "gps", "kind": "bias", "size_km": 10}, "disagrees"),
        ({"device": "rw3", "kind": "friction", "size_mn_m": 1}, "ignores_commands"),
        ({"device": "rw3", "kind": "bias", "size_rad_s": 600}, "overspeed"),
    ],
    ids=lambda each: each if isinstance(each, str) else each["device"],
)
def test_a_passing_fault_drops_its_own_device_which_then_returns(backend, fault, cause):
    overrides = {"fault": [{**fault, "at_s": 500, "end_s": 600}], "duration_s": 1400}
    result = fly_example("wheel_failure", backend, overrides)
    assert [
        (each["name"], each["device"], each["cause"], each["time_s"])
        for each in result.events
        if "device" in each and "cause" in each
    ] == [
        ("device_dropped", fault["device"], cause, pytest.approx(505, abs=5)),
        ("device_restored", fault["device"], "retry", pytest.approx(805, abs=6)),
    ]
    assert result["pointing_error_deg"][-100:].max() < 0.05


def test_a_wheel_just_beyond_ordinary_friction_is_reported_before_it_is_dropped():
    fault = {"device": "rw3", "kind": "friction", "size_mn_m": 0.3, "at_s": 500, "end_s": 600}
    result = fly_example("wheel_failure", "c", {"fault": [fault], "duration_s": 1400})
    said = [each for each in result.events if "device" in each and "cause" in each]
    assert [(each["name"], each["device"], each["cause"], each["time_s"]) for each in said] == [
        ("device_degraded", "rw3", "friction", pytest.approx(505, abs=5)),
        ("device_dropped", "rw3", "ignores_commands", pytest.approx(510, abs=5)),
        ("device_restored", "rw3", "retry", pytest.approx(810, abs=6)),
    ]
    assert result["pointing_error_deg"][-100:].max() < 0.05


def test_a_spare_gyro_is_preferred_to_the_observer():
    gyros = [
        SIX_U.gyro[0].model_dump(exclude_none=True) | {"name": name} for name in ("imu", "spare")
    ]
    result = fly_example("gyro_failure", "c", {"gyro": gyros, "duration_s": 1500, "require": []})
    assert not events_named(result, "estimator_changed")
    assert result["estimate.bias_x_rad_s"][-1] == pytest.approx(
        result["spare.bias_x_rad_s"][-1], abs=1e-5
    )
    assert result["pointing_error_deg"][-100:].max() < 0.05


def test_a_filter_left_with_nothing_is_declared_diverged(backend):
    faults = [{"device": name, "kind": "off", "at_s": 200} for name in ("st1", "st2", "mag")]
    overrides = {
        "fault": faults,
        "flight.protection.max_sigma_deg": 0.1,
        "duration_s": 1500,
        "require": [],
    }
    result = fly_example("wheel_failure", backend, overrides)
    assert [(each["name"], each["cause"]) for each in result.events[-2:]] == [
        ("filter_diverged", "uncertain"),
        ("mode_changed", "unable"),
    ]
