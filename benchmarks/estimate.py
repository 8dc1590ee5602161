"""`gyrostat estimate` on a long log, and its accuracy on whichever BROAD trials are at hand.

BROAD is by Laidig, Caruso, Cereatti and Seel (Data 6(7), 2021; CC BY 4.0). Set BROAD_FOLDER to a
copy of its `data_mat`. The figure is the benchmark's own: the RMS angle from the optical truth
while the sensor moves, with no alignment.
"""

import os
import tempfile
from pathlib import Path

import numpy as np
from scipy.io import loadmat

from benchmarks._measure import gyrostat, show
from hil.analysis.logs.estimating import estimate
from tests.support.logs import HEADER

# The error of vqf 2.1.2, in degrees, on the two trials that the tests also run.
VQF_DEG = {"02": 1.38, "07": 1.75}


def broad_trials() -> list[Path]:
    folder = os.environ.get("BROAD_FOLDER")
    return sorted(Path(folder).glob("*.mat")) if folder else []


def write_log(path: Path, samples: np.ndarray, rate_hz: float) -> None:
    rows = np.column_stack([np.arange(len(samples)) / rate_hz, samples])
    np.savetxt(path, rows, "%.9g", ",", header=HEADER, comments="")


def broad_error(trial: Path, folder: Path) -> float:
    data = loadmat(trial, squeeze_me=True)
    samples = np.hstack([data["imu_gyr"], data["imu_acc"], data["imu_mag"]])
    write_log(folder / "log.csv", samples, float(data["sampling_rate"]))
    estimate(folder / "log.csv", folder / "out.csv")
    found = np.loadtxt(folder / "out.csv", delimiter=",", skiprows=1, usecols=(1, 2, 3, 4))
    truth = data["opt_quat"] / np.linalg.norm(data["opt_quat"].astype(float), axis=1, keepdims=True)
    is_judged = (data["movement"] == 1) & np.isfinite(truth[:, 0])
    cosines = np.abs(np.sum(found * truth, axis=1))[is_judged]
    return float(np.degrees(np.sqrt(np.mean((2 * np.arccos(np.minimum(cosines, 1))) ** 2))))


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder, costs = Path(name), []
        for rows in (50_000, 500_000):
            noise = np.random.default_rng(0).normal(size=(rows, 9)) * np.repeat(
                [0.002, 0.05, 0.5], 3
            )
            write_log(folder / "log.csv", np.add(noise, [0, 0, 0, 0, 0, 9.8, 0, 20, -40]), 200)
            costs.append(gyrostat("estimate", folder / "log.csv", "--out", folder / "out.csv"))
            show(f"peak memory for {rows:,} rows", costs[-1].peak_mb, "MB")
        show("time for each row", (costs[1].cpu_s - costs[0].cpu_s) / 450_000 * 1e6, "us")
        errors = []
        for trial in broad_trials():
            errors.append(broad_error(trial, folder))
            show(trial.stem, errors[-1], "deg", VQF_DEG.get(trial.name[:2]))
        if errors:
            show(f"mean of {len(errors)} BROAD trials", float(np.mean(errors)), "deg")
