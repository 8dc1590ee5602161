"""The place and unit of each column of a log, from its first lines."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fsw.base.errors import InputError
from hil.analysis.logs.headers import Header, find_header, meanings
from hil.analysis.logs.names import QUANTITIES, Meaning, unit_named, words
from hil.analysis.logs.stamps import are_stamps
from hil.analysis.logs.tables import Table
from hil.analysis.logs.text import MISSING, cells_of, decimal_mark_of, number_and_unit, plain
from hil.analysis.logs.units import likely_units, unit_advice

STAMPS = "stamps"
"""The unit of a column of dates or times of day."""


class Column(NamedTuple):
    place: int
    heading: str
    quantity: str
    unit: str
    sign: float = 1.0

    @property
    def factor(self) -> float:
        """What converts the column to SI, with any sign."""
        return self.sign * QUANTITIES[self.quantity].units.get(self.unit, 1.0)


class Guess(NamedTuple):
    """The units that the numbers allow, for columns that name none. The first is used."""

    units: list[str]
    is_sure: bool


@dataclass(frozen=True)
class Layout:
    header: Header
    decimal_mark: str
    first_row: int  # The index of the first line of data.
    rows: list[list[str]]  # The cells of the first rows.
    columns: dict[str, list[Column]]  # By quantity, in the order of its axes.
    guesses: dict[str, Guess]


def find_layout(
    table: Table,
    lines: Sequence[str],
    wanted: Sequence[str],
    mapped: Mapping[str, Meaning],
    reads_time: bool,
    is_alone: bool,
) -> Layout:
    """Raises `InputError`, without the file's name."""
    header = find_header(table, lines, wanted, mapped)
    rows = [cells_of(line, header.separator) for line in lines[header.first_row :]]

    def cells_at(place: int) -> list[str]:
        return [plain(row[place]) if place < len(row) else "" for row in rows]

    def holds_data(place: int, meaning: Meaning) -> bool:
        cells = {cell for cell in cells_at(place) if cell.lower() not in MISSING}
        return len(cells) > (meaning.quantity == "time" and len(rows) > 1)

    found = meanings(header, wanted, mapped, holds_data)
    if is_alone and all(each.quantity == "time" for each in found.values()):
        found |= _bare_vector(header, wanted)
    units = rows[0] if rows and _is_row_of_units(rows[0], found) else []
    rows = rows[bool(units) :]
    cells = {place: cells_at(place) for place in found}
    mark = decimal_mark_of((cell for each in cells.values() for cell in each), header.separator)
    columns, guesses = {}, {}
    for name in ("time", *wanted) if reads_time else wanted:
        chosen = [
            Column(
                place,
                plain(header.headings[place]),
                name,
                _stated_unit(found[place], "".join(units[place : place + 1]), cells[place], mark),
                found[place].sign,
            )
            for place in _places_of(name, found, header.headings)
        ]
        if any(each.unit not in (STAMPS, *QUANTITIES[name].units) for each in chosen):
            guesses[name] = _guess(chosen, cells, mark)
            chosen = [each._replace(unit=guesses[name].units[0]) for each in chosen]
        if chosen:
            columns[name] = chosen
    return Layout(header, mark, header.first_row + bool(units), rows, columns, guesses)


def _bare_vector(header: Header, wanted: Collection[str]) -> dict[int, Meaning]:
    """Three columns with no names, or named x, y and z, where only one sensor is asked for."""
    names = [words(each) for each in header.headings]
    if len(wanted) != 1 or header.format.useless:
        return {}
    if header.is_absent and len(names) == 3:
        names = list("xyz")
    if not set("xyz") <= set(names):
        return {}
    return {names.index(axis): Meaning(next(iter(wanted)), axis, "") for axis in "xyz"}


def _is_row_of_units(row: Sequence[str], found: Mapping[int, Meaning]) -> bool:
    cells = {place: plain(row[place]) for place in found if place < len(row)}
    return not any(re.match(r"\W*\d", cell) for cell in cells.values()) and any(
        cell and unit_named(cell) in QUANTITIES[found[place].quantity].units
        for place, cell in cells.items()
    )


def _places_of(quantity: str, found: Mapping[int, Meaning], headings: Sequence[str]) -> list[int]:
    """The place of each axis of the quantity, or none at all."""
    by_axis = {
        axis: [place for place, meaning in found.items() if meaning[:2] == (quantity, axis)]
        for axis in QUANTITIES[quantity].axes
    }
    if not any(by_axis.values()):
        return []
    for axis, places in by_axis.items():
        if not places:
            raise InputError(
                f"has no {quantity}_{axis} column to go with the other {quantity} columns"
            )
    for places in by_axis.values():
        if len(places) > 1:
            first, second = (plain(headings[place]) for place in places[:2])
            raise InputError(
                f"{first!r} and {second!r} both hold {found[places[0]].name}; choose one, as in "
                f"--column {words(first)}={places[0] + 1}"
            )
    return [places[0] for places in by_axis.values()]


def _stated_unit(meaning: Meaning, under_heading: str, cells: Sequence[str], mark: str) -> str:
    if meaning.quantity == "time" and are_stamps(cells):
        return STAMPS
    if unit := meaning.unit or unit_named(under_heading):
        return unit
    for cell in cells:
        with suppress(ValueError):
            unit = unit_named(number_and_unit(cell, mark)[1])
            if unit and unit in QUANTITIES[meaning.quantity].units:
                return unit
    return ""


def _guess(columns: Sequence[Column], cells: Mapping[int, Sequence[str]], mark: str) -> Guess:
    """Raises `InputError` if a unit is named but not known, or the numbers allow none."""

    def number(cell: str) -> float:
        with suppress(ValueError):
            return number_and_unit(cell, mark)[0]
        return math.nan

    name = columns[0].quantity
    values = np.array([[number(cell) for cell in cells[each.place]] for each in columns]).T
    guess = Guess(*likely_units(name, values))
    if any(each.unit for each in columns) or not guess.units:
        odd = next(each for each in columns if each.unit not in QUANTITIES[name].units)
        fault = f"has the unknown unit {odd.unit!r}" if odd.unit else "gives no unit"
        advice = unit_advice(name, guess.units, [each.heading for each in columns])
        raise InputError(f"the column {odd.heading!r} {fault}; {advice}")
    return guess
