"""How far each flexible mode is from making the loop unstable.

The loop is cut at the torque command. The eigenvalues of its frequency response, the characteristic
loci, then stand in for the gain of a single loop. A mode is safe if they stay small round it, or
if they keep away from half a turn of phase wherever they are not small.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from fsw.base.records import Floats
from fsw.config.control.law import SOUND_PHASE_MARGIN, FeedbackLaw
from fsw.config.control.linear_loop import lags_of
from fsw.config.description.flexibility import apparent_inertia, free_frequencies
from fsw.config.guarantee import Condition
from fsw.config.setup import Setup
from fsw.config.torque_filter import filter_response
from fsw.config.units import DEGREE
from fsw.flight.math.vectors import ZERO
from hil.analysis.decay.body import actuator_response
from hil.analysis.decay.law import INPUTS, LinearLaw, linear_law

SOUND_GAIN_MARGIN_DB = 6.0
DETUNING_STEP_PERCENT, MOST_DETUNING_PERCENT = 2, 20
# Distances from a resonance, as shares of its frequency. They crowd in to resolve any damping.
_OFFSETS = np.geomspace(1e-7, 0.5, 150)

Complex = NDArray[np.complex128]


def _transfer(a: Floats, b: Floats, c: Floats, d: Floats, at: Complex) -> Complex:
    return np.asarray(c @ np.linalg.solve(at * np.eye(len(a)) - a, b + 0 * at) + d, complex)


def loop_response(
    law: LinearLaw, setup: Setup, sources: Sequence[str], frequencies_rad_s: Floats
) -> Complex:
    """The open loop, with no momentum stored and with the sign that makes -1 the point of instability."""
    spacecraft, period, lags = setup.spacecraft, setup.period_s, lags_of(setup)
    s: Complex = np.asarray(1j * frequencies_rad_s[:, None, None], complex)
    z = np.asarray(np.exp(s * period), complex)
    outputs, states = np.split(law.step[0], [3])
    gains = _transfer(
        states[:, INPUTS:], states[:, :INPUTS], outputs[:, INPUTS:], outputs[:, :INPUTS], z
    )
    on_angle, on_rate, on_last_torque = np.split(gains, 3, axis=2)
    filters = filter_response(setup.torque_filters, period, frequencies_rad_s)
    commanded = np.linalg.solve(np.eye(3) - filters @ on_last_torque / z, filters)
    gyro = s * np.exp(-s * lags.gyro)
    for each in spacecraft.gyro[:1]:
        if not each.instantaneous:
            gyro = gyro * np.sinc(s.imag * each.period_s(period) / math.tau)
    held = (1 - 1 / z) / (s * period) * np.exp(-s * lags.command)
    torque = held * _transfer(*actuator_response(setup, sources), s)
    inertia = apparent_inertia(
        spacecraft.control_inertia(), spacecraft.flexible_mode, frequencies_rad_s
    )
    angle = np.linalg.solve(inertia, torque) / (s * s)
    return np.asarray(-commanded @ (on_angle + gyro * on_rate) @ angle, complex)


def _margin(law: LinearLaw, setup: Setup, sources: Sequence[str], rank: int) -> Condition:
    """The margin of one resonance, over the frequencies that are nearer to it than to any other."""
    modes = setup.spacecraft.flexible_mode
    free = free_frequencies(setup.spacecraft.control_inertia(), modes)
    (centre, mode), centres = free[rank], np.array([frequency for frequency, _ in free])
    around = centre * (1 + np.concatenate([-_OFFSETS, _OFFSETS]))
    nearest = np.abs(around[:, None] - centres).min(axis=1) >= np.abs(around - centre) * 0.999
    # Below the frequency with the hub held still, the loop is the rigid body's.
    around = around[nearest & (around >= min(mode.frequency_rad_s, centre))]
    loci = np.linalg.eigvals(loop_response(law, setup, sources, around)).ravel()
    peak_db, sound_db = 20 * math.log10(max(np.abs(loci).max(), 1e-15)), -SOUND_GAIN_MARGIN_DB
    found = f"mode {mode.name} rings at {centre / math.tau:.3g} Hz, with a loop gain of {peak_db:+.0f} dB"
    if peak_db <= sound_db:
        return Condition(True, f"{found}; {sound_db:.0f} is sound")
    margin = float(np.abs(np.angle(-loci[np.abs(loci) > 10 ** (sound_db / 20)])).min())
    return Condition(
        margin >= SOUND_PHASE_MARGIN,
        f"{found} and a phase margin of {margin // DEGREE:.0f} deg; {sound_db:.0f} dB or 30 deg is sound",
    )


def _detuned(setup: Setup, percent: int) -> Setup:
    modes = tuple(
        each.model_copy(update={"frequency_hz": each.frequency_hz * (1 + percent / 100)})
        for each in setup.spacecraft.flexible_mode
    )
    return replace(setup, spacecraft=setup.spacecraft.model_copy(update={"flexible_mode": modes}))


def mode_margins(law: FeedbackLaw, setup: Setup, sources: Sequence[str]) -> Iterator[Condition]:
    """A condition for each mode. One that holds also says how far off the frequencies may be."""
    if not setup.spacecraft.flexible_mode:
        return
    linear = linear_law(law, setup, ZERO, np.zeros((1, 3)))

    def tolerance(rank: int, way: int) -> int:
        for percent in range(0, way * MOST_DETUNING_PERCENT, way * DETUNING_STEP_PERCENT):
            further = _detuned(setup, percent + way * DETUNING_STEP_PERCENT)
            if not _margin(linear, further, sources, rank).holds:
                return percent
        return way * MOST_DETUNING_PERCENT

    for rank in range(len(setup.spacecraft.flexible_mode)):
        holds, statement = _margin(linear, setup, sources, rank)
        if holds:
            low, high = tolerance(rank, -1), tolerance(rank, 1)
            statement += f", and holds from {low:+d}% to {high:+d}% in frequency"
        yield Condition(holds, statement)
