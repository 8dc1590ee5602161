"""Attitude control for small satellites. The names here are public; every other one is private.

result = gyrostat.run(gyrostat.load_scenario("cubesat_nadir"))
result.passed, result.signals["pointing_error_deg"]

`import hil` gives the same names.
"""

import re
import sys
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gyrostat._packages import PACKAGES, require_packages

if TYPE_CHECKING:
    from fsw.base.errors import InputError as InputError
    from fsw.base.errors import ScenarioWarning as ScenarioWarning
    from fsw.compile.user_law import LawInput as LawInput
    from fsw.config.guarantee import Guarantee as Guarantee
    from fsw.ground.endpoint import Ground as Ground
    from gyrostat import attitudes as attitudes
    from hil.analysis.calibration.procedures import calibrate_gyro as calibrate_gyro
    from hil.analysis.calibration.procedures import calibrate_magnetometer as calibrate_magnetometer
    from hil.analysis.calibration.procedures import calibrate_photodiodes as calibrate_photodiodes
    from hil.analysis.calibration.procedures import calibrate_wheel as calibrate_wheel
    from hil.analysis.calibration.procedures import check_axes as check_axes
    from hil.analysis.calibration.procedures import check_wheel_axes as check_wheel_axes
    from hil.analysis.calibration.result import Calibration as Calibration
    from hil.analysis.calibration.sources import BenchSource as BenchSource
    from hil.analysis.calibration.sources import LogSource as LogSource
    from hil.analysis.guarantees import guarantees as guarantees
    from hil.analysis.logs.estimating import EstimateSummary as EstimateSummary
    from hil.analysis.logs.estimating import estimate as estimate
    from hil.analysis.sizing.calculations import design_figures as design_figures
    from hil.analysis.sizing.figure import Figure as Figure
    from hil.benches.firmware_export import export_firmware as export_firmware
    from hil.benches.probing import PortFinding as PortFinding
    from hil.benches.probing import probe as probe
    from hil.campaign.results import CampaignResult as CampaignResult
    from hil.campaign.runner import campaign_case as campaign_case
    from hil.campaign.runner import run_campaign as run_campaign
    from hil.ground.dictionary import write_dictionary as write_dictionary
    from hil.ground.sending import send_command as send_command
    from hil.ground.yamcs import write_yamcs_config as write_yamcs_config
    from hil.results.export import export_csv as export_csv
    from hil.results.report.comparison import compare_runs as compare_runs
    from hil.results.report.run_report import write_report as write_report
    from hil.results.requirements import Verdict as Verdict
    from hil.results.result import RunResult as RunResult
    from hil.results.result import open_run as open_run
    from hil.running.checking import check as check
    from hil.running.flying import fly as fly
    from hil.running.replaying import ReplayResult as ReplayResult
    from hil.running.replaying import replay as replay
    from hil.running.runner import run as run
    from hil.running.serving import serve as serve
    from hil.scenario.loading import load_scenario as load_scenario
    from hil.scenario.model import Scenario as Scenario
    from hil.scenario.shipped import init_scenario as init_scenario
    from hil.scenario.shipped import list_examples as list_examples
    from hil.schema.building import json_schema as json_schema

# The imports above are the one list of public names. Each is carried out on first use, so that
# `gyrostat --help` is quick and `fly` loads no simulator.
_IMPORTS = re.findall(
    r"^    from ((?:fsw|hil)[\w.]+) import [(\s]*(\w+) as",
    Path(__file__).read_text(encoding="utf-8"),
    re.MULTILINE,
)
_HOMES = {name: module for module, name in _IMPORTS}


def __dir__() -> list[str]:
    return sorted(_HOMES)


if not TYPE_CHECKING:
    __all__ = __dir__()

    def __getattr__(name: str) -> Any:
        if name == "attitudes":
            return import_module("gyrostat.attitudes")
        if name not in _HOMES:
            raise AttributeError(f"module 'gyrostat' has no attribute {name!r}")
        if _HOMES[name] not in sys.modules:
            require_packages("hil", "fsw")
        try:
            return getattr(import_module(_HOMES[name]), name)
        except ImportError:
            require_packages(*PACKAGES)
            raise
