"""The satellites without a star tracker, over twenty seeds and in orbits that their examples lack."""

import time
import tomllib
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

import hil
from benchmarks._measure import show
from benchmarks._tables import print_header, print_row
from hil.scenario.shipped import EXAMPLES

SEEDS, FEW_SEEDS = range(1, 21), range(1, 4)
DAY_CPU_S = 5


class Case(NamedTuple):
    example: str
    overrides: dict[str, Any] | None = None
    without: tuple[str, ...] = ()


SHIPPED = {
    "`coils_2u`": Case("coils_2u"),
    "At 51.6°": Case("coils_2u", {"orbit.inclination_deg": 51.6}),
    "No gyro": Case("coils_2u", without=("gyro",)),
    "`sun_spin`": Case("sun_spin"),
    "`momentum_bias`": Case("momentum_bias"),
    "`wheels_3u`": Case("wheels_3u"),
}
CHANGED = {
    "Magnetometer alone": Case("coils_2u", without=("gyro", "photodiode")),
    "No gyro, at 51.6°": Case("coils_2u", {"orbit.inclination_deg": 51.6}, ("gyro",)),
    "Dawn-dusk orbit": Case("coils_2u", {"orbit.raan_deg": 90}),
    "Air denser than forecast": Case(
        "coils_2u", {"environment.solar_flux_sfu": 120, "truth.environment.solar_flux_sfu": 170}
    ),
    "Ten times the dipole and the offset": Case(
        "coils_2u",
        {
            "truth.vehicle.residual_dipole_a_m2": [0.02, -0.01, 0.03],
            "magnetometer.mag.bias_nt": [15_000, -10_000, 12_000],
        },
    ),
    "At 10°": Case("coils_2u", {"orbit.inclination_deg": 10}),
    "At 400 km": Case("coils_2u", {"orbit.altitude_km": 400}),
    "At 420 km and 51.6°": Case(
        "coils_2u", {"orbit.altitude_km": 420, "orbit.inclination_deg": 51.6}
    ),
}


class Figures(NamedTuple):
    pointing_deg: float
    knowledge_deg: float
    peak_deg: float
    outside: float
    dropped: int


def load(case: Case) -> hil.Scenario:
    table = tomllib.loads((EXAMPLES / f"{case.example}.toml").read_text(encoding="utf-8"))
    for name in case.without:
        del table[name]
        table["truth"].pop(name, None)
    return hil.load_scenario(table, case.overrides)


def measure(scenario: hil.Scenario, seed: int) -> Figures:
    """Over the time that the example's first requirement judges."""
    result = hil.run(scenario, backend="c", seed=seed)
    if result.aborted:
        raise RuntimeError(result.aborted)
    late = result["time_s"] >= scenario.require[0].from_s
    pointing, knowledge = (result[f"{each}_error_deg"][late] for each in ("pointing", "knowledge"))
    return Figures(
        np.sqrt(np.mean(pointing**2)),
        np.sqrt(np.mean(knowledge**2)),
        pointing.max(),
        result["outside_3_sigma"][late].mean(),
        sum(event["name"] == "device_dropped" for event in result.events),
    )


def print_case(name: str, case: Case, seeds: Iterable[int]) -> None:
    scenario = load(case)
    runs = np.array([measure(scenario, seed) for seed in seeds])
    usual, worst = Figures(*np.median(runs, axis=0)), Figures(*runs.max(axis=0))
    print_row(
        name,
        f"{usual.pointing_deg:.2f}, {worst.pointing_deg:.2f}",
        f"{worst.peak_deg:.1f}",
        f"{usual.knowledge_deg:.2f}, {worst.knowledge_deg:.2f}",
        f"{worst.outside:.1%}",
        f"{worst.dropped:.0f}",
    )


def main() -> None:
    day = load(Case("coils_2u"))
    measure(day, 1)
    started = time.process_time()
    measure(day, 1)
    show("A day of coils_2u, CPU time", time.process_time() - started, "s", most=DAY_CPU_S)
    for cases, seeds in ((SHIPPED, SEEDS), (CHANGED, FEW_SEEDS)):
        print()
        errors = ("Pointing (° rms)", "Peak (°)", "Knowledge (° rms)", "Outside 3σ")
        print_header(f"Seeds 1 to {seeds[-1]}", *errors, "Devices dropped")
        for name, case in cases.items():
            print_case(name, case, seeds)
