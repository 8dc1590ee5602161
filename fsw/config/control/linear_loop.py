"""A law near its target, for judging gains at set-up.

The angle a obeys  dda = -(C da + K a + I integral(a)),  with C, K and I already over the inertia.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np

from fsw.base.records import Floats
from fsw.config.description.flexibility import apparent_inertia
from fsw.config.setup import Setup
from fsw.config.torque_filter import filter_response


class Lags(NamedTuple):
    """The loop's lags in seconds, beyond the half step by which any held command is late."""

    command: float
    actuator: float
    gyro: float
    filters: float


def lags_of(setup: Setup) -> Lags:
    """The lags with the first gyro and the slowest actuator in use."""
    spacecraft, period, gyro_lag = setup.torque_givers(), setup.period_s, 0.0
    for gyro in spacecraft.gyro[:1]:
        interval = gyro.period_s(period)
        averaging = 0.0 if gyro.instantaneous else interval / 2
        gyro_lag = gyro.latency_s + averaging + (interval - period) / 2
    lags = [each.time_constant_s for each in spacecraft.wheel]
    lags += [each.time_constant_s for each in spacecraft.cmg]
    lags += [
        2 * each.damping / each.bandwidth_rad_s
        for each in spacecraft.torque_actuator
        if each.bandwidth_rad_s
    ]
    by_axis = [
        each.delay_s(period) * np.array(each.biquad(period).projection)
        for each in setup.torque_filters
    ]
    filters = float(np.linalg.eigvalsh(sum(by_axis))[-1]) if by_axis else 0.0
    return Lags(setup.command_delay_s, max(lags, default=0.0), gyro_lag, filters)


def quickest_response(setup: Setup) -> float:
    """The least time in which a law can remove a rate error and stay well damped."""
    return max(setup.period_s, 2 * sum(lags_of(setup)))


@dataclass(frozen=True)
class LinearLoop:
    damping: Floats
    stiffness: Floats
    integral: Floats = field(default_factory=lambda: np.zeros((3, 3)))

    @classmethod
    def of_surface(cls, closing: Floats, reaching: Floats, integral: Floats | None = None) -> Self:
        """For s = da + closing a, driven by ds = -reaching s - integral * integral(s)."""
        integral = np.zeros((3, 3)) if integral is None else integral
        return cls(reaching + closing, reaching @ closing + integral, integral @ closing)

    def bandwidth(self) -> float:
        return float(np.abs(np.linalg.eigvals(self.damping)).max())

    def phase_margin(self, setup: Setup, flexible: bool = False) -> float:
        """The least margin over the damping's principal axes, each taken as a loop by itself.

        With `flexible` it is taken at the first crossover, since the later ones are the modes' own.
        """
        modes = setup.spacecraft.flexible_mode if flexible else ()
        lags, margin = lags_of(setup), math.pi / 2
        for axis in np.linalg.eigh(self.damping + self.damping.T)[1].T:
            c, k, i = (axis @ each @ axis for each in (self.damping, self.stiffness, self.integral))
            above_crossover = 2 * max(c, abs(k) ** (1 / 2), abs(i) ** (1 / 3))
            if above_crossover <= 1e-12:
                continue
            w = above_crossover * np.logspace(-4, 0, 1000)
            law = k + 1j * (c * w - i / w)
            actuator = 1 + 1j * w * lags.actuator
            # The gyro delays only the damping's share of the torque.
            delay = (
                setup.period_s / 2 + lags.command + lags.gyro * (c * w / (abs(law) + i / w)) ** 2
            )
            margins = np.angle(law) - np.angle(actuator) - w * delay
            gain = abs(law / actuator)
            if setup.torque_filters or modes:
                filters = filter_response(setup.torque_filters, setup.period_s, w)
                inertia = setup.spacecraft.control_inertia()
                shape = np.linalg.solve(apparent_inertia(inertia, modes, w), filters @ inertia)
                along = axis @ shape @ axis
                margins, gain = margins + np.unwrap(np.angle(along)), gain * abs(along)
            crossovers = np.flatnonzero(np.diff(1 * (gain >= w * w), append=0) < 0)
            crossovers = crossovers[:1] if setup.torque_filters or modes else crossovers[-1:]
            margin = min(margin, float(margins[crossovers.max(initial=0)]))
        return margin
