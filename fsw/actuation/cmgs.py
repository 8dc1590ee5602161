"""Control moment gyros: their momentum, and gimbal rates that respect every limit.

With gimbal axis g, spin axis s and outer axis o = g × s, a unit's momentum is

    h = H (cos d (cos d_o s - sin d_o g) + sin d o)

and d_o stays zero in a single-gimbal unit. The body gets tau = -A dd/dt, where A = dh/dd.
"""

import math
from collections.abc import Sequence

from fsw.actuation.allocation import Allocation
from fsw.actuation.distribution import Effector, Effectors, add_null_motion
from fsw.actuation.feedback import LARGEST_READING, is_timely
from fsw.actuation.steering import Steering, SteeringParams, gram_matrix, steer
from fsw.design import Design
from fsw.kernel import clear, kernel
from fsw.limits import MAX_CMGS
from fsw.math.matrices import apply, cofactors
from fsw.math.vectors import ZERO, add, add_scaled, clamp, cross, dot, scale, subtract
from fsw.records import Record, Vec3, field
from fsw.settings import unlimited

# A gimbal this near its stop is left out of any motion that would take it nearer.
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
    gimbal_axis: Vec3 = field("", "g")
    spin_axis: Vec3 = field("", "s")
    momentum: float = field("N m s", "H")
    mirrors: int = field("", "the unit that it turns against, or -1")
    max_rate: float = field("rad/s", "of each gimbal")
    max_acceleration: float = field("rad/s^2", "of each gimbal")
    max_angle: float = field("rad", "stop of the gimbal")
    max_outer_angle: float = field("rad", "stop of the outer gimbal; zero if there is none")
    response: float = field("s", "by when a command has had its effect")


class CmgState(Record):
    healthy: int = field("", "1 while its angles are known")
    dropped: int = field("", "1 holds its gimbals still; its momentum still counts")
    time: float = field("s", "of the last good sample")
    angle: float = field("rad", "in that sample")
    outer_angle: float = field("rad", "in that sample")


class CmgsParams(Record):
    count: int = field("", "units fitted")
    momentum: float = field("N m s", "the largest H, by which steering is scaled")
    steering: SteeringParams = field("", "from a torque to gimbal rates")
    cmg: Sequence[CmgParams] = field("", "in the scenario's order", shape=MAX_CMGS)


class CmgsState(Record):
    cmg: Sequence[CmgState] = field("", "in the scenario's order", shape=MAX_CMGS)


def configure_cmgs(params: CmgsParams, design: Design, steering: Steering) -> None:
    cmgs = design.spacecraft.cmg
    names = [cmg.name for cmg in cmgs]
    params.count = len(cmgs)
    params.momentum = max((cmg.momentum_n_m_s for cmg in cmgs), default=0.0)
    steering.configure(params.steering, cmgs)
    for each, cmg in zip(params.cmg, cmgs, strict=False):
        each.gimbal_axis, each.spin_axis = cmg.axes
        each.momentum = cmg.momentum_n_m_s
        each.mirrors = names.index(cmg.mirrors) if cmg.mirrors else -1
        each.max_rate = unlimited(cmg.max_rate_rad_s)
        each.max_acceleration = unlimited(cmg.max_acceleration_rad_s2)
        each.max_angle = unlimited(cmg.max_angle_rad)
        each.max_outer_angle = unlimited(cmg.max_outer_angle_rad) * cmg.double_gimbal
        each.response = 2 * (design.period_s + design.command_delay_s + 2 * cmg.time_constant_s)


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
    params: CmgsParams, state: CmgsState, samples: Sequence[CmgSample], now: float, timeout: float
) -> Vec3:
    """Take in the encoders, and return the momentum that the cluster holds."""
    stored = ZERO
    for index in range(params.count):
        cmg, known, sample = params.cmg[index], state.cmg[index], samples[index]
        outer_angle = sample.outer_angle if cmg.max_outer_angle > 0.0 else 0.0
        possible = abs(sample.angle) + abs(outer_angle) < LARGEST_READING
        if is_timely(sample.valid, sample.time, now, timeout) and possible:
            known.healthy = 1
            known.time = sample.time
            known.angle = sample.angle
            known.outer_angle = outer_angle
        elif now - known.time > timeout:
            known.healthy = 0
        rotor = rotor_axes(cmg.gimbal_axis, cmg.spin_axis, known.angle, known.outer_angle)[0]
        stored = add_scaled(stored, cmg.momentum, rotor)
    return stored


