"""Gathers, in one pass over a log, the cross-checks of its gyro against each other sensor."""

from collections.abc import Iterable, Mapping

import numpy as np

from fsw.base.records import Floats
from fsw.config.description.sensors import MountedSensor
from hil.analysis.logs.cross_check import CrossCheck, Decimator
from hil.analysis.logs.reading import Block
from hil.analysis.samples import body_attitudes, body_vectors, finite_rows, usual_period

MOST_POSES = 2000
# A knock counts for no more than this many times a sensor's usual length.
LONGEST_VECTOR = 4.0
# A quaternion whose squared length is this far from 1 is no attitude.
LENGTH_TOLERANCE = 0.1
# The name of the cross-check that reads q as taking the reference frame to the body.
INVERSE = "inverse of q"


def are_attitudes(values: Floats) -> np.ndarray:
    return np.asarray(np.abs(np.sum(values**2, axis=1) - 1) < LENGTH_TOLERANCE)


class Evidence:
    def __init__(self, blocks: Iterable[Block], sensors: Mapping[str, MountedSensor]) -> None:
        self.sensors = sensors
        names = [name for name in sensors if name != "gyro"] + [INVERSE] * ("q" in sensors)
        self.cross_checks = {name: CrossCheck(name == "mag", name == "accel") for name in names}
        self.period_s = 0.0
        """The time between the gyro's samples."""
        self.peak_rate = 0.0
        """The fastest that the gyro reads for more than a moment."""
        self.poses = Decimator(10, MOST_POSES)
        """Rows of q, and of the specific force and the field in body axes, or NaN."""
        self._lengths: dict[str, float] = {}
        for block in blocks:
            self._add(block)
        self.period_s = self.period_s or 1.0

    def _add(self, block: Block) -> None:
        clock, gyro = block["clock"], body_vectors(self.sensors["gyro"], block["gyro"])
        self.period_s = self.period_s or usual_period(clock[finite_rows(gyro)]) or 0.0
        if len(rates := np.linalg.norm(gyro[finite_rows(gyro)], axis=1)):
            self.peak_rate = max(self.peak_rate, float(np.quantile(rates, 0.95)))
        vectors = {
            name: self._directions(name, block[name])
            for name in self.sensors
            if name not in ("gyro", "q")
        }
        for name, each in vectors.items():
            self.cross_checks[name].add(clock, gyro, [each])
        if "q" in block and (rows := are_attitudes(block["q"]) & np.isfinite(clock)).any():
            for name in ("q", INVERSE):
                axes = np.full((3, len(clock), 3), np.nan)
                attitudes = body_attitudes(self.sensors["q"], block["q"][rows], name == INVERSE)
                axes[:, rows] = attitudes.as_matrix().transpose(1, 0, 2)
                self.cross_checks[name].add(clock, gyro, list(axes))
            beside = [
                _interpolated(clock[rows], clock, vectors.get(name)) for name in ("accel", "mag")
            ]
            self.poses.add(np.hstack([block["q"][rows], *beside]))

    def _directions(self, name: str, values: Floats) -> Floats:
        is_reading = np.any(values != 0, axis=1, keepdims=True)
        values = np.where(is_reading, body_vectors(self.sensors[name], values), np.nan)
        lengths = np.linalg.norm(values, axis=1)
        if name not in self._lengths and (lengths > 0).any():
            self._lengths[name] = float(np.median(lengths[lengths > 0]))
        return np.asarray(
            values / np.fmax(self._lengths.get(name, 1.0), lengths / LONGEST_VECTOR)[:, None]
        )


def _interpolated(times: Floats, clock: Floats, values: Floats | None) -> Floats:
    if values is None or not (rows := finite_rows(values) & np.isfinite(clock)).any():
        return np.full((len(times), 3), np.nan)
    return np.column_stack(
        [np.interp(times, clock[rows], each, np.nan, np.nan) for each in values[rows].T]
    )
