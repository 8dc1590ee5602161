"""What a bench file says of each part, checked and grouped by chip."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any, NamedTuple

from pydantic import Field

from fsw.config.description.actuators import Magnetorquer
from fsw.config.settings import Integer, Number, Positive, SettingError, Settings, key
from fsw.drivers.driver import Channel


class Part(NamedTuple):
    library_class: str
    address: int | None  # The library's default.
    kinds: tuple[str, ...]


_IMU = ("gyro", "accelerometer")
PARTS = {
    "mpu6050": Part("adafruit_mpu6050.MPU6050", 0x68, _IMU),
    "icm20948": Part("adafruit_icm20x.ICM20948", 0x69, (*_IMU, "magnetometer")),
    "lsm6dsox": Part("adafruit_lsm6ds.lsm6dsox.LSM6DSOX", 0x6A, _IMU),
    "lsm6ds33": Part("adafruit_lsm6ds.lsm6ds33.LSM6DS33", 0x6A, _IMU),
    "lsm6ds3trc": Part("adafruit_lsm6ds.lsm6ds3trc.LSM6DS3TRC", 0x6A, _IMU),
    "ism330dhcx": Part("adafruit_lsm6ds.ism330dhcx.ISM330DHCX", 0x6A, _IMU),
    "lis3mdl": Part("adafruit_lis3mdl.LIS3MDL", 0x1C, ("magnetometer",)),
    "ads1115": Part("adafruit_ads1x15.ads1115.ADS1115", 0x48, ("photodiode",)),
    "pca9685": Part("adafruit_pca9685.PCA9685", 0x40, ("magnetorquer",)),
}
# The keys that only one kind of device takes: those that it needs, and the optional ones.
_KEYS_OF_KIND = {
    "photodiode": (("pin", "full_sun_v"), ("dark_v",)),
    "magnetorquer": (("pins",), ("enable_pin", "full_dipole_a_m2")),
}
PwmPin = Annotated[Integer, Field(ge=0, le=15)]


class PartOptions(Settings):
    part: str = key(
        f"One of {', '.join(PARTS)}; or a library's class, like adafruit_mmc56x3.MMC5603"
    )
    address: Integer | None = key("I2C address; default: the library's", None, ge=0x08, le=0x77)
    settings: dict[str, Any] = key(
        'Properties to set on the library\'s object, like gyro_range = "GyroRange.RANGE_250_DPS"',
        {},
    )
    pin: Integer | None = key("A photodiode's input of the converter", None, ge=0, le=3)
    full_sun_v: Number | None = key("A photodiode's voltage when it faces full sunlight", None)
    dark_v: Number | None = key("A photodiode's voltage in the dark; default: 0", None)
    pins: tuple[PwmPin, PwmPin] | None = key(
        "The two outputs on a coil's bridge: the first gives a positive dipole", None
    )
    enable_pin: PwmPin | None = key("An output that is high while a coil is driven", None)
    full_dipole_a_m2: Positive | None = key(
        "A coil's dipole at full duty; default: its max_dipole_a_m2", None
    )

    @property
    def channel(self) -> None:
        """No number for the link driver, which then matches parts to channels by name."""


class WiredDevice(NamedTuple):
    name: str
    kind: str
    options: PartOptions  # With the defaults that depend on the scenario filled in.


@dataclass
class ChipPlan:
    """One chip, which may be several devices of the scenario."""

    name: str
    part: Part
    settings: dict[str, Any] = field(default_factory=dict)
    devices: list[WiredDevice] = field(default_factory=list)

    @property
    def label(self) -> str:
        address = self.part.address
        return self.name if address is None else f"{self.name} at 0x{address:02X}"


def plan_chips(channels: Sequence[Channel]) -> list[ChipPlan]:
    """Raises `SettingError`."""
    chips: dict[int | str, ChipPlan] = {}
    for channel in channels:
        where, options = f"devices.{channel.name}", _completed(channel)
        part = _part_of(channel)
        chip = chips.setdefault(part.address or options.part, ChipPlan(options.part, part))
        if chip.part.library_class != part.library_class:
            raise SettingError(f"{where}.address", f"is taken by the {chip.label}")
        for name, value in options.settings.items():
            if chip.settings.setdefault(name, value) != value:
                raise SettingError(
                    f"{where}.settings", f"another device on the {chip.label} sets {name} otherwise"
                )
        chip.devices.append(WiredDevice(channel.name, channel.kind, options))
        pins = [pin for each in chip.devices for pin in pins_of(each.options)]
        if repeated := [pin for pin in pins if pins.count(pin) > 1]:
            raise SettingError(where, f"pin {repeated[0]} of the {chip.label} is used twice")
    return list(chips.values())


def pins_of(options: PartOptions) -> list[int]:
    pins = (options.pin, *(options.pins or ()), options.enable_pin)
    return [pin for pin in pins if pin is not None]


def _part_of(channel: Channel) -> Part:
    name, where = channel.options.part, f"devices.{channel.name}.part"
    by_class = {each.library_class: each for each in PARTS.values()}
    part = PARTS.get(name) or by_class.get(name)
    if part is None:
        if "." not in name or not all(word.isidentifier() for word in name.split(".")):
            raise SettingError(
                where,
                f"there is no part {name!r}; choose from {', '.join(PARTS)}, or give module.Class",
            )
        part = Part(name, None, (*_IMU, "magnetometer", "photodiode"))
    if channel.kind not in part.kinds:
        fitting = ", ".join(name for name, each in PARTS.items() if channel.kind in each.kinds)
        raise SettingError(where, f"{name} is no {channel.kind}; choose from {fitting}")
    return part._replace(address=channel.options.address or part.address)


def _completed(channel: Channel) -> PartOptions:
    options: PartOptions = channel.options
    where = f"devices.{channel.name}"
    for kind, (needed, optional) in _KEYS_OF_KIND.items():
        for name in (*needed, *optional):
            is_given = getattr(options, name) is not None
            if is_given and kind != channel.kind:
                raise SettingError(f"{where}.{name}", f"belongs to a {kind}")
            if not is_given and kind == channel.kind and name in needed:
                raise SettingError(f"{where}.{name}", f"a {kind} needs it")
    if options.full_sun_v == (options.dark_v or 0.0):
        raise SettingError(f"{where}.full_sun_v", "must differ from the voltage in the dark")
    if isinstance(coil := channel.description, Magnetorquer) and not options.full_dipole_a_m2:
        if coil.max_dipole_a_m2 is None:
            raise SettingError(
                f"{where}.full_dipole_a_m2", "is needed, since the coil has no max_dipole_a_m2"
            )
        return options.model_copy(update={"full_dipole_a_m2": coil.max_dipole_a_m2})
    return options
