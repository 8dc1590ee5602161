"""Hard and soft iron: the ellipsoid on which a turned magnetometer's readings lie.

    reading = S field + offset

Turning alone cannot show a rotation of the sensor, so S is symmetric.
"""

import numpy as np
from scipy.optimize import least_squares

from fsw.base.errors import InputError
from fsw.base.records import Floats
from hil.analysis.calibration.result import Calibration, Samples, thinned
from hil.analysis.samples import calibrated, robust_sigma
from hil.results.report.blocks import Chart, Series

FEWEST_SAMPLES, MOST_FITTED = 60, 20_000
# Below the first `coverage` a fit is refused, and below the second it gets a warning.
LEAST_COVERAGE, GOOD_COVERAGE = 0.06, 0.3
# Readings that lie this share of the field off the best ellipsoid are refused.
MOST_SCATTER = 0.08
# A cloud of readings that is flatter than this, or an ellipsoid that is longer, fixes no fit.
LEAST_THICKNESS, MOST_ELONGATION = 0.1, 4
_UPPER = np.triu_indices(3)
_TURN_IT = "turn it slowly about all three axes, so that each points up, down and all round"


def coverage(directions: Floats) -> float:
    """How well directions fix an ellipsoid's worst-known term: 1 for a whole sphere, 0 for a circle.

    Each patch of the sphere counts once, so lingering in one attitude does no harm.
    """
    _, visits = np.unique(np.round(4 * directions), axis=0, return_index=True)
    x, y, z = directions[visits].T
    root3, root15 = np.sqrt(3), np.sqrt(15)
    first = [np.ones_like(x), root3 * x, root3 * y, root3 * z]
    second = [x * y, y * z, z * x, (x * x - y * y) / 2, (3 * z * z - 1) / (2 * root3)]
    harmonics = np.column_stack([*first, *(root15 * each for each in second)])
    return float(np.sqrt(abs(np.linalg.eigvalsh(harmonics.T @ harmonics / len(x))[0])))


def _symmetric(upper: Floats) -> Floats:
    matrix = np.zeros((3, 3))
    matrix[_UPPER] = upper
    return matrix + np.triu(matrix, 1).T


def fit_ellipsoid(readings: Floats) -> tuple[Floats, Floats]:
    """The offset, and the symmetric matrix that takes unit vectors to the readings about it."""
    if len(readings) < FEWEST_SAMPLES:
        raise InputError(f"there are {len(readings)} samples; at least {FEWEST_SAMPLES} are needed")
    points = readings[:: 1 + len(readings) // MOST_FITTED]
    low, high = np.quantile(points, [0.005, 0.995], axis=0)
    middle, size = (low + high) / 2, np.max(high - low) / 2
    if size == 0:
        raise InputError(f"every sample is the same; {_TURN_IT}")
    points = (points - middle) / size
    points = points[np.linalg.norm(points, axis=1) < 3]
    squares = np.sum(points**2, axis=1)
    sphere = np.linalg.lstsq(np.column_stack([2 * points, np.ones(len(points))]), squares)[0]
    radius = np.sqrt(sphere[3] + sphere[:3] @ sphere[:3])

    def directions(terms: Floats) -> Floats:
        corrected: Floats = (points - terms[:3]) @ _symmetric(terms[3:])
        return corrected

    def distances(terms: Floats) -> Floats:
        # Measured among the readings, or an ever larger ellipsoid would fit ever better.
        corrected = directions(terms)
        lengths = np.linalg.norm(corrected, axis=1) + 1e-12
        slopes = np.linalg.norm(corrected @ _symmetric(terms[3:]), axis=1) + 1e-12
        found: Floats = (lengths - 1) * lengths / slopes
        return found

    start = np.concatenate([sphere[:3], np.eye(3)[_UPPER] / radius])
    terms = least_squares(distances, start, loss="soft_l1", f_scale=0.02, max_nfev=60).x
    lengths = np.linalg.norm(directions(terms), axis=1)
    scatter = robust_sigma(lengths - 1)
    if scatter > MOST_SCATTER:
        raise InputError(
            f"the readings lie {scatter:.0%} off any ellipsoid: it hardly turned, or the field "
            f"changed; keep to one spot away from steel, and {_TURN_IT}"
        )
    near = np.abs(lengths - 1) <= 3 * scatter + 1e-9
    covered = coverage(directions(terms)[near] / lengths[near, None])
    gains, axes = np.linalg.eigh(_symmetric(terms[3:]))
    thickness = np.linalg.svd(points[near] - points[near].mean(axis=0), compute_uv=False)
    if (
        covered < LEAST_COVERAGE
        or thickness[2] < LEAST_THICKNESS * thickness[0]
        or np.abs(gains).max() > MOST_ELONGATION * np.abs(gains).min()
    ):
        raise InputError(
            f"poor coverage: the readings span too few directions to fix an ellipsoid; {_TURN_IT}"
        )
    return middle + size * terms[:3], size * (axes / np.abs(gains)) @ axes.T


def fit_magnetometer(samples: Samples, field_t: float | None = None) -> Calibration:
    """Without the true strength `field_t`, the scale matrix keeps volumes."""
    if field_t is not None and not 1e-7 <= field_t <= 5e-3:
        raise InputError(f"a field of {field_t * 1e6:g} uT is far from the Earth's 25 to 65")
    readings = samples.values[samples.values.any(axis=1)]
    offset, shape = fit_ellipsoid(readings)
    strength = field_t or float(np.cbrt(np.linalg.det(shape)))
    scale = shape / strength
    corrected = calibrated(readings, scale, offset)
    lengths = np.linalg.norm(corrected, axis=1)
    noise = robust_sigma(lengths - strength)
    keys = {
        "offset_ut": (offset * 1e6).round(4).tolist(),
        "scale_matrix": scale.round(5).tolist(),
        "noise_ut": float(noise * 1e6),
    }
    covered = coverage(corrected / lengths[:, None])
    findings = [
        f"{len(readings):,} samples in a field of {strength * 1e6:.4g} uT, "
        f"{'as given' if field_t else 'by its own scale'}; coverage "
        f"{covered:.2f} of 1."
    ]
    if covered < GOOD_COVERAGE:
        findings.append(f"That is thin, so the scale may be several percent off; {_TURN_IT}.")
    before, after = thinned(readings) * 1e6, thinned(corrected) * 1e6
    clouds = {"raw": before, "calibrated": after}
    charts = [
        Chart(
            f"Seen along {'xyz'[3 - across - up]}",
            f"{'xyz'[across]}, uT",
            f"{'xyz'[up]}, uT",
            [Series(name, each[:, across], each[:, up], "points") for name, each in clouds.items()],
            equal_scales=True,
            half_width=True,
        )
        for across, up in ((0, 1), (1, 2), (0, 2))
    ]
    order = thinned(np.arange(len(readings), dtype=float))
    strengths = [Series(name, order, np.linalg.norm(each, axis=1)) for name, each in clouds.items()]
    charts.append(Chart("Strength", "sample", "uT", strengths, half_width=True))
    return Calibration("Magnetometer calibration", keys, findings, charts=charts)
