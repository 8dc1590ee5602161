"""Reaction wheels: from a body torque to motor commands that respect every limit."""

from collections.abc import Sequence
from enum import IntEnum

from fsw.base.kernel import kernel
from fsw.base.records import Record, Vec3, field
from fsw.flight.actuation.allocation import Allocation
from fsw.flight.actuation.demand import Demand
from fsw.flight.actuation.distribution import (
    Effector,
    Effectors,
    add_null_motion,
    distribute_by,
    free_all,
)
from fsw.flight.actuation.status import ActuatorStatus, accept_sample, in_service
from fsw.flight.events import EventCode, EventList, Subject, raise_event
from fsw.flight.limits import MAX_WHEELS
from fsw.flight.math.vectors import ZERO, add_scaled, clamp, scale, sign

# A tachometer that reads more than this, in rad/s, is sending garbage.
FASTEST_WHEEL = 1e5
# The speed-limit event is raised above this share of the limit.
NEAR_SPEED_LIMIT = 0.99
# The speed-limit event can be raised again once the wheel is below this share of the limit.
CLEAR_OF_SPEED_LIMIT = 0.95


class WheelDrive(IntEnum):
    OFF = 0
    TORQUE = 1
    SPEED = 2


class SpeedLoop(IntEnum):
    """When a torque-commanded wheel is given the speed loop of `friction.py`."""

    NEVER = 0
    ONCE_STUCK = 1
    ALWAYS = 2


class WheelSample(Record):
    time: float = field("s", "when the speed was measured")
    valid: int = field("", "0 when there is no measurement")
    speed: float = field("rad/s", "measured, relative to the body")


class WheelCommand(Record):
    drive: WheelDrive = field("", "0 coast, 1 follow the torque, 2 follow the speed")
    torque: float = field("N m", "commanded motor torque")
    speed: float = field("rad/s", "commanded speed, to be reached by the next step")


class WheelParams(Record):
    axis: Vec3 = field("", "spin axis in the body")
    inertia: float = field("kg m^2", "inertia of the rotor")
    drive: WheelDrive = field("", "the kind of command that it takes")
    max_torque: float = field("N m", "torque limit of the motor")
    torque_scale: float = field("", "torque delivered for each unit commanded")
    max_speed: float = field("rad/s", "speed limit, in either direction")
    bias_speed: float = field("rad/s", "where the null space is steered")
    viscous: float = field("N m s", "viscous friction")
    coulomb: float = field("N m", "Coulomb friction")
    standstill: float = field("rad/s", "speed below which the measured sign is noise")
    response: float = field("s", "time by which a command has had its effect")
    breakaway: float = field("N m", "static friction, which holds a stopped rotor")
    speed_loop: SpeedLoop = field("", "0 never, 1 once the rotor has stuck, 2 always")


class WheelState(Record):
    speed: float = field("rad/s", "speed in the last good sample, run down by friction since")
    at_limit: int = field("", "1 from reaching the speed limit until well clear of it")
    driven: int = field("", "1 if it was commanded at the last step")
    probe: float = field("N m", "test torque for a dropped wheel, left out of the allocation")
    torque: float = field("N m", "torque asked at the last step, less friction")
    setpoint: float = field("rad/s", "the last speed commanded")


class WheelsParams(Record):
    count: int = field("", "wheels fitted", counts=MAX_WHEELS)
    null_gain: float = field("1/s", "rate of steering towards the bias speeds")
    wheel: Sequence[WheelParams] = field("", "in the scenario's order", shape=MAX_WHEELS)


class WheelsState(Record):
    time: float = field("s", "time of the last step")
    wheel: Sequence[WheelState] = field("", "in the scenario's order", shape=MAX_WHEELS)


@kernel
def coasted_speed(wheel: WheelParams, speed: float, span: float) -> float:
    """The speed of an undriven rotor after `span`."""
    lost = span * (wheel.coulomb + wheel.viscous * abs(speed)) / wheel.inertia
    return sign(speed) * max(0.0, abs(speed) - lost)


@kernel
def read_wheels(
    params: WheelsParams,
    state: WheelsState,
    status: Sequence[ActuatorStatus],
    samples: Sequence[WheelSample],
    now: float,
    timeout: float,
    events: EventList,
) -> Vec3:
    """Take in the tachometers, and return the momentum that the wheels hold. A silent one coasts."""
    stored, span = ZERO, max(0.0, now - state.time)
    state.time = now
    for index in range(params.count):
        wheel, wheel_state, sample = params.wheel[index], state.wheel[index], samples[index]
        possible = abs(sample.speed) < FASTEST_WHEEL
        if accept_sample(status[index], sample.valid, sample.time, possible, now, timeout):
            wheel_state.speed = sample.speed
        elif not status[index].responding:
            wheel_state.speed = coasted_speed(wheel, wheel_state.speed, span)
        if abs(wheel_state.speed) < CLEAR_OF_SPEED_LIMIT * wheel.max_speed:
            wheel_state.at_limit = 0
        elif (
            abs(wheel_state.speed) > NEAR_SPEED_LIMIT * wheel.max_speed and not wheel_state.at_limit
        ):
            wheel_state.at_limit = 1
            raise_event(events, EventCode.WHEEL_SPEED_LIMIT, Subject.WHEEL, index)
        stored = add_scaled(stored, wheel.inertia * wheel_state.speed, wheel.axis)
    return stored


