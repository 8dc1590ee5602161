import sys

import numpy as np
import pytest

import hil
from fsw.config.description.actuators import Wheel
from fsw.config.settings import key
from hil.benches.basilisk import MODELLED, unmodelled
from hil.running.checking import checked_bench
from hil.running.replaying import replay
from tests.support.scenarios import LOW_ORBIT, attitude, scenario, vector

pytest.importorskip("Basilisk")


def both(loaded, backend="c"):
    return [hil.run(loaded, backend=backend, bench=bench) for bench in ("sil", "basilisk")]


def apart_deg(ours, theirs):
    return np.degrees((attitude(ours).inv() * attitude(theirs)).magnitude()).max()


def test_the_6u_slew_agrees_to_a_thousandth_of_a_degree(backend):
    ours, theirs = both(hil.load_scenario("cubesat_slew"), backend)
    assert theirs.passed and theirs.summary["bench"] == "basilisk"
    assert np.degrees((attitude(theirs)[0].inv() * attitude(theirs)[-1]).magnitude()) > 119.9
    assert 0 < apart_deg(ours, theirs) < 0.001
    for column, tolerance in {"q_w": 1e-6, "rw3.speed_rad_s": 1e-4, "position_z_m": 1e-3}.items():
        assert theirs[column] == pytest.approx(ours[column], abs=tolerance)
    online = (
        "simIncludeGravBody",
        "simHelpers",
        "unitTestSupport",
        "vizSupport",
        "RetentionPolicy",
    )
    assert not [name for name in sys.modules if name.endswith(online)]


def test_the_motion_is_basilisks_alone(monkeypatch):
    """With another inertia given to Basilisk only, the run follows that body."""
    from hil.benches import basilisk_plant

    short = {"duration_s": 40, "require": []}
    heavy = {"truth.vehicle.inertia_kg_m2": [0.2, 0.15, 0.1]}
    ours = hil.run(hil.load_scenario("cubesat_slew", short | heavy), backend="c")
    made, body = basilisk_plant._body, scenario(vehicle={"inertia_kg_m2": [0.2, 0.15, 0.1]}).vehicle
    monkeypatch.setattr(
        basilisk_plant, "_body", lambda world: made(world.model_copy(update={"vehicle": body}))
    )
    light, theirs = both(hil.load_scenario("cubesat_slew", short))
    assert apart_deg(ours, theirs) < 1e-5 and apart_deg(light, theirs) > 0.1


def test_gravity_gradient_and_outside_torques_act_in_open_loop():
    tables = {
        "duration_s": 100,
        "orbit": LOW_ORBIT,
        "initial": {"attitude_wxyz": [-0.8, 0.2, 0.4, 0.4]},
        "disturbance": [{"torque_n_m": [0, 1e-5, 0], "from_s": 10, "to_s": 20}],
    }
    ours, theirs = both(scenario(environment={"gravity_gradient": True}, **tables))
    without = hil.run(scenario(**tables), backend="c")
    assert apart_deg(ours, theirs) < 1e-6 and apart_deg(without, theirs) > 0.05


def test_noisy_sensors_the_filter_and_limits_fly_and_replay(tmp_path):
    changes = {
        "duration_s": 60,
        "environment": {"magnetic_field": True},
        "vehicle.residual_dipole_a_m2": [0, 0, 0],
        "magnetometer": [{"name": "mag", "noise_nt": 100}],
        "wheel": [],
        "torque_actuator": [{"name": "jets", "max_torque_mn_m": 0.2}],
        "truth": {},
        "record.rate_hz": 10,
        "require": [],
    }
    loaded = hil.load_scenario("starter", changes)
    ours, theirs = hil.run(loaded, backend="c"), hil.run(loaded, bench="basilisk", out=tmp_path)
    assert apart_deg(ours, theirs) < 1e-5
    gyro = "imu.rate_{}_rad_s"
    assert vector(theirs, gyro) == pytest.approx(vector(ours, gyro), abs=1e-8)
    assert replay(tmp_path).identical


def test_motion_too_fast_for_its_step_stops_the_run_and_keeps_the_rows():
    loaded = scenario(disturbance=[{"torque_n_m": [0, 0, 0.1]}])
    result = hil.run(loaded, backend="c", bench="basilisk")
    assert "too fast for Basilisk" in result.aborted
    assert result["rate_z_rad_s"][-1] == pytest.approx(2 * result["time_s"][-1])


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("environment.j2", True),
        ("wheel.rw2.time_constant_s", 0.05),
        ("wheel.rw2.command", "speed"),
        ("truth.wheel.rw4.static_friction_n_m", 1e-4),
        ("vehicle.residual_dipole_a_m2", [0.1, 0, 0]),
        ("vehicle.damper", {"inertia_kg_m2": 0.001, "viscous_friction_n_m_s": 0.001}),
        ("flight.command_delay_s", 0.1),
        ("fault", [{"device": "rw1", "kind": "off", "at_s": 5}]),
        ("magnetorquer", [{"name": "rod", "axis": [1, 0, 0]}]),
    ],
)
def test_what_basilisk_is_not_set_up_for_is_refused(name, value):
    with pytest.raises(hil.InputError, match=f"does not model these.*: {name}$"):
        checked_bench(hil.load_scenario("cubesat_slew", {name: value}), "c", "basilisk", None)


def test_a_key_added_later_is_refused_until_it_is_allowed():
    class Newer(Wheel):
        wobble: float = key("Unknown to the bench", 0.0)

    given = {"name": "w", "axis": [1, 0, 0], "inertia_kg_m2": 1e-4}
    assert list(unmodelled(Newer(**given), MODELLED["wheel"])) == []
    assert list(unmodelled(Newer(**given, wobble=1), MODELLED["wheel"])) == ["wobble"]
