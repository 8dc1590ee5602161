"""Runs a user's file, and lets it import the modules beside it, even those named like gyrostat's packages."""

import pkgutil
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.machinery import ModuleSpec
from importlib.util import module_from_spec
from pathlib import Path
from types import ModuleType

from fsw.base.errors import InputError
from fsw.config.control.python_law import read_source

_PACKAGES = ("fsw", "sim", "hil")


def _clashes(folder: Path) -> list[str]:
    """The folder's modules that have the name of one of gyrostat's packages."""
    if folder.resolve() == Path(__file__).resolve().parents[2]:
        return []
    offered = {each.name for each in pkgutil.iter_modules([str(folder)])}
    return [name for name in _PACKAGES if name in offered or any((folder / name).glob("*.py"))]


def _loaded(packages: list[str]) -> list[str]:
    return [name for name in list(sys.modules) if name.partition(".")[0] in packages]


def _is_offered(folder: Path, module: str) -> bool:
    path = folder.joinpath(*module.split("."))
    return path.is_dir() or path.with_suffix(".py").exists()


@contextmanager
def importing_from(folder: Path) -> Iterator[None]:
    """Within the block the user's modules win a clash. After it, gyrostat's are back in place."""
    clashes = _clashes(folder)
    gyrostats = {name: sys.modules[name] for name in _loaded(clashes)}
    # The rest of gyrostat's modules stay, so that the file can still import the public API.
    for name in gyrostats:
        if _is_offered(folder, name):
            del sys.modules[name]
    for name in clashes:
        if not (folder / f"{name}.py").exists() and not (folder / name / "__init__.py").exists():
            # Python would pass over a folder with no __init__.py in favour of gyrostat's package.
            spec = ModuleSpec(name, None, is_package=True)
            spec.submodule_search_locations = [str(folder / name)]
            sys.modules[name] = module_from_spec(spec)
    sys.path.insert(0, str(folder))
    try:
        yield
    finally:
        sys.path.remove(str(folder))
        for name in _loaded(clashes):
            del sys.modules[name]
        sys.modules.update(gyrostats)


def run_user_file(file: str, module_name: str) -> ModuleType:
    """Raises `InputError`, naming the line at fault."""
    module = ModuleType(module_name)
    module.__file__ = file
    sys.modules[module_name] = module
    try:
        with importing_from(Path(file).parent):
            exec(compile(read_source(Path(file)), file, "exec"), vars(module))
    except (Exception, SystemExit) as error:  # noqa: BLE001 - the user's file may raise anything
        del sys.modules[module_name]
        raise InputError(describe_error(error, file)) from None
    return module


def describe_error(error: BaseException, file: str) -> str:
    """With the last line of `file` that it passed through."""
    lines = [
        each.lineno for each in traceback.extract_tb(error.__traceback__) if each.filename == file
    ]
    return f"{file}{f', line {lines[-1]}' if lines else ''}: {type(error).__name__}: {error}"
