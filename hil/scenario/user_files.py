"""The keys with which a scenario names a user's own code. Nothing here runs that code."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from fsw.config.flight import Flight
from fsw.config.settings import SettingError, Settings
from fsw.flight.program import Params


def _places(flight: Any) -> Iterator[tuple[dict[str, Any], str]]:
    """Each table under `[flight]` that holds the path of some code, with the key."""
    if isinstance(flight, Settings):
        flight = dict(flight)
    if isinstance(flight, dict):
        for name in ("library", "file") if flight.get("kind") == "python" else ("library",):
            if isinstance(flight.get(name), str) and flight[name]:
                yield flight, name
    if isinstance(flight, dict | list | tuple):
        for inner in flight.values() if isinstance(flight, dict) else flight:
            yield from _places(inner)


def resolve_code_paths(given: dict[str, Any], source: Path) -> None:
    """Make the paths absolute, so that the scenario in a run's folder still finds the code."""
    for table, name in _places(given.get("flight")):
        if "\0" not in table[name]:
            table[name] = os.path.abspath(source.parent / os.path.expanduser(table[name]))


def code_files(flight: Flight) -> list[str]:
    """The files whose code a flight of this scenario would run."""
    return list(dict.fromkeys(table[name] for table, name in _places(flight)))


def refuse_host_code(flight: Flight, params: Params) -> None:
    """A microcontroller can run neither a user's library nor a Python law."""
    from fsw.compile.user_law import python_laws_in  # Not at the top, where `check` would wait.

    if flight.library or python_laws_in(params):
        raise SettingError(
            "flight.library" if flight.library else "flight",
            "your own library or Python law runs only on this computer, not on a microcontroller "
            "or the pil bench; choose a host bench, or put the law in firmware_c/core",
        )


def backend_for(flight: Flight, params: Params, backend: str, bench: str) -> str:
    """The scenario's library, if it has one, flies instead of either backend."""
    if bench.partition(":")[0] == "pil":
        refuse_host_code(flight, params)
    if flight.library is None:
        return backend
    if not os.path.isfile(flight.library):
        raise SettingError("flight.library", f"there is no file {flight.library}")
    from fsw.compile.user_library import LIBRARY

    return LIBRARY + flight.library
