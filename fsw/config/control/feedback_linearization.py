"""The keys and gains of `feedback_linearization`."""

import math
from typing import Literal

import numpy as np

from fsw.config.control.law import QuaternionLaw
from fsw.config.control.linear_loop import LinearLoop
from fsw.config.guarantee import Guarantee
from fsw.config.settings import Positive, SettingError, key
from fsw.config.setup import Setup
from fsw.flight.control.feedback_linearization import LinearizationParams


class FeedbackLinearization(QuaternionLaw):
    """Gives the error quaternion's vector part an exactly linear response, even in a large turn."""

    gain_keys = ("rate_gain_rad_s", "attitude_gain_rad_s2")

    kind: Literal["feedback_linearization"] = "feedback_linearization"
    attitude_gain_rad_s2: Positive | None = key("Stiffness c0 of the linearised error", None)
    rate_gain_rad_s: Positive | None = key("Damping c1 of the linearised error", None)
    time_constant_s: Positive | None = key(
        "Time constant T0 of a planned decay of the first error; default: none", None
    )

    def _gains(self) -> tuple[float, float]:
        """The stiffness c0 and the damping c1."""
        pole = self.pole or 0.0
        return self.attitude_gain_rad_s2 or pole**2, self.rate_gain_rad_s or 2 * pole

    def configure(self, params: LinearizationParams, setup: Setup) -> None:
        super().configure(params, setup)
        params.stiffness, params.damping = c0, c1 = self._gains()
        if self.time_constant_s is not None:
            decay = 1 / self.time_constant_s
            if decay >= c1:
                raise SettingError(
                    "time_constant_s",
                    f"must be more than 1 / c1 = {1 / c1:.4g} s, or the turn starts the wrong way",
                )
            params.path_gain = c0 - c1 * decay + decay**2
            params.path_decay = math.exp(-decay * setup.period_s)

    def loop(self, _setup: Setup) -> LinearLoop:
        c0, c1 = self._gains()
        return LinearLoop(c1 * np.eye(3), c0 * np.eye(3))

    def _nonlinear_guarantee(self, _setup: Setup) -> Guarantee:
        rate = 1 / self.time_constant_s if self.time_constant_s else math.inf
        return Guarantee(self.kind, rate, "for errors up to 151 deg")
