"""The keys and gains of `contraction`."""

from typing import Literal

import numpy as np

from fsw.base.records import Floats
from fsw.config.control.law import QuaternionLaw
from fsw.config.control.linear_loop import LinearLoop
from fsw.config.guarantee import Condition, Guarantee, gain_range
from fsw.config.settings import Gain, Switch, as_matrix, key
from fsw.config.setup import Setup
from fsw.flight.control.contraction import ContractionParams
from fsw.flight.math.matrices import ZERO_MATRIX


class Contraction(QuaternionLaw):
    """Tracks any reference, with exponential convergence from every attitude."""

    gain_keys = ("rate_gain_n_m_s", "attitude_gain_rad_s")

    kind: Literal["contraction"] = "contraction"
    rate_gain_n_m_s: Gain | None = key("Rate gain Kc, on the rate error s", None)
    attitude_gain_rad_s: Gain | None = key("Attitude gain L; small errors decay at L / 2", None)
    integral_gain_n_m: Gain = key(
        "Integral gain Ki; the integral of s is frozen in saturation", ZERO_MATRIX
    )
    shortest_path: Switch = key("Turn the shorter way; false lets the law unwind, for study", True)

    def _gains(self, setup: Setup) -> tuple[Floats, Floats]:
        """The rate gain Kc and the attitude gain L."""
        if self.pole is None:
            return np.array(self.rate_gain_n_m_s), np.array(self.attitude_gain_rad_s)
        return self.pole * setup.spacecraft.control_inertia(), 2 * self.pole * np.eye(3)

    def configure(self, params: ContractionParams, setup: Setup) -> None:
        super().configure(params, setup)
        params.rate_gain, params.attitude_gain = map(as_matrix, self._gains(setup))
        params.integral_gain = self.integral_gain_n_m
        params.shortest_path = self.shortest_path

    def loop(self, setup: Setup) -> LinearLoop:
        inverse = np.linalg.inv(setup.spacecraft.control_inertia())
        rate_gain, attitude_gain = self._gains(setup)
        return LinearLoop.of_surface(
            attitude_gain / 2, inverse @ rate_gain, inverse @ np.array(self.integral_gain_n_m)
        )

    def _key_at_fault(self, setup: Setup) -> str:
        closing = gain_range(self._gains(setup)[1])[1] / 2
        if self.pole is None and 2 * closing > self.loop(setup).bandwidth():
            return "attitude_gain_rad_s"
        return super()._key_at_fault(setup)

    def _nonlinear_guarantee(self, setup: Setup) -> Guarantee:
        """s' M s decays at twice the least eigenvalue of Kc against M: min Kc / max M or more."""
        rate_gain, attitude_gain = self._gains(setup)
        root = np.linalg.inv(np.linalg.cholesky(setup.spacecraft.control_inertia()))
        contracting = gain_range(root @ rate_gain @ root.T)[0]
        closing = gain_range(attitude_gain)[0] / 2
        conditions = (
            Condition(contracting > 0, "Kc is positive"),
            Condition(closing > 0, "L is positive"),
        )
        return Guarantee(self.kind, min(contracting, closing), "from any attitude", conditions)
