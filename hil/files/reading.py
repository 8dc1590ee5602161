"""Reads the text files that people save."""

import codecs
import re
import tomllib
from pathlib import Path
from typing import Any

from fsw.base.errors import InputError
from hil.files.toml_hints import BACKSLASH_HINT, hint_for

LARGEST_TEXT_BYTES = 1 << 20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ODD_SPACES = re.compile("[\u00a0\u2000-\u200a\u202f\u3000]")
# A valid file nests less than a quarter as deep. A far deeper one would overflow the stack.
DEEPEST_NESTING = 32


def encoding_of(start: bytes) -> str:
    """From a file's first bytes: its byte-order mark, the zeros of unmarked UTF-16, or UTF-8."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[:256:2].count(0), start[1:256:2].count(0)
    if max(even, odd) > min(len(start), 256) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8-sig"


def read_text(path: Path) -> str:
    """A small text file, with any usual encoding and line ending."""
    try:
        with path.open("rb") as file:
            data = file.read(LARGEST_TEXT_BYTES + 1)
    except OSError as error:
        hint = f"; {BACKSLASH_HINT}" if re.search("[\b\t\n\f\r]", str(path)) else ""
        raise InputError(f"{path}: cannot be read: {error.strerror}{hint}") from None
    except ValueError:
        raise InputError(f"{str(path)!a}: is not a name that a file can have here") from None
    if len(data) > LARGEST_TEXT_BYTES:
        raise InputError(f"{path}: is larger than the limit of {LARGEST_TEXT_BYTES >> 20} MiB")
    try:
        text = data.decode(encoding_of(data))
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise InputError(
            f"{path}: line {line} has the byte {error.object[error.start]:#04x}, which is not UTF-8 "
            "or UTF-16 text; save the file as UTF-8"
        ) from None
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def parse_toml(text: str, source: object) -> dict[str, Any]:
    try:
        # The parser's time grows as the square of a dotted key's length.
        keys = (re.split("[=,#]", line, maxsplit=1)[0] for line in text.split("\n"))
        if any(key.count(".") > 32 * DEEPEST_NESTING for key in keys):
            raise RecursionError
        try:
            table = tomllib.loads(text)
        except tomllib.TOMLDecodeError:
            # Text pasted from a web page is often spaced with characters that TOML forbids.
            table = tomllib.loads(_ODD_SPACES.sub(" ", text))
        if is_too_deep(table):
            raise RecursionError
    except RecursionError:
        raise InputError(
            f"{source}: is nested too deeply to be read; the limit is {DEEPEST_NESTING} levels"
        ) from None
    except ValueError as error:
        raise InputError(
            f"{source}: is not valid TOML: {error}{_shown_line(text, str(error))}"
        ) from None
    return table


def is_too_deep(value: Any) -> bool:
    level = [value]
    for _ in range(DEEPEST_NESTING):
        holders = [each for each in level if isinstance(each, dict | list)]
        level = [
            inner
            for each in holders
            for inner in (each.values() if isinstance(each, dict) else each)
        ]
    return bool(level)


def _shown_line(text: str, message: str) -> str:
    place = re.search(r"at line (\d+)", message)
    line = (
        text.split("\n")[int(place[1]) - 1].strip()[:120]
        if place
        else text.strip().split("\n")[-1][:120]
    )
    if message.startswith(("Cannot overwrite", "Cannot declare")):
        return f"\n  {line}; it is given twice, and a list of tables needs [[double brackets]]"
    return f"\n  {line}{hint_for(line)}"
