"""Control moment gyros: their momentum, and gimbal rates that respect every limit.

With gimbal axis g, spin axis s and outer axis o = g × s, a unit's momentum is

    h = H (cos d (cos d_o s - sin d_o g) + sin d o)

and d_o stays zero in a single-gimbal unit. The body gets tau = -A dd/dt, where A = dh/dd.
"""

import math
from collections.abc import Sequence

from fsw.base.kernel import clear, kernel
from fsw.base.records import Record, Vec3, field
from fsw.flight.actuation.allocation import Allocation
from fsw.flight.actuation.distribution import Effector, Effectors, add_null_motion, free_all
from fsw.flight.actuation.status import LARGEST_READING, ActuatorStatus, accept_sample, in_service
from fsw.flight.actuation.steering import SteeringParams, gram_matrix, steer
from fsw.flight.limits import MAX_CMGS
from fsw.flight.math.matrices import apply, cofactors
from fsw.flight.math.vectors import ZERO, add, add_scaled, clamp, cross, dot, scale, subtract

# A gimbal this near its stop, in rad, is left out of any motion that would take it nearer.
STOP_MARGIN = 0.02
# Steering that misses the torque by more than this share, squared, counts as saturated.
SHORTFALL_SQUARED = 0.01


class CmgSample(Record):
    time: float = field("s", "when the gimbals were measured")
    valid: int = field("", "0 when there is no measurement")
    angle: float = field("rad", "measured gimbal angle, counted on through whole turns")
    rate: float = field("rad/s", "measured gimbal rate")
    outer_angle: float = field("rad", "measured angle of the outer gimbal, or zero")
    outer_rate: float = field("rad/s", "measured rate of the outer gimbal, or zero")


class CmgCommand(Record):
    rate: float = field("rad/s", "commanded gimbal rate")
    outer_rate: float = field("rad/s", "commanded rate of the outer gimbal")


class CmgParams(Record):
    gimbal_axis: Vec3 = field("", "gimbal axis g, in body axes")
    spin_axis: Vec3 = field("", "spin axis s with the gimbals at zero")
    momentum: float = field("N m s", "rotor momentum H")
    mirrors: int = field(
        "",
        "the other unit of a scissored pair, if that one leads, or -1",
        index="actuators.cmgs.count",
        within=(-1, MAX_CMGS),
    )
    max_rate: float = field("rad/s", "rate limit of each gimbal")
    max_acceleration: float = field("rad/s^2", "acceleration limit of each gimbal")
    max_angle: float = field("rad", "stop of the gimbal")
    max_outer_angle: float = field("rad", "stop of the outer gimbal; zero if there is none")
    response: float = field("s", "time by which a command has had its effect")


class CmgState(Record):
    angle: float = field("rad", "gimbal angle in the last good sample")
    outer_angle: float = field("rad", "outer angle in the last good sample")


class CmgsParams(Record):
    count: int = field("", "number of CMGs", counts=MAX_CMGS)
    momentum: float = field("N m s", "the largest H, by which steering is scaled")
    steering: SteeringParams = field("", "the steering law")
    cmg: Sequence[CmgParams] = field("", "each CMG, in order", shape=MAX_CMGS)


class CmgsState(Record):
    cmg: Sequence[CmgState] = field("", "each CMG, in order", shape=MAX_CMGS)


@kernel
def rotor_axes(
    gimbal: Vec3, spin: Vec3, angle: float, outer_angle: float
) -> tuple[Vec3, Vec3, Vec3]:
    """The rotor's direction, and its derivatives over the gimbal angle and the outer angle."""
    sine, cosine = math.sin(angle), math.cos(angle)
    outer_sine, outer_cosine = math.sin(outer_angle), math.cos(outer_angle)
    outer = cross(gimbal, spin)
    level = add_scaled(scale(outer_cosine, spin), -outer_sine, gimbal)
    return (
        add_scaled(scale(cosine, level), sine, outer),
        add_scaled(scale(-sine, level), cosine, outer),
        scale(cosine, cross(outer, level)),
    )


@kernel
def read_cmgs(
    params: CmgsParams,
    state: CmgsState,
    status: Sequence[ActuatorStatus],
    samples: Sequence[CmgSample],
    now: float,
    timeout: float,
) -> Vec3:
    """Take in the encoders, and return the momentum that the cluster holds."""
    stored = ZERO
    for index in range(params.count):
        cmg, cmg_state, sample = params.cmg[index], state.cmg[index], samples[index]
        outer_angle = sample.outer_angle if cmg.max_outer_angle > 0.0 else 0.0
        possible = abs(sample.angle) + abs(outer_angle) < LARGEST_READING
        if accept_sample(status[index], sample.valid, sample.time, possible, now, timeout):
            cmg_state.angle = sample.angle
            cmg_state.outer_angle = outer_angle
        axes = rotor_axes(cmg.gimbal_axis, cmg.spin_axis, cmg_state.angle, cmg_state.outer_angle)
        stored = add_scaled(stored, cmg.momentum, axes[0])
    return stored


