"""What every feedback law must do."""

import tomllib

import numpy as np
import pytest
from hypothesis import given, settings

import hil
from fsw.config.flight import configure
from fsw.flight.actuation.allocation import Allocation
from fsw.flight.actuation.demand import Demand
from fsw.flight.control.laws import LawChoice, LawState, control
from fsw.flight.estimation.estimate import Estimate
from fsw.flight.guidance.guides import GuidanceChoice
from fsw.flight.guidance.reference import Reference
from hil.analysis.guarantees import guarantees
from hil.results.folder import resolved_text
from tests.support import strategies as some
from tests.support.actuators import on_axes
from tests.support.kernels import agree
from tests.support.manual import blocks
from tests.support.scenarios import (
    IDEAL_SENSORS,
    attitude,
    fly,
    fly_example,
    gyrostat,
    scenario,
    vector,
)
from tests.support.tools import ROOT

LAWS = {
    "contraction": {},
    "sphere_sliding": {},
    "sphere_sliding/layer": {"switching": "boundary_layer"},
    "sphere_sliding/sign": {"switching": "sign", "constant_gain_n_m": 2e-4},
    "quaternion_sliding": {"inertia_tolerance": 0.2, "disturbance_bound_n_m": 1e-4},
    "quaternion_sliding/estimating": {"perturbation_filter_rad_s": 0.5},
    "quaternion_feedback": {},
    "lqr": {},
    "lqr_tracking": {},
    "feedback_linearization": {},
    "feedback_linearization/path": {"time_constant_s": 3},
}
SMOOTH = [name for name in LAWS if not name.endswith("sign")]
POINTING = [name for name in LAWS if name != "lqr_tracking"]
MAX_TORQUE, MAX_SPEED = 2e-3, 300
LIMITED = {"inertia_kg_m2": 8e-5, "max_torque_n_m": MAX_TORQUE, "max_speed_rad_s": MAX_SPEED}
WHEELS = on_axes("", time_constant_s=0.05, **LIMITED)


def flying(name, guidance=None, **keys):
    """By default towards the identity, as a slew that has already ended, which lqr_tracking needs."""
    law = {"kind": name.partition("/")[0], "settling_time_s": 20, **LAWS[name], **keys}
    there = {"kind": "slew", "from_wxyz": [1, 0, 0, 0], "to_wxyz": [1, 0, 0, 0], "duration_s": 1}
    flight = {"estimator": {"kind": "direct"}, "guidance": guidance or there, "controller": law}
    return {"wheel": WHEELS, "flight": flight, **IDEAL_SENSORS}


def ripple_deg(name):
    return 0.5 if name.endswith("sign") else 1e-3


@pytest.mark.parametrize("name", LAWS)
def test_converges_between_awkward_attitudes_by_the_short_way_within_limits(backend, name):
    for start, end in zip(
        some.AWKWARD_ATTITUDES, np.roll(some.AWKWARD_ATTITUDES, 3, 0), strict=True
    ):
        there = {"kind": "slew", "from_wxyz": end, "to_wxyz": end, "duration_s": 1}
        tables = flying(name, there, max_rate_deg_s=5)
        result = fly(backend, duration_s=150, initial={"attitude_wxyz": start}, **tables)
        body, error = attitude(result), result["pointing_error_deg"]
        arrival = np.argmax(error < 1)
        travelled = (body[:-1].inv() * body[1:]).magnitude()[:arrival].sum()
        assert error[-1] < ripple_deg(name)
        assert error[arrival:].max() < 3
        assert np.degrees(travelled) <= 1.03 * error[0]
        assert np.degrees(np.linalg.norm(vector(result, "rate_{}_rad_s"), axis=1)).max() < 5.6


@pytest.mark.parametrize("name", SMOOTH)
def test_recovers_from_saturated_wheels_and_never_exceeds_them(backend, name):
    initial = {"attitude_wxyz": [0, 0.6, 0, 0.8], "rate_rad_s": [0.05, -0.05, 0.1]}
    result = fly(backend, duration_s=200, initial=initial, **flying(name, settling_time_s=8))
    assert result["allocation.saturated"].any()
    assert np.abs(vector(result, "{}.command.torque_n_m")).max() <= MAX_TORQUE
    assert np.abs(vector(result, "{}.speed_rad_s")).max() <= 1.001 * MAX_SPEED
    assert result["pointing_error_deg"][-1] < 1e-3


