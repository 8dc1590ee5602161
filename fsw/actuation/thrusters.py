"""Thrusters: from a body torque to on-times. A pulse too short to fire is owed until it is not."""

from collections.abc import Sequence

from fsw.actuation.allocation import Allocation
from fsw.actuation.distribution import Effectors, distribute
from fsw.actuation.feedback import LARGEST_READING, is_timely
from fsw.design import Design
from fsw.kernel import kernel
from fsw.limits import MAX_THRUSTERS
from fsw.math.vectors import ZERO, add_scaled, norm, unit
from fsw.records import Record, Vec3, field

# Rounding leaves on-times that differ by less than this.
INSTANT = 1e-9


class ThrusterSample(Record):
    time: float = field("s", "when it reported")
    valid: int = field("", "0 when there is no report")
    fired: float = field("s", "for which the valve has been open, in all")


class ThrusterCommand(Record):
    on_time: float = field("s", "for which to open the valve, from now")


class ThrusterParams(Record):
    torque: Vec3 = field("N m", "on the body while it fires")
    min_pulse: float = field("s", "shortest on-time")


class ThrusterState(Record):
    healthy: int = field("", "1 while it reports")
    dropped: int = field("", "1 keeps it shut")
    time: float = field("s", "of the last good sample")
    owed: float = field("s", "on-time allocated and not yet fired")
    open: int = field("", "1 if it fired through the whole of the last period")


class ThrustersParams(Record):
    count: int = field("", "thrusters fitted")
    thruster: Sequence[ThrusterParams] = field("", "in the scenario's order", shape=MAX_THRUSTERS)


class ThrustersState(Record):
    thruster: Sequence[ThrusterState] = field("", "in the scenario's order", shape=MAX_THRUSTERS)


def configure_thrusters(params: ThrustersParams, design: Design) -> None:
    params.count = len(design.spacecraft.thruster)
    for each, thruster in zip(params.thruster, design.spacecraft.thruster, strict=False):
        each.torque = thruster.torque
        each.min_pulse = thruster.min_pulse_s


@kernel
def read_thrusters(
    params: ThrustersParams,
    state: ThrustersState,
    samples: Sequence[ThrusterSample],
    now: float,
    timeout: float,
) -> None:
    for index in range(params.count):
        known, sample = state.thruster[index], samples[index]
        if (
            is_timely(sample.valid, sample.time, now, timeout)
            and abs(sample.fired) < LARGEST_READING
        ):
            known.healthy = 1
            known.time = sample.time
        elif now - known.time > timeout:
            known.healthy = 0


@kernel
def plan_thrusters(
    params: ThrustersParams,
    state: ThrustersState,
    effectors: Effectors,
    torque: Vec3,
    period: float,
    commands: Sequence[ThrusterCommand],
    allocation: Allocation,
) -> float:
    """Add to the on-times as if any pulse could be fired. Returns the share of `torque` that fitted."""
    effectors.count = params.count
    for index in range(params.count):
        full, known = params.thruster[index].torque, state.thruster[index]
        effector = effectors.effector[index]
        effector.axis = unit(full) if known.healthy and not known.dropped else ZERO
        effector.low = 0.0
        effector.high = norm(full) * max(0.0, 1.0 - commands[index].on_time / period)
    share = distribute(effectors, torque)
    for index in range(params.count):
        effector = effectors.effector[index]
        if effector.value > 0.0:
            commands[index].on_time += period * effector.value / norm(params.thruster[index].torque)
            allocation.torque = add_scaled(allocation.torque, effector.value, effector.axis)
    return share


@kernel
def fire_thrusters(
    params: ThrustersParams,
    state: ThrustersState,
    firing: bool,
    period: float,
    commands: Sequence[ThrusterCommand],
    allocation: Allocation,
) -> None:
    """Turn the planned on-times into pulses that the valves can give, and correct `allocation`."""
    for index in range(params.count):
        thruster, known, command = params.thruster[index], state.thruster[index], commands[index]
        planned = command.on_time
        known.owed = known.owed + planned if firing and known.healthy and not known.dropped else 0.0
        shortest = INSTANT if known.open else max(thruster.min_pulse - INSTANT, INSTANT)
        command.on_time = min(known.owed, period) if known.owed >= shortest else 0.0
        known.owed -= command.on_time
        known.open = command.on_time > period - INSTANT
        excess = (command.on_time - planned) / period
        allocation.torque = add_scaled(allocation.torque, excess, thruster.torque)
