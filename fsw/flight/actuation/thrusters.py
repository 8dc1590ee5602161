"""Thrusters: from a body torque to on-times. Pulses too short to fire add up until they can."""

from collections.abc import Sequence

from fsw.base.kernel import kernel
from fsw.base.records import Record, Vec3, field
from fsw.flight.actuation.allocation import Allocation
from fsw.flight.actuation.distribution import Effectors, distribute
from fsw.flight.actuation.status import ActuatorStatus, in_service
from fsw.flight.limits import MAX_THRUSTERS
from fsw.flight.math.vectors import ZERO, add_scaled, norm, unit

# On-times that differ by less than this, in s, differ only by rounding.
INSTANT = 1e-9


class ThrusterSample(Record):
    time: float = field("s", "when the thruster reported")
    valid: int = field("", "0 when there is no report")
    fired: float = field("s", "total time that the valve has been open")


class ThrusterCommand(Record):
    on_time: float = field("s", "how long to open the valve, from now")


class ThrusterParams(Record):
    torque: Vec3 = field("N m", "torque on the body while it fires")
    min_pulse: float = field("s", "shortest on-time")


class ThrusterState(Record):
    owed: float = field("s", "on-time allocated and not yet fired")
    open: int = field("", "1 if the valve was open through the whole of the last period")


class ThrustersParams(Record):
    count: int = field("", "number of thrusters", counts=MAX_THRUSTERS)
    thruster: Sequence[ThrusterParams] = field("", "each thruster, in order", shape=MAX_THRUSTERS)


class ThrustersState(Record):
    thruster: Sequence[ThrusterState] = field("", "each thruster, in order", shape=MAX_THRUSTERS)


@kernel
def plan_thrusters(
    params: ThrustersParams,
    status: Sequence[ActuatorStatus],
    effectors: Effectors,
    torque: Vec3,
    period: float,
    commands: Sequence[ThrusterCommand],
    allocation: Allocation,
) -> float:
    """Add to the on-times as if any pulse could be fired. Returns the share of `torque` achieved."""
    effectors.count = params.count
    for index in range(params.count):
        full = params.thruster[index].torque
        effector = effectors.effector[index]
        effector.axis = unit(full) if in_service(status[index]) else ZERO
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
    status: Sequence[ActuatorStatus],
    firing: bool,
    period: float,
    commands: Sequence[ThrusterCommand],
    allocation: Allocation,
) -> None:
    """Turn the planned on-times into pulses that the valves can give, and correct `allocation`."""
    for index in range(params.count):
        thruster, thruster_state = params.thruster[index], state.thruster[index]
        command = commands[index]
        planned = command.on_time
        thruster_state.owed = (
            thruster_state.owed + planned if firing and in_service(status[index]) else 0.0
        )
        shortest = INSTANT if thruster_state.open else max(thruster.min_pulse - INSTANT, INSTANT)
        command.on_time = (
            min(thruster_state.owed, period) if thruster_state.owed >= shortest else 0.0
        )
        thruster_state.owed -= command.on_time
        thruster_state.open = command.on_time > period - INSTANT
        excess = (command.on_time - planned) / period
        allocation.torque = add_scaled(allocation.torque, excess, thruster.torque)
