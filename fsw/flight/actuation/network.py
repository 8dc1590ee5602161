"""Keeps axes in step, of which only the angles are measured (Luján Aguirre, CICESE, 2021).

Each node obeys ddx = f + b u + p, with p unknown, and follows n r:

    u      = (n ddr - k0 (x - n r) - k1 (v^ - n dr) - f - p^ + z) / b
    dx^/dt = v^ + c1 (x - x^)
    dv^/dt = f + b u + c2 (x - x^) + c3 sign(x - x^)
    p^     = c3 sign(x - x^) through a second-order Butterworth filter

With eps = Lp (x / n), the coupling z / n is -k eps (static) or obeys dz/dt = -a z - k eps (dynamic).
Robust coupling solves Lp ((F + z) / n) = -Cp eps - Cv d(eps)/dt, where F is the modelled acceleration
without z. Lp's null space is the constants, so z / n = c - g with g = (F + Cp x + Cv v^) / n, and c
leaves a leader alone or else makes z least.
"""

import math
from collections.abc import Sequence
from enum import IntEnum

from fsw.base.kernel import kernel
from fsw.base.records import Ints, Record, field
from fsw.flight.actuation.distribution import Effectors
from fsw.flight.events import EventCode, EventList, Subject, raise_event
from fsw.flight.limits import MAX_RIGS
from fsw.flight.math.vectors import clamp, sign

BUTTERWORTH_DAMPING = math.sqrt(2.0)
# The disturbance estimate is at its bound above this share of c3.
PINNED_SHARE = 0.95
# Saturation can be reported again once the disturbance estimate is below this share of c3.
UNPINNED_SHARE = 0.5
# The observer and its filter have answered a change after this many of their time constants.
SATURATION_TIME_CONSTANTS = 10.0


class CouplingKind(IntEnum):
    NONE = 0
    STATIC = 1
    DYNAMIC = 2
    ROBUST = 3


class NodeParams(Record):
    ratio: float = field("", "ratio n of this node's angle to the reference")
    effect: float = field("", "b: acceleration for each unit of effort")
    stiffness: float = field("1/s^2", "f is minus this times the angle")
    max_effort: float = field("N m", "torque limit of a rig's motor")
    follows: int = field("", "bit j is set if this node follows node j")


class NodeState(Record):
    time: float = field("s", "time of the last good sample")
    angle: float = field("rad", "angle in the last good sample")
    running: int = field("", "1 while the node is controlled")
    estimate: float = field("rad", "estimated angle x^")
    rate: float = field("rad/s", "estimated rate v^")
    disturbance: float = field("rad/s^2", "estimated disturbance p^")
    disturbance_rate: float = field("rad/s^3", "rate of change of p^")
    coupling: float = field("rad/s^2", "coupling acceleration z / n")
    pinned_since: float = field("s", "when p^ reached its bound")
    pinned_miss: float = field(
        "rad", "size of the observer's angle error when p^ reached its bound"
    )
    saturated: int = field("", "1 from reporting saturation until p^ is well inside its bound")


class NetworkParams(Record):
    count: int = field("", "number of nodes; zero without synchronisation", counts=MAX_RIGS)
    servos: int = field("", "1 if the efforts are rate commands, so that f also holds -b v")
    angle_gain: float = field("1/s^2", "local stiffness k0")
    rate_gain: float = field("1/s", "local damping k1")
    observer_angle_gain: float = field("1/s", "observer gain c1")
    observer_rate_gain: float = field("1/s^2", "observer gain c2")
    disturbance_bound: float = field("rad/s^2", "observer switching gain c3")
    filter: float = field("rad/s", "corner of the filter that gives p^")
    cancels: int = field("", "1 if the control cancels p^")
    coupling: CouplingKind = field("", "the coupling law in use")
    coupling_gain: float = field("", "coupling stiffness, k or Cp")
    coupling_damping: float = field("1/s", "coupling decay a, or damping Cv")
    device: Ints = field("", "index of each node among the rigs or the CMGs", shape=MAX_RIGS)
    node: Sequence[NodeParams] = field("", "each node, in order", shape=MAX_RIGS)


class NetworkState(Record):
    angle: float = field("rad", "reference angle r")
    rate: float = field("rad/s", "reference rate")
    acceleration: float = field("rad/s^2", "reference acceleration")
    node: Sequence[NodeState] = field("", "each node, in order", shape=MAX_RIGS)


@kernel
def angle_now(node_state: NodeState, now: float) -> float:
    """The last measured angle, carried to the present at the estimated rate."""
    return node_state.angle + node_state.rate * (now - node_state.time)


@kernel
def start_or_stop(node_state: NodeState, available: bool) -> None:
    """An observer starts on the measured angle, and keeps what it knows of the rate and the load."""
    if not node_state.running:
        node_state.estimate = node_state.angle
        node_state.disturbance_rate = node_state.coupling = 0.0
    node_state.running = available


