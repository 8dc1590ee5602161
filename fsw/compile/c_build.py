"""Builds the C port as a Python extension. This runs at install time, where only cffi is present."""

import hashlib
import os
import re
from pathlib import Path
from typing import Any

CORE = Path(__file__).resolve().parents[2] / "firmware_c" / "core"
# Fused multiply-adds round differently, which would part C from numba and one target from another.
FLAGS = ["-std=c11", "-O3", "-flto", "-ffp-contract=off", "-fno-math-errno", "-fvisibility=hidden"]
_PROTOTYPE = re.compile(r"^(?:static inline )?(\w+ \w+\([^;{)]*\))\s*[;{]", re.MULTILINE)


def source_hash() -> str:
    sources = [path.read_bytes() for path in sorted(CORE.rglob("*.[ch]"))]
    return hashlib.sha256(repr((sources, FLAGS)).encode()).hexdigest()[:20]


def _code(header: Path) -> str:
    text = re.sub(r"/\*.*?\*/", "", header.read_text(encoding="utf-8"), flags=re.DOTALL)
    return re.sub(r"^(#|_Static_assert).*$", "", text, flags=re.MULTILINE)


def builder(module: str = "fsw._core", folder: Path | None = None) -> Any:
    """Declares every function in the headers, so that tests can call each algorithm by itself."""
    import cffi

    folder = folder or Path(os.path.relpath(CORE))
    headers = sorted(each for each in CORE.rglob("*.h") if each.name != "ranges.h")
    prototypes = [each + ";" for header in headers for each in _PROTOTYPE.findall(_code(header))]
    ffi = cffi.FFI()
    ffi.cdef("\n".join([_code(CORE / "records.h"), *prototypes, "extern const char *source_hash;"]))
    includes = "".join(f'#include "{header.relative_to(CORE).as_posix()}"\n' for header in headers)
    ffi.set_source(
        module,
        f'{includes}static const char *source_hash = "{source_hash()}";',
        sources=[str(path) for path in sorted(folder.rglob("*.c"))],
        include_dirs=[str(folder)],
        libraries=["m"],
        extra_compile_args=[*FLAGS, "-g0"],
        extra_link_args=FLAGS,
    )
    return ffi
