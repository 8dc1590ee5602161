"""Commands that are loaded before flight, each with its time."""

import math
from typing import Self

from pydantic import model_validator

from fsw.base.records import Vec3
from fsw.config.settings import Attitude, NonNegative, Number, PerAxis, SettingError, Settings, key
from fsw.flight.telecommand import HIGHEST_SITE, LOWEST_SITE


class TimedCommand(Settings):
    """One entry of the timeline. Its actions run in the order of these keys."""

    at_s: NonNegative = key("The command runs at the first flight step at or after this time")
    enable: str | None = key("Put this device in service", None)
    disable: str | None = key("Take this device out of service until it is enabled", None)
    mode: str | None = key("Enter this mode", None)
    target_wxyz: Attitude | None = key("Hold this attitude until the mode changes", None)
    latitude_rad: Number | None = key(
        "Geodetic latitude, on WGS 84, of a ground site to point at until the mode changes",
        None,
        ge=-math.pi / 2,
        le=math.pi / 2,
    )
    longitude_rad: Number | None = key(
        "East longitude of the ground site", None, ge=-math.tau, le=math.tau
    )
    altitude_m: Number | None = key(
        "Height of the ground site above the ellipsoid; default: 0",
        None,
        ge=LOWEST_SITE,
        le=HIGHEST_SITE,
    )
    attitude_gain_rad_s: PerAxis | None = key(
        "The law's new attitude gain, until the mode changes", None
    )
    rate_gain_n_m_s: PerAxis | None = key("The law's new rate gain, until the mode changes", None)
    integral_gain_n_m: PerAxis | None = key(
        "The law's new integral gain, until the mode changes", None
    )

    @property
    def place(self) -> Vec3 | None:
        if self.latitude_rad is None or self.longitude_rad is None:
            return None
        return self.latitude_rad, self.longitude_rad, self.altitude_m or 0.0

    @model_validator(mode="after")
    def _has_one_whole_target(self) -> Self:
        given = (self.latitude_rad, self.longitude_rad, self.altitude_m)
        if self.place is None and any(each is not None for each in given):
            missing = "latitude_deg" if self.latitude_rad is None else "longitude_deg"
            raise SettingError(missing, "is missing; the ground site needs it")
        if self.place is not None and self.target_wxyz is not None:
            raise SettingError("target_wxyz", "is a second target, beside the site; keep one")
        return self

    @model_validator(mode="after")
    def _does_something(self) -> Self:
        if all(value is None for name, value in self if name != "at_s"):
            raise ValueError("does nothing; give a mode, a target, a gain, enable or disable")
        return self
