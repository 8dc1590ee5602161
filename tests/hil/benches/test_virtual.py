import numpy as np
import pytest

import hil
from fsw.base.errors import ScenarioWarning
from hil.benches.buses import open_bus
from hil.running.replaying import replay
from tests.support.desk import bench_file, desk
from tests.support.scenarios import gyrostat, scenario, vector

WHEELS = ["x", "y", "z"]
EMULATED = {"emulator": True}


def starter(duration_s, **more):
    cut = {"duration_s": duration_s, "record.rate_hz": 10, "require": []}
    return hil.load_scenario("starter", {**cut, **more})


def in_lockstep(loaded, bench="virtual", **keys):
    return hil.run(loaded, backend="c", bench=bench, lockstep=True, **keys)


def with_wheel_faults(folder, *faults, duration_s=8, **keys):
    wheels = {**EMULATED, "devices": WHEELS, "fault": list(faults), **keys}
    return in_lockstep(starter(duration_s), bench_file(folder, wheels, EMULATED))


def link_events(result):
    return [(each["name"], each["time_s"]) for each in result.events if "port" in each]


def between(result, column, start, end):
    return result[column][(result["time_s"] > start - 1e-6) & (result["time_s"] < end + 1e-6)]


def test_cubesat_nadir_meets_its_requirements_through_the_link(tmp_path):
    cut = ("--set", "duration_s=900", "--out", tmp_path)
    done = gyrostat("run", "cubesat_nadir", "--bench", "virtual", "--lockstep", *cut)
    assert (done.returncode, done.stdout.count("PASS")) == (0, 3)
    result = hil.open_run(tmp_path)
    assert result.summary["links"]["virtual"]["frames"] > 14 * 9000
    assert "timing" not in result.summary
    on_sil = hil.run(hil.load_scenario("cubesat_nadir", {"duration_s": 900}), backend="c")
    assert result.signals.keys() == on_sil.signals.keys()
    np.testing.assert_allclose(
        result["pointing_error_deg"], on_sil["pointing_error_deg"], atol=1e-7
    )


def test_any_mix_of_emulated_and_simulated_devices_gives_every_column_of_sil(tmp_path):
    loaded = starter(10, **{"flight.command_delay_s": 0.15, "wheel.y.command": "speed"})
    bench = bench_file(
        tmp_path, {**EMULATED, "devices": ["st", "x"]}, {**EMULATED, "devices": ["y"]}
    )
    mixed, on_sil = in_lockstep(loaded, bench), hil.run(loaded, backend="c")
    for name, expected in on_sil.signals.items():
        # The tracker has no time until its first sample.
        counted = slice(1 if name == "st.time_s" else 0, None)
        np.testing.assert_allclose(
            mixed[name][counted], expected[counted], rtol=1e-7, atol=1e-9, err_msg=name
        )


def test_an_unplugged_port_goes_stale_and_safe_and_comes_back(tmp_path):
    cut_frame = {"kind": "drop", "share": 0.5, "at_s": 1.9, "end_s": 2}
    result = with_wheel_faults(tmp_path, cut_frame, {"kind": "unplug", "at_s": 2, "end_s": 5})
    (down, down_at), (up, up_at) = link_events(result)
    assert (down, down_at, up, 5 <= up_at <= 5.4) == ("link_down", 2.0, "link_up", True)
    assert (result.aborted, len(result["time_s"])) == (None, 81)
    assert not between(result, "x.measured.valid", 2, 5).any()
    assert between(result, "imu.valid", 0, 8).all()
    for column in ("x.command.drive", "x.torque_n_m"):
        assert not between(result, column, 2.4, 5).any()
        assert between(result, column, 0.2, 1.8).all()
        assert between(result, column, 5.6, 8).all()


def test_a_board_that_resets_is_waited_for_and_nothing_moves_meanwhile(tmp_path):
    result = with_wheel_faults(tmp_path, {"kind": "reboot", "at_s": 3}, emulator={"boot_s": 2})
    assert result["x.measured.valid"][0]
    assert result["x.speed_rad_s"][0] == 0
    assert [name for name, _ in link_events(result)] == ["link_down", "link_up"]
    assert not between(result, "x.torque_n_m", 3, 5).any()
    assert between(result, "x.torque_n_m", 5.6, 8).all()
    assert result.summary["links"]["p0"]["bad_frames"] == 2  # The text of each boot.


def test_a_reboot_too_quick_for_silence_is_noticed(tmp_path):
    result = with_wheel_faults(tmp_path, {"kind": "reboot", "at_s": 3}, duration_s=4)
    assert link_events(result) == [("link_down", 3.0), ("link_up", 3.1)]
    assert [each["cause"] for each in result.events if "cause" in each] == [
        "the device has restarted"
    ]


def test_a_link_that_stays_lost_aborts_the_run(tmp_path):
    result = with_wheel_faults(tmp_path, {"kind": "unplug", "at_s": 1}, lost_after_s=1.95)
    assert result.aborted == "aborted at 3 s: the link p0 was lost for 1.95 s: the port has closed"
    assert (result["time_s"][-1], result.summary["unconfirmed_stops"]) == (3, ["p0"])


def test_late_bytes_are_measured_and_never_pass_for_fresh(tmp_path):
    result = with_wheel_faults(tmp_path, {"kind": "delay", "delay_s": 0.2, "at_s": 2}, duration_s=5)
    assert result.summary["links"]["p0"]["latency_max_us"] == pytest.approx(200_000)
    assert result.summary["links"]["p0"]["late_answers"] > 150
    np.testing.assert_allclose(
        between(result, "x.measured.time_s", 3, 5), between(result, "time_s", 2.8, 4.8)
    )
    np.testing.assert_array_equal(
        between(result, "x.measured.speed_rad_s", 3, 5), between(result, "x.speed_rad_s", 2.8, 4.8)
    )


