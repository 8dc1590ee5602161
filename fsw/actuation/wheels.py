"""Reaction wheels: from a body torque to motor commands that respect every limit."""

from collections.abc import Sequence
from enum import IntEnum

from fsw.actuation.allocation import Allocation
from fsw.actuation.demand import Demand
from fsw.actuation.distribution import Effector, Effectors, add_null_motion, distribute
from fsw.actuation.feedback import is_timely
from fsw.design import Design
from fsw.events import EventCode, EventList, Subject, raise_event
from fsw.kernel import kernel
from fsw.limits import MAX_WHEELS
from fsw.math.vectors import ZERO, add_scaled, clamp, scale, sign
from fsw.records import Record, Vec3, field
from fsw.settings import unlimited

FASTEST_WHEEL = 1e5
# The speed-limit event is raised above the first share of the limit, and armed again below the second.
NEAR_SPEED_LIMIT = 0.99
CLEAR_OF_SPEED_LIMIT = 0.95


class WheelDrive(IntEnum):
    OFF = 0
    TORQUE = 1
    SPEED = 2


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
    inertia: float = field("kg m^2", "of the rotor")
    drive: WheelDrive = field("", "the kind of command that it takes")
    max_torque: float = field("N m", "of the motor")
    torque_scale: float = field("", "torque delivered for each unit commanded")
    max_speed: float = field("rad/s", "in either direction")
    bias_speed: float = field("rad/s", "where the null space is steered")
    viscous: float = field("N m s", "friction")
    coulomb: float = field("N m", "friction")
    standstill: float = field("rad/s", "below this the measured speed's sign means nothing")
    response: float = field("s", "by when a command has had its effect")


class WheelState(Record):
    healthy: int = field("", "1 while its speed is known")
    dropped: int = field("", "1 leaves it undriven; its measured momentum still counts")
    time: float = field("s", "of the last good sample")
    speed: float = field("rad/s", "in the last good sample")
    at_limit: int = field("", "1 from reaching the speed limit until well clear of it")
    driven: int = field("", "1 if it was commanded at the last step")
    probe: float = field("N m", "a test torque for it while dropped, which nothing counts on")
    torque: float = field("N m", "asked of it at the last step, less friction")
    setpoint: float = field("rad/s", "the last speed commanded")


class WheelsParams(Record):
    count: int = field("", "wheels fitted")
    null_gain: float = field("1/s", "of the steering towards the bias speeds")
    wheel: Sequence[WheelParams] = field("", "in the scenario's order", shape=MAX_WHEELS)


class WheelsState(Record):
    wheel: Sequence[WheelState] = field("", "in the scenario's order", shape=MAX_WHEELS)


def configure_wheels(params: WheelsParams, design: Design, null_time_constant_s: float) -> None:
    params.count = len(design.spacecraft.wheel)
    params.null_gain = 1 / max(null_time_constant_s, 4 * design.period_s)
    for each, wheel in zip(params.wheel, design.spacecraft.wheel, strict=False):
        each.axis = wheel.axis
        each.inertia = wheel.inertia_kg_m2
        each.drive = WheelDrive[wheel.command.upper()]
        each.max_torque = unlimited(wheel.max_torque_n_m)
        each.torque_scale = wheel.torque_scale
        each.max_speed = unlimited(wheel.max_speed_rad_s)
        each.bias_speed = wheel.bias_speed
        each.viscous = wheel.viscous_friction_n_m_s
        each.coulomb = wheel.coulomb_friction_n_m
        each.standstill = 3 * wheel.speed_noise_rad_s + wheel.speed_resolution_rad_s / 2
        each.response = 2 * (design.period_s + design.command_delay_s + 2 * wheel.time_constant_s)


