"""The `[flight.steering]` table."""

import math
from collections.abc import Sequence
from itertools import cycle, islice
from typing import Literal

from fsw.config.description.cmgs import Cmg
from fsw.config.settings import NonNegative, Positive, SettingError, Settings, key
from fsw.flight.actuation.steering import SteeringKind, SteeringParams

# Unequal weights break the symmetry that would hold a cluster in its singularity.
USUAL_WEIGHTS = (1.0, 1.0, 2.0, 3.0)


class Steering(Settings):
    """How control moment gyros turn a torque into gimbal rates."""

    kind: Literal["pseudo_inverse", "singularity_robust", "singularity_escape"] = key(
        "The steering law: exact but unable to pass a singularity; damped there; or also dithered out of it",
        "singularity_escape",
    )
    damping: Positive = key("Damping l0 at a singularity", 0.01, ge=1e-6, le=0.5)
    decay: NonNegative = key("Decay mu of the damping as det(A A') grows", 10.0)
    dither: NonNegative = key("Dither amplitude e0, for singularity_escape", 0.01, le=0.4)
    dither_rate_rad_s: NonNegative = key("Dither frequency f, for singularity_escape", math.pi / 2)
    weights: tuple[Positive, ...] | None = key(
        "Weight W_i of each gimbal, from 1 to 100, for singularity_escape; default: 1, 1, 2, 3 repeated",
        None,
    )
    null_gain_rad_s: NonNegative = key("Gain of the null motion up the gradient of det(A A')", 0.0)

    def configure(self, params: SteeringParams, cmgs: Sequence[Cmg]) -> None:
        places = [
            2 * index + outer
            for index, cmg in enumerate(cmgs)
            for outer in range(1 + cmg.double_gimbal)
        ]
        usual = tuple(islice(cycle(USUAL_WEIGHTS), len(places)))
        weights = usual if self.weights is None else self.weights
        if len(weights) != len(places) or not all(1 <= weight <= 100 for weight in weights):
            raise SettingError(
                "weights", f"must be {len(places)} numbers from 1 to 100, one for each gimbal"
            )
        if self.null_gain_rad_s and any(cmg.mirrors for cmg in cmgs):
            raise SettingError("null_gain_rad_s", "must be 0: a scissored pair has no null motion")
        params.kind = SteeringKind[self.kind.upper()]
        params.damping, params.decay = self.damping, self.decay
        params.null_gain = self.null_gain_rad_s
        params.weight[:] = 1.0
        if params.kind == SteeringKind.SINGULARITY_ESCAPE:
            params.dither, params.dither_rate = self.dither, self.dither_rate_rad_s
            params.weight[places] = weights
