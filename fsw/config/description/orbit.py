"""The orbit at time zero, in any of the forms that people have it in."""

import math
from datetime import UTC, date, datetime, time
from typing import Any, NamedTuple, Self

from pydantic import field_validator, model_validator

from fsw.base.records import Vec3
from fsw.config.astronomy.element_sets import clean_tle, tle_state
from fsw.config.astronomy.kepler import elements_to_state, mean_to_true_anomaly
from fsw.config.settings import NonNegative, Number, Positive, SettingError, Settings, Vector, key
from fsw.flight.environment.earth import EARTH_RADIUS, LOWEST_ALTITUDE
from fsw.flight.math.vectors import cross, norm

# The radius of the Earth's Hill sphere, beyond which nothing orbits it.
FARTHEST_M = 1.5e9
# An orbit needs this much horizontal speed to have a plane, and none is faster than the second.
LEAST_HORIZONTAL_M_S, FASTEST_M_S = 10, 1e5
_ELEMENTS = (
    "semi_major_axis_m",
    "altitude_m",
    "eccentricity",
    "inclination_rad",
    "raan_rad",
    "argument_of_perigee_rad",
    "true_anomaly_rad",
    "mean_anomaly_rad",
)


def in_utc(epoch: Any) -> datetime:
    """A date, a time or ISO text as a time in UTC, which is also the default zone."""
    try:
        if isinstance(epoch, str):
            epoch = datetime.fromisoformat(epoch.strip())
        elif type(epoch) is date:
            epoch = datetime.combine(epoch, time())
        if not 1900 <= epoch.year < 2100:
            raise ValueError
    except (ValueError, AttributeError):
        raise ValueError("must be a time from 1900 to 2099, as in 2026-03-20T12:00:00Z") from None
    checked: datetime = epoch
    return checked.astimezone(UTC) if checked.tzinfo else checked.replace(tzinfo=UTC)


class OrbitStart(NamedTuple):
    epoch: datetime
    position: Vec3
    velocity: Vec3


class Orbit(Settings):
    """Give `tle`, `tle_file`, classical elements, or a position and a velocity."""

    tle: tuple[str, str] | None = key(
        "The two lines of an element set; a name line is skipped", None
    )
    tle_file: str | None = key("A TLE or OMM file, relative to the scenario", None)
    epoch: datetime | None = key(
        "Date and time at time zero, in UTC; default for an element set: that set's epoch", None
    )
    position_m: Vector | None = key("Position at the epoch, in GCRS", None)
    velocity_m_s: Vector | None = key("Velocity at the epoch, in GCRS", None)
    semi_major_axis_m: Positive | None = key(
        "Semi-major axis; all the elements are osculating, in GCRS", None
    )
    altitude_m: Positive | None = key(
        "The semi-major axis less the Earth's equatorial radius", None
    )
    eccentricity: NonNegative | None = key("Eccentricity; default 0", None, lt=1)
    inclination_rad: NonNegative | None = key("Inclination; default 0", None, le=math.pi)
    raan_rad: Number | None = key("Right ascension of the ascending node; default 0", None)
    argument_of_perigee_rad: Number | None = key("Argument of perigee; default 0", None)
    true_anomaly_rad: Number | None = key("True anomaly; default 0", None)
    mean_anomaly_rad: Number | None = key("Mean anomaly, instead of the true anomaly", None)

    @field_validator("tle", mode="before")
    @classmethod
    def _clean_lines(cls, lines: Any) -> Any:
        if isinstance(lines, list | tuple) and all(isinstance(line, str) for line in lines):
            return clean_tle("\n".join(lines))
        return clean_tle(lines) if isinstance(lines, str) else lines

    @field_validator("epoch", mode="before")
    @classmethod
    def _in_utc(cls, epoch: Any) -> datetime:
        return in_utc(epoch)

    @model_validator(mode="after")
    def _one_complete_form(self) -> Self:
        forms = [("tle",), ("tle_file",), ("position_m", "velocity_m_s"), _ELEMENTS]
        used = [given[0] for form in forms if (given := self._given(form))]
        if len(used) != 1:
            found = f", not both {used[0]} and {used[1]}" if used else ""
            raise ValueError(
                f"give one of tle, tle_file, elements, or position_m with velocity_m_s{found}"
            )
        if self.tle_file is not None:
            raise SettingError("tle_file", "is read by load_scenario; a model takes tle")
        if self.tle is None and self.epoch is None:
            raise SettingError("epoch", "is missing; add it, as in epoch = 2026-03-20T12:00:00Z")
        if len(self._given(("position_m", "velocity_m_s"))) == 1:
            raise ValueError("position_m and velocity_m_s go together")
        if self._given(_ELEMENTS) and len(self._given(("semi_major_axis_m", "altitude_m"))) != 1:
            raise ValueError("give exactly one of semi_major_axis_m and altitude_m")
        if len(self._given(("true_anomaly_rad", "mean_anomaly_rad"))) == 2:
            raise ValueError("give the true anomaly or the mean anomaly, not both")
        self._check_start()
        return self

    def _given(self, names: tuple[str, ...]) -> list[str]:
        return [name for name in names if getattr(self, name) is not None]

    def _check_start(self) -> None:
        _, position, velocity = self.start()
        if not EARTH_RADIUS + LOWEST_ALTITUDE <= norm(position) <= FARTHEST_M:
            raise ValueError(
                f"starts {norm(position) / 1e3:.6g} km from the Earth's centre, outside the range from "
                f"{LOWEST_ALTITUDE / 1e3:g} km of altitude to {FARTHEST_M / 1e3:g} km; check the units"
            )
        horizontal = norm(cross(position, velocity)) / norm(position)
        if not (horizontal > LEAST_HORIZONTAL_M_S and norm(velocity) < FASTEST_M_S):
            raise ValueError(
                f"moves at {norm(velocity):.6g} m/s on no usable orbit; check the units"
            )

    def start(self) -> OrbitStart:
        """Time zero, and the state in GCRS then."""
        if self.tle is not None:
            return OrbitStart(*tle_state(self.tle, self.epoch))
        assert self.epoch is not None
        if self.position_m is not None and self.velocity_m_s is not None:
            return OrbitStart(self.epoch, self.position_m, self.velocity_m_s)
        eccentricity = self.eccentricity or 0.0
        anomaly = self.true_anomaly_rad or mean_to_true_anomaly(
            self.mean_anomaly_rad or 0.0, eccentricity
        )
        position, velocity = elements_to_state(
            self.semi_major_axis_m or EARTH_RADIUS + (self.altitude_m or 0.0),
            eccentricity,
            self.inclination_rad or 0.0,
            self.raan_rad or 0.0,
            self.argument_of_perigee_rad or 0.0,
            anomaly,
        )
        return OrbitStart(self.epoch, position, velocity)
