"""The keys of `[flight]` that set up modes and fault protection."""

import math
from typing import Any, Self

from pydantic import field_validator, model_validator

from fsw.config.actuation.actuators import Actuation
from fsw.config.algorithms import Algorithms
from fsw.config.control.laws import LawSettings
from fsw.config.estimation.estimators import EstimatorSettings
from fsw.config.guidance.guides import GuidanceSettings
from fsw.config.settings import NonNegative, Positive, SettingError, Settings, Switch, key
from fsw.config.units import DEGREE
from fsw.flight.events import Cause
from fsw.flight.limits import MAX_MODES, MAX_TRANSITIONS

STANDBY, DETUMBLE, SUN_SAFE = "standby", "detumble", "sun_safe"


class Mode(Settings):
    """The names `detumble` and `sun_safe` make the two safe modes. Any other makes a pointing mode."""

    name: str = key(
        "The mode's name, which transitions and commands use", min_length=1, max_length=64
    )
    estimator: EstimatorSettings | None = key(
        "This mode's estimator; default: that of [flight]", None
    )
    guidance: GuidanceSettings | None = key(
        "This mode's guidance; default: that of [flight], or sun for sun_safe", None
    )
    controller: LawSettings | None = key(
        "This mode's law; default: that of [flight], or bdot for detumble if there are coils, or "
        "magnetic_spin for sun_safe on coils alone",
        None,
    )

    @field_validator("name")
    @classmethod
    def _is_a_new_name(cls, name: str) -> str:
        if name == STANDBY or not name.isprintable():
            raise ValueError(
                "must be printable, and not standby, which always exists and drives nothing"
            )
        return name


class Transition(Settings):
    """Give one condition. With none, the mode is left after `for_s`."""

    leave: tuple[str, ...] = key("The mode, or modes, that this transition leaves", min_length=1)
    enter: str = key("The mode to enter, if it has the devices that it needs")
    rate_above_rad_s: Positive | None = key("Leave above this estimated body rate", None)
    rate_below_rad_s: Positive | None = key("Leave below this estimated body rate", None)
    error_above_rad: Positive | None = key(
        "Leave above this estimated pointing error", None, le=math.pi
    )
    error_below_rad: Positive | None = key(
        "Leave below this estimated pointing error", None, le=math.pi
    )
    unable: Switch = key("Leave when a needed estimate or device is missing", False)
    for_s: NonNegative = key("How long the condition must hold without a break")

    @field_validator("leave", mode="before")
    @classmethod
    def _one_or_several(cls, names: Any) -> Any:
        return [names] if isinstance(names, str) else names

    def _conditions(self) -> list[tuple[Cause, float]]:
        limits = {
            Cause.RATE_ABOVE: self.rate_above_rad_s,
            Cause.RATE_BELOW: self.rate_below_rad_s,
            Cause.ERROR_ABOVE: self.error_above_rad,
            Cause.ERROR_BELOW: self.error_below_rad,
            Cause.UNABLE: 0.0 if self.unable else None,
        }
        return [(cause, limit) for cause, limit in limits.items() if limit is not None]

    @property
    def condition(self) -> tuple[Cause, float]:
        """What is watched, and its threshold."""
        return next(iter(self._conditions()), (Cause.ELAPSED, 0.0))

    @model_validator(mode="after")
    def _is_one_move(self) -> Self:
        if len(self._conditions()) > 1:
            raise ValueError("has several conditions; give each a row of its own")
        if self.enter in self.leave:
            raise SettingError("enter", "is also the mode to leave")
        return self


class Protection(Settings):
    """Fault detection, isolation and recovery (FDIR). It is on with modes, or when this table is given."""

    enabled: Switch = key("false switches every fault monitor off, as for a comparison", True)
    persistence_s: Positive = key(
        "How long a sensor must give bad samples before it is dropped; at least four samples", 3.0
    )
    retry_after_s: Positive = key(
        "Wait before a dropped device is tried again; it doubles with each failure", 300.0
    )
    forgive_after_s: Positive = key(
        "Time in service without a fault after which a device's failures are forgotten", 1800.0
    )
    max_sigma_rad: Positive = key(
        "A filter that grows this uncertain, or is this far from a sensor, starts afresh",
        10 * DEGREE,
    )
    tracker_tolerance_rad: NonNegative = key(
        "A star tracker that is off by less than this is reported, but not dropped", 0.3 * DEGREE
    )
    direction_tolerance_rad: NonNegative = key(
        "A Sun or horizon sensor that is off by less than this is reported, but not dropped",
        10 * DEGREE,
    )
    gyro_scale_tolerance: NonNegative = key("Scale error for which a gyro is never blamed", 0.03)
    friction_tolerance: NonNegative = key(
        "Extra friction of a wheel, as a share of nominal, above which it is reported", 1.0
    )
    gyroless_estimator: EstimatorSettings | None = key(
        "Takes over when no gyro is left; default: the contraction observer, given a tracker, "
        "or else calibrating",
        None,
    )


class Supervision(Actuation, Algorithms):
    mode: tuple[Mode, ...] = key(
        "The modes; without any, the law of [flight] always runs", (), max_length=MAX_MODES - 1
    )
    initial_mode: str | None = key(
        "The mode at power-on; default: detumble, else sun_safe, else the first", None
    )
    transition: tuple[Transition, ...] = key(
        "Transitions between modes, which come before the default ones",
        (),
        max_length=MAX_TRANSITIONS,
    )
    default_transitions: Switch = key("false keeps only the scenario's own transitions", True)
    handover_s: NonNegative = key("Time over which one mode's torque fades into the next's", 2.0)
    protection: Protection | None = key("Fault detection, isolation and recovery (FDIR)", None)

    @property
    def mode_names(self) -> list[str]:
        return [STANDBY, *(mode.name for mode in self.mode)] if self.mode else []
