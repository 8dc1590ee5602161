"""All the actuators together: their samples in, their commands out."""

from collections.abc import Sequence

from fsw.actuation.allocation import Allocation
from fsw.actuation.demand import Demand
from fsw.actuation.torque_actuators import (
    TorqueActuatorsParams,
    TorqueCommand,
    configure_torque_actuators,
    drive_torque_actuators,
)
from fsw.actuation.wheels import (
    WheelCommand,
    WheelSample,
    WheelsParams,
    WheelsState,
    configure_wheels,
    drive_wheels,
    read_wheels,
)
from fsw.design import Design, VehicleModel
from fsw.events import EventList
from fsw.kernel import kernel
from fsw.limits import MAX_TORQUE_ACTUATORS, MAX_WHEELS
from fsw.math.vectors import ZERO
from fsw.records import Record, field
from fsw.settings import Positive, Settings, key


class AllocationSettings(Settings):
    null_time_constant_s: Positive = key("Of steering spare wheels to their bias speeds", 50.0)


class ActuatorSamples(Record):
    wheel: Sequence[WheelSample] = field(
        "", "tachometers", shape=MAX_WHEELS, devices="wheel", prefix="measured"
    )


class ActuatorCommands(Record):
    """All zero is the safe state: nothing is driven."""

    wheel: Sequence[WheelCommand] = field(
        "", "motors", shape=MAX_WHEELS, devices="wheel", prefix="command"
    )
    torque_actuator: Sequence[TorqueCommand] = field(
        "", "ideal torques", shape=MAX_TORQUE_ACTUATORS, devices="torque_actuator", prefix="command"
    )


class ActuatorParams(Record):
    wheels: WheelsParams = field("", "reaction wheels")
    torque_actuators: TorqueActuatorsParams = field("", "ideal torque actuators")


class ActuatorState(Record):
    allocation: Allocation = field("", "the last step's torque, and this step's stored momentum")
    wheels: WheelsState = field("", "reaction wheels")


def configure_actuators(
    params: ActuatorParams, settings: AllocationSettings, design: Design
) -> None:
    configure_wheels(params.wheels, design, settings.null_time_constant_s)
    configure_torque_actuators(params.torque_actuators, design)


@kernel
def read_actuators(
    params: ActuatorParams,
    state: ActuatorState,
    samples: ActuatorSamples,
    now: float,
    events: EventList,
) -> None:
    state.allocation.stored_momentum = read_wheels(
        params.wheels, state.wheels, samples.wheel, now, events
    )


@kernel
def allocate(
    params: ActuatorParams,
    state: ActuatorState,
    vehicle: VehicleModel,
    demand: Demand,
    commands: ActuatorCommands,
) -> None:
    """Each kind of actuator in turn supplies what it can of the torque still missing."""
    allocation = state.allocation
    allocation.torque = ZERO
    allocation.saturated = 0
    drive_wheels(params.wheels, state.wheels, demand, vehicle.period, commands.wheel, allocation)
    if demand.active and not demand.drives_wheels:
        drive_torque_actuators(
            params.torque_actuators, demand.torque, commands.torque_actuator, allocation
        )
