"""The keys of `contraction_observer`, its gains and what they guarantee."""

import math
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from fsw.base.records import Floats
from fsw.config.guarantee import Condition, Guarantee, gain_range
from fsw.config.settings import (
    NonNegative,
    Positive,
    PositiveDefinite,
    SettingError,
    Settings,
    Vector,
    as_matrix,
    as_vector,
    key,
)
from fsw.config.setup import Setup
from fsw.config.units import DEGREE
from fsw.flight.estimation.observer_node import IMPULSE_HISTORY, ObserverOrder, ObserverParams
from fsw.flight.limits import MAX_OBSERVERS
from fsw.flight.math.quaternions import to_matrix
from fsw.flight.math.vectors import ZERO
from fsw.flight.sensing.measurements import SensorKind

# exp(-t) falls to 2% at this t.
TIME_CONSTANTS_TO_SETTLE = math.log(50)
# The default gate is one degree plus this many times the norm of the tracker's sigmas.
GATE_SIGMAS = 10
# The observer restarts after a gap between steps that exceeds both this time and this many periods.
LONGEST_GAP_S, LONGEST_GAP_PERIODS = 1.0, 5
# A disturbance filter that is faster than this share of the observer's decay rate rings.
FASTEST_LEARNING_SHARE = 0.25
# Errors cannot be made to decay at more than this many times the trackers' sample rate.
FASTEST_DECAY_PER_SAMPLE = 2


