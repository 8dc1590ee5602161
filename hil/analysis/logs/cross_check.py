"""How well the gyro's turns explain the motion of the direction that another sensor measures.

A fixed direction v moves in the body as dv/dt = (v - c) × (G w - b), where w is the gyro's reading,
b its bias and c the other sensor's offset. That sensor may also lag a little. A hypothesis is a value
of G: the identity, if the log's units and axes are as labelled. The equation is linear in G, so one
pass over the log serves to try every unit and every wiring.
"""

from collections.abc import Iterator, Sequence
from itertools import permutations, product
from typing import NamedTuple

import numpy as np

from fsw.base.records import Floats
from fsw.config.units import DEGREE
from hil.analysis.samples import finite_rows, usual_period

# Noise and shaking average out over a window. Its samples are bounded, as the times may be wrong.
WINDOW_S, FEWEST_SAMPLES, MOST_SAMPLES = 0.5, 4, 150
FEWEST_WINDOWS, MOST_WINDOWS = 4, 2000
# No window may span a step of this many sample periods.
GAP_PERIODS = 8
# A hypothesis is refuted only if no gyro bias up to this size, in rad/s, would make it fit.
LARGEST_BIAS = 5 * DEGREE
# To confirm a hypothesis, bias may explain only this share of the gyro's rate.
CONFIRMING_BIAS_SHARE = 0.2
# Less motion than this in a window, as an RMS, is noise.
LEAST_MOTION = 0.3 * DEGREE
# A hypothesis is confirmed if it leaves less than this share of the motion unexplained.
CONFIRMED_SHARE = 0.35
# A hypothesis is refuted if it leaves more than this share, and this many times what another leaves.
REFUTED_SHARE, REFUTED_RATIO = 0.1, 3.0
# Two hypotheses fit equally well within this ratio, or if both leave less than this share.
EQUAL_RATIO, EQUAL_SHARE = 1.3, 0.08
# A sensor tells two hypotheses apart if their misfits differ by this factor.
PREFERRED_RATIO = 2.0
# With no better hypothesis at hand, a misfit counts as a contradiction from this size.
CONTRADICTION = 2 * DEGREE
# A sensor may lag or lead the gyro by this share of a window.
LONGEST_LAG = 0.08
# A gain within this factor of 1 is a scale error for calibration, and not a wrong unit.
LEAST_GAIN = 1.25
# One of 48 wirings will fit a single jolt by chance, so the motion must spread over this many
# windows, and over more if an accelerometer was being shaken.
FEWEST_MOVING, FEWEST_MOVING_SHAKEN = 1.8, 5.0
# An accelerometer's window is left out if the length of its vector strays by this share, on average.
MOST_SHAKING = 0.1

# The parts of a window's row. Each is a change between the means of two neighbouring windows.
_SWEPT = slice(0, 12)  # The integrals of v times each of the turn's components, and of v.
_TURN, _SPAN, _SEEN = slice(12, 15), slice(15, 16), slice(16, 19)
_SWEPT_RATE, _SEEN_RATE = slice(19, 28), slice(28, 31)  # The same for dv/dt, by which a lag acts.
_WIRINGS = [
    np.diag(signs) @ np.eye(3)[list(order)]
    for order in permutations(range(3))
    for signs in product((1.0, -1.0), repeat=3)
]


class Hypothesis(NamedTuple):
    """The true rate is `gain` × `wiring` × what the gyro's columns were read as."""

    gain: float
    wiring: Floats
    is_known_gain: bool = True

    @property
    def moved_axes(self) -> int:
        return int((np.diag(self.wiring) != 1).sum())

    @property
    def complexity(self) -> float:
        """A wrong unit is the likeliest mistake, then one wrong axis, then a gain of no known unit."""
        return 1.5 * self.moved_axes + (self.gain != 1) + 3 * (not self.is_known_gain)


class Decimator:
    """An evenly thinned share of the rows that it is given, in bounded memory."""

    def __init__(self, width: int, most: int) -> None:
        self.rows, self._most, self._stride, self._seen = np.empty((0, width)), most, 1, 0

    def add(self, rows: Floats) -> None:
        self.rows = np.concatenate([self.rows, rows[-self._seen % self._stride :: self._stride]])
        self._seen += len(rows)
        while len(self.rows) > self._most:
            self.rows, self._stride = self.rows[::2], 2 * self._stride


