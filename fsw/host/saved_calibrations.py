"""What the calibrating estimator has learnt, by name, for a warm restart."""

import math

from fsw.config.description.spacecraft import Spacecraft
from fsw.config.settings import NonNegative, Number, Settings
from fsw.flight.estimation.calibrating.records import Part
from fsw.flight.restart import SavedState


class SavedCalibration(Settings):
    """In SI. `sensor` names the gyro or magnetometer that it belongs to."""

    value: tuple[Number, Number, Number]
    sigma: NonNegative
    sensor: str | None = None


def _owner(part: Part) -> str | None:
    """The table of the sensor that a part describes, which is also a field of the saved state."""
    return next((each for each in ("gyro", "magnetometer") if each in part.name.lower()), None)


def name_calibrations(spacecraft: Spacecraft, saved: SavedState) -> dict[str, SavedCalibration]:
    named = {}
    for part, kept in zip(Part, saved.part, strict=True):
        slot = getattr(saved, owner) - 1 if (owner := _owner(part)) else None
        if kept.valid and slot != -1:
            named[part.name.lower()] = SavedCalibration(
                value=kept.value,
                sigma=math.sqrt(abs(kept.variance)),
                sensor=None if slot is None else spacecraft.sensor[slot].name,
            )
    return named


def load_calibrations(
    named: dict[str, SavedCalibration], spacecraft: Spacecraft, saved: SavedState
) -> None:
    """Those of sensors that the scenario no longer has are left out."""
    slots = {each.name: slot for slot, each in enumerate(spacecraft.sensor)}
    for part, kept in zip(Part, saved.part, strict=True):
        if (entry := named.get(part.name.lower())) is None:
            continue
        if owner := _owner(part):
            if entry.sensor not in [each.name for each in getattr(spacecraft, owner)]:
                continue
            setattr(saved, owner, slots[entry.sensor or ""] + 1)
        kept.valid, kept.value, kept.variance = 1, entry.value, entry.sigma**2
