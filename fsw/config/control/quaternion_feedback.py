"""The keys and gains of `quaternion_feedback`."""

import math
from typing import Literal

import numpy as np

from fsw.base.records import Floats
from fsw.config.control.law import QuaternionLaw
from fsw.config.control.linear_loop import LinearLoop
from fsw.config.guarantee import Condition, Guarantee, gain_range
from fsw.config.settings import Gain, PositiveDefinite, as_matrix, key
from fsw.config.setup import Setup
from fsw.flight.control.quaternion_feedback import FeedbackParams


class QuaternionFeedback(QuaternionLaw):
    """A spring and a damper. With no spring it damps rates, and needs no attitude."""

    gain_keys = ("rate_gain_n_m_s", "attitude_gain_n_m")

    kind: Literal["quaternion_feedback"] = "quaternion_feedback"
    attitude_gain_n_m: Gain | None = key(
        "Attitude gain k, on the error quaternion's vector part", None
    )
    rate_gain_n_m_s: PositiveDefinite | None = key("Rate gain C, on the rate error", None)

    @property
    def needs(self) -> tuple[str, ...]:  # type: ignore[override]
        has_spring = self.pole or np.any(self.attitude_gain_n_m or 0)
        return ("attitude", "rate") if has_spring else ("rate",)

    def _gains(self, setup: Setup) -> tuple[Floats, Floats]:
        """The stiffness k and the damping C."""
        if self.pole is None:
            return np.array(self.attitude_gain_n_m), np.array(self.rate_gain_n_m_s)
        inertia = setup.spacecraft.control_inertia()
        return 2 * self.pole**2 * inertia, 2 * self.pole * inertia

    def configure(self, params: FeedbackParams, setup: Setup) -> None:
        super().configure(params, setup)
        params.gains.stiffness, params.gains.damping = map(as_matrix, self._gains(setup))

    def loop(self, setup: Setup) -> LinearLoop:
        inverse = np.linalg.inv(setup.spacecraft.control_inertia())
        stiffness, damping = self._gains(setup)
        return LinearLoop(inverse @ damping, inverse @ stiffness / 2)

    def _nonlinear_guarantee(self, setup: Setup) -> Guarantee:
        least, most = gain_range(self._gains(setup)[0])
        if most == 0:
            return Guarantee(self.kind, math.inf, "for the rate alone, since k is zero")
        scope = "for small errors from a fixed reference"
        return Guarantee(self.kind, math.inf, scope, (Condition(least > 0, "k is positive"),))
