"""`triad`, `davenport` and `quest`: attitude from the direction sensors alone, with no filter.

The gyro, if there is one, brings samples of different ages to one instant and carries the attitude
between solutions.
"""

from enum import IntEnum
from typing import Literal

from fsw.design import Design
from fsw.estimation.davenport import Eigenproblem, davenport
from fsw.estimation.estimate import Estimate, sigmas
from fsw.estimation.gyro_history import GyroHistory, follow_gyro, mark_spacing, turn_since
from fsw.estimation.quest import quest
from fsw.estimation.triad import triad
from fsw.estimation.wahba import Fix, Pairs
from fsw.kernel import kernel
from fsw.limits import MAX_PAIRS
from fsw.math.quaternions import aligned, from_rotation_vector, turned, unrotate
from fsw.math.vectors import ZERO, scale, unit
from fsw.records import Record, Vec3, field
from fsw.sensing.measurements import Measurements, SensorSuite
from fsw.sensing.selection import direction_variance, has_direction
from fsw.settings import SettingError, Settings


class WahbaMethod(IntEnum):
    TRIAD = 1
    DAVENPORT = 2
    QUEST = 3


class SingleFrameParams(Record):
    method: WahbaMethod = field("", "the solver")
    mark_spacing: float = field("s", "of the gyro history")


class SingleFrameState(Record):
    started: int = field("", "1 after the first solution")
    fix: Fix = field("", "the last solution, carried to the gyro history's clock")
    problem: Eigenproblem = field("", "working space")


def kinds_of_direction(design: Design) -> int:
    spacecraft = design.spacecraft
    return sum(
        map(bool, (spacecraft.magnetometer, spacecraft.sun_sensor, spacecraft.horizon_sensor))
    )


class SingleFrame(Settings):
    """Solves Wahba's problem at each new direction sample."""

    kind: Literal["triad", "davenport", "quest"]

    def configure(self, params: SingleFrameParams, design: Design) -> None:
        if kinds_of_direction(design) < 2:
            raise SettingError(
                "kind", f"{self.kind} needs two of magnetometer, sun_sensor and horizon_sensor"
            )
        params.method = WahbaMethod[self.kind.upper()]
        params.mark_spacing = mark_spacing(design)


@kernel
def gather_pairs(
    pairs: Pairs, sensors: SensorSuite, measurements: Measurements, history: GyroHistory, bias: Vec3
) -> bool:
    """Bring every usable direction to the history's clock. False, with none, if none is new."""
    any_fresh = False
    for slot in range(sensors.count):
        if measurements.sensor[slot].fresh and sensors.sensor[slot].sees_direction:
            any_fresh = True
    pairs.count = 0
    for slot in range(sensors.count if any_fresh else 0):
        measurement = measurements.sensor[slot]
        if (
            measurement.usable
            and has_direction(sensors.sensor[slot], measurement)
            and pairs.count < MAX_PAIRS
        ):
            turn = from_rotation_vector(turn_since(history, measurement.time, bias))
            pair = pairs.pair[pairs.count]
            pair.body = unrotate(turn, unit(measurement.vector))
            pair.inertial = measurement.inertial
            pair.variance = direction_variance(measurement)
            pairs.count += 1
    return any_fresh


@kernel
def single_frame(
    params: SingleFrameParams,
    state: SingleFrameState,
    history: GyroHistory,
    pairs: Pairs,
    sensors: SensorSuite,
    measurements: Measurements,
    now: float,
    estimate: Estimate,
) -> None:
    dt = follow_gyro(history, params.mark_spacing, sensors, measurements, now)
    fix = state.fix
    fix.q = turned(fix.q, scale(dt, history.rate))
    carried = fix.q
    if gather_pairs(pairs, sensors, measurements, history, ZERO):
        if params.method == WahbaMethod.TRIAD:
            solved = triad(pairs, fix)
        elif params.method == WahbaMethod.DAVENPORT:
            solved = davenport(pairs, state.problem, fix)
        else:
            solved = quest(pairs, fix)
        if solved:
            fix.q = aligned(fix.q, carried)
            state.started = 1
    estimate.rate_valid = history.gyro >= 0
    estimate.rate = history.rate
    if state.started:
        estimate.valid = 1
        estimate.q = turned(fix.q, scale(now - history.time, history.rate))
        estimate.sigma = sigmas(fix.covariance)
