"""Runs the control law that the scenario chose."""

from enum import IntEnum

from fsw.base.kernel import clear, kernel
from fsw.base.records import Record, field
from fsw.flight.actuation.allocation import Allocation
from fsw.flight.actuation.demand import Demand
from fsw.flight.control.bdot import BdotParams, bdot
from fsw.flight.control.contraction import ContractionParams, ContractionState, contraction
from fsw.flight.control.feedback_linearization import (
    LinearizationParams,
    LinearizationState,
    feedback_linearization,
)
from fsw.flight.control.lqr import lqr
from fsw.flight.control.lqr_tracking import LqrTrackingParams, LqrTrackingState, lqr_tracking
from fsw.flight.control.magnetic_pointing import (
    MagneticPointingParams,
    MagneticPointingState,
    magnetic_pointing,
)
from fsw.flight.control.magnetic_spin import MagneticSpinParams, MagneticSpinState, magnetic_spin
from fsw.flight.control.open_loop import OpenLoopParams, open_loop
from fsw.flight.control.phase_plane import PhasePlaneParams, PhasePlaneState, phase_plane
from fsw.flight.control.python_law import PythonLawParams, PythonLawState, python_law
from fsw.flight.control.quaternion_feedback import (
    FeedbackParams,
    FeedbackState,
    quaternion_feedback,
)
from fsw.flight.control.quaternion_sliding import (
    QuaternionSlidingParams,
    QuaternionSlidingState,
    quaternion_sliding,
)
from fsw.flight.control.sphere_sliding import (
    SphereSlidingParams,
    SphereSlidingState,
    sphere_sliding,
)
from fsw.flight.estimation.estimate import Estimate
from fsw.flight.guidance.reference import Reference
from fsw.flight.math.vectors import is_finite
from fsw.flight.vehicle import VehicleModel


class LawKind(IntEnum):
    NONE = 0
    OPEN_LOOP = 1
    CONTRACTION = 2
    BDOT = 3
    PHASE_PLANE = 4
    SPHERE_SLIDING = 5
    QUATERNION_SLIDING = 6
    QUATERNION_FEEDBACK = 7
    LQR = 8
    LQR_TRACKING = 9
    FEEDBACK_LINEARIZATION = 10
    PYTHON = 11
    MAGNETIC_POINTING = 12
    MAGNETIC_SPIN = 13


class LawChoice(Record, union=True):
    open_loop: OpenLoopParams = field("", "for open_loop")
    contraction: ContractionParams = field("", "for contraction")
    bdot: BdotParams = field("", "for bdot")
    phase_plane: PhasePlaneParams = field("", "for phase_plane")
    sphere_sliding: SphereSlidingParams = field("", "for sphere_sliding")
    quaternion_sliding: QuaternionSlidingParams = field("", "for quaternion_sliding")
    quaternion_feedback: FeedbackParams = field("", "for quaternion_feedback")
    lqr: FeedbackParams = field("", "for lqr")
    lqr_tracking: LqrTrackingParams = field("", "for lqr_tracking")
    feedback_linearization: LinearizationParams = field("", "for feedback_linearization")
    python: PythonLawParams = field("", "for python")
    magnetic_pointing: MagneticPointingParams = field("", "for magnetic_pointing")
    magnetic_spin: MagneticSpinParams = field("", "for magnetic_spin")


class LawParams(Record):
    kind: LawKind = field("", "the law in use", selects=True)
    needs_attitude: int = field("", "1 if the law must wait for a valid attitude")
    needs_rate: int = field("", "1 if the law must wait for a valid rate")
    of: LawChoice = field("", "parameters of the law in use")


class LawState(Record, union=True):
    contraction: ContractionState = field("", "for contraction")
    phase_plane: PhasePlaneState = field("", "for phase_plane")
    sphere_sliding: SphereSlidingState = field("", "for sphere_sliding")
    quaternion_sliding: QuaternionSlidingState = field("", "for quaternion_sliding")
    quaternion_feedback: FeedbackState = field("", "for quaternion_feedback")
    lqr: FeedbackState = field("", "for lqr")
    lqr_tracking: LqrTrackingState = field("", "for lqr_tracking")
    feedback_linearization: LinearizationState = field("", "for feedback_linearization")
    python: PythonLawState = field("", "for python")
    magnetic_pointing: MagneticPointingState = field("", "for magnetic_pointing")
    magnetic_spin: MagneticSpinState = field("", "for magnetic_spin")


@kernel
def control(
    params: LawParams,
    state: LawState,
    vehicle: VehicleModel,
    estimate: Estimate,
    reference: Reference,
    allocation: Allocation,
    demand: Demand,
) -> None:
    """Fill the demand by the law in use. With no valid estimate, nothing is driven."""
    if (params.needs_attitude and not estimate.valid) or (
        params.needs_rate and not estimate.rate_valid
    ):
        clear(state)
        return
    demand.active = params.kind != LawKind.NONE
    if params.kind == LawKind.OPEN_LOOP:
        open_loop(params.of.open_loop, demand)
    elif params.kind == LawKind.CONTRACTION:
        demand.torque = contraction(
            params.of.contraction, state.contraction, vehicle, estimate, reference, allocation
        )
    elif params.kind == LawKind.BDOT:
        bdot(params.of.bdot, allocation, demand)
    elif params.kind == LawKind.PHASE_PLANE:
        demand.torque = phase_plane(params.of.phase_plane, state.phase_plane, estimate, reference)
    elif params.kind == LawKind.SPHERE_SLIDING:
        demand.torque = sphere_sliding(
            params.of.sphere_sliding, state.sphere_sliding, vehicle, estimate, reference
        )
    elif params.kind == LawKind.QUATERNION_SLIDING:
        demand.torque = quaternion_sliding(
            params.of.quaternion_sliding,
            state.quaternion_sliding,
            vehicle,
            estimate,
            reference,
            allocation,
        )
    elif params.kind == LawKind.QUATERNION_FEEDBACK:
        demand.torque = quaternion_feedback(
            params.of.quaternion_feedback, state.quaternion_feedback, estimate, reference
        )
    elif params.kind == LawKind.LQR:
        demand.torque = lqr(params.of.lqr, state.lqr, estimate, reference)
    elif params.kind == LawKind.LQR_TRACKING:
        demand.torque = lqr_tracking(
            params.of.lqr_tracking, state.lqr_tracking, vehicle, estimate, reference, allocation
        )
    elif params.kind == LawKind.FEEDBACK_LINEARIZATION:
        demand.torque = feedback_linearization(
            params.of.feedback_linearization,
            state.feedback_linearization,
            vehicle,
            estimate,
            reference,
        )
    elif params.kind == LawKind.PYTHON:
        python_law(params.of.python, state.python, vehicle, estimate, reference, allocation, demand)
    elif params.kind == LawKind.MAGNETIC_POINTING:
        magnetic_pointing(
            params.of.magnetic_pointing,
            state.magnetic_pointing,
            vehicle,
            estimate,
            reference,
            demand,
        )
    elif params.kind == LawKind.MAGNETIC_SPIN:
        magnetic_spin(params.of.magnetic_spin, state.magnetic_spin, vehicle, estimate, demand)
    if not (is_finite(demand.torque) and is_finite(demand.dipole)):
        clear(demand)
        clear(state)
