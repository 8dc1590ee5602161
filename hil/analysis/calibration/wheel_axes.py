"""Checks each wheel's axis by how a body that is free to turn recoils: J dw = -Jw a d(speed)."""

import numpy as np

from fsw.config.description.actuators import Wheel
from fsw.config.description.spacecraft import Spacecraft
from fsw.config.settings import as_vector
from fsw.config.units import DEGREE
from fsw.flight.math.vectors import angle_between
from hil.analysis.calibration.result import Samples, resampled
from hil.results.report.blocks import Chart, Series

ANGLE_TOLERANCE = 15 * DEGREE
SIZE_TOLERANCE = 0.25
# A recoil below the first share of the expected one is none, and above the second it is clear.
NO_RECOIL, CLEAR_RECOIL = 0.1, 0.3


def judge_recoil(
    spacecraft: Spacecraft, wheel: Wheel, commands: Samples, speeds: Samples, gyro: Samples
) -> tuple[list[str], Chart]:
    """The faults found, and a chart. `gyro` is in body axes."""
    time, speed = speeds.time - speeds.time[0], speeds.values[:, 0]
    rate = resampled(gyro, speeds.time)
    # A line in time takes up the gyro's bias and any steady torque.
    recoil = np.linalg.lstsq(np.column_stack([speed, np.ones_like(time), time]), rate)[0][0]
    inertia = np.array(spacecraft.vehicle.inertia_kg_m2)
    momentum = wheel.inertia_kg_m2 * np.array(wheel.axis)
    expected = -np.linalg.solve(inertia, momentum)
    full = np.linalg.norm(expected)  # The recoil of a body that is free about every axis.
    if spacecraft.laboratory and spacecraft.laboratory.free_axis:
        free = np.array(spacecraft.laboratory.free_axis)
        expected = -free * (free @ momentum) / (free @ inertia @ free)
    faults = []
    peak = int(np.abs(speed).argmax())
    pushed = commands.values[commands.time < speeds.time[peak], 0].sum() * speed[peak]
    if pushed * (wheel.torque_scale if wheel.command == "torque" else 1.0) < 0:
        faults.append(
            "its motor is reversed against its tachometer; `gyrostat calibrate wheel` fixes that"
        )
    size = np.linalg.norm(recoil) / max(np.linalg.norm(expected), 1e-9 * full)
    angle = angle_between(as_vector(recoil), as_vector(expected))
    if np.linalg.norm(expected) < NO_RECOIL * full:
        if np.linalg.norm(recoil) > CLEAR_RECOIL * full:
            faults.append("it turns the table, though its axis should lie across the free one")
    elif size < NO_RECOIL:
        faults.append("the body did not recoil; is it free to turn?")
    elif angle > np.pi - ANGLE_TOLERANCE:
        faults.append("its axis is reversed")
    elif angle > ANGLE_TOLERANCE:
        axis = -inertia @ recoil
        faults.append(
            f"its axis seems to be {(axis / np.linalg.norm(axis)).round(2) + 0.0}, "
            f"not {np.round(wheel.axis, 2)}"
        )
    elif abs(size - 1) > SIZE_TOLERANCE:
        faults.append(
            f"it is mis-scaled: the body recoils {size:.3g} times as much as the inertias say"
        )
    curves = [
        Series(f"{name}{label}", time, (values - values[0])[:, axis] / DEGREE, style, axis)  # type: ignore[arg-type]
        for label, values, style in (
            ("", rate, "line"),
            (" expected", np.outer(speed, expected), "dashed"),
        )
        for axis, name in enumerate("xyz")
    ]
    return faults, Chart(f"Recoil from {wheel.name}", "time, s", "deg/s", curves, half_width=True)
