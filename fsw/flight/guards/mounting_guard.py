"""Finds a wheel that is mounted backwards, even if the others keep the body slow.

With such a wheel, the momentum that the vehicle seems to gain from nowhere is twice the wheel's own.
"""

from fsw.base.kernel import kernel
from fsw.base.records import Mat3, Record, Vec3, field
from fsw.flight.guards.wheel_guard import WheelGuardParams, WheelGuardState
from fsw.flight.math.matrices import apply
from fsw.flight.math.vectors import add_scaled, cross, norm, scale

# A wheel's momentum and the unexplained momentum fade with this time constant, in seconds.
MOUNTING_MEMORY_S = 10.0
# The unexplained momentum matches twice a wheel's if they differ by less than this share.
MOUNTING_MISMATCH = 0.2


class MountingState(Record):
    speed: float = field("rad/s", "the wheel's reading at the start of the window")
    momentum: Vec3 = field("rad/s", "the momentum that the wheel has gained, as a rate of the body")
    matched: float = field("rad/s", "speed gained by the wheel since the momenta began to match")


@kernel
def fading_sum(total: Vec3, added: Vec3, span: float) -> Vec3:
    return add_scaled(added, MOUNTING_MEMORY_S / (MOUNTING_MEMORY_S + span), total)


@kernel
def is_backwards(
    wheel: WheelGuardParams,
    watch: WheelGuardState,
    state: MountingState,
    inverse_inertia: Mat3,
    turn: Vec3,
    unexplained: Vec3,
    span: float,
) -> bool:
    """Call it once a window, in which the body turned by `turn`."""
    change, middle = watch.speed - state.speed, 0.5 * (watch.speed + state.speed)
    gained = add_scaled(scale(change, wheel.axis), middle, cross(turn, wheel.axis))
    state.speed = watch.speed
    as_rate = scale(wheel.inertia, apply(inverse_inertia, gained))
    state.momentum = fading_sum(state.momentum, as_rate, span)
    mismatch = norm(add_scaled(unexplained, -2.0, state.momentum))
    matches = mismatch < MOUNTING_MISMATCH * norm(unexplained)
    # A wheel that does not follow its commands has a fault of its own.
    state.matched = state.matched + change if matches and watch.driven and watch.cause == 0 else 0.0
    return abs(state.matched) > wheel.backwards_speed
