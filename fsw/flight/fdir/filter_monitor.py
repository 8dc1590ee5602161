"""Finds a filter that has diverged: too uncertain, restarting again and again, or unable to.

Only errors beyond the limit count. A filter that is a little off serves better than no attitude.
"""

from fsw.base.kernel import clear, kernel
from fsw.flight.estimation.estimate import Estimate
from fsw.flight.estimation.mekf import MekfState
from fsw.flight.events import Cause, EventCode, EventList, Subject, raise_caused_event
from fsw.flight.fdir.records import FilterWatch
from fsw.flight.math.quaternions import relative, rotation_angle
from fsw.flight.math.vectors import norm
from fsw.flight.sensing.measurements import Measurements

# The count of recent filter restarts falls by one in this many seconds.
RESTART_MEMORY_S = 300.0
# The filter is cleared after refusing a sensor for this many seconds with no tracker fused.
DEADLOCK_S = 60.0
# The count of recent filter restarts rises no higher than this.
MOST_RESTARTS = 3.0
# Above this count of restarts, which takes three in a row, the attitude is marked invalid.
DISTRUST_ABOVE = 2.0
# Below this count of restarts, the attitude is valid again.
TRUST_BELOW = 1.0
# The filter has converged once its sigma is below this share of max_sigma.
CONVERGED_SHARE = 0.2


@kernel
def is_deadlocked(mekf: MekfState, measurements: Measurements, limit: float, now: float) -> bool:
    """Whether the filter has long refused a sensor that is far off, and could not restart."""
    if now - mekf.tracker_time > DEADLOCK_S:
        for slot in range(len(mekf.refused_for)):
            is_far = norm(measurements.sensor[slot].report.innovation) > limit
            if mekf.refused_for[slot] > DEADLOCK_S and is_far:
                return True
    return False


@kernel
def monitor_filter(
    watch: FilterWatch,
    mekf: MekfState,
    measurements: Measurements,
    estimate: Estimate,
    max_sigma: float,
    dt: float,
    now: float,
    events: EventList,
) -> None:
    """Distrust a filter that keeps restarting, and clear one that is deadlocked or too uncertain."""
    watch.restarts = max(0.0, watch.restarts - dt / RESTART_MEMORY_S)
    for index in range(events.count):
        event = events.entry[index]
        if event.code == EventCode.ESTIMATOR_RESTARTED:
            if rotation_angle(relative(watch.q, estimate.q)) > max_sigma:
                watch.restarts = min(MOST_RESTARTS, watch.restarts + 1.0)
        elif (
            event.code == EventCode.DEVICE_DROPPED
            and event.subject == Subject.SENSOR
            and event.index == mekf.gyro
            and event.cause == Cause.DISAGREES
        ):
            # The attitude came from that gyro, and a spare one must not be blamed for it.
            clear(mekf)
    watch.q = estimate.q
    if watch.restarts > DISTRUST_ABOVE and not watch.distrusted:
        watch.distrusted = 1
        raise_caused_event(events, EventCode.FILTER_DIVERGED, Subject.NONE, 0, Cause.DISAGREES)
    elif watch.restarts < TRUST_BELOW:
        watch.distrusted = 0

    sigma = norm(estimate.sigma)
    if not estimate.valid:
        watch.converged = 0
    elif is_deadlocked(mekf, measurements, max_sigma, now):
        clear(mekf)
        raise_caused_event(events, EventCode.FILTER_DIVERGED, Subject.NONE, 0, Cause.DISAGREES)
    elif sigma < CONVERGED_SHARE * max_sigma:
        watch.converged = 1
    elif watch.converged and not sigma <= max_sigma:
        clear(mekf)
        raise_caused_event(events, EventCode.FILTER_DIVERGED, Subject.NONE, 0, Cause.UNCERTAIN)
