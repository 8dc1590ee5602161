"""The schemas and references, against the files that the loader takes and refuses."""

import json
import tomllib

import pytest
from jsonschema import Draft202012Validator

import hil
from fsw.config.units import spelling
from hil.benches.wiring import SHIPPED_BENCHES
from hil.scenario.shipped import EXAMPLES
from hil.schema.building import schema_text
from hil.schema.reference import generated_files
from tests.support.manual import PAGES, blocks
from tests.support.tools import ROOT

SCHEMAS = {kind: json.loads(schema_text(hil.json_schema(kind))) for kind in ("scenario", "bench")}
BODY = "duration_s = 1\n[vehicle]\ninertia_kg_m2 = 1\n"
PORT = '[[port]]\nname = "p"\n'
NSP = PORT + 'driver = "nsp"\nemulator = true\n'


def faults(kind, table, schemas=SCHEMAS):
    as_an_editor_sees_it = json.loads(json.dumps(table, default=str))
    errors = Draft202012Validator(schemas[kind]).iter_errors(as_an_editor_sees_it)
    return [f"{error.json_path}: {error.message}" for error in errors]


@pytest.mark.parametrize("kind", SCHEMAS)
def test_the_schema_is_valid_and_prints_whole(kind):
    Draft202012Validator.check_schema(SCHEMAS[kind])
    assert SCHEMAS[kind] == hil.json_schema(kind)


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.toml")), ids=lambda path: path.stem)
@pytest.mark.filterwarnings("ignore::fsw.base.errors.ScenarioWarning")
def test_an_example_is_accepted_as_written_and_as_resolved(path):
    assert faults("scenario", tomllib.loads(path.read_text(encoding="utf-8"))) == []
    assert faults("scenario", hil.load_scenario(path).as_table()) == []


@pytest.mark.parametrize("path", sorted(SHIPPED_BENCHES.glob("*.toml")), ids=lambda path: path.stem)
def test_a_shipped_bench_is_accepted(path):
    assert faults("bench", tomllib.loads(path.read_text(encoding="utf-8"))) == []


@pytest.mark.parametrize(
    ("text", "is_good"),
    [
        (BODY.replace("_s = 1", "_days = 31") + "[flight]\nrate_hz = 1", True),
        (BODY.replace("_s = 1", "_days = 32") + "[flight]\nrate_hz = 1", False),
        (BODY.replace("duration_s", "duration"), False),
        (BODY.replace("duration_s = 1", ""), False),
        ("duration_min = 1\n" + BODY, False),
        (BODY + "mass_g = 4000", True),
        (BODY + "mas_kg = 4", False),
        (BODY + "mass_kg = -4", False),
        (BODY + 'mass_kg = "4"', False),
        (BODY + "[initial]\nattitude_xyzw = [0, 0, 0, 1]\nrate_rpm = [1, 2, 3]", True),
        (BODY + "[initial]\nattitude_xyzw = [0, 0, 1]", False),
        (BODY + '[[star_tracker]]\nname = "s"\nsun_exclusion_deg = 180', True),
        (BODY + '[[star_tracker]]\nname = "s"\nsun_exclusion_deg = 181', False),
        (BODY + '[flight.guidance]\nkind = "inertial"', True),
        (BODY + '[flight.guidance]\nkind = "inertial"\noffset_wxyz = [1, 0, 0, 0]', False),
        (BODY + "[flight.guidance]\nattitude_wxyz = [1, 0, 0, 0]", False),
    ],
)
def test_the_schema_and_the_loader_agree(text, is_good):
    table = tomllib.loads(text)
    assert (faults("scenario", table) == []) == is_good
    if is_good:
        hil.load_scenario(table)
    else:
        with pytest.raises(hil.InputError):
            hil.load_scenario(table)


@pytest.mark.parametrize(
    ("text", "is_good"),
    [
        (PORT + 'emulator = { boot_ms = 5 }\ndevices = ["a", { name = "b", channel = 1 }]', True),
        (PORT + "emulator = { echo = true }", False),
        (PORT + 'emulator = { kind = "uno_wheel", sketch = "mine" }', True),
        (PORT + 'emulator = { kind = "uno_wheel", boot_s = 1 }', False),
        (PORT + 'emulator = true\ndevices = [{ name = "b", address = 1 }]', False),
        (PORT + 'emulator = true\ndriver = "nps"', False),
        (NSP + 'options = { model = "RW4-12", reply_timeout_ms = 20 }', True),
        (NSP + 'options = { model = "RW4-12", reply_timeout = 20 }', False),
    ],
)
def test_options_follow_the_driver(text, is_good):
    assert (faults("bench", tomllib.loads(text)) == []) == is_good


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_manuals_fragments_use_real_keys(page):
    partial = {kind: {**schema, "required": [], "allOf": [{}]} for kind, schema in SCHEMAS.items()}
    for table in (tomllib.loads(text) for language, text in blocks(page) if language == "toml"):
        if isinstance(table.get("port"), dict):
            table["port"] = [{"name": "p", **table["port"]}]
        assert (
            faults("bench" if {"port", "guards"} & set(table) else "scenario", table, partial) == []
        )


def test_the_generated_files_are_current():
    for name, text in generated_files().items():
        is_current = (ROOT / "docs" / name).read_text(encoding="utf-8") == text
        assert is_current, f"docs/{name} is stale; run `make docs`"


def test_the_reference_gives_limits_and_defaults_in_round_units():
    text = generated_files()["reference/scenario.md"]
    assert "| `half_angle_rad` | > 0, ≤ 180 deg | 180 deg |" in text
    assert "| `inertia_kg_m2` | matrix | **required** |" in text
    assert "| `eccentricity` | ≥ 0, < 1 |  |" in text


def test_the_reference_lists_every_key_of_the_schema():
    text = generated_files()["reference/scenario.md"]
    tables = [SCHEMAS["scenario"], *SCHEMAS["scenario"]["$defs"].values()]
    keys = {spelling(name).internal for table in tables for name in table["properties"]}
    assert [name for name in keys if f"| `{name}` |" not in text] == []
