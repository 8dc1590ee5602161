"""A gyro at rest: its bias, and its noise figures from the overlapping Allan variance.

    sigma²(tau) = N² / tau + K² tau / 3

N is the angle random walk and K the rate random walk: the two terms that the MEKF models.
"""

import numpy as np
from scipy.optimize import nnls

from fsw.base.errors import InputError
from fsw.base.records import Floats
from fsw.config.units import DEGREE, spelling
from hil.analysis.calibration.result import Calibration, Samples, thinned
from hil.analysis.samples import usual_period
from hil.results.report.blocks import Chart, Series

FEWEST_SAMPLES, SHORTEST_S = 200, 10.0
# A gyro's own low-pass filter hides its noise over shorter times than this.
SHORTEST_FITTED_S = 0.1
# No point of the Allan variance is weighted as if it were known better than this share.
MODEL_ERROR = 0.02
# The lowest Allan deviation is this share of the bias instability.
FLICKER_FLOOR = 0.664
# A steady rate above this is a turn, and no bias.
LARGEST_BIAS = 20 * DEGREE
# The gyro moved if its mean over a second steps by this many times the usual, within these rates.
MOTION_RATIO, LEAST_MOTION, SURE_MOTION = 10, 0.02 * DEGREE, 2 * DEGREE
_DEG_H = spelling("_rad_s").family["deg_h"]
_DEG_RT_H = spelling("_rad_rt_s").family["deg_rt_h"]
_DEG_H_RT_H = spelling("_rad_s_rt_s").family["deg_h_rt_h"]


def allan_variance(rates: Floats, period: float) -> tuple[Floats, Floats]:
    """The cluster times, about an octave apart, and the variance of each axis at them."""
    angle = np.concatenate([np.zeros((1, 3)), np.cumsum(rates - rates.mean(axis=0), axis=0)])
    sizes = 2 ** np.arange(int(np.log2(len(rates) / 5)) + 1)
    variance = [
        np.mean((angle[2 * size :] - 2 * angle[size:-size] + angle[: -2 * size]) ** 2, axis=0)
        / (2.0 * size**2)
        for size in sizes
    ]
    return np.asarray(sizes * period, float), np.array(variance)


def _fit(tau: Floats, variance: Floats, span: float) -> tuple[Floats, Floats]:
    """N² and K², and their standard errors."""
    terms = np.column_stack([1 / tau, tau / 3])
    share = np.hypot(np.sqrt(tau / span), MODEL_ERROR)
    model = np.maximum(variance, 1e-6 * variance.max())
    # Each point's error is in proportion to the model, so the weights follow the fit.
    for _ in range(8):
        weighted = terms / (share * model)[:, None]
        norms = np.linalg.norm(weighted, axis=0)
        squares = nnls(weighted / norms, variance / (share * model))[0] / norms
        model = terms @ squares
    spread = np.linalg.inv((weighted / norms).T @ (weighted / norms))
    return squares, np.sqrt(np.diag(spread)) / norms


def _refuse_motion(samples: Samples, period: float) -> None:
    size = max(1, round(1 / period))
    means = samples.values[: len(samples.values) // size * size].reshape(-1, size, 3).mean(axis=1)
    steps = np.abs(np.diff(means, axis=0)).max(axis=1)
    moved = steps > min(max(MOTION_RATIO * np.median(steps), LEAST_MOTION), SURE_MOTION)
    if moved.any() or np.abs(means).max() > LARGEST_BIAS:
        when = (moved.argmax() + 1) * size * period if moved.any() else 0
        raise InputError(
            f"the gyro was moving {when:.0f} s in; record it lying still, or cut that part out"
        )


def fit_gyro(samples: Samples) -> Calibration:
    time, rates = samples
    period = usual_period(time) or 0.0
    span = len(time) * period
    if len(time) < FEWEST_SAMPLES or span < SHORTEST_S:
        raise InputError(
            f"there are {len(time):,} samples over {span:.3g} s; a gyro needs at least "
            f"{FEWEST_SAMPLES} over {SHORTEST_S:g} s, and an hour to show its rate random walk"
        )
    _refuse_motion(samples, period)
    if not np.ptp(rates, axis=0).any():
        raise InputError(
            "every sample is the same, so there is no noise to measure; is the gyro frozen?"
        )
    tau, variance = allan_variance(rates, period)
    mean, fitted = variance.mean(axis=1), tau >= min(SHORTEST_FITTED_S, tau[-4])
    (white, walk), errors = _fit(tau[fitted], mean[fitted], span)
    keys = {
        "offset_deg_s": (rates.mean(axis=0) / DEGREE).tolist(),
        "angle_random_walk_deg_rt_h": float(np.sqrt(white) / _DEG_RT_H),
    }
    findings = [
        f"{len(time):,} samples over {span:,.0f} s. The offset includes the Earth's turn, up to 0.0042 deg/s."
    ]
    if walk > 2 * errors[1]:
        keys["rate_random_walk_deg_h_rt_h"] = float(np.sqrt(walk) / _DEG_H_RT_H)
        findings += [
            f"The rate random walk is good to about {errors[1] / walk / 2:.0%}.",
            f"Bias instability {np.sqrt(mean.min()) / FLICKER_FLOOR / _DEG_H:.3g} deg/h, "
            f"at {tau[mean.argmin()]:.3g} s.",
        ]
    else:
        bound = np.sqrt(walk + 2 * errors[1]) / _DEG_H_RT_H
        findings.append(
            f"Too short to show the rate random walk, which is under {bound:.3g} deg/h/sqrt(h)."
        )
    curves = [
        Series(axis, tau, np.sqrt(each) / _DEG_H)
        for axis, each in zip("xyz", variance.T, strict=True)
    ]
    fit = Series("fit", tau, np.sqrt(white / tau + walk * tau / 3) / _DEG_H, "dashed", "grey")
    raw = [
        Series(axis, thinned(time - time[0]), thinned(each) / DEGREE)
        for axis, each in zip("xyz", rates.T, strict=True)
    ]
    charts = [
        Chart(
            "Allan deviation", "cluster time, s", "deg/h", [*curves, fit], log_x=True, log_y=True
        ),
        Chart("Samples", "time, s", "deg/s", raw),
    ]
    return Calibration("Gyro calibration", keys, findings, charts=charts)
