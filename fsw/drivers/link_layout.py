"""How a device's records map onto the numbers in the link's readings and commands."""

from collections.abc import Sequence

import numpy as np

from fsw.base.records import Record
from fsw.config.description.spacecraft import Spacecraft
from fsw.config.settings import SettingError
from fsw.drivers.codecs.link.kinds import CONTENTS, DeviceKind
from fsw.drivers.codecs.link.messages import OFF
from fsw.drivers.driver import Channel
from fsw.recording.columns import Column, columns_of

# A device's own record holds no table of devices, so its columns need none.
_NO_DEVICES = Spacecraft.model_construct()


class ChannelLayout:
    """A record's numbers go by the names of their columns, so a new kind needs only its `CONTENTS`."""

    def __init__(self, channel: Channel) -> None:
        if channel.kind.upper() not in DeviceKind.__members__:
            raise SettingError(
                "devices", f"the link carries no {channel.kind}, like {channel.name}"
            )
        self.channel, self.kind = channel, DeviceKind[channel.kind.upper()]
        contents, sample, command = CONTENTS[self.kind], channel.sample, channel.command
        self.reading, self.command = np.zeros(0), np.zeros(0)
        self.reading_words: list[int] = []
        self.command_words: list[int] = []
        self.mode_word: int | None = None
        self.modes = len(contents.modes)
        if sample is not None and channel.description.quantities:
            self.reading, self.reading_words = sample.value, list(range(len(contents.reading)))
        elif sample is not None:
            self.reading = sample.words.view(np.float64)
            self.reading_words = _words(sample, contents.reading)
        if command is not None:
            self.command = command.words.view(np.float64)
            self.command_words = _words(command, contents.command)
            self.mode_word = next((each.word for each in _columns(command) if each.integer), None)

    def get_reading(self) -> tuple[float, ...]:
        return tuple(self.reading[self.reading_words].tolist())

    def set_reading(self, values: Sequence[float]) -> None:
        self.reading[self.reading_words] = values[: len(self.reading_words)]

    def get_command(self) -> tuple[int, tuple[float, ...]]:
        """The mode and the values. A record without a mode is off when it is all zero."""
        values = tuple(self.command[self.command_words].tolist())
        if self.mode_word is None:
            return int(any(values)), values
        return int(self.channel.command.words[self.mode_word]), values

    def set_command(self, mode: int, values: Sequence[float] = ()) -> None:
        self.command[:] = 0.0
        if mode != OFF:
            self.command[self.command_words] = values[: len(self.command_words)]
            if self.mode_word is not None:
                self.channel.command.words[self.mode_word] = mode


def _columns(record: Record) -> list[Column]:
    return columns_of(type(record), _NO_DEVICES)


def _words(record: Record, names: Sequence[str]) -> list[int]:
    words = {column.name: column.word for column in _columns(record)}
    return [words[name] for name in names]
