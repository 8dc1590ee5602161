"""`contraction_observer`: a network of one to ten observers, with what flight needs around them.

It brings late samples to the present, refuses wild ones, drops and readmits trackers, and coasts on
the model when there is none. The coupling Ks sum_j (x_j - x_i) shrinks each deviation from the mean
by exp(-N Ks dt), which is applied exactly, however stiff it is.
"""

import math
from collections.abc import Sequence

from fsw.base.kernel import clear, copy, kernel
from fsw.base.records import Quat, Record, Vec3, field
from fsw.flight.actuation.allocation import Allocation
from fsw.flight.estimation.estimate import LARGEST_VALID_SIGMA, Estimate
from fsw.flight.estimation.observer_node import (
    IMPULSE_HISTORY,
    ObserverNode,
    ObserverParams,
    coast_node,
    correct_node,
    observed_momentum,
    revise_rate,
)
from fsw.flight.events import EventCode, EventList, Subject, raise_event
from fsw.flight.limits import MAX_OBSERVERS
from fsw.flight.math.matrices import apply
from fsw.flight.math.quaternions import (
    aligned,
    normalized,
    quat_add,
    relative,
    rotation_angle,
    to_rotation_vector,
    turned,
)
from fsw.flight.math.vectors import (
    ZERO,
    add,
    add_scaled,
    clamp,
    norm,
    scale,
    subtract,
    uniform_vector,
)
from fsw.flight.sensing.measurements import (
    FASTEST_RATE,
    Measurement,
    Measurements,
    SensorKind,
    SensorSuite,
)
from fsw.flight.sensing.selection import first_usable
from fsw.flight.vehicle import VehicleModel

# At a start the body may be turning this fast, in rad/s, without the observer knowing.
UNKNOWN_START_RATE = 0.5
# Until the observer has converged, its gate is this many times its recent innovations.
GATE_PER_MISS = 3.0
# The remembered innovation falls at most to this share with each sample.
MISS_KEPT = 0.7
# The short mean of the corrections spans this time. It shows noise, but not an old start.
SHORT_MEAN_S = 2.0
# The long mean of the corrections spans this time. It shows an old start, but not noise. A torque
# that the model lacks shows in both means, so the smaller is taken.
LONG_MEAN_S = 20.0


class Impulse(Record):
    start: float = field("s", "start of this interval, which lasts until the next one")
    gained: Vec3 = field("rad/s", "rate that the model gained in this interval")


class ObserverState(Record):
    started: int = field("", "1 once there is an attitude")
    anchored: int = field("", "1 once the attitude comes from a tracker")
    live: int = field("", "number of observers in the network now")
    time: float = field("s", "time of the last call")
    filtered: Quat = field("", "filtered attitude q_f, which all the observers share")
    disturbance: Vec3 = field("N m", "the unmodelled torque learnt so far")
    miss: float = field("rad", "size of the recent innovations, since a start or an outage")
    error: float = field("rad", "how far the last sample shows that the estimate may be off")
    short_mean: Vec3 = field("rad/s^2", "mean of the rate's latest corrections")
    long_mean: Vec3 = field("rad/s^2", "mean of the rate's corrections over a longer time")
    mean: ObserverNode = field("", "mean of the live observers; it coasts when there are none")
    newest: int = field("", "index of the newest impulse")
    impulse: Sequence[Impulse] = field(
        "", "ring buffer of modelled rate changes", shape=IMPULSE_HISTORY
    )
    node: Sequence[ObserverNode] = field("", "the observer of each tracker", shape=MAX_OBSERVERS)


@kernel
def seed_observer(state: ObserverState, estimate: Estimate, now: float) -> None:
    """Take over from another estimator. The next tracker sample then replaces the attitude."""
    clear(state)
    state.started = estimate.valid
    state.time = now
    state.impulse[0].start = now
    state.filtered = estimate.q
    state.mean.time = now
    state.mean.measured = estimate.q
    state.mean.q = estimate.q
    state.mean.rate = estimate.rate


