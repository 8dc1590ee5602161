"""`mekf`: the multiplicative extended Kalman filter, with what flight needs around its algebra.

It starts by itself, gates each sample, uses each once at its own time, and starts again when it
has disagreed with a sensor for too long.
"""

from collections.abc import Sequence

from fsw.base.kernel import kernel
from fsw.base.records import Floats, Record, field
from fsw.flight.environment.earth import UP
from fsw.flight.estimation.estimate import UNMEASURED_RATE, Estimate, sigmas
from fsw.flight.estimation.first_fix import fix_from_directions, fix_from_gravity, fix_from_tracker
from fsw.flight.estimation.gyro_history import (
    GyroHistory,
    GyroNoise,
    carry_variance,
    extrapolation_variance,
    follow_gyro,
    turn_since,
)
from fsw.flight.estimation.kalman import Kalman, Observations, propagate, update
from fsw.flight.estimation.laboratory import (
    LabFilters,
    carry_lab,
    return_heading,
    use_field,
    use_gravity,
    use_rest,
)
from fsw.flight.estimation.observations import observe_attitude, observe_direction, passes_gate
from fsw.flight.estimation.single_frame import gather_pairs
from fsw.flight.estimation.wahba import Fix, Pairs
from fsw.flight.events import EventCode, EventList, Subject, raise_event
from fsw.flight.limits import MAX_GYROS, MAX_SENSORS
from fsw.flight.math.matrices import ZERO_MATRIX, add_diagonal, diagonal, matrix_add, outer
from fsw.flight.math.quaternions import (
    aligned,
    canonical,
    from_rotation_vector,
    relative,
    rotation_angle,
    turned,
    unrotate,
)
from fsw.flight.math.vectors import (
    ZERO,
    add_scaled,
    cross,
    dot,
    norm,
    scale,
    subtract,
)
from fsw.flight.sensing.measurements import (
    TIME_TOLERANCE,
    Measurements,
    SensorKind,
    SensorSuite,
)
from fsw.flight.sensing.selection import has_direction

# With no gyro the rate is a guess, so the attitude must be left to the other sensors.
COASTING_SV_SQUARED = 1e-4
# Over a gap in the gyro's samples the rate wanders with about this density, in rad^2/s^3.
GAP_WANDER = 1e-2
# A turning body adds this much density, in 1/s, for each rad^2/s^2 of its squared rate.
GAP_WANDER_PER_RATE = 1.0
# If a gap adds more variance than this, in rad^2, the linear filter cannot recover and restarts.
LONGEST_GAP_VARIANCE = 0.1
# After this long with every sample refused, in s, the sigma covers what the samples differ by.
UNCONFIRMED_AFTER_S = 60.0
# A bit for each sensor slot.
EVERY_SLOT = 2**63 - 1


class MekfParams(Record):
    gate: float = field("", "innovation gate, in sigmas")
    restart_after: float = field("s", "how long a sensor may be refused before a restart")
    mark_spacing: float = field("s", "spacing of the gyro history")
    starts_level: int = field("", "1 if gravity alone can start it")
    first_heading_variance: float = field(
        "rad^2", "heading variance after a start from gravity alone"
    )
    rest_rate: float = field("rad/s", "rate below which the body may be at rest; zero for never")
    gyro: Sequence[GyroNoise] = field("", "by slot: gyros come first", shape=MAX_GYROS)


class MekfState(Record):
    started: int = field("", "1 once there is an attitude")
    gyro: int = field("", "slot of the gyro whose bias is estimated")
    kalman: Kalman = field("", "at the gyro history's clock")
    tracker_time: float = field("s", "time of the last start, or of the last tracker sample fused")
    refused_for: Floats = field(
        "s", "how long each sensor's samples have been gated", shape=MAX_SENSORS
    )
    blind_for: float = field("s", "time with neither a gyro nor a fused tracker sample")
    unconfirmed_for: float = field("s", "time since any sample was fused")
    lab: LabFilters = field("", "for a laboratory")
    observations: Observations = field("", "working space")
    fix: Fix = field("", "working space")


@kernel
def forget_bias(kalman: Kalman, variance: float) -> None:
    kalman.cross_covariance = ZERO_MATRIX
    kalman.bias_covariance = diagonal(variance)


@kernel
def bridge_gap(state: MekfState, history: GyroHistory, dt: float) -> None:
    """Widen the covariance for a gap in the gyro's samples, over which the turn was a guess."""
    kalman = state.kalman
    rate, change = (
        subtract(history.rate, kalman.bias),
        subtract(history.rate, history.previous_rate),
    )
    wander = GAP_WANDER + GAP_WANDER_PER_RATE * dot(rate, rate)
    # The rate is taken to have changed by half of `change` in the mean.
    missed = dt * dt * (0.25 * dot(change, change) + wander * dt)
    kalman.attitude_covariance = add_diagonal(kalman.attitude_covariance, missed)
    if missed > LONGEST_GAP_VARIANCE:
        state.started = 0


