"""The keys of `slew`."""

import warnings
from typing import Literal, Self

from pydantic import model_validator

from fsw.base.errors import ScenarioWarning
from fsw.base.records import Vec3
from fsw.config.guidance.capacity import NO_LIMIT, Envelope, envelopes, initial_stored_momentum
from fsw.config.settings import (
    Attitude,
    Axis,
    NonNegative,
    Number,
    Positive,
    SettingError,
    Settings,
    as_vector,
    key,
    unlimited,
)
from fsw.config.setup import Setup
from fsw.flight.estimation.estimate import Estimate
from fsw.flight.guidance.reference import Reference
from fsw.flight.guidance.slew import SlewParams, slew
from fsw.flight.guidance.slew_plan import SHORTEST_SLEW, SlewLimits, SlewProfile, SlewState
from fsw.flight.math.matrices import apply
from fsw.flight.math.quaternions import IDENTITY, relative, to_rotation_vector
from fsw.flight.math.vectors import scale, unit

Profile = Literal["quintic", "smooth", "minimum_energy", "minimum_time"]


class Slew(Settings):
    """Turn from rest to rest, to an attitude by the shortest way or through an angle about an axis."""

    kind: Literal["slew"] = "slew"
    from_wxyz: Attitude | None = key("The starting attitude; default: the first estimate", None)
    to_wxyz: Attitude | None = key("The attitude to reach", None)
    axis: Axis | None = key("Instead of to_wxyz: the axis, in body axes", None)
    angle_rad: Number | None = key(
        "The angle to turn about `axis`; it may exceed half a turn", None
    )
    start_s: NonNegative = key(
        "Time at which the slew starts; the starting attitude is held until then", 0.0
    )
    duration_s: Positive | None = key(
        "Duration of a quintic slew, or the least one of other profiles; default: what the limits allow",
        None,
        ge=SHORTEST_SLEW,
    )
    profile: Profile = key("Shape of a slew's angle against time", "quintic")
    actuator_share: Positive = key(
        "Share of the actuators' torque and momentum that the plan may use; the rest is for feedback",
        0.8,
        le=1,
    )
    max_torque_n_m: Positive | None = key(
        "Torque to plan with, instead of the actuators' limit", None
    )
    max_braking_torque_n_m: Positive | None = key(
        "Planned braking torque; default: the same as for speeding up", None
    )
    max_rate_rad_s: Positive | None = key(
        "Fastest planned rate, whatever the wheels could hold", None
    )

    @model_validator(mode="after")
    def _one_destination(self) -> Self:
        given = (self.to_wxyz is not None, self.axis is not None, self.angle_rad is not None)
        if given not in ((True, False, False), (False, True, True)):
            raise ValueError("give either to_wxyz, or both axis and angle_deg")
        return self

    def configure(self, params: SlewParams, setup: Setup) -> None:
        params.profile = SlewProfile[self.profile.upper()]
        params.start = self.start_s
        params.duration = self.duration_s or 0.0
        params.keeps_duration = self.duration_s is not None and self.profile == "quintic"
        params.has_origin = self.from_wxyz is not None
        params.origin = self.from_wxyz or IDENTITY
        params.has_target = self.to_wxyz is not None
        params.target = self.to_wxyz or IDENTITY
        if self.axis is not None and self.angle_rad is not None:
            params.rotation = scale(self.angle_rad, self.axis)
        elif self.from_wxyz is not None:
            params.rotation = to_rotation_vector(relative(params.origin, params.target))
        self._configure_limits(params.limits, params.rotation, setup)

    def _configure_limits(self, limits: SlewLimits, rotation: Vec3, setup: Setup) -> None:
        """An axis that is not known yet must make do with the worst direction."""
        limits.inertia = setup.spacecraft.vehicle.inertia_kg_m2
        direction = unit(apply(limits.inertia, rotation)) if any(rotation) else None
        torque, momentum = envelopes(setup)
        is_untimed = self.duration_s is None or self.profile == "minimum_time"
        if is_untimed and not self.max_torque_n_m and torque.along(direction) > NO_LIMIT:
            torque, momentum = self._idle_envelopes(direction, setup)
        limits.torque = self.max_torque_n_m or self.actuator_share * torque.along(direction)
        limits.braking_torque = self.max_braking_torque_n_m or limits.torque
        limits.least_torque = self.max_torque_n_m or self.actuator_share * torque.along()
        limits.momentum = momentum.along(direction)
        limits.momentum_share = self.actuator_share
        limits.least_momentum = momentum.along()
        limits.rate = unlimited(self.max_rate_rad_s)

    def _idle_envelopes(self, direction: Vec3 | None, setup: Setup) -> tuple[Envelope, Envelope]:
        """Scenarios of format 1 may rely on the limits of actuators that are not in use."""
        torque, momentum = envelopes(setup, idle_too=True)
        if torque.along(direction) > NO_LIMIT:
            instead = "" if self.profile == "minimum_time" else ", or give duration_s"
            raise SettingError(
                "max_torque_n_m",
                f"is missing, and the actuators state no limit to plan by; add it{instead}",
            )
        warnings.warn(
            "the actuators in use state no torque limit, so the slew is planned by the limits of "
            "those that flight.allocation.use leaves out; give the slew max_torque_n_m",
            ScenarioWarning,
            stacklevel=1,
        )
        return torque, momentum


def nominal_plan(params: SlewParams, setup: Setup) -> SlewState | None:
    """The plan with the wheels as they start, or None if the axis depends on the estimate."""
    if params.has_target and not params.has_origin:
        return None
    state, momentum = SlewState(), as_vector(initial_stored_momentum(setup))
    slew(params, state, Estimate(valid=1, q=IDENTITY, momentum=momentum), 0.0, Reference())
    return state
