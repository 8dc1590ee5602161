"""`bdot`: detumbling on coils, from the magnetometer alone.

    m = -k (dB/dt) / |B|²

In a tumble dB/dt is close to B × w, so the torque is -k times the rate across the field.
"""

import math
from typing import Literal

import numpy as np

from fsw.actuation.allocation import Allocation
from fsw.actuation.coils import WEAKEST_FIELD_SQUARED, require_coils
from fsw.actuation.demand import Demand
from fsw.control.law import Law
from fsw.design import Design
from fsw.kernel import kernel
from fsw.math.vectors import dot, norm, scale
from fsw.navigation.earth import EARTH_MU
from fsw.records import Record, field
from fsw.settings import Positive, SettingError, key


class BdotParams(Record):
    gain: float = field("N m s", "k")


class Bdot(Law):
    """Damps a tumble to about twice the orbit rate. It needs no estimator; wheels hold their speeds."""

    needs = ()

    kind: Literal["bdot"] = "bdot"
    gain_n_m_s: Positive | None = key(
        "k; default: 4 times the orbit rate times the least principal inertia", None
    )

    def configure(self, params: BdotParams, design: Design) -> None:
        require_coils(design, "kind", "bdot")
        params.gain = self.gain_n_m_s or self._gain_for_the_orbit(design)

    def _gain_for_the_orbit(self, design: Design) -> float:
        """A much higher gain locks the spin onto the field line, where coils cannot reach it."""
        spacecraft = design.spacecraft
        if spacecraft.orbit is None:
            raise SettingError("gain_n_m_s", "has no default without an [orbit]; give it")
        orbit_rate = math.sqrt(EARTH_MU / norm(spacecraft.orbit.start().position) ** 3)
        return 4 * orbit_rate * float(np.linalg.eigvalsh(spacecraft.vehicle.inertia_kg_m2)[0])


@kernel
def bdot(params: BdotParams, allocation: Allocation, demand: Demand) -> None:
    squared = dot(allocation.magnetic, allocation.magnetic)
    demand.drives_coils = 1
    if squared > WEAKEST_FIELD_SQUARED:
        demand.dipole = scale(-params.gain / squared, allocation.magnetic_rate)
