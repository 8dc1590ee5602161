"""The base of every table in a scenario file, and the kinds of value that keys hold.

A model declares each key in SI (`max_speed_rad_s`); any unit of the same family is accepted in a
file and converted exactly once, here.
"""

import difflib
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Annotated, Any, cast, get_args

import numpy as np
from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    WithJsonSchema,
    model_validator,
)
from pydantic_core import CoreSchema, PydanticUndefined, core_schema

from fsw.base.records import Mat3, Quat, Vec3
from fsw.config.units import spelling, to_internal

LARGEST_NUMBER = 1e30
# How alike, from 0 to 1, a mistyped key and a real one must be for the real one to be suggested.
ALIKE, NEARLY_SAME = 0.7, 0.9


class SettingError(ValueError):
    """A fault in the key at `path`, which is relative to the table that raises it."""

    def __init__(self, path: str, message: str) -> None:
        super().__init__(path, message)
        self.path = path
        self.message = message

    def __str__(self) -> str:
        return f"{self.path}: {self.message}"


def key(meaning: str, default: Any = PydanticUndefined, **bounds: Any) -> Any:
    """Declare a key. Without a default it is required."""
    return Field(default, description=meaning, **bounds)


def table(meaning: str, model: type["Settings"]) -> Any:
    """Declare a table that may be left out."""
    return Field(default_factory=model, description=meaning)