@pytest.mark.parametrize("name", POINTING)
@pytest.mark.parametrize("target", [[0, 0, -1], [1, 2, -2]])
def test_one_axis_comes_round_even_from_the_antipode_and_the_roll_stops(backend, name, target):
    tables = flying(name, {"kind": "boresight", "target": target}, max_rate_deg_s=5)
    result = fly(backend, duration_s=150, initial={"rate_deg_s": [0, 0, 2]}, **tables)
    pointed = attitude(result).apply([0, 0, 1])
    assert pointed[-1] @ target / np.linalg.norm(target) > np.cos(np.radians(ripple_deg(name)))
    assert np.abs(vector(result, "rate_{}_rad_s")[-1]).max() < np.radians(ripple_deg(name))
    arrival = np.argmax(result["pointing_error_deg"] < 1)
    travelled = np.linalg.norm(np.diff(pointed[:arrival], axis=0), axis=1).sum()
    assert np.degrees(travelled) < 1.05 * result["pointing_error_deg"][0]


@pytest.mark.parametrize("name", [each for each in SMOOTH if not each.endswith("path")])
def test_a_settling_time_is_met_and_the_reported_rate_is_kept(name):
    tables = {"initial": {"attitude_wxyz": [1, 0.02, 0.02, -0.01]}, **flying(name)}
    result = fly(duration_s=60, **tables)
    error = result["pointing_error_deg"]
    assert 10 < result["time_s"][error > 0.02 * error[0]].max() < 20.4
    promise = guarantees(scenario(**tables))["flight.controller"]
    assert promise.holds
    assert 0.75 < promise.rate_per_s * 20 / 5.834 < 1.001
    assert np.log(error[400] / error[600]) / 20 > 0.98 * promise.rate_per_s


@pytest.fixture(scope="module", params=LAWS)
def params(request):
    turn = {"kind": "slew", "axis": [1, 2, 3], "angle_deg": 90, "duration_s": 20}
    loaded = scenario(**flying(request.param, turn, max_rate_rad_s=0.3))
    return configure(loaded, loaded.flight)


@settings(max_examples=25)
@given(some.wild_attitudes, some.attitudes, some.wild_vectors, some.vectors, some.wild_numbers)
def test_the_backends_agree_and_are_blind_to_signs(params, q, target, rate, other, progress):
    for boresight in ((0, 0, 0), (0, 0.6, 0.8)):
        torques, states = [], (LawState(), LawState())
        for state, signs in zip(states * 2, [(1, 1), (-1, 1), (1, 1), (1, -1)], strict=True):
            estimate = Estimate(
                valid=1, rate_valid=1, q=np.multiply(signs[0], q), rate=rate, momentum=other
            )
            reference = Reference(
                q=np.multiply(signs[1], target),
                rate=other,
                acceleration=other,
                boresight=boresight,
                progress=progress,
            )
            demand, allocation = Demand(), Allocation(torque=other, stored_momentum=other)
            agree(
                control, params.law, state, params.vehicle, estimate, reference, allocation, demand
            )
            torques.append(demand.torque)
        assert np.isfinite(torques).all()
        assert (torques[0], torques[2]) == (torques[1], torques[3])


@pytest.mark.parametrize("name", LAWS)
def test_too_short_a_settling_time_is_refused(name):
    with pytest.raises(hil.InputError, match=r"flight.controller.settling_time_s: .* diverges"):
        hil.check(scenario(**flying(name, settling_time_s=0.2)))


def test_the_refusal_for_delay_falls_where_the_loop_really_diverges():
    """The flight code is told of a larger inertia than the truth, to fly what it would refuse."""

    def tables(gain, told):
        law = {"kind": "quaternion_feedback", "rate_gain_n_m_s": gain, "attitude_gain_n_m": 0.05}
        return {
            "vehicle": {"inertia_kg_m2": told},
            "truth": {"vehicle": {"inertia_kg_m2": 0.1}},
            "initial": {"rate_rad_s": [1e-6, 0, 0]},
            "torque_actuator": [{"name": "jets"}],
            "flight": {"command_delay_s": 0.3, "estimator": {"kind": "direct"}, "controller": law},
            **IDEAL_SENSORS,
        }

    for gain, diverges in ((0.36, False), (0.42, True)):
        rate = np.abs(fly(duration_s=40, **tables(gain, 1))["rate_x_rad_s"])
        assert (rate[-50:].max() > rate[:50].max()) == diverges
    assert not guarantees(scenario(**tables(0.36, 0.1)))["flight.controller"].holds
    with pytest.raises(hil.InputError, match="no phase margin"):
        hil.check(scenario(**tables(0.42, 0.1)))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"rate_gain_n_m_s": 0.1}, "rate_gain_n_m_s: settling_time_s sets it too"),
        ({"settling_time_s": None}, "rate_gain_n_m_s: is missing; add it, or give settling_time_s"),
    ],
)
def test_gains_and_a_settling_time_exclude_each_other(keys, message):
    with pytest.raises(hil.InputError, match=message):
        scenario(**flying("contraction", **keys))


