"""All the actuator models together."""

from collections.abc import Sequence

from fsw.actuation.actuators import ActuatorCommands, ActuatorSamples
from fsw.description.world import World
from fsw.kernel import clear, kernel
from fsw.limits import MAX_MAGNETORQUERS, MAX_TORQUE_ACTUATORS, MAX_WHEELS
from fsw.math.matrices import apply
from fsw.math.vectors import ZERO, add, add_scaled, norm
from fsw.records import Record, Vec3, field
from sim.actuators.coils import (
    CoilModel,
    CoilTruth,
    advance_coil,
    configure_coil,
    read_coil,
    take_coil_command,
)
from sim.actuators.torque_actuators import (
    TorqueActuatorModel,
    TorqueTruth,
    configure_torque_actuator,
    take_torque_command,
)
from sim.actuators.wheels import (
    WheelModel,
    WheelTruth,
    advance_wheel,
    configure_wheel,
    force_speed,
    observe_wheel,
    read_tachometer,
    relative_speed,
    take_wheel_command,
)
from sim.body import Body, Effect


class ActuatorModels(Record):
    wheels: int = field("", "wheels fitted")
    wheel: Sequence[WheelModel] = field("", "in the scenario's order", shape=MAX_WHEELS)
    torque_actuators: int = field("", "torque actuators fitted")
    torque_actuator: Sequence[TorqueActuatorModel] = field(
        "", "likewise", shape=MAX_TORQUE_ACTUATORS
    )
    magnetorquers: int = field("", "coils fitted")
    magnetorquer: Sequence[CoilModel] = field("", "likewise", shape=MAX_MAGNETORQUERS)
    fastest: float = field("1/s", "the quickest device dynamics that are not solved exactly")


class ActuatorTruth(Record):
    wheel: Sequence[WheelTruth] = field("", "wheels", shape=MAX_WHEELS, devices="wheel")
    torque_actuator: Sequence[TorqueTruth] = field(
        "", "torque actuators", shape=MAX_TORQUE_ACTUATORS, devices="torque_actuator"
    )
    magnetorquer: Sequence[CoilTruth] = field(
        "", "coils", shape=MAX_MAGNETORQUERS, devices="magnetorquer"
    )


def configure_actuator_models(models: ActuatorModels, world: World, seed: int) -> Vec3:
    """Returns the momentum that the rotors start with."""
    stored = ZERO
    models.wheels = len(world.wheel)
    for model, wheel in zip(models.wheel, world.wheel, strict=False):
        configure_wheel(model, wheel, world.initial.rate_rad_s, seed)
        stored = add_scaled(stored, model.momentum, model.axis)
        models.fastest = max(models.fastest, model.viscous / model.inertia)
    models.torque_actuators = len(world.torque_actuator)
    for torque_model, actuator in zip(models.torque_actuator, world.torque_actuator, strict=False):
        configure_torque_actuator(torque_model, actuator)
    models.magnetorquers = len(world.magnetorquer)
    for coil_model, coil in zip(models.magnetorquer, world.magnetorquer, strict=False):
        configure_coil(coil_model, coil)
    return stored


@kernel
def sample_actuators(models: ActuatorModels, time: float, samples: ActuatorSamples) -> None:
    for index in range(models.wheels):
        read_tachometer(models.wheel[index], time, samples.wheel[index])
    for index in range(models.magnetorquers):
        read_coil(models.magnetorquer[index], time, samples.magnetorquer[index])


@kernel
def take_commands(models: ActuatorModels, commands: ActuatorCommands, period: float) -> None:
    for index in range(models.wheels):
        take_wheel_command(models.wheel[index], commands.wheel[index], period)
    for index in range(models.torque_actuators):
        take_torque_command(models.torque_actuator[index], commands.torque_actuator[index])
    for index in range(models.magnetorquers):
        take_coil_command(models.magnetorquer[index], commands.magnetorquer[index])


@kernel
def commanded_acceleration(models: ActuatorModels, body: Body) -> float:
    """About how hard the commands will accelerate the body, for choosing the substep."""
    torque = ZERO
    for index in range(models.wheels):
        torque = add_scaled(torque, -models.wheel[index].target, models.wheel[index].axis)
    for index in range(models.torque_actuators):
        torque = add(torque, models.torque_actuator[index].torque)
    return norm(apply(body.inverse_inertia, torque))


@kernel
def advance_actuators(models: ActuatorModels, dt: float, effect: Effect) -> None:
    """Move the devices through one substep, ahead of the body."""
    clear(effect)
    for index in range(models.wheels):
        advance_wheel(models.wheel[index], dt, effect)
    for index in range(models.torque_actuators):
        effect.torque = add(effect.torque, models.torque_actuator[index].torque)
    for index in range(models.magnetorquers):
        advance_coil(models.magnetorquer[index], dt, effect)


@kernel
def settle_actuators(models: ActuatorModels, body: Body) -> None:
    """Once the body has moved too: stuck rotors follow it, and the others' speeds are updated."""
    for index in range(models.wheels):
        if models.wheel[index].stuck:
            force_speed(models.wheel[index], body, 0.0)
    for index in range(models.wheels):
        if not models.wheel[index].stuck:
            models.wheel[index].speed = relative_speed(models.wheel[index], body)
    body.stray_field = ZERO
    for index in range(models.magnetorquers):
        coil = models.magnetorquer[index]
        body.stray_field = add_scaled(body.stray_field, coil.stray, coil.axis)


@kernel
def observe_actuators(models: ActuatorModels, period: float, truth: ActuatorTruth) -> None:
    for index in range(models.wheels):
        observe_wheel(models.wheel[index], period, truth.wheel[index])
    for index in range(models.torque_actuators):
        truth.torque_actuator[index].torque = models.torque_actuator[index].torque
    for index in range(models.magnetorquers):
        truth.magnetorquer[index].dipole = models.magnetorquer[index].dipole
