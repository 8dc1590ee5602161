"""What a calibration takes and gives."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fsw.base.records import Floats
from hil.results.report.blocks import Block, Listing

MOST_PLOTTED = 4000


class Samples(NamedTuple):
    """One device's samples, in SI and its own axes, with times that increase."""

    time: Floats
    values: Floats


@dataclass(frozen=True)
class Calibration:
    title: str
    keys: Mapping[str, Any]
    """Scenario keys for the device's table."""
    findings: Sequence[str]
    """How good the keys are, or what a check found."""
    passed: bool = True
    """False if a check found a fault."""
    charts: Sequence[Block] = field(default=(), repr=False)

    @property
    def text(self) -> str:
        """TOML, to paste into the device's table."""
        keys = [f"{name} = {_toml(value)}" for name, value in self.keys.items()]
        return "\n".join([*(f"# {line}" for line in (self.title, *self.findings)), *keys])

    def write_page(self, path: str | os.PathLike[str]) -> None:
        from hil.results.report.page import write_page

        listing = Listing("Scenario keys" if self.keys else "Findings", self.text)
        write_page(Path(path), self.title, [listing, *self.charts])


def _toml(value: Any) -> str:
    return f"[{', '.join(map(_toml, value))}]" if np.ndim(value) else f"{value + 0.0:.5g}"


def thinned(values: Floats) -> Floats:
    return values[:: 1 + len(values) // MOST_PLOTTED]


def resampled(samples: Samples, time: Floats) -> Floats:
    return np.column_stack([np.interp(time, samples.time, each) for each in samples.values.T])
