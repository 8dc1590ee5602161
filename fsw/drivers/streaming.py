"""For sensors that stream at a rate of their own: one sample a period, stamped when it was measured."""

import math
from collections.abc import Sequence

from fsw.config.description.sensors import Sensor
from fsw.config.settings import SettingError
from fsw.drivers.driver import Channel

# A frame stops counting as the quickest after once to twice this time.
CLOCK_MEMORY_S = 1.0


def sensor_of(channel: Channel) -> Sensor:
    assert isinstance(channel.description, Sensor)
    return channel.description


class DeviceClock:
    """Ties a device's clock to ours by its quickest recent frame, so that a late frame looks old.

    Forgetting after a second or two follows any drift.
    """

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self._recent = self._earlier = math.inf
        self._latest = self._turned_at = -math.inf

    def observe(self, device_time: float, now: float) -> None:
        if not device_time > self._latest:
            self.reset()
        if now - self._turned_at > CLOCK_MEMORY_S:
            self._earlier, self._recent, self._turned_at = self._recent, math.inf, now
        self._latest = device_time
        self._recent = min(self._recent, now - device_time)

    def ours(self, device_time: float) -> float:
        return device_time + min(self._recent, self._earlier)


class Downsampler:
    """Reduces the readings of one period to a sample.

    A gyro's is their mean, which keeps all of the angle turned. An accelerometer's is too, against
    aliasing, but belongs to the middle of the period. Any other is the last, so that a reading
    taken under a magnetorquer's field is not blended into a clean one.
    """

    def __init__(self, channel: Channel, flight_period_s: float) -> None:
        sensor = sensor_of(channel)
        self.channel, self._latency_s = channel, sensor.latency_s
        self._period_s, self._slack_s = sensor.period_s(flight_period_s), flight_period_s / 2
        self._averages = channel.kind in ("gyro", "accelerometer")
        self._due_at = self._ended_at = -math.inf
        self.clear()

    def clear(self) -> None:
        self._sum: Sequence[float] = ()
        self._count, self._is_flagged = 0, False

    def add(self, value: Sequence[float] | None) -> None:
        """None stands for a reading that the device has flagged. It makes its whole sample invalid."""
        if not self._averages:
            self.clear()
        self._count += 1
        if value is None or not math.isfinite(sum(value)):
            self._is_flagged = True
        elif self._sum:
            self._sum = [total + each for total, each in zip(self._sum, value, strict=True)]
        else:
            self._sum = value

    def publish(self, now: float, sent_at: float, known_delay_s: float = 0.0) -> None:
        """`sent_at` is for the last reading. The scenario's latency includes `known_delay_s`."""
        if not self._count or now + self._slack_s < self._due_at:
            return
        time = end = sent_at - max(self._latency_s, known_delay_s)
        if self.channel.kind == "accelerometer":
            time -= min(max(end - self._ended_at, 0.0), self._period_s) / 2
        mean = () if self._is_flagged else [total / self._count for total in self._sum]
        self.channel.publish(time, *mean, valid=not self._is_flagged)
        self._due_at = max(self._due_at, now - self._slack_s) + self._period_s
        self._ended_at = end
        self.clear()


def one_of_each_kind(channels: Sequence[Channel], unit: str) -> None:
    kinds = [channel.kind for channel in channels]
    if twice := [kind for kind in kinds if kinds.count(kind) > 1]:
        raise SettingError("devices", f"a {unit} has one {twice[0]}; give each unit its own port")
