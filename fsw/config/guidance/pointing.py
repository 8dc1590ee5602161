"""The keys of each guidance that puts a body axis on a target."""

import math
from typing import Annotated, Any, Literal

from pydantic import PlainValidator, TypeAdapter, WithJsonSchema

from fsw.base.records import Vec3
from fsw.config.settings import THREE_NUMBERS, Axis, Number, SettingError, Settings, as_vector, key
from fsw.config.setup import Setup
from fsw.flight.guidance.pointing import LEAST_SEPARATION, PointingParams
from fsw.flight.guidance.sites import site_vector
from fsw.flight.guidance.targets import Target, TargetKind
from fsw.flight.math.quaternions import conjugate, from_axes
from fsw.flight.math.vectors import cross, norm, unit

TARGET_NAMES = [each.name.lower() for each in TargetKind if each]
_CHOICES = f"an inertial direction, or one of {', '.join(TARGET_NAMES)}"
_SPIN = "Right-handed spin about the boresight"
# The fastest spin that a scenario may ask for, in rad/s.
FASTEST_SPIN = 20.0


def _target(value: Any) -> Vec3 | str:
    if not isinstance(value, str):
        return as_vector(TypeAdapter(Axis).validate_python(value))
    if value not in TARGET_NAMES:
        raise ValueError(f"must be {_CHOICES}")
    return value


Aim = Annotated[
    Any, PlainValidator(_target), WithJsonSchema({"anyOf": [THREE_NUMBERS, {"enum": TARGET_NAMES}]})
]


class Pointing(Settings):
    boresight: Axis = key("The body axis to point", (0.0, 0.0, 1.0))

    def _primary(self) -> tuple[str, Vec3 | str]:
        """The target, and the key that gave it."""
        raise NotImplementedError

    def _site(self, name: str) -> Vec3:
        raise SettingError(name, 'a ground site needs kind = "ground_target" or "two_axis"')

    def _aim(self, target: Target, name: str, aim: Vec3 | str, setup: Setup) -> None:
        if not isinstance(aim, str):
            target.vector = aim
            return
        if aim != "sun" and setup.spacecraft.orbit is None:
            raise SettingError(name, f"the target {aim} needs an orbit; add an [orbit] table")
        target.kind = TargetKind[aim.upper()]
        if aim == "ground":
            target.vector = self._site(name)

    def configure(self, params: PointingParams, setup: Setup) -> None:
        params.boresight = self.boresight
        self._aim(params.primary, *self._primary(), setup)


class Boresight(Pointing):
    """Point one body axis, and leave the roll about it free."""

    kind: Literal["boresight"] = "boresight"
    target: Aim = key(
        "The boresight's target: an inertial direction, or sun, nadir, velocity or orbit_normal"
    )
    spin_rate_rad_s: Number = key(_SPIN, 0.0, ge=-FASTEST_SPIN, le=FASTEST_SPIN)

    def configure(self, params: PointingParams, setup: Setup) -> None:
        super().configure(params, setup)
        params.spin_rate = self.spin_rate_rad_s

    def _primary(self) -> tuple[str, Vec3 | str]:
        return "target", self.target


class PairedPointing(Pointing):
    secondary_axis: Axis | None = key("A body axis that fixes the roll; default: none", None)
    secondary_target: Aim = key(f"What the secondary axis leans towards: {_CHOICES}", None)

    def configure(self, params: PointingParams, setup: Setup) -> None:
        super().configure(params, setup)
        if (self.secondary_axis is None) != (self.secondary_target is None):
            missing = "secondary_axis" if self.secondary_axis is None else "secondary_target"
            raise SettingError(missing, "is missing; the secondary axis and target go together")
        if self.secondary_axis is None:
            return
        normal = cross(self.boresight, self.secondary_axis)
        if norm(normal) <= LEAST_SEPARATION:
            raise SettingError("secondary_axis", "lies along the boresight, so it fixes no roll")
        self._aim(params.secondary, "secondary_target", self.secondary_target, setup)
        first, second = params.primary, params.secondary
        if first.kind == second.kind and (
            first.kind or norm(cross(first.vector, second.vector)) <= LEAST_SEPARATION
        ):
            raise SettingError("secondary_target", "lies along the target, so it fixes no roll")
        third = unit(normal)
        params.offset = conjugate(from_axes(self.boresight, cross(third, self.boresight), third))


class Sun(PairedPointing):
    """Point a body axis at the Sun, in eclipse too. In free space the Sun lies along inertial +x."""

    kind: Literal["sun"] = "sun"
    spin_rate_rad_s: Number = key(_SPIN, 0.0, ge=-FASTEST_SPIN, le=FASTEST_SPIN)

    def configure(self, params: PointingParams, setup: Setup) -> None:
        super().configure(params, setup)
        if self.spin_rate_rad_s and self.secondary_axis is not None:
            raise SettingError("spin_rate_rad_s", "the secondary axis fixes the roll; keep one")
        params.spin_rate = self.spin_rate_rad_s

    def _primary(self) -> tuple[str, Vec3 | str]:
        return "kind", "sun"


class Velocity(PairedPointing):
    """Point a body axis along the inertial velocity."""

    kind: Literal["velocity"] = "velocity"
    boresight: Axis = key("The body axis to point", (1.0, 0.0, 0.0))

    def _primary(self) -> tuple[str, Vec3 | str]:
        return "kind", "velocity"


class SitePointing(PairedPointing):
    latitude_rad: Number | None = key(
        "Geodetic latitude of the ground site, on WGS 84", None, ge=-math.pi / 2, le=math.pi / 2
    )
    longitude_rad: Number | None = key(
        "East longitude of the ground site", None, ge=-math.tau, le=math.tau
    )
    altitude_m: Number = key("Height of the ground site above the ellipsoid", 0.0, ge=-2e4, le=1e8)

    def _site(self, _name: str) -> Vec3:
        if self.latitude_rad is None or self.longitude_rad is None:
            missing = "latitude_deg" if self.latitude_rad is None else "longitude_deg"
            raise SettingError(missing, "is missing; the ground site needs it")
        return site_vector((self.latitude_rad, self.longitude_rad, self.altitude_m))


class GroundTarget(SitePointing):
    """Keep a body axis on a place on the turning Earth, whether or not it is in view."""

    kind: Literal["ground_target"] = "ground_target"

    def _primary(self) -> tuple[str, Vec3 | str]:
        return "kind", "ground"


class TwoAxis(SitePointing):
    """Put one body axis on its target, and a second as near as it can be to another."""

    kind: Literal["two_axis"] = "two_axis"
    target: Aim = key(f"The boresight's target: {_CHOICES}")
    secondary_axis: Axis = key("The body axis that fixes the roll")
    secondary_target: Aim = key(f"What the secondary axis leans towards: {_CHOICES}")

    def _primary(self) -> tuple[str, Vec3 | str]:
        return "target", self.target
