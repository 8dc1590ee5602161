"""Writes a record's values as a C initialiser, with each field's name, unit and meaning."""

import math
from collections.abc import Mapping, Sequence
from enum import IntEnum
from typing import Any

import numpy as np

from fsw.base.records import TUPLE_SHAPES, Field, Mat3, Record
from fsw.compile.fitting import Fit, fields_in_use, limit_name, member_name
from fsw.compile.header import HOST, c_comment
from fsw.flight.events import Subject
from fsw.flight.telecommand import CommandKind, Telecommand

# The C names of the devices or modes that fill a table, by the name of its limit.
Names = Mapping[str, Sequence[str]]

_INDENT = "    "
_SHORT_LINE = 100


def _number(value: float) -> str:
    """`repr` gives the shortest digits that read back as the same double."""
    if math.isinf(value):
        return "INFINITY" if value > 0 else "-INFINITY"
    return "NAN" if math.isnan(value) else repr(value)


def _braced(values: Any) -> str:
    return f"{{{', '.join(map(_braced, values))}}}" if isinstance(values, list) else _number(values)


def _is_zero(values: np.ndarray) -> bool:
    """A negative zero does not count as zero, since the checksum is taken over the bits."""
    return not np.ascontiguousarray(values).view(np.int64).any()


class _Writer:
    def __init__(self, root: Record, names: Names, fit: Fit) -> None:
        self._root, self._names, self._fit = root, names, fit

    def _named(self, limit: str, index: int) -> str:
        names = self._names.get(limit, ())
        return names[index] if 0 <= index < len(names) else str(index)

    def _table_indexed_by(self, record: Record, field: Field) -> str:
        if isinstance(record, Telecommand) and field.name == "index":
            subject = Subject.MODE if record.kind == CommandKind.MODE else Subject(record.subject)
            return f"MAX_{subject.name}S"
        if not (field.index and self._names):
            return ""
        count: Any = self._root
        *path, last = field.index.split(".")
        for name in path:
            count = getattr(count, name)
        return limit_name(getattr(type(count), last).counts)

    def _value(self, field: Field, value: np.ndarray, table: str) -> str:
        if value.ndim:
            text = _braced(value.tolist())
            return f"{{{text}}}" if field.element == Mat3 else text
        if not field.holds_integers:
            return _number(float(value))
        if issubclass(field.element, IntEnum):
            return f"GS_{member_name(field.element(int(value)))}"
        return self._named(table, int(value))

    def _item(self, field: Field, record: Record, value: Any, indent: str) -> str:
        """Empty for a zero, which C fills in by itself, unless it has a device's or mode's name."""
        if field.holds_records:
            return self.braces(value, record, indent) if value.words.any() else ""
        table = self._table_indexed_by(record, field)
        has_a_name = not field.shape and self._names.get(table)
        return "" if _is_zero(value) and not has_a_name else self._value(field, value, table)

    def _table(self, field: Field, record: Record, indent: str) -> str:
        view = field.view(record)[: self._fit.shape(field)[0]]
        inner, limit = indent + _INDENT, limit_name(field.shape[0])
        if not field.holds_records and field.element not in TUPLE_SHAPES and view.ndim > 1:
            return "" if _is_zero(view) else _braced(view.tolist())
        values = view if field.holds_records else map(np.asarray, view)
        items = [
            f"[{self._named(limit, place)}] = {text}"
            for place, value in enumerate(values)
            if (text := self._item(field, record, value, inner))
        ]
        return _block(items, indent) if items else ""

    def braces(self, record: Record, holder: Record | None, indent: str) -> str:
        items, notes, inner = [], [], indent + _INDENT
        for field in fields_in_use(record, holder):
            if field.shape:
                text = self._table(field, record, inner)
            else:
                text = self._item(field, record, field.view(record), inner)
            if text:
                items.append(f".{field.name} = {text}")
                notes.append(c_comment(field))
        lines = "".join(
            f"{inner}{note}\n{inner}{item},\n"
            if "\n" in item or len(inner + item + note) > _SHORT_LINE
            else f"{inner}{item}, {note}\n"
            for item, note in zip(items, notes, strict=True)
        )
        return f"{{\n{lines}{indent}}}" if items else "{0}"


def _block(items: Sequence[str], indent: str) -> str:
    if "\n" not in (line := ", ".join(items)) and len(indent + line) <= _SHORT_LINE:
        return f"{{{line}}}"
    return "{\n" + "".join(f"{indent}{_INDENT}{item},\n" for item in items) + f"{indent}}}"


def initialiser(record: Record, names: Names | None = None, fit: Fit = HOST) -> str:
    """Fields that are zero are left out, as are entries beyond the tables of `fit`."""
    return _Writer(record, names or {}, fit).braces(record, None, "")
