"""Finds the driver that a bench file names: a built-in one, a user's file or an installed one."""

import hashlib
import inspect
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import entry_points
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from fsw.base.errors import InputError
from fsw.compile.user_modules import describe_error, run_user_file
from fsw.config.settings import SettingError
from fsw.drivers.driver import Driver, all_drivers, find_driver
from hil.benches.emulators.emulator import Emulator, find_emulator
from hil.scenario.messages import suggestion

ENTRY_POINT_GROUP = "gyrostat.drivers"


class FoundDriver(NamedTuple):
    driver: type[Driver]
    emulator: type[Emulator] | None
    user_file: Path | None = None


def driver_names() -> list[str]:
    installed = sorted(entry_points(group=ENTRY_POINT_GROUP).names)
    return list(dict.fromkeys([*all_drivers(), *installed]))


def look_up_driver(name: str, folder: Path) -> FoundDriver:
    """A file's path counts from `folder`. Runs the user's code, and raises `SettingError`."""
    if driver := find_driver(name):
        return FoundDriver(driver, find_emulator(name))
    try:
        if name.endswith(".py"):
            file = Path(os.path.abspath(folder / os.path.expanduser(name)))
            return _offered_by(load_driver_file(file), name)._replace(user_file=file)
        if name in entry_points(group=ENTRY_POINT_GROUP).names:
            return _installed(name)
    except InputError as error:
        raise SettingError("driver", str(error)) from None
    names = driver_names()
    fix = suggestion(name, names) or f"choose from {', '.join(names)}, or name a file of your own"
    if os.path.isfile(folder / f"{name}.py"):
        fix = f"for the file, write {name}.py"
    raise SettingError("driver", f"there is no driver {name!r}; {fix}")


def load_driver_file(file: Path) -> ModuleType:
    """It runs again only once edited, so that ports which share it share its classes."""
    if not os.path.isfile(file):
        raise InputError(f"there is no file {file}")
    try:
        digest = hashlib.sha256(bytes(file) + file.read_bytes()).hexdigest()
    except OSError as error:
        raise InputError(f"{file}: cannot be read: {error.strerror}") from None
    name = f"gyrostat_user_driver_{digest[:16]}"
    return sys.modules.get(name) or run_user_file(str(file), name)


@contextmanager
def mistakes_in(owner: type) -> Iterator[None]:
    """Turns a mistake in a driver's or an emulator's own code into a message with its line."""
    try:
        yield
    except (InputError, SettingError):
        raise
    except Exception as error:  # noqa: BLE001 - a user's class may raise anything
        file = getattr(sys.modules.get(owner.__module__), "__file__", None) or owner.__name__
        raise SettingError("driver", describe_error(error, file)) from None


def _installed(name: str) -> FoundDriver:
    entry = entry_points(group=ENTRY_POINT_GROUP)[name]
    try:
        loaded = entry.load()
    except Exception as error:  # noqa: BLE001 - an installed package may raise anything
        raise InputError(f"{entry.value}: {type(error).__name__}: {error}") from None
    if isinstance(loaded, ModuleType):
        return _offered_by(loaded, entry.value)
    return _offered_by(sys.modules[entry.module], entry.value, loaded)


def _offered_by(module: ModuleType, where: str, driver: Any = None) -> FoundDriver:
    driver, emulator = driver or getattr(module, "DRIVER", None), getattr(module, "EMULATOR", None)
    _check_class(driver, Driver, where)
    if emulator is not None:
        _check_class(emulator, Emulator, where)
    return FoundDriver(driver, emulator)


def _check_class(offered: Any, base: type, where: str) -> None:
    if not (isinstance(offered, type) and issubclass(offered, base)):
        raise InputError(
            f"{where} must set {base.__name__.upper()} to a subclass of "
            f"gyrostat.drivers.{base.__name__}"
        )
    if inspect.isabstract(offered):
        missing = ", ".join(sorted(vars(offered)["__abstractmethods__"]))
        raise InputError(f"{where}: {offered.__name__} lacks these methods: {missing}")
