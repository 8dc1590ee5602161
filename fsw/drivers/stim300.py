"""Safran STIM300 inertial unit. Its rate, content, units and ranges are read from the unit."""

from collections.abc import Sequence
from typing import Any

from fsw.drivers.codecs import stim300 as codec
from fsw.drivers.codecs.framing import decode
from fsw.drivers.driver import Channel, DeviceFault, Driver
from fsw.drivers.streaming import DeviceClock, Downsampler, one_of_each_kind

ASK_AGAIN_S = 0.5
_WRAP = 1 << 24


def rate_of(
    scale: codec.Scale, triad: codec.Triad, previous: codec.Triad | None, period_s: float
) -> list[float] | None:
    """In rad/s or m/s^2, whichever output was ordered. An integral needs the datagram before."""
    if scale.output in (codec.Output.LATEST, codec.Output.MEAN):
        return [count * scale.per_count for count in triad.counts]
    steps: Sequence[int] = triad.counts
    if scale.output == codec.Output.INTEGRAL:
        if previous is None:
            return None
        pairs = zip(triad.counts, previous.counts, strict=True)
        steps = [(new - old + _WRAP // 2) % _WRAP - _WRAP // 2 for new, old in pairs]
    return [step * scale.per_count / period_s for step in steps]


class Stim300(Driver):
    kinds = ("gyro", "accelerometer")
    bauds = (921600, 460800, 374400, 1843200)

    def __init__(self, options: Any, channels: Sequence[Channel], period_s: float) -> None:
        super().__init__(options, channels, period_s)
        one_of_each_kind(channels, "STIM300")
        self._downsamplers = [Downsampler(channel, period_s) for channel in channels]
        self._clock, self._decoder = DeviceClock(), codec.Decoder()
        self._device_time = self._ask_at = 0.0
        self._configuration: codec.Configuration | None = None
        self._previous: codec.Datagram | None = None

    def reset(self, now: float) -> None:
        self._decoder = codec.Decoder()
        self._start_again(now, "")

    def receive(self, data: bytes, now: float) -> None:
        for message in decode(self._decoder, data, self.counts):
            self.heard(now)
            if isinstance(message, codec.Datagram):
                self._take(message, now)
            elif isinstance(message, codec.Configuration):
                self._configure(message)
            elif isinstance(message, codec.PoweredUp):
                self._start_again(now, "the STIM300 has restarted")
            else:
                raise DeviceFault(
                    f"the STIM300 has a configuration of unknown meaning: {message.payload.hex(' ')}"
                )

    def poll(self, now: float) -> None:
        if self._configuration is None:
            if now >= self._ask_at:
                self.send(codec.REQUEST_CONFIGURATION)
                self._ask_at = now + ASK_AGAIN_S
        elif self.ready and self._previous is not None:
            sent_at = self._clock.ours(self._device_time)
            delay_s = self._configuration.gyro_delay_s + self._previous.latency_s
            for downsampler in self._downsamplers:
                downsampler.publish(now, sent_at, delay_s)

    @classmethod
    def identify(cls, data: bytes) -> str | None:
        return "Safran STIM300" if codec.Decoder().feed(data) else None

    def _start_again(self, now: float, problem: str) -> None:
        self.ready, self.problem, self._ask_at = False, problem, now
        self._configuration = self._previous = None
        for downsampler in self._downsamplers:
            downsampler.clear()

    def _configure(self, configuration: codec.Configuration) -> None:
        if configuration.rate_hz is None:
            raise DeviceFault("the STIM300 waits for a trigger; set a sample rate in service mode")
        for channel in self.channels:
            scale = getattr(configuration, channel.kind)
            if scale is None or not scale.complete:
                raise DeviceFault(
                    f"the STIM300 does not send three {channel.kind} axes for {channel.name}; "
                    "change its datagram in service mode"
                )
        self._configuration = configuration
        self.identity = f"Safran STIM300 at {configuration.rate_hz} Hz"

    def _take(self, datagram: codec.Datagram, now: float) -> None:
        configuration = self._configuration
        if configuration is None or configuration.rate_hz is None:
            self.problem = (
                "the STIM300 streams, but does not answer; check the pair that goes to it"
            )
            return
        if (datagram.accelerometer is None) != (configuration.accelerometer is None):
            self._start_again(now, "the STIM300's datagram has changed")
            return
        previous = self._follow_counter(datagram, configuration.rate_hz, now)
        faults = []
        for downsampler in self._downsamplers:
            kind = downsampler.channel.kind
            triad = getattr(datagram, kind)
            if triad.status:
                faults.append(f"the {kind} reports: {codec.describe_status(triad.status)}")
                downsampler.add(None)
            elif rate := rate_of(
                getattr(configuration, kind),
                triad,
                getattr(previous, kind, None),
                1 / configuration.rate_hz,
            ):
                downsampler.add(rate)
        self.problem = "; ".join(faults)
        if not self.ready:
            self.ready = not faults
            for downsampler in self._downsamplers:
                downsampler.clear()
        elif faults:
            self.counts["flagged_frames"] += 1

    def _follow_counter(
        self, datagram: codec.Datagram, rate_hz: int, now: float
    ) -> codec.Datagram | None:
        """Returns the datagram just before this one, unless that was lost."""
        previous, self._previous = self._previous, datagram
        stride = codec.INTERNAL_RATE_HZ // rate_hz
        ticks = (datagram.counter - previous.counter) % 256 if previous else 0
        self._device_time += ticks / codec.INTERNAL_RATE_HZ
        if ticks != stride:
            # The counter wraps every 128 ms, so it cannot say how long a gap was.
            self._clock.reset()
            if previous is not None:
                self.counts["gaps"] += 1
        self._clock.observe(self._device_time, now)
        return previous if ticks == stride else None


DRIVER = Stim300
