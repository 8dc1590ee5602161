from pathlib import Path
from typing import Annotated

import typer

from hil.cli import options


def command(
    logs: Annotated[
        list[Path],
        typer.Argument(metavar="LOG...", help="The files, folder or bag of one recording."),
    ],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The table to write.")],
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Also write a page of plots, as in attitude.html."),
    ] = None,
    columns: options.Columns = None,
    rate_hz: options.LogRate = None,
    device: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Which device to read, if the log holds several."),
    ] = None,
    as_labelled: Annotated[
        bool,
        typer.Option("--as-labelled", help="Do not check units, axes and frames against physics."),
    ] = False,
    ignore: Annotated[
        list[str] | None, typer.Option(metavar="SENSOR", help="Leave out accel, mag, sun or q.")
    ] = None,
    tle: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The orbit, as a TLE or OMM; the frame is then GCRS."),
    ] = None,
    start: Annotated[
        str | None,
        typer.Option(
            metavar="TIME", help="UTC of the first row, for --tle if the log has no dates."
        ),
    ] = None,
    calibrate: Annotated[
        bool,
        typer.Option(
            "--calibrate", help="With --tle: learn the sensors' offsets, and print them as keys."
        ),
    ] = False,
    scenario: Annotated[
        str | None,
        typer.Option(
            metavar="FILE",
            help="A scenario whose sensors give the mountings, calibrations and noise.",
        ),
    ] = None,
    assignments: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="KEY=VALUE",
            help="Change a key, as in magnetometer.mag.offset_ut=[9,0,4].",
        ),
    ] = None,
    backend: options.Backend = "c",
) -> None:
    """Estimate attitude from your own sensor log, with the flight MEKF."""
    from hil.analysis.logs.estimating import estimate

    summary = estimate(
        logs,
        out,
        columns=options.column_map(columns),
        ignore=ignore or (),
        tle=tle,
        start=start,
        scenario=options.load(scenario, None) if scenario else None,
        overrides=options.overrides(assignments),
        backend=backend,
        rate_hz=rate_hz,
        device=device,
        as_labelled=as_labelled,
        plot=plot,
        calibrate=calibrate,
    )
    typer.echo(f"{summary.text}\nWrote {out}{f' and {plot}' if plot else ''}.", err=True)
    if summary.keys_text:
        # The table may have gone to standard output.
        typer.echo(summary.keys_text, err=not out.is_file() or out.is_symlink())
