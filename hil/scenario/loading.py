"""From a file, a shipped example's name or a table to a checked scenario."""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from fsw.base.errors import InputError, MistakeWarning
from fsw.config.description.spacecraft import Spacecraft
from fsw.config.description.world import World
from fsw.config.settings import SettingError
from fsw.config.units import spelling
from hil.files.reading import parse_toml, read_text
from hil.scenario.implausible import implausible_values
from hil.scenario.messages import explained, spelt
from hil.scenario.model import Scenario
from hil.scenario.overrides import plain, set_key, split_key, truth_changes
from hil.scenario.pitfalls import pitfalls
from hil.scenario.relative import absolute
from hil.scenario.shipped import find_scenario
from hil.scenario.user_files import resolve_code_paths

_LISTS = {name for name, field in Scenario.model_fields.items() if field.default == ()}


def load_scenario(
    scenario: str | os.PathLike[str] | Mapping[str, Any], overrides: Mapping[str, Any] | None = None
) -> Scenario:
    """Read a scenario file, a shipped example, or a table shaped like the file.

    `overrides` maps dotted keys to values, as `--set` does. Raises `InputError`, and gives a
    `ScenarioWarning` for each value that is probably a mistake.
    """
    if isinstance(scenario, Mapping):
        loaded = build_scenario(scenario, Path("scenario"), overrides or {})
    else:
        path = find_scenario(scenario)
        loaded = build_scenario(parse_toml(read_text(path), path), path, overrides or {})
    for key, doubt in (*implausible_values(loaded, true_world(loaded)), *pitfalls(loaded)):
        warnings.warn(f"{spelt(loaded._given, key)}: {doubt}", MistakeWarning, stacklevel=1)
    return loaded


def with_overrides(scenario: Scenario, overrides: Mapping[str, Any]) -> Scenario:
    return build_scenario(scenario.as_table(), scenario.source, overrides)


def build_scenario(
    table: Mapping[str, Any], source: Path, overrides: Mapping[str, Any]
) -> Scenario:
    return _built(table, source, [(split_key(key), value) for key, value in overrides.items()])


def case_scenario(scenario: Scenario, changes: Mapping[tuple[str, ...], Any]) -> Scenario:
    """One case of a campaign: the drawn values in place of the `[[disperse]]` tables."""
    return _built({**scenario.as_table(), "disperse": []}, scenario.source, changes.items())


def _built(
    table: Mapping[str, Any], source: Path, changes: Iterable[tuple[Sequence[str], Any]]
) -> Scenario:
    given = plain(table)
    with explained(source, given):
        if isinstance(given.get("truth"), dict) and any("." in name for name in given["truth"]):
            given["truth"] = _nested(given["truth"])
        for parts, value in changes:
            if len(parts) > 1 and parts[0] in _LISTS:
                given.setdefault(parts[0], [])
            if parts and parts[0] == "truth" and isinstance(given.get("truth"), dict):
                given["truth"] = _nested(given["truth"])
            set_key(given, parts, plain(value))
        _read_element_file(given, source)
        resolve_code_paths(given, source)
        scenario = Scenario.model_validate(given)
    scenario._source, scenario._given = source, given
    truth = true_world(scenario)
    if scenario.disperse:
        _check_dispersions(scenario, truth)
    return scenario


def _check_dispersions(scenario: Scenario, truth: World) -> None:
    from hil.scenario.draws import Draws  # Not at the top, where every `check` would wait for it.

    with explained(scenario.source, scenario._given):
        draws = Draws(scenario, truth)
        draws.case(1)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            case_scenario(scenario, draws.centres())
        except InputError as error:
            raise InputError(f"{error} (named by [[disperse]])") from None


def _nested(truth: Mapping[str, Any]) -> dict[str, Any]:
    """Tables by name in place of lists of named tables, so that any device can be added to.

    A dotted key in quotes, as TOML writers and Python dictionaries give it, is split at its dots too.
    """
    nested: dict[str, Any] = {}
    for parts, value in truth_changes(truth):
        set_key(nested, [*split_key(parts[0]), *parts[1:]], value)
    return nested


def _read_element_file(given: dict[str, Any], source: Path) -> None:
    orbit = given.get("orbit")
    if (
        isinstance(orbit, dict)
        and isinstance(orbit.get("tle_file"), str)
        and orbit.keys() <= {"tle_file", "epoch"}
    ):
        from hil.scenario.element_files import orbit_keys

        path = source.parent / os.path.expanduser(orbit.pop("tle_file"))
        try:
            orbit.update(orbit_keys(path, orbit.get("epoch")))
        except InputError as error:
            raise SettingError("orbit.tle_file", str(error)) from None


def true_world(scenario: Scenario) -> World:
    """The world as the simulator has it: the nominal one with `[truth]` laid over."""
    if not scenario.truth:
        return scenario
    table = {
        name: value for name, value in scenario.as_table().items() if name in World.model_fields
    }
    allowed = [
        name
        for name in Spacecraft.model_fields
        if name in table and name not in ("orbit", "command")
    ]
    with explained(scenario.source, table, "truth."), warnings.catch_warnings():
        # Whatever is doubtful in the nominal tables has been said once already.
        warnings.filterwarnings("ignore", "(?!vehicle)" if "vehicle" in scenario.truth else "")
        for parts, value in truth_changes(scenario.truth):
            if parts[0] not in allowed or len(parts) < 2 or parts[-1] == "name":
                raise SettingError(
                    ".".join(parts),
                    f"only keys of these can differ: {', '.join(allowed)}"
                    + _fix_for_truth(parts, table, allowed),
                )
            set_key(table, *absolute(table, parts, value))
        # A `World` would do, but `Scenario`'s validator is built already, which saves time.
        return Scenario.model_validate({**table, "duration_s": 1})


def _fix_for_truth(parts: Sequence[str], table: Mapping[str, Any], allowed: Sequence[str]) -> str:
    if parts[0] in World.model_fields and parts[0] not in allowed:
        is_given = parts[0] in table
        return f"; set {parts[0]} outside [truth]" if is_given else f"; there is no {parts[0]} here"
    for name in allowed:
        inner = (
            table[name] if isinstance(table[name], dict) else [e.get("name") for e in table[name]]
        )
        if spelling(parts[0]).internal in inner or parts[0] in inner:
            return f"; write {name}.{'.'.join(parts)}"
    return ""
