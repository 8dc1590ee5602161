"""JSON Schemas of the files as people write them: without nulls, and in any unit."""

import json
import pkgutil
from typing import Any, Literal, get_args

from pydantic.json_schema import GenerateJsonSchema

import hil.benches.emulators
from fsw.base.errors import InputError
from fsw.config.settings import NonNegative, Positive, Settings
from fsw.config.units import spelling
from fsw.drivers.driver import all_drivers
from hil.benches.bench_file import BenchFile, PortSettings
from hil.benches.driver_lookup import driver_names
from hil.benches.emulators.emulator import find_emulator
from hil.scenario.model import Scenario

Schema = dict[str, Any]

BOUNDS = {"ge": "minimum", "gt": "exclusiveMinimum", "le": "maximum", "lt": "exclusiveMaximum"}
_BOUNDS_OF_CHECKS: dict[Any, Schema] = {
    get_args(Positive)[-1].check: {"exclusiveMinimum": 0},
    get_args(NonNegative)[-1].check: {"minimum": 0},
}
_TEXT: Schema = {"type": "string"}
_TEXT_OR_LIST: Schema = {"anyOf": [_TEXT, {"type": "array", "items": _TEXT}]}
# Keys that take more forms in a file than their model keeps.
_AS_WRITTEN: dict[tuple[str, str], Schema] = {
    ("Orbit", "tle"): _TEXT_OR_LIST,
    ("Orbit", "epoch"): {**_TEXT, "title": "date and time"},
    ("Transition", "leave"): _TEXT_OR_LIST,
    ("PortSettings", "emulator"): {"type": ["boolean", "object"], "title": "true, or a table"},
    ("PortSettings", "devices"): {"type": "array", "items": {"type": ["string", "object"]}},
}


class _Generator(GenerateJsonSchema):
    def sort(self, value: Any, parent_key: str | None = None) -> Any:  # noqa: ARG002
        return value

    def generate_inner(self, schema: Any) -> Schema:
        """`Settings` leaves a stand-in for each nested table, so its real schema is put back."""
        if model := schema.get("metadata", {}).get("table"):
            model.model_rebuild()
            schema = model.__pydantic_core_schema__
        return super().generate_inner(schema)

    def field_title_should_be_set(self, _schema: Any) -> bool:
        return False

    def nullable_schema(self, schema: Any) -> Schema:
        return self.generate_inner(schema["schema"])

    def function_after_schema(self, schema: Any) -> Schema:
        bounds = _BOUNDS_OF_CHECKS.get(schema["function"]["function"], {})
        return {**super().function_after_schema(schema), **bounds}

    def tagged_union_schema(self, schema: Any) -> Schema:
        return {"oneOf": super().tagged_union_schema(schema)["oneOf"], "required": ["kind"]}


def tables_of(model: type[Settings]) -> dict[str, Schema]:
    """The model's own table and then those within it, by class name, with keys in SI only."""
    root = model.model_json_schema(schema_generator=_Generator)
    tables = {model.__name__: root, **root.pop("$defs", {})}
    for title, table in tables.items():
        del table["title"]
        for name, rule in table["properties"].items():
            if written := _AS_WRITTEN.get((title, name)):
                rule = {**written, "description": rule["description"]}
            table["properties"][name] = {
                BOUNDS.get(word, word): value for word, value in rule.items() if value is not None
            }
    return tables


def port_tables() -> dict[str, dict[str, Schema]]:
    """For each driver or emulator, the tables that it reads from a `[[port]]`."""
    models: dict[str, dict[str, type[Settings]]] = {
        name: {"options": driver.Options, "devices": driver.DeviceOptions}
        for name, driver in all_drivers().items()
    }
    for module in pkgutil.iter_modules(hil.benches.emulators.__path__):
        if emulator := find_emulator(module.name):
            models.setdefault(module.name, {})["emulator"] = emulator.Options
    return {
        name: {place: tables_of(model)[model.__name__] for place, model in places.items()}
        for name, places in models.items()
    }


