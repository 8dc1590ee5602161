"""Checks a gyro's axes against the sensors that measure fixed directions, while the body is turned.

A fixed direction v moves in the body as dv/dt = v × w. With w = G (gyro reading) - b this is linear
in G, which is the identity if both sensors are right. Otherwise G shows the fault.
"""

from collections.abc import Mapping
from itertools import permutations
from typing import NamedTuple

import numpy as np
from scipy.integrate import cumulative_trapezoid

from fsw.base.errors import InputError
from fsw.base.records import Floats
from fsw.config.units import DEGREE
from hil.analysis.calibration.magnetometer import fit_ellipsoid
from hil.analysis.calibration.result import Calibration, Samples, resampled, thinned
from hil.analysis.decay.body import skew_rows
from hil.analysis.samples import calibrated, rotation, with_fewer_reversals
from hil.results.report.blocks import Block, Chart, Series, Table

WINDOW_S, FEWEST_WINDOWS = 0.5, 20
FEWEST_SAMPLES, MOST_SAMPLES = 20, 200_000
# No window may span a step that is longer than this many usual steps, plus this time.
GAP_STEPS, GAP_S = 5, 0.1
# Errors beyond these are faults: of a gain, of a term off the diagonal, and of an offset, as shares.
SCALE_TOLERANCE, SKEW_TOLERANCE, OFFSET_TOLERANCE = 0.08, 0.15, 0.1
# A fit is trusted if the sigma of G, and the motion that it leaves unexplained, are within these shares.
LARGEST_UNCERTAINTY, MOST_UNEXPLAINED = 0.03, 0.15
# An axis about which the body swung less than this is named as the cause of a poor fit.
LEAST_TURN = 20 * DEGREE
_TURN_IT = "turn it slowly and smoothly to and fro about each of its axes, in several attitudes"
_UNEVEN = "not judged: its length varies, so it was shaken, or an axis is dead or far off scale"


class ReferenceSensor(NamedTuple):
    """A sensor of a fixed vector, or with four values an attitude; in body axes."""

    samples: Samples
    strength: float | None = None  # The true length of the vector, if it is known.


class Comparison(NamedTuple):
    matrix: Floats  # G
    uncertainty: float
    unexplained: float
    chart: Chart


def _compare(name: str, gyro: Samples, reference: Samples) -> Comparison:
    inside = (reference.time >= gyro.time[0]) & (reference.time <= gyro.time[-1])
    time, values = reference.time[inside][:MOST_SAMPLES], reference.values[inside][:MOST_SAMPLES]
    starts = np.unique(np.floor(time / WINDOW_S), return_index=True)[1]
    if len(starts) < FEWEST_WINDOWS:
        raise InputError(f"{name} has too few samples beside the gyro's; record at least 10 s")
    is_attitude = values.shape[1] == 4
    seen = list(rotation(values).as_matrix().transpose(1, 0, 2)) if is_attitude else [values]
    # Each gyro sample is the mean since the one before.
    angle = np.cumsum(gyro.values * np.diff(gyro.time, prepend=gyro.time[0])[:, None], axis=0)
    turns = np.diff(resampled(Samples(gyro.time, angle), time), axis=0)
    steps = np.column_stack([turns, np.diff(time)])

    def changes_of(values: Floats) -> Floats:
        """Between the means of neighbouring windows, in which noise and shaking average out."""
        sums = np.add.reduceat(values, starts)
        return np.diff((sums.T / np.diff(starts, append=len(values))).T, axis=0)

    gaps = np.cumsum(steps[:, 3] > GAP_STEPS * np.median(steps[:, 3]) + GAP_S, dtype=float)
    unbroken = changes_of(np.append(0.0, gaps)) == 0
    rows, changes = [], []
    for vector in seen:
        direction = vector / np.median(np.linalg.norm(vector, axis=1))
        crossing = skew_rows((direction[1:] + direction[:-1]) / 2)
        terms = np.einsum("nij,nk->nijk", crossing, steps).reshape(-1, 3, 12)
        integrals = np.cumsum(np.concatenate([np.zeros((1, 3, 12)), terms]), axis=0)
        rows.append(changes_of(integrals)[unbroken].reshape(-1, 12))
        changes.append(changes_of(direction)[unbroken].ravel())
    design, change = np.concatenate(rows), np.concatenate(changes)
    found = np.linalg.lstsq(design, change)[0]
    residual = change - design @ found
    spread = np.diag(np.linalg.inv(design.T @ design + 1e-12 * np.eye(12))).reshape(3, 4)[:, :3]
    uncertainty = float(np.sqrt(np.abs(spread).max()) * max(residual.std(), 1e-3))
    expected = design @ np.eye(3, 4).ravel()
    points = Series("", thinned(expected) / DEGREE, thinned(change) / DEGREE, "points")
    chart = Chart(
        name,
        "turn by the gyro, deg",
        "turn seen, deg",
        [points],
        half_width=True,
        note="Right axes put the points on a line of slope 1.",
    )
    return Comparison(
        found.reshape(3, 4)[:, :3],
        uncertainty,
        float(residual.std() / (change.std() + 1e-12)),
        chart,
    )


