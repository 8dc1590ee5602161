"""Puts a log's rows on a clock that only advances."""

from collections.abc import Iterator

import numpy as np

from fsw.base.errors import InputError
from fsw.base.records import Floats
from hil.analysis.logs.outliers import without_outliers
from hil.analysis.logs.reading import BLOCK_ROWS, Block, Log, joined, rows_of
from hil.analysis.samples import finite_rows

# After this many rows in a row that come too late, the clock is taken to have restarted.
LONGEST_STEP_BACK = 200
# The times are coarser than the samples if this share of new samples repeats a time.
COARSE_SHARE = 0.3
# A step of at least this share of a counter's range is an overflow.
OVERFLOW_SHARE = 0.98
# Where a device's counter overflows, by its unit.
_COUNTER_SPANS = {"counts": 2**16, "us": 2**32, "100us": 2**32, "ms": 2**32}


def timed_blocks(log: Log, rate_hz: float | None) -> Iterator[Block]:
    """Adds `clock`: each row's time, or NaN for a row that comes too late or has none.

    With `rate_hz`, the log's times count samples. Where the times are coarser than the samples of
    its first sensor, those that share one are spread out.
    """
    latest, behind, period, leader = -np.inf, 0, 0.0, log.sensors[0]
    is_coarse: bool | None = None
    for block in _ending_between_times(without_outliers(log, _in_seconds(log, rate_hz))):
        time = block["clock"]
        reached = np.fmax.accumulate(np.concatenate([[latest], time]))
        late, latest = time < reached[:-1], reached[-1]
        if late.any():
            where = block["line"][late.argmax()]
            log.remark("rows not used because their time goes back", where, int(late.sum()))
        for is_late, line in zip(late, block["line"], strict=True) if behind or late.any() else ():
            behind = behind + 1 if is_late else 0
            if behind > min(LONGEST_STEP_BACK, max(2, log.rows // 2)):
                raise InputError(
                    f"{log.label}: time goes back near line {line - behind + 1:.0f} and stays there; "
                    "sort the rows by time, or split the file where the clock restarts"
                )
        if (timeless := np.isnan(block["time"])).any():
            where = block["line"][timeless.argmax()]
            log.remark("rows not used because they have no time", where, int(timeless.sum()))
        clock = np.where(late, np.nan, time)
        rows = np.flatnonzero(finite_rows(block[leader]) & np.isfinite(clock))
        repeated = np.diff(clock[rows]) == 0
        if is_coarse is None:
            if len(rows) > 2 and repeated.all():
                raise InputError(
                    f"{log.label}: its first {len(rows):,} rows all have the same time, as when a "
                    "spreadsheet has rounded them; give --rate-hz"
                )
            is_new = np.diff(block[leader][rows], axis=0).any(axis=1)
            is_coarse = bool((repeated & is_new).sum() > COARSE_SHARE * len(rows))
        if is_coarse and len(rows):
            period = _spread(clock, rows, period)
            log.remark("rows spread evenly between coarse times", block["line"][0], len(rows))
        elif repeated.any():
            where = block["line"][rows[repeated.argmax() + 1]]
            log.remark(
                "repeated times, of which the first sample is used", where, int(repeated.sum())
            )
        yield {**block, "clock": clock}


def _in_seconds(log: Log, rate_hz: float | None) -> Iterator[Block]:
    """Carries a counter on past its overflow, and divides a count of samples by the rate."""
    column = log.columns["time"][0] if "time" in log.columns else None
    span = _COUNTER_SPANS.get(column.unit, 0) * abs(column.factor) if column else 0
    last, carried, first = np.nan, 0.0, None
    for block in log.blocks():
        time = block["time"]
        if len(rows := np.flatnonzero(np.isfinite(time))):
            if span:
                steps, last = np.diff(time[rows], prepend=last) / span, time[rows[-1]]
                overflows = (np.abs(steps) > OVERFLOW_SHARE) & (np.abs(steps) < 1)
                wraps = np.where(overflows, -np.sign(steps), 0)
                time[rows] += carried + span * np.cumsum(wraps)
                carried += span * wraps.sum()
            first = time[rows[0]] if first is None else first
        yield block | {"time": (time - (first or 0)) / rate_hz} if rate_hz else block


def _ending_between_times(blocks: Iterator[Block]) -> Iterator[Block]:
    """Rows that share a time stay in one block, unless they would fill it."""
    held = next(blocks)
    for block in blocks:
        time = held["time"]
        cut = int(np.argmax(time == time[-1])) if len(time) < 4 * BLOCK_ROWS else 0
        cut = cut or len(time)
        yield rows_of(held, slice(cut))
        held = joined([rows_of(held, slice(cut, None)), block])
    yield held


def _spread(clock: Floats, rows: np.ndarray, period: float) -> float:
    """Spreads rows that share a time. Returns their spacing, in case the next block is too short."""
    stamps, starts, counts = np.unique(clock[rows], return_index=True, return_counts=True)
    is_first = not period
    if len(stamps) > 1:
        tick = float(np.median(np.diff(stamps)))
        period = tick / float(np.quantile(counts, 0.5, method="higher"))
        spacing = np.minimum(np.append(np.diff(stamps), tick), tick) / counts
        spacing = np.minimum(spacing, 2 * period)
        # A log starts and ends part of the way through a tick.
        spacing[-1] = min(spacing[-1], period)
        if is_first and counts[0] * period < min(tick, stamps[1] - stamps[0]):
            spacing[0] = period
            clock[rows[: counts[0]]] += min(tick, stamps[1] - stamps[0]) - counts[0] * period
    else:
        spacing = np.array([period])
    place = np.arange(len(rows)) - np.repeat(starts, counts)
    clock[rows] += place * np.repeat(spacing, counts)
    np.copyto(clock, np.fmax.accumulate(clock), where=np.isfinite(clock))
    return period
