"""A bench file checked against a scenario, with each driver and emulator found."""

import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Protocol, runtime_checkable

from fsw.base.errors import InputError
from fsw.config.guards import Guards
from fsw.config.settings import SettingError, Settings
from fsw.drivers.driver import Channel, Driver
from fsw.host.exchange import Exchange
from fsw.host.streams import Stream, open_stream, port_with_usb_serial
from hil.benches.bench import BENCHES
from hil.benches.bench_file import BenchFile, PortSettings
from hil.benches.driver_lookup import look_up_driver, mistakes_in
from hil.benches.emulators.emulator import Emulator, find_emulator
from hil.files.reading import parse_toml, read_text
from hil.scenario.messages import explained, suggestion
from hil.scenario.model import Scenario

SHIPPED_BENCHES = Path(__file__).parents[1] / "examples" / "benches"
LONGEST_DEFAULT_LEAD_S = 0.02


@runtime_checkable
class OwnsProcess(Protocol):
    """A driver that reaches its real devices through a process of its own, in place of a port."""

    def start_process(self, url: str) -> Stream: ...


@dataclass(frozen=True)
class Wire:
    """One port of the bench file, with its driver and emulator found and their options checked."""

    settings: PortSettings
    driver: type[Driver]
    options: Settings
    devices: dict[str, Settings]
    period_s: float
    emulator: type[Emulator] | None = None
    emulator_options: Settings | None = None
    user_file: Path | None = None  # Where its classes come from, if no import finds them.

    def make_driver(self, exchange: Exchange) -> Driver:
        return self.driver(self.options, self._channels(exchange), self.period_s)

    def make_emulator(self, exchange: Exchange) -> Emulator:
        assert self.emulator is not None
        return self.emulator(
            self.emulator_options, self.options, self._channels(exchange), self.period_s
        )

    def open(self, driver: Driver, emulated_at: Path | None = None) -> Stream:
        settings = self.settings
        url = emulated_at or settings.url or port_with_usb_serial(settings.usb_serial or "")
        if emulated_at is None and isinstance(driver, OwnsProcess):
            return driver.start_process(str(url))
        quiet_s = 0.0 if emulated_at else settings.quiet_s
        return open_stream(self.driver, str(url), settings.baud or self.driver.bauds[0], quiet_s)

    def _channels(self, exchange: Exchange) -> list[Channel]:
        return [exchange.channel(name, options) for name, options in self.devices.items()]


@dataclass(frozen=True)
class Wiring:
    source: Path
    settings: BenchFile
    wires: tuple[Wire, ...]
    lockstep: bool
    poll_lead_s: float

    @property
    def on_ports(self) -> list[str]:
        return [name for wire in self.wires for name in wire.devices]

    @property
    def emulated(self) -> list[Wire]:
        return [wire for wire in self.wires if wire.emulator]

    @property
    def real(self) -> list[str]:
        """Devices whose readings do not come from the simulator."""
        wires = (wire for wire in self.wires if not wire.emulator or wire.emulator.has_own_physics)
        return [name for wire in wires for name in wire.devices]


def find_bench_file(name: str | os.PathLike[str]) -> Path:
    shipped = {path.stem: path for path in sorted(SHIPPED_BENCHES.glob("*.toml"))}
    if isinstance(name, str) and name in shipped:
        return shipped[name]
    if not os.path.exists(name):
        names = [*BENCHES, *shipped]
        fix = suggestion(str(name), names) or f"name a bench file, or one of {', '.join(names)}"
        raise InputError(f"there is no bench {str(name)!r}; {fix}")
    return Path(name)


def load_guards(bench: str | os.PathLike[str]) -> Guards:
    """A bench file's `[guards]`. Here the file needs no ports. Raises `InputError`."""
    source = find_bench_file(bench)
    given = parse_toml(read_text(source), source)
    with explained(source, given):
        any_port = {"port": [{"name": "link", "driver": "link", "emulator": True}]}
        return BenchFile.model_validate(any_port | given).guards


