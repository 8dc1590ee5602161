"""`quaternion_feedback`: a spring and a damper, which need no model of the vehicle.

    tau = -k e_v - C w_e

with the errors e and w_e from `tracking`.
"""

from fsw.base.kernel import kernel
from fsw.base.records import Mat3, Quat, Record, Vec3, field
from fsw.flight.control.tracking import relative_rate, signed_error
from fsw.flight.estimation.estimate import Estimate
from fsw.flight.guidance.reference import Reference
from fsw.flight.math.matrices import apply, solve
from fsw.flight.math.quaternions import vector_part
from fsw.flight.math.vectors import add_scaled, norm, scale


class FeedbackGains(Record):
    stiffness: Mat3 = field("N m", "gain on the attitude error")
    damping: Mat3 = field("N m s", "gain on the rate error")


class FeedbackParams(Record):
    gains: FeedbackGains = field("", "constant gains")
    max_rate: float = field("rad/s", "fastest rate that the spring may drive against the damper")
    hysteresis: float = field("", "how far below zero e_0 may go before the turn is reversed")


class FeedbackState(Record):
    error: Quat = field("", "the last signed error quaternion, or zero")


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
