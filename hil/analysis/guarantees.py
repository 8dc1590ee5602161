"""What theory guarantees of a scenario's laws and observers, and how long its slews take."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fsw.config.actuation.geometry import both_ways, missing_torque
from fsw.config.actuation.synchronization import Synchronization
from fsw.config.algorithms import Algorithms
from fsw.config.control.law import FeedbackLaw
from fsw.config.estimation.contraction_observer import ContractionObserver
from fsw.config.flight import setup_of
from fsw.config.guarantee import Condition, Guarantee
from fsw.config.guidance.pointing import Pointing
from fsw.config.guidance.slew import Slew, nominal_plan
from fsw.config.settings import Settings
from fsw.config.setup import Setup, inside
from fsw.config.supervision.supervisor import with_defaults
from fsw.flight.guidance.slew import SlewParams
from fsw.flight.math.vectors import ZERO, norm
from hil.analysis.decay.loop import Loop
from hil.analysis.decay.margins import mode_margins
from hil.analysis.decay.motion import fastest_turn, starting_momentum
from hil.scenario.loading import true_world
from hil.scenario.messages import explained
from hil.scenario.model import Scenario
from hil.scenario.user_files import code_files

# Estimators that pass on the gyro's rate, so that their lag is the gyro's.
_ON_A_GYRO = ("direct", "mekf", "triad", "davenport", "quest")


def _tables(value: Any, path: str) -> Iterator[tuple[str, Settings]]:
    if isinstance(value, Settings):
        yield path, value
        for name, inner in value:
            yield from _tables(inner, f"{path}.{name}")
    elif isinstance(value, tuple):
        for index, inner in enumerate(value):
            yield from _tables(inner, f"{path}.{getattr(inner, 'name', index)}")


def _setup(scenario: Scenario) -> Setup:
    return setup_of(scenario, scenario.flight)


def _algorithms_with(scenario: Scenario, role: str, table: Settings) -> list[Algorithms]:
    """Each different set of algorithms in which `table` is the estimator or the controller."""
    flight = scenario.flight
    shared = {name: getattr(flight, name) for name in Algorithms.model_fields}
    modes = [with_defaults(mode, flight, scenario) for mode in flight.mode]
    found = [each for each in modes if getattr(each, role) is table]
    found = found or [Algorithms.model_construct(**{**shared, role: table})]
    return [each for index, each in enumerate(found) if each not in found[:index]]


def _is_on_a_gyro(scenario: Scenario, algorithms: Algorithms) -> bool:
    estimator = algorithms.estimator
    return estimator is not None and estimator.kind in _ON_A_GYRO and bool(scenario.gyro)


def _with_resonances(
    guarantee: Guarantee, law: FeedbackLaw, setup: Setup, sources: Sequence[str], on_a_gyro: bool
) -> Guarantee:
    """A law's own theory is for a rigid body that gets the torque at once, so only the poles count."""
    margins = [
        Condition(holds, statement if on_a_gyro else f"on a gyro's rate, {statement}")
        for holds, statement in mode_margins(law, setup, sources)
    ]
    scope = "for small errors" if guarantee.rate_per_s > 0 else guarantee.scope
    return replace(guarantee, scope=scope, conditions=(*guarantee.conditions, *margins))


def _why_no_guarantee(scenario: Scenario, algorithms: Algorithms) -> str | None:
    setup, estimator = _setup(scenario), algorithms.estimator
    sources = [each for each in scenario.flight.allocation.sources(setup) if each != "magnetorquer"]
    if scenario.laboratory and scenario.laboratory.free_axis:
        return "the bearing turns about one axis, and the theory is for three"
    if missing_torque(scenario, sources, both_ways(np.eye(3))):
        return "the actuators cannot give torque about all three axes at once"
    if "thruster" in sources and any(each.min_pulse_s for each in scenario.thruster):
        return "jets with a least pulse end in a limit cycle"
    if not _is_on_a_gyro(scenario, algorithms) and not isinstance(estimator, ContractionObserver):
        return "the lag of its estimator is not known"
    return None


def _law_guarantee(scenario: Scenario, algorithms: Algorithms) -> Guarantee:
    law, estimator, guidance = algorithms.controller, algorithms.estimator, algorithms.guidance
    assert isinstance(law, FeedbackLaw)
    setup = _setup(scenario)
    guarantee, sources = law.guarantee(setup), scenario.flight.allocation.sources(setup)
    if has_resonance := bool(scenario.flexible_mode or setup.torque_filters):
        guarantee = _with_resonances(
            guarantee, law, setup, sources, _is_on_a_gyro(scenario, algorithms)
        )
    if reason := _why_no_guarantee(scenario, algorithms):
        return replace(guarantee, rate_per_s=0.0, scope=reason)
    if not guarantee.rate_per_s > 0:
        return guarantee if guarantee.holds else replace(guarantee, scope="a gain is too small")
    assert estimator is not None
    rate, scope = guarantee.rate_per_s, guarantee.scope
    if isinstance(estimator, ContractionObserver):
        observer = _observer_theory(scenario, algorithms)
        if not observer.holds:
            return replace(guarantee, rate_per_s=0.0, scope="its observer has none")
        rate, scope = min(rate, observer.rate_per_s), f"{scope}, together with its observer"
    elif estimator.kind != "direct":
        scope += ", down to the error of the estimate"

    momentum = starting_momentum(scenario, setup, "wheel" in sources or "cmg" in sources)
    one_axis = isinstance(guidance, Pointing) and not getattr(guidance, "secondary_axis", None)
    boresight = guidance.boresight if one_axis and isinstance(guidance, Pointing) else ZERO
    loop = Loop(setup, estimator, momentum, law, sources, boresight)
    if has_resonance and loop.is_too_long():
        reason = "its sensors are too slow, for this flight rate, to model with modes or filters"
        return replace(guarantee, rate_per_s=0.0, scope=reason)
    sampled = loop.decay_rate()
    stored = (
        f"with {norm(momentum):.2g} N m s stored" if any(momentum) else "with no momentum stored"
    )
    if not sampled > 0:
        unstable = Condition(False, f"the sampled loop must be stable {stored}")
        reason = "it does not converge with these sensors, lags and gains"
        return Guarantee(law.kind, 0.0, reason, (*guarantee.conditions, unstable))
    scope = f"{scope}, {stored}, within the rate and actuator limits"
    return replace(guarantee, rate_per_s=min(rate, sampled), scope=scope)


