"""Refuses a law whose torque the actuators cannot give."""

import numpy as np

from fsw.base.records import Floats
from fsw.config.actuation.allocation import AllocationSettings
from fsw.config.actuation.geometry import (
    both_ways,
    missing_torque,
    span,
    torque_axes,
)
from fsw.config.control.bdot import Bdot
from fsw.config.control.open_loop import OpenLoop
from fsw.config.description.spacecraft import Spacecraft
from fsw.config.description.world import Initial
from fsw.config.guidance.inertial import Inertial
from fsw.config.guidance.slew import Slew
from fsw.config.settings import SettingError, Settings
from fsw.config.setup import Setup
from fsw.flight.math.quaternions import canonical, relative, vector_part
from fsw.flight.math.vectors import unit


def check_authority(
    law: Settings, guidance: Settings, allocation: AllocationSettings, setup: Setup
) -> None:
    if isinstance(law, Bdot) or (isinstance(law, OpenLoop) and law.torque_n_m is None):
        return
    spacecraft, sources = setup.spacecraft, allocation.sources(setup)
    if not sources:
        coils = ", or a [[magnetometer]] for the coils" if spacecraft.magnetorquer else ""
        raise SettingError(
            "kind",
            "there is nothing to command; add a [[wheel]], a [[cmg]], a [[thruster]] or a "
            f"[[torque_actuator]]{coils}",
        )
    if allocation.axes:
        asked = both_ways(allocation.axes)
    elif isinstance(law, OpenLoop) and law.torque_n_m is not None:
        asked = [np.array(unit(law.torque_n_m))]
    elif len(span(np.vstack(torque_axes(spacecraft, sources)))) == 1:
        asked = both_ways(_axes_of_motion(guidance, spacecraft))
    else:
        asked = both_ways(np.eye(3))
    if missing := missing_torque(spacecraft, sources, asked):
        raise SettingError(
            "kind",
            f"the actuators in use ({', '.join(sources)}) can give no {missing} in body axes; add one "
            "that can, or name the only axes that need torque, as in flight.allocation.axes = [[0, 0, 1]]",
        )


def _axes_of_motion(guidance: Settings, spacecraft: Spacecraft) -> Floats:
    """The axes that the vehicle must turn about. A one-axis test table needs torque only about these."""
    initial: Initial = getattr(spacecraft, "initial", None) or Initial()
    axes = [unit(initial.rate_rad_s)]
    if isinstance(guidance, Inertial):
        attitudes = [guidance.attitude_wxyz]
    elif isinstance(guidance, Slew):
        attitudes = [each for each in (guidance.from_wxyz, guidance.to_wxyz) if each is not None]
        axes += [guidance.axis] if guidance.axis else []
    else:
        return np.eye(3)
    axes += [vector_part(canonical(relative(initial.attitude_wxyz, each))) for each in attitudes]
    return span(axes)
