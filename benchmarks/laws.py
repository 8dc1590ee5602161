"""Every attitude law on one 6U slew, with the inertia 20% wrong and a torque from outside."""

from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

import hil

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
    "`sphere_sliding`, implicit": tuned("sphere_sliding"),
    "`sphere_sliding`, boundary layer": tuned("sphere_sliding", switching="boundary_layer"),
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


def row(name: str, overrides: dict[str, Any]) -> str:
    result = hil.run(hil.load_scenario("cubesat_nadir", {**CASE, **overrides}), backend="c")

    def columns(pattern: str, axes: str) -> Any:
        return np.column_stack([result[pattern.format(axis)] for axis in axes])

    time, error = result["time_s"], result["pointing_error_deg"]
    flown, steady = time >= START_S, time >= STEADY_FROM_S
    goal = Rotation.from_quat(columns("reference.q_{}", "wxyz")[-1], scalar_first=True)
    left = (goal.inv() * Rotation.from_quat(columns("q_{}", "wxyz"), scalar_first=True)).magnitude()
    arrival = time[np.degrees(left) > BAND_DEG].max()
    torque = 1e3 * columns("allocation.torque_{}_n_m", "xyz")
    changes = np.linalg.norm(np.diff(torque[steady], axis=0), axis=1)
    cells = [
        name,
        f"{arrival - START_S:.1f}" if arrival < STEADY_FROM_S else "never",
        f"{error[flown].max():.2f}",
        f"{np.sqrt(np.mean(error[steady] ** 2)):.3f}",
        f"{np.trapezoid(np.sum(torque[flown] ** 2, axis=1), time[flown]):.1f}",
        f"{changes.sum() / np.ptp(time[steady]):.3f}",
    ]
    return f"| {' | '.join(cells)} |"


def main() -> None:
    print(
        "| Law | Settling (s) | Worst lag (°) | Steady error (° rms) | Effort ((mN m)² s) "
        "| Chatter (mN m/s) |\n|---|---|---|---|---|---|"
    )
    for name, overrides in LAWS.items():
        print(row(name, overrides), flush=True)


if __name__ == "__main__":
    main()
