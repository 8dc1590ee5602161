"""Whole runs through the commercial drivers, their emulators and pseudo-terminals."""

import re

import numpy as np
import pytest

import hil
from fsw.drivers.driver import all_drivers
from hil.benches.buses import open_bus
from hil.benches.wiring import load_wiring
from tests.support.desk import bench_file
from tests.support.scenarios import fly_example, scenario, vector
from tests.support.tools import ROOT

KT = {"torque_constant_n_m_a": 0.02}
MOTORS = {
    "odrive": [{"axis": 0, **KT}, {"axis": 1, **KT}],
    "simplefoc": [{"letter": "A", **KT}, {"letter": "B", **KT}],
}

FLIGHT = {
    "rate_hz": 20,
    "estimator": {"kind": "mekf"},
    "guidance": {"kind": "inertial"},
    "controller": {"kind": "contraction", "rate_gain_n_m_s": 0.15, "attitude_gain_rad_s": 0.6},
}


def bench(folder, *ports):
    return bench_file(folder, *({"emulator": True, **port} for port in ports))


def motor_ports(names):
    """The first two on an ODrive, and the others on a SimpleFOC board."""
    return [
        {"driver": driver, "devices": [{"name": n, **k} for n, k in zip(pair, keys, strict=False)]}
        for (driver, keys), pair in zip(MOTORS.items(), (names[:2], names[2:]), strict=True)
    ]


def test_the_commercial_flatsat_points_as_it_does_in_simulation():
    loaded = hil.load_scenario("commercial_flatsat")
    result = hil.run(loaded, backend="c", bench="commercial_flatsat", lockstep=True)
    assert result.passed and result.summary["unconfirmed_stops"] == []
    links = result.summary["links"].values()
    assert {name for link in links for name in link["devices"]} == {
        each.name for each in (*loaded.sensor, *loaded.wheel)
    }
    assert all(link["outages"] == link["bad_frames"] == 0 for link in links)
    settled = result["time_s"] >= 90
    difference = (
        result["pointing_error_deg"] - fly_example("commercial_flatsat")["pointing_error_deg"]
    )
    assert np.abs(difference[settled]).max() < 0.002


def air_bearing():
    wheel = {"inertia_kg_m2": 1e-4, "max_torque_n_m": 0.01, "max_speed_rad_s": 600}
    return scenario(
        duration_s=25,
        laboratory={"field_ut": [0, 20, -45]},
        initial={"attitude_wxyz": [0.98, 0.05, 0, 0.17]},
        gyro=[{"name": "imu", "angle_random_walk_deg_rt_h": 0.2, "bias_sigma_deg_h": 10}],
        accelerometer=[{"name": "acc", "noise_m_s2": 0.01}],
        magnetometer=[{"name": "mag", "noise_nt": 100}],
        wheel=[
            {"name": name, "axis": axis, **wheel}
            for name, axis in zip("xyz", np.eye(3).tolist(), strict=True)
        ],
        flight=FLIGHT,
    )


def test_an_air_bearing_settles_through_damage_and_reboots(tmp_path):
    sensors = [
        {"driver": "vn100", "devices": ["imu", "mag"]},
        {
            "driver": "lines",
            "devices": [{"name": "acc", "columns": [1, 2, 3], "unit": "g"}],
            "options": {"checksum": True},
        },
    ]
    faults = [
        {"kind": "corrupt", "share": 0.002, "at_s": 2, "end_s": 5},
        {"kind": "reboot", "at_s": 7},
    ]
    ports = [{**port, "fault": faults} for port in sensors + motor_ports("xyz")]
    result = hil.run(air_bearing(), backend="c", bench=bench(tmp_path, *ports), lockstep=True)
    assert result["pointing_error_deg"][0] > 20 and result["pointing_error_deg"][-40:].max() < 0.5
    assert result.summary["unconfirmed_stops"] == []
    assert all(link["up"] for link in result.summary["links"].values())


def test_gimbals_on_motor_controllers_steer_as_simulated_ones_do(tmp_path):
    cluster = {"name": "g", "preset": "pyramid", "momentum_n_m_s": 0.05, "max_rate_rad_s": 1}
    loaded = scenario(
        duration_s=14,
        initial={"attitude_wxyz": [0.98, 0.1, 0, 0.17]},
        gyro=[{"name": "imu"}],
        star_tracker=[{"name": "st"}],
        cmg=[cluster],
        flight=FLIGHT,
    )
    ports = motor_ports(["g1", "g2", "g3", "g4"])
    for device in (each for port in ports for each in port["devices"]):
        device.update(gear_ratio=-30, zero_rad=1)
    emulated = hil.run(loaded, backend="c", bench=bench(tmp_path, *ports), lockstep=True)
    simulated = hil.run(loaded, backend="c")
    assert emulated["pointing_error_deg"][-1] < 1
    assert vector(emulated, "q_{}") == pytest.approx(vector(simulated, "q_{}"), abs=1e-4)


def test_a_device_that_cannot_serve_stops_the_run_before_it_starts(tmp_path):
    port = {"driver": "vn100", "devices": ["imu"], "options": {"rate_hz": 800}}
    with pytest.raises(
        hil.InputError, match=r"port p0: the VN-100 refuses .* baud rate is too low"
    ):
        hil.run(air_bearing(), backend="c", bench=bench(tmp_path, port), lockstep=True)


def test_an_exception_leaves_every_kind_of_motor_confirmed_idle(tmp_path):
    wheels = {"driver": "nsp", "options": {"model": "RW-0.003"}, "devices": ["x"]}
    ports = [
        {"driver": k, "devices": [{"name": n, **KT}]} for k, n in zip(MOTORS, "yz", strict=True)
    ]
    path = bench(tmp_path, wheels, *ports)
    with pytest.raises(ZeroDivisionError), open_bus(air_bearing(), path, lockstep=True) as bus:
        for step in bus.cycles(20):
            for name in "xyz":
                bus.channel(name).command.drive, bus.channel(name).command.torque = 1, 1e-3
            bus.send()
            _ = 1 / (10 - step)
    assert all(bus.channel(name).sample.speed == pytest.approx(5, rel=0.05) for name in "xyz")
    assert bus.unconfirmed == [] and all(port.driver.is_safe for port in bus.ports)


def test_the_manuals_bench_files_load(tmp_path):
    wheel = {"axis": [1, 0, 0], "inertia_kg_m2": 1e-4, "max_speed_rad_s": 600}
    gimbal = {"gimbal_axis": [1, 0, 0], "spin_axis": [0, 1, 0], "max_rate_rad_s": 1}
    loaded = scenario(
        laboratory={"field_ut": [0, 20, -45]},
        gyro=[{"name": "gyro"}],
        accelerometer=[{"name": "acc"}],
        magnetometer=[{"name": "mag"}],
        star_tracker=[{"name": "st"}],
        wheel=[{"name": "rw1", **wheel}, {"name": "rw2", **wheel}],
        cmg=[{"name": "gimbal", "momentum_n_m_s": 0.1, **gimbal}],
    )
    drivers, path = set(), tmp_path / "bench.toml"
    manual = (ROOT / "docs/hardware/devices.md").read_text(encoding="utf-8")
    commercial, _ = manual.split("## A flatsat from hobby parts")
    for text in re.findall(r"```toml\n(.*?)```", commercial, re.DOTALL):
        path.write_text(re.sub(r"url = .*", "emulator = true", text))
        drivers |= {wire.settings.driver for wire in load_wiring(path, loaded).wires}
    assert drivers == set(all_drivers()) - {"link", "circuitpython"}
