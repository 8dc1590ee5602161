"""The records of safe mode, and of the watch on the flight clock."""

from fsw.base.records import Record, field
from fsw.flight.control.magnetic_spin import MagneticSpinParams
from fsw.flight.estimation.coarse_rate import CoarseRateState
from fsw.flight.guidance.sun_search import SunSearchState


class SafeModeParams(Record):
    enabled: int = field(
        "", "1 in a scenario with a detumble or a sun_safe mode", enables="SAFE_MODE"
    )
    least_wheels: int = field("", "with fewer wheels in service, the coils take over")
    needs_rate: int = field("", "1 if the law of sun_safe needs a rate")
    falls_back: int = field(
        "",
        "1 if the coils can take over from the law of sun_safe",
        enables="LAW_KIND_MAGNETIC_SPIN",
    )
    spin: MagneticSpinParams = field("", "the law for coils alone; all zero if there is none")


class SafeModeState(Record):
    coarse: CoarseRateState = field("", "the rate from the field and the Sun")
    uses_coarse: int = field("", "1 while the coarse rate stands in for the estimator's")
    search: SunSearchState = field("", "the Sun's direction and the search, with no attitude")
    on_coils: int = field("", "the Cause for which the coils have taken over, or 0")
    off_sun_for: float = field("s", "time spent off the Sun, less the time spent on it")


class ClockState(Record):
    running: int = field("", "1 after the first step")
    time: float = field("s", "time of the last step")
    calendar: float = field("s", "the uncorrected calendar clock at the last step")
    elapsed: float = field("s", "time since the last step; one period after a jump")
    jumped: float = field("s", "sum of the calendar's changes in the flight clock's jumps")
