"""One chip through its library: setting it up, reading it in SI, and driving coils."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import reduce
from importlib import import_module
from typing import Any

from fsw.drivers.circuitpython.bus import Bus
from fsw.drivers.circuitpython.options import PARTS, ChipPlan, WiredDevice, pins_of

# A library's property for each kind of sensor, and its unit in SI.
PROPERTIES = {
    "gyro": ("gyro", 1.0),
    "accelerometer": ("acceleration", 1.0),
    "magnetometer": ("magnetic", 1e-6),
}
# The longest that a library may take to set a chip up, and to use it once.
SET_UP_WITHIN_S = 5.0
USE_WITHIN_S = 0.25
# After this many failures in a row a chip is set up afresh, since it may have lost power.
MOST_FAILURES = 3
FULL_DUTY = 0xFFFF
PCA9685_ASLEEP = 0x10


class ChipError(Exception):
    """The message names the chip and the cause."""


class Chip:
    retry_s = 1.0

    def __init__(self, plan: ChipPlan, bus: Bus) -> None:
        self.plan, self.bus, self.is_up = plan, bus, False
        self.retry_at, self._failures = 0.0, 0
        self._library: Any = None

    def set_up(self) -> None:
        """Blocks for up to a second with most chips. Raises `ChipError`."""
        module_name, _, class_name = self.plan.part.library_class.rpartition(".")
        address = self.plan.part.address
        with self._talking(SET_UP_WITHIN_S):
            try:
                module = import_module(module_name)
            except ImportError as error:
                is_known = any(module_name in each.library_class for each in PARTS.values())
                fix = "pip install 'gyrostat[hobby]'" if is_known else "install its library"
                raise ImportError(f"{error}; {fix}") from None
            keywords = {} if address is None else {"address": address}
            self._library = getattr(module, class_name)(self.bus, **keywords)
            self._prepare()
            for name, value in self.plan.settings.items():
                if not hasattr(type(self._library), name):
                    raise AttributeError(f"{class_name} has no setting {name!r}")
                setattr(self._library, name, _constant(module_name, value))
            for device in self.plan.devices:
                self._measure(device)
        self.is_up = True

    def read(self, device: WiredDevice) -> tuple[float, ...]:
        """Raises `ChipError`."""
        with self._using():
            values = self._measure(device)
            if self._has_reset(device, values):
                raise OSError("it has lost its settings")
            return values

    def _prepare(self) -> None:
        """Comes before the user's settings."""

    def _measure(self, device: WiredDevice) -> tuple[float, ...]:
        name, unit = PROPERTIES[device.kind]
        # Some libraries give None until they have a sample.
        x, y, z = (
            math.nan if each is None else each * unit for each in getattr(self._library, name)
        )
        if name == "magnetic" and self.plan.part.library_class == PARTS["icm20948"].library_class:
            # Its magnetometer's y and z oppose those of its gyro, and the library leaves them so.
            return x, -y, -z
        return x, y, z

    def _has_reset(self, device: WiredDevice, values: tuple[float, ...]) -> bool:
        """After a dip in its supply a chip sleeps, and reads exact zeros that would pass for rest."""
        if any(values):
            return False
        return device.kind != "gyro" or not any(getattr(self._library, "acceleration", (1.0,)))

    @contextmanager
    def _using(self) -> Iterator[None]:
        if not self.is_up:
            raise ChipError(f"{self.plan.label}: it is not set up")
        with self._talking(USE_WITHIN_S):
            yield

    @contextmanager
    def _talking(self, within_s: float) -> Iterator[None]:
        self.bus.deadline = self.bus.clock() + within_s
        try:
            yield
        except Exception as error:  # noqa: BLE001 - a library may raise anything
            self._failures += 1
            self.is_up = self.is_up and self._failures < MOST_FAILURES
            self.retry_at = self.bus.clock() + self.retry_s
            raise ChipError(f"{self.plan.label}: {error}") from None
        self._failures = 0


class Converter(Chip):
    """An ADS1x15 with photodiodes on its inputs."""

    def _prepare(self) -> None:
        # At the library's default rate, each input would hold the bus for 8 ms.
        self._library.data_rate = max(self._library.rates)

    def _measure(self, device: WiredDevice) -> tuple[float, ...]:
        options, dark_v = device.options, device.options.dark_v or 0.0
        assert options.full_sun_v is not None
        analog_in = import_module("adafruit_ads1x15.analog_in").AnalogIn
        volts = analog_in(self._library, options.pin).voltage
        return ((volts - dark_v) / (options.full_sun_v - dark_v),)

    def _has_reset(self, device: WiredDevice, values: tuple[float, ...]) -> bool:  # noqa: ARG002
        return False  # Each conversion writes all its settings.


class CoilDriver(Chip):
    """A PCA9685. It has no watchdog, and keeps its outputs for as long as it has power."""

    retry_s = 0.1
    PWM_HZ = 1500  # About its fastest.

    def __init__(self, plan: ChipPlan, bus: Bus) -> None:
        super().__init__(plan, bus)
        self._pins = [pin for device in plan.devices for pin in pins_of(device.options)]
        self._duties: dict[int, int] = {}  # Only of the outputs whose state is certain.

    @property
    def is_off(self) -> bool:
        return all(self._duties.get(pin) == 0 for pin in self._pins)

    def drive(self, device: WiredDevice, dipole: float) -> bool:
        """True if the dipole is beyond full duty. Raises `ChipError`."""
        options = device.options
        assert options.pins is not None and options.full_dipole_a_m2 is not None
        share = abs(dipole) / options.full_dipole_a_m2
        driven, idle = options.pins if dipole >= 0 else reversed(options.pins)
        duty = round(min(share, 1.0) * FULL_DUTY)
        with self._using():
            self._set(idle, 0)
            self._set(driven, duty)
            if options.enable_pin is not None:
                self._set(options.enable_pin, FULL_DUTY if duty else 0)
        return share > 1.0

    def _set(self, pin: int, duty: int) -> None:
        if self._duties.pop(pin, None) != duty:
            self._library.channels[pin].duty_cycle = duty
        self._duties[pin] = duty

    def _prepare(self) -> None:
        self._duties.clear()
        self._library.frequency = self.PWM_HZ
        for pin in self._pins:
            self._set(pin, 0)

    def _measure(self, device: WiredDevice) -> tuple[float, ...]:
        """No current is measured, so this is the dipole that the outputs ask for."""
        assert device.options.pins is not None and device.options.full_dipole_a_m2 is not None
        forward, reverse = (self._duties.get(pin, math.nan) for pin in device.options.pins)
        return ((forward - reverse) / FULL_DUTY * device.options.full_dipole_a_m2,)

    def _has_reset(self, device: WiredDevice, values: tuple[float, ...]) -> bool:  # noqa: ARG002
        if self._library.mode1_reg & PCA9685_ASLEEP:
            self.is_up = False
        return not self.is_up


def make_chip(plan: ChipPlan, bus: Bus) -> Chip:
    special = {"photodiode": Converter, "magnetorquer": CoilDriver}
    return special.get(plan.devices[0].kind, Chip)(plan, bus)


def _constant(module_name: str, value: Any) -> Any:
    """Text like "Rate.RATE_80_HZ" names a constant of the library's module or package."""
    if not isinstance(value, str):
        return value
    for home in (module_name, module_name.partition(".")[0]):
        try:
            return reduce(getattr, value.split("."), import_module(home))
        except AttributeError:
            continue
    raise ValueError(f"{module_name} has no constant {value}")
