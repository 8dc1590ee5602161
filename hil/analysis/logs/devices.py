"""Keeps apart the rows of several devices that share one file."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import pairwise

from fsw.base.errors import InputError
from hil.analysis.logs.layout import Layout
from hil.analysis.logs.names import words
from hil.analysis.logs.text import plain

_DEVICE_HEADING = re.compile(r"(device|sensor|imu|node)_?(name|id)|device|mac|.*frame_id")
# These may also head a row number or a remark, so they count only if a few values take turns.
_VAGUE_HEADING = re.compile(r"id|i|name|sensor|imu|node|instance|addr|address|channel|source|unit")
MOST_DEVICES = 16
# A name on fewer rows than this is a damaged cell.
FEWEST_ROWS = 3
# Where each sensor has rows of its own, the first sensor is in less than this share of the rows.
SHARED_ROWS_SHARE = 0.9


def picked(device: str | None, names: Collection[str]) -> str | None:
    """The one of `names` that `device` is, or else the only one of which it is a part."""
    if device is None or device in names:
        return device
    holding = [each for each in names if device.casefold() in each.casefold()]
    return holding[0] if len(holding) == 1 else None


class Devices:
    """Says which rows to keep. Raises `InputError` if the user has to choose.

    With `may_come_later`, a device that the first rows lack is looked for in the rest.
    """

    def __init__(self, layout: Layout, device: str | None, may_come_later: bool) -> None:
        self.place, self._seen = _device_column(layout)
        self._device, self._has_instances = device, bool(layout.header.format.instance)
        self.chosen = picked(device, self.names)
        is_awaited = bool(device and may_come_later and len(self.names) == 1)
        self.is_asked_for = self.chosen is not None or is_awaited
        if not self.is_asked_for:
            self.chosen = min(self.names or self._seen, default="")
            self._refuse_several()

    @property
    def name(self) -> str | None:
        """The chosen device, by the name that the user gave, if any."""
        return self._device if self.is_asked_for else self.chosen

    @property
    def absence(self) -> str:
        """The message for a device that the log does not have."""
        choices = f"it has {', '.join(map(repr, self.names))}" if self.names else "it names none"
        return f"has no device {self._device!r}; {choices}"

    @property
    def names(self) -> list[str]:
        return sorted(name for name, count in self._seen.items() if count >= FEWEST_ROWS)

    def keeps(self, cells: Sequence[str]) -> bool:
        assert self.place is not None
        name = cells[self.place].strip()
        if self.chosen is None:
            self.chosen = picked(self._device, [plain(name)])
        if name == self.chosen or (name := plain(name)) in (self.chosen, ""):
            return True
        if len(self._seen) < MOST_DEVICES**2:
            self._seen[name] += 1
        if not self.is_asked_for:
            self._refuse_several()
        return False

    def _refuse_several(self) -> None:
        if len(names := self.names) > 1 and not self._has_instances:
            miss = f", and {self._device!r} names no single one" if self._device else ""
            raise InputError(
                f"holds the rows of {len(names)} devices, {', '.join(map(repr, names))}{miss}; "
                f"pick one by its name or a part of it, as in --device {names[0]!r}"
            )


def _device_column(layout: Layout) -> tuple[int | None, Counter[str]]:
    """The place of the column that names devices, and how many of the first rows each has."""
    sensors = [columns[0].place for name, columns in layout.columns.items() if name != "time"]
    for place, name in enumerate(map(words, layout.header.headings)):
        is_sure = (
            _DEVICE_HEADING.fullmatch(name) or name == words(layout.header.format.instance) != ""
        )
        if not sensors or not (is_sure or _VAGUE_HEADING.fullmatch(name)):
            continue
        rows = [row for row in layout.rows if max(place, sensors[0]) < len(row)]
        cells = [plain(row[place]) for row in rows if re.search(r"\d", row[sensors[0]])]
        seen = Counter(filter(None, cells))
        # Where each sensor has rows of its own, the names tell sensors apart, not devices.
        other_names = {plain(row[place]) for row in rows} - {"", *seen}
        if other_names and len(cells) < SHARED_ROWS_SHARE * len(rows):
            continue
        takes_turns = sum(a != b for a, b in pairwise(cells)) > FEWEST_ROWS * len(seen)
        if 0 < len(seen) <= MOST_DEVICES and (is_sure or takes_turns):
            return place, seen
    return None, Counter()
