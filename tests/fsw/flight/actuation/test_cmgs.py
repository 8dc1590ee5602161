import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from fsw.base.errors import InputError
from tests.support.actuators import pushing, status_of, step_reporting
from tests.support.scenarios import attitude, flight_code, fly, fly_example, scenario, vector

PRESETS = ["pyramid", "roof", "scissored_pair", "double_gimbal_pair"]


def cluster(preset, **keys):
    return [{"name": "c", "preset": preset, "momentum_n_m_s": 1, **keys}]


def momentum(units, angles):
    """From SciPy's rotations. `angles` holds an inner and an outer angle for each unit."""
    total = np.zeros(3)
    for unit, (inner, outer) in zip(units, np.reshape(angles, (-1, 2)), strict=True):
        turn = Rotation.from_rotvec(outer * np.cross(unit.gimbal_axis, unit.spin_axis))
        turn *= Rotation.from_rotvec(inner * np.array(unit.gimbal_axis))
        total += unit.momentum_n_m_s * turn.apply(unit.spin_axis)
    return total


def derivative(function, angles, moving, step):
    shifts = step * np.eye(len(angles))[moving]
    return np.array([function(angles + each) - function(angles - each) for each in shifts]).T / (
        2 * step
    )


class Cluster:
    """Flight code on a cluster whose gimbals stand at random angles."""

    def __init__(self, backend, preset, torque, **steering):
        loaded = scenario(cmg=cluster(preset), flight=pushing(torque, steering=steering))
        self.units, self.code = loaded.cmg, flight_code(loaded, backend)
        self.moving = np.ravel([[True, unit.double_gimbal] for unit in self.units])
        self.angles = np.random.default_rng(1).uniform(-1.2, 1.2, self.moving.size) * self.moving

    def jacobian(self, angles):
        return derivative(lambda at: momentum(self.units, at), angles, self.moving, 1e-5)

    def rates(self, time=0.0):
        for sample, pair in zip(
            self.code.inputs.actuators.cmg, self.angles.reshape(-1, 2), strict=False
        ):
            sample.angle, sample.outer_angle = pair
        commands = step_reporting(self.code, time).commands.cmg[: len(self.units)]
        return np.ravel([[each.rate, each.outer_rate] for each in commands])[self.moving]


@pytest.mark.parametrize("preset", ["pyramid", "roof", "double_gimbal_pair"])
@pytest.mark.parametrize("kind", ["pseudo_inverse", "singularity_robust", "singularity_escape"])
def test_steering_follows_its_equation(backend, preset, kind):
    torque, time = np.array([0.3, -0.2, 0.1]), 0.7
    flown = Cluster(backend, preset, torque, kind=kind, damping=0.2, decay=0.5, dither=0.3)
    a = flown.jacobian(flown.angles)
    damping = 0.2 * np.exp(-0.5 * np.linalg.det(a @ a.T)) * (kind != "pseudo_inverse")
    w, v = np.eye(4), damping * np.eye(3)
    if kind == "singularity_escape":
        e1, e2, e3 = 0.3 * np.sin(np.pi / 2 * time + np.pi * np.array([0, 0.5, 1]))
        v = damping * np.array([[1, e3, e2], [e3, 1, e1], [e2, e1, 1]])
        w = np.diag([1, 1, 2, 3]) + damping * (1 - np.eye(4))
    expected = w @ a.T @ np.linalg.solve(a @ w @ a.T + v, -torque)
    np.testing.assert_allclose(flown.rates(time), expected, atol=1e-8)
    allocation = flown.code.outputs.allocation
    np.testing.assert_allclose(allocation.torque, -a @ expected, atol=1e-8)
    np.testing.assert_allclose(
        allocation.stored_momentum, momentum(flown.units, flown.angles), atol=1e-12
    )


