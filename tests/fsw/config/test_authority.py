"""The refusal of actuators that cannot give a law's torque."""

import pytest

import hil
from fsw.base.errors import InputError
from tests.support.actuators import (
    IN_THE_FIELD,
    on_axes,
    pushing,
    wheels,
)
from tests.support.scenarios import (
    IDEAL_SENSORS,
    gyrostat,
    scenario,
)

LAW = {"kind": "contraction", "rate_gain_n_m_s": 0.02, "attitude_gain_rad_s": 0.2}
ABOUT_Z = {"kind": "slew", "axis": [0, 0, 1], "angle_deg": 30, "duration_s": 5}
PARALLEL_GIMBALS = [
    {"name": f"c{n}", "momentum_n_m_s": 1, "gimbal_axis": [0, 1, 0], "spin_axis": spin}
    for n, spin in enumerate([[1, 0, 0], [-1, 0, 1], [-1, 0, -1]])
]
SCISSORS = [{"name": "c", "preset": "scissored_pair", "momentum_n_m_s": 1}]
SKEW = [{**wheels("z")[0], "name": "skew", "axis": [1, 1, 0]}]


def check(flight=None, **tables):
    flight = {"estimator": {"kind": "direct"}, "controller": LAW, **(flight or {})}
    hil.check(scenario(flight=flight, **IDEAL_SENSORS, **tables))


@pytest.mark.parametrize(
    ("tables", "missing"),
    [
        ({"wheel": wheels("xy")}, "z"),
        ({"wheel": wheels("xy") + SKEW}, "z"),
        ({"wheel": wheels("z") + SKEW}, r"\[0.707, -0.707, 0\]"),
        ({"cmg": PARALLEL_GIMBALS}, "y"),
        ({"cmg": SCISSORS, "flight": {"guidance": {**ABOUT_Z, "axis": [0, 1, 0]}}}, "y"),
        ({"wheel": wheels("z"), "initial": {"rate_deg_s": [1, 0, 0]}}, "x"),
        ({"wheel": wheels("z"), "initial": {"attitude_wxyz": [1, 0, 1, 0]}}, "y"),
        ({"wheel": wheels("z"), "flight": {"guidance": {"kind": "nadir"}}, **IN_THE_FIELD}, "x"),
        ({"wheel": wheels("xy"), "flight": pushing([1, 0, 1])}, "z"),
        ({"wheel": wheels("xy"), "laboratory": {"free_axis": [0, 0, 1]}}, "z"),
        ({"wheel": wheels("xy"), "flight": {"allocation": {"axes": [[0, 0, 1]]}}}, "z"),
        ({"magnetorquer": on_axes("m", "y"), **IN_THE_FIELD}, "y"),
        (
            {
                "wheel": wheels("xy"),
                "thruster": [
                    {"name": "j", "position_m": [1, 0, 0], "direction": [0, 1, 0], "force_n": 1}
                ],
            },
            "-z",
        ),
    ],
)
def test_a_missing_axis_is_named(tables, missing):
    with pytest.raises(InputError, match=f"can give no torque about {missing} "):
        check(**tables)


@pytest.mark.parametrize(
    "tables",
    [
        {"wheel": wheels("z"), "flight": {"guidance": ABOUT_Z}},
        {"wheel": wheels("z"), "initial": {"attitude_wxyz": [1, 0, 0, 1], "rate_deg_s": [0, 0, 3]}},
        {"wheel": wheels("xz"), "laboratory": {"free_axis": [0, 0, 1]}},
        {"wheel": wheels("xy"), "flight": {"allocation": {"axes": [[1, 0, 0], [0, 1, 0]]}}},
        {"wheel": wheels("y"), "magnetorquer": on_axes("m"), **IN_THE_FIELD},
        {"cmg": SCISSORS, "wheel": wheels("xy")},
    ],
)
def test_rigs_and_mixed_actuators_are_accepted(tables):
    assert check(**tables) is None


def test_the_command_refuses_with_status_2():
    flat = [f"--set=wheel.rw{n}.axis=[{n},1,0]" for n in range(1, 5)]
    done = gyrostat("check", "cubesat_nadir", *flat)
    assert done.returncode == 2
    assert "no torque about z" in " ".join(done.stderr.split())