class Settings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @classmethod
    def __get_pydantic_core_schema__(cls, source: Any, handler: Any) -> CoreSchema:
        """A table within another hands over to its own validator, which is built on first use.

        A scenario uses few of the tables, and building them all would take longer than checking it.
        """
        if handler.field_name is None:
            return cast(CoreSchema, handler(source))
        # A union needs only the kinds to choose its member.
        kind = cls.model_fields.get("kind")
        tag = core_schema.literal_schema(list(get_args(kind and kind.annotation)) or [None])
        return core_schema.no_info_wrap_validator_function(
            lambda given, _handler: cls.model_validate(given),
            core_schema.typed_dict_schema({"kind": core_schema.typed_dict_field(tag)}),
            serialization=core_schema.simple_ser_schema("any"),
            metadata={"table": cls},
        )

    @model_validator(mode="before")
    @classmethod
    def _convert_units(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        converted: dict[str, Any] = {}
        spelt: dict[str, str] = {}
        for name, value in given.items():
            internal = name if name in cls.model_fields else spelling(name).internal
            if internal not in cls.model_fields:
                raise SettingError(name, _unknown_key(name, cls.model_fields))
            if internal in spelt:
                raise SettingError(name, f"{spelt[internal]} gives the same quantity; keep one")
            spelt[internal] = name
            converted[internal] = value if internal == name else to_internal(name, value)
        return converted


def _unknown_key(name: str, keys: Iterable[str]) -> str:
    spellings = [spelling(each) for each in keys]
    if same_stem := [each for each in spellings if each.family and each.stem == name]:
        return f"the key needs its unit; write {_one_of(same_stem[0].alternatives)}"
    given, stems = spelling(name.lower()), {each.stem: each for each in spellings}
    alike = [each.stem for each in spellings if given.family and each.family is given.family]
    # A key of another kind of quantity must be spelt very nearly the same to be the one meant.
    close = (
        difflib.get_close_matches(given.stem, stems, 1, NEARLY_SAME if given.family else ALIKE)
        or difflib.get_close_matches(given.stem, alike, 1, ALIKE)
        or sorted((s for s in stems if name.startswith(s + "_")), key=len)[-1:]
        or [s for s in stems if name.endswith("_" + s) and not stems[s].family]
    )
    if close:
        alternatives, same_unit = stems[close[0]].alternatives, f"{close[0]}_{given.unit}"
        meant = [same_unit] if same_unit in alternatives else alternatives
        return f"unknown key; did you mean {_one_of(meant)}?"
    guesses = [f"{stem}_{given.unit}" for stem in alike]
    guess = f"did you mean {_one_of(guesses)}? This" if 1 <= len(guesses) <= 2 else "this"
    return f"unknown key; {guess} table takes {', '.join(keys)}"


def _one_of(choices: list[str]) -> str:
    return " or ".join(filter(None, [", ".join(choices[:-1]), choices[-1]]))


def is_numeric(value: Any) -> bool:
    """Whether it is a number, or lists of numbers in the shape of a vector or a matrix."""
    try:
        items = np.array(value, dtype=object)
    except ValueError:
        return False
    return items.size > 0 and all(
        isinstance(item, int | float) and not isinstance(item, bool) for item in items.flat
    )


def as_numbers(value: Any, shapes: list[tuple[int, ...]] | None, wanted: str) -> np.ndarray:
    """A key's finite numbers in one of `shapes`, or in any for None. `wanted` words the refusal."""
    if not is_numeric(value):
        raise ValueError(f"must be {wanted}")
    items = np.array(value, dtype=object)
    if shapes is not None and items.shape not in shapes:
        raise ValueError(f"must be {wanted}")
    if not all(abs(item) <= LARGEST_NUMBER for item in items.flat):
        raise ValueError(f"must be finite, and no larger than {LARGEST_NUMBER:g}")
    return items.astype(float)


def as_vector(values: Any) -> Vec3:
    x, y, z = map(float, values)
    return x, y, z


def as_matrix(rows: Any) -> Mat3:
    first, second, third = map(as_vector, rows)
    return first, second, third


def _vector(value: Any) -> Vec3:
    return as_vector(as_numbers(value, [(3,)], "three numbers, as in [1, 0, 0]"))


def _any_per_axis(value: Any) -> Vec3:
    numbers = as_numbers(value, [(), (3,)], "one number, or one for each of the three axes")
    return as_vector(np.broadcast_to(numbers, 3))


def _per_axis(value: Any) -> Vec3:
    return as_vector(map(_not_negative, _any_per_axis(value)))


def _normalized(numbers: np.ndarray) -> tuple[float, ...]:
    length = math.hypot(*numbers)
    if length < 1e-12:
        raise ValueError("has zero length, so it has no direction")
    # Leave what is already of unit length alone, so that a resolved scenario reloads exactly.
    return tuple((numbers if abs(length - 1) < 1e-15 else numbers / length).tolist())


def _axis(value: Any) -> tuple[float, ...]:
    return _normalized(np.array(_vector(value)))


def _attitude(value: Any) -> tuple[float, ...]:
    return _normalized(as_numbers(value, [(4,)], "a quaternion of four numbers"))


def _matrix(value: Any) -> Mat3:
    numbers = as_numbers(
        value, [(), (3,), (3, 3)], "a number, three diagonal entries or a 3x3 matrix"
    )
    return as_matrix(numbers if numbers.ndim == 2 else np.eye(3) * numbers)


def _gain(value: Any) -> Mat3:
    matrix = np.array(_matrix(value))
    if np.linalg.eigvalsh(matrix + matrix.T)[0] < -1e-12 * np.abs(matrix).max():
        raise ValueError("must not be negative in any direction")
    return as_matrix(matrix)


def _positive_definite(value: Any) -> Mat3:
    matrix = np.array(_matrix(value))
    if np.abs(matrix - matrix.T).max() > 1e-9 * np.abs(matrix).max():
        raise ValueError("must be symmetric; the entries across the diagonal differ")
    smallest, _, largest = np.linalg.eigvalsh(matrix)
    if smallest <= max(1e-12 * largest, 1 / LARGEST_NUMBER):
        raise ValueError(f"must be positive definite, but has the eigenvalue {smallest:.4g}")
    return as_matrix((matrix + matrix.T) / 2)


def _not_huge(value: float) -> float:
    if abs(value) > LARGEST_NUMBER:
        raise ValueError(f"must be no larger than {LARGEST_NUMBER:g}")
    return value


def _positive(value: float) -> float:
    if value < 1 / LARGEST_NUMBER:
        raise ValueError("must be more than 0")
    return value


def _not_negative(value: float) -> float:
    if value < 0:
        raise ValueError("must not be negative")
    return value


# These do what pydantic's AfterValidator and PlainValidator do, without inspecting the function anew
# for each of several hundred keys, which would be a tenth of the time that `check` takes.
@dataclass(frozen=True)
class _Checked:
    check: Callable[[Any], Any]

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> CoreSchema:
        return core_schema.no_info_after_validator_function(self.check, handler(source))


@dataclass(frozen=True)
class _Parsed:
    parse: Callable[[Any], Any]

    def __get_pydantic_core_schema__(self, _source: Any, _handler: Any) -> CoreSchema:
        return core_schema.no_info_plain_validator_function(self.parse)


def _list_of(count: int, item: dict[str, Any]) -> dict[str, Any]:
    return {"type": "array", "items": item, "minItems": count, "maxItems": count}


_NUMBER = {"type": "number"}
THREE_NUMBERS = _list_of(3, _NUMBER)
_MATRIX = WithJsonSchema({"anyOf": [_NUMBER, THREE_NUMBERS, _list_of(3, THREE_NUMBERS)]})

# Checked by functions, since bounds given here would silently replace a key's own.
Number = Annotated[float, Field(strict=True), _Checked(_not_huge)]
Positive = Annotated[Number, _Checked(_positive)]
NonNegative = Annotated[Number, _Checked(_not_negative)]
Integer = Annotated[int, Field(strict=True)]
Switch = Annotated[bool, Field(strict=True)]
Vector = Annotated[Vec3, _Parsed(_vector), WithJsonSchema(THREE_NUMBERS)]
PerAxis = Annotated[Vec3, _Parsed(_per_axis), WithJsonSchema({"anyOf": [_NUMBER, THREE_NUMBERS]})]
AnyPerAxis = Annotated[
    Vec3, _Parsed(_any_per_axis), WithJsonSchema({"anyOf": [_NUMBER, THREE_NUMBERS]})
]
Axis = Annotated[Vec3, _Parsed(_axis), WithJsonSchema(THREE_NUMBERS)]
Attitude = Annotated[Quat, _Parsed(_attitude), WithJsonSchema(_list_of(4, _NUMBER))]
Matrix = Annotated[Mat3, _Parsed(_matrix), _MATRIX]
Gain = Annotated[Mat3, _Parsed(_gain), _MATRIX]
PositiveDefinite = Annotated[Mat3, _Parsed(_positive_definite), _MATRIX]


def unlimited(limit: float | None) -> float:
    """A limit that was left out, as a number that kernels can compare with and multiply."""
    return LARGEST_NUMBER if limit is None else limit
