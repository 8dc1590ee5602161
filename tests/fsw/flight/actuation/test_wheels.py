import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from fsw.flight.actuation.distribution import Effectors, add_null_motion, distribute, free_all
from fsw.flight.actuation.wheels import WheelDrive
from fsw.flight.events import EventCode
from tests.support import strategies as some
from tests.support.actuators import pushing
from tests.support.kernels import agree
from tests.support.scenarios import flight_code, fly, fly_example, scenario, vector

PYRAMID = np.array([[1, 1, 1], [-1, 1, 1], [-1, -1, 1], [1, -1, 1]]) / np.sqrt(3)


def effectors_on(axes, low, high):
    effectors = Effectors(count=len(axes))
    for effector, *values in zip(effectors.effector, axes, low, high, strict=False):
        effector.axis, effector.low, effector.high = values
    return effectors


def values(effectors):
    return np.array([each.value for each in effectors.effector[: effectors.count]])


@pytest.mark.parametrize(
    "axes", [PYRAMID, PYRAMID[:3], PYRAMID[:2], PYRAMID[:1], PYRAMID[[0, 0, 1, 1]]]
)
@given(some.vectors)
def test_without_limits_it_is_the_pseudo_inverse(axes, wanted):
    effectors = effectors_on(axes, [-1e30] * 4, [1e30] * 4)
    assert agree(distribute, effectors, wanted) == 1
    np.testing.assert_allclose(values(effectors), np.linalg.pinv(axes.T) @ wanted, atol=1e-12)


@pytest.mark.parametrize("count", range(3, 9))
def test_under_limits_it_reaches_the_linear_programs_optimum(count):
    random = np.random.default_rng(count)
    for trial in range(60):
        axes = random.normal(size=(count, 3))
        if trial % 2:
            axes = np.vstack([PYRAMID, np.eye(3), PYRAMID])[:count]
        axes = axes / np.linalg.norm(axes, axis=1, keepdims=True)
        low, high = random.choice([0, 0.3, 1, 1], (2, count)) * np.array([[-1], [1]])
        wanted = 2 * (np.eye(3)[trial % 3] if trial % 4 == 1 else random.normal(size=3))
        effectors = effectors_on(axes, low, high)
        share = agree(distribute, effectors, some.floats(wanted))
        bounds = [*zip(low, high, strict=True), (0, 1)]
        best = linprog(
            [0] * count + [-1], A_eq=np.column_stack([axes.T, -wanted]), b_eq=[0] * 3, bounds=bounds
        )
        assert share == pytest.approx(-best.fun, abs=1e-7)
        for effector in effectors.effector:
            effector.slope = random.normal()
        agree(add_null_motion, effectors, agree(free_all, effectors))
        np.testing.assert_allclose(axes.T @ values(effectors), share * wanted, atol=1e-7)
        assert np.all((low - 1e-12 <= values(effectors)) & (values(effectors) <= high + 1e-12))


@given(st.lists(some.wild_vectors, max_size=8), some.wild_vectors)
def test_distribution_agrees_on_wild_input(axes, wanted):
    effectors = effectors_on(axes, [-0.5] * 8, [0.25] * 8)
    agree(distribute, effectors, wanted)
    agree(add_null_motion, effectors, agree(free_all, effectors))


def pyramid(**keys):
    return [
        {"name": f"w{n}", "axis": axis, "inertia_kg_m2": 1e-4, **keys}
        for n, axis in enumerate(PYRAMID)
    ]


def step_with_speeds(code, time, speeds):
    code.inputs.time = time
    for sample, speed in zip(code.inputs.actuators.wheel, speeds, strict=False):
        sample.time, sample.valid, sample.speed = time, 1, speed
    code.step()
    return code.outputs