def _nearest_wiring(matrix: Floats) -> Floats:
    """The signed permutation that is most like `matrix`."""
    order = max(permutations(range(3)), key=lambda each: np.prod(np.abs(matrix[range(3), each])))
    wiring: Floats = np.eye(3)[list(order)] * np.where(matrix < 0, -1.0, 1.0)
    return wiring


def _miswiring(response: Floats) -> list[str]:
    """The swapped and reversed axes in words, for reading = response × truth."""
    faults = []
    for axis, row in enumerate(_nearest_wiring(response)):
        source = int(np.abs(row).argmax())
        if source != axis:
            faults.append(
                f"{'xyz'[axis]} reads {'-' * int(row[source] < 0)}{'xyz'[source]} (swapped)"
            )
        elif row[source] < 0:
            faults.append(f"{'xyz'[axis]} is reversed")
    return faults


def _misscaling(gains: Floats) -> list[str]:
    return [
        f"{axis} is mis-scaled: it reads {gain:.2f} times the truth"
        for axis, gain in zip("xyz", gains, strict=True)
        if abs(gain - 1) > SCALE_TOLERANCE
    ]


def _spread(lengths: Floats) -> float:
    return float(np.subtract(*np.quantile(lengths, [0.9, 0.1])))


def _on_a_sphere(reference: ReferenceSensor) -> tuple[Samples, list[str]]:
    """The samples without the scale and offset errors that their lengths show, and those errors."""
    time, values = reference.samples
    if values.shape[1] == 4:
        return reference.samples, []
    try:
        offset, shape = fit_ellipsoid(values)
    except InputError:
        lengths = np.linalg.norm(values, axis=1)
        typical = float(np.median(lengths))
        gain = typical / (reference.strength or typical)
        if _spread(lengths) / typical > MOST_UNEXPLAINED:
            return reference.samples, [_UNEVEN]
        return reference.samples, _misscaling(np.full(3, gain))
    strength = reference.strength or float(np.median(np.diag(shape)))
    corrected = calibrated(values, shape, offset)
    if _spread(np.linalg.norm(corrected, axis=1)) > MOST_UNEXPLAINED:
        return reference.samples, [_UNEVEN]
    faults = _misscaling(np.diag(shape) / strength)
    if (share := np.linalg.norm(offset) / strength) > OFFSET_TOLERANCE:
        faults.append(f"it has an offset of {share:.0%} of what it measures")
    return Samples(time, corrected), faults


