"""The set-up of `contraction_observer`: its keys, its gains and what they guarantee."""

import math
from enum import IntEnum
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from fsw.description.sensors import SensorKind
from fsw.design import Design
from fsw.guarantee import Condition, Guarantee, gain_range
from fsw.math.quaternions import to_matrix
from fsw.math.vectors import ZERO
from fsw.records import Floats, Mat3, Record, Vec3, field
from fsw.settings import (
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
from fsw.units import DEGREE

MAX_OBSERVERS = 10
IMPULSE_HISTORY = 8
# exp(-t) falls to 2% at this t.
TIME_CONSTANTS_TO_SETTLE = math.log(50)


class ObserverOrder(IntEnum):
    REDUCED = 1
    FULL = 2
    FILTER_FREE = 3
    SYNCHRONIZED = 4


class ObserverParams(Record):
    order: ObserverOrder = field("", "the variant")
    count: int = field("", "observers in the network")
    first_slot: int = field("", "of the trackers, which lie side by side")
    rate_gain: Mat3 = field("N m s", "Ko")
    attitude_gain: float = field("rad/s", "Ko2")
    attitude_feedback: float = field("N m s", "Kq / (2 Ko2), or zero in the reduced order")
    filter_rate: float = field("rad/s", "g")
    disturbance_rate: float = field("rad/s", "of learning the unmodelled torque, or zero")
    rate_coupling: Mat3 = field("", "exp(-Ks M^-1 period)")
    attitude_coupling: float = field("", "exp(-Ks period)")
    knows_momentum: int = field("", "1 if the inertial momentum is given")
    momentum: Vec3 = field("N m s", "in inertial axes")
    gate: float = field("rad", "a sample further than this from the prediction is refused")
    longest_coast: float = field("s", "without a tracker, before the estimate is withdrawn")
    longest_step: float = field("s", "a longer gap between calls starts the observer afresh")
    impulse_spacing: float = field("s", "of the history that makes up for latency")
    sigma: Vec3 = field("rad", "the noisiest tracker's, about body axes")


class ContractionObserver(Settings):
    """Attitude and rate with no gyro, from star trackers and the torque that was applied."""

    kind: Literal["contraction_observer"] = "contraction_observer"
    order: Literal["reduced", "full", "filter_free", "synchronized"] = key(
        "synchronized couples one observer for each tracker; the others use the first that works",
        "full",
    )
    rate_gain_n_m_s: PositiveDefinite | None = key("Ko; rate errors decay at Ko / 2M", None)
    settling_time_s: Positive | None = key(
        "Instead of Ko: until a rate error is down to 2%", None, ge=1e-6
    )
    attitude_gain_rad_s: Positive | None = key("Ko2; default: the slowest of Ko / 2M", None)
    attitude_feedback_n_m: NonNegative | None = key(
        "Kq, from the attitude error to the rate; default: Ko2 times the least of Ko / 2", None
    )
    filter_rad_s: Positive = key("g, of the filtered quaternion", 5.0)
    disturbance_filter_rad_s: NonNegative = key(
        "Learn a steady unmodelled torque at this rate, which removes the bias that it causes", 0.0
    )
    rate_coupling_n_m_s: NonNegative = key("Ks, between the synchronised rates", 100.0)
    attitude_coupling_rad_s: NonNegative = key("Ks, between the synchronised attitudes", 100.0)
    inertial_momentum_n_m_s: Vector | None = key(
        "The total, if it is known and constant; default: from the wheel speeds", None
    )
    gate_rad: Positive | None = key(
        "Refuse a sample this far from the prediction; default: 1 degree plus ten sigmas", None
    )
    coast_s: Positive = key("How long the estimate stands without any tracker", 120.0)

    @model_validator(mode="after")
    def _has_a_gain(self) -> Self:
        if (self.rate_gain_n_m_s is None) == (self.settling_time_s is None):
            raise ValueError("give exactly one of rate_gain_n_m_s and settling_time_s")
        return self

    def _rate_gain(self, design: Design) -> Floats:
        if self.settling_time_s is None:
            return np.array(self.rate_gain_n_m_s)
        decay = TIME_CONSTANTS_TO_SETTLE / self.settling_time_s
        return 2 * decay * design.spacecraft.control_inertia()

    def _decay_rates(self, design: Design) -> Floats:
        by_inertia = np.linalg.solve(design.spacecraft.control_inertia(), self._rate_gain(design))
        return np.sort(np.linalg.eigvals(by_inertia).real) / 2

    def _attitude_gain(self, design: Design) -> float:
        return self.attitude_gain_rad_s or float(self._decay_rates(design)[0])

    def configure(self, params: ObserverParams, design: Design) -> None:
        spacecraft, period = design.spacecraft, design.period_s
        self._refuse_what_the_trackers_cannot_carry(design)
        params.order = ObserverOrder[self.order.upper()]
        params.count = len(spacecraft.star_tracker) if self.order == "synchronized" else 1
        params.first_slot = [each.kind for each in spacecraft.sensor].index(SensorKind.STAR_TRACKER)
        params.rate_gain = as_matrix(self._rate_gain(design))
        params.attitude_gain = self._attitude_gain(design)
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
        params.gate = self.gate_rad or DEGREE + 10 * math.hypot(*params.sigma)
        oldest = max(each.latency_s for each in spacecraft.star_tracker) + period
        slowest = max(each.period_s(period) for each in spacecraft.star_tracker)
        params.longest_coast = self.coast_s + oldest + slowest
        params.longest_step = max(1.0, 5 * period)
        params.impulse_spacing = oldest / (IMPULSE_HISTORY - 1)

    def _refuse_what_the_trackers_cannot_carry(self, design: Design) -> None:
        trackers = design.spacecraft.star_tracker
        if not trackers:
            raise SettingError("kind", f"{self.kind} needs an attitude; add a [[star_tracker]]")
        if self.order == "synchronized" and len(trackers) > MAX_OBSERVERS:
            raise SettingError(
                "order", f"joins at most {MAX_OBSERVERS} trackers, and there are {len(trackers)}"
            )
        most = min(self._decay_rates(design)[0], self._attitude_gain(design)) / 4
        if self.disturbance_filter_rad_s > most:
            raise SettingError(
                "disturbance_filter_rad_s",
                f"would make the estimate ring; with these gains keep it under {most:.4g} rad/s",
            )
        interval = max(each.period_s(design.period_s) for each in trackers)
        rate_key = "settling_time_s" if self.settling_time_s else "rate_gain_n_m_s"
        for name, rate in (
            (rate_key, self._decay_rates(design)[-1]),
            ("attitude_gain_rad_s", self._attitude_gain(design)),
        ):
            if rate * interval >= 2:
                raise SettingError(
                    name,
                    f"asks errors to decay at {rate:.4g} /s, which samples at {1 / interval:g} Hz "
                    f"cannot carry; ask for well under {2 / interval:g} /s, or raise "
                    "flight.rate_hz and the trackers' rate_hz",
                )

    def guarantee(self, design: Design) -> Guarantee:
        """The condition is min Ko - 2 |M| |w| > |q_f - q| max Ko, and |q_f - q| <= |w| / 2g."""
        least, most = gain_range(self._rate_gain(design))
        inertia = gain_range(design.spacecraft.control_inertia())[1]
        gyroscopic = 0.0 if self.inertial_momentum_n_m_s else 2 * inertia
        lag = 0.0 if self.order == "filter_free" else most / (2 * self.filter_rad_s)
        fastest = least / (gyroscopic + lag) if gyroscopic + lag else math.inf
        rate = least / (2 * inertia)
        if self.order != "reduced":
            rate = min(rate, self._attitude_gain(design))
        if self.disturbance_filter_rad_s:
            rate = min(rate, self.disturbance_filter_rad_s / 2)
        start = "from small errors" if self.order == "filter_free" else "from any error"
        scope = f"{start}, near rest; the rate falls to zero as the body nears {fastest / DEGREE:.4g} deg/s"
        visible = min(each.max_rate_rad_s or math.inf for each in design.spacecraft.star_tracker)
        if math.isinf(visible):
            return Guarantee(self.kind, rate, scope)
        statement = (
            f"Ko dominates up to the {visible / DEGREE:.4g} deg/s at which a tracker is blind"
        )
        return Guarantee(self.kind, rate, scope, (Condition(fastest > visible, statement),))
