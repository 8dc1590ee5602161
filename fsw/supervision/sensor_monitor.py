"""Finds a sensor that is silent, frozen, impossible or at odds with the others.

The estimator's gate says that a sample and the estimate disagree, but not which is wrong. A sensor
is blamed when others vouch for the estimate. The gyro is blamed when two trackers are refused, when
the disagreement grows steadily, or when the gyro has just jumped by more than any torque explains.
"""

from collections.abc import Sequence

from fsw.description.sensors import SensorKind
from fsw.estimation.estimate import Estimate
from fsw.events import Cause, EventList, Subject
from fsw.kernel import kernel
from fsw.limits import MAX_SENSORS
from fsw.math.vectors import norm, subtract
from fsw.records import Floats, Record, field
from fsw.sensing.measurements import Measurement, Measurements, Sample, SensorSuite
from fsw.sensing.selection import first_usable
from fsw.supervision.health import Health, Service, drop, is_retry_due, restore, score

FROZEN_REPEATS = 6
SILENCE_S = 1.0
START_UP_S = 5.0
# Of the noise on one axis: the length of a difference of two samples stays well below this.
JUMP_SIGMAS = 12.0
JUMP_FLOOR = 1e-3


class SensorWatch(Record):
    health: Health = field("", "whether it is in service")
    malformed: int = field("", "the report's count at the last step")
    gated: int = field("", "likewise")
    digest: float = field("", "of the last sample's values")
    repeats: int = field("", "samples in a row with that digest")
    agreed_at: float = field("s", "when it last agreed with the estimate, or 0")


class SensorMonitorParams(Record):
    persistence: float = field("s", "of bad samples before a sensor is dropped")
    retry_after: float = field("s", "before a dropped device is tried again")
    noisy: int = field("", "a bit for each sensor that is too noisy ever to repeat itself")
    has_gyroless: int = field("", "1 if an estimator can take over from the last gyro")
    gyro_bias: float = field("rad/s", "the most that a healthy gyro is off")
    largest: Floats = field("", "length of a possible vector, by slot", shape=MAX_SENSORS)


class SensorMonitorState(Record):
    started_at: float = field("s", "time of the first step, or the first after a stall")
    jumped_at: float = field("s", "when the gyro last changed by more than torques explain, or 0")
    trend_slot: int = field("", "the refused tracker whose trend is followed")
    trend_first: float = field("", "its gate ratio when the refusals began")
    trend_last: float = field("", "and at the last one")
    trend_path: float = field("", "sum of the changes between, beyond the noise")
    watch: Sequence[SensorWatch] = field("", "by slot", shape=MAX_SENSORS)


@kernel
def follow_trend(state: SensorMonitorState, slot: int, ratio: float, is_first: bool) -> None:
    if is_first or slot != state.trend_slot:
        state.trend_slot = slot
        state.trend_first = ratio
        state.trend_path = 0.0
    else:
        state.trend_path += abs(ratio - state.trend_last) - 0.3
    state.trend_last = ratio


@kernel
def is_recent(time: float, span: float, now: float) -> bool:
    return time > 0.0 and now - time <= span


@kernel
def witnesses(
    state: SensorMonitorState, sensors: SensorSuite, accused: int, now: float
) -> tuple[int, int, int]:
    """Of the other sensors in service: trackers that agree, trackers that do not, and the rest that agree.

    Sensors of one kind see one direction, and miss any error about it. Against another kind they
    count once.
    """
    agreeing, refused, coarse, counted = 0, 0, 0, accused
    for slot in range(sensors.count):
        sensor, watch = sensors.sensor[slot], state.watch[slot]
        if slot != accused and watch.health.service == Service.IN_SERVICE:
            agrees = is_recent(watch.agreed_at, 2.5 * sensor.period, now)
            if sensor.kind == SensorKind.STAR_TRACKER:
                agreeing += agrees
                refused += not agrees and watch.health.strikes > 0.5
            elif sensor.sees_direction and agrees:
                kind = sensor.kind
                if kind == sensors.sensor[accused].kind or kind != sensors.sensor[counted].kind:
                    coarse += 1
                counted = slot
    return agreeing, refused, coarse


@kernel
def blame_gyro(
    params: SensorMonitorParams,
    state: SensorMonitorState,
    sensors: SensorSuite,
    gyro: int,
    now: float,
    events: EventList,
) -> bool:
    """The last gyro is dropped only if something can take over. Otherwise the filter restarts."""
    spare = False
    for slot in range(sensors.count):
        if slot != gyro and sensors.sensor[slot].kind == SensorKind.GYRO:
            spare = spare or state.watch[slot].health.service == Service.IN_SERVICE
    if spare or params.has_gyroless:
        drop(state.watch[gyro].health, Cause.DISAGREES, Subject.SENSOR, gyro, now, events)
        for slot in range(sensors.count):
            if slot != gyro and state.watch[slot].health.service == Service.IN_SERVICE:
                state.watch[slot].health.strikes = 0.0
    return state.watch[gyro].health.service != Service.IN_SERVICE