@kernel
def read_wheels(
    params: WheelsParams,
    state: WheelsState,
    samples: Sequence[WheelSample],
    now: float,
    timeout: float,
    events: EventList,
) -> Vec3:
    """Take in the tachometers, and return the momentum that the wheels hold."""
    stored = ZERO
    for index in range(params.count):
        wheel, known, sample = params.wheel[index], state.wheel[index], samples[index]
        if is_timely(sample.valid, sample.time, now, timeout) and abs(sample.speed) < FASTEST_WHEEL:
            known.healthy = 1
            known.time = sample.time
            known.speed = sample.speed
        elif now - known.time > timeout:
            known.healthy = 0
        if abs(known.speed) < CLEAR_OF_SPEED_LIMIT * wheel.max_speed:
            known.at_limit = 0
        elif abs(known.speed) > NEAR_SPEED_LIMIT * wheel.max_speed and not known.at_limit:
            known.at_limit = 1
            raise_event(events, EventCode.WHEEL_SPEED_LIMIT, Subject.WHEEL, index)
        stored = add_scaled(stored, wheel.inertia * known.speed, wheel.axis)
    return stored


@kernel
def wheel_friction(wheel: WheelParams, speed: float, torque: float) -> float:
    """The motor torque that friction takes. At rest it opposes whichever way the motor pushes."""
    direction = sign(speed) if abs(speed) > wheel.standstill else sign(torque)
    return wheel.viscous * speed + wheel.coulomb * direction


@kernel
def headroom(wheel: WheelParams, speed: float, friction: float) -> float:
    """The most torque that may speed the rotor up in the positive direction, after friction."""
    to_speed_limit = wheel.inertia * (wheel.max_speed - speed) / wheel.response
    return max(0.0, min(wheel.max_torque - friction, to_speed_limit))


@kernel
def set_bounds(
    wheel: WheelParams, known: WheelState, with_friction: bool, effector: Effector
) -> None:
    forward = wheel_friction(wheel, known.speed, 1.0) if with_friction else 0.0
    backward = wheel_friction(wheel, known.speed, -1.0) if with_friction else 0.0
    effector.axis = wheel.axis if known.healthy and not known.dropped else ZERO
    effector.high = headroom(wheel, known.speed, forward)
    effector.low = -headroom(wheel, -known.speed, -backward)


@kernel
def command_wheel(
    wheel: WheelParams,
    known: WheelState,
    torque: float,
    friction: float,
    period: float,
    command: WheelCommand,
) -> None:
    command.drive = wheel.drive
    command.torque = clamp(torque + friction, -wheel.max_torque, wheel.max_torque)
    if abs(known.speed) >= wheel.max_speed and command.torque * known.speed > 0.0:
        command.torque = 0.0
    if wheel.drive == WheelDrive.SPEED:
        # The setpoint may lead the rotor only by what the motor can make up, or it would wind up.
        lead = wheel.max_torque * wheel.response / wheel.inertia
        setpoint = (
            known.setpoint if known.driven else known.speed
        ) + torque * period / wheel.inertia
        setpoint = clamp(setpoint, known.speed - lead, known.speed + lead)
        known.setpoint = clamp(setpoint, -wheel.max_speed, wheel.max_speed)
        command.speed = known.setpoint
    else:
        command.torque /= wheel.torque_scale


@kernel
def drive_wheels(
    params: WheelsParams,
    state: WheelsState,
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
        set_bounds(params.wheel[index], state.wheel[index], allocating, effectors.effector[index])
    if allocating:
        if distribute(effectors, scale(-1.0, missing)) < 1.0:
            allocation.saturated = 1
        for index in range(params.count):
            wheel, known = params.wheel[index], state.wheel[index]
            excess = known.speed - wheel.bias_speed if known.healthy and not known.dropped else 0.0
            effectors.effector[index].slope = -params.null_gain * wheel.inertia * excess
        add_null_motion(effectors)
    for index in range(params.count):
        wheel, known, effector = params.wheel[index], state.wheel[index], effectors.effector[index]
        driven = demand.active != 0 and known.healthy != 0 and known.dropped == 0
        torque = 0.0
        if driven:
            wanted = effector.value if allocating else demand.wheel_torque[index]
            torque = clamp(wanted, effector.low, effector.high)
            friction = wheel_friction(wheel, known.speed, torque) if allocating else 0.0
            command_wheel(wheel, known, torque, friction, period, commands[index])
            allocation.torque = add_scaled(allocation.torque, -torque, wheel.axis)
            if not allocating and torque != wanted:
                allocation.saturated = 1
        elif known.probe != 0.0 and demand.active:
            torque, driven = known.probe, True
            friction = wheel_friction(wheel, known.speed, torque)
            command_wheel(wheel, known, torque, friction, period, commands[index])
        known.driven = driven
        known.torque = torque
