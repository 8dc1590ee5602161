"""`gyrostat estimate`: the flight step, run over a user's recording."""

import os
import tempfile
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from fsw.base.errors import InputError
from fsw.config.description.orbit import Orbit, in_utc
from hil.analysis.logs.checking import Checker
from hil.analysis.logs.corrections import Corrections
from hil.analysis.logs.evidence import Evidence
from hil.analysis.logs.filtering import LogFilter
from hil.analysis.logs.merging import Spool, merged_blocks
from hil.analysis.logs.offsets import Offsets, learnt_offsets
from hil.analysis.logs.plot import Plot
from hil.analysis.logs.recording import Paths, Recording, paths_of
from hil.analysis.logs.review import Review
from hil.analysis.logs.sensors import (
    SENSOR_TABLES,
    FirstSamples,
    check_sizes,
    first_samples,
    orbit_at,
    scenario_table,
    sensors_of,
    usable_sensors,
)
from hil.analysis.logs.units import UNIX_TIMES
from hil.files import kinds
from hil.files.writing import check_output, replacing
from hil.scenario.loading import build_scenario
from hil.scenario.model import Scenario

HEADER = (
    "time_s,q_w,q_x,q_y,q_z,bias_x_rad_s,bias_y_rad_s,bias_z_rad_s,"
    "sigma_x_rad,sigma_y_rad,sigma_z_rad\n"
)
_ROW = "%r" + ",%.12g" * 4 + ",%.7g" * 6 + "\n"
# An element set this old is degrees along the orbit from the truth, and its field is no reference.
OLDEST_ELEMENTS_DAYS = 45.0


@dataclass(frozen=True)
class EstimateSummary:
    rows: int
    frame: str
    sensors: dict[str, dict[str, float]]
    """For each sensor: `rate_hz`, and the samples `fused`, `gated` and `malformed`."""
    remarks: list[str]
    """The warnings, and then what was skipped, guessed or left out."""
    warnings: list[str] = field(default_factory=list)
    """Where the sensors contradict the log's labels or the result."""
    formats: list[str] = field(default_factory=list)
    """The tools whose layouts were recognised."""
    keys: dict[str, dict[str, Any]] = field(default_factory=dict)
    """By the scenario's table, the offsets that the calibrating estimator found."""
    keys_text: str = ""
    """The offsets as TOML, with their uncertainties."""

    @property
    def text(self) -> str:
        """The summary as the command prints it."""
        lines = [f"warning: {each}" for each in self.warnings]
        lines += [f"Recognised the layout: {each}." for each in self.formats]
        lines.append(f"{self.rows:,} rows. The quaternions take body vectors to {self.frame}.")
        for name, figures in self.sensors.items():
            counts = [
                f"{figures[each]:,} {each}"
                for each in ("fused", "gated", "malformed")
                if figures[each]
            ]
            lines.append(f"  {name}: " + ", ".join([f"{figures['rate_hz']:.4g} Hz", *counts]))
        return "\n".join(
            [*lines, *(f"note: {each}" for each in self.remarks[len(self.warnings) :])]
        )


def estimate(
    log: Paths,
    out: str | os.PathLike[str],
    *,
    columns: Mapping[str, str] | None = None,
    ignore: Collection[str] = (),
    tle: str | os.PathLike[str] | None = None,
    start: datetime | str | None = None,
    scenario: Scenario | None = None,
    overrides: Mapping[str, Any] | None = None,
    backend: str = "c",
    rate_hz: float | None = None,
    device: str | None = None,
    as_labelled: bool = False,
    plot: str | os.PathLike[str] | None = None,
    calibrate: bool = False,
) -> EstimateSummary:
    """Write the MEKF's attitude, bias and sigma for each row of `log` to the table `out`.

    `log` may be several files of one recording; the rows are then those of the gyro's file.
    `columns` maps our column names to the log's. `scenario` lends its sensors' mountings,
    calibrations and noise; `overrides` changes keys as `--set` does. `rate_hz` is for a log with
    no times, and `device` for one with several. `as_labelled` skips the checks against physics.
    `plot` names a page to write. `calibrate`, with `tle`, uses the calibrating estimator, which also
    finds the sensors' offsets. Raises `InputError`.
    """
    paths, target, elements = paths_of(log), Path(out), Path(tle) if tle else None
    if unknown := sorted(set(ignore) - (SENSOR_TABLES.keys() - {"gyro"})):
        raise InputError(f"--ignore {unknown[0]}: choose from accel, mag, sun and q")
    calibrate = calibrate or (overrides or {}).get("flight.estimator.kind") == "calibrating"
    if calibrate and not elements:
        raise InputError(
            "--calibrate is for a log from orbit, with --tle; in a room use `gyrostat calibrate`"
        )
    if plot:
        check_output(Path(plot), kinds.PAGE, (*paths, elements))
        if os.path.realpath(plot) == os.path.realpath(target):
            raise InputError(f"{plot}: is named for both --out and --plot")
    others = [name for name in SENSOR_TABLES if name not in ("gyro", *ignore)]
    recording = Recording(
        paths, ["gyro"], others, columns=columns or {}, rate_hz=rate_hz, device=device
    )
    with tempfile.TemporaryFile() as file:
        spool = Spool(file, merged_blocks(recording))
        first = first_samples(spool, recording.sensors)
        corrections = _first_corrections(recording, first, bool(elements))
        if corrections.used == ["gyro", "mag"] and not calibrate:
            calibrate = True
            corrections.notes.append("only the calibrating estimator can work from the field alone")
        zero = min(each["clock"].min(initial=np.inf) for each in first.values())
        orbit = None
        if elements:
            moment = _start(recording, zero, start, corrections.notes)
            if moment and "mag" in corrections.used and not as_labelled:
                _check_age(elements, moment)
            orbit = orbit_at(elements, moment)

        def current_scenario() -> Scenario:
            samples = {name: corrections.applied(first[name]) for name in corrections.used}
            table = scenario_table(samples, orbit, scenario, calibrate)
            return build_scenario(table, paths[0], overrides or {})

        _check(recording, spool, corrections, current_scenario, as_labelled)
        flown = current_scenario()
        log_filter = LogFilter(flown, backend, zero, elements)
        review = Review(flown)
        page = Plot(corrections.used, zero) if plot else None
        with replacing(target, kinds.ESTIMATES, (*paths, elements)) as table:
            table.write(HEADER)
            for block in map(corrections.applied, spool):
                found = log_filter.run(block, counts_refusals=bool(page))
                review.add(block, found)
                if page:
                    page.add(block, found)
                rows = np.column_stack([block["time"], *found[:3]])[np.isfinite(block["line"])]
                table.writelines(_ROW % tuple(row) for row in rows.tolist())
            if not review.valid_rows:
                raise InputError(f"{recording.label}: {_why_never_started(corrections, calibrate)}")
    figures = log_filter.figures()
    warnings = review.warnings(figures) + corrections.warnings
    remarks = warnings + corrections.notes + review.notes(figures) + recording.remarks
    offsets = learnt_offsets(log_filter.code, sensors_of(flown)) if calibrate else Offsets({}, "")
    summary = EstimateSummary(
        review.rows, corrections.frame, figures, remarks, warnings, recording.tools, *offsets
    )
    if plot and page:
        page.write(
            Path(plot), f"Attitude from {recording.label}", summary.frame, summary.text, warnings
        )
    return summary


