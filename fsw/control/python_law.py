"""`python`: a user's own law, called by its address so that nothing need be compiled again.

Set-up only reads the file and notes where the function is. `fsw.runtime.user_code` runs the file
and fills in the address, in the process that flies.
"""

import ast
import json
import warnings
from pathlib import Path
from typing import Any, Literal

import numpy as np

from fsw.actuation.allocation import Allocation
from fsw.actuation.demand import Demand
from fsw.control.law import Law
from fsw.design import Design, VehicleModel
from fsw.estimation.estimate import Estimate
from fsw.guidance.reference import Reference
from fsw.kernel import call_step, kernel
from fsw.math.vectors import ZERO
from fsw.records import WORD_BYTES, Ints, Record, Vec3, field
from fsw.settings import Number, SettingError, key

SOURCE_WORDS = 80
LARGEST_FILE = 1_000_000


class PythonLawParams(Record):
    source: Ints = field(
        "", "JSON text: the file, the function and its parameters", shape=SOURCE_WORDS
    )


class PythonLawState(Record):
    """What passes between the step and the host's function."""

    running: int = field("", "1 if the function gave a torque; 0 empties its memory")
    saturated: int = field("", "1 if a limit cut the last torque short")
    torque: Vec3 = field("N m", "going in, the last one applied; coming out, the one asked for")


class PythonLaw(Law):
    """Your own law, as one Python function. A scenario that names it runs that file's code."""

    kind: Literal["python"] = "python"
    file: str = key("Relative to the scenario file", min_length=1)
    function: str = key("Takes one argument, and returns a body torque in N m", "control")
    parameters: dict[str, Number] = key("Numbers that are handed to the function", {})

    def configure(self, params: PythonLawParams, _design: Design) -> None:
        self._find_the_function()
        source = [self.file, self.function, self.parameters]
        text = json.dumps(source, ensure_ascii=False, separators=(",", ":")).encode(
            errors="replace"
        )
        room = SOURCE_WORDS * WORD_BYTES
        if len(text) > room:
            raise SettingError(
                "parameters" if self.parameters else "file",
                f"the file's path, the function and the parameters take {len(text)} bytes as "
                f"text; the limit is {room}",
            )
        params.source[:] = np.frombuffer(text.ljust(room, b"\0"), np.int64)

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


@kernel
def python_law(
    params: PythonLawParams,
    state: PythonLawState,
    vehicle: VehicleModel,
    estimate: Estimate,
    reference: Reference,
    allocation: Allocation,
    demand: Demand,
) -> None:
    state.saturated = allocation.saturated
    state.torque = allocation.torque
    if vehicle.python_law:
        call_step(vehicle.python_law, params, state, estimate, reference)
    demand.active = state.running
    demand.torque = state.torque if state.running else ZERO
