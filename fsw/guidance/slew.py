"""`slew`: a rest-to-rest turn about one axis. With x the share of the time gone, the angle is

quintic           A (10 x³ - 15 x⁴ + 6 x⁵)
minimum_energy    A (3 x² - 2 x³)
"""

from enum import IntEnum
from typing import Literal, Self

from pydantic import model_validator

from fsw.design import Design
from fsw.estimation.estimate import Estimate
from fsw.guidance.reference import Reference
from fsw.kernel import kernel
from fsw.math.quaternions import IDENTITY, relative, to_rotation_vector, turned
from fsw.math.vectors import scale
from fsw.records import Quat, Record, Vec3, field
from fsw.settings import Attitude, Axis, NonNegative, Number, Positive, Settings, key


class SlewProfile(IntEnum):
    QUINTIC = 1
    MINIMUM_ENERGY = 2


class SlewParams(Record):
    profile: SlewProfile = field("", "angle against time")
    start: float = field("s", "earliest start")
    duration: float = field("s", "from rest to rest")
    has_origin: int = field("", "0 to start from the estimate")
    origin: Quat = field("", "where the slew starts")
    has_target: int = field("", "0 if the rotation is given instead")
    target: Quat = field("", "where it ends")
    rotation: Vec3 = field("rad", "axis times angle, in the origin's axes")


class SlewState(Record):
    planned: int = field("", "1 once the origin is known")
    start: float = field("s", "when the turn begins")
    origin: Quat = field("", "where it starts")
    rotation: Vec3 = field("rad", "axis times angle, in the origin's axes")


class Slew(Settings):
    """Turn from rest to rest, to an attitude by the shortest way or through an angle about an axis."""

    kind: Literal["slew"] = "slew"
    from_wxyz: Attitude | None = key("Default: the first estimated attitude", None)
    to_wxyz: Attitude | None = key("The attitude to reach", None)
    axis: Axis | None = key("Instead of to_wxyz: the axis, in body axes", None)
    angle_rad: Number | None = key("About that axis; it may exceed half a turn", None)
    start_s: NonNegative = key("The starting attitude is held until then", 0.0)
    duration_s: Positive = key("From rest to rest", ge=1e-6)
    profile: Literal["quintic", "minimum_energy"] = key("Angle against time", "quintic")

    @model_validator(mode="after")
    def _one_destination(self) -> Self:
        given = (self.to_wxyz is not None, self.axis is not None, self.angle_rad is not None)
        if given not in ((True, False, False), (False, True, True)):
            raise ValueError("give either to_wxyz, or both axis and angle_deg")
        return self

    def configure(self, params: SlewParams, _design: Design) -> None:
        params.profile = SlewProfile[self.profile.upper()]
        params.start = self.start_s
        params.duration = self.duration_s
        params.has_origin = self.from_wxyz is not None
        params.origin = self.from_wxyz or IDENTITY
        params.has_target = self.to_wxyz is not None
        params.target = self.to_wxyz or IDENTITY
        if self.axis is not None and self.angle_rad is not None:
            params.rotation = scale(self.angle_rad, self.axis)


@kernel
def slew_progress(profile: SlewProfile, x: float) -> Vec3:
    """The share of the angle turned at x, and its first two derivatives."""
    if x < 0.0:
        return 0.0, 0.0, 0.0
    if x >= 1.0:
        return 1.0, 0.0, 0.0
    left = 1.0 - x
    if profile == SlewProfile.MINIMUM_ENERGY:
        return x * x * (3.0 - 2.0 * x), 6.0 * x * left, 6.0 * (left - x)
    share = x * x * x * (10.0 + x * (6.0 * x - 15.0))
    return share, 30.0 * x * x * left * left, 60.0 * x * left * (left - x)


@kernel
def slew(
    params: SlewParams, state: SlewState, estimate: Estimate, now: float, reference: Reference
) -> None:
    if not state.planned:
        state.planned = params.has_origin != 0 or estimate.valid != 0
        state.start = max(params.start, now)
        state.origin = params.origin if params.has_origin else estimate.q
        state.rotation = params.rotation
        if params.has_target:
            state.rotation = to_rotation_vector(relative(state.origin, params.target))
    share, slope, curvature = slew_progress(params.profile, (now - state.start) / params.duration)
    reference.q = turned(state.origin, scale(share, state.rotation))
    reference.rate = scale(slope / params.duration, state.rotation)
    reference.acceleration = scale(curvature / (params.duration * params.duration), state.rotation)
