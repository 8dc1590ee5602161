import numpy as np
import pytest
from hypothesis import given
from scipy.optimize import linprog

import hil
from fsw.config.guidance.capacity import Envelope
from fsw.flight.estimation.estimate import Estimate
from fsw.flight.guidance.reference import Reference
from fsw.flight.guidance.slew import slew
from fsw.flight.guidance.slew_plan import SlewState
from hil.analysis.guarantees import design_notes
from tests.support import strategies as some
from tests.support.actuators import IN_THE_FIELD, on_axes, wheels
from tests.support.kernels import agree
from tests.support.scenarios import IDEAL_SENSORS, flight_code, fly, fly_example, scenario, vector

TURN = {"kind": "slew", "from_wxyz": [1, 0, 0, 0], "axis": [1, 0, 0], "angle_rad": 2}
PYRAMID = np.array([[1, 1, 1], [-1, 1, 1], [-1, -1, 1], [1, -1, 1]]) / np.sqrt(3)
PROFILES = ["minimum_time", "minimum_energy", "quintic", "smooth"]


def planned(backend, tables=None, **keys):
    """The duration, and the rate and acceleration about x, on an inertia of 0.1."""
    flight = {"rate_hz": 200, "guidance": {**TURN, **keys}}
    result = fly(backend, duration_s=30, flight=flight, **(tables or {}))
    rate, acceleration = result["reference.rate_x_rad_s"], result["reference.acceleration_x_rad_s2"]
    angle = 2 * np.arctan2(result["reference.q_x"], result["reference.q_w"])
    assert angle[-1] == pytest.approx(2)
    np.testing.assert_allclose(np.gradient(angle, 0.005), rate, atol=1e-3)
    np.testing.assert_allclose(np.cumsum(acceleration) * 0.005, rate, atol=4e-3)
    return result["time_s"][rate > 0].max(), rate, acceleration


def test_minimum_time_with_unequal_torques(backend):
    duration, _, acceleration = planned(
        backend, profile="minimum_time", max_torque_n_m=0.03, max_braking_torque_n_m=0.01
    )
    assert duration == pytest.approx(np.sqrt(2 * 0.1 * 2 * 0.04 / (0.03 * 0.01)), abs=0.005)
    assert (acceleration.max(), acceleration.min()) == pytest.approx((0.3, -0.1))


def test_minimum_time_coasts_at_the_wheels_momentum(backend):
    wheel = {
        "name": "x",
        "axis": [1, 0, 0],
        "inertia_kg_m2": 1e-4,
        "max_torque_n_m": 0.01,
        "max_speed_rad_s": 200,
    }
    duration, rate, _ = planned(
        backend, {"wheel": [wheel]}, profile="minimum_time", actuator_share=1
    )
    assert rate.max() == pytest.approx(0.2)
    assert duration == pytest.approx(2 / 0.2 + 0.2 / 0.1, abs=0.006)


def test_minimum_energy_peaks_at_the_torque_allowed(backend):
    jets = {"torque_actuator": [{"name": "jets", "max_torque_n_m": 0.01}]}
    duration, _, acceleration = planned(backend, jets, profile="minimum_energy", duration_s=3)
    assert 6 * 0.1 * 2 / duration**2 == pytest.approx(0.008, rel=1e-3)
    assert acceleration.max() == pytest.approx(0.08)


@pytest.mark.parametrize("profile", PROFILES)
def test_a_rate_limit_binds_and_a_longer_duration_is_kept(backend, profile):
    limits = {"profile": profile, "max_torque_n_m": 0.02, "max_rate_rad_s": 0.2}
    assert planned(backend, **limits)[1].max() == pytest.approx(0.2, rel=1e-4)
    assert planned(backend, **limits, duration_s=25)[0] == pytest.approx(25, abs=0.006)


@pytest.mark.parametrize("profile", PROFILES)
@pytest.mark.parametrize("speeds", [[0, 0, 0, 0], [150, -150, 150, -150], [200, 100, 0, 100]])
@pytest.mark.parametrize(
    "where", [{"to_wxyz": [0.1, 0.6, -0.7, 0.3]}, {"axis": [3, 1, -2], "angle_deg": 300}]
)
def test_a_planned_slew_never_saturates_the_wheels(profile, speeds, where):
    limits = {"inertia_kg_m2": 8e-5, "max_torque_n_m": 2e-3, "max_speed_rad_s": 400}
    wheels = [
        {"name": f"w{index}", "axis": axis, "initial_speed_rad_s": speed, **limits}
        for index, (axis, speed) in enumerate(zip(PYRAMID, speeds, strict=True))
    ]
    flight = {
        "rate_hz": 20,
        "estimator": {"kind": "direct"},
        "guidance": {"kind": "slew", "profile": profile, **where},
        "controller": {"kind": "contraction", "settling_time_s": 10},
    }
    result = fly(duration_s=240, wheel=wheels, flight=flight, **IDEAL_SENSORS)
    assert not result["allocation.saturated"].any()
    assert result["pointing_error_deg"].max() < 0.3
    assert not vector(result, "reference.rate_{}_rad_s")[-1].any()


