"""Keeps a flight's state in a file, and goes on from it when the program is started again."""

import json
import threading
import time
import warnings
from pathlib import Path
from typing import Any

from fsw.base.errors import Halted, InputError
from fsw.compile.backends import FlightCode
from fsw.flight.program import Params, State
from fsw.host.checkpoint import CHECKPOINT_FORMAT, Checkpoint, checkpoint
from hil.files import kinds
from hil.files.reading import read_text
from hil.files.writing import replacing
from hil.scenario.model import Scenario

SAVE_PERIOD_S = 1.0
# A saved state may be this far ahead of the clock without a warning, since time services adjust it.
CLOCK_TOLERANCE_S = 5.0
_HALT_NOTE = kinds.Kind("note of a halt", rb"aborted at ")


def _halt_note(state_file: Path) -> Path:
    return state_file.with_name(f"{state_file.name}.halted")


def mark_halted(state_file: Path, halt: Halted) -> None:
    """Keep a service manager from starting again what a guard or the operator has stopped."""
    try:
        with replacing(_halt_note(state_file), _HALT_NOTE, durable=True) as file:
            file.write(f"{halt}\n")
    except InputError as error:
        warnings.warn(f"a restart would drive the actuators again: {error}", stacklevel=1)


def read_checkpoint(path: Path, scenario: Scenario, forever: bool = False) -> Checkpoint | None:
    """None if there is no file yet. A file that cannot be used is never overwritten."""
    if (note := _halt_note(path)).is_file():
        raise InputError(
            f"{note}: the last flight was {read_text(note).strip()}. Remove this file to fly again"
        )
    if not path.exists():
        return None
    fix = "remove the file to start cold"
    try:
        values = json.loads(read_text(path))
        if values["format"] > CHECKPOINT_FORMAT:
            raise InputError(
                f"{path}: format {values['format']} is newer than this version reads; upgrade gyrostat"
            )
        saved = Checkpoint.model_validate(values)
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, RecursionError):
        raise InputError(f"{path}: is no saved flight state, or is damaged; {fix}") from None
    if saved.scenario != scenario.name:
        raise InputError(f"{path}: was saved by the scenario {saved.scenario!r}; {fix}")
    if not forever and restart_time(saved) > scenario.duration_s:
        raise InputError(f"{path}: that flight's duration has run out since it was saved; {fix}")
    if (ahead_s := saved.unix_time_s - time.time()) > CLOCK_TOLERANCE_S:
        warnings.warn(
            f"{path}: was saved {ahead_s:,.0f} s in the future, so this computer's clock is or was "
            "wrong; the outage is taken as zero, and flight time and the orbit may lag",
            stacklevel=1,
        )
    return saved


def restart_time(saved: Checkpoint) -> float:
    """Flight time has gone on during the outage, unless the computer's clock was set back."""
    return saved.time_s + max(0.0, time.time() - saved.unix_time_s)


def resumption(saved: Checkpoint, time_s: float) -> dict[str, Any]:
    """The event with which a flight goes on from `saved`."""
    cause = f"from the state saved at {saved.time_s:g} s, {time_s - saved.time_s:,.1f} s earlier"
    mode = {"mode": saved.mode} if saved.mode else {}
    return {"time_s": time_s, "name": "flight_resumed", **mode, "cause": cause}


class StateKeeper:
    """Copies the state in the loop, and writes it in a thread, so that the disk cannot hold a cycle up."""

    def __init__(self, path: Path, scenario: Scenario, params: Params) -> None:
        self._path, self._scenario, self._params = path, scenario, params
        self._latest: tuple[State, float] | None = None
        self._copied_at = -SAVE_PERIOD_S
        self._wanted, self._closing = threading.Event(), False
        self._thread = threading.Thread(target=self._keep_writing, name="state", daemon=True)
        self._thread.start()

    def before_step(self, code: FlightCode) -> None:
        pass

    def after_step(self, code: FlightCode) -> None:
        now, eventful = code.inputs.time, code.outputs.events.count > 0
        if eventful or now - self._copied_at >= SAVE_PERIOD_S:
            self._latest, self._copied_at = (code.state.clone(), now), now
            self._wanted.set()

    def close(self) -> None:
        self._closing = True
        self._wanted.set()
        self._thread.join()

    def _keep_writing(self) -> None:
        while not self._closing or self._latest is not None:
            self._wanted.wait()
            if not self._closing:
                self._wanted.clear()
            latest, self._latest = self._latest, None
            if latest is not None:
                self._write(*latest)

    def _write(self, state: State, now: float) -> None:
        try:
            text = checkpoint(
                self._scenario.name, self._scenario, self._params, state, now
            ).model_dump_json(indent=2)
            with replacing(self._path, kinds.SAVED_STATE, durable=True) as file:
                file.write(text + "\n")
        except ValueError as error:
            warnings.warn(f"the flight's state was not saved: {error}", stacklevel=1)
