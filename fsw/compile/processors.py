"""The processors that kernels are compiled for. Their code gives the same results, to the bit."""

import platform

import numpy as np

# LLVM's name for each level, with numpy's names for it, which changed in version 2.4. The first is
# the oldest that numpy runs on, so that a wheel runs wherever it installs.
_X86_64 = {"x86-64-v2": (), "x86-64-v3": ("AVX2", "X86_V3"), "x86-64-v4": ("AVX512_SKX", "X86_V4")}
_LEVELS = _X86_64 if platform.machine() == "x86_64" else {"generic": ()}
PROCESSORS = tuple(_LEVELS)


def usable_processors() -> list[str]:
    """Those whose code can run here, with the fastest last. numpy has already asked the hardware."""
    extensions = np.show_config(mode="dicts").get("SIMD Extensions", {})
    found = {*extensions.get("baseline", ()), *extensions.get("found", ())}
    return [level for level, names in _LEVELS.items() if not names or found.intersection(names)]


def symbol(name: str, processor: str) -> str:
    return f"{name}_{processor.replace('-', '_')}"
