"""`contraction`: the tracking law of Hernández Ramírez (UNAM, 2016).

    tau = M dw_r - h × (w_r - c z) - Kc s - Ki z        s = w - w_r        z = integral(s)

with w_r from `tracking`. Without an integral M ds/dt = h × s - Kc s, and since h × s does no work
on s, s contracts at min eig(Kc) / max eig(M) or faster.

With one, stored momentum would turn the integral's torque aside and nearly stall it. The term in c
prevents that. For y = z exp(c t),

    M ddy + (Kc - 2 c M) dy - h × dy + (Ki - c Kc + c² M) y = 0

so z decays at c or faster, whatever h is, while both brackets are positive. Only the last of the
error needs this, so c is zero while the rate limit acts.
"""

import math

from fsw.base.kernel import kernel
from fsw.base.records import Mat3, Quat, Record, Vec3, field
from fsw.flight.actuation.allocation import Allocation
from fsw.flight.control.tracking import signed_error, wanted_rate
from fsw.flight.estimation.estimate import Estimate
from fsw.flight.guidance.reference import Reference
from fsw.flight.math.matrices import apply
from fsw.flight.math.quaternions import relative, vector_part
from fsw.flight.math.vectors import add, add_scaled, cross, is_longer, subtract
from fsw.flight.vehicle import VehicleModel


class ContractionParams(Record):
    attitude_gain: Mat3 = field("rad/s", "attitude gain L")
    rate_gain: Mat3 = field("N m s", "rate gain Kc")
    integral_gain: Mat3 = field("N m", "integral gain Ki")
    max_rate: float = field("rad/s", "limit on the closing rate L e_v")
    shortest_path: int = field("", "0 takes the error's sign as it comes")
    hysteresis: float = field("", "how far below zero e_0 may go before the turn is reversed")


class ContractionState(Record):
    error: Quat = field("", "the last signed error quaternion, or zero")
    integral: Vec3 = field("rad", "integral of the rate error s")


@kernel
def integral_decay(inertia: float, damping: float, stiffness: float) -> float:
    """The decay rate of the slower root of M p² + Kc p + Ki, on one axis."""
    if stiffness == 0.0:
        return 0.0
    discriminant = damping * damping - 4.0 * inertia * stiffness
    if discriminant <= 0.0:
        return 0.5 * damping / inertia
    return 2.0 * stiffness / (damping + math.sqrt(discriminant))


@kernel
def contraction(
    params: ContractionParams,
    state: ContractionState,
    vehicle: VehicleModel,
    estimate: Estimate,
    reference: Reference,
    allocation: Allocation,
) -> Vec3:
    """The body torque of the contraction law. The integral is frozen in saturation."""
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
    inertia, kc, ki = vehicle.control_inertia, params.rate_gain, params.integral_gain
    decay = min(
        integral_decay(inertia[0][0], kc[0][0], ki[0][0]),
        integral_decay(inertia[1][1], kc[1][1], ki[1][1]),
        integral_decay(inertia[2][2], kc[2][2], ki[2][2]),
    )
    if is_longer(apply(params.attitude_gain, vector_part(state.error)), params.max_rate):
        decay = 0.0
    gyroscopic = cross(estimate.momentum, add_scaled(rate, -decay, state.integral))
    model = subtract(apply(inertia, acceleration), gyroscopic)
    return subtract(model, add(apply(kc, s), apply(ki, state.integral)))
