"""Reboots, cold starts and jumps of the flight clock."""

import numpy as np
import pytest

import hil
from fsw.flight.events import EventCode
from fsw.flight.program import Inputs, Outputs
from fsw.recording.capture import describe_event
from fsw.recording.columns import columns_of
from hil.scenario.loading import true_world
from sim.stepper import Stepper
from sim.truth import Truth
from tests.support.events import event_times, events_named, modes_entered, raised
from tests.support.kernels import assert_same_words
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

TURNED = [np.sqrt(0.5), 0, 0, np.sqrt(0.5)]


def reboot(at_s, **keys):
    return {"device": "computer", "kind": "reboot", "at_s": at_s, **keys}


def flown(name, duration_s, overrides):
    cut = {"duration_s": duration_s, "require": [], "record.rate_hz": 0.1}
    return fly_example(name, "c", {**cut, **overrides})


def since(result, time_s):
    return [each.get("mode", each["name"]) for each in result.events if each["time_s"] >= time_s]


@pytest.mark.parametrize("bench", ["sil", "virtual"])
def test_a_reboot_silences_the_computer_clears_its_state_and_replays(bench, tmp_path):
    overrides = {"fault": [reboot(20, end_s=23), reboot(30)], "duration_s": 35, "require": []}
    loaded = hil.load_scenario("starter", {**overrides, "record": {}})
    options = {} if bench == "sil" else {"bench": bench, "lockstep": True}
    result = hil.run(loaded, backend="c", out=tmp_path / "run", **options)
    time = result["time_s"]
    driven = np.flatnonzero(result["x.command.drive"] == 0)
    assert set(np.flatnonzero((time > 19.99) & (time < 22.99))) <= set(driven)
    assert result["x.command.drive"][(time > 24) & (time < 29.9)].all()
    assert event_times(result, "cold_start") == pytest.approx([23, 30])
    assert hil.replay(tmp_path / "run").identical
    assert not hil.replay(tmp_path / "run", overrides={"fault": []}).identical


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({**reboot(1), "device": "imu"}, 'fault.0.device: must be "computer"'),
        ({**reboot(1), "kind": "off"}, "fault.0.kind: must be reboot"),
        (reboot(1, size_s=3), "has no size"),
    ],
)
def test_a_mistaken_reboot_is_refused(fault, message):
    with pytest.raises(hil.InputError, match=message):
        hil.check(hil.load_scenario("wheel_failure", {"fault": [fault]}))


def test_a_cold_start_at_twelve_hours_has_the_right_orbit_or_none():
    result = flown(
        "wheels_3u", 47_000, {"fault": [reboot(43_200, end_s=43_210)], "record.rate_hz": 0.2}
    )
    after = result["time_s"] >= 43_210
    claimed = vector(result, "navigation.position_{}_m").any(axis=1)
    # Each flight step catches up 320 s.
    catching_up_s = 43_210 / 320 / hil.load_scenario("wheels_3u").flight.rate_hz
    assert np.count_nonzero(after & ~claimed) / 0.2 == pytest.approx(catching_up_s, abs=6)
    assert result["orbit_error_m"][after & claimed].max() < 10e3
    assert since(result, 43_200)[:2] == ["cold_start", "detumble"]
    assert since(result, 43_200)[-1] == "nadir"
    assert result["pointing_error_deg"][-100:].max() < 3


@pytest.mark.parametrize(
    ("bench", "keeps_orbit"), [("sil", True), ("virtual", True), ("sil", False)]
)
def test_a_computer_that_keeps_its_last_upload_has_it_after_a_reboot(bench, keeps_orbit, tmp_path):
    """Each upload is known by its own large error. The one at 200 s falls in the silence."""
    overrides = {
        "flight.keeps_orbit": keeps_orbit,
        "uplink": {"orbit_every_s": 100, "orbit_error_m": 50e3},
        "fault": [reboot(150, end_s=210)],
    }
    loaded = hil.load_scenario(
        "wheels_3u", {**overrides, "duration_s": 250, "require": [], "record": {}}
    )
    options = {} if bench == "sil" else {"bench": bench, "lockstep": True}
    result = hil.run(loaded, backend="c", out=tmp_path / "run", **options)
    first, uploaded, last = result["orbit_error_m"][[90, 140, 240]]
    assert uploaded > first + 5000
    assert last == pytest.approx(uploaded if keeps_orbit else first, rel=0.1, abs=1)
    assert hil.replay(tmp_path / "run").identical


def test_with_an_orbit_too_old_it_waits_sun_safe_for_the_next_upload():
    ground = {"clock.offset_s": 9e5, "uplink": {"orbit_every_s": 6001, "clock_every_s": 6000}}
    result = flown("wheels_3u", 10_000, {**ground, "initial.rate_deg_s": [0.3, 0, 0.3]})
    assert not result["estimate.valid"][:600].any()
    assert -result["sun_z"][500] > np.cos(np.radians(3))
    assert result["pointing_error_deg"][-50:].max() < 3
    assert since(result, 6000)[-1] == "nadir"


