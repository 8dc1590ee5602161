"""Sun-safe on whatever is left, judged by the true Sun."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import hil
from fsw.config.supervision.transition_table import table_text
from fsw.flight.guidance.sun_search import SEARCH_RATE, SWEEP_S, SunSearchState, sweep_axis
from tests.support.events import events_named, modes_entered
from tests.support.kernels import assert_same_words
from tests.support.scenarios import every_step, flight_code, fly, fly_example, replay, vector

BORESIGHT = {"wheel_failure": [1, 0, 0], "wheels_3u": [0, 0, -1], "coils_2u": [0, 1, 0]}
HELD_SAFE = {
    "flight.initial_mode": "sun_safe",
    "command": [{"at_s": 0, "mode": "sun_safe"}],
    "initial.rate_deg_s": [0.5, 0, 0.5],
}
# The calendar is so far from the epoch that there is no orbit, and so no model of the field.
NO_ORBIT = {"clock.offset_s": 9e5}


def off(*devices, at_s=0, **keys):
    return [{"device": name, "kind": "off", "at_s": at_s, **keys} for name in devices]


def flown(name, duration_s, overrides):
    cut = {"duration_s": duration_s, "require": [], "record.rate_hz": 0.1, "fault": []}
    return fly_example(name, "c", {**cut, **overrides})


def off_sun_deg(result, boresight, from_s):
    """In sunlight, from that time on."""
    cosine = vector(result, "sun_{}") @ boresight
    lit = (result["time_s"] >= from_s) & (result["sunlit"] > 0.5)
    return np.degrees(np.arccos(np.clip(cosine[lit], -1, 1)))


def causes(result, name):
    return [each["cause"] for each in events_named(result, name)]


@pytest.mark.parametrize(("half_angle_deg", "sweeps"), [(45, 3), (20, 8), (10, 13)])
def test_the_sweeps_cover_the_sky(half_angle_deg, sweeps):
    state, seeing, attitude, path = SunSearchState(), (0.6, 0.0, 0.8), Rotation.identity(), []
    dt = SWEEP_S / 200
    state.searched_for = -dt / 2
    for _ in range(200 * sweeps):
        axis = np.array(sweep_axis(state, seeing, dt))
        attitude = attitude * Rotation.from_rotvec(SEARCH_RATE * dt * axis)
        path.append(attitude.apply(seeing))
    sky = Rotation.random(2000, random_state=0).apply([0, 0, 1])
    assert np.degrees(np.arccos((sky @ np.transpose(path)).max(axis=1).min())) < half_angle_deg


def test_one_narrow_sensor_finds_the_sun_from_any_attitude():
    """The Sun lies along inertial x. The first starts have it on the axis of the first sweep."""
    starts = [Rotation.from_euler("y", angle, degrees=True) for angle in (90, 60, -90)]
    for start in [*starts, *Rotation.random(9, random_state=1)]:
        result = fly(
            duration_s=2400,
            initial={"attitude_wxyz": start.as_quat(scalar_first=True).tolist()},
            gyro=[{"name": "imu", "bias_sigma_deg_h": 20}],
            star_tracker=[{"name": "st"}],
            sun_sensor=[{"name": "sun", "half_angle_deg": 45, "mounting_wxyz": [1, -1, 0, 0]}],
            torque_actuator=[{"name": "jets"}],
            fault=off("st"),
            record={"rate_hz": 0.1},
            flight={
                "rate_hz": 2,
                "estimator": {"kind": "mekf"},
                "controller": {"kind": "contraction", "settling_time_s": 40},
                "mode": [{"name": "sun_safe", "guidance": {"kind": "sun", "boresight": [0, 1, 0]}}],
            },
        )
        assert not result["estimate.valid"].any()
        assert off_sun_deg(result, [0, 1, 0], 2200).max() < 1


@pytest.mark.parametrize(
    ("name", "overrides"),
    [
        ("wheel_failure", {"fault": off("imu", "st1", "st2")}),
        ("wheels_3u", {"fault": off("imu"), **NO_ORBIT}),
    ],
)
def test_wheels_hold_the_sun_with_neither_a_gyro_nor_an_attitude(name, overrides):
    result = flown(name, 6000, {**HELD_SAFE, **overrides})
    assert not result["estimate.valid"][20:].any()
    assert not result["estimate.rate_valid"][20:].any()
    assert np.percentile(off_sun_deg(result, BORESIGHT[name], 3000), 90) < 3


@pytest.mark.parametrize(
    ("name", "dead", "most_deg"),
    [("wheel_failure", ["rw1", "rw2", "rw3"], 20), ("wheels_3u", ["wx", "wy", "wz"], 20)],
)
def test_the_coils_take_over_from_the_wheels(name, dead, most_deg):
    result = flown(name, 18_000, {"fault": off(*dead, at_s=500), "initial.rate_deg_s": [0, 0, 0]})
    assert modes_entered(result)[-1] == "sun_safe"
    assert causes(result, "coils_took_over")[-1] == "unable"
    assert off_sun_deg(result, BORESIGHT[name], 13_000).max() < most_deg


def test_the_wheels_take_over_again_when_they_return():
    faults = off("wx", "wy", "wz", at_s=100, end_s=1000)
    result = flown("wheels_3u", 5000, {**HELD_SAFE, "fault": faults})
    assert causes(result, "coils_took_over") == ["unable"]
    assert causes(result, "mode_changed")[-1] == "retry"
    assert off_sun_deg(result, BORESIGHT["wheels_3u"], 4000).max() < 2


def test_the_coils_take_over_from_a_law_that_cannot_reach_the_sun():
    """The wheels obey, so nothing is dropped, but they are too small to hold any momentum."""
    tiny = {f"wheel.{name}.max_speed_rpm": 30 for name in ("wx", "wy", "wz")}
    result = flown("wheels_3u", 14_000, {**HELD_SAFE, **tiny})
    assert causes(result, "coils_took_over") == ["error_above"]
    assert off_sun_deg(result, BORESIGHT["wheels_3u"], 11_000).max() < 20


@pytest.mark.parametrize(
    ("overrides", "mean_deg"), [({}, 5), ({"fault": off("imu")}, 6), (NO_ORBIT, 16)], ids=str
)
def test_the_2u_spins_on_the_sun(overrides, mean_deg):
    result = flown("coils_2u", 22_000, {**HELD_SAFE, **overrides})
    assert off_sun_deg(result, BORESIGHT["coils_2u"], 11_000).mean() < mean_deg


def test_the_default_rows_give_coils_orbits_to_capture():
    assert table_text(hil.load_scenario("coils_2u").flight).splitlines()[1:] == [
        "sun_safe, nadir  detumble  rate above 8 deg/s  30 s",
        "nadir            sun_safe  unable              3000 s",
        "nadir            sun_safe  error above 30 deg  30000 s",
        "detumble         nadir     rate below 1 deg/s  30 s",
        "detumble         sun_safe  rate below 1 deg/s  3000 s",
        "detumble         sun_safe  unable              30 s",
        "sun_safe         nadir     error below 15 deg  60 s",
    ]


# A Sun sensor that sees all round stands in for the photodiodes, which only `calibrating` uses.
UNFILTERED_2U = {
    "flight.estimator": {"kind": "quest"},
    "sun_sensor": [{"name": "sun", "noise_deg": 3}],
    "gyro.imu.bias_sigma_deg_s": 0,
    "gyro.imu.bias_deg_s": [0.8, -1.1, 0.5],
}


def test_a_gyro_biased_beyond_the_threshold_does_not_keep_it_in_detumble():
    result = flown("coils_2u", 22_000, UNFILTERED_2U)
    left_at = next(each["time_s"] for each in result.events[1:] if "mode" in each)
    rates = np.degrees(np.linalg.norm(vector(result, "rate_{}_rad_s"), axis=1))
    assert left_at < 6000
    assert rates[int(left_at / 10)] < 1.2


def test_a_dead_gyro_with_no_tracker_still_points():
    overrides = {
        "flight.estimator": {"kind": "mekf"},
        "sun_sensor.fss.half_angle_deg": 180,
        "magnetometer.mag.bias_nt": [0, 0, 0],
        "environment.field_error_nt": 0,
        "initial.rate_deg_s": [0.1, 0, 0],
        "fault": off("imu", at_s=4000),
    }
    result = flown("wheels_3u", 12_000, overrides)
    assert causes(result, "estimator_changed") == ["no_gyro"]
    assert modes_entered(result)[-1] == "nadir"
    assert result["pointing_error_deg"][400:].max() < 10


def test_numba_and_c_agree_in_every_state_of_safe_mode():
    faults = [*off("imu", at_s=900, end_s=1500), *off("wx", "wy", at_s=1800, end_s=2300)]
    dark = off("px", "mx", "py", "my", "pz", "mz", "fss", at_s=2400)
    for name, overrides in (
        ("wheels_3u", {**HELD_SAFE, **NO_ORBIT, "fault": faults + dark}),
        ("coils_2u", {**HELD_SAFE, **NO_ORBIT, "fault": dark[:6], "initial.rate_deg_s": [4, 4, 4]}),
    ):
        loaded, inputs = every_step(name, 7000, overrides)
        assert_same_words(*(replay(flight_code(loaded, each), inputs) for each in ("numba", "c")))
