"""The manual's generated files. `make docs` writes them."""

import json
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from fsw.config.settings import Settings
from fsw.config.units import FAMILIES, spelling
from fsw.drivers.driver import all_drivers
from hil.benches.bench_file import BenchFile
from hil.scenario.model import FIRST_KEYS, Scenario
from hil.schema.building import Schema, in_unit, json_schema, port_tables, schema_text, tables_of

_GENERATED = "<!-- Generated from the settings models by `make docs`. Do not edit. -->"
_SCENARIO = """\
# Scenario reference

Every key of a [scenario file](../simulate/scenarios.md). Keys, limits and defaults are listed in SI,
and any [unit of the same family](#units) will do: `max_speed_rpm` for `max_speed_rad_s`. A key with no
default shown may be left out, and is then ideal or off unless its meaning says otherwise. A *matrix* is
one number, three diagonal entries, or three rows of three.

[scenario.schema.json](../scenario.schema.json) holds the same for
[your editor](../simulate/scenarios.md#in-an-editor)."""
_BENCH = """\
# Bench file reference

Every key of a [bench file](../hardware/benches.md), with the options of each
[driver](../hardware/devices.md) and emulator. Keys take [units](scenario.md#units) as in a scenario.
[bench.schema.json](../bench.schema.json) holds the same for
[your editor](../simulate/scenarios.md#in-an-editor)."""
_TYPES = {"string": "text", "boolean": "true or false", "object": "table", "array": "list"}
_LIMITS = {"exclusiveMinimum": ">", "minimum": "≥", "exclusiveMaximum": "<", "maximum": "≤"}
_PLACES = {
    "options": "In `options`:",
    "devices": "Beside a device's name in `devices`:",
    "emulator": "In `emulator`:",
}


def _literal(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_literal, value))}]"
    return f"{value:.6g}" if isinstance(value, float) else json.dumps(value)


def _quantity(value: Any, name: str) -> str:
    """An awkward number of SI units is shown in the unit that makes it round."""
    text = _literal(value)
    if re.search(r"[1-9][\d.]{4}", text):
        for unit, factor in list(spelling(name).family.items())[1:]:
            if not re.search(r"[1-9][\d.]{3}", other := _literal(in_unit(value, factor))):
                return f"{other} {unit}"
    return text


def _form(rule: Schema, name: str) -> str:
    if choices := rule.get("enum", [rule["const"]] if "const" in rule else None):
        return ", ".join(f"`{_literal(choice)}`" for choice in choices)
    if "title" in rule:
        return str(rule["title"])
    if "anyOf" in rule:
        forms = " or ".join(_form(each, name) for each in rule["anyOf"])
        return "matrix" if "3 lists" in forms else forms.replace("number or 3", "1 or 3")
    kinds = rule.get("type", [])
    form = " or ".join(_TYPES.get(k, k) for k in ([kinds] if isinstance(kinds, str) else kinds))
    if "enum" in rule.get("items", {}):
        return f"list of {_form(rule['items'], name)}"
    if "maxItems" in rule:
        item = rule.get("items") or rule["prefixItems"][0]
        count = f"{'' if rule.get('minItems') == rule['maxItems'] else 'up to '}{rule['maxItems']}"
        return f"{count} {_TYPES.get(item.get('type'), item.get('type', 'value'))}s"
    limits = {word: sign for word, sign in _LIMITS.items() if word in rule}
    if {"minimum", "exclusiveMinimum"} <= limits.keys():
        del limits["exclusiveMinimum" if rule["minimum"] > rule["exclusiveMinimum"] else "minimum"]
    bounds = ", ".join(f"{sign} {_quantity(rule[word], name)}" for word, sign in limits.items())
    return bounds if bounds and form == "number" else f"{form} {bounds}".strip()


def _tables_in(rule: Schema) -> list[str]:
    entry = rule.get("items", rule)
    choices = entry.get("oneOf", [entry])
    return [each["$ref"].rpartition("/")[2] for each in choices if "$ref" in each]


def _link(label: str, heading: str) -> str:
    anchor = re.sub(r"[^\w\- ]", "", heading).replace(" ", "-")
    return f"[{label}](#{anchor})"


