"""Sun-safe with no attitude: steer by the Sun sensors alone, and turn slowly until one sees it."""

from fsw.description.sensors import SensorKind
from fsw.estimation.estimate import Estimate
from fsw.guidance.reference import Reference
from fsw.kernel import kernel
from fsw.math.quaternions import multiply, shortest_rotation
from fsw.math.vectors import ZERO, perpendicular, scale, unit
from fsw.sensing.measurements import Measurements, SensorSuite
from fsw.sensing.selection import first_usable

SEARCH_RATE = 0.01


@kernel
def search_for_sun(
    sensors: SensorSuite, measurements: Measurements, estimate: Estimate, reference: Reference
) -> None:
    """The reference is set off from the estimate, so whatever that says cancels in the error."""
    slot, boresight = (
        first_usable(sensors, measurements, SensorKind.SUN_SENSOR),
        reference.boresight,
    )
    reference.q = estimate.q
    reference.rate = scale(SEARCH_RATE, perpendicular(boresight))
    reference.acceleration = ZERO
    if slot >= 0:
        sun = unit(measurements.sensor[slot].vector)
        reference.q = multiply(estimate.q, shortest_rotation(boresight, sun))
        reference.rate = ZERO