def load_wiring(
    bench: str | os.PathLike[str], scenario: Scenario, lockstep: bool = False
) -> Wiring:
    """Opens no port. Raises `InputError`."""
    source, period_s = find_bench_file(bench), 1 / scenario.flight.rate_hz
    given = parse_toml(read_text(source), source)
    with explained(source, given):
        settings = BenchFile.model_validate(given)
        lead_s = settings.poll_lead_s or min(period_s / 2, LONGEST_DEFAULT_LEAD_S)
        if lead_s >= period_s:
            raise SettingError(
                "poll_lead_s", f"must be less than the flight period, {period_s:g} s"
            )
    exchange = Exchange(scenario)
    listed = [each["name"] for port in settings.port for each in port.devices or ()]
    wires = []
    for port in settings.port:
        with explained(source, {}, f"port.{port.name}."):
            others = [{"name": name} for name in exchange.slots if name not in listed]
            entries = others if port.devices is None else port.devices
            wires.append(_wire(source, port, list(entries), listed, exchange, period_s))
            if lockstep and port.emulator is None and not wires[-1].driver.carries_time:
                raise SettingError(
                    "driver", f"a real {port.driver} keeps its own time; leave out --lockstep"
                )
    return Wiring(source, settings, tuple(wires), lockstep, 0.0 if lockstep else lead_s)


def _wire(
    source: Path,
    port: PortSettings,
    entries: list[dict[str, Any]],
    listed: list[str],
    exchange: Exchange,
    period_s: float,
) -> Wire:
    driver, own_emulator, user_file = look_up_driver(port.driver, source.parent)
    if not entries:
        raise SettingError("devices", "no device of the scenario is left for this port")

    def validated(model: type[Settings], given: dict[str, Any], where: str) -> Settings:
        with explained(source, given, f"port.{port.name}.{where}."):
            if given and not model.model_fields:
                raise SettingError(next(iter(given)), f"{port.driver} takes no keys here")
            return model.model_validate(given)

    devices = {}
    for entry in entries:
        name, keys = entry["name"], {k: v for k, v in entry.items() if k != "name"}
        _check_device(name, listed, exchange, driver, port.driver)
        devices[name] = validated(driver.DeviceOptions, keys, f"devices.{name}")
    options = validated(driver.Options, port.options, "options")
    wire = Wire(port, driver, options, devices, period_s, user_file=user_file)
    with mistakes_in(driver):
        wire.make_driver(exchange)
    if port.emulator is not None:
        keys = dict(port.emulator)
        emulator = _emulator(keys.pop("kind", None), own_emulator, port.driver)
        wire = replace(
            wire, emulator=emulator, emulator_options=validated(emulator.Options, keys, "emulator")
        )
        with mistakes_in(emulator):
            wire.make_emulator(exchange).close()
    return wire


def _emulator(kind: Any, own: type[Emulator] | None, driver_name: str) -> type[Emulator]:
    if emulator := own if kind is None else find_emulator(kind):
        return emulator
    if kind is not None:
        raise SettingError("emulator", f"there is no emulator {kind!r}")
    raise SettingError(
        "emulator",
        f"{driver_name} offers no EMULATOR; give the port's url, or leave its devices on no port "
        "and they are simulated",
    )


def _check_device(
    name: str, listed: list[str], exchange: Exchange, driver: type[Driver], driver_name: str
) -> None:
    if name not in exchange.slots:
        names = list(exchange.slots)
        fix = suggestion(name, names) or f"it has {', '.join(names) or 'none'}"
        raise SettingError("devices", f"the scenario has no device {name!r}; {fix}")
    if listed.count(name) > 1:
        raise SettingError("devices", f"{name} is listed twice; a device is on one port")
    kind = exchange.slots[name].kind
    if driver.kinds and kind not in driver.kinds:
        serves = ", ".join(driver.kinds)
        raise SettingError(
            "devices", f"{name} is a {kind}, but {driver_name} drives only: {serves}"
        )
