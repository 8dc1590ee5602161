"""Samples from a user's log, or from devices on a bench."""

import os
import warnings
from array import array
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np

from fsw.base.errors import InputError
from fsw.config.description.device import Device
from fsw.host.device_bus import DeviceBus
from hil.analysis.calibration.result import Samples
from hil.analysis.calibration.spinning import Confirm
from hil.analysis.logs.names import EARTH_FIELD_T
from hil.analysis.logs.recording import Paths, Recording, paths_of
from hil.analysis.samples import finite_rows
from hil.scenario.model import Scenario

MOST_ROWS = 10_000_000
AnyDevice = TypeVar("AnyDevice", bound=Device)


@dataclass(frozen=True)
class LogSource:
    """A recording, in one file or several. `columns` maps our column names to the log's."""

    path: Paths
    columns: Mapping[str, str] = field(default_factory=dict)
    rate_hz: float | None = None
    """The sample rate of a log that has no times."""
    device: str | None = None
    """The device's name, where the log holds several."""

    @property
    def label(self) -> str:
        return ", ".join(map(str, paths_of(self.path)))

    def read(
        self, required: Sequence[str], optional: Sequence[str] = (), *, needs_time: bool = True
    ) -> tuple[dict[str, Samples], list[str]]:
        """Each quantity that the log has, and remarks on the reading."""
        recording = Recording(
            self.path,
            required,
            optional,
            columns=self.columns,
            rate_hz=self.rate_hz,
            device=self.device,
            needs_time=needs_time,
        )
        remarks = [f"Recognised the layout: {each}." for each in recording.tools]
        remarks += recording.accept_guesses(["time", *recording.sensors])
        pieces: dict[str, list[np.ndarray]] = {name: [] for name in recording.sensors}
        for log in recording.logs:
            for block in recording.blocks(log):
                if log.rows > MOST_ROWS:
                    raise InputError(f"{log.label}: has more than the limit of {MOST_ROWS:,} rows")
                for name in log.sensors:
                    rows = np.column_stack([block["clock"], block[name]])
                    pieces[name].append(rows[finite_rows(rows)])
        if "mag" in pieces and recording.columns_of("mag")[0].unit == "a_u":
            remarks.append(
                f"mag is in arbitrary units, of which 1 is taken for {EARTH_FIELD_T * 1e6:g} uT"
            )
        samples = {name: _samples(np.concatenate(kept)) for name, kept in pieces.items()}
        return samples, remarks + recording.remarks


@dataclass(frozen=True)
class BenchSource:
    """A scenario's devices, on the ports of a bench file."""

    scenario: Scenario
    bench: str | os.PathLike[str]
    device: str | None = None
    """The device's name, where the scenario has several of the kind."""
    duration_s: float = 60.0
    """How long to record a sensor."""
    lockstep: bool = False
    confirm: Confirm | None = None
    """Is shown the plan before any wheel spins, and must return True."""
    announce: Callable[[str], object] = lambda _task: None
    """Is told what the user must do, once the devices are connected."""

    def chosen(self, devices: Sequence[AnyDevice], table: str) -> AnyDevice:
        named = [each for each in devices if self.device in (None, each.name)]
        if len(named) != 1:
            names = ", ".join(each.name for each in devices)
            fix = f"give --device with one of: {names}" if devices else f"it has no [[{table}]]"
            raise InputError(f"{self.scenario.source}: {fix}")
        return named[0]

    @contextmanager
    def connected(self) -> Iterator[DeviceBus]:
        from hil.benches.buses import open_bus

        bus = None
        try:
            with open_bus(self.scenario, self.bench, self.lockstep) as bus:
                yield bus
        finally:
            for name in bus.unconfirmed if bus else ():
                message = f"port {name} did not confirm the stop; check that its actuators are off"
                warnings.warn(message, stacklevel=1)

    def last_step(self) -> int:
        steps = self.duration_s * self.scenario.flight.rate_hz
        if not 1 <= steps <= MOST_ROWS:
            raise InputError(f"--duration-s must make from 1 to {MOST_ROWS:,} flight steps")
        return int(steps)

    def record(self, bus: DeviceBus, sensors: Sequence[Device], task: str) -> dict[str, Samples]:
        listener, last_step = Listener(bus, sensors), self.last_step()
        self.announce(f"Recording for {self.duration_s:g} s: {task}.")
        for _ in listener.cycles(last_step):
            bus.send()
        return listener.samples()


class Listener:
    """Keeps each new sample of some sensors while a bus runs."""

    def __init__(self, bus: DeviceBus, sensors: Sequence[Device]) -> None:
        self._bus = bus
        self._kept = [(each, bus.channel(each.name).sample, array("d")) for each in sensors]

    def cycles(self, last_step: int) -> Generator[int, None, None]:
        for step in self._bus.cycles(last_step):
            for sensor, sample, numbers in self._kept:
                if sample.valid:
                    numbers.extend([sample.time, *sample.value[: len(sensor.quantities)]])
            yield step

    def samples(self) -> dict[str, Samples]:
        tables = {
            each.name: np.array(numbers).reshape(-1, 1 + len(each.quantities))
            for each, _, numbers in self._kept
        }
        return {name: _samples(rows[finite_rows(rows)]) for name, rows in tables.items()}


def _samples(rows: np.ndarray) -> Samples:
    """From rows of a time and its values. Of rows that share a time, the first is kept."""
    times, firsts = np.unique(rows[:, 0], return_index=True)
    return Samples(times, rows[firsts, 1:])
