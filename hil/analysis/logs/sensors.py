"""The scenario that flies a log: its sensors, their rates and noise, and its frame."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from fsw.base.errors import InputError
from fsw.base.records import Floats
from fsw.config.description.laboratory import STANDARD_GRAVITY
from fsw.config.description.sensors import MountedSensor
from fsw.config.units import ARCSECOND, DEGREE
from hil.analysis.logs import reading
from hil.analysis.logs.reading import Block, sampled_rows
from hil.analysis.logs.recording import Recording
from hil.analysis.logs.units import likely_units
from hil.analysis.samples import robust_sigma, usual_period
from hil.scenario.element_files import orbit_keys
from hil.scenario.model import Scenario

# The scenario's table for each sensor that a log may have.
SENSOR_TABLES = {
    "gyro": "gyro",
    "q": "star_tracker",
    "mag": "magnetometer",
    "sun": "sun_sensor",
    "accel": "accelerometer",
}
# Each sensor's key, and the least noise that is believed of it, model errors included.
_NOISE = {
    "q": ("noise_rad", 20 * ARCSECOND),
    "mag": ("noise_t", 5e-7),
    "sun": ("noise_rad", 0.5 * DEGREE),
    "accel": ("noise_m_s2", 0.05),
}
# The angle random walk that is assumed in a room, and the least that is believed elsewhere, in rad/√s.
_MEMS_WALK, _LEAST_WALK = 2e-4, 2e-5
# The angle random walk over the rate random walk, in seconds. A cheap gyro's bias drifts sooner.
_MEMS_BIAS_TIME_S, _BIAS_TIME_S = 2, 50
# In a room, a steady rate below this is taken for gyro bias.
_REST_RATE_DEG_S = 2.0
# A vector whose length scatters by less than this share is steady enough to show its unit.
_STEADY_SHARE = 0.3
# A log holds no torques, so the gyro carries the rate. Its magnetometer may never have been calibrated.
_CALIBRATING = {"kind": "calibrating", "dynamics": False, "magnetometer_offset_sigma_ut": 10.0}
# Currents in the ionosphere move the field in low orbit from its model by about this much.
_FIELD_ERROR_T = 150e-9


FirstSamples = dict[str, Block]
"""For each sensor, its first samples and their `clock`."""


def first_samples(blocks: Iterable[Block], names: Sequence[str]) -> FirstSamples:
    first: FirstSamples = {}
    for block in blocks:
        for name in names:
            rows = sampled_rows(block, name)
            kept = first.setdefault(name, {each: block[each][:0] for each in ("clock", name)})
            for each in kept:
                kept[each] = np.concatenate([kept[each], block[each][rows]])[: reading.BLOCK_ROWS]
        if all(len(each["clock"]) == reading.BLOCK_ROWS for each in first.values()):
            break
    return first


def sensors_of(scenario: Scenario) -> dict[str, MountedSensor]:
    """The scenario's sensors that the log feeds, by name."""
    return {
        each.name: each
        for each in scenario.sensor
        if each.name in SENSOR_TABLES and isinstance(each, MountedSensor)
    }


def _scatter(values: Floats) -> float:
    """One sigma of white noise, from third differences, which smooth motion hardly reaches."""
    return robust_sigma(np.diff(values, 3, axis=0)) / 20**0.5 if len(values) >= 8 else 0.0


def _sensor(block: Block, name: str, in_room: bool) -> dict[str, Any]:
    values, period = block[name], usual_period(block["clock"]) or 1.0
    # Rounded, so that the result does not hang on how the times were written.
    keys: dict[str, Any] = {"name": name, "rate_hz": float(f"{np.clip(1 / period, 0.01, 1e4):.5g}")}
    if name == "gyro":
        walk = _MEMS_WALK if in_room else max(_scatter(values) * period**0.5, _LEAST_WALK)
        return keys | {
            "angle_random_walk_rad_rt_s": walk,
            "rate_random_walk_rad_s_rt_s": walk / (_MEMS_BIAS_TIME_S if in_room else _BIAS_TIME_S),
            "bias_sigma_rad_s": DEGREE,
        }
    if name == "q":
        flips = np.where(np.sum(values[1:] * values[:-1], axis=1) < 0, -1.0, 1.0)
        # A quaternion's components move by half the angle, and share it unevenly.
        values = 3 * values * np.cumprod(np.append(1.0, flips))[: len(values), None]
    key, least = _NOISE[name]
    return keys | {key: least if in_room and name != "q" else max(_scatter(values), least)}