@pytest.mark.parametrize("preset", ["pyramid", "roof", "double_gimbal_pair"])
def test_null_motion_is_the_projected_gradient_of_the_singularity_measure(backend, preset):
    flown = Cluster(backend, preset, [0, 0, 0], null_gain_rad_s=0.1)

    def measure(angles):
        return np.linalg.det(flown.jacobian(angles) @ flown.jacobian(angles).T)

    a, gradient = (
        flown.jacobian(flown.angles),
        derivative(measure, flown.angles, flown.moving, 1e-3),
    )
    expected = 0.1 * (np.eye(4) - np.linalg.pinv(a) @ a) @ gradient
    assert np.linalg.norm(expected) > 1e-3
    np.testing.assert_allclose(flown.rates(), expected, atol=1e-6)


def test_a_dropped_unit_stands_still_and_the_rest_give_the_torque(backend):
    flown = Cluster(backend, "pyramid", [0.3, -0.2, 0.1], kind="pseudo_inverse")
    status_of(flown.code, "cmg", 1).dropped = 1
    rates = flown.rates()
    assert rates[1] == 0
    np.testing.assert_allclose(-flown.jacobian(flown.angles) @ rates, [0.3, -0.2, 0.1], atol=1e-8)


def test_the_default_weights_repeat_for_any_number_of_gimbals():
    pairs = [{**cluster("double_gimbal_pair")[0], "name": name} for name in "abcd"]
    code = flight_code(scenario(cmg=pairs, flight=pushing([0.3, -0.2, 0.1])), "c")
    assert code.params.actuators.cmgs.steering.weight.tolist() == [1, 1, 2, 3] * 4
    torque = step_reporting(code, 0.0).allocation.torque
    np.testing.assert_allclose(torque, [0.3, -0.2, 0.1], atol=1e-6)


def push_through_the_singularity(backend, kind, duration_s):
    result = fly(
        backend,
        duration_s=duration_s,
        vehicle={"inertia_kg_m2": 100},
        cmg=cluster("pyramid", skew_rad=np.arccos(0.6), max_rate_rad_s=2),
        flight=pushing([-1, 0, 0], rate_hz=1000, steering={"kind": kind}),
    )
    return result["allocation.stored_momentum_x_n_m_s"]


def test_the_robust_inverse_sticks_where_wies_law_escapes(backend):
    stuck = push_through_the_singularity(backend, "singularity_robust", 20)
    np.testing.assert_allclose(stuck[2000:], 1.2, atol=5e-4)
    escaped = push_through_the_singularity(backend, "singularity_escape", 4)
    assert (round(escaped[1200], 1), *escaped[[2500, 4000]].round(2)) == (1.2, 1.42, 2.92)


def test_the_pyramid_example_sticks_without_the_escape():
    result = fly_example("cmg_pyramid_slew", "c", {"flight.steering.kind": "singularity_robust"})
    assert result["allocation.stored_momentum_x_n_m_s"].max() == pytest.approx(1.2, abs=1e-3)
    assert not any(verdict.passed for verdict in result.requirements)


@pytest.mark.parametrize("preset", PRESETS)
def test_momentum_is_conserved_and_limits_hold_while_driven_into_the_stops(backend, preset):
    limits = {"max_angle_rad": 1, "max_outer_angle_rad": 0.8, "max_rate_rad_s": 0.7}
    inertia = np.array([10, 12, 5])
    loaded = {
        "cmg": cluster(preset, max_acceleration_rad_s2=2, time_constant_s=0.05, **limits),
        "vehicle": {"inertia_kg_m2": inertia},
        "initial": {"rate_rad_s": [0.1, -0.2, 0.15]},
        "flight": pushing([0, 0, 2] if preset == "scissored_pair" else [1, -0.5, 2], rate_hz=50),
    }
    result, units = fly(backend, **loaded), scenario(**loaded).cmg

    def each(pattern):
        return np.column_stack(
            [
                result[f"{unit.name}.{pattern}".replace("*", gimbal)]
                for unit in units
                for gimbal in ("", "outer_")
            ]
        )

    stored = np.array([momentum(units, row) for row in each("*angle_rad")[::10]])
    total = attitude(result)[::10].apply(vector(result, "rate_{}_rad_s")[::10] * inertia + stored)
    assert np.abs(total - total[0]).max() < 1e-9
    # The simulator's hard stops are never touched: flight code keeps clear of them by itself.
    assert 0.95 < np.abs(each("*angle_rad") / ([1, 0.8] * len(units))).max() < 1
    assert np.abs(each("command.*rate_rad_s")).max() == pytest.approx(0.7, abs=1e-12)
    assert np.abs(np.diff(each("*rate_rad_s"), axis=0)).max() <= 2 / 50 + 1e-12


