"""Control moment gyros, and the clusters that one table can stand for."""

import math
from collections.abc import Sequence
from typing import Any, Literal, Self

from pydantic import model_validator

from fsw.base.records import Vec3
from fsw.config.description.device import Device
from fsw.config.settings import (
    Attitude,
    Axis,
    NonNegative,
    Number,
    Positive,
    SettingError,
    Switch,
    key,
)
from fsw.flight.limits import MAX_CMGS
from fsw.flight.math.quaternions import IDENTITY, from_rotation_vector, rotate
from fsw.flight.math.vectors import add_scaled, dot, scale, unit

Preset = Literal["pyramid", "roof", "scissored_pair", "double_gimbal_pair"]
X, Y, Z = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)
# Axes count as perpendicular if their dot product is below this, as when typed to three digits.
SQUARENESS = 2e-3
# A gimbal with no stop may start at any angle up to this, in radians.
FARTHEST_ANGLE = 1e6


class Cmg(Device):
    """A control moment gyro; or with `preset` a cluster of like units, named NAME1, NAME2 and so on."""

    momentum_n_m_s: Positive = key("Momentum of the rotor, which turns at a constant speed")
    preset: Preset | None = key(
        "A standard cluster of units, instead of gimbal_axis and spin_axis", None
    )
    skew_rad: Positive | None = key(
        "Angle of a preset's gimbal axes from z; default 54.7° in a pyramid, 45° in a roof",
        None,
        lt=math.pi / 2,
    )
    mounting_wxyz: Attitude | None = key("Rotation from a preset's axes to body axes", None)
    gimbal_axis: Axis | None = key(
        "Gimbal axis, in body axes; for a double gimbal, the inner axis at zero outer angle", None
    )
    spin_axis: Axis | None = key(
        "Rotor axis with the gimbals at zero, at right angles to gimbal_axis", None
    )
    double_gimbal: Switch = key("Adds an outer gimbal about gimbal_axis × spin_axis", False)
    mirrors: str | None = key(
        "Name of an earlier unit that forms a scissored pair with this one", None
    )
    initial_angle_rad: Number = key("Gimbal angle at time zero", 0.0)
    initial_outer_angle_rad: Number = key("Outer gimbal angle at time zero", 0.0)
    max_angle_rad: Positive | None = key(
        "Angle of the gimbal's stop, in either direction", None, ge=0.1
    )
    max_outer_angle_rad: Positive | None = key(
        "Angle of the outer gimbal's stop, in either direction", None, ge=0.1
    )
    max_rate_rad_s: Positive | None = key("Rate limit of each gimbal", None)
    max_acceleration_rad_s2: Positive | None = key("Acceleration limit of each gimbal", None)
    time_constant_s: NonNegative = key(
        "Time constant of the gimbal rate's lag behind its command", 0.0
    )
    gain: Number = key("Gimbal rate for each unit commanded; set it under [truth]", 1.0)
    angle_noise_rad: NonNegative = key("Noise of the encoders, one sigma", 0.0)
    angle_resolution_rad: NonNegative = key("Quantisation step of the encoders", 0.0)

    @model_validator(mode="after")
    def _has_one_geometry(self) -> Self:
        unit_keys = ("gimbal_axis", "spin_axis", "mirrors", "double_gimbal")
        for name in unit_keys if self.preset else ("skew_rad", "mounting_wxyz"):
            if getattr(self, name):
                raise SettingError(
                    name, f"goes only {'without' if self.preset else 'with'} a preset"
                )
        if self.skew_rad and self.preset not in ("pyramid", "roof"):
            raise SettingError("skew_rad", "goes only with a pyramid or a roof")
        if self.preset is None:
            if self.gimbal_axis is None or self.spin_axis is None:
                raise ValueError("give a preset, or both gimbal_axis and spin_axis")
            if abs(dot(self.gimbal_axis, self.spin_axis)) > SQUARENESS:
                raise SettingError("spin_axis", "must be at right angles to gimbal_axis")
        return self

    @model_validator(mode="after")
    def _starts_within_its_stops(self) -> Self:
        for gimbal in ("angle_rad", "outer_angle_rad"):
            if abs(getattr(self, f"initial_{gimbal}")) > (
                getattr(self, f"max_{gimbal}") or FARTHEST_ANGLE
            ):
                raise SettingError(f"initial_{gimbal}", "is beyond the gimbal's stop")
        double = self.double_gimbal or self.preset == "double_gimbal_pair"
        if self.initial_outer_angle_rad and not double:
            raise SettingError("initial_outer_angle_rad", "needs double_gimbal = true")
        return self

    @property
    def axes(self) -> tuple[Vec3, Vec3]:
        """A unit's gimbal and spin axes, made exactly perpendicular."""
        gimbal, spin = self.gimbal_axis, self.spin_axis
        assert gimbal is not None
        assert spin is not None
        return gimbal, unit(add_scaled(spin, -dot(spin, gimbal), gimbal))


