"""Finds a filter that has diverged: too uncertain, restarting again and again, or unable to."""

from fsw.estimation.estimate import Estimate
from fsw.estimation.mekf import MekfState
from fsw.events import Cause, EventCode, EventList, Subject, raise_caused_event
from fsw.kernel import clear, kernel
from fsw.math.vectors import norm
from fsw.records import Record, field

# One restart is forgotten in this time. The third within it withdraws trust until one is left.
RESTART_MEMORY_S = 300.0
# Of refusing a sensor with no tracker to say which is right, and no fix to restart from.
LONGEST_DISPUTE_S = 60.0


class FilterWatch(Record):
    converged: int = field("", "1 once the filter has been well inside the limit")
    restarts: float = field("", "recent ones, fading")
    distrusted: int = field("", "1 while its attitude is not to be flown on")


@kernel
def is_deadlocked(mekf: MekfState, now: float) -> bool:
    if now - mekf.tracker_time > LONGEST_DISPUTE_S:
        for slot in range(len(mekf.refused_for)):
            if mekf.refused_for[slot] > LONGEST_DISPUTE_S:
                return True
    return False


@kernel
def monitor_filter(
    watch: FilterWatch,
    mekf: MekfState,
    estimate: Estimate,
    max_sigma: float,
    dt: float,
    now: float,
    events: EventList,
) -> None:
    watch.restarts = max(0.0, watch.restarts - dt / RESTART_MEMORY_S)
    for index in range(events.count):
        event = events.entry[index]
        if event.code == EventCode.ESTIMATOR_RESTARTED:
            watch.restarts = min(3.0, watch.restarts + 1.0)
        elif (
            event.subject == Subject.SENSOR
            and event.index == mekf.gyro
            and event.cause == Cause.DISAGREES
        ):
            # The attitude came from that gyro, and a spare one must not be blamed for it.
            clear(mekf)
    if watch.restarts > 2.0 and not watch.distrusted:
        watch.distrusted = 1
        raise_caused_event(events, EventCode.FILTER_DIVERGED, Subject.NONE, 0, Cause.DISAGREES)
    elif watch.restarts < 1.0:
        watch.distrusted = 0

    sigma = norm(estimate.sigma)
    if not estimate.valid:
        watch.converged = 0
    elif is_deadlocked(mekf, now):
        clear(mekf)
        raise_caused_event(events, EventCode.FILTER_DIVERGED, Subject.NONE, 0, Cause.DISAGREES)
    elif sigma < 0.2 * max_sigma:
        watch.converged = 1
    elif watch.converged and not sigma <= max_sigma:
        clear(mekf)
        raise_caused_event(events, EventCode.FILTER_DIVERGED, Subject.NONE, 0, Cause.UNCERTAIN)
