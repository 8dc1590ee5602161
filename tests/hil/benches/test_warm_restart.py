import json
import time

import numpy as np
import pytest

import hil
from fsw.base.errors import RunAborted
from fsw.host.checkpoint import checkpoint, resume
from hil.benches.warm_restart import read_checkpoint
from hil.running.checking import checked_bench
from hil.running.flying import FlightBench, fly
from hil.running.replaying import replay as replay_run
from hil.running.runner import execute
from tests.support.desk import bench_file, desk
from tests.support.scenarios import every_step, flight_code, replay, rotation

# As version 0.1 wrote it. Every later version must go on from this.
FORMAT_1 = {
    "format": 1,
    "scenario": "Wheel failure",
    "time_s": 100.0,
    "unix_time_s": 4e9,
    "mode": "sun_safe",
    "held": True,
    "out_of_service": {"rw2": "dropped", "coil_x": "disabled"},
    "timeline_done": 0,
    "commands": [{"sets": "rate", "value": [0, 0.04, 0.04, 0.02]}],
    "gyro_bias": {"imu": [1e-4, 0, 0]},
    "orbit": {"position_m": [7e6, 0, 0], "velocity_m_s": [0, 7500, 0]},
}


def test_format_1_opens_whole(tmp_path):
    (tmp_path / "state.json").write_text(json.dumps(FORMAT_1), encoding="utf-16")
    loaded = hil.load_scenario("wheel_failure")
    code, saved = flight_code(loaded, "c"), read_checkpoint(tmp_path / "state.json", loaded)
    resume(saved, loaded, code.params, code.state, 100.0)
    again = checkpoint(loaded.name, loaded, code.params, code.state, 100.0)
    assert again.model_dump(mode="json", exclude_defaults=True) | {"unix_time_s": 4e9} == FORMAT_1
    assert np.diag(code.state.supervisor.active.law.of.contraction.rate_gain).tolist() == [
        0.04,
        0.04,
        0.02,
    ]


def test_after_ten_minutes_down_it_knows_the_orbit_the_bias_and_the_bad_wheel(backend):
    loaded, inputs = every_step("wheel_failure", 18_000, {"gnss": []})
    unbroken, restarted = flight_code(loaded, backend), flight_code(loaded, backend)
    replay(unbroken, inputs[:11_001])
    resume(
        checkpoint(loaded.name, loaded, unbroken.params, unbroken.state, 1100.0),
        loaded,
        restarted.params,
        restarted.state,
        1700.0,
    )
    learnt = unbroken.outputs.estimate.bias
    assert restarted.state.estimator.mekf.kalman.bias == learnt != (0, 0, 0)
    replay(unbroken, inputs[11_001:17_001])
    replay(restarted, inputs[17_000:17_001])
    first, second = unbroken.outputs, restarted.outputs
    np.testing.assert_allclose(second.navigation.position, first.navigation.position, atol=0.01)
    # The filter starts with the gyro's whole doubt, 1e-4, so its first samples move the bias a little.
    assert np.linalg.norm(np.subtract(second.estimate.bias, learnt)) < 0.25 * np.linalg.norm(learnt)
    assert (second.mode, [each.drive for each in second.commands.wheel[:4]]) == (
        first.mode,
        [1, 0, 1, 1],
    )


