"""All the actuator models together."""

from collections.abc import Sequence

from fsw.base.kernel import clear, kernel
from fsw.base.records import Record, Vec3, field
from fsw.config.description.world import World
from fsw.flight.actuation.actuators import ActuatorCommands, ActuatorSamples
from fsw.flight.limits import (
    MAX_CMGS,
    MAX_FORCE_ACTUATORS,
    MAX_MAGNETORQUERS,
    MAX_RIGS,
    MAX_THRUSTERS,
    MAX_TORQUE_ACTUATORS,
    MAX_WHEELS,
)
from fsw.flight.math.matrices import apply
from fsw.flight.math.vectors import ZERO, add, add_scaled, norm
from sim.actuators.cmgs import (
    CmgModel,
    CmgTruth,
    advance_cmg,
    configure_cmg,
    observe_cmg,
    read_gimbals,
    take_cmg_command,
)
from sim.actuators.coils import (
    CoilModel,
    CoilTruth,
    advance_coil,
    configure_coil,
    read_coil,
    take_coil_command,
)
from sim.actuators.ideal import (
    ForceTruth,
    IdealModel,
    TorqueTruth,
    advance_ideal,
    configure_ideal,
    take_ideal_command,
)
from sim.actuators.rigs import (
    RigModel,
    RigTruth,
    advance_rig,
    configure_rig,
    observe_rig,
    read_encoder,
    take_rig_command,
)
from sim.actuators.thrusters import (
    ThrusterModel,
    ThrusterTruth,
    advance_thruster,
    configure_thruster,
    read_valve,
    take_thruster_command,
)
from sim.actuators.wheels import (
    WheelModel,
    WheelTruth,
    advance_wheel,
    configure_wheel,
    force_speed,
    lag_shares,
    observe_wheel,
    read_tachometer,
    relative_speed,
    shake,
    take_wheel_command,
)
from sim.dynamics.body import Body, Effect

# The plant gives `fastest` steps four times as long as motion; these need the shorter ones.
LIKE_MOTION = 4.0
LEAST_MASS = 1e-6


class ActuatorModels(Record):
    wheels: int = field("", "wheels fitted")
    wheel: Sequence[WheelModel] = field("", "in the scenario's order", shape=MAX_WHEELS)
    torque_actuators: int = field("", "torque actuators fitted")
    torque_actuator: Sequence[IdealModel] = field(
        "", "in the scenario's order", shape=MAX_TORQUE_ACTUATORS
    )
    magnetorquers: int = field("", "coils fitted")
    magnetorquer: Sequence[CoilModel] = field(
        "", "in the scenario's order", shape=MAX_MAGNETORQUERS
    )
    cmgs: int = field("", "control moment gyros fitted")
    cmg: Sequence[CmgModel] = field("", "in the scenario's order", shape=MAX_CMGS)
    thrusters: int = field("", "thrusters fitted")
    thruster: Sequence[ThrusterModel] = field("", "in the scenario's order", shape=MAX_THRUSTERS)
    force_actuators: int = field("", "force actuators fitted")
    force_actuator: Sequence[IdealModel] = field(
        "", "in the scenario's order", shape=MAX_FORCE_ACTUATORS
    )
    rigs: int = field("", "rigs on the bench")
    rig: Sequence[RigModel] = field("", "in the scenario's order", shape=MAX_RIGS)
    always_fastest: float = field("1/s", "the quickest device dynamics that are not solved exactly")
    fastest: float = field("1/s", "that, or the turning of gimbals and unbalanced rotors")
    spent: float = field("kg", "propellant not yet taken off the body's mass")


class ActuatorTruth(Record):
    wheel: Sequence[WheelTruth] = field("", "wheels", shape=MAX_WHEELS, devices="wheel")
    torque_actuator: Sequence[TorqueTruth] = field(
        "", "torque actuators", shape=MAX_TORQUE_ACTUATORS, devices="torque_actuator"
    )
    magnetorquer: Sequence[CoilTruth] = field(
        "", "coils", shape=MAX_MAGNETORQUERS, devices="magnetorquer"
    )
    cmg: Sequence[CmgTruth] = field("", "control moment gyros", shape=MAX_CMGS, devices="cmg")
    thruster: Sequence[ThrusterTruth] = field("", "jets", shape=MAX_THRUSTERS, devices="thruster")
    force_actuator: Sequence[ForceTruth] = field(
        "", "force actuators", shape=MAX_FORCE_ACTUATORS, devices="force_actuator"
    )
    rig: Sequence[RigTruth] = field("", "laboratory rigs", shape=MAX_RIGS, devices="rig")


def configure_actuator_models(models: ActuatorModels, world: World, seed: int) -> Vec3:
    """Returns the momentum that the rotors start with."""
    stored, paces = ZERO, [0.0]
    models.wheels, models.cmgs, models.rigs = len(world.wheel), len(world.cmg), len(world.rig)
    models.torque_actuators = len(world.torque_actuator)
    models.force_actuators = len(world.force_actuator)
    models.magnetorquers, models.thrusters = len(world.magnetorquer), len(world.thruster)
    for model, wheel in zip(models.wheel, world.wheel, strict=False):
        configure_wheel(model, wheel, world.initial.rate_rad_s, seed)
        stored = add_scaled(stored, model.momentum, model.axis)
        paces.append(model.viscous / model.inertia)
    for index, cmg in enumerate(world.cmg):
        stored = add(stored, configure_cmg(models.cmg[index], cmg, seed))
    for index, torquer in enumerate(world.torque_actuator):
        configure_ideal(models.torque_actuator[index], torquer, torquer.max_torque_n_m)
    for index, pusher in enumerate(world.force_actuator):
        configure_ideal(models.force_actuator[index], pusher, pusher.max_force_n)
    for index, coil in enumerate(world.magnetorquer):
        configure_coil(models.magnetorquer[index], coil)
    for index, thruster in enumerate(world.thruster):
        configure_thruster(models.thruster[index], thruster)
    for index, rig in enumerate(world.rig):
        paces.append(LIKE_MOTION * configure_rig(models.rig[index], rig, seed))
    paces += [each.bandwidth for each in (*models.torque_actuator, *models.force_actuator)]
    models.always_fastest = models.fastest = max(paces)
    return stored


