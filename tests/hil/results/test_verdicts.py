"""Verdicts in their context: modes, settling, windows that were not flown, and nothing to judge."""

from xml.etree import ElementTree

import numpy as np
import pytest

import hil
from fsw.recording.capture import Batch
from hil.cli.display import show_result
from hil.results.requirements import Jury
from tests.support.scenarios import IDEAL_SENSORS, fly, scenario

MODES = [
    {"name": "sun_safe"},
    {"name": "work", "guidance": {"kind": "inertial", "attitude_wxyz": [0, 1, 0, 0]}},
]
GIVES_UP = {"leave": "work", "enter": "sun_safe", "error_above_deg": 90, "for_s": 1}
POINTING = {"signal": "pointing_error_deg", "statistic": "max", "below": 0.1}


def tables(require, **flight):
    law = {"kind": "contraction", "settling_time_s": 8}
    return {
        "duration_s": 200,
        "flight": {"estimator": {"kind": "direct"}, "controller": law, "mode": MODES, **flight},
        "torque_actuator": [{"name": "jets"}],
        "require": [POINTING | each for each in require],
        **IDEAL_SENSORS,
    }


def test_mode_and_settled_s_pick_the_steps_that_are_judged():
    require = [{"mode": "work", "settled_s": 30}, {"mode": "work"}, {"settled_s": 30}, {}]
    result = fly(**tables(require))
    entered = next(each["time_s"] for each in result.events if each.get("mode") == "work")
    time, error = result["time_s"], result["pointing_error_deg"]
    settled, unsettled, in_any_mode, _ = result.requirements
    assert [each.passed for each in result.requirements] == [True, False, True, False]
    assert settled.value == error[time > entered + 29.95].max()
    assert unsettled.value == error[time >= entered].max()
    assert in_any_mode.value == max(settled.value, error[(time > 29.95) & (time < entered)].max())
    assert settled.seconds_in_mode == pytest.approx({"sun_safe": entered, "work": 200 - entered})


def test_targets_that_settled_s_leaves_unjudged_are_counted():
    targets = {100: [1, 0, 0, 0], 110: [0, 0, 1, 0], 190: [0, 1, 0, 0]}
    commands = [{"at_s": time, "target_wxyz": q} for time, q in targets.items()]
    require = [{"mode": "work", "settled_s": 30, **each} for each in ({}, {"to_s": 100})]
    whole, early = fly(**tables(require), command=commands).requirements
    assert (whole.unjudged_targets, early.unjudged_targets) == (2, 0)
    assert whole.passed and whole.remarks.endswith("too brief to be judged: 2")


def test_a_vehicle_that_gave_up_passes_only_what_is_meant_for_its_safe_mode():
    require = [{"from_s": 100}, {"mode": "work", "below": 181}, {"mode": "sun_safe", "from_s": 100}]
    result = fly(**tables(require, initial_mode="work", transition=[GIVES_UP]))
    unnamed, mission, safe = result.requirements
    assert unnamed.value < 0.1
    assert [each.passed for each in result.requirements] == [False, False, True]
    assert unnamed.remarks == "gave up work at 1 s; 100 s in sun_safe"
    assert (mission.note, safe.note) == ("gave up work at 1 s", "")


def test_a_vehicle_that_never_starts_its_mission_does_not_pass():
    never = {"leave": "sun_safe", "enter": "work", "error_below_deg": 5, "for_s": 1000}
    result = fly(**tables([{"from_s": 100}, {"mode": "work"}], transition=[never]))
    assert [(each.passed, each.note) for each in result.requirements] == [
        (False, "had not reached work"),
        (False, "no step in the window"),
    ]


