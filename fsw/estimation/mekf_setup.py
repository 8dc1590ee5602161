"""The MEKF's settings and records."""

import math
from collections.abc import Sequence
from typing import Literal

from fsw.description.sensors import Gyro
from fsw.design import Design
from fsw.estimation.compass import UNKNOWN_HEADING
from fsw.estimation.gyro_history import mark_spacing
from fsw.estimation.kalman import Kalman, Observations
from fsw.estimation.room import Room
from fsw.estimation.single_frame import directions_needed, kinds_of_direction
from fsw.estimation.wahba import Fix
from fsw.limits import MAX_GYROS, MAX_SENSORS
from fsw.records import Floats, Record, field
from fsw.sensing.measurements import with_quantisation
from fsw.settings import NonNegative, Positive, SettingError, Settings, key

# Floors for an ideal gyro, far below any that flies.
ANGLE_WALK_FLOOR = 1e-7
RATE_WALK_FLOOR = 1e-11
BIAS_SIGMA_FLOOR = 1e-7


class GyroNoise(Record):
    sv_squared: float = field("rad^2/s", "angle random walk")
    su_squared: float = field("rad^2/s^3", "rate random walk")
    bias_variance: float = field("rad^2/s^2", "before any measurement")


class MekfParams(Record):
    gate: float = field("", "in sigmas")
    restart_after: float = field("s", "of refusing one sensor")
    mark_spacing: float = field("s", "of the gyro history")
    starts_level: int = field("", "1 if gravity alone can start it")
    first_heading_variance: float = field("rad^2", "after such a start")
    rest_rate: float = field("rad/s", "below which the body may be at rest; zero for never")
    gyro: Sequence[GyroNoise] = field("", "by slot: gyros come first", shape=MAX_GYROS)


class MekfState(Record):
    started: int = field("", "1 once there is an attitude")
    gyro: int = field("", "slot of the gyro whose bias is estimated")
    kalman: Kalman = field("", "at the gyro history's clock")
    tracker_time: float = field("s", "of the last start, or tracker sample fused")
    refused_for: Floats = field(
        "s", "how long each sensor's samples have been gated", shape=MAX_SENSORS
    )
    room: Room = field("", "for a laboratory")
    observations: Observations = field("", "working space")
    fix: Fix = field("", "working space")


class Mekf(Settings):
    """Attitude and gyro bias from every attitude sensor. Its noise figures are the sensors' own."""

    kind: Literal["mekf"] = "mekf"
    gate_sigmas: Positive = key(
        "Refuse a sample this far from the prediction on any axis", 5.0, ge=1
    )
    restart_after_s: Positive = key("Start again after refusing a sensor for this long", 10.0)
    rest_rate_rad_s: NonNegative = key(
        "In a laboratory, take a steady gyro reading below this for bias; leave it 0 on a bearing",
        0.0,
    )

    def configure(self, params: MekfParams, design: Design) -> None:
        if not design.spacecraft.gyro:
            raise SettingError("kind", "mekf needs a rate sensor; add a [[gyro]]")
        spacecraft = design.spacecraft
        sighted = spacecraft.star_tracker or spacecraft.sun_sensor
        params.starts_level = bool(
            spacecraft.accelerometer and (spacecraft.magnetometer or not sighted)
        )
        if not (spacecraft.star_tracker or params.starts_level or kinds_of_direction(design) >= 2):
            others = "an accelerometer" if spacecraft.laboratory else directions_needed(design)
            raise SettingError(
                "kind",
                f"mekf cannot find an attitude; add a star_tracker, or {others}",
            )
        params.first_heading_variance = UNKNOWN_HEADING if spacecraft.magnetometer else 0.0
        params.rest_rate = self.rest_rate_rad_s
        params.gate = self.gate_sigmas
        params.restart_after = self.restart_after_s
        params.mark_spacing = mark_spacing(design)
        for noise, gyro in zip(params.gyro, design.spacecraft.gyro, strict=False):
            _configure_noise(noise, gyro, gyro.period_s(design.period_s))


def _configure_noise(noise: GyroNoise, gyro: Gyro, period: float) -> None:
    walk = with_quantisation(
        gyro.angle_random_walk_rad_rt_s, gyro.resolution_rad_s * math.sqrt(period)
    )
    noise.sv_squared = max(walk, ANGLE_WALK_FLOOR) ** 2
    noise.su_squared = max(gyro.rate_random_walk_rad_s_rt_s, RATE_WALK_FLOOR) ** 2
    noise.bias_variance = math.hypot(gyro.bias_sigma_rad_s, *gyro.bias_rad_s, BIAS_SIGMA_FLOOR) ** 2
