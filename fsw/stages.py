"""An estimator, a guidance and a law that fly together: those of `[flight]`, or of one mode."""

from typing import Protocol

from fsw.actuation.authority import AllocationSettings, check_authority
from fsw.control.laws import LawParams, LawSettings, configure_law
from fsw.design import Design, inside
from fsw.estimation.estimators import (
    EstimatorParams,
    EstimatorSettings,
    configure_estimator,
    provides,
)
from fsw.guidance.guides import GuidanceParams, GuidanceSettings, configure_guidance
from fsw.guidance.inertial import Inertial
from fsw.settings import SettingError, Settings, key, table


class Stages(Settings):
    estimator: EstimatorSettings | None = key("Without one, nothing is estimated", None)
    guidance: GuidanceSettings = table("Default: hold the identity attitude", Inertial)
    controller: LawSettings | None = key("Without one, nothing is commanded", None)


class StageParams(Protocol):
    estimator: EstimatorParams
    guidance: GuidanceParams
    law: LawParams


def configure_stages(
    params: StageParams, stages: Stages, allocation: AllocationSettings, design: Design
) -> None:
    with inside("guidance"):
        configure_guidance(params.guidance, stages.guidance, design)
    if stages.estimator is not None:
        with inside("estimator"):
            configure_estimator(params.estimator, stages.estimator, design)
    if stages.controller is not None:
        with inside("controller"):
            _check_law_can_act(stages.controller, stages.estimator, design)
            check_authority(stages.controller, stages.guidance, allocation, design)
            configure_law(params.law, stages.controller, design, params.guidance)


def _check_law_can_act(
    law: LawSettings, estimator: EstimatorSettings | None, design: Design
) -> None:
    for need in law.needs:
        if need not in provides(estimator, design):
            sensor = "a [[gyro]]" if need == "rate" else "a [[star_tracker]]"
            mend = sensor if estimator else 'a [flight.estimator] table, such as kind = "mekf"'
            raise SettingError("kind", f"{law.kind} needs the estimated {need}; add {mend}")
