"""The keys and gains of `lqr_tracking`."""

from typing import Literal

import numpy as np

from fsw.base.records import Floats
from fsw.config.control.lqr import QuadraticLaw, set_gains
from fsw.config.guidance.slew import nominal_plan
from fsw.config.settings import SettingError
from fsw.config.setup import Setup
from fsw.flight.control.lqr_tracking import SLEW_KNOTS, LqrTrackingParams
from fsw.flight.guidance.guides import GuidanceKind, GuidanceParams
from fsw.flight.guidance.slew_plan import SlewProfile, SlewState, slew_progress
from fsw.flight.math.matrices import apply, skew
from fsw.flight.math.vectors import scale


class LqrTracking(QuadraticLaw):
    """The linear-quadratic regulator along a slew that is known beforehand, with feed-forward."""

    kind: Literal["lqr_tracking"] = "lqr_tracking"

    def configure(self, params: LqrTrackingParams, setup: Setup) -> None:
        super().configure(params.steady, setup)

    def fit_guidance(
        self, params: LqrTrackingParams, guidance: GuidanceParams, setup: Setup
    ) -> None:
        if guidance.kind != GuidanceKind.SLEW:
            raise SettingError("kind", 'lqr_tracking follows a slew; for other guidance use "lqr"')
        plan = nominal_plan(guidance.of.slew, setup)
        if plan is None:
            raise SettingError(
                "kind",
                "lqr_tracking must know the slew's axis beforehand; give the guidance from_wxyz, "
                "or axis and angle_deg",
            )
        gains = self._gains_along(guidance.of.slew.profile, plan, setup)
        steady = gains[-1]
        sizes = np.repeat([np.linalg.norm(block) for block in np.hsplit(steady, 2)], 3)
        variation = ((gains - steady) / sizes).reshape(SLEW_KNOTS, -1)
        shapes = np.linalg.svd(variation, full_matrices=False)[2]
        for entry, shape in zip(params.variation, shapes, strict=False):
            set_gains(entry.gains, shape.reshape(3, 6) * sizes)
            entry.weight[:] = variation @ shape

    def _gains_along(self, profile: SlewProfile, plan: SlewState, setup: Setup) -> Floats:
        from scipy.integrate import solve_ivp

        at_rest, b, q, r = self.problem(setup)
        inertia, pull = setup.spacecraft.vehicle.inertia_kg_m2, b @ np.linalg.solve(r, b.T)
        end = self.steady_cost(setup)

        def slope(progress: float, flat: Floats) -> Floats:
            rate = scale(slew_progress(profile, plan, progress)[1] / plan.duration, plan.rotation)
            turning, a, cost = np.array(skew(rate)), at_rest.copy(), flat.reshape(6, 6)
            a[:3, :3] = b[:3] @ (skew(apply(inertia, rate)) - turning @ np.array(inertia))
            a[3:, 3:] = -turning
            return np.ravel(-plan.duration * (a.T @ cost + cost @ a - cost @ pull @ cost + q))

        sizes = np.sqrt(np.outer(np.diag(end), np.diag(end))).ravel()
        knots = np.linspace(1, 0, SLEW_KNOTS)
        path = solve_ivp(
            slope, (1, 0), end.ravel(), "LSODA", knots, rtol=1e-7, atol=1e-9 * sizes, max_step=0.04
        )
        if not path.success:
            raise SettingError("kind", "the Riccati equation fails along this slew; make it slower")
        return np.array([self.gain(cost.reshape(6, 6), setup) for cost in path.y.T[::-1]])