@kernel
def predict(
    params: MekfParams, state: MekfState, history: GyroHistory, sensors: SensorSuite, dt: float
) -> None:
    """Propagate attitude and covariance by the gyro, with a coning correction."""
    kalman = state.kalman
    if history.gyro >= 0 and history.gyro != state.gyro:
        state.gyro = history.gyro
        kalman.bias = ZERO
        forget_bias(kalman, params.gyro[state.gyro].bias_variance)
    state.blind_for = 0.0 if history.gyro >= 0 else state.blind_for + dt
    state.unconfirmed_for += dt
    if state.started and dt > 0.0:
        noise = params.gyro[state.gyro]
        rate = subtract(history.rate, kalman.bias)
        coning = cross(subtract(history.previous_rate, kalman.bias), rate)
        turn = scale(dt, add_scaled(rate, dt * (1.0 / 12.0), coning))
        sv_squared = noise.sv_squared if history.gyro >= 0 else COASTING_SV_SQUARED
        propagate(kalman, turn, dt, sv_squared, noise.su_squared)
        if history.gyro >= 0 and dt > sensors.sensor[history.gyro].timeout:
            bridge_gap(state, history, dt)
        if sensors.gravity > 0.0:
            carry_lab(state.lab, kalman, turn, dt, noise.su_squared)


@kernel
def fuse(
    params: MekfParams,
    state: MekfState,
    history: GyroHistory,
    sensors: SensorSuite,
    measurements: Measurements,
    slot: int,
) -> None:
    """Gate one sensor's new sample, and update the filter with it as of the sample's own time."""
    sensor, measurement = sensors.sensor[slot], measurements.sensor[slot]
    is_tracker = sensor.kind == SensorKind.STAR_TRACKER
    if not (is_tracker or has_direction(sensor, measurement)):
        state.refused_for[slot] = 0.0
        return
    kalman, observations = state.kalman, state.observations
    if sensors.gravity > 0.0:
        if not (is_tracker or sensor.kind == SensorKind.SUN_SENSOR):
            return
        return_heading(state.lab, kalman, sensor.timeout + params.restart_after)
    turn = from_rotation_vector(turn_since(history, measurement.time, kalman.bias))
    observations.lag = history.time - measurement.time
    sv_squared = params.gyro[state.gyro].sv_squared
    observations.carry_variance = carry_variance(history, sv_squared, observations.lag)
    if is_tracker:
        observe_attitude(observations, sensor, measurement, kalman.q, turn)
    else:
        observe_direction(observations, measurement, kalman.q, turn)
    if passes_gate(params.gate, kalman, observations, measurement.report):
        update(kalman, observations)
        measurement.report.fused += 1
        state.unconfirmed_for = 0.0
        state.refused_for[slot] = 0.0
        if is_tracker:
            state.tracker_time = history.time
            state.blind_for = 0.0
    else:
        measurement.report.gated += 1
        state.refused_for[slot] += sensor.period


@kernel
def is_lost(
    params: MekfParams, state: MekfState, history: GyroHistory, sensors: SensorSuite
) -> bool:
    """Whether a sensor has long been refused while no tracker has agreed with the filter."""
    if history.time - state.tracker_time >= params.restart_after:
        for slot in range(sensors.count):
            if state.refused_for[slot] >= params.restart_after:
                return True
    return False


@kernel
def start_lab(params: MekfParams, state: MekfState, level: bool) -> None:
    lab = state.lab
    lab.gravity.age = 0.0
    lab.compass.variance = params.first_heading_variance if level else 0.0
    lab.compass.covariance = 0.0
    lab.compass.drift_variance = params.gyro[state.gyro].bias_variance
    lab.sighted_for = 0.0 if level else params.restart_after


@kernel
def start_from_fix(params: MekfParams, state: MekfState, time: float, events: EventList) -> None:
    """Start or restart the filter on the fix, with the bias's covariance reset."""
    kalman = state.kalman
    bias_variance = params.gyro[state.gyro].bias_variance
    if state.started:
        # A bias beyond the gyro's stated figures may be what lost the filter: allow for it.
        drift = rotation_angle(relative(kalman.q, state.fix.q)) / params.restart_after
        bias_variance += drift * drift
        kalman.q = aligned(canonical(state.fix.q), kalman.q)
        raise_event(events, EventCode.ESTIMATOR_RESTARTED, Subject.NONE, 0)
    else:
        kalman.q = canonical(state.fix.q)
        raise_event(events, EventCode.ESTIMATOR_STARTED, Subject.NONE, 0)
    kalman.attitude_covariance = state.fix.covariance
    kalman.unobserved = 0.0
    forget_bias(kalman, bias_variance)
    state.started = 1
    state.tracker_time = time
    state.unconfirmed_for = 0.0
    for slot in range(MAX_SENSORS):
        state.refused_for[slot] = 0.0


