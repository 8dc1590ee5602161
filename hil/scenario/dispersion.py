"""The scenario's `[[disperse]]` tables: which keys a campaign varies, and how."""

import math
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import PlainValidator, WithJsonSchema, model_validator

from fsw.config.settings import Positive, SettingError, Settings, as_numbers
from fsw.config.settings import key as declare

MOST_DISPERSIONS = 200

# The keys that each distribution takes.
PARAMETERS = {
    "normal": ("mean", "sigma", "sigma_percent", "low", "high"),
    "uniform": ("low", "high", "within_percent"),
    "attitude": ("within_rad",),
    "direction": ("within_rad",),
    "inertia": ("within_percent", "within_rad"),
}


def _numbers(value: Any) -> Any:
    return as_numbers(value, None, "a number, or one for each entry of the key").tolist()


Numbers = Annotated[Any, PlainValidator(_numbers), WithJsonSchema({"type": ["number", "array"]})]


class Dispersion(Settings):
    """A key that `gyrostat campaign` draws anew for each run. Other commands leave it as it is."""

    key: str = declare(
        "The key to draw, dotted as for --set. With `truth.` in front, only the simulator gets the "
        "draw. `*` in place of a device's name makes a draw for each device",
        min_length=1,
    )
    distribution: Literal["normal", "uniform", "attitude", "direction", "inertia"] = declare(
        "Shape of the draw. It is centred on the scenario's value, unless mean or low and high are given"
    )
    mean: Numbers | None = declare("Mean of a normal draw, in the key's unit", None)
    sigma: Numbers | None = declare("Standard deviation of a normal draw, in the key's unit", None)
    sigma_percent: Positive | None = declare(
        "Standard deviation of a normal draw, in per cent of the mean", None
    )
    low: Numbers | None = declare("The lower limit of the draw, in the key's unit", None)
    high: Numbers | None = declare("The upper limit of the draw, in the key's unit", None)
    within_percent: Positive | None = declare(
        "Half-width, in per cent, of a uniform draw, or of each principal moment in an inertia draw",
        None,
        lt=100,
    )
    within_rad: Positive | None = declare(
        "Largest turn of an attitude or a direction (default: any), "
        "or of an inertia's principal axes (default: none)",
        None,
        le=math.pi,
    )

    @model_validator(mode="after")
    def _suits_the_distribution(self) -> Self:
        takes = PARAMETERS[self.distribution]
        given = {name for name, value in self if value is not None} - {"key", "distribution"}
        if foreign := sorted(given - set(takes)):
            raise SettingError(foreign[0], f"{self.distribution} takes only {', '.join(takes)}")
        if self.distribution == "normal" and len(given & {"sigma", "sigma_percent"}) != 1:
            raise ValueError("normal needs exactly one of sigma and sigma_percent")
        if self.distribution == "uniform" and given not in ({"low", "high"}, {"within_percent"}):
            raise ValueError("uniform needs either low and high, or within_percent")
        if self.distribution == "inertia" and not given:
            raise ValueError("inertia needs within_percent, within_deg or both")
        if self.sigma is not None and np.min(self.sigma) < 0:
            raise SettingError("sigma", "must not be negative")
        return self