@kernel
def settle_dispute(
    params: SensorMonitorParams,
    state: SensorMonitorState,
    sensors: SensorSuite,
    gyro: int,
    slot: int,
    now: float,
    events: EventList,
) -> None:
    """A sensor has been refused for its whole persistence: drop it, or the gyro, or wait."""
    watch, kind = state.watch[slot], sensors.sensor[slot].kind
    agreeing, refused, coarse = witnesses(state, sensors, slot, now)
    guilty = agreeing > 0 or coarse >= 2 or not sensors.sensor[slot].sees_direction
    if kind == SensorKind.STAR_TRACKER and agreeing == 0:
        span = 3.0 * max(params.persistence, 4.0 * sensors.sensor[slot].period)
        rise = state.trend_last - state.trend_first
        growing = rise > 0.5 * (state.trend_first + 1.0) and state.trend_path < 1.5 * rise
        if gyro >= 0 and (refused > 0 or growing or is_recent(state.jumped_at, span, now)):
            blame_gyro(params, state, sensors, gyro, now, events)
            return
        guilty = watch.health.failures > 0 or (coarse > 0 and is_recent(watch.agreed_at, span, now))
    if guilty:
        drop(watch.health, Cause.DISAGREES, Subject.SENSOR, slot, now, events)


@kernel
def is_frozen(watch: SensorWatch, sample: Sample) -> bool:
    digest = sample.value[0] + 3.0 * sample.value[1] + 7.0 * sample.value[2]
    watch.repeats = watch.repeats + 1 if digest == watch.digest else 0
    watch.digest = digest
    return watch.repeats >= FROZEN_REPEATS


@kernel
def is_off_the_estimate(
    params: SensorMonitorParams, noise: float, gyro: Measurement, estimate: Estimate
) -> bool:
    """For a dropped gyro, which no gate watches."""
    allowed = JUMP_SIGMAS * noise + params.gyro_bias + JUMP_FLOOR
    return estimate.rate_valid != 0 and norm(subtract(gyro.vector, estimate.rate)) > allowed


@kernel
def monitor_sensors(
    params: SensorMonitorParams,
    state: SensorMonitorState,
    sensors: SensorSuite,
    samples: Sequence[Sample],
    measurements: Measurements,
    estimate: Estimate,
    now: float,
    events: EventList,
) -> None:
    gyro = first_usable(sensors, measurements, SensorKind.GYRO)
    for slot in range(sensors.count):
        sensor, measurement, watch = (
            sensors.sensor[slot],
            measurements.sensor[slot],
            state.watch[slot],
        )
        health, report = watch.health, measurement.report
        malformed, gated = report.malformed != watch.malformed, report.gated != watch.gated
        watch.malformed = report.malformed
        watch.gated = report.gated
        # A sensor without a solution still reports, so only silence makes it stale.
        heard_at = max(
            max(state.started_at + START_UP_S, measurement.seen_time), samples[slot].time
        )
        if now - heard_at > sensor.timeout + SILENCE_S:
            drop(health, Cause.STALE, Subject.SENSOR, slot, now, events)
        elif measurement.arrived and (params.noisy >> slot) & 1 and is_frozen(watch, samples[slot]):
            drop(health, Cause.FROZEN, Subject.SENSOR, slot, now, events)
        elif malformed or measurement.arrived:
            if sensor.kind == SensorKind.GYRO and measurement.dropped:
                gated = is_off_the_estimate(params, sensor.noise[0], measurement, estimate)
            if gated and sensor.kind == SensorKind.STAR_TRACKER:
                follow_trend(state, slot, report.gate_ratio, health.strikes == 0.0)
            score(health, malformed or gated, min(0.25, sensor.period / params.persistence))
            if not (malformed or gated):
                watch.agreed_at = now if measurement.fresh else 0.0
                if is_retry_due(health, params.retry_after, now):
                    restore(health, Subject.SENSOR, slot, events)
            elif health.strikes >= 1.0 and malformed:
                drop(health, Cause.MALFORMED, Subject.SENSOR, slot, now, events)
            elif health.strikes >= 1.0 and not measurement.dropped:
                settle_dispute(params, state, sensors, gyro, slot, now, events)
    for slot in range(sensors.count):
        measurements.sensor[slot].dropped = state.watch[slot].health.service != Service.IN_SERVICE
