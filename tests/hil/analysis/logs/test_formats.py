"""One known motion, saved as text in each tool's layout, comes back with no options."""

import zipfile

import numpy as np
import pytest

from fsw.base.errors import InputError
from hil.analysis.calibration.procedures import calibrate_gyro, calibrate_magnetometer
from hil.analysis.calibration.sources import LogSource
from hil.analysis.logs import reading
from tests.support.logs import (
    DEG,
    HEADER,
    LATE,
    SLOW,
    UNIX_NS,
    G,
    assert_motion_found,
    axes,
    error_deg,
    estimated,
    imu,
    table,
    ticks,
    yawed,
)
from tests.support.logs import MOTION as M
from tests.support.scenarios import gyrostat


def same(value, motion=M):
    return [value] * len(motion.time)


def clock(pattern, motion=M):
    parts = (divmod(round(1000 * each) + 58_007, 60_000) for each in motion.time)
    return [
        pattern.format(m=5 + m, s=ms // 1000, ms=ms % 1000, cs=ms % 1000 // 10) for m, ms in parts
    ]


def phone(motion, values):
    header = "time,seconds_elapsed,z,y,x"
    return table(header, ticks(motion.time, 1e9, UNIX_NS), motion.time, values[:, ::-1])


XSENS = axes("Gyr_*", "Acc_*", "Mag_*", names="XYZ")
SAVED = {
    "PX4": {
        "a_sensor_combined_0.csv": table(
            "timestamp," + axes("gyro_rad[*]", "accelerometer_m_s2[*]", names="012"),
            *(ticks(M.time, 1e6, 20_000_000), M.gyro, M.accel),
        ),
        "a_vehicle_magnetometer_0.csv": table(
            "timestamp," + axes("magnetometer_ga[*]", names="012"),
            *(ticks(SLOW.time, 1e6, 20_000_000), SLOW.mag / 100),
        ),
    },
    "ArduPilot": {
        "imu.csv": table(
            "timestamp,TimeUS,I," + axes("Gyr*", "Acc*", names="XYZ"),
            *(M.time, ticks(M.time, 1e6, 9_000_000), same("0"), M.gyro, M.accel),
        ),
        "mag.csv": table(
            "timestamp,TimeUS,I," + axes("Mag*", names="XYZ"),
            *(SLOW.time, ticks(SLOW.time, 1e6, 9_000_000), same("0", SLOW), SLOW.mag * 10),
        ),
    },
    "ROS, with no stamps": table(
        "%time,field.header.stamp,field.header.frame_id,"
        + axes("field.angular_velocity.*", "field.linear_acceleration.*"),
        *(ticks(M.time, 1e9, UNIX_NS), same("0"), same("imu_link"), M.gyro, M.accel),
    ),
    "EuRoC or TUM-VI": table(
        "#timestamp [ns]," + axes("w_RS_S_* [rad s^-1]", "a_RS_S_* [m s^-2]"),
        *(ticks(M.time, 1e9, UNIX_NS), M.gyro, M.accel),
    ),
    "TUM-VI (imu.txt)": table(
        "# timestamp[ns] w.x w.y w.z a.x a.y a.z",
        *(ticks(M.time, 1e9, UNIX_NS), M.gyro, M.accel),
        separator=" ",
    ),
    "Xsens MT Manager, with a counter that overflows": table(
        "// Update Rate: 50.0Hz\nPacketCounter\tSampleTimeFine\t" + XSENS.replace(",", "\t"),
        *(ticks(M.time, 50, 65_400, 2**16), same(""), M.columns(mag=1 / 48)),
        separator="\t",
    ),
    "Xsens MT Manager, with times": table(
        "// General information:\nPacketCounter,SampleTimeFine," + XSENS,
        *(ticks(M.time, 50), ticks(M.time, 1e4, 77), M.columns(mag=1 / 48)),
    ),
    "Xsens DOT": table(
        "DeviceTag:,left\nOutputRate:,50Hz\n\nPacketCounter,SampleTimeFine," + XSENS,
        *(
            ticks(M.time, 50),
            ticks(M.time, 1e6, 2**32 - 2_000_000, 2**32),
            M.columns(DEG, 1, 1 / 48),
        ),
        separator=", ",
    ),
    "x-io": {
        "Inertial.csv": table(
            "Timestamp (us)," + axes("Gyroscope * (deg/s)", "Accelerometer * (g)", names="XYZ"),
            *(ticks(M.time, 1e6), M.gyro * DEG, M.accel / G),
        ),
        "Magnetometer.csv": table(
            "Timestamp (us)," + axes("* Axis (a.u.)"), ticks(SLOW.time, 1e6), SLOW.mag / 48
        ),
        "HighGAccelerometer.csv": table(
            "Timestamp (us)," + axes("* Axis (g)"), ticks(M.time, 1e6), M.accel / G
        ),
    },
    "VectorNav": table(
        "TimeStartup,"
        + axes("UncompGyro*", "Accel*", "Mag*", names="XYZ")
        + ",QuatX,QuatY,QuatZ,QuatS",
        *(ticks(M.time, 1e9), M.columns(mag=0.01), same("0,0,0,1")),
    ),
    "WitMotion": table(
        "time\tDeviceName\t" + axes("As*(°/s)", "Acc*(g)", "H*(uT)", names="XYZ", separator="\t"),
        *(clock("2025-3-4 9:{m}:{s}.{ms}"), same("WT901(A)"), M.columns(DEG, 1 / G)),
        separator="\t",
    ),
    "SparkFun OpenLog Artemis": table(
        "rtcDate,rtcTime," + axes("g*", "a*", "m*", names="XYZ") + ",output_Hz,",
        *(same("03/04/2025"), clock("09:{m:02}:{s:02}.{cs:02}")),
        *(M.columns(DEG, 1000 / G, [1, -1, -1]), same("50")),
        end=",",
    ),
    "phyphox": {
        "Gyroscope.csv": table("Time (s)," + axes("Gyroscope * (rad/s)"), M.time, M.gyro),
        "Accelerometer.csv": table("Time (s)," + axes("* (m/s^2)"), LATE.time, LATE.accel),
        "Linear Accelerometer.csv": table("Time (s)," + axes("* (m/s^2)"), M.time, 0 * M.accel),
        "Magnetometer.csv": table("Time (s)," + axes("Magnetic field * (µT)"), SLOW.time, SLOW.mag),
    },
    "Sensor Logger": {
        "Accelerometer.csv": phone(M, 0 * M.accel),
        "Gyroscope.csv": phone(M, M.gyro),
        "Magnetometer.csv": phone(SLOW, SLOW.mag),
        "TotalAcceleration.csv": phone(LATE, LATE.accel),
    },
    "Arduino serial monitor": table(
        "09:05:57.000 -> ready\n09:05:57.000 -> millis," + axes("g*", "a*", "m*"),
        [
            f"{a} -> {b}"
            for a, b in zip(clock("09:{m:02}:{s:02}.000"), ticks(M.time, 1e3), strict=True)
        ],
        M.columns(DEG, 1 / G),
    ),
    "Arduino serial monitor, with labels": table(
        "09:05:57.000 -> ready",
        [
            stamp
            + " -> "
            + "\t".join(
                f"{a}:{b:.3f}" for a, b in zip(axes("g*", "a*").split(","), row, strict=False)
            )
            for stamp, row in zip(clock("09:{m:02}:{s:02}.{ms:03}"), M.columns(DEG), strict=True)
        ],
    ),
    "one file for each sensor": {
        "gyro.csv": table("t,x,y,z", M.time, M.gyro * DEG),
        "accel.csv": table("t,x,y,z", LATE.time, LATE.accel / G),
    },
}


@pytest.mark.parametrize("name", SAVED)
def test_each_tools_layout_is_recognised_and_read(name, tmp_path):
    found, summary = estimated(tmp_path, SAVED[name])
    assert_motion_found(found, summary, name.split(",")[0])
    without_mag = ("ROS", "EuRoC", "TUM", "one file", "Arduino serial monitor,")
    assert ("mag" in summary.sensors) != name.startswith(without_mag)


@pytest.mark.parametrize(
    ("metadata", "sign"), [("ios,false", -1), ("ios,true", 1), ("android,false", 1)]
)
def test_a_phones_zip_says_which_way_gravity_points(metadata, sign, tmp_path):
    with zipfile.ZipFile(tmp_path / "walk.zip", "w") as archive:
        archive.writestr("Metadata.csv", "platform,standardisation\n" + metadata)
        archive.writestr("Gyroscope.csv", phone(M, M.gyro))
        archive.writestr("Gravity.csv", phone(M, sign * M.accel))
    assert_motion_found(*estimated(tmp_path, ["walk.zip"]), "Sensor Logger")


def test_files_are_interleaved_alike_whatever_the_block(tmp_path, monkeypatch):
    expected = estimated(tmp_path, SAVED["phyphox"])[0]
    monkeypatch.setattr(reading, "BLOCK_ROWS", 70)
    np.testing.assert_allclose(estimated(tmp_path, SAVED["phyphox"])[0], expected, atol=1e-9)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"a.csv": SAVED["VectorNav"], "b.csv": SAVED["VectorNav"]}, "both hold gyro"),
        (
            {
                "a.csv": SAVED["ArduPilot"]["imu.csv"],
                "b.csv": SAVED["PX4"]["a_vehicle_magnetometer_0.csv"],
            },
            "one clock",
        ),
        (
            {"Gyroscope.csv": phone(M, M.gyro), "Accelerometer.csv": phone(M, M.gyro)},
            "gravity taken out",
        ),
        (
            {"Gyroscope.csv": phone(M, M.gyro), "Gravity.csv": phone(M, M.accel)},
            "keep Metadata.csv",
        ),
    ],
)
def test_files_that_are_not_one_whole_recording_are_refused(files, message, tmp_path):
    with pytest.raises(InputError, match=message):
        estimated(tmp_path, files)


