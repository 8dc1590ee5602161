"""PNI RM3100 magnetometers on an I2C bus."""

import math
from typing import Literal

from fsw.config.settings import Settings, Switch, key
from fsw.drivers.codecs import i2c
from fsw.drivers.driver import Channel
from hil.benches.emulators.emulator import Emulator
from hil.benches.emulators.sensing import Signal, counted

POLL, CMM, CYCLES, TMRC = 0x00, 0x01, 0x04, 0x0B
RESULT, BIST, STATUS, REVID = 0x24, 0x33, 0x34, 0x36
WRITABLE = (POLL, CMM, *range(CYCLES, CYCLES + 6), TMRC, BIST)
RANGE_UT = 1100


class Rm3100Options(Settings):
    continuous: Switch = key("An earlier program has left continuous mode running", False)
    broken_coil: Literal["x", "y", "z"] | None = key(
        "The axis whose coil fails the self-test and reads 0", None
    )


class Chip:
    def __init__(self, channel: Channel, options: Rm3100Options) -> None:
        self.signal = Signal(channel, late=False)
        self._broken = "xyz".find(options.broken_coil or "-")
        self._registers = bytearray(0x80)
        self._registers[CYCLES : CYCLES + 6] = 3 * (200).to_bytes(2)
        self._registers[CMM] = 0x79 if options.continuous else 0
        self._registers[TMRC], self._registers[REVID] = 0x96, 0x22
        self._pointer, self._began_at, self._done_at = 0, 0.0, math.inf

    def transfer(self, written: bytes, count: int, now: float) -> bytes | None:
        """None stands for a missing acknowledgement."""
        if now >= self._done_at:
            self._finish()
        if written:
            self._pointer = written[0] & 0x7F
        for byte in written[1:]:
            if not self._write(self._pointer, byte, now):
                return None
            self._pointer += 1
        start, self._pointer = self._pointer, self._pointer + count
        data = bytes(self._registers[start : self._pointer]).ljust(count, b"\0")
        if start < RESULT + 9 and self._pointer > RESULT and count:
            # The old result stays there to be read again; only this bit tells them apart.
            self._registers[STATUS] = 0
        return data

    def _write(self, register: int, byte: int, now: float) -> bool:
        if register not in WRITABLE or (register == POLL and self._registers[CMM] & 1):
            return False
        self._registers[register], self._registers[STATUS] = byte, 0
        if register == POLL:
            self._began_at = now
            self._done_at = now + sum(map(self._cycles, range(3))) / (200 * 440)
        return True

    def _cycles(self, axis: int) -> int:
        return int.from_bytes(self._registers[CYCLES + 2 * axis : CYCLES + 2 * axis + 2])

    def _finish(self) -> None:
        field = self.signal.at((self._began_at + self._done_at) / 2)
        testing, self._done_at = self._registers[BIST] & 0x80, math.inf
        if field is None and not testing:
            return
        self._registers[STATUS] = 0x80
        for axis in range(3):
            if axis == self._broken or not self._registers[POLL] & 0x10 << axis:
                continue
            if testing or field is None:
                self._registers[BIST] |= 0x10 << axis
                continue
            cycles, at = self._cycles(axis), RESULT + 3 * axis
            gain = {50: 20, 100: 38, 200: 75}.get(cycles, 0.3671 * cycles + 1.5)
            count = counted(gain * max(-RANGE_UT, min(field[axis] * 1e6, RANGE_UT)), 24)
            self._registers[at : at + 3] = count.to_bytes(3, signed=True)


class Rm3100Bus(Emulator):
    Options = Rm3100Options

    def power_on(self, now: float) -> None:  # noqa: ARG002
        self._transactions = i2c.Transactions()
        self._chips = {each.options.address: Chip(each, self.options) for each in self.channels}

    def receive(self, data: bytes, now: float) -> None:
        self.tick(now)
        for each in self._transactions.feed(data):
            chip = self._chips.get(each.address)
            read = chip.transfer(each.written, each.read_count, now) if chip else None
            self.send(i2c.encode(i2c.Outcome(each.tag, read is not None, read or b"")))

    def tick(self, now: float) -> None:  # noqa: ARG002
        for chip in self._chips.values():
            chip.signal.update()


EMULATOR = Rm3100Bus
