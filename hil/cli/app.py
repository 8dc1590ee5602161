"""The `gyrostat` command. Each command imports what it needs when it runs, so help is quick."""

import errno
import os
import pkgutil
import sys
import warnings
from importlib import import_module
from typing import Annotated, Any

import typer

from fsw import __version__
from fsw.base.errors import InputError, RunAborted
from hil.cli import commands
from hil.cli.options import ExitStatus
from hil.cli.streams import tolerate_any_reader

# These errors mean that a path was badly chosen. Any other means that a disk or a device failed.
_BAD_PATH = (errno.EACCES, errno.EISDIR, errno.ELOOP, errno.ENAMETOOLONG, errno.ENOTDIR)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"gyrostat {__version__}")
        raise typer.Exit


def _options(
    _version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Attitude control for small satellites, from simulation to hardware.

    Exit status: 0 all requirements met, 1 a requirement failed, 2 bad input, 3 the run was aborted.
    """


def application(wanted: str = "") -> typer.Typer:
    """Loads only the `wanted` command if it exists, since each takes time, and otherwise all."""
    app = typer.Typer(
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    app.callback()(_options)
    names = [found.name for found in pkgutil.iter_modules(commands.__path__)]
    for name in [wanted] if wanted in names else names:
        module = import_module(f"{commands.__name__}.{name}")
        command = module.command
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name)
        else:
            app.command(name, context_settings=getattr(module, "CONTEXT", None))(command)
    return app


def _start_quickly() -> None:
    """Most of a short command's time goes on imports. This process is ours, so it may tune them."""
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def _explained(error: Exception) -> tuple[str, ExitStatus]:
    if isinstance(error, ModuleNotFoundError) and error.name:
        package = error.name.partition(".")[0]
        return f"this needs the Python package {package}; install it", ExitStatus.BAD_INPUT
    if isinstance(error, OSError) and error.filename:
        status = ExitStatus.BAD_INPUT if error.errno in _BAD_PATH else ExitStatus.ABORTED
        return f"{error.filename}: {error.strerror}", status
    return str(error), ExitStatus.BAD_INPUT if isinstance(error, InputError) else ExitStatus.ABORTED


def main() -> None:
    shown: set[str] = set()

    def show_warning(message: Warning | str, *_where: Any, **_more: Any) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            print(f"warning: {message}", file=sys.stderr)

    warnings.showwarning = show_warning
    _start_quickly()
    tolerate_any_reader()
    try:
        application(*sys.argv[1:2])(prog_name="gyrostat")
    except (InputError, RunAborted, OSError, ModuleNotFoundError) as error:
        message, status = _explained(error)
        print(f"error: {message}", file=sys.stderr)
        sys.exit(status)
