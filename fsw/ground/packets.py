"""The packets of the ground link, version 1. All numbers are big-endian. Nothing here does I/O."""

import hashlib
import hmac
import struct
import zlib
from enum import IntEnum
from typing import NamedTuple

from spacepackets.ccsds.spacepacket import PacketType, SpacePacketHeader

from fsw.flight.events import Cause
from fsw.flight.telecommand import CommandKind
from fsw.ground.commands import COMMANDS, Layout

HEADER_BYTES = 6
SEQUENCE_COUNTS = 1 << 14
COUNTER = struct.Struct(">Q")
TAG_BYTES = 16
SEAL_BYTES = COUNTER.size + TAG_BYTES


class Apid(IntEnum):
    STATUS = 0x10
    EVENT = 0x11
    ACKNOWLEDGEMENT = 0x12
    COMMAND = 0x20


EVENT: Layout = (
    ("event_time_s", "d"),
    ("event", "H"),
    ("event_subject", "I"),
    ("event_cause", "H"),
)
ACKNOWLEDGEMENT: Layout = (
    ("ack_sequence", "H"),
    ("ack_refusal", "H"),
    ("ack_session", "Q"),
    ("ack_counter", "Q"),
)


class Packet(NamedTuple):
    apid: int
    sequence: int
    data: bytes


class Refused(Exception):  # noqa: N818
    def __init__(self, cause: Cause) -> None:
        super().__init__(cause.name.lower())
        self.cause = cause


def packer(layout: Layout) -> struct.Struct:
    return struct.Struct(">" + "".join(code for _, code in layout))


def name_id(name: str) -> int:
    """Modes and devices go by a hash of their name, so that editing a scenario redirects no command."""
    return zlib.crc32(name.encode())


def pack(apid: Apid, sequence: int, data: bytes) -> bytes:
    kind = PacketType.TC if apid == Apid.COMMAND else PacketType.TM
    header = SpacePacketHeader(kind, apid, sequence % SEQUENCE_COUNTS, len(data) - 1)
    return bytes(header.pack()) + data


def unpack(raw: bytes) -> Packet:
    if len(raw) <= HEADER_BYTES:
        raise Refused(Cause.MALFORMED)
    header = SpacePacketHeader.unpack(raw)
    packet = Packet(header.apid, header.seq_count, raw[HEADER_BYTES:])
    if header.apid not in set(Apid) or pack(Apid(header.apid), *packet[1:]) != raw:
        raise Refused(Cause.MALFORMED)
    return packet


def command_data(kind: CommandKind, *arguments: float) -> bytes:
    return bytes([kind]) + packer(COMMANDS[kind].layout).pack(*arguments)


def parse_command(data: bytes) -> tuple[CommandKind, tuple[float, ...]]:
    if not data or data[0] not in COMMANDS:
        raise Refused(Cause.UNKNOWN_COMMAND)
    kind = CommandKind(data[0])
    try:
        return kind, packer(COMMANDS[kind].layout).unpack(data[1:])
    except struct.error:
        raise Refused(Cause.MALFORMED) from None


def _tag(key: bytes, session: int, signed: bytes) -> bytes:
    return hmac.digest(key, COUNTER.pack(session) + signed, hashlib.sha256)[:TAG_BYTES]


def sealed_command(key: bytes, session: int, counter: int, sequence: int, data: bytes) -> bytes:
    # The header's length counts the tag, so the packet is first made with a blank one.
    blank = pack(Apid.COMMAND, sequence, data + COUNTER.pack(counter) + bytes(TAG_BYTES))
    signed = blank[:-TAG_BYTES]
    return signed + _tag(key, session, signed)


class Gatekeeper:
    """Lets each sealed command through once.

    The session number is drawn afresh at each start and is part of every tag, so a command recorded
    before a restart is useless after it. That needs no clock and no file.
    """

    def __init__(self, key: bytes | None, session: int) -> None:
        self._key, self.session, self.counter = key, session, 0

    def admit(self, raw: bytes) -> bytes:
        """The command's data, without its seal."""
        packet = unpack(raw)
        if packet.apid != Apid.COMMAND:
            raise Refused(Cause.MALFORMED)
        if self._key is None:
            return packet.data
        expected = _tag(self._key, self.session, raw[:-TAG_BYTES])
        if len(packet.data) <= SEAL_BYTES or not hmac.compare_digest(raw[-TAG_BYTES:], expected):
            raise Refused(Cause.UNAUTHENTICATED)
        (counter,) = COUNTER.unpack(raw[-SEAL_BYTES:-TAG_BYTES])
        if counter <= self.counter:
            raise Refused(Cause.REPLAYED)
        self.counter = counter
        return packet.data[:-SEAL_BYTES]
