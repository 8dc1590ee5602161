"""The keys of `mekf`."""

import math
from typing import Literal

from fsw.config.description.sensors import Gyro, with_quantisation
from fsw.config.estimation.gyro_history import mark_spacing
from fsw.config.estimation.single_frame import directions_needed, kinds_of_direction
from fsw.config.settings import NonNegative, Positive, SettingError, Settings, key
from fsw.config.setup import Setup
from fsw.flight.estimation.compass import UNKNOWN_HEADING
from fsw.flight.estimation.gyro_history import GyroNoise
from fsw.flight.estimation.mekf import MekfParams

# An ideal gyro is given these noise figures, in SI, which are far below those of any real one.
ANGLE_WALK_FLOOR = 1e-7
RATE_WALK_FLOOR = 1e-11
BIAS_SIGMA_FLOOR = 1e-7


class Mekf(Settings):
    """Attitude and gyro bias from every attitude sensor. Its noise figures are the sensors' own."""

    kind: Literal["mekf"] = "mekf"
    gate_sigmas: Positive = key(
        "Refuse a sample this far from the prediction on any axis", 5.0, ge=1
    )
    restart_after_s: Positive = key("Restart after refusing a sensor for this long", 10.0)
    rest_rate_rad_s: NonNegative = key(
        "In a laboratory, a steady gyro reading below this rate is bias; leave it 0 on a bearing",
        0.0,
    )

    def configure(self, params: MekfParams, setup: Setup) -> None:
        spacecraft = setup.spacecraft
        if not spacecraft.gyro:
            raise SettingError("kind", "mekf needs a rate sensor; add a [[gyro]]")
        sees_heading = spacecraft.star_tracker or spacecraft.sun_sensor
        params.starts_level = bool(
            spacecraft.accelerometer and (spacecraft.magnetometer or not sees_heading)
        )
        if not (spacecraft.star_tracker or params.starts_level or kinds_of_direction(setup) >= 2):
            others = "an accelerometer" if spacecraft.laboratory else directions_needed(setup)
            raise SettingError(
                "kind", f"mekf cannot find an attitude; add a star_tracker, or {others}"
            )
        params.first_heading_variance = UNKNOWN_HEADING if spacecraft.magnetometer else 0.0
        params.rest_rate = self.rest_rate_rad_s
        params.gate = self.gate_sigmas
        params.restart_after = self.restart_after_s
        params.mark_spacing = mark_spacing(setup)
        for noise, gyro in zip(params.gyro, spacecraft.gyro, strict=False):
            _configure_noise(noise, gyro, gyro.period_s(setup.period_s))


def _configure_noise(noise: GyroNoise, gyro: Gyro, period: float) -> None:
    walk = with_quantisation(
        gyro.angle_random_walk_rad_rt_s, gyro.resolution_rad_s * math.sqrt(period)
    )
    noise.sv_squared = max(walk, ANGLE_WALK_FLOOR) ** 2
    noise.su_squared = max(gyro.bias_walk, RATE_WALK_FLOOR) ** 2
    noise.bias_variance = starting_bias_sigma(gyro) ** 2


def starting_bias_sigma(gyro: Gyro) -> float:
    return math.hypot(gyro.random_bias_sigma, *gyro.bias_rad_s, BIAS_SIGMA_FLOOR)