@pytest.mark.parametrize("time", [None, "1.70E+09"])
def test_a_log_with_no_usable_time_needs_its_rate(time, tmp_path):
    text = table(HEADER, same(time), M.columns()) if time else table(HEADER[7:], M.columns())
    with pytest.raises(InputError, match="give --rate-hz"):
        estimated(tmp_path, text)
    assert error_deg(estimated(tmp_path, text, rate_hz=50)[0], M.truth) < 1
    with pytest.raises(InputError, match=r"turns 2(\.0\d)? times as far.*25 Hz"):
        estimated(tmp_path, text, rate_hz=25)


@pytest.mark.parametrize("heading", ["DeviceName", "id"])
@pytest.mark.parametrize("block", [1, 300])
def test_two_devices_in_one_file_are_never_blended(heading, block, tmp_path):
    other = imu(yawed)
    first, second = (
        table("", each.time, each.columns(), same(name)).split()
        for each, name in ((M, "imu(AA)"), (other, "imu(BB)"))
    )
    rows = np.array([first, second]).reshape(2, -1, block).transpose(1, 0, 2).ravel()
    text = "\n".join([f"{HEADER},{heading}", *rows])
    if (heading, block) == ("id", 300):
        with pytest.raises(InputError, match="time goes back"):
            estimated(tmp_path, text)
        return
    with pytest.raises(InputError, match=r"2 devices.*--device 'imu\(AA\)'"):
        estimated(tmp_path, text)
    for name, motion in (("AA", M), ("bb", other)):
        assert error_deg(estimated(tmp_path, text, device=name)[0], motion.truth) < 1


def test_calibrate_asks_for_a_time_only_where_it_needs_one(tmp_path):
    points = np.random.default_rng(0).normal(size=(600, 3))
    field = 48 * points / np.linalg.norm(points, axis=1, keepdims=True) + [25, -40, 10]
    for text in (table(axes("mag_*_ut"), field), table("", field, separator="\t")[1:]):
        (tmp_path / "mag.txt").write_text(text)
        found = calibrate_magnetometer(LogSource(tmp_path / "mag.txt"))
        assert found.keys["offset_ut"] == pytest.approx([25, -40, 10], abs=0.01)
    (tmp_path / "gyro.txt").write_text(table(axes("g*_dps"), 0.05 * points + [1, 2, 3]))
    with pytest.raises(InputError, match="give --rate-hz"):
        calibrate_gyro(LogSource(tmp_path / "gyro.txt"))
    done = gyrostat("calibrate", "gyro", "mag.txt", "gyro.txt", "--rate-hz", 25, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    walk = float(done.stdout.split("angle_random_walk_deg_rt_h =")[1].split()[0])
    assert walk == pytest.approx(0.05 / 25**0.5 * 60, rel=0.15)
