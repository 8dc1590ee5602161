"""A run as it happens, on a terminal. Drawing has its own thread, so a stalled terminal holds up nothing."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, Self

from rich import progress
from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.table import Table
from rich.text import Text

from fsw.base.records import Quat
from fsw.config.units import RPM
from fsw.flight.math.quaternions import relative, rotation_angle
from hil.cli.bench_text import event_lines, link_text, timing_text
from hil.cli.stop_key import StopKey

DRAWS_PER_SECOND = 4
EVENTS_IN_VIEW = 6


class LiveView:
    def __init__(self) -> None:
        console = Console(stderr=True)
        self._bar = progress.Progress(
            progress.SpinnerColumn(),
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(),
            progress.TaskProgressColumn(),
            progress.TimeElapsedColumn(),
            console=console,
        )
        self._task = self._bar.add_task("loading", total=1.0)
        self._latest: tuple[dict[str, float], dict[str, Any]] | None = None
        self._events: list[str] = []
        self._stop_key = StopKey()
        self._live = Live(
            console=console,
            transient=True,
            refresh_per_second=DRAWS_PER_SECOND,
            get_renderable=self._picture,
        )

    def progress(self, stage: str, share: float) -> None:
        self._bar.update(self._task, description=stage, completed=min(share, 0.999))

    def monitor(self, row: dict[str, float], summary: dict[str, Any]) -> None:
        self._events = [*self._events, *event_lines(summary.get("events", []))][-EVENTS_IN_VIEW:]
        self._latest = row, summary
        if self._live.is_started:
            self._stop_key.listen()

    def __enter__(self) -> Self:
        self._live.start(refresh=True)
        return self

    def __exit__(self, *_error: object) -> None:
        self._stop_key.close()
        # The terminal may be gone: that is one of the ways in which a run ends.
        with suppress(OSError):
            self._live.stop()
            if self._stop_key.was_pressed:
                self._live.console.print("Stopped with the space bar.")

    def _picture(self) -> RenderableType:
        if self._latest is None:
            return self._bar
        table = Table.grid(padding=(0, 2))
        for label, text, style in status_lines(*self._latest):
            table.add_row(Text(label, "bold"), Text(text, style))
        for line in self._events:
            table.add_row(Text("event", "bold"), Text(line, "yellow"))
        key = "the space bar" if self._stop_key.is_listening else "Ctrl-C"
        table.add_row(Text("stop", "bold"), Text(f"{key} stops everything"))
        return Group(self._bar, table)


def status_lines(row: dict[str, float], summary: dict[str, Any]) -> Iterator[tuple[str, str, str]]:
    """A label, a text and a style for each line."""
    yield "time", f"{row['time_s']:.1f} s", ""
    if summary["modes"]:
        yield "mode", summary["modes"][int(row["mode"])], ""
    if row["estimate.valid"]:
        error = rotation_angle(relative(_attitude(row, "reference"), _attitude(row, "estimate")))
        text = f"{math.degrees(error):.3f} deg from the reference, by the estimate"
        true = row.get("pointing_error_deg")
        yield "attitude", text if true is None else f"{text}; true error {true:.3f} deg", ""
    else:
        yield "attitude", "not known", "yellow"
    yield "rate", f"{_vector(row, 'estimate.rate_{}_rad_s', math.degrees(1))} deg/s", ""
    yield "torque", f"{_vector(row, 'torque_{}_n_m', 1e3)} mN m", ""
    for link in summary["links"].values():
        for name in link["devices"]:
            if f"{name}.measured.speed_rad_s" in row:
                speed = row[f"{name}.measured.speed_rad_s"]
                torque = row[f"{name}.command.torque_n_m"]
                text = f"{speed / RPM:+9.1f} rpm, commanded {torque * 1e3:+.3f} mN m"
                is_valid = row[f"{name}.measured.valid"]
                yield (name, text, "") if is_valid else (name, "no speed", "red")
    for name, link in summary["links"].items():
        state, style = ("up", "green") if link["up"] else ("DOWN", "red")
        yield f"port {name}", f"{state}: {link_text(link)}", style
    if timing := summary.get("timing"):
        yield "timing", timing_text(timing), "yellow" if timing["missed_cycles"] else ""


def _attitude(row: dict[str, float], prefix: str) -> Quat:
    w, x, y, z = (row[f"{prefix}.q_{part}"] for part in "wxyz")
    return w, x, y, z


def _vector(row: dict[str, float], pattern: str, scale: float) -> str:
    return " ".join(f"{row[pattern.format(axis)] * scale:+9.3f}" for axis in "xyz")
