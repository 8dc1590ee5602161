"""Ground sites as commands, against ERFA's Earth."""

import erfa
import numpy as np
import pytest

import hil
from fsw.flight.guidance.sites import site_vector
from fsw.flight.program import Outputs
from fsw.flight.telecommand import CommandKind, Telecommand
from fsw.host.checkpoint import Checkpoint, checkpoint, resume
from hil.scenario.loading import true_world
from sim.stepper import Stepper
from sim.truth import Truth
from tests.support.events import event_times, events_named
from tests.support.kernels import assert_same_words
from tests.support.scenarios import (
    IDEAL_SENSORS,
    LOW_ORBIT,
    attitude,
    every_step,
    flight_code,
    fly,
    replay,
    rotation,
    scenario,
    vector,
)

# The orbit passes over this site at about 300 s.
SITE = {"latitude_deg": 15, "longitude_deg": 111, "altitude_m": 2000}
FAR_SITE = {"latitude_deg": -15, "longitude_deg": -69}
VEHICLE = {
    **IDEAL_SENSORS,
    "orbit": LOW_ORBIT,
    "torque_actuator": [{"name": "jets", "max_torque_mn_m": 4}],
}
LAW = {"estimator": {"kind": "mekf"}, "controller": {"kind": "contraction", "settling_time_s": 10}}
SETTLED = [{"signal": "pointing_error_deg", "statistic": "max", "settled_s": 200, "below": 0.01}]


def sight_lines(result):
    """From the vehicle to SITE, and the site's zenith, in GCRS."""
    latitude, longitude = np.radians([SITE["latitude_deg"], SITE["longitude_deg"]])
    day, part = erfa.dtf2d("UTC", 2025, 6, 11, 0, 0, 0)
    utc = part + result["time_s"] / 86400
    to_earth = erfa.c2t00b(day, utc + 69.184 / 86400, day, utc, 0, 0)
    site = erfa.gd2gc(erfa.WGS84, longitude, latitude, SITE["altitude_m"]) @ to_earth
    return site - vector(result, "position_{}_m"), erfa.s2c(longitude, latitude) @ to_earth


def causes(result, name):
    return [event.get("cause") for event in events_named(result, name)]


def test_a_site_is_where_erfa_puts_it():
    for place in np.random.default_rng(0).uniform([-1.57, -6, -100], [1.57, 6, 9000], (20, 3)):
        expected = erfa.gd2gc(erfa.WGS84, place[1], place[0], place[2])
        assert site_vector(tuple(place)) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("guidance", "axis"),
    [
        ({"kind": "nadir", "offset_wxyz": [1, 1, 0, 0]}, [0, 1, 0]),
        ({"kind": "sun", "boresight": [1, 0, 0], "spin_rate_deg_s": 1}, [0, 0, 1]),
        ({"kind": "velocity", "secondary_axis": [0, 1, 0], "secondary_target": "sun"}, [1, 0, 0]),
        ({"kind": "slew", "axis": [1, 0, 0], "angle_deg": 20, "duration_s": 30}, [0, 0, 1]),
    ],
    ids=lambda each: each["kind"] if isinstance(each, dict) else "",
)
def test_the_slew_arrives_on_the_moving_site_with_its_rate(backend, guidance, axis):
    result = fly(
        backend,
        duration_s=400,
        flight={**LAW, "guidance": guidance},
        command=[{"at_s": 150, **SITE}],
        require=SETTLED,
        **VEHICLE,
    )
    time, (sight, zenith) = result["time_s"], sight_lines(result)
    distance = np.linalg.norm(sight, axis=1)
    miss, planned_miss = (
        np.degrees(np.linalg.norm(np.cross(each.apply(axis), sight), axis=1) / distance)
        for each in (attitude(result), attitude(result, "reference."))
    )
    arrival = event_times(result, "target_reached")[-1]
    assert 160 < arrival < 310 and result.passed
    # The body lags the run-up by half a flight period, which at 1 deg/s is 0.05 deg.
    assert planned_miss[time >= arrival].max() < 0.001 and miss[time >= arrival].max() < 0.05
    # The reference has no step in its attitude or its rate, at the command or on arrival.
    reference, rate = (
        attitude(result, "reference.")[1400:],
        vector(result, "reference.rate_{}_rad_s")[1400:],
    )
    steps = (reference[:-1].inv() * reference[1:]).as_rotvec()
    assert np.abs(steps - 0.05 * (rate[1:] + rate[:-1])).max() < 3e-5
    assert np.abs(np.diff(rate, axis=0)).max() < 0.1 * 0.004 / 0.12
    after = time >= 150
    elevation = np.degrees(np.arcsin(-np.sum(sight * zenith, axis=1) / distance))
    assert result["site.elevation_deg"][after] == pytest.approx(elevation[after], abs=1e-3)
    assert result["site.range_m"][after] == pytest.approx(distance[after], abs=2)
    assert np.array_equal(result["site.number"], after)