@given(some.directions)
def test_the_envelope_matches_a_linear_program(direction):
    sizes = [1, 2, 0.5, 1.5]
    bounds = [*((-each, each) for each in sizes), (0, None)]
    best = linprog(
        [0, 0, 0, 0, -1],
        A_eq=np.column_stack([*PYRAMID, np.negative(direction)]),
        b_eq=np.zeros(3),
        bounds=bounds,
    )
    envelope = Envelope(PYRAMID, sizes)
    assert envelope.along(direction) == pytest.approx(-best.fun)
    assert envelope.along() <= envelope.along(direction)


@pytest.mark.parametrize("profile", PROFILES)
def test_planning_agrees_on_wild_input(profile):
    guidance = {"kind": "slew", "to_wxyz": [0, 1, 0, 0], "profile": profile, "max_torque_n_m": 0.01}
    params = flight_code(scenario(flight={"guidance": guidance}), "c").params.guidance.of.slew

    @given(some.wild_attitudes, some.wild_vectors, some.numbers)
    def check(q, momentum, share):
        state, estimate = SlewState(), Estimate(valid=1, q=q, momentum=momentum)
        for time in (5000.0, 5005 + 6 * share):
            agree(slew, params, state, estimate, time, Reference())

    check()


def test_a_slew_with_nothing_to_plan_by_is_refused_and_too_quick_a_quintic_is_reported():
    with pytest.raises(hil.InputError, match=r"max_torque_n_m: is missing.*or give duration_s"):
        hil.check(scenario(flight={"guidance": TURN}))
    hasty = scenario(flight={"guidance": {**TURN, "duration_s": 3, "max_torque_n_m": 0.01}})
    assert list(design_notes(hasty))[-1].endswith("FAILS  staying within the limits takes 10.75 s")


def test_a_commanded_target_is_planned_for_the_worst_direction(backend):
    """The first slew is about the diagonal, where three axes give the most."""
    guidance = {**TURN, "axis": [1, 1, 1], "angle_rad": 1e-6, "profile": "minimum_time"}
    result = fly(
        backend,
        vehicle={"inertia_kg_m2": 0.1},
        torque_actuator=[{"name": "jets", "max_torque_n_m": 0.01}],
        flight={"estimator": {"kind": "direct"}, "guidance": guidance},
        command=[{"at_s": 1, "target_wxyz": [1, 1, 0, 0]}],
        **IDEAL_SENSORS,
    )
    assert result["reference.acceleration_x_rad_s2"][10:].max() == pytest.approx(0.08)


@pytest.mark.parametrize(
    "example", ["cmg_pyramid_slew", "cmg_double_gimbal", "thruster_phase_plane"]
)
@pytest.mark.parametrize("axis", [[1, 0, 0], [0, 0, 1], [1, -2, 2]])
def test_gimbals_and_thrusters_can_follow_their_plan(example, axis):
    overrides = {
        "flight.guidance": {
            "kind": "slew",
            "profile": "minimum_energy",
            "axis": axis,
            "angle_deg": 90,
            "start_s": 20,
        },
        "flight.controller": {"kind": "contraction", "settling_time_s": 10},
        "initial.rate_rad_s": [0, 0, 0],
        "duration_s": 200,
        "require": [],
    }
    result = fly_example(example, "c", overrides)
    assert result["pointing_error_deg"].max() < 1
    assert not vector(result, "reference.rate_{}_rad_s")[-1].any()


@pytest.mark.parametrize("planner", ["guidance", "targeting"])
def test_actuators_that_are_not_in_use_change_neither_the_plan_nor_the_verdict(planner):
    flight = {
        "estimator": {"kind": "direct"},
        "controller": {"kind": "contraction", "settling_time_s": 5},
        "allocation": {"use": ["wheel"]},
        planner: TURN if planner == "guidance" else {},
    }
    tables = {
        "duration_s": 60,
        "flight": flight,
        "wheel": wheels(max_torque_n_m=1e-3, max_speed_rad_s=200),
        "command": [{"at_s": 1, "target_wxyz": [1, 1, 0, 0]}] if planner == "targeting" else [],
        **IDEAL_SENSORS,
    }
    idle = [{"name": "idle", "max_torque_n_m": 0.1, "bandwidth_rad_s": 0.5}]
    alone, beside = fly(**tables), fly(**tables, torque_actuator=idle)
    assert 0 < np.abs(beside["reference.acceleration_x_rad_s2"]).max() * 0.1 <= 0.8e-3
    np.testing.assert_array_equal(beside["reference.rate_x_rad_s"], alone["reference.rate_x_rad_s"])
    # The idle actuator's bandwidth changes how the simulator integrates, and so its rounding.
    np.testing.assert_allclose(beside["pointing_error_deg"], alone["pointing_error_deg"], 0, 1e-12)


def test_a_slew_on_coils_that_is_planned_by_the_limits_of_idle_wheels_gets_a_warning():
    loaded = scenario(
        flight={"guidance": TURN, "allocation": {"use": ["magnetorquer"]}},
        wheel=wheels(max_torque_n_m=1e-3),
        magnetorquer=on_axes("coil", max_dipole_a_m2=0.2),
        **IN_THE_FIELD,
    )
    with pytest.warns(hil.ScenarioWarning, match="leaves out; give the slew max_torque_n_m"):
        hil.check(loaded)
