"""All the actuators together: their samples in, their commands out."""

from collections.abc import Sequence

from fsw.base.kernel import copy, kernel
from fsw.base.records import Ints, Record, field
from fsw.flight.actuation.allocation import Allocation
from fsw.flight.actuation.cmgs import (
    CmgCommand,
    CmgSample,
    CmgsParams,
    CmgsState,
    drive_cmgs,
    read_cmgs,
)
from fsw.flight.actuation.coils import (
    CoilCommand,
    CoilSample,
    CoilsParams,
    CoilsState,
    dipole_for,
    drive_coils,
    follow_field,
)
from fsw.flight.actuation.demand import Demand
from fsw.flight.actuation.distribution import NEGLIGIBLE_SQUARED, Effectors
from fsw.flight.actuation.force_actuators import (
    ForceActuatorsParams,
    ForceCommand,
    ForceSample,
    drive_force_actuators,
)
from fsw.flight.actuation.friction import FrictionState, overcome_friction
from fsw.flight.actuation.network import NetworkState, watch_saturation
from fsw.flight.actuation.status import LARGEST_READING, ActuatorStatus, accept_sample, in_service
from fsw.flight.actuation.synchronization import (
    RigCommand,
    RigReport,
    RigSample,
    SynchronizationParams,
    drive_rigs,
    read_rigs,
    synchronize_gimbals,
)
from fsw.flight.actuation.thrusters import (
    ThrusterCommand,
    ThrusterSample,
    ThrustersParams,
    ThrustersState,
    fire_thrusters,
    plan_thrusters,
)
from fsw.flight.actuation.torque_actuators import (
    TorqueActuatorsParams,
    TorqueCommand,
    drive_torque_actuators,
)
from fsw.flight.actuation.tumble import follow_tumble
from fsw.flight.actuation.unloading import (
    Unloader,
    UnloadingParams,
    UnloadingState,
    unloading_torque,
)
from fsw.flight.actuation.wheels import (
    WheelCommand,
    WheelSample,
    WheelsParams,
    WheelsState,
    drive_wheels,
    read_wheels,
)
from fsw.flight.events import LAST_ACTUATOR, EventList, Subject
from fsw.flight.limits import (
    MAX_ACTUATORS,
    MAX_CMGS,
    MAX_FORCE_ACTUATORS,
    MAX_MAGNETORQUERS,
    MAX_RIGS,
    MAX_THRUSTERS,
    MAX_TORQUE_ACTUATORS,
    MAX_WHEELS,
)
from fsw.flight.math.vectors import ZERO, add, cross, dot, norm, subtract
from fsw.flight.sensing.measurements import Measurements, SensorSuite
from fsw.flight.vehicle import VehicleModel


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

    cmg: int = field("", "1 if CMGs give torque; they are asked first")
    wheel: int = field("", "1 if wheels give torque; they are asked second")
    torque_actuator: int = field("", "1 if ideal actuators give torque; they are asked third")
    thruster: int = field("", "1 if thrusters give torque; they are asked fourth")
    magnetorquer: int = field("", "1 if coils give torque; they are asked last")
    spare_magnetorquer: int = field("", "1 if coils give torque while an axis has lost its wheel")


class ActuatorParams(Record):
    timeout: float = field("s", "age at which an actuator's sample is too old to use")
    first_status: Ints = field(
        "",
        "index of the first status of each Subject; the next entry ends that kind",
        shape=LAST_ACTUATOR + 2,
        counts=MAX_ACTUATORS,
    )
    uses: TorqueSources = field("", "the kinds of actuator that give the law's torque")
    wheels: WheelsParams = field("", "reaction wheels")
    torque_actuators: TorqueActuatorsParams = field("", "ideal torque actuators")
    coils: CoilsParams = field("", "magnetorquers")
    cmgs: CmgsParams = field("", "control moment gyros")
    thrusters: ThrustersParams = field("", "on-off jets")
    force_actuators: ForceActuatorsParams = field("", "ideal force actuators")
    unloading: UnloadingParams = field("", "shedding stored momentum")
    synchronization: SynchronizationParams = field("", "keeps rigs or a scissored pair in step")


