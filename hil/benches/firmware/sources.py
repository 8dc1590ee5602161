"""The C sources, gathered for a build or an export."""

from collections.abc import Mapping
from pathlib import Path

from fsw.compile.c_build import CORE
from fsw.compile.header import header_text
from hil.benches.firmware.parameters import FirmwareParameters
from hil.scenario.model import Scenario

# Each file's contents, by its path within a folder.
Files = Mapping[Path, bytes]

ROOT = CORE.parent
WHEEL_SKETCH = Path("boards/uno_wheel")
COIL_SKETCH = Path("boards/uno_coils")
MOTOR_SETTINGS = WHEEL_SKETCH / "motor.h"
FOLDERS_IN_SKETCH = {WHEEL_SKETCH: ("link", "wheel"), COIL_SKETCH: ("link",)}
_SUFFIXES = (".c", ".h", ".cpp", ".ino", ".ld", ".cmake")


def sources_in(root: Path, *folders: str) -> dict[Path, bytes]:
    paths = (path for folder in folders or ["."] for path in (root / folder).rglob("*"))
    return {
        path.relative_to(root): path.read_bytes()
        for path in sorted(paths)
        if path.suffix in _SUFFIXES and path.is_file()
    }


def sketch_files(sketch: Path) -> dict[Path, bytes]:
    """The Arduino tools compile nothing outside a sketch's folder, so the core is copied in."""
    core = sources_in(ROOT, *FOLDERS_IN_SKETCH[sketch])
    return {**sources_in(ROOT / sketch), **{"src" / path: text for path, text in core.items()}}


def write_files(folder: Path, files: Files) -> None:
    for path, text in files.items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_bytes(text)


def flight_files(scenario: Scenario, any_scenario: bool = False) -> dict[Path, bytes]:
    """`core/` and `scenario/`. The core is fitted to the scenario, unless it is to fly any."""
    parameters = FirmwareParameters(scenario, any_scenario)
    return {
        **sources_in(ROOT, "core", "scenario"),
        Path("core/records.h"): header_text(parameters.fit).encode(),
        Path("scenario/names.h"): parameters.names_header().encode(),
        Path("scenario/scenario.c"): parameters.source().encode(),
    }
