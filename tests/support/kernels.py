"""Calls one algorithm in either language, and checks that the two agree."""

from functools import cache

import numba
import numpy as np

from fsw.base.records import Record
from fsw.compile.backends import c_core
from fsw.compile.numba_types import OPTIONS, record_type, register_kernels

PARITY = 1e-9


@cache
def _compiled(kernel, signature):
    register_kernels(kernel)
    return _dispatcher(kernel).compile(signature)


@cache
def _dispatcher(kernel):
    return numba.njit(**OPTIONS)(kernel)


def call(backend, kernel, *arguments):
    """`kernel` compiled by numba, or the C function of its name."""
    if backend == "numba":
        signature = tuple(
            record_type(type(each)) if isinstance(each, Record) else numba.typeof(each)
            for each in arguments
        )
        return _compiled(kernel, signature)(*(getattr(each, "words", each) for each in arguments))
    core = c_core()
    function = getattr(core.lib, f"gs_{kernel.__name__}", None) or getattr(
        core.lib, kernel.__name__
    )
    return _from_c(function(*(_to_c(core.ffi, each) for each in arguments)))


def _to_c(ffi, value):
    if isinstance(value, Record):
        return ffi.cast("void *", value.address)
    return [value] if np.ndim(value) == 2 else value


def _from_c(value):
    if hasattr(value, "row"):
        return tuple(_from_c(row) for row in value.row)
    return tuple(getattr(value, axis) for axis in "wxyz" if hasattr(value, axis)) or value


def agree(kernel, *arguments):
    """Run both languages from the same records, and return numba's result, which they must share."""
    twins = [each.clone() if isinstance(each, Record) else each for each in arguments]
    result, in_c = call("numba", kernel, *arguments), call("c", kernel, *twins)
    if result is not None:
        np.testing.assert_allclose(result, in_c, rtol=PARITY, atol=1e-300)
    for record, twin in zip(arguments, twins, strict=True):
        if isinstance(record, Record):
            assert_same_words(record.words, twin.words)
    return result


def assert_same_words(first, second):
    """Integers must be equal, and floats within the parity tolerance."""
    differ = first != second
    first, second = first[differ], second[differ]
    both_integers = (np.abs(first.astype(float)) < 2**52) & (np.abs(second.astype(float)) < 2**52)
    assert not both_integers.any(), np.argwhere(differ)[both_integers][:5]
    np.testing.assert_allclose(first.view(float), second.view(float), rtol=PARITY, atol=1e-300)