@pytest.mark.parametrize("rpm", [6100, -6100])
@pytest.mark.parametrize("braking", [False, True])
def test_overspeed_trips_both_ways_and_may_still_brake(backend, rpm, braking):
    wheel = {
        "name": "w",
        "axis": [0, 0, 1],
        "inertia_kg_m2": 1e-4,
        "max_speed_rpm": 6000,
        "coulomb_friction_n_m": 1e-5,
    }
    on_body = 1e-3 * np.sign(rpm) * (1 if braking else -1)
    code = flight_code(scenario(wheel=[wheel], flight=pushing([0, 0, on_body])), backend)
    assert code.params.actuators.wheels.wheel[0].max_speed == pytest.approx(628.32, abs=0.005)
    outputs = step_with_speeds(code, 0.0, [rpm * np.pi / 30])
    assert outputs.events.entry[0].code == EventCode.WHEEL_SPEED_LIMIT
    assert outputs.commands.wheel[0].torque == pytest.approx(-0.99 * on_body if braking else 0)
    assert outputs.allocation.saturated == (not braking)


def test_a_wheel_that_reports_nan_is_left_out(backend):
    code = flight_code(scenario(wheel=pyramid(), flight=pushing([1e-3, 2e-3, -1e-3])), backend)
    for step in range(10):
        outputs = step_with_speeds(code, step / 10, [0, np.nan if step else 0, 0, 0])
    torques = [command.torque for command in outputs.commands.wheel[:4]]
    assert outputs.commands.wheel[1].drive == WheelDrive.OFF
    np.testing.assert_allclose(-PYRAMID.T @ torques, [1e-3, 2e-3, -1e-3])


@pytest.mark.parametrize("command", ["torque", "speed"])
def test_friction_is_compensated_and_limits_are_kept(backend, command):
    friction = {"coulomb_friction_n_m": 1e-4, "viscous_friction_n_m_s": 1e-6}
    wheels = pyramid(command=command, max_torque_n_m=2e-3, max_speed_rad_s=100, **friction)
    result = fly(
        backend,
        duration_s=20,
        vehicle={"inertia_kg_m2": 100},
        wheel=wheels,
        flight=pushing([0, 0, 3e-3]),
    )
    assert 100 * result["rate_z_rad_s"][50] == pytest.approx(5 * 3e-3, rel=1e-3)
    assert np.abs(vector(result, "w{}.speed_rad_s", "0123")).max() == pytest.approx(100, abs=1e-3)
    assert result["allocation.saturated"][[50, -1]].tolist() == [0, 1]


def test_the_null_space_returns_to_the_bias_without_moving_the_body(backend):
    wheels = [{**wheel, "bias_speed_rad_s": 100 * (-1) ** n} for n, wheel in enumerate(pyramid())]
    result = fly(backend, duration_s=50, wheel=wheels, flight=pushing([0, 0, 0]))
    assert result["w0.speed_rad_s"][-1] == pytest.approx(100 * (1 - np.exp(-1)), rel=2e-3)
    assert np.abs(vector(result, "rate_{}_rad_s")).max() < 1e-12


def test_a_torque_actuator_supplies_the_rest_and_keeps_direction(backend):
    wheel = {"name": "w", "axis": [0, 0, 1], "inertia_kg_m2": 1e-4}
    jets = {"name": "jets", "max_torque_n_m": 1e-3}
    result = fly(
        backend,
        duration_s=1,
        wheel=[wheel],
        torque_actuator=[jets],
        flight=pushing([4e-3, -2e-3, 5e-3]),
    )
    np.testing.assert_allclose(
        vector(result, "jets.torque_{}_n_m")[0], [1e-3, -5e-4, 0], atol=1e-15
    )
    np.testing.assert_allclose(vector(result, "allocation.torque_{}_n_m")[0], [1e-3, -5e-4, 5e-3])


def test_the_6u_also_flies_on_speed_commanded_wheels(backend):
    overrides = {f"wheel.rw{n}.command": "speed" for n in range(1, 5)}
    assert fly_example("cubesat_nadir", backend, overrides).passed


@pytest.mark.parametrize("scale", [-1, 0.5])
def test_a_calibrated_torque_scale_is_undone(backend, scale):
    wheel = {"name": "w", "axis": [0, 0, 1], "inertia_kg_m2": 1e-4, "torque_scale": scale}
    result = fly(backend, duration_s=1, wheel=[wheel], flight=pushing([0, 0, -1e-3]))
    assert result["w.command.torque_n_m"][0] == pytest.approx(1e-3 / scale)
    assert result["w.torque_n_m"][0] == pytest.approx(1e-3)
