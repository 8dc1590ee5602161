"""The two uses of `network`: laboratory rigs that follow a reference, and a scissored CMG pair."""

import math
from collections.abc import Sequence

from fsw.base.kernel import clear, kernel
from fsw.base.records import Ints, Record, field
from fsw.flight.actuation.cmgs import CmgCommand, CmgsParams, CmgsState, bound_gimbal
from fsw.flight.actuation.distribution import Effectors
from fsw.flight.actuation.network import NetworkParams, NetworkState, run_network, start_or_stop
from fsw.flight.actuation.status import LARGEST_READING, ActuatorStatus, accept_sample, in_service
from fsw.flight.math.vectors import clamp


class RigSample(Record):
    time: float = field("s", "when the angle was measured")
    valid: int = field("", "0 when there is no measurement")
    angle: float = field("rad", "measured angle, counted on through whole turns")


class RigCommand(Record):
    torque: float = field("N m", "commanded motor torque")


class RigReport(Record):
    error: float = field("rad", "the rig's measured angle over its ratio, less the reference")
    offset: float = field("rad", "this rig's error less the first rig's")


class SynchronizationParams(Record):
    network: NetworkParams = field("", "the nodes and their gains")
    cmg: Ints = field(
        "",
        "the units of the scissored pair, if the nodes are its gimbals",
        shape=2,
        index="actuators.cmgs.count",
    )
    angle: float = field("rad", "the rigs' reference at time zero")
    rate: float = field("rad/s", "steady rate of the rigs' reference")
    amplitude: float = field("rad", "amplitude of the sine in the reference")
    frequency: float = field("rad/s", "frequency of the sine in the reference")


@kernel
def rig_count(params: SynchronizationParams) -> int:
    return 0 if params.network.servos else params.network.count


@kernel
def read_rigs(
    params: SynchronizationParams,
    state: NetworkState,
    status: Sequence[ActuatorStatus],
    samples: Sequence[RigSample],
    now: float,
    timeout: float,
) -> None:
    for index in range(rig_count(params)):
        node, sample = state.node[index], samples[index]
        possible = abs(sample.angle) < LARGEST_READING
        if accept_sample(status[index], sample.valid, sample.time, possible, now, timeout):
            # A rig may keep turning while its observer is stopped.
            if not node.running and 0.0 < node.time < sample.time:
                node.rate = (sample.angle - node.angle) / (sample.time - node.time)
            node.time = sample.time
            node.angle = sample.angle


@kernel
def drive_rigs(
    params: SynchronizationParams,
    state: NetworkState,
    status: Sequence[ActuatorStatus],
    efforts: Effectors,
    period: float,
    now: float,
    commands: Sequence[RigCommand],
    reports: Sequence[RigReport],
) -> None:
    """Move the reference on, command each rig's motor to follow it, and report the errors."""
    network = params.network
    if rig_count(params) == 0:
        return
    phase = params.frequency * now
    swing = params.amplitude * math.sin(phase)
    state.angle = params.angle + params.rate * now + swing
    state.rate = params.rate + params.amplitude * params.frequency * math.cos(phase)
    state.acceleration = -params.frequency * params.frequency * swing
    for index in range(network.count):
        start_or_stop(state.node[index], in_service(status[index]))
        efforts.effector[index].low = -network.node[index].max_effort
        efforts.effector[index].high = network.node[index].max_effort
    run_network(network, state, efforts, period, now)
    for index in range(network.count):
        commands[index].torque = efforts.effector[index].value
        reports[index].error = state.node[index].angle / network.node[index].ratio - state.angle
        reports[index].offset = reports[index].error - reports[0].error


@kernel
def synchronize_gimbals(
    params: SynchronizationParams,
    state: NetworkState,
    cmgs: CmgsParams,
    cmgs_state: CmgsState,
    status: Sequence[ActuatorStatus],
    efforts: Effectors,
    steering: bool,
    period: float,
    now: float,
    commands: Sequence[CmgCommand],
) -> None:
    """Correct the pair's rate commands, so that both gimbals move as a nominal one would."""
    first, second = params.cmg[0], params.cmg[1]
    if not (steering and in_service(status[first]) and in_service(status[second])):
        clear(state.node[0])
        clear(state.node[1])
        return
    if not state.node[0].running:
        state.angle = 0.5 * (cmgs_state.cmg[first].angle - cmgs_state.cmg[second].angle)
        state.rate = 0.0
    state.acceleration = params.network.node[0].effect * (commands[first].rate - state.rate)
    for index in range(2):
        cmg, gimbal = cmgs.cmg[params.cmg[index]], cmgs_state.cmg[params.cmg[index]]
        state.node[index].time = status[params.cmg[index]].time
        state.node[index].angle = gimbal.angle
        start_or_stop(state.node[index], True)
        bound_gimbal(cmg, cmg.max_angle, gimbal.angle, efforts.effector[index])
    run_network(params.network, state, efforts, period, now)
    commands[first].rate = efforts.effector[0].value
    commands[second].rate = efforts.effector[1].value
    stop = cmgs.cmg[first].max_angle
    travel = period * (state.rate + 0.5 * period * state.acceleration)
    state.angle = clamp(state.angle + travel, -stop, stop)
    state.rate += period * state.acceleration