def _first_corrections(recording: Recording, first: FirstSamples, in_orbit: bool) -> Corrections:
    """Chooses the sensors and the frame, from what the log has and the size of its readings."""
    present = [name for name in SENSOR_TABLES if name in first and len(first[name]["clock"])]
    try:
        if "gyro" not in present:
            raise InputError("none of its rows has a time and a gyro sample")
        used, notes = usable_sensors(present, in_orbit)
        check_sizes(recording, first, used)
    except InputError as error:
        unused = [each for each in recording.remarks if " is not used: " in each]
        raise InputError("; ".join([f"{recording.label}: {error}", *unused])) from None
    notes += [f"{name} is not used: its columns are empty" for name in first if name not in present]
    frame = (
        "GCRS" if in_orbit else "east-north-up" if "accel" in used else "the frame of the q columns"
    )
    return Corrections(used, frame, notes=notes)


def _check(
    recording: Recording,
    spool: Spool,
    corrections: Corrections,
    current_scenario: Callable[[], Scenario],
    as_labelled: bool,
) -> None:
    if as_labelled:
        corrections.notes += recording.accept_guesses(["time", *corrections.used])
        if {"q", "accel"} <= set(corrections.used):
            corrections.frame = "the frame of the q columns"
        return

    def gather() -> Evidence:
        scaled = (each | {"gyro": each["gyro"] * corrections.gyro_gain} for each in spool)
        return Evidence(scaled, sensors_of(current_scenario()))

    Checker(recording, corrections, gather).run()


def _why_never_started(corrections: Corrections, calibrates: bool) -> str:
    others = corrections.used[1:]
    advice = "check their axes, and with --tle the time"
    if others == ["mag"]:
        advice += "; from the field alone it needs half an hour"
    elif "mag" in others and corrections.frame == "GCRS" and not calibrates:
        advice += "; if the magnetometer has an offset, give --calibrate"
    cause = f"{' and '.join(others)} gave no good sample, or disagreed"
    return "; ".join([f"the filter never started: {cause}", advice, *corrections.warnings])


def _start(
    recording: Recording, zero: float, given: datetime | str | None, notes: list[str]
) -> datetime | None:
    """The date and time of the first row that has a time."""
    if given is not None:
        try:
            return in_utc(given)
        except ValueError as error:
            raise InputError(f"--start: {error}") from None
    if recording.start is not None:
        return recording.start + timedelta(seconds=zero)
    if UNIX_TIMES[0] < zero < UNIX_TIMES[1]:
        return datetime.fromtimestamp(zero, UTC)
    notes.append(
        "the log has no dates, so it is taken to begin at the element set's epoch; see --start"
    )
    return None


def _check_age(tle: Path, start: datetime) -> None:
    epoch = Orbit.model_validate(orbit_at(tle, None)).start().epoch
    if abs(days := (epoch - start) / timedelta(days=1)) > OLDEST_ELEMENTS_DAYS:
        raise InputError(
            f"{tle}: the element set's epoch, {epoch:%Y-%m-%d}, is {abs(days):,.0f} days "
            f"{'after' if days > 0 else 'before'} the log, and at that age it gives the wrong "
            f"field; use a set from about {start:%Y-%m-%d}"
        )
