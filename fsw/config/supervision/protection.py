"""Set-up of the fault monitors."""

import math

import numpy as np

from fsw.config.description.sensors import Gyro, Magnetometer, Sensor
from fsw.config.settings import LARGEST_NUMBER
from fsw.config.setup import Setup
from fsw.config.supervision.settings import Protection
from fsw.flight.fdir.records import ProtectionParams, SensorMonitorParams

# No magnetometer in orbit reads more than this, which is twice the Earth's strongest field.
STRONGEST_FIELD_T = 130e-6
# A healthy gyro's bias, and the difference of two encoder readings, are within this many sigmas.
HEALTHY_SIGMAS = 6
# No gyro sample is longer than this many times the range of one axis.
LONGEST_RATE_RANGES = 2


def configure_protection(params: ProtectionParams, settings: Protection, setup: Setup) -> None:
    params.enabled = 1
    params.retry_after = settings.retry_after_s
    params.forgive_after = settings.forgive_after_s
    params.max_sigma = settings.max_sigma_rad
    params.friction_tolerance = settings.friction_tolerance
    params.period = setup.period_s
    params.command_lag = 2 * (setup.period_s + setup.command_delay_s)
    for cmg in setup.spacecraft.cmg:
        noise = HEALTHY_SIGMAS * cmg.angle_noise_rad + cmg.angle_resolution_rad
        params.gimbal_noise = max(params.gimbal_noise, noise)
    _configure_sensors(params.sensors, settings, setup)


def _configure_sensors(params: SensorMonitorParams, settings: Protection, setup: Setup) -> None:
    params.persistence = settings.persistence_s
    params.tracker_tolerance = settings.tracker_tolerance_rad
    params.direction_tolerance = settings.direction_tolerance_rad
    params.gyro_scale_tolerance = settings.gyro_scale_tolerance
    params.largest[:] = LARGEST_NUMBER
    for slot, sensor in enumerate(setup.spacecraft.sensor):
        params.noisy |= is_noisy(sensor, sensor.period_s(setup.period_s)) << slot
        if isinstance(sensor, Gyro):
            bias = HEALTHY_SIGMAS * sensor.random_bias_sigma + math.hypot(*sensor.bias_rad_s)
            params.gyro_bias = max(params.gyro_bias, bias)
            params.largest[slot] = LONGEST_RATE_RANGES * (sensor.max_rate_rad_s or LARGEST_NUMBER)
        elif isinstance(sensor, Magnetometer) and setup.spacecraft.orbit is not None:
            params.largest[slot] = STRONGEST_FIELD_T


def is_noisy(sensor: Sensor, period: float) -> bool:
    """Whether the noise exceeds the resolution, so that a healthy sensor does not repeat itself."""
    keys = sensor.model_dump()
    noise = next((np.min(keys[name]) for name in keys if "noise" in name), 0.0)
    if isinstance(sensor, Gyro):
        noise = sensor.angle_random_walk_rad_rt_s / math.sqrt(period)
    return bool(noise > max(keys[name] for name in keys if "resolution" in name))
