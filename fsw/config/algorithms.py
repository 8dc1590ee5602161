"""An estimator, a guidance and a law that fly together: those of `[flight]`, or of one mode."""

from typing import Protocol

from fsw.config.actuation.allocation import AllocationSettings
from fsw.config.authority import check_authority
from fsw.config.control.laws import LawSettings, configure_law
from fsw.config.estimation.estimators import EstimatorSettings, configure_estimator, provides
from fsw.config.guidance.guides import GuidanceSettings, configure_guidance
from fsw.config.guidance.inertial import Inertial
from fsw.config.settings import SettingError, Settings, key, table
from fsw.config.setup import Setup, inside
from fsw.flight.control.laws import LawParams
from fsw.flight.estimation.estimators import EstimatorParams
from fsw.flight.guidance.guides import GuidanceParams


class Algorithms(Settings):
    estimator: EstimatorSettings | None = key(
        "The attitude estimator; without one, nothing is estimated", None
    )
    guidance: GuidanceSettings = table(
        "The source of the reference attitude; default: hold the identity attitude", Inertial
    )
    controller: LawSettings | None = key("The control law; without one, nothing is commanded", None)


class AlgorithmParams(Protocol):
    estimator: EstimatorParams
    guidance: GuidanceParams
    law: LawParams


def configure_algorithms(
    params: AlgorithmParams, algorithms: Algorithms, allocation: AllocationSettings, setup: Setup
) -> None:
    with inside("guidance"):
        configure_guidance(params.guidance, algorithms.guidance, setup)
    if algorithms.estimator is not None:
        with inside("estimator"):
            configure_estimator(params.estimator, algorithms.estimator, setup)
    if algorithms.controller is not None:
        with inside("controller"):
            _check_law_can_act(algorithms.controller, algorithms.estimator, setup)
            check_authority(algorithms.controller, algorithms.guidance, allocation, setup)
            configure_law(params.law, algorithms.controller, setup, params.guidance)


def _check_law_can_act(law: LawSettings, estimator: EstimatorSettings | None, setup: Setup) -> None:
    for need in law.needs:
        if need not in provides(estimator, setup):
            sensor = "a [[gyro]]" if need == "rate" else "a [[star_tracker]]"
            fix = sensor if estimator else 'a [flight.estimator] table, such as kind = "mekf"'
            raise SettingError("kind", f"{law.kind} needs the estimated {need}; add {fix}")
