"""`sphere_sliding`: sliding-mode pointing of one axis (Gómez Cortés, Castaños and Dávila).

With Gd the boresight and Gm the target, both in body axes:

    sigma = w_e + L Gm × Gd        K = k1 |w|² + k2 |w| + k3        f = h × w + L M ((Gm × w_e) × Gd)

    sign              tau = M dw_b - K sigma / |sigma|
    boundary_layer    tau = M dw_b - K sigma / max(|sigma|, width)
    implicit          tau = M dw_b - v min(1, K / |v|)        v = M sigma / reach_time + f

On sigma = 0 the angle obeys d(theta)/dt = -L sin(theta). Gm × Gd is the error's axis times that sine,
so guidance that fixes all three axes is served by 2 e_0 e_v in its place.
"""

import math
from enum import IntEnum
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from fsw.control.law import FeedbackLaw
from fsw.control.linear_loop import LinearLoop, quickest_response
from fsw.control.tracking import (
    limited,
    limited_rate,
    reference_acceleration,
    relative_rate,
    vector_part_rate,
)
from fsw.design import Design, VehicleModel
from fsw.estimation.estimate import Estimate
from fsw.guarantee import Condition, Guarantee, gain_range
from fsw.guidance.capacity import most_stored_momentum
from fsw.guidance.reference import Reference
from fsw.kernel import kernel
from fsw.math.matrices import apply
from fsw.math.quaternions import canonical, relative, unrotate, vector_part
from fsw.math.vectors import ZERO, add, add_scaled, cross, dot, norm, scale, subtract, unit
from fsw.records import Record, Vec3, field
from fsw.settings import NonNegative, Positive, SettingError, key, unlimited
from fsw.units import DEGREE

# Derived gains exceed what they must by this factor.
GAIN_MARGIN = 1.25


class Switching(IntEnum):
    IMPLICIT = 1
    BOUNDARY_LAYER = 2
    SIGN = 3


class SphereSlidingParams(Record):
    switching: Switching = field("", "how the torque follows sigma")
    attitude_gain: float = field("rad/s", "L")
    quadratic_gain: float = field("N m s^2", "k1")
    linear_gain: float = field("N m s", "k2")
    constant_gain: float = field("N m", "k3")
    width: float = field("rad/s", "of the boundary layer; zero for sign")
    reach_time: float = field("s", "in which implicit switching removes sigma")
    escape_sine: float = field("", "of the angle from the antipode within which it pushes off")
    max_rate: float = field("rad/s", "limit on L Gm x Gd")


class SphereSlidingState(Record):
    escape: Vec3 = field("", "the axis chosen for leaving the antipode, or zero")


