"""Validation faults as messages that name the file, the key as the user spelt it, and the fix."""

import difflib
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from fsw.base.errors import InputError
from fsw.config.settings import SettingError
from fsw.config.units import spelling
from hil.files.toml_hints import hint_for
from hil.scenario.overrides import entry_label, key_in, split_key

MOST_FAULTS_SHOWN = 10
_PLAIN = {
    "missing": "is missing; add it",
    "float_type": "must be a number, without quotes or a unit; the unit goes in the key",
    "int_type": "must be a whole number",
    "bool_type": "must be true or false, without quotes",
    "string_type": "must be text in quotes",
    "finite_number": "must be finite",
    "model_type": "must be a table, with one pair of brackets around its header",
    "model_attributes_type": "must be a table, with one pair of brackets around its header",
    "dict_type": "must be a table",
    "tuple_type": "must be a list; a list of tables has [[double brackets]] around each header",
    "union_tag_not_found": "needs a kind",
}
_BOUNDS = {"gt": "more than", "ge": "at least", "lt": "less than", "le": "at most"}


@contextmanager
def explained(source: object, given: Any, prefix: str = "") -> Iterator[None]:
    """Turn faults found in the table `given`, read from `source`, into an `InputError`."""
    try:
        yield
    except SettingError as error:
        raise InputError(
            f"{source}: {prefix}{spelt(given, split_key(error.path))}: {error.message}"
        ) from None
    except ValidationError as error:
        faults = error.errors()
        lines = [_line(fault, given, prefix) for fault in faults[:MOST_FAULTS_SHOWN]]
        if len(faults) > MOST_FAULTS_SHOWN:
            lines.append(f"and {len(faults) - MOST_FAULTS_SHOWN} more")
        raise InputError("\n".join(f"{source}: {line}" for line in lines)) from None


def suggestion(wrong: str, choices: Sequence[str]) -> str:
    folded = {choice.casefold(): choice for choice in choices}
    close = difflib.get_close_matches(wrong.casefold(), folded, 1)
    return f"did you mean {folded[close[0]]}?" if close else ""


def _line(fault: ErrorDetails, given: Any, prefix: str) -> str:
    path, cause = list(fault["loc"]), fault.get("ctx", {}).get("error")
    if isinstance(cause, SettingError):
        path += cause.path.split(".")
    if fault["type"] == "union_tag_invalid":
        path.append("kind")
    where = prefix + spelt(given, path)
    message = cause.message if isinstance(cause, SettingError) else _message(fault, where)
    if isinstance(text := fault["input"], str) and (hint := _mistyped(fault, text)):
        message = f"{text!r} was read as text{hint}"
    return f"{where.rstrip('.')}: {message}" if where else message


def _mistyped(fault: ErrorDetails, text: str) -> str:
    """`--set` passes on as text whatever is not TOML, such as .5 or True."""
    wants_value = (
        fault["type"] in ("float_type", "int_type", "bool_type") or "number" in fault["msg"]
    )
    hint = hint_for(f"value = {text[:120]}") if wants_value else ""
    return "" if "in quotes" in hint or "the unit" in hint else hint


def _message(fault: ErrorDetails, where: str) -> str:
    context = fault.get("ctx", {})
    if "error" in context:
        return str(context["error"])
    if fault["type"] in ("union_tag_invalid", "literal_error"):
        choices = re.findall("'([^']*)'", context.get("expected_tags") or context["expected"])
        wrong = str(context.get("tag", fault["input"]))
        return f"{wrong!r} is not one of {', '.join(choices)}; {suggestion(wrong, choices)}".rstrip(
            "; "
        )
    if fault["type"] == "too_long":
        return f"has {context['actual_length'] or 'too many'} entries; the limit is {context['max_length']}"
    if isinstance(fault["input"], float) and fault["input"] != fault["input"]:
        return _PLAIN["finite_number"]
    for bound, words in _BOUNDS.items():
        if bound in context:
            _, unit, family = spelling(where)
            return f"must be {words} {context[bound] / family.get(unit, 1):.10g}"
    return _PLAIN.get(
        fault["type"], fault["msg"].replace("String should", "must").replace("Input should", "must")
    )


def _is_tag(table: dict[str, Any], step: str | int, rest: Sequence[str | int]) -> bool:
    """A kind may share its name with one of its keys, as the guidance `boresight` does."""
    leads_to_a_key = bool(rest) and isinstance(rest[0], str)
    return step == table.get("kind") and (step not in table or leads_to_a_key)


def _entry(entries: list[Any], step: str | int) -> int | None:
    """The place in a list that a step of a path names, by index or by label."""
    return next((at for at in range(len(entries)) if step in (at, entry_label(entries, at))), None)


def spelt(given: Any, path: Sequence[str | int]) -> str:
    """A path into the model as the dotted key that the user typed in `given`."""
    parts = []
    for depth, step in enumerate(path):
        if isinstance(given, list) and (index := _entry(given, step)) is not None:
            parts.append(entry_label(given, index))
            given = given[index]
        elif isinstance(given, dict) and _is_tag(given, step, path[depth + 1 :]):
            continue  # pydantic names the member of a union that it tried.
        elif isinstance(given, dict):
            name = str(step) if step in given else key_in(given, str(step))
            parts.append(name)
            given = given.get(name)
        else:
            parts += map(str, path[depth:])
            break
    return ".".join(parts)
