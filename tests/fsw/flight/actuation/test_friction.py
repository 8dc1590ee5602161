import numpy as np
import pytest

from tests.support.actuators import IN_THE_FIELD, on_axes
from tests.support.scenarios import (
    IDEAL_SENSORS,
    flight_code,
    fly,
    input_words,
    replay,
    scenario,
)

WHEEL = {
    "inertia_kg_m2": 5.7e-6,
    "max_torque_mn_m": 1,
    "max_speed_rpm": 6000,
    "coulomb_friction_n_m": 1e-5,
    "time_constant_s": 0.05,
    "speed_noise_rpm": 2,
}
LAW = {"kind": "contraction", "settling_time_s": 40}


def three_wheels(**keys):
    """A slow sine takes every wheel through zero speed again and again."""
    return {
        "duration_s": 3000,
        "vehicle": {"inertia_kg_m2": [0.041, 0.042, 0.007]},
        "wheel": on_axes("w", **WHEEL | keys),
        "disturbance": [{"amplitude_n_m": [3e-7] * 3, "frequency_hz": 1e-3, "phase_deg": [90] * 3}],
        "flight": {"rate_hz": 5, "estimator": {"kind": "direct"}, "controller": LAW},
        **IDEAL_SENSORS,
    }


def worst(result):
    return result["pointing_error_deg"][2500:].max()


def test_declared_stiction_is_crossed_with_no_wheel_dropped(backend):
    tables = three_wheels(static_friction_n_m=5e-5)
    result = fly(backend, {"flight.protection": {}}, **tables)
    assert np.ptp(np.sign(result["wz.speed_rad_s"])) == 2
    assert [each for each in result.events if each["name"] == "device_dropped"] == []
    assert worst(result) < 0.5
    assert worst(fly(backend, {"flight.allocation.wheel_speed_loop": False}, **tables)) > 5


def test_stiction_and_friction_that_nobody_declared_are_overcome(backend):
    truth = {f"truth.wheel.w{n}.static_friction_n_m": 8e-5 for n in "xyz"}
    truth |= {f"truth.wheel.w{n}.coulomb_friction_n_m": 3e-5 for n in "xyz"}
    assert worst(fly(backend, truth, **three_wheels())) < 1


def test_the_friction_of_a_cold_wheel_is_learnt(backend):
    cold = {"truth.wheel.wx.coulomb_friction_n_m": 4e-5, "duration_s": 200}
    tables = three_wheels(initial_speed_rpm=-2000, viscous_friction_n_m_s=2e-8)
    loaded = scenario(cold, **tables)
    code = flight_code(loaded, backend)
    replay(code, input_words(loaded, fly(backend, cold, **tables)))
    learnt = [each.excess for each in code.state.actuators.friction[:3]]
    assert learnt == pytest.approx([3e-5, 0, 0], abs=5e-7)


def test_coils_stand_in_for_a_dead_wheel_unless_told_not_to(backend):
    tables = {
        **three_wheels(),
        "duration_s": 9000,
        "disturbance": [{"torque_n_m": [1e-7, 0, 0]}],
        **IN_THE_FIELD,
        "magnetorquer": on_axes("", max_dipole_a_m2=0.3),
        "command": [{"at_s": 100, "disable": "wx"}],
    }
    result = fly(backend, **tables)
    assert not result["y.command.dipole_a_m2"][:500].any()
    assert worst(result) < 2
    assert worst(fly(backend, {"flight.allocation.use": ["wheel"]}, **tables)) > 20