@pytest.mark.parametrize(
    ("site", "changes", "cause"),
    [
        (FAR_SITE, {}, "below_horizon"),
        (SITE, {"targeting": {"min_elevation_deg": 89.9}}, "below_horizon"),
        (SITE, {"keep_out": [{"name": "back", "axis": [0, 0, -1], "sun_deg": 120}]}, "keep_out"),
    ],
)
def test_a_refused_site_says_why_and_fails_its_requirement(backend, site, changes, cause):
    result = fly(
        backend,
        duration_s=330,
        flight={**LAW, "guidance": {"kind": "nadir"}, **changes},
        command=[{"at_s": 120, **site}],
        require=SETTLED,
        **VEHICLE,
    )
    assert causes(result, "command_refused") == [cause]
    assert not result.passed and result.requirements[0].value > 1


def test_a_site_that_comes_before_the_vehicle_can_point_is_still_asked_for():
    modes = [{"name": "sun_safe"}, {"name": "work", "guidance": {"kind": "nadir"}}]
    result = fly(
        duration_s=600,
        flight={**LAW, "mode": modes},
        command=[{"at_s": 5, **SITE}],
        require=[{**SETTLED[0], "mode": "work"}],
        **VEHICLE,
    )
    assert causes(result, "command_refused") == ["not_applicable"]
    assert result["control_error_deg"][-1] < 0.01 and result.requirements[0].value > 10


@pytest.mark.parametrize(("reboot_s", "passed"), [(410, True), (650, False)])
def test_a_reboot_returns_to_the_site_and_passes_only_if_it_settles_there(reboot_s, passed):
    modes = [{"name": "idle"}, {"name": "work", "guidance": {"kind": "nadir"}}]
    timeline = [
        {"at_s": 0, "mode": "work"},
        {"at_s": 300, "mode": "idle"},
        {"at_s": 400, "mode": "work", **SITE},
        {"at_s": 700, "mode": "idle"},
    ]
    result = fly(
        duration_s=710,
        flight={**LAW, "mode": modes, "targeting": {"min_elevation_deg": -90}},
        command=timeline,
        fault=[{"device": "computer", "kind": "reboot", "at_s": reboot_s, "end_s": reboot_s + 5}],
        require=[{**SETTLED[0], "mode": "work"}],
        **VEHICLE,
    )
    assert result.requirements[0].value < 0.01 and result["site.number"].max() == 1
    assert result.passed == passed


