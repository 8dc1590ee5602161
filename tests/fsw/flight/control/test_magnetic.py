import numpy as np
import pytest
from scipy.linalg import expm

import hil
from fsw.base.errors import InputError
from fsw.config.flight import configure
from fsw.flight.control.riccati import CostToGo, sweep_coils, sweep_drift, sweep_torques
from fsw.flight.environment.earth import EARTH_MU
from fsw.flight.environment.magnetic_field import coarse_field, field_inertial
from fsw.flight.guidance.reference import Reference
from fsw.flight.math.matrices import product, skew
from fsw.flight.math.vectors import norm, scale, subtract, unit
from tests.support.actuators import on_axes
from tests.support.kernels import assert_same_words, call
from tests.support.scenarios import (
    IDEAL_SENSORS,
    LOW_ORBIT,
    damaged,
    every_step,
    flight_code,
    fly,
    replay,
    rotation,
    scenario,
    vector,
)

COILS = on_axes("m", max_dipole_a_m2=0.2)
WHEELS = on_axes("w", inertia_kg_m2=1e-5)
INERTIA = np.diag([0.011, 0.0115, 0.0042])
TUMBLED = {"attitude_wxyz": [0.2, 0.8, -0.4, 0.4], "rate_deg_s": [0.3, -0.2, 0.3]}


def on_coils(law, guidance, **tables):
    flight = {"estimator": {"kind": "direct"}, "guidance": guidance, "controller": {"kind": law}}
    return {
        "vehicle": {"inertia_kg_m2": INERTIA.tolist()},
        "orbit": {**LOW_ORBIT, "inclination_deg": 97.5},
        "environment": {"magnetic_field": True, "gravity_gradient": True},
        "magnetometer": [{"name": "mag"}],
        "magnetorquer": COILS,
        "flight": {"rate_hz": 1, **flight},
        "record": {"rate_hz": 0.1},
        "initial": TUMBLED,
        **IDEAL_SENSORS,
        **tables,
    }


def test_the_sweep_agrees_with_a_riccati_equation_on_differenced_dynamics():
    """The oracle differentiates Euler's equation numerically, and steps it with the exponential."""
    up, field, dipole, dt = np.array([1e6, -2e6, -6.5e6]), np.array([2e-5, 1e-5, -3e-5]), 2e-3, 2.0
    turning, stored, torque = (
        np.array([2e-4, -1e-3, 3e-4]),
        np.array([0, -2e-5, 0]),
        [1e-8, 0, 2e-8],
    )

    center, force = np.array([2e-3, 1e-3, 5e-3]), np.array([-2e-6, 3e-7, 1e-7])

    def slope(x):
        error = rotation([1, *x[:3] / 2]).inv()
        carried, seen = error.apply(turning), error.apply(up)
        rate = x[3:6] + carried
        total = np.cross(INERTIA @ rate + stored, rate) + torque + np.cross(x[7:], field)
        total += np.cross(center, error.apply(force) - force)
        total += 3 * EARTH_MU * np.cross(seen, INERTIA @ seen) / np.linalg.norm(up) ** 5
        return np.r_[x[3:6], np.linalg.solve(INERTIA, total) + np.cross(x[3:6], carried), [0] * 4]

    slopes = np.column_stack([(slope(1e-6 * e) - slope(-1e-6 * e)) / 2e-6 for e in np.eye(10)])
    slopes[:, 6] = slope(np.zeros(10))
    free, driven = np.split(expm(slopes * dt)[:7], [7], axis=1)
    expected = np.diag([30, 30, 30, 5e5, 5e5, 5e5, 0.0])
    cost = CostToGo(angle=expected[:3, :3], rate=expected[3:6, 3:6])
    loaded = scenario(vehicle={"inertia_kg_m2": INERTIA.tolist()})
    vehicle = configure(loaded, loaded.flight).vehicle
    stiffness = product(skew(tuple(center)), skew(tuple(force)))
    acting = (Reference(rate=turning), tuple(up), tuple(stored), tuple(torque), stiffness)
    for _ in range(400):
        effort = dt / dipole**2 * np.eye(3) + driven.T @ expected @ driven
        gain = np.linalg.solve(effort, driven.T @ expected @ free)
        expected = free.T @ expected @ (free - driven @ gain)
        call("c", sweep_drift, cost, dt / 2)
        call("c", sweep_torques, cost, vehicle, *acting, dt)
        call("c", sweep_coils, cost, vehicle.control_inverse, tuple(field), dipole, dt)
        call("c", sweep_drift, cost, dt / 2)
    blocks = {
        "angle": expected[:3, :3],
        "mixed": expected[:3, 3:6],
        "rate": expected[3:6, 3:6],
        "angle_slope": expected[:3, 6],
        "rate_slope": expected[3:6, 6],
    }
    for name, block in blocks.items():
        np.testing.assert_allclose(getattr(cost, name), block, atol=0.01 * np.abs(block).max())


