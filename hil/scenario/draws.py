"""From a scenario's `[[disperse]]` tables to the values of one case."""

import hashlib
import math
from collections.abc import Iterator, Sequence
from random import Random
from typing import Any, NamedTuple

import numpy as np

from fsw.base.records import Floats
from fsw.config.description.world import World
from fsw.config.settings import SettingError, as_vector, is_numeric
from fsw.config.setup import inside
from fsw.config.units import spelling
from fsw.flight.math.quaternions import relative, rotation_angle
from fsw.flight.math.vectors import angle_between
from hil.scenario.dispersion import Dispersion
from hil.scenario.distributions import draw
from hil.scenario.messages import suggestion
from hil.scenario.model import Scenario
from hil.scenario.overrides import entry_label, index_of, join_key, split_key, truth_changes

_SHAPES = {
    "attitude": ((4,), "a quaternion, such as initial.attitude_wxyz"),
    "direction": ((3,), "a vector, such as a wheel's axis"),
    "inertia": ((3, 3), "a matrix, such as vehicle.inertia_kg_m2"),
}
Parts = tuple[str, ...]


class Target(NamedTuple):
    """One key that is drawn."""

    table: str  # Where the scenario asks for it.
    dispersion: Dispersion
    parts: Parts
    centre: Floats  # In the key's unit, but with a quaternion's scalar first.
    is_integer: bool

    @property
    def scale(self) -> float:
        return _scale(self.parts)


class Draw(NamedTuple):
    changes: dict[Parts, Any]
    numbers: dict[str, float]  # The campaign table's columns: each entry, with sizes and angles.


class Draws:
    """Each key has its own stream in each case, so adding a key or a run changes no other draw."""

    def __init__(self, scenario: Scenario, truth: World) -> None:
        self._seed = scenario.seed
        self._set_in_truth = {_quantity(parts) for parts, _ in truth_changes(scenario.truth)}
        values = {**scenario.model_dump(), "truth": truth.model_dump()}
        targets: dict[Parts, Target] = {}
        for index, dispersion in enumerate(scenario.disperse):
            with inside(f"disperse.{index}"):
                for target in _targets(f"disperse.{index}", dispersion, values):
                    if targets.setdefault(_quantity(target.parts), target) is not target:
                        raise SettingError("key", f"{join_key(target.parts)} is dispersed twice")
        self.targets = sorted(targets.values(), key=lambda target: target.parts[0] == "truth")

    def centres(self) -> dict[Parts, Any]:
        """Changes that name every dispersed key, and leave each where the scenario has it."""
        return {each.parts: _as_written(each, each.centre) for each in self.targets}

    def case(self, number: int) -> Draw:
        # Six bytes, so that a spreadsheet keeps every digit.
        digest = hashlib.blake2b(f"{self._seed}/{number}".encode(), digest_size=6).digest()
        result = Draw({("seed",): int.from_bytes(digest, "little")}, {})
        drawn: dict[Parts, Floats] = {}
        for target in self.targets:
            quantity, centre = _quantity(target.parts), target.centre
            # The truth scatters about what flight code is told in this case.
            if quantity[0] == "truth" and quantity[1:] in drawn.keys() - self._set_in_truth:
                centre = drawn[quantity[1:]] / target.scale
            with inside(target.table):
                stream = Random(f"{self._seed}/{number}/{join_key(quantity)}")
                value = draw(target.dispersion, centre, stream)
            value = np.rint(value) if target.is_integer else value
            drawn[quantity] = value * target.scale
            result.changes[target.parts] = _as_written(target, value)
            result.numbers.update(_columns(target, centre, value))
        return result


def _quantity(parts: Sequence[str]) -> Parts:
    return (*parts[:-1], spelling(parts[-1]).internal)


def _scale(parts: Parts) -> float:
    _, unit, family = spelling(parts[-1])
    return family.get(unit, 1)


def _as_written(target: Target, value: Floats) -> Any:
    if target.parts[-1].endswith("_xyzw"):
        value = np.roll(value, -1)
    return (value.astype(int) if target.is_integer else value).tolist()