@kernel
def unmodelled_variance(
    state: MekfState, sensors: SensorSuite, measurements: Measurements
) -> float:
    """On each axis, what the covariance misses: a turn at a guessed rate, or samples all refused."""
    doubt = UNMEASURED_RATE * state.blind_for
    for slot in range(sensors.count if state.unconfirmed_for > UNCONFIRMED_AFTER_S else 0):
        if state.refused_for[slot] > 0.0:
            doubt = max(doubt, norm(measurements.sensor[slot].report.innovation))
    return doubt * doubt * (1.0 / 3.0)


@kernel
def try_to_start(
    params: MekfParams,
    state: MekfState,
    history: GyroHistory,
    pairs: Pairs,
    sensors: SensorSuite,
    measurements: Measurements,
    events: EventList,
) -> int:
    """Start from a tracker, gravity or two directions. Returns a bit for each slot that this used."""
    fix, bias = state.fix, state.kalman.bias
    tracker = fix_from_tracker(fix, params.gyro[state.gyro], bias, history, sensors, measurements)
    used, level = 0, False
    if tracker >= 0:
        used = 1 << tracker
    elif params.starts_level and not state.started:
        level = fix_from_gravity(fix, state.kalman.q, sensors, measurements)
    elif gather_pairs(pairs, sensors, measurements, history, bias):
        used = EVERY_SLOT if fix_from_directions(fix, params.gate, pairs) else 0
    if used or level:
        start_from_fix(params, state, history.time, events)
        start_lab(params, state, level)
    return used


@kernel
def use_laboratory(
    params: MekfParams,
    state: MekfState,
    history: GyroHistory,
    sensors: SensorSuite,
    measurements: Measurements,
    dt: float,
) -> None:
    lab, kalman, gate, rest_rate = state.lab, state.kalman, params.gate, params.rest_rate
    use_gravity(lab, kalman, history, sensors, measurements, gate)
    use_field(lab, kalman, history, sensors, measurements, gate)
    if rest_rate > 0.0:
        sv_squared = params.gyro[state.gyro].sv_squared
        use_rest(lab, kalman, history, sensors, measurements, gate, dt, rest_rate, sv_squared)


@kernel
def publish_mekf(
    params: MekfParams,
    state: MekfState,
    history: GyroHistory,
    sensors: SensorSuite,
    measurements: Measurements,
    now: float,
    estimate: Estimate,
) -> None:
    """Fill in the estimate, carried from the gyro's last sample to the present."""
    kalman, covariance = state.kalman, state.kalman.attitude_covariance
    estimate.rate_valid = history.gyro >= 0
    estimate.bias = kalman.bias
    if sensors.gravity > 0.0 and state.started:
        up, compass = unrotate(kalman.q, UP), state.lab.compass
        estimate.bias = add_scaled(kalman.bias, compass.drift, up)
        covariance = matrix_add(covariance, compass.variance, outer(up, up))
    else:
        covariance = add_diagonal(covariance, unmodelled_variance(state, sensors, measurements))
    estimate.rate = subtract(history.rate, estimate.bias)
    if state.started:
        lag = now - history.time
        estimate.valid = 1
        estimate.q = kalman.q if lag == 0.0 else turned(kalman.q, scale(lag, estimate.rate))
        if lag > TIME_TOLERANCE and history.gyro >= 0:
            sv_squared = params.gyro[state.gyro].sv_squared
            period = sensors.sensor[history.gyro].period
            guess = extrapolation_variance(history, sv_squared, lag, period)
            covariance = matrix_add(covariance, 1.0, guess)
        estimate.sigma = sigmas(covariance)


@kernel
def mekf(
    params: MekfParams,
    state: MekfState,
    history: GyroHistory,
    pairs: Pairs,
    sensors: SensorSuite,
    measurements: Measurements,
    now: float,
    estimate: Estimate,
    events: EventList,
) -> None:
    """One step: predict, start from a fix if need be, fuse each new sample and publish."""
    dt = follow_gyro(history, params.mark_spacing, sensors, measurements, now)
    predict(params, state, history, sensors, dt)
    for slot in range(sensors.count):
        if not measurements.sensor[slot].usable:
            state.refused_for[slot] = 0.0
    used = 0
    if not state.started or is_lost(params, state, history, sensors):
        used = try_to_start(params, state, history, pairs, sensors, measurements, events)
    if state.started:
        if sensors.gravity > 0.0:
            use_laboratory(params, state, history, sensors, measurements, dt)
        for slot in range(sensors.count):
            # The samples that gave a fix are not fused as well.
            if measurements.sensor[slot].fresh and not (used >> slot) & 1:
                fuse(params, state, history, sensors, measurements, slot)
    publish_mekf(params, state, history, sensors, measurements, now, estimate)
