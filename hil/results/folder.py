"""A run's folder."""

import atexit
import fcntl
import json
import os
import warnings
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import tomli_w

from fsw.base.errors import InputError
from hil.files import kinds
from hil.files.kinds import Kind
from hil.files.writing import check_output, is_among, replacing
from hil.scenario.loading import load_scenario
from hil.scenario.model import Scenario

RUN_FILES = {
    "scenario.toml": kinds.RESOLVED_SCENARIO,
    "run.mcap": kinds.RECORDING,
    "summary.json": kinds.SUMMARY,
    "junit.xml": kinds.JUNIT,
    "report.html": kinds.PAGE,
}


def unused_folder(parent: Path, name: str) -> Path:
    """A new folder. It is made at once, so that no other command picks it, and removed at exit if empty."""
    if not os.path.exists(parent):
        atexit.register(_remove_if_empty, parent)
    number, folder = 1, parent / name
    while not _made(folder):
        number += 1
        folder = parent / f"{name}-{number}"
    atexit.register(_remove_if_empty, folder)
    return folder


def _made(folder: Path) -> bool:
    """False if the name was taken already."""
    try:
        folder.mkdir(parents=True)
    except OSError as error:
        if not os.path.lexists(folder):
            raise InputError(f"{folder}: cannot be written: {error.strerror}") from None
        return False
    return True


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


@contextmanager
def claimed_folder(folder: Path, force: bool, scenario: Scenario | None = None) -> Iterator[None]:
    """Keeps every other run out of the folder meanwhile. A crash gives up the claim."""
    with ExitStack() as undo:
        is_new = _made(folder)
        if not folder.is_dir():
            raise InputError(f"{folder}: is a file; name a folder")
        lock = os.open(folder, os.O_RDONLY)
        undo.callback(os.close, lock)
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(
                f"{folder}: another run is writing there; name another folder"
            ) from None
        except OSError:
            pass  # Some network file systems have no locks.
        if is_new:
            undo.callback(_remove_if_empty, folder)
        refuse_to_overwrite(folder, force, scenario)
        yield


def refuse_to_overwrite(
    folder: Path, force: bool, scenario: Scenario | None, files: Mapping[str, Kind] = RUN_FILES
) -> None:
    """`force` replaces earlier results, but never a user's file, nor the source of `scenario`."""
    if os.path.lexists(folder) and not folder.is_dir():
        raise InputError(f"{folder}: is a file; name a folder")
    for name, kind in files.items():
        check_output(folder / name, kind)
        if not force and os.path.exists(folder / name):
            raise InputError(f"{folder}: already holds {name}; name another folder, or add --force")
    stored = folder / "scenario.toml"
    if scenario and is_among(stored, [scenario.source]):
        with warnings.catch_warnings(action="ignore"):
            if load_scenario(stored).as_table() != scenario.as_table():
                raise InputError(
                    f"{stored}: is the input, and this run would change it; name another folder"
                )


def start_folder(folder: Path, scenario: Scenario) -> None:
    """Remove an earlier run's files, and no others, so that none can pass for this run's."""
    stored = folder / "scenario.toml"
    if not is_among(stored, [scenario.source]):
        with replacing(stored, kinds.RESOLVED_SCENARIO) as file:
            file.write(resolved_text(scenario))
    for name in RUN_FILES.keys() - {stored.name}:
        check_output(folder / name, RUN_FILES[name])
        (folder / name).unlink(missing_ok=True)


def resolved_text(scenario: Scenario) -> str:
    return "# Every default and override is resolved, in SI units.\n" + tomli_w.dumps(
        scenario.as_table()
    )


def write_summary(folder: Path, summary: dict[str, Any]) -> None:
    with replacing(folder / "summary.json", kinds.SUMMARY) as file:
        json.dump(summary, file, indent=2, allow_nan=False)
        file.write("\n")
