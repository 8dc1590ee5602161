"""Runs the guidance that the scenario chose."""

from enum import IntEnum
from typing import Annotated

from pydantic import Field

from fsw.design import Design
from fsw.estimation.estimate import Estimate
from fsw.guidance.inertial import Inertial, InertialParams, inertial
from fsw.guidance.nadir import Nadir, NadirParams, nadir
from fsw.guidance.pointing import (
    Boresight,
    GroundTarget,
    Pointing,
    PointingParams,
    Sun,
    TwoAxis,
    Velocity,
    pointing,
)
from fsw.guidance.reference import Reference
from fsw.guidance.slew import Slew, SlewParams, slew
from fsw.guidance.slew_plan import SlewState
from fsw.kernel import kernel
from fsw.math.quaternions import aligned
from fsw.navigation.navigator import NavigatorParams, NavigatorState
from fsw.records import Quat, Record, field

GuidanceSettings = Annotated[
    Inertial | Nadir | Slew | Boresight | Sun | GroundTarget | Velocity | TwoAxis,
    Field(discriminator="kind"),
]


class GuidanceKind(IntEnum):
    INERTIAL = 1
    NADIR = 2
    SLEW = 3
    POINTING = 4


class GuidanceChoice(Record, union=True):
    inertial: InertialParams = field("", "for inertial")
    nadir: NadirParams = field("", "for nadir")
    slew: SlewParams = field("", "for slew")
    pointing: PointingParams = field("", "for all that point an axis at a target")


class GuidanceParams(Record):
    kind: GuidanceKind = field("", "the guidance in use")
    of: GuidanceChoice = field("", "its parameters")


class GuidanceState(Record):
    previous: Quat = field("", "the last reference, to keep the sign continuous")
    slew: SlewState = field("", "for slew")


def configure_guidance(params: GuidanceParams, settings: GuidanceSettings, design: Design) -> None:
    name = "pointing" if isinstance(settings, Pointing) else settings.kind
    params.kind = GuidanceKind[name.upper()]
    settings.configure(getattr(params.of, name), design)


@kernel
def guide(
    params: GuidanceParams,
    state: GuidanceState,
    navigator: NavigatorParams,
    navigation: NavigatorState,
    estimate: Estimate,
    now: float,
    reference: Reference,
) -> None:
    if params.kind == GuidanceKind.NADIR and navigator.in_orbit:
        nadir(params.of.nadir, navigation.orbit, reference)
    elif params.kind == GuidanceKind.SLEW:
        slew(params.of.slew, state.slew, estimate, now, reference)
    elif params.kind == GuidanceKind.POINTING:
        pointing(params.of.pointing, navigator, navigation.orbit, estimate, now, reference)
    else:
        inertial(params.of.inertial, reference)
    reference.q = aligned(reference.q, state.previous)
    reference.time = now
    state.previous = reference.q
