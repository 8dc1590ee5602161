"""The four records of the flight step."""

from collections.abc import Sequence

from fsw.base.records import Record, field
from fsw.flight.actuation.actuators import (
    ActuatorCommands,
    ActuatorParams,
    ActuatorSamples,
    ActuatorState,
)
from fsw.flight.actuation.allocation import Allocation
from fsw.flight.actuation.demand import Demand
from fsw.flight.actuation.synchronization import RigReport
from fsw.flight.control.laws import LawParams, LawState
from fsw.flight.control.orbit_sliding import OrbitError, OrbitSlidingParams, OrbitSlidingState
from fsw.flight.control.torque_filter import TorqueFilterParams, TorqueFilterState
from fsw.flight.estimation.estimate import Estimate
from fsw.flight.estimation.estimators import EstimatorParams, EstimatorState
from fsw.flight.events import EventList
from fsw.flight.fdir.records import ProtectionParams, ProtectionState
from fsw.flight.guidance.guides import GuidanceParams, GuidanceState
from fsw.flight.guidance.planner import PlannerParams, PlannerState
from fsw.flight.guidance.reference import Reference
from fsw.flight.limits import MAX_ADDED, MAX_RIGS, MAX_SENSORS, MAX_TIMELINE
from fsw.flight.modes import Active, ModesParams, ModesState
from fsw.flight.navigation.onboard_orbit import NavigatorParams, NavigatorState
from fsw.flight.navigation.propagator import OrbitState
from fsw.flight.safety import ClockState, SafeModeParams, SafeModeState
from fsw.flight.sensing.measurements import Measurements, Sample, SensorReport, SensorSuite
from fsw.flight.telecommand import Receipt, Telecommand, TimelineState
from fsw.flight.vehicle import VehicleModel


class SupervisorParams(Record):
    loop_lag: float = field("s", "a flight period, and twice the lags from a command to the gyro")
    modes: ModesParams = field("", "modes and transitions")
    safe: SafeModeParams = field("", "what safe mode falls back to")
    protection: ProtectionParams = field("", "fault detection, isolation and recovery")
    added_capacity: int = field("", "commands that the ground can add, at least", counts=MAX_ADDED)
    scheduled: int = field("", "commands in the timeline", counts=MAX_TIMELINE)
    timeline: Sequence[Telecommand] = field("", "the stored commands, by time", shape=MAX_TIMELINE)


class SupervisorState(Record):
    active: Active = field("", "the parameters in use")
    modes: ModesState = field("", "modes and transitions")
    safe: SafeModeState = field("", "the rate, the Sun and the law of safe mode")
    clock: ClockState = field("", "the monitor of jumps in time")
    protection: ProtectionState = field("", "fault detection, isolation and recovery")
    next_command: int = field("", "index into the stored timeline")
    timeline: TimelineState = field("", "what the ground has done to the timeline")
    receipt: Receipt = field("", "counts of accepted and refused commands")


class Params(Record):
    """Finished at set-up; the step only reads them."""

    vehicle: VehicleModel = field("", "nominal inertia and the flight period")
    sensors: SensorSuite = field("", "nominal sensors")
    navigator: NavigatorParams = field("", "orbit and models of nature")
    estimator: EstimatorParams = field("", "the estimator of [flight]")
    guidance: GuidanceParams = field("", "the guidance of [flight]")
    planner: PlannerParams = field("", "planned slews and keep-out cones")
    law: LawParams = field("", "the control law of [flight]")
    torque_filter: TorqueFilterParams = field("", "what keeps the law off flexible modes")
    orbit_keeping: OrbitSlidingParams = field("", "the law of orbit keeping")
    actuators: ActuatorParams = field("", "nominal actuators")
    supervisor: SupervisorParams = field("", "modes, fault protection and the timeline")
    checksum: int = field("", "CRC-32 of the parameters, with this as zero; set on export")


class State(Record):
    """All that the step remembers. All zero is the state at power-on."""

    measurements: Measurements = field("", "the last good sample of each sensor")
    navigator: NavigatorState = field("", "onboard orbit")
    estimator: EstimatorState = field("", "the estimator's filters")
    guidance: GuidanceState = field("", "the guidance's planned turn")
    planner: PlannerState = field("", "the slew to the target, and the free roll")
    law: LawState = field("", "the control law's integrators")
    torque_filter: TorqueFilterState = field("", "the recent torques")
    orbit_keeping: OrbitSlidingState = field("", "the reference orbit")
    actuators: ActuatorState = field("", "wheel speeds and the last allocation")
    supervisor: SupervisorState = field("", "the mode, and the health of each device")


class Inputs(Record):
    """The latest sample of every device. A sample stays in place until the next one."""

    time: float = field("s", "time since the start of the scenario")
    sensor: Sequence[Sample] = field(
        "", "sensor samples, by slot", shape=MAX_SENSORS, devices="sensor"
    )
    actuators: ActuatorSamples = field("", "feedback from the actuators", prefix="")
    command: Telecommand = field("", "a command from the ground")
    calendar_lead: float = field(
        "s", "what the computer's calendar clock reads, less the scenario's epoch and this time"
    )


class Outputs(Record):
    """Written whole at every step."""

    mode: int = field("", "index of the active mode; 0 in a scenario without modes")
    estimate: Estimate = field("", "the estimate after this step's update")
    reference: Reference = field("", "the reference from guidance")
    demand: Demand = field("", "the control law's demand", prefix="")
    allocation: Allocation = field("", "what the commands achieve")
    navigation: OrbitState = field("", "onboard orbit")
    orbit_keeping: OrbitError = field("", "error from the reference orbit, if one is kept")
    rig: Sequence[RigReport] = field("", "each rig's tracking", shape=MAX_RIGS, devices="rig")
    commands: ActuatorCommands = field(
        "", "actuator commands, to hold until the next step", prefix=""
    )
    sensor: Sequence[SensorReport] = field(
        "", "what became of each sensor's samples, by slot", shape=MAX_SENSORS, devices="sensor"
    )
    receipt: Receipt = field("", "counts of accepted and refused commands", prefix="command")
    events: EventList = field("", "the events of this step", logged=False)
