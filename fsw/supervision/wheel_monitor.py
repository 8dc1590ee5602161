"""Finds a wheel that is silent, overspeeds or does not do as it is told.

The residual is the momentum that the rotor gained less what it was asked to gain, over the last few
seconds. It is allowed a share of what was asked, the doubt in the friction, the lag and the noise.
"""

from fsw.actuation.wheels import WheelParams, WheelState
from fsw.events import Cause, EventList, Subject
from fsw.kernel import kernel
from fsw.records import Record, field
from fsw.supervision.health import Health, Service, drop, is_retry_due, restore, score

MEMORY_S = 2.0
PERSISTENCE_S = 1.0
TORQUE_TOLERANCE = 0.3
OVERSPEED = 1.05
PROBE_MARGIN = 6.0
# For a wheel described as ideal, in rad/s².
ACCELERATION_FLOOR = 0.1


class WheelWatch(Record):
    health: Health = field("", "whether it is in service")
    speed: float = field("rad/s", "at the last step")
    residual: float = field("N m s", "momentum gained, less that asked for")
    allowance: float = field("N m s", "for errors of scale and friction")
    peak: float = field("N m", "the largest recent torque")
    probed: float = field("s", "for which a dropped wheel has been tried")


@kernel
def friction_doubt(wheel: WheelParams, known: WheelState, tolerance: float) -> float:
    return (
        tolerance * (wheel.coulomb + wheel.viscous * abs(known.speed))
        + ACCELERATION_FLOOR * wheel.inertia
    )


@kernel
def momentum_doubt(wheel: WheelParams, body_rate: float) -> float:
    """The tachometer is noisy, and measures against a body that turns."""
    return wheel.inertia * (3.0 * wheel.standstill + 2.0 * body_rate)


@kernel
def ignores_commands(
    wheel: WheelParams,
    known: WheelState,
    watch: WheelWatch,
    tolerance: float,
    body_rate: float,
    dt: float,
) -> bool:
    # Over a stall of the flight loop, nobody knows for how long the last command held.
    commanded = known.driven != 0 and dt <= wheel.response
    kept = MEMORY_S / (MEMORY_S + dt) if commanded else 0.0
    gained = wheel.inertia * (known.speed - watch.speed) - known.torque * dt
    doubt = TORQUE_TOLERANCE * abs(known.torque) + friction_doubt(wheel, known, tolerance)
    watch.speed = known.speed
    watch.residual = kept * watch.residual + gained if commanded else 0.0
    watch.allowance = kept * watch.allowance + doubt * dt
    watch.peak = max(kept * watch.peak, abs(known.torque))
    unsteady = 0.5 * wheel.response * watch.peak + momentum_doubt(wheel, body_rate)
    return abs(watch.residual) > watch.allowance + unsteady


@kernel
def passes_probe(
    wheel: WheelParams,
    known: WheelState,
    watch: WheelWatch,
    tolerance: float,
    body_rate: float,
    dt: float,
) -> bool:
    """A pulse each way, just enough to show in the residual. A dead wheel then disturbs nothing."""
    half = 1.5 * wheel.response
    watch.probed += dt if known.driven else 0.0
    size = PROBE_MARGIN * (
        friction_doubt(wheel, known, tolerance) + momentum_doubt(wheel, body_rate) / half
    )
    size = min(size, 0.5 * wheel.max_torque)
    known.probe = size if watch.probed < half else -size if watch.probed < 2.0 * half else 0.0
    return known.probe == 0.0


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
    if cause != Cause.NONE and watch.probed > 0.0:
        health.failures += 1
        health.dropped_at = now
    if not is_retry_due(health, retry_after, now):
        watch.probed = 0.0
        known.probe = 0.0
    elif passes_probe(wheel, known, watch, tolerance, body_rate, dt):
        restore(health, Subject.WHEEL, index, events)
    known.dropped = health.service != Service.IN_SERVICE