@kernel
def sample_actuators(models: ActuatorModels, time: float, samples: ActuatorSamples) -> None:
    for index in range(models.wheels):
        read_tachometer(models.wheel[index], time, samples.wheel[index])
    for index in range(models.magnetorquers):
        read_coil(models.magnetorquer[index], time, samples.magnetorquer[index])
    for index in range(models.cmgs):
        read_gimbals(models.cmg[index], time, samples.cmg[index])
    for index in range(models.thrusters):
        read_valve(models.thruster[index], time, samples.thruster[index])
    for index in range(models.force_actuators):
        sample = samples.force_actuator[index]
        sample.time, sample.valid, sample.force = time, 1, models.force_actuator[index].output
    for index in range(models.rigs):
        read_encoder(models.rig[index], time, samples.rig[index])


@kernel
def take_commands(models: ActuatorModels, commands: ActuatorCommands, period: float) -> None:
    fastest = models.always_fastest
    for index in range(models.wheels):
        take_wheel_command(models.wheel[index], commands.wheel[index], period)
        if models.wheel[index].unbalanced:
            fastest = max(fastest, abs(models.wheel[index].speed))
    for index in range(models.torque_actuators):
        take_ideal_command(models.torque_actuator[index], commands.torque_actuator[index].torque)
    for index in range(models.magnetorquers):
        take_coil_command(models.magnetorquer[index], commands.magnetorquer[index])
    for index in range(models.cmgs):
        turning = take_cmg_command(models.cmg[index], commands.cmg[index])
        fastest = max(fastest, LIKE_MOTION * turning)
    for index in range(models.thrusters):
        take_thruster_command(models.thruster[index], commands.thruster[index])
    for index in range(models.force_actuators):
        take_ideal_command(models.force_actuator[index], commands.force_actuator[index].force)
    for index in range(models.rigs):
        take_rig_command(models.rig[index], commands.rig[index])
    models.fastest = fastest


@kernel
def commanded_acceleration(models: ActuatorModels, body: Body) -> float:
    """About how hard the commands will accelerate the body, for choosing the substep."""
    torque = ZERO
    for index in range(models.wheels):
        torque = add_scaled(torque, -models.wheel[index].target, models.wheel[index].axis)
    for index in range(models.torque_actuators):
        torque = add(torque, models.torque_actuator[index].target)
    for index in range(models.thrusters):
        if models.thruster[index].left > 0.0:
            torque = add_scaled(torque, models.thruster[index].force, models.thruster[index].arm)
    return norm(apply(body.inverse_inertia, torque))


@kernel
def advance_actuators(models: ActuatorModels, dt: float, effect: Effect) -> None:
    """Move the devices through one substep, ahead of the body."""
    clear(effect)
    lag, shares = 0.0, ZERO
    for index in range(models.wheels):
        wheel = models.wheel[index]
        # Wheels are usually alike, and then share one exponential.
        if wheel.lag != lag:
            lag, shares = wheel.lag, lag_shares(wheel.lag, dt)
        advance_wheel(wheel, dt, shares, effect)
        if wheel.unbalanced:
            shake(wheel, dt, effect)
    for index in range(models.torque_actuators):
        effect.torque = add(effect.torque, advance_ideal(models.torque_actuator[index], dt))
    for index in range(models.magnetorquers):
        advance_coil(models.magnetorquer[index], dt, effect)
    for index in range(models.cmgs):
        advance_cmg(models.cmg[index], dt, effect)
    for index in range(models.thrusters):
        models.spent += advance_thruster(models.thruster[index], dt, effect)
    for index in range(models.force_actuators):
        force = advance_ideal(models.force_actuator[index], dt)
        models.force_actuator[index].impulse += norm(force) * dt
        effect.force = add(effect.force, force)
    for index in range(models.rigs):
        advance_rig(models.rig[index], dt)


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
    if models.spent > 0.0 and body.inverse_mass > 0.0:
        body.inverse_mass = 1.0 / max(1.0 / body.inverse_mass - models.spent, LEAST_MASS)
        models.spent = 0.0


@kernel
def observe_actuators(models: ActuatorModels, period: float, truth: ActuatorTruth) -> None:
    for index in range(models.wheels):
        observe_wheel(models.wheel[index], period, truth.wheel[index])
    for index in range(models.torque_actuators):
        truth.torque_actuator[index].torque = models.torque_actuator[index].output
    for index in range(models.magnetorquers):
        truth.magnetorquer[index].dipole = models.magnetorquer[index].dipole
    for index in range(models.cmgs):
        observe_cmg(models.cmg[index], truth.cmg[index])
    for index in range(models.thrusters):
        truth.thruster[index].fired = models.thruster[index].fired
        truth.thruster[index].propellant = models.thruster[index].propellant
    for index in range(models.force_actuators):
        truth.force_actuator[index].force = models.force_actuator[index].output
        truth.force_actuator[index].impulse = models.force_actuator[index].impulse
    for index in range(models.rigs):
        observe_rig(models.rig[index], truth.rig[index])
