"""Magnetorquers, which take turns with the magnetometers.

A clean field sample starts the coils' turn, which ends in time for the sample one cycle later to be
clean again. Samples are judged by the time at which they were taken, so latency lets none through.
"""

import math
from collections.abc import Sequence

from fsw.actuation.allocation import Allocation
from fsw.actuation.distribution import Effectors, distribute
from fsw.actuation.feedback import LARGEST_READING, is_timely
from fsw.description.sensors import SensorKind
from fsw.design import Design
from fsw.kernel import kernel
from fsw.limits import MAX_MAGNETORQUERS
from fsw.math.vectors import ZERO, add_scaled, clamp, cross, dot, scale, subtract
from fsw.records import Record, Vec3, field
from fsw.sensing.measurements import TIME_TOLERANCE, Measurements, Sample, SensorSuite
from fsw.sensing.selection import first_usable
from fsw.settings import SettingError, unlimited

USUAL_CYCLE_S = 1.0
# A field below a nanotesla gives no torque worth asking for.
WEAKEST_FIELD_SQUARED = 1e-18


class CoilSample(Record):
    time: float = field("s", "when the current was measured")
    valid: int = field("", "0 when there is no measurement")
    dipole: float = field("A m^2", "from the measured current")


class CoilCommand(Record):
    dipole: float = field("A m^2", "commanded dipole")


class CoilParams(Record):
    axis: Vec3 = field("", "in the body")
    max_dipole: float = field("A m^2", "in either direction")


class CoilState(Record):
    healthy: int = field("", "1 while it reports")
    dropped: int = field("", "1 leaves it undriven")
    time: float = field("s", "of the last good sample")


class CoilsParams(Record):
    count: int = field("", "coils fitted")
    cycle: float = field("s", "from one clean field sample to the next")
    quiet: float = field("s", "from a command to the first clean sample after it")
    duty: float = field("", "share of the cycle for which the coils are on")
    coil: Sequence[CoilParams] = field("", "in the scenario's order", shape=MAX_MAGNETORQUERS)


class CoilsState(Record):
    turn_start: float = field("s", "when the coils' turn began")
    turn_end: float = field("s", "after which they are not commanded")
    was_clean_from: float = field("s", "samples from then until the turn began are clean")
    clean_from: float = field("s", "and so are samples from then on")
    field_slot: int = field("", "the magnetometer that the field came from")
    field_time: float = field("s", "when it was measured")
    coil: Sequence[CoilState] = field("", "in the scenario's order", shape=MAX_MAGNETORQUERS)


def configure_coils(params: CoilsParams, design: Design, cycle_s: float | None) -> None:
    coils, period = design.spacecraft.magnetorquer, design.period_s
    params.count = len(coils)
    for each, coil in zip(params.coil, coils, strict=False):
        each.axis = coil.axis
        each.max_dipole = unlimited(coil.max_dipole_a_m2)
    if not coils or not design.spacecraft.magnetometer:
        return

    def rounded_up(span: float, unit: float) -> float:
        return unit * math.ceil(span / unit - 1e-9)

    # A command holds for one period; one more is the margin for a late step.
    settling = design.command_delay_s + max(coil.settling_time_s for coil in coils)
    params.quiet = 2 * period + rounded_up(settling, period)
    magnetometer = design.spacecraft.magnetometer[0]
    off = params.quiet - period + rounded_up(magnetometer.latency_s, period)
    if cycle_s is not None and cycle_s < off + period - TIME_TOLERANCE:
        raise SettingError(
            "coil_cycle_s",
            f"leaves the coils no turn, since the magnetometer needs {off:g} s of each cycle; "
            f"make it at least {off + period:g}",
        )
    params.cycle = rounded_up(cycle_s or max(USUAL_CYCLE_S, 3 * off), magnetometer.period_s(period))
    params.duty = 1 - off / params.cycle


def allow_for_blinding(params: CoilsParams, sensors: SensorSuite) -> None:
    """A magnetometer that waits out the coils' turn has not fallen silent."""
    for sensor in sensors.sensor[: sensors.count]:
        if sensor.kind == SensorKind.MAGNETOMETER:
            sensor.timeout += params.cycle


def require_coils(design: Design, path: str, user: str) -> None:
    spacecraft = design.spacecraft
    for table in ("magnetorquer", "magnetometer"):
        if not getattr(spacecraft, table):
            raise SettingError(path, f"{user} needs a [[{table}]]; add one")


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
            clean = time >= state.clean_from or state.was_clean_from <= time <= state.turn_start
            if not clean and measurement.seen_time < time <= now + TIME_TOLERANCE:
                measurement.seen = 1
                measurement.seen_time = time


@kernel
def read_coils(
    params: CoilsParams,
    state: CoilsState,
    samples: Sequence[CoilSample],
    now: float,
    timeout: float,
) -> None:
    for index in range(params.count):
        known, sample = state.coil[index], samples[index]
        if (
            is_timely(sample.valid, sample.time, now, timeout)
            and abs(sample.dipole) < LARGEST_READING
        ):
            known.healthy = 1
            known.time = sample.time
        elif now - known.time > timeout:
            known.healthy = 0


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
    if comparable and TIME_TOLERANCE < span < 2.5 * params.cycle:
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
def drive_coils(
    params: CoilsParams,
    state: CoilsState,
    effectors: Effectors,
    dipole: Vec3,
    now: float,
    commands: Sequence[CoilCommand],
    allocation: Allocation,
) -> float:
    """Add a mean dipole to the commands, if it is the coils' turn. Returns the share that fitted."""
    if now > state.turn_end or not 0.0 < dot(dipole, dipole) < math.inf:
        return 1.0
    effectors.count = params.count
    for index in range(params.count):
        coil, known, effector = params.coil[index], state.coil[index], effectors.effector[index]
        effector.axis = coil.axis if known.healthy and not known.dropped else ZERO
        effector.low = -coil.max_dipole - commands[index].dipole
        effector.high = coil.max_dipole - commands[index].dipole
    share = distribute(effectors, scale(1.0 / params.duty, dipole))
    for index in range(params.count):
        most, effector = params.coil[index].max_dipole, effectors.effector[index]
        commands[index].dipole = clamp(commands[index].dipole + effector.value, -most, most)
        arm = cross(effector.axis, allocation.magnetic)
        allocation.torque = add_scaled(allocation.torque, effector.value, arm)
    state.clean_from = now + params.quiet - 2.0 * TIME_TOLERANCE
    return share
