"""Finds a wheel that drags, is silent, overspeeds or does not do as it is told.

A wheel that the others can stand in for is dropped once it is beyond any ordinary friction. One that
they cannot is given the speed loop, and is dropped only if that does not move it either.
"""

from fsw.base.kernel import kernel
from fsw.flight.actuation.actuators import ActuatorParams, ActuatorState
from fsw.flight.actuation.status import LARGEST_READING, in_service
from fsw.flight.actuation.wheels import (
    SpeedLoop,
    WheelDrive,
    WheelParams,
    WheelState,
    wheel_friction,
)
from fsw.flight.events import Cause, EventList, Subject
from fsw.flight.fdir.health import Availability, degrade, is_retry_due, restore
from fsw.flight.fdir.records import ProtectionParams, ProtectionState, WheelWatch
from fsw.flight.fdir.response import follow_response, judge_actuator, residual_kept, shortfall
from fsw.flight.math.matrices import apply, cofactors, diagonal, matrix_add, outer
from fsw.flight.math.vectors import dot, sign

# A cold or worn bearing may add this many times the nominal friction.
ORDINARY_FRICTION = 4.0
# Any wheel may lose this share of its motor's torque limit, however low its nominal friction.
ORDINARY_LOSS_SHARE = 0.02
# A wheel that the others cannot stand in for may lose this share of its torque limit.
NEEDED_LOSS_SHARE = 0.2
# A wheel is needed if the others would take this many times its torque, squared, to stand in.
NEEDED_EFFORT_SQUARED = 100.0
# This is added to the diagonal of the other wheels' Gram matrix, so that it has an inverse.
NEEDED_RIDGE = 0.1 / NEEDED_EFFORT_SQUARED
# A wheel overspeeds above this multiple of its speed limit.
OVERSPEED_FACTOR = 1.05
# Even a wheel described as ideal is allowed this much unexplained acceleration, in rad/s^2.
ACCELERATION_FLOOR = 0.1
# The speed's error is taken as this many times the standstill speed, plus twice the body rate.
STANDSTILL_MARGIN = 3.0
# A test pulse is this many times the friction and the noise.
PROBE_MARGIN = 6.0
# Each test pulse lasts this many of the wheel's response times.
PROBE_RESPONSES = 1.5
# A test pulse takes at most this share of the wheel's torque.
PROBE_TORQUE_SHARE = 0.5
# A wheel passes the test if it gives this share of the pulses' momentum.
PROBE_PASS_SHARE = 0.25


@kernel
def is_needed(params: ActuatorParams, state: ActuatorState, index: int) -> bool:
    """Whether the other wheels in service cannot give torque about this one's axis."""
    gram = diagonal(NEEDED_RIDGE)
    for other in range(params.wheels.count):
        status = state.status[params.first_status[Subject.WHEEL.value] + other]
        if other != index and in_service(status):
            axis = params.wheels.wheel[other].axis
            gram = matrix_add(gram, 1.0, outer(axis, axis))
    axis, adjugate = params.wheels.wheel[index].axis, cofactors(gram)
    return dot(axis, apply(adjugate, axis)) > NEEDED_EFFORT_SQUARED * dot(gram[0], adjugate[0])


@kernel
def momentum_uncertainty(wheel: WheelParams, body_rate: float) -> float:
    """The error in measured momentum from tachometer noise, the body's turning and stiction."""
    stuck = (wheel.breakaway - wheel.coulomb) * wheel.response
    return wheel.inertia * (STANDSTILL_MARGIN * wheel.standstill + 2.0 * body_rate) + stuck


@kernel
def probe_wheel(
    wheel: WheelParams, state: WheelState, watch: WheelWatch, gained: float, noise: float, dt: float
) -> bool:
    """Test a dropped wheel with a small torque pulse each way. True once both are over."""
    half = PROBE_RESPONSES * wheel.response
    if state.driven:
        watch.probed += dt
        watch.probe_margin += sign(state.probe) * gained - PROBE_PASS_SHARE * abs(state.probe) * dt
    friction = wheel.coulomb + wheel.viscous * abs(state.speed) + ACCELERATION_FLOOR * wheel.inertia
    size = min(PROBE_MARGIN * (friction + noise / half), PROBE_TORQUE_SHARE * wheel.max_torque)
    state.probe = size if watch.probed < half else -size if watch.probed < 2.0 * half else 0.0
    return state.probe == 0.0


