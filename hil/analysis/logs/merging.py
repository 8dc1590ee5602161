"""Interleaves the files of one recording by time, and keeps the result for further passes."""

import pickle
from collections.abc import Iterator
from typing import IO

import numpy as np

from fsw.base.errors import InputError
from hil.analysis.logs.reading import Block, joined, rows_of
from hil.analysis.logs.recording import Recording
from hil.analysis.samples import finite_rows

# Samples from this long before the gyro's first, in seconds, still help the filter to start.
LEAD_S = 1.0
# A logger that repeats a slow sensor's last value fills at least this share of the rows with it.
HELD_SHARE = 0.9


def merged_blocks(recording: Recording) -> Iterator[Block]:
    """The rows of the gyro's file, with those of the others between. The others' `line` is NaN."""
    leader, *others = (_without_held(recording.blocks(each)) for each in recording.logs)
    followers = [_Follower(each) for each in others]
    span = (np.inf, -np.inf)
    for block in leader:
        known = block["clock"][np.isfinite(block["clock"])]
        span = (known.min(initial=span[0]), known.max(initial=span[1]))
        for each in followers:
            block = _interleaved(block, each.between(span[0] - LEAD_S, span[1]))
        yield block
    for log, each in zip(recording.logs[1:], followers, strict=True):
        if not each.has_overlapped:
            raise InputError(
                f"{log.label}: has no sample from {span[0]:.10g} s to {span[1]:.10g} s, the times of "
                f"{recording.logs[0].label}; the files must be of one recording, on one clock"
            )


def _without_held(blocks: Iterator[Block]) -> Iterator[Block]:
    """Blanks a slow sensor's value where it is only written again."""
    holding: list[str] | None = None
    for block in blocks:
        if holding is None:
            holding = [
                name for name, values in block.items() if values.ndim > 1 and _holds(name, values)
            ]
        for name in holding:
            values = block[name]
            values[1:][(values[1:] == values[:-1]).all(axis=1)] = np.nan
        yield block


def _holds(name: str, values: np.ndarray) -> bool:
    if name == "gyro" or finite_rows(values).mean() < HELD_SHARE:
        return False
    spacing = np.diff(np.flatnonzero(np.append(True, (values[1:] != values[:-1]).any(axis=1))))
    return len(spacing) > 3 and bool(np.median(spacing) > 1)


class _Follower:
    """Hands out another file's rows as the gyro's clock reaches them."""

    def __init__(self, blocks: Iterator[Block]) -> None:
        self._blocks, self._held = blocks, next(blocks)
        self.has_overlapped = False

    def between(self, start: float, end: float) -> Block:
        pieces = []
        while True:
            clock = self._held["clock"]
            pieces.append(rows_of(self._held, (start <= clock) & (clock <= end)))
            self._held = rows_of(self._held, clock > end)
            if len(self._held["clock"]) or (block := next(self._blocks, None)) is None:
                break
            self._held = block
        due = joined(pieces)
        self.has_overlapped |= len(due["clock"]) > 0
        return due


def _interleaved(block: Block, other: Block) -> Block:
    """A sample whose time a row already has joins that row."""
    reached = np.fmax.accumulate(np.nan_to_num(block["clock"], nan=-np.inf))
    places = np.searchsorted(reached, other["clock"])
    shares = reached[np.minimum(places, len(reached) - 1)] == other["clock"]
    own = {"time": other["clock"][~shares], "clock": other["clock"][~shares]}
    for name, values in other.items():
        if values.ndim > 1:
            block[name] = np.full((len(reached), values.shape[1]), np.nan)
            block[name][places[shares]] = values[shares]
            own[name] = values[~shares]
    return {
        name: np.insert(values, places[~shares], own.get(name, np.nan), axis=0)
        for name, values in block.items()
    }


class Spool:
    """Blocks in a temporary file, so that a log of any length, or a pipe, is parsed only once."""

    def __init__(self, file: IO[bytes], blocks: Iterator[Block]) -> None:
        self._file, self._count = file, 0
        for block in blocks:
            pickle.dump(block, file, pickle.HIGHEST_PROTOCOL)
            self._count += 1

    def __iter__(self) -> Iterator[Block]:
        self._file.seek(0)
        for _ in range(self._count):
            yield pickle.load(self._file)