def _kinds(table: Schema) -> list[str]:
    rule = table["properties"]["kind"]
    return list(rule.get("enum") or [rule["const"]])


def _headings(tables: dict[str, Schema], title: str, path: str, found: dict[str, str]) -> None:
    """Name each table by the first place in a file where it can stand."""
    for name, rule in tables[title]["properties"].items():
        for each in _tables_in(rule):
            if each not in found:
                found[each] = f"`[[{path}{name}]]`" if "items" in rule else f"`[{path}{name}]`"
                if "oneOf" in rule.get("items", rule):
                    found[each] += " " + ", ".join(_kinds(tables[each]))
                _headings(tables, each, f"{path}{name}.", found)


def _keys(table: Schema, links: dict[str, str]) -> str:
    rows = ["| Key | Value | Default | Meaning |", "|---|---|---|---|"]
    for name, rule in table["properties"].items():
        if name == "kind" and "description" not in rule:
            continue  # The heading gives it.
        if inner := _tables_in(rule):
            form = ", ".join(links[each] for each in inner)
            form += f", up to {rule['maxItems']}" if "maxItems" in rule else ""
        else:
            form = _form(rule, name)
        default = rule.get("default", {})
        shown = "" if isinstance(default, dict) or default == [] else _quantity(default, name)
        shown = "**required**" if name in table.get("required", []) else shown
        meaning = re.sub(r"([|*<])(?=[^`]*(`[^`]*`[^`]*)*$)", r"\\\1", rule["description"])
        rows.append(f"| `{name}` | {form} | {shown} | {meaning} |")
    return "\n".join(rows) if rows[2:] else "It has no other keys."


def _sections(model: type[Settings]) -> Iterator[str]:
    tables = tables_of(model)
    top = tables[model.__name__]
    first = {name: top["properties"][name] for name in FIRST_KEYS if name in top["properties"]}
    top["properties"] = first | top["properties"]
    headings: dict[str, str] = {}
    _headings(tables, model.__name__, "", headings)
    links = {
        title: _link(heading.partition(" ")[2] or "table" + "s" * ("[[" in heading), heading)
        for title, heading in headings.items()
    }
    yield "## Top level"
    yield _keys(top, links)
    for title, heading in headings.items():
        yield f"## {heading}"
        if description := tables[title].get("description"):
            yield description
        yield _keys(tables[title], links)


def _units() -> Iterator[str]:
    yield "## Units"
    yield "`rt` is a square root: `deg_rt_h` is °/√h. Units with no alternative are not listed."
    rows = (
        f"| `{first}` | {', '.join(f'`{unit}`' for unit in others)} |"
        for first, *others in FAMILIES
        if others
    )
    yield "\n".join(["| Listed | Also accepted |", "|---|---|", *rows])


def _drivers() -> Iterator[str]:
    drivers = all_drivers()
    for name, places in port_tables().items():
        if driver := drivers.get(name):
            kinds = ", ".join(f"`{kind}`" for kind in driver.kinds) or "every kind of device"
            yield f"## Driver {name}"
            yield f"It serves {kinds}. On a serial port the default is {driver.bauds[0]} baud."
        else:
            yield f"## Emulator {name}"
            yield f'Choose it with `emulator = {{ kind = "{name}" }}`.'
        for place, table in places.items():
            if table["properties"]:
                yield _PLACES[place]
                yield _keys(table, {})


def generated_files() -> dict[str, str]:
    pages = {
        "reference/scenario.md": [_GENERATED, _SCENARIO, *_sections(Scenario), *_units()],
        "reference/bench.md": [_GENERATED, _BENCH, *_sections(BenchFile), *_drivers()],
        "scenario.schema.json": [schema_text(json_schema("scenario"))],
        "bench.schema.json": [schema_text(json_schema("bench"))],
    }
    return {name: "\n\n".join(parts) + "\n" for name, parts in pages.items()}


if __name__ == "__main__":
    for file_name, contents in generated_files().items():
        Path(sys.argv[1], file_name).write_text(contents, encoding="utf-8")
