"""The checks that come before any run. This file loads no recorder, so `gyrostat check` is quick."""

import warnings
from collections.abc import Callable
from typing import Any

from fsw.base.errors import ScenarioWarning
from fsw.config.flight import configure
from fsw.config.settings import SettingError
from hil.benches.bench import Bench, Job, Progress, open_bench
from hil.scenario.messages import explained, suggestion
from hil.scenario.model import Scenario
from hil.scenario.user_files import backend_for


def check(scenario: Scenario) -> None:
    """Do every check that `run` does before it starts. Raises `InputError`."""
    checked_bench(scenario, "c", "sil", None)


def checked_bench(
    scenario: Scenario,
    backend: str,
    name: str,
    progress: Progress | None,
    make: Callable[[Job], Bench] = open_bench,
    **job: Any,
) -> Bench:
    """`job` gives the optional fields of `Job`."""
    with explained(scenario.source, scenario._given):
        params = configure(scenario, scenario.flight)
        backend = backend_for(scenario.flight, params, backend, name)
        bench = make(
            Job(scenario, params, backend, name, progress or (lambda _stage, _share: None), **job)
        )
        names = [column.name for column in bench.columns]
        if len(set(names)) < len(names):
            repeated = next(each for each in names if names.count(each) > 1)
            raise SettingError("name", f"two devices both make the column {repeated}; rename one")
        judged = bench.requirements
        for index, requirement in enumerate(scenario.require):
            if requirement not in judged:
                continue
            if requirement.signal not in names:
                fix = (
                    suggestion(requirement.signal, names) or "`gyrostat check --signals` lists them"
                )
                raise SettingError(
                    f"require.{index}.signal", f"{requirement.signal!r} is no column; {fix}"
                )
            if requirement.from_s > min(
                scenario.duration_s, requirement.to_s or scenario.duration_s
            ):
                message = f"require.{index}: its window holds no step of the run, so it will fail"
                warnings.warn(message, ScenarioWarning, stacklevel=1)
    return bench
