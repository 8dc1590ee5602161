"""A device's health: degraded but still in use, dropped, tried again, and in the end forgiven."""

from enum import IntEnum

from fsw.base.kernel import kernel
from fsw.base.records import Record, field
from fsw.flight.events import Cause, EventCode, EventList, Subject, raise_caused_event

# The wait before a retry doubles with each failure, at most this many times.
MOST_DOUBLINGS = 5
# The longest wait before a retry is this many times the first.
LONGEST_WAIT_FACTOR = 1 << MOST_DOUBLINGS
# A good sample takes back this share of what a bad one adds, so intermittent faults still add up.
GOOD_SAMPLE_CREDIT = 0.25
# One bad sample adds at most this to the fault count, so it takes four to drop a device.
MOST_FAULT_STEP = 0.25
# Devices have this long to start, in s, after power-on or a stall of the flight loop.
START_UP_S = 5.0


class Availability(IntEnum):
    IN_SERVICE = 0
    DROPPED = 1
    DISABLED = 2


class Health(Record):
    availability: Availability = field("", "dropped by fault protection, or disabled by command")
    cause: Cause = field("", "why the device was last dropped")
    degraded: int = field("", "1 while the device is worse than described but still of use")
    failures: int = field("", "times that the device was dropped since it was last forgiven")
    dropped_at: float = field("s", "when the device was last dropped")
    troubled_at: float = field("s", "when the device was last found degraded, or restored")
    fault_count: float = field("", "raised by bad samples; at 1 the device is dropped")


@kernel
def score(health: Health, bad: bool, share: float) -> None:
    """Add `share` to the fault count for a bad sample, or take some off for a good one."""
    if bad:
        health.fault_count = min(1.0, health.fault_count + share)
    else:
        health.fault_count = max(0.0, health.fault_count - GOOD_SAMPLE_CREDIT * share)


@kernel
def degrade(
    health: Health, cause: Cause, subject: Subject, index: int, now: float, events: EventList
) -> None:
    """Report, once, a device that performs worse than described. It stays in service."""
    if health.availability == Availability.IN_SERVICE:
        if not health.degraded:
            raise_caused_event(events, EventCode.DEVICE_DEGRADED, subject, index, cause)
        health.degraded = 1
        health.troubled_at = now


@kernel
def drop(
    health: Health, cause: Cause, subject: Subject, index: int, now: float, events: EventList
) -> None:
    """Take a device out of service with an event, unless it is out already."""
    health.fault_count = 1.0
    if health.availability == Availability.IN_SERVICE:
        health.availability = Availability.DROPPED
        health.cause = cause
        health.failures += 1
        health.dropped_at = now
        raise_caused_event(events, EventCode.DEVICE_DROPPED, subject, index, cause)


@kernel
def is_retry_due(health: Health, retry_after: float, needed: bool, now: float) -> bool:
    """Whether a dropped device has cleared its fault count, and has waited long enough.

    The end of some faults shows in the samples alone. A needed device need not wait after those.
    """
    if health.availability != Availability.DROPPED or health.fault_count > 0.0:
        return False
    cause = health.cause
    if needed and (cause == Cause.STALE or cause == Cause.FROZEN or cause == Cause.MALFORMED):
        return True
    wait = retry_after * (1 << min(max(health.failures - 1, 0), MOST_DOUBLINGS))
    return now - health.dropped_at >= wait


@kernel
def restore(health: Health, subject: Subject, index: int, now: float, events: EventList) -> None:
    """Put a device back in service with a full fault count, so one bad sample drops it again."""
    health.availability = Availability.IN_SERVICE
    health.fault_count = 1.0
    health.troubled_at = now
    raise_caused_event(events, EventCode.DEVICE_RESTORED, subject, index, Cause.RETRY)


@kernel
def forgive(
    health: Health, after: float, subject: Subject, index: int, now: float, events: EventList
) -> None:
    """Clear the record of a device that has served without trouble for long enough."""
    if health.availability == Availability.IN_SERVICE and now - health.troubled_at > after:
        if health.degraded:
            raise_caused_event(events, EventCode.DEVICE_RECOVERED, subject, index, Cause.ELAPSED)
        health.degraded = 0
        health.failures = 0