def check_sensor_axes(
    gyro_name: str, gyro: Samples, references: Mapping[str, ReferenceSensor]
) -> Calibration:
    if not references:
        raise InputError(
            "the gyro needs an accelerometer, magnetometer, Sun sensor or tracker to be checked against"
        )
    faults, comparisons = {gyro_name: list[str]()}, {}
    for name, reference in references.items():
        nonzero = reference.samples.values.any(axis=1)
        reference = reference._replace(
            samples=Samples(*(each[nonzero] for each in reference.samples))
        )
        if min(len(gyro.time), nonzero.sum()) < FEWEST_SAMPLES:
            raise InputError(f"{gyro_name} or {name} gave fewer than {FEWEST_SAMPLES} samples")
        samples, faults[name] = _on_a_sphere(reference)
        comparisons[name] = _compare(name, gyro, samples)
    trusted = {
        name: each.matrix
        for name, each in comparisons.items()
        if each.uncertainty < LARGEST_UNCERTAINTY * np.abs(each.matrix).max()
        and each.unexplained < MOST_UNEXPLAINED
    }
    if not trusted and all(each in ([], [_UNEVEN]) for each in faults.values()):
        varying = gyro.values - gyro.values.mean(axis=0)
        swept = np.ptp(cumulative_trapezoid(varying, gyro.time, axis=0, initial=0), axis=0)
        idle = [axis for axis, each in zip("xyz", swept, strict=True) if each < LEAST_TURN]
        cause = (
            f"the gyro saw little change of rate about {', '.join(idle)}"
            if idle
            else "no sensor followed the gyro closely enough"
        )
        raise InputError(f"cannot judge the axes: {cause}; {_TURN_IT}")
    for name in comparisons.keys() - trusted.keys():
        faults[name] = faults[name] or [
            f"not judged: it follows {gyro_name} too loosely; {_TURN_IT}"
        ]
    if trusted:
        _assign_blame(gyro_name, trusted, faults)
    findings = [
        f"{name}: {'; '.join(each) or ('ok' if trusted else 'not judged')}"
        for name, each in faults.items()
    ]
    charts: list[Block] = [each.chart for each in comparisons.values()]
    for name, matrix in trusted.items():
        rows = [[axis, *row] for axis, row in zip("xyz", matrix.round(3).tolist(), strict=True)]
        charts.append(
            Table(
                f"Rate seen by {name} for each unit from the gyro",
                ["", *(f"gyro {axis}" for axis in "xyz")],
                rows,
                half_width=True,
            )
        )
    return Calibration("Axis check", {}, findings, not any(faults.values()), charts)


def _assign_blame(
    gyro_name: str, matrices: Mapping[str, Floats], faults: dict[str, list[str]]
) -> None:
    """An error that every sensor sees is the gyro's. Any other is that of the sensor that sees it."""
    wirings = {name: _nearest_wiring(matrix) for name, matrix in matrices.items()}
    first = next(iter(wirings.values()))
    # A direction cannot show a mirror image, so only the gyro can cause one.
    is_mirrored = np.linalg.det(first) < 0
    agreed = all(np.array_equal(each, first) for each in wirings.values())
    common = first if agreed or is_mirrored else np.eye(3)
    faults[gyro_name] += _miswiring(common.T)
    if faults[gyro_name] and len(wirings) == 1 and not is_mirrored:
        name, own = next(iter(wirings)), _miswiring(with_fewer_reversals(first))
        faults[name].append(f"or the fault is here: {', '.join(own)}")
    for name, wiring in wirings.items():
        faults[name] += _miswiring(with_fewer_reversals(wiring @ common.T))
    aligned = np.median([wirings[name].T @ matrix for name, matrix in matrices.items()], axis=0)
    gains = np.diag(aligned)
    faults[gyro_name] += _misscaling(1 / gains)
    for name, matrix in matrices.items():
        skew = np.abs(wirings[name].T @ matrix / gains * (1 - np.eye(3))).max()
        if skew > SKEW_TOLERANCE:
            faults[name].append(
                f"it is turned about {np.arctan(skew) / DEGREE:.0f} deg from {gyro_name}; "
                "check both mountings"
            )
