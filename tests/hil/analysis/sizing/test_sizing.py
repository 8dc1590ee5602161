import json
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import cumulative_trapezoid
from scipy.linalg import solve_discrete_are
from scipy.optimize import linprog

import hil
from hil.analysis.sizing.calculations import TOPICS, design_figures
from hil.analysis.sizing.envelopes import of_segments
from hil.analysis.sizing.knowledge import farrenkopf
from tests.support.scenarios import attitude, fly_example, gyrostat, scenario, vector

SOURCES = ("gravity_gradient", "drag", "solar", "magnetic")


def values(loaded, **options):
    return {key: each.value for key, each in design_figures(loaded, **options).items()}


@pytest.fixture(scope="module")
def figures():
    return values(hil.load_scenario("cubesat_nadir"))


@pytest.fixture(scope="module")
def day_at_nadir(figures):
    """With ideal sensors and a quick start, so that the day is all at the held attitude."""
    start = fly_example("cubesat_nadir", overrides={"duration_s": 1, "require": []})
    changes = {
        "duration_s": 16 * figures["orbit.period_s"],
        "initial.attitude_wxyz": vector(start, "reference.q_{}", "wxyz")[0],
        "initial.rate_rad_s": vector(start, "reference.rate_{}_rad_s")[0],
        "flight.rate_hz": 2,
        "record.rate_hz": 0.1,
    }
    return fly_example("cubesat_nadir", overrides=changes)


@pytest.mark.parametrize("eccentricity", [0, 0.3])
def test_a_tumbling_vehicle_comes_near_each_worst_torque_and_never_passes_it(eccentricity):
    orbit = {"epoch": "2025-06-11", "inclination_deg": 80, "eccentricity": eccentricity}
    changes = {
        "orbit": orbit | {"semi_major_axis_km": 6800 / (1 - eccentricity), "raan_deg": 70},
        "duration_s": 86_400,
        "flight": {"rate_hz": 0.5},
        "record.rate_hz": 0.5,
        "initial.rate_deg_s": [5, 1, 3],
        "wheel": [],
    }
    loaded = hil.load_scenario("cubesat_nadir", changes)
    figures, result = values(loaded), hil.run(loaded, backend="c")
    for source in SOURCES:
        peak = np.linalg.norm(vector(result, f"disturbance.{source}_{{}}_n_m"), axis=1).max()
        assert 0.85 < peak / figures[f"disturbance.{source}_n_m"] < 1.005, source
    field = np.linalg.norm(vector(result, "field_{}_t"), axis=1)
    extremes = [figures[f"orbit.{name}_field_t"] for name in ("weakest", "strongest")]
    assert extremes == pytest.approx([field.min(), field.max()], rel=0.01)


def test_momentum_at_the_held_attitude_is_what_the_simulated_vehicle_gains(figures, day_at_nadir):
    gained = vector(day_at_nadir, "momentum_{}_n_m_s")
    gained -= gained[0].copy()
    swing = np.linalg.norm(gained - np.linspace(0, gained[-1], len(gained)), axis=1).max()
    secular = figures["momentum.secular_per_orbit_n_m_s"]
    assert secular == pytest.approx(np.linalg.norm(gained[-1]) / 16, rel=0.02)
    assert figures["momentum.cyclic_n_m_s"] == pytest.approx(swing, rel=0.02)
    assert secular < figures["momentum.worst_per_orbit_n_m_s"]
    eclipse = (1 - day_at_nadir["sunlit"].mean()) * figures["orbit.period_s"]
    assert figures["orbit.eclipse_s"] == pytest.approx(eclipse, rel=0.02)


def test_with_modes_the_held_attitude_is_the_pointing_modes(figures):
    modes = [{"name": "sun_safe"}, {"name": "work", "guidance": {"kind": "nadir"}}]
    changes = {"flight.guidance.kind": "inertial", "flight.mode": modes}
    found = values(hil.load_scenario("cubesat_nadir", changes))
    assert found["momentum.cyclic_n_m_s"] == figures["momentum.cyclic_n_m_s"]


