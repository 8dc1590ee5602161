"""`lqr_tracking`: the regulator of `lqr`, linearised about a planned slew and with its feed-forward.

    tau = M dw_d + w_d × J w_d + w × h_stored - Kw(t) (w - w_d) - Ka(t) a
    A   = [[M^-1 ([J w_d] - [w_d] J), 0], [I, -[w_d]]]

The Riccati equation is integrated backwards at set-up, from its steady solution at the slew's end.
A singular value decomposition reduces the gains' departure from their steady values to two shapes.
The table holds those shapes, and the weight of each at evenly spaced times.
"""

from collections.abc import Sequence

from fsw.base.kernel import copy, kernel
from fsw.base.records import Floats, Quat, Record, Vec3, field
from fsw.flight.actuation.allocation import Allocation
from fsw.flight.control.lqr import gibbs_error
from fsw.flight.control.quaternion_feedback import FeedbackGains, FeedbackParams, spring_and_damper
from fsw.flight.control.tracking import signed_error
from fsw.flight.estimation.estimate import Estimate
from fsw.flight.guidance.reference import Reference
from fsw.flight.math.matrices import apply, matrix_add
from fsw.flight.math.vectors import add, clamp, cross, subtract
from fsw.flight.vehicle import VehicleModel

# The gain table holds this many shapes of variation.
SHAPES = 2
# The gain table has this many evenly spaced times along the slew.
SLEW_KNOTS = 13


class GainShape(Record):
    gains: FeedbackGains = field("", "one shape of the gains' variation")
    weight: Floats = field(
        "", "the shape's weight, from the slew's start to its end", shape=SLEW_KNOTS
    )


class LqrTrackingParams(Record):
    steady: FeedbackParams = field("", "gains and limits at rest")
    variation: Sequence[GainShape] = field("", "what the slew adds to the gains", shape=SHAPES)


class LqrTrackingState(Record):
    error: Quat = field("", "the last signed error quaternion, or zero")
    gains: FeedbackGains = field("", "working space")


@kernel
def scheduled_gains(params: LqrTrackingParams, progress: float, gains: FeedbackGains) -> None:
    """Interpolate the gains for the share of the slew that is gone."""
    place = clamp(progress, 0.0, 1.0) * (SLEW_KNOTS - 1)
    knot = int(place) if place < SLEW_KNOTS - 2 else SLEW_KNOTS - 2
    copy(gains, params.steady.gains)
    for index in range(SHAPES):
        shape = params.variation[index]
        before, after = shape.weight[knot], shape.weight[knot + 1]
        weight = before + (place - knot) * (after - before)
        gains.stiffness = matrix_add(gains.stiffness, weight, shape.gains.stiffness)
        gains.damping = matrix_add(gains.damping, weight, shape.gains.damping)


@kernel
def lqr_tracking(
    params: LqrTrackingParams,
    state: LqrTrackingState,
    vehicle: VehicleModel,
    estimate: Estimate,
    reference: Reference,
    allocation: Allocation,
) -> Vec3:
    state.error = signed_error(reference.q, estimate.q, state.error, params.steady.hysteresis)
    scheduled_gains(params, reference.progress, state.gains)
    rate_error = subtract(estimate.rate, reference.rate)
    feedback = spring_and_damper(
        state.gains, gibbs_error(state.error), rate_error, params.steady.max_rate
    )
    gyroscopic = add(
        cross(reference.rate, apply(vehicle.inertia, reference.rate)),
        cross(estimate.rate, allocation.stored_momentum),
    )
    return add(add(apply(vehicle.control_inertia, reference.acceleration), gyroscopic), feedback)
