"""The example scenarios that come with the package."""

import json
import os
import re
from pathlib import Path

from fsw.base.errors import InputError

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
STARTER = "starter"


def list_examples() -> dict[str, str]:
    """Each example's name, with the first line of its description."""
    return {
        path.stem: path.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")
        for path in sorted(EXAMPLES.glob("*.toml"))
    }


def find_scenario(name: str | os.PathLike[str]) -> Path:
    """A path as it is, a run's folder as its scenario, or else the example of that name."""
    path = Path(name)
    for candidate in (path, path / "scenario.toml", Path(f"{path}.toml")):
        if os.path.exists(candidate) and not candidate.is_dir():
            return candidate
    if os.path.isdir(name) and str(name) not in list_examples():
        raise InputError(f"{name}: is a folder with no scenario.toml; name a scenario's file")
    return _example(str(name), "there is no such file or example")


def _example(name: str, fault: str) -> Path:
    if name in list_examples():
        return EXAMPLES / f"{name}.toml"
    from hil.scenario.messages import suggestion  # Not at the top, where `--help` would wait.

    fix = (
        suggestion(Path(name).stem, list(list_examples()))
        or "`gyrostat examples` lists the examples"
    )
    raise InputError(f"{name}: {fault}; {fix}")


def init_scenario(name: str | os.PathLike[str], example: str = STARTER) -> Path:
    """Write a commented scenario to `name`.toml, which must not exist yet, and return its path."""
    text = _example(example, "there is no such example").read_text(encoding="utf-8")
    path = Path(name if str(name).endswith(".toml") else f"{name}.toml")
    if os.path.basename(name) in ("", ".", "..", ".toml"):
        raise InputError(f"{path.parent}: give the scenario a name, as in {path.parent / 'mysat'}")
    # Whatever the locale, a name's bytes are most likely UTF-8.
    stem = path.stem.encode(errors="surrogateescape").decode(errors="replace")
    title = f"name = {json.dumps(' '.join(stem.split())[:200], ensure_ascii=False)}"
    try:
        if not path.parent.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("x", encoding="utf-8") as file:
            file.write(re.sub(r"^name = .*$", lambda _: title, text, count=1, flags=re.MULTILINE))
    except FileExistsError:
        raise InputError(f"{path}: already exists; choose another name") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    return path
