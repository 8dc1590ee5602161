"""Reaction wheels: motor lag, limits, friction that sticks, imbalance, and a tachometer."""

import math

from fsw.base.kernel import kernel
from fsw.base.records import Record, Vec3, field
from fsw.config.description.actuators import Wheel
from fsw.config.settings import unlimited
from fsw.flight.actuation.wheels import WheelCommand, WheelDrive, WheelSample
from fsw.flight.math.matrices import apply
from fsw.flight.math.vectors import (
    ZERO,
    add,
    add_scaled,
    clamp,
    cross,
    dot,
    perpendicular,
    scale,
    sign,
    uniform_vector,
)
from sim.dynamics.body import Body, Effect
from sim.random import Stream, noise, quantised, seed_stream


class WheelTruth(Record):
    speed: float = field("rad/s", "relative to the body")
    torque: float = field("N m", "true motor torque on the rotor")


class WheelModel(Record):
    axis: Vec3 = field("", "in the body")
    inertia: float = field("kg m^2", "inertia of the rotor")
    max_torque: float = field("N m", "torque limit of the motor")
    torque_scale: float = field("", "torque delivered for each unit commanded")
    max_speed: float = field("rad/s", "speed beyond which the motor does not drive")
    viscous: float = field("N m s", "viscous friction")
    coulomb: float = field("N m", "Coulomb friction")
    breakaway: float = field("N m", "torque that frees a stopped rotor")
    time_constant: float = field("s", "lag behind the command")
    speed_noise: float = field("rad/s", "one sigma of the tachometer")
    speed_resolution: float = field("rad/s", "quantisation step of the tachometer")
    unbalanced: int = field("", "1 if it has any imbalance")
    static_imbalance: float = field("kg m", "radial force over the square of the speed")
    dynamic_imbalance: float = field("kg m^2", "radial torque over the square of the speed")
    position: Vec3 = field("m", "position from the centre of mass")
    phase: float = field("rad", "angle of the rotor in the body")
    stream: Stream = field("", "for the tachometer")
    momentum: float = field("N m s", "absolute, about its axis")
    speed: float = field("rad/s", "relative to the body")
    stuck: int = field("", "1 while friction holds the rotor")
    torque: float = field("N m", "present motor torque")
    target: float = field("N m", "torque that the motor is heading for")
    lag: float = field("s", "with which it does so")


def configure_wheel(model: WheelModel, wheel: Wheel, body_rate: Vec3, seed: int) -> None:
    model.axis = wheel.axis
    model.inertia = wheel.inertia_kg_m2
    model.max_torque = unlimited(wheel.max_torque_n_m)
    model.torque_scale = wheel.torque_scale
    model.max_speed = unlimited(wheel.max_speed_rad_s)
    model.viscous = wheel.viscous_friction_n_m_s
    model.coulomb = wheel.coulomb_friction_n_m
    model.breakaway = max(wheel.static_friction_n_m, wheel.coulomb_friction_n_m)
    model.time_constant = wheel.time_constant_s
    model.speed_noise = wheel.speed_noise_rad_s
    model.speed_resolution = wheel.speed_resolution_rad_s
    model.static_imbalance = wheel.static_imbalance_kg_m
    model.dynamic_imbalance = wheel.dynamic_imbalance_kg_m2
    model.unbalanced = model.static_imbalance + model.dynamic_imbalance > 0
    model.position = wheel.position_m
    model.speed = wheel.initial_speed_rad_s
    model.momentum = model.inertia * (model.speed + dot(wheel.axis, body_rate))
    seed_stream(model.stream, seed, wheel.name)


@kernel
def read_tachometer(wheel: WheelModel, time: float, sample: WheelSample) -> None:
    sample.time = time
    sample.valid = 1
    sample.speed = quantised(
        wheel.speed + noise(wheel.stream, wheel.speed_noise), wheel.speed_resolution
    )


@kernel
def take_wheel_command(wheel: WheelModel, command: WheelCommand, period: float) -> None:
    """A speed command goes to the wheel's own loop, which beats friction and shows the lag."""
    target, lag = 0.0, wheel.time_constant
    if command.drive == WheelDrive.TORQUE:
        target = wheel.torque_scale * command.torque
    elif command.drive == WheelDrive.SPEED:
        gap = clamp(command.speed, -wheel.max_speed, wheel.max_speed) - wheel.speed
        change = gap * (1.0 - math.exp(-period / lag)) if lag > 0.0 else gap
        midway = wheel.speed + 0.5 * change
        friction = wheel.breakaway if wheel.speed == 0.0 else wheel.coulomb
        target = wheel.inertia * change / period + wheel.viscous * midway + friction * sign(midway)
        lag = 0.0
    wheel.target = clamp(target, -wheel.max_torque, wheel.max_torque)
    wheel.lag = lag
    if lag == 0.0:
        wheel.torque = wheel.target


