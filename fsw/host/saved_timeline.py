"""The commands that the ground has added to the timeline, by name, for a warm restart."""

from collections.abc import Sequence
from typing import Literal

from fsw.base.errors import InputError
from fsw.config.description.spacecraft import Spacecraft
from fsw.config.settings import Number, Settings
from fsw.config.supervision.timeline import device_address
from fsw.flight.events import LAST_ACTUATOR, Subject
from fsw.flight.telecommand import CommandKind, GainName, Telecommand, TimelineState


class AddedCommand(Settings):
    """`name` is that of the mode, the device or the gain, if the command names one that exists."""

    at_s: Number
    kind: Literal["mode", "target", "gain", "enable", "disable", "site"]
    name: str | None = None
    value: tuple[Number, Number, Number, Number]


def _name_in(spacecraft: Spacecraft, command: Telecommand) -> str | None:
    """Such a command is checked only when it is due, so it may name nothing."""
    names: dict[int, str] = {}
    if command.kind == CommandKind.GAIN:
        return {each.value: each.name.lower() for each in GainName}.get(command.gain)
    if command.kind == CommandKind.MODE:
        names = dict(enumerate(spacecraft.mode_names))
    elif Subject.SENSOR <= command.subject <= LAST_ACTUATOR:
        devices = getattr(spacecraft, Subject(command.subject).name.lower())
        names = {index: device.name for index, device in enumerate(devices)}
    return names.get(command.index)


def name_timeline(spacecraft: Spacecraft, timeline: TimelineState) -> list[dict[str, object]]:
    """Latest first, as they are held."""
    return [
        {
            "at_s": command.at,
            "kind": CommandKind(command.kind).name.lower(),
            "name": _name_in(spacecraft, command),
            "value": command.value,
        }
        for command in timeline.added[: timeline.count]
    ]


def load_timeline(
    named: Sequence[AddedCommand], spacecraft: Spacecraft, timeline: TimelineState
) -> None:
    timeline.count = len(named)
    latest_first = sorted(named, key=lambda entry: -entry.at_s)
    for entry, command in zip(latest_first, timeline.added, strict=False):
        command.kind, command.index = CommandKind[entry.kind.upper()], -1
        command.at, command.value = entry.at_s, entry.value
        if (name := entry.name) is None:
            continue
        if entry.kind == "gain" and name.upper() in GainName.__members__:
            command.gain = GainName[name.upper()]
        elif entry.kind == "mode" and name in spacecraft.mode_names:
            command.index = spacecraft.mode_names.index(name)
        elif entry.kind in ("enable", "disable") and (place := device_address(spacecraft, name)):
            command.subject, command.index = place
        else:
            raise InputError(
                f"the scenario has no {name}, which an added {entry.kind} command names"
            )
