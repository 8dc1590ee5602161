"""Lines copied from the Arduino serial monitor: `09:05:58.033 -> ax:0.01, ay:-0.02, az:1.00`.

Both the time of arrival and the labels are optional.
"""

import re
from collections import Counter
from collections.abc import Sequence

_STAMP = re.compile(r"\W*(\d\d?:\d\d:\d\d[.,]\d+)\s*->\s?")
_LABELLED = re.compile(r"([^\W\d][^:=,;\t|]*?)\s*[:=]\s*([-+]?[\d.]+(?:e[-+]?\d+)?|nan|ovf)", re.I)
_FEWEST_LABELS = 3


class SerialMonitor:
    def __init__(self, head: Sequence[str]) -> None:
        lines = [each for each in head if each.strip()]
        self.is_stamped = 2 * sum(bool(_STAMP.match(each)) for each in lines) > len(lines)
        self.labels: tuple[str, ...] = ()
        seen = Counter(
            self._pairs(self.split(each)[1])[0] for each in lines if re.search("[:=]", each)
        )
        for labels, count in seen.most_common(1):
            if len(labels) >= _FEWEST_LABELS and 2 * count > len(lines):
                self.labels = labels

    @property
    def is_used(self) -> bool:
        return self.is_stamped or bool(self.labels)

    def split(self, line: str) -> tuple[str, str]:
        """The time of arrival, and the rest as a plain row."""
        stamp = _STAMP.match(line) if self.is_stamped else None
        line = line[stamp.end() :] if stamp else line
        if self.labels:
            labels, values = self._pairs(line)
            line = ",".join(values) if labels == self.labels else f"# {line}" * bool(line.strip())
        return stamp[1] if stamp else "", line

    @staticmethod
    def _pairs(line: str) -> tuple[tuple[str, ...], list[str]]:
        pairs = _LABELLED.findall(line[:1000])
        return tuple(label for label, _ in pairs), [value for _, value in pairs]
