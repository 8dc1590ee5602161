"""The scenario's `[[require]]` tables: what a run must meet."""

from typing import Literal, Self

from pydantic import model_validator

from fsw.config.settings import Axis, NonNegative, Number, Positive, SettingError, Settings, key

Statistic = Literal[
    "max", "min", "mean", "rms", "final", "max_abs", "p99", "settling_time", "ape", "mpe", "rpe"
]
ERROR_INDICES = ("ape", "mpe", "rpe")
# For each error that is also recorded as a vector: its column, and those of its components.
ERROR_VECTORS = {
    f"{name}_deg": tuple(f"{name}_{axis}_deg" for axis in "xyz")
    for name in ("pointing_error", "knowledge_error")
}
SIZES_WITHOUT_VECTORS = ("control_error_deg", "orbit_error_m")


class Requirement(Settings):
    """A bound, judged on every flight step. A NaN fails it, as does an empty or unfinished window."""

    signal: str = key("The column to judge; `gyrostat check --signals` lists them")
    statistic: Statistic = key("The statistic of the signal that is compared with the bound")
    from_s: NonNegative = key("Start of the time that is judged, inclusive", 0.0)
    to_s: NonNegative | None = key(
        "End of the time that is judged, inclusive; default: the run's end", None
    )
    below: Number | None = key(
        "The statistic must be below this, in the signal's unit or seconds for settling_time", None
    )
    above: Number | None = key("The statistic must be above this, in the signal's unit", None)
    band: Positive | None = key(
        "For settling_time: the size that the signal must stay within, in its unit; default: 2% of its peak",
        None,
    )
    mode: str | None = key("Judge only the steps in this mode", None)
    settled_s: NonNegative | None = key(
        "Judge only from this long after the start, and after each change of mode or target", None
    )

    window_s: Positive | None = key("For mpe and rpe: the time that the mean is taken over", None)
    confidence: Positive | None = key(
        "For ape, mpe and rpe: the share of the time in which the error is within the value; default: 1",
        None,
    )
    boresight: Axis | None = key(
        "For ape, mpe and rpe: leave out the roll about this body axis", None
    )

    @property
    def columns(self) -> tuple[str, ...]:
        """What is judged: the signal, or the components of the error whose size it is."""
        vector = ERROR_VECTORS.get(self.signal) if self.statistic in ERROR_INDICES else None
        return vector or (self.signal,)

    @model_validator(mode="after")
    def _keys_suit_the_error_index(self) -> Self:
        has_window = self.statistic in ("mpe", "rpe")
        if has_window and self.window_s is None:
            raise SettingError("window_s", f"is missing; {self.statistic} is taken over a window")
        if self.window_s is not None and not has_window:
            raise SettingError("window_s", "belongs only to the statistics mpe and rpe")
        if has_window and self.signal in SIZES_WITHOUT_VECTORS:
            raise SettingError(
                "signal",
                f"is only a size, which hides changes of direction from {self.statistic}; "
                f"use {' or '.join(ERROR_VECTORS)}",
            )
        for name in ("confidence", "boresight"):
            if getattr(self, name) is not None and self.statistic not in ERROR_INDICES:
                raise SettingError(name, "belongs only to the statistics ape, mpe and rpe")
        if self.confidence is not None and not 0.5 <= self.confidence <= 1:
            raise SettingError("confidence", "must be from 0.5 to 1; for 99.73%, write 0.9973")
        if self.boresight is not None and self.signal not in ERROR_VECTORS:
            raise SettingError("boresight", f"needs the signal {' or '.join(ERROR_VECTORS)}")
        return self

    @model_validator(mode="after")
    def _has_a_bound(self) -> Self:
        if self.below is None and self.above is None:
            raise ValueError("give a bound: below, above or both")
        if self.below is not None and self.above is not None and self.above >= self.below:
            raise SettingError("above", "must be less than below, or nothing can pass")
        if self.band is not None and self.statistic != "settling_time":
            raise SettingError("band", "belongs only to the statistic settling_time")
        return self
