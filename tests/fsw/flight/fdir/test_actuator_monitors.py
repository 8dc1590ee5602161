"""Coils, CMGs and thrusters: what is blamed, and what the vehicle does then."""

import numpy as np
import pytest

from benchmarks import _fault_cases as cases
from tests.support.events import events_named
from tests.support.scenarios import fly_example, vector


def protected(name, backend, overrides):
    return fly_example(name, backend, {"flight.protection": {}, "require": [], **overrides})


def corrections(result):
    return [each["device"] for each in events_named(result, "polarity_corrected")]


def final_rate_deg_s(result):
    return np.degrees(np.linalg.norm(vector(result, "rate_{}_rad_s")[-1]))


@pytest.mark.parametrize(
    "miswiring",
    [{"truth.magnetorquer.coil_y.gain": -1}, {"truth.magnetorquer.coil_y.axis": [0, -1, 0]}],
    ids=["its current shows it", "only the motion shows it"],
)
def test_a_reversed_coil_is_corrected_and_the_tumble_ends(backend, miswiring):
    overrides = {**cases.ordinary_errors("coils_2u", 4), **miswiring, "duration_s": 5000}
    on, off = (
        cases.fly("coils_2u", {**overrides, "flight.protection.enabled": on}, backend)
        for on in (True, False)
    )
    assert corrections(on) == ["coil_y"]
    assert final_rate_deg_s(on) < 1 < 3 < final_rate_deg_s(off)


def test_three_reversed_coils_are_all_corrected():
    axes = {
        f"truth.magnetorquer.coil_{n}.axis": a
        for n, a in zip("xyz", (-np.eye(3)).tolist(), strict=True)
    }
    result = cases.fly("coils_2u", {**axes, "duration_s": 3000})
    assert sorted(corrections(result)) == ["coil_x", "coil_y", "coil_z"]


@pytest.mark.parametrize(
    ("trouble", "verdict"),
    [
        ({"truth.magnetorquer.coil_x.gain": 0.5}, None),
        (
            {"fault": [{"device": "coil_x", "kind": "bias", "at_s": 0, "size_a_m2": 0.05}]},
            "degraded",
        ),
        ({"truth.magnetorquer.coil_x.gain": 0}, "dropped"),
    ],
    ids=["weak", "offset", "dead"],
)
def test_a_coil_is_left_out_only_if_it_does_not_respond(backend, trouble, verdict):
    overrides = {**trouble, "magnetorquer.coil_x.stray_field_ut": 0, "duration_s": 200}
    said = cases.blamed(cases.fly("coils_2u", overrides, backend))
    assert said == ({"coil_x": f"{verdict} (ignores_commands)"} if verdict else {})


@pytest.mark.parametrize(
    "name", ["cmg_pyramid_slew", "cmg_double_gimbal", "cmg_scissored_pair", "thruster_phase_plane"]
)
def test_healthy_gimbals_and_valves_are_not_blamed(name):
    assert cases.blamed(protected(name, "c", {})) == {}


@pytest.mark.parametrize(
    "trouble",
    [{"fault": [{"device": "cmg1", "kind": "seized", "at_s": 0}]}, {"truth.cmg.cmg1.gain": -1}],
    ids=["seized", "reversed"],
)
def test_a_failed_gimbal_is_left_out_and_the_others_finish_the_slew(backend, trouble):
    result = protected("cmg_pyramid_slew", backend, {**trouble, "duration_s": 60})
    assert cases.blamed(result) == {"cmg1": "dropped (ignores_commands)"}
    assert result["pointing_error_deg"][-1] < 0.1


@pytest.mark.parametrize(
    "fault",
    [{"kind": "stuck", "at_s": 0}, {"kind": "bias", "at_s": 100, "end_s": 103, "size_s": 0.05}],
    ids=["stuck shut", "stuck open"],
)
def test_a_failed_valve_is_blamed(backend, fault):
    overrides = {"fault": [{"device": "jet2", **fault}], "duration_s": 200}
    result = protected("thruster_phase_plane", backend, overrides)
    assert cases.blamed(result) == {"jet2": "dropped (ignores_commands)"}


def test_a_disabled_coil_is_never_tried_again(backend):
    overrides = {"command": [{"at_s": 5, "disable": "coil_x"}], "duration_s": 700}
    result = cases.fly("coils_2u", {**overrides, "record.rate_hz": 1}, backend)
    assert not result["coil_x.command.dipole_a_m2"][5:].any()
    assert result["coil_y.command.dipole_a_m2"][-20:].any()


@pytest.mark.parametrize(
    ("name", "dipole"), [("coils_2u", [0.02, -0.02, 0.03]), ("6U", [0.15, -0.1, 0.1])]
)
def test_coils_that_cancel_a_residual_dipole_are_not_taken_for_reversed(name, dipole):
    overrides = {"seed": 7, "truth.vehicle.residual_dipole_a_m2": dipole, "duration_s": 30000}
    assert corrections(cases.fly(name, overrides)) == []
