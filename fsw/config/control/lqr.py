"""The keys and gains of `lqr`."""

import warnings
from typing import Any, Literal

import numpy as np

from fsw.base.records import Floats
from fsw.config.control.law import QuaternionLaw
from fsw.config.control.linear_loop import LinearLoop
from fsw.config.settings import Gain, PositiveDefinite, SettingError, as_matrix, key
from fsw.config.setup import Setup
from fsw.flight.control.quaternion_feedback import FeedbackGains
from fsw.flight.math.matrices import ZERO_MATRIX


def set_gains(gains: FeedbackGains, matrix: Floats) -> None:
    gains.damping, gains.stiffness = as_matrix(matrix[:, :3]), as_matrix(matrix[:, 3:])


class QuadraticLaw(QuaternionLaw):
    gain_keys = ("torque_weight", "attitude_weight")

    attitude_weight: PositiveDefinite | None = key("Weight Qa on the attitude error, in rad", None)
    torque_weight: PositiveDefinite | None = key("Weight R on the torque, in N m", None)
    rate_weight: Gain = key(
        "Weight Qw on the rate error, in rad/s; it adds to that of a settling time", ZERO_MATRIX
    )

    def problem(self, setup: Setup) -> tuple[Floats, Floats, Floats, Floats]:
        """A, B, Q and R. A settling time weighs them so that each axis is critically damped."""
        inverse, zero = np.linalg.inv(setup.spacecraft.control_inertia()), np.zeros((3, 3))
        rate = np.array(self.rate_weight)
        if self.pole is None:
            attitude, torque = np.array(self.attitude_weight), np.array(self.torque_weight)
        else:
            attitude, rate = np.eye(3), rate + 2 * np.eye(3) / self.pole**2
            torque = inverse @ inverse / self.pole**4
        state = np.block([[(rate + rate.T) / 2, zero], [zero, attitude]])
        return np.eye(6, k=-3), np.vstack([inverse, zero]), state, (torque + torque.T) / 2

    def steady_cost(self, setup: Setup) -> Floats:
        """P, from the algebraic Riccati equation."""
        from scipy.linalg import solve_continuous_are

        a, b, q, r = self.problem(setup)
        try:
            with warnings.catch_warnings(action="error"):
                # With R absorbed into B, the solver's pencil is far better scaled.
                scaled = b @ np.linalg.inv(np.linalg.cholesky(r)).T
                return np.asarray(solve_continuous_are(a, scaled, q, np.eye(3)))
        except (ValueError, RuntimeWarning):
            raise SettingError(
                self._key_at_fault(setup),
                "the weights lie too far apart for the Riccati equation to be solved; "
                "try one over the square of the largest angle, rate and torque that you accept",
            ) from None

    def gain(self, cost: Floats, setup: Setup) -> Floats:
        """[Kw, Ka] = R^-1 B' P"""
        _, b, _, r = self.problem(setup)
        return np.asarray(np.linalg.solve(r, b.T @ cost), float)

    def loop(self, setup: Setup) -> LinearLoop:
        inverse = np.linalg.inv(setup.spacecraft.control_inertia())
        return LinearLoop(*np.hsplit(inverse @ self.gain(self.steady_cost(setup), setup), 2))

    def configure(self, params: Any, setup: Setup) -> None:
        super().configure(params, setup)
        set_gains(params.gains, self.gain(self.steady_cost(setup), setup))


class Lqr(QuadraticLaw):
    """The linear-quadratic regulator, with the gyroscopic torque cancelled."""

    kind: Literal["lqr"] = "lqr"
