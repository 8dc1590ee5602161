"""The one interface of every driver. A driver is handed bytes and the time, and queues bytes.

It never reads a clock, sleeps or touches a port, so a test can feed it captured bytes. The module
`fsw/drivers/NAME.py` offers its class as `DRIVER`, and a bench file then takes `driver = "NAME"`.
"""

import pkgutil
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import Any, ClassVar

import fsw.drivers
from fsw.base.histogram import Histogram
from fsw.config.description.device import Device
from fsw.config.settings import Settings

# Opening its port resets an Arduino. A Mega's bootloader then waits 0.8 s for a programmer, and
# starts a longer wait at every byte that it hears.
BOOTLOADER_QUIET_S = 1.5
NO_WATCHDOG = "has no watchdog, so it keeps its last command if the cable or this program fails"


class DeviceFault(Exception):  # noqa: N818
    """What answers cannot be used. Before a run that is bad input; in one, the link restarts."""


@dataclass(frozen=True)
class Channel:
    """One device of the scenario, on a port.

    A driver writes `sample` and reads `command`; an emulator reads `sample` and writes `command`.
    Either is None where this kind of device has none.
    """

    description: Device
    kind: str  # Its table in the scenario: "gyro", "wheel" and so on.
    options: Any  # The driver's `DeviceOptions`.
    sample: Any
    command: Any

    @property
    def name(self) -> str:
        return self.description.name

    def publish(self, time: float, *value: float, valid: bool = True, **fields: float) -> None:
        """Store a sample: `publish(time, x, y, z)` for a sensor, `publish(time, speed=w)` for a wheel.

        `time` is when it was measured. Without a better figure, give the time of the request,
        not that of the reply: a late reply must not pass for a fresh one.
        """
        if 0 < len(value) < len(self.description.quantities):
            names = ", ".join(name for name, _ in self.description.quantities)
            raise TypeError(f"{self.name} needs a number for each of {names} after the time")
        self.sample.time, self.sample.valid = time, valid
        if value:
            self.sample.value[: len(value)] = value
        for name, number in fields.items():
            setattr(self.sample, name, number)


class Driver(ABC):
    """Speaks for all the devices on one port. Every `now` is in seconds, on one steady clock.

    Each cycle, `poll` comes a little before the flight step and `command` just after it. `receive`
    comes whenever bytes do, and may send the next request at once. The constructor checks the
    options and raises `SettingError` for what cannot work.
    """

    Options: ClassVar[type[Settings]] = Settings  # A port's `options` table.
    DeviceOptions: ClassVar[type[Settings]] = Settings  # The keys beside each device's name.
    kinds: ClassVar[tuple[str, ...]] = ()  # The kinds of device that it serves; empty for all.
    bauds: ClassVar[tuple[int, ...]] = (115200,)  # The default, then others for `probe` to try.
    greeting: ClassVar[bytes] = b""  # What `probe` sends. It must move nothing, on any device.
    # True if requests carry the flight time, so that a model outside can follow them in lockstep.
    carries_time: ClassVar[bool] = False

    quiet_s: ClassVar[float] = 0.0  # Nothing is sent for this long after a serial port opens.
    startup_s = 10.0  # The longest that the handshake may take after that.
    silence_s = 1.0  # The link restarts after this long without `heard`, and at least five cycles.

    def __init__(self, options: Any, channels: Sequence[Channel], period_s: float) -> None:
        self.options, self.channels, self.period_s = options, channels, period_s
        self.ready = False  # Set it once the handshake is over. Until then nothing is commanded.
        self.identity = ""  # What the device says it is.
        self.problem = ""  # Why it is not ready, for the message if it never is.
        self.counts: Counter[str] = Counter(frames=0, bad_frames=0)  # These go into summary.json.
        # Both are for the operator, by device name. A fault is what a device reports for now, and a
        # caution is what must be known before it is driven.
        self.faults: dict[str, str] = {}
        self.cautions: dict[str, str] = {}
        self.latency = Histogram()
        self.heard_at = 0.0
        self.origin: float | None = None  # The `now` of flight time zero, once that is known.
        self._outgoing = bytearray()

    @abstractmethod
    def reset(self, now: float) -> None:
        """The port has opened, or the link restarts: forget everything and begin the handshake."""

    @abstractmethod
    def receive(self, data: bytes, now: float) -> None:
        """Take bytes, split anywhere and damaged anyhow."""

    @abstractmethod
    def poll(self, now: float) -> None:
        """Once a cycle, ready or not: retry the handshake, give up on replies, ask for samples."""

    def command(self, now: float) -> None:  # noqa: B027
        """Send each channel's `command`. Called only while `ready`."""

    def make_safe(self, now: float) -> None:
        """Stop driving. The commands are already all zero. Called repeatedly, until `is_safe`."""
        self.command(now)

    @property
    def is_safe(self) -> bool:
        """False while a stop is still queued, or waits for its acknowledgement."""
        return True

    @property
    def awaits_answer(self) -> bool:
        """With `carries_time`: lockstep does not move on while this is true."""
        return False

    @classmethod
    def identify(cls, data: bytes) -> str | None:  # noqa: ARG003
        """What sent `data`, unprompted or after `greeting`, if it speaks this protocol."""
        return None

    @classmethod
    def open_stream(cls, url: str, baud: int) -> Any:
        """Override it for a bus that pyserial cannot open. Raises `OSError`.

        The result needs `read(size)`, `write(data)` and `close()`. A thread of its own calls
        them, so they may block for a moment.
        """
        from fsw.drivers.serial_ports import open_serial

        return open_serial(url, baud, timeout=0, exclusive=True)

    def send(self, data: bytes) -> None:
        self._outgoing += data

    def heard(self, now: float, asked_at: float | None = None) -> None:
        """Count a good frame. `asked_at` is the time of the request that it answers."""
        self.heard_at = now
        self.counts["frames"] += 1
        if asked_at is not None:
            self.latency.add(now - asked_at)

    def take_outgoing(self) -> bytes:
        data = bytes(self._outgoing)
        self._outgoing.clear()
        return data


def offered(package: Any, attribute: str, name: str) -> Any:
    """What the module `name` of `package` offers as `attribute`, or None."""
    if name not in (each.name for each in pkgutil.iter_modules(package.__path__)):
        return None
    return getattr(import_module(f"{package.__name__}.{name}"), attribute, None)


def find_driver(name: str) -> type[Driver] | None:
    driver: type[Driver] | None = offered(fsw.drivers, "DRIVER", name)
    return driver


def all_drivers() -> dict[str, type[Driver]]:
    names = (each.name for each in pkgutil.iter_modules(fsw.drivers.__path__))
    return {name: driver for name in names if (driver := find_driver(name))}
