"""The bending modes of panels, booms and antennas."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from fsw.base.records import Floats
from fsw.config.description.device import Device
from fsw.config.settings import Axis, NonNegative, Number, Positive, key

MAX_FLEXIBLE_MODES = 8
# The hub must keep this share of the inertia about every axis, or it would shake almost freely.
LEAST_HUB_SHARE = 0.01


class FlexibleMode(Device):
    """A part of the vehicle's inertia that swings on a spring about one body axis."""

    axis: Axis = key("The body axis about which the mode and the hub twist each other")
    coupling_kg_m2: Positive = key(
        "Effective modal inertia, the square of the rotational participation factor; "
        "the vehicle's inertia includes it",
        ge=1e-15,
    )
    frequency_hz: Positive = key("Natural frequency with the hub held still", ge=1e-4, le=200)
    damping: NonNegative = key("Damping ratio, with the hub held still", 0.005, le=1)
    initial_deflection_rad: Number = key("Deflection at time zero", 0.0, ge=-1, le=1)

    @property
    def frequency_rad_s(self) -> float:
        return math.tau * self.frequency_hz

    @property
    def inertia(self) -> Floats:
        return np.asarray(self.coupling_kg_m2 * np.outer(self.axis, self.axis), float)


def swinging_inertia(modes: Sequence[FlexibleMode]) -> Floats:
    """The part of the vehicle's inertia that does not follow a sudden turn of the hub."""
    return sum((mode.inertia for mode in modes), np.zeros((3, 3)))


def apparent_inertia(
    inertia: Floats, modes: Sequence[FlexibleMode], frequencies_rad_s: Floats
) -> NDArray[np.complex128]:
    """Torque over the hub's acceleration, as one matrix for each frequency."""
    s = 1j * frequencies_rad_s[:, None, None]
    apparent = inertia + 0 * s
    for mode in modes:
        natural = mode.frequency_rad_s
        apparent -= (
            mode.inertia * s * s / (s * s + 2 * mode.damping * natural * s + natural * natural)
        )
    return np.asarray(apparent, complex)


def free_frequencies(
    inertia: Floats, modes: Sequence[FlexibleMode]
) -> list[tuple[float, FlexibleMode]]:
    """The free-hub frequencies in rad/s, lowest first, each with the mode that moves most at it."""
    factors = np.array([math.sqrt(mode.coupling_kg_m2) * np.array(mode.axis) for mode in modes])
    periods = np.diag([1 / mode.frequency_rad_s for mode in modes])
    mass = np.eye(len(modes)) - factors @ np.linalg.solve(inertia, factors.T)
    squares, shapes = np.linalg.eigh(periods @ mass @ periods)
    return [
        (1 / math.sqrt(square), modes[int(np.abs(shape).argmax())])
        for square, shape in zip(squares[::-1], shapes.T[::-1], strict=True)
    ]
