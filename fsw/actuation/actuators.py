"""All the actuators together: their samples in, their commands out."""

from collections.abc import Sequence

from fsw.actuation.allocation import Allocation
from fsw.actuation.cmgs import CmgCommand, CmgSample, CmgsParams, CmgsState, drive_cmgs, read_cmgs
from fsw.actuation.coils import (
    CoilCommand,
    CoilSample,
    CoilsParams,
    CoilsState,
    dipole_for,
    drive_coils,
    follow_field,
    read_coils,
)
from fsw.actuation.demand import Demand
from fsw.actuation.distribution import NEGLIGIBLE_SQUARED, Effectors
from fsw.actuation.force_actuators import (
    ForceActuatorsParams,
    ForceActuatorState,
    ForceCommand,
    ForceSample,
    drive_force_actuators,
    read_force_actuators,
)
from fsw.actuation.network import NetworkState
from fsw.actuation.synchronization import (
    RigCommand,
    RigReport,
    RigSample,
    SynchronizationParams,
    drive_rigs,
    read_rigs,
    synchronize_gimbals,
)
from fsw.actuation.thrusters import (
    ThrusterCommand,
    ThrusterSample,
    ThrustersParams,
    ThrustersState,
    fire_thrusters,
    plan_thrusters,
    read_thrusters,
)
from fsw.actuation.torque_actuators import (
    TorqueActuatorsParams,
    TorqueActuatorState,
    TorqueCommand,
    drive_torque_actuators,
)
from fsw.actuation.unloading import Unloader, UnloadingParams, UnloadingState, unloading_torque
from fsw.actuation.wheels import (
    WheelCommand,
    WheelSample,
    WheelsParams,
    WheelsState,
    drive_wheels,
    read_wheels,
)
from fsw.design import VehicleModel
from fsw.events import EventList
from fsw.kernel import kernel
from fsw.limits import (
    MAX_CMGS,
    MAX_FORCE_ACTUATORS,
    MAX_MAGNETORQUERS,
    MAX_RIGS,
    MAX_THRUSTERS,
    MAX_TORQUE_ACTUATORS,
    MAX_WHEELS,
)
from fsw.math.vectors import ZERO, add, dot, subtract
from fsw.records import Record, field
from fsw.sensing.measurements import Measurements, SensorSuite


