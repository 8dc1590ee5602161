"""The four records of the flight step."""

from collections.abc import Sequence

from fsw.actuation.actuators import ActuatorCommands, ActuatorParams, ActuatorSamples, ActuatorState
from fsw.actuation.allocation import Allocation
from fsw.actuation.demand import Demand
from fsw.actuation.synchronization import RigReport
from fsw.control.laws import LawParams, LawState
from fsw.control.orbit_sliding import OrbitError, OrbitSlidingParams, OrbitSlidingState
from fsw.design import VehicleModel
from fsw.estimation.estimate import Estimate
from fsw.estimation.estimators import EstimatorParams, EstimatorState
from fsw.events import EventList
from fsw.guidance.guides import GuidanceParams, GuidanceState
from fsw.guidance.reference import Reference
from fsw.limits import MAX_RIGS, MAX_SENSORS
from fsw.navigation.navigator import NavigatorParams, NavigatorState
from fsw.navigation.propagator import OrbitState
from fsw.records import Record, field
from fsw.sensing.measurements import Measurements, Sample, SensorReport, SensorSuite
from fsw.supervision.records import SupervisorParams, SupervisorState
from fsw.supervision.telecommand import Receipt, Telecommand


class Params(Record):
    """Finished at set-up; the step only reads them."""

    vehicle: VehicleModel = field("", "nominal inertia and the flight period")
    sensors: SensorSuite = field("", "nominal sensors")
    navigator: NavigatorParams = field("", "orbit and models of nature")
    estimator: EstimatorParams = field("", "attitude and rate")
    guidance: GuidanceParams = field("", "where to point")
    law: LawParams = field("", "how to get there")
    orbit_keeping: OrbitSlidingParams = field("", "how to hold the orbit")
    actuators: ActuatorParams = field("", "nominal actuators")
    supervisor: SupervisorParams = field("", "modes, fault protection and the timeline")


class State(Record):
    """All that the step remembers. All zero is the state at power-on."""

    measurements: Measurements = field("", "the last good sample of each sensor")
    navigator: NavigatorState = field("", "onboard orbit")
    estimator: EstimatorState = field("", "filters")
    guidance: GuidanceState = field("", "planned turns")
    law: LawState = field("", "integrators")
    orbit_keeping: OrbitSlidingState = field("", "the reference orbit")
    actuators: ActuatorState = field("", "wheel speeds and the last allocation")
    supervisor: SupervisorState = field("", "the mode, and the health of each device")


class Inputs(Record):
    """The latest sample of every device. A sample stays in place until the next one."""

    time: float = field("s", "since the start of the scenario")
    sensor: Sequence[Sample] = field("", "by slot", shape=MAX_SENSORS, devices="sensor")
    actuators: ActuatorSamples = field("", "feedback from the actuators", prefix="")
    command: Telecommand = field("", "from the ground")


class Outputs(Record):
    """Written whole at every step."""

    mode: int = field("", "index of the active mode; 0 in a scenario without modes")
    estimate: Estimate = field("", "after this step's update")
    reference: Reference = field("", "from guidance")
    demand: Demand = field("", "from the control law", prefix="")
    allocation: Allocation = field("", "what the commands achieve")
    navigation: OrbitState = field("", "onboard orbit")
    orbit_keeping: OrbitError = field("", "zero without orbit keeping")
    rig: Sequence[RigReport] = field("", "synchronisation", shape=MAX_RIGS, devices="rig")
    commands: ActuatorCommands = field("", "to hold until the next step", prefix="")
    sensor: Sequence[SensorReport] = field("", "by slot", shape=MAX_SENSORS, devices="sensor")
    receipt: Receipt = field("", "for commands", prefix="command")
    events: EventList = field("", "raised at this step", logged=False)
