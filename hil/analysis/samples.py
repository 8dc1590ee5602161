"""Statistics and changes of axes for arrays of sensor samples, one sample to a row."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

from fsw.base.records import Floats
from fsw.config.description.sensors import MountedSensor, VectorSensor

# The median size of a normal error, in sigmas.
MEDIAN_DEVIATION = 0.6745
# A step between samples is a gap if it is this many times the 95th percentile of the steps.
GAP_RATIO = 3


def finite_rows(values: Floats) -> np.ndarray:
    return np.asarray(np.isfinite(values).all(axis=1))


def robust_sigma(errors: Floats) -> float:
    """From the median, so outliers do not count. With several columns, the largest sigma."""
    return float(np.max(np.median(np.abs(errors), axis=0)) / MEDIAN_DEVIATION)


def usual_period(times: Floats) -> float | None:
    """The mean spacing without the gaps, so that samples which come in bursts give their true rate."""
    steps = np.diff(np.unique(times[np.isfinite(times)]))
    if not len(steps):
        return None
    return float(steps[steps <= GAP_RATIO * np.quantile(steps, 0.95, method="lower")].mean())


def rotation(q: ArrayLike) -> Rotation:
    return Rotation.from_quat(q, scalar_first=True)


def calibrated(readings: Floats, scale: ArrayLike, offset: ArrayLike) -> Floats:
    """The true vectors, for reading = scale × truth + offset."""
    return np.asarray(np.subtract(readings, offset) @ np.linalg.inv(np.asarray(scale, float)).T)


def body_vectors(sensor: MountedSensor, readings: Floats) -> Floats:
    """The vectors as flight code will see them, after the scenario's calibration and mounting."""
    if isinstance(sensor, VectorSensor):
        readings = calibrated(readings, sensor.scale_matrix, sensor.offset)
    return np.asarray(readings @ rotation(sensor.mounting_wxyz).as_matrix().T)


def body_attitudes(sensor: MountedSensor, q: Floats, inverse: bool = False) -> Rotation:
    """With `inverse`, the sensor's quaternions take the reference frame to its own axes."""
    given = rotation(q)
    return (given.inv() if inverse else given) * rotation(sensor.mounting_wxyz).inv()


def with_fewer_reversals(wiring: Floats) -> Floats:
    """A direction and its opposite move alike, so a wiring and its negative fit equally well."""
    return wiring if wiring.sum() > 0 else -wiring
