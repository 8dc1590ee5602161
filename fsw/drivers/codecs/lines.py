"""Lines of numbers, as an Arduino sketch prints them for the serial monitor or plotter."""

import re

from fsw.drivers.codecs.checksums import xor_of
from fsw.drivers.codecs.framing import Lines

LONGEST_LINE = 1024

_LABEL = re.compile(r"[A-Za-z_]\w*\s*[:=]")
_SEPARATOR = re.compile(r"\s*[,;]\s*|\s+")
_NUMBER = re.compile(r"[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|nan|inf|ovf)", re.IGNORECASE)
_CHECKED = re.compile(r"\$?([^*]*)\*([0-9A-Fa-f]{2})")


def numbers_in(text: str) -> list[float] | None:
    """None unless all but the labels are numbers. Arduino's `ovf` reads as not a number."""
    words = _SEPARATOR.split(_LABEL.sub(" ", text).strip(" \t,;"))
    if not all(map(_NUMBER.fullmatch, words)):
        return None
    return [float(word.lower().replace("ovf", "nan")) for word in words]


class Decoder(Lines):
    """The numbers of each line that starts with `prefix`. Other lines are not the driver's concern."""

    def __init__(self, prefix: str, checksum: bool) -> None:
        super().__init__(LONGEST_LINE)
        self.last_line = ""
        self._prefix, self._checksum = prefix, checksum
        # A port opens in mid-line, and the tail of "-12.5" is a good number. A prefix shows the start.
        self._at_start = bool(prefix)

    def feed(self, data: bytes) -> list[list[float]]:
        if not self._at_start:
            if not (ending := re.search(rb"[\r\n]", data)):
                return []
            self._at_start, data = True, data[ending.end() :]
        rows = []
        for line in self.split(data):
            self.last_line = line.decode("ascii", "replace").strip()
            if self.last_line.startswith(self._prefix):
                if (row := self._row(self.last_line)) is None:
                    self.errors += 1
                else:
                    rows.append(row)
        return rows

    def _row(self, text: str) -> list[float] | None:
        if self._checksum:
            found = _CHECKED.fullmatch(text)
            if not found or xor_of(found[1].encode()) != int(found[2], 16):
                return None
            text = text[:-3]
        return numbers_in(text.removeprefix(self._prefix).removeprefix("$"))
