"""`contraction`: the tracking law of Hernández Ramírez (UNAM, 2016).

    tau = M dw_r - h × w_r - Kc s - Ki integral(s)        s = w - w_r

with w_r from `tracking`. Then M ds/dt = h × s - Kc s, and since h × s does no work on s, s contracts
at min eig(Kc) / max eig(M) or faster.
"""

import math
from typing import Literal

import numpy as np

from fsw.actuation.allocation import Allocation
from fsw.control.law import Law
from fsw.control.tracking import signed_error, wanted_rate
from fsw.design import Design, VehicleModel
from fsw.estimation.estimate import Estimate
from fsw.guidance.reference import Reference
from fsw.kernel import kernel
from fsw.math.matrices import ZERO_MATRIX, apply
from fsw.math.quaternions import relative
from fsw.math.vectors import add, add_scaled, cross, subtract
from fsw.records import Mat3, Quat, Record, Vec3, field
from fsw.settings import Gain, NonNegative, Positive, SettingError, Switch, key, unlimited
from fsw.units import DEGREE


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


class Contraction(Law):
    """Tracks any reference, with exponential convergence from every attitude."""

    kind: Literal["contraction"] = "contraction"
    rate_gain_n_m_s: Gain = key("Kc, on the rate error s")
    attitude_gain_rad_s: Gain = key("L; small errors decay at L / 2")
    integral_gain_n_m: Gain = key("Ki, on the integral of s; frozen in saturation", ZERO_MATRIX)
    max_rate_rad_s: Positive | None = key("Fastest closing rate", None)
    shortest_path: Switch = key("false lets the law unwind, for study", True)
    hysteresis_rad: NonNegative = key(
        "How far past half a turn the chosen way is kept", 5 * DEGREE, le=1
    )

    def configure(self, params: ContractionParams, design: Design) -> None:
        self._refuse_gains_beyond_the_flight_rate(design)
        params.attitude_gain = self.attitude_gain_rad_s
        params.rate_gain = self.rate_gain_n_m_s
        params.integral_gain = self.integral_gain_n_m
        params.max_rate = unlimited(self.max_rate_rad_s)
        params.shortest_path = self.shortest_path
        params.hysteresis = math.sin(self.hysteresis_rad / 2)

    def _refuse_gains_beyond_the_flight_rate(self, design: Design) -> None:
        """A held torque that removes more than twice the rate error in one step makes it grow."""
        by_rate = np.linalg.solve(design.spacecraft.control_inertia(), self.rate_gain_n_m_s)
        by_attitude = np.array(self.attitude_gain_rad_s) / 2
        bandwidth = np.abs(np.linalg.eigvals(by_rate + by_attitude)).max()
        if bandwidth * design.period_s >= 2:
            raise SettingError(
                "rate_gain_n_m_s" if by_rate.max() > by_attitude.max() else "attitude_gain_rad_s",
                f"on this inertia the gains close the rate loop at {bandwidth:.4g} rad/s, which "
                f"diverges at {1 / design.period_s:g} Hz; lower them to well under "
                f"{2 / design.period_s:g} rad/s, or raise flight.rate_hz",
            )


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
