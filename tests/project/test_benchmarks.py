"""The benchmarks are too long for CI, so this checks that they still fit the code that they measure."""

import pkgutil
import re
from importlib import import_module

import pytest

import benchmarks
from benchmarks import report

NAMES = [each.name for each in pkgutil.iter_modules(benchmarks.__path__) if each.name[0] != "_"]


@pytest.mark.parametrize("name", NAMES)
def test_every_benchmark_imports(name):
    assert callable(import_module(f"benchmarks.{name}").main)


def test_the_report_is_measured_in_a_process_of_its_own(monkeypatch, capfd):
    monkeypatch.setattr(report, "DURATIONS_S", [700])
    report.main()
    assert re.fullmatch(r"cubesat_nadir for 700 s: .* [\d.]+ MB file\n", capfd.readouterr().out)
