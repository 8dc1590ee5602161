"""Keep-out cones: the plans against SciPy, and the flights against the truth."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import hil
from fsw.base.errors import MistakeWarning
from fsw.config.flight import configure
from fsw.flight.events import Cause
from fsw.flight.guidance.guides import GuidanceKind
from fsw.flight.guidance.intercept import Intercept, plan_intercept
from fsw.flight.guidance.keep_out import nearest_in_turn
from fsw.flight.guidance.legs import follow_plan
from fsw.flight.guidance.reference import Reference
from fsw.flight.navigation.onboard_orbit import NavigatorState
from tests.support.events import events_named
from tests.support.kernels import assert_same_words, call
from tests.support.scenarios import (
    IDEAL_SENSORS,
    LOW_ORBIT,
    attitude,
    flight_code,
    fly,
    input_words,
    replay,
    rotation,
    scenario,
    vector,
)

SUN = np.array([1.0, 0, 0])  # In free space.
CAMERA = {"name": "camera", "axis": [0, 0, 1], "sun_deg": 30}
THREE_CONES = [
    CAMERA,
    {"name": "radiator", "axis": [0, 1, 0.4], "sun_deg": 50},
    {"name": "scope", "axis": [-1, -0.3, 0], "sun_deg": 40},
]
LAW = {
    "estimator": {"kind": "mekf"},
    "controller": {"kind": "contraction", "settling_time_s": 10},
}
VEHICLE = {**IDEAL_SENSORS, "torque_actuator": [{"name": "jets", "max_torque_mn_m": 4}]}


def wxyz(turn):
    return turn.as_quat(scalar_first=True).tolist()


def camera_at(degrees):
    """The camera in the x-z plane, that far from the Sun."""
    return wxyz(Rotation.from_euler("y", 90 - degrees, degrees=True))


def clearance_deg(attitudes, cones):
    axes = [np.divide(cone["axis"], np.linalg.norm(cone["axis"])) for cone in cones]
    angles = [np.degrees(np.arccos(attitudes.apply(axis) @ SUN)) for axis in axes]
    return np.min([angle - cone["sun_deg"] for angle, cone in zip(angles, cones, strict=True)], 0)


def clear_attitudes(cones, count, seed, within_deg=180):
    drawn = Rotation.random(200 * count, random_state=seed)
    room = clearance_deg(drawn, cones)
    return drawn[(room > 2.01) & (room < within_deg)][:count]


def planned(params, start, end):
    planner, work = params.planner, Intercept()
    work.guidance.kind, work.guidance.of.inertial.q = GuidanceKind.INERTIAL, wxyz(end)
    work.origin.q, work.plan.sun, work.plan.profile = wxyz(start), SUN, planner.profile
    work.plan.limits.words[:] = planner.limits.words
    arguments = planner.keep_out, params.navigator, NavigatorState(), 0.0
    return call("c", plan_intercept, work, *arguments), work.plan


def references(plan, times):
    rows = []
    for time in times:
        call("c", follow_plan, plan, time, reference := Reference())
        rows.append(reference.words.view(float)[:10])
    q, rate, acceleration = np.split(np.array(rows), [4, 7], axis=1)
    return rotation(q), rate, acceleration


def test_the_nearest_approach_of_a_turn_matches_a_dense_search():
    random = np.random.default_rng(0)
    for _ in range(50):
        axis, sun = Rotation.random(2, random_state=random).apply(SUN)
        turn = random.normal(0, 2, 3)
        searched = Rotation.from_rotvec(np.outer(np.linspace(0, 1, 5000), turn)).apply(axis) @ sun
        assert nearest_in_turn(axis, sun, turn) == pytest.approx(searched.max(), abs=1e-6)


@pytest.mark.parametrize(
    "cones",
    [[CAMERA], [{**CAMERA, "sun_deg": 85}], [{**CAMERA, "sun_deg": 120}], THREE_CONES],
    ids=["camera", "wide", "over a hemisphere", "three"],
)
def test_no_plan_between_random_attitudes_enters_a_cone(cones):
    loaded = scenario(flight={**LAW, "keep_out": cones}, **VEHICLE)
    params, detours = configure(loaded, loaded.flight), 0
    # Half of the starts are just outside a cone, where the way round is hardest to find.
    starts = [*clear_attitudes(cones, 50, 1), *clear_attitudes(cones, 50, 2, within_deg=5)]
    for start, end in zip(starts, clear_attitudes(cones, 100, 3), strict=True):
        refusal, plan = planned(params, start, end)
        path, rate, _ = references(plan, np.linspace(0, plan.arrival, 80))
        assert refusal == Cause.NONE
        assert clearance_deg(path, cones).min() > 2 - 1e-5
        assert (path[0].inv() * start).magnitude() + (path[-1].inv() * end).magnitude() < 1e-9
        assert np.linalg.norm(rate, axis=1).max() < np.radians(3.0001)
        detours += plan.leg[1].twist != 0
    assert detours >= 5


def test_the_rate_and_acceleration_of_a_detour_are_its_derivatives():
    loaded = scenario(flight={**LAW, "keep_out": [CAMERA]}, **VEHICLE)
    end = (
        Rotation.from_rotvec([0.7, 0, 0])
        * rotation(camera_at(-35))
        * Rotation.from_rotvec([0, 0, 1])
    )
    _, plan = planned(configure(loaded, loaded.flight), rotation(camera_at(35)), end)
    times, dt = np.linspace(0.1, plan.arrival - 0.1, 101), 1e-4
    before, now, after = (references(plan, times + shift) for shift in (-dt, 0, dt))
    assert plan.count > 3 and abs(plan.leg[1].twist) > 0.1
    np.testing.assert_allclose(
        (before[0].inv() * after[0]).as_rotvec() / (2 * dt), now[1], atol=1e-9
    )
    np.testing.assert_allclose((after[1] - before[1]) / (2 * dt), now[2], atol=1e-7)


def test_cones_that_wall_the_target_off_leave_no_path():
    wall = [
        {"name": f"c{n}", "axis": [np.cos(n * np.pi / 2), np.sin(n * np.pi / 2), 0], "sun_deg": 50}
        for n in range(4)
    ]
    loaded = scenario(flight={**LAW, "keep_out": wall}, **VEHICLE)
    ends = rotation(camera_at(0)), rotation(camera_at(180))
    assert planned(configure(loaded, loaded.flight), *ends)[0] == Cause.NO_PATH


def random_tour(every_s, seed):
    start, *targets = clear_attitudes(THREE_CONES, 25, seed)
    return scenario(
        duration_s=25 * every_s,
        initial={"attitude_wxyz": wxyz(start)},
        truth={"vehicle": {"inertia_kg_m2": [0.105, 0.115, 0.052]}},
        flight={**LAW, "rate_hz": 5, "keep_out": THREE_CONES},
        command=[
            {"at_s": index * every_s, "target_wxyz": wxyz(each)}
            for index, each in enumerate(targets)
        ],
        **VEHICLE,
    )


@pytest.mark.parametrize("every_s", [300, 37], ids=["each reached", "each interrupted"])
def test_a_flown_tour_of_random_attitudes_keeps_out(every_s):
    result = hil.run(random_tour(every_s, 4), backend="c")
    assert clearance_deg(attitude(result), THREE_CONES).min() > 0.9
    logged = result["camera.sun_angle_deg"]
    assert logged - 30 == pytest.approx(clearance_deg(attitude(result), [CAMERA]), abs=1e-6)
    assert not events_named(result, "command_refused")
    if every_s == 300:
        assert result["pointing_error_deg"][5 * every_s - 1 :: 5 * every_s].max() < 1e-3


def test_numba_and_c_fly_the_same_detours():
    loaded = random_tour(60, 5)
    inputs = input_words(loaded, hil.run(loaded, backend="c"))
    assert_same_words(*(replay(flight_code(loaded, each), inputs) for each in ("numba", "c")))


def slewing(end, keys=(), **tables):
    guidance = {"kind": "slew", "to_wxyz": camera_at(end), "start_s": 20, **dict(keys)}
    return {
        "duration_s": 200,
        "initial": {"attitude_wxyz": camera_at(60)},
        "flight": {**LAW, "guidance": guidance, "keep_out": [CAMERA]},
        **VEHICLE,
        **tables,
    }


@pytest.mark.parametrize("keys", [{"max_rate_deg_s": 2}, {"duration_s": 30}])
def test_a_slew_past_the_sun_goes_round_and_is_judged_on_its_detour(keys):
    result = fly(**slewing(-60, keys))
    assert 31.9 < result["camera.sun_angle_deg"].min() < 45
    assert result["camera.sun_angle_deg"][:200] == pytest.approx(60)
    assert result["pointing_error_deg"].max() < 0.5
    assert (attitude(result)[-1].inv() * rotation(camera_at(-60))).magnitude() < 1e-5


def test_a_slew_that_is_clear_flies_as_it_would_without_the_cone():
    tables = slewing(130, {"duration_s": 30})
    with_cone, without = fly(**tables), fly(overrides={"flight.keep_out": []}, **tables)
    assert np.array_equal(vector(with_cone, "q_{}", "wxyz"), vector(without, "q_{}", "wxyz"))


def test_a_bound_on_the_sun_without_a_cone_is_told_the_key():
    bound = [{"signal": "sun_z", "statistic": "max", "below": 0.866}]
    with pytest.warns(MistakeWarning, match=r"keep_out = .*axis = \[0, 0, 1\], sun_deg = 30.1"):
        scenario({"flight.keep_out": []}, **slewing(-60, require=bound))


@pytest.mark.parametrize("guidance", ["slew", "inertial"])
def test_a_target_in_a_cone_is_refused_and_its_requirement_fails(backend, guidance):
    tables = slewing(
        60,
        command=[{"at_s": 30, "target_wxyz": camera_at(10)}],
        require=[{"signal": "pointing_error_deg", "statistic": "max", "settled_s": 5, "below": 1}],
    )
    if guidance == "inertial":
        tables["flight"]["guidance"] = {"kind": "inertial", "attitude_wxyz": camera_at(60)}
    result = fly(backend, **tables)
    assert [event["cause"] for event in events_named(result, "command_refused")] == ["keep_out"]
    assert result["camera.sun_angle_deg"] == pytest.approx(60)
    assert not result.passed and result.requirements[0].value == pytest.approx(50)


def test_a_vehicle_that_wakes_in_a_cone_leaves_it_though_its_target_is_there(backend):
    guidance = {"kind": "inertial", "attitude_wxyz": camera_at(5)}
    result = fly(
        backend,
        duration_s=60,
        initial={"attitude_wxyz": camera_at(10)},
        flight={**LAW, "guidance": guidance, "keep_out": [CAMERA]},
        **VEHICLE,
    )
    angle = result["camera.sun_angle_deg"]
    assert len(events_named(result, "target_blocked")) == 1
    assert angle.min() > 9.99 and 32 < angle[-1] < 40


def test_a_target_that_drifts_through_a_cone_is_left_and_met_again(backend):
    """The zenith passes near the Sun once in an orbit."""
    result = fly(
        backend,
        duration_s=5700,
        orbit={**LOW_ORBIT, "inclination_deg": 23, "true_anomaly_deg": 270},
        flight={
            **LAW,
            "rate_hz": 2,
            "guidance": {"kind": "nadir"},
            "keep_out": [{**CAMERA, "axis": [0, 0, -1]}],
        },
        **VEHICLE,
    )
    events = [event["name"] for event in result.events if event["name"].startswith("target")]
    assert events == ["target_reached", "target_blocked", "target_reached"]
    assert 30.9 < result["camera.sun_angle_deg"].min() < 31.1
    assert result["pointing_error_deg"].max() > 45 and result["pointing_error_deg"][-1] < 1e-3


def flipping_roll(miss_deg, rate_hz, side):
    """Nadir passes that near to the boresight, so the roll that follows nadir turns over."""
    orbit = {**LOW_ORBIT, "inclination_deg": 0, "raan_deg": 0, "true_anomaly_deg": -20}
    guidance = {
        "kind": "two_axis",
        "boresight": [0, 0, 1],
        "target": [-1, 0, np.tan(np.radians(miss_deg))],
        "secondary_axis": [1, 0, 0],
        "secondary_target": "nadir",
    }
    cone = {**CAMERA, "axis": [0, side, 0]}
    flight = {**LAW, "rate_hz": rate_hz, "guidance": guidance, "keep_out": [cone]}
    return scenario(duration_s=700, orbit=orbit, flight=flight, **VEHICLE)


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(("miss_deg", "rate_hz"), [(0, 5), (0.05, 5), (0.3, 5), (0.6, 2), (1, 2)])
def test_a_roll_that_flips_does_not_carry_an_axis_into_its_cone(miss_deg, rate_hz, side):
    result = hil.run(flipping_roll(miss_deg, rate_hz, side), backend="c")
    late = result["time_s"] > 200
    assert result["camera.sun_angle_deg"][late].min() > 30.5
    assert result["control_error_deg"][late].max() < 2
    assert result["pointing_error_deg"][-1] < 0.01


def test_numba_and_c_stop_alike_for_a_roll_that_flips():
    loaded = flipping_roll(0.05, 5, 1)
    result = hil.run(loaded, backend="c")
    assert "too_fast" in [event["cause"] for event in events_named(result, "target_blocked")]
    inputs = input_words(loaded, result)
    assert_same_words(*(replay(flight_code(loaded, each), inputs) for each in ("numba", "c")))


def test_the_free_roll_keeps_a_tracker_in_clear_sky_for_an_orbit():
    tracker = {
        "name": "st",
        "mounting_wxyz": [1, 1, 0, 0],
        "sun_exclusion_deg": 35,
        "earth_exclusion_deg": 10,
    }
    tables = {
        **VEHICLE,
        "duration_s": 5700,
        "orbit": {**LOW_ORBIT, "raan_deg": 170},
        "star_tracker": [tracker],
        "initial": {"attitude_wxyz": [1, 0, 0, -1]},
    }
    flight = {**LAW, "rate_hz": 2, "guidance": {"kind": "boresight", "target": "orbit_normal"}}
    result = fly(flight={**flight, "targeting": {}}, **tables)
    late = result["time_s"] > 200
    nadir = -vector(result, "position_{}_m")
    radius = np.linalg.norm(nadir, axis=1)
    from_centre = np.arccos(np.sum(attitude(result).apply([0, -1, 0]) * nadir, axis=1) / radius)
    from_limb = np.degrees(from_centre - np.arcsin(6378137 / radius))
    assert result["st.earth_angle_deg"] == pytest.approx(from_limb, abs=1e-6)
    assert np.mean((from_limb[late] > 10) & (result["st.sun_angle_deg"][late] > 35)) > 0.97
    assert result["pointing_error_deg"][late].max() < 0.01


def test_sun_safe_is_not_left_while_its_slew_is_still_on_the_way():
    modes = [{"name": "sun_safe"}, {"name": "work"}]
    result = fly(
        duration_s=200, flight={**LAW, "mode": modes, "targeting": {"max_rate_deg_s": 2}}, **VEHICLE
    )
    arrived, left = (
        events_named(result, "target_reached")[0],
        events_named(result, "mode_changed")[1],
    )
    assert arrived["time_s"] > 80 and left["time_s"] == pytest.approx(
        arrived["time_s"] + 60, abs=0.2
    )


@pytest.mark.parametrize(
    ("flight", "message"),
    [
        ({"keep_out": [CAMERA], "mode": [{"name": "sun_safe"}]}, "puts the Sun 0 deg from camera"),
        ({"keep_out": [{**CAMERA, "name": "imu"}]}, "name: is in use"),
        ({"keep_out": [{**CAMERA, "sun_deg": 0}]}, "sun_deg"),
    ],
)
def test_cones_that_cannot_be_flown_are_refused(flight, message):
    with pytest.raises(hil.InputError, match=message):
        fly(flight={**LAW, **flight}, **VEHICLE)
