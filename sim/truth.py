"""What is really so, as the recording shows it beside the flight code's view."""

import math
from collections.abc import Sequence

from fsw.base.kernel import kernel
from fsw.base.records import Quat, Record, RecordArray, Vec3, field
from fsw.config.description.flexibility import MAX_FLEXIBLE_MODES
from fsw.flight.limits import MAX_CONES, MAX_SENSORS
from fsw.flight.math.quaternions import (
    normalized,
    relative,
    rotate,
    rotation_angle,
    to_matrix,
    to_rotation_vector,
    unrotate,
)
from fsw.flight.math.vectors import (
    add,
    angle_between,
    clamp,
    dot,
    norm,
    scale,
    subtract,
    uniform_vector,
)
from fsw.flight.program import Inputs, Outputs
from sim.actuators.actuators import ActuatorTruth, observe_actuators
from sim.dynamics.body import bearing_torque
from sim.dynamics.flexure import ModeTruth, observe_mode
from sim.environment.disturbances import disturbance_torque
from sim.environment.loads import Torques, observe_loads
from sim.plant import Plant
from sim.sensors.sensors import SensorTruth
from sim.wanted.orders import Order
from sim.wanted.pointing_error import pointing_error
from sim.wanted.schedule import Wanted, mission_mode, update_goal
from sim.wanted.slews import is_attitude
from sim.wanted.views import ConeTruth, SiteTruth, observe_cone, observe_site

# The error, in degrees, of an estimate or a reference that is missing or invalid.
WORST_ERROR = 180.0


class WantedReport(Record):
    mode: int = field("", "index of the mode whose target the pointing error is measured from")
    mission: int = field("", "index of the mode that the scenario and the commands ask for")
    age: float = field("s", "time since the last change of mode or target")


class ErrorVectors(Record):
    pointing_error: Vec3 = field(
        "deg", "turn from the wanted attitude to the true one, in body axes"
    )
    knowledge_error: Vec3 = field(
        "deg", "turn from the estimate to the true attitude, in body axes"
    )


class Truth(Record):
    q: Quat = field("", "true attitude")
    rate: Vec3 = field("rad/s", "body rate")
    pointing_error: float = field("deg", "true attitude against what the scenario asks for")
    control_error: float = field("deg", "true attitude against the reference; 180 without one")
    knowledge_error: float = field("deg", "true attitude against the estimate; 180 without one")
    outside_3_sigma: float = field(
        "", "share of the body axes whose knowledge error exceeds three of the filter's sigmas"
    )
    orbit_error: float = field("m", "onboard position against the true one")
    wanted: WantedReport = field("", "what the scenario asks for")
    position: Vec3 = field("m", "in GCRS; zero in free space")
    velocity: Vec3 = field("m/s", "true velocity in GCRS")
    sun: Vec3 = field("", "direction of the Sun, in body axes")
    sunlit: float = field("", "share of the Sun's disc in view")
    in_eclipse: int = field("", "1 in the Earth's umbra")
    momentum: Vec3 = field("N m s", "total angular momentum, in inertial axes")
    disturbance: Torques = field("", "torques from outside")
    actuators: ActuatorTruth = field("", "true actuators", prefix="")
    sensor: Sequence[SensorTruth] = field("", "by slot", shape=MAX_SENSORS, devices="sensor")
    flexible_mode: Sequence[ModeTruth] = field(
        "", "in the scenario's order", shape=MAX_FLEXIBLE_MODES, devices="flexible_mode"
    )
    site: SiteTruth = field("", "the ground site that is the target", feature="site")
    cone: Sequence[ConeTruth] = field("", "keep-out cones", shape=MAX_CONES, devices="cones")
    vectors: ErrorVectors = field("", "the errors by axis", prefix="", feature="error_vectors")
    field: Vec3 = field("T", "magnetic field, in body axes")


ERROR_FIELDS = ("pointing_error", "knowledge_error", "outside_3_sigma", "wanted", "vectors")


