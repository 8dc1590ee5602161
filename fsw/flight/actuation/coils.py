"""Magnetorquers, which take turns with the magnetometers.

A clean field sample starts the coils' turn, which ends in time for the sample one cycle later to be
clean again. Samples are judged by the time at which they were taken, so latency lets none through.
"""

import math
from collections.abc import Sequence

from fsw.base.kernel import kernel
from fsw.base.records import Record, Vec3, field
from fsw.flight.actuation.allocation import Allocation
from fsw.flight.actuation.distribution import Effectors, distribute
from fsw.flight.actuation.status import ActuatorStatus, in_service
from fsw.flight.actuation.tumble import TumbleParams, TumbleState
from fsw.flight.limits import MAX_MAGNETORQUERS
from fsw.flight.math.vectors import ZERO, add_scaled, clamp, cross, dot, scale, subtract, unit
from fsw.flight.sensing.measurements import (
    TIME_TOLERANCE,
    Measurements,
    Sample,
    SensorKind,
    SensorSuite,
)
from fsw.flight.sensing.selection import first_usable

# A field below a nanotesla gives no torque worth asking for.
WEAKEST_FIELD_SQUARED = 1e-18
# Two coils stop making up for the third as the squared sine of the field to their plane nears this.
IN_PLANE_SQUARED = 0.01
# Field samples more than this many cycles apart give no rate of change.
COMPARABLE_CYCLES = 2.5


class CoilSample(Record):
    time: float = field("s", "when the current was measured")
    valid: int = field("", "0 when there is no measurement")
    dipole: float = field("A m^2", "dipole worked out from the measured current")


class CoilCommand(Record):
    dipole: float = field("A m^2", "commanded dipole")


class CoilParams(Record):
    axis: Vec3 = field("", "direction of a positive dipole, in body axes")
    max_dipole: float = field("A m^2", "dipole limit, in either direction")


class CoilsParams(Record):
    count: int = field("", "number of coils", counts=MAX_MAGNETORQUERS)
    cycle: float = field("s", "time from one clean field sample to the next")
    quiet: float = field("s", "time from a command to the first clean sample after it")
    duty: float = field("", "share of the cycle for which the coils are on")
    tumble: TumbleParams = field("", "timing of B-dot in a fast tumble")
    coil: Sequence[CoilParams] = field("", "each coil, in order", shape=MAX_MAGNETORQUERS)


class CoilsState(Record):
    turn_start: float = field("s", "when the coils' turn began")
    turn_end: float = field("s", "when the coils' turn ends")
    was_clean_from: float = field("s", "when the coils had settled before their present turn")
    clean_from: float = field("s", "when the coils will have settled after their present turn")
    field_slot: int = field("", "the magnetometer that the field came from")
    field_time: float = field("s", "when the field was measured")
    reversed: int = field("", "a bit for each coil that has been found to push the wrong way")
    unasked: Vec3 = field("A m^2", "steady dipole that faulty coils give without a command")
    predicted: Vec3 = field("T", "the field that a magnetic law expects in this period, or zero")
    tumble: TumbleState = field("", "how fast the field turns in the body")


@kernel
def is_clean(state: CoilsState, time: float) -> bool:
    """Whether every coil should have been off at that time."""
    return time >= state.clean_from or state.was_clean_from <= time <= state.turn_start


@kernel
def skip_blinded_samples(
    params: CoilsParams,
    state: CoilsState,
    sensors: SensorSuite,
    samples: Sequence[Sample],
    measured: Measurements,
    now: float,
) -> None:
    """Mark as already seen each magnetometer sample that a coil may have spoilt."""
    for slot in range(sensors.count if params.count else 0):
        time, measurement = samples[slot].time, measured.sensor[slot]
        if sensors.sensor[slot].kind == SensorKind.MAGNETOMETER and samples[slot].valid:
            is_new = measurement.seen_time < time <= now + TIME_TOLERANCE
            if is_new and not is_clean(state, time):
                measurement.seen = 1
                measurement.seen_time = time


