"""The parameters and the state of the calibrating filter."""

from collections.abc import Sequence
from enum import IntEnum

from fsw.base.records import Mat3, Quat, Record, Vec3, field
from fsw.flight.estimation.calibrating.covariance import MOST_STATES, PARTS, Covariance, Row
from fsw.flight.estimation.calibrating.history import TurnHistory
from fsw.flight.estimation.calibrating.scene import Scene
from fsw.flight.limits import GYRO_HISTORY, MAX_COVARIANCES, MAX_SENSORS
from fsw.flight.navigation.pressure import PressureParams

# The attitude error always starts at this entry of the error state.
ATTITUDE_AT = 0
# The rate error always starts at this entry of the error state.
RATE_AT = 3


class Part(IntEnum):
    """The parts of the error state, each of three entries."""

    ATTITUDE = 0  # The attitude error, as a rotation vector in inertial axes.
    RATE = 1  # The body rate, in body axes.
    ROTOR_ERROR = 2  # The rate error, during one gyro sample, from tachometer noise and rotor lag.
    FIELD_ERROR = 3  # The true field less the model's, in inertial axes.
    LIGHT_ERROR = 4  # What the photodiodes' model misses, in sigmas along the body axes.
    GYRO_BIAS = 5  # Biases, offsets and scales are in their sensor's axes.
    GYRO_SCALE = 6
    MAGNETOMETER_OFFSET = 7
    MAGNETOMETER_SCALE = 8
    TRACKER_ALIGNMENT = 9  # The second tracker's turn, as a rotation vector in body axes.
    PLUS_CELL_GAIN = 10  # Gain errors of the photodiodes that face +x, +y and +z.
    MINUS_CELL_GAIN = 11  # Gain errors of those that face -x, -y and -z. A tilted one mixes faces.
    DIPOLE = 12  # This part and those after it are in body axes.
    CENTER_OF_PRESSURE = 13
    TORQUE = 14


class FixKind(IntEnum):
    """What the attitude was started from, the weakest first."""

    NONE = 0
    ONE_DIRECTION = 1
    TWO_DIRECTIONS = 2
    TRACKER = 3


class PartModel(Record):
    first: int = field(
        "", "the part's place in the error state, or -1 if it is off", within=(-1, MOST_STATES - 3)
    )
    variance: float = field("", "variance on each axis before any measurement")
    walk: float = field("1/s", "growth of a calibration's variance, or decay of a model error")


class CalibratingParams(Record):
    layout: int = field("", "a bit for each part in use")
    states: int = field("", "number of entries in the error state", within=(0, MOST_STATES))
    covariances: int = field("", "entries of the covariance's triangle", counts=MAX_COVARIANCES)
    gate: float = field("", "innovation gate, in sigmas")
    restart_after: float = field("s", "how long sensors may be refused before the filter is lost")
    marks: int = field("", "length of the history of turns", within=(0, GYRO_HISTORY))
    mark_spacing: float = field("s", "spacing of the history of turns")
    dynamics: int = field("", "1 if the rate follows Euler's equation between samples")
    has_gradient: int = field("", "1 if the gravity gradient acts")
    has_albedo: int = field("", "1 if photodiodes see the Earth's light")
    torque_is_external: int = field("", "1 if no allocated torque comes from rotors")
    instantaneous: int = field("", "a bit for each gyro that does not average")
    first_tracker: int = field(
        "", "slot of the star tracker that defines the body axes", within=(0, "sensors.count")
    )
    inverse_inertia: Mat3 = field("1/(kg m^2)", "inverse of the inertia J")
    inertia_variance: float = field("", "square of the relative error of the inertia")
    rate_noise: Vec3 = field("rad^2/s^3", "density of the unmodelled angular acceleration")
    torque_shares: Vec3 = field("", "share of the torque's wander about each axis")
    tachometer_variance: Vec3 = field("rad^2/s^2", "tachometer noise, as a body rate")
    pressure: PressureParams = field("", "air and sunlight, if the centre of pressure is learnt")
    part: Sequence[PartModel] = field("", "the model of each part, indexed by Part", shape=PARTS)


class PartState(Record):
    value: Vec3 = field("", "the estimate, in the part's own unit")
    kept: Vec3 = field("", "a calibration's last trusted value, from which a restart begins")
    kept_variance: float = field("", "variance of a value from a warm restart, or 0")


class SensorTrust(Record):
    tried_at: float = field("s", "when a sample was last compared with the estimate")
    refused_for: float = field("s", "time for which samples were refused, less the time accepted")


class RateWatch(Record):
    """Sums the corrections of the rate, which cancel while the dynamics are right."""

    total: Vec3 = field("rad/s", "fading sum of the rate's corrections")
    variance: Vec3 = field("rad^2/s^2", "the expected variance of the summed corrections")
    surprised_at: float = field("s", "when the gyro last fell outside the gate")


class ErrorTransition(Record):
    """How the errors at the start of a step change the rate's error at its end."""

    from_rate: Mat3 = field("", "effect of the rate's own error")
    from_attitude: Mat3 = field("1/s", "effect of the attitude's error")
    from_dipole: Mat3 = field("rad/(s A m^2)", "effect of the dipole's error")
    from_torque: Mat3 = field("rad/(s N m)", "effect of the torque's error")
    to_inertial: Mat3 = field("", "the attitude half way through the step")


class CalibratingState(Record):
    layout: int = field("", "the layout of parts for which this state was made")
    time: float = field("s", "time of the estimate")
    fix: FixKind = field("", "what the attitude was started from; 0 while the filter is lost")
    confirmed: int = field("", "1 once the samples since the start have confirmed the attitude")
    was_confirmed: int = field("", "1 if any start has been confirmed")
    failures: int = field("", "starts in a row that were never confirmed")
    started_at: float = field("s", "time of the last start")
    kept_at: float = field("s", "when the calibrations were last kept")
    tracked_at: float = field("s", "when a star tracker's sample was last fused")
    gyro: int = field("", "slot of the gyro that is being calibrated, plus one")
    magnetometer: int = field("", "slot of the magnetometer that is being calibrated, plus one")
    has_gyro: int = field("", "1 while a gyro works")
    gyro_time: float = field("s", "time of the last gyro sample")
    gyro_lag: float = field("s", "age of the last gyro sample when it arrived")
    memory: float = field("s", "how far back in the history a rate correction applies")
    holds_rotor_error: int = field("", "1 until the gyro has measured the present rotor error")
    rotor_error_age: float = field("s", "how long the present rotor error has acted")
    q: Quat = field("", "estimated attitude")
    acceleration: Vec3 = field("rad/s^2", "angular acceleration over the last step")
    smoothed_rate: Vec3 = field("rad/s", "low-passed rate, from which a manoeuvre departs")
    steady_rate: Vec3 = field("rad/s", "the rate when it last changed by more than its noise")
    stored_momentum: Vec3 = field("N m s", "momentum of the rotors at the last step")
    part: Sequence[PartState] = field("", "the estimate of each part, indexed by Part", shape=PARTS)
    trust: Sequence[SensorTrust] = field("", "each sensor's refusals, by slot", shape=MAX_SENSORS)
    watch: RateWatch = field("", "detector of a torque that the model lacks")
    scene: Scene = field("", "the surroundings, from the onboard models")
    history: TurnHistory = field("", "the recent turns, for late samples")
    covariance: Covariance = field("", "covariance of the error state")
    transition: ErrorTransition = field("", "working space for the prediction")
    row: Sequence[Row] = field("", "working space for one sample", shape=3)
