"""Finds a wheel that is silent, overspeeds or does not do as it is told.

The residual is the momentum that the rotor gained less what it was asked to gain, over the last few
seconds. It is allowed a share of what was asked, the doubt in the friction, the lag and the noise.
"""

from fsw.actuation.wheels import WheelParams, WheelState
from fsw.events import Cause, EventList, Subject
from fsw.kernel import kernel
from fsw.records import Record, field
from fsw.supervision.health import Health, Service, drop, retry_when_due, score

MEMORY_S = 2.0
PERSISTENCE_S = 1.0
TORQUE_TOLERANCE = 0.3
OVERSPEED = 1.05
# For a wheel described as ideal, in rad/s².
ACCELERATION_FLOOR = 0.1


class WheelWatch(Record):
    health: Health = field("", "whether it is in service")
    speed: float = field("rad/s", "at the last step")
    residual: float = field("N m s", "momentum gained, less that asked for")
    allowance: float = field("N m s", "for errors of scale and friction")
    peak: float = field("N m", "the largest recent torque")


@kernel
def ignores_commands(
    wheel: WheelParams,
    known: WheelState,
    watch: WheelWatch,
    tolerance: float,
    body_rate: float,
    dt: float,
) -> bool:
    kept = MEMORY_S / (MEMORY_S + dt) if known.driven else 0.0
    gained = wheel.inertia * (known.speed - watch.speed) - known.torque * dt
    friction = tolerance * (wheel.coulomb + wheel.viscous * abs(known.speed))
    doubt = TORQUE_TOLERANCE * abs(known.torque) + friction + ACCELERATION_FLOOR * wheel.inertia
    watch.speed = known.speed
    watch.residual = kept * watch.residual + gained if known.driven else 0.0
    watch.allowance = kept * watch.allowance + doubt * dt
    watch.peak = max(kept * watch.peak, abs(known.torque))
    unsteady = 0.5 * wheel.response * watch.peak + wheel.inertia * (
        3.0 * wheel.standstill + 2.0 * body_rate
    )
    return abs(watch.residual) > watch.allowance + unsteady


@kernel
def monitor_wheel(
    wheel: WheelParams,
    known: WheelState,
    watch: WheelWatch,
    tolerance: float,
    retry_after: float,
    body_rate: float,
    dt: float,
    index: int,
    now: float,
    events: EventList,
) -> None:
    health, cause = watch.health, Cause.NONE
    if ignores_commands(wheel, known, watch, tolerance, body_rate, dt):
        cause = Cause.IGNORES_COMMANDS
    if abs(known.speed) > OVERSPEED * wheel.max_speed:
        cause = Cause.OVERSPEED
    if not known.healthy:
        cause = Cause.STALE
    score(health, cause != Cause.NONE, min(0.25, dt / PERSISTENCE_S))
    if cause != Cause.NONE and health.strikes >= 1.0:
        drop(health, cause, Subject.WHEEL, index, now, events)
    retry_when_due(health, retry_after, Subject.WHEEL, index, now, events)
    known.dropped = health.service != Service.IN_SERVICE