@kernel
def retry_wheel(
    limits: ProtectionParams,
    state: ProtectionState,
    params: ActuatorParams,
    actuators: ActuatorState,
    gained: float,
    noise: float,
    index: int,
    events: EventList,
) -> None:
    """A spare wheel must pass a test first. A needed one is restored untested."""
    watch, wheel_state = state.wheel[index], actuators.wheels.wheel[index]
    health, needed = watch.health, is_needed(params, actuators, index)
    if is_retry_due(health, limits.retry_after, needed, state.time):
        wheel = params.wheels.wheel[index]
        if not (needed or probe_wheel(wheel, wheel_state, watch, gained, noise, state.dt)):
            return
        if needed or watch.probe_margin > 0.0:
            restore(health, Subject.WHEEL, index, state.time, events)
            # The friction that was learnt as it failed may have passed.
            actuators.friction[index].excess = 0.0
        else:
            health.failures += 1
            health.dropped_at = state.time
    watch.probed = watch.probe_margin = wheel_state.probe = 0.0


@kernel
def monitor_wheel(
    limits: ProtectionParams,
    state: ProtectionState,
    params: ActuatorParams,
    actuators: ActuatorState,
    body_rate: float,
    index: int,
    events: EventList,
) -> None:
    wheel, wheel_state = params.wheels.wheel[index], actuators.wheels.wheel[index]
    status = actuators.status[params.first_status[Subject.WHEEL.value] + index]
    watch, friction, now = state.wheel[index], actuators.friction[index], state.time
    asked, momentum = wheel_state.torque, wheel.inertia * wheel_state.speed
    if friction.running:
        asked = friction.motor - wheel_friction(wheel, friction.speed, friction.motor)
    serving = wheel_state.driven != 0 and wheel_state.probe == 0.0
    kept = residual_kept(wheel.response, state.dt) if serving else 0.0
    gained, noise = momentum - watch.response.total, momentum_uncertainty(wheel, body_rate)
    follow_response(watch.response, momentum, asked, kept, state.dt)

    least, viscous = ACCELERATION_FLOOR * wheel.inertia, wheel.viscous * abs(wheel_state.speed)
    if friction.excess > limits.friction_tolerance * (wheel.coulomb + viscous) + least:
        degrade(watch.health, Cause.FRICTION, Subject.WHEEL, index, now, events)
    lost = shortfall(watch.response, wheel.response, now - status.time, noise) - least
    rating = wheel.max_torque if wheel.max_torque < LARGEST_READING else 0.0
    ordinary = max(ORDINARY_FRICTION, limits.friction_tolerance) * (wheel.breakaway + viscous)
    cause = Cause.NONE
    if abs(wheel_state.speed) > OVERSPEED_FACTOR * wheel.max_speed:
        cause = Cause.OVERSPEED
    elif lost > max(ordinary, ORDINARY_LOSS_SHARE * rating):
        # A wheel that takes speed commands has a loop of its own, which has failed already.
        may_recover = wheel.drive == WheelDrive.TORQUE and lost < NEEDED_LOSS_SHARE * rating
        if may_recover and is_needed(params, actuators, index):
            degrade(watch.health, Cause.IGNORES_COMMANDS, Subject.WHEEL, index, now, events)
            friction.has_stuck = wheel.speed_loop != SpeedLoop.NEVER
        else:
            cause = Cause.IGNORES_COMMANDS
    if watch.health.availability == Availability.DROPPED:
        retry_wheel(limits, state, params, actuators, gained, noise, index, events)
    else:
        wheel_state.probe = 0.0
    judge_actuator(limits, state, watch.health, status, cause, Subject.WHEEL, index, events)
