"""`lqr`: the linear-quadratic regulator, on the state (w_e, a) with a = 2 e_v / e_0.

    tau = -Kw w_e - Ka a - h × w        A = [[0, 0], [I, 0]]        B = [M^-1; 0]

The gains minimise the integral of w_e' Qw w_e + a' Qa a + tau' R tau, and are found at set-up.
"""

import warnings
from typing import Literal

import numpy as np

from fsw.control.law import QuaternionLaw
from fsw.control.linear_loop import LinearLoop
from fsw.control.quaternion_feedback import (
    FeedbackGains,
    FeedbackParams,
    FeedbackState,
    spring_and_damper,
)
from fsw.control.tracking import relative_rate, signed_error
from fsw.design import Design
from fsw.estimation.estimate import Estimate
from fsw.guidance.reference import Reference
from fsw.kernel import kernel
from fsw.math.matrices import ZERO_MATRIX
from fsw.math.quaternions import vector_part
from fsw.math.vectors import cross, scale, subtract
from fsw.records import Floats, Quat, Vec3
from fsw.settings import Gain, PositiveDefinite, SettingError, as_matrix, key, unlimited

# a is infinite at half a turn, so e_0 is taken as no less than it is at 120 degrees.
LEAST_SCALAR_PART = 0.5


def set_gains(gains: FeedbackGains, matrix: Floats) -> None:
    gains.damping, gains.stiffness = as_matrix(matrix[:, :3]), as_matrix(matrix[:, 3:])


class QuadraticLaw(QuaternionLaw):
    gain_keys = ("torque_weight", "attitude_weight")

    attitude_weight: PositiveDefinite | None = key("Qa, for an angle in rad", None)
    torque_weight: PositiveDefinite | None = key("R, for a torque in N m", None)
    rate_weight: Gain = key(
        "Qw, for a rate in rad/s; added to that of a settling time", ZERO_MATRIX
    )

    def problem(self, design: Design) -> tuple[Floats, Floats, Floats, Floats]:
        """A, B, Q and R. A settling time weighs them so that each axis is critically damped."""
        inverse, zero = np.linalg.inv(design.spacecraft.control_inertia()), np.zeros((3, 3))
        rate = np.array(self.rate_weight)
        if self.pole is None:
            attitude, torque = np.array(self.attitude_weight), np.array(self.torque_weight)
        else:
            attitude, rate = np.eye(3), rate + 2 * np.eye(3) / self.pole**2
            torque = inverse @ inverse / self.pole**4
        state = np.block([[(rate + rate.T) / 2, zero], [zero, attitude]])
        return np.eye(6, k=-3), np.vstack([inverse, zero]), state, (torque + torque.T) / 2

    def steady_cost(self, design: Design) -> Floats:
        """P, from the algebraic Riccati equation."""
        from scipy.linalg import solve_continuous_are

        a, b, q, r = self.problem(design)
        try:
            with warnings.catch_warnings(action="error"):
                # With R absorbed into B, the solver's pencil is far better scaled.
                scaled = b @ np.linalg.inv(np.linalg.cholesky(r)).T
                return np.asarray(solve_continuous_are(a, scaled, q, np.eye(3)))
        except (ValueError, RuntimeWarning):
            raise SettingError(
                self._blamed_key(design),
                "the weights lie too far apart for the Riccati equation to be solved; "
                "try one over the square of the largest angle, rate and torque that you accept",
            ) from None

    def gain(self, cost: Floats, design: Design) -> Floats:
        """[Kw, Ka] = R^-1 B' P"""
        _, b, _, r = self.problem(design)
        return np.asarray(np.linalg.solve(r, b.T @ cost), float)

    def loop(self, design: Design) -> LinearLoop:
        inverse = np.linalg.inv(design.spacecraft.control_inertia())
        return LinearLoop(*np.hsplit(inverse @ self.gain(self.steady_cost(design), design), 2))

    def configure_feedback(self, params: FeedbackParams, design: Design) -> None:
        self.refuse_gains_beyond_the_flight_rate(design)
        set_gains(params.gains, self.gain(self.steady_cost(design), design))
        params.max_rate = unlimited(self.max_rate_rad_s)
        params.hysteresis = self.hysteresis


class Lqr(QuadraticLaw):
    """The linear-quadratic regulator, with the gyroscopic torque cancelled."""

    kind: Literal["lqr"] = "lqr"

    def configure(self, params: FeedbackParams, design: Design) -> None:
        self.configure_feedback(params, design)


@kernel
def gibbs_error(error: Quat) -> Vec3:
    return scale(2.0 / max(error[0], LEAST_SCALAR_PART), vector_part(error))


@kernel
def lqr(
    params: FeedbackParams, state: FeedbackState, estimate: Estimate, reference: Reference
) -> Vec3:
    state.error = signed_error(reference.q, estimate.q, state.error, params.hysteresis)
    rate_error = relative_rate(state.error, estimate, reference)
    feedback = spring_and_damper(
        params.gains, gibbs_error(state.error), rate_error, params.max_rate
    )
    return subtract(feedback, cross(estimate.momentum, estimate.rate))
