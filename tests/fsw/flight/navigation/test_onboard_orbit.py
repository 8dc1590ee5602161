from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

import hil
from fsw.base.errors import InputError
from fsw.flight.events import Cause, EventCode
from fsw.flight.telecommand import CommandKind
from fsw.ground.commands import COMMANDS
from fsw.host.checkpoint import checkpoint, resume
from hil.ground.uploads import clock_numbers, orbit_numbers
from tests.support.events import event_times, raised
from tests.support.scenarios import LOW_ORBIT, flight_code, fly, fly_example, scenario, vector

EPOCH = datetime(2025, 6, 11, tzinfo=UTC).timestamp()
BOX = {"inertia_kg_m2": 0.1, "mass_kg": 4, "size_m": [0.1, 0.1, 0.1]}
RECEIVER = {"name": "gps", "rate_hz": 1, "position_noise_m": 5, "velocity_noise_m_s": 0.02}
COASTING = {"orbit": LOW_ORBIT, "environment": {"j2": True}, "flight": {"rate_hz": 1}}
DRAGGED = {
    "orbit": {**LOW_ORBIT, "altitude_km": 350},
    "environment": {"j2": True, "drag": True},
    "vehicle": BOX,
    "flight": {"rate_hz": 0.2},
}
TLE = (
    "1 25544U 98067A   19343.69339541  .00001764  00000-0  38792-4 0  9991\n"
    "2 25544  51.6439 211.2001 0007417  17.6667  85.6398 15.50103472202482\n"
)


def orbit_error(result, what="position_{}_m"):
    return np.linalg.norm(vector(result, "navigation." + what) - vector(result, what), axis=1)


def step(code, time, kind=CommandKind.NONE, numbers=()):
    code.inputs.time, command = time, code.inputs.command
    command.kind = kind
    for name, value in (COMMANDS[kind].record(numbers) if kind else {}).items():
        setattr(command, name, value)
    code.step()
    return [each.code for each in raised(code.outputs.events)]


def test_onboard_drag_removes_most_of_a_days_drift(backend):
    blind = {"environment.drag": False, "truth.environment.drag": True}
    without = orbit_error(fly(backend, blind, duration_s=86400, **DRAGGED))[-1]
    assert without > 20e3
    assert orbit_error(fly(backend, duration_s=86400, **DRAGGED))[-1] < 0.1 * without


def test_uploads_have_the_stated_error_and_keep_the_energy(backend):
    uplink = {"orbit_every_s": 3000, "orbit_error_m": 1000}
    slow = {**COASTING, "flight": {"rate_hz": 0.1}}
    result = fly(backend, duration_s=180_000, uplink=uplink, **slow)
    assert event_times(result, "orbit_loaded").tolist() == [3000 * n for n in range(1, 61)]
    errors = orbit_error(result)
    assert np.sqrt(np.mean(errors[301::300] ** 2)) == pytest.approx(1000, rel=0.25)
    assert np.sqrt(np.mean(errors[600::300] ** 2)) < 1500


def test_a_wrong_clock_moves_the_orbit_until_the_ground_sets_it(backend):
    clock, uplink = {"offset_s": 20, "drift_ppm": 1000}, {"clock_every_s": 1000}
    result = fly(backend, duration_s=1500, clock=clock, uplink=uplink, **COASTING)
    seconds = orbit_error(result) / np.linalg.norm(vector(result, "velocity_{}_m_s"), axis=1)
    assert seconds[[0, 1000, 1001, 1500]] == pytest.approx([20, 21, 0.001, 0.5], rel=2e-3)


def test_a_run_with_uploads_replays(tmp_path):
    uplink = {"orbit_every_s": 7, "orbit_error_m": 500, "clock_every_s": 7}
    loaded = scenario(duration_s=20, uplink=uplink, clock={"offset_s": 3}, **COASTING)
    hil.run(loaded, out=tmp_path / "run", backend="c")
    assert hil.replay(tmp_path / "run").identical


def test_a_zero_state_long_after_the_epoch_claims_no_orbit_until_it_is_right(backend):
    truth = vector(fly(backend, duration_s=43400, **COASTING), "position_{}_m")
    code = flight_code(scenario(**COASTING), backend)
    events, claimed = [], []
    for time in range(43200, 43400):
        events += step(code, time)
        if any(position := code.outputs.navigation.position):
            claimed.append(np.linalg.norm(position - truth[time]))
    assert events == [EventCode.COLD_START, EventCode.ORBIT_LOST, EventCode.ORBIT_FOUND]
    assert len(claimed) > 50
    assert max(claimed) < 1


def test_a_month_after_the_epoch_only_an_upload_gives_an_orbit(backend):
    loaded, late = scenario(**COASTING), 30 * 86400
    _, position, velocity = loaded.orbit.start()
    code = flight_code(loaded, backend)
    assert step(code, late) == [EventCode.COLD_START, EventCode.ORBIT_LOST]
    assert not code.state.navigator.loading
    upload = (EPOCH + late + 2, *position, *velocity)
    assert step(code, late + 1, CommandKind.ORBIT, upload) == [EventCode.ORBIT_LOADED]
    assert step(code, late + 2) == [EventCode.ORBIT_FOUND]
    assert code.outputs.navigation.position == pytest.approx(position)


