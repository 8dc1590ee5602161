"""A planned slew to a goal. Flight code chooses the path, but neither the end nor unlimited time."""

import math

from fsw.base.kernel import kernel
from fsw.base.records import Quat, Record, Vec3, field
from fsw.flight.math.quaternions import quat_dot

# A slew with no fixed duration may take this many times a cautious plan in the weakest direction.
TIME_ALLOWANCE = 2.0
# Full wheels still turn the body with about this share of their momentum.
LEAST_FREE_SHARE = 0.05
# A cautious plan accelerates with this share of the torque.
CAUTIOUS_TORQUE_SHARE = 0.5
# A cautious plan turns so slowly that the gyroscopic torque is at most this share of the torque.
CAUTIOUS_GYROSCOPIC_SHARE = 0.25
# A quaternion whose squared length is further from 1 than this is no attitude.
UNIT_TOLERANCE = 0.02


class SlewRules(Record):
    planned: int = field("", "1 if the goal is reached by a planned slew, 0 if it holds at once")
    start: float = field("s", "the earliest start")
    duration: float = field("s", "the least time that the slew takes")
    is_timed: int = field("", "1 if the slew must take exactly its duration")
    has_origin: int = field("", "0 if the slew starts from wherever the vehicle is")
    origin: Quat = field("", "the attitude that the scenario starts the slew from")
    is_relative: int = field("", "1 if the goal is the origin turned by `turn`")
    turn: Vec3 = field("rad", "axis times angle, in the origin's axes")
    inertia: float = field("kg m^2", "the largest principal moment")
    torque: float = field("N m", "torque that a plan may use in the weakest direction")
    capacity: float = field("N m s", "momentum that the rotors hold in the weakest direction")
    share: float = field("", "share of the free momentum that a plan may use")
    rate: float = field("rad/s", "the fastest that a plan may turn")


class SlewProgress(Record):
    begun: int = field("", "1 once the origin and the times have been set")
    is_final: int = field("", "0 while the slew waits for flight code's first estimate")
    origin: Quat = field("", "the attitude to hold until the start")
    turn: Vec3 = field("rad", "axis times angle of the direct path, in the origin's axes")
    start: float = field("s", "when the slew starts")
    deadline: float = field("s", "when the goal holds, whatever flight code has planned")
    reference: Quat = field("", "flight code's reference at the last step")


@kernel
def is_attitude(q: Quat) -> bool:
    return abs(quat_dot(q, q) - 1.0) < UNIT_TOLERANCE


@kernel
def time_allowed(rules: SlewRules, angle: float, momentum: float) -> float:
    """The longest that a turn through `angle` may take, with that much momentum to carry round."""
    if rules.is_timed or not angle > 0.0:
        return rules.duration
    acceleration = CAUTIOUS_TORQUE_SHARE * rules.torque / rules.inertia
    free = max(rules.capacity - momentum, LEAST_FREE_SHARE * rules.capacity)
    rate = min(rules.rate, rules.share * free / rules.inertia, math.sqrt(acceleration))
    if rate * momentum > CAUTIOUS_GYROSCOPIC_SHARE * rules.torque:
        rate = CAUTIOUS_GYROSCOPIC_SHARE * rules.torque / momentum
    # The cautious plan peaks at an acceleration of 6 angle / time², and at twice its mean rate.
    cautious = max(math.sqrt(6.0 * angle / acceleration), 2.0 * angle / rate)
    return max(rules.duration, TIME_ALLOWANCE * cautious)


@kernel
def quintic(share_of_time: float) -> float:
    """The share of the angle, on the one profile whose timing the scenario fixes."""
    return 10.0 * share_of_time**3 - 15.0 * share_of_time**4 + 6.0 * share_of_time**5