class ContractionObserver(Settings):
    """Attitude and rate with no gyro, from star trackers and the torque that was applied."""

    kind: Literal["contraction_observer"] = "contraction_observer"
    order: Literal["reduced", "full", "filter_free", "synchronized"] = key(
        "Variant: synchronized has an observer for each tracker; the rest use the first that works",
        "full",
    )
    rate_gain_n_m_s: PositiveDefinite | None = key("Rate gain Ko; errors decay at Ko / 2M", None)
    settling_time_s: Positive | None = key(
        "Time for a rate error to fall to 2%; give this or the rate gain", None, ge=1e-6
    )
    attitude_gain_rad_s: Positive | None = key("Attitude gain Ko2; default: least of Ko / 2M", None)
    attitude_feedback_n_m: NonNegative | None = key(
        "Gain Kq from the attitude error to the rate; default: Ko2 times the least of Ko / 2", None
    )
    filter_rad_s: Positive = key("Corner g of the filter on the measured quaternion", 5.0)
    disturbance_filter_rad_s: NonNegative = key(
        "Learn a steady unmodelled torque at this rate, which removes the bias that it causes", 0.0
    )
    rate_coupling_n_m_s: NonNegative = key("Coupling Ks between observers' rates", 100.0)
    attitude_coupling_rad_s: NonNegative = key("Coupling Ks between observers' attitudes", 100.0)
    inertial_momentum_n_m_s: Vector | None = key(
        "Total momentum in inertial axes, if known and constant; default: from the wheel speeds",
        None,
    )
    gate_rad: Positive | None = key(
        "Refuse a sample this far from the prediction; default: 1 degree plus ten sigmas", None
    )
    coast_s: Positive = key("How long the estimate stays valid with no tracker", 120.0)

    @model_validator(mode="after")
    def _has_a_gain(self) -> Self:
        if (self.rate_gain_n_m_s is None) == (self.settling_time_s is None):
            raise ValueError("give exactly one of rate_gain_n_m_s and settling_time_s")
        return self

    @property
    def joins_trackers(self) -> bool:
        return self.order == "synchronized"

    def _rate_gain(self, setup: Setup) -> Floats:
        if self.settling_time_s is None:
            return np.array(self.rate_gain_n_m_s)
        decay = TIME_CONSTANTS_TO_SETTLE / self.settling_time_s
        return 2 * decay * setup.spacecraft.control_inertia()

    def _decay_rates(self, setup: Setup) -> Floats:
        by_inertia = np.linalg.solve(setup.spacecraft.control_inertia(), self._rate_gain(setup))
        return np.sort(np.linalg.eigvals(by_inertia).real) / 2

    def _attitude_gain(self, setup: Setup) -> float:
        return self.attitude_gain_rad_s or float(self._decay_rates(setup)[0])

    def configure(self, params: ObserverParams, setup: Setup) -> None:
        spacecraft, period = setup.spacecraft, setup.period_s
        self._check_against_trackers(setup)
        params.order = ObserverOrder[self.order.upper()]
        params.count = len(spacecraft.star_tracker) if self.joins_trackers else 1
        params.first_slot = [each.kind for each in spacecraft.sensor].index(SensorKind.STAR_TRACKER)
        params.rate_gain = as_matrix(self._rate_gain(setup))
        params.attitude_gain = self._attitude_gain(setup)
        if self.order != "reduced":
            feedback = self.attitude_feedback_n_m
            if feedback is None:
                feedback = params.attitude_gain * gain_range(params.rate_gain)[0] / 2
            params.attitude_feedback = feedback / (2 * params.attitude_gain)
        params.filter_rate = self.filter_rad_s
        params.disturbance_rate = self.disturbance_filter_rad_s
        moments, axes = np.linalg.eigh(spacecraft.control_inertia())
        kept = np.exp(-self.rate_coupling_n_m_s * period / moments)
        params.rate_coupling = as_matrix(axes * kept @ axes.T)
        params.attitude_coupling = math.exp(-self.attitude_coupling_rad_s * period)
        params.knows_momentum = self.inertial_momentum_n_m_s is not None
        params.momentum = self.inertial_momentum_n_m_s or ZERO
        variances = [
            np.square(to_matrix(each.mounting_wxyz)) @ np.square(each.noise_rad)
            + each.resolution_rad**2 / 12
            for each in spacecraft.star_tracker
        ]
        params.sigma = as_vector(np.sqrt(np.max(variances, axis=0)))
        params.gate = self.gate_rad or DEGREE + GATE_SIGMAS * math.hypot(*params.sigma)
        oldest = max(each.latency_s for each in spacecraft.star_tracker) + period
        slowest = max(each.period_s(period) for each in spacecraft.star_tracker)
        params.longest_coast = self.coast_s + oldest + slowest
        params.longest_step = max(LONGEST_GAP_S, LONGEST_GAP_PERIODS * period)
        params.impulse_spacing = oldest / (IMPULSE_HISTORY - 1)

    def _check_against_trackers(self, setup: Setup) -> None:
        trackers = setup.spacecraft.star_tracker
        if not trackers:
            raise SettingError("kind", f"{self.kind} needs an attitude; add a [[star_tracker]]")
        if self.joins_trackers and len(trackers) > MAX_OBSERVERS:
            raise SettingError(
                "order", f"joins at most {MAX_OBSERVERS} trackers, and there are {len(trackers)}"
            )
        most = FASTEST_LEARNING_SHARE * min(self._decay_rates(setup)[0], self._attitude_gain(setup))
        if self.disturbance_filter_rad_s > most:
            raise SettingError(
                "disturbance_filter_rad_s",
                f"would make the estimate ring; with these gains keep it under {most:.4g} rad/s",
            )
        interval = max(each.period_s(setup.period_s) for each in trackers)
        rate_key = "settling_time_s" if self.settling_time_s else "rate_gain_n_m_s"
        for name, rate in (
            (rate_key, self._decay_rates(setup)[-1]),
            ("attitude_gain_rad_s", self._attitude_gain(setup)),
        ):
            if rate * interval >= FASTEST_DECAY_PER_SAMPLE:
                raise SettingError(
                    name,
                    f"asks errors to decay at {rate:.4g} /s, which samples at {1 / interval:g} Hz "
                    f"cannot carry; ask for well under {FASTEST_DECAY_PER_SAMPLE / interval:g} /s, "
                    "or raise flight.rate_hz and the trackers' rate_hz",
                )

    def guarantee(self, setup: Setup, peak: tuple[float, str], steady_rad_s: float) -> Guarantee:
        """In continuous time. `peak` is the scenario's fastest body rate, and when it occurs.

        The condition is min Ko - 2 |M| |w| > |q_f - q| max Ko, and |q_f - q| <= |w| / 2g.
        """
        least, most = gain_range(self._rate_gain(setup))
        inertia = gain_range(setup.spacecraft.control_inertia())[1]
        gyroscopic = 0.0 if self.inertial_momentum_n_m_s else 2 * inertia
        lag = 0.0 if self.order == "filter_free" else most / (2 * self.filter_rad_s)
        fastest = least / (gyroscopic + lag) if gyroscopic + lag else math.inf
        covered = Condition(
            fastest > peak[0],
            f"Ko covers body rates up to {fastest / DEGREE:.4g} deg/s; "
            f"the scenario reaches {peak[0] / DEGREE:.4g} {peak[1]}",
        )
        if not covered.holds:
            return Guarantee(self.kind, 0.0, "the body turns too fast for its gains", (covered,))
        rate = float(self._decay_rates(setup)[0]) * (1 - steady_rad_s / fastest)
        if self.order != "reduced":
            rate = min(rate, self._attitude_gain(setup))
        start = "small errors" if self.order == "filter_free" else "errors that pass its gate"
        return Guarantee(self.kind, rate, f"from {start}", (covered,) * math.isfinite(fastest))
