"""The checksums that commercial devices use, each as the bytes that go on the wire.

Two of them are a standard-library CRC with the bits of every byte reversed on the way in and out.
"""

import binascii
import functools
import operator
import zlib

_REVERSED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


def xor_of(data: bytes) -> int:
    return functools.reduce(operator.xor, data, 0)


def crc16_xmodem(data: bytes) -> bytes:
    """High byte first."""
    return binascii.crc_hqx(data, 0).to_bytes(2, "big")


def crc16_mcrf4xx(data: bytes) -> bytes:
    """Low byte first."""
    crc = binascii.crc_hqx(data.translate(_REVERSED), 0xFFFF)
    return crc.to_bytes(2, "big").translate(_REVERSED)


def crc32_mpeg2(data: bytes) -> bytes:
    """High byte first."""
    crc = zlib.crc32(data.translate(_REVERSED)) ^ 0xFFFFFFFF
    return crc.to_bytes(4, "little").translate(_REVERSED)
