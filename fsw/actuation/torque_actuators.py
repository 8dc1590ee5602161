"""Ideal torque actuators, which supply whatever the other actuators have left."""

from collections.abc import Sequence

from fsw.actuation.allocation import Allocation
from fsw.design import Design
from fsw.kernel import kernel
from fsw.limits import MAX_TORQUE_ACTUATORS
from fsw.math.vectors import add, scale, subtract
from fsw.records import Floats, Record, Vec3, field
from fsw.settings import unlimited


class TorqueCommand(Record):
    torque: Vec3 = field("N m", "commanded body torque")


class TorqueActuatorsParams(Record):
    count: int = field("", "actuators fitted")
    max_torque: Floats = field("N m", "on each axis", shape=MAX_TORQUE_ACTUATORS)


class TorqueActuatorState(Record):
    dropped: int = field("", "1 leaves it undriven")


def configure_torque_actuators(params: TorqueActuatorsParams, design: Design) -> None:
    params.count = len(design.spacecraft.torque_actuator)
    for index, actuator in enumerate(design.spacecraft.torque_actuator):
        params.max_torque[index] = unlimited(actuator.max_torque_n_m)


@kernel
def drive_torque_actuators(
    params: TorqueActuatorsParams,
    states: Sequence[TorqueActuatorState],
    torque: Vec3,
    commands: Sequence[TorqueCommand],
    allocation: Allocation,
) -> None:
    """Each in turn gives what is still missing, scaled to its limit so that the direction holds."""
    for index in range(params.count):
        if states[index].dropped:
            continue
        missing = subtract(torque, allocation.torque)
        largest = max(abs(missing[0]), max(abs(missing[1]), abs(missing[2])))
        allocation.saturated = largest > params.max_torque[index]
        if allocation.saturated:
            missing = scale(params.max_torque[index] / largest, missing)
        commands[index].torque = missing
        allocation.torque = add(allocation.torque, missing)
