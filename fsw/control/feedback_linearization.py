"""`feedback_linearization`: the law of Bang, Lee and Eun (2004), which makes y = e_v exactly linear.

    dy  = T w_e / 2        ddy = -|w_e|² y / 4 + T dw_e / 2        T = e_0 I + [y]
    ddy = ddr - c1 (dy - dr) - c0 (y - r)                          r = y(0) exp(-t / T0)

Solved for dw_e, that is -c1 (w_e - w_c), where the rate limit acts on

    w_c = 2 T^-1 (ddr + c1 dr - c0 (y - r) + |w_e|² y / 4) / c1
"""

import math
from typing import Literal

import numpy as np

from fsw.control.law import QuaternionLaw
from fsw.control.linear_loop import LinearLoop
from fsw.control.tracking import limited, reference_acceleration, relative_rate, signed_error
from fsw.design import Design, VehicleModel
from fsw.estimation.estimate import Estimate
from fsw.guarantee import Guarantee
from fsw.guidance.reference import Reference
from fsw.kernel import kernel
from fsw.math.matrices import apply
from fsw.math.quaternions import quat_dot, vector_part
from fsw.math.vectors import add_scaled, cross, dot, scale, subtract
from fsw.records import Quat, Record, Vec3, field
from fsw.settings import Positive, SettingError, key, unlimited

# T is singular at half a turn, so its inverse takes e_0 as no less than it is at 151 degrees.
LEAST_DETERMINANT = 0.25


class LinearizationParams(Record):
    stiffness: float = field("1/s^2", "c0")
    damping: float = field("1/s", "c1")
    path_gain: float = field("1/s^2", "what r adds to ddy: c0 - c1 / T0 + 1 / T0^2, or zero")
    path_decay: float = field("", "of r in one step")
    max_rate: float = field("rad/s", "limit on w_c")
    hysteresis: float = field("", "how far below zero e_0 may go before the way is changed")


class LinearizationState(Record):
    error: Quat = field("", "the last signed error, or zero")
    path: Vec3 = field("", "r")


class FeedbackLinearization(QuaternionLaw):
    """Gives the error quaternion's vector part an exactly linear response, even in a large turn."""

    gain_keys = ("rate_gain_rad_s", "attitude_gain_rad_s2")

    kind: Literal["feedback_linearization"] = "feedback_linearization"
    attitude_gain_rad_s2: Positive | None = key("c0", None)
    rate_gain_rad_s: Positive | None = key("c1", None)
    time_constant_s: Positive | None = key(
        "T0, of the path that eases the first error away; default: no path", None
    )

    def _gains(self) -> tuple[float, float]:
        """c0 and c1."""
        pole = self.pole or 0.0
        return self.attitude_gain_rad_s2 or pole**2, self.rate_gain_rad_s or 2 * pole

    def configure(self, params: LinearizationParams, design: Design) -> None:
        self.refuse_gains_beyond_the_flight_rate(design)
        params.stiffness, params.damping = c0, c1 = self._gains()
        params.max_rate = unlimited(self.max_rate_rad_s)
        params.hysteresis = self.hysteresis
        if self.time_constant_s is not None:
            decay = 1 / self.time_constant_s
            if decay >= c1:
                raise SettingError(
                    "time_constant_s",
                    f"must be more than 1 / c1 = {1 / c1:.4g} s, or the turn starts the wrong way",
                )
            params.path_gain = c0 - c1 * decay + decay**2
            params.path_decay = math.exp(-decay * design.period_s)

    def loop(self, _design: Design) -> LinearLoop:
        c0, c1 = self._gains()
        return LinearLoop(c1 * np.eye(3), c0 * np.eye(3))

    def _promise(self, _design: Design) -> Guarantee:
        rate = 1 / self.time_constant_s if self.time_constant_s else math.inf
        return Guarantee(self.kind, rate, "for errors up to 151 deg")


@kernel
def feedback_linearization(
    params: LinearizationParams,
    state: LinearizationState,
    vehicle: VehicleModel,
    estimate: Estimate,
    reference: Reference,
) -> Vec3:
    error = signed_error(reference.q, estimate.q, state.error, params.hysteresis)
    y = vector_part(error)
    # The path starts afresh at the first step, and when the way round changes.
    state.path = scale(params.path_decay, state.path) if quat_dot(error, state.error) > 0.0 else y
    state.error = error
    rate_error = relative_rate(error, estimate, reference)
    wanted = add_scaled(
        scale(params.path_gain, state.path),
        0.25 * dot(rate_error, rate_error) - params.stiffness,
        y,
    )
    # T^-1 = e_0 I - [y] + y y' / e_0
    along = dot(y, wanted) / max(error[0], LEAST_DETERMINANT)
    solved = add_scaled(add_scaled(cross(wanted, y), error[0], wanted), along, y)
    commanded = limited(scale(2.0 / params.damping, solved), params.max_rate)
    acceleration = add_scaled(
        reference_acceleration(error, rate_error, reference),
        -params.damping,
        subtract(rate_error, commanded),
    )
    return subtract(
        apply(vehicle.control_inertia, acceleration), cross(estimate.momentum, estimate.rate)
    )
