import numpy as np
import pytest
from scipy.integrate import solve_ivp

import hil
from tests.support import basilisk_figures as basilisk
from tests.support.scenarios import (
    IDEAL_SENSORS,
    LOW_ORBIT,
    attitude,
    fly,
    fly_example,
    rotation,
    vector,
)

INERTIA = [[0.1, 0.004, -0.003], [0.004, 0.12, 0.006], [-0.003, 0.006, 0.05]]
TUMBLING = {"attitude_wxyz": [0.8, 0.2, -0.4, 0.4], "rate_rad_s": [0.15, -0.1, 0.2]}


def assert_follows(result, figures):
    every = (len(result["time_s"]) - 1) // 10
    error = attitude(result)[every::every] * rotation(figures["attitudes"]).inv()
    assert error.magnitude().max() < 1e-6
    np.testing.assert_allclose(
        vector(result, "rate_{}_rad_s")[-1], figures["final_rate"], atol=2e-7
    )


@pytest.mark.parametrize("rate_hz", [0.1, 10, 100])
def test_tumble_matches_basilisk_at_any_flight_rate(rate_hz):
    result = fly(
        duration_s=100,
        vehicle={"inertia_kg_m2": INERTIA},
        initial=TUMBLING,
        flight={"rate_hz": rate_hz},
    )
    assert_follows(result, basilisk.TUMBLE)


@pytest.mark.parametrize("rate_hz", [1, 10, 100])
def test_wheels_match_basilisk(backend, rate_hz):
    result = fly_example("open_loop_wheels", backend, {"flight.rate_hz": rate_hz})
    assert_follows(result, basilisk.WHEELS)
    speeds = vector(result, "rw{}.speed_rad_s", "1234")[-1]
    np.testing.assert_allclose(speeds, basilisk.WHEELS["final_speeds"], atol=1e-6)


def test_gravity_gradient_matches_basilisk():
    figures = basilisk.GRAVITY_GRADIENT
    result = fly(
        duration_s=3000,
        vehicle={"inertia_kg_m2": INERTIA},
        initial=figures["initial"],
        orbit={"epoch": "2025-01-01", **figures["orbit"]},
        environment={"gravity_gradient": True},
        flight={"rate_hz": 1},
    )
    assert_follows(result, figures)
    np.testing.assert_allclose(
        vector(result, "position_{}_m")[-1], figures["final_position"], atol=0.01
    )


def free_motion(rate, torque, times):
    """SciPy's attitudes and rates for a body under a steady torque."""

    def change(_time, state):
        q, rate = state[:4], state[4:]
        gyroscopic = np.cross(rate, INERTIA @ rate)
        turning = [-q[1:] @ rate, *(q[0] * rate + np.cross(q[1:], rate))]
        return [*np.multiply(0.5, turning), *np.linalg.solve(INERTIA, torque - gyroscopic)]

    start = [1, 0, 0, 0, *rate]
    solved = solve_ivp(change, times[[0, -1]], start, "DOP853", times, rtol=1e-12, atol=1e-14).y
    return rotation(solved[:4].T), solved[4:].T


def test_a_tumble_just_slow_enough_for_the_midpoint_rule_errs_by_under_1e_6_of_each_radian():
    rate = np.array([0.005, -0.003, 0.006])
    result = fly(
        duration_s=2000, vehicle={"inertia_kg_m2": INERTIA}, initial={"rate_rad_s": rate.tolist()}
    )
    expected, _ = free_motion(rate, np.zeros(3), result["time_s"])
    error = (attitude(result) * expected.inv()).magnitude().max()
    # Runge-Kutta would be at rounding error here.
    assert 1e-9 < error < 1e-6 * 2000 * np.linalg.norm(rate)


def test_a_sudden_torque_on_a_body_at_rest_is_not_left_to_the_midpoint_rule():
    torque = np.array([1e-3, -2e-3, 1e-3])
    result = fly(
        duration_s=1,
        vehicle={"inertia_kg_m2": INERTIA},
        disturbance=[{"torque_n_m": torque.tolist()}],
        flight={"rate_hz": 1},
    )
    _, expected = free_motion(np.zeros(3), torque, result["time_s"])
    np.testing.assert_allclose(vector(result, "rate_{}_rad_s"), expected, atol=2e-6)


MAGNET = {"inertia_kg_m2": [0.002, 0.0021, 0.0019], "residual_dipole_a_m2": [0, 0, 0.5]}
WEATHERVANE = {
    "inertia_kg_m2": [0.03, 0.007, 0.03],
    "mass_kg": 4,
    "size_m": [0.1, 0.34, 0.1],
    "center_of_pressure_m": [0, -0.1, 0],
}