@kernel
def control_error(outputs: Outputs, q: Quat) -> float:
    if not is_attitude(outputs.reference.q):
        return WORST_ERROR
    error, boresight = relative(normalized(outputs.reference.q), q), outputs.reference.boresight
    if dot(boresight, boresight) > 0.0:
        return math.degrees(angle_between(rotate(error, boresight), boresight))
    return math.degrees(rotation_angle(error))


@kernel
def observe_estimate(outputs: Outputs, q: Quat, truth: Truth) -> None:
    estimate = outputs.estimate
    truth.knowledge_error = WORST_ERROR
    truth.vectors.knowledge_error = uniform_vector(math.nan)
    truth.outside_3_sigma = 1.0
    if estimate.valid and is_attitude(estimate.q):
        error = to_rotation_vector(relative(estimate.q, q))
        truth.knowledge_error = math.degrees(norm(error))
        truth.vectors.knowledge_error = scale(math.degrees(1.0), error)
        sigma = estimate.sigma
        inside = (abs(error[0]) <= 3.0 * sigma[0]) + (abs(error[1]) <= 3.0 * sigma[1])
        inside += abs(error[2]) <= 3.0 * sigma[2]
        truth.outside_3_sigma = (3 - inside) / 3.0


@kernel
def observe_errors(
    plant: Plant,
    wanted: Wanted,
    timeline: RecordArray[Order],
    inputs: Inputs,
    outputs: Outputs,
    truth: Truth,
) -> None:
    """Fill in `ERROR_FIELDS`. Call it once a step."""
    update_goal(wanted, timeline, inputs.command, outputs.mode, plant.time)
    error = scale(math.degrees(1.0), pointing_error(wanted, plant, outputs))
    truth.pointing_error = clamp(norm(error), 0.0, WORST_ERROR)
    truth.vectors.pointing_error = error
    truth.wanted.mode = wanted.mode
    truth.wanted.mission = mission_mode(wanted)
    truth.wanted.age = plant.time - wanted.changed_at
    observe_estimate(outputs, plant.body.q, truth)


@kernel
def observe_torques(plant: Plant, torques: Torques) -> None:
    body, outside, to_inertial = plant.body, plant.outside, to_matrix(plant.body.q)
    observe_loads(
        outside.loads, outside.surroundings, to_inertial, body.position, body.velocity, torques
    )
    torques.bearing = bearing_torque(body, to_inertial, body.rate)
    torques.applied = disturbance_torque(outside.disturbances, plant.time)


@kernel
def observe_state(plant: Plant, wanted: Wanted, outputs: Outputs, truth: Truth) -> None:
    """Fill in the other fields. It changes nothing else, so a step that nobody reads may skip it."""
    body, ambient = plant.body, plant.outside.surroundings.now
    observe_site(wanted.goal.primary, wanted.sites, plant, truth.site)
    for index in range(wanted.watched.count):
        observe_cone(wanted.watched.each[index], plant, truth.cone[index])
    truth.control_error = control_error(outputs, body.q)
    truth.orbit_error = norm(subtract(outputs.navigation.position, body.position))
    truth.in_eclipse = ambient.sunlit <= 0.0
    truth.q = body.q
    truth.rate = body.rate
    truth.position = body.position
    truth.velocity = body.velocity
    truth.field = unrotate(body.q, ambient.magnetic)
    truth.sun = unrotate(body.q, ambient.sun)
    truth.sunlit = ambient.sunlit
    truth.momentum = add(body.momentum, body.damper.momentum)
    observe_torques(plant, truth.disturbance)
    observe_actuators(plant.actuators, 1.0 / plant.rate, truth.actuators)
    for index in range(body.flexure.count):
        observe_mode(body.flexure.mode[index], body.rate, truth.flexible_mode[index])
    for slot in range(plant.sensors.count):
        truth.sensor[slot].bias = plant.sensors.sensor[slot].bias


@kernel
def observe(
    plant: Plant,
    wanted: Wanted,
    timeline: RecordArray[Order],
    inputs: Inputs,
    outputs: Outputs,
    truth: Truth,
) -> None:
    """Call it once a step. Flight code that reports nothing leaves `outputs` zero."""
    observe_errors(plant, wanted, timeline, inputs, outputs, truth)
    observe_state(plant, wanted, outputs, truth)
