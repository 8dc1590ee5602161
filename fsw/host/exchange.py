"""The samples and commands that drivers or emulators share with their host."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from fsw.base.records import Ints
from fsw.config.description.spacecraft import Spacecraft
from fsw.config.slots import Slot, slots_of
from fsw.drivers.driver import Channel
from fsw.flight.actuation.actuators import ActuatorCommands
from fsw.flight.program import Inputs


class Exchange:
    """A sample and a command for every device, found by its name."""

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
