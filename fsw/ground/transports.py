"""What carries whole packets: UDP datagrams, or frames on a serial port."""

import binascii
import ipaddress
import os
import re
import socket
import threading
import time
from pathlib import Path
from typing import Any, Protocol
from urllib.parse import urlsplit

from fsw.base.errors import InputError
from fsw.drivers.serial_ports import open_serial
from fsw.ground.packets import HEADER_BYTES

LOOPBACK = "127.0.0.1"
COMMAND_PORT, TELEMETRY_PORT = 10025, 10015
DEFAULT_BAUD = 115200
# A start bit, eight data bits and a stop bit.
BITS_A_BYTE = 10
WRITE_TIMEOUT_S = 2.0
SYNC_MARKER = bytes.fromhex("1ACFFC1D")
CRC_BYTES = 2
LONGEST_PACKET = 8192
KEY_BYTES = range(16, 1025)
# A pause this long in mid-frame means that the rest is not coming.
FRAME_GAP_S = 0.25

Address = tuple[str, int]


def udp_address(text: str, default_port: int) -> Address | None:
    """`udp`, `udp:PORT` or `udp:HOST:PORT`, over IPv4. None for anything that does not start so."""
    if not re.match("udp($|:)", text):
        return None
    parts = re.fullmatch(r"udp(?::(?://)?(?:([\w.-]+):)?(\d{1,5}))?", text)
    if parts is None or not 0 < int(parts[2] or default_port) < 65536:
        raise InputError(
            f"{text}: write udp, udp:PORT or udp:HOST:PORT, with a port from 1 to 65535"
        )
    return parts[1] or LOOPBACK, int(parts[2] or default_port)


def is_local(text: str) -> bool:
    """Whether only this machine, or whoever is on its cable, can be at the other end."""
    address = udp_address(text, COMMAND_PORT)
    if address is None and not text.lower().startswith(("socket:", "rfc2217:")):
        return True
    host = address[0] if address else urlsplit(text).hostname or ""
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


def require_key_unless_local(text: str, key: bytes | None) -> None:
    if key is None and not is_local(text):
        raise InputError(f"{text}: is not on loopback, so it needs a shared key; give --key-file")


def read_key(path: str | os.PathLike[str] | None) -> bytes | None:
    if path is None:
        return None
    try:
        with Path(path).open("rb") as file:
            key = file.read(2 * KEY_BYTES.stop).removeprefix(b"\xef\xbb\xbf").strip()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if len(key) not in KEY_BYTES or b"\0" in key:
        raise InputError(
            f"{path}: a key is {KEY_BYTES.start} to {KEY_BYTES.stop - 1} bytes of plain text; make one "
            "with `openssl rand -hex 32`"
        )
    return key


class Transport(Protocol):
    """One thread may receive while others send."""

    def seconds_for(self, packet_bytes: int) -> float:
        """The time that a packet takes on the line, or 0 if that has no known limit."""

    def receive(self, timeout_s: float) -> tuple[bytes, Any] | None:
        """A packet and its sender, or None."""

    def send(self, packet: bytes, to: Any) -> None: ...

    def close(self) -> None: ...


class UdpTransport:
    def __init__(self, address: Address, listen: bool) -> None:
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        try:
            (self._socket.bind if listen else self._socket.connect)(address)
        except OSError as error:
            self._socket.close()
            raise InputError(
                f"udp:{address[0]}:{address[1]}: cannot be used: {error.strerror}"
            ) from None

    def seconds_for(self, _packet_bytes: int) -> float:
        return 0.0

    def receive(self, timeout_s: float) -> tuple[bytes, Any] | None:
        self._socket.settimeout(timeout_s)
        try:
            return self._socket.recvfrom(LONGEST_PACKET)
        except (TimeoutError, ConnectionError):
            return None

    def send(self, packet: bytes, to: Any) -> None:
        if to is None:
            self._socket.send(packet)
        else:
            self._socket.sendto(packet, to)

    def close(self) -> None:
        self._socket.close()


def framed(packet: bytes) -> bytes:
    return SYNC_MARKER + packet + binascii.crc_hqx(packet, 0xFFFF).to_bytes(CRC_BYTES, "big")


def take_frame(buffer: bytearray, stalled: bool) -> bytes | None:
    """Remove and return the first good packet. With `stalled`, an unfinished frame is given up."""
    while (start := buffer.find(SYNC_MARKER)) >= 0:
        del buffer[:start]
        first = len(SYNC_MARKER)
        # The header ends in the length of the data, less one.
        data_bytes = int.from_bytes(buffer[first + HEADER_BYTES - 2 : first + HEADER_BYTES]) + 1
        end = first + HEADER_BYTES + data_bytes + CRC_BYTES
        if len(buffer) >= end and binascii.crc_hqx(buffer[first:end], 0xFFFF) == 0:
            packet = bytes(buffer[first : end - CRC_BYTES])
            del buffer[:end]
            return packet
        if len(buffer) < end <= LONGEST_PACKET and not stalled:
            return None
        del buffer[:1]
    del buffer[: 1 - len(SYNC_MARKER)]
    return None


class SerialTransport:
    """`url` is a pyserial URL, with `@BAUD` behind it for another speed. It reopens after an unplug."""

    def __init__(self, url: str) -> None:
        self._writing = threading.Lock()
        self._buffer, self._heard_at = bytearray(), 0.0
        parts = re.fullmatch(r"(.*?)(?:@(\d+))?", url)
        assert parts is not None
        self._baud = int(parts[2] or DEFAULT_BAUD)
        if not self._baud:
            raise InputError(f"{url}: the baud rate must be above 0")
        try:
            self._port = open_serial(parts[1], self._baud, WRITE_TIMEOUT_S)
        except (OSError, ValueError, OverflowError) as error:
            raise InputError(f"{url}: cannot be opened: {error}") from None

    def seconds_for(self, packet_bytes: int) -> float:
        return (len(framed(b"")) + packet_bytes) * BITS_A_BYTE / self._baud

    def receive(self, timeout_s: float) -> tuple[bytes, Any] | None:
        packet = take_frame(self._buffer, time.monotonic() - self._heard_at > FRAME_GAP_S)
        if packet is None:
            try:
                if not self._port.is_open:
                    with self._writing:
                        self._port.open()
                # Setting it configures the port anew, which over RFC 2217 takes a round trip.
                if self._port.timeout != timeout_s:
                    self._port.timeout = timeout_s
                if data := self._port.read(max(1, self._port.in_waiting)):
                    self._buffer += data
                    self._heard_at = time.monotonic()
            except OSError:
                with self._writing:
                    self._port.close()
                time.sleep(timeout_s)
        return None if packet is None else (packet, None)

    def send(self, packet: bytes, _to: Any) -> None:
        with self._writing:
            self._port.write(framed(packet))

    def close(self) -> None:
        self._port.close()


def open_transport(text: str, listen: bool) -> Transport:
    address = udp_address(text, COMMAND_PORT)
    return UdpTransport(address, listen) if address else SerialTransport(text)
