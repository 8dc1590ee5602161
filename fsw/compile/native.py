"""Finds a kernel's machine code: built with the package, in the cache, or compiled now."""

import ctypes
import fcntl
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import cache, partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from fsw.base.errors import InputError
from fsw.compile.arguments import arguments_of, words_of
from fsw.compile.cache import ROOT, cache_folder, library_name, source_stamp
from fsw.compile.processors import symbol, usable_processors

Kernel = Callable[..., Any]
PACKAGED = Path("fsw", "_kernels")
STAMP = "sources.txt"


@cache
def _is_as_built() -> bool:
    """Whether no source has changed since the package was built. This holds on any Python."""
    stamp = ROOT / PACKAGED / STAMP
    return stamp.exists() and stamp.read_text(encoding="ascii") == source_stamp()


def _library(entry: Kernel) -> Path | None:
    packaged = ROOT / PACKAGED
    if _is_as_built() and (built := next(packaged.glob(f"{_reference(entry, '.')}-*.so"), None)):
        return built
    name = library_name(entry)
    return next(filter(Path.exists, (packaged / name, cache_folder() / name)), None)


def _reference(entry: Kernel, separator: str) -> str:
    return f"{entry.__module__}{separator}{entry.__name__}"


def is_available(entry: Kernel) -> bool:
    return _library(entry) is not None or find_spec("numba") is not None


def ensure_compiled(entries: Sequence[Kernel], announce: Callable[[], None] = lambda: None) -> None:
    """Compile the entries that have no machine code. Other processes wait rather than do it too."""
    if all(map(_library, entries)):
        return
    if find_spec("numba") is None:
        raise InputError(
            "this installation has no machine code for its kernels as they are now, and no numba "
            "to compile them; install numba, which is the extra `compile`"
        )
    announce()
    missing = sorted((each for each in entries if not _library(each)), key=library_name)
    with ExitStack() as locks:
        for entry in missing:
            lock = (cache_folder() / library_name(entry)).with_suffix(".lock")
            fcntl.flock(locks.enter_context(lock.open("w")), fcntl.LOCK_EX)
        _compile([each for each in missing if not _library(each)])
    if not all(map(_library, entries)):
        raise InputError("a kernel has changed since this process loaded it; start a new process")


def _compile(entries: Sequence[Kernel]) -> None:
    """One process for each package, whose entries share most of their kernels."""
    packages: dict[str, list[str]] = {}
    for entry in entries:
        packages.setdefault(entry.__module__.split(".")[0], []).append(_reference(entry, ":"))
    paths = os.pathsep.join([str(ROOT), *map(os.path.abspath, sys.path)])
    environment = {**os.environ, "PYTHONPATH": paths}
    with ExitStack() as stack:
        jobs = []
        for references in packages.values():
            log = stack.enter_context(tempfile.TemporaryFile("w+", errors="replace"))
            command = [sys.executable, "-P", "-m", "fsw.compile.emit", *references]
            job = subprocess.Popen(
                command, env=environment, stdin=subprocess.DEVNULL, stdout=log, stderr=log
            )
            stack.enter_context(job)
            stack.callback(job.kill)
            jobs.append((job, log))
        for job, log in jobs:
            if job.wait():
                log.seek(0)
                raise InputError(f"the kernels did not compile:\n{log.read()}")


def package(entries: Sequence[Kernel], root: Path) -> None:
    """Put the entries' machine code into the package that is being built at `root`."""
    ensure_compiled(entries)
    libraries = {path.name: path.read_bytes() for path in map(_library, entries) if path}
    shutil.rmtree(root / PACKAGED, ignore_errors=True)
    (root / PACKAGED).mkdir(parents=True)
    for name, code in libraries.items():
        (root / PACKAGED / name).write_bytes(code)
    (root / PACKAGED / STAMP).write_text(source_stamp(), encoding="ascii")


@cache
def machine_code(entry: Kernel) -> Any:
    """`entry` as a C function."""
    ensure_compiled([entry])
    return ctypes.CDLL(str(_library(entry)))[symbol(entry.__name__, usable_processors()[-1])]


def bind(entry: Kernel, *values: Any) -> Callable[[int], None]:
    """`entry` with all its arguments fixed but the first, which is an integer."""
    words = [
        ctypes.c_int64(word)
        for argument, value in zip(arguments_of(entry)[1:], values, strict=True)
        for word in words_of(argument, value)
    ]
    return partial(_call, machine_code(entry), words, values)


def _call(function: Any, words: list[ctypes.c_int64], _kept_alive: object, first: int) -> None:
    if function(ctypes.c_int64(first), *words):
        raise RuntimeError(
            "a compiled kernel raised an exception; call it from Python to see which"
        )
