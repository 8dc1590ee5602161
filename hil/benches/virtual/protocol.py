"""What passes between a bench and its emulators' process, beside the bytes on the ports."""

import pickle
import socket
from pathlib import Path
from typing import Any, NamedTuple

from fsw.config.description.spacecraft import Spacecraft
from hil.benches.wiring import Wire

LARGEST_MESSAGE = 1 << 16


class SetUp(NamedTuple):
    spacecraft: Spacecraft
    wires: list[Wire]
    paths: list[Path]
    seed: int
    clock_zero: float | None  # On the system's monotonic clock; None in lockstep.


class Update(NamedTuple):
    """To the emulators. In lockstep each one gets exactly one `Report`."""

    now: float
    flight_time: float | None  # None before the first step.
    samples: bytes | None  # With these, the emulators tick.
    written: list[int]  # In lockstep: bytes since the last update, by port.
    listening: list[bool]  # In lockstep: whether the bench has each port open.


class Report(NamedTuple):
    """From the emulators."""

    commands: bytes
    written: list[int]  # In lockstep: bytes since the last report, by port.
    plugged: list[bool]
    has_more: bool  # Some bytes still wait to be written.


def post(control: socket.socket, message: tuple[Any, ...] | str) -> bool:
    """False if a socket that does not block is full. Both ends are this program, so pickle is safe."""
    try:
        control.send(pickle.dumps(message if isinstance(message, str) else tuple(message)))
    except BlockingIOError:
        return False
    return True


def collect(control: socket.socket) -> Any:
    """The next message, or None if a socket that does not block is empty. Raises `EOFError`."""
    try:
        return pickle.loads(control.recv(LARGEST_MESSAGE))
    except BlockingIOError:
        return None