def test_a_reboot_into_a_pointing_mode_with_no_attitude_does_not_wait_for_the_ground():
    blind = [
        {"device": name, "kind": "off", "at_s": 480, "end_s": 700} for name in ("st1", "st2", "sun")
    ]
    result = flown("wheel_failure", 2500, {"fault": [reboot(500), *blind]})
    assert modes_entered(result)[1:] == ["nadir", "sun_safe", "nadir"]
    assert result["pointing_error_deg"][-1] < 0.1


def test_the_timeline_waits_for_the_recovery_and_ends_where_it_stood():
    commands = [
        {"at_s": 300, "mode": "standby"},
        {"at_s": 310, "mode": "nadir"},
        {"at_s": 320, "disable": "coil_z"},
        {"at_s": 400, "target_wxyz": TURNED},
    ]
    overrides = {
        "command": commands,
        "flight.initial_mode": "detumble",
        "fault": [reboot(800, end_s=830)],
    }
    result = flown("wheel_failure", 1800, overrides)
    order = [each for each in since(result, 800) if not each.startswith(("orbit", "estimator"))]
    assert order[:4] == ["cold_start", "detumble", "sun_safe", "nadir"]
    assert "standby" not in order
    assert order[-1] == "target_changed"
    assert not result["coil_z.command.dipole_a_m2"][33:].any()
    assert np.degrees((rotation(TURNED).inv() * attitude(result)[-1]).magnitude()) < 0.05
    assert result["pointing_error_deg"][-1] < 0.05


def with_jumps(name, duration_s, jumps, overrides):
    """Fly in closed loop while the flight clock and every sample's time move by `jumps[time]`."""
    loaded = hil.load_scenario(name, {"fault": [], "require": [], **overrides})
    code, truth = flight_code(loaded, "c"), Truth()
    plant = Stepper(true_world(loaded), loaded.flight, 1, code.outputs, truth)
    times = [each.word for each in columns_of(Inputs, loaded) if each.name.endswith("time_s")]
    given, rate, shift, events, errors = code.inputs.words, loaded.flight.rate_hz, 0.0, [], []
    for step in range(int(duration_s * rate)):
        plant.advance_to(step)
        shift += jumps.get(step / rate, 0.0)
        given[:] = plant.samples.words
        given.view(float)[times] += shift
        code.step()
        plant.commands.words[:] = code.outputs.commands.words
        events += [describe_event(step / rate, e, loaded) for e in raised(code.outputs.events)]
        if step % int(10 * rate) == 0:
            plant.observe()
            errors.append(truth.pointing_error)
    return events, np.array(errors), code


@pytest.mark.parametrize(
    ("jump_s", "cause"), [(-600, "backward"), (600, "forward"), (60, "forward")]
)
def test_the_6u_rides_through_a_jump_of_the_clock(jump_s, cause):
    disabled = {"command": [{"at_s": 10, "disable": "rw4"}], "flight.rate_hz": 5}
    events, errors, code = with_jumps("wheel_failure", 1000, {700: jump_s}, disabled)
    later = [each for each in events if each["time_s"] >= 700]
    assert later[0] == {"time_s": 700, "name": "clock_jumped", "cause": cause}
    assert not {"device_dropped", "mode_changed"} & {each["name"] for each in later}
    assert errors[70:].max() < 1
    assert errors[85:].max() < 0.05
    assert not code.outputs.commands.wheel[3].drive


@pytest.mark.parametrize(
    "jumps", [{3500: -600}, {3500: -600, 3600: 600}, {3500: 600, 3600: -600}], ids=str
)
def test_with_no_gnss_the_orbit_outlives_a_clock_that_goes_back(jumps):
    events, errors, _ = with_jumps("wheels_3u", 5000, jumps, {"initial.rate_deg_s": [0.1, 0, 0]})
    assert [each["mode"] for each in events if "mode" in each][-1] == "nadir"
    assert errors[-20:].max() < 3


def test_numba_and_c_agree_through_a_cold_start_and_jumps():
    commands = [{"at_s": 5, "disable": "rw1"}, {"at_s": 6, "disable": "sun"}]
    loaded, inputs = every_step("wheel_failure", 3000, {"fault": [], "command": commands})
    times = [each.word for each in columns_of(Inputs, loaded) if each.name.endswith("time_s")]
    inputs.view(float)[1000:, times] -= 600
    inputs.view(float)[2000:, times] += 5000
    numba, c = (replay(flight_code(loaded, each), inputs[300:]) for each in ("numba", "c"))
    assert_same_words(numba, c)
    codes = [Outputs(c[row]).events.entry[0].code for row in (0, 700, 1700)]
    assert codes == [EventCode.COLD_START, EventCode.CLOCK_JUMPED, EventCode.CLOCK_JUMPED]


@pytest.mark.parametrize(("commands", "shown", "lost"), [(9, 9, []), (10, 8, [2]), (16, 8, [8])])
def test_events_beyond_a_steps_room_are_counted(backend, commands, shown, lost):
    law = {"kind": "contraction", "settling_time_s": 20}
    result = fly(
        backend,
        duration_s=2,
        command=[{"at_s": 1, "target_wxyz": TURNED}] * commands,
        torque_actuator=[{"name": "jets"}],
        flight={"estimator": {"kind": "direct"}, "controller": law},
        **IDEAL_SENSORS,
    )
    assert len(events_named(result, "target_changed")) == shown
    assert [each["count"] for each in events_named(result, "events_lost")] == lost
