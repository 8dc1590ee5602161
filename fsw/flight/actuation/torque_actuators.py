"""Ideal torque actuators, which supply whatever the other actuators have left."""

from collections.abc import Sequence

from fsw.base.kernel import kernel
from fsw.base.records import Floats, Record, Vec3, field
from fsw.flight.actuation.allocation import Allocation
from fsw.flight.actuation.status import ActuatorStatus
from fsw.flight.limits import MAX_TORQUE_ACTUATORS
from fsw.flight.math.vectors import add, scale, subtract


class TorqueCommand(Record):
    torque: Vec3 = field("N m", "commanded body torque")


class TorqueActuatorsParams(Record):
    count: int = field("", "number of these actuators", counts=MAX_TORQUE_ACTUATORS)
    max_torque: Floats = field("N m", "torque limit on each axis", shape=MAX_TORQUE_ACTUATORS)


@kernel
def drive_torque_actuators(
    params: TorqueActuatorsParams,
    status: Sequence[ActuatorStatus],
    torque: Vec3,
    commands: Sequence[TorqueCommand],
    allocation: Allocation,
) -> None:
    """Each actuator gives what is still missing, scaled to its limit without changing direction."""
    for index in range(params.count):
        if status[index].dropped:
            continue
        missing = subtract(torque, allocation.torque)
        largest = max(abs(missing[0]), max(abs(missing[1]), abs(missing[2])))
        allocation.saturated = largest > params.max_torque[index]
        if allocation.saturated:
            missing = scale(params.max_torque[index] / largest, missing)
        commands[index].torque = missing
        allocation.torque = add(allocation.torque, missing)
