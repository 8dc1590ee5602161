import os
import pkgutil
import shutil
import subprocess
import sys
from functools import cache

import numpy as np
import pytest

from fsw.base.errors import InputError
from fsw.base.records import RecordArray
from fsw.compile import backends, native
from fsw.compile.arguments import Argument, words_of
from fsw.compile.processors import symbol, usable_processors
from fsw.flight.estimation.estimate import Estimate
from fsw.flight.guidance.reference import Reference
from fsw.flight.step import step
from tests.support.scenarios import fly_example
from tests.support.tools import ROOT

MAIN = """
import sys
import numpy as np
from fsw.base.records import RecordArray
from fsw.compile.native import bind, ensure_compiled
from outer import Pair, outer

ensure_compiled([outer], lambda: print("compiled", end=" "))
rows, pairs = np.zeros((2, 3)), RecordArray(Pair, 4)
pairs[3].wanted = 1.0
bind(outer, pairs, rows)(2)
print(*rows[1], "numba" in sys.modules)
"""
OUTER = """
from fsw.base.records import FloatRows, Record, RecordArray, field
from inner import inner

class Pair(Record):
    {}: float = field("", "one")
    {}: float = field("", "the other")

def outer(column: int, pairs: RecordArray[Pair], rows: FloatRows) -> None:
    rows[1, column] = inner(pairs[len(pairs) - 1].wanted) + 1.0
"""
INNER = (
    "from fsw.base.kernel import kernel\nGAIN = {}\n@kernel\ndef inner(x):\n    return GAIN {} x\n"
)


def python(folder, *arguments):
    environment = {**os.environ, "GYROSTAT_CACHE": str(folder / "cache"), "PYTHONPATH": str(ROOT)}
    command = [sys.executable, "-B", *arguments]
    return subprocess.run(
        command, cwd=folder, env=environment, check=True, capture_output=True, text=True
    ).stdout.strip()


def test_an_edit_to_a_called_kernel_its_constant_or_a_record_is_never_run_stale(tmp_path):
    (tmp_path / "main.py").write_text(MAIN)
    printed, order = [], ("wanted", "spare")
    for gain, operator, fields in (
        (2.0, "*", order),
        (2.0, "*", order),
        (2.0, "+", order),
        (5.0, "+", order),
        (5.0, "+", order[::-1]),
    ):
        (tmp_path / "inner.py").write_text(INNER.format(gain, operator))
        (tmp_path / "outer.py").write_text(OUTER.format(*fields))
        printed.append(python(tmp_path, "main.py"))
    assert printed == [
        "compiled 0.0 0.0 3.0 False",
        "0.0 0.0 3.0 False",
        "compiled 0.0 0.0 4.0 False",
        "compiled 0.0 0.0 7.0 False",
        "compiled 0.0 0.0 7.0 False",
    ]


@pytest.mark.parametrize(
    "inner",
    [
        "def inner(x, gain={}):\n    return gain * x",
        "def inner(x):\n    return settings.gains.GAIN * x",
    ],
    ids=["a default argument", "a constant by its dotted name"],
)
def test_an_edit_outside_a_kernels_own_code_is_never_run_stale(tmp_path, inner):
    (tmp_path / "main.py").write_text(MAIN)
    (tmp_path / "outer.py").write_text(OUTER.format("wanted", "spare"))
    (tmp_path / "settings").mkdir()
    head, printed = "import settings.gains\nfrom fsw.base.kernel import kernel\n@kernel\n", []
    (tmp_path / "settings/__init__.py").touch()
    for gain in (2.0, 5.0):
        (tmp_path / "settings/gains.py").write_text(f"GAIN = {gain}")
        (tmp_path / "inner.py").write_text(head + inner.format(gain))
        printed.append(python(tmp_path, "main.py"))
    assert printed == ["compiled 0.0 0.0 3.0 False", "compiled 0.0 0.0 6.0 False"]


def test_packaged_code_is_used_until_a_kernel_is_edited(tmp_path):
    for package in ("fsw", "sim"):
        shutil.copytree(ROOT / package, tmp_path / package)
    native.package([step], tmp_path)
    script = (
        "import sys; sys.modules.update(numba=None); from fsw.flight.step import step;"
        "from fsw.compile.native import is_available; print(is_available(step))"
    )
    source, found = tmp_path / "fsw/flight/step.py", []
    for old, new in (("", ""), ("# fmt: off", "# A comment."), ("if not math", "if math")):
        source.write_text(source.read_text().replace(old, new))
        found.append(python(tmp_path, "-c", script))
    assert found == ["True", "True", "False"]


def test_an_edit_to_the_c_port_is_never_run_stale(tmp_path):
    for package in ("fsw", "firmware_c"):
        shutil.copytree(ROOT / package, tmp_path / package)
    source = tmp_path / "firmware_c/core/constants.h"
    source.write_text(
        source.read_text().replace("TRACKER_NOISE_FLOOR 1e-06", "TRACKER_NOISE_FLOOR 3.0")
    )
    script = (
        "import sys; from fsw.compile import backends, c_build; c_build.FLAGS.append('-O0');"
        "print(backends.c_core().lib.gs_tracker_variance(0), 'numba' in sys.modules)"
    )
    assert python(tmp_path, "-c", script) == "9.0 False"


@pytest.mark.parametrize("example", ["cubesat_nadir", "coils_2u", "flexible_panels"])
def test_the_code_for_each_processor_gives_the_same_bits(example, monkeypatch):
    usable, flown = usable_processors(), []
    if len(usable) == 1:
        pytest.skip("this processor runs only one kind of code")
    for processor in usable:
        monkeypatch.setattr(native, "usable_processors", lambda only=processor: [only])
        monkeypatch.setattr(native, "machine_code", cache(native.machine_code.__wrapped__))
        monkeypatch.setattr(backends, "machine_code", native.machine_code)
        assert native.machine_code(step).__name__ == symbol("step", processor)
        flown.append(fly_example(example, "numba", {"duration_s": 300, "require": []}).signals)
    for other in flown[1:]:
        np.testing.assert_equal(dict(other), dict(flown[0]))


def test_a_processor_without_avx_gets_the_oldest_code():
    script = "from fsw.compile.processors import *; print(usable_processors() == [PROCESSORS[0]])"
    found = np.show_config(mode="dicts")["SIMD Extensions"].get("found", [])
    environment = {**os.environ, "NPY_DISABLE_CPU_FEATURES": " ".join(found)}
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, env=environment)
    assert printed.strip() == b"True"


def test_an_allocation_does_not_compile(tmp_path, monkeypatch):
    (tmp_path / "allocating.py").write_text(
        "import numpy as np\ndef allocates(size: int) -> None:\n    np.zeros(size)\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(InputError, match=r"(?s)did not compile.*np\.zeros"):
        native.machine_code(pkgutil.resolve_name("allocating:allocates"))


@pytest.mark.parametrize(
    ("argument", "value"),
    [
        (Argument(Estimate), Reference()),
        (Argument(Estimate, 1), RecordArray(Reference, 2)),
        (Argument(float, 1), np.zeros(4, np.int64)),
        (Argument(float, 1), np.zeros((2, 2))),
        (Argument(float, 1), np.zeros(4)[::2]),
    ],
)
def test_an_argument_of_the_wrong_kind_never_reaches_machine_code(argument, value):
    with pytest.raises(TypeError, match="the kernel takes"):
        words_of(argument, value)


def test_a_misspelt_field_is_an_error():
    with pytest.raises(AttributeError, match="no field 'rates'"):
        Estimate(rates=(0, 0, 0))
