"""Progress on standard error, and verdicts on standard output."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from typer import echo, style

from hil.benches.bench import Monitor, Progress
from hil.benches.interrupts import Interrupted
from hil.cli.bench_text import event_lines, link_text, timing_text
from hil.cli.options import ExitStatus
from hil.results.result import RunResult, tally_in_words

# The result lists only the latest events, up to this many.
MOST_EVENTS_SHOWN = 20


@contextmanager
def progress_display() -> Iterator[Progress]:
    """`run_display` for work that has no live view."""
    with run_display() as (progress, _):
        yield progress


@contextmanager
def run_display() -> Iterator[tuple[Progress, Monitor | None]]:
    """On a terminal, a bar with the live view under it. In a log, a line for each stage and event."""
    if not sys.stderr.isatty():
        stages: set[str] = set()

        def say_once(stage: str, _share: float) -> None:
            if stage not in stages:
                stages.add(stage)
                print(f"{stage} ...", file=sys.stderr, flush=True)

        def say_events(_row: dict[str, float], summary: dict[str, Any]) -> None:
            for line in event_lines(summary.get("events", [])):
                print(line, file=sys.stderr, flush=True)

        yield say_once, say_events
        return

    from hil.cli.live_view import LiveView

    with LiveView() as view:
        yield view.progress, view.monitor


def show_run(flight: Callable[..., RunResult]) -> ExitStatus:
    """Call `flight` with a `progress` and a `monitor`, and show its result even if it is interrupted."""
    try:
        with run_display() as (progress, monitor):
            result = flight(progress=progress, monitor=monitor)
    except Interrupted as interruption:
        result = interruption.result
    return show_result(result)


def show_result(result: RunResult) -> ExitStatus:
    verdicts, summary = result.requirements, result.summary
    echo(
        f"{summary['name']}: {summary['steps']:,} steps on {summary['bench']}, {summary['backend']} backend"
    )
    for line in _bench_lines(summary):
        echo(f"  {line}")
    width = max((len(each.subject) for each in verdicts), default=0)
    for each in verdicts:
        word = style("PASS", fg="green") if each.passed else style("FAIL", fg="red")
        echo(f"  {word}  {each.subject:<{width}}  {each.outcome:>11}  (must be {each.bound})")
        if each.remarks:
            echo(f"        {each.remarks}")
    echo(f"{tally_in_words(result)}. Results are in {result.folder}")
    for name in summary.get("unconfirmed_stops", ()):
        echo(
            f"warning: port {name} did not confirm the stop; check that its actuators are off",
            err=True,
        )
    if errors := [each for each in (result.aborted, summary.get("disk_fault")) if each]:
        echo("\n".join(f"error: {each}" for each in errors), err=True)
        return ExitStatus.ABORTED
    return ExitStatus.PASSED if result.passed else ExitStatus.FAILED


def _bench_lines(summary: dict[str, Any]) -> Iterator[str]:
    if "links" in summary and (timing := summary.get("timing")):
        yield f"timing: {timing_text(timing)}"
    for name, link in summary.get("links", {}).items():
        yield f"port {name}{' (emulated)' if link['emulated'] else ''}: {link_text(link)}"
    lines = event_lines(summary["events"]) if "links" in summary else []
    if len(lines) > MOST_EVENTS_SHOWN:
        yield f"{len(lines) - MOST_EVENTS_SHOWN:,} earlier events are in summary.json"
    yield from lines[-MOST_EVENTS_SHOWN:]