def _observer_theory(scenario: Scenario, algorithms: Algorithms) -> Guarantee:
    observer, setup = algorithms.estimator, _setup(scenario)
    assert isinstance(observer, ContractionObserver)
    # An observer that takes over later does not meet the tumble at the start.
    tumble = norm(scenario.initial.rate_rad_s) if observer is scenario.flight.estimator else 0.0
    peak = max(fastest_turn(scenario, setup, algorithms), (tumble, "at the start"))
    return observer.guarantee(setup, peak, 0.0 if algorithms.controller else tumble)


def _observer_guarantee(scenario: Scenario, algorithms: Algorithms) -> Guarantee:
    """A lagging actuator feeds the law's torque into the observer's error, so they share a rate."""
    guarantee, setup = _observer_theory(scenario, algorithms), _setup(scenario)
    assert algorithms.estimator is not None
    if not guarantee.holds:
        return guarantee
    if isinstance(algorithms.controller, FeedbackLaw):
        rate, scope = _law_guarantee(scenario, algorithms).rate_per_s, "together with its law"
        scope += " and for small errors" if scenario.flexible_mode else ""
    elif scenario.flexible_mode:
        rate, scope = 0.0, "while flexible modes ring, since its model is rigid"
    else:
        momentum = starting_momentum(scenario, setup, with_body=True)
        rate = Loop(setup, algorithms.estimator, momentum).decay_rate()
        scope = "while the torque is as commanded"
    if not rate > 0:
        return replace(guarantee, rate_per_s=0.0, scope=f"none holds {scope}")
    rate = min(rate, guarantee.rate_per_s)
    return replace(guarantee, rate_per_s=rate, scope=f"{guarantee.scope}, {scope}")


def _guarantees_of(scenario: Scenario, table: Settings) -> list[Guarantee]:
    if isinstance(table, FeedbackLaw):
        return [
            _law_guarantee(scenario, each)
            for each in _algorithms_with(scenario, "controller", table)
        ]
    if isinstance(table, ContractionObserver):
        flown = _algorithms_with(scenario, "estimator", table)
        return [_observer_guarantee(scenario, each) for each in flown]
    if isinstance(table, Synchronization):
        from hil.analysis.decay.network import network_guarantee

        return [network_guarantee(table, _setup(scenario), true_world(scenario).rig)]
    return []


def guarantees(scenario: Scenario) -> dict[str, Guarantee]:
    """For each feedback law, observer and synchronisation, by its table. Raises `InputError`.

    A table that several modes share gets the weakest of their guarantees.
    """
    found = {}
    for path, table in _tables(scenario.flight, "flight"):
        with explained(scenario.source, scenario._given), inside(path), np.errstate(all="ignore"):
            if candidates := _guarantees_of(scenario, table):
                found[path] = min(candidates, key=lambda each: (each.holds, each.rate_per_s))
    return found


def _slew_lines(path: str, slew: Slew, setup: Setup) -> Iterator[str]:
    params = SlewParams()
    slew.configure(params, setup)
    flown = nominal_plan(params, setup)
    params.keeps_duration = 0
    needed = nominal_plan(params, setup)
    if flown is None or needed is None:
        yield f"{path}: the {slew.profile} slew is planned in flight, from the first estimate"
        return
    yield f"{path}: the {slew.profile} slew takes {flown.duration:.4g} s"
    if needed.duration > flown.duration:
        yield f"  FAILS  staying within the limits takes {needed.duration:.4g} s"


def design_notes(scenario: Scenario) -> Iterator[str]:
    """The lines that `gyrostat check` prints for a valid scenario."""
    for path, guarantee in guarantees(scenario).items():
        if not guarantee.rate_per_s > 0:
            yield f"{path}: {guarantee.kind} has no guaranteed rate: {guarantee.scope}"
        else:
            verb = "converges" if guarantee.holds else "would, if every condition held, converge"
            yield (
                f"{path}: {guarantee.kind} {verb} at {guarantee.rate_per_s:.4g} /s or faster "
                f"(time constant {1 / guarantee.rate_per_s:.3g} s), {guarantee.scope}"
            )
        for holds, statement in guarantee.conditions:
            yield f"  {'holds' if holds else 'FAILS'}  {statement}"
    for path, table in _tables(scenario.flight, "flight"):
        if isinstance(table, Slew):
            yield from _slew_lines(path, table, _setup(scenario))
    for file in code_files(scenario.flight):
        yield f"Flying this scenario runs the code in {file}; checking it did not."
