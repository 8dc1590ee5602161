"""The guaranteed rate at which synchronised rigs converge."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.polynomial import Polynomial

from fsw.config.actuation.synchronization import Dynamic, Robust, Static, Synchronization
from fsw.config.description.actuators import Rig
from fsw.config.guarantee import Condition, Guarantee
from fsw.config.setup import Setup
from fsw.flight.actuation.network import BUTTERWORTH_DAMPING

# Local control has a double pole, and the ripple ends the decay long before that reaches its full rate.
GUARANTEED_SHARE = 0.6
KIND = "synchronization"
S, ONE = Polynomial([0, 1]), Polynomial([1])


def network_guarantee(
    table: Synchronization, setup: Setup, true_rigs: tuple[Rig, ...]
) -> Guarantee:
    rigs = setup.spacecraft.rig
    if not rigs:
        return Guarantee(KIND, 0.0, "a scissored pair moves with the attitude loop")
    bound, ratios = table.disturbance_bound_rad_s2, table.ratios or (1.0,) * len(rigs)
    loads = [_load(table, *each) for each in zip(rigs, true_rigs, ratios, strict=True)]
    load, name = max(zip(loads, (rig.name for rig in rigs), strict=True))
    covered = Condition(
        load < bound,
        f"c3 = {bound:.4g} rad/s2 must exceed the disturbance, up to {load:.4g} on {name}",
    )
    slowest = max(
        polynomial.trim().roots().real.max()
        for stiffness in {rig.stiffness for rig in rigs}
        for polynomial in _polynomials(table, setup, stiffness)
    )
    floor = "their ripple" if table.cancel_disturbance else "the error that the disturbance leaves"
    scope = f"once the observers have caught up, down to {floor}, within the torque limits"
    return Guarantee(KIND, max(0.0, -GUARANTEED_SHARE * float(slowest)), scope, (covered,))


def _load(table: Synchronization, nominal: Rig, true: Rig, ratio: float) -> float:
    """The largest disturbance while the rig follows its reference, in rad/s²."""
    frequency = math.tau * table.frequency_hz
    swing = abs(ratio * table.amplitude_rad)
    angle = abs(ratio * table.angle_rad) + swing
    rate = abs(ratio * table.rate_rad_s) + swing * frequency
    torque = abs(true.load_n_m) + abs(true.unbalance_n_m) + true.viscous_friction_n_m_s * rate
    heavier = nominal.effect / true.effect
    return (
        abs(nominal.effect) * torque
        + abs(heavier - 1) * swing * frequency**2
        + abs(heavier * true.stiffness - nominal.stiffness) * angle
    )


def _delay(span_s: float) -> tuple[Polynomial, Polynomial]:
    """Padé's second-order fraction for a delay."""
    return Polynomial([1, -span_s / 2, span_s**2 / 12]), Polynomial([1, span_s / 2, span_s**2 / 12])


def _polynomials(table: Synchronization, setup: Setup, stiffness: float) -> Iterator[Polynomial]:
    """One for the motion that the nodes share, and one for each way in which they can differ."""

    def closed(gain: Polynomial, lag: Polynomial, cancels: bool) -> Polynomial:
        """For the feedback gain / lag. The observer takes a delayed command for a disturbance."""
        top, bottom = _delay(setup.command_delay_s + setup.period_s / 2)
        if cancels:
            late, whole = _delay(setup.command_delay_s)
            smoothing = Polynomial([1, BUTTERWORTH_DAMPING / corner, 1 / corner**2])
            top, bottom = top * smoothing * whole, bottom * (smoothing * whole + late - whole)
        return (S * S + stiffness) * lag * bottom + (gain - stiffness * lag) * top

    corner, coupling, cancels = table.filter_rad_s, table.coupling, table.cancel_disturbance
    local = Polynomial([table.local_gain_per_s2, 2 * math.sqrt(table.local_gain_per_s2)])
    yield closed(local, ONE, cancels)
    if isinstance(coupling, Robust):
        yield closed(Polynomial(coupling.gains()), ONE, True)
    elif isinstance(coupling, Static | Dynamic):
        follows = table.adjacency([rig.name for rig in setup.spacecraft.rig])
        lag = S + coupling.decay_per_s if isinstance(coupling, Dynamic) else ONE
        for eigenvalue in np.linalg.eigvals(np.diag(follows.sum(axis=1)) - follows):
            yield closed(local * lag + coupling.gains()[0] * eigenvalue, lag, cancels)
