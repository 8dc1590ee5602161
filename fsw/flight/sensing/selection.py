"""Questions that estimators ask about the sensors."""

from fsw.base.kernel import kernel
from fsw.base.records import Mat3
from fsw.flight.math.matrices import product, transpose
from fsw.flight.math.quaternions import to_matrix
from fsw.flight.math.vectors import dot, scale
from fsw.flight.sensing.measurements import (
    Measurement,
    Measurements,
    SensorKind,
    SensorParams,
    SensorSuite,
)

# The least noise of a tracker, in rad. With none, a filter would lose its covariance to rounding.
TRACKER_NOISE_FLOOR = 1e-6
# The least noise of a direction, in rad. It also covers the onboard model of that direction.
DIRECTION_NOISE_FLOOR = 1e-4


@kernel
def first_usable(sensors: SensorSuite, measurements: Measurements, kind: SensorKind) -> int:
    """The slot of the first working sensor of a kind, or -1."""
    for slot in range(sensors.count):
        if sensors.sensor[slot].kind == kind and measurements.sensor[slot].usable:
            return slot
    return -1


@kernel
def has_direction(sensor: SensorParams, measurement: Measurement) -> bool:
    """Whether this is a direction whose inertial counterpart is known."""
    return sensor.sees_direction != 0 and dot(measurement.inertial, measurement.inertial) > 0.0


@kernel
def direction_variance(measurement: Measurement) -> float:
    return measurement.sigma * measurement.sigma + DIRECTION_NOISE_FLOOR * DIRECTION_NOISE_FLOOR


@kernel
def tracker_variance(noise: float) -> float:
    return noise * noise + TRACKER_NOISE_FLOOR * TRACKER_NOISE_FLOOR


@kernel
def tracker_covariance(sensor: SensorParams) -> Mat3:
    """A tracker's noise, rotated out of its own axes into the body's."""
    to_body = to_matrix(sensor.mounting)
    axes = transpose(to_body)
    weighted = (
        scale(tracker_variance(sensor.noise[0]), axes[0]),
        scale(tracker_variance(sensor.noise[1]), axes[1]),
        scale(tracker_variance(sensor.noise[2]), axes[2]),
    )
    return product(to_body, weighted)