@kernel
def local_acceleration(params: NetworkParams, state: NetworkState, index: int, now: float) -> float:
    """What local control asks of a node, before the coupling and the cancelling of p^."""
    ratio, node_state = params.node[index].ratio, state.node[index]
    return (
        ratio * state.acceleration
        - params.angle_gain * (angle_now(node_state, now) - ratio * state.angle)
        - params.rate_gain * (node_state.rate - ratio * state.rate)
    )


@kernel
def couple_robustly(params: NetworkParams, state: NetworkState, now: float) -> None:
    """Set z / n = c - g, which gives the differences between nodes the chosen polynomial."""
    total, weights, leader = 0.0, 0.0, -1
    for index in range(params.count):
        node, node_state = params.node[index], state.node[index]
        if node_state.running:
            modelled = local_acceleration(params, state, index, now)
            if not params.cancels:
                modelled += node_state.disturbance
            wanted = (
                params.coupling_gain * angle_now(node_state, now)
                + params.coupling_damping * node_state.rate
            )
            node_state.coupling = -(modelled + wanted) / node.ratio
            total += node.ratio * node.ratio * node_state.coupling
            weights += node.ratio * node.ratio
            if node.follows == 0:
                leader = index
    if weights > 0.0:
        common = state.node[leader].coupling if leader >= 0 else total / weights
        for index in range(params.count):
            state.node[index].coupling -= common


@kernel
def couple_to_neighbours(
    params: NetworkParams, state: NetworkState, period: float, now: float
) -> None:
    """Set z / n from each node's lead over those that it follows: a spring, with or without a lag."""
    for index in range(params.count):
        node, node_state = params.node[index], state.node[index]
        scaled_angle, lead = angle_now(node_state, now) / node.ratio, 0.0
        for other in range(params.count):
            if (node.follows >> other) & 1 and state.node[other].running:
                lead += scaled_angle - angle_now(state.node[other], now) / params.node[other].ratio
        if params.coupling == CouplingKind.STATIC:
            node_state.coupling = -params.coupling_gain * lead
        else:
            decay = params.coupling_damping * node_state.coupling
            node_state.coupling -= period * (decay + params.coupling_gain * lead)


@kernel
def observe_node(
    params: NetworkParams, node_state: NodeState, modelled: float, period: float, now: float
) -> None:
    """Move the observer on to the next step, under the modelled acceleration f + b u."""
    miss = angle_now(node_state, now) - node_state.estimate
    switching = params.disturbance_bound * sign(miss)
    acceleration = modelled + params.observer_rate_gain * miss + switching
    node_state.estimate += period * (node_state.rate + params.observer_angle_gain * miss)
    node_state.rate += period * acceleration
    pull = params.filter * (switching - node_state.disturbance)
    node_state.disturbance_rate += (
        period * params.filter * (pull - BUTTERWORTH_DAMPING * node_state.disturbance_rate)
    )
    node_state.disturbance += period * node_state.disturbance_rate


@kernel
def watch_saturation(
    params: NetworkParams, state: NetworkState, now: float, events: EventList
) -> None:
    """Report a disturbance beyond c3. An observer that is only catching up has a shrinking error."""
    for index in range(params.count):
        node_state = state.node[index]
        size = abs(node_state.disturbance) if node_state.running else 0.0
        miss = abs(angle_now(node_state, now) - node_state.estimate)
        lag = 1.0 / params.observer_angle_gain + 1.0 / params.filter
        pinned = size > PINNED_SHARE * params.disturbance_bound
        if pinned and now - node_state.pinned_since < SATURATION_TIME_CONSTANTS * lag:
            continue
        if pinned and miss >= node_state.pinned_miss and not node_state.saturated:
            node_state.saturated = 1
            subject = Subject.CMG if params.servos else Subject.RIG
            raise_event(events, EventCode.DISTURBANCE_SATURATED, subject, params.device[index])
        if size < UNPINNED_SHARE * params.disturbance_bound:
            node_state.saturated = 0
        node_state.pinned_since = now
        node_state.pinned_miss = miss


@kernel
def run_network(
    params: NetworkParams, state: NetworkState, efforts: Effectors, period: float, now: float
) -> None:
    """Set each node's effort, within the bounds that `efforts` holds. Call `start_or_stop` first."""
    if params.coupling == CouplingKind.ROBUST:
        couple_robustly(params, state, now)
    elif params.coupling != CouplingKind.NONE:
        couple_to_neighbours(params, state, period, now)
    for index in range(params.count):
        node, node_state, effort = params.node[index], state.node[index], efforts.effector[index]
        effort.value = 0.0
        if node_state.running:
            natural = -node.stiffness * angle_now(node_state, now)
            if params.servos:
                natural -= node.effect * node_state.rate
            wanted = (
                local_acceleration(params, state, index, now) + node.ratio * node_state.coupling
            )
            if params.cancels:
                wanted -= node_state.disturbance
            effort.value = clamp((wanted - natural) / node.effect, effort.low, effort.high)
            observe_node(params, node_state, natural + node.effect * effort.value, period, now)
            if not math.isfinite(node_state.rate + node_state.estimate):
                effort.value = node_state.rate = node_state.disturbance = 0.0
                node_state.running = 0
