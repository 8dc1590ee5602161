"""From a file, a shipped example's name or a table to a checked scenario."""

import copy
import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fsw.description.spacecraft import Spacecraft
from fsw.description.world import World
from fsw.errors import InputError
from fsw.settings import SettingError
from hil.files import parse_toml, read_text
from hil.scenario.element_files import orbit_keys
from hil.scenario.messages import explained
from hil.scenario.model import Scenario
from hil.scenario.overrides import leaves, set_key, split_key
from hil.scenario.shipped import find_scenario


def load_scenario(
    scenario: str | os.PathLike[str] | Mapping[str, Any], overrides: Mapping[str, Any] | None = None
) -> Scenario:
    """Read a scenario file, a shipped example, or a table shaped like the file.

    `overrides` maps dotted keys to values, as `--set` does. Raises `InputError`.
    """
    if isinstance(scenario, Mapping):
        return build_scenario(scenario, Path("scenario"), overrides or {})
    path = find_scenario(scenario)
    return build_scenario(parse_toml(read_text(path), path), path, overrides or {})


def with_overrides(scenario: Scenario, overrides: Mapping[str, Any]) -> Scenario:
    return build_scenario(scenario.as_table(), scenario.source, overrides)


def build_scenario(
    table: Mapping[str, Any], source: Path, overrides: Mapping[str, Any]
) -> Scenario:
    given = _plain(table)
    with explained(source, given):
        for dotted, value in overrides.items():
            set_key(given, split_key(dotted), _plain(value))
        _read_element_file(given, source)
        scenario = Scenario.model_validate(given)
    scenario._source, scenario._given = source, given
    true_world(scenario)
    return scenario


def _plain(value: Any) -> Any:
    """A copy made of what TOML holds, so that tuples and numpy's numbers and arrays serve too."""
    if isinstance(value, Mapping):
        return {str(name): _plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value.tolist() if hasattr(value, "tolist") else copy.copy(value)


def _read_element_file(given: dict[str, Any], source: Path) -> None:
    orbit = given.get("orbit")
    if (
        isinstance(orbit, dict)
        and isinstance(orbit.get("tle_file"), str)
        and orbit.keys() <= {"tle_file", "epoch"}
    ):
        try:
            orbit.update(
                orbit_keys(
                    source.parent / Path(orbit.pop("tle_file")).expanduser(), orbit.get("epoch")
                )
            )
        except InputError as error:
            raise SettingError("orbit.tle_file", str(error)) from None


def true_world(scenario: Scenario) -> World:
    """The world as the simulator has it: the nominal one with `[truth]` laid over."""
    if not scenario.truth:
        return scenario
    table = {
        name: value for name, value in scenario.as_table().items() if name in World.model_fields
    }
    allowed = [name for name in Spacecraft.model_fields if name in table and name != "orbit"]
    with explained(scenario.source, table, "truth."), warnings.catch_warnings():
        # Whatever is doubtful in the nominal tables has been said once already.
        warnings.filterwarnings("ignore", "(?!vehicle)" if "vehicle" in scenario.truth else "")
        for parts, value in leaves(scenario.truth):
            if parts[0] not in allowed or len(parts) < 2 or parts[-1] == "name":
                raise SettingError(
                    ".".join(parts), f"only keys of these can differ: {', '.join(allowed)}"
                )
            set_key(table, parts, value)
        return World.model_validate(table)