def test_a_rate_limit_keeps_the_torques_direction(backend):
    flight = pushing([3, -2, 1], steering={"kind": "pseudo_inverse"})
    result = fly(backend, duration_s=0.1, cmg=cluster("roof", max_rate_rad_s=0.1), flight=flight)
    torque = vector(result, "allocation.torque_{}_n_m")[0]
    np.testing.assert_allclose(torque / torque[2], [3, -2, 1])
    assert 0 < torque[2] < 0.2
    assert result["allocation.saturated"][0] == 1


def test_the_gimbal_servo_matches_an_independent_integration():
    servo = {"max_rate_rad_s": 1, "max_acceleration_rad_s2": 3, "time_constant_s": 0.1}
    result = fly(duration_s=1, cmg=cluster("scissored_pair", **servo), flight=pushing([0, 0, -50]))
    expected = solve_ivp(
        lambda _, y: [y[1], min(3, (1 - y[1]) / 0.1)],
        (0, 1),
        [0, 0],
        t_eval=result["time_s"],
        rtol=1e-10,
        atol=1e-12,
    )
    np.testing.assert_allclose(
        [result["c1.angle_rad"], result["c1.rate_rad_s"]], expected.y, atol=1e-7
    )
    np.testing.assert_array_equal(result["c2.angle_rad"], -result["c1.angle_rad"])


def test_synchronisation_cuts_a_scissored_pairs_off_axis_torque(backend):
    def off_axis(overrides):
        result = fly_example("cmg_scissored_pair", backend, {"record.rate_hz": 500, **overrides})
        torque = result["cmg1.torque_y_n_m"] + result["cmg2.torque_y_n_m"]
        return np.array([np.sqrt(np.mean(torque**2)), np.abs(torque).max()])

    assert (off_axis({"flight.synchronization": None}) > 5 * off_axis({})).all()


@pytest.mark.parametrize("target", [[0.9239, 0, 0, 0.3827], [0.7697, 0, -0.5262, 0.3636]])
def test_a_double_gimbal_pair_flies_feedback_linearization(target):
    overrides = {
        "flight.guidance": {"kind": "inertial", "attitude_wxyz": target},
        "flight.controller": {
            "kind": "feedback_linearization",
            "attitude_gain_rad_s2": 1,
            "rate_gain_rad_s": 2,
            "time_constant_s": 2,
        },
    }
    assert fly_example("cmg_double_gimbal", "c", overrides)["pointing_error_deg"][-1] < 1e-3


@pytest.mark.parametrize(
    ("units", "message"),
    [
        (cluster("pyramid") * 2 + cluster("roof"), "makes 12 units; the limit is 8"),
        (cluster("pyramid", spin_axis=[1, 0, 0]), "spin_axis: goes only without a preset"),
        (cluster(None), "give a preset, or both"),
        (cluster(None, gimbal_axis=[1, 0, 0], spin_axis=[1, 1, 0]), "right angles"),
        (cluster(None, gimbal_axis=[1, 0, 0], spin_axis=[0, 1, 0], mirrors="c"), "cannot mirror"),
        (cluster("roof", max_angle_deg=45, initial_angle_deg=50), "beyond the gimbal's stop"),
    ],
)
def test_impossible_clusters_are_refused(units, message):
    with pytest.raises(InputError, match=message):
        scenario(cmg=units)