@pytest.mark.parametrize("by_command", [False, True])
def test_a_safe_mode_that_was_asked_for_is_no_giving_up(by_command):
    planned = [{"leave": "work", "enter": "sun_safe", "for_s": 20}]
    flight = {"transition": [] if by_command else planned, "default_transitions": False}
    commands = [{"at_s": 20, "mode": "sun_safe"}] * by_command
    result = fly(command=commands, **tables([{"from_s": 100}], initial_mode="work", **flight))
    assert (result.passed, result.requirements[0].remarks) == (True, "100 s in sun_safe")


def test_without_a_simulator_flight_codes_own_mode_and_events_serve():
    loaded = scenario(
        **tables([{"signal": "x", "statistic": "mean", "mode": "work", "settled_s": 2}])
    )
    jury = Jury(loaded, loaded.require, ["time_s", "mode", "x"])
    rows = np.array(
        [(t, 1 if t < 3 else 2, t) for t in range(12)],
        [("time_s", float), ("mode", int), ("x", float)],
    )
    jury.watch(Batch(rows[:0], rows[:4], [{"time_s": 3.0, "name": "mode_changed"}]))
    jury.watch(Batch(rows[:0], rows[4:], [{"time_s": 8.0, "name": "target_changed"}]))
    assert jury.verdicts(True)[0].value == pytest.approx(np.mean([5, 6, 7, 10, 11]))


@pytest.mark.filterwarnings("ignore::fsw.base.errors.ScenarioWarning")
def test_no_verdict_claims_time_that_was_not_flown():
    result = fly(require=[POINTING | {"to_s": 10}, POINTING | {"to_s": 100}])
    assert [each.passed for each in result.requirements] == [True, False]
    assert result.requirements[1].remarks == "the run ends at 10 s, before the window does"


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"mode": "wrok"}, "require.0.mode: there is no mode"),
        ({"signal": "orbit_error_m"}, "orbit"),
    ],
)
def test_a_requirement_that_could_say_nothing_is_refused(keys, message):
    with pytest.raises(hil.InputError, match=message):
        scenario(**tables([keys]))


def test_a_run_that_judged_nothing_does_not_look_like_a_pass(tmp_path, capsys):
    runs = [hil.run(scenario(), backend="c", out=tmp_path / name) for name in "ab"]
    assert (runs[0].judged, runs[0].summary["judged"]) == (False, False)
    assert show_result(runs[0]) == 0
    assert "Nothing was judged" in capsys.readouterr().out
    assert ElementTree.parse(tmp_path / "a/junit.xml").find(".//testcase/skipped") is not None
    page = hil.compare_runs([each.folder for each in runs], tmp_path / "both.html").read_text()
    assert "0 of 2 runs passed; 2 judged nothing" in page


def test_a_stated_alignment_widens_the_sigma_and_changes_nothing_else(backend):
    plain, told = (
        hil.run(
            hil.load_scenario("starter", {"flight.alignment_sigma_rad": sigma}),
            backend=backend,
        )
        for sigma in (0, 1e-3)
    )
    for name in (f"estimate.sigma_{axis}_rad" for axis in "xyz"):
        assert told[name] == pytest.approx(np.hypot(plain[name], 1e-3) * plain["estimate.valid"])
    assert plain["estimate.valid"][-1] and np.array_equal(told["q_x"], plain["q_x"])


@pytest.mark.parametrize(
    ("tilt", "stated", "is_bad"),
    [(0, 0, False), (0.001, 0, True), (0.001, 0.002, False), (0.001, 0.0002, True)],
)
def test_the_report_marks_an_overconfident_filter(tmp_path, tilt, stated, is_bad):
    changes = {
        "truth.star_tracker.st.mounting_wxyz": [1, tilt, 0, 0],
        "flight.alignment_sigma_rad": stated,
        "require": [],
    }
    hil.run(hil.load_scenario("starter", changes), backend="c", out=tmp_path)
    page = (tmp_path / "report.html").read_text()
    assert (">overconfident<" in page, ">FAIL<" in page, ">consistent<" in page) == (
        is_bad,
        is_bad,
        not is_bad,
    )
