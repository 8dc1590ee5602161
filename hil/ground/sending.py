"""Sends one command to running flight code, and waits for its acknowledgement."""

import os
import secrets
import struct
import time
from collections.abc import Sequence
from contextlib import closing

from fsw.base.errors import InputError
from fsw.config.supervision.timeline import GAIN_KEYS
from fsw.flight.events import Cause
from fsw.flight.telecommand import TIMED, CommandKind, is_timed
from fsw.ground import packets
from fsw.ground.commands import COMMANDS, NAME_FIELDS, CommandForm
from fsw.ground.packets import Apid, Refused, name_id, packer
from fsw.ground.transports import Transport, open_transport, read_key, require_key_unless_local
from hil.ground.uploads import clock_numbers, orbit_numbers

LONGEST_TIMEOUT_S = 3600
POLL_S = 0.05
# These read files and the clock, which the table of commands cannot.
_PARSERS = {"orbit": orbit_numbers, "clock": clock_numbers}
_PLAIN = [kind for kind in COMMANDS if not is_timed(kind)]


def send_command(
    command: str,
    *arguments: str | float,
    to: str = "udp",
    key_file: str | os.PathLike[str] | None = None,
    timeout_s: float = 5.0,
) -> str | None:
    """Send, for example, `("mode", "nadir")`. Returns None if it was done, or why it was refused.

    Raises `TimeoutError` if no answer comes. The command is not repeated, since it may have been done.
    """
    data, key = _data(command, arguments), read_key(key_file)
    require_key_unless_local(to, key)
    if not 0 < timeout_s < LONGEST_TIMEOUT_S:
        raise InputError("the timeout must be above 0 and under an hour")
    sequence = secrets.randbelow(packets.SEQUENCE_COUNTS - 1)
    with closing(open_transport(to, listen=False)) as transport:
        packet = packets.pack(Apid.COMMAND, sequence, data)
        if key is not None:
            # An empty command is always refused, and the refusal tells the session and the counter.
            probe = packets.pack(Apid.COMMAND, sequence + 1, b"\0")
            _, session, counter = _exchange(transport, probe, sequence + 1, timeout_s, to)
            packet = packets.sealed_command(key, session, counter + 1, sequence, data)
        refusal, _, _ = _exchange(transport, packet, sequence, timeout_s, to)
    causes = {cause.value: cause.name.lower() for cause in Cause}
    return causes.get(refusal, str(refusal)) if refusal else None


def _usage(form: CommandForm) -> str:
    fields = ("NAME" if name == "mode" else name.upper() for name, _ in form.layout)
    return f"{form.word} {form.usage or ' '.join(fields)}".strip()


def _arguments(form: CommandForm, words: Sequence[str]) -> Sequence[float]:
    if parse := _PARSERS.get(form.word, form.parse):
        return parse(words)
    return [
        name_id(word) if name in NAME_FIELDS else float(word) if code == "d" else int(word)
        for (name, code), word in zip(form.layout, words, strict=True)
    ]


def _kind_and_numbers(command: str, words: list[str]) -> tuple[CommandKind, Sequence[float]]:
    """Raises `KeyError` or `ValueError` for words that are no command."""
    if command == "at":
        time_s, command, *words = words
        kind, numbers = _kind_and_numbers(command, words)
        return CommandKind(kind + TIMED), (float(time_s), *numbers)
    if command in GAIN_KEYS:
        kind, words = CommandKind.GAIN, [str(GAIN_KEYS[command].value), *words]
    else:
        named = set(_PLAIN) - {CommandKind.GAIN}
        kind = {COMMANDS[kind].word: kind for kind in named}[command]
    return kind, _arguments(COMMANDS[kind], words)


def _data(command: str, arguments: Sequence[str | float]) -> bytes:
    words = [str(each) for each in arguments]
    try:
        kind, numbers = _kind_and_numbers(command, words)
        return packets.command_data(kind, *numbers)
    except InputError:
        raise
    except (KeyError, ValueError, struct.error):
        usages = ", ".join(_usage(COMMANDS[kind]) for kind in _PLAIN)
        raise InputError(
            f"{' '.join([command, *words])}: a command is {usages}; "
            f"GAIN_KEY is one of {', '.join(GAIN_KEYS)}; "
            "at TIME_S before a mode, a target, a gain, enable or disable adds it to the timeline"
        ) from None


def _exchange(
    transport: Transport, packet: bytes, sequence: int, timeout_s: float, to: str
) -> tuple[int, int, int]:
    transport.send(packet, None)
    deadline, layout = time.monotonic() + timeout_s, packer(packets.ACKNOWLEDGEMENT)
    while time.monotonic() < deadline:
        try:
            answer = packets.unpack((transport.receive(POLL_S) or (b"",))[0])
        except Refused:
            continue
        if answer.apid == Apid.ACKNOWLEDGEMENT and len(answer.data) == layout.size:
            answered, refusal, session, counter = layout.unpack(answer.data)
            if answered == sequence:
                return refusal, session, counter
    raise TimeoutError(
        f"{to}: no acknowledgement in {timeout_s:g} s; is a run there with --ground?"
    )
