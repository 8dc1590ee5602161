"""Each sensor's noise, time-out and calibration, as flight code knows them."""

import numpy as np

from fsw.config.description.sensors import MountedSensor, Photodiode, VectorSensor
from fsw.config.description.spacecraft import Spacecraft
from fsw.config.settings import SettingError, as_matrix
from fsw.flight.limits import MAX_CALIBRATIONS
from fsw.flight.math.quaternions import rotate, to_matrix
from fsw.flight.math.vectors import ZERO
from fsw.flight.sensing.measurements import SensorSuite

# A sample may arrive this much later than its sensor's stated latency.
LINK_ALLOWANCE_S = 0.05
# A device counts as silent after this many periods, so it may miss two samples.
TIMEOUT_PERIODS = 3


def configure_sensors(suite: SensorSuite, spacecraft: Spacecraft, flight_period: float) -> None:
    suite.count = len(spacecraft.sensor)
    for params, sensor in zip(suite.sensor, spacecraft.sensor, strict=False):
        period = sensor.period_s(flight_period)
        params.kind = sensor.kind
        params.sees_direction = sensor.sees_direction
        params.noise = sensor.noise_sigmas(period)
        params.period = period
        params.timeout = sensor.latency_s + TIMEOUT_PERIODS * period + LINK_ALLOWANCE_S
        if isinstance(sensor, MountedSensor):
            params.mounting = sensor.mounting_wxyz
        if isinstance(sensor, Photodiode):
            params.normal, params.gain = sensor.normal, sensor.gain
    if spacecraft.laboratory is not None:
        suite.gravity = spacecraft.laboratory.gravity_m_s2
        suite.lab_field = spacecraft.laboratory.field_t or ZERO
    for slot, sensor in enumerate(spacecraft.sensor):
        if isinstance(sensor, VectorSensor) and sensor.is_calibrated:
            _add_calibration(suite, slot, sensor)


def _add_calibration(suite: SensorSuite, slot: int, sensor: VectorSensor) -> None:
    if suite.calibrations == MAX_CALIBRATIONS:
        raise SettingError(
            f"{sensor.kind.name.lower()}.{sensor.name}",
            f"at most {MAX_CALIBRATIONS} sensors can have a scale_matrix or an offset",
        )
    to_body = np.array(to_matrix(sensor.mounting_wxyz))
    calibration = suite.calibration[suite.calibrations]
    calibration.slot = slot
    calibration.matrix = as_matrix(to_body @ np.linalg.inv(sensor.scale_matrix) @ to_body.T)
    calibration.offset = rotate(sensor.mounting_wxyz, sensor.offset)
    suite.calibrations += 1
