import numpy as np
import pytest

import hil
from fsw.config.supervision.transition_table import table_text
from tests.support.events import event_times, events_named, modes_entered
from tests.support.kernels import assert_same_words
from tests.support.scenarios import (
    IDEAL_SENSORS,
    attitude,
    every_step,
    flight_code,
    fly,
    fly_example,
    replay,
    scenario,
    vector,
)

LAW = {"kind": "contraction", "rate_gain_n_m_s": 0.1, "attitude_gain_rad_s": 0.6}
TURNED = [np.sqrt(0.5), 0, 0, np.sqrt(0.5)]
TWO_MODES = [
    {"name": "here"},
    {"name": "there", "guidance": {"kind": "inertial", "attitude_wxyz": TURNED}},
]


def vehicle(**flight):
    flight = {"estimator": {"kind": "direct"}, "controller": LAW, **flight}
    return {"torque_actuator": [{"name": "jets"}], "flight": flight, **IDEAL_SENSORS}


def changes(result):
    changed = events_named(result, "mode_changed")
    return [(each["time_s"], each["mode"], each["cause"]) for each in changed]


def test_the_6u_gets_from_the_deployer_to_nadir_for_twenty_seeds_with_no_alarm():
    loaded = hil.load_scenario("detumble_to_nadir", {"record.rate_hz": 0.001})
    assert np.degrees(np.linalg.norm(loaded.initial.rate_rad_s)) >= 10
    for seed in range(1, 21):
        result = hil.run(loaded, backend="c", seed=seed)
        assert result.passed, (seed, result.requirements)
        assert modes_entered(result) == ["detumble", "sun_safe", "nadir"]
        assert {event["name"] for event in result.events} == {"mode_changed", "estimator_started"}
    assert result.summary["modes"] == ["standby", "detumble", "sun_safe", "nadir"]


def test_a_hundred_orbits_raise_no_false_alarm():
    result = fly_example(
        "detumble_to_nadir", "c", {"duration_s": 101 * 5580, "record.rate_hz": 0.001}
    )
    assert result.passed, result.requirements
    assert [event for event in result.events if event["time_s"] > 3000] == []


def test_numba_and_c_agree_through_every_mode_and_many_faults_and_commands():
    faults = [
        {"device": "imu", "kind": "bias", "at_s": 1700, "end_s": 1800, "size_deg_s": 0.3},
        {"device": "rw1", "kind": "friction", "at_s": 1750, "end_s": 1800, "size_mn_m": 0.3},
        {"device": "gps", "kind": "bias", "at_s": 1600, "size_km": 50},
        {"device": "mag", "kind": "stuck", "at_s": 1900},
        *({"device": name, "kind": "off", "at_s": 2200} for name in ("st1", "st2")),
        {"device": "imu", "kind": "noise", "at_s": 2300, "end_s": 2301, "size_deg_s": 30},
    ]
    commands = [{"at_s": 2100, "target_wxyz": TURNED, "rate_gain_n_m_s": 0.04, "disable": "coil_x"}]
    loaded, inputs = every_step("detumble_to_nadir", 30_000, {"fault": faults, "command": commands})
    numba, c = flight_code(loaded, "numba"), flight_code(loaded, "c")
    for part in np.array_split(inputs, 10):
        assert_same_words(replay(numba, part), replay(c, part))
    assert (c.outputs.receipt.accepted, loaded.mode_names[c.outputs.mode]) == (3, "sun_safe")


def test_a_condition_must_hold_without_a_break(backend):
    """In standby a torque swings the rate as 0.1 (1 - cos(2 pi t / 20)): above 0.1 for 10 s at a time."""
    swing = [{"amplitude_n_m": [0.01 * 2 * np.pi / 20, 0, 0], "frequency_hz": 0.05}]
    for persistence, expected in (
        (9.5, [(pytest.approx(14.5, abs=0.15), "here", "rate_above")]),
        (10.5, []),
    ):
        row = {"leave": "standby", "enter": "here", "rate_above_rad_s": 0.1, "for_s": persistence}
        tables = vehicle(mode=TWO_MODES, initial_mode="standby", transition=[row])
        result = fly(backend, duration_s=100, disturbance=swing, **tables)
        assert changes(result) == [(0, "standby", "start"), *expected]
        assert not vector(result, "jets.torque_{}_n_m")[result["mode"] == 0].any()


@pytest.mark.parametrize(("handover_s", "smooth"), [(2, True), (0, False)])
def test_the_torque_is_handed_over_without_a_step(backend, handover_s, smooth):
    row = {"leave": "here", "enter": "there", "for_s": 5}
    tables = vehicle(mode=TWO_MODES, transition=[row], handover_s=handover_s, rate_hz=100)
    result = fly(backend, duration_s=60, disturbance=[{"torque_n_m": [0, 0, 1e-5]}], **tables)
    assert changes(result)[1] == (5, "there", "elapsed")
    first_torque = 0.1 * 0.6 * np.sqrt(0.5)
    steps = np.abs(np.diff(result["torque_z_n_m"]))
    assert (
        steps.max() < 0.02 * first_torque
        if smooth
        else steps.max() == pytest.approx(first_torque, rel=0.01)
    )
    assert attitude(result)[-1].as_rotvec(degrees=True)[2] == pytest.approx(90, abs=0.05)


