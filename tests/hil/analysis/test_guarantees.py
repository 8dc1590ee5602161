"""What `check` promises holds in flight, and where nothing holds it promises nothing."""

import subprocess
import sys

import numpy as np
import pytest

import hil
from hil.analysis.guarantees import design_notes
from tests.support.actuators import on_axes
from tests.support.promises import (
    LAWS,
    ORDERS,
    nth_law,
    on_other_actuators,
    promised_and_flown,
    random_rigs,
    random_vehicle,
)
from tests.support.scenarios import IDEAL_SENSORS, LOW_ORBIT, fly, scenario

DRAWS = {
    "direct": (36, lambda random, n: random_vehicle(random, nth_law(n), "direct")),
    "mekf": (18, lambda random, n: random_vehicle(random, nth_law(n), "mekf")),
    "quest": (9, lambda random, n: random_vehicle(random, nth_law(n), "quest")),
    "cmgs and jets": (
        18,
        lambda random, n: on_other_actuators(random, random_vehicle(random, nth_law(n), "direct")),
    ),
    "observer and law": (27, lambda random, n: random_vehicle(random, nth_law(n), ORDERS[n % 4])),
    "observer alone": (24, lambda random, n: random_vehicle(random, None, ORDERS[n % 4])),
    "synchronization": (10, lambda random, _: random_rigs(random)),
}
# Where the model is exact, the two rates differ by the error of reading a slope off a run.
READING_ERROR = 0.005
JETS = {"torque_actuator": [{"name": "jets"}]}
LAW = {"kind": "contraction", "settling_time_s": 20}


def promise(law=LAW, **tables):
    flight = {"estimator": {"kind": "direct"}, "controller": law}
    return hil.guarantees(scenario(**{"flight": flight, **IDEAL_SENSORS, **tables}))[
        "flight.controller"
    ]


@pytest.mark.parametrize("kind", DRAWS)
def test_errors_decay_at_least_as_fast_as_promised(kind):
    count, draw = DRAWS[kind]
    rates = {n: promised_and_flown(draw(np.random.default_rng(n), n)) for n in range(count)}
    ratios = {seed: pair[1] / pair[0] for seed, pair in rates.items() if pair}
    assert len(ratios) > 0.7 * count
    assert {seed: ratio for seed, ratio in ratios.items() if not ratio > 1 - READING_ERROR} == {}
    assert np.median(list(ratios.values())) < 2


def test_the_integral_sets_the_rate():
    """Ki = Kc² / 4M puts a double pole at half of the law's own."""
    pole = 5.8339 / 20
    law = {**LAW, "integral_gain_n_m": pole**2 / 4 * np.array([0.1, 0.12, 0.05])}
    assert 0.75 < promise(law, **JETS).rate_per_s / (pole / 2) < 1


def test_coils_alone_get_no_promise():
    found = promise(
        {**LAW, "settling_time_s": 10000},
        orbit=LOW_ORBIT,
        environment={"magnetic_field": True},
        magnetometer=[{"name": "mag"}],
        magnetorquer=on_axes("m"),
    )
    assert (found.rate_per_s, "three axes" in found.scope) == (0, True)


@pytest.mark.parametrize(("latency_s", "converges"), [(2, True), (5, False)])
def test_a_late_tracker_ends_the_promise_where_the_loop_diverges(latency_s, converges):
    law = {**LAW, "settling_time_s": 6}
    tables = {"star_tracker": [{"name": "st", "latency_s": latency_s}], "gyro": [{"name": "imu"}]}
    found = promise(law, **tables, **JETS)
    error = fly(
        duration_s=200,
        initial={"attitude_wxyz": [1, 1e-4, 0, 0]},
        flight={"estimator": {"kind": "direct"}, "controller": law},
        **tables,
        **JETS,
    )["q_x"]
    assert (found.rate_per_s > 0, found.holds, abs(error[-300:]).max() < 1e-4) == (converges,) * 3


@pytest.mark.parametrize(("gain", "holds"), [([100, 10, 0.1], False), (20, True)])
def test_an_observer_is_judged_on_the_scenarios_own_rates(gain, holds):
    observer = {"kind": "contraction_observer", "order": "reduced", "rate_gain_n_m_s": gain}
    loaded = scenario(
        vehicle={"inertia_kg_m2": 1},
        star_tracker=[{"name": "st"}],
        flight={
            "rate_hz": 100,
            "estimator": observer,
            "guidance": {"kind": "slew", "axis": [1, 2, 3], "angle_deg": 90, "duration_s": 18},
            "controller": LAW,
        },
        **JETS,
    )
    found = hil.guarantees(loaded)
    assert [each.rate_per_s > 0 for each in found.values()] == [holds, holds]
    (condition,) = found["flight.estimator"].conditions
    # A quintic peaks at 15/8 of its mean rate.
    assert (condition.holds, "9.375 in the slew" in condition.statement) == (holds, True)


def test_a_load_beyond_c3_fails_the_check():
    loaded = hil.load_scenario("wheel_synchronization", {"truth.rig.follower.load_n_m": 0.2})
    assert not hil.guarantees(loaded)["flight.synchronization"].holds


def test_a_long_delay_at_a_high_rate_is_still_worked_out():
    tables = {
        "initial": {"attitude_wxyz": [1, 0.01, 0, 0]},
        "vehicle": {"inertia_kg_m2": 1},
        "flight": {
            "rate_hz": 500,
            "command_delay_s": 0.3,
            "estimator": {"kind": "direct"},
            "controller": LAW,
        },
    }
    promised, flown = promised_and_flown({**tables, **IDEAL_SENSORS, **JETS})
    assert promised < flown < 1.5 * promised


@pytest.mark.parametrize("kind", sorted({name.partition("/")[0] for name in LAWS}))
@pytest.mark.parametrize("settling_time_s", [10, 20, 100])
def test_a_laws_defaults_pass_their_own_check(kind, settling_time_s):
    found = promise({"kind": kind, "settling_time_s": settling_time_s}, **JETS)
    assert found.holds and found.rate_per_s > 0


@pytest.mark.parametrize("name", hil.list_examples())
def test_every_example_passes_its_own_check(name):
    assert [line for line in design_notes(hil.load_scenario(name)) if "FAILS" in line] == []


def test_an_ordinary_check_does_not_import_scipy():
    code = "import sys, hil; hil.guarantees(hil.load_scenario('gyroless_nadir'))"
    subprocess.run([sys.executable, "-c", f"{code}; assert 'scipy' not in sys.modules"], check=True)
