"""A Linux I2C bus in the shape of a serial port. The host calls it from a thread of its own."""

import errno
import os
import time
from typing import Any

from fsw.drivers.codecs import i2c
from fsw.drivers.driver import Driver
from fsw.drivers.polling import Ask

# The adapter itself has gone. Any other error is one transaction that failed.
_FATAL = (errno.ENODEV, errno.EBADF, errno.ENOTTY)


class I2cBus:
    def __init__(self, path: str) -> None:
        import smbus2

        self._bus, self._message = smbus2.SMBus(path), smbus2.i2c_msg
        self._transactions, self._outcomes = i2c.Transactions(), b""

    def write(self, data: bytes) -> None:
        for transaction in self._transactions.feed(data):
            try:
                outcome = i2c.Outcome(transaction.tag, True, self._carry_out(transaction))
            except OSError as error:
                if error.errno in _FATAL:
                    raise
                outcome = i2c.Outcome(transaction.tag, False, b"")
            self._outcomes += i2c.encode(outcome)

    def read(self, size: int) -> bytes:
        data, self._outcomes = self._outcomes[:size], self._outcomes[size:]
        return data

    def close(self) -> None:
        self._bus.close()

    def _carry_out(self, transaction: i2c.Transaction) -> bytes:
        if transaction.written:
            self._bus.i2c_rdwr(self._message.write(transaction.address, transaction.written))
        if not transaction.read_count:
            return b""
        time.sleep(transaction.pause_ms / 1000)
        reading = self._message.read(transaction.address, transaction.read_count)
        self._bus.i2c_rdwr(reading)
        return bytes(reading)


def open_bus_or_port(url: str, baud: int) -> Any:
    if os.path.basename(os.path.realpath(url)).startswith("i2c-"):
        return I2cBus(url)
    return Driver.open_stream(url, baud)


def i2c_ask(transaction: i2c.Transaction) -> Ask:
    return Ask(i2c.encode(transaction), lambda got: got if got.tag == transaction.tag else None)
