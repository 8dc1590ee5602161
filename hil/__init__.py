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
    from hil.calibration.procedures import calibrate_gyro as calibrate_gyro
    from hil.calibration.procedures import calibrate_magnetometer as calibrate_magnetometer
    from hil.calibration.procedures import calibrate_wheel as calibrate_wheel
    from hil.calibration.procedures import check_axes as check_axes
    from hil.calibration.procedures import check_wheel_axes as check_wheel_axes
    from hil.calibration.result import Calibration as Calibration
    from hil.calibration.sources import BenchSource as BenchSource
    from hil.calibration.sources import LogSource as LogSource
    from hil.campaign.results import CampaignResult as CampaignResult
    from hil.campaign.runner import campaign_case as campaign_case
    from hil.campaign.runner import run_campaign as run_campaign
    from hil.design.calculations import design_figures as design_figures
    from hil.design.figure import Figure as Figure
    from hil.firmware.sources import export_firmware as export_firmware
    from hil.flying import fly as fly
    from hil.gain_report import guarantees as guarantees
    from hil.ground.dictionary import write_dictionary as write_dictionary
    from hil.ground.sending import send_command as send_command
    from hil.logs.estimating import EstimateSummary as EstimateSummary
    from hil.logs.estimating import estimate as estimate
    from hil.probing import PortFinding as PortFinding
    from hil.probing import probe as probe
    from hil.replaying import ReplayResult as ReplayResult
    from hil.replaying import replay as replay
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
    from hil.schema.building import json_schema as json_schema

# Imported on first use, so that `gyrostat --help` is quick and `fly` loads no simulator.
_HOMES = {
    "BenchSource": "hil.calibration.sources",
    "Calibration": "hil.calibration.result",
    "CampaignResult": "hil.campaign.results",
    "EstimateSummary": "hil.logs.estimating",
    "Figure": "hil.design.figure",
    "Ground": "fsw.ground.link",
    "Guarantee": "fsw.guarantee",
    "InputError": "fsw.errors",
    "LawInput": "fsw.runtime.user_code",
    "LogSource": "hil.calibration.sources",
    "PortFinding": "hil.probing",
    "ReplayResult": "hil.replaying",
    "RunResult": "hil.results.result",
    "Scenario": "hil.scenario.model",
    "ScenarioWarning": "fsw.errors",
    "Verdict": "hil.results.requirements",
    "calibrate_gyro": "hil.calibration.procedures",
    "calibrate_magnetometer": "hil.calibration.procedures",
    "calibrate_wheel": "hil.calibration.procedures",
    "campaign_case": "hil.campaign.runner",
    "check": "hil.runner",
    "check_axes": "hil.calibration.procedures",
    "check_wheel_axes": "hil.calibration.procedures",
    "compare_runs": "hil.report.comparison",
    "design_figures": "hil.design.calculations",
    "estimate": "hil.logs.estimating",
    "export_csv": "hil.results.export",
    "export_firmware": "hil.firmware.sources",
    "fly": "hil.flying",
    "guarantees": "hil.gain_report",
    "init_scenario": "hil.scenario.shipped",
    "json_schema": "hil.schema.building",
    "list_examples": "hil.scenario.shipped",
    "load_scenario": "hil.scenario.loading",
    "open_run": "hil.results.result",
    "probe": "hil.probing",
    "replay": "hil.replaying",
    "run": "hil.runner",
    "run_campaign": "hil.campaign.runner",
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
