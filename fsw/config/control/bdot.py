"""The keys and gains of `bdot`."""

import math
from typing import Literal

import numpy as np

from fsw.config.actuation.coils import require_coils
from fsw.config.control.law import Law
from fsw.config.settings import Positive, SettingError, key
from fsw.config.setup import Setup
from fsw.flight.control.bdot import BdotParams
from fsw.flight.environment.earth import EARTH_MU
from fsw.flight.math.vectors import norm


class Bdot(Law):
    """Damps a tumble to about twice the orbit rate. It needs no estimator; wheels hold their speeds."""

    needs = ()

    kind: Literal["bdot"] = "bdot"
    gain_n_m_s: Positive | None = key(
        "Damping gain k; default: 4 times the orbit rate times the least principal inertia", None
    )

    def configure(self, params: BdotParams, setup: Setup) -> None:
        require_coils(setup, "kind", "bdot")
        params.gain = self.gain_n_m_s or self._gain_for_the_orbit(setup)

    def _gain_for_the_orbit(self, setup: Setup) -> float:
        """A much higher gain locks the spin onto the field line, where coils cannot reach it."""
        spacecraft = setup.spacecraft
        if spacecraft.orbit is None:
            raise SettingError("gain_n_m_s", "has no default without an [orbit]; give it")
        orbit_rate = math.sqrt(EARTH_MU / norm(spacecraft.orbit.start().position) ** 3)
        return 4 * orbit_rate * float(np.linalg.eigvalsh(spacecraft.vehicle.inertia_kg_m2)[0])