def test_a_noisy_link_still_points_and_repeats_to_the_byte(tmp_path):
    loaded = starter(100)
    first, second = (in_lockstep(loaded, "noisy_link", out=tmp_path / name) for name in "ab")
    assert first.summary["links"]["noisy"]["bad_frames"] > 100
    assert first["pointing_error_deg"][-1] < 0.1
    assert (first.folder / "run.mcap").read_bytes() == (second.folder / "run.mcap").read_bytes()
    assert replay(first.folder).identical


def test_on_the_wall_clock_every_step_is_timed_kept_and_replays(tmp_path):
    loaded = starter(2, **{"record.rate_hz": 1, "flight.rate_hz": 20})
    result = hil.run(loaded, backend="c", bench="virtual", out=tmp_path)
    timing = result.summary["timing"]
    assert len(result["time_s"]) == timing["cycles"] == 41 - timing["missed_cycles"]
    assert timing["step_max_us"] == pytest.approx(result["timing.step_s"].max() * 1e6, abs=0.1)
    assert timing["lateness_p99_us"] == pytest.approx(
        result["timing.lateness_s"].max() * 1e6, abs=0.1
    )
    assert result.summary["links"]["virtual"]["latency_max_us"] > 0
    assert not result["imu.malformed"].any()
    assert result["x.speed_rad_s"][-1] != 0
    assert replay(tmp_path).identical


def test_a_real_wheels_measured_speed_turns_the_simulated_body(tmp_path):
    def half_as_strong(wheel, now, span):
        speed = wheel.sample.speed if wheel.sample.valid else 40.0
        wheel.publish(now, speed=speed + 0.5 * wheel.command.torque / 1e-4 * span)

    wheel = {"name": "rw", "axis": [0, 0, 1], "inertia_kg_m2": 1e-4, "coulomb_friction_n_m": 5e-4}
    controller = {"kind": "open_loop", "wheel_torque_n_m": [1e-3]}
    loaded = scenario({"duration_s": 2}, wheel=[wheel], flight={"controller": controller})
    with desk(tmp_path, loaded, physics=half_as_strong) as board:
        result = in_lockstep(loaded, bench_file(tmp_path, {"url": board.url}))
        assert not board.is_driven
    time = result["time_s"]
    np.testing.assert_allclose(result["rw.speed_rad_s"], 40 + 5 * time)
    np.testing.assert_allclose(result["rate_z_rad_s"], -1e-4 * 5 * time / 0.05, atol=1e-12)
    np.testing.assert_allclose(
        2 * np.arcsin(result["q_z"]), -1e-4 * 5 * time**2 / 2 / 0.05, atol=1e-9
    )
    np.testing.assert_allclose(result["momentum_z_n_m_s"], 40e-4)


def test_a_real_gyro_at_rest_lends_its_errors_in_place_of_the_models(tmp_path):
    errors = np.random.default_rng(0).normal([1e-3, -2e-3, 0], 1e-4, (21, 3))
    gyro = {"name": "imu", "bias_rad_s": [1, 1, 1], "angle_random_walk_rad_rt_s": 0.1}
    loaded = scenario({"duration_s": 2}, gyro=[gyro], initial={"rate_rad_s": [0, 0, 0.3]})
    with desk(
        tmp_path, loaded, physics=lambda imu, now, _: imu.publish(now, *errors[round(now * 10)])
    ) as board:
        result = in_lockstep(loaded, bench_file(tmp_path, {"url": board.url}))
    np.testing.assert_allclose(
        vector(result, "imu.rate_{}_rad_s") - [0, 0, 0.3], errors, atol=1e-12
    )


def test_a_bus_works_without_the_flight_step():
    with open_bus(starter(1), "virtual", lockstep=True) as bus:
        wheel = bus.channel("z")
        for _ in bus.cycles(10):
            wheel.command.drive, wheel.command.torque = 1, 1e-4
            bus.send()
    assert wheel.sample.speed == pytest.approx(1e-4 / 2e-5 + 1e-4 / 0.0073, rel=1e-3)
    assert bus.unconfirmed == []


@pytest.mark.parametrize("name", ["cmg_pyramid_slew", "wheel_synchronization"])
def test_gimbals_and_synchronised_rigs_meet_their_requirements_through_the_link(name):
    result = in_lockstep(hil.load_scenario(name))
    assert result.requirements
    assert result.passed


@pytest.mark.parametrize("name", ["thruster_phase_plane", "orbit_keeping", "magnetic_detumble"])
def test_jets_and_coils_act_through_the_link_as_they_do_on_sil(name):
    rate_hz = hil.load_scenario(name).flight.rate_hz
    loaded = hil.load_scenario(
        name, {"duration_s": 60 / rate_hz, "record.rate_hz": rate_hz, "require": []}
    )
    linked, on_sil = in_lockstep(loaded), hil.run(loaded, backend="c")
    commands = [column for column in on_sil.signals if ".command." in column]
    assert any(on_sil[column].any() for column in commands)
    for column in (*commands, "rate_x_rad_s", "velocity_x_m_s"):
        np.testing.assert_allclose(
            linked[column], on_sil[column], rtol=1e-7, atol=1e-12, err_msg=column
        )


def test_a_fault_in_a_real_device_is_warned_of(tmp_path):
    loaded = starter(0.2, fault=[{"device": "z", "kind": "off", "at_s": 0.1}])
    with desk(tmp_path, loaded, ["z"]) as board:
        bench = bench_file(tmp_path, {"url": board.url, "devices": ["z"]})
        with pytest.warns(ScenarioWarning, match="fault.0: the readings of z"):
            in_lockstep(loaded, bench)
