"""`sphere_sliding`: sliding-mode pointing of one axis (Gómez Cortés, Castaños and Dávila).

With Gd the boresight and Gm the target, both in body axes:

    sigma = w_e + L Gm × Gd        K = k1 |w|² + k2 |w| + k3        f = h × w + L M ((Gm × w_e) × Gd)

    sign              tau = M dw_b - K sigma / |sigma|
    boundary_layer    tau = M dw_b - K sigma / max(|sigma|, width)
    implicit          tau = M dw_b - v min(1, K / |v|)        v = M sigma / reach_time + f

On sigma = 0 the angle obeys d(theta)/dt = -L sin(theta). Gm × Gd is the error's axis times that sine,
so guidance that fixes all three axes is served by 2 e_0 e_v in its place.
"""

from enum import IntEnum

from fsw.base.kernel import kernel
from fsw.base.records import Record, Vec3, field
from fsw.flight.control.tracking import (
    limited,
    limited_rate,
    reference_acceleration,
    relative_rate,
    vector_part_rate,
)
from fsw.flight.estimation.estimate import Estimate
from fsw.flight.guidance.reference import Reference
from fsw.flight.math.matrices import apply
from fsw.flight.math.quaternions import canonical, relative, unrotate, vector_part
from fsw.flight.math.vectors import ZERO, add, add_scaled, cross, dot, norm, scale, subtract, unit
from fsw.flight.vehicle import VehicleModel

# Below this e_0, at 120 degrees, a small sine means the antipode and not the target.
FAR_SCALAR_PART = 0.5


class Switching(IntEnum):
    IMPLICIT = 1
    BOUNDARY_LAYER = 2
    SIGN = 3


class SphereSlidingParams(Record):
    switching: Switching = field("", "the kind of switching")
    attitude_gain: float = field("rad/s", "attitude gain L")
    quadratic_gain: float = field("N m s^2", "gain k1 on the squared rate")
    linear_gain: float = field("N m s", "gain k2 on the rate")
    constant_gain: float = field("N m", "constant gain k3")
    width: float = field("rad/s", "width of the boundary layer; zero for sign switching")
    reach_time: float = field("s", "time in which implicit switching removes sigma")
    escape_sine: float = field("", "sine of the angle from the antipode that the law pushes out of")
    max_rate: float = field("rad/s", "limit on the closing rate L Gm x Gd")


class SphereSlidingState(Record):
    escape: Vec3 = field("", "the axis chosen for leaving the antipode, or zero")


@kernel
def sphere_sliding(
    params: SphereSlidingParams,
    state: SphereSlidingState,
    vehicle: VehicleModel,
    estimate: Estimate,
    reference: Reference,
) -> Vec3:
    """The body torque that drives sigma to zero, by the chosen kind of switching."""
    error, boresight = canonical(relative(reference.q, estimate.q)), reference.boresight
    rate_error, axis = relative_rate(error, estimate, reference), vector_part(error)
    if dot(boresight, boresight) > 0.0:
        target = unrotate(error, boresight)
        swing, swing_rate = cross(target, boresight), cross(cross(target, rate_error), boresight)
    else:
        swing = scale(2.0 * error[0], axis)
        swing_rate = add_scaled(
            scale(2.0 * error[0], vector_part_rate(error, rate_error)), -dot(axis, rate_error), axis
        )
    # The antipode is an equilibrium. Keep to one way out, or noise would choose anew at each step.
    if error[0] < FAR_SCALAR_PART and norm(swing) < params.escape_sine:
        if dot(state.escape, state.escape) == 0.0:
            state.escape = unit(axis)
        swing, swing_rate = scale(params.escape_sine, state.escape), ZERO
    else:
        state.escape = ZERO

    closing = scale(params.attitude_gain, swing)
    sigma = add(rate_error, limited(closing, params.max_rate))
    speed = norm(estimate.rate)
    gain = (params.quadratic_gain * speed + params.linear_gain) * speed + params.constant_gain
    if params.switching == Switching.IMPLICIT:
        closing_rate = limited_rate(
            closing, scale(params.attitude_gain, swing_rate), params.max_rate
        )
        change = add_scaled(closing_rate, 1.0 / params.reach_time, sigma)
        gyroscopic = cross(estimate.momentum, estimate.rate)
        switched = limited(add(apply(vehicle.control_inertia, change), gyroscopic), gain)
    else:
        size = max(norm(sigma), params.width)
        switched = scale(gain / size, sigma) if size > 0.0 else ZERO
    feed_forward = reference_acceleration(error, rate_error, reference)
    return subtract(apply(vehicle.control_inertia, feed_forward), switched)
