"""Progress on standard error, and verdicts on standard output."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from hil.benches.bench import Progress
from hil.cli.options import ExitStatus
from hil.results.result import RunResult


@contextmanager
def progress_display() -> Iterator[Progress]:
    """A bar on a terminal. In a log, one line for each stage."""
    if not sys.stderr.isatty():
        stages: set[str] = set()

        def say_once(stage: str, _share: float) -> None:
            if stage not in stages:
                stages.add(stage)
                print(f"{stage} ...", file=sys.stderr, flush=True)

        yield say_once
        return

    from rich import progress
    from rich.console import Console

    columns = (
        progress.SpinnerColumn(),
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
    )
    with progress.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("loading", total=1.0)
        yield lambda stage, share: bar.update(task, description=stage, completed=min(share, 0.999))


def show_result(result: RunResult) -> ExitStatus:
    from typer import echo, style

    verdicts, summary = result.requirements, result.summary
    echo(
        f"{summary['name']}: {summary['steps']:,} steps on {summary['bench']}, {summary['backend']} backend"
    )
    width = max((len(each.subject) for each in verdicts), default=0)
    for each in verdicts:
        word = style("PASS", fg="green") if each.passed else style("FAIL", fg="red")
        echo(f"  {word}  {each.subject:<{width}}  {each.outcome:>11}  (must be {each.bound})")
    met = f"{sum(each.passed for each in verdicts)} of {len(verdicts)} requirements met"
    echo(f"{met if verdicts else 'No requirements were given'}. Results are in {result.folder}")
    if result.aborted:
        echo(f"error: {result.aborted}", err=True)
        return ExitStatus.ABORTED
    return ExitStatus.PASSED if result.passed else ExitStatus.FAILED
