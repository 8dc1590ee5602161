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

from fsw.actuation.distribution import Effectors
from fsw.kernel import kernel
from fsw.limits import MAX_RIGS
from fsw.math.vectors import clamp, sign
from fsw.records import Record, field

BUTTERWORTH_DAMPING = math.sqrt(2.0)


class CouplingKind(IntEnum):
    NONE = 0
    STATIC = 1
    DYNAMIC = 2
    ROBUST = 3


class NodeParams(Record):
    ratio: float = field("", "n")
    effect: float = field("", "b: acceleration for each unit of effort")
    stiffness: float = field("1/s^2", "f is minus this times the angle")
    max_effort: float = field("N m", "of a rig's motor")
    follows: int = field("", "bit j is set if it listens to node j")


class NodeState(Record):
    healthy: int = field("", "1 while its angle is known")
    dropped: int = field("", "1 leaves it undriven, and out of the graph")
    time: float = field("s", "of the last good sample")
    angle: float = field("rad", "in that sample")
    running: int = field("", "1 while it is controlled")
    estimate: float = field("rad", "x^")
    rate: float = field("rad/s", "v^")
    disturbance: float = field("rad/s^2", "p^")
    disturbance_rate: float = field("rad/s^3", "in the filter")
    coupling: float = field("rad/s^2", "z / n")


class NetworkParams(Record):
    count: int = field("", "nodes; zero without synchronisation")
    servos: int = field("", "1 if the efforts are rate commands, so that f also holds -b v")
    angle_gain: float = field("1/s^2", "k0")
    rate_gain: float = field("1/s", "k1")
    observer_angle_gain: float = field("1/s", "c1")
    observer_rate_gain: float = field("1/s^2", "c2")
    disturbance_bound: float = field("rad/s^2", "c3")
    filter: float = field("rad/s", "corner of the filter that gives p^")
    cancels: int = field("", "1 if the control cancels p^")
    coupling: CouplingKind = field("", "the law in use")
    coupling_gain: float = field("", "k or Cp")
    coupling_damping: float = field("1/s", "a or Cv")
    node: Sequence[NodeParams] = field("", "in the scenario's order", shape=MAX_RIGS)


class NetworkState(Record):
    angle: float = field("rad", "r")
    rate: float = field("rad/s", "dr")
    acceleration: float = field("rad/s^2", "ddr")
    node: Sequence[NodeState] = field("", "in the scenario's order", shape=MAX_RIGS)


@kernel
def angle_now(known: NodeState, now: float) -> float:
    return known.angle + known.rate * (now - known.time)


@kernel
def start_or_stop(known: NodeState) -> None:
    """An observer starts on the measured angle, at rest."""
    if not known.running:
        known.estimate = known.angle
        known.rate = known.disturbance = known.disturbance_rate = known.coupling = 0.0
    known.running = known.healthy != 0 and known.dropped == 0


@kernel
def local_acceleration(params: NetworkParams, state: NetworkState, index: int, now: float) -> float:
    """What local control asks of a node, before the coupling and the cancelling of p^."""
    ratio, known = params.node[index].ratio, state.node[index]
    return (
        ratio * state.acceleration
        - params.angle_gain * (angle_now(known, now) - ratio * state.angle)
        - params.rate_gain * (known.rate - ratio * state.rate)
    )


@kernel
def couple_robustly(params: NetworkParams, state: NetworkState, now: float) -> None:
    total, weights, leader = 0.0, 0.0, -1
    for index in range(params.count):
        node, known = params.node[index], state.node[index]
        if known.running:
            modelled = local_acceleration(params, state, index, now)
            if not params.cancels:
                modelled += known.disturbance
            wanted = (
                params.coupling_gain * angle_now(known, now) + params.coupling_damping * known.rate
            )
            known.coupling = -(modelled + wanted) / node.ratio
            total += node.ratio * node.ratio * known.coupling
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
    for index in range(params.count):
        node, known = params.node[index], state.node[index]
        own, lead = angle_now(known, now) / node.ratio, 0.0
        for other in range(params.count):
            if (node.follows >> other) & 1 and state.node[other].running:
                lead += own - angle_now(state.node[other], now) / params.node[other].ratio
        if params.coupling == CouplingKind.STATIC:
            known.coupling = -params.coupling_gain * lead
        else:
            decay = params.coupling_damping * known.coupling
            known.coupling -= period * (decay + params.coupling_gain * lead)


@kernel
def observe_node(
    params: NetworkParams, known: NodeState, modelled: float, period: float, now: float
) -> None:
    """Move the observer on to the next step, under the modelled acceleration f + b u."""
    miss = angle_now(known, now) - known.estimate
    switching = params.disturbance_bound * sign(miss)
    acceleration = modelled + params.observer_rate_gain * miss + switching
    known.estimate += period * (known.rate + params.observer_angle_gain * miss)
    known.rate += period * acceleration
    pull = params.filter * (switching - known.disturbance)
    known.disturbance_rate += (
        period * params.filter * (pull - BUTTERWORTH_DAMPING * known.disturbance_rate)
    )
    known.disturbance += period * known.disturbance_rate


@kernel
def run_network(
    params: NetworkParams, state: NetworkState, efforts: Effectors, period: float, now: float
) -> None:
    """Set each node's effort, within the bounds that `efforts` holds."""
    for index in range(params.count):
        start_or_stop(state.node[index])
    if params.coupling == CouplingKind.ROBUST:
        couple_robustly(params, state, now)
    elif params.coupling != CouplingKind.NONE:
        couple_to_neighbours(params, state, period, now)
    for index in range(params.count):
        node, known, effort = params.node[index], state.node[index], efforts.effector[index]
        effort.value = 0.0
        if known.running:
            natural = -node.stiffness * angle_now(known, now)
            if params.servos:
                natural -= node.effect * known.rate
            wanted = local_acceleration(params, state, index, now) + node.ratio * known.coupling
            if params.cancels:
                wanted -= known.disturbance
            effort.value = clamp((wanted - natural) / node.effect, effort.low, effort.high)
            observe_node(params, known, natural + node.effect * effort.value, period, now)
            if not math.isfinite(known.rate + known.estimate):
                effort.value = 0.0
                known.running = 0