def in_unit(value: Any, factor: float) -> Any:
    """Rounded, so that pi becomes 180 degrees and not a hair less."""
    if isinstance(value, list):
        return [in_unit(item, factor) for item in value]
    return float(f"{value / factor:.12g}")


def _in_every_unit(table: Schema, **more_keys: Schema) -> Schema:
    keys = dict(more_keys)
    for name, rule in table["properties"].items():
        keys[name] = rule
        stem, _, family = spelling(name)
        for unit, factor in list(family.items())[1:]:
            keys[f"{stem}_{unit}"] = {
                word: in_unit(value, factor) if word in BOUNDS.values() else value
                for word, value in rule.items()
                if word != "default"
            }
    needed = [spelling(name).alternatives for name in table.get("required", [])]
    spelt = {**table, "properties": keys, "required": [one for one, *rest in needed if not rest]}
    choices = [{"oneOf": [{"required": [n]} for n in names]} for names in needed if names[1:]]
    return {**spelt, "allOf": choices} if choices else spelt


def _when(name: str, value: str, then: Schema, *, by_default: bool = False) -> Schema:
    chosen = {"properties": {name: {"const": value}}, "required": [] if by_default else [name]}
    return {"if": chosen, "then": then}


def _add_drivers(tables: dict[str, Schema]) -> None:
    port, emulators = tables["PortSettings"], {}
    port["properties"]["driver"]["anyOf"] = [{"enum": driver_names()}, {"pattern": r"\.py$"}]
    rules = port.setdefault("allOf", [])
    for name, places in port_tables().items():
        keys = {}
        if "emulator" in places:
            tables[f"{name}.emulator"] = _in_every_unit(places["emulator"], kind=_TEXT)
            emulators[name] = {"$ref": f"#/$defs/{name}.emulator"}
            other = {"anyOf": [{"type": "boolean"}, {"required": ["kind"]}]}
            keys["emulator"] = {"if": other, "else": emulators[name]}
        if "options" in places:
            tables[f"{name}.options"] = _in_every_unit(places["options"])
            tables[f"{name}.device"] = _in_every_unit(places["devices"], name=_TEXT)
            tables[f"{name}.device"]["required"].append("name")
            keys["options"] = {"$ref": f"#/$defs/{name}.options"}
            keys["devices"] = {"items": {"anyOf": [_TEXT, {"$ref": f"#/$defs/{name}.device"}]}}
            is_default = name == PortSettings.model_fields["driver"].default
            rules.append(_when("driver", name, {"properties": keys}, by_default=is_default))
    port["properties"]["emulator"] |= {
        "if": {"type": "object"},
        "then": {
            "properties": {"kind": {"enum": list(emulators)}},
            "allOf": [_when("kind", name, rule) for name, rule in emulators.items()],
        },
    }


def json_schema(kind: Literal["scenario", "bench"] = "scenario") -> Schema:
    """The JSON Schema of a kind of file. It knows each key; only `check` knows how keys combine."""
    models: dict[str, type[Settings]] = {"scenario": Scenario, "bench": BenchFile}
    if kind not in models:
        raise InputError(f"there is no schema {kind!r}; choose scenario or bench")
    tables = {name: _in_every_unit(table) for name, table in tables_of(models[kind]).items()}
    if kind == "bench":
        _add_drivers(tables)
    root = tables.pop(models[kind].__name__)
    return {
        "$schema": _Generator.schema_dialect,
        "title": f"gyrostat {kind} file",
        **root,
        "description": "Every quantity's key ends in its unit.",
        "$defs": tables,
    }


def schema_text(value: Any, depth: int = 0, spread: bool = True) -> str:
    """JSON with a line for each key of the file, so that a change reads well in a diff."""
    if not (spread and isinstance(value, dict) and value):
        return json.dumps(value)
    lines = []
    for name, item in value.items():
        is_table = isinstance(item, dict) and item.get("additionalProperties") is False
        text = schema_text(item, depth + 1, is_table or name in ("$defs", "properties"))
        lines.append(f"{' ' * (depth + 1)}{json.dumps(name)}: {text}")
    return "{\n" + ",\n".join(lines) + f"\n{' ' * depth}}}"
