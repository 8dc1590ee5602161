"""The angle of a slew against time, and the least time that the actuators allow.

With x the share of the time gone, the angle is

    quintic           A (10 x³ - 15 x⁴ + 6 x⁵)
    smooth            A (35 x⁴ - 84 x⁵ + 70 x⁶ - 20 x⁷)
    minimum_energy    A (3 x² - 2 x³)
    minimum_time      full acceleration, a coast if the rate is limited, then full braking
"""

import math
from enum import IntEnum

from fsw.base.kernel import kernel
from fsw.base.records import Mat3, Quat, Record, Vec3, field
from fsw.flight.math.matrices import apply
from fsw.flight.math.vectors import cross, norm, scale

# A slew takes at least this many seconds, so that its duration can divide.
SHORTEST_SLEW = 1e-6
# Wheels that are nearly full still plan with this share of their momentum, and saturate if they must.
LEAST_MOMENTUM_SHARE = 0.05
# The gyroscopic torque may take this share of the actuators, before the rate is held down.
GYROSCOPIC_SHARE = 0.5
# The peak rate and acceleration of each polynomial profile, for an angle of 1 in a time of 1.
CUBIC_PEAK_RATE = 1.5
CUBIC_PEAK_ACCELERATION = 6.0
QUINTIC_PEAK_RATE = 1.875
QUINTIC_PEAK_ACCELERATION = 10 / math.sqrt(3)
SMOOTH_PEAK_RATE = 2.1875
SMOOTH_PEAK_ACCELERATION = 16.8 / math.sqrt(5)


class SlewProfile(IntEnum):
    QUINTIC = 1
    MINIMUM_ENERGY = 2
    MINIMUM_TIME = 3
    SMOOTH = 4


class SlewLimits(Record):
    """Along the slew's axis if that is known at set-up, and otherwise in the worst direction."""

    inertia: Mat3 = field("kg m^2", "inertia J")
    torque: float = field("N m", "torque for speeding up")
    braking_torque: float = field("N m", "torque for slowing down")
    least_torque: float = field("N m", "torque in the worst direction")
    momentum: float = field("N m s", "momentum that the rotors can take up from empty")
    least_momentum: float = field("N m s", "momentum in the worst direction")
    momentum_share: float = field("", "share of the free momentum that the plan may use")
    rate: float = field("rad/s", "rate limit")


class SlewState(Record):
    planned: int = field("", "1 once the origin is known")
    start: float = field("s", "when the turn begins")
    duration: float = field("s", "time from rest to rest")
    speeding: float = field("", "minimum_time: share of the time spent speeding up")
    braking: float = field("", "minimum_time: share of the time spent braking")
    origin: Quat = field("", "where the turn starts")
    rotation: Vec3 = field("rad", "axis times angle, in the origin's axes")


@kernel
def plan_slew(
    limits: SlewLimits, profile: SlewProfile, any_axis: bool, momentum: float, state: SlewState
) -> None:
    """Find the duration of `state.rotation`. `momentum` is the size of the total momentum."""
    angle = norm(state.rotation)
    state.duration = SHORTEST_SLEW
    state.speeding = 0.5
    state.braking = 0.5
    if not angle > 0.0:
        return
    axis = scale(1.0 / angle, state.rotation)
    per_rate = apply(limits.inertia, axis)
    inertia, gyroscopic = norm(per_rate), norm(cross(axis, per_rate))
    # The seconds that it takes to gain, and to lose, each rad/s.
    weakening = limits.torque / limits.least_torque if any_axis else 1.0
    gaining = weakening * inertia / limits.torque
    losing = weakening * inertia / limits.braking_torque

    free_share = max(1.0 - momentum / limits.least_momentum, LEAST_MOMENTUM_SHARE)
    capacity = limits.least_momentum if any_axis else limits.momentum
    rate = min(limits.rate, limits.momentum_share * free_share * capacity / inertia)
    rate = min(rate, math.sqrt(2.0 * angle / (gaining + losing)))
    # At the rate w, the gyroscopic torque is at most w (momentum + w gyroscopic).
    budget = GYROSCOPIC_SHARE * limits.least_torque
    if rate * (momentum + rate * gyroscopic) > budget:
        rate = (
            2.0 * budget / (momentum + math.sqrt(momentum * momentum + 4.0 * gyroscopic * budget))
        )
    left = 1.0 - rate * (momentum + rate * gyroscopic) / limits.least_torque
    gaining, losing = gaining / left, losing / left

    if profile == SlewProfile.MINIMUM_TIME:
        rate = min(rate, math.sqrt(2.0 * angle / (gaining + losing)))
        duration = angle / rate + 0.5 * rate * (gaining + losing)
        state.speeding = rate * gaining / duration
        state.braking = rate * losing / duration
    elif profile == SlewProfile.MINIMUM_ENERGY:
        by_torque = math.sqrt(CUBIC_PEAK_ACCELERATION * angle * max(gaining, losing))
        duration = max(by_torque, CUBIC_PEAK_RATE * angle / rate)
    elif profile == SlewProfile.SMOOTH:
        by_torque = math.sqrt(SMOOTH_PEAK_ACCELERATION * angle * max(gaining, losing))
        duration = max(by_torque, SMOOTH_PEAK_RATE * angle / rate)
    else:
        by_torque = math.sqrt(QUINTIC_PEAK_ACCELERATION * angle * max(gaining, losing))
        duration = max(by_torque, QUINTIC_PEAK_RATE * angle / rate)
    state.duration = max(SHORTEST_SLEW, duration)


@kernel
def slew_progress(profile: SlewProfile, state: SlewState, x: float) -> Vec3:
    """The share of the angle turned at x, and its first two derivatives."""
    if x < 0.0:
        return 0.0, 0.0, 0.0
    if x >= 1.0:
        return 1.0, 0.0, 0.0
    left = 1.0 - x
    if profile == SlewProfile.MINIMUM_TIME:
        peak = 1.0 / (1.0 - 0.5 * (state.speeding + state.braking))
        if x < state.speeding:
            push = peak / state.speeding
            return 0.5 * push * x * x, push * x, push
        if left <= state.braking:
            push = peak / state.braking
            return 1.0 - 0.5 * push * left * left, push * left, -push
        return peak * (x - 0.5 * state.speeding), peak, 0.0
    if profile == SlewProfile.MINIMUM_ENERGY:
        return x * x * (3.0 - 2.0 * x), 6.0 * x * left, 6.0 * (left - x)
    if profile == SlewProfile.SMOOTH:
        both = x * left
        share = x * x * x * x * (35.0 + x * (x * (70.0 - 20.0 * x) - 84.0))
        return share, 140.0 * both * both * both, 420.0 * both * both * (left - x)
    share = x * x * x * (10.0 + x * (6.0 * x - 15.0))
    return share, 30.0 * x * x * left * left, 60.0 * x * left * (left - x)
