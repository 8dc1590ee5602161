"""Every law on every kind of actuator, and how the kinds share the torque."""

import numpy as np
import pytest

from fsw.flight.control.laws import LawKind
from fsw.flight.program import Outputs
from tests.support.actuators import (
    IN_THE_FIELD,
    jets,
    on_axes,
    pushing,
    status_of,
    step_reporting,
    wheels,
)
from tests.support.scenarios import (
    IDEAL_SENSORS,
    every_step,
    flight_code,
    fly,
    replay,
    scenario,
    vector,
)

LAW = {"kind": "contraction", "rate_gain_n_m_s": 0.02, "attitude_gain_rad_s": 0.2}
SKEW = [{**wheels("z")[0], "name": "skew", "axis": [1, 1, 0]}]
ACTUATORS = {
    "wheel": {"wheel": wheels(max_torque_n_m=2e-3)},
    "torque_actuator": {"torque_actuator": [{"name": "t", "bandwidth_rad_s": 30}]},
    "thruster": {"thruster": jets(min_pulse_s=1e-3)},
    **{
        preset: {
            "cmg": [{"name": "c", "preset": preset, "momentum_n_m_s": 0.03, "max_rate_rad_s": 1}]
        }
        for preset in ("pyramid", "roof", "double_gimbal_pair")
    },
}
LAWS = [
    LAW,
    {"kind": "phase_plane", "torque_n_m": 5e-4, "dead_band_deg": 0.05, "coast_rate_deg_s": 1},
    *(
        {"kind": kind, "settling_time_s": 20}
        for kind in (
            "quaternion_feedback",
            "lqr",
            "lqr_tracking",
            "feedback_linearization",
            "quaternion_sliding",
            "sphere_sliding",
        )
    ),
]


@pytest.mark.parametrize("actuators", ACTUATORS)
@pytest.mark.parametrize("law", LAWS, ids=lambda law: law["kind"])
def test_every_law_drives_every_kind_of_actuator(law, actuators):
    guidance = {"kind": "slew", "to_wxyz": [1, 0.1, -0.15, 0.1], "duration_s": 30}
    guidance["from_wxyz"] = [1, 0, 0, 0]
    if law["kind"] == "sphere_sliding":
        guidance = {"kind": "boresight", "boresight": [0, 0, 1], "target": [0.2, -0.3, 1]}
    flight = {
        "rate_hz": 20,
        "estimator": {"kind": "direct"},
        "guidance": guidance,
        "controller": law,
    }
    tables = {"initial": {"rate_deg_s": [0.3, -0.2, 0.2]}, "record": {"rate_hz": 1}}
    result = fly(duration_s=120, flight=flight, **tables, **IDEAL_SENSORS, **ACTUATORS[actuators])
    assert result["pointing_error_deg"][-20:].max() < 0.15


def test_coils_alone_bring_a_vehicle_to_its_attitude_in_a_few_orbits():
    law = {"kind": "contraction", "rate_gain_n_m_s": 4e-4, "attitude_gain_rad_s": 1.5e-3}
    result = fly(
        duration_s=40_000,
        initial={"attitude_wxyz": [1, 0.1, -0.15, 0.1]},
        magnetorquer=on_axes("m", max_dipole_a_m2=0.2),
        flight={"rate_hz": 1, "estimator": {"kind": "direct"}, "controller": law},
        record={"rate_hz": 0.01},
        **IN_THE_FIELD,
        **IDEAL_SENSORS,
    )
    assert result["pointing_error_deg"][-50:].max() < 0.5


@pytest.mark.parametrize("use", [None, ["wheel", "thruster"]])
def test_jets_make_up_for_wheels_only_when_asked_to(backend, use):
    flight = pushing([0, 0, 3e-3], allocation={"use": use})
    result = fly(
        backend, duration_s=1, wheel=wheels(max_torque_n_m=1e-3), thruster=jets(), flight=flight
    )
    assert vector(result, "allocation.torque_{}_n_m")[0] == pytest.approx(
        [0, 0, 3e-3 if use else 1e-3]
    )
    assert result["allocation.saturated"][0] == (use is None)


def test_a_dropped_wheel_coasts_while_its_momentum_still_counts(backend):
    code = flight_code(scenario(wheel=wheels() + SKEW, flight=pushing([1e-3, 0, 0])), backend)
    status_of(code, "wheel").dropped = 1
    code.inputs.actuators.wheel[0].speed = 100
    outputs = step_reporting(code, 0.0)
    assert not outputs.commands.wheel[0].words.any()
    assert [each.torque for each in outputs.commands.wheel[1:4]] == pytest.approx(
        [1e-3, 0, -1e-3 * np.sqrt(2)]
    )
    assert outputs.allocation.stored_momentum == pytest.approx([0.01, 0, 0])


@pytest.mark.parametrize("table", ["torque_actuator", "thruster", "magnetorquer"])
def test_a_dropped_device_is_left_safe_and_a_spare_takes_over(backend, table):
    device = {
        "torque_actuator": {},
        "thruster": {"position_m": [1, 0, 0], "direction": [0, 1, 0], "force_n": 1},
        "magnetorquer": {"axis": [0, 1, 0]},
    }[table]
    tables = {table: [{"name": name, **device} for name in "ab"], **IN_THE_FIELD}
    vehicle = {"inertia_kg_m2": 1, "mass_kg": 1}
    code = flight_code(scenario(vehicle=vehicle, flight=pushing([0, 0, 1e-5]), **tables), backend)
    status_of(code, table).dropped = 1
    code.inputs.sensor[0].time, code.inputs.sensor[0].valid, code.inputs.sensor[0].value[0] = (
        1,
        1,
        3e-5,
    )
    outputs = step_reporting(code, 1.0)
    assert not getattr(outputs.commands, table)[0].words.any()
    assert outputs.allocation.torque[2] == pytest.approx(
        1e-5 / (0.9 if table == "magnetorquer" else 1)
    )


@pytest.mark.parametrize(
    "example", ["cmg_scissored_pair", "thruster_phase_plane", "orbit_keeping", "momentum_unloading"]
)
def test_every_command_is_safe_as_soon_as_no_law_runs(backend, example):
    loaded, inputs = every_step(example, 1200)
    code = flight_code(loaded, backend)
    commands = Outputs.commands
    assert replay(code, inputs[:-1])[:, commands.offset : commands.offset + commands.size].any()
    code.state.supervisor.active.law.kind = LawKind.NONE
    replay(code, inputs[-1:])
    assert not code.outputs.commands.words.any()