class SphereSliding(FeedbackLaw):
    """Points one axis, rejecting any disturbance below its gain, with no chatter by default."""

    gain_keys = ("attitude_gain_rad_s",)

    kind: Literal["sphere_sliding"] = "sphere_sliding"
    attitude_gain_rad_s: Positive | None = key("L; small errors decay at L", None)
    quadratic_gain_n_m_s2: NonNegative | None = key("k1; default: from the inertia", None)
    linear_gain_n_m_s: NonNegative | None = key("k2; default: from L and the wheels", None)
    constant_gain_n_m: Positive | None = key("k3; default: from L and the disturbance bound", None)
    disturbance_bound_n_m: NonNegative = key("The largest torque from outside", 0.0)
    switching: Literal["implicit", "boundary_layer", "sign"] = key(
        "How the torque follows sigma", "implicit"
    )
    width_rad_s: Positive | None = key(
        "Of the boundary layer; default: the thinnest that is well damped", None
    )
    reach_time_s: Positive | None = key(
        "For implicit; default: one step, or twice the loop's lags if that is longer", None
    )
    escape_angle_rad: Positive = key(
        "Within this of the antipode it pushes off at a steady rate", 2 * DEGREE, le=math.pi / 4
    )

    @model_validator(mode="after")
    def _keys_suit_the_switching(self) -> Self:
        for name, switching in (("width_rad_s", "boundary_layer"), ("reach_time_s", "implicit")):
            if getattr(self, name) is not None and self.switching != switching:
                raise SettingError(name, f'belongs only to switching = "{switching}"')
        return self

    @property
    def _closing(self) -> float:
        return self.attitude_gain_rad_s or self.pole or 0.0

    def _least_gains(self, design: Design) -> Vec3:
        """Those for which K bounds |f + d|."""
        moments = np.linalg.eigvalsh(design.spacecraft.vehicle.inertia_kg_m2)
        inertia = gain_range(design.spacecraft.control_inertia())[1]
        linear = self._closing * inertia + most_stored_momentum(design)
        return float(moments[2] - moments[0]) / 2, linear, self.disturbance_bound_n_m

    def _gains(self, design: Design) -> Vec3:
        """The derived k3 reaches the surface from rest, at any attitude, within a quarter of 1 / L."""
        k1, k2, k3 = scale(GAIN_MARGIN, self._least_gains(design))
        reaching = 4 * self._closing**2 * gain_range(design.spacecraft.control_inertia())[1]
        return (
            k1 if self.quadratic_gain_n_m_s2 is None else self.quadratic_gain_n_m_s2,
            k2 if self.linear_gain_n_m_s is None else self.linear_gain_n_m_s,
            self.constant_gain_n_m or k3 + reaching,
        )

    def _width(self, design: Design) -> float:
        lightest = gain_range(design.spacecraft.control_inertia())[0]
        return self.width_rad_s or 2 * quickest_response(design) * self._gains(design)[2] / lightest

    def configure(self, params: SphereSlidingParams, design: Design) -> None:
        self.refuse_gains_beyond_the_flight_rate(design)
        params.switching = Switching[self.switching.upper()]
        params.attitude_gain = self._closing
        params.quadratic_gain, params.linear_gain, params.constant_gain = self._gains(design)
        params.width = self._width(design) if self.switching == "boundary_layer" else 0.0
        params.reach_time = self.reach_time_s or quickest_response(design)
        params.escape_sine = math.sin(self.escape_angle_rad)
        params.max_rate = unlimited(self.max_rate_rad_s)

    def loop(self, design: Design) -> LinearLoop:
        """Sign switching has no linear range; it can follow what implicit switching can."""
        closing = self._closing * np.eye(3)
        if self.switching == "boundary_layer":
            slope = self._gains(design)[2] / self._width(design)
            reaching = np.asarray(slope * np.linalg.inv(design.spacecraft.control_inertia()), float)
            return LinearLoop(reaching, reaching @ closing)
        reach_time = self.reach_time_s or quickest_response(design)
        return LinearLoop.of_surface(closing, np.eye(3) / reach_time)

    def _blamed_key(self, design: Design) -> str:
        if self._closing * quickest_response(design) < 0.5:
            return "width_rad_s" if self.switching == "boundary_layer" else "reach_time_s"
        return super()._blamed_key(design)

    def _promise(self, design: Design) -> Guarantee:
        reasons = (
            "the inertia's spread",
            "L |M| and the wheels' momentum",
            "the disturbance bound",
        )
        conditions = tuple(
            Condition(gain >= least, f"k{index + 1} = {gain:.4g} must cover {reason}, {least:.4g}")
            for index, (gain, least, reason) in enumerate(
                zip(self._gains(design), self._least_gains(design), reasons, strict=True)
            )
        )
        return Guarantee(
            self.kind, self._closing, "for tan(angle / 2), once on the surface", conditions
        )


@kernel
def sphere_sliding(
    params: SphereSlidingParams,
    state: SphereSlidingState,
    vehicle: VehicleModel,
    estimate: Estimate,
    reference: Reference,
) -> Vec3:
    error, boresight = canonical(relative(reference.q, estimate.q)), reference.boresight
    rate_error, axis = relative_rate(error, estimate, reference), vector_part(error)
    if dot(boresight, boresight) > 0.0:
        target = unrotate(error, boresight)
        swing, swing_rate = cross(target, boresight), cross(cross(target, rate_error), boresight)
    else:
        swing = scale(2.0 * error[0], axis)
        swing_rate = add_scaled(
            scale(2.0 * error[0], vector_part_rate(error, rate_error)), -dot(axis, rate_error), axis
        )
    # The antipode is an equilibrium. Keep to one way out, or noise would choose anew at each step.
    if error[0] < 0.5 and norm(swing) < params.escape_sine:
        if dot(state.escape, state.escape) == 0.0:
            state.escape = unit(axis)
        swing, swing_rate = scale(params.escape_sine, state.escape), ZERO
    else:
        state.escape = ZERO

    closing = scale(params.attitude_gain, swing)
    sigma = add(rate_error, limited(closing, params.max_rate))
    speed = norm(estimate.rate)
    gain = (params.quadratic_gain * speed + params.linear_gain) * speed + params.constant_gain
    if params.switching == Switching.IMPLICIT:
        closing_rate = limited_rate(
            closing, scale(params.attitude_gain, swing_rate), params.max_rate
        )
        change = add_scaled(closing_rate, 1.0 / params.reach_time, sigma)
        gyroscopic = cross(estimate.momentum, estimate.rate)
        switched = limited(add(apply(vehicle.control_inertia, change), gyroscopic), gain)
    else:
        size = max(norm(sigma), params.width)
        switched = scale(gain / size, sigma) if size > 0.0 else ZERO
    feed_forward = reference_acceleration(error, rate_error, reference)
    return subtract(apply(vehicle.control_inertia, feed_forward), switched)