@kernel
def follow_field(
    params: CoilsParams,
    state: CoilsState,
    sensors: SensorSuite,
    measured: Measurements,
    now: float,
    allocation: Allocation,
) -> None:
    """Keep the field and its rate, and start the coils' next turn when a clean sample arrives."""
    slot = first_usable(sensors, measured, SensorKind.MAGNETOMETER)
    if slot < 0:
        allocation.magnetic = ZERO
        allocation.magnetic_rate = ZERO
        return
    measurement = measured.sensor[slot]
    if not measurement.fresh or measurement.time < state.clean_from or now <= state.turn_end:
        return
    span = measurement.time - state.field_time
    comparable = slot == state.field_slot and dot(allocation.magnetic, allocation.magnetic) > 0.0
    allocation.magnetic_rate = ZERO
    if comparable and TIME_TOLERANCE < span < COMPARABLE_CYCLES * params.cycle:
        change = subtract(measurement.vector, allocation.magnetic)
        allocation.magnetic_rate = scale(1.0 / span, change)
    allocation.magnetic = measurement.vector
    state.field_slot = slot
    state.field_time = measurement.time
    state.was_clean_from = state.clean_from
    state.turn_start = now
    state.turn_end = measurement.time + params.cycle - params.quiet + TIME_TOLERANCE


@kernel
def dipole_for(torque: Vec3, magnetic: Vec3) -> Vec3:
    """The least dipole whose torque is the part of `torque` across the field."""
    squared = dot(magnetic, magnetic)
    return (
        scale(1.0 / squared, cross(magnetic, torque)) if squared > WEAKEST_FIELD_SQUARED else ZERO
    )


@kernel
def coil_axis(params: CoilsParams, state: CoilsState, index: int) -> Vec3:
    """The direction of the dipole that a positive command gives."""
    axis = params.coil[index].axis
    return scale(-1.0, axis) if (state.reversed >> index) & 1 else axis


@kernel
def missing_axis(params: CoilsParams, status: Sequence[ActuatorStatus]) -> Vec3:
    """The direction in which no dipole can be given while just two coils work, and otherwise zero."""
    working, normal = 0, ZERO
    for index in range(params.count):
        if in_service(status[index]):
            axis = params.coil[index].axis
            normal = cross(normal, axis) if working else axis
            working += 1
    return unit(normal) if working == 2 else ZERO


@kernel
def within_two_coils(normal: Vec3, dipole: Vec3, magnetic: Vec3) -> Vec3:
    """A dipole along the field gives no torque, so add one that puts `dipole` in the coils' plane."""
    if dot(normal, normal) == 0.0:
        return dipole
    along = unit(magnetic)
    out = dot(normal, along)
    return add_scaled(dipole, -dot(normal, dipole) * out / (out * out + IN_PLANE_SQUARED), along)


@kernel
def drive_coils(
    params: CoilsParams,
    state: CoilsState,
    status: Sequence[ActuatorStatus],
    effectors: Effectors,
    dipole: Vec3,
    now: float,
    commands: Sequence[CoilCommand],
    allocation: Allocation,
) -> float:
    """Add a mean dipole to the commands, if it is the coils' turn. Returns the share achieved."""
    if now > state.turn_end or not 0.0 < dot(dipole, dipole) < math.inf:
        return 1.0
    effectors.count = params.count
    for index in range(params.count):
        coil, effector = params.coil[index], effectors.effector[index]
        effector.axis = coil_axis(params, state, index) if in_service(status[index]) else ZERO
        effector.low = -coil.max_dipole - commands[index].dipole
        effector.high = coil.max_dipole - commands[index].dipole
    is_predicted = dot(state.predicted, state.predicted) > 0.0
    magnetic = state.predicted if is_predicted else allocation.magnetic
    dipole = within_two_coils(missing_axis(params, status), dipole, magnetic)
    share = distribute(effectors, scale(1.0 / params.duty, dipole))
    for index in range(params.count):
        most, effector = params.coil[index].max_dipole, effectors.effector[index]
        commands[index].dipole = clamp(commands[index].dipole + effector.value, -most, most)
        arm = cross(effector.axis, allocation.magnetic)
        allocation.torque = add_scaled(allocation.torque, effector.value, arm)
        allocation.dipole = add_scaled(allocation.dipole, effector.value, effector.axis)
    allocation.coil_torque = cross(allocation.dipole, allocation.magnetic)
    state.clean_from = now + params.quiet - 2.0 * TIME_TOLERANCE
    return share
