"""Processor in the loop: the C flight step on a Cortex-M7, in lockstep with the simulator."""

from collections.abc import Generator
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

import numpy as np

from fsw.base.errors import InputError, RunAborted
from fsw.base.kernel import StepFunction, function_address
from fsw.drivers.serial_ports import open_serial
from fsw.recording.capture import Batch
from hil.benches.bench import Job
from hil.benches.firmware.cortex_m import TICKS_PER_INSTRUCTION, Qemu, build_flight_image
from hil.benches.firmware.remote_step import RemoteStep
from hil.benches.sil import Sil

BAUD = 115200
READ_TIMEOUT_S, WRITE_TIMEOUT_S = 0.05, 10.0
# A request is sent again after this long without an answer.
BOARD_PATIENCE_S = 1.0
# QEMU loses no bytes, so only a busy machine makes it late.
QEMU_PATIENCE_S = 15.0


class SerialStream:
    def __init__(self, url: str) -> None:
        self._port = open_serial(url, BAUD, WRITE_TIMEOUT_S, timeout=READ_TIMEOUT_S)

    def write(self, data: bytes) -> None:
        self._port.write(data)

    def read(self, timeout_s: float) -> bytes:  # noqa: ARG002
        return bytes(self._port.read(self._port.in_waiting or 1))

    def close(self) -> None:
        self._port.close()


class Pil(Sil):
    """`pil` is QEMU, and `pil:PORT` is a board on that port."""

    # One step a batch, so that a step which the board never answered is not recorded.
    steps_per_batch = 1

    def __init__(self, job: Job) -> None:
        super().__init__(replace(job, backend="c"))
        _, colon, self.port = job.bench.partition(":")
        if colon and not self.port:
            raise InputError("pil: needs a port after the colon, as in pil:/dev/ttyACM0")
        self._failure: Exception | None = None
        self._opened, self._reboots_done = ExitStack(), 0

    def _load_flight_step(self) -> int:
        self._connect()
        self._callback = StepFunction(self._step)
        return function_address(self._callback)

    def _connect(self) -> None:
        try:
            if self.port:
                self.job.progress(f"waiting for the board on {self.port}", 0.0)
                self.board = RemoteStep(SerialStream(self.port), BOARD_PATIENCE_S)
            else:
                self.job.progress("building for the Cortex-M7", 0.0)
                self.board = RemoteStep(Qemu(build_flight_image()), QEMU_PATIENCE_S)
            self._opened.callback(self.board.stream.close)
            self.board.connect(self.job.params)
        except (OSError, ValueError) as error:
            raise InputError(f"{self.job.bench}: {error}") from None

    def _step(self, *_addresses: int) -> None:
        """Called from the compiled loop, which no exception can pass through."""
        snapshot, reboots = self.simulation.snapshot, self.simulation.computer.reboots
        try:
            if reboots > self._reboots_done:
                # The state is on the board, which clears it on connecting.
                self.board.connect(self.job.params)
                self._reboots_done = reboots
            given = np.concatenate([self.job.params.words, snapshot.inputs.words])
            self.board.step(given, snapshot.outputs.words)
        except Exception as error:  # noqa: BLE001
            self._failure = error

    def batches(self) -> Generator[Batch, None, None]:
        for batch in super().batches():
            if isinstance(self._failure, OSError):
                time_s = self.simulation.snapshot.inputs.time
                raise RunAborted(time_s, f"the link to the board was lost: {self._failure}")
            if self._failure:
                raise self._failure
            yield batch

    def close(self) -> None:
        self._opened.close()

    def summary(self) -> dict[str, Any]:
        board = self.board
        measured = {"retries": board.retries, "stack_bytes": board.stack_bytes}
        if self.port:
            measured["worst_step_ticks"] = board.worst_ticks
        else:
            measured["worst_step_instructions"] = round(board.worst_ticks / TICKS_PER_INSTRUCTION)
        return {**super().summary(), "processor": measured}
