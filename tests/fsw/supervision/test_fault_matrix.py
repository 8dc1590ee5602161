"""Every single fault on every device of the 6U."""

import numpy as np
import pytest

import hil
from tests.support.scenarios import attitude, fly_example, vector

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


def fly_with(fault, at_s, duration_s=2000):
    overrides = {
        "fault": [{**fault, "at_s": at_s}],
        "duration_s": duration_s,
        "record.rate_hz": 0.1,
    }
    return fly_example("wheel_failure", "c", {**overrides, "require": every_step_within_limits()})


@pytest.mark.parametrize("fault", FAULTS, ids=lambda fault: "-".join(map(str, fault.values())))
def test_it_ends_pointing_or_sun_safe_with_every_command_finite_and_within_limits(fault):
    result = fly_with(fault, 500)
    assert result.passed, (result.aborted, result.requirements)
    if result["mode"][-1] == SUN_SAFE:
        assert np.degrees(np.arccos(result["sun_x"][-10:])).max() < 5, result.events
    else:
        assert result["mode"][-1] == NADIR, result.events
        down = -vector(result, "position_{}_m")[-10:]
        z = attitude(result)[-10:].apply([0, 0, 1])
        off_nadir = np.arccos(
            np.minimum(np.sum(z * down, axis=1) / np.linalg.norm(down, axis=1), 1)
        )
        assert max(np.degrees(off_nadir).max(), result["pointing_error_deg"][-10:].max()) < 0.1, (
            result.events
        )
