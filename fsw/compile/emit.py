"""Compiles kernels into shared libraries that need neither numba nor Python.

    python -m fsw.compile.emit MODULE:KERNEL...

It runs as a process of its own, since it changes how numba works and no flight should import numba.
"""

import gc
import os
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import numba
from llvmlite import binding, ir
from numba.core import codegen, errors, types
from numba.core.registry import cpu_target

from fsw.base.records import Record
from fsw.compile.arguments import Argument, arguments_of
from fsw.compile.cache import cache_folder, library_name
from fsw.compile.numba_types import OPTIONS, record_type, register_kernels
from fsw.compile.processors import PROCESSORS, symbol

# Inlining every call makes the simulator's loop a tenth faster. The flight step would only grow.
FULLY_INLINED = ("run_batch",)
# This kernel has many callers and seldom runs, so its copies would be a third of the loop.
NEVER_INLINED = "draw_block"
_WORD = ir.IntType(64)


class UnlinkedCode(codegen.JITCodeLibrary):  # type: ignore[misc]
    """One function's LLVM code, left as it is.

    numba would link, optimise and assemble each function with all that it calls, and so the
    innermost many times over. Doing that once for the whole is faster, and gives faster code.
    """

    def add_llvm_module(self, module: Any) -> None:
        self._final_module.link_in(module)

    def finalize(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, _name: str) -> int:
        return 0


def _leave_code_unlinked() -> None:
    generator = cpu_target.target_context.codegen()
    generator._library_class = UnlinkedCode
    generator.set_env = lambda _name, _environment: None


def _numba_type(argument: Argument) -> Any:
    element = argument.element
    item = record_type(element) if issubclass(element, Record) else numba.typeof(element())
    return types.Array(item, argument.dimensions, "C") if argument.dimensions else item


def _c_function(name: str, compiled: Any) -> Any:
    """A module with `int name(word, ...)`, which calls the kernel and returns 1 if that raised."""
    context, kinds = compiled.target_context, compiled.signature.args
    module = context.create_module(name)
    count = sum(1 + getattr(kind, "ndim", 0) for kind in kinds)
    function = ir.Function(module, ir.FunctionType(ir.IntType(32), [_WORD] * count), name)
    builder, words = ir.IRBuilder(function.append_basic_block()), iter(function.args)
    values = [_value(context, builder, kind, words) for kind in kinds]
    kernel = context.declare_function(module, compiled.fndesc)
    status, _ = context.call_conv.call_function(builder, kernel, types.none, kinds, values)
    builder.ret(builder.zext(status.is_error, ir.IntType(32)))
    return binding.parse_assembly(str(module))


def _value(context: Any, builder: Any, kind: Any, words: Any) -> Any:
    if isinstance(kind, types.Record):
        return builder.inttoptr(next(words), context.get_value_type(kind))
    if not isinstance(kind, types.Array):
        return next(words)
    array = context.make_array(kind)(context, builder)
    data = builder.inttoptr(next(words), array.data.type)
    shape = [next(words) for _ in range(kind.ndim)]
    strides = [_WORD(context.get_abi_sizeof(context.get_data_type(kind.dtype)))]
    for length in reversed(shape[1:]):
        strides.insert(0, builder.mul(strides[0], length))
    context.populate_array(
        array, data=data, shape=shape, strides=strides, itemsize=strides[-1], meminfo=None
    )
    return array._getvalue()


def _whole_program(name: str, compiled: Any) -> Any:
    module, libraries = _c_function(name, compiled), [compiled.library]
    for library in libraries:
        libraries += [
            each for each in dict.fromkeys(library._linking_libraries) if each not in libraries
        ]
        module.link_in(library._final_module, preserve=True)
    for each in (*module.functions, *module.global_variables):
        if each.name.startswith("numba.dynamic.globals"):
            raise TypeError(f"{name} uses a constant that numba can only take by its address")
        if not each.is_declaration and each.name != name:
            each.linkage = "internal"
            if each.is_function and NEVER_INLINED in each.name:
                each.add_function_attribute("noinline")
            elif each.is_function and name in FULLY_INLINED:
                each.add_function_attribute("alwaysinline")
    return module


def _machine(module: Any, processor: str) -> Any:
    target = binding.Target.from_triple(module.triple)
    return target.create_target_machine(cpu=processor, opt=3, reloc="pic", codemodel="small")


def _optimise(module: Any) -> None:
    tuning = binding.create_pipeline_tuning_options(speed_level=3)
    tuning.slp_vectorization = True
    # The loops are over a few devices, so longer code for them only crowds the instruction cache.
    tuning.loop_vectorization = tuning.loop_unrolling = False
    passes = binding.create_pass_builder(_machine(module, PROCESSORS[0]), tuning)
    passes.getModulePassManager().run(module, passes)


def _object_file(module: Any, name: str, processor: str) -> bytes:
    own = module.clone()
    own.get_function(name).name = symbol(name, processor)
    return bytes(_machine(own, processor).emit_object(own))


def emit(entry: Callable[..., Any]) -> None:
    """Put `entry`'s library into the cache."""
    register_kernels(entry)
    signature = tuple(map(_numba_type, arguments_of(entry)))
    dispatcher = numba.njit(types.none(*signature), no_cpython_wrapper=True, **OPTIONS)(entry)
    module = _whole_program(entry.__name__, dispatcher.overloads[signature])
    _optimise(module)
    with tempfile.TemporaryDirectory(dir=cache_folder()) as folder:
        objects = [Path(folder, f"{processor}.o") for processor in PROCESSORS]
        for path in objects:
            path.write_bytes(_object_file(module, entry.__name__, path.stem))
        linker, library = (
            shlex.split(os.environ.get("CC") or "cc"),
            Path(folder, library_name(entry)),
        )
        subprocess.run([*linker, "-shared", "-s", "-o", library, *objects, "-lm"], check=True)
        library.replace(cache_folder() / library.name)


if __name__ == "__main__":
    gc.disable()  # Nearly all that numba allocates stays in use, so collecting only costs time.
    _leave_code_unlinked()
    # LLVM would otherwise do a division that is rarely needed, to save a branch that is predicted.
    binding.set_option("", "-speculate-one-expensive-inst=false")
    try:
        for reference in sys.argv[1:]:
            emit(resolve_name(reference))
    except (errors.NumbaError, OSError) as error:
        sys.exit(str(error))
