"""Ideal force actuators, which act through the centre of mass."""

from collections.abc import Sequence

from fsw.base.kernel import kernel
from fsw.base.records import Floats, Record, Vec3, field
from fsw.flight.actuation.status import ActuatorStatus, in_service
from fsw.flight.limits import MAX_FORCE_ACTUATORS
from fsw.flight.math.vectors import scale, subtract


class ForceSample(Record):
    time: float = field("s", "when the actuator reported")
    valid: int = field("", "0 when there is no report")
    force: Vec3 = field("N", "reported force, in body axes")


class ForceCommand(Record):
    force: Vec3 = field("N", "commanded force, in body axes")


class ForceActuatorsParams(Record):
    count: int = field("", "number of these actuators", counts=MAX_FORCE_ACTUATORS)
    max_force: Floats = field("N", "force limit on each axis", shape=MAX_FORCE_ACTUATORS)


@kernel
def drive_force_actuators(
    params: ForceActuatorsParams,
    status: Sequence[ActuatorStatus],
    force: Vec3,
    commands: Sequence[ForceCommand],
) -> None:
    """Each actuator gives what is still missing, scaled to its limit without changing direction."""
    for index in range(params.count):
        if in_service(status[index]):
            largest = max(abs(force[0]), max(abs(force[1]), abs(force[2])))
            most = params.max_force[index]
            commands[index].force = scale(most / largest, force) if largest > most else force
            force = subtract(force, commands[index].force)