class ActuatorState(Record):
    allocation: Allocation = field("", "the last step's torque, and this step's stored momentum")
    status: Sequence[ActuatorStatus] = field(
        "", "the status of every actuator, kind after kind", shape=MAX_ACTUATORS
    )
    wheels: WheelsState = field("", "reaction wheels")
    friction: Sequence[FrictionState] = field("", "each wheel's learnt friction", shape=MAX_WHEELS)
    coils: CoilsState = field("", "magnetorquers")
    cmgs: CmgsState = field("", "control moment gyros")
    thrusters: ThrustersState = field("", "on-off jets")
    unloading: UnloadingState = field("", "shedding stored momentum")
    synchronization: NetworkState = field("", "keeps rigs or a scissored pair in step")
    commands: ActuatorCommands = field("", "the last step's commands, for fault detection")
    effectors: Effectors = field("", "working space")


@kernel
def status_index(params: ActuatorParams, subject: int, index: int) -> int:
    """Where an actuator's status lies in the table, or -1 if there is no such actuator."""
    first = params.first_status
    if 0 <= subject <= LAST_ACTUATOR and 0 <= index < first[subject + 1] - first[subject]:
        return int(first[subject]) + index
    return -1


@kernel
def count_in_service(params: ActuatorParams, state: ActuatorState, subject: int) -> int:
    """How many actuators of one kind may be driven."""
    count = 0
    for index in range(params.first_status[subject], params.first_status[subject + 1]):
        count += in_service(state.status[index])
    return count


@kernel
def note_responses(
    params: ActuatorParams, state: ActuatorState, samples: ActuatorSamples, now: float
) -> None:
    """Allocation uses the samples of these kinds only to tell whether each actuator responds."""
    first, timeout = params.first_status, params.timeout
    for index in range(params.coils.count):
        coil = samples.magnetorquer[index]
        status = state.status[first[Subject.MAGNETORQUER.value] + index]
        possible = abs(coil.dipole) < LARGEST_READING
        accept_sample(status, coil.valid, coil.time, possible, now, timeout)
    for index in range(params.thrusters.count):
        jet = samples.thruster[index]
        status = state.status[first[Subject.THRUSTER.value] + index]
        possible = abs(jet.fired) < LARGEST_READING
        accept_sample(status, jet.valid, jet.time, possible, now, timeout)
    for index in range(params.force_actuators.count):
        engine = samples.force_actuator[index]
        status = state.status[first[Subject.FORCE_ACTUATOR.value] + index]
        possible = norm(engine.force) < LARGEST_READING
        accept_sample(status, engine.valid, engine.time, possible, now, timeout)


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
    """Take in every actuator's sample, and total the momentum that the rotors hold."""
    allocation, coils, network = state.allocation, state.coils, state.synchronization
    first, timeout = params.first_status, params.timeout
    wheel_status = state.status[first[Subject.WHEEL.value] :]
    cmg_status = state.status[first[Subject.CMG.value] :]
    rig_status = state.status[first[Subject.RIG.value] :]
    allocation.stored_momentum = add(
        read_wheels(params.wheels, state.wheels, wheel_status, samples.wheel, now, timeout, events),
        read_cmgs(params.cmgs, state.cmgs, cmg_status, samples.cmg, now, timeout),
    )
    read_rigs(params.synchronization, network, rig_status, samples.rig, now, timeout)
    watch_saturation(params.synchronization.network, network, now, events)
    note_responses(params, state, samples, now)
    if params.coils.count:
        follow_field(params.coils, coils, sensors, measured, now, allocation)
        sample = measured.sensor[coils.field_slot]
        follow_tumble(params.coils.tumble, coils.tumble, sample, coils.clean_from, now, allocation)


