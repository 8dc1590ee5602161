"""What `check` says of flexible modes and torque filters is what happens in flight."""

import re

import numpy as np
import pytest

import hil
from tests.support.promises import direction, nth_law, promised_and_flown, random_vehicle, spread
from tests.support.scenarios import IDEAL_SENSORS, scenario

MODE = {"name": "wing", "axis": [1, 0, 0], "coupling_kg_m2": 0.04, "frequency_hz": 1.5}
NOTCH = {"kind": "notch", "frequency_hz": 1.94}


def with_modes_and_filters(random, number):
    # The error of a MEKF would leave too short a decay to read a slope off, through the ringing.
    tables = random_vehicle(random, nth_law(number), "full" if number % 4 == 3 else "direct")
    rate_hz = tables["flight"]["rate_hz"]
    size = np.linalg.eigvalsh(tables["vehicle"]["inertia_kg_m2"])[0]
    tables["initial"]["attitude_wxyz"] = [1, *0.01 * direction(random)]
    tables["flexible_mode"] = [
        {
            "name": f"m{index}",
            "axis": direction(random),
            "coupling_kg_m2": size * random.uniform(0.02, 0.35),
            "frequency_hz": rate_hz * spread(random, 0.02, 0.5),
            "damping": spread(random, 0.005, 0.05),
            "initial_deflection_rad": 1e-3,
        }
        for index in range(random.integers(1, 3))
    ]
    tables["flight"]["torque_filter"] = [
        {"kind": kind, "frequency_hz": rate_hz * spread(random, 0.08, 0.4)}
        for kind in ("notch", "roll_off")
        if random.random() < 0.5
    ]
    return tables


def test_errors_decay_at_least_as_fast_as_promised():
    rates = {
        n: promised_and_flown(with_modes_and_filters(np.random.default_rng(n), n))
        for n in range(18)
    }
    ratios = {seed: pair[1] / pair[0] for seed, pair in rates.items() if pair}
    assert len(ratios) > 9 and np.median(list(ratios.values())) < 2
    assert {seed: ratio for seed, ratio in ratios.items() if ratio < 1} == {}


def vehicle(gain=0.1, delay_s=0.0, filters=(), **tables):
    """A rate damper alone, whose loop gain at the resonance is in proportion to its one gain."""
    flight = {
        "command_delay_s": delay_s,
        "estimator": {"kind": "direct"},
        "controller": {
            "kind": "quaternion_feedback",
            "attitude_gain_n_m": 0,
            "rate_gain_n_m_s": gain,
        },
        "torque_filter": list(filters),
    }
    mode = {**MODE, "initial_deflection_rad": 1e-6}
    given = {"flexible_mode": [mode], "torque_actuator": [{"name": "jets"}], "flight": flight}
    return scenario(**{"duration_s": 60, **given, **IDEAL_SENSORS, **tables})


def promise(loaded):
    return hil.guarantees(loaded)["flight.controller"]


def grows(loaded):
    bend = np.abs(hil.run(loaded, backend="c")["wing.deflection_rad"])
    return bend[-100:].max() > bend[100:200].max()


def test_the_printed_gain_is_the_one_at_which_the_mode_goes_unstable():
    """The delay turns the damper's torque by half a cycle of the mode."""
    delay_s = 0.5 / 1.9365 - 0.1
    holds, line = promise(vehicle(0.002, delay_s)).conditions[-1]
    frequency, gain_db = map(float, re.search(r"at (\S+) Hz.* (\S+) dB;", line).groups())
    assert holds and frequency == pytest.approx(1.5 * np.sqrt(0.1 / 0.06), abs=0.005)
    critical = 0.002 * 10 ** (-gain_db / 20)
    for share, unstable in ((0.9, False), (1.1, True)):
        loaded = vehicle(share * critical, delay_s)
        assert grows(loaded) == unstable == (promise(loaded).rate_per_s == 0)
        assert not promise(loaded).holds


@pytest.mark.parametrize(
    ("loaded", "sound"),
    [
        (lambda: vehicle(delay_s=0.1), False),
        (lambda: vehicle(delay_s=0.1, filters=[NOTCH]), True),
        (lambda: vehicle(delay_s=0.1, filters=[{**NOTCH, "axis": [0, 1, 0]}]), False),
        (lambda: vehicle(gyro=[{"name": "imu", "instantaneous": True}]), True),
    ],
    ids=["late", "notched", "notched on another axis", "prompt enough to damp it"],
)
def test_a_mode_is_called_sound_only_if_it_dies_away(loaded, sound):
    loaded = loaded()
    found = promise(loaded)
    assert found.conditions[-1].holds == (found.rate_per_s > 0) == sound != grows(loaded)


def test_a_filters_lag_comes_off_the_phase_margin():
    def margin(**keys):
        line = next(
            s
            for _, s in promise(vehicle(0.05, flexible_mode=[], **keys)).conditions
            if "phase" in s
        )
        return int(re.search(r"is (\d+) deg", line)[1])

    # The loop crosses over at 1 rad/s about z.
    lag = np.degrees(np.arctan2(1.4 / np.pi, 1 - 1 / np.pi**2))
    assert margin() - margin(filters=[{"kind": "roll_off", "frequency_hz": 0.5}]) == pytest.approx(
        lag, abs=1
    )


def test_no_promise_rests_on_a_rigid_body():
    example = promise(hil.load_scenario("flexible_panels"))
    assert example.holds and example.scope.startswith("for small errors")
    rigid = promise(hil.load_scenario("flexible_panels", {"flexible_mode": [], "truth": {}}))
    assert 0 < example.rate_per_s < rigid.rate_per_s / 3
    assert (
        promise(hil.load_scenario("flexible_panels", {"flight.torque_filter": []})).rate_per_s == 0
    )

    observer = {"estimator": {"kind": "contraction_observer", "settling_time_s": 10}}
    alone = hil.guarantees(vehicle(flight=observer))["flight.estimator"]
    assert alone.rate_per_s == 0 and "rigid" in alone.scope
    slow = promise(vehicle(star_tracker=[{"name": "st", "latency_s": 4}]))
    assert slow.rate_per_s == 0 and "too slow" in slow.scope


def test_the_example_flies_over_the_printed_range_of_frequencies_but_not_far_beyond():
    lines = promise(hil.load_scenario("flexible_panels")).conditions
    line = next(statement for _, statement in lines if "mode flap" in statement)
    low, high = map(int, re.search(r"from (\S+)% to (\S+)%", line).groups())

    def passes(percent):
        truth = {"truth.flexible_mode.flap.frequency_hz.times": 1 + percent / 100}
        return hil.run(hil.load_scenario("flexible_panels", truth), backend="c").passed

    assert low < -7 and high > 7
    assert passes(low) and passes(high) and not passes(low - 20)
