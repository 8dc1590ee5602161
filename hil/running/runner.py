"""Runs a scenario on a bench, judging and recording as it goes."""

import json
import os
from collections.abc import Callable
from contextlib import closing, nullcontext
from dataclasses import asdict
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from fsw import __version__
from fsw.base.errors import InputError, RunAborted
from fsw.compile.user_law import load_python_laws
from fsw.recording.capture import Batch
from fsw.recording.columns import row_dtype
from fsw.recording.reader import Recording
from fsw.recording.recorder import OverlappedRecorder, Recorder, SpooledRecorder
from fsw.recording.rotation import RotatingRecorder
from hil.benches.bench import Bench, Job, Monitor, Progress
from hil.benches.interrupts import UNSAFE_SIGNALS, Interrupted, stop_requests
from hil.results.folder import claimed_folder, resolved_text, start_folder, write_summary
from hil.results.junit import run_cases, write_junit
from hil.results.requirements import Jury
from hil.results.result import SUMMARY_FORMAT, RunResult
from hil.running.checking import checked_bench
from hil.scenario.loading import with_overrides
from hil.scenario.model import Scenario

if TYPE_CHECKING:
    from fsw.ground.endpoint import Ground

# Of more events than this, the summary keeps the first half and the latest half.
MOST_EVENTS_IN_SUMMARY = 10_000


def run(
    scenario: Scenario,
    *,
    backend: str = "numba",
    bench: str | os.PathLike[str] = "sil",
    lockstep: bool = False,
    seed: int | None = None,
    out: str | os.PathLike[str] | None = None,
    force: bool = False,
    progress: Progress | None = None,
    monitor: Monitor | None = None,
    ground: "Ground | None" = None,
) -> RunResult:
    """Fly a scenario. With `out` the run's folder is written there; without, nothing is.

    `lockstep` frees a bench with ports from the wall clock, and `monitor` watches one.
    Raises `InputError` before anything runs. A run that cannot go on returns with `aborted` set.
    Ctrl-C raises `KeyboardInterrupt` as usual, once the folder is complete.
    """
    if seed is not None:
        scenario = with_overrides(scenario, {"seed": seed})
    chosen = checked_bench(
        scenario,
        backend,
        os.fspath(bench),
        progress,
        lockstep=lockstep,
        monitor=monitor,
        ground=ground,
    )
    if ground is not None and not chosen.has_ports:
        raise InputError(
            f"the bench {bench} has no ground link; use --bench virtual or a bench file"
        )
    return execute(chosen, out, force)


def execute(bench: Bench, out: str | os.PathLike[str] | None, force: bool = False) -> RunResult:
    """Prepare a checked bench, fly it and write the results."""
    claim = nullcontext() if out is None else claimed_folder(Path(out), force, bench.job.scenario)
    with claim, closing(bench):
        load_python_laws(bench.job.params)
        bench.prepare(jury_of(bench).signals)
        with stop_requests(UNSAFE_SIGNALS if bench.on_wall_clock else ()) as stops:
            result = (
                _run_in_memory(bench, stops)
                if out is None
                else _run_into_folder(bench, stops, Path(out))
            )
    if stops:
        raise Interrupted(result)
    return result


def _identity(job: Job) -> dict[str, Any]:
    return {
        "format": SUMMARY_FORMAT,
        "version": __version__,
        "name": job.scenario.name,
        "backend": job.backend,
        "bench": job.bench,
        "seed": job.scenario.seed,
        "duration_s": job.scenario.duration_s,
        **({"modes": job.scenario.mode_names} if job.scenario.mode_names else {}),
        **({"restart": job.restart.model_dump(mode="json")} if job.restart else {}),
    }


def _run_in_memory(bench: Bench, stops: list[str]) -> RunResult:
    kept = [np.zeros(0, row_dtype(bench.columns))]
    summary = fly_and_judge(bench, lambda batch: kept.append(batch.recorded), stops)
    rows = np.concatenate(kept)
    return RunResult(summary, None, rows.view)


def _recorder(bench: Bench, path: Path, metadata: dict[str, str]) -> Recorder | RotatingRecorder:
    if bench.job.disk_budget_bytes is not None:
        return RotatingRecorder(path, bench.columns, metadata, bench.job.disk_budget_bytes)
    return (SpooledRecorder if bench.has_ports else OverlappedRecorder)(
        path, bench.columns, metadata
    )


def _run_into_folder(bench: Bench, stops: list[str], folder: Path) -> RunResult:
    scenario_text = resolved_text(bench.job.scenario)
    start_folder(folder, bench.job.scenario)
    run = {**_identity(bench.job), "has_simulator": bench.has_simulator}
    metadata = {"scenario": scenario_text, "run": json.dumps(run)}
    with _recorder(bench, folder / "run.mcap", metadata) as recorder:
        summary = fly_and_judge(bench, recorder.write, stops)
    if recorder.fault:
        summary["disk_fault"] = recorder.fault
    result = RunResult(summary, folder, lambda: Recording(folder).rows())
    try:
        write_summary(folder, summary)
        write_junit(folder / "junit.xml", summary["name"], run_cases(result))
        # A flight-only install leaves the report to `gyrostat report` on another computer.
        if find_spec("plotly") and find_spec("jinja2"):
            from hil.results.report.run_report import write_report

            bench.job.progress("writing the report", 1.0)
            write_report(folder)
    except InputError as error:
        # The run has happened, and its verdicts must not be lost with the files.
        summary.setdefault("disk_fault", str(error))
    return result


def jury_of(bench: Bench) -> Jury:
    return Jury(bench.job.scenario, bench.requirements, [each.name for each in bench.columns])


def fly_and_judge(bench: Bench, keep: Callable[[Batch], None], stops: list[str]) -> dict[str, Any]:
    """Fly a prepared bench to its end, handing each batch to `keep`. Returns the summary."""
    scenario = bench.job.scenario
    jury = jury_of(bench)
    bench.stops = stops
    events: list[dict[str, Any]] = []
    steps, time_s, aborted = 0, 0.0, None
    python_laws = load_python_laws(bench.job.params)
    try:
        with closing(bench.batches()) as batches:
            for batch in batches:
                keep(batch)
                jury.watch(batch)
                events += batch.events
                del events[MOST_EVENTS_IN_SUMMARY // 2 : -(MOST_EVENTS_IN_SUMMARY // 2)]
                steps += len(batch.watched)
                time_s = float(batch.watched["time_s"].max(initial=time_s))
                bench.job.progress(
                    "flying", 0.0 if bench.job.forever else time_s / scenario.duration_s
                )
                if python_laws:
                    python_laws.raise_if_failed()
                if not bench.heeds_stops:
                    bench.abort_if_stopped(time_s)
    except RunAborted as stop:
        aborted = {"time_s": stop.time_s, "cause": stop.cause}
        events.append({"time_s": stop.time_s, "name": "aborted", "cause": stop.cause})
    verdicts = jury.verdicts(aborted is None, bench.job.start_time_s)
    return {
        **_identity(bench.job),
        "passed": aborted is None and all(verdict.passed for verdict in verdicts),
        "judged": bool(verdicts),
        "aborted": aborted,
        "steps": steps,
        **bench.summary(),
        "requirements": [asdict(verdict) for verdict in verdicts],
        "events": events,
    }
