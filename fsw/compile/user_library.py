"""Loads a whole flight step from a user's shared library, which may be fitted to one scenario."""

import ctypes
from pathlib import Path
from weakref import WeakKeyDictionary

import numpy as np

from fsw.base.errors import InputError
from fsw.base.kernel import StepFunction, function_address
from fsw.base.records import WORD_BYTES
from fsw.compile import header
from fsw.compile.fitting import Fit
from fsw.flight.program import Inputs, Outputs, Params

# A backend's name with this in front is the path of a shared library.
LIBRARY = "library:"


class FittedStep:
    """Converts the host's records for a step with smaller tables. The state keeps the step's layout."""

    def __init__(self, step_address: int, fit: Fit, params: Params) -> None:
        self._step, self._params = StepFunction(step_address), fit.pack(params)
        self._input_words, self._output_words = fit.words(Inputs), fit.words(Outputs)
        self._inputs, self._outputs = Inputs(), Outputs()
        self._answer = np.zeros(len(self._output_words), np.int64)
        self._callback = StepFunction(self._call)
        self.address = function_address(self._callback)

    def _call(self, _params: int, state: int, inputs: int, outputs: int) -> None:
        ctypes.memmove(self._inputs.address, inputs, Inputs.size * WORD_BYTES)
        given = self._inputs.words[self._input_words]
        self._step(self._params.ctypes.data, state, given.ctypes.data, self._answer.ctypes.data)
        self._outputs.words[self._output_words] = self._answer
        ctypes.memmove(outputs, self._outputs.address, Outputs.size * WORD_BYTES)


# A callback lives exactly as long as the parameters that it was made for.
_FITTED: WeakKeyDictionary[Params, list[FittedStep]] = WeakKeyDictionary()
_LIBRARY_STAMPS: dict[str, tuple[int, int]] = {}


def flies_fitted_library(params: Params) -> bool:
    """A fitted library's state is not laid out as the host's is."""
    return params in _FITTED


def library_step_address(path: str, params: Params | None = None) -> int:
    """The library's `gs_step`, once its records are known to be these, or fitted to `params`."""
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
    address = function_address(step)
    if layout() == header.layout():
        return address
    if params is None or (fit := header.fit_of_build(layout(), params)) is None:
        raise InputError(
            f"flight.library: {path} was built for the records {layout():#x}, and these are "
            f"{header.layout():#x}; build it again against {header.HEADER}, or with "
            "-DGS_ANY_SCENARIO if its sources were fitted to another scenario"
        )
    _FITTED.setdefault(params, []).append(fitted := FittedStep(address, fit, params))
    return fitted.address
