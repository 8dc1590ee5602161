"""The `[flight.allocation]` table: which actuators give the law's torque."""

import numpy as np

from fsw.config.actuation.coils import require_coils
from fsw.config.actuation.geometry import TorqueSource, both_ways, usual_sources
from fsw.config.settings import Axis, Positive, SettingError, Settings, Switch, key
from fsw.config.setup import Setup


class AllocationSettings(Settings):
    use: tuple[TorqueSource, ...] | None = key(
        "Kinds of actuator that give the law's torque; default: rotors and ideal actuators, then "
        "thrusters and coils if an axis lacks torque, or has lost its wheel",
        None,
        min_length=1,
    )
    axes: tuple[Axis, ...] | None = key(
        "The body axes that need torque, on a vehicle that is meant to lack some",
        None,
        min_length=1,
        max_length=3,
    )
    null_time_constant_s: Positive = key(
        "Time constant with which spare wheels return to their bias speeds", 50.0
    )
    wheel_speed_loop: Switch | None = key(
        "Make up for friction by the tachometers; default: on wheels that have static friction",
        None,
    )
    coil_cycle_s: Positive | None = key(
        "Period in which coils and magnetometer take turns; default: 1 s, or three times the coils' rest",
        None,
        le=600,
    )

    def sources(self, setup: Setup) -> list[TorqueSource]:
        if self.use is None:
            return usual_sources(setup.spacecraft, both_ways(self.axes or np.eye(3)))
        for name in self.use:
            if not getattr(setup.spacecraft, name):
                raise SettingError("use", f"there is no [[{name}]]; add one or leave it out here")
        if "magnetorquer" in self.use:
            require_coils(setup, "use", "torque from coils")
        return list(self.use)
