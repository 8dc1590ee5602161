"""Streams a table as blocks of numbers in SI. Every row of data becomes one row of a block."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice

import numpy as np

from fsw.base.errors import InputError
from fsw.base.records import Floats
from hil.analysis.logs.devices import Devices
from hil.analysis.logs.layout import STAMPS, Column, find_layout
from hil.analysis.logs.names import QUANTITIES, Meaning, unit_named
from hil.analysis.logs.serial_monitor import SerialMonitor
from hil.analysis.logs.stamps import Origin, Stamps
from hil.analysis.logs.tables import Table
from hil.analysis.logs.text import cells_of, number_and_unit, plain
from hil.analysis.samples import finite_rows

HEAD_LINES = 300
BLOCK_ROWS = 4096
MOST_UNREADABLE_SHARE = 0.1
# A larger number is read as missing, since sums of its squares could overflow.
LARGEST_NUMBER = 1e100
# Rows that stop early are normal for the logger if this many, and this share, stop at one place.
# A rarer short row has lost cells, and there is no telling which.
FEWEST_SHORT_ROWS, LEAST_SHORT_SHARE = 3, 0.02
# A comment, which a spreadsheet's #VALUE! is not; or a spreadsheet's last row.
_NO_DATA = re.compile(r'[\s"]*(//|#(?![A-Z/0]+[!?]|N/A|#+[,;\t])|(?i:sum|total|mean|average))')

Block = dict[str, Floats]
"""A column for each axis of each quantity, with NaN where it is missing; and `line`, its number."""


def rows_of(block: Block, rows: np.ndarray | slice) -> Block:
    return {name: values[rows] for name, values in block.items()}


def joined(blocks: Sequence[Block]) -> Block:
    return {name: np.concatenate([each[name] for each in blocks]) for name in blocks[0]}


def sampled_rows(block: Block, name: str) -> np.ndarray:
    """Which rows have a time, and a sample of that sensor."""
    return np.asarray(finite_rows(block[name]) & np.isfinite(block["clock"]))


@dataclass(frozen=True)
class Request:
    """What to read from each table of a recording."""

    wanted: Sequence[str]
    mapped: Mapping[str, Meaning]
    device: str | None = None
    reads_time: bool = True
    is_alone: bool = True
    """Whether the recording has no other table."""
    origin: Origin = field(default_factory=Origin)


class Log:
    """One table of a recording. Creating it reads the header. Raises `InputError`."""

    def __init__(self, table: Table, request: Request) -> None:
        self.table, self.label, self._origin = table, table.label, request.origin
        self._head = list(islice(table.lines, HEAD_LINES))
        self._monitor = SerialMonitor(self._head)
        labels = [",".join(self._monitor.labels)] if self._monitor.labels else []
        head = [*labels, *(self._monitor.split(line)[1] for line in self._head)]
        try:
            if not any(map(plain, head)):
                raise InputError("is empty")
            self.layout = find_layout(
                table, head, request.wanted, request.mapped, request.reads_time, request.is_alone
            )
            self.devices = Devices(
                self.layout, request.device, request.is_alone and len(self._head) == HEAD_LINES
            )
        except InputError as error:
            raise InputError(f"{self.label}: {error}") from None
        self._first_row = self.layout.first_row - len(labels)
        self._width = len(self.layout.header.headings)
        self.columns = dict(self.layout.columns)
        if self._monitor.is_stamped and request.reads_time:
            self.columns.setdefault("time", [Column(self._width, "the stamp", "time", STAMPS)])
        self.rows = 0
        self._counts: Counter[str] = Counter()
        self._first: dict[str, tuple[int, str]] = {}
        self._unreadable_lines: list[int] = []  # In the present block.
        self._stamps = Stamps(self.first_times(), self._origin)

    @property
    def tool(self) -> str:
        """The tool that saved it, if it was recognised."""
        return self.layout.header.format.name or "Arduino serial monitor" * self._monitor.is_used

    @property
    def sensors(self) -> list[str]:
        return [name for name in self.columns if name != "time"]

    def first_times(self) -> list[str]:
        if "time" not in self.columns:
            return []
        place = self.columns["time"][0].place
        if place == self._width:
            return [self._monitor.split(line)[0] for line in self._head]
        return [plain(row[place]) for row in self.layout.rows if place < len(row)]

    def remark(self, what: str, line: float, count: int = 1, detail: str = "") -> None:
        self._counts[what] += count
        place = (int(line), f"line {line:.0f}{detail}")
        self._first[what] = min(self._first.get(what, place), place)

    @property
    def remarks(self) -> list[str]:
        return [
            f"{what}: {count:,} (first at {self._first[what][1]})"
            for what, count in self._counts.items()
        ]

    def blocks(self) -> Iterator[Block]:
        """With no time column, `time` counts the rows."""
        lines = chain(self._head[self._first_row :], self.table.lines)
        rows = self._rows(enumerate(lines, self._first_row + 1))
        while batch := list(islice(rows, BLOCK_ROWS)):
            numbers, cells = zip(*batch, strict=True)
            by_place = list(zip(*cells, strict=True))
            block = {
                name: np.column_stack(
                    [self._numbers(each, by_place[each.place], numbers) for each in columns]
                )
                for name, columns in self.columns.items()
            }
            self._remark_on_missing_axes(block, numbers)
            counted = self.rows + np.arange(len(batch), dtype=float)
            self.rows += len(batch)
            self._refuse_if_mostly_unreadable()
            time = block["time"][:, 0] if "time" in block else counted
            yield {**block, "time": time, "line": np.array(numbers, float)}
        if self.devices.chosen is None:
            raise InputError(f"{self.label}: {self.devices.absence}")
        if not self.rows:
            raise InputError(f"{self.label}: has no rows of data under its header")

    def _remark_on_missing_axes(self, block: Block, lines: Sequence[int]) -> None:
        """A sensor with no axis in a row was not sampled then. One with only some has lost a cell."""
        is_unreported = ~np.isin(lines, self._unreadable_lines)
        self._unreadable_lines.clear()
        for name in self.sensors:
            missing = np.isnan(block[name])
            if (rows := is_unreported & missing.any(axis=1) & ~missing.all(axis=1)).any():
                what = f"{name} samples not used because an axis is missing"
                self.remark(what, lines[int(rows.argmax())], int(rows.sum()))

    def _rows(self, lines: Iterator[tuple[int, str]]) -> Iterator[tuple[int, list[str]]]:
        """Each row has a cell for each heading, and then the monitor's stamp."""
        header, width, stamp = self.layout.header, self._width, ""
        places = [each.place for columns in self.layout.columns.values() for each in columns]
        whole = max(place for place, each in enumerate(header.headings, 1) if plain(each))
        lengths, from_monitor = Counter(map(len, self.layout.rows)), self._monitor.is_used
        for number, line in lines:
            if from_monitor:
                stamp, line = self._monitor.split(line)
            cells = cells_of(line, header.separator)
            length = len(cells)
            cells += [""] * (width - length)
            if not cells[places[0]][:1].isdigit():
                has_numbers = any(re.match(r"[-+(]?[.,]?\d", plain(cells[each])) for each in places)
                if not has_numbers or _NO_DATA.match(line):
                    if any(map(plain, cells)):
                        self.remark("lines of text skipped", number)
                    continue
            is_unreadable = length > width and any(map(plain, cells[width:]))
            if length < whole:
                lengths[length] += number > HEAD_LINES
                usual = LEAST_SHORT_SHARE * min(max(number, len(self._head)), BLOCK_ROWS)
                is_unreadable = lengths[length] < max(FEWEST_SHORT_ROWS, usual)
            if is_unreadable:
                self.remark("unreadable", number, detail=f": {length} cells under {whole} headings")
                cells = [""] * width
            elif self.devices.place is not None and not self._is_of_device(cells, number):
                continue
            yield number, [*cells[:width], stamp]

    def _is_of_device(self, cells: Sequence[str], line: int) -> bool:
        try:
            if self.devices.keeps(cells):
                return True
        except InputError as error:
            raise InputError(f"{self.label}: {error}") from None
        self.remark(f"rows of devices other than {self.devices.name!r} left out", line)
        return False

    def _numbers(self, column: Column, cells: Sequence[str], lines: Sequence[int]) -> Floats:
        if self.layout.decimal_mark == "." and column.unit != STAMPS:
            try:
                numbers = np.array([float(cell or "nan") for cell in cells])
                return np.where(np.abs(numbers) < LARGEST_NUMBER, numbers, np.nan) * column.factor
            except ValueError:
                pass
        return np.array([self._number(column, *each) for each in zip(cells, lines, strict=True)])

    def _number(self, column: Column, cell: str, line: int) -> float:
        try:
            if column.unit == STAMPS:
                return self._stamps.seconds(plain(cell))
            number, unit = number_and_unit(cell, self.layout.decimal_mark)
            factor = QUANTITIES[column.quantity].units[unit_named(unit) if unit else column.unit]
            return number * column.sign * factor if abs(number) < LARGEST_NUMBER else math.nan
        except (ValueError, KeyError):
            self._unreadable_lines.append(line)
            form = (
                "ISO time, as in 2026-03-20T12:00:00.25Z"
                if column.unit == STAMPS
                else f"number in a unit of {column.quantity}"
            )
            self.remark(
                "unreadable", line, detail=f": {cell[:40]!r} under {column.heading!r} is no {form}"
            )
            return math.nan

    def _refuse_if_mostly_unreadable(self) -> None:
        count = self._counts["unreadable"]
        if count > 1 + MOST_UNREADABLE_SHARE * self.rows:
            raise InputError(
                f"{self.label}: {self._first['unreadable'][1]}, and {count - 1:,} more are "
                f"unreadable in the first {self.rows:,} rows"
            )
