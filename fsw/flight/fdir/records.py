"""The parameters and the state of fault detection, isolation and recovery (FDIR)."""

from collections.abc import Sequence

from fsw.base.records import Floats, Quat, Record, Vec3, field
from fsw.flight.fdir.health import Health
from fsw.flight.limits import MAX_CMGS, MAX_MAGNETORQUERS, MAX_SENSORS, MAX_THRUSTERS, MAX_WHEELS


class SensorMonitorParams(Record):
    persistence: float = field("s", "how long samples must be bad before a sensor is judged")
    tracker_tolerance: float = field("rad", "error up to which a star tracker is only degraded")
    direction_tolerance: float = field("rad", "error up to which a direction is only degraded")
    gyro_scale_tolerance: float = field("", "scale error for which a gyro is never blamed")
    noisy: int = field("", "a bit for each sensor that is too noisy ever to repeat itself")
    has_gyroless: int = field("", "1 if an estimator can take over from the last gyro")
    gyro_bias: float = field("rad/s", "the most that a healthy gyro is off")
    largest: Floats = field("", "length of the longest possible sample, by slot", shape=MAX_SENSORS)


class ProtectionParams(Record):
    enabled: int = field("", "0 leaves every device in service", enables="PROTECTION")
    retry_after: float = field("s", "wait before a dropped device is tried again")
    forgive_after: float = field("s", "service without trouble that clears a device's record")
    max_sigma: float = field("rad", "attitude error beyond which the filter has diverged")
    friction_tolerance: float = field("", "unreported extra friction, as a share of nominal")
    period: float = field("s", "time between flight steps")
    command_lag: float = field("s", "longest delay from a command to a coil's or valve's response")
    gimbal_noise: float = field("rad", "the most that two readings of a still gimbal differ")
    gyroless_estimator: int = field(
        "",
        "number of the estimator for use with no gyro",
        within=(0, "supervisor.modes.pooled_estimators"),
    )
    sensors: SensorMonitorParams = field("", "the monitor of the sensors")


class SensorWatch(Record):
    health: Health = field("", "the device's availability and record of faults")
    malformed: int = field("", "count of malformed samples at the last step")
    gated: int = field("", "count of gated samples at the last step")
    fused: int = field("", "count of fused samples at the last step")
    digest: float = field("", "weighted sum of the last sample's values")
    repeats: int = field("", "samples in a row with the same digest")
    agreed_at: float = field("s", "when a sample was last fused, or 0 if one was refused since")


class Drift(Record):
    """How the innovation of a refused star tracker has moved."""

    slot: int = field("", "slot of the tracker that is followed")
    began_at: float = field("s", "time of the tracker's first refusal")
    seen_at: float = field("s", "time of the last refusal, or 0 once any tracker is fused")
    first: Vec3 = field("rad", "innovation at the first refusal")
    last: Vec3 = field("rad", "innovation at the last refusal")
    path: float = field("rad", "sum of the innovation's changes, beyond the noise")
    allowed: float = field("rad", "the change that a healthy gyro accounts for")


class Votes(Record):
    """The other sensors that agree with the estimate."""

    tracker: int = field("", "slot of a star tracker that agrees, plus one; 0 if there is none")
    directions: int = field("", "count of the independent directions that agree")
    uncertainty: float = field("rad", "error of the estimate that the coarsest vote would miss")


class SensorMonitorState(Record):
    started_at: float = field("s", "time of the first step, or the first after a stall")
    jumped_at: float = field("s", "when the gyro last changed by more than torques explain, or 0")
    gyro_error: float = field("rad", "a healthy gyro's largest error since a tracker was fused")
    drift: Drift = field("", "tells a faulty gyro from a faulty tracker")
    votes: Votes = field("", "working space for the votes on one suspect")
    watch: Sequence[SensorWatch] = field("", "each sensor's monitor, by slot", shape=MAX_SENSORS)


class GyroWatch(Record):
    slot: int = field("", "slot of the gyro last heard, plus one")
    rate: Vec3 = field("rad/s", "the working gyro's last sample")
    stored_momentum: Vec3 = field("N m s", "rotor momentum at the last step")
    explained: Vec3 = field("rad/s", "change of rate that torques explain since the last sample")
    explained_before: Vec3 = field("rad/s", "fading peak of the explained change before that")


class Response(Record):
    """Fading sums that compare what an actuator gave with what it was asked, in its own unit."""

    total: float = field("", "momentum, angle or valve time at the last step")
    residual: float = field("", "integral of the output less the command")
    effort: float = field("", "integral of the size of the command")
    span: float = field("s", "the time that the fading integrals cover")
    peak: float = field("", "the largest recent command")


