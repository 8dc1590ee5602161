"""Finds a sensor that is stale, frozen, malformed or refused, and restores it once it is well."""

from collections.abc import Sequence

from fsw.base.kernel import kernel
from fsw.base.records import Floats
from fsw.flight.estimation.estimate import Estimate
from fsw.flight.events import Cause, EventCode, EventList, Subject
from fsw.flight.fdir.gyro_monitor import JUMP_FLOOR, JUMP_SIGMAS, WILD_JUMP
from fsw.flight.fdir.health import (
    LONGEST_WAIT_FACTOR,
    MOST_FAULT_STEP,
    START_UP_S,
    Availability,
    Health,
    degrade,
    drop,
    forgive,
    is_retry_due,
    restore,
    score,
)
from fsw.flight.fdir.isolation import (
    UNTRACKED_ERROR,
    count_votes,
    follow_drift,
    gyro_tolerance,
    isolate_disagreement,
    others_in_service,
)
from fsw.flight.fdir.records import ProtectionParams, SensorMonitorState, SensorWatch
from fsw.flight.math.vectors import norm, subtract
from fsw.flight.sensing.measurements import (
    Measurement,
    Measurements,
    Sample,
    SensorKind,
    SensorSuite,
)

# A noisy sensor that repeats a sample exactly this many times is frozen.
FROZEN_REPEATS = 6
# A sensor is stale once it has been silent for this long beyond its time-out.
SILENCE_S = 1.0
# A refused magnetometer is degraded if the field's strength is off by this share.
STRENGTH_TOLERANCE = 0.1


@kernel
def screen_samples(largest: Floats, sensors: SensorSuite, measurements: Measurements) -> None:
    """Keep samples that are out of range from being used."""
    for slot in range(sensors.count):
        measurement = measurements.sensor[slot]
        if measurement.arrived and norm(measurement.vector) > largest[slot]:
            measurement.report.malformed += 1
            measurement.fresh = 0
            measurement.usable = 0


@kernel
def is_frozen(watch: SensorWatch, sample: Sample) -> bool:
    """Whether the sensor has repeated the same sample exactly, many times in a row."""
    digest = sample.value[0] + 3.0 * sample.value[1] + 7.0 * sample.value[2]
    watch.repeats = watch.repeats + 1 if digest == watch.digest else 0
    watch.digest = digest
    return watch.repeats >= FROZEN_REPEATS


@kernel
def is_off_the_estimate(
    limits: ProtectionParams,
    health: Health,
    noise: float,
    gyro: Measurement,
    estimate: Estimate,
    now: float,
) -> bool:
    """Whether a dropped gyro, which the filter no longer gates, disagrees with the estimated rate.

    That rate is poor, so only a gyro that was lately found wrong must match it closely.
    """
    allowed = JUMP_SIGMAS * noise + limits.sensors.gyro_bias + JUMP_FLOOR
    allowed += limits.sensors.gyro_scale_tolerance * norm(estimate.rate)
    longest_wait = limits.retry_after * LONGEST_WAIT_FACTOR
    if health.cause != Cause.DISAGREES or now - health.dropped_at > longest_wait:
        allowed += WILD_JUMP
    return estimate.valid != 0 and norm(subtract(gyro.vector, estimate.rate)) > allowed


@kernel
def has_wrong_strength(measurement: Measurement) -> bool:
    """Whether a magnetometer in orbit misreads the field's strength. This test needs no votes."""
    expected = measurement.strength
    return (
        expected > 0.0 and abs(norm(measurement.vector) - expected) > STRENGTH_TOLERANCE * expected
    )


@kernel
def retry_sensor(
    limits: ProtectionParams,
    state: SensorMonitorState,
    sensors: SensorSuite,
    measurements: Measurements,
    estimate: Estimate,
    slot: int,
    now: float,
    events: EventList,
) -> None:
    """Restore a sensor when that is due. With no tracker or no attitude, every sensor is needed."""
    health, measurement = state.watch[slot].health, measurements.sensor[slot]
    needed = not (
        estimate.valid and others_in_service(state, sensors, SensorKind.STAR_TRACKER, slot)
    )
    if not estimate.valid:
        health.failures = min(health.failures, 1)
        measurement.excluded = 0
    is_due = is_retry_due(health, limits.retry_after, needed, now)
    is_tracker = sensors.sensor[slot].kind == SensorKind.STAR_TRACKER
    if is_due and is_tracker and health.cause == Cause.DISAGREES and not needed:
        # With the other tracker blinded, the filter would follow this one unchecked.
        count_votes(state, sensors, measurements, slot, now)
        longest_wait = limits.retry_after * LONGEST_WAIT_FACTOR
        is_due = state.votes.tracker != 0 or now - health.dropped_at >= longest_wait
    if is_due:
        restore(health, Subject.SENSOR, slot, now, events)
    # With no tracker in view, the filter might follow an excluded sensor instead of judging it.
    if measurement.excluded and now - health.troubled_at >= limits.retry_after:
        count_votes(state, sensors, measurements, slot, now)
        measurement.excluded = not (needed or state.votes.tracker != 0)


