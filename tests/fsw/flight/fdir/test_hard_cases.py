"""Where fault protection and commands meet lags, stalls, slews and redundant devices."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import hil
from fsw.flight.events import EventCode
from fsw.flight.fdir.health import Availability
from fsw.flight.program import Inputs
from tests.support.events import raised
from tests.support.scenarios import (
    IDEAL_SENSORS,
    attitude,
    every_step,
    flight_code,
    fly,
    fly_example,
    replay,
    rotation,
    vector,
)


def services(result):
    return [
        (each["name"], each["device"])
        for each in result.events
        if each["name"] in ("device_dropped", "device_restored") and each["cause"] != "commanded"
    ]


def drops(code, inputs):
    found = 0
    for row in inputs:
        replay(code, [row])
        found += sum(each.code == EventCode.DEVICE_DROPPED for each in raised(code.outputs.events))
    return found


def test_a_strong_torque_that_acts_late_is_not_blamed_on_the_gyro(backend):
    flight = {
        "command_delay_s": 0.3,
        "estimator": {"kind": "mekf"},
        "controller": {"kind": "open_loop", "torque_n_m": [0, 0, 0.02]},
        "protection": {},
    }
    commands = [{"at_s": 0, "disable": "jets"}, {"at_s": 2, "enable": "jets"}]
    commands.append({"at_s": 2.3, "disable": "jets"})
    result = fly(
        backend,
        torque_actuator=[{"name": "jets"}],
        flight=flight,
        command=commands,
        **IDEAL_SENSORS,
    )
    assert result["rate_z_rad_s"][-1] == pytest.approx(0.02 * 0.3 / 0.05)
    assert services(result) == []


def test_a_stall_of_the_loop_in_a_turn_drops_nothing(backend):
    """The first cycle after it still holds old samples. Recorded wheels follow a replay only briefly."""
    loaded, inputs = every_step("wheel_failure", 300, {"fault": []})
    for start in (3, 100):
        late = inputs[start].copy()
        Inputs(late).time += 7.9
        stalled = [*inputs[: start + 1], late, *inputs[start + 80 : start + 95]]
        assert drops(flight_code(loaded, backend), stalled) == 0


@pytest.mark.parametrize("stamp", [np.nan, 0.0])
def test_one_bad_time_stamp_is_not_silence(backend, stamp):
    loaded, inputs = every_step("wheel_failure", 110, {"fault": []})
    Inputs(inputs[100]).sensor[0].time = stamp
    assert drops(flight_code(loaded, backend), inputs) == 0


@pytest.mark.parametrize(
    ("name", "overrides"),
    [("detumble_to_nadir", {}), ("wheel_failure", {"wheel.rw1.speed_resolution_rad_s": 2})],
    ids=["tumbling", "coarse tachometer"],
)
def test_a_seized_wheel_fails_its_probe(backend, name, overrides):
    fault = {"device": "rw1", "kind": "seized", "at_s": 50}
    result = fly_example(
        name, backend, {"fault": [fault], "duration_s": 500, "require": [], **overrides}
    )
    assert services(result) == [("device_dropped", "rw1")]


def test_a_command_to_another_sensor_does_not_clear_a_bad_receiver(backend):
    overrides = {
        "fault": [{"device": "gps", "kind": "bias", "at_s": 50, "size_km": 30}],
        "command": [{"at_s": 100, "enable": "mag"}],
        "duration_s": 500,
        "require": [],
    }
    assert services(fly_example("wheel_failure", backend, overrides)) == [("device_dropped", "gps")]


def test_a_spare_gyro_that_is_out_of_service_is_no_spare(backend):
    overrides = {
        "gyro": [{"name": "imu"}, {"name": "spare"}],
        # Beside wheels, this leaves the torque unknown, so no estimator can stand in for the gyro.
        "torque_actuator": [{"name": "jets"}],
        "star_tracker": [],
        "fault": [{"device": "imu", "kind": "spike", "at_s": 20, "size_deg_s": 5}],
        "command": [{"at_s": 1, "disable": "spare"}],
        "duration_s": 30,
        "require": [],
    }
    assert services(fly_example("wheel_failure", backend, overrides)) == []


def test_sun_sensors_alone_do_not_outvote_the_magnetometer(backend):
    """They all miss an error about the Sun line, which is what the magnetometer reports."""
    suns = [{"name": f"sun{n}", "rate_hz": 1, "noise_deg": 1} for n in range(2)]
    overrides = {"sun_sensor": suns, "star_tracker": [], "fault": []}
    loaded, inputs = every_step("wheel_failure", 26_200, overrides)
    code = flight_code(loaded, backend)
    replay(code, inputs[25_000:26_000])
    kalman, names = code.state.estimator.mekf.kalman, [each.name for each in loaded.sensor]
    sun = np.array(code.state.measurements.sensor[names.index("sun0")].inertial)
    kalman.q = (Rotation.from_rotvec(0.5 * sun) * rotation(kalman.q)).as_quat(scalar_first=True)
    replay(code, inputs[26_000:])
    magnetometer = names.index("mag")
    assert code.outputs.sensor[magnetometer].gated >= 4
    watch = code.state.supervisor.protection.sensors.watch[magnetometer]
    assert watch.health.availability == Availability.IN_SERVICE


def test_a_gain_that_the_lags_cannot_carry_is_refused():
    """8 rad/s is within what 10 Hz carries, but diverges behind 0.3 s of delay."""
    overrides = {"flight.command_delay_s": 0.3, "command": [{"at_s": 1, "rate_gain_n_m_s": 0.4}]}
    with pytest.raises(hil.InputError, match="the lags"):
        hil.check(hil.load_scenario("wheel_failure", overrides))


def retargeted(backend, law, angle_deg):
    """A short slew about x, then a command to turn 170 degrees about z."""
    slew = {"kind": "slew", "axis": [1, 0, 0], "angle_deg": angle_deg, "duration_s": 8}
    return fly(
        backend,
        duration_s=120,
        torque_actuator=[{"name": "jets", "max_torque_n_m": 0.002}],
        flight={"estimator": {"kind": "direct"}, "guidance": slew, "controller": law},
        command=[
            {"at_s": 0, "target_wxyz": [np.cos(np.radians(85)), 0, 0, np.sin(np.radians(85))]}
        ],
        **IDEAL_SENSORS,
    )


def test_a_commanded_slew_takes_the_time_that_it_needs(backend):
    result = retargeted(backend, {"kind": "contraction", "settling_time_s": 10}, 5)
    assert result["pointing_error_deg"].max() < 0.5
    assert attitude(result)[-1].as_rotvec(degrees=True)[2] == pytest.approx(170, abs=0.01)


def test_a_commanded_slew_leaves_the_gain_schedule_of_the_planned_one_behind(backend):
    law = {"kind": "lqr_tracking", "settling_time_s": 10}
    small, large = (retargeted(backend, law, angle) for angle in (5, 120))
    np.testing.assert_array_equal(*(vector(each, "torque_{}_n_m") for each in (small, large)))


def test_the_end_of_one_fault_does_not_end_another_in_the_same_wheel():
    faults = [
        {"device": "rw1", "kind": "friction", "at_s": 1, "end_s": 10, "size_mn_m": 0.01},
        {"device": "rw1", "kind": "seized", "at_s": 5},
    ]
    result = fly_example("cubesat_nadir", "c", {"fault": faults, "duration_s": 30, "require": []})
    assert np.abs(result["rw1.speed_rad_s"][result["time_s"] > 12]).max() < 1e-6
