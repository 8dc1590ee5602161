"""What each kind of estimator tells the law, for small motions.

Every signal is an array by momentum, axis and starting state, so one pass over the steps yields
the matrix that takes any starting state to the end.
"""

import math
from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from fsw.base.records import Floats
from fsw.config.setup import Setup
from fsw.flight.estimation.observer_node import ObserverOrder, ObserverParams
from hil.analysis.decay.body import ANGLE, GYRO_TURN, RATE, skew_rows

Signals = dict[str, Floats]
Queues = dict[str, list[Floats]]


class Sampling(NamedTuple):
    """A sensor's interval and latency, in flight steps."""

    every: int = 1
    late: int = 0

    @property
    def in_transit(self) -> int:
        return self.late // self.every

    def deliver(self, step: int, queue: list[Floats], read: Callable[[], Floats]) -> Floats | None:
        """Take a sample if one is due, and return the one that arrives now, if any."""
        if step % self.every == 0:
            queue.append(read())
        return queue.pop(0) if (step - self.late) % self.every == 0 else None

    def age(self, step: int) -> int:
        """The age, in steps, of the newest sample that has arrived."""
        return self.late + (step - self.late) % self.every


class LinearEstimator(Protocol):
    signals: tuple[str, ...]
    """The three-axis signals that it remembers."""
    queues: dict[str, int]
    """The samples in transit at step zero."""

    def estimate(self, step: int, now: Signals, queues: Queues) -> tuple[Floats, Floats]:
        """The angle and the rate. `now` also holds the body and the last commanded torque."""


class GyroModel:
    """The gyro's rate. The angle is the tracker's last, or without one is carried on by the gyro."""

    def __init__(
        self, period_s: float, gyro: Sampling, averages: bool, tracker: Sampling | None
    ) -> None:
        self._period, self._gyro, self._averages, self._tracker = period_s, gyro, averages, tracker
        self.signals: tuple[str, ...] = ("angle", "rate")
        self.queues = {"angle": (tracker or gyro).in_transit, "rate": gyro.in_transit}

    def estimate(self, step: int, now: Signals, queues: Queues) -> tuple[Floats, Floats]:
        body = now["body"]

        def read_gyro() -> Floats:
            mean = body[:, GYRO_TURN] / (self._gyro.every * self._period)
            body[:, GYRO_TURN] = 0
            return mean if self._averages else body[:, RATE]

        for name, sampling, read in (
            ("rate", self._gyro, read_gyro),
            ("angle", self._tracker or self._gyro, lambda: body[:, ANGLE]),
        ):
            if (sample := sampling.deliver(step, queues[name], read)) is not None:
                now[name] = sample
        carried = 0.0 if self._tracker else self._gyro.age(step) * self._period
        return now["angle"] + carried * now["rate"], now["rate"]


class ObserverModel:
    """`coast_node` and `correct_node` of the contraction observer, to first order."""

    def __init__(
        self, params: ObserverParams, setup: Setup, momenta: Floats, tracker: Sampling
    ) -> None:
        self._params, self._period, self._tracker = params, setup.period_s, tracker
        self._inertia = setup.spacecraft.control_inertia()
        self._inverse, self._momentum_skew = np.linalg.inv(self._inertia), skew_rows(momenta)
        self._interval = interval = tracker.every * setup.period_s
        is_reduced = params.order == ObserverOrder.REDUCED
        self._share = 1.0 if is_reduced else -math.expm1(-params.attitude_gain * interval)
        feedback = self._share * params.attitude_feedback * np.eye(3)
        gains = np.array(params.rate_gain) + feedback
        implicit = np.linalg.inv(self._inertia + interval / 2 * gains)
        # A quaternion's vector part is half the angle.
        self._innovation_gain = implicit @ np.array(params.rate_gain) / 2
        self._error_gain = implicit @ feedback / 2
        self.signals: tuple[str, ...] = ("measured", "angle", "rate", "noise")
        self.signals += ("disturbance",) if params.disturbance_rate else ()
        self.queues = {"angle": tracker.in_transit}

    def estimate(self, step: int, now: Signals, queues: Queues) -> tuple[Floats, Floats]:
        now["body"][:, GYRO_TURN] = 0
        self._coast(step, now, queues["angle"])
        sample = self._tracker.deliver(step, queues["angle"], lambda: now["body"][:, ANGLE])
        if sample is not None:
            self._correct(now, sample)
        return now["angle"], now["rate"] - now["noise"]

    def _coast(self, step: int, now: Signals, in_transit: list[Floats]) -> None:
        midway, torque = now["rate"], now["torque"] + now.get("disturbance", 0.0)
        for _ in range(2):
            gained = self._period * self._inverse @ (self._momentum_skew @ midway + torque)
            midway = now["rate"] + gained / 2
        for name in ("measured", "angle"):
            now[name] = now[name] + self._period * midway
        now["rate"] = now["rate"] + gained
        # A late sample is carried forward at the newest rate, less what was gained on the way.
        every = self._tracker.every
        for back in range(len(in_transit)):
            age = (step - 1) % every + back * every + 0.5
            in_transit[-1 - back] = in_transit[-1 - back] - age * self._period * gained

    def _correct(self, now: Signals, late_sample: Floats) -> None:
        lag, learning = self._tracker.late * self._period, self._params.disturbance_rate
        sample = late_sample + lag * now["rate"]
        error = sample - now["angle"]
        change = self._innovation_gain @ (sample - now["measured"]) + self._error_gain @ error
        smooths = self._params.order != ObserverOrder.FILTER_FREE
        now["noise"] = smooths * (1 - self._share) * self._innovation_gain @ error
        now["angle"] = now["angle"] + self._share * error + lag * change
        now["measured"] = sample + lag * change
        now["rate"] = now["rate"] + change
        if learning:
            gain = learning / (1 + learning * self._interval)
            now["disturbance"] = now["disturbance"] + gain * self._inertia @ change
