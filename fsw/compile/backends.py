"""The two builds of the flight step, and a user's library. Each gives the address of a C function."""

import importlib
import importlib.util
import sys
import tempfile
from contextlib import redirect_stdout
from functools import cache
from io import StringIO
from pathlib import Path
from typing import Any, Literal, get_args

from fsw.base.errors import InputError
from fsw.base.kernel import StepFunction, function_address
from fsw.compile import c_build, header
from fsw.compile.cache import cache_folder
from fsw.compile.native import machine_code
from fsw.compile.user_law import load_python_laws
from fsw.compile.user_library import LIBRARY, library_step_address
from fsw.flight.program import Inputs, Outputs, Params, State
from fsw.flight.step import step

Backend = Literal["numba", "c"]
BACKENDS: tuple[Backend, ...] = get_args(Backend)


def step_address(backend: str, params: Params | None = None) -> int:
    """A library that was fitted to one scenario can be called only for its `params`."""
    if backend.startswith(LIBRARY):
        return library_step_address(backend.removeprefix(LIBRARY), params)
    if backend == "c":
        core = c_core()
        return int(core.ffi.cast("uintptr_t", core.ffi.addressof(core.lib, "gs_step")))
    if backend != "numba":
        raise InputError(f"there is no backend {backend!r}; choose {' or '.join(BACKENDS)}")
    return function_address(machine_code(step))


class FlightCode:
    """The flight step with its four records, for hosts that call it from Python."""

    # This is false during a simulated outage, in which `step` only clears the outputs.
    is_running = True

    def __init__(
        self,
        params: Params,
        backend: str,
        inputs: Inputs | None = None,
        outputs: Outputs | None = None,
    ) -> None:
        self.params, self.state = params, State()
        self.inputs, self.outputs = inputs or Inputs(), outputs or Outputs()
        self._python_laws = load_python_laws(params)
        self._function = StepFunction(step_address(backend, params))
        self._addresses = [each.address for each in (params, self.state, self.inputs, self.outputs)]

    def step(self) -> None:
        """Raises `RunAborted` if a user's Python law has failed."""
        self._function(*self._addresses)
        if self._python_laws:
            self._python_laws.raise_if_failed()


@cache
def c_core() -> Any:
    """The extension built at install time, or a fresh one if the C sources have changed since."""
    try:
        core: Any = importlib.import_module("fsw._core")
    except ImportError:
        core = None
    if core is None or core.ffi.string(core.lib.source_hash).decode() != c_build.source_hash():
        core = _rebuilt_core()
    if core.lib.gs_layout() != header.layout():
        raise InputError(
            "firmware_c/core/records.h is older than the Python records; run `make header`"
        )
    return core


def _rebuilt_core() -> Any:
    import cffi

    name = f"gyrostat_core_{c_build.source_hash()}"
    library = cache_folder() / f"{name}.{sys.implementation.cache_tag}.so"
    if not library.exists():
        with tempfile.TemporaryDirectory(dir=library.parent) as folder, redirect_stdout(StringIO()):
            try:
                built = c_build.builder(name, c_build.CORE).compile(tmpdir=folder)
            except cffi.VerificationError as error:
                raise InputError(f"the C flight code did not compile: {error}") from None
            Path(built).replace(library)
    spec = importlib.util.spec_from_file_location(name, library)
    assert spec is not None
    return importlib.util.module_from_spec(spec)