def _targets(table: str, dispersion: Dispersion, values: dict[str, Any]) -> Iterator[Target]:
    wanted = split_key(dispersion.key)
    if not wanted or wanted[0] in ("seed", "format", "record", "require", "disperse"):
        raise SettingError("key", "cannot be dispersed; name a key of the vehicle or its flight")
    for parts, value in _found(values, wanted, ()):
        centre = _centre(dispersion, parts, value)
        shape, example = _SHAPES.get(dispersion.distribution, (centre.shape, ""))
        is_attitude = spelling(parts[-1]).unit in ("wxyz", "xyzw")
        if is_attitude and dispersion.distribution != "attitude":
            raise SettingError("distribution", f"{parts[-1]} is a quaternion; write attitude")
        if centre.shape != shape or (dispersion.distribution == "attitude" and not is_attitude):
            raise SettingError("key", f"the distribution {dispersion.distribution} needs {example}")
        is_integer = value is not None and np.array(value).dtype.kind == "i"
        yield Target(table, dispersion, parts, centre, is_integer)


def _centre(dispersion: Dispersion, parts: Parts, value: Any) -> Floats:
    if is_numeric(value):
        return np.asarray(np.array(value, float) / _scale(parts))
    if value is not None:
        raise SettingError("key", f"{join_key(parts)} is not a number, a vector or a matrix")
    if dispersion.mean is not None:
        return np.array(dispersion.mean)
    if dispersion.distribution == "uniform" and dispersion.low is not None:
        return np.array(max(dispersion.low, dispersion.high, key=np.size))
    if dispersion.distribution == "attitude" and dispersion.within_rad is None:
        return np.array([1.0, 0.0, 0.0, 0.0])
    raise SettingError("key", f"the scenario gives no {join_key(parts)} to scatter about; add it")


def _found(place: Any, wanted: Sequence[str], path: Parts) -> Iterator[tuple[Parts, Any]]:
    """The values at a dotted key, in which `*` stands for every entry of a list."""
    if not wanted:
        yield path, place
        return
    part = wanted[0]
    if isinstance(place, dict):
        name = part if part in place else spelling(part).internal
        if name not in place:
            fix = suggestion(name, list(place)) or f"there are: {', '.join(place)}"
            raise SettingError("key", f"there is no key {join_key((*path, part))}; {fix}")
        yield from _found(place[name], wanted[1:], (*path, part))
    elif isinstance(place, list | tuple) and place and isinstance(place[0], dict):
        labels = [entry_label(place, index) for index in range(len(place))]
        for label in labels if part == "*" else [part]:
            entry = place[index_of(place, label, "key")]
            yield from _found(entry, wanted[1:], (*path, label))
    elif is_numeric(place):
        fix = "disperse it whole, with a sigma or limits for each entry"
        raise SettingError("key", f"{join_key(path)} is a value, not a table; {fix}")
    else:
        raise SettingError("key", f"the scenario has no {join_key(path)} table")


def _columns(target: Target, centre: Floats, value: Floats) -> dict[str, float]:
    key, distribution = join_key(target.parts), target.dispersion.distribution
    numbers: dict[str, float] = {}
    if distribution == "attitude":
        turn = relative(tuple(centre.tolist()), tuple(value.tolist()))
        numbers["angle_deg"] = math.degrees(rotation_angle(turn))
    elif distribution == "direction":
        numbers["angle_deg"] = math.degrees(angle_between(as_vector(centre), as_vector(value)))
    elif value.shape == (3,):
        numbers["size"] = math.hypot(*value)
    letters = "wxyz" if distribution == "attitude" else "xyz" if set(value.shape) == {3} else ""
    symmetric = value.ndim == 2 and np.array_equal(centre, centre.T)
    for at in np.ndindex(value.shape):
        if not symmetric or at[0] <= at[1]:
            label = "".join(letters[i] for i in at) if letters else ".".join(map(str, at))
            numbers[label] = float(value[at])
    return {f"{key}.{label}" if label else key: number for label, number in numbers.items()}
