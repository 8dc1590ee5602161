"""The gains of cosine cells, from a vehicle that is turned every way in one distant light.

Whatever the attitude, the cells must agree on one unit vector s: reading = gain × max(0, normal · s).
"""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import least_squares

from fsw.base.errors import InputError
from fsw.base.records import Floats
from fsw.config.description.sensors import Photodiode
from fsw.flight.sensing.photodiodes import DIMMEST_SUN, UNSEEN_AXIS_WEIGHT
from hil.analysis.calibration.result import Calibration, Samples, resampled, thinned
from hil.results.report.blocks import Chart, Series

FEWEST_SAMPLES = 50
# Each cell must have faced the light at least this squarely, as a cosine.
LEAST_FACING = 0.7
# Root mean square misfit, in units of the full light, beyond which the cells are no cosine cells.
LARGEST_MISFIT = 0.05
# A cell whose brightest reading is below this share of the median cell's has stayed dark.
DARK_SHARE = 0.1
# Gains that the motion leaves more uncertain than this share are refused.
LARGEST_UNCERTAINTY = 0.02
_TURN_IT = "turn it slowly until each cell has faced the light"


def light_directions(normals: Floats, light: Floats) -> Floats:
    """For each row of readings in units of the full light, the vector that the lit cells fit best."""
    facing = (light @ normals) @ normals.T > 0
    spread = np.einsum("nc,ci,cj->nij", facing, normals, normals) + UNSEEN_AXIS_WEIGHT * np.eye(3)
    return np.asarray(np.linalg.solve(spread, ((light * facing) @ normals)[..., None])[..., 0])


def side_by_side(samples: Sequence[Samples]) -> Samples:
    """The cells' readings side by side, at the times of the first."""
    if min(len(each.time) for each in samples) < FEWEST_SAMPLES:
        raise InputError(
            f"a photodiode gave fewer than {FEWEST_SAMPLES} samples; record for longer"
        )
    return Samples(
        samples[0].time, np.hstack([resampled(each, samples[0].time) for each in samples])
    )


def sun_samples(cells: Sequence[Photodiode], readings: Samples) -> Samples:
    """The direction of the light in body axes, while it shines."""
    normals, gains = np.array([each.normal for each in cells]), [each.gain for each in cells]
    seen = light_directions(normals, readings.values / gains)
    lengths = np.linalg.norm(seen, axis=1)
    lit = lengths > DIMMEST_SUN
    return Samples(readings.time[lit], seen[lit] / lengths[lit, None])


def surround_the_vehicle(cells: Sequence[Photodiode]) -> bool:
    """Whether the light, from any side, falls on cells that span all three axes."""
    if not cells:
        return False
    normals = np.array([each.normal for each in cells])
    sides = np.random.default_rng(0).normal(size=(200, 3))
    return all(
        np.linalg.matrix_rank(normals * (normals @ side > 0)[:, None], 0.1) == 3 for side in sides
    )


def fit_photodiodes(cells: Sequence[Photodiode], readings: Samples) -> Calibration:
    normals, values = np.array([each.normal for each in cells]), thinned(readings.values)
    brightest = np.percentile(values, 99.5, axis=0)
    peaks = brightest / [each.gain for each in cells]
    for cell, peak in zip(cells, peaks, strict=True):
        if not peak > DARK_SHARE * np.median(peaks) > 0:
            raise InputError(f"{cell.name} stayed dark; check its wiring, and {_TURN_IT}")
    values = values[
        np.linalg.norm(light_directions(normals, values / brightest), axis=1) > DIMMEST_SUN
    ]

    def cosines(gains: Floats) -> Floats:
        seen = light_directions(normals, values / gains)
        return np.asarray(np.maximum(0, seen / np.linalg.norm(seen, axis=1)[:, None] @ normals.T))

    def misfit(log_gains: Floats) -> Floats:
        return np.ravel(values / np.exp(log_gains) - cosines(np.exp(log_gains)))

    fit = least_squares(misfit, np.log(brightest), loss="soft_l1", f_scale=LARGEST_MISFIT)
    gains, scatter = np.exp(fit.x), float(np.sqrt(np.mean(fit.fun**2)))
    if scatter > LARGEST_MISFIT:
        raise InputError(
            f"the readings are {scatter:.0%} off those of cosine cells in one light; check each "
            "normal, and keep shadows, reflections and other lamps away"
        )
    facing = cosines(gains)
    uncertainty = scatter * np.sqrt(np.abs(np.diag(np.linalg.pinv(fit.jac.T @ fit.jac))))
    for cell, most, spread in zip(cells, facing.max(axis=0), uncertainty, strict=True):
        if most < LEAST_FACING or spread > LARGEST_UNCERTAINTY:
            raise InputError(f"the motion does not show the gain of {cell.name}; {_TURN_IT}")
    # Each sample's direction takes up two of its readings.
    noise = scatter * np.sqrt(len(cells) / (len(cells) - 2))
    keys: dict[str, float] = {}
    for cell, gain in zip(cells, gains, strict=True):
        keys |= {
            f"photodiode.{cell.name}.gain": gain,
            f"photodiode.{cell.name}.noise": gain * noise,
        }
    findings = [
        f"{len(values):,} samples fit to {scatter:.1%} of the full light.",
        "The gains hold for a light as bright as the Sun in space, 1361 W/m^2; else scale them.",
    ]
    charts = [
        Chart(
            cell.name,
            "cosine of the light's angle",
            "reading",
            [Series("", facing[:, index], values[:, index], "points")],
            half_width=True,
        )
        for index, cell in enumerate(cells)
    ]
    return Calibration("Photodiode calibration", keys, findings, charts=charts)
