"""Finds a log's header among its first lines, and what each heading means."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import NamedTuple

from fsw.base.errors import InputError
from hil.analysis.logs.formats import Format, format_of
from hil.analysis.logs.names import QUANTITIES, Meaning, meaning_of, words
from hil.analysis.logs.tables import Table
from hil.analysis.logs.text import SEPARATORS, cells_of, plain

# Arduino's clocks, which serve where nothing else gives the time.
_CLOCKS = {"millis": "ms", "micros": "us"}
# In choosing the header, a recognised format counts as this many known columns.
_FORMAT_SCORE = 3


class Header(NamedTuple):
    first_row: int  # The index of the line after the header.
    separator: str
    headings: list[str]  # A log with no header has the numbers from 1.
    format: Format = Format()
    titles: str = ""

    @property
    def is_absent(self) -> bool:
        return all(each == str(place) for place, each in enumerate(self.headings, 1))

    @property
    def listing(self) -> str:
        if self.is_absent:
            return f"its {len(self.headings)} columns have no header, so NAME is a number from 1"
        names = ", ".join(repr(plain(each)[:30]) for each in self.headings[:16])
        return f"its columns are {names}{' ...' * (len(self.headings) > 16)}"


def find_header(
    table: Table, lines: Sequence[str], wanted: Collection[str], mapped: Mapping[str, Meaning]
) -> Header:
    """The line and separator that name the most known columns, or else the one above the numbers."""
    by_name = {name: meaning for name, meaning in mapped.items() if not name.isdigit()}
    best, most = None, (0, 0)
    for index, line in enumerate(lines):
        if re.match(r"\W*\d", line) and most[0] > 1:
            break
        titles = "\n".join(lines[:index])
        is_numbers = len(re.findall(r"\d[.,]\d", line)) > 2 and re.match(r"\W*\d", line)
        for separator in SEPARATORS if re.search(r"[^\W\deE]", line) and not is_numbers else ():
            if separator == " " and max(map(line.count, ",;|")) > 2:
                continue
            headings = cells_of(line.lstrip("#%/ \ufeff"), separator)
            known = format_of(table, titles, [words(each) for each in headings])
            header = Header(index + 1, separator, headings, known, titles)
            named = len(meanings(header, wanted, by_name)) + _FORMAT_SCORE * bool(known.name)
            if named and (score := (named, len(headings) * (separator != " "))) > most:
                best, most = header, score
    return best or _above_the_numbers(lines)


def _above_the_numbers(lines: Sequence[str]) -> Header:
    for index, line in enumerate(lines):
        for separator in (";", "\t", "|", " ", ",") if ", " not in line else ";\t|,":
            cells = cells_of(line.strip(), separator)
            if len(cells) > 2 and all(re.match(r"\W*\d", cell) for cell in cells[:3]):
                above = cells_of(lines[index - 1], separator) if index else []
                if len(above) >= len(cells) and all(map(plain, above[:3])):
                    return Header(index, separator, above)
                count = len(cells) - (not cells[-1])
                return Header(index, separator, [str(place + 1) for place in range(count)])
    raise InputError(f"has no known heading and no row of numbers in its first {len(lines)} lines")


def meanings(
    header: Header,
    wanted: Collection[str],
    mapped: Mapping[str, Meaning],
    holds_data: Callable[[int, Meaning], bool] = lambda _place, _meaning: True,
) -> dict[int, Meaning]:
    """Each column's, by place. --column comes first, then a heading with its unit, then the format."""
    names = [words(each) for each in header.headings]
    given = {
        place: meaning
        for place, name in enumerate(names)
        if (meaning := (not name.isdigit() and mapped.get(name)) or mapped.get(str(place + 1)))
    }
    named = {
        place: meaning
        for place, heading in enumerate(header.headings)
        if (meaning := meaning_of(heading))
        and not (header.format.fused and meaning.quantity == "q")
    }
    with_unit = {
        place: each for place, each in named.items() if each.unit in QUANTITIES[each.quantity].units
    }
    usual = [
        choice
        for choice in header.format.choices(names)
        if all(holds_data(*each) for each in choice.items())
    ]
    if header.format.file:
        # Such files share their headings, so a --column that is meant for one passes the others by.
        held = {place: each.quantity for choice in usual for place, each in choice.items()}
        given = {at: each for at, each in given.items() if held.get(at) in (None, each.quantity)}
    clocks = [
        {names.index(name): Meaning("time", "", unit)}
        for name, unit in _CLOCKS.items()
        if name in names
    ]
    found: dict[int, Meaning] = {}
    for choice in (given, with_unit, *usual, named, *clocks):
        taken = {each.name for each in found.values()}
        found = {place: each for place, each in choice.items() if each.name not in taken} | found
    return {
        place: found[place] for place in sorted(found) if found[place].quantity in ("time", *wanted)
    }
