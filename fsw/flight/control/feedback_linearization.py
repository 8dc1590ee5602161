"""`feedback_linearization`: the law of Bang, Lee and Eun (2004), which makes y = e_v exactly linear.

    dy  = T w_e / 2        ddy = -|w_e|² y / 4 + T dw_e / 2        T = e_0 I + [y]
    ddy = ddr - c1 (dy - dr) - c0 (y - r)                          r = y(0) exp(-t / T0)

Solved for dw_e, that is -c1 (w_e - w_c), where the rate limit acts on

    w_c = 2 T^-1 (ddr + c1 dr - c0 (y - r) + |w_e|² y / 4) / c1
"""

from fsw.base.kernel import kernel
from fsw.base.records import Quat, Record, Vec3, field
from fsw.flight.control.tracking import limited, reference_acceleration, relative_rate, signed_error
from fsw.flight.estimation.estimate import Estimate
from fsw.flight.guidance.reference import Reference
from fsw.flight.math.matrices import apply
from fsw.flight.math.quaternions import quat_dot, vector_part
from fsw.flight.math.vectors import add_scaled, cross, dot, scale, subtract
from fsw.flight.vehicle import VehicleModel

# T is singular at half a turn, so its inverse takes e_0 as no less than it is at 151 degrees.
LEAST_DETERMINANT = 0.25


class LinearizationParams(Record):
    stiffness: float = field("1/s^2", "stiffness c0")
    damping: float = field("1/s", "damping c1")
    path_gain: float = field("1/s^2", "what r adds to ddy: c0 - c1 / T0 + 1 / T0^2, or zero")
    path_decay: float = field("", "factor by which the path r shrinks in one step")
    max_rate: float = field("rad/s", "limit on the closing rate w_c")
    hysteresis: float = field("", "how far below zero e_0 may go before the turn is reversed")


class LinearizationState(Record):
    error: Quat = field("", "the last signed error quaternion, or zero")
    path: Vec3 = field("", "planned error r")


@kernel
def feedback_linearization(
    params: LinearizationParams,
    state: LinearizationState,
    vehicle: VehicleModel,
    estimate: Estimate,
    reference: Reference,
) -> Vec3:
    """The body torque that gives y the response of a linear spring and damper."""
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
