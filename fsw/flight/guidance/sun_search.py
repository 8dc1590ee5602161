"""Where the Sun is with no attitude, and how to turn to find it.

Each sweep is a whole turn that carries a sensor's axis along a great circle and back. The circles are
meridians through the axis's first direction, so together they cover the sky for any field of view.
"""

import math

from fsw.base.kernel import kernel
from fsw.base.records import Record, Vec3, field
from fsw.flight.math.quaternions import from_rotation_vector, rotate, unrotate
from fsw.flight.math.vectors import add_scaled, cross, dot, perpendicular, scale, unit
from fsw.flight.sensing.measurements import Measurements, SensorKind, SensorSuite

# The vehicle turns at this rate, in rad/s, until a sensor sees the Sun.
SEARCH_RATE = 0.01
# A sweep takes this long, in s.
SWEEP_S = 2.0 * math.pi / SEARCH_RATE
# Each meridian is this far from the last, in rad. The golden section puts it in the widest gap.
MERIDIAN_STEP = 0.5 * (math.sqrt(5.0) - 1.0) * math.pi
# A Sun that is out of view is propagated with the body rate for this long, in s.
SUN_MEMORY_S = 600.0
# A Sun sensor looks along this axis of its own.
SUN_SENSOR_AXIS: Vec3 = (0.0, 0.0, 1.0)


class SunSearchState(Record):
    sun: Vec3 = field("", "the last sighting, carried to the present in body axes; zero if too old")
    unseen_for: float = field("s", "time since the last sighting")
    searched_for: float = field("s", "time spent sweeping since the last sighting")


@kernel
def follow_sun(state: SunSearchState, seen: Vec3, rate: Vec3, dt: float) -> None:
    """Take a new sighting, or else propagate the last one with the body rate."""
    if dot(seen, seen) > 0.0:
        state.sun = seen
        state.unseen_for = 0.0
        state.searched_for = 0.0
    else:
        state.unseen_for += dt
        carried = unit(unrotate(from_rotation_vector(scale(dt, rate)), state.sun))
        state.sun = scale(1.0 if state.unseen_for <= SUN_MEMORY_S else 0.0, carried)


@kernel
def seeing_axis(sensors: SensorSuite, measurements: Measurements, boresight: Vec3) -> Vec3:
    """Where the first Sun sensor or photodiode in service looks, or else the boresight."""
    for slot in range(sensors.count):
        sensor = sensors.sensor[slot]
        if not measurements.sensor[slot].dropped:
            if sensor.kind == SensorKind.SUN_SENSOR:
                return rotate(sensor.mounting, SUN_SENSOR_AXIS)
            if sensor.kind == SensorKind.PHOTODIODE:
                return sensor.normal
    return boresight


@kernel
def sweep_axis(state: SunSearchState, seeing: Vec3, dt: float) -> Vec3:
    """Go on with the search, and return the body axis to turn about."""
    state.searched_for += dt
    longitude = MERIDIAN_STEP * math.floor(state.searched_for / SWEEP_S)
    first = perpendicular(seeing)
    return add_scaled(scale(math.cos(longitude), first), math.sin(longitude), cross(seeing, first))
