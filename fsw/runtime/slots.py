"""Where each device's sample and command lie in the flight records."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from fsw.actuation.actuators import ActuatorCommands
from fsw.description.device import Device
from fsw.description.sensors import Sensor
from fsw.description.spacecraft import Spacecraft
from fsw.drivers.driver import Channel
from fsw.program import Inputs
from fsw.records import Ints, Record


class Slot(NamedTuple):
    device: Device
    kind: str  # The device's table in a scenario.
    record: Record  # A view into the record that was searched.
    words: range  # Its place there.


def slots_of(record: Record, spacecraft: Spacecraft) -> dict[str, Slot]:
    """By device name, from every table that is declared with `devices=`."""
    return {slot.device.name: slot for slot in _walk(record, spacecraft, 0)}


def _walk(record: Record, spacecraft: Spacecraft, word: int) -> Iterator[Slot]:
    for field in record.fields:
        start = word + field.offset
        if field.devices:
            size = field.element.size
            for index, device in enumerate(getattr(spacecraft, field.devices)):
                kind = device.kind.name.lower() if isinstance(device, Sensor) else field.devices
                words = range(start + index * size, start + (index + 1) * size)
                yield Slot(device, kind, field.view(record)[index], words)
        elif field.holds_records and not field.shape:
            yield from _walk(field.view(record), spacecraft, start)


class Exchange:
    """A sample and a command for every device, as drivers or emulators share them with their host."""

    def __init__(
        self,
        spacecraft: Spacecraft,
        samples: Inputs | None = None,
        commands: ActuatorCommands | None = None,
    ) -> None:
        self.spacecraft = spacecraft
        self.samples, self.commands = samples or Inputs(), commands or ActuatorCommands()
        self._sampled = slots_of(self.samples, spacecraft)
        self._commanded = slots_of(self.commands, spacecraft)
        self.slots = {**self._sampled, **self._commanded}

    def channel(self, name: str, options: Any) -> Channel:
        sample, command = (
            each[name].record if name in each else None for each in (self._sampled, self._commanded)
        )
        return Channel(self.slots[name].device, self.slots[name].kind, options, sample, command)

    def sample_words(self, names: Iterable[str]) -> Ints:
        return _words(self._sampled, names)

    def command_words(self, names: Iterable[str]) -> Ints:
        return _words(self._commanded, names)

    def time_words(self, names: Iterable[str]) -> Ints:
        slots = (self._sampled[name] for name in names if name in self._sampled)
        offsets = [slot.words[vars(type(slot.record))["time"].offset] for slot in slots]
        return np.array(offsets, np.int64)


def _words(slots: dict[str, Slot], names: Iterable[str]) -> Ints:
    return np.array(
        [word for name in names if name in slots for word in slots[name].words], np.int64
    )
