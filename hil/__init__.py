"""gyrostat's Python API. The names here are public; everything else in every package is private.

result = hil.run(hil.load_scenario("cubesat_nadir"))
result.passed, result.signals["pointing_error_deg"]
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fsw.errors import InputError as InputError
    from fsw.errors import ScenarioWarning as ScenarioWarning
    from fsw.ground.link import Ground as Ground
    from fsw.guarantee import Guarantee as Guarantee
    from fsw.runtime.user_code import LawInput as LawInput
    from hil.design.calculations import design_figures as design_figures
    from hil.design.figure import Figure as Figure
    from hil.flying import fly as fly
    from hil.gain_report import guarantees as guarantees
    from hil.ground.dictionary import write_dictionary as write_dictionary
    from hil.ground.sending import send_command as send_command
    from hil.probing import PortFinding as PortFinding
    from hil.probing import probe as probe
    from hil.report.comparison import compare_runs as compare_runs
    from hil.report.run_report import write_report as write_report
    from hil.results.export import export_csv as export_csv
    from hil.results.requirements import Verdict as Verdict
    from hil.results.result import RunResult as RunResult
    from hil.results.result import open_run as open_run
    from hil.runner import check as check
    from hil.runner import run as run
    from hil.scenario.loading import load_scenario as load_scenario
    from hil.scenario.model import Scenario as Scenario
    from hil.scenario.shipped import init_scenario as init_scenario
    from hil.scenario.shipped import list_examples as list_examples

# Imported on first use, so that `gyrostat --help` is quick and `fly` loads no simulator.
_HOMES = {
    "Figure": "hil.design.figure",
    "Ground": "fsw.ground.link",
    "Guarantee": "fsw.guarantee",
    "InputError": "fsw.errors",
    "LawInput": "fsw.runtime.user_code",
    "PortFinding": "hil.probing",
    "RunResult": "hil.results.result",
    "Scenario": "hil.scenario.model",
    "ScenarioWarning": "fsw.errors",
    "Verdict": "hil.results.requirements",
    "check": "hil.runner",
    "compare_runs": "hil.report.comparison",
    "design_figures": "hil.design.calculations",
    "export_csv": "hil.results.export",
    "fly": "hil.flying",
    "guarantees": "hil.gain_report",
    "init_scenario": "hil.scenario.shipped",
    "list_examples": "hil.scenario.shipped",
    "load_scenario": "hil.scenario.loading",
    "open_run": "hil.results.result",
    "probe": "hil.probing",
    "run": "hil.runner",
    "send_command": "hil.ground.sending",
    "write_dictionary": "hil.ground.dictionary",
    "write_report": "hil.report.run_report",
}


def __dir__() -> list[str]:
    return sorted(_HOMES)


if not TYPE_CHECKING:
    __all__ = __dir__()

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'hil' has no attribute {name!r}")
        return getattr(import_module(_HOMES[name]), name)