@pytest.mark.parametrize("rate_hz", [1, 2])
@pytest.mark.parametrize("held_by", ["magnetic_field", "drag"])
def test_a_small_quick_libration_is_the_same_at_any_flight_rate(held_by, rate_hz):
    def flown(vehicle, rate_hz, duration_s=2000):
        return fly(
            duration_s=duration_s,
            vehicle=vehicle,
            initial={"rate_rad_s": [0, 0, 7e-4]},
            orbit={**LOW_ORBIT, "altitude_km": 230, "inclination_deg": 0},
            environment={held_by: True},
            flight={"rate_hz": rate_hz},
            record={"rate_hz": 1},
        )

    vehicle = WEATHERVANE
    if held_by == "magnetic_field":
        field = vector(flown(MAGNET, 1, 1), "field_{}_t")[0]
        vehicle = {**MAGNET, "residual_dipole_a_m2": (0.5 * field / np.linalg.norm(field)).tolist()}
    # At 100 Hz the error is 2,500 times smaller than at 2 Hz, by either rule.
    error = attitude(flown(vehicle, rate_hz)) * attitude(flown(vehicle, 100)).inv()
    assert error.magnitude().max() < 1e-6


def total_momentum(result, loaded):
    """From the rates and speeds alone, not from the integrator's own momentum."""
    body = vector(result, "rate_{}_rad_s") @ np.array(loaded.vehicle.inertia_kg_m2)
    for wheel in loaded.wheel:
        body += wheel.inertia_kg_m2 * np.outer(result[f"{wheel.name}.speed_rad_s"], wheel.axis)
    return attitude(result).apply(body)


def test_momentum_is_conserved_for_an_orbit_under_control_with_friction():
    loaded = hil.load_scenario(
        "cubesat_nadir", {"environment": {"j2": True}, "truth": {}, "magnetometer": []}
    )
    momentum = total_momentum(hil.run(loaded, backend="c"), loaded)
    assert np.linalg.norm(momentum - momentum[0], axis=1).max() < 1e-9 * np.linalg.norm(momentum[0])


def test_energy_is_conserved_in_a_free_tumble():
    result = fly(
        duration_s=5700,
        vehicle={"inertia_kg_m2": INERTIA},
        initial=TUMBLING,
        record={"rate_hz": 0.1},
    )
    rate = vector(result, "rate_{}_rad_s")
    energy = np.einsum("ti,ij,tj->t", rate, INERTIA, rate)
    assert np.ptp(energy) < 1e-6 * energy[0]


def test_a_disturbance_far_faster_than_the_flight_rate_is_resolved():
    wave = {
        "amplitude_n_m": [1e-3, 0, 0],
        "frequency_hz": 7.3,
        "phase_deg": [90, 0, 0],
        "torque_n_m": [1e-5, 0, 0],
    }
    result = fly(disturbance=[wave], flight={"rate_hz": 1})
    time, frequency = result["time_s"], 2 * np.pi * 7.3
    expected = (1e-3 * np.sin(frequency * time) / frequency + 1e-5 * time) / 0.1
    np.testing.assert_allclose(result["rate_x_rad_s"], expected, atol=1e-9)


def test_a_disturbance_acts_only_in_its_window():
    result = fly(disturbance=[{"torque_n_m": [0, 0, 1e-3], "from_s": 2, "to_s": 5}])
    np.testing.assert_allclose(
        result["rate_z_rad_s"], 0.02 * np.clip(result["time_s"] - 2, 0, 3), atol=1e-9
    )


@pytest.mark.parametrize("delay_s", [0, 0.03, 0.2, 0.27])
def test_commands_are_delayed_by_any_time(delay_s):
    law = {"kind": "open_loop", "torque_n_m": [0, 1e-3, 0]}
    result = fly(
        torque_actuator=[{"name": "jets"}], flight={"command_delay_s": delay_s, "controller": law}
    )
    expected = 1e-3 / 0.12 * np.maximum(result["time_s"] - delay_s, 0)
    np.testing.assert_allclose(result["rate_y_rad_s"], expected, atol=1e-9)


def test_the_node_regresses_as_j2_demands():
    result = fly(
        duration_s=86400, orbit=LOW_ORBIT, environment={"j2": True}, flight={"rate_hz": 0.02}
    )
    normal = np.cross(vector(result, "position_{}_m"), vector(result, "velocity_{}_m_s"))
    drift = np.polyfit(result["time_s"], np.unwrap(np.arctan2(normal[:, 0], -normal[:, 1])), 1)[0]
    a = 6878137.0
    expected = (
        -1.5
        * np.sqrt(3.986004418e14 / a**3)
        * 1.08263e-3
        * (6378137 / a) ** 2
        * np.cos(np.radians(51.6))
    )
    assert drift == pytest.approx(expected, rel=0.01)


