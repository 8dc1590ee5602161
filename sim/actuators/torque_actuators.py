"""Ideal torque actuators."""

from fsw.actuation.torque_actuators import TorqueCommand
from fsw.description.actuators import TorqueActuator
from fsw.kernel import kernel
from fsw.math.vectors import clamp
from fsw.records import Record, Vec3, field
from fsw.settings import unlimited


class TorqueTruth(Record):
    torque: Vec3 = field("N m", "on the body")


class TorqueActuatorModel(Record):
    max_torque: float = field("N m", "on each axis")
    torque: Vec3 = field("N m", "on the body now")


def configure_torque_actuator(model: TorqueActuatorModel, actuator: TorqueActuator) -> None:
    model.max_torque = unlimited(actuator.max_torque_n_m)


@kernel
def take_torque_command(actuator: TorqueActuatorModel, command: TorqueCommand) -> None:
    x, y, z = command.torque
    most = actuator.max_torque
    actuator.torque = (clamp(x, -most, most), clamp(y, -most, most), clamp(z, -most, most))
