from typing import Annotated

import typer

from hil.cli import options


def command(
    scenario: options.ScenarioName,
    assignments: options.Assignments = None,
    signals: Annotated[
        bool, typer.Option("--signals", help="List the columns that a run records.")
    ] = False,
    modes: Annotated[
        bool, typer.Option("--modes", help="Show the table of mode transitions.")
    ] = False,
) -> None:
    """Validate a scenario without running it, and say what its gains guarantee."""
    from fsw.config.supervision.transition_table import table_text
    from hil.analysis.advice import advice
    from hil.analysis.guarantees import design_notes
    from hil.running.checking import check, checked_bench

    loaded = options.load(scenario, assignments)
    if signals:
        for column in checked_bench(
            loaded.model_copy(update={"require": ()}), "c", "sil", None
        ).columns:
            print(f"{column.name:<44} {column.meaning}")
        return
    check(loaded)
    if modes:
        print(table_text(loaded.flight) if loaded.flight.mode else "This scenario has no modes.")
        return
    print(
        f"{loaded.source}: valid. {len(loaded.devices)} devices, {loaded.last_step + 1:,} steps "
        f"at {loaded.flight.rate_hz:g} Hz, {len(loaded.require)} requirements."
    )
    for line in (*design_notes(loaded), *advice(loaded)):
        print(line)
