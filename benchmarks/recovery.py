"""Safe mode from random attitudes, and reboots at random times."""

from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

import hil
from benchmarks._fault_cases import VEHICLES
from benchmarks._tables import print_header, print_row
from tests.support.scenarios import vector

CASES = 8
SUN_AXES = {each.example: each.sun_axis for each in VEHICLES.values()}
# With the calendar this far from the epoch there is no orbit, and so no attitude without a tracker.
NO_ORBIT = {"clock.offset_s": 9e5}
SAFE_FLIGHT_S, JUDGED_FROM_S = 22_000, 11_000
# For each vehicle, the earliest time at which it reboots and the error, in degrees, that counts as back.
REBOOTS = {"wheel_failure": (600, 0.1), "wheels_3u": (6000, 4.0), "coils_2u": (25_000, 15.0)}
ORBIT_S = 5600


def off(*devices: str) -> dict[str, Any]:
    return {"fault": [{"device": name, "kind": "off", "at_s": 0} for name in devices]}


LOSSES: list[tuple[str, str, dict[str, Any]]] = [
    ("wheel_failure", "gyro and trackers", off("imu", "st1", "st2")),
    ("wheel_failure", "wheels", off("rw1", "rw2", "rw3", "rw4")),
    ("wheels_3u", "gyro and orbit", off("imu") | NO_ORBIT),
    ("wheels_3u", "wheels", off("wx", "wy", "wz")),
    ("wheels_3u", "wheels and orbit", off("wx", "wy", "wz") | NO_ORBIT),
    ("coils_2u", "nothing", {}),
    ("coils_2u", "gyro", off("imu")),
    ("coils_2u", "orbit", NO_ORBIT),
    ("coils_2u", "gyro and orbit", off("imu") | NO_ORBIT),
]


def flown(name: str, seed: int, duration_s: float, overrides: dict[str, Any]) -> hil.RunResult:
    start = Rotation.random(random_state=seed).as_quat(scalar_first=True).tolist()
    usual = {"duration_s": duration_s, "require": [], "fault": [], "record.rate_hz": 0.1}
    keys = {**usual, "seed": seed, "initial.attitude_wxyz": start, **overrides}
    return hil.run(hil.load_scenario(name, keys), backend="c")


def off_sun_deg(name: str, seed: int, lost: dict[str, Any]) -> float:
    """The mean in sunlight over two orbits, after two to get there."""
    held = {"flight.initial_mode": "sun_safe", "command": [{"at_s": 0, "mode": "sun_safe"}]}
    result = flown(name, seed, SAFE_FLIGHT_S, {**held, "initial.rate_deg_s": [1, 0, 1], **lost})
    cosine = vector(result, "sun_{}") @ SUN_AXES[name]
    judged = (result["time_s"] >= JUDGED_FROM_S) & (result["sunlit"] > 0.5)
    return float(np.degrees(np.arccos(np.clip(cosine[judged], -1, 1))).mean())


def return_s(name: str, seed: int) -> float:
    """From the end of a minute's silence until the vehicle is on nadir for good."""
    earliest_s, back_deg = REBOOTS[name]
    end_s = earliest_s + ORBIT_S * seed / CASES
    fault = {"device": "computer", "kind": "reboot", "at_s": end_s - 60, "end_s": end_s}
    result = flown(name, seed, end_s + 2 * ORBIT_S, {"fault": [fault]})
    is_away = result["mode"] != result.summary["modes"].index("nadir")
    is_away |= result["pointing_error_deg"] > back_deg
    return np.inf if is_away[-1] else max(0.0, result["time_s"][is_away].max() - end_s)


def main() -> None:
    seeds = range(1, CASES + 1)
    print_header("Vehicle", "Lost", "Off the Sun, median", "Worst")
    for name, what, lost in LOSSES:
        angles = [off_sun_deg(name, seed, lost) for seed in seeds]
        print_row(f"`{name}`", what, f"{np.median(angles):.0f}°", f"{max(angles):.0f}°")
    print()
    print_header("Vehicle", "Back within", "Median", "Worst")
    for name, (_, back_deg) in REBOOTS.items():
        times = [return_s(name, seed) for seed in seeds]
        print_row(f"`{name}`", f"{back_deg:g}°", f"{np.median(times):.0f} s", f"{max(times):.0f} s")
