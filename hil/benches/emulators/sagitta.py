"""An arcsec Sagitta: deaf at first, then in its bootloader until told to boot."""

import math
import struct

from fsw.base.records import Quat
from fsw.drivers.codecs import sagitta as codec
from fsw.flight.math.quaternions import IDENTITY, multiply
from hil.benches.emulators.emulator import Emulator
from hil.benches.emulators.sensing import Ticker

POWER_UP_S, BOOT_S = 1.5, 1.5
# While the simulator's clock stands still, solutions still come this often.
SLOWEST_S = 1.0


class Sagitta(Emulator):
    def power_on(self, now: float) -> None:
        self._started_at, self._runs_at = now, math.inf
        self._decoder, self._subscribed = codec.Decoder(), b""
        self._housekeeping = Ticker(now, 1.0)
        self._attitude: Quat = IDENTITY
        self._sampled_at = self._sent_at = -math.inf

    def receive(self, data: bytes, now: float) -> None:
        booting = now < self._runs_at < math.inf
        if now < self._started_at + POWER_UP_S or booting:
            return
        for address, kind, identifier, payload in self._decoder.feed(data):
            if address != self.driver_options.address:
                continue
            if (kind, identifier, payload) == (0x03, 1, b"\x01"):
                self._reply(0x83, identifier, b"\0")
                self._runs_at = min(self._runs_at, now + BOOT_S)
            elif now < self._runs_at:
                continue
            elif (kind, identifier, len(payload)) == (0x00, 18, 16):
                self._subscribed = payload
                self._reply(0x80, identifier, b"\0")
            elif kind == 0x02 and identifier in (24, 27):
                self._telemetry(0x82, identifier, now)

    def tick(self, now: float) -> None:
        for _ in self._housekeeping.due(now):
            if 27 in self._subscribed:
                self._telemetry(0x84, 27, now)
        sampled_at = self.channels[0].sample.time
        if 24 in self._subscribed and (
            sampled_at != self._sampled_at or now > self._sent_at + SLOWEST_S
        ):
            self._sampled_at, self._sent_at = sampled_at, now
            self._telemetry(0x84, 24, now)

    def _telemetry(self, kind: int, identifier: int, now: float) -> None:
        age_s = now - self._started_at
        head = struct.pack("<BIQ", 0, round(age_s * 1e3) % 2**32, round(age_s * 1e6))
        body = self._solution() if identifier == 24 else struct.pack("<3f", 26, 24, 25)
        self._reply(kind, identifier, head + body)

    def _solution(self) -> bytes:
        """Without a solution the last attitude is sent again, and only the flag says so."""
        sample = self.channels[0].sample
        if sample.valid:
            w, x, y, z = sample.value[:4].tolist()
            turn = (0.5, -0.5, -0.5, -0.5) if self.driver_options.boresight == "x" else IDENTITY
            self._attitude = multiply((w, x, y, z), turn)
        stars, q = 12 * sample.valid, self._attitude
        tracking = struct.pack("<4ff4f3B", *q, 0.0, *q, 0, stars, stars)
        lost_in_space = struct.pack("<4ffB", 0, 0, 0, 0, 0, 0)
        return tracking + lost_in_space + struct.pack("<BBIB", not sample.valid, sample.valid, 0, 5)

    def _reply(self, kind: int, identifier: int, data: bytes) -> None:
        self.send(codec.encode(codec.Message(self.driver_options.address, kind, identifier, data)))


EMULATOR = Sagitta