@kernel
def judge_sample(
    limits: ProtectionParams,
    state: SensorMonitorState,
    sensors: SensorSuite,
    measurements: Measurements,
    estimate: Estimate,
    slot: int,
    now: float,
    events: EventList,
) -> None:
    """Score a new sample by what became of it, and act once its fault count is full or cleared."""
    params, sensor, watch = limits.sensors, sensors.sensor[slot], state.watch[slot]
    measurement, health = measurements.sensor[slot], watch.health
    report, is_tracker = measurement.report, sensor.kind == SensorKind.STAR_TRACKER
    malformed, gated = report.malformed != watch.malformed, report.gated != watch.gated
    if sensor.kind == SensorKind.GYRO and measurement.dropped:
        gated = is_off_the_estimate(limits, health, sensor.noise[0], measurement, estimate, now)
    if gated:
        watch.agreed_at = 0.0
        if is_tracker:
            follow_drift(
                params, state.drift, slot, report, sensor.timeout, norm(estimate.rate), now
            )
    elif report.fused != watch.fused:
        watch.agreed_at = now
        if is_tracker:
            state.gyro_error = state.drift.seen_at = 0.0
    score(health, malformed or gated, min(MOST_FAULT_STEP, sensor.period / params.persistence))
    if not (malformed or gated):
        if measurement.dropped or measurement.excluded:
            retry_sensor(limits, state, sensors, measurements, estimate, slot, now, events)
        forgive(health, limits.forgive_after, Subject.SENSOR, slot, now, events)
    elif health.fault_count >= 1.0 and malformed:
        drop(health, Cause.MALFORMED, Subject.SENSOR, slot, now, events)
    elif health.fault_count >= 1.0 and health.availability == Availability.IN_SERVICE:
        isolate_disagreement(params, state, sensors, measurements, slot, now, events)
        if has_wrong_strength(measurement):
            degrade(health, Cause.OUT_OF_RANGE, Subject.SENSOR, slot, now, events)


@kernel
def monitor_sensors(
    limits: ProtectionParams,
    state: SensorMonitorState,
    sensors: SensorSuite,
    samples: Sequence[Sample],
    measurements: Measurements,
    estimate: Estimate,
    dt: float,
    now: float,
    events: EventList,
) -> None:
    state.gyro_error += dt * gyro_tolerance(limits.sensors, norm(estimate.rate))
    for index in range(events.count):
        code = events.entry[index].code
        if code == EventCode.ESTIMATOR_STARTED or code == EventCode.ESTIMATOR_RESTARTED:
            state.gyro_error = UNTRACKED_ERROR
    for slot in range(sensors.count):
        measurement, watch = measurements.sensor[slot], state.watch[slot]
        report, is_noisy = measurement.report, (limits.sensors.noisy >> slot) & 1
        # A sensor without a solution still reports, so only silence makes it stale.
        heard_at = max(
            max(state.started_at + START_UP_S, measurement.seen_time), samples[slot].time
        )
        if now - heard_at > sensors.sensor[slot].timeout + SILENCE_S:
            drop(watch.health, Cause.STALE, Subject.SENSOR, slot, now, events)
        elif measurement.arrived and is_noisy and is_frozen(watch, samples[slot]):
            drop(watch.health, Cause.FROZEN, Subject.SENSOR, slot, now, events)
        elif measurement.arrived or report.malformed != watch.malformed:
            judge_sample(limits, state, sensors, measurements, estimate, slot, now, events)
        watch.malformed = report.malformed
        watch.gated = report.gated
        watch.fused = report.fused
    for slot in range(sensors.count):
        measurements.sensor[slot].dropped = (
            state.watch[slot].health.availability != Availability.IN_SERVICE
        )