@pytest.mark.parametrize(
    ("numbers", "cause"),
    [
        ((EPOCH, 7e3, 0, 0, 0, 7.5, 0), Cause.OUT_OF_RANGE),
        ((EPOCH, 7e6, 0, 0, 0, 7.5, 0), Cause.OUT_OF_RANGE),
        ((EPOCH, 7e6, 0, 0, 0, 12e3, 0), Cause.OUT_OF_RANGE),
        ((EPOCH, 7e6, np.nan, 0, 0, 7.5e3, 0), Cause.OUT_OF_RANGE),
        ((0, 7e6, 0, 0, 0, 7.5e3, 0), Cause.FAR_FROM_CLOCK),
    ],
)
def test_an_impossible_orbit_is_refused(backend, numbers, cause):
    code = flight_code(scenario(**COASTING), backend)
    step(code, 0, CommandKind.ORBIT, numbers)
    assert (code.outputs.receipt.refusal, code.state.navigator.loading) == (cause, 0)


def test_a_warm_restart_keeps_the_clock():
    loaded = scenario(**COASTING)
    first, second = flight_code(loaded, "c"), flight_code(loaded, "c")
    step(first, 0, CommandKind.CLOCK, (EPOCH + 100,))
    step(first, 1)
    resume(
        checkpoint("", loaded, first.params, first.state, 1),
        loaded,
        second.params,
        second.state,
        50,
    )
    for code in (first, second):
        step(code, 50)
    assert second.outputs.navigation.position == pytest.approx(first.outputs.navigation.position)


def test_the_filter_beats_the_receiver(backend):
    result = fly(backend, duration_s=3000, gnss=[RECEIVER], **COASTING)
    assert orbit_error(result)[1000:].max() < 2
    assert orbit_error(result, "velocity_{}_m_s")[1000:].max() < 3e-3


def test_a_force_that_it_does_not_know_leaves_the_filter_only_a_little_behind(backend):
    low = {**DRAGGED, "orbit": {**LOW_ORBIT, "altitude_km": 170}, "flight": {"rate_hz": 1}}
    blind = {"environment.drag": False, "truth.environment.drag": True}
    result = fly(backend, blind, duration_s=3000, gnss=[RECEIVER], **low)
    assert orbit_error(result).max() < 40


@pytest.mark.parametrize(
    ("fault", "right_from_s", "restarts"),
    [
        ({"kind": "spike", "at_s": 0, "size_km": 5}, 2, 0),
        ({"kind": "spike", "at_s": 100, "size_km": 5}, 0, 0),
        ({"kind": "bias", "at_s": 100, "size_km": 30}, 0, 0),
        ({"kind": "bias", "at_s": 0, "end_s": 20, "size_km": 5}, 350, 1),
    ],
)
def test_bad_fixes_are_refused_and_good_ones_never_for_good(backend, fault, right_from_s, restarts):
    tables = {**COASTING, "flight": {"rate_hz": 1, "protection": {}}}
    faults = [{"device": "gps", **fault}]
    result = fly(backend, duration_s=900, gnss=[RECEIVER], fault=faults, **tables)
    assert orbit_error(result)[right_from_s:].max() < 30
    assert len(event_times(result, "orbit_restarted")) == restarts


def test_the_receiver_comes_back_after_a_long_outage(backend):
    tables = {**DRAGGED, "flight": {"rate_hz": 0.2, "protection": {}}}
    outage = {"device": "gps", "kind": "off", "at_s": 100, "end_s": 36 * 3600}
    overrides = {"truth.vehicle.drag_coefficient": 12, "gnss": [{**RECEIVER, "rate_hz": 0.2}]}
    errors = orbit_error(fly(backend, overrides, duration_s=37 * 3600, fault=[outage], **tables))
    assert errors.max() > 200e3
    assert errors[-500:].max() < 40


def test_orbit_keeping_does_not_chase_a_receivers_noise():
    result = fly_example("orbit_keeping", overrides={"gnss": [RECEIVER], "require": []})
    assert 0.8 < result["engine.impulse_n_s"][-1] < 1.5


def test_send_takes_an_element_set_at_its_own_epoch_or_at_a_given_time(tmp_path):
    (tmp_path / "iss.tle").write_text(TLE)
    utc, *state = orbit_numbers([str(tmp_path / "iss.tle")])
    assert np.divide(state[:3], 1e3) == pytest.approx([3467.758, -2705.903, 5169.207], abs=2e-3)
    later = (datetime.fromtimestamp(utc, UTC) + timedelta(seconds=1)).isoformat()
    _, *moved = orbit_numbers([str(tmp_path / "iss.tle"), later])
    assert np.subtract(moved[:3], state[:3]) == pytest.approx(state[3:], abs=5)
    assert clock_numbers(["2025-06-11T00:00:00Z"]) == (EPOCH,)
    with pytest.raises(InputError, match="yesterday"):
        clock_numbers(["yesterday"])
