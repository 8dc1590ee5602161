"""Punctuality at 100 Hz for 60 s: ten devices emulated behind a pseudo-terminal, all recorded."""

import tempfile
from typing import Any

import hil

MOST_LATENESS_US, MOST_MISSED_SHARE = 500, 0.001


def flown(rate_hz: float, duration_s: float) -> dict[str, Any]:
    """The summary of cubesat_nadir on the virtual bench, on the wall clock."""
    overrides = {"flight.rate_hz": rate_hz, "duration_s": duration_s, "require": []}
    with tempfile.TemporaryDirectory() as folder:
        result = hil.run(hil.load_scenario("cubesat_nadir", overrides), bench="virtual", out=folder)
    if result.aborted:
        raise SystemExit(result.aborted)
    return result.summary


def missed_share(timing: dict[str, Any]) -> float:
    return float(timing["missed_cycles"] / (timing["cycles"] + timing["missed_cycles"]))


def main() -> None:
    summary = flown(100, 60)
    timing, link = summary["timing"], summary["links"]["virtual"]
    print(f"{'microseconds':<24}{'median':>9}{'p99':>9}{'worst':>9}")
    for label, figures, name in (
        ("lateness", timing, "lateness"),
        ("flight step", timing, "step"),
        ("step, send and capture", timing, "cycle"),
        ("link round trip", link, "latency"),
    ):
        print(
            f"{label:<24}"
            + "".join(f"{figures[f'{name}_{each}_us']:>9.0f}" for each in ("p50", "p99", "max"))
        )
    print(f"missed cycles: {timing['missed_cycles']} ({missed_share(timing):.3%})")
    met = timing["lateness_p99_us"] <= MOST_LATENESS_US and missed_share(timing) < MOST_MISSED_SHARE
    goal = f"99% within {MOST_LATENESS_US} us and under {MOST_MISSED_SHARE:.1%} missed"
    print(f"{goal}: {'met' if met else 'NOT MET'}")