@kernel
def rate_towards_stop(cmg: CmgParams, travel: float) -> float:
    """The fastest rate from which the servo still stops within `travel`, on half its braking."""
    if travel < STOP_MARGIN:
        return 0.0
    return min(cmg.max_rate, min(travel / cmg.response, math.sqrt(cmg.max_acceleration * travel)))


@kernel
def bound_gimbal(cmg: CmgParams, stop: float, angle: float, gimbal: Effector) -> None:
    """Bound a gimbal's rate in each direction, so that it can still halt before its stops."""
    gimbal.low = -rate_towards_stop(cmg, stop + angle)
    gimbal.high = rate_towards_stop(cmg, stop - angle)


@kernel
def lay_out_gimbals(
    params: CmgsParams, state: CmgsState, status: Sequence[ActuatorStatus], gimbals: Effectors
) -> None:
    """Two effectors for each unit, whose axes are A's columns. A scissored pair makes one column."""
    clear(gimbals)
    gimbals.count = 2 * params.count
    for index in range(params.count):
        cmg, cmg_state = params.cmg[index], state.cmg[index]
        inner, outer = gimbals.effector[2 * index], gimbals.effector[2 * index + 1]
        if not in_service(status[index]):
            continue
        size = cmg.momentum / params.momentum
        axes = rotor_axes(cmg.gimbal_axis, cmg.spin_axis, cmg_state.angle, cmg_state.outer_angle)
        inner.axis = scale(size, axes[1])
        bound_gimbal(cmg, cmg.max_angle, cmg_state.angle, inner)
        if cmg.max_outer_angle > 0.0:
            outer.axis = scale(size, axes[2])
            bound_gimbal(cmg, cmg.max_outer_angle, cmg_state.outer_angle, outer)
        if cmg.mirrors >= 0 and in_service(status[cmg.mirrors]):
            leader = gimbals.effector[2 * cmg.mirrors]
            leader.axis = subtract(leader.axis, inner.axis)
            leader.low = max(leader.low, -inner.high)
            leader.high = min(leader.high, -inner.low)
            inner.axis = ZERO


@kernel
def climb_from_singularity(params: CmgsParams, state: CmgsState, gimbals: Effectors) -> None:
    """Set the slopes along the gradient of det(A A'), which is 2 sum (adj(A A') a_i) . da_i/dd."""
    adjugate = cofactors(gram_matrix(gimbals))
    for index in range(params.count):
        cmg, cmg_state = params.cmg[index], state.cmg[index]
        inner, outer = gimbals.effector[2 * index], gimbals.effector[2 * index + 1]
        axes = rotor_axes(cmg.gimbal_axis, cmg.spin_axis, cmg_state.angle, cmg_state.outer_angle)
        outer_axis = cross(cmg.gimbal_axis, cmg.spin_axis)
        by_inner, by_outer = apply(adjugate, inner.axis), apply(adjugate, outer.axis)
        mixed = cross(outer_axis, axes[1])
        gain = 2.0 * params.steering.null_gain * cmg.momentum / params.momentum
        inner.slope = outer.slope = 0.0
        if dot(inner.axis, inner.axis) > 0.0:
            inner.slope = gain * (dot(by_outer, mixed) - dot(by_inner, axes[0]))
        if dot(outer.axis, outer.axis) > 0.0:
            outer.slope = gain * (dot(by_inner, mixed) + dot(by_outer, cross(outer_axis, axes[2])))


@kernel
def drive_cmgs(
    params: CmgsParams,
    state: CmgsState,
    status: Sequence[ActuatorStatus],
    gimbals: Effectors,
    torque: Vec3,
    now: float,
    commands: Sequence[CmgCommand],
    allocation: Allocation,
) -> None:
    """Command the gimbals, and add the body torque that they give to `allocation`."""
    lay_out_gimbals(params, state, status, gimbals)
    steer(params.steering, gimbals, scale(-1.0 / params.momentum, torque), now)
    if params.steering.null_gain > 0.0:
        climb_from_singularity(params, state, gimbals)
        add_null_motion(gimbals, free_all(gimbals))
    made = ZERO
    for index in range(gimbals.count):
        gimbal = gimbals.effector[index]
        gimbal.value = clamp(gimbal.value, gimbal.low, gimbal.high)
        made = add_scaled(made, -params.momentum * gimbal.value, gimbal.axis)
    for index in range(params.count):
        leader = params.cmg[index].mirrors
        commands[index].rate = gimbals.effector[2 * index].value
        commands[index].outer_rate = gimbals.effector[2 * index + 1].value
        if leader >= 0 and in_service(status[index]) and in_service(status[leader]):
            commands[index].rate = -commands[leader].rate
    shortfall = subtract(torque, made)
    if dot(shortfall, shortfall) > SHORTFALL_SQUARED * dot(torque, torque):
        allocation.saturated = 1
    allocation.torque = add(allocation.torque, made)
