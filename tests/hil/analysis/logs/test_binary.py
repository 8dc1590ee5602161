"""One known motion comes back from ULog, ArduPilot and ROS files, and from their converters' tables."""

import runpy
import shutil
import struct
import sys
from pathlib import Path

import numpy as np
import pytest

from fsw.base.errors import InputError
from tests.support.logs import MOTION as M
from tests.support.logs import (
    SLOW,
    UNIX_NS,
    assert_motion_found,
    axes,
    error_deg,
    estimated,
    imu,
    ticks,
    yawed,
)


def run_tool(name, monkeypatch, *arguments):
    script = shutil.which(name, path=Path(sys.executable).parent) or pytest.skip(f"no {name}")
    monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
    try:
        runpy.run_path(script, run_name="__main__")
    except SystemExit as stop:
        assert not stop.code


def test_a_ulog_as_pyulog_writes_it_and_as_ulog2csv_converts_it(tmp_path, monkeypatch):
    pyulog = pytest.importorskip("pyulog")

    def message(kind, body):
        return struct.pack("<HB", len(body), ord(kind)) + body

    topics = {
        "sensor_combined": (
            "float[3] gyro_rad;float[3] accelerometer_m_s2;",
            M,
            M.columns()[:, :6],
        ),
        "vehicle_magnetometer": ("float[3] magnetometer_ga;", SLOW, SLOW.mag / 100),
    }
    data = b"ULog\x01\x12\x35\x01" + bytes(8) + message("B", bytes(40))
    for name, (fields, _, _) in topics.items():
        data += message("F", f"{name}:uint64_t timestamp;{fields}".encode())
    for number, (name, (_, motion, values)) in enumerate(topics.items()):
        data += message("A", struct.pack("<BH", 0, number) + name.encode())
        for time, row in zip(motion.time, values, strict=True):
            data += message(
                "D", struct.pack(f"<HQ{len(row)}f", number, round(1e6 * (9 + time)), *row)
            )
    (tmp_path / "raw.ulg").write_bytes(data)
    pyulog.ULog(str(tmp_path / "raw.ulg")).write_ulog(str(tmp_path / "a.ulg"))
    run_tool("ulog2csv", monkeypatch, tmp_path / "a.ulg", "-o", tmp_path / "csv")
    for name in ("a.ulg", "csv"):
        found, summary = estimated(tmp_path, [name])
        assert_motion_found(found, summary, "PX4")
        assert "mag" in summary.sensors


def test_an_ardupilot_log_and_what_mavlogdump_makes_of_it(tmp_path, monkeypatch, capsys):
    pytest.importorskip("pymavlink")

    def form(number, length, *texts):
        return b"\xa3\x95\x80" + struct.pack("<BB4s16s64s", number, length, *map(str.encode, texts))

    data = form(128, 89, "FMT", "BBnNZ", "Type,Length,Name,Format,Columns")
    data += form(1, 36, "IMU", "QBffffff", "TimeUS,I," + axes("Gyr*", "Acc*", names="XYZ"))
    data += form(2, 18, "MAG", "QBhhh", "TimeUS,I,MagX,MagY,MagZ")
    other = imu(yawed)
    for row, time in enumerate(map(int, ticks(M.time, 1e6, 9_000_000))):
        for number, each in enumerate((M, other)):
            data += b"\xa3\x95\x01" + struct.pack(
                "<QB6f", time, number, *each.gyro[row], *each.accel[row]
            )
            data += b"\xa3\x95\x02" + struct.pack(
                "<QB3h", time, number, *map(round, 10 * each.mag[row])
            )
    (tmp_path / "1.BIN").write_bytes(data)
    for kind in ("IMU", "MAG"):
        run_tool(
            "mavlogdump.py", monkeypatch, "--format=csv", f"--types={kind}", tmp_path / "1.BIN"
        )
        (tmp_path / f"{kind}.csv").write_text(capsys.readouterr().out)
    for names in (["1.BIN"], ["IMU.csv", "MAG.csv"]):
        found, summary = estimated(tmp_path, names)
        assert_motion_found(found, summary, "ArduPilot")
        assert "devices other than '0' left out" in summary.text
        assert error_deg(estimated(tmp_path, names, device="1")[0], other.truth) < 1


@pytest.mark.parametrize("kind", ["ros1.bag", "SQLITE3", "MCAP"])
def test_a_bag_as_rosbags_writes_it(kind, tmp_path):
    pytest.importorskip("rosbags")
    from rosbags import rosbag1, rosbag2
    from rosbags.typesys import Stores, get_typestore

    is_old = kind == "ros1.bag"
    store = get_typestore(Stores.ROS1_NOETIC if is_old else Stores.LATEST)
    serialize = store.serialize_ros1 if is_old else store.serialize_cdr

    def made(name, *values, **named):
        return store.types[name.replace("/", "/msg/")](*values, **named)

    def message(topic, motion, row, time):
        stamp = made("builtin_interfaces/Time", *divmod(time, 10**9))
        header = made("std_msgs/Header", *[row] * is_old, stamp=stamp, frame_id="imu")
        gyro, accel, mag = (
            made("geometry_msgs/Vector3", *each[row])
            for each in (motion.gyro, motion.accel, motion.mag / 1e6)
        )
        if topic == "/mag":
            return made("sensor_msgs/MagneticField", header, mag, np.zeros(9))
        q, zeros = made("geometry_msgs/Quaternion", 0, 0, 0, 1), np.zeros(9)
        return made("sensor_msgs/Imu", header, q, zeros, gyro, zeros, accel, zeros)

    with (
        rosbag1.Writer(tmp_path / kind)
        if is_old
        else rosbag2.Writer(tmp_path / kind, version=9, storage_plugin=rosbag2.StoragePlugin[kind])
    ) as bag:
        for topic, motion in (("/imu", M), ("/imu_arm", imu(yawed)), ("/mag", SLOW)):
            name = "sensor_msgs/msg/" + ("MagneticField" if topic == "/mag" else "Imu")
            connection = bag.add_connection(topic, name, typestore=store)
            for row, time in enumerate(map(int, ticks(motion.time, 1e9, UNIX_NS))):
                bag.write(
                    connection, time + 10**7, serialize(message(topic, motion, row, time), name)
                )
    with pytest.raises(InputError, match=r"both hold gyro.*--device '/imu'"):
        estimated(tmp_path, [kind])
    found, summary = estimated(tmp_path, [kind], device="/imu")
    assert_motion_found(found, summary, "ROS")
    assert "mag" in summary.sensors


@pytest.mark.parametrize(
    "start", [b"ULog\x01\x12\x35", b"\xa3\x95\x80", b"#ROSBAG V2.0\n", b"\x89MCAP0"]
)
def test_a_damaged_binary_log_is_bad_input(start, tmp_path):
    (tmp_path / "log.bag").write_bytes(start + bytes(range(200)))
    with pytest.raises(InputError, match=r"log\.bag"):
        estimated(tmp_path, ["log.bag"])


def test_a_binary_log_names_the_extra_that_it_needs(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyulog", None)
    (tmp_path / "a.ulg").write_bytes(b"ULog\x01\x12\x35" + bytes(9))
    with pytest.raises(InputError, match=r"gyrostat\[logs\]"):
        estimated(tmp_path, ["a.ulg"])
