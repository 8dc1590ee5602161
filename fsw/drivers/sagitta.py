"""arcsec Sagitta star tracker, with the parameters that are stored in it."""

from collections.abc import Sequence
from typing import Any, Literal

from fsw.config.settings import Integer, Settings, key
from fsw.drivers.codecs import sagitta as codec
from fsw.drivers.codecs.framing import decode
from fsw.drivers.driver import Channel, DeviceFault, Driver
from fsw.drivers.streaming import DeviceClock, one_of_each_kind, sensor_of
from fsw.flight.math.quaternions import multiply

ADDRESS = 0x21
ANSWER_S, BOOT_S = 1.0, 2.0
# Takes a frame whose x, y, z lie along the unit's y, z, x to the unit's own.
LOOKING_ALONG_X = (0.5, 0.5, 0.5, 0.5)


class SagittaOptions(Settings):
    address: Integer = key("The tracker's bus address", ADDRESS, ge=0, le=255)
    boresight: Literal["x", "z"] = key(
        "The unit's axis that looks at the sky; with x, the scenario's x, y, z are the unit's y, z, x",
        "z",
    )


class Sagitta(Driver):
    Options = SagittaOptions
    kinds = ("star_tracker",)
    greeting = (
        codec.encode(codec.Message(ADDRESS, codec.Kind.REQUEST_TELEMETRY, codec.SOLUTION)) + b"\n"
    )
    startup_s = 15.0

    def __init__(self, options: Any, channels: Sequence[Channel], period_s: float) -> None:
        super().__init__(options, channels, period_s)
        one_of_each_kind(channels, "Sagitta")
        tracker = sensor_of(channels[0])
        self.silence_s = max(2.0, 4 * tracker.period_s(period_s))
        self._latency_s = tracker.latency_s
        self._clock, self._decoder = DeviceClock(), codec.Decoder()
        self._last: codec.Solution | None = None
        self._next_at, self._boots_next = 0.0, False

    def reset(self, now: float) -> None:
        self._decoder, self._last, self.problem = codec.Decoder(), None, ""
        self._next_at, self._boots_next = now, False
        self._clock.reset()

    def poll(self, now: float) -> None:
        """Subscribing comes first, so that a tracker which already runs is not booted again."""
        if self.ready or now < self._next_at:
            return
        if self._boots_next:
            self.send(codec.boot(self.options.address))
        else:
            self.send(codec.subscribe(self.options.address, codec.SOLUTION))
        self._next_at = now + (BOOT_S if self._boots_next else ANSWER_S)
        self._boots_next = not self._boots_next

    def receive(self, data: bytes, now: float) -> None:
        for message in decode(self._decoder, data, self.counts):
            # Requests come back too, from an adapter that echoes.
            if message.address != self.options.address or message.kind < codec.Kind.PARAMETER_SET:
                continue
            self.heard(now)
            if (message.kind, message.identifier) == (
                codec.Kind.SUBSCRIBED_TELEMETRY,
                codec.SOLUTION,
            ):
                self._take(message.data, now)
            elif self.ready or message.kind == codec.Kind.SUBSCRIBED_TELEMETRY:
                continue
            elif message.data[:1] != b"\0":
                self.problem = f"the Sagitta answers with status 0x{message.data[:1].hex()}"
            elif message.kind == codec.Kind.PARAMETER_SET:
                self.problem = "the Sagitta took the subscription, but sends no solutions"
                self._boots_next = False

    @classmethod
    def identify(cls, data: bytes) -> str | None:
        replies = [
            each for each in codec.Decoder().feed(data) if each.kind >= codec.Kind.PARAMETER_SET
        ]
        return f"arcsec Sagitta at address 0x{replies[0].address:02X}" if replies else None

    def _take(self, data: bytes, now: float) -> None:
        solution = codec.solution(data)
        if solution is None:
            raise DeviceFault(
                f"the Sagitta's solution is {len(data) + 7} bytes long, not 87; "
                "its firmware has another layout than this driver's"
            )
        self.ready, self.problem, self.identity = True, "", "arcsec Sagitta"
        if solution == self._last:
            return
        self._last = solution
        self._clock.observe(solution.time_us * 1e-6, now)
        time = self._clock.ours(solution.time_us * 1e-6) - self._latency_s
        if not solution.valid:
            self.counts["without_solution"] += 1
            self.channels[0].publish(time, valid=False)
        elif self.options.boresight == "x":
            self.channels[0].publish(time, *multiply(solution.attitude, LOOKING_ALONG_X))
        else:
            self.channels[0].publish(time, *solution.attitude)


DRIVER = Sagitta