@given(st.integers(0, 10_000), st.integers(1, 8), st.booleans())
def test_an_envelope_reaches_as_far_as_a_linear_program(seed, count, one_sided):
    random = np.random.default_rng(seed)
    vectors, limits = random.normal(size=(count, 3)), random.uniform(0.5, 2, count)
    envelope = of_segments(zip(vectors, limits, strict=True), one_sided)
    bounds = [(0 if one_sided else -limit, limit) for limit in limits] + [(0, None)]
    for direction in (random.normal(size=3), vectors[0], -vectors[0], vectors.sum(axis=0)):
        balance = np.column_stack([vectors.T, -direction])
        best = -linprog([0] * count + [-1], A_eq=balance, b_eq=[0] * 3, bounds=bounds).fun
        assert envelope.along(direction) == pytest.approx(best, abs=1e-7)
        assert envelope.weakest() <= best * np.linalg.norm(direction) + 1e-7


def test_the_pyramid_has_its_textbook_envelope(figures):
    assert figures["wheel.torque_n_m"] == pytest.approx(0.004 * np.sqrt(8 / 3))
    assert figures["wheel.axis_momentum_n_m_s"] == pytest.approx(
        [8e-5 * 200 * np.pi * 4 / np.sqrt(3)] * 3
    )


@pytest.mark.parametrize("max_speed_rpm", [6000, 600])
def test_full_torque_covers_half_the_slew_in_half_the_time(max_speed_rpm):
    """Braking is the mirror image. The slower wheels reach their limit and coast."""
    limits = {"inertia_kg_m2": 8e-5, "max_torque_n_m": 0.004, "max_speed_rpm": max_speed_rpm}
    axes = ([1, 1, 1], [-1, 1, 1], [-1, -1, 1], [1, -1, 1])
    wheels = [{"name": f"rw{k}", "axis": axis, **limits} for k, axis in enumerate(axes)]
    flight = {"rate_hz": 200, "controller": {"kind": "open_loop", "torque_n_m": [0, 1, 0]}}
    loaded = scenario(wheel=wheels, flight=flight, duration_s=15)
    figures, result = values(loaded, slew_deg=120), hil.run(loaded, backend="c")
    turned = np.degrees(cumulative_trapezoid(result["rate_y_rad_s"], result["time_s"], initial=0))
    halfway = np.interp(60, turned, result["time_s"])
    assert figures["wheel.slew_time_s"][1] == pytest.approx(2 * halfway, rel=1e-3)
    assert figures["wheel.axis_torque_n_m"][1] == pytest.approx(
        result["allocation.torque_y_n_m"][1]
    )
    if max_speed_rpm == 600:
        top_rate = np.degrees(result["rate_y_rad_s"].max())
        assert figures["wheel.top_rate_deg_s"][1] == pytest.approx(top_rate, rel=1e-3)


def pushed(torque, duration_s=10, overrides=None, **tables):
    flight = {"rate_hz": 100, "controller": {"kind": "open_loop", "torque_n_m": torque}}
    loaded = scenario(overrides, flight=flight, duration_s=duration_s, **tables)
    return values(loaded), hil.run(loaded, backend="c")


