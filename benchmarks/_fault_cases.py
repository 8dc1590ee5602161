"""The vehicles, faults and verdicts of the fault sweeps. The tests fly a sample of the same cases."""

import warnings
from collections.abc import Iterator
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

import hil
from tests.support.scenarios import attitude, rotation, vector

Table = dict[str, Any]


class Vehicle(NamedTuple):
    example: str
    settled_s: float  # It points by then, and faults begin.
    flown_s: float  # How long it flies on after that.
    judged_s: float  # The end of the flight, over which its state is judged.
    pointing_deg: float  # The largest error that counts as pointing.
    sun_axis: tuple[float, float, float]


VEHICLES = {
    "6U": Vehicle("wheel_failure", 600, 3400, 300, 1, (1, 0, 0)),
    "wheels_3u": Vehicle("wheels_3u", 5600, 9600, 1000, 10, (0, 0, -1)),
    "coils_2u": Vehicle("coils_2u", 17000, 17000, 3000, 25, (0, 1, 0)),
}
DAY_S = 86_400
# A vehicle that keeps its Sun axis within this angle of the Sun is sun-safe.
SUN_SAFE_DEG = 25
# An error beyond a vehicle's own limit, but within this, is degraded pointing.
DEGRADED_DEG = 5
# How long a pair that is still lost is flown in all, since coils take orbits to absorb a wheel's momentum.
LATE_S = 24_000
# How long a vehicle with no fault is compared with its unprotected twin.
HARM_S = {"6U": 3000, "wheels_3u": 5600, "coils_2u": 5700}
# By table of the scenario: the sizes of a bias, a spike and noise.
SIZES: dict[str, Table] = {
    "gyro": {"size_deg_s": [0.3, -0.3, 0.3]},
    "star_tracker": {"size_deg": [2, 0, 1]},
    "magnetometer": {"size_ut": [6, -6, 6]},
    "sun_sensor": {"size_deg": [20, -20, 0]},
    "photodiode": {"size_suns": 0.5},
    "gnss": {"size_km": 30},
    "wheel": {"size_mn_m": 0.5},
    "magnetorquer": {"size_a_m2": 0.05},
}


class Fault(NamedTuple):
    table: str
    device: str
    kind: str

    def __str__(self) -> str:
        return f"{self.device} {self.kind}"

    def injected(self, at_s: float) -> Table:
        size = {} if self.kind in ("off", "stuck", "seized") else SIZES[self.table]
        return {"device": self.device, "kind": self.kind, "at_s": at_s, **size}


class Outcome(NamedTuple):
    state: str  # "pointing", "degraded", "sun-safe" or "lost"
    error_deg: float
    blamed: dict[str, str]  # For each device, the most serious event that named it.


def load(name: str, overrides: Table | None = None) -> hil.Scenario:
    vehicle = VEHICLES[name]
    plain = {"fault": [], "require": [], "duration_s": vehicle.settled_s + vehicle.flown_s}
    rate = {"record.rate_hz": 0.02}
    with warnings.catch_warnings():
        # A truth that is far from the nominal vehicle is meant here.
        warnings.simplefilter("ignore", hil.ScenarioWarning)
        return hil.load_scenario(vehicle.example, {**plain, **rate, **(overrides or {})})


def fly(name: str, overrides: Table, backend: str = "c") -> hil.RunResult:
    result = hil.run(load(name, overrides), backend=backend)
    if result.aborted:
        raise RuntimeError(f"{name} with {overrides} was aborted: {result.aborted}")
    return result


def degrees_between(first: Any, second: Any) -> Any:
    sine = np.linalg.norm(np.cross(first, second), axis=-1)
    return np.degrees(np.arctan2(sine, np.sum(first * second, axis=-1)))


def off_nadir_deg(result: hil.RunResult) -> Any:
    """Body +z against the Earth's centre, from the true attitude and the true position."""
    return degrees_between(attitude(result).apply([0, 0, 1]), -vector(result, "position_{}_m"))


def blamed(result: hil.RunResult) -> dict[str, str]:
    found = {}
    for name in ("device_degraded", "device_dropped", "polarity_corrected"):
        for event in reversed(result.events):
            if event["name"] == name:
                found[event["device"]] = f"{name.split('_')[1]} ({event['cause']})"
    return found


def judge(name: str, result: hil.RunResult) -> Outcome:
    """Only the true attitude, position and Sun count, whatever mode flight code says that it is in."""
    vehicle = VEHICLES[name]
    end = result["time_s"] >= result["time_s"][-1] - vehicle.judged_s
    nadir = float(off_nadir_deg(result)[end].max())
    if nadir < vehicle.pointing_deg:
        return Outcome("pointing", nadir, blamed(result))
    if nadir < DEGRADED_DEG:
        return Outcome("degraded", nadir, blamed(result))
    lit = np.flatnonzero(result["in_eclipse"] == 0)[-end.sum() :]
    sun = degrees_between(vector(result, "sun_{}")[lit], np.array(vehicle.sun_axis)).max()
    if sun < SUN_SAFE_DEG:
        return Outcome("sun-safe", float(sun), blamed(result))
    return Outcome("lost", nadir, blamed(result))


