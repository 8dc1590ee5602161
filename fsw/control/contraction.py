"""`contraction`: the tracking law of Hernández Ramírez (UNAM, 2016).

    tau = M dw_r - h × w_r - Kc s - Ki integral(s)        s = w - w_r

with w_r from `tracking`. Then M ds/dt = h × s - Kc s, and since h × s does no work on s, s contracts
at min eig(Kc) / max eig(M) or faster.
"""

from typing import Literal

import numpy as np

from fsw.actuation.allocation import Allocation
from fsw.control.law import QuaternionLaw
from fsw.control.linear_loop import LinearLoop
from fsw.control.tracking import signed_error, wanted_rate
from fsw.design import Design, VehicleModel
from fsw.estimation.estimate import Estimate
from fsw.guarantee import Condition, Guarantee, gain_range
from fsw.guidance.reference import Reference
from fsw.kernel import kernel
from fsw.math.matrices import ZERO_MATRIX, apply
from fsw.math.quaternions import relative
from fsw.math.vectors import add, add_scaled, cross, subtract
from fsw.records import Floats, Mat3, Quat, Record, Vec3, field
from fsw.settings import (
    Gain,
    Switch,
    as_matrix,
    key,
    unlimited,
)


class ContractionParams(Record):
    attitude_gain: Mat3 = field("rad/s", "L")
    rate_gain: Mat3 = field("N m s", "Kc")
    integral_gain: Mat3 = field("N m", "Ki")
    max_rate: float = field("rad/s", "limit on L e_v")
    shortest_path: int = field("", "0 takes the error's sign as it comes")
    hysteresis: float = field("", "how far below zero e_0 may go before the way is changed")


class ContractionState(Record):
    error: Quat = field("", "the last signed error, or zero")
    integral: Vec3 = field("rad", "of s")


class Contraction(QuaternionLaw):
    """Tracks any reference, with exponential convergence from every attitude."""

    gain_keys = ("rate_gain_n_m_s", "attitude_gain_rad_s")

    kind: Literal["contraction"] = "contraction"
    rate_gain_n_m_s: Gain | None = key("Kc, on the rate error s", None)
    attitude_gain_rad_s: Gain | None = key("L; small errors decay at L / 2", None)
    integral_gain_n_m: Gain = key("Ki, on the integral of s; frozen in saturation", ZERO_MATRIX)
    shortest_path: Switch = key("false lets the law unwind, for study", True)

    def _gains(self, design: Design) -> tuple[Floats, Floats]:
        """Kc and L."""
        if self.pole is None:
            return np.array(self.rate_gain_n_m_s), np.array(self.attitude_gain_rad_s)
        return self.pole * design.spacecraft.control_inertia(), 2 * self.pole * np.eye(3)

    def configure(self, params: ContractionParams, design: Design) -> None:
        self.refuse_gains_beyond_the_flight_rate(design)
        params.rate_gain, params.attitude_gain = map(as_matrix, self._gains(design))
        params.integral_gain = self.integral_gain_n_m
        params.max_rate = unlimited(self.max_rate_rad_s)
        params.shortest_path = self.shortest_path
        params.hysteresis = self.hysteresis

    def loop(self, design: Design) -> LinearLoop:
        inverse = np.linalg.inv(design.spacecraft.control_inertia())
        rate_gain, attitude_gain = self._gains(design)
        return LinearLoop.of_surface(
            attitude_gain / 2, inverse @ rate_gain, inverse @ np.array(self.integral_gain_n_m)
        )

    def _blamed_key(self, design: Design) -> str:
        closing = gain_range(self._gains(design)[1])[1] / 2
        if self.pole is None and 2 * closing > self.loop(design).bandwidth():
            return "attitude_gain_rad_s"
        return super()._blamed_key(design)

    def _promise(self, design: Design) -> Guarantee:
        """s' M s decays at twice the least eigenvalue of Kc against M: min Kc / max M or more."""
        rate_gain, attitude_gain = self._gains(design)
        root = np.linalg.inv(np.linalg.cholesky(design.spacecraft.control_inertia()))
        contracting = gain_range(root @ rate_gain @ root.T)[0]
        closing = gain_range(attitude_gain)[0] / 2
        conditions = (
            Condition(contracting > 0, f"Kc is positive: s contracts at {contracting:.4g} /s"),
            Condition(closing > 0, f"L is positive: on s = 0 the error decays at {closing:.4g} /s"),
        )
        scope = "from any attitude" + (
            ", the integral aside" if np.any(self.integral_gain_n_m) else ""
        )
        return Guarantee(self.kind, min(contracting, closing), scope, conditions)


@kernel
def contraction(
    params: ContractionParams,
    state: ContractionState,
    vehicle: VehicleModel,
    estimate: Estimate,
    reference: Reference,
    allocation: Allocation,
) -> Vec3:
    if params.shortest_path:
        state.error = signed_error(reference.q, estimate.q, state.error, params.hysteresis)
    else:
        state.error = relative(reference.q, estimate.q)
    rate, acceleration = wanted_rate(
        state.error, params.attitude_gain, params.max_rate, estimate, reference
    )
    s = subtract(estimate.rate, rate)
    if not allocation.saturated:
        state.integral = add_scaled(state.integral, vehicle.period, s)
    model = subtract(apply(vehicle.control_inertia, acceleration), cross(estimate.momentum, rate))
    return subtract(
        model, add(apply(params.rate_gain, s), apply(params.integral_gain, state.integral))
    )
