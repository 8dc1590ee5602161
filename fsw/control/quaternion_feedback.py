"""`quaternion_feedback`: a spring and a damper, which need no model of the vehicle.

tau = -k e_v - C w_e
"""

import math
from typing import Literal

import numpy as np

from fsw.control.law import QuaternionLaw
from fsw.control.linear_loop import LinearLoop
from fsw.control.tracking import relative_rate, signed_error
from fsw.design import Design
from fsw.estimation.estimate import Estimate
from fsw.guarantee import Condition, Guarantee, gain_range
from fsw.guidance.reference import Reference
from fsw.kernel import kernel
from fsw.math.matrices import apply, solve
from fsw.math.quaternions import vector_part
from fsw.math.vectors import add_scaled, norm, scale
from fsw.records import Floats, Mat3, Quat, Record, Vec3, field
from fsw.settings import Gain, PositiveDefinite, as_matrix, key, unlimited


class FeedbackGains(Record):
    stiffness: Mat3 = field("N m", "on the attitude error")
    damping: Mat3 = field("N m s", "on the rate error")


class FeedbackParams(Record):
    gains: FeedbackGains = field("", "constant")
    max_rate: float = field("rad/s", "that the spring may drive against the damper")
    hysteresis: float = field("", "how far below zero e_0 may go before the way is changed")


class FeedbackState(Record):
    error: Quat = field("", "the last signed error, or zero")


class QuaternionFeedback(QuaternionLaw):
    """A spring and a damper. With no spring it damps rates, and needs no attitude."""

    gain_keys = ("rate_gain_n_m_s", "attitude_gain_n_m")

    kind: Literal["quaternion_feedback"] = "quaternion_feedback"
    attitude_gain_n_m: Gain | None = key("k, on the error quaternion's vector part", None)
    rate_gain_n_m_s: PositiveDefinite | None = key("C, on the rate error", None)

    @property
    def needs(self) -> tuple[str, ...]:  # type: ignore[override]
        return (
            ("attitude", "rate") if self.pole or np.any(self.attitude_gain_n_m or 0) else ("rate",)
        )

    def _gains(self, design: Design) -> tuple[Floats, Floats]:
        """k and C."""
        if self.pole is None:
            return np.array(self.attitude_gain_n_m), np.array(self.rate_gain_n_m_s)
        inertia = design.spacecraft.control_inertia()
        return 2 * self.pole**2 * inertia, 2 * self.pole * inertia

    def configure(self, params: FeedbackParams, design: Design) -> None:
        self.refuse_gains_beyond_the_flight_rate(design)
        params.gains.stiffness, params.gains.damping = map(as_matrix, self._gains(design))
        params.max_rate = unlimited(self.max_rate_rad_s)
        params.hysteresis = self.hysteresis

    def loop(self, design: Design) -> LinearLoop:
        inverse = np.linalg.inv(design.spacecraft.control_inertia())
        stiffness, damping = self._gains(design)
        return LinearLoop(inverse @ damping, inverse @ stiffness / 2)

    def _promise(self, design: Design) -> Guarantee:
        least, most = gain_range(self._gains(design)[0])
        if most == 0:
            return Guarantee(self.kind, math.inf, "for the rate alone, since k is zero")
        scope = "for small errors from a fixed reference with no momentum stored"
        return Guarantee(self.kind, math.inf, scope, (Condition(least > 0, "k is positive"),))


@kernel
def spring_and_damper(gains: FeedbackGains, angle: Vec3, rate: Vec3, max_rate: float) -> Vec3:
    """-K a - C w, with K a cut back so that it drives a rate of at most `max_rate` against C."""
    spring = apply(gains.stiffness, angle)
    speed = norm(solve(gains.damping, spring))
    share = max_rate / speed if speed > max_rate else 1.0
    return add_scaled(scale(-share, spring), -1.0, apply(gains.damping, rate))


@kernel
def quaternion_feedback(
    params: FeedbackParams, state: FeedbackState, estimate: Estimate, reference: Reference
) -> Vec3:
    state.error = signed_error(reference.q, estimate.q, state.error, params.hysteresis)
    rate_error = relative_rate(state.error, estimate, reference)
    return spring_and_damper(params.gains, vector_part(state.error), rate_error, params.max_rate)
