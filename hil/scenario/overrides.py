"""Finding and changing keys of a scenario's table by dotted name, as `--set` and `[truth]` do."""

import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from fsw.base.errors import InputError
from fsw.config.settings import SettingError
from fsw.config.units import spelling
from hil.files.reading import DEEPEST_NESTING, is_too_deep
from hil.files.toml_hints import hint_for


def split_key(dotted: str) -> list[str]:
    """`wheel.rw1.axis` as its parts. A name with a dot in it goes in double quotes."""
    return [quoted or bare.strip() for quoted, bare in re.findall(r'"([^"]*)"|([^."]+)', dotted)]


def join_key(parts: Sequence[str]) -> str:
    return ".".join(f'"{part}"' if "." in part or "=" in part else part for part in parts)


def parse_assignment(text: str) -> tuple[str, Any]:
    """`KEY=VALUE`, with a TOML value. A bare word is text, since shells strip the quotes."""
    parts = re.fullmatch(r'((?:"[^"]*"|[^="])+)=(.*)', text, re.DOTALL)
    if parts is None:
        raise InputError(f"--set {text}: write KEY=VALUE, as in flight.rate_hz=20")
    dotted, value = parts[1].strip(), parts[2].strip()
    try:
        parsed = tomllib.loads(f"value = {value}")["value"]
    except (ValueError, RecursionError):
        if value and value[0] not in "[{\"'":
            return dotted, value
        hint = hint_for(f"value = {value[:120]}")
        raise InputError(f"--set {text}: the value is not valid TOML{hint}") from None
    if is_too_deep(parsed):
        raise InputError(f"--set {dotted}: the value is nested too deeply")
    return dotted, parsed


def entry_label(entries: Sequence[Any], index: int) -> str:
    """How a dotted key names an entry of a list: by its name, or else by its place from 0."""
    name = entries[index].get("name") if isinstance(entries[index], dict) else None
    return name if isinstance(name, str) and name else str(index)


def key_in(table: Mapping[str, Any], name: str) -> str:
    """The key under which `table` holds the quantity `name`, in whichever unit."""
    wanted = spelling(name).internal
    return next((each for each in table if spelling(each).internal == wanted), name)


def set_key(table: dict[str, Any], parts: Sequence[str], value: Any) -> None:
    """Set a key, replacing the same quantity in any other unit."""
    if not parts:
        raise SettingError("(empty key)", "name the key to set, as in flight.rate_hz")
    if len(parts) > DEEPEST_NESTING:
        raise SettingError(parts[0], f"is nested too deeply; the limit is {DEEPEST_NESTING} levels")
    place: Any = table
    for depth, part in enumerate(parts):
        path, is_last = ".".join(parts[: depth + 1]), depth == len(parts) - 1
        slot: str | int = part
        if isinstance(place, list):
            slot = index_of(place, part, path)
        elif not isinstance(place, dict):
            raise SettingError(path, f"{parts[depth - 1]} is a value, not a table; set it whole")
        elif is_last:
            place.pop(key_in(place, part), None)
        else:
            place.setdefault(part, {})
        if is_last:
            place[slot] = value
        else:
            place = place[slot]


def index_of(entries: Sequence[Any], label: str, path: str) -> int:
    labels = [entry_label(entries, index) for index in range(len(entries))]
    if label not in labels:
        raise SettingError(
            path, f"there is no such entry; there are: {', '.join(labels) or 'none'}"
        )
    return labels.index(label)


def truth_changes(
    table: Mapping[str, Any], path: tuple[str, ...] = ()
) -> Iterator[tuple[tuple[str, ...], Any]]:
    """The changes that `[truth]` asks for. A device's name only says which device is meant."""
    for name, value in table.items():
        if (
            isinstance(value, list)
            and value
            and all(isinstance(each, dict) and "name" in each for each in value)
        ):
            value = {
                str(each["name"]): {k: v for k, v in each.items() if k != "name"} for each in value
            }
        if isinstance(value, dict):
            yield from truth_changes(value, (*path, name))
        else:
            yield (*path, name), value


def all_values(value: Any, path: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], Any]]:
    """Every value of a whole scenario, with the parts of the key by which `--set` knows it."""
    if isinstance(value, list) and all(isinstance(entry, dict) for entry in value):
        value = {entry_label(value, index): entry for index, entry in enumerate(value)}
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from all_values(inner, (*path, name))
    else:
        yield path, value


def plain(value: Any) -> Any:
    """A copy in the types that TOML holds: dicts, lists, and Python's numbers in place of numpy's."""
    if isinstance(value, Mapping):
        return {str(name): plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return value.tolist() if hasattr(value, "tolist") else value
