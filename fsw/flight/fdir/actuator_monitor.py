"""Compares coil currents, gimbal angles and valve times with their commands."""

from fsw.base.kernel import kernel
from fsw.flight.actuation.actuators import ActuatorParams, ActuatorState
from fsw.flight.actuation.cmgs import CmgParams, CmgSample
from fsw.flight.actuation.coils import CoilSample
from fsw.flight.actuation.status import LARGEST_READING
from fsw.flight.actuation.thrusters import ThrusterSample
from fsw.flight.events import EventList, Subject
from fsw.flight.fdir.polarity import reverse_coil
from fsw.flight.fdir.records import CoilWatch, OutputWatch, ProtectionParams, ProtectionState
from fsw.flight.fdir.response import (
    SCALE_TOLERANCE,
    follow_output,
    is_unresponsive,
    judge_output,
    shortfall,
)

# A coil's measured dipole may be off by this share of its limit.
DIPOLE_TOLERANCE = 0.02
# A coil whose current has gone the wrong way at this many switchings is wired backwards.
OPPOSED_SWITCHINGS = 6
# A gimbal's mean rate may be off by this much, in rad/s.
GIMBAL_RATE_TOLERANCE = 0.01
# A gimbal whose residual is this many times its commands runs backwards.
BACKWARDS_RESIDUAL = 1.5
# A gimbal's direction is judged only while it is asked for this share of its top rate.
BACKWARDS_RATE_SHARE = 0.25
# A valve's share of open time may be off by this much.
DUTY_TOLERANCE = 0.02
# A valve that is open for this share of the time beyond its commands has failed open.
LEAK_DUTY = 0.25


@kernel
def sane_reading(reading: float, valid: int, last: float) -> float:
    return reading if valid != 0 and abs(reading) < LARGEST_READING else last


@kernel
def is_opposite(reading: float, command: float) -> bool:
    return abs(reading + command) < SCALE_TOLERANCE * abs(command)


@kernel
def current_is_reversed(watch: CoilWatch, command: float, reading: float, least: float) -> bool:
    """Both the current and its step must oppose the command, which no offset or lag can imitate."""
    output = watch.output
    step = command - output.command
    if min(abs(step), abs(command)) > least:
        opposed = is_opposite(reading, command) and is_opposite(reading - output.reading, step)
        watch.opposed = watch.opposed + 1 if opposed else 0
    return watch.opposed >= OPPOSED_SWITCHINGS


@kernel
def monitor_coil(
    limits: ProtectionParams,
    state: ProtectionState,
    params: ActuatorParams,
    actuators: ActuatorState,
    sample: CoilSample,
    index: int,
    events: EventList,
) -> None:
    watch, least = state.coil[index], DIPOLE_TOLERANCE * params.coils.coil[index].max_dipole
    status = actuators.status[params.first_status[Subject.MAGNETORQUER.value] + index]
    output, lag = watch.output, limits.command_lag + params.coils.quiet
    reading = -sample.dipole if watch.reads_reversed else sample.dipole
    reading = sane_reading(reading, sample.valid, output.reading)
    command = actuators.commands.magnetorquer[index].dipole
    if current_is_reversed(watch, command, reading, least):
        watch.reads_reversed = 1 - watch.reads_reversed
        watch.opposed = 0
        output.response.residual = 0.0
        if watch.reads_reversed != (actuators.coils.reversed >> index) & 1:
            reverse_coil(state, actuators.coils, index, events)
    output.response.total = 0.0
    follow_output(output, command, reading * state.dt, reading, lag, state.dt)
    is_off = shortfall(output.response, lag, state.time - status.time, 0.0) > least
    failed, subject = is_unresponsive(output), Subject.MAGNETORQUER
    judge_output(limits, state, watch.health, status, is_off, failed, subject, index, events)


@kernel
def check_gimbal(
    cmg: CmgParams,
    output: OutputWatch,
    command: float,
    angle: float,
    rate: float,
    noise: float,
    age: float,
    dt: float,
) -> tuple[bool, bool]:
    """Whether a gimbal is off its commands, and whether it has failed."""
    response = output.response
    lag = cmg.response + 2.0 * response.peak / cmg.max_acceleration
    follow_output(output, command, angle, rate, lag, dt)
    backwards = (
        abs(response.residual) > BACKWARDS_RESIDUAL * response.effort
        and response.effort > BACKWARDS_RATE_SHARE * cmg.max_rate * response.span
    )
    is_off = shortfall(response, lag, age, noise) > GIMBAL_RATE_TOLERANCE
    return is_off, is_off and (backwards or is_unresponsive(output))


@kernel
def monitor_cmg(
    limits: ProtectionParams,
    state: ProtectionState,
    params: ActuatorParams,
    actuators: ActuatorState,
    sample: CmgSample,
    index: int,
    events: EventList,
) -> None:
    cmg, angles, watch = params.cmgs.cmg[index], actuators.cmgs.cmg[index], state.cmg[index]
    status = actuators.status[params.first_status[Subject.CMG.value] + index]
    noise, age, dt = limits.gimbal_noise, state.time - status.time, state.dt
    command = actuators.commands.cmg[index]
    rate = sane_reading(sample.rate, sample.valid, watch.inner.reading)
    inner = check_gimbal(cmg, watch.inner, command.rate, angles.angle, rate, noise, age, dt)
    rate = sane_reading(sample.outer_rate, sample.valid, watch.outer.reading)
    outer = check_gimbal(
        cmg, watch.outer, command.outer_rate, angles.outer_angle, rate, noise, age, dt
    )
    is_off, failed = inner[0] or outer[0], inner[1] or outer[1]
    judge_output(limits, state, watch.health, status, is_off, failed, Subject.CMG, index, events)


@kernel
def monitor_thruster(
    limits: ProtectionParams,
    state: ProtectionState,
    params: ActuatorParams,
    actuators: ActuatorState,
    sample: ThrusterSample,
    index: int,
    events: EventList,
) -> None:
    watch, pulse = state.thruster[index], params.thrusters.thruster[index].min_pulse
    status = actuators.status[params.first_status[Subject.THRUSTER.value] + index]
    output, response, lag = watch.output, watch.output.response, limits.command_lag
    fired = sane_reading(sample.fired, sample.valid, response.total)
    # The first report, and one after a silence, hold valve time from before.
    if not 0.0 <= fired - response.total <= params.timeout:
        response.total = fired
    duty = (fired - response.total) / state.dt if state.dt > 0.0 else 0.0
    command = actuators.commands.thruster[index].on_time / limits.period
    follow_output(output, command, fired, duty, lag, state.dt)
    missed = shortfall(response, lag, state.time - status.time, pulse)
    is_off, subject = missed > DUTY_TOLERANCE, Subject.THRUSTER
    failed = is_unresponsive(output) or (response.residual > 0.0 and missed > LEAK_DUTY)
    judge_output(limits, state, watch.health, status, is_off, failed, subject, index, events)
