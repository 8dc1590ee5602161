"""The loop's side: the link driver, on a socket to the process that owns the bus."""

import pickle
import socket
import subprocess
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from fsw.base.processes import start_module
from fsw.drivers.circuitpython.options import ChipPlan, PartOptions, plan_chips
from fsw.drivers.driver import Channel
from fsw.drivers.link import Link

# For starting Python on a small computer, and setting every chip up.
START_WITHIN_S = 60.0
EXIT_WITHIN_S = 5.0


class BusProcess:
    """The constructor blocks until every chip is set up. Raises `OSError`."""

    def __init__(self, url: str, plans: list[ChipPlan], period_s: float) -> None:
        self._socket, theirs = socket.socketpair()
        self._process = start_module("fsw.drivers.circuitpython", theirs)
        try:
            assert self._process.stdin is not None
            with self._process.stdin as pipe:
                pickle.dump((url, plans, period_s), pipe)
            self._socket.settimeout(START_WITHIN_S)
            with self._socket.makefile(encoding="utf-8") as lines:
                problem = lines.readline()
            if problem != "\n":
                reason = problem.strip() or "the process for the bus did not start"
                raise OSError(f"{url}: {reason}")
        except BaseException:
            self.close()
            raise
        self._socket.setblocking(False)

    def fileno(self) -> int:
        return self._socket.fileno()

    def close(self) -> None:
        """A process that is slow to end is not killed, since it may still be stopping the coils."""
        self._socket.close()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(EXIT_WITHIN_S)


class CircuitPython(Link):
    DeviceOptions = PartOptions  # type: ignore[assignment]
    kinds = ("gyro", "accelerometer", "magnetometer", "photodiode", "magnetorquer")
    greeting = b""
    carries_time = False
    # Setting a chip up again keeps the others waiting.
    silence_s = 3.0

    def __init__(self, options: Any, channels: Sequence[Channel], period_s: float) -> None:
        super().__init__(options, channels, period_s)
        self._plans = plan_chips(channels)

    def receive(self, data: bytes, now: float) -> None:
        super().receive(data, now)
        for plan in self._plans if self.faults else ():
            for name in self.faults.keys() & {device.name for device in plan.devices}:
                self.faults[name] = f"the {plan.label} does not answer, or has lost its settings"

    def start_process(self, url: str) -> BusProcess:
        return BusProcess(url, self._plans, self.period_s)

    @classmethod
    def identify(cls, data: bytes) -> None:  # noqa: ARG003
        return None
