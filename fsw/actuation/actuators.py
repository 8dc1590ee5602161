"""All the actuators together: their samples in, their commands out."""

from collections.abc import Sequence

from fsw.actuation.allocation import Allocation
from fsw.actuation.coils import (
    CoilCommand,
    CoilSample,
    CoilsParams,
    CoilsState,
    configure_coils,
    dipole_for,
    drive_coils,
    follow_field,
    read_coils,
)
from fsw.actuation.demand import Demand
from fsw.actuation.distribution import Effectors
from fsw.actuation.torque_actuators import (
    TorqueActuatorsParams,
    TorqueActuatorState,
    TorqueCommand,
    configure_torque_actuators,
    drive_torque_actuators,
)
from fsw.actuation.unloading import Unloader, UnloadingParams, UnloadingState, unloading_torque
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
from fsw.limits import MAX_MAGNETORQUERS, MAX_TORQUE_ACTUATORS, MAX_WHEELS
from fsw.math.vectors import ZERO, subtract
from fsw.records import Record, field
from fsw.sensing.measurements import LINK_ALLOWANCE_S, Measurements, SensorSuite
from fsw.settings import Positive, Settings, key


class AllocationSettings(Settings):
    null_time_constant_s: Positive = key("Of steering spare wheels to their bias speeds", 50.0)
    coil_cycle_s: Positive | None = key(
        "Of coils and magnetometer taking turns; default: 1 s, or three times the coils' rest",
        None,
        le=600,
    )


class ActuatorSamples(Record):
    wheel: Sequence[WheelSample] = field(
        "", "tachometers", shape=MAX_WHEELS, devices="wheel", prefix="measured"
    )
    magnetorquer: Sequence[CoilSample] = field(
        "", "coil currents", shape=MAX_MAGNETORQUERS, devices="magnetorquer", prefix="measured"
    )


class ActuatorCommands(Record):
    """All zero is the safe state: nothing is driven."""

    wheel: Sequence[WheelCommand] = field(
        "", "motors", shape=MAX_WHEELS, devices="wheel", prefix="command"
    )
    torque_actuator: Sequence[TorqueCommand] = field(
        "", "ideal torques", shape=MAX_TORQUE_ACTUATORS, devices="torque_actuator", prefix="command"
    )
    magnetorquer: Sequence[CoilCommand] = field(
        "", "coils", shape=MAX_MAGNETORQUERS, devices="magnetorquer", prefix="command"
    )


class ActuatorParams(Record):
    timeout: float = field("s", "age at which an actuator's sample is too old to use")
    wheels: WheelsParams = field("", "reaction wheels")
    torque_actuators: TorqueActuatorsParams = field("", "ideal torque actuators")
    coils: CoilsParams = field("", "magnetorquers")
    unloading: UnloadingParams = field("", "shedding stored momentum")


class ActuatorState(Record):
    allocation: Allocation = field("", "the last step's torque, and this step's stored momentum")
    wheels: WheelsState = field("", "reaction wheels")
    torque_actuator: Sequence[TorqueActuatorState] = field(
        "", "ideal torque actuators", shape=MAX_TORQUE_ACTUATORS
    )
    coils: CoilsState = field("", "magnetorquers")
    unloading: UnloadingState = field("", "shedding stored momentum")
    effectors: Effectors = field("", "working space")


def configure_actuators(
    params: ActuatorParams, settings: AllocationSettings, design: Design
) -> None:
    params.timeout = 3 * design.period_s + LINK_ALLOWANCE_S
    configure_wheels(params.wheels, design, settings.null_time_constant_s)
    configure_torque_actuators(params.torque_actuators, design)
    configure_coils(params.coils, design, settings.coil_cycle_s)


@kernel
def read_actuators(
    params: ActuatorParams,
    state: ActuatorState,
    samples: ActuatorSamples,
    sensors: SensorSuite,
    measured: Measurements,
    now: float,
    events: EventList,
) -> None:
    allocation = state.allocation
    allocation.stored_momentum = read_wheels(
        params.wheels, state.wheels, samples.wheel, now, params.timeout, events
    )
    if params.coils.count:
        read_coils(params.coils, state.coils, samples.magnetorquer, now, params.timeout)
        follow_field(params.coils, state.coils, sensors, measured, now, allocation)


@kernel
def allocate(
    params: ActuatorParams,
    state: ActuatorState,
    vehicle: VehicleModel,
    demand: Demand,
    now: float,
    commands: ActuatorCommands,
) -> None:
    """Unloading goes first. Then each kind in turn supplies what it can of the torque still missing."""
    allocation, effectors, coils = state.allocation, state.effectors, commands.magnetorquer
    allocating = demand.active != 0 and demand.drives_wheels == 0 and demand.drives_coils == 0
    allocation.torque = ZERO
    allocation.saturated = 0
    if allocating and params.unloading.actuator == Unloader.MAGNETORQUER:
        drain = unloading_torque(params.unloading, state.unloading, allocation.stored_momentum)
        dipole = dipole_for(drain, allocation.magnetic)
        drive_coils(params.coils, state.coils, effectors, dipole, now, coils, allocation)
    missing = subtract(demand.torque, allocation.torque)
    drive_wheels(
        params.wheels,
        state.wheels,
        effectors,
        demand,
        missing,
        vehicle.period,
        commands.wheel,
        allocation,
    )
    if allocating:
        drive_torque_actuators(
            params.torque_actuators,
            state.torque_actuator,
            demand.torque,
            commands.torque_actuator,
            allocation,
        )
    if demand.drives_coils:
        share = drive_coils(
            params.coils, state.coils, effectors, demand.dipole, now, coils, allocation
        )
        allocation.saturated = share < 1.0
