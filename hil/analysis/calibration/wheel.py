"""A wheel's torque scale, lag and friction, from commands u and measured speeds w.

    J dw/dt = s m - c w - f sign(w)        T dm/dt = u - m

Integrated over each stretch in which the rotor keeps turning one way, this is linear in s, c and f,
and the tachometer's noise is never differentiated. T is found by a search around that fit.
"""

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.optimize import minimize_scalar

from fsw.base.errors import InputError
from fsw.base.records import Floats
from fsw.config.units import RPM
from hil.analysis.calibration.result import Calibration, Samples, thinned
from hil.results.report.blocks import Chart, Series

FEWEST_SAMPLES, MOST_SAMPLES = 100, 500_000
SHORTEST_LAG_S, LONGEST_LAG_S = 1e-4, 3.0
# Below this share of its top speed a wheel's friction sticks, and has no sure direction.
STANDSTILL_SHARE = 0.04
# With a smaller singular value than this, the fit cannot tell its three terms apart.
LEAST_INDEPENDENCE = 0.01
# A fit is refused if it leaves this share of the motion unexplained, or its scale is outside these.
MOST_SCATTER, LEAST_SCALE, MOST_SCALE = 0.1, 0.01, 100
_DRIVE_IT = "step the torque up and down, and let the wheel coast, in both directions"


def lagged_impulse(commands: Samples, time: Floats, lag: float) -> Floats:
    """The integral of m at each time, for commands that hold until the next. It is that of u, less T m."""
    torque, steps = commands.values[:, 0], np.diff(commands.time)
    motor = [0.0]
    for target, kept in zip(torque.tolist(), np.exp(-steps / lag).tolist(), strict=False):
        motor.append(target + (motor[-1] - target) * kept)
    impulse = np.append(0.0, np.cumsum(torque[:-1] * steps))
    last = np.maximum(np.searchsorted(commands.time, time, "right") - 1, 0)
    since = np.maximum(time - commands.time[last], 0.0)
    now = torque[last] + (np.array(motor)[last] - torque[last]) * np.exp(-since / lag)
    found: Floats = impulse[last] + torque[last] * since - lag * now
    return found


def fit_wheel(commands: Samples, speeds: Samples, inertia: float) -> Calibration:
    time, speed = speeds.time, speeds.values[:, 0]
    if not 1e-15 <= inertia <= 1e6:
        raise InputError(f"{inertia:g} kg m^2 is no rotor's inertia")
    if (
        not FEWEST_SAMPLES <= len(time) <= MOST_SAMPLES
        or not 1 < len(commands.time) <= MOST_SAMPLES
    ):
        raise InputError(
            f"there are {len(time):,} speeds and {len(commands.time):,} commands; "
            f"a wheel needs from {FEWEST_SAMPLES} to {MOST_SAMPLES:,}"
        )
    direction = np.sign(speed) * (np.abs(speed) > STANDSTILL_SHARE * np.abs(speed).max())
    moving = (direction != 0) & (time >= commands.time[0])
    if moving.sum() < FEWEST_SAMPLES / 2:
        raise InputError(f"the wheel hardly turned; {_DRIVE_IT}")
    stretches = np.cumsum(np.diff(direction, prepend=0) != 0)
    _, stretch = np.unique(stretches[moving], return_inverse=True)

    def centred(values: Floats) -> Floats:
        means = np.bincount(stretch, values[moving]) / np.bincount(stretch)
        within: Floats = values[moving] - means[stretch]
        return within

    angle = cumulative_trapezoid(speed, time, initial=0)
    friction = [centred(-angle), centred(-direction * time)]
    change = centred(speed)

    def solve(lag: float) -> tuple[Floats, Floats, Floats]:
        terms = np.column_stack([centred(lagged_impulse(commands, time, lag)), *friction])
        norms = np.linalg.norm(terms, axis=0) + 1e-300
        found = np.linalg.lstsq(terms / norms, change)[0] / norms
        return inertia * found, change - terms @ found, terms / norms

    bounds = (np.log(SHORTEST_LAG_S), np.log(LONGEST_LAG_S))
    best = minimize_scalar(
        lambda log: np.sum(solve(np.exp(log))[1] ** 2), bounds=bounds, options={"xatol": 1e-3}
    )
    lag = float(np.exp(best.x))
    (scale, viscous, coulomb), residual, terms = solve(lag)
    if np.linalg.svd(terms, compute_uv=False)[-1] < LEAST_INDEPENDENCE:
        raise InputError(f"torque and friction cannot be told apart in this motion; {_DRIVE_IT}")
    if residual.std() > MOST_SCATTER * change.std() or not LEAST_SCALE <= abs(scale) <= MOST_SCALE:
        raise InputError(
            f"the speed does not follow the torque (the best scale is {scale:.3g}); check the "
            "units and the inertia, and that the motor stays below its limits"
        )
    keys = {
        "torque_scale": float(scale),
        "time_constant_s": round(lag, 4) if lag > 2 * SHORTEST_LAG_S else 0.0,
        "viscous_friction_n_m_s": max(float(viscous), 0.0),
        "coulomb_friction_n_m": max(float(coulomb), 0.0),
    }
    findings = [
        f"For a rotor of {inertia:.5g} kg m^2, up to {np.abs(speed).max() / RPM:,.0f} rpm; "
        f"the model is {residual.std() / RPM:.3g} rpm off.",
        "Direction: a positive torque raises the speed."
        if scale > 0
        else "Direction: REVERSED. A positive torque lowers the speed; the negative scale undoes that.",
    ]
    model = np.full(len(time), np.nan)
    model[moving] = speed[moving] - residual
    shown = thinned(time - time[0])
    curves = [
        Series("measured", shown, thinned(speed) / RPM),
        Series("model", shown, thinned(model) / RPM, "dashed"),
    ]
    misfit = Series("", shown, thinned(speed - model) / RPM)
    torque = Series(
        "", thinned(commands.time - time[0]), thinned(commands.values[:, 0]) * 1e3, "steps"
    )
    charts = [
        Chart("Speed", "time, s", "rpm", curves, on_timeline=True),
        Chart("Measured less model", "time, s", "rpm", [misfit], on_timeline=True),
        Chart("Commanded torque", "time, s", "mN m", [torque], on_timeline=True),
    ]
    return Calibration("Wheel calibration", keys, findings, charts=charts)