@pytest.mark.parametrize("inclination_deg", [51.6, 97.5])
def test_undisturbed_it_reaches_nadir_from_upside_down(backend, inclination_deg):
    tables = on_coils("magnetic_pointing", {"kind": "nadir"})
    result = fly(backend, {"orbit.inclination_deg": inclination_deg}, duration_s=60_000, **tables)
    assert result["pointing_error_deg"][-600:].max() < 0.2


@pytest.mark.parametrize("attitude_wxyz", np.eye(4).tolist())
def test_it_captures_nadir_from_any_side_within_three_orbits(attitude_wxyz):
    tables = on_coils("magnetic_pointing", {"kind": "nadir"})
    result = fly("c", {"initial.attitude_wxyz": attitude_wxyz}, duration_s=20_000, **tables)
    assert result["pointing_error_deg"][result["time_s"] > 17_100].max() < 10


def test_drag_that_is_stronger_than_the_gravity_gradient_does_not_turn_it_over():
    result = hil.run(hil.load_scenario("coils_2u", {"orbit.altitude_km": 400}), backend="c")
    assert result.requirements[0].value < 15


@pytest.mark.parametrize("name", ["coils_2u", "sun_spin", "momentum_bias", "wheels_3u"])
def test_numba_and_c_agree_after_the_detumbling_too(name):
    loaded, clean = every_step(name, 2500, {"initial.rate_deg_s": [0.3, -0.2, 0.3]})
    for inputs in (clean, damaged(loaded, clean)):
        assert_same_words(*(replay(flight_code(loaded, each), inputs) for each in ("numba", "c")))


def test_the_coarse_field_of_the_plan_is_near_the_whole_one(backend):
    loaded = hil.load_scenario("coils_2u")
    navigator = configure(loaded, loaded.flight).navigator
    for direction in np.random.default_rng(0).normal(size=(20, 3)):
        place = (navigator.magnetic, navigator.earth, 100.0, scale(6.9e6, unit(tuple(direction))))
        whole = field_inertial(*place)
        assert 0 < norm(subtract(call(backend, coarse_field, *place), whole)) < 0.05 * norm(whole)


def test_design_foretells_the_error_that_drag_leaves():
    box = {"mass_kg": 2.3, "size_m": [0.1, 0.1, 0.227], "center_of_pressure_m": [0, 0.001, 0.003]}
    dragged = {"environment.drag": True, "environment.solar_pressure": True}
    dragged |= {f"vehicle.{name}": value for name, value in box.items()}
    dragged["flight.estimator.kind"] = "calibrating"
    loaded = scenario(dragged, duration_s=86400, **on_coils("magnetic_pointing", {"kind": "nadir"}))
    flown = np.sqrt(np.mean(hil.run(loaded, backend="c")["pointing_error_deg"][4000:] ** 2))
    assert hil.design_figures(loaded)["coil.pointing_error_deg"].value == pytest.approx(
        flown, rel=0.25
    )


@pytest.mark.parametrize("spin_deg_s", [3, -3])
def test_coils_turn_the_spin_axis_right_round_without_stopping_the_spin(backend, spin_deg_s):
    guidance = {"kind": "boresight", "boresight": [0, 1, 0], "target": [0, -1, 0]}
    tables = on_coils("magnetic_spin", {**guidance, "spin_rate_deg_s": spin_deg_s})
    result = fly(
        backend, duration_s=15_000, **{**tables, "initial": {"rate_deg_s": [0, spin_deg_s, 0]}}
    )
    share = np.degrees(result["rate_y_rad_s"]) / spin_deg_s
    assert result["pointing_error_deg"][0] == pytest.approx(180)
    assert result["pointing_error_deg"][-100:].max() < 2
    assert (share.min() > 0.5, share[-1]) == (True, pytest.approx(1, abs=0.02))


