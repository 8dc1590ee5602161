"""The keys of `python`. Set-up reads the file, and never runs it."""

import ast
import json
import warnings
from pathlib import Path
from typing import Any, Literal

import numpy as np

from fsw.base.records import WORD_BYTES
from fsw.config.control.law import Law
from fsw.config.settings import Number, SettingError, key
from fsw.config.setup import Setup
from fsw.flight.control.python_law import SOURCE_WORDS, PythonLawParams

# The largest file of a law, in bytes.
LARGEST_FILE = 1_000_000


class PythonLaw(Law):
    """Your own law, as one Python function. A scenario that names it runs that file's code."""

    kind: Literal["python"] = "python"
    file: str = key("The Python file, relative to the scenario file", min_length=1)
    function: str = key(
        "Name of a function that takes one argument, and returns a torque in N m or a dict with a dipole",
        "control",
    )
    parameters: dict[str, Number] = key("Numbers that are handed to the function", {})

    def configure(self, params: PythonLawParams, _setup: Setup) -> None:
        self._find_the_function()
        source = [self.file, self.function, self.parameters]
        text = json.dumps(source, ensure_ascii=False, separators=(",", ":")).encode(
            errors="replace"
        )
        capacity = SOURCE_WORDS * WORD_BYTES
        if len(text) > capacity:
            raise SettingError(
                "parameters" if self.parameters else "file",
                f"the file's path, the function and the parameters take {len(text)} bytes as "
                f"text; the limit is {capacity}",
            )
        params.source[:] = np.frombuffer(text.ljust(capacity, b"\0"), np.int64)

    def _find_the_function(self) -> None:
        path = Path(self.file)
        try:
            if not path.is_file():
                raise SettingError("file", f"there is no file {path}")
            if path.stat().st_size > LARGEST_FILE:
                raise SettingError("file", f"{path} is larger than {LARGEST_FILE:,} bytes")
            with warnings.catch_warnings(action="ignore"):
                tree = ast.parse(read_source(path), self.file)
        except SettingError:
            raise
        except SyntaxError as error:
            raise SettingError("file", f"{path}, line {error.lineno or 1}: {error.msg}") from None
        except (OSError, ValueError, RecursionError, MemoryError) as error:
            raise SettingError("file", f"{path} cannot be read as Python: {error}") from None
        names = {
            getattr(node, attribute, None)
            for node in ast.walk(tree)
            for attribute in ("name", "asname", "id")
        }
        if not names & {self.function, "*"}:
            raise SettingError("function", f"{path} defines no {self.function}")


def read_source(path: Path) -> str | bytes:
    """Python reads its own encodings from bytes, but not the UTF-16 that some editors save."""
    content = path.read_bytes()
    return content.decode("utf-16") if content[:2] in (b"\xff\xfe", b"\xfe\xff") else content


def source_of(params: PythonLawParams) -> Any:
    """The file, the function and its parameters."""
    return json.loads(params.source.tobytes().rstrip(b"\0"))