def test_the_judge_follows_what_the_ground_does_to_the_timeline():
    modes = [{"name": "work", "guidance": {"kind": "nadir"}}, {"name": "sun_safe"}]
    loaded = scenario(
        flight={**LAW, "rate_hz": 1, "mode": modes, "initial_mode": "work"},
        command=[{"at_s": 2, "latitude_deg": 2, "longitude_deg": 0}, {"at_s": 12, **SITE}],
        **VEHICLE,
    )
    truth = Truth()
    stepper = Stepper(loaded, loaded.flight, 0, Outputs(), truth)

    def site_at(time, latitude):
        return {"kind": CommandKind.SITE_AT, "at": time, "value": (0, np.radians(latitude), 0, 0)}

    sent = {
        0: site_at(4, 4),
        1: site_at(3, 3),
        2: site_at(1, 50),
        5: {"kind": CommandKind.MODE, "index": 2},
        6: {"kind": CommandKind.MODE_AT, "index": 1, "at": 7},
        7: site_at(8, 8),
        9: {"kind": CommandKind.RESUME},
        11: {"kind": CommandKind.CLEAR_TIMELINE},
    }
    latitudes = []
    for time in range(13):
        stepper.advance_to(time)
        stepper.samples.command.words[:] = Telecommand(**sent.get(time, {})).words
        stepper.observe()
        latitudes.append(round(truth.site.latitude))
    assert latitudes == [0, 0, 2, 3, 4, 0, 0, 0, 0, 0, 8, 8, 8]


def test_numba_and_c_agree_through_the_first_site_of_the_day():
    first = hil.load_scenario("imaging_day").command[1].at_s
    loaded, inputs = every_step("imaging_day", 5 * (first + 200))
    assert_same_words(*(replay(flight_code(loaded, each), inputs) for each in ("numba", "c")))


@pytest.mark.parametrize(
    ("command", "tables", "message"),
    [
        ({"latitude_deg": 10}, {}, "longitude_deg: is missing"),
        ({"altitude_m": 10}, {}, "latitude_deg: is missing"),
        ({"latitude_rad": 48, "longitude_rad": 1}, {}, "latitude_rad"),
        ({**SITE, "target_wxyz": [1, 0, 0, 0]}, {}, "second target"),
        (SITE, {"orbit": None}, "needs an orbit"),
    ],
)
def test_a_site_that_is_not_whole_is_refused(command, tables, message):
    with pytest.raises(hil.InputError, match=message):
        fly(flight=LAW, command=[{"at_s": 1, **command}], **{**VEHICLE, **tables})


def test_a_warm_restart_keeps_the_site_and_what_the_ground_added():
    loaded = scenario(flight={**LAW, "guidance": {"kind": "nadir"}}, **VEHICLE)
    before, after = flight_code(loaded, "c"), flight_code(loaded, "c")
    here, later = (0, *np.radians([15, 111]), 2000), (0, *np.radians([16, 112]), 0)
    for kind, value in ((CommandKind.SITE, here), (CommandKind.SITE_AT, later)):
        before.inputs.command.words[:] = Telecommand(kind=kind, value=value, at=20).words
        before.step()
    text = checkpoint("day", loaded, before.params, before.state, 0).model_dump_json()
    resume(Checkpoint.model_validate_json(text), loaded, after.params, after.state, 15)
    for time, value in ((15, here), (20, later)):
        after.inputs.time = time
        after.step()
        target = after.state.supervisor.active.guidance.of.pointing.primary
        assert target.vector == pytest.approx(erfa.gd2gc(erfa.WGS84, value[2], value[1], value[3]))


def test_the_imager_learns_its_gyro_scale_and_its_trackers_alignment():
    loaded = hil.load_scenario("imaging_day", {"duration_s": 12000, "require": []})
    result, truth = hil.run(loaded, backend="c"), true_world(loaded)
    first, second = (
        rotation(true.mounting_wxyz) * rotation(nominal.mounting_wxyz).inv()
        for true, nominal in zip(truth.star_tracker, loaded.star_tracker, strict=True)
    )
    learnt = np.linalg.norm(vector(result, "estimate.tracker_alignment_{}_rad")[-1])
    assert learnt == pytest.approx((first.inv() * second).magnitude(), rel=0.05)
    scale = vector(result, "estimate.gyro_scale_{}")[-1]
    assert scale == pytest.approx([0.005, -0.005, 0.005], abs=5e-4)