def test_modes_have_their_own_estimators_and_control_goes_on_across_the_change(backend):
    observer = {"kind": "contraction_observer", "settling_time_s": 6}
    modes = [{"name": "fine"}, {"name": "thrifty", "estimator": observer}]
    commands = [{"at_s": 700, "mode": "thrifty"}, {"at_s": 800, "mode": "fine"}]
    result = fly_example(
        "cubesat_nadir",
        backend,
        {"flight.mode": modes, "command": commands, "duration_s": 900, "record.rate_hz": 10},
    )
    assert event_times(result, "estimator_changed").tolist() == [700, 800]
    assert not result["estimate.bias_x_rad_s"][7001:8000].any()
    assert not result["mag.innovation_sigma_x_rad"][7001:8000].any()
    assert result["mag.innovation_sigma_x_rad"][[6999, 8100]].all()
    assert result["estimate.valid"].all()
    assert result["pointing_error_deg"][6000:].max() < 0.05


def test_lost_pointing_goes_sun_safe_and_waits_for_a_command():
    jammed = [{"device": f"rw{n}", "kind": "off", "at_s": 500, "end_s": 1500} for n in range(1, 5)]
    resumed = {"command": [{"at_s": 3400, "mode": "nadir"}], "uplink.resume_every_s": 3500}
    only_on_error = [{"leave": "nadir", "enter": "sun_safe", "unable": True, "for_s": 3000}]
    overrides = {"fault": jammed, **resumed, "flight.transition": only_on_error, "require": []}
    result = fly_example("wheel_failure", "c", overrides)
    assert [(mode, cause) for _, mode, cause in changes(result)[1:]] == [
        ("sun_safe", "error_above"),
        ("sun_safe", "retry"),
        ("nadir", "commanded"),
    ]
    assert result["sun_x"][3490] > np.cos(np.radians(1))
    assert result["pointing_error_deg"][-1] < 0.1


def test_with_no_attitude_sun_safe_finds_the_sun_by_its_sensor_alone(backend):
    overrides = {
        "fault": [{"device": name, "kind": "off", "at_s": 0} for name in ("st1", "st2", "mag")],
        "sun_sensor.sun.half_angle_deg": 80,
        "sun_sensor.sun.mounting_wxyz": [1, 0, 1, 0],
        "flight.initial_mode": "sun_safe",
        "duration_s": 4500,
        "require": [],
    }
    result = fly_example("wheel_failure", backend, overrides)
    assert not result["estimate.valid"].any()
    assert result["sun_x"].min() < -0.5
    assert result["sun_x"][-500:].min() > np.cos(np.radians(3))


def test_without_modes_a_fault_is_left_alone_unless_protection_is_asked_for():
    overrides = {"fault": [{"device": "st1", "kind": "off", "at_s": 50}], "duration_s": 700}
    plain, protected = (
        fly_example("cubesat_nadir", "c", overrides | more)
        for more in ({}, {"flight.protection": {}})
    )
    assert [each["name"] for each in plain.events] == ["estimator_started"]
    assert protected.events[1] == {
        "time_s": pytest.approx(51.5, abs=0.3),
        "name": "device_dropped",
        "device": "st1",
        "cause": "stale",
    }
    assert "modes" not in protected.summary


def test_the_table_reads_on_one_screen_and_own_rows_replace_their_like():
    own = {"leave": "detumble", "enter": "nadir", "rate_below_deg_s": 0.3, "for_s": 5}
    assert table_text(
        hil.load_scenario("detumble_to_nadir", {"flight.transition": [own]}).flight
    ).splitlines() == [
        "leave            enter     when                  for",
        "detumble         nadir     rate below 0.3 deg/s  5 s",
        "sun_safe, nadir  detumble  rate above 8 deg/s    30 s",
        "nadir            sun_safe  unable                30 s",
        "nadir            sun_safe  error above 20 deg    300 s",
        "detumble         sun_safe  unable                30 s",
        "sun_safe         nadir     error below 5 deg     60 s",
    ]


