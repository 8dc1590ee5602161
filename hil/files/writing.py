"""The rule for every command that writes: it destroys no input, and no file that it did not write."""

import os
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import TextIO

from fsw.base.errors import InputError
from hil.files.kinds import Kind

# So many bytes are searched for a kind's mark. The longest, an exported table's header, needs far fewer.
MARKED_BYTES = 1 << 17
InputFiles = Iterable[str | os.PathLike[str] | None]


def check_output(path: Path, kind: Kind, inputs: InputFiles = ()) -> None:
    """Refuse `path` unless it is new, empty, or an earlier file of this kind that is no input.

    `replacing` checks too. Call this first where work comes before the writing.
    """
    try:
        if path.is_dir():
            raise InputError(f"{path}: is a folder, so it cannot be written; name a file")
        if not path.is_file():
            return
        if is_among(path, inputs):
            raise InputError(f"{path}: is an input of this command; write to another file")
        if _is_standard_output(path):
            return
        with path.open("rb") as file:
            start = file.read(MARKED_BYTES)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    if start and not re.match(kind.mark, start, re.DOTALL):
        raise InputError(
            f"{path}: exists and is no gyrostat {kind.name}, so it is kept; "
            "write somewhere else, or move it away"
        )


def is_among(path: Path, files: InputFiles) -> bool:
    """Whether `path` is one of `files`, by any name or link."""
    return os.path.exists(path) and any(
        each and os.path.exists(each) and path.samefile(each) for each in files
    )


def set_aside(path: Path) -> Path:
    """Free the name of a file that may be the user's, by adding `.old` until the name is new."""
    names = (path.with_name(path.name + ".old" * times) for times in count(1))
    return path.rename(next(name for name in names if not os.path.lexists(name)))


@contextmanager
def replacing(
    path: Path, kind: Kind, inputs: InputFiles = (), *, durable: bool = False
) -> Iterator[TextIO]:
    """Write beside `path` and move into place at the end, so a failure leaves the old file whole.

    A link is followed and stays a link. A pipe or a device is written to directly.
    """
    check_output(path, kind, inputs)
    try:
        if _is_standard_output(path):
            yield sys.stdout
        elif path.exists() and not path.is_file():
            with _for_writing(path) as device:
                yield device
        else:
            with _written_beside(Path(os.path.realpath(path)), durable) as file:
                yield file
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def _is_standard_output(path: Path) -> bool:
    """True of /dev/stdout, for one. The shell may have a file open there, which must not be replaced."""
    try:
        return os.path.samestat(path.stat(), os.fstat(sys.stdout.fileno()))
    except (AttributeError, OSError, ValueError):
        return False


def _for_writing(path: Path) -> TextIO:
    # The text may hold a file's name that the locale could not decode.
    return path.open("w", encoding="utf-8", errors="surrogateescape", newline="")


@contextmanager
def _written_beside(path: Path, durable: bool) -> Iterator[TextIO]:
    partial = path.with_name(f".{path.name[:50]}.{os.urandom(4).hex()}.partial")
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        with _for_writing(partial) as file:
            yield file
            if durable:
                file.flush()
                os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def as_spreadsheet_text(text: str) -> str:
    """Keeps a spreadsheet from running a user's name as a formula."""
    return "'" + text if text.startswith(("=", "+", "-", "@", "\t", "\r")) else text
