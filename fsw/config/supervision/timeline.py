"""Turns a scenario's `[[command]]` entries into the stored timeline."""

from collections.abc import Iterator

from fsw.base.kernel import copy
from fsw.config.description.spacecraft import Spacecraft
from fsw.config.description.timeline import TimedCommand
from fsw.config.settings import SettingError
from fsw.config.setup import inside
from fsw.config.supervision.settings import Supervision
from fsw.config.supervision.transition_table import mode_index
from fsw.flight.events import Cause, Subject
from fsw.flight.limits import MAX_TIMELINE
from fsw.flight.math.quaternions import from_parts, vector_part
from fsw.flight.program import Params
from fsw.flight.supervision.gains import set_gain
from fsw.flight.telecommand import CommandKind, GainName, Telecommand

GAIN_KEYS = {
    "attitude_gain_rad_s": GainName.ATTITUDE,
    "rate_gain_n_m_s": GainName.RATE,
    "integral_gain_n_m": GainName.INTEGRAL,
}


def device_address(spacecraft: Spacecraft, name: str) -> tuple[Subject, int] | None:
    """How commands and events name a device."""
    for subject in set(Subject) - {Subject.NONE, Subject.MODE}:
        for index, device in enumerate(getattr(spacecraft, subject.name.lower())):
            if device.name == name:
                return subject, index
    return None


def _telecommands(
    entry: TimedCommand, flight: Supervision, spacecraft: Spacecraft
) -> Iterator[Telecommand]:
    for name, kind in (("enable", CommandKind.ENABLE), ("disable", CommandKind.DISABLE)):
        if (device := getattr(entry, name)) is not None:
            if (address := device_address(spacecraft, device)) is None:
                choices = ", ".join(each.name for each in spacecraft.devices)
                raise SettingError(name, f"there is no device {device!r}; there are: {choices}")
            yield Telecommand(kind=kind, subject=address[0], index=address[1])
    if entry.mode is not None:
        yield Telecommand(kind=CommandKind.MODE, index=mode_index(flight, entry.mode, "mode"))
    if entry.target_wxyz is not None:
        yield Telecommand(kind=CommandKind.TARGET, value=entry.target_wxyz)
    if entry.place is not None:
        if spacecraft.orbit is None:
            raise SettingError("latitude_rad", "a ground site needs an orbit; add an [orbit] table")
        yield Telecommand(kind=CommandKind.SITE, value=from_parts(0.0, entry.place))
    for name, gain in GAIN_KEYS.items():
        if (value := getattr(entry, name)) is not None:
            yield Telecommand(kind=CommandKind.GAIN, gain=gain, value=from_parts(0.0, value))


def _refuse_a_gain_that_no_mode_takes(params: Params, command: Telecommand) -> None:
    table, refusals = params.supervisor.modes, set()
    for mode in table.mode[: table.count]:
        law = (table.pooled_law[mode.law - 1] if mode.law else params.law).clone()
        refusals.add(set_gain(law, params, command.gain, vector_part(command.value)))
    if Cause.NONE not in refusals:
        raise SettingError(
            next(name for name, gain in GAIN_KEYS.items() if gain == command.gain),
            "is zero, or more than the flight rate and the lags carry with a margin of two"
            if Cause.OUT_OF_RANGE in refusals
            else "no law of this scenario lets a command change this gain",
        )


def configure_timeline(params: Params, flight: Supervision, spacecraft: Spacecraft) -> None:
    timeline = []
    for index, entry in enumerate(spacecraft.command):
        with inside(f"command.{index}"):
            for command in _telecommands(entry, flight, spacecraft):
                if command.kind == CommandKind.GAIN:
                    _refuse_a_gain_that_no_mode_takes(params, command)
                timeline.append((entry.at_s, command))
    if len(timeline) > MAX_TIMELINE:
        raise SettingError(
            "command", f"makes {len(timeline)} commands; the limit is {MAX_TIMELINE}"
        )
    params.supervisor.scheduled = len(timeline)
    timeline.sort(key=lambda each: each[0])
    for scheduled, (time, command) in zip(params.supervisor.timeline, timeline, strict=False):
        copy(scheduled, command)
        scheduled.at = time