def test_fly_goes_on_from_its_state_file_and_the_second_run_replays(tmp_path):
    overrides = {
        "require": [],
        "duration_s": 3600,
        "flight.mode": [{"name": "first"}, {"name": "second"}],
        "command": [{"at_s": 0.2, "mode": "second"}, {"at_s": 0.3, "target_wxyz": [0, 1, 0, 0]}],
    }
    loaded, path = hil.load_scenario("starter", overrides), tmp_path / "state.json"

    class Crash:
        def before_step(self, code):
            if code.state.supervisor.next_command == 2:
                raise RunAborted(code.inputs.time, "crashed")

        def after_step(self, code):
            pass

    with desk(tmp_path, loaded) as board:
        bench = str(bench_file(tmp_path, {"url": board.url, "lost_after_s": 600}))
        execute(
            checked_bench(
                loaded, "c", bench, None, FlightBench, attachments=[Crash()], state_file=path
            ),
            None,
        )
        saved = json.loads(path.read_text())
        path.write_text(json.dumps(saved | {"time_s": 3599.0, "unix_time_s": time.time() + 600}))
        result = fly(loaded, bench, backend="c", state_file=path, out=tmp_path / "second")
    assert (result["time_s"][0] >= 3599, set(result["mode"]), set(result["reference.q_x"])) == (
        True,
        {2},
        {1},
    )
    assert result["command.accepted"][-1] == 0
    assert not path.exists()
    assert replay_run(tmp_path / "second").identical


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (json.dumps(FORMAT_1)[:80], "is damaged"),
        (json.dumps(FORMAT_1 | {"format": 2}), "upgrade gyrostat"),
        (json.dumps(FORMAT_1 | {"scenario": "Other"}), "saved by the scenario 'Other'"),
        (json.dumps(FORMAT_1 | {"unix_time_s": 0}), "duration has run out"),
    ],
    ids=range(4),
)
def test_a_state_that_cannot_be_used_is_refused_and_kept(tmp_path, text, message):
    (tmp_path / "state.json").write_text(text)
    with pytest.raises(hil.InputError, match=message):
        fly(
            hil.load_scenario("wheel_failure"),
            tmp_path / "bench.toml",
            state_file=tmp_path / "state.json",
        )
    assert (tmp_path / "state.json").read_text() == text


def restarted(name, at_s, overrides=None):
    """Flight code that ran until `at_s`, and code that goes on from its state, one step later."""
    rate = hil.load_scenario(name).flight.rate_hz
    loaded, inputs = every_step(name, round(at_s * rate), overrides)
    unbroken, second = flight_code(loaded, "c"), flight_code(loaded, "c")
    replay(unbroken, inputs[:-1])
    now = unbroken.inputs.time
    saved = checkpoint(loaded.name, loaded, unbroken.params, unbroken.state, now)
    resume(saved, loaded, second.params, second.state, now)
    for code in (unbroken, second):
        replay(code, inputs[-1:])
    return unbroken, second


@pytest.mark.parametrize("origin", [{}, {"from_wxyz": [1, 0, 0, 0]}])
def test_a_finished_slew_is_not_flown_again(origin):
    slew = {"kind": "slew", "axis": [0, 0, 1], "angle_deg": 40, "duration_s": 30, **origin}
    unbroken, second = restarted("cubesat_nadir", 100, {"flight.guidance": slew})
    second.inputs.time += 100
    second.step()
    miss = rotation(second.outputs.reference.q).inv() * rotation(unbroken.outputs.reference.q)
    assert miss.magnitude() < 1e-9


def test_orbit_keeping_goes_on_from_the_present_orbit():
    _, second = restarted("orbit_keeping", 3000)
    assert second.outputs.orbit_keeping.distance < 100


def test_only_the_commands_that_hold_are_carried_over():
    """The last attitude gain fits only after the rate gain is lowered; the target dies with its mode."""
    commands = [
        {"at_s": 1, "target_wxyz": [0, 1, 0, 0]},
        {"at_s": 1, "mode": "nadir"},
        {"at_s": 2, "rate_gain_n_m_s": 0.01},
        {"at_s": 3, "attitude_gain_rad_s": 4},
    ]
    overrides = {"command": commands, "flight.controller.rate_gain_n_m_s": 0.1}
    overrides["flight.mode.sun_safe.controller"] = {"kind": "contraction", "settling_time_s": 30}
    unbroken, second = restarted("wheel_failure", 5, overrides)
    assert unbroken.outputs.receipt.accepted == 4
    np.testing.assert_array_equal(
        second.state.supervisor.active.words, unbroken.state.supervisor.active.words
    )


def test_a_dropped_receiver_is_still_judged_by_the_onboard_orbit():
    fault = {"device": "gps", "kind": "bias", "at_s": 10, "size_km": 30}
    _, second = restarted("wheel_failure", 30, {"fault": [fault]})
    assert sum(report.gated for report in second.outputs.sensor) == 1