def _turned(vector: Vec3, axis: Vec3, angle: float) -> Vec3:
    return rotate(from_rotation_vector(scale(angle, axis)), vector)


def _about_z(vector: Vec3, quarter_turns: int) -> Vec3:
    """Without rounding, so that a preset is exactly symmetric."""
    x, y, z = vector
    for _ in range(quarter_turns):
        x, y = 0.0 - y, x
    return x, y, z


def _preset_axes(preset: Preset, skew: float | None) -> list[tuple[Vec3, Vec3]]:
    if preset == "scissored_pair":
        return [(X, Y), (X, scale(-1.0, Y))]
    if preset == "double_gimbal_pair":
        # Opposed rotors could give no torque along their line, so these start at right angles.
        return [(scale(-1.0, Y), X), (X, Y)]
    if preset == "pyramid":
        gimbal = _turned(Z, Y, skew or math.acos(3**-0.5))
        units = [(gimbal, Y, side) for side in range(4)]
    else:
        gimbal = _turned(Z, Y, skew or math.pi / 4)
        spins = [_turned(Y, gimbal, way * math.pi / 4) for way in (1, -1)]
        units = [(gimbal, spin, side) for side in (0, 2) for spin in spins]
    return [(_about_z(gimbal, side), _about_z(spin, side)) for gimbal, spin, side in units]


def _units(cluster: Cmg) -> list[Cmg]:
    if cluster.preset is None:
        return [cluster]
    units: list[Cmg] = []
    mounting = cluster.mounting_wxyz or IDENTITY
    for number, (gimbal, spin) in enumerate(_preset_axes(cluster.preset, cluster.skew_rad), 1):
        unit_keys: dict[str, Any] = {
            **dict.fromkeys(("preset", "skew_rad", "mounting_wxyz")),
            "name": f"{cluster.name[:63]}{number}",
            "gimbal_axis": unit(rotate(mounting, gimbal)),
            "spin_axis": unit(rotate(mounting, spin)),
            "double_gimbal": cluster.preset == "double_gimbal_pair",
        }
        if cluster.preset == "scissored_pair" and units:
            unit_keys.update(
                mirrors=units[0].name, initial_angle_rad=0.0 - cluster.initial_angle_rad
            )
        units.append(cluster.model_copy(update=unit_keys))
    return units


def single_units(tables: Sequence[Cmg]) -> tuple[Cmg, ...]:
    """The tables with each preset replaced by its units."""
    units = tuple(each for cluster in tables for each in _units(cluster))
    if len(units) > MAX_CMGS:
        raise ValueError(f"makes {len(units)} units; the limit is {MAX_CMGS}")
    free: list[str] = []
    for each in units:
        if each.mirrors is None:
            free += [] if each.double_gimbal else [each.name]
        elif each.mirrors in free and not each.double_gimbal:
            free.remove(each.mirrors)
        else:
            raise ValueError(
                f"{each.name} cannot mirror {each.mirrors!r}; a scissored pair is two single-gimbal "
                "units, of which the later names the earlier"
            )
    return units
