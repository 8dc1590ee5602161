"""Ideal force actuators, which act through the centre of mass."""

from collections.abc import Sequence

from fsw.actuation.feedback import LARGEST_READING, is_timely
from fsw.design import Design
from fsw.kernel import kernel
from fsw.limits import MAX_FORCE_ACTUATORS
from fsw.math.vectors import norm, scale, subtract
from fsw.records import Floats, Record, Vec3, field
from fsw.settings import unlimited


class ForceSample(Record):
    time: float = field("s", "when it reported")
    valid: int = field("", "0 when there is no report")
    force: Vec3 = field("N", "reported force, in body axes")


class ForceCommand(Record):
    force: Vec3 = field("N", "commanded force, in body axes")


class ForceActuatorsParams(Record):
    count: int = field("", "actuators fitted")
    max_force: Floats = field("N", "on each axis", shape=MAX_FORCE_ACTUATORS)


class ForceActuatorState(Record):
    healthy: int = field("", "1 while it reports")
    dropped: int = field("", "1 leaves it undriven")
    time: float = field("s", "of the last good sample")


def configure_force_actuators(params: ForceActuatorsParams, design: Design) -> None:
    params.count = len(design.spacecraft.force_actuator)
    for index, actuator in enumerate(design.spacecraft.force_actuator):
        params.max_force[index] = unlimited(actuator.max_force_n)


@kernel
def read_force_actuators(
    params: ForceActuatorsParams,
    states: Sequence[ForceActuatorState],
    samples: Sequence[ForceSample],
    now: float,
    timeout: float,
) -> None:
    for index in range(params.count):
        known, sample = states[index], samples[index]
        if (
            is_timely(sample.valid, sample.time, now, timeout)
            and norm(sample.force) < LARGEST_READING
        ):
            known.healthy = 1
            known.time = sample.time
        elif now - known.time > timeout:
            known.healthy = 0


@kernel
def drive_force_actuators(
    params: ForceActuatorsParams,
    states: Sequence[ForceActuatorState],
    force: Vec3,
    commands: Sequence[ForceCommand],
) -> None:
    """Each in turn gives what is still missing, scaled to its limit so that the direction holds."""
    for index in range(params.count):
        if states[index].healthy and not states[index].dropped:
            largest = max(abs(force[0]), max(abs(force[1]), abs(force[2])))
            most = params.max_force[index]
            commands[index].force = scale(most / largest, force) if largest > most else force
            force = subtract(force, commands[index].force)
