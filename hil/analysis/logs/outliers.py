"""Finds the single wild values that a lost decimal point or a damaged digit leaves."""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fsw.base.records import Floats
from fsw.config.units import DEGREE
from hil.analysis.logs.reading import Block, Log, joined, rows_of
from hil.analysis.samples import finite_rows

# A value is judged against this many on each side.
NEIGHBOURS = 5
# Rows borrowed from the blocks on each side, enough for a slow sensor's neighbours.
CONTEXT_ROWS = 100
# A wild sample jumps this many times as far as its neighbours do; a real knock rings on.
WILD_JUMP = 30.0
# A gyro sample that adds less than this turn does no harm.
HARMLESS_TURN = 0.3 * DEGREE
# A first or last time that lies this many usual steps from the rest is wild.
WILD_STEPS = 1000.0


def without_outliers(log: Log, blocks: Iterator[Block]) -> Iterator[Block]:
    """Blanks wild samples, and adds `clock`: the time, or NaN where that is wild."""
    block: Block | None = next(blocks)
    before: Block = {}
    while block is not None:
        after = next(blocks, None)
        start = rows_of(after or {}, slice(CONTEXT_ROWS))
        wide = joined([each for each in (before, block, start) if each])
        own = slice(len(before.get("time", ())), len(wide["time"]) - len(start.get("time", ())))
        before = rows_of(block, slice(-CONTEXT_ROWS, None))
        wild = {"clock": _wild_times(wide["time"])[own]} | {
            name: _wild_samples(name, wide["time"], wide[name])[own]
            for name in ("gyro", "accel", "mag")
            if name in block
        }
        block = block | {"clock": block["time"]}
        for name, rows in wild.items():
            if rows.any():
                what = "wild times" if name == "clock" else f"wild {name} samples"
                log.remark(f"{what} not used", block["line"][rows.argmax()], int(rows.sum()))
                block[name] = block[name].copy()
                block[name][rows] = np.nan
        yield block
        block = after


def _wild_times(times: Floats) -> np.ndarray:
    """Marks the times that leap ahead of a clock which then carries on as before."""
    wild, rows = np.zeros(len(times), bool), np.flatnonzero(np.isfinite(times))
    if len(rows) <= 2 * NEIGHBOURS:
        return wild
    known = times[rows]
    steps = np.diff(known)
    if (steps < 0).any():
        padded = np.concatenate([[-np.inf] * NEIGHBOURS, known, [np.inf] * NEIGHBOURS])
        middles = np.median(sliding_window_view(padded, NEIGHBOURS), axis=1)
        earlier, later = middles[: len(known)], middles[NEIGHBOURS + 1 :]
        wild[rows] = (known > later) & (earlier <= later) & (np.median(steps) >= 0)
    if (inner := steps[1:-1]).max() > 0:
        wild[rows[[0, -1]]] |= steps[[0, -1]] > WILD_STEPS * np.median(inner[inner > 0])
    return wild


def _wild_samples(name: str, times: Floats, values: Floats) -> np.ndarray:
    wild = np.zeros(len(values), bool)
    rows = np.flatnonzero(finite_rows(values) & np.isfinite(times))
    if len(rows) <= 2 * NEIGHBOURS:
        return wild
    known = values[rows]
    steps = np.linalg.norm(np.diff(np.pad(known, ((1, 1), (0, 0)), "reflect"), axis=0), axis=1)
    jumps = np.minimum(steps[:-1], steps[1:])
    if name == "gyro":
        period = abs(np.median(times[rows[NEIGHBOURS:]] - times[rows[:-NEIGHBOURS]])) / NEIGHBOURS
        suspects = np.flatnonzero(jumps * period > HARMLESS_TURN)
    else:
        suspects = np.flatnonzero(jumps > np.median(np.linalg.norm(known, axis=1)))
    sides = np.r_[-NEIGHBOURS:0, 2 : NEIGHBOURS + 2]
    near = suspects[:, None] + sides
    near = np.where((near < 2) | (near >= len(steps) - 2), suspects[:, None] + sides[::-1], near)
    # The third largest step nearby, so that a second wild sample does not hide the first.
    usual_step = np.sort(steps[np.clip(near, 0, len(steps) - 1)], axis=1)[:, -3]
    wild[rows[suspects]] = jumps[suspects] > WILD_JUMP * usual_step
    return wild
