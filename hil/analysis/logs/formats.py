"""Recognises the tables that known tools save, from their descriptions in `formats.toml`."""

import re
import tomllib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from hil.analysis.logs.names import QUANTITIES, Meaning, meaning_of, unit_named, words
from hil.analysis.logs.tables import Table


@dataclass(frozen=True)
class Format:
    """`formats.toml` explains the fields."""

    name: str = ""
    heading: str = ""
    file: str = ""
    title: str = ""
    beside: Sequence[str] = ()
    columns: Sequence[str] = ()
    rate: str = ""
    instance: str = ""
    rank: int = 0
    fused: bool = False
    useless: str = ""

    def fits(self, table: Table, titles: str, names: Sequence[str]) -> bool:
        """`names` are the headings, as `words` spells them."""
        return bool(
            any(re.fullmatch(self.heading, each) for each in names)
            and re.search(self.file, table.name, re.I)
            and re.search(self.title, titles, re.I)
            and (not self.beside or re.search(self.beside[1], table.beside(self.beside[0]), re.I))
            and (self.useless or next(self.choices(names), None))
        )

    def choices(self, names: Sequence[str]) -> Iterator[dict[int, Meaning]]:
        """For each entry of `columns` that the table has, the meaning of each of its places."""
        for entry in self.columns:
            ours, _, theirs = entry.partition("=")
            axes = "xyz" if "*" in ours else "x"
            found = {}
            for index, axis in enumerate(axes):
                meaning = meaning_of(ours.replace("*", axis))
                assert meaning is not None
                stem = words(theirs.replace("*", axis).replace("#", str(index)))
                sign = -1.0 if theirs.startswith("-") else 1.0
                for place, name in enumerate(names):
                    unit = meaning.unit if name == stem else _unit_after(stem, name)
                    if name == stem or unit in QUANTITIES[meaning.quantity].units:
                        found[place] = meaning._replace(unit=unit, sign=sign)
                        break
            if len(found) == len(axes):
                yield found

    def rate_hz(self, titles: str) -> float | None:
        stated = re.search(self.rate, titles, re.I) if self.rate else None
        return (float(stated[1].replace(",", ".")) or None) if stated else None


def _unit_after(stem: str, name: str) -> str:
    return unit_named(name[len(stem) :]) if name.startswith(stem + "_") else ""


@cache
def known_formats() -> list[Format]:
    text = Path(__file__).with_suffix(".toml").read_text("utf-8")
    return [Format(**each) for each in tomllib.loads(text)["format"]]


def format_of(table: Table, titles: str, names: Sequence[str]) -> Format:
    """The format has no name if the table is not recognised."""
    return next((each for each in known_formats() if each.fits(table, titles, names)), Format())
