"""The keys of `[flight.targeting]` and `[[flight.keep_out]]`, and the planner's set-up."""

import math

import numpy as np

from fsw.config.description.device import Device
from fsw.config.description.sensors import Gyro, StarTracker
from fsw.config.description.spacecraft import Spacecraft
from fsw.config.guidance.capacity import NO_LIMIT, envelopes
from fsw.config.guidance.slew import Profile
from fsw.config.settings import (
    Axis,
    NonNegative,
    Number,
    Positive,
    SettingError,
    Settings,
    as_matrix,
    key,
    unlimited,
)
from fsw.config.setup import Setup
from fsw.config.units import DEGREE
from fsw.flight.guidance.planner import PlannerParams
from fsw.flight.guidance.slew_plan import SlewLimits, SlewProfile
from fsw.flight.limits import MAX_CONES, MAX_LEGS, RING_POINTS
from fsw.flight.math.quaternions import rotate

# A plan turns no faster than this by default, in rad/s.
USUAL_RATE = 3 * DEGREE
# A plan uses this share of the rate at which a tracker goes blind or a gyro saturates.
SENSOR_RATE_SHARE = 0.8
# Without a limit on the torque, a plan takes this many seconds to reach its rate.
USUAL_RAMP_S = 2.0


class KeepOutCone(Device):
    """A body axis that is kept from the Sun, in eclipse too. Its name starts its columns."""

    name: str = key(
        "The cone's name, which starts its columns; no device may have it",
        min_length=1,
        max_length=64,
    )
    axis: Axis = key("The body axis to protect")
    sun_rad: Positive = key(
        "The least angle between the protected axis and the Sun", le=150 * DEGREE
    )


class Targeting(Settings):
    """With this table, every change of mode or target is a planned slew."""

    boresight: Axis = key(
        "The axis for a commanded site, under guidance that points no axis or points at the Sun",
        (0.0, 0.0, 1.0),
    )
    min_elevation_rad: Number = key(
        "A commanded site must see the vehicle this high within 15 minutes",
        0.0,
        ge=-math.pi / 2,
        le=math.pi / 2,
    )
    margin_rad: NonNegative = key(
        "Plans keep this far outside each cone, to allow for errors",
        2 * DEGREE,
        ge=0.01 * DEGREE,
        le=25 * DEGREE,
    )
    profile: Profile = key("Shape of a slew's angle against time", "quintic")
    actuator_share: Positive = key(
        "Share of the actuators' torque and momentum that a plan may use", 0.8, le=1
    )
    max_torque_n_m: Positive | None = key(
        "Torque to plan with, instead of the actuators' limit", None
    )
    max_rate_rad_s: Positive | None = key(
        "Fastest planned rate; default: 3°/s, or 0.8 of a tracker's or gyro's limit if that is less",
        None,
    )

    def rate(self, spacecraft: Spacecraft) -> float:
        sensors: list[StarTracker | Gyro] = [*spacecraft.star_tracker, *spacecraft.gyro]
        limits = [SENSOR_RATE_SHARE * unlimited(each.max_rate_rad_s) for each in sensors]
        return self.max_rate_rad_s or min([USUAL_RATE, *limits])

    def configure_limits(self, limits: SlewLimits, setup: Setup) -> None:
        """A leg's axis moves in the body, so every axis gets the largest inertia."""
        torque, momentum = (each.along() for each in envelopes(setup))
        inertia = np.linalg.eigvalsh(setup.spacecraft.vehicle.inertia_kg_m2)[-1]
        limits.inertia, limits.rate = as_matrix(inertia * np.eye(3)), self.rate(setup.spacecraft)
        usable = self.actuator_share * torque
        usual = inertia * limits.rate / USUAL_RAMP_S
        limits.torque = self.max_torque_n_m or (usable if usable < NO_LIMIT else usual)
        limits.braking_torque = limits.least_torque = limits.torque
        limits.momentum = limits.least_momentum = momentum
        limits.momentum_share = self.actuator_share


def shaded_trackers(spacecraft: Spacecraft) -> list[StarTracker]:
    """The star trackers that the Sun or the Earth can blind."""
    return [
        each
        for each in spacecraft.star_tracker
        if each.sun_exclusion_rad or each.earth_exclusion_rad is not None
    ]


def configure_planner(
    params: PlannerParams, targeting: Targeting, cones: tuple[KeepOutCone, ...], setup: Setup
) -> None:
    params.profile = SlewProfile[targeting.profile.upper()]
    params.boresight = targeting.boresight
    params.least_elevation = math.sin(targeting.min_elevation_rad)
    targeting.configure_limits(params.limits, setup)
    if not params.always:
        return
    names = [each.name for each in (*cones, *setup.spacecraft.devices)]
    for index, each in enumerate(cones):
        if names.count(each.name) > 1:
            raise SettingError(f"keep_out.{index}.name", "is in use; give the cone its own name")
    rows = [(each.axis, each.sun_rad, None) for each in cones] + [
        (rotate(each.mounting_wxyz, (0, 0, 1)), each.sun_exclusion_rad, each.earth_exclusion_rad)
        for each in shaded_trackers(setup.spacecraft)
    ]
    if len(rows) > MAX_CONES:
        raise SettingError(
            "keep_out", f"makes {len(rows)} cones with the star trackers'; the limit is {MAX_CONES}"
        )
    params.legs, params.waypoints = MAX_LEGS, 2 + RING_POINTS * len(rows)
    keep_out = params.keep_out
    keep_out.count, keep_out.strict, keep_out.margin = len(rows), len(cones), targeting.margin_rad
    for cone, (axis, sun, earth) in zip(keep_out.cone, rows, strict=False):
        cone.axis, cone.sun, cone.earth = axis, sun, -1.0 if earth is None else earth
