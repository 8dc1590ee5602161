"""The byte stream to the flight computer, which may go away and come back."""

import re
import select
import socket
import time
from abc import ABC, abstractmethod
from contextlib import suppress

from fsw.base.errors import InputError
from fsw.drivers.link import Link
from fsw.ground.transports import LOOPBACK
from fsw.host.port import REOPEN_S
from fsw.host.streams import READ_BYTES, Stream, open_stream, read_some, write_some

HIGHEST_PORT = 65535
# Answers that a client leaves unread are lost beyond this, as they would be in a UART.
MOST_UNSENT_BYTES = 1 << 16
# The longest wait for a client to close its end, once ours is closed.
LINGER_S = 0.2


class Connection(ABC):
    """The constructor checks the address, and `open` takes the first client. No method blocks for long."""

    address: str

    def __init__(self) -> None:
        self.openings = 0  # Each is a new stream, whose first bytes continue no frame.
        self.counts = {"bytes_sent": 0, "bytes_received": 0, "bytes_not_sent": 0}
        self._stream: Stream | None = None
        self._unsent = b""

    @property
    def is_up(self) -> bool:
        return self._stream is not None

    @abstractmethod
    def open(self) -> None:
        """Raises `InputError`."""

    @abstractmethod
    def read(self, timeout_s: float) -> bytes:
        """Returns as soon as there are bytes, or the connection changes."""

    def write(self, data: bytes) -> None:
        if self._stream is None or len(self._unsent) > MOST_UNSENT_BYTES:
            self.counts["bytes_not_sent"] += len(data)
        elif data:
            self._unsent += data
            self._flush(self._stream)

    def close(self) -> None:
        self._drop()

    def _adopt(self, stream: Stream) -> None:
        self._drop()
        self._stream = stream
        self.openings += 1

    def _drop(self) -> None:
        if self._stream is not None:
            with suppress(OSError):
                self._stream.close()
        self._stream, self._unsent = None, b""

    def _flush(self, stream: Stream) -> None:
        try:
            count = write_some(stream.fileno(), self._unsent)
        except OSError:
            # Its last requests may still be unread, so the next read is left to find it gone.
            self._unsent = b""
            return
        self.counts["bytes_sent"] += count
        self._unsent = self._unsent[count:]

    def _read(self, timeout_s: float, *others: Stream) -> bytes:
        """`others` also end the wait when they become readable."""
        streams = [] if self._stream is None else [self._stream]
        readable, writable, _ = select.select(
            [*streams, *others], streams if self._unsent else [], [], timeout_s
        )
        if writable:
            self._flush(writable[0])
        if self._stream is None or self._stream not in readable:
            return b""
        try:
            data = read_some(self._stream.fileno())
        except OSError:
            self._drop()
            return b""
        self.counts["bytes_received"] += len(data)
        return data


class TcpListener(Connection):
    """The newest client replaces the one before, since a computer that resets closes nothing."""

    def __init__(self, address: str) -> None:
        super().__init__()
        given = re.fullmatch(r"tcp:(?:(?:127\.0\.0\.1|localhost):)?([0-9]{1,5})", address)
        if given is None or int(given[1]) > HIGHEST_PORT:
            raise InputError(
                f"cannot listen on {address!r}; write tcp:PORT with a port up to {HIGHEST_PORT}, "
                "as in tcp:5800. Only this computer can connect"
            )
        self.address, self._port = address, int(given[1])
        self._listener: socket.socket | None = None

    def open(self) -> None:
        try:
            self._listener = socket.create_server((LOOPBACK, self._port))
        except OSError as error:
            reason = str(error.strerror).partition(" (")[0].lower()
            raise InputError(
                f"cannot listen on {self.address}: {reason}; choose another port"
            ) from None
        self._listener.setblocking(False)
        self.address = f"tcp:{LOOPBACK}:{self._listener.getsockname()[1]}"

    def read(self, timeout_s: float) -> bytes:
        assert self._listener is not None
        if data := self._read(timeout_s, self._listener):
            return data
        with suppress(BlockingIOError, ConnectionError):
            client, _ = self._listener.accept()
            client.setblocking(False)
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._adopt(client)
        return b""

    def close(self) -> None:
        if self._listener is not None:
            self._listener.close()
        if isinstance(client := self._stream, socket.socket):
            # Closing with requests unread would reset the connection instead of ending it.
            give_up_at = time.monotonic() + LINGER_S
            with suppress(OSError):
                client.shutdown(socket.SHUT_WR)
                client.settimeout(LINGER_S)
                while client.recv(READ_BYTES) and time.monotonic() < give_up_at:
                    pass
        super().close()


class SerialPort(Connection):
    """A port that vanishes, as a USB one does when its board resets, is opened again."""

    def __init__(self, url: str, baud: int) -> None:
        super().__init__()
        self.address, self._baud, self._reopen_at = url, baud, 0.0

    def open(self) -> None:
        try:
            self._adopt(open_stream(Link, self.address, self._baud))
        except OSError as error:
            raise InputError(str(error)) from None

    def read(self, timeout_s: float) -> bytes:
        if not self.is_up and time.monotonic() >= self._reopen_at:
            self._reopen_at = time.monotonic() + REOPEN_S
            with suppress(InputError):
                self.open()
                return b""
        return self._read(timeout_s)
