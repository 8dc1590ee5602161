"""Sensors. Flight code uses their mountings and noise figures, never the errors that were drawn."""

import math
from typing import ClassVar

import numpy as np
from pydantic import field_validator

from fsw.base.records import Mat3, Vec3
from fsw.config.description.device import Device
from fsw.config.settings import (
    Attitude,
    Axis,
    Matrix,
    NonNegative,
    PerAxis,
    Positive,
    Settings,
    Switch,
    Vector,
    as_vector,
    key,
)
from fsw.flight.limits import MAX_GYROS
from fsw.flight.math.matrices import diagonal
from fsw.flight.math.quaternions import IDENTITY
from fsw.flight.math.vectors import ZERO
from fsw.flight.sensing.measurements import SensorKind

MAX_LATENCY_S = 5.0
# A gyro's bias instability is flicker noise between these times.
FLICKER_TIMES_S = (10.0, 1e4)
FLICKER_DECADES = round(math.log10(FLICKER_TIMES_S[1] / FLICKER_TIMES_S[0])) + 1
# One process a decade, each of this sigma, gives an Allan deviation of one.
FLICKER_SIGMA = math.sqrt(math.log(10) / math.log(4))


def _components(name: str, unit: str, axes: str = "xyz") -> tuple[tuple[str, str], ...]:
    return tuple((f"{name}_{axis}", unit) for axis in axes)


_INNOVATION = ("innovation", "innovation_sigma", "gate_ratio", "fused", "gated")


def with_quantisation(noise: float, resolution: float) -> float:
    return math.hypot(noise, resolution / math.sqrt(12))


def _on_each_axis(noise: float, resolution: float) -> Vec3:
    sigma = with_quantisation(noise, resolution)
    return sigma, sigma, sigma


class Sensor(Device):
    kind: ClassVar[SensorKind]
    # True if it measures one direction that navigation can predict.
    sees_direction: ClassVar[bool] = False

    rate_hz: Positive | None = key(
        "Sample rate; default, and at most: the flight rate", None, ge=1e-4
    )
    latency_s: NonNegative = key("Delay from a sample's time to its arrival", 0.0, le=MAX_LATENCY_S)

    def period_s(self, flight_period_s: float) -> float:
        return max(flight_period_s, 1 / self.rate_hz if self.rate_hz else 0)

    def noise_sigmas(self, _period_s: float) -> Vec3:
        """One sigma of a sample on each of the sensor's axes, quantisation included."""
        return ZERO


class MountedSensor(Sensor):
    mounting_wxyz: Attitude = key("Rotation from the sensor's axes to body axes", IDENTITY)


class VectorSensor(MountedSensor):
    """Reads `scale_matrix` times the true vector, plus an offset. Flight code undoes both."""

    scale_matrix: Matrix = key(
        "Matrix from the true vector to the reading: scale, skew, swapped axes, soft iron. Flight "
        "code undoes it",
        diagonal(1.0),
    )

    @field_validator("scale_matrix")
    @classmethod
    def _can_be_undone(cls, matrix: Mat3) -> Mat3:
        largest, _, smallest = np.linalg.svd(matrix, compute_uv=False)
        if smallest < 1e-3 or largest > 1e3:
            raise ValueError("must scale every direction by between 0.001 and 1000")
        return matrix

    @property
    def offset(self) -> Vec3:
        raise NotImplementedError

    @property
    def is_calibrated(self) -> bool:
        return self.scale_matrix != diagonal(1.0) or self.offset != ZERO


