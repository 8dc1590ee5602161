"""A sensor's figures and state, in one record for every kind."""

import math
from collections.abc import Sequence

from fsw.base.records import Mat3, Quat, Record, Vec3, field
from fsw.config.description.sensors import (
    FLICKER_DECADES,
    FLICKER_SIGMA,
    Accelerometer,
    DirectionSensor,
    Gnss,
    Gyro,
    Magnetometer,
    MountedSensor,
    Photodiode,
    Sensor,
    StarTracker,
    VectorSensor,
)
from fsw.config.settings import unlimited
from fsw.flight.sensing.measurements import SensorKind
from sim.random import Stream, seed_stream


class Flicker(Record):
    bias: Vec3 = field("rad/s", "one Gauss-Markov part of a gyro's bias")


class SensorModel(Record):
    kind: SensorKind = field("", "what it measures")
    period: float = field("s", "between samples")
    latency: float = field("s", "delay from a sample to its arrival")
    mounting: Quat = field("", "takes sensor vectors to the body")
    noise: Vec3 = field("", "one sigma on each axis; a gyro's density; GNSS position then velocity")
    resolution: Vec3 = field("", "quantisation step; for GNSS, of position then velocity")
    bias: Vec3 = field("", "in sensor axes")
    scale: Mat3 = field("", "reading for each unit of the true vector")
    offset: Vec3 = field("", "added to each reading, beside the bias")
    position: Vec3 = field("m", "an accelerometer's position from the pivot")
    last_rate: Vec3 = field("rad/s", "body rate at an accelerometer's last sample")
    bias_sigma: float = field("rad/s", "one sigma of a gyro's bias at the start")
    bias_walk: float = field("rad/s^1.5", "random walk of a gyro's bias")
    flicker_sigma: float = field("rad/s", "one sigma of each part of a gyro's bias instability")
    flicker: Sequence[Flicker] = field("", "the parts, fastest first", shape=FLICKER_DECADES)
    normal: Vec3 = field("", "the way that a photodiode faces, in body axes")
    gain: float = field("", "a photodiode's reading in full sunlight")
    max_rate: float = field("rad/s", "where a gyro clips or a tracker is blinded")
    instantaneous: int = field("", "1 for a gyro that does not average")
    cos_view: float = field("", "cosine of the half angle of view")
    cos_sun_exclusion: float = field("", "cosine of the angle within which the Sun blinds")
    blinded_by_earth: int = field("", "1 for a tracker with a blind angle from the limb")
    cos_earth_exclusion: float = field("", "cosine of that blind angle")
    sin_earth_exclusion: float = field("", "sine of that blind angle")
    stream: Stream = field("", "for all its noise")
    turn: Vec3 = field("rad", "integral of the body rate since a gyro's last sample")
    sampled_at: float = field("s", "time of the last sample")
    taken: int = field("", "samples so far")
    delivered: int = field("", "samples that have arrived")


def configure_sensor(model: SensorModel, sensor: Sensor, flight_period: float, seed: int) -> None:
    model.kind = sensor.kind
    model.period = sensor.period_s(flight_period)
    model.latency = sensor.latency_s
    seed_stream(model.stream, seed, sensor.name)
    if isinstance(sensor, MountedSensor):
        model.mounting = sensor.mounting_wxyz
    if isinstance(sensor, VectorSensor):
        model.scale, model.offset = sensor.scale_matrix, sensor.offset
    if isinstance(sensor, Gyro):
        _set_errors(model, sensor.angle_random_walk_rad_rt_s, sensor.resolution_rad_s)
        model.bias = sensor.bias_rad_s
        model.bias_sigma = sensor.bias_sigma_rad_s
        model.bias_walk = sensor.rate_random_walk_rad_s_rt_s
        model.max_rate = unlimited(sensor.max_rate_rad_s)
        model.flicker_sigma = FLICKER_SIGMA * sensor.bias_instability_rad_s
        model.instantaneous = sensor.instantaneous
    elif isinstance(sensor, StarTracker):
        _set_errors(model, 0.0, sensor.resolution_rad)
        model.noise = sensor.noise_rad
        model.max_rate = unlimited(sensor.max_rate_rad_s)
        model.cos_sun_exclusion = (
            math.cos(sensor.sun_exclusion_rad) if sensor.sun_exclusion_rad else 2.0
        )
        if sensor.earth_exclusion_rad is not None:
            model.blinded_by_earth = 1
            model.cos_earth_exclusion = math.cos(sensor.earth_exclusion_rad)
            model.sin_earth_exclusion = math.sin(sensor.earth_exclusion_rad)
    elif isinstance(sensor, Magnetometer):
        _set_errors(model, sensor.noise_t, sensor.resolution_t)
        model.bias = sensor.bias_t
    elif isinstance(sensor, Accelerometer):
        _set_errors(model, sensor.noise_m_s2, sensor.resolution_m_s2)
        model.bias, model.position = sensor.bias_m_s2, sensor.position_m
    elif isinstance(sensor, DirectionSensor):
        _set_errors(model, sensor.noise_rad, sensor.resolution_rad)
        model.cos_view = (
            math.cos(sensor.half_angle_rad) if sensor.half_angle_rad < math.pi else -2.0
        )
    elif isinstance(sensor, Photodiode):
        _set_errors(model, sensor.noise, sensor.resolution)
        model.normal, model.gain = sensor.normal, sensor.gain
    elif isinstance(sensor, Gnss):
        model.noise = (sensor.position_noise_m, sensor.velocity_noise_m_s, 0.0)
        model.resolution = (sensor.position_resolution_m, sensor.velocity_resolution_m_s, 0.0)


def _set_errors(model: SensorModel, noise: float, resolution: float) -> None:
    model.noise = (noise, noise, noise)
    model.resolution = (resolution, resolution, resolution)
