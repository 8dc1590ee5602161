"""Fits the C core to one scenario: how long each table must be, and which code it can do without.

All of it follows from the `counts`, `selects` and `enables` of the parameters' fields.
"""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from enum import IntEnum
from functools import cache

import numpy as np

from fsw.base.records import TUPLE_SHAPES, Field, Ints, Limit, Record
from fsw.compile.c_build import CORE
from fsw.flight import limits
from fsw.flight.program import Inputs, Outputs, Params

HOST_LIMITS: dict[str, int] = {name: size for name, size in vars(limits).items() if name.isupper()}
# A program may fill and read every slot that release 1's inputs and outputs had, used or not.
_RELEASED_SLOTS = {
    "MAX_SENSORS": 16,
    "MAX_WHEELS": 8,
    "MAX_TORQUE_ACTUATORS": 2,
    "MAX_MAGNETORQUERS": 4,
    "MAX_CMGS": 4,
    "MAX_THRUSTERS": 8,
    "MAX_RIGS": 8,
}
# A constant that C assigns or returns, rather than compares with.
_ASSIGNED = re.compile(r"(?:[^=!<>]=|[?:]|return)\s+GS_(\w+)")


def snake_case(declared: type) -> str:
    return re.sub(r"(?<!^)(?=[A-Z])", "_", declared.__name__).lower()


def member_name(member: IntEnum) -> str:
    """The member's name in C, without the `GS_`."""
    return f"{snake_case(type(member)).upper()}_{member.name}"


def limit_name(size: int) -> str:
    """The name of the `Limit` that this size is, or "" for a size that every build shares."""
    named = (name for name, limit in HOST_LIMITS.items() if limit is size)
    return next(named) if isinstance(size, Limit) else ""


@cache
def _field_ids(record: type[Record]) -> frozenset[int]:
    """The `id` of every field at any depth, since fields that look alike compare as equal."""
    inner = (_field_ids(field.element) for field in record.fields if field.holds_records)
    return frozenset(map(id, record.fields)).union(*inner)


def least_length(field: Field, size: int) -> int:
    """The shortest that fitting may make a table."""
    is_public = any(id(field) in _field_ids(each) for each in (Inputs, Outputs))
    return _RELEASED_SLOTS.get(limit_name(size), 0) if is_public else 0


def switches_of(field: Field) -> list[str]:
    """The `GS_USES_` switches that a field decides."""
    if field.selects:
        return [member_name(each) for each in field.element if each]
    if field.counts is not None and (name := limit_name(field.counts)):
        return [name.removeprefix("MAX_")]
    return [field.enables] if field.enables else []


@cache
def _plain_fields(record: type[Record]) -> list[Field]:
    """Every field at any depth that holds numbers."""
    return [
        each
        for field in record.fields
        for each in (_plain_fields(field.element) if field.holds_records else [field])
    ]


@cache
def switches() -> tuple[str, ...]:
    return tuple(
        dict.fromkeys(name for each in _plain_fields(Params) for name in switches_of(each))
    )


def chosen_member(holder: Record, union: Record) -> Field | None:
    """The member of a union that is in use: the one named like the `kind` beside it."""
    kind = next(field for field in holder.fields if field.name == "kind")
    names = [each.name.lower() for each in kind.element if each == kind.view(holder)]
    return next((field for field in union.fields if field.name in names), None)


def entries(field: Field, record: Record) -> tuple[Record, ...]:
    """The records that a field holds, whether it is a table or not."""
    held = field.view(record)
    return held if field.shape else (held,)


def fields_in_use(record: Record, holder: Record | None = None) -> tuple[Field, ...]:
    if not record.is_union:
        return record.fields
    assert holder is not None
    return (member,) if (member := chosen_member(holder, record)) else ()


def _numbers(record: Record, holder: Record | None = None) -> Iterator[tuple[Field, np.ndarray]]:
    for field in fields_in_use(record, holder):
        if not field.holds_records:
            yield field, field.view(record)
            continue
        for entry in entries(field, record):
            if entry.words.any():
                yield from _numbers(entry, record)


@dataclass(frozen=True)
class Fit:
    """One build of the C core. `Fit()` is the host's, which flies any scenario."""

    shrunk: tuple[tuple[str, int], ...] = ()
    unused: frozenset[str] = frozenset()

    @property
    def limits(self) -> Mapping[str, int]:
        return HOST_LIMITS | dict(self.shrunk)

    def shape(self, field: Field) -> tuple[int, ...]:
        shrunk = dict(self.shrunk)
        return tuple(
            max(shrunk.get(limit_name(size), size), least_length(field, size))
            for size in field.shape
        )

    def size(self, record: type[Record]) -> int:
        """Length in words."""
        sizes = [self._field_size(field) for field in record.fields]
        return max(sizes) if record.is_union else sum(sizes)

    def _field_size(self, field: Field) -> int:
        inner = TUPLE_SHAPES.get(field.element, ())
        return math.prod(self.shape(field)) * (
            self.size(field.element) if field.holds_records else math.prod(inner)
        )

    def words(self, record: Record | type[Record], holder: Record | None = None) -> Ints:
        """For each word of a record in this build, its index on the host, or -1 for padding."""
        if not self.shrunk:
            return np.arange(record.size)
        record = record() if isinstance(record, type) else record
        parts = [np.zeros(0, np.int64)]
        for field in fields_in_use(record, holder):
            shape = self.shape(field)
            if field.holds_records:
                for place, entry in enumerate(entries(field, record)[: math.prod(shape)]):
                    inner = self.words(entry, record)
                    parts.append(np.where(inner < 0, -1, inner + field.offset + place * entry.size))
            else:
                every = np.arange(field.size).reshape(*field.shape, -1)
                parts.append(field.offset + every[tuple(map(slice, shape))].ravel())
        found = np.concatenate(parts)
        if record.is_union:
            return np.pad(found, (0, self.size(type(record)) - len(found)), constant_values=-1)
        return found

    def pack(self, record: Record) -> Ints:
        """The record's words as this build holds them."""
        return np.append(record.words, 0)[self.words(record)]


@cache
def _assigned_in_flight() -> frozenset[str]:
    """The algorithms that flight code may choose though no parameter names them.

    They are kept in every build, unless a field's `enables` says when they can be chosen.
    """
    texts = (path.read_text(encoding="utf-8") for path in CORE.rglob("*.c"))
    assigned = frozenset(name for text in texts for name in _ASSIGNED.findall(text))
    return assigned - {field.enables for field in _plain_fields(Params)}


def fit_for(params: Params) -> Fit:
    """The smallest build that flies these parameters."""
    # C has no empty arrays. A table that nothing counts stays whole.
    needed = {
        limit_name(each.counts): 1
        for each in _plain_fields(Params)
        if isinstance(each.counts, Limit)
    }
    used = set(_assigned_in_flight())
    for field, values in _numbers(params):
        if not values.any():
            continue
        if field.selects:
            used.update(member_name(field.element(each)) for each in values.ravel() if each)
        else:
            used.update(switches_of(field))
        if field.counts is not None and (name := limit_name(field.counts)):
            needed[name] = max(needed[name], int(values.max()))
    return Fit(tuple(needed.items()), frozenset(switches()) - used)
