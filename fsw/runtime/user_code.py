"""Loads a user's own flight code: a law in Python, or a whole step in a shared library.

Nothing else runs a user's code, and this is called only when a flight or a replay is about to start.
"""

import ctypes
import sys
import traceback
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from types import MappingProxyType, ModuleType
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from fsw.actuation.allocation import Allocation
from fsw.actuation.demand import Demand
from fsw.control.laws import LawKind, LawParams
from fsw.control.python_law import PythonLawParams, read_source, source_of
from fsw.control.tracking import relative_rate
from fsw.errors import InputError, RunAborted
from fsw.estimation.estimate import Estimate
from fsw.guidance.reference import Reference
from fsw.kernel import StepFunction
from fsw.math.quaternions import canonical, relative
from fsw.program import Params
from fsw.records import WORD_BYTES, Floats, Record
from fsw.runtime import header

# A backend's name with this in front is the path of a shared library.
LIBRARY = "library:"


@dataclass(frozen=True)
class LawInput:
    """What a Python law is given at each step. SI; quaternions scalar first; vectors in body axes."""

    time: float
    period: float
    q: Floats
    rate: Floats
    momentum: Floats
    reference_q: Floats
    reference_rate: Floats
    """In the reference's own axes, as is its acceleration."""
    reference_acceleration: Floats
    error: Floats
    """The attitude as seen from the reference, by the short way."""
    rate_error: Floats
    applied_torque: Floats
    """What the last step's commands achieved, after limits."""
    saturated: bool
    inertia: Floats
    """M, which control torque acts on."""
    parameters: Mapping[str, float]
    memory: dict[str, Any]
    """The law's own, kept from step to step and emptied after any break in control."""


class LoadedLaw:
    """A Python law behind a C function. After a fault it commands nothing, and keeps the cause."""

    def __init__(self, law: PythonLawParams, params: Params) -> None:
        self.file, name, parameters = source_of(law)
        self.parameters = MappingProxyType(parameters)
        self.period, self.inertia = params.vehicle.period, params.vehicle.control_inertia
        self.function = _function_in(self.file, name)
        self.memory: dict[str, Any] = {}
        self.last_time = -np.inf
        self.failure: RunAborted | None = None
        self.records = Estimate(), Reference(), Allocation(), Demand()
        self.callback = StepFunction(self._step)
        law.address = ctypes.cast(self.callback, ctypes.c_void_p).value or 0

    def _step(self, *addresses: int) -> None:
        if self.failure:
            return
        for record, address in zip(self.records, addresses, strict=True):
            ctypes.memmove(record.address, address, record.size * WORD_BYTES)
        _, reference, _, demand = self.records
        try:
            demand.torque = _as_torque(self.function(self._input()))
        except BaseException as error:  # noqa: BLE001 - nothing can pass up through compiled code
            self.failure = RunAborted(reference.time, _described(error, self.file))
            return
        demand.active = 1
        ctypes.memmove(addresses[-1], demand.address, demand.size * WORD_BYTES)

    def _input(self) -> LawInput:
        estimate, reference, allocation, _ = self.records
        if not 0 <= reference.time - self.last_time <= max(1.0, 1.5 * self.period):
            self.memory = {}
        self.last_time = reference.time
        error = canonical(relative(reference.q, estimate.q))
        return LawInput(
            time=reference.time,
            period=self.period,
            q=np.array(estimate.q),
            rate=np.array(estimate.rate),
            momentum=np.array(estimate.momentum),
            reference_q=np.array(reference.q),
            reference_rate=np.array(reference.rate),
            reference_acceleration=np.array(reference.acceleration),
            error=np.array(error),
            rate_error=np.array(relative_rate(error, estimate, reference)),
            applied_torque=np.array(allocation.torque),
            saturated=bool(allocation.saturated),
            inertia=np.array(self.inertia),
            parameters=self.parameters,
            memory=self.memory,
        )


def _as_torque(returned: Any) -> Any:
    try:
        torque = np.asarray(returned)
    except ValueError:
        torque = np.zeros(0)
    if torque.shape != (3,) or torque.dtype.kind not in "fiu" or not (abs(torque) < 1e100).all():
        raise ValueError(f"the law must return three finite numbers, not {repr(returned)[:80]}")
    return torque


def _described(error: BaseException, file: str) -> str:
    lines = [
        each.lineno for each in traceback.extract_tb(error.__traceback__) if each.filename == file
    ]
    return f"{file}{f', line {lines[-1]}' if lines else ''}: {type(error).__name__}: {error}"


def _function_in(file: str, name: str) -> Callable[[LawInput], Any]:
    """The file runs afresh for each flight, and meanwhile can import the modules beside it."""
    module, folder = ModuleType("gyrostat_user_law"), str(Path(file).parent)
    module.__file__ = file
    sys.modules[module.__name__] = module
    sys.path.insert(0, folder)
    try:
        exec(compile(read_source(Path(file)), file, "exec"), vars(module))
    except (Exception, SystemExit) as error:  # noqa: BLE001 - the user's file may raise anything
        raise InputError(_described(error, file)) from None
    finally:
        sys.path.remove(folder)
    function = getattr(module, name, None)
    if not callable(function):
        raise InputError(f"{file}: defines no function {name}")
    return function  # type: ignore[no-any-return]


@cache
def _holds_laws(record: type[Record]) -> bool:
    inner = (each.element for each in record.fields if each.holds_records)
    return record is LawParams or any(map(_holds_laws, inner))


def _python_laws(record: Record) -> Iterator[PythonLawParams]:
    if isinstance(record, LawParams):
        if record.kind == LawKind.PYTHON:
            yield record.of.python
        return
    for each in record.fields:
        if each.holds_records and _holds_laws(each.element):
            inner = getattr(record, each.name)
            for item in inner if each.shape else [inner]:
                yield from _python_laws(item)


# The callbacks live exactly as long as the parameters that hold their addresses.
_LOADED: WeakKeyDictionary[Params, list[LoadedLaw]] = WeakKeyDictionary()
_LIBRARY_STAMPS: dict[str, tuple[int, int]] = {}


def has_python_law(params: Params) -> bool:
    return any(True for _ in _python_laws(params))


def load_python_laws(params: Params) -> list[LoadedLaw]:
    """Run the files that these parameters name, once, and give the step their functions."""
    if params not in _LOADED:
        _LOADED[params] = [LoadedLaw(law, params) for law in _python_laws(params)]
    return _LOADED[params]


def raise_if_failed(laws: list[LoadedLaw]) -> None:
    for law in laws:
        if law.failure:
            raise law.failure


def library_step_address(path: str) -> int:
    """The library's `gs_step`, once its records are known to be these."""
    try:
        status = Path(path).stat()
        library = ctypes.CDLL(path)
        step, layout = library.gs_step, library.gs_layout
    except OSError as error:
        raise InputError(f"flight.library: cannot be loaded: {error}") from None
    except AttributeError:
        raise InputError(f"flight.library: {path} must export gs_step and gs_layout") from None
    stamp = (status.st_mtime_ns, status.st_size)
    if _LIBRARY_STAMPS.setdefault(path, stamp) != stamp:
        raise InputError(
            f"flight.library: {path} has changed since this process loaded it; start a new process"
        )
    layout.restype = ctypes.c_int64
    if layout() != header.layout():
        raise InputError(
            f"flight.library: {path} was built for the records {layout():#x}, and these are "
            f"{header.layout():#x}; build it again against {header.HEADER}"
        )
    return ctypes.cast(step, ctypes.c_void_p).value or 0
