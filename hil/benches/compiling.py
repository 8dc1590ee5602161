"""Compiles what a bench needs before it starts, which happens only after a kernel was edited."""

from fsw.compile.native import Kernel, ensure_compiled
from fsw.flight.step import step
from hil.benches.bench import Job


def compile_kernels(job: Job, *simulator: Kernel) -> None:
    """The simulator's entries and the flight step compile side by side."""
    flight = [step] if job.backend == "numba" else []
    ensure_compiled(
        [*simulator, *flight], lambda: job.progress("compiling the edited kernels", 0.0)
    )