def test_the_spin_finds_the_sun_with_no_attitude(backend):
    guidance = {"kind": "sun", "boresight": [0, 1, 0], "spin_rate_deg_s": 3}
    tables = on_coils("magnetic_spin", guidance, star_tracker=[], sun_sensor=[{"name": "sun"}])
    result = fly(backend, duration_s=25_000, **tables)
    assert not result["estimate.valid"].any()
    assert result["pointing_error_deg"][-600:].max() < 5


@pytest.mark.parametrize("law", ["contraction", "quaternion_feedback"])
def test_wheels_turn_the_spin_axis_without_stopping_the_spin(backend, law):
    """The wheels are left with momentum across the axis, whose torque only `contraction` cancels."""
    guidance = {"kind": "sun", "boresight": [0, 1, 0], "spin_rate_deg_s": 2}
    controller = {"kind": law, "settling_time_s": 30, "max_rate_deg_s": 1}
    result = fly(
        backend,
        duration_s=400,
        vehicle={"inertia_kg_m2": INERTIA.tolist()},
        initial={"attitude_wxyz": [0.8, 0, 0, 0.5], "rate_deg_s": [0, 2, 0]},
        wheel=WHEELS,
        flight={"estimator": {"kind": "direct"}, "guidance": guidance, "controller": controller},
        **IDEAL_SENSORS,
    )
    assert result["pointing_error_deg"][0] > 150
    across = 1e-5 * np.hypot(result["wx.speed_rad_s"][-1], result["wz.speed_rad_s"][-1])
    weakest_spring = (5.8 / 30) ** 2 * INERTIA[2, 2]
    left_deg = 0 if law == "contraction" else 2 * across / weakest_spring
    assert result["pointing_error_deg"][-1] < 0.1 + left_deg
    np.testing.assert_allclose(np.degrees(result["rate_y_rad_s"]), 2, atol=0.2 if left_deg else 0.1)


@pytest.mark.parametrize(
    ("law", "guidance", "overrides", "said"),
    [
        ("magnetic_pointing", {"kind": "sun"}, {}, "secondary_axis"),
        ("magnetic_pointing", {"kind": "nadir"}, {"flight.rate_hz": 0.1}, "rate_hz at least"),
        ("magnetic_pointing", {"kind": "nadir"}, {"magnetorquer": COILS[:2]}, "three independent"),
        ("magnetic_spin", {"kind": "sun"}, {}, "spin_rate_deg_s"),
        (
            "magnetic_spin",
            {"kind": "boresight", "target": "nadir", "spin_rate_rpm": 1},
            {},
            "once an",
        ),
    ],
)
def test_what_coils_cannot_do_is_refused(law, guidance, overrides, said):
    with pytest.raises(InputError, match=said):
        fly("c", overrides, **on_coils(law, guidance))


def test_a_python_law_sees_the_field_the_sun_and_the_orbit_and_sets_the_dipole(backend, tmp_path):
    (tmp_path / "law.py").write_text(
        "def control(now):\n"
        "    seen = [1e3 * now.field[0], 0.05 * now.sun[1] * now.sunlit, 1e-8 * now.position[0]]\n"
        "    return {'dipole': seen}\n"
    )
    overrides = {"flight.controller.file": str(tmp_path / "law.py"), "record.rate_hz": 1}
    result = fly(backend, overrides, duration_s=1, **on_coils("python", {"kind": "nadir"}))
    seen = [result["field_x_t"], result["sun_y"] * result["sunlit"], result["position_x_m"]]
    duty = 2 / 3
    commanded = vector(result, "m{}.command.dipole_a_m2")[0]
    np.testing.assert_allclose(
        duty * commanded, np.array(seen)[:, 0] * [1e3, 0.05, 1e-8], rtol=1e-6
    )