def usable_sensors(present: list[str], in_orbit: bool) -> tuple[list[str], list[str]]:
    """The sensors that the frame has references for, and why any other is left out."""
    if in_orbit:
        unused = {"accel": "it feels no gravity in orbit"}
    elif "accel" in present:
        unused = {"sun": "it needs --tle"}
    else:
        unused = {"sun": "it needs --tle", "mag": "it needs accel columns, or --tle"}
    used = [name for name in present if name not in unused]
    if not {"q", "accel", "mag"} & set(used):
        raise InputError(
            "nothing in it fixes an attitude; beside the gyro it needs accel columns, q columns, "
            "or mag columns with --tle"
        )
    return used, [f"{name} is not used: {unused[name]}" for name in present if name in unused]


def check_sizes(recording: Recording, first: FirstSamples, used: list[str]) -> None:
    weakest_field = 5e-6 if "accel" in used else 1e-7
    # The least and the most that each sensor may read, and how a message shows the size.
    sizes = {
        "accel": (0.5 * STANDARD_GRAVITY, 4 * STANDARD_GRAVITY, 1, "m/s^2, where gravity is 9.8"),
        "mag": (weakest_field, 2e-3, 1e6, "uT, where the Earth's field is 20 to 65"),
        "q": (0.95, 1.04, 1, "long, where an attitude's is 1"),
        "sun": (0.5, 2, 1, "long, where a direction is 1"),
    }
    for name in sorted(sizes.keys() & set(used)):
        least, most, factor, meaning = sizes[name]
        lengths = np.linalg.norm(first[name][name], axis=1)
        if lengths.any() and not least < (size := np.median(lengths[lengths > 0])) < most:
            advice = ", and that gravity has not been taken out" * (name == "accel")
            written = first[name][name] / recording.columns_of(name)[0].factor
            units, is_sure = likely_units(name, written)
            # An accelerometer that feels almost nothing may just have had gravity taken out.
            if is_sure and np.std(lengths) < _STEADY_SHARE * size:
                advice = f": {recording.advice(name, units[:1])}"
            raise InputError(
                f"{name} is typically {size * factor:.4g} {meaning}; check its unit{advice}"
            )


def orbit_at(tle: Path, start: datetime | None) -> dict[str, Any]:
    return orbit_keys(tle, start) | ({"epoch": start} if start else {})


def scenario_table(
    first: FirstSamples, orbit: dict[str, Any] | None, described: Scenario | None, calibrates: bool
) -> dict[str, Any]:
    """Sensors that `described` has are taken from it, all but their names and timing."""
    in_room = "accel" in first
    given = described.as_table() if described else {}
    table: dict[str, Any] = {}
    for name, block in first.items():
        keys = _sensor(block, name, in_room)
        if entries := given.get(SENSOR_TABLES[name]):
            stated = {
                key: value for key, value in entries[0].items() if np.any(value) or key not in keys
            }
            keys |= stated | {"name": name, "rate_hz": keys["rate_hz"], "latency_s": 0.0}
        table[SENSOR_TABLES[name]] = [keys]
    rate = table["gyro"][0]["rate_hz"]
    mekf = {"kind": "mekf", "rest_rate_deg_s": _REST_RATE_DEG_S * in_room}
    estimator = _CALIBRATING if calibrates else mekf
    table |= {"flight": {"rate_hz": rate, "estimator": dict(estimator)}, "duration_s": 2 / rate}
    table["vehicle"] = {"inertia_kg_m2": 1.0}
    if orbit:
        environment: dict[str, Any] = {"j2": True, "magnetic_field": True}
        if calibrates:
            field_error = described.environment.field_error_t if described else 0.0
            environment["field_error_t"] = field_error or _FIELD_ERROR_T
        return table | {"orbit": orbit, "environment": environment, "gnss": [{"name": "orbit"}]}
    laboratory = {
        key: value
        for key, value in given.get("laboratory", {}).items()
        if key in ("gravity_m_s2", "field_t")
    }
    return table | ({"laboratory": laboratory} if in_room else {})
