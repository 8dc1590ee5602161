"""Feeds blocks of a log to the flight step."""

import math
from datetime import timedelta
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fsw.base.errors import InputError
from fsw.base.records import Floats
from fsw.compile.backends import FlightCode
from fsw.config.description.orbit import Orbit
from fsw.config.flight import configure
from fsw.flight.estimation.estimate import Estimate
from fsw.flight.program import Inputs
from fsw.flight.sensing.measurements import Sample, SensorReport
from hil.analysis.logs.reading import Block, sampled_rows
from hil.analysis.logs.sensors import SENSOR_TABLES, orbit_at
from hil.analysis.samples import rotation
from hil.scenario.messages import explained
from hil.scenario.model import Scenario

_INPUT, _SAMPLE, _REPORT = (
    {each.name: each.offset for each in record.fields} for record in (Inputs, Sample, SensorReport)
)
ORBIT_FIX_SPACING_S = 300.0
# Where the body's x axis is this near the vertical, as a sine, its y axis gives the heading.
STEEPEST_X = 0.99


class Estimates(NamedTuple):
    """A row for each row of a block; NaN until the filter has started."""

    q: Floats
    bias: Floats
    sigma: Floats
    refused: dict[str, Floats]
    """The running count of each sensor's gated samples, if asked for."""


class LogFilter:
    """The flight clock starts at the log's time `zero`. `tle` supplies fixes of the orbit."""

    def __init__(self, scenario: Scenario, backend: str, zero: float, tle: Path | None) -> None:
        with explained(scenario.source, scenario._given):
            self.code = FlightCode(configure(scenario, scenario.flight), backend)
        self._scenario, self._tle, self._zero = scenario, tle, zero
        self._slots = {
            each.name: slot
            for slot, each in enumerate(scenario.sensor)
            if each.name in SENSOR_TABLES
        }
        self._next_fix = ORBIT_FIX_SPACING_S
        self._to_zero_heading: Floats | None = None

    def run(self, block: Block, counts_refusals: bool = False) -> Estimates:
        inputs = self._inputs(block)
        found = np.empty((len(inputs), Estimate.size), np.int64)
        source, step = self.code.outputs.estimate.words, self.code.step
        target = self.code.inputs.words[: inputs.shape[1]]
        counts: dict[str, list[int]] = {name: [] for name in self._slots if counts_refusals}
        reports = [(self._report(name).words, kept) for name, kept in counts.items()]
        for words, row, has_time in zip(
            inputs, found, np.isfinite(block["clock"]).tolist(), strict=True
        ):
            if has_time:
                target[:] = words
                step()
            row[:] = source
            for report, kept in reports:
                kept.append(report[_REPORT["gated"]])
        at = {each.name: slice(each.offset, each.offset + each.size) for each in Estimate.fields}
        q, bias, sigma = (
            np.where(found[:, at["valid"]] != 0, found.view(float)[:, at[name]], np.nan)
            for name in ("q", "bias", "sigma")
        )
        if self._slots.keys() == {"gyro", "accel"}:
            q = self._from_zero_heading(q)
        return Estimates(
            q, bias, sigma, {name: np.array(each, float) for name, each in counts.items()}
        )

    def figures(self) -> dict[str, dict[str, float]]:
        return {
            name: {
                "rate_hz": self._scenario.sensor[slot].rate_hz or 0.0,
                **{
                    each: getattr(self._report(name), each)
                    for each in ("fused", "gated", "malformed")
                },
            }
            for name, slot in self._slots.items()
        }

    def _report(self, name: str) -> SensorReport:
        report: SensorReport = self.code.state.measurements.sensor[self._slots[name]].report
        return report

    def _from_zero_heading(self, q: Floats) -> Floats:
        """The filter levels itself by the shortest turn, which upside down leaves any heading."""
        if self._to_zero_heading is None:
            if not len(valid := q[np.isfinite(q[:, 0])]):
                return q
            x, y, _ = rotation(valid[0]).as_matrix().T
            yaw = math.atan2(x[1], x[0]) if abs(x[2]) < STEEPEST_X else math.atan2(-y[0], y[1])
            c, s = math.cos(yaw / 2), math.sin(yaw / 2)
            self._to_zero_heading = np.array(
                [[c, 0, 0, -s], [0, c, -s, 0], [0, s, c, 0], [s, 0, 0, c]]
            )
        return q @ self._to_zero_heading

    def _inputs(self, block: Block) -> np.ndarray:
        """A row of words for each row of the log: the time, then each sensor's sample."""
        clock = block["clock"] - self._zero
        words = np.zeros(
            (len(clock), _INPUT["sensor"] + len(self._scenario.sensor) * Sample.size), np.int64
        )
        numbers = words.view(float)
        numbers[:, _INPUT["time"]] = clock

        def place(slot: int, rows: Any, values: Any) -> None:
            first = _INPUT["sensor"] + slot * Sample.size
            value = first + _SAMPLE["value"]
            words[rows, first + _SAMPLE["valid"]] = 1
            numbers[rows, first + _SAMPLE["time"]] = clock[rows]
            numbers[rows, value : value + np.shape(values)[-1]] = values

        for name, slot in self._slots.items():
            rows = sampled_rows(block, name)
            place(slot, rows, block[name][rows])
        # The onboard orbit knows no drag, so the element set puts it right now and then.
        while self._tle and self._scenario.orbit and (due := clock >= self._next_fix).any():
            row = int(due.argmax())
            place(self._scenario.sensor.index(self._scenario.gnss[0]), row, self._fix(clock[row]))
            self._next_fix = clock[row] + ORBIT_FIX_SPACING_S
        return words

    def _fix(self, time: float) -> tuple[float, ...]:
        assert self._tle is not None and self._scenario.orbit is not None
        try:
            moment = self._scenario.orbit.start().epoch + timedelta(seconds=time)
            _, position, velocity = Orbit.model_validate(orbit_at(self._tle, moment)).start()
        except (ValueError, OverflowError):
            raise InputError(f"{self._tle}: gives no orbit {time:g} s into the log") from None
        return (*position, *velocity)
