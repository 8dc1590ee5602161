"""Marks the functions that numba compiles, without importing numba.

A kernel stays an ordinary Python function: set-up code and a debugger can call it.
`fsw.compile.native` gives its machine code.
"""

import ctypes
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from fsw.base.records import Floats, Record

Function = TypeVar("Function", bound=Callable[..., Any])
AnyRecord = TypeVar("AnyRecord", bound=Record)
StepFunction = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 4)


def kernel(function: Function) -> Function:
    """Allow compiled code to call `function`, which must not allocate, raise or do I/O."""
    function.is_kernel = True  # type: ignore[attr-defined]
    return function


def clear(record: Record) -> None:
    """Zero a whole record. Compiles to `memset`."""
    record.words[:] = 0


def copy(target: AnyRecord, source: AnyRecord) -> None:
    """Copy a whole record. Compiles to `memmove`."""
    target.words[:] = source.words


def numbers(record: Record) -> Floats:
    """A record's words as floats, for the little code that treats every kind of device alike."""
    return record.words.view(np.float64)


def function_address(function: Any) -> int:
    """The address of a ctypes function, as `call_step` takes it."""
    return ctypes.cast(function, ctypes.c_void_p).value or 0


def call_step(address: int, params: Record, state: Record, inputs: Record, outputs: Record) -> None:
    """Call a flight step by its address, so that one compiled loop serves every backend."""
    StepFunction(address)(params.address, state.address, inputs.address, outputs.address)
