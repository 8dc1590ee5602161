"""Checks each sensor's samples and turns the good ones into measurements in body axes.

Every kind of sensor delivers the same record, so links, fault handling and logs treat them alike.
"""

from collections.abc import Sequence
from enum import IntEnum

from fsw.base.kernel import kernel
from fsw.base.records import Floats, Mat3, Quat, Record, Vec3, field
from fsw.flight.environment.earth import EARTH_RADIUS
from fsw.flight.limits import MAX_CALIBRATIONS, MAX_SENSORS
from fsw.flight.math.quaternions import conjugate, multiply, normalized, quat_dot, rotate
from fsw.flight.math.vectors import cross, is_longer, is_shorter, norm, scale


class SensorKind(IntEnum):
    """Each name is also a table of the scenario, in lower case."""

    GYRO = 1
    STAR_TRACKER = 2
    MAGNETOMETER = 3
    SUN_SENSOR = 4
    HORIZON_SENSOR = 5
    GNSS = 6
    ACCELEROMETER = 7
    PHOTODIODE = 8


# Sample times and flight times are sums of different roundings.
TIME_TOLERANCE = 1e-7
# Beyond these, in SI units, a sample is garbage from any sensor that flies.
FASTEST_RATE = 1e3
STRONGEST_FIELD = 1e-2
STRONGEST_FORCE = 1e4
FARTHEST_FIX = 1e10
FASTEST_FIX = 1e5
# A photodiode's reading is garbage beyond this many times that in full sunlight.
BRIGHTEST_LIGHT = 10.0
# A direction should be a unit vector, and is garbage outside these lengths.
SHORTEST_DIRECTION = 0.5
LONGEST_DIRECTION = 2.0
# A tracker's quaternion is garbage if its squared length is this far from 1.
QUATERNION_TOLERANCE = 0.1


class Sample(Record):
    """A sensor's latest report, in its own axes. It is new when its time has advanced."""

    time: float = field("s", "when the sample was measured, on the flight clock")
    valid: int = field("", "0 when the sensor has no solution")
    value: Floats = field("", "the sensor's quantities, in SI", shape=6)


class SensorParams(Record):
    kind: SensorKind = field("", "what the sensor measures", selects=True)
    sees_direction: int = field("", "1 if it measures one direction that navigation can predict")
    mounting: Quat = field("", "takes sensor vectors to the body")
    noise: Vec3 = field("", "one sigma, quantisation included, in the sensor's unit and axes")
    period: float = field("s", "time between samples")
    timeout: float = field("s", "age at which a sample is too old to use")
    normal: Vec3 = field("", "the way that a photodiode faces, in body axes")
    gain: float = field("", "a photodiode's reading in full sunlight")


class Calibration(Record):
    """The true vector is matrix (reading - offset), all in body axes."""

    slot: int = field("", "slot of the sensor", index="sensors.count")
    matrix: Mat3 = field("", "the inverse of the sensor's scale")
    offset: Vec3 = field("", "what the sensor reads with no input, in its unit")


class SensorSuite(Record):
    count: int = field("", "number of sensors", counts=MAX_SENSORS)
    sensor: Sequence[SensorParams] = field("", "each sensor's figures, by slot", shape=MAX_SENSORS)
    gravity: float = field(
        "m/s^2", "what accelerometers feel at rest; zero outside a laboratory", enables="LABORATORY"
    )
    lab_field: Vec3 = field("T", "field in a laboratory: east, north and up; zero if unknown")
    alignment_sigma: float = field("rad", "how far all the sensors may be turned from the body")
    calibrations: int = field("", "number of calibrations", counts=MAX_CALIBRATIONS)
    calibration: Sequence[Calibration] = field(
        "", "calibrations, in any order", shape=MAX_CALIBRATIONS
    )


class SensorReport(Record):
    """What became of a sensor's samples. Each value holds until the next sample."""

    malformed: int = field("", "samples refused as not finite, impossible or from the future")
    fused: int = field("", "samples that the filter used")
    gated: int = field("", "samples that the filter refused as too far from its prediction")
    innovation: Vec3 = field("rad", "measured less predicted rotation, about the observed axes")
    innovation_sigma: Vec3 = field(
        "rad", "the innovation's standard deviation, as the filter expected it"
    )
    gate_ratio: float = field("", "the worst axis's innovation over its gate; above 1 is refused")