class CrossCheck:
    """One sensor against the gyro. A magnetometer `may_be_offset`, an accelerometer `may_be_shaken`."""

    def __init__(self, may_be_offset: bool, may_be_shaken: bool) -> None:
        self._windows = Decimator(_SEEN_RATE.stop, MOST_WINDOWS)
        self._may_be_offset, self._may_be_shaken = may_be_offset, may_be_shaken
        self._was_shaken = False

    def add(self, clock: Floats, gyro: Floats, directions: Sequence[Floats]) -> None:
        """Takes one block of the log. Each row of `directions` has a length of about 1, or is NaN."""
        has_gyro = finite_rows(gyro) & np.isfinite(clock)
        gyro_time = clock[has_gyro]
        if (gyro_period := usual_period(gyro_time)) is None:
            return
        rows = finite_rows(directions[0]) & (gyro_time[0] <= clock) & (clock <= gyro_time[-1])
        time, gyro_steps = clock[rows], np.diff(gyro_time, prepend=gyro_time[0])
        if (period := usual_period(time)) is None:
            return
        size = int(np.clip(round(WINDOW_S / period), FEWEST_SAMPLES, MOST_SAMPLES))
        if (count := len(time) // size) < 2:
            return

        def changes(values: Floats) -> Floats:
            """Between the means of neighbouring windows."""
            return np.diff(values[: count * size].reshape(count, size, -1).mean(axis=1), axis=0)

        totals = np.column_stack(
            [gyro[has_gyro] * gyro_steps[:, None], gyro_steps > GAP_PERIODS * gyro_period]
        )
        *angles, gaps = (np.interp(time, gyro_time, each) for each in np.cumsum(totals, axis=0).T)
        gaps += np.cumsum(np.diff(time, prepend=time[0]) > GAP_PERIODS * period)
        progress = np.column_stack([*angles, time - time[0]])
        steps = np.diff(progress, axis=0, prepend=progress[:1])
        spacing = np.maximum(steps[:, 3:], period / 2)
        for direction in (each[rows] for each in directions):
            moves = np.diff(direction, axis=0, prepend=direction[:1])
            swept = np.cumsum((direction - moves / 2)[:, :, None] * steps[:, None], axis=0)
            swept_rate = np.cumsum((moves / spacing)[:, :, None] * steps[:, None, :3], axis=0)
            parts = (swept, progress, direction, swept_rate, moves / spacing)
            kept = changes(gaps)[:, 0] < 1e-9
            if self._may_be_shaken:
                shaking = np.cumsum(np.abs(np.linalg.norm(direction, axis=1) - 1)) / size
                is_calm = changes(shaking)[:, 0] < MOST_SHAKING
                kept &= is_calm
                self._was_shaken |= not is_calm.all()
            self._windows.add(np.hstack([changes(each) for each in parts])[kept])

    @property
    def motion(self) -> float:
        """How far the sensor's direction moves in a window, as an RMS."""
        rows = self._windows.rows
        return _rms(rows[:, _SEEN]) if len(rows) >= FEWEST_WINDOWS else 0.0

    def confirms(self) -> bool:
        return self.motion > LEAST_MOTION and (
            self._fit(np.eye(3), False, self._may_be_offset)[0] < CONFIRMED_SHARE * self.motion
        )

    def contradicts(self, share: float) -> bool:
        """Whether over `share` of the motion is left unexplained, whatever the bias."""
        return self.misfit(np.eye(3)) > max(CONTRADICTION, share * self.motion)

    def misfit(self, matrix: Floats) -> float:
        """What is left unexplained if the true rate is `matrix` × the gyro's, whatever the bias."""
        enough = len(self._windows.rows) >= FEWEST_WINDOWS
        return self._fit(matrix, True, self._may_be_offset)[0] if enough else 0.0

    def prefers(self, matrix: Floats, other: Floats) -> bool:
        """Whether `matrix` fits clearly better than `other`, as the value of G."""
        return self.misfit(other) > max(PREFERRED_RATIO * self.misfit(matrix), LEAST_MOTION)

    def offset_share(self) -> float:
        """The offset as a share of the vector's length, or zero if the motion does not clearly show one."""
        if not (self._may_be_offset and self.confirms()):
            return 0.0
        misfit, offset = self._fit(np.eye(3), lenient=True, with_offset=True)
        without, _ = self._fit(np.eye(3), lenient=True, with_offset=False)
        return offset if without > max(REFUTED_RATIO * misfit, REFUTED_SHARE * self.motion) else 0.0

    def better_hypothesis(self, known_gains: Sequence[float]) -> Hypothesis | None:
        """The simplest hypothesis that this sensor confirms, if it refutes the log's labels."""
        motion = self.motion
        if motion <= LEAST_MOTION:
            return None
        present = self.misfit(np.eye(3))
        if present < max(REFUTED_SHARE * motion, LEAST_MOTION):
            return None
        squares = np.sum(self._windows.rows[:, _SEEN] ** 2, axis=1)
        # This is the number of windows over which the motion is in effect spread.
        moving = squares.sum() ** 2 / np.sum(squares**2)
        is_ample = moving > (FEWEST_MOVING_SHAKEN if self._was_shaken else FEWEST_MOVING)
        hypotheses = [
            each
            for each in self._candidates(known_gains)
            if is_ample or (each.is_known_gain and not each.moved_axes)
        ]
        misfits = [
            self._fit(each.gain * each.wiring, False, self._may_be_offset)[0] for each in hypotheses
        ]
        limit = min(CONFIRMED_SHARE * motion, present / REFUTED_RATIO)
        limit = min(limit, max(EQUAL_RATIO * min(misfits), EQUAL_SHARE * motion))
        fitting = (
            each for each, misfit in zip(hypotheses, misfits, strict=True) if misfit <= limit
        )
        return min(fitting, key=lambda each: each.complexity, default=None)

    def _candidates(self, known_gains: Sequence[float]) -> Iterator[Hypothesis]:
        rows = self._windows.rows
        yield from (Hypothesis(gain, np.eye(3)) for gain in known_gains)
        for wiring in _WIRINGS:
            yield Hypothesis(1.0, wiring)
            expected = _crossed(rows[:, _SWEPT].reshape(-1, 3, 4)[..., :3], wiring)
            if (overlap := np.sum(expected * rows[:, _SEEN])) > 0:
                gain = float(overlap / np.sum(expected**2))
                if not 1 / LEAST_GAIN < gain < LEAST_GAIN:
                    yield Hypothesis(gain, wiring, False)
                    nearest = min(known_gains, key=lambda each: abs(np.log(each / gain)))
                    yield Hypothesis(nearest, wiring)

    def _fit(self, matrix: Floats, lenient: bool, with_offset: bool) -> tuple[float, float]:
        """The RMS misfit under the best bias, offset and lag within bounds, and that offset."""
        rows = self._windows.rows
        swept, turns = rows[:, _SWEPT].reshape(-1, 3, 4), rows[:, _TURN] @ matrix.T
        left = (rows[:, _SEEN] - _crossed(swept[..., :3], matrix)).ravel()
        bias = CONFIRMING_BIAS_SHARE * _rms(turns / rows[:, _SPAN].clip(1e-30))
        bias = LARGEST_BIAS if lenient else min(bias, LARGEST_BIAS)
        lagging = _crossed(rows[:, _SWEPT_RATE].reshape(-1, 3, 3), matrix) - rows[:, _SEEN_RATE]
        # Each unknown is scaled so that its bound is 1.
        effects = (
            bias * np.cross(swept[:, None, :, 3], np.eye(3)),
            with_offset * np.cross(turns[:, None], np.eye(3)),
            LONGEST_LAG * (rows[:, _SPAN] * lagging)[:, None],
        )
        design = np.concatenate(effects, axis=1).transpose(0, 2, 1).reshape(-1, 7)
        normal, target = design.T @ design, design.T @ left
        starts, counts = [0, 3, 6], [3, 3, 1]
        damping = 1e-4 * np.maximum.reduceat(np.diag(normal), starts) + 1e-30
        # Ridge regression, with each unknown's damping raised until it is within its bound.
        for _ in range(40):
            found = np.linalg.solve(normal + np.diag(np.repeat(damping, counts)), target)
            sizes = np.sqrt(np.add.reduceat(found**2, starts))
            if sizes.max() <= 1:
                break
            damping *= np.where(sizes > 1, 2 * sizes, 1)
        return _rms((left - design @ found).reshape(-1, 3)), float(sizes[1])


def _crossed(products: Floats, matrix: Floats) -> Floats:
    """The integral of v × (`matrix` w), from those of each v_i w_j."""
    outer = products @ matrix.T
    return outer[:, [1, 2, 0], [2, 0, 1]] - outer[:, [2, 0, 1], [1, 2, 0]]


def _rms(vectors: Floats) -> float:
    return float(np.sqrt(np.mean(np.sum(vectors**2, axis=1))))
