"""The tracking error, and the rate w_r that would bring it to zero.

e    = q_d* q, signed for the way round        w_b = R(e)' w_d        w_e = w - w_b
w_r  = w_b - L e_v
dw_r = R(e)' dw_d - w_e × w_b - L (e_0 w_e + e_v × w_e) / 2
"""

from fsw.estimation.estimate import Estimate
from fsw.guidance.reference import Reference
from fsw.kernel import kernel
from fsw.math.matrices import apply
from fsw.math.quaternions import aligned, canonical, quat_scale, relative, unrotate, vector_part
from fsw.math.vectors import add_scaled, cross, dot, norm, scale, subtract
from fsw.records import Mat3, Quat, Vec3


@kernel
def signed_error(reference: Quat, q: Quat, previous: Quat, hysteresis: float) -> Quat:
    """The error by the short way, keeping to the previous way until e_0 falls below -hysteresis.

    Noise at half a turn would otherwise reverse the slew at every step. A zero `previous` means
    that no way is chosen yet. The signs of q and of the reference do not matter.
    """
    error = aligned(canonical(relative(reference, q)), previous)
    return quat_scale(-1.0, error) if error[0] < -hysteresis else error


@kernel
def wanted_rate(
    error: Quat, gain: Mat3, max_rate: float, estimate: Estimate, reference: Reference
) -> tuple[Vec3, Vec3]:
    """w_r and dw_r, with L e_v limited in length to `max_rate` and its derivative to match."""
    reference_rate = unrotate(error, reference.rate)
    rate_error = subtract(estimate.rate, reference_rate)
    error_rate = add_scaled(cross(vector_part(error), rate_error), error[0], rate_error)
    closing = apply(gain, vector_part(error))
    closing_rate = scale(0.5, apply(gain, error_rate))
    speed = norm(closing)
    if speed > max_rate:
        lengthening = dot(closing, closing_rate) / (speed * speed)
        closing_rate = scale(max_rate / speed, add_scaled(closing_rate, -lengthening, closing))
        closing = scale(max_rate / speed, closing)
    feed_forward = subtract(
        unrotate(error, reference.acceleration), cross(rate_error, reference_rate)
    )
    return subtract(reference_rate, closing), subtract(feed_forward, closing_rate)
