"""The slowest pole of the whole sampled loop: sensors, estimator, law, filters, actuators, body."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from fsw.base.records import Floats, Vec3
from fsw.config.control.law import FeedbackLaw
from fsw.config.description.sensors import Sensor
from fsw.config.estimation.contraction_observer import ContractionObserver
from fsw.config.estimation.direct import Direct
from fsw.config.settings import SettingError, Settings
from fsw.config.setup import Setup
from fsw.flight.control.torque_filter import Biquad
from fsw.flight.estimation.observer_node import ObserverParams
from fsw.flight.math.vectors import ZERO
from hil.analysis.decay.body import body_step
from hil.analysis.decay.estimators import GyroModel, LinearEstimator, ObserverModel, Sampling
from hil.analysis.decay.law import LinearLaw, linear_law

# Only this share of the pole is guaranteed where the model is approximate, or where an integral or
# an observer puts several poles together, since those decay more slowly than any one of them.
GUARANTEED_SHARE = 0.85
# Past these the model takes longer steps than flight does, so that a check stays quick.
MOST_STEPS, MOST_IN_TRANSIT = 200, 24
# A loop that loses less than this share of its error in a pass is taken as not converging.
LEAST_DECAY = 1e-9

Rounding = Callable[[float], int]


@dataclass(frozen=True)
class Loop:
    """The sampled loop. With no law it models the observer's own error, with the body at rest."""

    setup: Setup
    estimator: Settings
    momentum: Vec3
    law: FeedbackLaw | None = None
    sources: Sequence[str] = ()
    boresight: Vec3 = ZERO

    def decay_rate(self) -> float:
        """In 1/s, for this much momentum in any direction. Zero if it does not converge."""
        coarse = self._short_enough()
        momenta = _turned_every_way(self.momentum)
        try:
            law = linear_law(self.law, coarse.setup, self.boresight, momenta) if self.law else None
            rate = min(
                coarse._slowest_pole(law, coarse._estimator(sampling, momenta), sampling, momenta)
                for sampling in coarse._samplings()
            )
        except SettingError:
            return 0.0  # The gains cannot bear the model's longer steps.
        is_exact = coarse is self and law is not None and not law.states and self._is_exact()
        return rate if is_exact else GUARANTEED_SHARE * rate

    def is_too_long(self) -> bool:
        """Whether the model must take longer steps than flight, which would misplace a resonance."""
        return self._short_enough() is not self

    def _is_exact(self) -> bool:
        """Whether the linear model leaves out nothing that flight has."""
        spacecraft = self.setup.spacecraft
        return (
            isinstance(self.estimator, Direct)
            and not any(self.momentum)
            and not (spacecraft.flexible_mode or self.setup.torque_filters)
            and self._samplings() == {(Sampling(),) * len(self._sensors()[0])}
            and list(self.sources) in (["wheel"], ["torque_actuator"])
            and not any(w.command == "speed" or w.viscous_friction_n_m_s for w in spacecraft.wheel)
        )

    def _sensors(self) -> list[tuple[Sensor, ...]]:
        """The sets of sensors to try. Trackers that work together are no slower than the worst."""
        gyro, trackers = self.setup.spacecraft.gyro[:1], self.setup.spacecraft.star_tracker
        if isinstance(self.estimator, ContractionObserver):
            return [(each,) for each in trackers[: None if self.estimator.joins_trackers else 1]]
        return [(*gyro, *trackers[:1])] if isinstance(self.estimator, Direct) else [gyro]

    def _samplings(self) -> set[tuple[Sampling, ...]]:
        """An interval of no whole number of steps is tried rounded down and rounded up."""
        period = self.setup.period_s

        def sampling(sensor: Sensor, rounding: Rounding) -> Sampling:
            every, late = sensor.period_s(period) / period, sensor.latency_s / period
            return Sampling(rounding(round(every, 6)), math.ceil(round(late, 6)))

        return {
            tuple(sampling(each, rounding) for each in sensors)
            for sensors in self._sensors()
            for rounding in (math.floor, math.ceil)
        }

    def _short_enough(self) -> "Loop":
        """This loop, or the same with longer steps if its model would be too large."""
        loop, stride = self, 1
        while any(
            _steps(each) > MOST_STEPS
            or sum(sensor.in_transit for sensor in each) + loop._delay()[0] > MOST_IN_TRANSIT
            for each in loop._samplings()
        ):
            stride = math.ceil(1.2 * stride)
            loop = replace(self, setup=replace(self.setup, period_s=stride * self.setup.period_s))
        return loop

    def _delay(self) -> tuple[int, float]:
        """The command delay in whole steps, and the rest of it."""
        steps = math.floor(self.setup.command_delay_s / self.setup.period_s + 1e-9)
        return steps, max(0.0, self.setup.command_delay_s - steps * self.setup.period_s)

    def _estimator(self, sampling: tuple[Sampling, ...], momenta: Floats) -> LinearEstimator:
        if isinstance(self.estimator, ContractionObserver):
            self.estimator.configure(params := ObserverParams(), self.setup)
            return ObserverModel(params, self.setup, momenta, sampling[0])
        averages, tracker = not self.setup.spacecraft.gyro[0].instantaneous, sampling[1:]
        return GyroModel(
            self.setup.period_s, sampling[0], averages, tracker[0] if tracker else None
        )

    def _slowest_pole(
        self,
        law: LinearLaw | None,
        estimator: LinearEstimator,
        sampling: tuple[Sampling, ...],
        momenta: Floats,
    ) -> float:
        """From the eigenvalues of one pass, after which the pattern of samples repeats."""
        delay, rest = self._delay()
        advance = body_step(self.setup, self.sources, momenta, rest)
        sizes = {"body": advance.shape[1], "torque": 3, "law": law.states if law else 0}
        sizes |= dict.fromkeys(estimator.signals, 3)
        filters = [each.biquad(self.setup.period_s) for each in self.setup.torque_filters if law]
        sizes |= {f"filter {index}": 6 for index in range(len(filters))}
        lengths = {"commands": delay + 1, **estimator.queues}
        start = _unit_starts(len(momenta), [*sizes.values(), *[3] * sum(lengths.values())])
        now = {name: next(start) for name in sizes}
        queues = {name: [next(start) for _ in range(length)] for name, length in lengths.items()}
        if law is None:
            now["body"], now["torque"] = 0 * now["body"], 0 * now["torque"]

        for step in range(_steps(sampling)):
            angle, rate = estimator.estimate(step, now, queues)
            if law is not None:
                given = np.concatenate([angle, rate, now["torque"], now["law"]], axis=1)
                now["torque"], now["law"] = np.split(law.step @ given, [3], axis=1)
                for index, biquad in enumerate(filters):
                    name = f"filter {index}"
                    now["torque"], now[name] = _filtered(biquad, now["torque"], now[name])
                commands = queues["commands"]
                commands.append(now["torque"])
                acting = [now["body"], commands.pop(0), commands[0]]
                now["body"] = advance @ np.concatenate(acting, axis=1)
        if law is None:
            queues["commands"] = [0 * each for each in queues["commands"]]

        ends = [*now.values(), *(each for queue in queues.values() for each in queue)]
        one_pass = np.concatenate(ends, axis=1)
        if not np.isfinite(one_pass).all():
            return 0.0
        factors = np.linalg.eigvals(one_pass)
        # An angle that the law leaves free stays as it is, and is no error.
        order = np.abs(factors - 1).argsort(axis=1)[:, law.free_angles if law else 0 :]
        decay = -math.log(max(np.abs(np.take_along_axis(factors, order, 1)).max(), 1e-300))
        return decay / (_steps(sampling) * self.setup.period_s) if decay > LEAST_DECAY else 0.0


