"""`slew`: a rest-to-rest turn about one axis, planned when its origin is known."""

from fsw.base.kernel import kernel
from fsw.base.records import Quat, Record, Vec3, field
from fsw.flight.estimation.estimate import Estimate
from fsw.flight.guidance.reference import Reference
from fsw.flight.guidance.slew_plan import (
    SlewLimits,
    SlewProfile,
    SlewState,
    plan_slew,
    slew_progress,
)
from fsw.flight.math.quaternions import relative, to_rotation_vector, turned
from fsw.flight.math.vectors import norm, scale


class SlewParams(Record):
    profile: SlewProfile = field("", "shape of the angle against time")
    start: float = field("s", "earliest time at which the slew starts")
    duration: float = field("s", "least time from rest to rest")
    keeps_duration: int = field("", "1 if the limits may not lengthen the slew")
    has_origin: int = field("", "0 to start from the estimate")
    origin: Quat = field("", "where the slew starts")
    has_target: int = field("", "0 if the rotation is given instead")
    target: Quat = field("", "where the slew ends")
    rotation: Vec3 = field("rad", "axis times angle, in the origin's axes")
    limits: SlewLimits = field("", "limits that the plan keeps within")


@kernel
def slew(
    params: SlewParams, state: SlewState, estimate: Estimate, now: float, reference: Reference
) -> None:
    """Plan the turn once its origin is known, and give the reference along it."""
    if not state.planned:
        state.planned = params.has_origin != 0 or estimate.valid != 0
        state.start = max(params.start, now)
        state.origin = params.origin if params.has_origin else estimate.q
        state.rotation = params.rotation
        if params.has_target:
            state.rotation = to_rotation_vector(relative(state.origin, params.target))
        any_axis = params.has_target != 0 and params.has_origin == 0
        plan_slew(params.limits, params.profile, any_axis, norm(estimate.momentum), state)
        if params.keeps_duration or params.duration > state.duration:
            state.duration = params.duration
    reference.progress = (now - state.start) / state.duration
    share, slope, curvature = slew_progress(params.profile, state, reference.progress)
    reference.q = turned(state.origin, scale(share, state.rotation))
    reference.rate = scale(slope / state.duration, state.rotation)
    reference.acceleration = scale(curvature / (state.duration * state.duration), state.rotation)
