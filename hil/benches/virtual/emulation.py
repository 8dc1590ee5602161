"""The bench's side of the emulators' process."""

import pickle
import shutil
import socket
import subprocess
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from fsw.base.errors import InputError, RunAborted
from fsw.base.processes import start_module
from fsw.flight.actuation.actuators import ActuatorCommands
from fsw.host.port import Port, readable
from hil.benches.virtual.protocol import Report, SetUp, Update, collect, post
from hil.benches.virtual.terminal import PATIENCE_S
from hil.benches.wiring import Wire
from hil.scenario.model import Scenario

EXIT_WITHIN_S = 5.0
# Ends a conversation between a driver and an emulator that would never fall quiet.
MOST_ROUNDS = 2000


class Emulation:
    """`commands` holds what the emulated actuators have really been told."""

    def __init__(self, scenario: Scenario, wires: list[Wire], clock_zero: float | None) -> None:
        self.commands, self._in_lockstep = ActuatorCommands(), clock_zero is None
        self._folder = Path(tempfile.mkdtemp(prefix="gyrostat-"))
        self.paths = {wire.settings.name: self._folder / str(n) for n, wire in enumerate(wires)}
        self._samples: bytes | None = None
        self._flight_time: float | None = None
        self._sent = [0] * len(wires)
        self._control, theirs = socket.socketpair(socket.AF_UNIX, socket.SOCK_SEQPACKET)
        self._process = start_module("hil.benches.virtual", theirs)
        self._set_up = SetUp(scenario, wires, list(self.paths.values()), scenario.seed, clock_zero)

    def start(self) -> None:
        """Returns once every terminal exists."""
        assert self._process.stdin is not None
        try:
            with self._process.stdin as pipe:
                # The set-up names classes, so the users' files that hold any must run first.
                pickle.dump([wire.user_file for wire in self._set_up.wires], pipe)
                pickle.dump(tuple(self._set_up), pipe)
            refusal = collect(self._control)
        except (EOFError, ConnectionError):
            raise RunAborted(0.0, "the emulators' process did not start") from None
        if refusal:
            raise InputError(refusal)
        self._control.settimeout(PATIENCE_S if self._in_lockstep else 0.0)

    def offer(self, samples: bytes, flight_time: float | None) -> None:
        self._samples, self._flight_time = samples, flight_time
        if not self._in_lockstep:
            self._post(Update(0.0, flight_time, samples, [], []))

    def fetch_commands(self) -> None:
        while not self._in_lockstep and self._collect():
            pass

    def exchange(self, ports: Sequence[Port], now: float) -> None:
        """In lockstep: pass bytes both ways, counting them, until neither side has more to say."""
        ports = [port for port in ports if port.name in self.paths]
        has_more = self._samples is not None
        for _ in range(MOST_ROUNDS):
            sent = [port.counts["bytes_sent"] for port in ports]
            if sent == self._sent and not has_more:
                return
            written = [total - before for total, before in zip(sent, self._sent, strict=True)]
            listening = [port.descriptor is not None for port in ports]
            self._post(Update(now, self._flight_time, self._samples, written, listening))
            self._sent, self._samples = sent, None
            report = self._collect()
            assert report is not None
            has_more = report.has_more
            for port, count, plugged in zip(ports, report.written, report.plugged, strict=True):
                wanted = port.counts["bytes_received"] + count
                while port.descriptor is not None and (
                    port.counts["bytes_received"] < wanted or not plugged
                ):
                    if not readable([port], PATIENCE_S):
                        raise self._gone()
                    port.receive(now)

    def close(self) -> None:
        self._control.close()
        if self._process.stdin is not None:
            self._process.stdin.close()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(EXIT_WITHIN_S)
        self._process.kill()
        self._process.wait()
        shutil.rmtree(self._folder, ignore_errors=True)

    def _post(self, update: Update) -> None:
        try:
            post(self._control, update)
        except OSError:
            raise self._gone() from None

    def _collect(self) -> Report | None:
        try:
            message: Any = collect(self._control)
        except (EOFError, OSError):
            raise self._gone() from None
        if message is None:
            return None
        report = Report(*message)
        self.commands.words[:] = np.frombuffer(report.commands, np.int64)
        return report

    def _gone(self) -> RunAborted:
        return RunAborted(self._flight_time or 0.0, "the emulators' process has stopped")