@kernel
def coils_give_torque(params: ActuatorParams, state: ActuatorState) -> bool:
    """Spare coils stand in once a wheel is out of service and fewer than three are left."""
    if params.uses.magnetorquer or not params.uses.spare_magnetorquer:
        return params.uses.magnetorquer != 0
    return count_in_service(params, state, Subject.WHEEL.value) < min(params.wheels.count, 3)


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
    status, first = state.status, params.first_status
    cmg_status = status[first[Subject.CMG.value] :]
    jet_status = status[first[Subject.THRUSTER.value] :]
    coil_status = status[first[Subject.MAGNETORQUER.value] :]
    by_law = demand.active != 0 and demand.drives_wheels == 0
    allocating = by_law and demand.drives_coils == 0
    unasked = state.coils.unasked
    allocation.dipole = unasked
    allocation.coil_torque = cross(unasked, allocation.magnetic)
    allocation.torque = allocation.coil_torque
    allocation.saturated = 0

    # fmt: off
    if allocating and params.unloading.actuator != Unloader.NONE:
        drain = unloading_torque(params.unloading, state.unloading, allocation.stored_momentum)
        if params.unloading.actuator == Unloader.THRUSTER:
            plan_thrusters(params.thrusters, jet_status, work, drain, period, jets, allocation)
        else:
            dipole = subtract(dipole_for(drain, allocation.magnetic), unasked)
            drive_coils(params.coils, state.coils, coil_status, work, dipole, now, coils,
                        allocation)

    steering = allocating and uses.cmg != 0
    if steering:
        missing = subtract(demand.torque, allocation.torque)
        drive_cmgs(params.cmgs, state.cmgs, cmg_status, work, missing, now, commands.cmg,
                   allocation)
    if sync.network.servos:
        synchronize_gimbals(sync, state.synchronization, params.cmgs, state.cmgs, cmg_status, work,
                            steering, period, now, commands.cmg)
    missing = subtract(demand.torque, allocation.torque) if uses.wheel else ZERO
    drive_wheels(params.wheels, state.wheels, status[first[Subject.WHEEL.value] :], work, demand,
                 missing, period, commands.wheel, allocation)
    overcome_friction(params.wheels, state.wheels, state.friction, by_law, period, commands.wheel)
    if allocating and uses.torque_actuator:
        drive_torque_actuators(params.torque_actuators,
                               status[first[Subject.TORQUE_ACTUATOR.value] :], demand.torque,
                               commands.torque_actuator, allocation)
    if allocating and uses.thruster:
        missing = subtract(demand.torque, allocation.torque)
        if plan_thrusters(params.thrusters, jet_status, work, missing, period, jets,
                          allocation) < 1.0:
            allocation.saturated = 1
    if demand.drives_coils or (allocating and coils_give_torque(params, state)):
        missing = subtract(demand.torque, allocation.torque)
        wanted = subtract(demand.dipole, unasked)
        dipole = wanted if demand.drives_coils else dipole_for(missing, allocation.magnetic)
        if drive_coils(params.coils, state.coils, coil_status, work, dipole, now, coils,
                       allocation) < 1.0:
            allocation.saturated = 1
    # One kind's limit does not matter if a later kind made up for it.
    missing = subtract(demand.torque, allocation.torque)
    negligible = NEGLIGIBLE_SQUARED * dot(demand.torque, demand.torque)
    if allocating and dot(missing, missing) < negligible:
        allocation.saturated = 0

    fire_thrusters(params.thrusters, state.thrusters, jet_status, allocating, period, jets,
                   allocation)
    drive_force_actuators(params.force_actuators, status[first[Subject.FORCE_ACTUATOR.value] :],
                          demand.force, commands.force_actuator)
    drive_rigs(sync, state.synchronization, status[first[Subject.RIG.value] :], work, period, now,
               commands.rig, rigs)
    # fmt: on
    copy(state.commands, commands)
