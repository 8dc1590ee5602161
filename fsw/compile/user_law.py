"""Loads a user's control law in Python, and lets the compiled step call it.

The user's file runs only when a flight or a replay is about to start.
"""

import ctypes
import dataclasses
from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from fsw.base.errors import InputError, RunAborted
from fsw.base.kernel import StepFunction, function_address
from fsw.base.records import WORD_BYTES, Floats
from fsw.compile.user_modules import describe_error, run_user_file
from fsw.config.control.python_law import source_of
from fsw.flight.control.laws import LawKind
from fsw.flight.control.python_law import PythonLawParams, PythonLawState
from fsw.flight.control.tracking import relative_rate
from fsw.flight.estimation.estimate import Estimate
from fsw.flight.guidance.reference import Reference
from fsw.flight.math.quaternions import canonical, relative
from fsw.flight.math.vectors import ZERO
from fsw.flight.program import Params


def _zeros() -> Floats:
    return np.zeros(3)


@dataclasses.dataclass(frozen=True)
class LawInput:
    """What a Python law is given at each step. SI; quaternions scalar first; vectors in body axes."""

    time: float
    period: float
    q: Floats
    rate: Floats
    momentum: Floats
    reference_q: Floats
    reference_rate: Floats
    """The reference's rate and acceleration are in its own axes."""
    reference_acceleration: Floats
    error: Floats
    """The attitude as seen from the reference, by the short way."""
    rate_error: Floats
    applied_torque: Floats
    """What the last step's commands achieved, after limits."""
    saturated: bool
    inertia: Floats
    """The vehicle's inertia less that of the wheels' rotors about their axes."""
    parameters: Mapping[str, float]
    memory: dict[str, Any]
    """Storage for the law. It is emptied when the mode changes or the estimate is lost."""
    field: Floats = dataclasses.field(default_factory=_zeros)
    """The last magnetometer sample that no coil disturbed, or zero."""
    sun: Floats = dataclasses.field(default_factory=_zeros)
    """The direction of the Sun, from the estimated attitude, in eclipse too."""
    sunlit: float = 1.0
    """The share of the Sun's disc in view."""
    position: Floats = dataclasses.field(default_factory=_zeros)
    """The onboard orbit in GCRS, as is the velocity. Zero if there is none."""
    velocity: Floats = dataclasses.field(default_factory=_zeros)
    residual_dipole: Floats = dataclasses.field(default_factory=_zeros)
    """The residual dipole that the estimator has learnt, or zero."""


class PythonLaws:
    """A scenario's Python laws behind one C function. After a fault they command nothing."""

    def __init__(self, laws: list[PythonLawParams], params: Params) -> None:
        self._laws = {}
        for law in laws:
            file, name, parameters = source_of(law)
            self._laws[law.words.tobytes()] = file, _function_in(file, name), parameters
        self._period, self._inertia = params.vehicle.period, params.vehicle.control_inertia
        self._can_drive_coils = params.actuators.coils.cycle > 0
        self._memory: dict[str, Any] = {}
        self._failure: RunAborted | None = None
        self._records = PythonLawParams(), PythonLawState(), Estimate(), Reference()
        self._callback = StepFunction(self._step)
        params.vehicle.python_law = function_address(self._callback)

    def raise_if_failed(self) -> None:
        if self._failure:
            raise self._failure

    def _step(self, *addresses: int) -> None:
        for record, address in zip(self._records, addresses, strict=True):
            ctypes.memmove(record.address, address, record.size * WORD_BYTES)
        law, state, _, reference = self._records
        if not state.running:
            self._memory = {}
        state.running, file = 0, "the Python law"
        try:
            if self._failure is None:
                file, function, parameters = self._laws[law.words.tobytes()]
                self._take(function(self._input(parameters)))
                state.running = 1
        except BaseException as error:  # noqa: BLE001 - nothing can pass up through compiled code
            self._failure = RunAborted(reference.time, describe_error(error, file))
        ctypes.memmove(addresses[1], state.address, state.size * WORD_BYTES)

    def _take(self, returned: Any) -> None:
        state = self._records[1]
        given = returned if isinstance(returned, Mapping) else {"torque": returned}
        if not given or set(given) - {"torque", "dipole"}:
            raise ValueError(f"the law's dict takes torque, dipole or both, not {list(given)}")
        if "dipole" in given and not self._can_drive_coils:
            raise ValueError("a dipole needs a [[magnetorquer]] and a [[magnetometer]]")
        state.torque = _as_vector(given.get("torque", ZERO))
        state.dipole = _as_vector(given.get("dipole", ZERO))
        state.drives_coils = "dipole" in given

    def _input(self, parameters: dict[str, float]) -> LawInput:
        _, state, estimate, reference = self._records
        error = canonical(relative(reference.q, estimate.q))
        return LawInput(
            time=reference.time,
            period=self._period,
            q=np.array(estimate.q),
            rate=np.array(estimate.rate),
            momentum=np.array(estimate.momentum),
            reference_q=np.array(reference.q),
            reference_rate=np.array(reference.rate),
            reference_acceleration=np.array(reference.acceleration),
            error=np.array(error),
            rate_error=np.array(relative_rate(error, estimate, reference)),
            applied_torque=np.array(state.torque),
            saturated=bool(state.saturated),
            inertia=np.array(self._inertia),
            parameters=MappingProxyType(parameters),
            memory=self._memory,
            field=np.array(state.magnetic),
            sun=np.array(state.sun),
            sunlit=state.sunlit,
            position=np.array(state.position),
            velocity=np.array(state.velocity),
            residual_dipole=np.array(estimate.dipole),
        )


def _as_vector(returned: Any) -> Any:
    try:
        vector = np.asarray(returned)
    except ValueError:
        vector = np.zeros(0)
    if vector.shape != (3,) or vector.dtype.kind not in "fiu" or not (abs(vector) < 1e100).all():
        raise ValueError(f"the law must return three finite numbers, not {repr(returned)[:80]}")
    return vector


def _function_in(file: str, name: str) -> Callable[[LawInput], Any]:
    """The file runs afresh for each flight, and meanwhile can import the modules beside it."""
    function = getattr(run_user_file(file, "gyrostat_user_law"), name, None)
    if not callable(function):
        raise InputError(f"{file}: defines no function {name}")
    return function  # type: ignore[no-any-return]


def python_laws_in(params: Params) -> list[PythonLawParams]:
    """The Python laws of `[flight]` and of every mode."""
    modes = params.supervisor.modes
    laws = [params.law, *modes.pooled_law[: modes.pooled_laws]]
    return [law.of.python for law in laws if law.kind == LawKind.PYTHON]


# A callback lives exactly as long as the parameters that hold its address.
_LOADED: WeakKeyDictionary[Params, PythonLaws | None] = WeakKeyDictionary()


def load_python_laws(params: Params) -> PythonLaws | None:
    """Run the files that these parameters name, once, and give the step their functions."""
    if params not in _LOADED:
        laws = python_laws_in(params)
        _LOADED[params] = PythonLaws(laws, params) if laws else None
    return _LOADED[params]