class Gyro(VectorSensor):
    """Reports the mean rate over its sample interval."""

    kind = SensorKind.GYRO
    quantities = _components("rate", "rad/s")
    unlogged = _INNOVATION

    angle_random_walk_rad_rt_s: NonNegative = key(
        "Angle random walk: the density of the white rate noise", 0.0
    )
    rate_random_walk_rad_s_rt_s: NonNegative = key(
        "Rate random walk: the density of the bias's drift", 0.0
    )
    bias_sigma_rad_s: NonNegative = key(
        "Turn-on bias, one sigma, drawn at the start of each run", 0.0
    )
    bias_rad_s: Vector = key("A fixed bias, of which flight code knows only the size", ZERO)
    resolution_rad_s: NonNegative = key("Quantisation step", 0.0)
    max_rate_rad_s: Positive | None = key("Range of each axis, at which the reading clips", None)
    instantaneous: Switch = key("Report the rate at the sample's time, not the mean", False)
    offset_rad_s: Vector = key("The calibrated bias, which flight code subtracts", ZERO)
    bias_instability_rad_s: NonNegative = key(
        "Bias instability: the flat floor of the Allan deviation", 0.0
    )

    @property
    def offset(self) -> Vec3:
        return self.offset_rad_s

    @property
    def random_bias_sigma(self) -> float:
        """One sigma of the bias at power-on. Each decade of the bias instability adds its share."""
        flicker = math.sqrt(FLICKER_DECADES) * FLICKER_SIGMA * self.bias_instability_rad_s
        return math.hypot(self.bias_sigma_rad_s, flicker)

    @property
    def bias_walk(self) -> float:
        """A random walk that covers the bias instability from where it outgrows the white noise."""
        if not (floor := self.bias_instability_rad_s):
            return self.rate_random_walk_rad_s_rt_s
        corner_s = float(np.clip((self.angle_random_walk_rad_rt_s / floor) ** 2, *FLICKER_TIMES_S))
        return math.hypot(self.rate_random_walk_rad_s_rt_s, floor * math.sqrt(3 / corner_s))

    def noise_sigmas(self, period_s: float) -> Vec3:
        white = self.angle_random_walk_rad_rt_s / math.sqrt(period_s)
        return _on_each_axis(white, self.resolution_rad_s)


class StarTracker(MountedSensor):
    """Looks along its own +z, and reports its own attitude."""

    kind = SensorKind.STAR_TRACKER
    quantities = _components("q", "", "wxyz")
    unlogged = ("bias",)

    noise_rad: PerAxis = key("Attitude noise, one sigma about each of the sensor's axes", ZERO)
    resolution_rad: NonNegative = key("Quantisation step", 0.0)
    sun_exclusion_rad: NonNegative = key(
        "The tracker is blind within this angle of the Sun, except in eclipse", 0.0, le=math.pi
    )
    earth_exclusion_rad: NonNegative | None = key(
        "The tracker is blind within this angle of the Earth's limb", None, le=math.pi
    )
    max_rate_rad_s: Positive | None = key(
        "The tracker is blind while the body turns faster than this", None
    )

    def noise_sigmas(self, _period_s: float) -> Vec3:
        return as_vector(with_quantisation(each, self.resolution_rad) for each in self.noise_rad)


class Magnetometer(VectorSensor):
    kind = SensorKind.MAGNETOMETER
    quantities = _components("field", "T")
    sees_direction = True
    unlogged = ("bias",)

    noise_t: NonNegative = key("Noise, one sigma on each axis", 0.0)
    bias_t: Vector = key("A fixed offset, unknown to flight code", ZERO)
    resolution_t: NonNegative = key("Quantisation step", 0.0)
    offset_t: Vector = key("The calibrated hard iron, which flight code subtracts", ZERO)

    @property
    def offset(self) -> Vec3:
        return self.offset_t

    def noise_sigmas(self, _period_s: float) -> Vec3:
        return _on_each_axis(self.noise_t, self.resolution_t)


