"""The simulated vehicle as flight code meets it: samples out, commands in, time forward."""

import math
from enum import IntEnum

from fsw.base.kernel import copy, kernel, numbers
from fsw.base.records import Record, RecordArray, field
from fsw.config.description.world import World
from fsw.flight.actuation.actuators import ActuatorCommands
from fsw.flight.environment.earth import EARTH_RADIUS, LOWEST_ALTITUDE, altitude, gravity
from fsw.flight.math.vectors import ZERO, dot
from fsw.flight.program import Inputs
from fsw.flight.sensing.measurements import Sample
from sim.actuators.actuators import (
    ActuatorModels,
    advance_actuators,
    commanded_acceleration,
    configure_actuator_models,
    sample_actuators,
    settle_actuators,
    take_commands,
)
from sim.dynamics.body import Body, Effect, configure_body, fastest_motion, largest_inverse_inertia
from sim.dynamics.integration import SUBSTEP_ANGLE, Outside, advance_body
from sim.environment.disturbances import configure_disturbances, switch_disturbances
from sim.environment.loads import configure_loads, restoring_torque
from sim.environment.surroundings import (
    KNOT_SPACING,
    configure_surroundings,
    cover_span,
    interpolate_ambient,
)
from sim.faults.injection import Faults, Target, inject
from sim.faults.planning import configure_faults
from sim.sensors.sensors import SensorModels, configure_sensor_models, sample_sensors
from sim.uplink import GroundStation, configure_ground_station, serve_uplink

FASTEST_MOTION = 1e4
# Beyond this radius, in m, the vehicle is above the lowest altitude at every latitude.
SAFE_RADIUS = EARTH_RADIUS + LOWEST_ALTITUDE


class Failure(IntEnum):
    NONE = 0
    DIVERGED = 1
    REENTERED = 2


FAILURE_CAUSES = {
    Failure.DIVERGED: f"the motion diverged: it is not finite, or faster than {FASTEST_MOTION:g} rad/s; "
    "check the gains against the true inertia, the flight rate and the delays",
    Failure.REENTERED: f"the orbit fell below {LOWEST_ALTITUDE / 1e3:g} km",
}


class Plant(Record):
    rate: float = field("Hz", "rate of flight steps")
    delay_steps: int = field("", "whole flight periods of command delay")
    delay_rest: float = field("s", "the rest of that delay")
    step: int = field("", "flight steps completed")
    time: float = field("s", "time of the current flight step")
    substeps: int = field("", "integration steps so far")
    failure: Failure = field("", "why the simulation cannot go on")
    body: Body = field("", "attitude and orbit")
    outside: Outside = field("", "what acts on it")
    actuators: ActuatorModels = field("", "true actuators")
    sensors: SensorModels = field("", "true sensors")
    faults: Faults = field("", "injected faults")
    station: GroundStation = field("", "the calendar clock and the uplink")
    effect: Effect = field("", "working space")


def _place_in_orbit(body: Body, outside: Outside) -> None:
    body.pull = gravity(outside.surroundings.earth, body.position)
    # A magnet or a weathervane swings quickly even when it swings little, so its rate hides this.
    spring = restoring_torque(outside.loads, outside.surroundings, body.position, body.velocity)
    body.stiffness = max(body.stiffness, math.sqrt(largest_inverse_inertia(body) * spring))


def build_plant(
    world: World, rate_hz: float, command_delay_s: float, seed: int
) -> tuple[Plant, RecordArray[Sample], RecordArray[ActuatorCommands]]:
    """The plant at time zero, and the buffers for samples and commands in transit."""
    plant = Plant(rate=rate_hz, delay_steps=math.floor(command_delay_s * rate_hz + 1e-9))
    rest = command_delay_s - plant.delay_steps / rate_hz
    plant.delay_rest = rest if rest * rate_hz > 1e-9 else 0.0
    configure_body(plant.body, world, configure_actuator_models(plant.actuators, world, seed))
    configure_surroundings(plant.outside.surroundings, world, seed)
    configure_loads(plant.outside.loads, world)
    if world.orbit is not None:
        _place_in_orbit(plant.body, plant.outside)
    configure_disturbances(plant.outside.disturbances, world)
    configure_faults(plant.faults, plant.actuators, world, seed)
    configure_ground_station(plant.station, world, seed)
    samples = configure_sensor_models(plant.sensors, world, 1 / rate_hz, seed)
    return plant, samples, RecordArray(ActuatorCommands, plant.delay_steps + 1)


