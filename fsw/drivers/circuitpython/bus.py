"""I2C buses in the shape that CircuitPython libraries expect, which is that of `busio.I2C`."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from importlib import import_module
from typing import Any

BLINKA_BUS = "board"


class Bus(ABC):
    """Libraries wait for a chip in endless loops, so every transfer after `deadline` raises."""

    def __init__(self, clock: Callable[[], float]) -> None:
        self.clock, self.deadline = clock, math.inf

    @abstractmethod
    def transfer(self, address: int, written: bytes, count: int) -> bytes:
        """Write, then read `count` bytes after a repeated start. Raises `OSError`."""

    def try_lock(self) -> bool:
        return True

    def unlock(self) -> None:  # noqa: B027
        pass

    def writeto(self, address: int, buffer: Any, *, start: int = 0, end: int | None = None) -> None:
        self.writeto_then_readfrom(address, buffer, bytearray(), out_start=start, out_end=end)

    def readfrom_into(
        self, address: int, buffer: Any, *, start: int = 0, end: int | None = None
    ) -> None:
        self.writeto_then_readfrom(address, b"", buffer, in_start=start, in_end=end)

    def writeto_then_readfrom(
        self,
        address: int,
        out_buffer: Any,
        in_buffer: Any,
        *,
        out_start: int = 0,
        out_end: int | None = None,
        in_start: int = 0,
        in_end: int | None = None,
    ) -> None:
        if self.clock() > self.deadline:
            raise TimeoutError("the chip does not finish")
        written, count = bytes(out_buffer[out_start:out_end]), len(in_buffer[in_start:in_end])
        in_buffer[in_start:in_end] = self.transfer(address, written, count)


class LinuxBus(Bus):
    def __init__(self, path: str, clock: Callable[[], float]) -> None:
        import smbus2

        super().__init__(clock)
        self._bus, self._message = smbus2.SMBus(path), smbus2.i2c_msg

    def transfer(self, address: int, written: bytes, count: int) -> bytes:
        writing = [self._message.write(address, written)] if written or not count else []
        reading = [self._message.read(address, count)] if count else []
        self._bus.i2c_rdwr(*writing, *reading)
        return b"".join(map(bytes, reading))


class BlinkaBus(Bus):
    """The default bus of whatever Blinka finds: a single-board computer, or a USB adapter."""

    def __init__(self, clock: Callable[[], float]) -> None:
        super().__init__(clock)
        self._bus = import_module("board").I2C()
        self._bus.try_lock()

    def transfer(self, address: int, written: bytes, count: int) -> bytes:
        read = bytearray(count)
        if written and count:
            self._bus.writeto_then_readfrom(address, written, read)
        elif count:
            self._bus.readfrom_into(address, read)
        else:
            self._bus.writeto(address, written)
        return bytes(read)


def open_i2c(url: str, clock: Callable[[], float]) -> Bus:
    return BlinkaBus(clock) if url == BLINKA_BUS else LinuxBus(url, clock)