@pytest.mark.parametrize(
    ("cluster", "momentum"),
    [
        ({"preset": "pyramid", "skew_deg": 53.130102}, [3.2, 3.2, 3.2]),
        ({"preset": "scissored_pair", "max_angle_deg": 80}, [0, 0, 2 * np.sin(np.radians(80))]),
        ({"preset": "double_gimbal_pair"}, [2, 2, 2]),
    ],
)
def test_a_cmg_cluster_gives_its_torque_and_fills_to_its_envelope(cluster, momentum):
    """With the plain inverse, since weights on the gimbals give up some of the torque."""
    cmg = [{"name": "cmg", "momentum_n_m_s": 1, "max_rate_rad_s": 0.5, **cluster}]
    plain = {"flight.steering.kind": "pseudo_inverse"}
    figures, result = pushed([0, 0, 10], 10, plain, cmg=cmg, vehicle={"inertia_kg_m2": 1e4})
    assert figures["cmg.axis_momentum_n_m_s"] == pytest.approx(momentum, rel=2e-3)
    stored = np.abs(result["allocation.stored_momentum_z_n_m_s"])
    assert stored.max() == pytest.approx(momentum[2], rel=0.01)
    assert figures["cmg.axis_torque_n_m"][2] == pytest.approx(100 * stored[1], rel=0.01)


def test_thrusters_turn_the_vehicle_as_quickly_as_predicted():
    jets = hil.load_scenario("thruster_phase_plane").as_table()["thruster"]
    figures, result = pushed([0, 0, 1e3], 30, thruster=jets, vehicle={"inertia_kg_m2": 1})
    turned = cumulative_trapezoid(result["rate_z_rad_s"], result["time_s"], initial=0)
    halfway = np.interp(np.pi / 4, turned, result["time_s"])
    assert figures["thruster.slew_time_s"][2] == pytest.approx(2 * halfway, rel=1e-3)


def test_a_bearing_takes_the_torque_across_its_free_axis():
    wheel = {"name": "rw", "axis": [0, 3, 4], "inertia_kg_m2": 1e-4, "max_torque_n_m": 0.01}
    flight = {"rate_hz": 100, "controller": {"kind": "open_loop", "wheel_torque_n_m": [-1]}}
    loaded = scenario(wheel=[wheel], flight=flight, laboratory={"free_axis": [0, 0, 1]})
    acceleration = hil.run(loaded, backend="c")["rate_z_rad_s"][-1] / 10
    expected = 2 * np.sqrt(np.pi / 2 / acceleration)
    assert values(loaded)["wheel.slew_time_s"] == pytest.approx([expected], rel=1e-3)


def test_wheels_saturate_when_predicted_and_the_least_dipole_is_too_little():
    table = hil.load_scenario("momentum_unloading").as_table()
    unloading = table["flight"].pop("unloading")
    figures, result = (
        values(hil.load_scenario(table)),
        hil.run(hil.load_scenario(table), backend="c"),
    )
    full = next(each["time_s"] for each in result.events if each["name"] == "wheel_speed_limit")
    # The gain does not lie quite along the weakest direction.
    assert 1 < full / figures["orbit.period_s"] / figures["wheel.orbits_to_saturate"] < np.sqrt(3)

    def peak_momentum(dipole):
        coils = [each | {"max_dipole_a_m2": dipole} for each in table["magnetorquer"]]
        changes = {"magnetorquer": coils, "flight.unloading": unloading}
        flown = hil.run(hil.load_scenario(table, changes), backend="c")
        return np.abs(vector(flown, "allocation.stored_momentum_{}_n_m_s")).max()

    # Three coils together make up to sqrt(3) times the dipole of one.
    least, capacity = figures["coil.dipole_for_unloading_a_m2"], figures["wheel.momentum_n_m_s"]
    assert peak_momentum(0.7 * least / np.sqrt(3)) > 0.99 * capacity
    assert peak_momentum(figures["coil.dipole_for_worst_torque_a_m2"] * 2) < 0.5 * capacity


def test_b_dot_takes_longer_than_the_ideal_detumble_but_not_much():
    loaded = hil.load_scenario("magnetic_detumble")
    result = hil.run(loaded, backend="c")
    momentum = np.linalg.norm(vector(result, "momentum_{}_n_m_s"), axis=1)
    taken = result["time_s"][np.argmax(momentum < 0.05 * momentum[0])]
    assert 1 < taken / values(loaded)["coil.detumble_time_s"] < 4