def ordinary_errors(name: str, seed: int) -> Table:
    """The overrides that make one fault-free vehicle, as it might come out of the workshop."""
    random, nominal = np.random.default_rng([seed, len(name)]), load(name)

    def direction() -> Any:
        drawn = random.normal(size=3)
        return drawn / np.linalg.norm(drawn)

    def misalignment() -> Rotation:
        return Rotation.from_rotvec(0.1 * direction(), degrees=True)

    while True:
        stretch = np.diag(np.sqrt(random.uniform(0.8, 1.2, 3)))
        inertia = stretch @ np.array(nominal.vehicle.inertia_kg_m2) @ stretch
        moments = np.linalg.eigvalsh(inertia)
        if moments[0] + moments[1] > moments[2]:
            break
    errors: Table = {"seed": seed, "truth.vehicle.inertia_kg_m2": inertia.tolist()}
    for wheel in nominal.wheel:
        path, friction = f"truth.wheel.{wheel.name}", random.uniform(0.3, 4)
        for key in ("coulomb_friction_n_m", "static_friction_n_m", "viscous_friction_n_m_s"):
            errors[f"{path}.{key}"] = friction * getattr(wheel, key)
        errors[f"{path}.torque_scale"] = random.uniform(0.7, 1.3)
        errors[f"{path}.axis"] = misalignment().apply(np.array(wheel.axis)).tolist()
    for coil in nominal.magnetorquer:
        errors[f"truth.magnetorquer.{coil.name}.gain"] = random.uniform(0.7, 1.3)
    for table in ("gyro", "star_tracker", "magnetometer", "sun_sensor"):
        for sensor in getattr(nominal, table):
            path = f"truth.{table}.{sensor.name}"
            mounting = rotation(sensor.mounting_wxyz) * misalignment()
            errors[f"{path}.mounting_wxyz"] = mounting.as_quat(scalar_first=True).tolist()
            if table == "gyro":
                errors[f"{path}.scale_matrix"] = random.uniform(0.99, 1.01, 3).tolist()
            elif table == "magnetometer":
                errors[f"{path}.bias_t"] = (2e-6 * direction()).tolist()
    return errors


def harm(name: str, seed: int) -> tuple[list[str], float, float]:
    """The devices dropped or reversed, and the rms error in degrees with protection and without."""
    errors = {**ordinary_errors(name, seed), "duration_s": VEHICLES[name].settled_s + HARM_S[name]}
    results = [fly(name, {**errors, "flight.protection.enabled": on}) for on in (True, False)]
    settled = results[0]["time_s"] >= VEHICLES[name].settled_s
    on, off = (float(np.sqrt(np.mean(r["pointing_error_deg"][settled] ** 2))) for r in results)
    acted = [device for device, said in blamed(results[0]).items() if "degraded" not in said]
    return acted, on, off


def single_faults(name: str) -> list[Fault]:
    nominal = load(name)
    special = {"wheel": ["friction", "seized"], "magnetorquer": ["reversed"]}
    return [
        Fault(table, device.name, kind)
        for table in SIZES
        for device in getattr(nominal, table)
        for kind in ("off", "stuck", "bias", "spike", "noise", *special.get(table, ()))
    ]


def fault_pairs(name: str) -> list[tuple[Fault, Fault]]:
    """Every two lasting faults on different devices."""
    lasting = [fault for fault in single_faults(name) if fault.kind != "spike"]
    return [pair for pair in combinations(lasting, 2) if pair[0].device != pair[1].device]


def with_faults(name: str, *faults: Fault) -> Table:
    """They come 200 s apart. A reversed coil is so from the start, and its current does not show it."""
    overrides: Table = {"fault": []}
    for index, fault in enumerate(faults):
        if fault.kind == "reversed":
            axis = next(each.axis for each in load(name).magnetorquer if each.name == fault.device)
            overrides[f"truth.magnetorquer.{fault.device}.axis"] = [-each for each in axis]
        else:
            overrides["fault"].append(fault.injected(VEHICLES[name].settled_s + 200 * index))
    return overrides


def misblamed(name: str, outcome: Outcome, *faults: Fault) -> list[str]:
    """Healthy devices that were blamed."""
    at_fault = {fault.device for fault in faults}
    if name == "wheels_3u":  # The example's wx has twice its nominal friction.
        at_fault |= {"wx"} if outcome.blamed.get("wx") == "degraded (friction)" else set()
    return sorted(set(outcome.blamed) - at_fault)


def daily_troubles(days: int, seed: int = 1) -> Iterator[Table]:
    """For wheels_3u: each day a reboot of 30 s, and a fault of 10 minutes, at any hour."""
    random = np.random.default_rng(seed)
    faults = [each for each in single_faults("wheels_3u") if each.kind != "reversed"]
    for day in range(days):
        reboot_s, fault_s = (DAY_S * day + random.uniform(0, DAY_S, 2)).round().tolist()
        yield {"device": "computer", "kind": "reboot", "at_s": reboot_s, "end_s": reboot_s + 30}
        yield {**faults[random.integers(len(faults))].injected(fault_s), "end_s": fault_s + 600}


def fly_faults(name: str, *faults: Fault) -> Outcome:
    return judge(name, fly(name, with_faults(name, *faults)))


def fly_days(days: int, seed: int = 1) -> hil.RunResult:
    troubles = list(daily_troubles(days, seed))
    return fly("wheels_3u", {"duration_s": DAY_S * days, "fault": troubles})
