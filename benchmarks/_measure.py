"""Measuring a command in a process of its own, and showing a figure against its limit."""

import json
import os
import subprocess
import sys
from typing import NamedTuple

# A process inherits the peak memory of the one that starts it, so a small one goes between.
_LAUNCHER = """
import json, os, sys, time
started = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ), 0)
peak_mb = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
print(json.dumps([time.perf_counter() - started, usage.ru_utime + usage.ru_stime, peak_mb]))
sys.exit(os.waitstatus_to_exitcode(status))
"""


class Cost(NamedTuple):
    wall_s: float
    cpu_s: float
    peak_mb: float  # Of the largest single process.
    last_line: str


def python(*arguments: object, statuses: tuple[int, ...] = (0,), **environment: str) -> Cost:
    command = [sys.executable, "-S", "-c", _LAUNCHER, sys.executable, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | environment)
    if done.returncode not in statuses:
        raise RuntimeError(f"{arguments} ended with status {done.returncode}:\n{done.stderr}")
    *_, last_line, cost = ["", *done.stdout.splitlines()]
    return Cost(*json.loads(cost), last_line)


def gyrostat(*arguments: object, statuses: tuple[int, ...] = (0,), **environment: str) -> Cost:
    return python("-m", "hil", *arguments, statuses=statuses, **environment)


def show(
    what: str, value: float, unit: str, most: float | None = None, least: float | None = None
) -> None:
    verdict = ""
    if most is not None:
        verdict = f"at most {most:.5g}: {'ok' if value <= most else 'MISSED'}"
    if least is not None:
        verdict = f"at least {least:.4g}: {'ok' if value >= least else 'MISSED'}"
    print(f"{what:<52}{value:>9.5g} {unit:<6}{verdict}".rstrip(), flush=True)
