"""One emulator behind a pseudo-terminal, with the faults of its link."""

import math
import os
import random
import select
import tty
from collections import deque
from collections.abc import Sequence
from pathlib import Path

from fsw.base.kernel import clear
from fsw.host.streams import read_some, write_some
from hil.benches.bench_file import LinkFault
from hil.benches.emulators.emulator import Emulator

# Like a UART's buffer, what does not fit is lost.
MOST_WAITING_BYTES = 1 << 20
# No more than any system's pseudo-terminal takes in one piece.
MOST_BYTES_A_WRITE = 1024
# Only a process that has hung makes the other wait for this long.
PATIENCE_S = 120.0


class Terminal:
    """`path` is a symbolic link to the terminal, so that it outlasts being unplugged."""

    def __init__(
        self, emulator: Emulator, path: Path, faults: Sequence[LinkFault] = (), seed: str = ""
    ) -> None:
        self.emulator, self.path = emulator, path
        self.descriptor: int | None = None
        self._faults, self._active = faults, list[LinkFault]()
        self._reboots = sorted(each.at_s for each in faults if each.kind == "reboot")
        self._random_in = random.Random(f"{seed}/in")
        self._random_out = random.Random(f"{seed}/out")
        self._delayed: deque[tuple[float, bytes]] = deque()
        self._waiting = bytearray()
        self._plug()

    @property
    def next_release(self) -> float:
        return self._delayed[0][0] if self._delayed else math.inf

    @property
    def has_more(self) -> bool:
        return bool(self._waiting)

    def follow_faults(self, flight_time: float, now: float) -> None:
        if not self._faults:
            return
        self._active = [each for each in self._faults if each.is_active(flight_time)]
        if any(each.kind == "unplug" for each in self._active):
            self.unplug()
        elif self.descriptor is None:
            self._plug()
        while self._reboots and self._reboots[0] <= flight_time:
            del self._reboots[0]
            self.power_on(now)

    def power_on(self, now: float) -> None:
        for channel in self.emulator.channels:
            if channel.command is not None:
                clear(channel.command)
        self._delayed.clear()
        self.emulator.power_on(now)

    def read(self) -> bytes:
        """Call it when the descriptor is readable."""
        return b"" if self.descriptor is None else read_some(self.descriptor)

    def read_exactly(self, count: int) -> bytes:
        data = b""
        while len(data) < count and self.descriptor is not None:
            if not select.select([self.descriptor], [], [], PATIENCE_S)[0]:
                raise TimeoutError("bytes written to a pseudo-terminal never arrived")
            data += self.read()
        return data

    def deliver(self, data: bytes, now: float) -> None:
        if self.descriptor is not None and (data := self._damaged(data, self._random_in)):
            self.emulator.receive(data, now)

    def write(self, now: float, listened_to: bool = True) -> int:
        """Pass on some of what the emulator has sent, and return how many bytes."""
        if data := self._damaged(self.emulator.take_outgoing(), self._random_out):
            self._delayed.append((now + sum(each.delay_s or 0.0 for each in self._active), data))
        while self.next_release <= now + 1e-9:
            self._waiting += self._delayed.popleft()[1]
        kept = MOST_WAITING_BYTES if listened_to and self.descriptor is not None else 0
        del self._waiting[kept:]
        if not self._waiting or self.descriptor is None:
            return 0
        count = write_some(self.descriptor, bytes(self._waiting[:MOST_BYTES_A_WRITE]))
        del self._waiting[:count]
        return count

    def unplug(self) -> None:
        """The device keeps its power, so its last command stands until its watchdog acts."""
        if self.descriptor is not None:
            self.path.unlink(missing_ok=True)
            os.close(self.descriptor)
            os.close(self._far_end)
            self.descriptor = None

    def _plug(self) -> None:
        # Holding the far end open keeps this end from failing while no driver has it.
        self.descriptor, self._far_end = os.openpty()
        tty.setraw(self._far_end)
        os.set_blocking(self.descriptor, False)
        self.path.symlink_to(os.ttyname(self._far_end))

    def _damaged(self, data: bytes, draws: random.Random) -> bytes:
        for fault in self._active:
            share = fault.share or 0.0
            if fault.kind == "drop":
                data = bytes(byte for byte in data if draws.random() >= share)
            elif fault.kind == "corrupt":
                data = bytes(
                    byte ^ (1 << draws.randrange(8)) if draws.random() < share else byte
                    for byte in data
                )
        return data
