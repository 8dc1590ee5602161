"""Every attitude law on one 6U slew, with the inertia 20% wrong and a torque from outside.

`python -m benchmarks.laws FOLDER` draws the plots instead of printing the tables.
"""

import sys
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq

import hil
from benchmarks._law_plots import error_against_chatter, error_histories, save
from benchmarks._tables import print_header, print_row
from tests.support.scenarios import attitude, vector

START_S, STEADY_FROM_S, BAND_DEG = 30, 180, 0.25
ORIGIN = [0.8, 0.2, -0.4, 0.4]
CASE = {
    "duration_s": 240,
    "record.rate_hz": 10,
    "require": [],
    # With the Sun and the Earth out of the trackers' way, the errors are the laws' own.
    **{f"star_tracker.{name}.earth_exclusion_rad": None for name in ("st1", "st2")},
    **{f"star_tracker.{name}.sun_exclusion_rad": 0 for name in ("st1", "st2")},
    "initial": {"attitude_wxyz": ORIGIN},
    "truth": {"vehicle": {"inertia_kg_m2": [0.12, 0.096, 0.06]}},
    "disturbance": [
        {"torque_un_m": [10, -10, 5], "amplitude_un_m": [5, 5, 5], "frequency_hz": 0.02}
    ],
    "flight.guidance": {
        "kind": "slew",
        "profile": "minimum_time",
        "from_wxyz": ORIGIN,
        "axis": [1, 2, 2],
        "angle_deg": 90,
        "start_s": START_S,
        "max_torque_mn_m": 1,
        "max_rate_deg_s": 2.5,
    },
}
BOUNDS = {"disturbance_bound_un_m": 25, "inertia_tolerance": 0.2}
GYROLESS = {"kind": "contraction_observer", "order": "synchronized", "settling_time_s": 6}


def tuned(kind: str, **keys: Any) -> dict[str, Any]:
    return {"flight.controller": {"kind": kind, "settling_time_s": 20, **keys}}


LAWS = {
    "`contraction`": tuned("contraction"),
    "`contraction`, with integral": tuned("contraction", integral_gain_n_m=0.004),
    "`contraction`, no gyro": {**tuned("contraction"), "gyro": [], "flight.estimator": GYROLESS},
    "`contraction`, no gyro, torque learnt": {
        **tuned("contraction"),
        "gyro": [],
        "flight.estimator": {**GYROLESS, "disturbance_filter_rad_s": 0.15},
    },
    "`contraction`, no gyro, torque learnt, with integral": {
        **tuned("contraction", integral_gain_n_m=0.004),
        "gyro": [],
        "flight.estimator": {**GYROLESS, "disturbance_filter_rad_s": 0.15},
    },
    "`contraction`, no gyro, tuned tight": {
        **tuned("contraction", settling_time_s=5, integral_gain_n_m=0.03),
        "gyro": [],
        "flight.estimator": {**GYROLESS, "settling_time_s": 2.5, "disturbance_filter_rad_s": 0.39},
    },
    "`sphere_sliding`, implicit": tuned("sphere_sliding"),
    "`sphere_sliding`, boundary layer": tuned("sphere_sliding", switching="boundary_layer"),
    "`sphere_sliding`, boundary layer, 10 s": tuned(
        "sphere_sliding", switching="boundary_layer", settling_time_s=10
    ),
    "`sphere_sliding`, sign": tuned("sphere_sliding", switching="sign", constant_gain_mn_m=0.2),
    "`quaternion_sliding`": tuned("quaternion_sliding", **BOUNDS),
    "`quaternion_sliding`, estimating": tuned(
        "quaternion_sliding", **BOUNDS, perturbation_filter_rad_s=0.8
    ),
    "`quaternion_feedback`": tuned("quaternion_feedback"),
    "`lqr`": tuned("lqr"),
    "`lqr_tracking`": tuned("lqr_tracking"),
    "`feedback_linearization`": tuned("feedback_linearization"),
    "`phase_plane`": {
        "flight.controller": {"kind": "phase_plane", "torque_mn_m": 1, "dead_band_deg": 0.1}
    },
}

# One of each family, since more curves than these cannot be told apart.
PLOTTED = (
    "quaternion_feedback",
    "contraction",
    "contraction, with integral",
    "contraction, no gyro, tuned tight",
    "sphere_sliding, boundary layer",
    "quaternion_sliding, estimating",
)

