"""The tables in what a user names: a text file, a binary log, a folder or a zip archive."""

import re
import zipfile
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from functools import partial
from itertools import islice
from pathlib import Path
from typing import NamedTuple, cast

from fsw.base.errors import InputError
from hil.analysis.logs.binary import binary_tables
from hil.analysis.logs.text import lines_of
from hil.files import kinds

MOST_TABLES = 300
_TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".csv.gz")
# A file that describes a recording says what matters in its first lines.
_DESCRIPTION_LINES = 20


class Table(NamedTuple):
    label: str  # For messages.
    name: str  # Of the file or topic, which may say what it holds.
    lines: Generator[str, None, None]
    beside: Callable[[str], str]  # Reads the start of a file in the same folder, if it exists.
    is_optional: bool = False  # It was found in a folder, so it may be anything.


def tables_in(path: Path) -> list[Table]:
    if (topics := binary_tables(path)) is not None:
        return [Table(f"{path}:{name}", name, lines, lambda _: "") for name, lines in topics]
    if path.is_dir():
        return _tables_among(path, list(path.iterdir()))
    if path.is_file() and path.suffix.lower() == ".zip" and zipfile.is_zipfile(path):
        try:
            archive = zipfile.ZipFile(path)
        except zipfile.BadZipFile as error:
            raise InputError(f"{path}: cannot be read: {error}") from None
        return _tables_among(path, [zipfile.Path(archive, each) for each in archive.namelist()])
    return [Table(str(path), path.name, lines_of(path), partial(_start_of, path.parent))]


def _tables_among(holder: Path, files: Sequence[Path | zipfile.Path]) -> list[Table]:
    tables = [
        Table(str(each), each.name, lines_of(each), partial(_start_of, _folder_of(each)), True)
        for each in sorted(files, key=str)
        if each.name.lower().endswith(_TEXT_SUFFIXES) and not each.name.startswith(".")
        if not _is_earlier_result(each)
    ]
    if not 0 < len(tables) <= MOST_TABLES:
        raise InputError(
            f"{holder}: holds {len(tables)} .csv or .txt files; from 1 to {MOST_TABLES} are read"
        )
    return tables


def _is_earlier_result(file: Path | zipfile.Path) -> bool:
    """Its quaternions would otherwise be read back as those of a sensor."""
    return bool(re.match(kinds.ESTIMATES.mark.decode(), _start_of(_folder_of(file), file.name)))


def _folder_of(file: Path | zipfile.Path) -> Path | zipfile.Path:
    return cast(Path | zipfile.Path, file.parent)


def _start_of(folder: Path | zipfile.Path, name: str) -> str:
    with suppress(InputError):
        if (folder / name).is_file():
            return "\n".join(islice(lines_of(folder / name), _DESCRIPTION_LINES))
    return ""
