"""200 dispersed orbits of cubesat_nadir on two cores, and memory against the number of runs."""

import json
import tempfile
from pathlib import Path

import tomli_w

import hil
from benchmarks._measure import gyrostat, python, show

ORBITS = 200
MOST_SECONDS = 25
SHORT_RUNS = (400, 4000)
DISPERSIONS = [
    {"key": "initial.attitude_wxyz", "distribution": "attitude"},
    {"key": "initial.rate_deg_s", "distribution": "normal", "sigma": 0.3},
    {"key": "truth.vehicle.inertia_kg_m2", "distribution": "inertia", "within_percent": 5},
    {"key": "truth.vehicle.residual_dipole_a_m2", "distribution": "direction"},
    {"key": "truth.wheel.*.axis", "distribution": "direction", "within_deg": 1},
    {"key": "truth.wheel.*.coulomb_friction_n_m", "distribution": "uniform", "within_percent": 30},
]
# Prints the peak memory of the campaign's own process and of its largest worker.
_PEAKS = """
import resource, sys, hil
hil.run_campaign(hil.load_scenario(sys.argv[1]), int(sys.argv[2]), sys.argv[3], jobs=2)
print([resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)])
"""


def written(path: Path, overrides: dict[str, object]) -> Path:
    scenario = hil.load_scenario("cubesat_nadir", {"disperse": DISPERSIONS, **overrides})
    path.write_text(tomli_w.dumps(scenario.as_table()), encoding="utf-8")
    return path


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        orbit = written(folder / "orbit.toml", {})
        gyrostat("campaign", orbit, "--runs", 1, "--out", folder / "warm", statuses=(0, 1))
        options = "--runs", ORBITS, "--jobs", 2, "--out", folder / "orbits"
        cost = gyrostat("campaign", orbit, *options, statuses=(0, 1))
        summary = json.loads((folder / "orbits" / "summary.json").read_text())
        show(f"{ORBITS} dispersed orbits, the whole command", cost.wall_s, "s", most=MOST_SECONDS)
        show("  CPU time of all its processes", cost.cpu_s, "s")
        show("  peak memory of the largest", cost.peak_mb, "MB")
        show(
            "  runs flown to their end",
            summary["runs"] - summary["incomplete_runs"],
            "",
            least=ORBITS,
        )
        show("  runs that met every requirement", summary["passed_runs"], "")

        required = [{"signal": "pointing_error_deg", "statistic": "final", "below": 120}]
        short = written(folder / "short.toml", {"duration_s": 30, "require": required})
        few, many = (
            json.loads(python("-c", _PEAKS, short, runs, folder / str(runs)).last_line)
            for runs in SHORT_RUNS
        )
        print(f"Peak memory for {SHORT_RUNS[1]:,} short runs against {SHORT_RUNS[0]:,}:")
        for who, before, after in zip(("the campaign", "a worker"), few, many, strict=True):
            show(f"  {who}", after / before, "times", most=1.1)
