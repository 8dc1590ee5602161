"""Decides what is at fault when the estimator keeps refusing a sensor.

The gate says that a sample and the estimate disagree, but not which is wrong. A sensor is blamed
only if others vote for the estimate, and dropped only if its error is beyond ordinary miscalibration.
The gyro is blamed if it has just jumped, or if the estimate drifts steadily away from a tracker.
"""

from fsw.base.kernel import clear, kernel
from fsw.flight.events import Cause, EventList, Subject
from fsw.flight.fdir.health import Availability, degrade, drop
from fsw.flight.fdir.records import Drift, SensorMonitorParams, SensorMonitorState
from fsw.flight.math.vectors import norm, subtract
from fsw.flight.sensing.measurements import Measurements, SensorKind, SensorReport, SensorSuite
from fsw.flight.sensing.selection import first_usable

# A healthy gyro's bias may be this far from the filter's estimate of it, in rad/s.
BIAS_TOLERANCE = 2e-4
# A gyro's jump counts as evidence for this many times the time that it takes to judge a sensor.
EVIDENCE_PERSISTENCES = 5.0
# Noise alone moves an innovation by up to this many sigmas from one sample to the next.
INNOVATION_STEP_SIGMAS = 2.0
# A drift is steady if the innovation has moved, in all, less than this times its net change.
DRIFT_DIRECTNESS = 1.5
# A drift is judged after this share of the persistence, and counts above this share of the
# tracker's tolerance.
DRIFT_SHARE = 0.5
# A second tracker counts as refused too once its fault count exceeds this.
REFUSED_FAULT_COUNT = 0.5
# A direction sensor confirms the estimate to within this many sigmas of its noise.
VOTE_SIGMAS = 3.0
# With no tracker, it takes this many directions to outvote a sensor for the first time.
DIRECTION_QUORUM = 2
# Two sensors share an error if they differ on its size by less than this share.
SHARED_ERROR_TOLERANCE = 0.5
# Until a tracker has been fused, the estimate may be wrong by any angle, in rad.
UNTRACKED_ERROR = 3.2
# B-dot and unloading still work with a field whose direction is wrong by this much, in rad.
USABLE_FIELD_ERROR = 1.0


@kernel
def is_recent(time: float, span: float, now: float) -> bool:
    return time > 0.0 and 0.0 <= now - time <= span


@kernel
def gyro_tolerance(params: SensorMonitorParams, rate: float) -> float:
    """The error of a healthy gyro at this body rate."""
    return BIAS_TOLERANCE + params.gyro_scale_tolerance * rate


@kernel
def others_in_service(
    state: SensorMonitorState, sensors: SensorSuite, kind: SensorKind, but: int
) -> bool:
    """Whether a sensor of this kind is in service, in a slot other than `but`."""
    for slot in range(sensors.count):
        in_service = state.watch[slot].health.availability == Availability.IN_SERVICE
        if slot != but and sensors.sensor[slot].kind == kind and in_service:
            return True
    return False


@kernel
def follow_drift(
    params: SensorMonitorParams,
    drift: Drift,
    slot: int,
    report: SensorReport,
    timeout: float,
    rate: float,
    now: float,
) -> None:
    """Follow the first tracker to be refused. An error fixed in space turns with the body."""
    if not is_recent(drift.seen_at, timeout, now):
        drift.slot = slot
        drift.began_at = now
        drift.first = report.innovation
        drift.path = 0.0
        drift.allowed = 0.0
    elif slot == drift.slot:
        noise = INNOVATION_STEP_SIGMAS * norm(report.innovation_sigma)
        drift.path += norm(subtract(report.innovation, drift.last)) - noise
        drift.allowed += (now - drift.seen_at) * (
            gyro_tolerance(params, rate) + rate * norm(drift.last)
        )
    else:
        return
    drift.seen_at = now
    drift.last = report.innovation


@kernel
def is_drifting(params: SensorMonitorParams, drift: Drift) -> bool:
    net = norm(subtract(drift.last, drift.first))
    least = drift.allowed + DRIFT_SHARE * params.tracker_tolerance
    return net > least and drift.path < DRIFT_DIRECTNESS * net


@kernel
def direction_kind(kind: SensorKind) -> SensorKind:
    return SensorKind.SUN_SENSOR if kind == SensorKind.PHOTODIODE else kind


@kernel
def count_votes(
    state: SensorMonitorState,
    sensors: SensorSuite,
    measurements: Measurements,
    suspect: int,
    now: float,
) -> None:
    """Find the other sensors that agree with the estimate.

    Sensors of one direction all miss an error about it, so against another they count once.
    """
    found = state.votes
    clear(found)
    counted = suspected = direction_kind(sensors.sensor[suspect].kind)
    for slot in range(sensors.count):
        sensor, measurement = sensors.sensor[slot], measurements.sensor[slot]
        agrees = is_recent(state.watch[slot].agreed_at, sensor.timeout, now)
        if slot == suspect or measurement.dropped or measurement.excluded or not agrees:
            continue
        if sensor.kind == SensorKind.STAR_TRACKER:
            found.tracker = slot + 1
        elif sensor.sees_direction or sensor.kind == SensorKind.PHOTODIODE:
            kind = direction_kind(sensor.kind)
            is_twin = kind == suspected and sensor.sees_direction != 0
            if found.directions == 0 or kind != counted or is_twin:
                found.directions += 1
            counted = kind
            found.uncertainty = max(found.uncertainty, VOTE_SIGMAS * measurement.sigma)


