"""The two uses of `network`: laboratory rigs that follow a reference, and a scissored CMG pair."""

import math
from collections.abc import Sequence

from fsw.actuation.cmgs import CmgCommand, CmgsParams, CmgsState, bound_gimbal, in_service
from fsw.actuation.distribution import Effectors
from fsw.actuation.feedback import LARGEST_READING, is_timely
from fsw.actuation.network import NetworkParams, NetworkState, run_network
from fsw.kernel import kernel
from fsw.math.vectors import clamp
from fsw.records import Ints, Record, field


class RigSample(Record):
    time: float = field("s", "when the angle was measured")
    valid: int = field("", "0 when there is no measurement")
    angle: float = field("rad", "measured angle, counted on through whole turns")


class RigCommand(Record):
    torque: float = field("N m", "commanded motor torque")


class RigReport(Record):
    error: float = field("rad", "measured angle over its ratio, less the reference")
    offset: float = field("rad", "that error less the first rig's")


class SynchronizationParams(Record):
    network: NetworkParams = field("", "the nodes and their gains")
    cmg: Ints = field("", "the units of the scissored pair, if the nodes are its gimbals", shape=2)
    angle: float = field("rad", "the rigs' reference at time zero")
    rate: float = field("rad/s", "its steady rate")
    amplitude: float = field("rad", "of the sine that is added to it")
    frequency: float = field("rad/s", "of that sine")


@kernel
def rig_count(params: SynchronizationParams) -> int:
    return 0 if params.network.servos else params.network.count


@kernel
def read_rigs(
    params: SynchronizationParams,
    state: NetworkState,
    samples: Sequence[RigSample],
    now: float,
    timeout: float,
) -> None:
    for index in range(rig_count(params)):
        known, sample = state.node[index], samples[index]
        if (
            is_timely(sample.valid, sample.time, now, timeout)
            and abs(sample.angle) < LARGEST_READING
        ):
            known.healthy = 1
            known.time = sample.time
            known.angle = sample.angle
        elif now - known.time > timeout:
            known.healthy = 0


@kernel
def drive_rigs(
    params: SynchronizationParams,
    state: NetworkState,
    efforts: Effectors,
    period: float,
    now: float,
    commands: Sequence[RigCommand],
    reports: Sequence[RigReport],
) -> None:
    network = params.network
    if rig_count(params) == 0:
        return
    phase = params.frequency * now
    swing = params.amplitude * math.sin(phase)
    state.angle = params.angle + params.rate * now + swing
    state.rate = params.rate + params.amplitude * params.frequency * math.cos(phase)
    state.acceleration = -params.frequency * params.frequency * swing
    for index in range(network.count):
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
    known: CmgsState,
    efforts: Effectors,
    steering: bool,
    period: float,
    now: float,
    commands: Sequence[CmgCommand],
) -> None:
    """Correct the pair's rate commands, so that both gimbals move as a nominal one would."""
    first, second = params.cmg[0], params.cmg[1]
    if not (steering and in_service(known.cmg[first]) and in_service(known.cmg[second])):
        state.node[0].running = state.node[1].running = 0
        return
    if not state.node[0].running:
        state.angle = 0.5 * (known.cmg[first].angle - known.cmg[second].angle)
        state.rate = 0.0
    state.acceleration = params.network.node[0].effect * (commands[first].rate - state.rate)
    for index in range(2):
        cmg, gimbal = cmgs.cmg[params.cmg[index]], known.cmg[params.cmg[index]]
        state.node[index].healthy = 1
        state.node[index].time = gimbal.time
        state.node[index].angle = gimbal.angle
        bound_gimbal(cmg, cmg.max_angle, gimbal.angle, efforts.effector[index])
    run_network(params.network, state, efforts, period, now)
    commands[first].rate = efforts.effector[0].value
    commands[second].rate = efforts.effector[1].value
    stop = cmgs.cmg[first].max_angle
    travel = period * (state.rate + 0.5 * period * state.acceleration)
    state.angle = clamp(state.angle + travel, -stop, stop)
    state.rate += period * state.acceleration