def test_reentry_aborts_with_its_cause():
    result = fly(duration_s=3000, orbit={**LOW_ORBIT, "eccentricity": 0.1, "true_anomaly_deg": 180})
    assert "below 100 km" in result.aborted
    assert not result.passed


def test_divergence_that_only_the_truth_causes_is_stopped(backend):
    law = {"kind": "contraction", "rate_gain_n_m_s": 450, "attitude_gain_rad_s": 0.2}
    result = fly(
        backend,
        vehicle={"inertia_kg_m2": 900},
        truth={"vehicle": {"inertia_kg_m2": 0.002}},
        initial={"rate_deg_s": [0.01, 0, 0]},
        torque_actuator=[{"name": "jets"}],
        flight={"estimator": {"kind": "direct"}, "controller": law},
        **IDEAL_SENSORS,
    )
    assert "diverged" in result.aborted
    assert all(np.isfinite(values).all() for values in result.signals.values())


def one_wheel(backend, torque, duration_s=1, **keys):
    wheel = {"name": "w", "axis": [0, 0, 1], "inertia_kg_m2": 1e-4, **keys}
    flight = {"rate_hz": 100, "controller": {"kind": "open_loop", "wheel_torque_n_m": [torque]}}
    return fly(
        backend, duration_s=duration_s, vehicle={"inertia_kg_m2": 10}, wheel=[wheel], flight=flight
    )


@pytest.mark.parametrize("command", ["torque", "speed"])
def test_torque_and_speed_commands_give_the_same_spin(backend, command):
    result = one_wheel(backend, 1e-3, command=command)
    assert result["w.speed_rad_s"][-1] == pytest.approx(10, rel=2e-5)
    np.testing.assert_allclose(
        10 * result["rate_z_rad_s"] + 1e-4 * result["w.speed_rad_s"], 0, atol=1e-15
    )


def test_lag_and_friction_follow_scipy():
    result = one_wheel(
        "c",
        1e-3,
        time_constant_s=0.2,
        viscous_friction_n_m_s=2e-5,
        coulomb_friction_n_m=1e-4,
        initial_speed_rad_s=5,
    )
    exact = solve_ivp(
        lambda t, speed: (1e-3 * (1 - np.exp(-t / 0.2)) - 2e-5 * speed - 1e-4) / 1e-4,
        (0, 1),
        [5.0],
        t_eval=result["time_s"],
        rtol=1e-10,
    )
    np.testing.assert_allclose(result["w.speed_rad_s"], exact.y[0], atol=2e-4)
    np.testing.assert_allclose(
        result["w.torque_n_m"], 1e-3 * (1 - np.exp(-exact.t / 0.2)), atol=1e-15
    )


def test_a_coasting_wheel_stops_dead_and_stays_stopped():
    result = one_wheel("c", 0.0, 3, coulomb_friction_n_m=1e-4, initial_speed_rad_s=-1.234)
    np.testing.assert_allclose(
        result["w.speed_rad_s"], np.minimum(result["time_s"] - 1.234, 0), atol=1e-4
    )
    assert not result["w.speed_rad_s"][130:].any()
    assert result["rate_z_rad_s"][-1] == pytest.approx(-1.234e-4 / 10)


@pytest.mark.parametrize(("torque", "speed"), [(1.9e-4, 0), (2.1e-4, 1.1), (-2.1e-4, -1.1)])
def test_a_stuck_wheel_needs_the_breakaway_torque(torque, speed):
    result = one_wheel("c", torque, coulomb_friction_n_m=1e-4, static_friction_n_m=2e-4)
    assert result["w.speed_rad_s"][-1] == pytest.approx(speed, rel=1e-4)


@pytest.mark.parametrize("direction", [1, -1])
def test_the_true_limits_hold_when_flight_code_does_not_know_them(direction):
    wheel = {"name": "w", "axis": [0, 0, 1], "inertia_kg_m2": 1e-4}
    result = fly(
        vehicle={"inertia_kg_m2": 10},
        wheel=[wheel],
        truth={"wheel": {"w": {"max_torque_mn_m": 1, "max_speed_rad_s": 42}}},
        flight={"controller": {"kind": "open_loop", "wheel_torque_n_m": [direction * 0.1]}},
    )
    np.testing.assert_allclose(
        direction * result["w.speed_rad_s"], np.minimum(10 * result["time_s"], 42), atol=1e-3
    )


def test_the_tachometer_is_noisy_and_quantised():
    result = one_wheel(
        "c", 0.0, 50, initial_speed_rad_s=100, speed_noise_rad_s=2, speed_resolution_rad_s=0.5
    )
    measured = result["w.measured.speed_rad_s"]
    assert not (measured % 0.5).any()
    assert (measured.mean(), measured.std()) == pytest.approx((100, 2), abs=0.1)
