"""`quaternion_sliding`: sliding-mode tracking of the whole attitude, with a boundary layer.

    tau = M dw_r - h × w - M (k sat(s / width) + p)        s = w - w_r

with w_r from `tracking`. Derived from bounds, k follows the terms that an inertia error spoils:

    k = reaching + |M^-1| (disturbance + tolerance |J| (|dw_r| + |w|²))

and the layer widens with it, so that its corner k / width stays put. The perturbation p is the
low-passed difference between the measured and the modelled acceleration. The model takes the torque
that was applied, so p does not wind up in saturation.
"""

import math
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from fsw.actuation.allocation import Allocation
from fsw.control.law import QuaternionLaw
from fsw.control.linear_loop import LinearLoop, quickest_response
from fsw.control.tracking import signed_error, wanted_rate
from fsw.design import Design, VehicleModel
from fsw.estimation.estimate import Estimate
from fsw.guarantee import Condition, Guarantee, gain_range
from fsw.guidance.reference import Reference
from fsw.kernel import kernel
from fsw.math.matrices import apply
from fsw.math.quaternions import quat_dot
from fsw.math.vectors import add, add_scaled, clamp, cross, dot, norm, scale, subtract
from fsw.records import Floats, Mat3, Quat, Record, Vec3, field
from fsw.settings import (
    NonNegative,
    Positive,
    PositiveDefinite,
    SettingError,
    as_matrix,
    key,
    unlimited,
)

# The share of the bounds that a derived k still covers when the perturbation is estimated.
UNESTIMATED_SHARE = 0.1


class QuaternionSlidingParams(Record):
    attitude_gain: Mat3 = field("rad/s", "L")
    switching_gain: float = field("rad/s^2", "k at rest")
    model_error: float = field("", "what k gains for each unit of |dw_r| + |w|^2")
    corner: float = field("rad/s", "k / width")
    filter_share: float = field("", "of the perturbation's error removed in a step, or zero")
    max_rate: float = field("rad/s", "limit on L e_v")
    hysteresis: float = field("", "how far below zero e_0 may go before the way is changed")


class QuaternionSlidingState(Record):
    error: Quat = field("", "the last signed error, or zero")
    rate: Vec3 = field("rad/s", "at the last step")
    perturbation: Vec3 = field("rad/s^2", "p")


