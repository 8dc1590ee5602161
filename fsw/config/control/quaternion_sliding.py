"""The keys and gains of `quaternion_sliding`."""

import math
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from fsw.base.records import Floats
from fsw.config.control.law import QuaternionLaw
from fsw.config.control.linear_loop import LinearLoop, quickest_response
from fsw.config.guarantee import Condition, Guarantee, gain_range
from fsw.config.settings import (
    NonNegative,
    Positive,
    PositiveDefinite,
    SettingError,
    as_matrix,
    key,
    unlimited,
)
from fsw.config.setup import Setup
from fsw.flight.control.quaternion_sliding import QuaternionSlidingParams

# The share of the bounds that a derived k still covers when the perturbation is estimated.
UNESTIMATED_SHARE = 0.1
# The boundary layer's default corner is this many times L.
CORNER_PER_GAIN = 5
# The default corner, times the loop's quickest response, is at most this.
CORNER_PER_RESPONSE = 0.5


class QuaternionSliding(QuaternionLaw):
    """Tracks the whole attitude in spite of a bounded disturbance and a badly known inertia."""

    gain_keys = ("attitude_gain_rad_s",)

    kind: Literal["quaternion_sliding"] = "quaternion_sliding"
    attitude_gain_rad_s: PositiveDefinite | None = key(
        "Attitude gain L; small errors decay at L / 2", None
    )
    switching_gain_rad_s2: Positive | None = key(
        "Switching gain k; default: derived from the bounds", None
    )
    disturbance_bound_n_m: NonNegative = key("The largest torque from outside", 0.0)
    inertia_tolerance: NonNegative = key("The inertia's error, as a share of its size", 0.0, lt=1)
    reaching_rad_s2: Positive | None = key(
        "What a derived switching gain adds to the bounds; default: L times the fastest closing rate",
        None,
    )
    width_rad_s: Positive | None = key(
        "Width of the boundary layer at rest; default: a corner of 5 L, or what the lags allow",
        None,
    )
    perturbation_filter_rad_s: Positive | None = key(
        "Estimate and cancel the perturbation up to this frequency", None
    )

    @model_validator(mode="after")
    def _reaching_is_used(self) -> Self:
        if self.reaching_rad_s2 and self.switching_gain_rad_s2:
            raise SettingError("reaching_rad_s2", "goes into a derived k only; keep one of the two")
        return self

    def _attitude_gain(self) -> Floats:
        return 2 * self.pole * np.eye(3) if self.pole else np.array(self.attitude_gain_rad_s)

    def _fastest(self) -> float:
        return min(gain_range(self._attitude_gain())[1], unlimited(self.max_rate_rad_s))

    def _bounds(self, setup: Setup) -> tuple[float, float]:
        """What k must cover: at rest, and for each unit of |dw_r| + |w|²."""
        share = UNESTIMATED_SHARE if self.perturbation_filter_rad_s else 1.0
        per_torque = share / gain_range(setup.spacecraft.control_inertia())[0]
        inertia_error = (
            self.inertia_tolerance * gain_range(setup.spacecraft.vehicle.inertia_kg_m2)[1]
        )
        return per_torque * self.disturbance_bound_n_m, per_torque * inertia_error

    def _gain_at_rest(self, setup: Setup) -> float:
        reaching = self.reaching_rad_s2 or gain_range(self._attitude_gain())[1] * self._fastest()
        return self.switching_gain_rad_s2 or reaching + self._bounds(setup)[0]

    def _corner(self, setup: Setup) -> float:
        if self.width_rad_s:
            return self._gain_at_rest(setup) / self.width_rad_s
        corner = CORNER_PER_GAIN * gain_range(self._attitude_gain())[1]
        return min(corner, CORNER_PER_RESPONSE / quickest_response(setup))

    def configure(self, params: QuaternionSlidingParams, setup: Setup) -> None:
        super().configure(params, setup)
        params.attitude_gain = as_matrix(self._attitude_gain())
        params.switching_gain = self._gain_at_rest(setup)
        params.model_error = 0.0 if self.switching_gain_rad_s2 else self._bounds(setup)[1]
        params.corner = self._corner(setup)
        params.filter_share = -math.expm1(-(self.perturbation_filter_rad_s or 0) * setup.period_s)

    def loop(self, setup: Setup) -> LinearLoop:
        """Estimating the perturbation amounts to an integral of s."""
        corner, estimating = self._corner(setup), self.perturbation_filter_rad_s or 0.0
        return LinearLoop.of_surface(
            self._attitude_gain() / 2,
            (corner + estimating) * np.eye(3),
            corner * estimating * np.eye(3),
        )

    def _key_at_fault(self, setup: Setup) -> str:
        rates = {
            "width_rad_s": self._corner(setup),
            "perturbation_filter_rad_s": self.perturbation_filter_rad_s or 0.0,
            super()._key_at_fault(setup): gain_range(self._attitude_gain())[1] / 2,
        }
        return max(rates, key=rates.__getitem__)

    def _nonlinear_guarantee(self, setup: Setup) -> Guarantee:
        """In the worst turn to a fixed target, |dw_r| is L / 2 times the closing rate."""
        (least, most), fastest = gain_range(self._attitude_gain()), self._fastest()
        (at_rest, model_error), turning = self._bounds(setup), (most / 2 + fastest) * fastest
        needed, gain = at_rest + model_error * turning, self._gain_at_rest(setup)
        if not self.switching_gain_rad_s2:
            gain += model_error * turning
        statement = (
            f"k = {gain:.4g} rad/s2 in the fastest turn must exceed the bounds' {needed:.4g}"
        )
        scope = "from any attitude, once in the layer"
        if at_rest and not self.perturbation_filter_rad_s:
            residue = math.degrees(2 * at_rest / (self._corner(setup) * least))
            scope += f", down to {residue:.2g} deg"
        rate = min(least / 2, self._corner(setup))
        return Guarantee(self.kind, rate, scope, (Condition(gain > needed, statement),))
