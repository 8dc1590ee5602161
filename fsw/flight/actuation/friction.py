"""Learns each torque-commanded wheel's friction, and carries the wheel through zero speed.

The speed loop sums the torque that was asked into a speed setpoint, and pulls the rotor towards it.
So momentum that friction withholds is made up later. A stuck rotor is left until its speed error
is half of what a kick would give it, and is then kicked free.
"""

import math
from collections.abc import Sequence

from fsw.base.kernel import kernel
from fsw.base.records import Record, field
from fsw.flight.actuation.wheels import (
    SpeedLoop,
    WheelCommand,
    WheelDrive,
    WheelParams,
    WheelsParams,
    WheelsState,
    WheelState,
)
from fsw.flight.math.vectors import clamp, sign

# The friction estimate follows with this time constant, in seconds.
FRICTION_MEMORY_S = 20.0
# It rests while the motor gives more than this share of its limit, when errors of scale would count.
LEARNING_TORQUE_SHARE = 0.1
# Neither the learnt friction nor a kick is more than this share of the motor's limit.
FRICTION_TORQUE_SHARE = 0.5
# The speed loop's time constant is at least this many seconds, to bear a late tachometer.
QUICKEST_SPEED_LOOP_S = 1.0
# A kick is this many times the static friction.
KICK_MARGIN = 1.2
# What failed kicks have added shrinks by this factor at each success, so that it follows the wheel.
KICK_RELIEF = 0.8
# A rotor at rest is stuck once its speed error is this many rad/s beyond the tachometer's noise.
STUCK_SPEED_ERROR = 1.0
# A rotor that has been stuck for this many seconds is given the speed loop from then on.
STUCK_FOR_S = 2.0


class FrictionState(Record):
    excess: float = field("N m", "learnt running friction beyond the nominal")
    extra_kick: float = field("N m", "learnt static friction beyond the nominal")
    has_stuck: int = field("", "1 once the rotor has been found stuck")
    stuck_for: float = field("s", "how long the rotor has been at rest with a speed error")
    running: int = field("", "1 if the wheel gave a law's torque at the last step")
    speed: float = field("rad/s", "measured speed at the last step")
    motor: float = field("N m", "motor torque commanded at the last step")
    setpoint: float = field("rad/s", "the speed that the torques asked so far should have given")


@kernel
def learn_friction(wheel: WheelParams, state: FrictionState, speed: float, period: float) -> None:
    """What the motor gave and the rotor did not gain went to friction."""
    direction = math.copysign(1.0, speed)
    if min(abs(speed), direction * state.speed) <= wheel.standstill:
        return
    if abs(state.motor) > LEARNING_TORQUE_SHARE * wheel.max_torque + abs(state.excess):
        return
    lost = state.motor - wheel.inertia * (1.0 / period) * (speed - state.speed)
    excess = direction * lost - wheel.coulomb - wheel.viscous * abs(speed)
    excess = state.excess + period / (FRICTION_MEMORY_S + period) * (excess - state.excess)
    most = FRICTION_TORQUE_SHARE * wheel.max_torque
    state.excess = clamp(excess, -most, most)


@kernel
def kick_free(wheel: WheelParams, state: FrictionState, push: float, period: float) -> float:
    """The motor torque for a rotor at rest, on which the loop wants the torque `push`."""
    sliding = max(0.0, wheel.coulomb + state.excess)
    kick = KICK_MARGIN * max(wheel.breakaway, sliding) + state.extra_kick
    kick = min(kick, FRICTION_TORQUE_SHARE * wheel.max_torque)
    gained = 0.5 * wheel.response * (kick - sliding) / wheel.inertia
    if abs(state.setpoint) <= max(wheel.standstill, 0.5 * gained):
        state.stuck_for = 0.0
        return push
    if state.stuck_for > 0.5 * wheel.response and kick < FRICTION_TORQUE_SHARE * wheel.max_torque:
        least = wheel.inertia * STUCK_SPEED_ERROR / QUICKEST_SPEED_LOOP_S
        state.extra_kick += (
            0.5 * max(kick, least) * period / max(wheel.response, QUICKEST_SPEED_LOOP_S)
        )
    state.stuck_for += period
    direction = sign(state.setpoint)
    return direction * max(kick, direction * push + sliding)


@kernel
def close_speed_loop(
    wheel: WheelParams, wheel_state: WheelState, state: FrictionState, period: float
) -> float:
    """The motor torque that gives the rotor the torque asked, and makes up its speed error."""
    speed, lag = wheel_state.speed, max(wheel.response, QUICKEST_SPEED_LOOP_S)
    most_error = FRICTION_TORQUE_SHARE * wheel.max_torque * lag / wheel.inertia
    error = clamp(state.setpoint - speed, -most_error, most_error)
    push = wheel_state.torque + wheel.inertia * error / lag
    setpoint = speed + error + wheel_state.torque * period / wheel.inertia
    state.setpoint = clamp(setpoint, -wheel.max_speed, wheel.max_speed)
    if abs(speed) <= wheel.standstill:
        return kick_free(wheel, state, push, period)
    if state.stuck_for > 0.0:
        state.extra_kick *= KICK_RELIEF
        state.stuck_for = 0.0
    return push + wheel.viscous * speed + (wheel.coulomb + state.excess) * sign(speed)


@kernel
def watch_for_sticking(
    wheel: WheelParams, wheel_state: WheelState, state: FrictionState, period: float
) -> None:
    if abs(wheel_state.speed) > wheel.standstill:
        state.setpoint = wheel_state.speed
    state.setpoint += wheel_state.torque * period / wheel.inertia
    stuck = abs(wheel_state.speed) <= wheel.standstill < abs(state.setpoint) - STUCK_SPEED_ERROR
    state.stuck_for = state.stuck_for + period if stuck else 0.0
    state.has_stuck = state.stuck_for >= STUCK_FOR_S


@kernel
def overcome_friction(
    params: WheelsParams,
    wheels: WheelsState,
    states: Sequence[FrictionState],
    by_law: bool,
    period: float,
    commands: Sequence[WheelCommand],
) -> None:
    """Follow each wheel's friction, and correct the commands of those that have the speed loop."""
    for index in range(params.count):
        wheel, wheel_state = params.wheel[index], wheels.wheel[index]
        state, command, speed = states[index], commands[index], wheel_state.speed
        if not by_law or command.drive != WheelDrive.TORQUE or wheel_state.probe != 0.0:
            state.running = 0
            continue
        if state.running:
            learn_friction(wheel, state, speed, period)
        else:
            state.setpoint = speed
        if wheel.speed_loop == SpeedLoop.ALWAYS or state.has_stuck:
            motor = close_speed_loop(wheel, wheel_state, state, period)
            if abs(speed) < wheel.max_speed or motor * speed < 0.0:
                motor = clamp(motor, -wheel.max_torque, wheel.max_torque)
                command.torque = motor / wheel.torque_scale
        elif wheel.speed_loop == SpeedLoop.ONCE_STUCK:
            watch_for_sticking(wheel, wheel_state, state, period)
        state.running = 1
        state.speed = speed
        state.motor = command.torque * wheel.torque_scale
