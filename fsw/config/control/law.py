"""What every control law has in common."""

import math
from dataclasses import replace
from typing import Any, ClassVar, Self

from pydantic import model_validator

from fsw.config.control.linear_loop import LinearLoop
from fsw.config.guarantee import Condition, Guarantee
from fsw.config.settings import NonNegative, Positive, SettingError, Settings, key, unlimited
from fsw.config.setup import Setup
from fsw.config.units import DEGREE
from fsw.flight.guidance.guides import GuidanceParams

# A critically damped error, (1 + t) exp(-t), falls to 2% at this t.
TIME_CONSTANTS_TO_SETTLE = 5.8339
# `gyrostat check` asks for at least this phase margin.
SOUND_PHASE_MARGIN = 30 * DEGREE


class Law(Settings):
    # The parts of the estimate without which the law does not run.
    needs: ClassVar[tuple[str, ...]] = ("attitude", "rate")

    def fit_guidance(self, _params: Any, _guidance: GuidanceParams, _setup: Setup) -> None:
        """Set the parameters that depend on the guidance, and refuse one that cannot be followed."""


class FeedbackLaw(Law):
    """A law that is linear near its target, and takes either gains or a settling time."""

    # The keys that a settling time replaces. An error about too fast a loop names the first.
    gain_keys: ClassVar[tuple[str, ...]]

    kind: str
    settling_time_s: Positive | None = key(
        "Time for a small error to fall to 2%; give it instead of the gains", None, ge=1e-6, le=1e7
    )
    max_rate_rad_s: Positive | None = key("Limit on the rate of turning towards the target", None)

    @model_validator(mode="after")
    def _gains_or_a_settling_time(self) -> Self:
        for name in self.gain_keys:
            if getattr(self, name) is None and self.settling_time_s is None:
                raise SettingError(name, "is missing; add it, or give settling_time_s instead")
            if getattr(self, name) is not None and self.settling_time_s is not None:
                raise SettingError(name, "settling_time_s sets it too; keep one")
        return self

    @property
    def pole(self) -> float | None:
        """The decay rate that meets the settling time, if one was given."""
        return self.settling_time_s and TIME_CONSTANTS_TO_SETTLE / self.settling_time_s

    def configure(self, params: Any, setup: Setup) -> None:
        """Check the loop's stability, and set the parameters that all such laws have."""
        self._refuse_gains_beyond_the_flight_rate(setup)
        params.max_rate = unlimited(self.max_rate_rad_s)

    def loop(self, setup: Setup) -> LinearLoop:
        raise NotImplementedError

    def _nonlinear_guarantee(self, _setup: Setup) -> Guarantee:
        """What the law's own theory gives in continuous time, beyond its linear loop."""
        return Guarantee(self.kind, math.inf, "for small errors")

    def guarantee(self, setup: Setup) -> Guarantee:
        """In continuous time. The sampled loop, with its estimator, can only lower the rate."""
        theory = self._nonlinear_guarantee(setup)
        margin = self.loop(setup).phase_margin(setup, flexible=True)
        counted = ["sampling", "lags"] + ["filters"] * bool(setup.torque_filters)
        counted += ["modes"] * bool(setup.spacecraft.flexible_mode)
        sampled = Condition(
            margin >= SOUND_PHASE_MARGIN,
            f"phase margin with {', '.join(counted[:-1])} and {counted[-1]} "
            f"is {margin // DEGREE:.0f} deg; 30 is sound",
        )
        return replace(theory, conditions=(*theory.conditions, sampled))

    def _refuse_gains_beyond_the_flight_rate(self, setup: Setup) -> None:
        """A held torque that removes more than twice the rate error in one step makes it grow."""
        loop = self.loop(setup)
        if loop.bandwidth() * setup.period_s >= 2:
            fault = (
                f"on this inertia the gains close the rate loop at {loop.bandwidth():.4g} rad/s, "
                f"which diverges at {1 / setup.period_s:g} Hz; lower them to well under "
                f"{2 / setup.period_s:g} rad/s, or raise flight.rate_hz"
            )
        elif loop.phase_margin(setup) <= 0:
            fault = (
                f"the loop has no phase margin at {1 / setup.period_s:g} Hz with this vehicle's "
                "delays and lags, so it diverges; slow it, damp it more, or raise flight.rate_hz"
            )
            if setup.torque_filters:
                fault += "; flight.torque_filter adds lag too, less so if narrower or higher"
        else:
            return
        raise SettingError(self._key_at_fault(setup), fault)

    def _key_at_fault(self, _setup: Setup) -> str:
        return "settling_time_s" if self.settling_time_s else self.gain_keys[0]


class QuaternionLaw(FeedbackLaw):
    """A law that must choose which way round to go."""

    hysteresis_rad: NonNegative = key(
        "How far past 180° the error may grow before the turn is reversed", 5 * DEGREE, le=1
    )

    def configure(self, params: Any, setup: Setup) -> None:
        super().configure(params, setup)
        params.hysteresis = math.sin(self.hysteresis_rad / 2)
