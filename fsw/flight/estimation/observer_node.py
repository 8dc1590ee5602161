"""One contraction observer (Hernández Ramírez, UNAM, 2016), in a form that suits sampled trackers.

The published observers keep z = M w^ - Ko G(q_f)' q so as not to differentiate q. Putting w^ back:

    M dw^/dt = h^ × w^ + tau + Ko G(q_f)' (dq/dt - G(q) w^ / 2) + Kq G(q^)' q / 2
    dq^/dt   = G(q) w^ / 2 + Ko2 (q - q^)

The model terms are integrated at every step. The bracket, integrated from one sample to the next,
is the new sample less the old one carried on at w^. The reduced order has Kq = 0 and q^ = q; the
filter-free one has q_f = q^.
"""

import math
from enum import IntEnum

from fsw.base.kernel import kernel
from fsw.base.records import Mat3, Quat, Record, Vec3, field
from fsw.flight.actuation.allocation import Allocation
from fsw.flight.limits import MAX_OBSERVERS
from fsw.flight.math.matrices import add_diagonal, apply, matrix_add, solve
from fsw.flight.math.quaternions import quat_add, relative, turned, unrotate, vector_part
from fsw.flight.math.vectors import add, add_scaled, cross, scale
from fsw.flight.vehicle import VehicleModel

# The observer remembers the modelled change of rate over this many intervals.
IMPULSE_HISTORY = 8


class ObserverOrder(IntEnum):
    REDUCED = 1
    FULL = 2
    FILTER_FREE = 3
    SYNCHRONIZED = 4


class ObserverParams(Record):
    order: ObserverOrder = field("", "the variant of the observer")
    count: int = field("", "number of observers in the network", counts=MAX_OBSERVERS)
    first_slot: int = field(
        "", "slot of the first tracker; the others follow it", index="sensors.count"
    )
    rate_gain: Mat3 = field("N m s", "rate gain Ko")
    attitude_gain: float = field("rad/s", "attitude gain Ko2")
    attitude_feedback: float = field("N m s", "gain Kq / (2 Ko2), or 0 in the reduced order")
    filter_rate: float = field("rad/s", "corner g of the quaternion filter")
    disturbance_rate: float = field("rad/s", "rate of learning the unmodelled torque, or zero")
    rate_coupling: Mat3 = field("", "decay of rate differences, exp(-Ks M^-1 period)")
    attitude_coupling: float = field("", "decay of attitude differences, exp(-Ks period)")
    knows_momentum: int = field("", "1 if the inertial momentum is given")
    momentum: Vec3 = field("N m s", "the given total momentum, in inertial axes")
    gate: float = field("rad", "a sample further than this from the prediction is refused")
    longest_coast: float = field("s", "time with no tracker after which the estimate is invalid")
    longest_step: float = field("s", "a longer gap between calls starts the observer afresh")
    impulse_spacing: float = field("s", "spacing of the history that makes up for latency")
    sigma: Vec3 = field("rad", "noise of the noisiest tracker, about body axes")


class ObserverNode(Record):
    live: int = field("", "1 while its tracker reports and is not refused")
    time: float = field("s", "time of the last sample")
    lag: float = field("s", "age of the last sample on arrival")
    measured: Quat = field("", "the last sample, carried to the present")
    q: Quat = field("", "estimated attitude q^")
    rate: Vec3 = field("rad/s", "estimated rate w^")
    noise: Vec3 = field("rad/s", "part of w^ that is tracker noise, removed from the output")


@kernel
def observed_momentum(
    params: ObserverParams, vehicle: VehicleModel, allocation: Allocation, q: Quat, rate: Vec3
) -> Vec3:
    """The total momentum in body axes: as given, or from the rate and the rotors."""
    if params.knows_momentum:
        return unrotate(q, params.momentum)
    return add(apply(vehicle.inertia, rate), allocation.stored_momentum)


@kernel
def turn_node(node: ObserverNode, rotation: Vec3) -> None:
    moved = turned(node.measured, rotation)
    node.q = quat_add(moved, 1.0, quat_add(node.q, -1.0, node.measured))
    node.measured = moved


@kernel
def coast_node(
    params: ObserverParams,
    node: ObserverNode,
    vehicle: VehicleModel,
    allocation: Allocation,
    disturbance: Vec3,
    dt: float,
) -> Vec3:
    """Follow the model by the midpoint rule, and return the rate gained."""
    midway = gained = node.rate
    for _ in range(2):
        momentum = observed_momentum(params, vehicle, allocation, node.measured, midway)
        torque = add(cross(momentum, midway), add(allocation.torque, disturbance))
        gained = scale(dt, apply(vehicle.control_inverse, torque))
        midway = add_scaled(node.rate, 0.5, gained)
    turn_node(node, scale(dt, midway))
    node.rate = add(node.rate, gained)
    return gained


@kernel
def revise_rate(node: ObserverNode, change: Vec3) -> None:
    """Correct the rate as of the sample's time, and add the turn that this implies since then."""
    node.rate = add(node.rate, change)
    turn_node(node, scale(node.lag, change))


@kernel
def correct_node(
    params: ObserverParams,
    node: ObserverNode,
    vehicle: VehicleModel,
    filtered: Quat,
    sample: Quat,
    interval: float,
) -> Vec3:
    """Correct a node by a sample, and return the change in rate.

    The step is implicit, so no gap makes it overshoot.
    """
    share = 1.0
    if params.order != ObserverOrder.REDUCED:
        share -= math.exp(-params.attitude_gain * interval)
    frame = node.q if params.order == ObserverOrder.FILTER_FREE else filtered
    feedback = share * params.attitude_feedback
    gains = add_diagonal(params.rate_gain, feedback)
    inertia = matrix_add(vehicle.control_inertia, 0.5 * interval, gains)
    surprise = vector_part(relative(frame, quat_add(sample, -1.0, node.measured)))
    impulse = add_scaled(
        apply(params.rate_gain, surprise), feedback, vector_part(relative(node.q, sample))
    )
    unexplained = quat_add(sample, -1.0, node.q)
    node.q = quat_add(node.q, share, unexplained)
    node.measured = sample
    if params.order != ObserverOrder.FILTER_FREE:
        left = scale(1.0 - share, vector_part(relative(frame, unexplained)))
        node.noise = solve(inertia, apply(params.rate_gain, left))
    change = solve(inertia, impulse)
    revise_rate(node, change)
    return change
