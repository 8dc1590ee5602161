"""The `[flight.allocation]` table: which actuators give the law's torque, and whether they can."""

import numpy as np

from fsw.actuation.coils import require_coils
from fsw.actuation.geometry import (
    TorqueSource,
    both_ways,
    missing_torque,
    span,
    torque_axes,
    usual_sources,
)
from fsw.control.bdot import Bdot
from fsw.control.open_loop import OpenLoop
from fsw.description.spacecraft import Spacecraft
from fsw.description.world import Initial
from fsw.design import Design
from fsw.guidance.inertial import Inertial
from fsw.guidance.slew import Slew
from fsw.math.quaternions import canonical, relative, vector_part
from fsw.math.vectors import unit
from fsw.records import Floats
from fsw.settings import Axis, Positive, SettingError, Settings, key


class AllocationSettings(Settings):
    use: tuple[TorqueSource, ...] | None = key(
        "Kinds that give the law's torque; default: rotors and ideal actuators, then thrusters and "
        "coils if an axis lacks torque",
        None,
        min_length=1,
    )
    axes: tuple[Axis, ...] | None = key(
        "The body axes that need torque, on a vehicle that is meant to lack some",
        None,
        min_length=1,
        max_length=3,
    )
    null_time_constant_s: Positive = key("Of steering spare wheels to their bias speeds", 50.0)
    coil_cycle_s: Positive | None = key(
        "Of coils and magnetometer taking turns; default: 1 s, or three times the coils' rest",
        None,
        le=600,
    )

    def sources(self, design: Design) -> list[TorqueSource]:
        if self.use is None:
            return usual_sources(design.spacecraft, both_ways(self.axes or np.eye(3)))
        for name in self.use:
            if not getattr(design.spacecraft, name):
                raise SettingError("use", f"there is no [[{name}]]; add one or leave it out here")
        if "magnetorquer" in self.use:
            require_coils(design, "use", "torque from coils")
        return list(self.use)


def check_authority(
    law: Settings, guidance: Settings, allocation: AllocationSettings, design: Design
) -> None:
    """Refuse a law that asks for a torque which the actuators cannot give."""
    if isinstance(law, Bdot) or (isinstance(law, OpenLoop) and law.torque_n_m is None):
        return
    spacecraft, sources = design.spacecraft, allocation.sources(design)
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
    """What a vehicle with torque about one axis is asked to turn about. A rig needs no more."""
    initial: Initial = getattr(spacecraft, "initial", None) or Initial()
    axes = [unit(initial.rate_rad_s)]
    if isinstance(guidance, Inertial):
        stations = [guidance.attitude_wxyz]
    elif isinstance(guidance, Slew):
        stations = [each for each in (guidance.from_wxyz, guidance.to_wxyz) if each is not None]
        axes += [guidance.axis] if guidance.axis else []
    else:
        return np.eye(3)
    axes += [vector_part(canonical(relative(initial.attitude_wxyz, each))) for each in stations]
    return span(axes)
