"""Where compiled code is kept, and under which name."""

import glob
import hashlib
import os
import platform
import sys
import tempfile
from collections.abc import Callable, Iterator
from enum import EnumType
from functools import cache
from pathlib import Path
from types import CodeType, GenericAlias, ModuleType
from typing import Any

import numpy as np

from fsw.base.records import Record
from fsw.compile.arguments import arguments_of

ROOT = Path(__file__).resolve().parents[2]
_PACKAGES_WITH_KERNELS = ("fsw", "sim")
_COMPILER_FILES = ("arguments.py", "emit.py", "intrinsics.py", "numba_types.py", "processors.py")


def cache_folder() -> Path:
    """The user's cache folder, since the install may be read-only. It is safe to delete."""
    shared = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    folder = Path(os.environ.get("GYROSTAT_CACHE") or Path(shared, "gyrostat"))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if os.access(folder, os.W_OK):
            return folder
    except OSError:
        pass
    # Compiled code is run, so it never comes from a shared folder with a name that others can guess.
    os.environ["GYROSTAT_CACHE"] = tempfile.mkdtemp(prefix="gyrostat-")
    return Path(os.environ["GYROSTAT_CACHE"])


def is_kernel(value: object) -> bool:
    return getattr(value, "is_kernel", False) is True


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _attributes(path: str, module: ModuleType, names: list[str]) -> Iterator[tuple[str, Any]]:
    """Whatever these names can reach in a module, or in its submodules as in `a.b.GAIN`."""
    for name in filter(vars(module).__contains__, names):
        value = vars(module)[name]
        if isinstance(value, ModuleType):
            yield from _attributes(f"{path}.{name}", value, [n for n in names if n != name])
        else:
            yield f"{path}.{name}", value


def globals_used(function: Callable[..., Any]) -> Iterator[tuple[str, Any]]:
    names = list(_names(function.__code__))
    for name in names:
        value = function.__globals__.get(name)
        if isinstance(value, ModuleType):
            yield from _attributes(name, value, names)
        elif value is not None:
            yield name, value


def reachable_kernels(entry: Callable[..., Any]) -> list[Callable[..., Any]]:
    """`entry`, and every kernel that it can call."""
    found = [entry]
    for function in found:
        for _, value in globals_used(function):
            if is_kernel(value) and value not in found:
                found.append(value)
    return found


def _described(value: Any) -> Any:
    if isinstance(value, CodeType):
        return value.co_code, value.co_names, [_described(each) for each in value.co_consts]
    if isinstance(value, EnumType):
        return repr(list(value))
    if isinstance(value, np.ndarray):
        return value.shape, value.tobytes()
    if isinstance(value, type) and issubclass(value, Record):
        return [
            (each.name, each.offset, each.shape, _described(each.element)) for each in value.fields
        ]
    if callable(value) and not isinstance(value, GenericAlias):
        return getattr(value, "__module__", ""), getattr(value, "__qualname__", "")
    return repr(value)


@cache
def library_name(entry: Callable[..., Any]) -> str:
    """It holds a hash of all the code, constants and records that `entry` reaches.

    So stale code never runs, and an edit that changes no kernel costs no compilation.
    """
    kernels = [
        (
            _described(function.__code__),
            [(name, _described(value)) for name, value in globals_used(function)],
            *map(_described, function.__defaults__ or ()),
        )
        for function in reachable_kernels(entry)
    ]
    arguments = [(_described(each.element), each.dimensions) for each in arguments_of(entry)]
    compiler = [Path(__file__).with_name(name).read_bytes() for name in _COMPILER_FILES]
    described = sys.implementation.cache_tag, platform.machine(), kernels, arguments, compiler
    digest = hashlib.sha256(repr(described).encode()).hexdigest()[:20]
    return f"{entry.__module__}.{entry.__name__}-{digest}.so"


def source_stamp() -> str:
    """A hash of every file that a shipped kernel can depend on."""
    digest = hashlib.sha256()
    for package in _PACKAGES_WITH_KERNELS:
        for path in sorted(glob.glob("**/*.py", root_dir=ROOT / package, recursive=True)):
            with open(f"{ROOT}/{package}/{path}", "rb") as file:
                digest.update(path.encode() + file.read())
    return digest.hexdigest()
