"""The body and its actuators near rest, over one flight step."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fsw.base.records import Floats
from fsw.config.control.linear_loop import lags_of
from fsw.config.description.flexibility import swinging_inertia
from fsw.config.setup import Setup

# Rows of the body's state. The actuators' lags follow them, and then the flexible modes.
ANGLE, RATE, GYRO_TURN = slice(0, 3), slice(3, 6), slice(6, 9)
BODY_STATES = 9
# Enough terms of the exponential's series for full precision, at a norm of a half.
SERIES_TERMS = 14


class Response(NamedTuple):
    """dx/dt = a x + b u, and the torque is c x + d u, for a commanded torque u."""

    a: Floats
    b: Floats
    c: Floats
    d: Floats


def skew_rows(vectors: Floats) -> Floats:
    """For each row v, the matrix [v] for which [v] x = v × x."""
    return np.asarray(np.cross(np.eye(3), vectors[:, None, :]), float)


def _first_order_lags(axes: Floats, lags: Sequence[float]) -> Response:
    """Actuators that share a torque by least squares, each with a first-order lag or none."""
    shares, slow = np.linalg.pinv(axes.T), np.array(lags) > 0
    poles = np.diag(1 / np.array(lags)[slow])
    return Response(-poles, poles @ shares[slow], axes[slow].T, axes[~slow].T @ shares[~slow])


def actuator_response(setup: Setup, sources: Sequence[str]) -> Response:
    spacecraft, period = setup.spacecraft, setup.period_s
    if list(sources) == ["wheel"]:
        # A wheel's own speed loop starts to close the gap within the step.
        lags = [
            period / math.expm1(min(period / each.time_constant_s, 50))
            if each.command == "speed" and each.time_constant_s
            else each.time_constant_s
            for each in spacecraft.wheel
        ]
        axes = np.array([each.axis for each in spacecraft.wheel])
        return _first_order_lags(axes, [lag if lag > 1e-6 * period else 0.0 for lag in lags])
    if list(sources) == ["torque_actuator"]:
        first = spacecraft.torque_actuator[0]
        if frequency := first.bandwidth_rad_s:
            a = [[0, frequency], [-frequency, -2 * first.damping * frequency]]
            parts = (a, [[0], [frequency]], [[1, 0]], [[0]])
            return Response(*(np.kron(np.array(each, float), np.eye(3)) for each in parts))
    return _first_order_lags(np.eye(3), [lags_of(setup).actuator] * 3)


def body_step(setup: Setup, sources: Sequence[str], momenta: Floats, late_s: float) -> Floats:
    """For each momentum: takes (state, old command, new command) to the state one step later.

    The new command takes over `late_s` into the step.
    """
    actuators, modes = actuator_response(setup, sources), setup.spacecraft.flexible_mode
    inverse = np.linalg.inv(setup.spacecraft.control_inertia() - swinging_inertia(modes))
    lags = slice(BODY_STATES, BODY_STATES + len(actuators.a))
    size = lags.stop + 2 * len(modes)
    command, bends = slice(size, size + 3), range(lags.stop, size, 2)
    # Torques are divided by the inertia's size, which keeps the matrix well scaled.
    scale = float(np.abs(inverse).max())
    slope = np.zeros((len(momenta), size + 3, size + 3))
    slope[:, ANGLE, RATE] = slope[:, GYRO_TURN, RATE] = np.eye(3)
    slope[:, RATE, RATE] = inverse @ skew_rows(momenta)
    slope[:, RATE, lags] = inverse @ actuators.c / scale
    slope[:, RATE, command] = inverse @ actuators.d / scale
    slope[:, lags, lags], slope[:, lags, command] = actuators.a, actuators.b
    for bend, mode in zip(bends, modes, strict=True):
        # A mode's states are its deflection times its frequency, and its rate.
        frequency, both = mode.frequency_rad_s, slice(bend, bend + 2)
        slope[:, both, both] = [[0, frequency], [-frequency, -2 * mode.damping * frequency]]
        lever = inverse @ mode.axis * mode.coupling_kg_m2
        slope[:, RATE, both] = np.outer(lever, [frequency, 2 * mode.damping * frequency])
    for bend, mode in zip(bends, modes, strict=True):
        slope[:, bend + 1] -= mode.axis @ slope[:, RATE]
    before, after = (
        _exponential(slope * span)[:, :size] for span in (late_s, setup.period_s - late_s)
    )
    step = np.concatenate([after[:, :, :size] @ before, after[:, :, size:]], axis=2)
    step[:, :, size:] *= scale
    return step


def _exponential(matrices: Floats) -> Floats:
    """The matrix exponential, by scaling and squaring.

    Importing SciPy for this would double the time of a check.
    """
    halvings = max(0, math.frexp(np.abs(matrices).sum(axis=2).max())[1] + 1)
    small, one = matrices / 2**halvings, np.eye(matrices.shape[1])
    series = np.zeros_like(matrices) + one
    for term in range(SERIES_TERMS, 0, -1):
        series = one + small @ series / term
    return np.asarray(np.linalg.matrix_power(series, 2**halvings), float)