class QuaternionSliding(QuaternionLaw):
    """Tracks the whole attitude in spite of a bounded disturbance and a badly known inertia."""

    gain_keys = ("attitude_gain_rad_s",)

    kind: Literal["quaternion_sliding"] = "quaternion_sliding"
    attitude_gain_rad_s: PositiveDefinite | None = key("L; small errors decay at L / 2", None)
    switching_gain_rad_s2: Positive | None = key("k; default: derived from the bounds", None)
    disturbance_bound_n_m: NonNegative = key("The largest torque from outside", 0.0)
    inertia_tolerance: NonNegative = key("The inertia's error, as a share of its size", 0.0, lt=1)
    reaching_rad_s2: Positive | None = key(
        "What a derived k adds to the bounds; default: L times the fastest closing rate", None
    )
    width_rad_s: Positive | None = key(
        "Of the boundary layer at rest; default: a corner of 5 L, or what the lags allow", None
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

    def _bounds(self, design: Design) -> tuple[float, float]:
        """What k must cover: at rest, and for each unit of |dw_r| + |w|²."""
        share = UNESTIMATED_SHARE if self.perturbation_filter_rad_s else 1.0
        per_torque = share / gain_range(design.spacecraft.control_inertia())[0]
        inertia_error = (
            self.inertia_tolerance * gain_range(design.spacecraft.vehicle.inertia_kg_m2)[1]
        )
        return per_torque * self.disturbance_bound_n_m, per_torque * inertia_error

    def _gain_at_rest(self, design: Design) -> float:
        reaching = self.reaching_rad_s2 or gain_range(self._attitude_gain())[1] * self._fastest()
        return self.switching_gain_rad_s2 or reaching + self._bounds(design)[0]

    def _corner(self, design: Design) -> float:
        if self.width_rad_s:
            return self._gain_at_rest(design) / self.width_rad_s
        return min(5 * gain_range(self._attitude_gain())[1], 0.5 / quickest_response(design))

    def configure(self, params: QuaternionSlidingParams, design: Design) -> None:
        self.refuse_gains_beyond_the_flight_rate(design)
        params.attitude_gain = as_matrix(self._attitude_gain())
        params.switching_gain = self._gain_at_rest(design)
        params.model_error = 0.0 if self.switching_gain_rad_s2 else self._bounds(design)[1]
        params.corner = self._corner(design)
        params.filter_share = -math.expm1(-(self.perturbation_filter_rad_s or 0) * design.period_s)
        params.max_rate = unlimited(self.max_rate_rad_s)
        params.hysteresis = self.hysteresis

    def loop(self, design: Design) -> LinearLoop:
        """Estimating the perturbation amounts to an integral of s."""
        corner, estimating = self._corner(design), self.perturbation_filter_rad_s or 0.0
        return LinearLoop.of_surface(
            self._attitude_gain() / 2,
            (corner + estimating) * np.eye(3),
            corner * estimating * np.eye(3),
        )

    def _blamed_key(self, design: Design) -> str:
        rates = {
            "width_rad_s": self._corner(design),
            "perturbation_filter_rad_s": self.perturbation_filter_rad_s or 0.0,
            super()._blamed_key(design): gain_range(self._attitude_gain())[1] / 2,
        }
        return max(rates, key=rates.__getitem__)

    def _promise(self, design: Design) -> Guarantee:
        """In the worst turn to a fixed target, |dw_r| is L / 2 times the closing rate."""
        (least, most), fastest = gain_range(self._attitude_gain()), self._fastest()
        (at_rest, model_error), turning = self._bounds(design), (most / 2 + fastest) * fastest
        needed, gain = at_rest + model_error * turning, self._gain_at_rest(design)
        if not self.switching_gain_rad_s2:
            gain += model_error * turning
        statement = (
            f"k = {gain:.4g} rad/s2 in the fastest turn must exceed the bounds' {needed:.4g}"
        )
        scope = "from any attitude, once in the layer"
        if at_rest and not self.perturbation_filter_rad_s:
            residue = math.degrees(2 * at_rest / (self._corner(design) * least))
            scope += f", down to {residue:.2g} deg"
        rate = min(least / 2, self._corner(design))
        return Guarantee(self.kind, rate, scope, (Condition(gain > needed, statement),))


@kernel
def quaternion_sliding(
    params: QuaternionSlidingParams,
    state: QuaternionSlidingState,
    vehicle: VehicleModel,
    estimate: Estimate,
    reference: Reference,
    allocation: Allocation,
) -> Vec3:
    gyroscopic = cross(estimate.momentum, estimate.rate)
    if quat_dot(state.error, state.error) > 0.0:
        measured = scale(1.0 / vehicle.period, subtract(estimate.rate, state.rate))
        modelled = apply(vehicle.control_inverse, add(gyroscopic, allocation.torque))
        surprise = subtract(subtract(measured, modelled), state.perturbation)
        state.perturbation = add_scaled(state.perturbation, params.filter_share, surprise)
    state.rate = estimate.rate
    state.error = signed_error(reference.q, estimate.q, state.error, params.hysteresis)
    rate, acceleration = wanted_rate(
        state.error, params.attitude_gain, params.max_rate, estimate, reference
    )
    k = params.switching_gain + params.model_error * (
        norm(acceleration) + dot(estimate.rate, estimate.rate)
    )
    linear = scale(params.corner, subtract(estimate.rate, rate))
    switched = (clamp(linear[0], -k, k), clamp(linear[1], -k, k), clamp(linear[2], -k, k))
    wanted = subtract(acceleration, add(switched, state.perturbation))
    return subtract(apply(vehicle.control_inertia, wanted), gyroscopic)
