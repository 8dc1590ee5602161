"""`lqr_tracking`: the regulator of `lqr`, linearised about a planned slew and with its feed-forward.

    tau = M dw_d + w_d × J w_d + w × h_stored - Kw(t) (w - w_d) - Ka(t) a
    A   = [[M^-1 ([J w_d] - [w_d] J), 0], [I, -[w_d]]]

The Riccati equation is integrated backwards at set-up, from its steady solution at the slew's end.
The gains leave their steady values in few ways, so the table holds the two largest, by a singular
value decomposition, and how much of each is in play at evenly spaced times.
"""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from fsw.actuation.allocation import Allocation
from fsw.control.lqr import QuadraticLaw, gibbs_error, set_gains
from fsw.control.quaternion_feedback import FeedbackGains, FeedbackParams, spring_and_damper
from fsw.control.tracking import signed_error
from fsw.design import Design, VehicleModel
from fsw.estimation.estimate import Estimate
from fsw.guidance.guides import GuidanceKind, GuidanceParams
from fsw.guidance.reference import Reference
from fsw.guidance.slew import nominal_plan
from fsw.guidance.slew_plan import SlewProfile, SlewState, slew_progress
from fsw.kernel import copy, kernel
from fsw.math.matrices import apply, matrix_add, skew
from fsw.math.vectors import add, clamp, cross, scale, subtract
from fsw.records import Floats, Quat, Record, Vec3, field
from fsw.settings import SettingError

SHAPES = 2
KNOTS = 13


class GainShape(Record):
    gains: FeedbackGains = field("", "one way in which the gains vary")
    weight: Floats = field("", "how much of it, from the slew's start to its end", shape=KNOTS)


class LqrTrackingParams(Record):
    steady: FeedbackParams = field("", "at rest")
    variation: Sequence[GainShape] = field("", "added along the slew", shape=SHAPES)


class LqrTrackingState(Record):
    error: Quat = field("", "the last signed error, or zero")
    gains: FeedbackGains = field("", "working space")


class LqrTracking(QuadraticLaw):
    """The linear-quadratic regulator along a slew that is known beforehand, with feed-forward."""

    kind: Literal["lqr_tracking"] = "lqr_tracking"

    def configure(self, params: LqrTrackingParams, design: Design) -> None:
        self.configure_feedback(params.steady, design)

    def schedule(self, params: LqrTrackingParams, guidance: GuidanceParams, design: Design) -> None:
        if guidance.kind != GuidanceKind.SLEW:
            raise SettingError("kind", 'lqr_tracking follows a slew; for other guidance use "lqr"')
        plan = nominal_plan(guidance.of.slew, design)
        if plan is None:
            raise SettingError(
                "kind",
                "lqr_tracking must know the slew's axis beforehand; give the guidance from_wxyz, "
                "or axis and angle_deg",
            )
        gains = self._gains_along(guidance.of.slew.profile, plan, design)
        steady = gains[-1]
        sizes = np.repeat([np.linalg.norm(block) for block in np.hsplit(steady, 2)], 3)
        variation = ((gains - steady) / sizes).reshape(KNOTS, -1)
        shapes = np.linalg.svd(variation, full_matrices=False)[2]
        for entry, shape in zip(params.variation, shapes, strict=False):
            set_gains(entry.gains, shape.reshape(3, 6) * sizes)
            entry.weight[:] = variation @ shape

    def _gains_along(self, profile: SlewProfile, plan: SlewState, design: Design) -> Floats:
        from scipy.integrate import solve_ivp

        at_rest, b, q, r = self.problem(design)
        inertia, pull = (
            np.array(design.spacecraft.vehicle.inertia_kg_m2),
            b @ np.linalg.solve(r, b.T),
        )
        end = self.steady_cost(design)

        def slope(progress: float, flat: Floats) -> Floats:
            rate = scale(slew_progress(profile, plan, progress)[1] / plan.duration, plan.rotation)
            turning, a, cost = np.array(skew(rate)), at_rest.copy(), flat.reshape(6, 6)
            a[:3, :3] = b[:3] @ (
                skew(apply(design.spacecraft.vehicle.inertia_kg_m2, rate)) - turning @ inertia
            )
            a[3:, 3:] = -turning
            return np.ravel(-plan.duration * (a.T @ cost + cost @ a - cost @ pull @ cost + q))

        sizes = np.sqrt(np.outer(np.diag(end), np.diag(end))).ravel()
        knots = np.linspace(1, 0, KNOTS)
        path = solve_ivp(
            slope, (1, 0), end.ravel(), "LSODA", knots, rtol=1e-7, atol=1e-9 * sizes, max_step=0.04
        )
        if not path.success:
            raise SettingError("kind", "the Riccati equation fails along this slew; make it slower")
        return np.array([self.gain(cost.reshape(6, 6), design) for cost in path.y.T[::-1]])


@kernel
def scheduled_gains(params: LqrTrackingParams, progress: float, gains: FeedbackGains) -> None:
    place = clamp(progress, 0.0, 1.0) * (KNOTS - 1)
    knot = int(place) if place < KNOTS - 2 else KNOTS - 2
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
