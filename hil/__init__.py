"""gyrostat's Python API. The names here are public; everything else in every package is private.

result = hil.run(hil.load_scenario("cubesat_nadir"))
result.passed, result.signals["pointing_error_deg"]
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fsw.errors import InputError as InputError
    from fsw.errors import ScenarioWarning as ScenarioWarning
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
    "InputError": "fsw.errors",
    "RunResult": "hil.results.result",
    "Scenario": "hil.scenario.model",
    "ScenarioWarning": "fsw.errors",
    "Verdict": "hil.results.requirements",
    "check": "hil.runner",
    "export_csv": "hil.results.export",
    "init_scenario": "hil.scenario.shipped",
    "list_examples": "hil.scenario.shipped",
    "load_scenario": "hil.scenario.loading",
    "open_run": "hil.results.result",
    "run": "hil.runner",
}


def __dir__() -> list[str]:
    return sorted(_HOMES)


if not TYPE_CHECKING:
    __all__ = __dir__()

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'hil' has no attribute {name!r}")
        return getattr(import_module(_HOMES[name]), name)
