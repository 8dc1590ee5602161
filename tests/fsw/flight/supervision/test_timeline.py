"""The stored timeline, what the ground adds to it, and its suspension in safe mode."""

import math

import numpy as np
import pytest

import hil
from fsw.flight.events import Cause, EventCode
from fsw.flight.limits import MAX_ADDED, MAX_TIMELINE
from fsw.flight.telecommand import CommandKind, Telecommand
from fsw.ground import packets
from fsw.ground.commands import COMMANDS
from hil.ground.sending import _data
from tests.support.events import modes_entered, raised
from tests.support.scenarios import (
    IDEAL_SENSORS,
    LOW_ORBIT,
    flight_code,
    fly,
    fly_example,
    scenario,
)

SAFE, A, B, C = 1, 2, 3, 4
MODES = {
    "estimator": {"kind": "mekf"},
    "controller": {"kind": "quaternion_feedback", "settling_time_s": 10},
    "mode": [{"name": name} for name in ("sun_safe", "a", "b", "c")],
    "initial_mode": "a",
    "default_transitions": False,
}
VEHICLE = {**IDEAL_SENSORS, "torque_actuator": [{"name": "jets"}]}


def flying(backend, *commands):
    timeline = [{"at_s": time, "mode": mode} for time, mode in commands]
    return flight_code(scenario(flight=MODES, command=timeline, **VEHICLE), backend)


def step(code, time, kind=CommandKind.NONE, **fields):
    """Returns the names of the events."""
    code.inputs.time = time
    code.inputs.command.words[:] = Telecommand(kind=kind, **fields).words
    code.step()
    return [EventCode(each.code).name.lower() for each in raised(code.outputs.events)]


def modes_at(code, times):
    return [(step(code, time), code.outputs.mode)[1] for time in times]


def test_added_commands_merge_with_stored_ones_by_time_and_then_by_arrival(backend):
    code = flying(backend, (2, "b"), (5, "a"))
    for at, mode in [(6, A), (3, C), (6, B), (1, C), (5, C)]:
        assert "command_stored" in step(code, 0, CommandKind.MODE_AT, at=at, index=mode)
    assert modes_at(code, range(1, 8)) == [C, B, C, C, C, B, B]


def test_the_ground_can_fill_the_timeline_and_clear_it(backend):
    code = flying(backend, (2, "b"))
    for count in range(MAX_ADDED):
        step(code, 0, CommandKind.MODE_AT, at=1 + count, index=C)
    assert code.outputs.receipt.accepted == MAX_ADDED >= 256
    step(code, 0, CommandKind.MODE_AT, at=1, index=C)
    assert code.outputs.receipt.refusal == Cause.TIMELINE_FULL
    assert step(code, 0, CommandKind.CLEAR_TIMELINE) == ["timeline_cleared"]
    step(code, 0, CommandKind.MODE_AT, at=3, index=B)
    assert modes_at(code, [1, 2, 3, 400]) == [A, A, B, B]


@pytest.mark.parametrize(
    ("kind", "fields", "cause"),
    [
        (CommandKind.MODE_AT, {"at": 9, "index": B}, Cause.TOO_LATE),
        (CommandKind.MODE_AT, {"at": math.nan, "index": B}, Cause.OUT_OF_RANGE),
        (CommandKind.TARGET_AT, {"at": 20, "value": (2, 0, 0, 0)}, Cause.OUT_OF_RANGE),
        (CommandKind.SITE_AT, {"at": 20, "value": (0, 48, 11, 0)}, Cause.OUT_OF_RANGE),
        (CommandKind.GAIN_AT, {"at": 20, "value": (0, math.inf, 1, 1)}, Cause.OUT_OF_RANGE),
        (70, {"at": 20}, Cause.UNKNOWN_COMMAND),
    ],
)
def test_a_bad_command_is_refused_when_it_is_added(backend, kind, fields, cause):
    code = flying(backend)
    step(code, 10, kind, **fields)
    assert (code.outputs.receipt.refusal, code.state.supervisor.timeline.count) == (cause, 0)


def test_safe_mode_from_the_ground_holds_the_timeline_until_resume(backend):
    code = flying(backend, (2, "b"), (3, "a"), (4, "c"), (9, "a"))
    assert "timeline_suspended" in step(code, 1, CommandKind.MODE, index=SAFE)
    assert modes_at(code, [2, 3, 4, 5]) == [SAFE] * 4
    step(code, 6, CommandKind.MODE, index=B)
    assert modes_at(code, [6.5]) == [B]
    assert step(code, 7, CommandKind.RESUME) == ["timeline_resumed"]
    assert step(code, 7.1).count("mode_changed") == 1
    assert modes_at(code, [8, 9]) == [C, A]


def test_a_timeline_that_asks_for_sun_safe_goes_on_by_itself(backend):
    assert modes_at(flying(backend, (1, "sun_safe"), (2, "b")), [0, 1, 2]) == [A, SAFE, B]


@pytest.mark.parametrize(("uplink", "last"), [(None, SAFE), ({"resume_every_s": 40}, C)])
def test_a_fault_suspends_the_timeline_and_the_missed_pointing_fails(uplink, last):
    row = {"leave": "a", "enter": "sun_safe", "rate_above_deg_s": 3, "for_s": 0.2}
    result = fly(
        duration_s=90,
        orbit=LOW_ORBIT,
        uplink=uplink,
        initial={"rate_deg_s": [20, 0, 0]},
        flight={**MODES, "transition": [row]},
        command=[{"at_s": 20, "mode": "b"}, {"at_s": 30, "mode": "c"}],
        require=[{"signal": "pointing_error_deg", "statistic": "max", "from_s": 85, "below": 1}],
        **VEHICLE,
    )
    assert set(result["mode"][50:400]) == {SAFE}
    assert (result["mode"][-1], result.passed) == (last, last == C)


def test_the_longest_timeline_flies_and_a_longer_one_is_refused():
    entries = [{"at_s": (n + 1) / 10, "mode": "ba"[n % 2]} for n in range(MAX_TIMELINE + 1)]
    result = fly(duration_s=60, flight=MODES, command=entries[:-1], **VEHICLE)
    assert np.count_nonzero(np.diff(result["mode"])) == MAX_TIMELINE
    with pytest.raises(hil.InputError, match=str(MAX_TIMELINE)):
        scenario(flight=MODES, command=entries, **VEHICLE)


def test_send_puts_a_time_before_a_command():
    kind, numbers = packets.parse_command(_data("at", [600, "ground_target", -30, 90]))
    assert kind == CommandKind.SITE_AT
    assert COMMANDS[kind].record(numbers) == {
        "at": 600,
        "value": pytest.approx((0, -math.pi / 6, math.pi / 2, 0)),
    }
    for words in ([600, "stop"], [600], ["soon", "mode", "a"], [1, "at", 2, "mode", "a"]):
        with pytest.raises(hil.InputError, match="at TIME_S"):
            _data("at", words)


@pytest.mark.parametrize(
    ("command", "last_mode"), [({"mode": "nadir"}, "sun_safe"), ({"enable": "mag"}, "nadir")]
)
def test_two_dead_wheels_stop_a_timeline_of_slews_but_not_a_steady_target(command, last_mode):
    dead = [{"device": name, "kind": "off", "at_s": 600} for name in ("rw1", "rw2")]
    changes = {"fault": dead, "command": [{"at_s": 1400, **command}], "duration_s": 1500}
    result = fly_example("wheel_failure", "c", {**changes, "require": []})
    modes = modes_entered(result)
    assert modes[-1] == last_mode and len(modes) <= 2