class Measurement(Record):
    """The last good sample of a sensor."""

    seen: int = field("", "1 once any sample has arrived")
    seen_time: float = field("s", "time of the last sample, good or not")
    dropped: int = field("", "1 while out of service: samples are stored, but none is used")
    excluded: int = field("", "1 while its direction is too coarse for the estimator")
    arrived: int = field("", "1 on the step at which it was stored, in service or not")
    fresh: int = field("", "1 on the step at which it arrived, if in service")
    usable: int = field("", "1 until it times out, if in service")
    time: float = field("s", "when the last good sample was measured")
    q: Quat = field("", "body attitude, from a tracker")
    vector: Vec3 = field("", "rate, field, force, light or direction in body axes; a GNSS velocity")
    inertial: Vec3 = field("", "the predicted direction, or zero; a GNSS position")
    sigma: float = field("rad", "angular noise of a direction")
    strength: float = field("T", "size of the field that the onboard model predicts")
    report: SensorReport = field("", "what became of the sensor's samples")


class Measurements(Record):
    sensor: Sequence[Measurement] = field(
        "", "each sensor's last good sample, by slot", shape=MAX_SENSORS
    )


@kernel
def take_sample(sensor: SensorParams, sample: Sample, measurement: Measurement) -> bool:
    """Store a sample in body axes, unless it is impossible. NaN fails every comparison here."""
    value = sample.value
    vector = (value[0], value[1], value[2])
    if sensor.kind == SensorKind.STAR_TRACKER:
        q = (value[0], value[1], value[2], value[3])
        if not abs(quat_dot(q, q) - 1.0) < QUATERNION_TOLERANCE:
            return False
        measurement.q = multiply(normalized(q), conjugate(sensor.mounting))
        return True
    if sensor.kind == SensorKind.PHOTODIODE:
        if not abs(value[0]) < BRIGHTEST_LIGHT * sensor.gain:
            return False
        measurement.vector = scale(value[0] / sensor.gain, sensor.normal)
        return True
    if sensor.kind == SensorKind.GNSS:
        velocity = (value[3], value[4], value[5])
        if not (is_longer(vector, EARTH_RADIUS) and is_shorter(vector, FARTHEST_FIX)):
            return False
        if not (
            is_shorter(velocity, FASTEST_FIX) and is_longer(cross(vector, velocity), norm(vector))
        ):
            return False
        measurement.inertial = vector
        measurement.vector = velocity
        return True
    if sensor.kind == SensorKind.GYRO:
        possible = is_shorter(vector, FASTEST_RATE)
    elif sensor.kind == SensorKind.MAGNETOMETER:
        possible = is_longer(vector, 0.0) and is_shorter(vector, STRONGEST_FIELD)
    elif sensor.kind == SensorKind.ACCELEROMETER:
        possible = is_longer(vector, 0.0) and is_shorter(vector, STRONGEST_FORCE)
    else:
        possible = is_longer(vector, SHORTEST_DIRECTION) and is_shorter(vector, LONGEST_DIRECTION)
    if possible:
        measurement.vector = rotate(sensor.mounting, vector)
    return possible


@kernel
def check_sample(
    sensor: SensorParams, sample: Sample, measurement: Measurement, now: float
) -> None:
    """Take in a sensor's sample if it is new, timely and possible, and time out an old one."""
    measurement.arrived = 0
    if sample.valid:
        if not sample.time <= now + TIME_TOLERANCE:
            measurement.report.malformed += 1
        elif not measurement.seen or sample.time > measurement.seen_time:
            measurement.seen = 1
            measurement.seen_time = sample.time
            if now - sample.time <= sensor.timeout:
                if take_sample(sensor, sample, measurement):
                    measurement.time = sample.time
                    measurement.arrived = 1
                    measurement.usable = 1
                else:
                    measurement.report.malformed += 1
    measurement.fresh = 0 if measurement.dropped else measurement.arrived
    if measurement.dropped or now - measurement.time > sensor.timeout:
        measurement.usable = 0
