import shlex
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fsw.base.errors import InputError
from hil.cli import options

if TYPE_CHECKING:
    from hil.campaign.results import CampaignResult
    from hil.scenario.model import Scenario


def command(
    scenario: options.ScenarioName,
    runs: Annotated[int | None, typer.Option(metavar="N", help="How many cases to fly.")] = None,
    case: Annotated[
        int | None, typer.Option(metavar="N", help="Instead, fly this one case and record it all.")
    ] = None,
    jobs: Annotated[
        int | None,
        typer.Option(metavar="N", help="How many runs fly at a time. Default: one on every core."),
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Fly on this Dask cluster.")
    ] = None,
    backend: options.Backend = "numba",
    assignments: options.Assignments = None,
    seed: options.Seed = None,
    out: options.Out = None,
    force: options.Force = False,
) -> None:
    """Monte Carlo: fly a scenario many times, drawing its noise and [[disperse]] keys anew.

    The same command with the same --out resumes a campaign, or extends it to more runs.
    """
    from hil.campaign.runner import CampaignInterrupted, run_campaign
    from hil.cli.display import progress_display
    from hil.scenario.loading import load_scenario

    seeded = {} if seed is None else {"seed": seed}
    loaded = load_scenario(scenario, options.overrides(assignments) | seeded)
    source = loaded.source
    name = source.resolve().parent.name if source.name == "scenario.toml" else source.stem
    if case is not None and runs is None:
        folder = options.results_folder(out, f"{name}-case-{case}")
        raise typer.Exit(_fly_one(loaded, case, backend, folder, force))
    if case is not None or runs is None:
        raise InputError("give either --runs N for a campaign, or --case N for one of its runs")
    try:
        with progress_display() as progress:
            result = run_campaign(
                loaded,
                runs,
                options.results_folder(out, f"{name}-campaign"),
                backend=backend,
                jobs=jobs,
                scheduler=scheduler,
                force=force,
                progress=progress,
            )
    except CampaignInterrupted as interruption:
        result = interruption.result
    raise typer.Exit(_show(loaded, result, scheduler))


def _fly_one(loaded: "Scenario", case: int, backend: str, out: Path, force: bool) -> int:
    from hil.campaign.runner import campaign_case
    from hil.cli.display import show_run
    from hil.running.runner import run

    chosen = campaign_case(loaded, case)
    return show_run(partial(run, chosen, backend=backend, out=out, force=force))


def _show(loaded: "Scenario", result: "CampaignResult", scheduler: str | None) -> int:
    from hil.campaign.results import campaign_command, outcome_in_words, worded

    summary, runs = result.summary, result.summary["runs"]
    typer.echo(f"{summary['name']}: {runs:,} runs, {summary['backend']} backend")
    width = max((len(worded(each).subject) for each in loaded.require), default=0)
    for requirement, counts in zip(loaded.require, summary["requirements"], strict=True):
        word, colour = ("PASS", "green") if counts["passed"] else ("FAIL", "red")
        worst = "none" if counts["worst_value"] is None else f"{counts['worst_value']:.6g}"
        typer.echo(
            f"  {typer.style(word, fg=colour)}  {worded(requirement).subject:<{width}}  "
            f"met in {counts['passed_runs']:,}, worst {worst}  (must be {worded(requirement).bound})"
        )
    if summary["incomplete_runs"]:
        typer.echo(f"Runs that did not reach their end: {summary['incomplete_runs']:,}")
    typer.echo(f"{outcome_in_words(summary)}. Results are in {result.folder}")
    again = campaign_command(result.folder, summary["backend"])
    if first := summary["first_failed_case"]:
        typer.echo(f"To see the first failure in full: {again} --case {first}")
    if result.stopped:
        rest = ["--runs", str(summary["planned_runs"]), "--out", str(result.folder)]
        rest += ["--scheduler", scheduler] if scheduler else []
        typer.echo(f"error: {result.stopped}; to resume: {again} {shlex.join(rest)}", err=True)
        return options.ExitStatus.ABORTED
    return options.ExitStatus.PASSED if result.passed else options.ExitStatus.FAILED
