"""Flies the cases that a campaign's folder still lacks, then writes what they show."""

import hashlib
import os
from concurrent.futures import FIRST_COMPLETED, Future, wait
from itertools import islice
from pathlib import Path

from fsw import __version__
from fsw.base.errors import InputError
from fsw.compile.user_law import load_python_laws
from hil.benches.bench import Progress
from hil.benches.interrupts import stop_requests
from hil.campaign.case import Outcome, Task
from hil.campaign.journal import JOURNAL, SCENARIO_ENTRY, Entry, Journal, open_journal
from hil.campaign.pools import MOST_JOBS, Pool, dask_pool, local_cores, local_pool
from hil.campaign.report import write_campaign_report
from hil.campaign.results import CampaignResult, junit_cases, summarise, write_table
from hil.campaign.statistics import Tally
from hil.files import kinds
from hil.results.folder import (
    RUN_FILES,
    refuse_to_overwrite,
    resolved_text,
    start_folder,
    write_summary,
)
from hil.results.junit import write_junit
from hil.running.checking import checked_bench
from hil.scenario.draws import Draw, Draws
from hil.scenario.loading import case_scenario, true_world, with_overrides
from hil.scenario.model import Scenario
from hil.scenario.user_files import code_files

MOST_RUNS = 1_000_000
TABLE = "runs.csv"
STOP_POLL_S = 0.2


class CampaignInterrupted(KeyboardInterrupt):
    """Raised once the results of the runs until then are written."""

    def __init__(self, result: CampaignResult) -> None:
        super().__init__(result.stopped)
        self.result = result


def campaign_case(scenario: Scenario, case: int) -> Scenario:
    """The scenario that a campaign flies as this case, counted from 1, with every step recorded."""
    _check_count("--case", case, MOST_RUNS)
    changes = Draws(scenario, true_world(scenario)).case(case).changes
    name = f"{scenario.name[:180]}, case {case}"
    return case_scenario(scenario, changes | {("record",): {}, ("name",): name})


def run_campaign(
    scenario: Scenario,
    runs: int,
    out: str | os.PathLike[str],
    *,
    backend: str = "numba",
    seed: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    force: bool = False,
    progress: Progress | None = None,
) -> CampaignResult:
    """Fly cases 1 to `runs`, on `jobs` cores (default: all) or on the Dask cluster at `scheduler`.

    If `out` holds part of the same campaign, only the rest is flown. Raises `InputError` before
    anything runs. Ctrl-C raises `KeyboardInterrupt` as usual, once the folder is complete.
    """
    _check_count("--runs", runs, MOST_RUNS)
    _check_count("--jobs", 1 if jobs is None else jobs, MOST_JOBS)
    if seed is not None:
        scenario = with_overrides(scenario, {"seed": seed})
    folder, progress = Path(out), progress or (lambda _stage, _share: None)
    nominal = checked_bench(scenario, backend, "sil", progress)
    files = {**RUN_FILES, TABLE: kinds.CAMPAIGN_TABLE}
    refuse_to_overwrite(folder, force or os.path.exists(folder / JOURNAL), scenario, files)
    text = resolved_text(scenario)
    backend = nominal.job.backend  # The scenario's own library, if it has one.
    identity = {
        "version of gyrostat": __version__,
        "backend": backend,
        SCENARIO_ENTRY: text,
        "version of your flight code": _digest(code_files(scenario.flight)),
    }
    if not force and os.path.exists(folder / JOURNAL):
        with open_journal(folder, identity, force):
            pass  # Another campaign's folder is refused now, before anything is compiled.
    with (
        dask_pool(scheduler, jobs)
        if scheduler is not None
        else local_pool(min(jobs or local_cores(), runs))
    ) as pool:
        # Compiles once for all the local workers, and finds what would fail in every run.
        load_python_laws(nominal.job.params)
        nominal.prepare([])
        with open_journal(folder, identity, force) as journal, stop_requests() as stops:
            start_folder(folder, scenario)
            (folder / TABLE).unlink(missing_ok=True)
            stopped = _fly_missing(
                Task(scenario, backend, {}), runs, pool, journal, progress, stops
            )
            progress("writing the report", 1.0)
            result = _write_results(folder, scenario, backend, runs, journal, stopped)
    if stops:
        raise CampaignInterrupted(result)
    return result


def _digest(files: list[str]) -> str:
    try:
        return " ".join(hashlib.sha256(Path(file).read_bytes()).hexdigest() for file in files)
    except OSError as error:
        raise InputError(f"{error.filename}: cannot be read: {error.strerror}") from None


def _check_count(option: str, count: int, most: int) -> None:
    if not 1 <= count <= most:
        raise InputError(f"{option}: must be from 1 to {most:,}, not {count:,}")


def _fly_missing(
    nominal: Task, runs: int, pool: Pool, journal: Journal, progress: Progress, stops: list[str]
) -> str | None:
    """Returns why it stopped early, if it did."""
    draws = Draws(nominal.scenario, true_world(nominal.scenario))
    missing = (case for case in range(1, runs + 1) if case not in journal)
    flying: dict[Future[Outcome], tuple[int, Draw]] = {}
    finished = journal.count(runs)
    stage = f"resuming after {finished:,} runs" if finished else "flying"
    while finished < runs:
        progress(stage, finished / runs)
        if stops:
            return f"stopped by {stops[0]}"
        for case in islice(missing, pool.capacity - len(flying)):
            draw = draws.case(case)
            flying[pool.submit(nominal._replace(changes=draw.changes))] = case, draw
        for future in wait(flying, STOP_POLL_S, FIRST_COMPLETED).done:
            # A run's own faults are in its outcome, so these are the pool's.
            if error := "the scheduler was lost" if future.cancelled() else future.exception():
                return f"the workers cannot go on: {error}"
            case, draw = flying.pop(future)
            journal.add(Entry(case, draw.changes["seed",], draw.numbers, future.result()))
            finished += 1
    return None


def _write_results(
    folder: Path, scenario: Scenario, backend: str, runs: int, journal: Journal, stopped: str | None
) -> CampaignResult:
    tally = Tally(scenario, journal.entries(runs))
    summary = summarise(tally, backend, runs, stopped)
    write_table(folder / TABLE, scenario, journal.entries(runs))
    write_summary(folder, summary)
    write_junit(folder / "junit.xml", scenario.name, junit_cases(tally, summary))
    write_campaign_report(folder, tally, summary)
    return CampaignResult(summary, folder)