def _filtered(biquad: Biquad, torque: Floats, state: Floats) -> tuple[Floats, Floats]:
    """`run_biquad`, giving the torque and the next state."""
    b, a, given = biquad.numerator, biquad.denominator, np.array(biquad.projection) @ torque
    passed = state[:, :3] + b[0] * given
    after = [state[:, 3:] + b[1] * given - a[1] * passed, b[2] * given - a[2] * passed]
    return torque - given + passed, np.concatenate(after, axis=1)


def _steps(sampling: Sequence[Sampling]) -> int:
    """The length of one pass."""
    return math.lcm(*(each.every for each in sampling))


def _unit_starts(copies: int, sizes: Sequence[int]) -> Iterator[Floats]:
    """The identity matrix, cut into one block of rows for each signal."""
    identity = np.repeat(np.eye(sum(sizes))[None], copies, axis=0)
    return iter(np.split(identity, np.cumsum(sizes)[:-1], axis=1))


def _turned_every_way(momentum: Vec3) -> Floats:
    """Momentum is fixed in space, so in the body it can come to lie anywhere."""
    if not any(momentum):
        return np.zeros((1, 3))
    edges = [a + way * b for a, b in combinations(np.eye(3), 2) for way in (1, -1)]
    corners = [(1, y, z) for y in (1, -1) for z in (1, -1)]
    ways = np.array([momentum, *np.eye(3), *edges, *corners])
    return np.asarray(math.hypot(*momentum) * ways / np.linalg.norm(ways, axis=1)[:, None], float)
