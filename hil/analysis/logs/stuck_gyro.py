"""Notices a gyro that has stopped measuring: saturated, frozen, or dead on one axis.

The filter can take such a fault for bias and follow it for a long time without refusing much.
"""

import numpy as np

from fsw.config.units import DEGREE
from hil.analysis.logs.reading import Block, sampled_rows

# Noise changes a real gyro's reading within this many samples, and this many seconds.
LONGEST_HOLD, LONGEST_HOLD_S = 10, 0.2
# At rest a coarse gyro, or one with a dead band, does hold a rate below this, in rad/s.
LEAST_HELD_RATE = 2 * DEGREE
# A log that was made without noise holds its readings too. A real one changes in this share of its steps.
NOISY_SHARE = 0.5


class StuckGyroDetector:
    def __init__(self) -> None:
        self._steps, self._held_steps, self._changes = 0, np.zeros(3), np.zeros(3)
        self._held_s, self._fastest = np.zeros(3), np.zeros(3)
        self._first_line = np.full(3, np.inf)

    def add(self, block: Block) -> None:
        rows = sampled_rows(block, "gyro")
        clock, lines = block["clock"][rows], block["line"][rows]
        if len(clock) < 2:
            return
        self._steps += len(clock) - 1
        for axis, rates in enumerate(block["gyro"][rows].T):
            firsts = np.flatnonzero(np.diff(rates, prepend=np.nan) != 0)
            lasts = np.append(firsts[1:], len(rates)) - 1
            spans = clock[lasts] - clock[firsts]
            held = (lasts - firsts >= LONGEST_HOLD) & (spans >= LONGEST_HOLD_S)
            held &= np.abs(rates[firsts]) > LEAST_HELD_RATE
            self._changes[axis] += len(firsts) - 1
            self._fastest[axis] = max(self._fastest[axis], np.abs(rates).max())
            self._held_steps[axis] += (lasts - firsts)[held].sum()
            self._held_s[axis] += spans[held].sum()
            self._first_line[axis] = lines[firsts[held]].min(initial=self._first_line[axis])

    def warnings(self) -> list[str]:
        is_noisy = self._changes > NOISY_SHARE * np.maximum(
            self._steps - self._held_steps, 2 * LONGEST_HOLD
        )
        if (stuck := is_noisy & (self._held_s > 0)).any():
            return [
                f"the gyro holds exactly one rate about {_names(stuck)} for "
                f"{self._held_s[stuck].max():.3g} s in all (first at line "
                f"{self._first_line[stuck].min():.0f}), so it may be saturated or stuck there"
            ]
        is_turned = (self._fastest > LEAST_HELD_RATE) & is_noisy
        if (dead := self._changes == 0).any() and is_turned.sum() == 2:
            return [f"the gyro's {_names(dead)} never changes, so that axis may be dead"]
        return []


def _names(axes: np.ndarray) -> str:
    return ", ".join(name for name, is_meant in zip("xyz", axes, strict=True) if is_meant)
