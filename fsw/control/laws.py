"""Runs the control law that the scenario chose."""

from enum import IntEnum
from typing import Annotated

from pydantic import Field

from fsw.actuation.allocation import Allocation
from fsw.actuation.demand import Demand
from fsw.control.bdot import Bdot, BdotParams, bdot
from fsw.control.contraction import Contraction, ContractionParams, ContractionState, contraction
from fsw.control.open_loop import OpenLoop, OpenLoopParams, open_loop
from fsw.control.phase_plane import PhasePlane, PhasePlaneParams, PhasePlaneState, phase_plane
from fsw.design import Design, VehicleModel
from fsw.estimation.estimate import Estimate
from fsw.guidance.reference import Reference
from fsw.kernel import clear, kernel
from fsw.math.vectors import is_finite
from fsw.records import Record, field

LawSettings = Annotated[Contraction | OpenLoop | Bdot | PhasePlane, Field(discriminator="kind")]


class LawKind(IntEnum):
    NONE = 0
    OPEN_LOOP = 1
    CONTRACTION = 2
    BDOT = 3
    PHASE_PLANE = 4


class LawChoice(Record, union=True):
    open_loop: OpenLoopParams = field("", "for open_loop")
    contraction: ContractionParams = field("", "for contraction")
    bdot: BdotParams = field("", "for bdot")
    phase_plane: PhasePlaneParams = field("", "for phase_plane")


class LawParams(Record):
    kind: LawKind = field("", "the law in use")
    needs_attitude: int = field("", "1 if it must wait for a valid attitude")
    needs_rate: int = field("", "1 if it must wait for a valid rate")
    of: LawChoice = field("", "its parameters")


class LawState(Record, union=True):
    contraction: ContractionState = field("", "for contraction")
    phase_plane: PhasePlaneState = field("", "for phase_plane")


def configure_law(params: LawParams, settings: LawSettings, design: Design) -> None:
    params.kind = LawKind[settings.kind.upper()]
    params.needs_attitude = "attitude" in settings.needs
    params.needs_rate = "rate" in settings.needs
    settings.configure(getattr(params.of, settings.kind), design)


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
    if (params.needs_attitude and not estimate.valid) or (
        params.needs_rate and not estimate.rate_valid
    ):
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
    if not is_finite(demand.torque):
        clear(demand)
        clear(state)