@kernel
def spin_after(wheel: WheelModel, motor_torque: float, span: float) -> float:
    """The rotor's relative momentum after `span` on a steady body, stopping exactly if it sticks."""
    spin = wheel.inertia * wheel.speed
    direction = sign(spin)
    # Viscous friction at the midway speed.
    kept = wheel.inertia / (wheel.inertia + 0.5 * span * wheel.viscous)
    if direction != 0.0:
        net = kept * (motor_torque - (direction * wheel.coulomb + wheel.viscous * wheel.speed))
        if (spin + net * span) * direction > 0.0 or wheel.breakaway == 0.0:
            return spin + net * span
        span += spin / net
    if abs(motor_torque) <= wheel.breakaway:
        return 0.0
    return kept * (motor_torque - sign(motor_torque) * wheel.coulomb) * span


@kernel
def within_speed_limit(wheel: WheelModel, motor_torque: float, span: float) -> float:
    """At its top speed a motor has only the torque left that holds it there."""
    if abs(motor_torque) * span < wheel.inertia * (wheel.max_speed - abs(wheel.speed)):
        return motor_torque
    holding = wheel.coulomb + wheel.viscous * wheel.max_speed
    most = wheel.inertia * (wheel.max_speed - wheel.speed) / span + holding
    least = wheel.inertia * (-wheel.max_speed - wheel.speed) / span - holding
    return clamp(motor_torque, min(least, 0.0), max(most, 0.0))


@kernel
def lag_shares(lag: float, dt: float) -> Vec3:
    """What is left of a motor's distance from its target: the means over half of `dt` and over all
    of it, and the share at the end. The lag is solved exactly, so a fast motor needs no short steps.
    """
    if lag == 0.0:
        return ZERO
    halfway, per_step = math.exp(-0.5 * dt / lag), lag / dt
    end = halfway * halfway
    return 2.0 * per_step * (1.0 - halfway), per_step * (1.0 - end), end


@kernel
def advance_wheel(wheel: WheelModel, dt: float, shares: Vec3, effect: Effect) -> None:
    gap = wheel.torque - wheel.target
    first_half, whole, wheel.torque = add_scaled(uniform_vector(wheel.target), gap, shares)
    carried = wheel.momentum - wheel.inertia * wheel.speed
    middle = spin_after(wheel, within_speed_limit(wheel, first_half, 0.5 * dt), 0.5 * dt)
    end = spin_after(wheel, within_speed_limit(wheel, whole, dt), dt)
    wheel.stuck = end == 0.0 and wheel.breakaway > 0.0
    wheel.momentum = carried + end
    effect.stored_middle = add_scaled(effect.stored_middle, carried + middle, wheel.axis)
    effect.stored_end = add_scaled(effect.stored_end, wheel.momentum, wheel.axis)


@kernel
def shake(wheel: WheelModel, dt: float, effect: Effect) -> None:
    """Imbalance as an outside force and torque that turn with the rotor, averaged over the substep."""
    half_turn = 0.5 * wheel.speed * dt
    middle, first = wheel.phase + half_turn, perpendicular(wheel.axis)
    radial = add_scaled(scale(math.cos(middle), first), math.sin(middle), cross(wheel.axis, first))
    mean = scale(2.0 * wheel.speed * math.sin(half_turn) / dt, radial)
    force = scale(wheel.static_imbalance, mean)
    torque = add_scaled(cross(wheel.position, force), wheel.dynamic_imbalance, mean)
    effect.force = add(effect.force, force)
    effect.torque = add(effect.torque, torque)
    wheel.phase = (middle + half_turn) % math.tau


@kernel
def relative_speed(wheel: WheelModel, body: Body) -> float:
    return wheel.momentum / wheel.inertia - dot(wheel.axis, body.rate)


@kernel
def force_speed(wheel: WheelModel, body: Body, speed: float) -> None:
    """Trade momentum between rotor and body until the rotor turns at `speed`."""
    recoil = apply(body.inverse_inertia, wheel.axis)
    impulse = (speed - relative_speed(wheel, body)) / (
        1.0 / wheel.inertia + dot(wheel.axis, recoil)
    )
    wheel.momentum += impulse
    wheel.speed = speed
    body.stored = add_scaled(body.stored, impulse, wheel.axis)
    body.rate = add_scaled(body.rate, -impulse, recoil)


@kernel
def observe_wheel(wheel: WheelModel, period: float, truth: WheelTruth) -> None:
    truth.speed = wheel.speed
    truth.torque = within_speed_limit(wheel, wheel.torque, period)