@pytest.mark.parametrize(("angle_walk", "rate_walk"), [(4e-5, 1e-7), (1e-6, 1e-5), (1e-3, 1e-3)])
def test_farrenkopf_solves_the_riccati_equation(angle_walk, rate_walk):
    noise, period, age = 5e-5, 0.7, 1.1

    def transition_and_noise(t):
        drift = rate_walk**2 * np.array([[t**3 / 3, -(t**2) / 2], [-(t**2) / 2, t]])
        return np.array([[1, -t], [0, 1]]), (drift + np.diag([angle_walk**2 * t, 0])) / noise**2

    step, added = transition_and_noise(period)
    before = solve_discrete_are(step.T, [[1], [0]], added, 1)
    step, added = transition_and_noise(age - period)
    expected = noise * np.sqrt([before[0, 0], (step @ before @ step.T + added)[0, 0]])
    found = [farrenkopf(noise, angle_walk, rate_walk, period, each) for each in (period, age)]
    assert found == pytest.approx(expected, rel=1e-6)


def test_the_flight_filter_attains_the_best_knowledge_while_both_trackers_see(figures):
    result = fly_example("cubesat_nadir")
    seeing = (result["st1.valid"] * result["st2.valid"] == 1) & (result["time_s"] > 600)
    errors = (attitude(result, "estimate.").inv() * attitude(result)).as_rotvec(degrees=True)[
        seeing
    ]
    assert figures["knowledge.after_update_deg"] == pytest.approx(errors.std(axis=0), rel=0.05)
    believed = np.degrees(np.median(vector(result, "estimate.sigma_{}_rad")[seeing], axis=0))
    assert figures["knowledge.after_update_deg"] == pytest.approx(believed, rel=0.01)


def test_the_command_prints_for_people_and_for_scripts():
    text = gyrostat("design", "dual_spin").stdout
    assert re.search(r"Stable above +62.83 N m s\n +which for rotor is +300 rpm", text)
    printed = gyrostat("design", "dual_spin", "--json", "--set", "initial.rate_rpm=[0,0,30]").stdout
    parsed = json.loads(printed, parse_constant=pytest.fail)
    assert (parsed["format"], parsed["wheel.slew_time_s"]) == (1, [None, None, 0])
    assert parsed["dual_spin.stable_above_rpm"] == pytest.approx(150)


@pytest.mark.parametrize("name", hil.list_examples())
def test_every_example_gives_figures_that_are_numbers(name, monkeypatch):
    monkeypatch.setattr("hil.analysis.sizing.track.SPAN_S", 1)
    for key, value in values(hil.load_scenario(name)).items():
        assert key.split(".")[0] in TOPICS
        assert "NaN" not in json.dumps(value), key


def launched_at(speed_km_s):
    state = {"position_km": [7e3, 0, 0], "velocity_km_s": [0, speed_km_s, 0]}
    return {"orbit": {"epoch": "2025-01-01", **state}}


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({}, {"slew_deg": float("nan")}, "--slew-deg: must be from"),
        ({}, {"coning_deg": 30}, "equal moments of inertia across it; they are 10 and 30"),
        ({"vehicle.inertia_kg_m2": [15, 15, 20]}, {"coning_deg": 180}, "at least two steps"),
        ({}, {"coning_steps": 2}, "needs --coning-deg"),
        ({"initial.rate_rpm": [0, 0, 0]}, {"coning_deg": 30}, "need a spin"),
        ({}, {"yo_yo_mass_kg": 1}, "needs both"),
        ({}, {"yo_yo_mass_kg": 1, "yo_yo_radius_m": 1, "yo_yo_final_rpm": -61}, "the spin, 60 rpm"),
        (launched_at(12), {}, "escapes"),
        (launched_at(6), {}, "re-enters"),
    ],
)
def test_what_cannot_be_worked_out_is_refused_with_its_cause(changes, options, message):
    with pytest.raises(hil.InputError, match=message):
        design_figures(hil.load_scenario("dual_spin", changes), **options)