class ActuatorSamples(Record):
    wheel: Sequence[WheelSample] = field(
        "", "tachometers", shape=MAX_WHEELS, devices="wheel", prefix="measured"
    )
    magnetorquer: Sequence[CoilSample] = field(
        "", "coil currents", shape=MAX_MAGNETORQUERS, devices="magnetorquer", prefix="measured"
    )
    cmg: Sequence[CmgSample] = field(
        "", "gimbal encoders", shape=MAX_CMGS, devices="cmg", prefix="measured"
    )
    thruster: Sequence[ThrusterSample] = field(
        "", "valves", shape=MAX_THRUSTERS, devices="thruster", prefix="measured"
    )
    force_actuator: Sequence[ForceSample] = field(
        "", "ideal forces", shape=MAX_FORCE_ACTUATORS, devices="force_actuator", prefix="measured"
    )
    rig: Sequence[RigSample] = field(
        "", "encoders", shape=MAX_RIGS, devices="rig", prefix="measured"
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
    cmg: Sequence[CmgCommand] = field(
        "", "gimbal servos", shape=MAX_CMGS, devices="cmg", prefix="command"
    )
    thruster: Sequence[ThrusterCommand] = field(
        "", "valves", shape=MAX_THRUSTERS, devices="thruster", prefix="command"
    )
    force_actuator: Sequence[ForceCommand] = field(
        "", "ideal forces", shape=MAX_FORCE_ACTUATORS, devices="force_actuator", prefix="command"
    )
    rig: Sequence[RigCommand] = field("", "motors", shape=MAX_RIGS, devices="rig", prefix="command")


class TorqueSources(Record):
    """1 for each kind of actuator that gives the law's torque."""

    cmg: int = field("", "asked first")
    wheel: int = field("", "second")
    torque_actuator: int = field("", "third")
    thruster: int = field("", "fourth")
    magnetorquer: int = field("", "last")


class ActuatorParams(Record):
    timeout: float = field("s", "age at which an actuator's sample is too old to use")
    uses: TorqueSources = field("", "for the law's torque")
    wheels: WheelsParams = field("", "reaction wheels")
    torque_actuators: TorqueActuatorsParams = field("", "ideal torque actuators")
    coils: CoilsParams = field("", "magnetorquers")
    cmgs: CmgsParams = field("", "control moment gyros")
    thrusters: ThrustersParams = field("", "on-off jets")
    force_actuators: ForceActuatorsParams = field("", "ideal force actuators")
    unloading: UnloadingParams = field("", "shedding stored momentum")
    synchronization: SynchronizationParams = field("", "of rigs, or of a scissored pair")


class ActuatorState(Record):
    allocation: Allocation = field("", "the last step's torque, and this step's stored momentum")
    wheels: WheelsState = field("", "reaction wheels")
    torque_actuator: Sequence[TorqueActuatorState] = field(
        "", "ideal torque actuators", shape=MAX_TORQUE_ACTUATORS
    )
    coils: CoilsState = field("", "magnetorquers")
    cmgs: CmgsState = field("", "control moment gyros")
    thrusters: ThrustersState = field("", "on-off jets")
    force_actuator: Sequence[ForceActuatorState] = field(
        "", "ideal force actuators", shape=MAX_FORCE_ACTUATORS
    )
    unloading: UnloadingState = field("", "shedding stored momentum")
    synchronization: NetworkState = field("", "of rigs, or of a scissored pair")
    effectors: Effectors = field("", "working space")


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
    allocation, timeout = state.allocation, params.timeout
    allocation.stored_momentum = add(
        read_wheels(params.wheels, state.wheels, samples.wheel, now, timeout, events),
        read_cmgs(params.cmgs, state.cmgs, samples.cmg, now, timeout),
    )
    read_thrusters(params.thrusters, state.thrusters, samples.thruster, now, timeout)
    read_force_actuators(
        params.force_actuators, state.force_actuator, samples.force_actuator, now, timeout
    )
    read_rigs(params.synchronization, state.synchronization, samples.rig, now, timeout)
    if params.coils.count:
        read_coils(params.coils, state.coils, samples.magnetorquer, now, timeout)
        follow_field(params.coils, state.coils, sensors, measured, now, allocation)


@kernel
def allocate(
    params: ActuatorParams,
    state: ActuatorState,
    vehicle: VehicleModel,
    demand: Demand,
    now: float,
    commands: ActuatorCommands,
    rigs: Sequence[RigReport],
) -> None:
    """Unloading goes first. Then each kind in turn supplies what it can of the torque still missing."""
    allocation, work, uses, period = state.allocation, state.effectors, params.uses, vehicle.period
    coils, jets, sync = commands.magnetorquer, commands.thruster, params.synchronization
    allocating = demand.active != 0 and demand.drives_wheels == 0 and demand.drives_coils == 0
    allocation.torque = ZERO
    allocation.saturated = 0

    if allocating and params.unloading.actuator != Unloader.NONE:
        drain = unloading_torque(params.unloading, state.unloading, allocation.stored_momentum)
        if params.unloading.actuator == Unloader.THRUSTER:
            plan_thrusters(params.thrusters, state.thrusters, work, drain, period, jets, allocation)
        else:
            dipole = dipole_for(drain, allocation.magnetic)
            drive_coils(params.coils, state.coils, work, dipole, now, coils, allocation)

    steering = allocating and uses.cmg != 0
    if steering:
        missing = subtract(demand.torque, allocation.torque)
        drive_cmgs(params.cmgs, state.cmgs, work, missing, now, commands.cmg, allocation)
    if sync.network.servos:
        synchronize_gimbals(
            sync,
            state.synchronization,
            params.cmgs,
            state.cmgs,
            work,
            steering,
            period,
            now,
            commands.cmg,
        )
    missing = subtract(demand.torque, allocation.torque) if uses.wheel else ZERO
    drive_wheels(
        params.wheels, state.wheels, work, demand, missing, period, commands.wheel, allocation
    )
    if allocating and uses.torque_actuator:
        drive_torque_actuators(
            params.torque_actuators,
            state.torque_actuator,
            demand.torque,
            commands.torque_actuator,
            allocation,
        )
    if allocating and uses.thruster:
        missing = subtract(demand.torque, allocation.torque)
        if (
            plan_thrusters(
                params.thrusters, state.thrusters, work, missing, period, jets, allocation
            )
            < 1.0
        ):
            allocation.saturated = 1
    if demand.drives_coils or (allocating and uses.magnetorquer):
        missing = subtract(demand.torque, allocation.torque)
        dipole = demand.dipole if demand.drives_coils else dipole_for(missing, allocation.magnetic)
        if drive_coils(params.coils, state.coils, work, dipole, now, coils, allocation) < 1.0:
            allocation.saturated = 1
    # One kind's limit does not matter if a later kind made up for it.
    missing = subtract(demand.torque, allocation.torque)
    if allocating and dot(missing, missing) < NEGLIGIBLE_SQUARED * dot(
        demand.torque, demand.torque
    ):
        allocation.saturated = 0

    fire_thrusters(params.thrusters, state.thrusters, allocating, period, jets, allocation)
    drive_force_actuators(
        params.force_actuators, state.force_actuator, demand.force, commands.force_actuator
    )
    drive_rigs(sync, state.synchronization, work, period, now, commands.rig, rigs)
