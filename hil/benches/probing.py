"""Lists the serial ports, and finds out what answers on them."""

import select
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass, replace

from serial.tools import list_ports

from fsw.base.errors import InputError
from fsw.drivers.driver import BOOTLOADER_QUIET_S, Driver, all_drivers
from fsw.host.streams import open_stream, read_some, write_some

# An Arduino resets when its port is opened, and is deaf for about two seconds.
BOARD_STARTUP_S = 3.0
# The wait for an answer to each greeting.
ANSWER_S = 0.15
PORTS_AT_ONCE = 16
KEPT_BYTES = 1 << 14
LONGEST_IDENTITY = 1000


@dataclass(frozen=True)
class PortFinding:
    url: str
    description: str = ""
    usb_serial: str | None = None
    driver: str | None = None
    """The driver whose protocol answered, or None."""
    baud: int | None = None
    identity: str = ""
    """What the device says it is; without a driver, why none was found."""


def probe(
    ports: Sequence[str] = (),
    *,
    driver: str | None = None,
    baud: int | None = None,
    ask: bool = True,
    patience_s: float = BOARD_STARTUP_S,
) -> list[PortFinding]:
    """Ask these ports what they are. With none given, list every port and ask those on USB.

    Only the drivers' greetings are sent, and none of those moves anything. Opening a port resets
    some boards. `patience_s` is how long a board may take to start.
    """
    drivers = all_drivers()
    if driver is not None:
        if driver not in drivers:
            raise InputError(f"there is no driver {driver!r}; choose from {', '.join(drivers)}")
        drivers = {driver: drivers[driver]}
    listed = {each.device: each for each in list_ports.comports()}

    def examine(url: str) -> PortFinding:
        details = listed.get(url)
        finding = (
            PortFinding(url, details.description, details.serial_number)
            if details
            else PortFinding(url)
        )
        if not ask:
            return finding
        if not ports and listed[url].vid is None:
            return replace(finding, identity="not asked, since it is not on USB; name it to ask it")
        try:
            return _asked(finding, drivers, baud, patience_s)
        except OSError as error:
            return replace(finding, identity=str(error))

    with ThreadPoolExecutor(PORTS_AT_ONCE) as pool:
        return list(pool.map(examine, dict.fromkeys(ports) or sorted(listed)))


def _asked(
    finding: PortFinding, drivers: dict[str, type[Driver]], baud: int | None, patience_s: float
) -> PortFinding:
    # Every default comes before any driver's other rates, and the commonest default first.
    defaults = [each.bauds[0] for each in drivers.values()]
    others = [rate for each in drivers.values() for rate in each.bauds]
    bauds = (
        [baud]
        if baud
        else dict.fromkeys(sorted(defaults, key=defaults.count, reverse=True) + others)
    )
    opener = next(iter(drivers.values())) if len(drivers) == 1 else Driver
    noise = 0
    for rate in bauds:
        speakers = {name: each for name, each in drivers.items() if baud or rate in each.bauds}
        with closing(open_stream(opener, finding.url, rate, quiet_s=0.0)) as stream:
            heard, found = _converse(stream.fileno(), speakers, patience_s)
        if found:
            name, identity = found
            text = "".join(
                each if each.isprintable() else "?" for each in identity[:LONGEST_IDENTITY]
            )
            return replace(finding, driver=name, baud=rate, identity=text)
        noise, patience_s = noise + heard, 0.0
    outcome = f"{noise:,} bytes came, in no protocol that is known" if noise else "nothing answers"
    return replace(finding, identity=outcome)


def _converse(
    descriptor: int, drivers: dict[str, type[Driver]], patience_s: float
) -> tuple[int, tuple[str, str] | None]:
    """Listen first, since a device that streams need not be disturbed, and a bootloader must not be."""
    data, give_up_at = b"", time.monotonic() + patience_s
    quiet_until = time.monotonic() + min(BOOTLOADER_QUIET_S, patience_s / 2)
    while True:
        last_round = time.monotonic() >= give_up_at
        speakers = drivers.values() if time.monotonic() >= quiet_until else ()
        for greeting in dict.fromkeys([b"", *(each.greeting for each in speakers)]):
            write_some(descriptor, greeting)
            end = time.monotonic() + ANSWER_S
            while (left := end - time.monotonic()) > 0 and select.select(
                [descriptor], [], [], left
            )[0]:
                data = (data + read_some(descriptor))[-KEPT_BYTES:]
            for name, driver in drivers.items():
                if data and (identity := driver.identify(data)):
                    return len(data), (name, identity)
        if last_round:
            return len(data), None
