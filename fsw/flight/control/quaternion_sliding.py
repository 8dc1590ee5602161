"""`quaternion_sliding`: sliding-mode tracking of the whole attitude, with a boundary layer.

    tau = M dw_r - h × w - M (k sat(s / width) + p)        s = w - w_r

with w_r from `tracking`. Derived from bounds, k follows the terms that an inertia error spoils:

    k = reaching + |M^-1| (disturbance + tolerance |J| (|dw_r| + |w|²))

and the layer widens with it, so that its corner k / width stays put. The perturbation p is the
low-passed difference between the measured and the modelled acceleration. The model takes the torque
that was applied, so p does not wind up in saturation.
"""

from fsw.base.kernel import kernel
from fsw.base.records import Mat3, Quat, Record, Vec3, field
from fsw.flight.actuation.allocation import Allocation
from fsw.flight.control.tracking import signed_error, wanted_rate
from fsw.flight.estimation.estimate import Estimate
from fsw.flight.guidance.reference import Reference
from fsw.flight.math.matrices import apply
from fsw.flight.math.quaternions import quat_dot
from fsw.flight.math.vectors import add, add_scaled, clamp, cross, dot, norm, scale, subtract
from fsw.flight.vehicle import VehicleModel


class QuaternionSlidingParams(Record):
    attitude_gain: Mat3 = field("rad/s", "attitude gain L")
    switching_gain: float = field("rad/s^2", "switching gain k at rest")
    model_error: float = field("", "what k gains for each unit of |dw_r| + |w|^2")
    corner: float = field("rad/s", "corner frequency of the boundary layer, k / width")
    filter_share: float = field("", "share of the perturbation's error removed in a step, or zero")
    max_rate: float = field("rad/s", "limit on the closing rate L e_v")
    hysteresis: float = field("", "how far below zero e_0 may go before the turn is reversed")


class QuaternionSlidingState(Record):
    error: Quat = field("", "the last signed error quaternion, or zero")
    rate: Vec3 = field("rad/s", "estimated rate at the last step")
    perturbation: Vec3 = field("rad/s^2", "estimated perturbation p")


@kernel
def quaternion_sliding(
    params: QuaternionSlidingParams,
    state: QuaternionSlidingState,
    vehicle: VehicleModel,
    estimate: Estimate,
    reference: Reference,
    allocation: Allocation,
) -> Vec3:
    """Update the perturbation estimate, and return the body torque that drives s to zero."""
    gyroscopic = cross(estimate.momentum, estimate.rate)
    if quat_dot(state.error, state.error) > 0.0:
        measured = scale(1.0 / vehicle.period, subtract(estimate.rate, state.rate))
        modelled = apply(vehicle.control_inverse, add(gyroscopic, allocation.torque))
        innovation = subtract(subtract(measured, modelled), state.perturbation)
        state.perturbation = add_scaled(state.perturbation, params.filter_share, innovation)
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
