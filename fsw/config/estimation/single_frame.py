"""The keys of `triad`, `davenport` and `quest`."""

import math
from typing import Literal

from fsw.config.estimation.gyro_history import mark_spacing
from fsw.config.settings import SettingError, Settings
from fsw.config.setup import Setup
from fsw.flight.estimation.single_frame import SingleFrameParams, WahbaMethod


def kinds_of_direction(setup: Setup) -> int:
    spacecraft = setup.spacecraft
    if spacecraft.laboratory and not spacecraft.accelerometer:
        return 0
    kinds = ("magnetometer", "sun_sensor", "horizon_sensor", "accelerometer")
    return sum(bool(getattr(spacecraft, kind)) for kind in kinds)


def directions_needed(setup: Setup) -> str:
    if setup.spacecraft.laboratory:
        return "an accelerometer with a magnetometer or a sun_sensor"
    return "two of magnetometer, sun_sensor and horizon_sensor"


class SingleFrame(Settings):
    """Solves Wahba's problem at each new direction sample."""

    kind: Literal["triad", "davenport", "quest"]

    def configure(self, params: SingleFrameParams, setup: Setup) -> None:
        if kinds_of_direction(setup) < 2:
            raise SettingError("kind", f"{self.kind} needs {directions_needed(setup)}")
        params.method = WahbaMethod[self.kind.upper()]
        params.mark_spacing = mark_spacing(setup)
        params.gyro_bias = max(
            (
                math.hypot(gyro.random_bias_sigma, max(map(abs, gyro.bias_rad_s)))
                for gyro in setup.spacecraft.gyro
            ),
            default=0.0,
        )
