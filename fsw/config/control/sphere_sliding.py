"""The keys and gains of `sphere_sliding`."""

import math
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from fsw.base.records import Vec3
from fsw.config.control.law import SOUND_PHASE_MARGIN, FeedbackLaw
from fsw.config.control.linear_loop import LinearLoop, quickest_response
from fsw.config.guarantee import Condition, Guarantee, gain_range
from fsw.config.guidance.capacity import most_stored_momentum
from fsw.config.settings import NonNegative, Positive, SettingError, key
from fsw.config.setup import Setup
from fsw.config.units import DEGREE
from fsw.flight.control.sphere_sliding import SphereSlidingParams, Switching
from fsw.flight.math.vectors import scale

# Derived gains exceed what they must by this factor.
GAIN_MARGIN = 1.25
# The default reach time is the quickest response times the first of these that leaves a sound margin.
REACH_STRETCHES = (1.0, 1.1, 1.25, 1.5, 2.0, 3.0)


class SphereSliding(FeedbackLaw):
    """Points one axis, rejecting any disturbance below its gain, with no chatter by default."""

    gain_keys = ("attitude_gain_rad_s",)

    kind: Literal["sphere_sliding"] = "sphere_sliding"
    attitude_gain_rad_s: Positive | None = key("Attitude gain L; small errors decay at L", None)
    quadratic_gain_n_m_s2: NonNegative | None = key(
        "Gain k1 on the squared rate; default: from the inertia", None
    )
    linear_gain_n_m_s: NonNegative | None = key(
        "Gain k2 on the rate; default: from L and the wheels", None
    )
    constant_gain_n_m: Positive | None = key(
        "Constant gain k3; default: from L and the disturbance bound", None
    )
    disturbance_bound_n_m: NonNegative = key("The largest torque from outside", 0.0)
    switching: Literal["implicit", "boundary_layer", "sign"] = key(
        "How the torque switches on the sliding variable sigma", "implicit"
    )
    width_rad_s: Positive | None = key(
        "Width of the boundary layer; default: the thinnest that is well damped", None
    )
    reach_time_s: Positive | None = key(
        "Time in which implicit switching reaches the surface; default: one step or twice the "
        "loop's lags, lengthened for a sound phase margin",
        None,
    )
    escape_angle_rad: Positive = key(
        "Within this angle of the antipode, the law pushes off at a steady rate",
        2 * DEGREE,
        le=math.pi / 4,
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

    def _least_gains(self, setup: Setup) -> Vec3:
        """The least k1, k2 and k3 for which K bounds |f + d|."""
        moments = np.linalg.eigvalsh(setup.spacecraft.vehicle.inertia_kg_m2)
        inertia = gain_range(setup.spacecraft.control_inertia())[1]
        linear = self._closing * inertia + most_stored_momentum(setup)
        return float(moments[2] - moments[0]) / 2, linear, self.disturbance_bound_n_m

    def _gains(self, setup: Setup) -> Vec3:
        """The derived k3 reaches the surface from rest, at any attitude, within a quarter of 1 / L."""
        k1, k2, k3 = scale(GAIN_MARGIN, self._least_gains(setup))
        reaching = 4 * self._closing**2 * gain_range(setup.spacecraft.control_inertia())[1]
        return (
            k1 if self.quadratic_gain_n_m_s2 is None else self.quadratic_gain_n_m_s2,
            k2 if self.linear_gain_n_m_s is None else self.linear_gain_n_m_s,
            self.constant_gain_n_m or k3 + reaching,
        )

    def _width(self, setup: Setup) -> float:
        lightest = gain_range(setup.spacecraft.control_inertia())[0]
        return self.width_rad_s or 2 * quickest_response(setup) * self._gains(setup)[2] / lightest

    def _reaching_in(self, time_s: float) -> LinearLoop:
        return LinearLoop.of_surface(self._closing * np.eye(3), np.eye(3) / time_s)

    def _reach_time(self, setup: Setup) -> float:
        times = [stretch * quickest_response(setup) for stretch in REACH_STRETCHES]
        sound = (t for t in times if self._reaching_in(t).phase_margin(setup) >= SOUND_PHASE_MARGIN)
        return self.reach_time_s or next(sound, times[0])

    def configure(self, params: SphereSlidingParams, setup: Setup) -> None:
        super().configure(params, setup)
        params.switching = Switching[self.switching.upper()]
        params.attitude_gain = self._closing
        params.quadratic_gain, params.linear_gain, params.constant_gain = self._gains(setup)
        params.width = self._width(setup) if self.switching == "boundary_layer" else 0.0
        params.reach_time = self._reach_time(setup)
        params.escape_sine = math.sin(self.escape_angle_rad)

    def loop(self, setup: Setup) -> LinearLoop:
        """Sign switching has no linear range; it can follow what implicit switching can."""
        closing = self._closing * np.eye(3)
        if self.switching == "boundary_layer":
            slope = self._gains(setup)[2] / self._width(setup)
            reaching = np.asarray(slope * np.linalg.inv(setup.spacecraft.control_inertia()), float)
            return LinearLoop(reaching, reaching @ closing)
        return self._reaching_in(self._reach_time(setup))

    def _key_at_fault(self, setup: Setup) -> str:
        if self._closing * quickest_response(setup) < 0.5:
            return "width_rad_s" if self.switching == "boundary_layer" else "reach_time_s"
        return super()._key_at_fault(setup)

    def _nonlinear_guarantee(self, setup: Setup) -> Guarantee:
        reasons = (
            "the inertia's spread",
            "L |M| and the wheels' momentum",
            "the disturbance bound",
        )
        conditions = tuple(
            Condition(gain >= least, f"k{index + 1} = {gain:.4g} must cover {reason}, {least:.4g}")
            for index, (gain, least, reason) in enumerate(
                zip(self._gains(setup), self._least_gains(setup), reasons, strict=True)
            )
        )
        if self.switching == "sign":
            return Guarantee(self.kind, 0.0, "sampled sign switching ends in chatter", conditions)
        return Guarantee(
            self.kind, self._closing, "for tan(angle / 2), once on the surface", conditions
        )