@kernel
def coast_network(
    params: ObserverParams,
    state: ObserverState,
    vehicle: VehicleModel,
    allocation: Allocation,
    dt: float,
) -> None:
    """Propagate every node on the model, and record the rate gained for late samples."""
    if state.time - state.impulse[state.newest].start >= params.impulse_spacing:
        state.newest = (state.newest + 1) % IMPULSE_HISTORY
        state.impulse[state.newest].start = state.time
        state.impulse[state.newest].gained = ZERO
    impulse = state.impulse[state.newest]
    impulse.gained = add(
        impulse.gained, coast_node(params, state.mean, vehicle, allocation, state.disturbance, dt)
    )
    for index in range(params.count):
        if state.node[index].live:
            coast_node(params, state.node[index], vehicle, allocation, state.disturbance, dt)
    behind = quat_add(state.filtered, -1.0, state.mean.measured)
    state.filtered = quat_add(state.mean.measured, math.exp(-params.filter_rate * dt), behind)


@kernel
def modelled_turn(state: ObserverState, rate: Vec3, since: float) -> Vec3:
    """The rotation from `since` to the present of a body that now turns at `rate`."""
    turn, end = scale(state.time - since, rate), state.time
    for back in range(IMPULSE_HISTORY):
        impulse = state.impulse[(state.newest + IMPULSE_HISTORY - back) % IMPULSE_HISTORY]
        start = max(impulse.start, since)
        if end > start:
            share = (end - start) / (end - impulse.start)
            turn = add_scaled(turn, -share * (0.5 * (start + end) - since), impulse.gained)
            end = start
    return turn


@kernel
def mean_correction(mean: Vec3, memory: float, change: Vec3, interval: float) -> Vec3:
    """Update a low-passed angular acceleration with a change of rate over `interval`."""
    return add_scaled(mean, 1.0 / (memory + interval), add_scaled(change, -interval, mean))


@kernel
def admit_sample(
    params: ObserverParams,
    state: ObserverState,
    node: ObserverNode,
    vehicle: VehicleModel,
    measurement: Measurement,
    period: float,
    heard: int,
) -> None:
    """Gate and fuse a tracker's sample. `heard` is the number of trackers that are reporting.

    An outlier is refused, unless most of those trackers are outside the network. Then the network
    restarts from this sample.
    """
    mean, report = state.mean, measurement.report
    turn = modelled_turn(state, node.rate if node.live else mean.rate, measurement.time)
    sample = aligned(turned(measurement.q, turn), mean.measured)
    if state.anchored:
        report.innovation = to_rotation_vector(relative(mean.measured, sample))
        report.gate_ratio = norm(report.innovation) / max(params.gate, GATE_PER_MISS * state.miss)
        if report.gate_ratio > 1.0 and state.live > 0:
            if node.live or heard <= 2 * state.live:
                report.gated += 1
                return
            for index in range(params.count):
                state.node[index].live = 0
            state.live = 0
            state.anchored = 0
    if not state.anchored:
        state.filtered = sample
        mean.measured = sample
        mean.q = sample
        state.error = 0.0
        state.miss = UNKNOWN_START_RATE * (state.time - measurement.time + period)
    elif state.live == 0:
        state.miss = norm(report.innovation)
    else:
        # The miss never grows here, or a noisy tracker could open the gate for itself.
        state.miss = clamp(norm(report.innovation), MISS_KEPT * state.miss, state.miss)
    if state.anchored:
        # The estimate lags the sample, and a wrong rate has also misplaced the sample itself.
        state.error = rotation_angle(relative(mean.q, sample)) + norm(report.innovation)
    joining, alone = not node.live, state.live == 0
    if joining:
        copy(node, mean)
        node.live = 1
        state.live += 1
    node.lag = state.time - measurement.time
    if state.anchored and (alone or not joining) and measurement.time > node.time:
        interval = measurement.time - node.time
        change = correct_node(params, node, vehicle, state.filtered, sample, interval)
        # Whatever the corrections keep adding is a torque that the model lacks.
        gain = params.disturbance_rate / ((1.0 + params.disturbance_rate * interval) * state.live)
        state.disturbance = add_scaled(
            state.disturbance, gain, apply(vehicle.control_inertia, change)
        )
        state.short_mean = mean_correction(
            state.short_mean, SHORT_MEAN_S * state.live, change, interval
        )
        state.long_mean = mean_correction(
            state.long_mean, LONG_MEAN_S * state.live, change, interval
        )
    else:
        node.measured = sample
    node.time = measurement.time
    if alone:
        copy(mean, node)
    mean.time = max(mean.time, node.time)
    state.started = 1
    state.anchored = 1
    report.fused += 1


