"""Keys of `[truth]` that follow the nominal value, as `vehicle.mass_kg.times = 1.1` does."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fsw.config.settings import SettingError, is_numeric
from fsw.config.units import spelling, to_internal
from hil.scenario.overrides import index_of

OPERATIONS = ("times", "plus")


def absolute(table: dict[str, Any], parts: Sequence[str], value: Any) -> tuple[Sequence[str], Any]:
    """The key to set in a resolved table, and its value. Any other key comes back as it is."""
    if len(parts) < 3 or parts[-1] not in OPERATIONS:
        return parts, value
    *path, name, operation = parts
    key, dotted = (*path, spelling(name).internal), ".".join(parts)
    nominal = _value_at(table, key)
    if not is_numeric(nominal) or spelling(name).unit in ("wxyz", "xyzw"):
        raise SettingError(
            dotted, f"needs a nominal {name} that is a number, a vector or a matrix; set it whole"
        )
    base, size = np.array(nominal, float), len(np.atleast_1d(nominal))
    if not is_numeric(value) or np.shape(value) not in ((), base.shape, base.shape[:1]):
        several = f", or {size} of them" if base.ndim else ""
        raise SettingError(dotted, f"must be a number{several}")
    change = np.array(value if operation == "times" else to_internal(name, value), float)
    if base.ndim == 2 and change.ndim < 2:
        # These act on the diagonal. A product of inertia follows the two moments that it joins.
        each = np.broadcast_to(change, size)
        if operation == "times" and each.min() < 0:
            raise SettingError(dotted, "must not be negative")
        change = np.sqrt(np.outer(each, each)) if operation == "times" else np.diag(each)
    return key, (base * change if operation == "times" else base + change).tolist()


def _value_at(table: dict[str, Any], key: Sequence[str]) -> Any:
    place: Any = table
    for depth, part in enumerate(key):
        if isinstance(place, list) and not is_numeric(place):
            place = place[index_of(place, part, ".".join(key[: depth + 1]))]
        else:
            place = place.get(part) if isinstance(place, dict) else None
    return place