@kernel
def wheel_friction(wheel: WheelParams, speed: float, torque: float) -> float:
    """The motor torque that friction takes. At rest it opposes whichever way the motor pushes."""
    direction = sign(speed) if abs(speed) > wheel.standstill else sign(torque)
    return wheel.viscous * speed + wheel.coulomb * direction


@kernel
def headroom(wheel: WheelParams, speed: float, friction: float) -> float:
    """The most torque that may speed the rotor up in the positive direction, after friction."""
    to_speed_limit = wheel.inertia / wheel.response * (wheel.max_speed - speed)
    return max(0.0, min(wheel.max_torque - friction, to_speed_limit))


@kernel
def set_bounds(
    wheel: WheelParams, wheel_state: WheelState, with_friction: bool, effector: Effector
) -> None:
    """Bound the torque in each direction by the motor's limit and the speed limit."""
    forward = wheel_friction(wheel, wheel_state.speed, 1.0) if with_friction else 0.0
    backward = wheel_friction(wheel, wheel_state.speed, -1.0) if with_friction else 0.0
    effector.high = headroom(wheel, wheel_state.speed, forward)
    effector.low = -headroom(wheel, -wheel_state.speed, -backward)


@kernel
def command_wheel(
    wheel: WheelParams,
    wheel_state: WheelState,
    torque: float,
    friction: float,
    period: float,
    command: WheelCommand,
) -> None:
    """Turn a torque on the rotor into the torque or speed command that this wheel takes."""
    command.drive = wheel.drive
    command.torque = clamp(torque + friction, -wheel.max_torque, wheel.max_torque)
    if abs(wheel_state.speed) >= wheel.max_speed and command.torque * wheel_state.speed > 0.0:
        command.torque = 0.0
    if wheel.drive == WheelDrive.SPEED:
        # The setpoint may lead the rotor only by what the motor can make up, or it would wind up.
        lead = wheel.max_torque * wheel.response / wheel.inertia
        setpoint = (
            wheel_state.setpoint if wheel_state.driven else wheel_state.speed
        ) + torque * period / wheel.inertia
        setpoint = clamp(setpoint, wheel_state.speed - lead, wheel_state.speed + lead)
        wheel_state.setpoint = clamp(setpoint, -wheel.max_speed, wheel.max_speed)
        command.speed = wheel_state.setpoint
    else:
        command.torque *= 1.0 / wheel.torque_scale


@kernel
def drive_wheels(
    params: WheelsParams,
    state: WheelsState,
    status: Sequence[ActuatorStatus],
    effectors: Effectors,
    demand: Demand,
    missing: Vec3,
    period: float,
    commands: Sequence[WheelCommand],
    allocation: Allocation,
) -> None:
    """Command the wheels, and add the body torque that they give to `allocation`."""
    effectors.count = params.count
    allocating = demand.active != 0 and demand.drives_wheels == 0
    for index in range(params.count):
        wheel, effector = params.wheel[index], effectors.effector[index]
        effector.axis = wheel.axis if in_service(status[index]) else ZERO
        set_bounds(wheel, state.wheel[index], allocating, effector)
    if allocating:
        inverse = free_all(effectors)
        if distribute_by(effectors, inverse, scale(-1.0, missing)) < 1.0:
            allocation.saturated = 1
        for index in range(params.count):
            wheel, wheel_state = params.wheel[index], state.wheel[index]
            excess = wheel_state.speed - wheel.bias_speed if in_service(status[index]) else 0.0
            effectors.effector[index].slope = -params.null_gain * wheel.inertia * excess
        add_null_motion(effectors, inverse)
    for index in range(params.count):
        wheel, wheel_state, effector = (
            params.wheel[index],
            state.wheel[index],
            effectors.effector[index],
        )
        driven = demand.active != 0 and in_service(status[index])
        torque = 0.0
        if driven:
            wanted = effector.value if allocating else demand.wheel_torque[index]
            torque = clamp(wanted, effector.low, effector.high)
            friction = wheel_friction(wheel, wheel_state.speed, torque) if allocating else 0.0
            command_wheel(wheel, wheel_state, torque, friction, period, commands[index])
            allocation.torque = add_scaled(allocation.torque, -torque, wheel.axis)
            if not allocating and torque != wanted:
                allocation.saturated = 1
        elif wheel_state.probe != 0.0 and demand.active:
            torque, driven = wheel_state.probe, True
            friction = wheel_friction(wheel, wheel_state.speed, torque)
            command_wheel(wheel, wheel_state, torque, friction, period, commands[index])
        wheel_state.driven = driven
        wheel_state.torque = torque