@kernel
def drop_gyro(
    params: SensorMonitorParams,
    state: SensorMonitorState,
    sensors: SensorSuite,
    gyro: int,
    now: float,
    events: EventList,
) -> bool:
    """The last gyro is dropped only if something can take over. Otherwise the filter restarts."""
    health = state.watch[gyro].health
    if params.has_gyroless or others_in_service(state, sensors, SensorKind.GYRO, gyro):
        drop(health, Cause.DISAGREES, Subject.SENSOR, gyro, now, events)
        state.jumped_at = 0.0
        for slot in range(sensors.count):
            if state.watch[slot].health.availability == Availability.IN_SERVICE:
                state.watch[slot].health.fault_count = 0.0
    else:
        degrade(health, Cause.DISAGREES, Subject.SENSOR, gyro, now, events)
    return health.availability != Availability.IN_SERVICE


@kernel
def is_outvoted(
    state: SensorMonitorState, sensors: SensorSuite, slot: int, directions: int
) -> bool:
    """Whether a tracker with a steady offset from the estimate is the one that is wrong."""
    for other in range(sensors.count):
        watch = state.watch[other]
        is_refused = watch.agreed_at == 0.0 and watch.health.fault_count > REFUSED_FAULT_COUNT
        is_tracker = sensors.sensor[other].kind == SensorKind.STAR_TRACKER
        in_service = watch.health.availability == Availability.IN_SERVICE
        if other != slot and is_tracker and is_refused and in_service:
            return False
    has_spare = others_in_service(state, sensors, SensorKind.STAR_TRACKER, slot)
    return directions > 0 or (has_spare and state.watch[slot].health.failures > 0)


@kernel
def is_error_shared(
    params: SensorMonitorParams,
    state: SensorMonitorState,
    sensors: SensorSuite,
    measurements: Measurements,
    error: float,
) -> bool:
    """Whether a direction sensor shares a tracker's large error, so the fused tracker is wrong."""
    for slot in range(sensors.count if error > params.direction_tolerance else 0):
        shared = norm(measurements.sensor[slot].report.innovation) / error
        is_refused = sensors.sensor[slot].sees_direction != 0 and state.watch[slot].agreed_at == 0.0
        if is_refused and abs(shared - 1.0) < SHARED_ERROR_TOLERANCE:
            return True
    return False


@kernel
def isolate_disagreement(
    params: SensorMonitorParams,
    state: SensorMonitorState,
    sensors: SensorSuite,
    measurements: Measurements,
    slot: int,
    now: float,
    events: EventList,
) -> None:
    """A sensor has been refused for its whole persistence: blame it, or the gyro, or nothing."""
    sensor, measurement = sensors.sensor[slot], measurements.sensor[slot]
    health, error = state.watch[slot].health, norm(measurement.report.innovation)
    gyro = first_usable(sensors, measurements, SensorKind.GYRO)
    count_votes(state, sensors, measurements, slot, now)
    tracked, directions = state.votes.tracker != 0, state.votes.directions
    evidence_span = EVIDENCE_PERSISTENCES * max(params.persistence, sensor.timeout)
    jumped = is_recent(state.jumped_at, evidence_span, now)
    # One direction is enough against a sensor that was outvoted before.
    quorum = 1 if health.failures > 0 and health.cause == Cause.DISAGREES else DIRECTION_QUORUM
    gyro_failed = failed = degraded = False
    if sensor.kind == SensorKind.GNSS:
        failed = True
    elif gyro >= 0 and jumped and not tracked:
        gyro_failed = True
    elif sensor.kind == SensorKind.STAR_TRACKER:
        beyond = error > params.tracker_tolerance + state.gyro_error
        if (
            tracked
            and directions == 0
            and is_error_shared(params, state, sensors, measurements, error)
        ):
            slot = state.votes.tracker - 1
            health, failed = state.watch[slot].health, True
            state.gyro_error = UNTRACKED_ERROR
        elif tracked:
            failed, degraded = beyond, True
        elif beyond and now - state.drift.began_at >= DRIFT_SHARE * params.persistence:
            gyro_failed = gyro >= 0 and is_drifting(params, state.drift)
            failed = is_outvoted(state, sensors, slot, directions)
    elif not sensor.sees_direction:
        failed = True
    elif tracked or (
        directions >= quorum and error > params.direction_tolerance + state.votes.uncertainty
    ):
        is_field = sensor.kind == SensorKind.MAGNETOMETER
        failed = error > (USABLE_FIELD_ERROR if is_field else params.direction_tolerance)
        degraded = True
        measurement.excluded = not failed

    if gyro_failed:
        drop_gyro(params, state, sensors, gyro, now, events)
    elif failed:
        drop(health, Cause.DISAGREES, Subject.SENSOR, slot, now, events)
    elif degraded:
        degrade(health, Cause.DISAGREES, Subject.SENSOR, slot, now, events)
