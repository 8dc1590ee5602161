"""What the finished cases say: pass rates, spreads, envelopes and the causes of failure."""

import math
import warnings
from array import array
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from fsw.base.records import Floats
from hil.campaign.case import envelope_shape
from hil.campaign.journal import Entry
from hil.scenario.model import Scenario
from hil.scenario.requirement import Requirement

CONFIDENCE = 0.95
# Percentile curves and drivers come from the first runs. They are as random as any others.
SAMPLE_RUNS = 2000
MOST_FAILURES_LISTED = 20
MOST_DRIVERS = 8
# The chance that any parameter is called a driver when none is.
FALSE_ALARM = 0.05
# A parameter with this rank correlation to a stronger one only repeats it.
SAME_CORRELATION = 0.999


def pass_rate_bound(passed: int, runs: int) -> float:
    """The one-sided Clopper-Pearson bound: the true rate is at least this, with `CONFIDENCE`."""
    from scipy.special import betaincinv

    return float(betaincinv(passed, runs - passed + 1, 1 - CONFIDENCE)) if passed else 0.0


class DrivingParameter(NamedTuple):
    parameter: str
    strength: float
    beyond_chance: bool  # After allowing for how many parameters were tried.


class Tally:
    """One pass over the cases. Past the sample, a run costs a number for each requirement."""

    def __init__(self, scenario: Scenario, entries: Iterable[Entry]) -> None:
        self.scenario = scenario
        self.runs = self.passed = self.incomplete = 0
        self.met = np.zeros(len(scenario.require), int)
        self.failures: list[Entry] = []
        self.first_incomplete: Entry | None = None
        self.envelope = np.full(envelope_shape(scenario), np.nan)
        self._cases = array("q")
        self._values = [array("d") for _ in scenario.require]
        self._sample_passed: list[bool] = []
        self._sample_drawn: dict[str, array[float]] = {}
        self._sample_envelopes = bytearray()
        for entry in entries:
            self._add(entry)

    def _add(self, entry: Entry) -> None:
        outcome = entry.outcome
        self.runs += 1
        self.passed += outcome.passed
        self.met += np.array(outcome.met, bool)
        self._cases.append(entry.case)
        for values, value in zip(self._values, outcome.values, strict=True):
            values.append(math.nan if value is None else value)
        if outcome.fault:
            self.incomplete += 1
            self.first_incomplete = self.first_incomplete or entry
        if not outcome.passed and len(self.failures) < MOST_FAILURES_LISTED:
            self.failures.append(entry)
        if outcome.envelope:
            extremes = np.frombuffer(outcome.envelope, "<f4").reshape(self.envelope.shape)
            self.envelope[:, 0] = np.fmin(self.envelope[:, 0], extremes[:, 0])
            self.envelope[:, 1] = np.fmax(self.envelope[:, 1], extremes[:, 1])
        if self.runs <= SAMPLE_RUNS:
            self._sample_passed.append(outcome.passed)
            self._sample_envelopes += outcome.envelope
            for name, number in entry.drawn.items():
                self._sample_drawn.setdefault(name, array("d")).append(number)

    def values(self, requirement: int) -> Floats:
        """The requirement's value in each run; NaN where there is none."""
        return np.asarray(self._values[requirement], float)

    def worst(self, requirement: int) -> tuple[int, float] | None:
        """The case with a value that is nearest to a bound or farthest past it, and that value."""
        values = self.values(requirement)
        if np.isnan(values).all():
            return None
        index = int(np.nanargmin(margin(self.scenario.require[requirement], values)))
        return self._cases[index], float(values[index])

    def typical_envelope(self, signal: int, percent: float) -> tuple[Floats, Floats]:
        """At each time, `percent` of the runs are above the first curve, and as many below the second."""
        runs = np.frombuffer(self._sample_envelopes, "<f4").reshape(-1, *self.envelope.shape)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About stretches that no run reached.
            return (
                np.nanpercentile(runs[:, signal, 0], 100 - percent, axis=0),
                np.nanpercentile(runs[:, signal, 1], percent, axis=0),
            )

    @property
    def sample_passed(self) -> np.ndarray:
        return np.array(self._sample_passed, bool)

    @property
    def sample_drawn(self) -> dict[str, Floats]:
        """Each drawn number that varies."""
        drawn = {name: np.asarray(numbers) for name, numbers in self._sample_drawn.items()}
        return {name: numbers for name, numbers in drawn.items() if np.ptp(numbers) > 0}

    def failure_drivers(self) -> list[DrivingParameter]:
        """Ranked by the Kolmogorov-Smirnov distance between the draws of failed and of passed runs.

        Unlike a correlation, that also finds a parameter which fails at both of its ends.
        """
        passed, drawn = self.sample_passed, self.sample_drawn
        if passed.all() or not passed.any() or not drawn:
            return []
        from scipy.stats import ks_2samp

        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About falling back on the asymptotic distribution.
            tests = {name: ks_2samp(each[passed], each[~passed]) for name, each in drawn.items()}
        return _ranked(tests, drawn)

    def value_drivers(self, requirement: int) -> list[DrivingParameter]:
        """Ranked by Spearman's rank correlation with a requirement's value."""
        values = self.values(requirement)[:SAMPLE_RUNS]
        finite = np.isfinite(values)
        drawn = {name: each[finite] for name, each in self.sample_drawn.items()}
        if finite.sum() < 3 or np.ptp(values[finite]) == 0 or not drawn:
            return []
        from scipy.stats import spearmanr

        tests = {
            name: spearmanr(each, values[finite]) for name, each in drawn.items() if np.ptp(each)
        }
        return _ranked(tests, drawn)


def margin(requirement: Requirement, values: Floats) -> Floats:
    """How far each value lies inside the nearer bound; negative outside it."""
    below = math.inf if requirement.below is None else requirement.below
    above = -math.inf if requirement.above is None else requirement.above
    return np.minimum(below - values, values - above)


def _ranked(
    tests: dict[str, tuple[float, float]], drawn: dict[str, Floats]
) -> list[DrivingParameter]:
    """The strongest first, leaving out a number that only repeats one before it."""
    from scipy.stats import spearmanr

    drivers: list[DrivingParameter] = []
    for name in sorted(tests, key=lambda name: -round(abs(tests[name][0]), 6)):
        repeats = (abs(spearmanr(drawn[name], drawn[each.parameter])[0]) for each in drivers)
        if len(drivers) < MOST_DRIVERS and max(repeats, default=0) < SAME_CORRELATION:
            strength, chance = tests[name]
            drivers.append(
                DrivingParameter(name, float(strength), bool(chance * len(tests) < FALSE_ALARM))
            )
    return drivers
