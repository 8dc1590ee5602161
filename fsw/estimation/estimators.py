"""Runs the estimator that the scenario chose."""

from enum import IntEnum
from typing import Annotated, Any

from pydantic import Field

from fsw.actuation.allocation import Allocation
from fsw.design import Design, VehicleModel
from fsw.estimation.contraction_observer import ObserverState, contraction_observer
from fsw.estimation.direct import Direct, DirectState, direct
from fsw.estimation.estimate import Estimate
from fsw.estimation.gyro_history import GyroHistory
from fsw.estimation.mekf import Mekf, MekfParams, MekfState, mekf
from fsw.estimation.observer_settings import ContractionObserver, ObserverParams
from fsw.estimation.single_frame import (
    SingleFrame,
    SingleFrameParams,
    SingleFrameState,
    single_frame,
)
from fsw.estimation.wahba import Pairs
from fsw.events import EventList
from fsw.kernel import kernel
from fsw.math.matrices import apply
from fsw.math.quaternions import IDENTITY
from fsw.math.vectors import add
from fsw.records import Record, field
from fsw.sensing.measurements import Measurements, SensorSuite

EstimatorSettings = Annotated[
    Direct | Mekf | SingleFrame | ContractionObserver, Field(discriminator="kind")
]


class EstimatorKind(IntEnum):
    NONE = 0
    DIRECT = 1
    MEKF = 2
    SINGLE_FRAME = 3
    CONTRACTION_OBSERVER = 4


class EstimatorParams(Record):
    kind: EstimatorKind = field("", "the estimator in use")
    mekf: MekfParams = field("", "for mekf")
    single_frame: SingleFrameParams = field("", "for triad, davenport and quest")
    contraction_observer: ObserverParams = field("", "for contraction_observer")


class GyroFilters(Record):
    mekf: MekfState = field("", "for mekf")
    single_frame: SingleFrameState = field("", "for triad, davenport and quest")
    history: GyroHistory = field("", "shared by those two")
    pairs: Pairs = field("", "working space")


class EstimatorState(Record, union=True):
    """One estimator runs at a time, and a change of kind clears this."""

    direct: DirectState = field("", "for direct")
    filters: GyroFilters = field("", "for the estimators that carry an attitude by the gyro")
    mekf: MekfState = field("", "the same as filters.mekf, which comes first there")
    contraction_observer: ObserverState = field("", "for contraction_observer")


def configure_estimator(
    params: EstimatorParams, settings: EstimatorSettings, design: Design
) -> None:
    name = "single_frame" if isinstance(settings, SingleFrame) else settings.kind
    params.kind = EstimatorKind[name.upper()]
    own: Any = getattr(params, name, None)
    settings.configure(own, design)


def provides(settings: EstimatorSettings | None, design: Design) -> set[str]:
    """Which of "attitude" and "rate" an estimator can deliver with these sensors."""
    if isinstance(settings, ContractionObserver):
        return {"attitude", "rate"}
    blind = settings is None or (
        isinstance(settings, Direct) and not design.spacecraft.star_tracker
    )
    has_rate = settings is not None and design.spacecraft.gyro
    return (set() if blind else {"attitude"}) | ({"rate"} if has_rate else set())


@kernel
def run_estimator(
    params: EstimatorParams,
    state: EstimatorState,
    vehicle: VehicleModel,
    sensors: SensorSuite,
    measurements: Measurements,
    allocation: Allocation,
    now: float,
    estimate: Estimate,
    events: EventList,
) -> None:
    history, pairs = state.filters.history, state.filters.pairs
    estimate.q = IDENTITY
    if params.kind == EstimatorKind.CONTRACTION_OBSERVER:
        contraction_observer(
            params.contraction_observer,
            state.contraction_observer,
            vehicle,
            sensors,
            measurements,
            allocation,
            now,
            estimate,
            events,
        )
        return
    if params.kind == EstimatorKind.DIRECT:
        direct(state.direct, sensors, measurements, estimate)
    elif params.kind == EstimatorKind.MEKF:
        mekf(params.mekf, state.mekf, history, pairs, sensors, measurements, now, estimate, events)
    elif params.kind == EstimatorKind.SINGLE_FRAME:
        single_frame(
            params.single_frame,
            state.filters.single_frame,
            history,
            pairs,
            sensors,
            measurements,
            now,
            estimate,
        )
    estimate.momentum = add(apply(vehicle.inertia, estimate.rate), allocation.stored_momentum)