@kernel
def synchronize_nodes(params: ObserverParams, state: ObserverState) -> None:
    """Average the live nodes, and pull each towards that mean by the coupling."""
    mean, weight = state.mean, 1.0 / state.live
    measured = q = (0.0, 0.0, 0.0, 0.0)
    rate = noise = ZERO
    for index in range(params.count):
        node = state.node[index]
        if node.live:
            rate = add_scaled(rate, weight, node.rate)
            noise = add_scaled(noise, weight, node.noise)
            measured = quat_add(measured, weight, node.measured)
            q = quat_add(q, weight, node.q)
    mean.measured = normalized(measured)
    mean.q = normalized(q)
    mean.rate = rate
    mean.noise = noise
    if state.live == 1:
        return
    for index in range(params.count):
        node = state.node[index]
        if node.live:
            apart, kept = subtract(node.rate, rate), 1.0
            for _ in range(state.live):
                apart = apply(params.rate_coupling, apart)
                kept *= params.attitude_coupling
            together = quat_add(q, kept, quat_add(node.q, -1.0, q))
            revise_rate(node, subtract(add(rate, apart), node.rate))
            node.q = together


@kernel
def contraction_observer(
    params: ObserverParams,
    state: ObserverState,
    vehicle: VehicleModel,
    sensors: SensorSuite,
    measurements: Measurements,
    allocation: Allocation,
    now: float,
    estimate: Estimate,
    events: EventList,
) -> None:
    """One step: coast on the model, take in new tracker samples, couple the nodes and publish."""
    mean, dt = state.mean, now - state.time
    if not (0.0 <= dt <= params.longest_step and norm(mean.rate) < FASTEST_RATE):
        clear(state)
    was_started = state.started
    if state.started and dt > 0.0:
        coast_network(params, state, vehicle, allocation, dt)
    state.time = now

    first = params.first_slot
    if params.count == 1:
        first = max(first, first_usable(sensors, measurements, SensorKind.STAR_TRACKER))
    heard = state.live = 0
    for index in range(params.count):
        node, usable = state.node[index], measurements.sensor[first + index].usable
        if not usable or now - node.time > sensors.sensor[first + index].timeout:
            node.live = 0
        heard += usable
        state.live += node.live
    if state.live == 0:
        mean.measured = mean.q
        mean.rate = subtract(mean.rate, mean.noise)
        mean.noise = ZERO
    for index in range(params.count):
        measurement = measurements.sensor[first + index]
        if measurement.fresh and measurement.usable:
            period = sensors.sensor[first + index].period
            admit_sample(params, state, state.node[index], vehicle, measurement, period, heard)
    if state.live > 0:
        synchronize_nodes(params, state)

    if state.started and not was_started:
        state.impulse[state.newest].start = now
        raise_event(events, EventCode.ESTIMATOR_STARTED, Subject.NONE, 0)
    coasted = now - mean.time
    has_converged = max(state.miss, state.error) <= LARGEST_VALID_SIGMA
    if state.started and coasted <= params.longest_coast and has_converged:
        estimate.valid = 1
        estimate.rate_valid = 1
        estimate.q = mean.q
        estimate.rate = subtract(mean.rate, mean.noise)
        estimate.sigma = params.sigma
        if state.live == 0:
            drift = 0.5 * coasted * coasted * min(norm(state.short_mean), norm(state.long_mean))
            estimate.sigma = add(params.sigma, uniform_vector(drift / math.sqrt(3.0)))
    estimate.momentum = observed_momentum(params, vehicle, allocation, estimate.q, estimate.rate)