@kernel
def sense(plant: Plant, in_transit: RecordArray[Sample], inputs: Inputs) -> None:
    """Fill in the flight step's inputs. Call it once a step."""
    body, surroundings = plant.body, plant.outside.surroundings
    if plant.step == 0:
        cover_span(surroundings, 0.0, KNOT_SPACING, body.position, body.velocity, body.pull)
        interpolate_ambient(surroundings, 0.0)
    switch_disturbances(plant.outside.disturbances, plant.time)
    inputs.time = plant.time
    sample_sensors(plant.sensors, in_transit, body, surroundings, plant.time, inputs.sensor)
    if plant.station.in_use:
        serve_uplink(plant.station, surroundings.earth, body.position, body.velocity, inputs)
    sample_actuators(plant.actuators, plant.time, inputs.actuators)
    inject(plant.faults, Target.SAMPLES, numbers(inputs), plant.time)
    inject(plant.faults, Target.MODELS, numbers(plant.actuators), plant.time)
    body.turn = ZERO


@kernel
def deliver_commands(plant: Plant, in_transit: RecordArray[ActuatorCommands]) -> None:
    """Hand the actuators the oldest commands, which are the next to be overwritten."""
    take_commands(plant.actuators, in_transit[(plant.step + 1) % len(in_transit)], 1.0 / plant.rate)


@kernel
def command(
    plant: Plant, in_transit: RecordArray[ActuatorCommands], commands: ActuatorCommands
) -> None:
    newest = in_transit[plant.step % len(in_transit)]
    copy(newest, commands)
    inject(plant.faults, Target.COMMANDS, numbers(newest), plant.time)
    if plant.delay_rest == 0.0:
        deliver_commands(plant, in_transit)


@kernel
def integrate(plant: Plant, time: float, span: float) -> None:
    """Advance by `span`, in as many substeps as the fastest motion needs."""
    body, outside = plant.body, plant.outside
    acceleration = commanded_acceleration(plant.actuators, body)
    # Forcing is only summed, not fed back, so it bears longer steps than the motion does.
    forcing = 0.25 * max(outside.disturbances.fastest, plant.actuators.fastest)
    forcing = max(forcing, body.stiffness)
    while span > 0.0:
        fastest = max(fastest_motion(body) + math.sqrt(SUBSTEP_ANGLE * acceleration), forcing)
        if not fastest < FASTEST_MOTION:
            plant.failure = Failure.DIVERGED
            return
        substeps, dt = span * max(fastest * (1.0 / SUBSTEP_ANGLE), 1.0 / KNOT_SPACING), span
        # One is usual, and with a branch the processor goes on without waiting for the roots above.
        if substeps > 1.0:
            dt = span / math.ceil(substeps)
        cover_span(outside.surroundings, time, dt, body.position, body.velocity, body.pull)
        advance_actuators(plant.actuators, dt, plant.effect)
        advance_body(body, outside, plant.effect, time, dt, fastest)
        settle_actuators(plant.actuators, body)
        plant.substeps += 1
        time += dt
        span -= dt


@kernel
def advance(plant: Plant, in_transit: RecordArray[ActuatorCommands]) -> None:
    """Move on to the next flight step, or set `plant.failure`."""
    time, end = plant.time, (plant.step + 1) / plant.rate
    if plant.delay_rest > 0.0:
        integrate(plant, time, plant.delay_rest)
        deliver_commands(plant, in_transit)
        time += plant.delay_rest
    integrate(plant, time, end - time)
    plant.step += 1
    plant.time = end
    body, surroundings = plant.body, plant.outside.surroundings
    if not math.isfinite(dot(body.rate, body.rate) + dot(body.position, body.position)):
        plant.failure = Failure.DIVERGED
    elif (
        surroundings.in_orbit
        and dot(body.position, body.position) < SAFE_RADIUS * SAFE_RADIUS
        and altitude(surroundings.earth, body.position) < LOWEST_ALTITUDE - 1.0
    ):
        plant.failure = Failure.REENTERED
