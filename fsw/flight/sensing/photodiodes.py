"""A coarse Sun direction from cosine cells, which needs no attitude."""

from fsw.base.kernel import kernel
from fsw.base.records import Vec3
from fsw.flight.math.matrices import diagonal, matrix_add, outer, solve
from fsw.flight.math.vectors import ZERO, add, dot, norm, unit
from fsw.flight.sensing.measurements import Measurements, SensorKind, SensorSuite

# Below this share of full sunlight, the light is the Earth's, or from a Sun that no cell faces.
DIMMEST_SUN = 0.5
# This much weight on zero keeps the fit finite when the lit cells span fewer than three axes.
UNSEEN_AXIS_WEIGHT = 0.01


@kernel
def coarse_sun(sensors: SensorSuite, measurements: Measurements) -> Vec3:
    """The Sun in body axes from the photodiodes, or zero. Albedo can turn it by 20 degrees.

    The sum of all readings tells which cells face the Sun, and least squares fits those.
    """
    brightest = ZERO
    for slot in range(sensors.count):
        measurement = measurements.sensor[slot]
        if sensors.sensor[slot].kind == SensorKind.PHOTODIODE and measurement.usable:
            brightest = add(brightest, measurement.vector)
    spread, total = diagonal(UNSEEN_AXIS_WEIGHT), ZERO
    for slot in range(sensors.count):
        sensor, measurement = sensors.sensor[slot], measurements.sensor[slot]
        is_cell = sensor.kind == SensorKind.PHOTODIODE and measurement.usable != 0
        if is_cell and dot(sensor.normal, brightest) > 0.0:
            spread = matrix_add(spread, 1.0, outer(sensor.normal, sensor.normal))
            total = add(total, measurement.vector)
    sun = solve(spread, total)
    return unit(sun) if norm(sun) > DIMMEST_SUN else ZERO
