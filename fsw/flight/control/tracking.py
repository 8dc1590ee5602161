"""The tracking error, and the rate w_r that would bring it to zero.

e    = q_d* q, signed for the way round        w_b = R(e)' w_d        w_e = w - w_b
dw_b = R(e)' dw_d - w_e × w_b
w_r  = w_b - L e_v
dw_r = dw_b - L (e_0 w_e + e_v × w_e) / 2
"""

from fsw.base.kernel import kernel
from fsw.base.records import Mat3, Quat, Vec3
from fsw.flight.estimation.estimate import Estimate
from fsw.flight.guidance.reference import Reference
from fsw.flight.math.matrices import apply
from fsw.flight.math.quaternions import (
    aligned,
    canonical,
    quat_scale,
    relative,
    unrotate,
    vector_part,
)
from fsw.flight.math.vectors import add_scaled, cross, dot, is_longer, norm, scale, subtract


@kernel
def signed_error(reference: Quat, q: Quat, previous: Quat, hysteresis: float) -> Quat:
    """The error by the short way, keeping to the previous way until e_0 falls below -hysteresis.

    Noise at half a turn would otherwise reverse the slew at every step. A zero `previous` means
    that no way is chosen yet. The signs of q and of the reference do not matter.
    """
    error = aligned(canonical(relative(reference, q)), previous)
    return quat_scale(-1.0, error) if error[0] < -hysteresis else error


@kernel
def relative_rate(error: Quat, estimate: Estimate, reference: Reference) -> Vec3:
    """w_e, the body rate relative to the reference."""
    return subtract(estimate.rate, unrotate(error, reference.rate))


@kernel
def reference_acceleration(error: Quat, rate_error: Vec3, reference: Reference) -> Vec3:
    """dw_b, the reference acceleration in body axes."""
    turning = cross(rate_error, unrotate(error, reference.rate))
    return subtract(unrotate(error, reference.acceleration), turning)


@kernel
def vector_part_rate(error: Quat, rate_error: Vec3) -> Vec3:
    """de_v, the rate of the error quaternion's vector part."""
    return scale(0.5, add_scaled(cross(vector_part(error), rate_error), error[0], rate_error))


@kernel
def limited(v: Vec3, longest: float) -> Vec3:
    return scale(longest / norm(v), v) if is_longer(v, longest) else v


@kernel
def limited_rate(v: Vec3, rate: Vec3, longest: float) -> Vec3:
    """The derivative of `limited(v, longest)`, given that of v."""
    if is_longer(v, longest):
        return scale(longest / norm(v), add_scaled(rate, -dot(v, rate) / dot(v, v), v))
    return rate


@kernel
def wanted_rate(
    error: Quat, gain: Mat3, max_rate: float, estimate: Estimate, reference: Reference
) -> tuple[Vec3, Vec3]:
    """w_r and dw_r, with L e_v limited in length to `max_rate` and its derivative to match."""
    rate_error = relative_rate(error, estimate, reference)
    closing = apply(gain, vector_part(error))
    closing_rate = limited_rate(closing, apply(gain, vector_part_rate(error, rate_error)), max_rate)
    return (
        subtract(unrotate(error, reference.rate), limited(closing, max_rate)),
        subtract(reference_acceleration(error, rate_error, reference), closing_rate),
    )
