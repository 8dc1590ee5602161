"""An IMU whose motion is known in closed form, and ways to save and estimate from it."""

from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from hil.analysis.logs.estimating import estimate
from tests.support.scenarios import rotation

G, DEG = 9.80665, 180 / np.pi


def axes(*patterns, names="xyz", separator=","):
    """Headings, with each axis in place of the * of each pattern."""
    return separator.join(each.replace("*", axis) for each in patterns for axis in names)


HEADER = "time_s," + axes("gyro_*_rad_s", "accel_*_m_s2", "mag_*_ut")


class Imu(NamedTuple):
    time: np.ndarray
    gyro: np.ndarray
    accel: np.ndarray
    mag: np.ndarray
    truth: Rotation

    def columns(self, gyro=1.0, accel=1.0, mag=1.0):
        """From rad/s, m/s^2 and uT, times these factors."""
        return np.hstack([self.gyro * gyro, self.accel * accel, self.mag * mag])


def waved(time):
    angles = np.sin(np.add(np.outer(time, [0.9, 1.3, 1.7]), [0.5, 0, 0])) * [1.2, 0.6, 0.9]
    return Rotation.from_euler("ZYX", angles)


def yawed(time):
    return Rotation.from_rotvec(np.outer(np.clip(time - 1, 0, 3), [0, 0, np.pi / 6]))


def imu(motion=waved, seconds=6, rate_hz=50, start=0.0, seed=0):
    time = start + np.arange(round(seconds * rate_hz)) / rate_hz
    truth, noise = motion(time), np.random.default_rng(seed).normal(size=(3, len(time), 3))
    gyro = (motion(time - 1 / rate_hz).inv() * truth).as_rotvec() * rate_hz + 1e-3 * noise[0]
    accel = truth.inv().apply([0, 0, G]) + 0.02 * noise[1]
    return Imu(time, gyro, accel, truth.inv().apply([0, 20, -44]) + 0.2 * noise[2], truth)


MOTION = imu()
# For sensors with times of their own.
SLOW, LATE = imu(rate_hz=20, start=0.007), imu(start=0.011)
UNIX_NS = 1_700_000_000 * 10**9


def table(header, *columns, separator=",", end=""):
    """Each of `columns` is a list of cells, or an array with a row for each row."""

    def cells(value):
        return (
            [value] if isinstance(value, str) else [f"{each:.7g}" for each in np.atleast_1d(value)]
        )

    rows = ([cell for value in row for cell in cells(value)] for row in zip(*columns, strict=True))
    return "\n".join([header, *(separator.join(row) + end for row in rows)]) + "\n"


def ticks(time, per_second, first=0, span=2**64):
    return [str((first + round(each * per_second)) % span) for each in time]


def estimated(folder, files, **options):
    """`files` is a log's text, or the text of each by name, or their paths."""
    files = {"log.csv": files} if isinstance(files, str) else files
    for name, text in files.items() if isinstance(files, dict) else ():
        (folder / name).write_text(text, encoding="utf-8")
    summary = estimate([folder / name for name in files], folder / "out.csv", **options)
    return np.loadtxt(folder / "out.csv", delimiter=",", skiprows=1), summary


def error_deg(found, truth, tilt_only=False):
    """The worst error over the last third of the rows."""
    rows = slice(2 * len(truth) // 3, None)
    error = rotation(found[rows, 1:5]) * truth[rows].inv()
    tilt = np.arccos(np.minimum(error.apply([0, 0, 1])[:, 2], 1))
    return np.degrees(tilt if tilt_only else error.magnitude()).max()


def assert_motion_found(found, summary, tool):
    """The estimate is `MOTION`, with no warning, from a log that was recognised as the tool's."""
    assert len(found) == len(MOTION.time) and not summary.warnings
    assert tool in summary.formats and tool in summary.text
    np.testing.assert_allclose(found[:, 0] - found[0, 0], MOTION.time, atol=1e-5)
    assert error_deg(found, MOTION.truth, tilt_only="mag" not in summary.sensors) < 1