class OutputWatch(Record):
    """A coil's dipole, a gimbal's rate or a valve's duty."""

    response: Response = field("", "how well the output follows the commands")
    command: float = field("", "the command that the last reading answered")
    reading: float = field("", "the output that was reported at the last step")
    command_travel: float = field("", "fading sum of the changes of the command")
    reading_travel: float = field("", "fading sum of the changes of the reading")


class WheelWatch(Record):
    health: Health = field("", "the device's availability and record of faults")
    response: Response = field("", "how well the output follows the commands")
    probed: float = field("s", "how long a dropped wheel has been under test")
    probe_margin: float = field("N m s", "momentum that the test pulses gave, less the pass mark")


class WindowedTorque(Record):
    impulse: Vec3 = field("N m s", "integral of the torque over this window so far")
    mean: Vec3 = field("N m", "running mean of the torque over earlier windows")


class StrayFit(Record):
    """What a coil gives while it should be off, and what that does to the magnetometer."""

    dipole: float = field("A m^2", "the measured dipole while the coil should be off")
    steady: int = field("", "1 if the last two readings of the idle coil were alike")
    sampled_dipole: float = field("A m^2", "the idle dipole at the last field sample")
    squares: float = field("A^2 m^4", "sum of the idle dipole's squared changes")
    field: Vec3 = field("T/(A m^2)", "the fitted field at the magnetometer, in body axes")


class CoilWatch(Record):
    health: Health = field("", "the device's availability and record of faults")
    output: OutputWatch = field("", "the coil's dipole")
    reads_reversed: int = field("", "1 if the measured current opposes the command")
    opposed: int = field("", "count of recent switchings at which the current went the other way")
    torque: WindowedTorque = field("", "the torque that the coil should have given")
    evidence: float = field("", "how much better the motion fits the opposite sign")
    stray: StrayFit = field("", "the coil's field while it is on out of turn")


class CmgWatch(Record):
    health: Health = field("", "the device's availability and record of faults")
    inner: OutputWatch = field("", "rate of the gimbal")
    outer: OutputWatch = field("", "rate of the outer gimbal")


class ThrusterWatch(Record):
    health: Health = field("", "the device's availability and record of faults")
    output: OutputWatch = field("", "share of the time for which the valve is open")


class InertiaFit(Record):
    """Fading sums of products of the torques on one axis, for least squares."""

    spin_spin: float = field("N^2 m^2", "sum of the gyroscopic torque squared")
    spin_rotors: float = field("N^2 m^2", "sum of the gyroscopic torque times the rotors'")
    rotors_rotors: float = field("N^2 m^2", "sum of the rotors' torque squared")
    spin_residual: float = field("N^2 m^2", "sum of the gyroscopic torque times the residual")
    rotors_residual: float = field("N^2 m^2", "sum of the rotors' torque times the residual")


class MomentumBalance(Record):
    """Compares the vehicle's change of momentum with the coils' torque, window by window."""

    running: int = field("", "1 if the last step had a rate and a field")
    rate: Vec3 = field("rad/s", "body rate at the last step")
    stored: Vec3 = field("N m s", "rotor momentum at the last step")
    span: float = field("s", "length of this window so far")
    turn: float = field("rad", "angle that the body has turned in this window")
    residual: WindowedTorque = field("", "the torque that nothing explains")
    coils: WindowedTorque = field("", "the torque expected of all the coils")
    spin: WindowedTorque = field("", "each axis's inertia times the other two rates")
    rotors: WindowedTorque = field("", "the torque that the rotors take")
    fit: Sequence[InertiaFit] = field("", "the error of the inertia, by body axis", shape=3)


class FilterWatch(Record):
    converged: int = field("", "1 once the filter's sigma has been well below max_sigma")
    restarts: float = field("", "fading count of the restarts that moved the attitude far")
    distrusted: int = field("", "1 while the filter's attitude is marked invalid")
    q: Quat = field("", "estimated attitude at the last step")


class ProtectionState(Record):
    time: float = field("s", "time of the last step")
    dt: float = field("s", "time between the last two steps")
    gyro: GyroWatch = field("", "the monitor of the working gyro's jumps")
    sensors: SensorMonitorState = field("", "the monitor of the sensors")
    wheel: Sequence[WheelWatch] = field("", "each wheel's monitor", shape=MAX_WHEELS)
    coil: Sequence[CoilWatch] = field("", "each coil's monitor", shape=MAX_MAGNETORQUERS)
    cmg: Sequence[CmgWatch] = field("", "each CMG's monitor", shape=MAX_CMGS)
    thruster: Sequence[ThrusterWatch] = field("", "each thruster's monitor", shape=MAX_THRUSTERS)
    balance: MomentumBalance = field("", "finds a coil with the wrong sign")
    clean_field: Vec3 = field("T", "the last field sample, less the coils' stray fields")
    clean_field_time: float = field("s", "when clean_field was measured, or 0")
    filter: FilterWatch = field("", "the monitor of the MEKF's divergence")