def test_check_prints_the_rate_and_each_condition():
    done = gyrostat("check", "sphere_sliding", "--set", "flight.controller.linear_gain_n_m_s=10")
    assert done.returncode == 0
    assert "would, if every condition held, converge at " in done.stdout
    assert float(done.stdout.split("converge at ")[1].split()[0]) == pytest.approx(1, rel=0.01)
    assert "holds  k1 = 22" in done.stdout
    assert "FAILS  k2 = 10 must cover L |M| and the wheels' momentum, 20.16" in done.stdout


def test_the_parameters_that_each_mode_repeats_stay_small():
    assert 8 * LawChoice.size < 700
    assert 8 * GuidanceChoice.size < 400


@pytest.mark.parametrize(
    ("name", "key", "good", "bad"),
    [
        ("quaternion_sliding", "attitude_gain_rad_s", 1, 3),
        ("sphere_sliding", "attitude_gain_rad_s", 1, [1, 1, 0.5]),
        ("quaternion_feedback", "rate_gain_n_m_s", 0.02, 1e-4),
    ],
)
def test_a_commanded_gain_takes_effect_unless_it_is_unsafe(backend, name, key, good, bad):
    tables = {"initial": {"attitude_wxyz": [1, 0.02, 0, 0]}, **flying(name)}
    before, after = (
        fly(backend, command=each, **tables) for each in ([], [{"at_s": 1, key: good}])
    )
    assert after["q_x"][40] < 0.9 * before["q_x"][40]
    with pytest.raises(hil.InputError, match=f"command.*{key}"):
        hil.check(scenario(command=[{"at_s": 1, key: bad}], **tables))


def test_check_reports_each_modes_law_and_shows_the_transitions(tmp_path):
    own = {"kind": "sphere_sliding", "settling_time_s": 30}
    modes = {"flight.mode": [{"name": "sun_safe", "controller": own}, {"name": "work"}]}
    loaded = scenario(modes, **flying("lqr"))
    kinds = {table: each.kind for table, each in guarantees(loaded).items()}
    assert kinds == {
        "flight.controller": "lqr",
        "flight.mode.sun_safe.controller": "sphere_sliding",
    }
    (tmp_path / "modes.toml").write_text(resolved_text(loaded), encoding="utf-8")
    assert "error below 5 deg" in gyrostat("check", tmp_path / "modes.toml", "--modes").stdout


@pytest.mark.parametrize("name", [each for each in SMOOTH if each != "lqr_tracking"])
@pytest.mark.parametrize("example", ["cubesat_nadir", "gyroless_nadir"])
def test_the_6u_holds_nadir_through_noise_latency_and_an_outage(name, example):
    outage = [{"device": each, "kind": "off", "at_s": 400, "end_s": 420} for each in ("st1", "st2")]
    law = flying(name, max_rate_deg_s=2)["flight"]["controller"]
    overrides = {"flight.controller": law, "fault": outage, "duration_s": 600, "require": []}
    error = fly_example(example, "c", overrides)["pointing_error_deg"]
    assert error[300:].max() < 0.5
    assert error[500:].max() < 0.1


@pytest.mark.parametrize(
    ("page", "example"),
    [
        ("control/laws", "lqr_tracking"),
        ("control/guidance", "ground_target"),
        ("control/magnetic", "coils_2u"),
        ("estimate/estimators", "lqr_tracking"),
    ],
)
def test_the_manuals_tables_are_valid(page, example):
    fragments = [
        tomllib.loads(text) for kind, text in blocks(ROOT / f"docs/{page}.md") if kind == "toml"
    ]
    flights = [fragment["flight"] for fragment in fragments if "flight" in fragment]
    assert flights
    for flight in flights:
        tables = {f"flight.{name}": table for name, table in flight.items()}
        hil.check(hil.load_scenario(example, tables))