class Accelerometer(VectorSensor):
    """Reports specific force, which points up at rest. It needs a `[laboratory]`."""

    kind = SensorKind.ACCELEROMETER
    quantities = _components("force", "m/s^2")
    sees_direction = True
    unlogged = ("bias",)

    position_m: Vector = key(
        "Position from the pivot, in body axes; off the pivot it also feels the turning", ZERO
    )
    noise_m_s2: NonNegative = key("Noise, one sigma on each axis", 0.0)
    bias_m_s2: Vector = key("A fixed offset, unknown to flight code", ZERO)
    resolution_m_s2: NonNegative = key("Quantisation step", 0.0)
    offset_m_s2: Vector = key("The calibrated bias, which flight code subtracts", ZERO)

    @property
    def offset(self) -> Vec3:
        return self.offset_m_s2

    def noise_sigmas(self, _period_s: float) -> Vec3:
        return _on_each_axis(self.noise_m_s2, self.resolution_m_s2)


class DirectionSensor(MountedSensor):
    quantities = _components("direction", "")
    sees_direction = True
    unlogged = ("bias",)

    noise_rad: NonNegative = key("Noise, one sigma on each axis across the direction", 0.0)
    resolution_rad: NonNegative = key("Quantisation step", 0.0)
    half_angle_rad: Positive = key(
        "Half-angle of the field of view about the sensor's +z", math.pi, le=math.pi
    )

    def noise_sigmas(self, _period_s: float) -> Vec3:
        return _on_each_axis(self.noise_rad, self.resolution_rad)


class SunSensor(DirectionSensor):
    """Reports the direction of the Sun, except in eclipse."""

    kind = SensorKind.SUN_SENSOR


class HorizonSensor(DirectionSensor):
    """Reports the direction of the Earth's centre."""

    kind = SensorKind.HORIZON_SENSOR


class Photodiode(Sensor):
    """A cosine cell. It reads the light of the Sun and the Earth, in units of full sunlight."""

    kind = SensorKind.PHOTODIODE
    quantities = (("light", ""),)
    unlogged = ("bias",)

    normal: Axis = key("Direction in which the cell faces, in body axes")
    noise: NonNegative = key("Noise of a reading, one sigma", 0.0)
    gain: Positive = key("The reading when the cell faces full sunlight", 1.0, ge=1e-6, le=1e6)
    resolution: NonNegative = key("Quantisation step", 0.0)

    def noise_sigmas(self, _period_s: float) -> Vec3:
        return _on_each_axis(self.noise / self.gain, self.resolution / self.gain)


class Gnss(Sensor):
    """Reports position and velocity in GCRS."""

    kind = SensorKind.GNSS
    quantities = _components("position", "m") + _components("velocity", "m/s")
    unlogged = ("bias", *_INNOVATION)

    position_noise_m: NonNegative = key("Position noise, one sigma on each axis", 0.0)
    velocity_noise_m_s: NonNegative = key("Velocity noise, one sigma on each axis", 0.0)
    position_resolution_m: NonNegative = key("Quantisation step of the position", 0.0)
    velocity_resolution_m_s: NonNegative = key("Quantisation step of the velocity", 0.0)


class SensorTables(Settings):
    gyro: tuple[Gyro, ...] = key(
        "Rate gyros; the first that works is used", (), max_length=MAX_GYROS
    )
    star_tracker: tuple[StarTracker, ...] = key("Star trackers", ())
    magnetometer: tuple[Magnetometer, ...] = key("Magnetometers", ())
    sun_sensor: tuple[SunSensor, ...] = key("Sun sensors", ())
    horizon_sensor: tuple[HorizonSensor, ...] = key("Earth horizon sensors", ())
    gnss: tuple[Gnss, ...] = key("Navigation receivers", ())
    accelerometer: tuple[Accelerometer, ...] = key(
        "Accelerometers; the first that works is used", ()
    )
    photodiode: tuple[Photodiode, ...] = key("Coarse Sun sensors, one cosine cell each", ())

    @property
    def sensor(self) -> tuple[Sensor, ...]:
        """Every sensor, in the order of its slot in the records."""
        return tuple(each for kind in SensorKind for each in getattr(self, kind.name.lower()))
