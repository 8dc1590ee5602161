"""Small motions about the orbit frame under the gravity gradient, in a circular orbit of rate n.

Axes 1, 2 and 3 lie along the velocity, the normal and nadir, and h is wheel momentum along the normal:

    pitch         I2 s² + 3 n² (I1 - I3) = 0
    roll, yaw     (I1 s² + kr)(I3 s² + ky) + (n (I1 - I2 + I3) - h)² s² = 0
                  kr = 4 n² (I2 - I3) + n h        ky = n² (I2 - I1) + n h
"""

import math
from collections.abc import Iterator
from itertools import permutations

import numpy as np

from fsw.base.records import Quat
from fsw.config.description.world import World
from fsw.flight.math.quaternions import to_matrix
from hil.analysis.sizing.figure import Figure


def libration_figures(world: World, n: float, offset: Quat) -> Iterator[Figure]:
    """`offset` takes body vectors to the orbit frame."""
    to_orbit = np.array(to_matrix(offset))
    moments, axes = np.linalg.eigh(to_orbit @ world.vehicle.inertia_kg_m2 @ to_orbit.T)
    order = list(max(permutations(range(3)), key=lambda each: np.abs(axes[:, list(each)]).trace()))
    i1, i2, i3 = moments[order].tolist()
    # The frame's y axis is against the orbit normal.
    h = -sum(
        w.inertia_kg_m2 * w.initial_speed_rad_s * float(to_orbit[1] @ w.axis) for w in world.wheel
    )

    roll, yaw = 4 * n * n * (i2 - i3) + n * h, n * n * (i2 - i1) + n * h
    middle = i1 * yaw + i3 * roll + (n * (i1 - i2 + i3) - h) ** 2
    discriminant = middle**2 - 4 * i1 * i3 * roll * yaw
    oscillates = middle > 0 and roll * yaw > 0 and discriminant > 0
    region = (
        "unstable" if not (i1 > i3 and oscillates) else "Lagrange" if roll > 0 else "DeBra-Delp"
    )
    yield Figure("libration.k1", "(I2 - I3) / I1", (i2 - i3) / i1)
    yield Figure("libration.k3", "(I2 - I1) / I3", (i2 - i1) / i3)
    yield Figure("libration.region", "Region", region)
    yield Figure("libration.stable", "Stable if rigid", region != "unstable")
    yield Figure(
        "libration.stable_with_energy_loss", "Stable with energy loss", region == "Lagrange"
    )
    if i1 > i3:
        period = math.tau / (n * math.sqrt(3 * (i1 - i3) / i2))
        yield Figure("libration.pitch_period_s", "Pitch period", period, "s")
    if oscillates:
        quick = (middle + math.sqrt(discriminant)) / (2 * i1 * i3)
        for name, square in (("short", quick), ("long", roll * yaw / (i1 * i3 * quick))):
            meaning = f"Roll and yaw, the {name} period"
            yield Figure(f"libration.{name}_period_s", meaning, math.tau / math.sqrt(square), "s")
