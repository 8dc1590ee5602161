"""The few operations that kernels need and numba has no word for."""

import hashlib
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import lower_builtin, models, register_model, type_callable

from fsw.base.kernel import call_step, clear, copy, numbers
from fsw.base.records import WORD_BYTES

_BYTES = ir.IntType(8).as_pointer()


class RecordType(types.Record):  # type: ignore[misc]
    """numba's record, allowed to hold tuples, which numpy has no dtype for."""

    def __init__(self, members: list[Any], size: int, name: str) -> None:
        super().__init__(members, size, aligned=True)
        # numba's own name spells out every nested field, which is slow to hash and to print.
        self.name: str = f"{name}_{hashlib.sha256(self.name.encode()).hexdigest()[:12]}"

    def __repr__(self) -> str:
        return self.name

    @property
    def dtype(self) -> np.dtype[np.void]:
        return np.dtype(f"V{self.size}")


register_model(RecordType)(models.RecordModel)


type_callable(numbers)(lambda _context: lambda _record: types.float64[::1])
type_callable(clear)(lambda _context: lambda _record: types.none)
type_callable(copy)(lambda _context: lambda _target, _source: types.none)
type_callable(call_step)(lambda _context: lambda _address, _params, _state, _in, _out: types.none)


@lower_builtin(clear, types.Record)  # type: ignore[untyped-decorator]
def _clear(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    cgutils.memset(
        builder, arguments[0], context.get_constant(types.intp, signature.args[0].size), 0
    )
    return context.get_dummy_value()


@lower_builtin(copy, types.Record, types.Record)  # type: ignore[untyped-decorator]
def _copy(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    target, source = signature.args
    if target != source:
        raise TypeError("copy needs two records of one type")
    cgutils.raw_memmove(builder, *arguments, context.get_constant(types.intp, target.size), 1)
    return context.get_dummy_value()


@lower_builtin(call_step, types.Integer, *[types.Record] * 4)  # type: ignore[untyped-decorator]
def _call_step(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
    address, *records = arguments
    function = builder.inttoptr(address, ir.FunctionType(ir.VoidType(), [_BYTES] * 4).as_pointer())
    builder.call(function, [builder.bitcast(record, _BYTES) for record in records])
    return context.get_dummy_value()


@lower_builtin(numbers, types.Record)  # type: ignore[untyped-decorator]
def _numbers(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.return_type)(context, builder)
    length, stride = (
        context.get_constant(types.intp, n)
        for n in (signature.args[0].size // WORD_BYTES, WORD_BYTES)
    )
    data = builder.bitcast(arguments[0], array.data.type)
    context.populate_array(
        array, data=data, shape=[length], strides=[stride], itemsize=stride, meminfo=None
    )
    return array._getvalue()