@kernel
def in_service(known: CmgState) -> bool:
    return known.healthy != 0 and known.dropped == 0


@kernel
def rate_towards_stop(cmg: CmgParams, room: float) -> float:
    """The fastest rate from which the servo still stops within `room`, with half its braking spare."""
    if room < STOP_MARGIN:
        return 0.0
    return min(cmg.max_rate, min(room / cmg.response, math.sqrt(cmg.max_acceleration * room)))


@kernel
def bound_gimbal(cmg: CmgParams, stop: float, angle: float, gimbal: Effector) -> None:
    gimbal.low = -rate_towards_stop(cmg, stop + angle)
    gimbal.high = rate_towards_stop(cmg, stop - angle)


@kernel
def lay_out_gimbals(params: CmgsParams, state: CmgsState, gimbals: Effectors) -> None:
    """Two effectors for each unit, whose axes are A's columns. A scissored pair makes one column."""
    clear(gimbals)
    gimbals.count = 2 * params.count
    for index in range(params.count):
        cmg, known = params.cmg[index], state.cmg[index]
        inner, outer = gimbals.effector[2 * index], gimbals.effector[2 * index + 1]
        if not in_service(known):
            continue
        size = cmg.momentum / params.momentum
        axes = rotor_axes(cmg.gimbal_axis, cmg.spin_axis, known.angle, known.outer_angle)
        inner.axis = scale(size, axes[1])
        bound_gimbal(cmg, cmg.max_angle, known.angle, inner)
        if cmg.max_outer_angle > 0.0:
            outer.axis = scale(size, axes[2])
            bound_gimbal(cmg, cmg.max_outer_angle, known.outer_angle, outer)
        if cmg.mirrors >= 0 and in_service(state.cmg[cmg.mirrors]):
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
        cmg, known = params.cmg[index], state.cmg[index]
        inner, outer = gimbals.effector[2 * index], gimbals.effector[2 * index + 1]
        axes = rotor_axes(cmg.gimbal_axis, cmg.spin_axis, known.angle, known.outer_angle)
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
    gimbals: Effectors,
    torque: Vec3,
    now: float,
    commands: Sequence[CmgCommand],
    allocation: Allocation,
) -> None:
    """Command the gimbals, and add the body torque that they give to `allocation`."""
    lay_out_gimbals(params, state, gimbals)
    steer(params.steering, gimbals, scale(-1.0 / params.momentum, torque), now)
    if params.steering.null_gain > 0.0:
        climb_from_singularity(params, state, gimbals)
        add_null_motion(gimbals)
    made = ZERO
    for index in range(gimbals.count):
        gimbal = gimbals.effector[index]
        gimbal.value = clamp(gimbal.value, gimbal.low, gimbal.high)
        made = add_scaled(made, -params.momentum * gimbal.value, gimbal.axis)
    for index in range(params.count):
        leader = params.cmg[index].mirrors
        commands[index].rate = gimbals.effector[2 * index].value
        commands[index].outer_rate = gimbals.effector[2 * index + 1].value
        if leader >= 0 and in_service(state.cmg[index]) and in_service(state.cmg[leader]):
            commands[index].rate = -commands[leader].rate
    shortfall = subtract(torque, made)
    if dot(shortfall, shortfall) > SHORTFALL_SQUARED * dot(torque, torque):
        allocation.saturated = 1
    allocation.torque = add(allocation.torque, made)
