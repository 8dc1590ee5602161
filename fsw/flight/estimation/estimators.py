"""Runs the estimator that the scenario chose."""

import math
from enum import IntEnum

from fsw.base.kernel import kernel
from fsw.base.records import Record, Vec3, field
from fsw.flight.actuation.allocation import Allocation
from fsw.flight.estimation.calibrating.filter import calibrating
from fsw.flight.estimation.calibrating.records import CalibratingParams, CalibratingState
from fsw.flight.estimation.contraction_observer import ObserverState, contraction_observer
from fsw.flight.estimation.direct import DirectState, direct
from fsw.flight.estimation.estimate import LARGEST_VALID_SIGMA, Estimate, withdraw_attitude
from fsw.flight.estimation.gyro_history import GyroHistory
from fsw.flight.estimation.mekf import MekfParams, MekfState, mekf
from fsw.flight.estimation.observer_node import ObserverParams
from fsw.flight.estimation.single_frame import SingleFrameParams, SingleFrameState, single_frame
from fsw.flight.estimation.wahba import Pairs
from fsw.flight.events import EventList
from fsw.flight.math.matrices import apply
from fsw.flight.math.quaternions import IDENTITY
from fsw.flight.math.vectors import add, is_shorter
from fsw.flight.navigation.onboard_orbit import NavigatorParams, NavigatorState
from fsw.flight.sensing.measurements import Measurements, SensorSuite
from fsw.flight.vehicle import VehicleModel


class EstimatorKind(IntEnum):
    NONE = 0
    DIRECT = 1
    MEKF = 2
    SINGLE_FRAME = 3
    CONTRACTION_OBSERVER = 4
    CALIBRATING = 5


class EstimatorParams(Record):
    kind: EstimatorKind = field("", "the estimator in use", selects=True)
    mekf: MekfParams = field("", "parameters of mekf")
    single_frame: SingleFrameParams = field("", "parameters of triad, davenport and quest")
    contraction_observer: ObserverParams = field("", "parameters of contraction_observer")
    calibrating: CalibratingParams = field("", "parameters of calibrating")


class GyroFilters(Record):
    mekf: MekfState = field("", "state of mekf")
    single_frame: SingleFrameState = field("", "state of triad, davenport and quest")
    history: GyroHistory = field("", "the gyro's recent turns, for late samples")
    pairs: Pairs = field("", "working space for Wahba's problem")


class EstimatorState(Record, union=True):
    """One estimator runs at a time, so they share memory. A change of kind clears it."""

    direct: DirectState = field("", "state of direct")
    filters: GyroFilters = field("", "state of the estimators that carry an attitude by the gyro")
    mekf: MekfState = field("", "state of mekf, at the same address as filters.mekf")
    contraction_observer: ObserverState = field("", "state of contraction_observer")
    calibrating: CalibratingState = field("", "state of calibrating")


@kernel
def widened(sigma: Vec3, by: float) -> Vec3:
    """Add an independent error on each axis, such as one that no filter can observe."""
    return (
        math.sqrt(sigma[0] * sigma[0] + by * by),
        math.sqrt(sigma[1] * sigma[1] + by * by),
        math.sqrt(sigma[2] * sigma[2] + by * by),
    )


@kernel
def run_estimator(
    params: EstimatorParams,
    state: EstimatorState,
    vehicle: VehicleModel,
    navigator: NavigatorParams,
    navigation: NavigatorState,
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
    elif params.kind == EstimatorKind.DIRECT:
        direct(state.direct, sensors, measurements, estimate)
    elif params.kind == EstimatorKind.MEKF:
        mekf(params.mekf, state.mekf, history, pairs, sensors, measurements, now, estimate, events)
    elif params.kind == EstimatorKind.CALIBRATING:
        calibrating(
            params.calibrating,
            state.calibrating,
            vehicle,
            navigator,
            navigation,
            sensors,
            measurements,
            allocation,
            now,
            estimate,
            events,
        )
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
    if params.kind != EstimatorKind.CONTRACTION_OBSERVER:
        estimate.momentum = add(apply(vehicle.inertia, estimate.rate), allocation.stored_momentum)
    if sensors.alignment_sigma > 0.0 and estimate.valid:
        estimate.sigma = widened(estimate.sigma, sensors.alignment_sigma)
    # In a laboratory a tilt with no heading is still of use.
    if sensors.gravity == 0.0 and not is_shorter(estimate.sigma, LARGEST_VALID_SIGMA):
        withdraw_attitude(estimate)