def test_fifteen_pointing_modes_fit():
    modes = [
        {"name": f"m{n}", "guidance": {"kind": "inertial", "attitude_wxyz": [20, 0, 0, n]}}
        for n in range(15)
    ]
    result = fly(duration_s=1, **vehicle(mode=modes, initial_mode="m14"))
    assert (result["mode"][0], result["reference.q_z"][0]) == (
        15,
        pytest.approx(14 / np.hypot(20, 14)),
    )


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (
            {"flight.initial_mode": "nadri"},
            "flight.initial_mode: there is no mode 'nadri'; there are: standby",
        ),
        ({"flight.mode.nadir.name": "detumble"}, "two modes have one name"),
        ({"flight.mode.nadir.name": "standby"}, "always exists"),
        (
            {"flight.mode.sun_safe.guidance": {"kind": "nadir"}},
            'flight.mode.sun_safe.guidance: must be of kind "sun"',
        ),
        (
            {"flight.mode.nadir.controller": {**LAW, "rate_gain_n_m_s": 50}},
            "flight.mode.nadir.controller.rate_gain_n_m_s: ",
        ),
        (
            {
                "flight.transition": [
                    {"leave": "detumble", "enter": "nadir", "rate_below_deg_s": 9, "for_s": 1}
                ]
            },
            "would chatter",
        ),
        (
            {"flight.transition": [{"leave": "nadir", "enter": "x", "for_s": 1}]},
            "flight.transition.0.enter: there is no mode",
        ),
        ({"command": [{"at_s": 1}]}, "command.0: does nothing"),
        ({"command": [{"at_s": 1, "enable": "rw9"}]}, "command.0.enable: there is no device 'rw9'"),
        (
            {"command": [{"at_s": 1, "rate_gain_n_m_s": 5}]},
            "command.0.rate_gain_n_m_s: .*flight rate",
        ),
        (
            {"fault": [{"at_s": 1, "device": "x", "kind": "off"}]},
            "fault.0.device: there is no device",
        ),
        (
            {"fault": [{"at_s": 1, "device": "imu", "kind": "bias", "size_ut": 1}]},
            "a bias on imu needs size_rad_s",
        ),
        (
            {"fault": [{"at_s": 1, "device": "imu", "kind": "seized"}]},
            "fault.0.kind: seized is for",
        ),
        (
            {"fault": [{"at_s": 5, "end_s": 1, "device": "imu", "kind": "off"}]},
            "fault.0.end_s: must be later",
        ),
    ],
)
def test_what_cannot_fly_is_refused(overrides, message):
    with pytest.raises(hil.InputError, match=message):
        hil.check(hil.load_scenario("detumble_to_nadir", overrides))


def test_a_timeline_needs_no_modes(backend):
    commands = [
        {"at_s": 60, "rate_gain_n_m_s": 0.2},
        {"at_s": 5, "target_wxyz": TURNED},
        {"at_s": 120, "disable": "jets"},
        {"at_s": 121, "enable": "jets"},
    ]
    result = fly(
        backend,
        duration_s=122,
        command=commands,
        disturbance=[{"torque_n_m": [0, 0, 1e-5]}],
        **vehicle(),
    )
    assert [each["name"] for each in result.events] == [
        "target_changed",
        "gain_changed",
        "device_dropped",
        "device_restored",
    ]
    steady = np.degrees(2e-5 / (np.array([0.1, 0.2]) * 0.6))
    assert result["pointing_error_deg"][[599, 1199]] == pytest.approx(steady, rel=0.01)
    is_off = result["jets.torque_z_n_m"][1195:1215] == 0
    assert np.flatnonzero(is_off).tolist() == list(range(5, 15))


@pytest.mark.parametrize(
    "command",
    [
        {"kind": 63},
        {"kind": 1, "index": 3},
        {"kind": 1, "index": -1},
        {"kind": 2, "value": (0, 0, 0, 0)},
        {"kind": 2, "value": (np.nan, 0, 0, 1)},
        {"kind": 3, "gain": 2, "value": (0, 0.1, 0.1, 9)},
        {"kind": 3, "gain": 2, "value": (0, 0.1, -0.1, 0.1)},
        {"kind": 3, "gain": 1, "value": (0, 0.1, np.nan, 0.1)},
        {"kind": 3, "gain": 3, "value": (0, np.inf, 0, 0)},
        {"kind": 3, "gain": 7, "value": (0, 0.1, 0.1, 0.1)},
        {"kind": 5, "subject": 1, "index": 2},
        {"kind": 5, "subject": 2, "index": 0},
        {"kind": 4, "subject": 20, "index": 2**40},
    ],
    ids=str,
)
def test_a_bad_command_is_refused_and_changes_nothing(backend, command):
    commanded, untouched = (
        flight_code(scenario(**vehicle(mode=TWO_MODES)), backend) for _ in range(2)
    )
    for name, value in command.items():
        setattr(commanded.inputs.command, name, value)
    for code in (commanded, untouched):
        code.step()
    receipt = commanded.state.supervisor.receipt
    assert (receipt.accepted, receipt.refused, bool(receipt.refusal)) == (0, 1, True)
    receipt.words[:] = 0
    np.testing.assert_array_equal(commanded.state.words, untouched.state.words)