CHATTER_MN_M_S = 0.4
# The key that sets each law's chatter, with values that give more and less than that.
CHATTER_KEYS = {
    "`contraction`": ("settling_time_s", 5, 20),
    "`contraction`, with integral": ("settling_time_s", 5, 20),
    "`contraction`, no gyro, tuned tight": ("settling_time_s", 2.5, 5),
    "`sphere_sliding`, implicit": ("reach_time_s", 0.3, 5),
    "`sphere_sliding`, boundary layer": ("width_rad_s", 0.1, 2),
    "`sphere_sliding`, boundary layer, 10 s": ("width_rad_s", 0.3, 5),
    "`quaternion_sliding`": ("width_rad_s", 0.06, 1),
    "`quaternion_sliding`, estimating": ("settling_time_s", 20, 150),
}


class Figures(NamedTuple):
    settling_s: float
    lag_deg: float
    steady_deg: float
    effort: float
    chatter: float

    def cells(self) -> list[str]:
        return [
            f"{self.settling_s:.1f}" if self.settling_s < STEADY_FROM_S - START_S else "never",
            f"{self.lag_deg:.2f}",
            f"{self.steady_deg:.3f}",
            f"{self.effort:.1f}",
            f"{self.chatter:.3f}",
        ]


def simulate(overrides: dict[str, Any]) -> hil.RunResult:
    return hil.run(hil.load_scenario("cubesat_nadir", {**CASE, **overrides}), backend="c")


def measure(result: hil.RunResult) -> Figures:
    time, error = result["time_s"], result["pointing_error_deg"]
    flown, steady = time >= START_S, time >= STEADY_FROM_S
    left = (attitude(result, "reference.")[-1].inv() * attitude(result)).magnitude()
    torque = 1e3 * vector(result, "allocation.torque_{}_n_m")
    changes = np.linalg.norm(np.diff(torque[steady], axis=0), axis=1)
    return Figures(
        time[np.degrees(left) > BAND_DEG].max() - START_S,
        error[flown].max(),
        np.sqrt(np.mean(error[steady] ** 2)),
        np.trapezoid(np.sum(torque[flown] ** 2, axis=1), time[flown]),
        changes.sum() / np.ptp(time[steady]),
    )


def at_equal_chatter(overrides: dict[str, Any], key: str, low: float, high: float) -> list[str]:
    """The value of the law's key that gives the common chatter, and the figures there."""

    def retuned(value: float) -> Figures:
        return measure(simulate({**overrides, f"flight.controller.{key}": value}))

    def excess(log_value: float) -> float:
        try:
            return float(np.log(retuned(np.exp(log_value)).chatter / CHATTER_MN_M_S))
        except hil.InputError:
            return 1.0  # Gains too high for the loop are refused.

    value = np.exp(brentq(excess, np.log(low), np.log(high), xtol=0.002))
    return [f"`{key} = {value:.2g}`", *retuned(value).cells()]


def main() -> None:
    figures = ("Settling (s)", "Worst lag (°)", "Steady error (° rms)")
    costs = ("Effort ((mN m)² s)", "Chatter (mN m/s)")
    print_header("Law", *figures, *costs)
    for name, overrides in LAWS.items():
        print_row(name, *measure(simulate(overrides)).cells())
    print()
    print_header("Law", "Retuned to", *figures, *costs)
    for name, key_and_range in CHATTER_KEYS.items():
        print_row(name, *at_equal_chatter(LAWS[name], *key_and_range))


def draw(folder: Path) -> None:
    results = {name.replace("`", ""): simulate(overrides) for name, overrides in LAWS.items()}
    errors = {
        name: (results[name]["time_s"] - START_S, results[name]["pointing_error_deg"])
        for name in PLOTTED
    }
    figures = {name: measure(result) for name, result in results.items()}
    points = {name: (each.chatter, each.steady_deg) for name, each in figures.items()}
    folder.mkdir(parents=True, exist_ok=True)
    save(error_histories(errors), folder / "laws-slew.png")
    save(error_against_chatter(points), folder / "laws-chatter.png")


if __name__ == "__main__":
    if sys.argv[1:]:
        draw(Path(sys.argv[1]))
    else:
        main()
