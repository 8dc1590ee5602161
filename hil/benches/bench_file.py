"""A bench file: which devices of a scenario are on which ports."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, field_validator, model_validator

from fsw.config.guards import Guards
from fsw.config.settings import (
    Integer,
    NonNegative,
    Number,
    Positive,
    SettingError,
    Settings,
    key,
    table,
)
from fsw.host.realtime import Realtime

BENCH_FORMAT = 1
MOST_PORTS = 64
MOST_FAULTS = 1000
_FAULT_KEYS = {"drop": "share", "corrupt": "share", "delay": "delay_s"}


class LinkFault(Settings):
    """A fault on an emulated port. Dropped and corrupted bytes are drawn from the scenario's seed."""

    kind: Literal["drop", "corrupt", "delay", "unplug", "reboot"] = key("What goes wrong")
    at_s: NonNegative = key("When the fault starts", 0.0)
    end_s: Number | None = key("When the fault ends; default: never. A reboot takes no end", None)
    share: Positive | None = key(
        "For drop and corrupt: the share of the bytes affected, in both directions", None, le=1
    )
    delay_s: Positive | None = key(
        "For delay: how late the bytes from the device arrive", None, le=60
    )

    @model_validator(mode="after")
    def _has_its_keys(self) -> Self:
        for name in ("share", "delay_s"):
            if (getattr(self, name) is None) == (_FAULT_KEYS.get(self.kind) == name):
                verb = "needs it" if getattr(self, name) is None else "does not take it"
                raise SettingError(name, f"a fault of kind {self.kind} {verb}")
        if self.end_s is not None and self.kind == "reboot":
            raise SettingError("end_s", "a reboot happens once, and has no end")
        if self.end_s is not None and self.end_s <= self.at_s:
            raise SettingError("end_s", "must be after at_s")
        return self

    def is_active(self, time_s: float) -> bool:
        return self.at_s <= time_s and (self.end_s is None or time_s < self.end_s)


def _named(entry: Any) -> Any:
    entry = {"name": entry} if isinstance(entry, str) else entry
    if not (isinstance(entry, dict) and isinstance(entry.get("name"), str)):
        raise ValueError('must be a name in quotes, or a table like { name = "rw1", channel = 0 }')
    return entry


def _emulator(value: Any) -> Any:
    if not isinstance(value, bool | dict | None):
        raise ValueError("must be true, or a table of the emulator's options")
    return {True: {}, False: None}[value] if isinstance(value, bool) else value


class PortSettings(Settings):
    """One port with its driver. Give one of url, usb_serial and emulator."""

    name: str = key("Names the port in messages and in summary.json", min_length=1, max_length=64)
    driver: str = key("A built-in or installed driver's name, or the path of a .py file", "link")
    url: str | None = key("A path such as /dev/ttyACM0, or any pyserial URL", None, min_length=1)
    usb_serial: str | None = key(
        "The USB serial number that `gyrostat probe` shows", None, min_length=1
    )
    emulator: Annotated[dict[str, Any] | None, BeforeValidator(_emulator)] = key(
        "True, or the emulator's options: the driver's emulator then plays the devices", None
    )
    baud: Integer | None = key("Baud rate; default: the driver's", None, gt=0, le=100_000_000)
    quiet_s: NonNegative | None = key(
        "How long nothing is sent after opening, while a board's bootloader runs; default: 1.5 s "
        "for link and simplefoc on a serial port, and otherwise none",
        None,
        le=60,
    )
    options: dict[str, Any] = key("The driver's own options, which are listed under its name", {})
    devices: tuple[Annotated[dict[str, Any], BeforeValidator(_named)], ...] | None = key(
        "Names, or tables of a name and the driver's keys; default: all that no other port has",
        None,
    )
    lost_after_s: Positive = key("The run is aborted when the link is down for this long", 10.0)
    fault: tuple[LinkFault, ...] = key(
        "Faults to inject; only an emulated port takes them", (), max_length=MOST_FAULTS
    )

    @model_validator(mode="after")
    def _leads_to_one_place(self) -> Self:
        if not self.name.isprintable():
            raise SettingError("name", "must hold no control characters")
        places = [
            name for name in ("url", "usb_serial", "emulator") if getattr(self, name) is not None
        ]
        if len(places) != 1:
            found = f", not {' and '.join(places)}" if places else ""
            raise ValueError(f"give one of url, usb_serial and emulator{found}")
        if self.fault and self.emulator is None:
            raise SettingError("fault", "only an emulated port can be given faults")
        return self


class BenchFile(Settings):
    """Devices that are on no port stay simulated."""

    format: Integer = key("Version of the file format", BENCH_FORMAT)
    poll_lead_s: Positive | None = key(
        "How long before each step the samples are asked for; default: half a period, at most 20 ms",
        None,
    )
    realtime: Realtime = table("Real-time settings of the operating system", Realtime)
    guards: Guards = table("Limits at which everything is stopped", Guards)
    port: tuple[PortSettings, ...] = key("Serial ports and buses", max_length=MOST_PORTS)

    @model_validator(mode="before")
    @classmethod
    def _is_a_known_bench_file(cls, given: Any) -> Any:
        """Before any other check, since the keys of any other file would all look like mistakes."""
        version = given.get("format", BENCH_FORMAT)
        if isinstance(version, int) and version != BENCH_FORMAT:
            fix = "upgrade gyrostat" if version > BENCH_FORMAT else f"write format = {BENCH_FORMAT}"
            raise SettingError(
                "format", f"this version reads format {BENCH_FORMAT}, not {version}; {fix}"
            )
        if "vehicle" in given:
            raise ValueError("this is a scenario; a bench file holds [[port]] tables")
        return given

    @field_validator("port")
    @classmethod
    def _ports_differ(cls, ports: tuple[PortSettings, ...]) -> tuple[PortSettings, ...]:
        if not ports:
            raise ValueError("is empty; add a [[port]] table")
        for name in ("name", "url", "usb_serial"):
            values = [getattr(port, name) for port in ports if getattr(port, name) is not None]
            # The kernel lets drivers take turns on an I2C bus.
            values = [
                each for each in values if name != "url" or not Path(each).name.startswith("i2c-")
            ]
            if repeated := [value for value in values if values.count(value) > 1]:
                fix = "rename one" if name == "name" else "list all its devices under one"
                raise ValueError(f"two ports have the {name} {repeated[0]!r}; {fix}")
        if sum(port.devices is None for port in ports) > 1:
            raise ValueError("only one port may leave out its list of devices")
        return ports
