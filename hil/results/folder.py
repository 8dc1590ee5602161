"""A run's folder."""

import itertools
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import tomli_w

from fsw.errors import InputError
from hil.files import replacing
from hil.scenario.model import Scenario

RUN_FILES = ("scenario.toml", "run.mcap", "summary.json", "junit.xml", "report.html")


def unused_folder(parent: Path, name: str) -> Path:
    candidates = (
        parent / (name if number == 1 else f"{name}-{number}") for number in itertools.count(1)
    )
    return next(each for each in candidates if not each.exists())


def refuse_to_overwrite(folder: Path, force: bool, files: Sequence[str] = RUN_FILES) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file; name a folder")
    if not force and (present := [name for name in files if (folder / name).exists()]):
        raise InputError(
            f"{folder}: already holds {present[0]}; name another folder, or add --force"
        )


def start_folder(folder: Path, scenario_text: str) -> None:
    """Remove an earlier run's files, and no others, so that none can pass for this run's."""
    with replacing(folder / "scenario.toml") as file:
        file.write(scenario_text)
    for name in RUN_FILES[1:]:
        (folder / name).unlink(missing_ok=True)


def resolved_text(scenario: Scenario) -> str:
    return "# Every default and override is resolved, in SI units.\n" + tomli_w.dumps(
        scenario.as_table()
    )


def write_summary(folder: Path, summary: dict[str, Any]) -> None:
    with replacing(folder / "summary.json") as file:
        json.dump(summary, file, indent=2, allow_nan=False)
        file.write("\n")
